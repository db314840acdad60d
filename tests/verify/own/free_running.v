// The 5/3 of an endless stream with no handshake and no reset: one sample in each clock would
// need a phase, so this takes a pair. Its pipeline is four clocks deep.
module free_running (
    input  wire clk,
    input  wire enable,
    input  wire signed [7:0] even, odd,
    output reg  signed [11:0] low, high
);
    reg signed [11:0] e1, o1, e2, o2, e3, d3, d4, a4;
    always @(posedge clk) if (enable) begin
        e1 <= even;
        o1 <= odd;
        {e2, o2} <= {e1, o1};
        e3 <= e2;
        d3 <= o2 - ((e2 + e1) >>> 1);
        d4 <= d3;
        a4 <= e3 + ((d3 + d4 + 2) >>> 2);
        {low, high} <= {a4, d4};
    end
endmodule
