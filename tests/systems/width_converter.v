// An AXI4-Stream width converter that removes null bytes. It owes nothing to liftgen.
// A packet's last beat must keep a byte.
`timescale 1ns / 1ps
module width_converter #(parameter IN = 1, OUT = 1) (
    input  wire             clk, rst,
    input  wire [8*IN-1:0]  s_tdata,
    input  wire [IN-1:0]    s_tkeep,
    input  wire             s_tlast, s_tvalid,
    output reg              s_tready,
    output reg  [8*OUT-1:0] m_tdata,
    output reg  [OUT-1:0]   m_tkeep,
    output reg              m_tlast, m_tvalid,
    input  wire             m_tready
);
    localparam SIZE = 2 * (IN + OUT);
    reg [7:0] bytes [0:SIZE-1];
    reg       ends  [0:SIZE-1];
    integer written, read, count, lane;
    reg ended;

    always @(posedge clk) begin
        if (rst) begin
            written = 0;
            read = 0;
            m_tvalid <= 0;
        end else begin
            if (s_tvalid && s_tready) begin
                for (lane = 0; lane < IN; lane = lane + 1)
                    if (s_tkeep[lane]) begin
                        bytes[written % SIZE] = s_tdata[8*lane +: 8];
                        ends[written % SIZE] = 0;
                        written = written + 1;
                    end
                if (s_tlast) ends[(written - 1) % SIZE] = 1;
            end
            if (!m_tvalid || m_tready) begin
                count = 0;
                ended = 0;
                while (count < OUT && read + count < written && !ended) begin
                    ended = ends[(read + count) % SIZE];
                    count = count + 1;
                end
                for (lane = 0; lane < OUT; lane = lane + 1) begin
                    m_tdata[8*lane +: 8] <= lane < count ? bytes[(read + lane) % SIZE] : 8'ha5;
                    m_tkeep[lane] <= lane < count;
                end
                m_tlast <= ended;
                m_tvalid <= ended || count == OUT;
                if (ended || count == OUT) read = read + count;
            end
        end
        s_tready <= !rst && written - read + IN <= SIZE;
    end
endmodule
