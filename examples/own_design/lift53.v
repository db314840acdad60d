// The reversible 5/3 of JPEG 2000, written directly in Verilog, for frames of even length.
//
// One pair of samples goes in per clock, and in_last marks a frame's last pair. There is no
// backpressure. A pair's results need the next even sample, so they come out with the next pair,
// or one clock after the last one.
module lift53 #(parameter BITS = 8) (
    input  wire                   clk,
    input  wire                   rst_n,
    input  wire                   in_valid,
    input  wire                   in_last,
    input  wire signed [BITS-1:0] in_even,
    input  wire signed [BITS-1:0] in_odd,
    output reg                    out_valid,
    output reg                    out_last,
    output reg  signed [BITS:0]   out_low,
    output reg  signed [BITS:0]   out_high
);
    reg signed [BITS-1:0] even, odd;
    reg holding, is_first, is_last;

    // At both ends of a frame, the missing neighbour is the mirror image of the one that exists.
    wire signed [BITS-1:0] next_even = is_last ? even : in_even;
    wire signed [BITS:0]   high      = odd - ((even + next_even) >>> 1);
    wire signed [BITS:0]   last_high = is_first ? high : out_high;
    wire signed [BITS:0]   low       = even + ((last_high + high + 2) >>> 2);

    wire finish_pair = holding && (is_last || in_valid);

    always @(posedge clk) begin
        out_valid <= finish_pair;
        if (finish_pair) begin
            {out_low, out_high, out_last} <= {low, high, is_last};
            {holding, is_first} <= {1'b0, is_last};
        end
        if (in_valid) {even, odd, is_last, holding} <= {in_even, in_odd, in_last, 1'b1};
        if (!rst_n) {out_valid, holding, is_first} <= 3'b001;
    end
endmodule
