// Plays ecg.mem into the system as an ADC would, and saves the memory once the DMA is done.
`timescale 1ns / 1ps
module bench;
    parameter SAMPLES = 1024, CLOCKS_PER_SAMPLE = 2;
    reg [15:0] ecg [0:SAMPLES-1];
    initial $readmemh("ecg.mem", ecg);

    reg clk = 0, rst = 1;
    always #5 clk = !clk;
    always @(posedge clk) rst <= 0;

    integer clocks = 0;
    wire [31:0] sent = clocks / CLOCKS_PER_SAMPLE;
    wire done, overflow;

    capture system (
        .sys_clk(clk), .sys_rst(rst), .done(done), .overflow(overflow),
        .adc_data(ecg[sent % SAMPLES]), .adc_last(sent == SAMPLES - 1),
        .adc_valid(!rst && sent < SAMPLES && clocks % CLOCKS_PER_SAMPLE == 0));

    always @(posedge clk) if (!rst) begin
        clocks <= clocks + 1;
        if (overflow) $fatal(1, "the DMA fell behind, and samples were lost");
        if (sent > 2 * SAMPLES) $fatal(1, "the DMA never finished");
        if (done) begin
            $writememh("memory.hex", system.memory);
            $finish(0);
        end
    end
endmodule
