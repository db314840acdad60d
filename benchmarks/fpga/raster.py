"""Simulate image cores between a camera, a memory and a display, and count clocks.

No core's timing depends on its data, so all pixels and bands are zero.
"""

import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from liftgen import Design, HardwareOptions
from liftgen.hardware import band_port, emit
from liftgen.ir.packing import word_bytes
from liftgen.run.simulators import choose_simulator

FRAMES = 2
DISPLAY_FIFO = 32  # beats
CEA_861 = {(1280, 720): (370, 30), (1920, 1080): (280, 45), (3840, 2160): (560, 90)}
"""At 60 frames per second: the blank pixels of a line, and the blank lines of a frame."""

BENCH = """
`ifdef VERILATOR
module raster (input wire clk);
`else
module raster;
    reg clk = 0;
    always #1 clk = !clk;
`endif
    localparam WIDTH = {width}, HEIGHT = {height}, LINE = {line}, PACKET = {packet};
    integer route, blank_beats, blank_lines, found;
    initial found = $value$plusargs("route=%d", route)
        + $value$plusargs("beats=%d", blank_beats) + $value$plusargs("lines=%d", blank_lines);
    wire from_memory = route == 1, chained = route == 2, paced = blank_lines != 0;
    integer clock = -1, x = 0, y = 0, sent = 0, held = 0, lines = 0;
    integer scanned = 0, given = 0, missed = 0, ended = 0;
    reg showing = 0;

    wire rst = clock < 0, visible = x < LINE && y < HEIGHT && scanned < {frames};
    wire [{bands.data_bits}-1:0] data;
    wire [{bands.keep_bits}-1:0] keep;
    wire takes_pixel, band_valid, takes_band, last, user, pixel_valid, ends_line;
    wire has_room = !(paced && from_memory) || held < {fifo};
    {name}_forward forward (  // a core that is not in use costs no time
        .clk(clk && !from_memory), .rst(rst), .width(WIDTH), .height(HEIGHT),
        .s_axis_tdata(0), .s_axis_tkeep(-1), .s_axis_tvalid(visible && !from_memory),
        .s_axis_tready(takes_pixel), .s_axis_tlast(x == LINE - 1), .s_axis_tuser(x + y == 0),
        .m_axis_tdata(data), .m_axis_tkeep(keep), .m_axis_tvalid(band_valid), {m_user}
        .m_axis_tready(takes_band || !chained), .m_axis_tlast(last));
    {name}_inverse inverse (
        .clk(clk && route != 0), .rst(rst), .width(WIDTH), .height(HEIGHT),
        .s_axis_tdata(0), .s_axis_tkeep(chained ? keep : -1), {s_user}
        .s_axis_tvalid(chained ? band_valid : from_memory), .s_axis_tready(takes_band),
        .s_axis_tlast(chained ? last : sent == PACKET - 1),
        .m_axis_tvalid(pixel_valid), .m_axis_tready(has_room), .m_axis_tlast(ends_line));

    // One raster paces the camera, or else the display, which starts a line after the first pixel.
    wire runs = !from_memory || showing;
    wire waits = runs && visible && (from_memory ? held == 0 : !takes_pixel);
    wire gives = pixel_valid && has_room;
    wire ends = route == 0 ? band_valid && last : gives && ends_line && lines == HEIGHT - 1;
    always @(posedge clk) clock <= clock + 1;
    always @(posedge clk) if (rst) begin
        y <= from_memory ? HEIGHT + blank_lines - 1 : 0;
        scanned <= from_memory ? -1 : 0;
    end else begin
        if (takes_band) sent <= (sent + 1) % PACKET;
        if (gives && ends_line) lines <= (lines + 1) % HEIGHT;
        if (gives && paced) showing <= 1;
        held <= held + gives - (runs && visible && !waits);
        if (waits) missed <= missed + 1;
        if (runs && !waits) begin
            x <= (x + 1) % (LINE + blank_beats);
            if (x == LINE + blank_beats - 1) begin
                y <= (y + 1) % (HEIGHT + blank_lines);
                if (y == HEIGHT + blank_lines - 1) scanned <= scanned + 1;
            end
        end
        if (ends) begin
            given <= given + 1;
            ended <= clock;
            if (given == {frames} - 1) begin
                $display("%0d %0d", clock - ended, missed);
                $finish;
            end
        end
        if (clock > 20 * {frames} * (LINE + blank_beats) * (HEIGHT + blank_lines)) $finish;
    end
endmodule
"""


class Pace(NamedTuple):
    frame_clocks: int
    """From one frame's last result to the next one's."""
    missed: int
    """Clocks in which the camera found tready low, or the display found no pixel."""


class Raster:
    """The routes are: a camera into the "forward" core, a memory into the "inverse" core and on to
    a display, and a camera into "both" in a row. Use it in a `with`."""

    def __init__(self, design: Design, options: HardwareOptions, simulator: str | None = None):
        self._scratch, self._pixels = tempfile.TemporaryDirectory(), options.samples_per_clock
        image, bands, folder = design.layout.image, band_port(design, options), self._folder
        files = emit(design, options)
        files["raster.v"] = BENCH.format(
            name=design.name,
            width=image.width,
            height=image.height,
            line=image.width // self._pixels,
            packet=image.width * image.height * word_bytes(design) // bands.keep_bits,
            bands=bands,
            m_user=".m_axis_tuser(user)," * bands.has_user,
            s_user=".s_axis_tuser(user)," * bands.has_user,
            frames=FRAMES,
            fifo=DISPLAY_FIFO,
        )
        for name, text in files.items():
            (folder / name).write_text(text)
        tool = choose_simulator("verilog", simulator, long_run=True)
        self._command = tool.compile(folder, "raster", list(files), waves=False)

    def __enter__(self) -> "Raster":
        return self

    def __exit__(self, *_: object) -> None:
        self._scratch.cleanup()

    def run(self, route: str, blanking: tuple[int, int] = (0, 0)) -> Pace:
        """`blanking` is as in `CEA_861`. Without any, the core alone sets the pace."""
        number = ("forward", "inverse", "both").index(route)
        settings = f"+route={number} +beats={blanking[0] // self._pixels} +lines={blanking[1]}"
        command = [*self._command, *settings.split()]
        printed = subprocess.run(command, cwd=self._folder, capture_output=True, check=True).stdout
        return Pace(*map(int, printed.split()[:2]))

    @property
    def _folder(self) -> Path:
        return Path(self._scratch.name)
