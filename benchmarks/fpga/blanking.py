"""Measure the frame blanking that image cores need from a source that cannot wait.

    python benchmarks/fpga/blanking.py

It needs Icarus Verilog. One frame, with no line blanking, goes through a forward core, alone
or with its inverse. The figures are the clocks between its last beat and the last result.
"""

import subprocess
import tempfile
from pathlib import Path

import liftgen
from liftgen import HardwareOptions
from liftgen.hardware import band_port, emit

WIDTH, HEIGHTS = 128, (96, 97)
DESIGNS = (
    ("jpeg2000-53", 1, 2),
    ("jpeg2000-53", 3, 2),
    ("jpeg2000-97", 3, 2),
    ("jpeg2000-53", 3, 1),
)
BENCH = """
module camera;
    localparam WIDTH = {width}, HEIGHT = {height}, LINE = {line}, FRAME = LINE * HEIGHT;
    localparam CHAINED = {chained:d};
    reg clk = 0;
    always #1 clk = !clk;
    integer clock = -1, lines = 0;
    wire rst = clock < 0, valid = !rst && clock < FRAME;
    wire [{bands.data_bits}-1:0] data;
    wire [{bands.keep_bits}-1:0] keep;
    wire ready, band_valid, inverse_ready, last, user, out_valid, out_last;
    wire band_ready = inverse_ready || !CHAINED;
    core_forward forward (
        .clk(clk), .rst(rst), .width(WIDTH), .height(HEIGHT),
        .s_axis_tdata(0), .s_axis_tkeep(-1), .s_axis_tvalid(valid), .s_axis_tready(ready),
        .s_axis_tlast(clock % LINE == LINE - 1), .s_axis_tuser(clock == 0),
        .m_axis_tdata(data), .m_axis_tkeep(keep), .m_axis_tvalid(band_valid),
        .m_axis_tready(band_ready), .m_axis_tlast(last), .m_axis_tuser(user));
    core_inverse inverse (
        .clk(clk), .rst(rst), .width(WIDTH), .height(HEIGHT),
        .s_axis_tdata(data), .s_axis_tkeep(keep), .s_axis_tvalid(band_valid && CHAINED),
        .s_axis_tready(inverse_ready), .s_axis_tlast(last), .s_axis_tuser(user),
        .m_axis_tvalid(out_valid), .m_axis_tready(1'b1), .m_axis_tlast(out_last));
    always @(posedge clk) begin
        clock <= clock + 1;
        if (valid && !ready) $fatal(1, "stalled in clock %0d", clock);
        if (out_valid && out_last) lines = lines + 1;
        if (CHAINED ? lines == HEIGHT : band_valid && last) begin
            $display("%0d", clock - FRAME);
            $finish;
        end
    end
endmodule
"""


def blanking(design: liftgen.Design, options: HardwareOptions, height: int, chained: bool) -> int:
    """In clocks: for the forward core alone, or `chained` with the inverse behind it."""
    line, bands = WIDTH // options.samples_per_clock, band_port(design, options)
    files = emit(design, options)
    files["camera.v"] = BENCH.format(
        width=WIDTH, height=height, line=line, bands=bands, chained=chained
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        for command in (["iverilog", "-g2012", "-o", "camera", *files], ["vvp", "camera"]):
            result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            if result.returncode:
                raise SystemExit(result.stdout + result.stderr)
    return int(result.stdout.split()[0])


if __name__ == "__main__":
    print("| bank | levels | pixels per clock | height | forward core | with its inverse |")
    print("|---|--:|--:|--:|--:|--:|")
    for bank, levels, pixels in DESIGNS:
        image = (WIDTH, max(HEIGHTS))
        design = liftgen.build(bank, name="core", bits=8, levels=levels, image=image)
        for height in HEIGHTS:
            options = HardwareOptions(samples_per_clock=pixels)
            clocks = (blanking(design, options, height, chained) for chained in (False, True))
            cells = (f"{n:,} ({n * pixels / WIDTH:.1f} lines)" for n in clocks)
            print(
                f"| `{bank}` | {levels} | {pixels} | {height} | {' | '.join(cells)} |", flush=True
            )
