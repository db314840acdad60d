-- The inverse of Haar, with integer ports and an asynchronous reset.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity UnHaar is
    generic (ROUNDING : natural := 1);
    port (
        Clk, ResetN, Start, Stop : in std_logic;
        Lo, Hi : in signed(8 downto 0);
        Done : out std_logic;
        X0 : out integer;
        X1 : out std_logic_vector(9 downto 0)
    );
end entity;

architecture rtl of UnHaar is
begin
    process (Clk, ResetN)
        variable even : signed(9 downto 0);
    begin
        if ResetN = '0' then
            Done <= '0';
        elsif rising_edge(Clk) then
            even := Lo - shift_right(resize(Hi, 10) + ROUNDING, 1);
            X0 <= to_integer(even);
            X1 <= std_logic_vector(even + Hi);
            Done <= Start;
        end if;
    end process;
end architecture;
