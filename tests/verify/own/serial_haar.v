// Haar on frames of a fixed length. One sample goes in and one coefficient comes out in each
// clock, low and high in turn. All registers share one enable, so nothing drains by itself.
module serial_haar #(parameter BITS = 8, OUT = BITS + 1, FAULT = 0) (
    input  wire clock, reset,
    input  wire din_valid, dout_ready,
    input  wire signed [BITS-1:0] din,
    output wire din_ready,
    output reg  dout_valid,
    output reg  signed [OUT-1:0] dout
);
    reg is_odd;
    reg signed [BITS:0] even, detail;
    wire signed [BITS:0] difference = din - even;
    wire moves = (din_valid || (FAULT == 1 && is_odd)) && (din_ready || FAULT == 2);
    assign din_ready = !dout_valid || dout_ready;
    always @(posedge clock) begin
        if (dout_ready) dout_valid <= 1'b0;
        if (moves) begin
            is_odd <= !is_odd;
            if (is_odd) detail <= difference; else even <= din;
            dout <= is_odd ? even + ((difference + 1) >>> 1) : detail;
            dout_valid <= FAULT != 3;
        end
        if (reset) {is_odd, dout_valid} <= 2'b00;
    end
endmodule
