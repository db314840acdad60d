"""A build's cores under cocotbext-axi, with packets formed as docs/fpga.md describes them."""

import json
import re
import shutil
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from liftgen.sim.run import build, simulate

import liftgen
from liftgen.project.project import Project

HERE = Path(__file__).parent
SIGNALS = ("tdata", "tkeep", "tlast", "tvalid", "tready")


@dataclass
class Packet:
    data: list
    keep: list
    user: bool = False
    sizes: dict = field(default_factory=dict)  # the side inputs that go with it
    after: int = 0  # it is sent once this many packets have come out

    @property
    def kept(self):
        return bytes(byte for byte, is_kept in zip(self.data, self.keep, strict=True) if is_kept)


class Rig:
    """With `link_bits`, the bands pass a width converter, whose far side is that wide."""

    def __init__(self, folder, simulator=None, link_bits=None):
        project = Project.read(folder)
        self.folder, self.design, self.options = folder, project.design, project.options
        self.layout, self.link_bits = self.design.layout, link_bits
        self.simulator = simulator or ("ghdl" if self.options.hdl == "vhdl" else "icarus")
        self.flags = None  # for each packet of the latest run, the side outputs that it left high

    def records(self, *shapes):
        """Noise over the samples' whole range."""
        noise, span = np.random.default_rng(1), 1 << self.layout.bits
        lowest = -span // 2 if self.layout.signed else 0
        return [noise.integers(lowest, lowest + span, shape) for shape in shapes]

    def forward(self, records, due=None):
        """The packets that the forward core makes of these records."""
        packets = [packet for record in records for packet in self.sample_packets(record)]
        return self._exchange("forward", packets, due or len(records))

    def inverse(self, payloads, shapes, one_at_a_time=False):
        """For each payload, the packets of samples that the inverse core makes of it."""
        packets = [
            self._band_packet(payload, self._sizes(shape, {"length": shape[0]}))
            for payload, shape in zip(payloads, shapes, strict=True)
        ]
        counts = [shape[0] if self.layout.image else 1 for shape in shapes]
        for index, packet in enumerate(packets):
            packet.after = sum(counts[:index]) if one_at_a_time else 0
        received = iter(self._exchange("inverse", packets, sum(counts)))
        return [[next(received) for _ in range(count)] for count in counts]

    def sample_packets(self, record):
        """One for a signal, or one for each line of an image. The channels take turns by beats."""
        lane_bytes, lanes = -(-self.layout.bits // 8), self.options.samples_per_clock
        packets = []
        for line in record if self.layout.image else [record]:
            packet = Packet([], [], bool(self.layout.image) and not packets)
            packet.sizes = self._sizes(record.shape, {})
            for start in range(0, len(line), lanes):
                for beat in line.reshape(len(line), -1)[start : start + lanes].T.tolist():
                    for lane, value in enumerate(beat + [0] * (lanes - len(beat))):
                        packet.data += value.to_bytes(lane_bytes, "little", signed=value < 0)
                        packet.keep += [int(lane < len(beat))] * lane_bytes
            packets.append(packet)
        return packets

    def assert_samples(self, packets, record):
        if self.layout.is_stream and len(record) % 2:  # it comes back in whole pairs
            padding = packets[0].kept[record.size * -(-self.layout.bits // 8) :]
            value = int.from_bytes(padding, "little", signed=self.layout.signed)
            record = np.append(record, value)
        expected = self.sample_packets(record)
        assert [(p.kept, p.keep, p.user) for p in packets] == [
            (p.kept, p.keep, p.user) for p in expected
        ]

    def packed(self, record):
        return liftgen.pack(self.design, liftgen.forward(self.design, record))

    def _sizes(self, shape, of_a_signal):
        return {"height": shape[0], "width": shape[1]} if self.layout.image else of_a_signal

    def _band_packet(self, payload, sizes):
        """For a converter, null bytes are strewn in, which it must remove."""
        packet, chance = Packet([], [], sizes=sizes), np.random.default_rng(2)
        for byte in payload:
            nulls = int(chance.choice([0, 0, 0, 1, 3])) if self.link_bits else 0
            packet.data += [*[0x5A] * nulls, byte]
            packet.keep += [*[0] * nulls, 1]
        return packet

    def _exchange(self, direction, packets, due):
        name, work = self.design.name, self.folder / f"{direction}_simulation"
        shutil.rmtree(work, ignore_errors=True)
        work.mkdir()
        listed = (self.folder / f"{name}.f").read_text().splitlines()
        sources = [self.folder / line for line in listed if not line.startswith("//")]
        top = f"{name}_{direction}" + "_vivado" * bool(self.options.wrapper)
        if self.link_bits:
            (work / "system.v").write_text(self._behind_a_converter(direction))
            top, sources = "system", [*sources, HERE / "width_converter.v", work / "system.v"]
        job = {
            "packets": [asdict(packet) for packet in packets],
            "due": due,
            "core_inlet": "link" if self.link_bits and direction == "inverse" else "s_axis",
        }
        (work / "job.json").write_text(json.dumps(job))
        runner, common = get_runner(self.simulator), {"hdl_toplevel": top, "build_dir": work}
        build(runner, self.simulator, sources=sources, **common)
        settings = {
            "AXI_JOB": str(work / "job.json"),
            "COCOTB_LOG_LEVEL": "WARNING",
            "COCOTB_REWRITE_ASSERTION_FILES": "",
        }
        module = "tests.systems.axi_bench"
        results = simulate(runner, self.simulator, test_module=module, extra_env=settings, **common)
        assert get_results(results) == (1, 0)
        outcome = json.loads((work / "outcome.json").read_text())
        self.flags = outcome["flags"]
        return [Packet(**each) for each in outcome["packets"]]

    def _behind_a_converter(self, direction):
        """A module with the core's ports, but for the width of the bands."""
        core = f"{self.design.name}_{direction}"
        text = (self.folder / f"rtl/{core}.v").read_text().split("\n);")[0]
        ports = re.findall(r"^ +(input|output) +(?:wire|reg) +(\[\d+:0\])? *(\w+)", text, re.M)
        near, far = self.options.bus_bits // 8, self.link_bits // 8
        bands = "m_axis" if direction == "forward" else "s_axis"
        widths = {f"{bands}_tdata": f"[{8 * far - 1}:0]", f"{bands}_tkeep": f"[{far - 1}:0]"}
        declared = [f"{way} wire {widths.get(name, bits)} {name}" for way, bits, name in ports]
        core_pins = [f".{name}({name.replace(bands, 'link')})" for *_, name in ports]
        sides = [("link", near), (bands, far)]
        (source, taken), (sink, given) = sides if direction == "forward" else sides[::-1]
        pins = [f".s_{each}({source}_{each}), .m_{each}({sink}_{each})" for each in SIGNALS]
        return f"""`timescale 1ns / 1ps
            module system({", ".join(declared)});
                wire [{8 * near - 1}:0] link_tdata;
                wire [{near - 1}:0] link_tkeep;
                wire link_tlast, link_tvalid, link_tready;
                {core} core({", ".join(core_pins)});
                width_converter #({taken}, {given}) converter(
                    .clk(clk), .rst(rst), {", ".join(pins)});
            endmodule
        """
