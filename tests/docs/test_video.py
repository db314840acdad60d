"""The three planes of docs/video.md, simulated with the build that the page makes."""

import subprocess

import numpy as np
import pytest
import pywt.data

import liftgen
from liftgen.project import Project
from liftgen.testbench import framing
from tests.docs.pages import examples, readers_environment

HEIGHT, WIDTH = 9, 45
# Each plane's packets stall at random, so that the planes fall out of step.
BENCH = """
module bench;
    reg clk = 0, rst = 1;
    always #1 clk = !clk;
    reg [401:0] picture [0:{pixel_beats}];
    reg [434:0] memory [0:{band_beats}];
    initial begin $readmemh("picture.hex", picture); $readmemh("memory.hex", memory); end
    integer taken = 0, clock = 0, plane;
    reg [31:0] read [0:2];
    initial {{read[0], read[1], read[2]}} = 0;
    reg [2:0] stores = 0, waiting = 0;
    wire [401:0] beat = picture[taken];
    wire [383:0] bands, loaded, pixels;
    wire [47:0] keep, loaded_keep;
    wire [15:0] pixels_keep;
    wire [2:0] valid, last, offered, loaded_last, loads;
    wire takes, gives, ends_line, starts;
    colour_encoder encoder (clk, rst, 12'd{width}, 12'd{height}, beat[383:0], beat[399:384],
        taken < {pixel_beats}, beat[400], beat[401], takes, bands, keep, valid, last, , stores);
    colour_decoder decoder (clk, rst, 12'd{width}, 12'd{height}, loaded, loaded_keep, offered,
        loaded_last, loads, , pixels, pixels_keep, gives, ends_line, starts, 1'b1);
    for (genvar p = 0; p < 3; p = p + 1) begin
        assign {{loaded_last[p], loaded_keep[16 * p +: 16], loaded[128 * p +: 128]}}
            = memory[read[p]][145 * p +: 145];
        assign offered[p] = read[p] < {band_beats} && !waiting[p];
    end
    always @(posedge clk) begin
        {{rst, stores}} <= $random & 7;
        waiting <= $random & (loads | ~offered);
        clock <= clock + 1;
        if (takes && taken < {pixel_beats}) taken <= taken + 1;
        for (plane = 0; plane < 3; plane = plane + 1) begin
            read[plane] <= read[plane] + (offered[plane] && loads[plane]);
            if (valid[plane] && stores[plane]) $display("%0d %h", plane, bands[128 * plane +: 128]);
        end
        if (gives) $display("3 %h", pixels);
        if (clock == 300) $finish;
    end
endmodule
"""


@pytest.mark.sweep
def test_three_planes_side_by_side(tmp_path):
    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=readers_environment(), check=True, capture_output=True
        )
        return done.stdout.decode()

    run("sh", "-ec", examples("video.md", "sh"))
    project = Project.read(tmp_path / "plane")
    design, options = project.design, project.options
    photographs = pywt.data.camera(), pywt.data.ascent(), pywt.data.aero()
    planes = [4 * x[200 : 200 + HEIGHT, 200 : 200 + WIDTH].astype(int) - 512 for x in photographs]
    bands = [liftgen.forward(design, plane) for plane in planes]
    pixels = list(zip(*(framing.pack_samples(design, options, x) for x in planes), strict=True))
    memory = list(zip(*(framing.pack_bands(design, x, options) for x in bands), strict=True))
    words = [sum(beat.data << 128 * p for p, beat in enumerate(beats)) for beats in pixels]
    flags = [beat.keep | beat.last << 16 | beat.user << 17 for beat, *_ in pixels]
    stored = [
        sum((b.data | b.keep << 128 | b.last << 144) << 145 * p for p, b in enumerate(beats))
        for beats in memory
    ]
    sizes = {"pixel_beats": len(pixels), "band_beats": len(memory)}
    for name, text in {
        "picture.hex": "".join(f"{w | f << 384:x}\n" for w, f in zip(words, flags, strict=True)),
        "memory.hex": "".join(f"{word:x}\n" for word in stored),
        "colour.v": examples("video.md", "verilog"),
        "bench.v": BENCH.format(width=WIDTH, height=HEIGHT, **sizes),
    }.items():
        (tmp_path / name).write_text(text)
    run("sh", "-ec", "iverilog -g2012 -o bench bench.v colour.v plane/rtl/*.v")

    seen = [[], [], [], []]
    for line in run("vvp", "-n", "bench").splitlines():
        if line[0].isdigit():
            seen[int(line[0])].append(int(line[2:], 16))
    assert seen[3] == words
    for beats, own in zip(seen, bands, strict=False):
        data = b"".join(beat.to_bytes(16, "little") for beat in beats)[: 2 * HEIGHT * WIDTH]
        np.testing.assert_equal(liftgen.unpack(design, data, (HEIGHT, WIDTH)), own)
