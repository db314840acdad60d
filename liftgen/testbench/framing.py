"""Arrays as AXI4-Stream beats and back: the cores' protocol, in software.

Unpacking raises DutError for beats that no correct core sends.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from math import prod

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liftgen import model
from liftgen.hardware import HardwareOptions, band_port, sample_port
from liftgen.hardware.axi import AxiPort, Beat
from liftgen.hardware.interface import has_rows
from liftgen.ir.design import Design, Shape
from liftgen.ir.interval import Interval
from liftgen.ir.packing import group_step, word_bytes
from liftgen.ir.tree import X
from liftgen.sim.scoreboard import DutError


def pack_samples(design: Design, options: HardwareOptions, samples: ArrayLike) -> list[Beat]:
    """One record or image. A beat holds successive samples of one channel, in rotation."""
    port, values = sample_port(design, options), np.asarray(samples)
    width = values.shape[design.tree.array_axis(X)]
    beats: list[Beat] = []
    for line in values.reshape(-1, width, design.layout.channels).tolist():
        for start in range(0, len(line), len(port.lanes)):
            for lanes in zip(*line[start : start + len(port.lanes)], strict=True):
                beats.append(port.beat(lanes, last=False, user=not beats))
        beats[-1] = beats[-1]._replace(last=True)
    return beats


def unpack_samples(
    design: Design, options: HardwareOptions, beats: Sequence[Beat]
) -> NDArray[np.int64]:
    """The record or image in `beats`, with a last axis of channels if there are several."""
    port, channels = sample_port(design, options), design.layout.channels
    lines: list[list[list[int]]] = []
    turn = 0
    for beat in beats:
        if turn == 0:
            lines.append([[] for _ in range(channels)])
        lines[-1][turn % channels] += (value for _, value in _values(port, beat))
        turn = 0 if beat.last else turn + 1
    if len({len(channel) for line in lines for channel in line}) != 1:
        raise DutError("the lines or channels are empty or differ in length")
    samples = np.array(lines, dtype=np.int64).swapaxes(1, 2)
    samples = samples[..., 0] if channels == 1 else samples
    samples = samples if design.layout.image else samples[0]
    expected = pack_samples(design, options, samples)
    if [beat[1:] for beat in beats] != [beat[1:] for beat in expected]:
        raise DutError("tkeep, tlast or tuser is on the wrong beat")
    return samples


def pack_bands(
    design: Design, bands: Mapping[str, ArrayLike], options: HardwareOptions
) -> list[Beat]:
    """One record's bands, in an order that the inverse core takes. Values saturate to a lane.

    Each row of a band travels with the last row of level 1 that it covers. A row is one beat of
    every channel, or one line of an image's band.
    """
    port, layout = band_port(design, options), design.layout
    if options.is_packed:
        return byte_beats(port, model.pack(design, bands, options.packed_order)[0])
    limits = Interval.of_width(port.lane_bits)
    rows_at: dict[int, list[list[int]]] = defaultdict(lambda: [[] for _ in port.lanes])
    final: list[int | None] = [None] * len(port.lanes)
    ends_together = layout.levels > 1 and layout.image is None and not has_rows(design)
    for lane, name in enumerate(port.lanes):
        band = np.clip(np.asarray(bands[name], dtype=np.int64), limits.low, limits.high)
        count = port.lanes.count(name)
        share = _share(design, port, lane, band)
        rows = share.reshape(len(share), prod(share.shape[1:]))
        step = group_step(design, design.tree.bands[name].level)
        step = step if layout.image else max(1, step >> (options.last_full_rate_level - 1))
        step = 1 if has_rows(design) else step
        for index, row in enumerate(rows.tolist(), 1):
            if ends_together and index * count >= len(band):
                final[lane] = row.pop()
            rows_at[index * step][lane] = row
    lanes = [beat for time in sorted(rows_at) for beat in zip_longest(*rows_at[time])]
    lanes += [tuple(final)] * ends_together
    return [port.beat(beat, i == len(lanes) - 1, user=i == 0) for i, beat in enumerate(lanes)]


def unpack_bands(
    design: Design, beats: Iterable[Beat], shape: tuple[int, ...], options: HardwareOptions
) -> dict[str, NDArray[np.int64]]:
    """The bands in one record's beats, for an input of that shape."""
    port = band_port(design, options)
    if options.is_packed:
        return _unpacked(design, port, list(beats), shape, options.packet_bytes)
    lanes: list[list[int]] = [[] for _ in port.lanes]
    for index, beat in enumerate(beats):
        if port.has_user and beat.user != (index == 0):
            raise DutError(f"tuser is wrong on beat {index}")
        for place, value in _values(port, beat):
            lanes[place].append(value)
    bands = {name: np.empty(size, np.int64) for name, size in design.band_shapes(shape).items()}
    for index, (lane, name) in enumerate(zip(lanes, port.lanes, strict=True)):
        share = _share(design, port, index, bands[name])
        if len(lane) != share.size:
            raise DutError(f"a lane of {name} has {len(lane)} values instead of {share.size}")
        share[...] = np.reshape(lane, share.shape)
    return bands


def byte_beats(port: AxiPort, data: bytes, packet_bytes: int | None = None) -> list[Beat]:
    """`data` on a dense bus, with tlast at its end and after every `packet_bytes`."""
    beats, step = [], port.keep_bits
    for start in range(0, len(data), step):
        part, end = data[start : start + step], start + step
        last = end >= len(data) or bool(packet_bytes and end % packet_bytes == 0)
        beats.append(Beat(int.from_bytes(part, "little"), (1 << len(part)) - 1, last))
    return beats


def _share(design: Design, port: AxiPort, lane: int, band: NDArray[np.int64]) -> NDArray[np.int64]:
    """A view of the values that travel in `lane`. A band's lanes take turns along X."""
    name = port.lanes[lane]
    turns = slice(port.lanes[:lane].count(name), None, port.lanes.count(name))
    return band[:, turns] if design.layout.image else band[turns]


def _unpacked(
    design: Design, port: AxiPort, beats: list[Beat], shape: Shape, packet_bytes: int | None
) -> dict[str, NDArray[np.int64]]:
    size = word_bytes(design) * sum(map(prod, design.band_shapes(shape).values()))
    data = b"".join(beat.data.to_bytes(port.keep_bits, "little") for beat in beats)[:size]
    expected = byte_beats(port, bytes(size), packet_bytes)
    if [beat[1:3] for beat in beats] != [beat[1:3] for beat in expected]:
        raise DutError(f"tkeep and tlast do not frame the {size:,} bytes of this record")
    return model.unpack(design, data, shape)[0]


def _values(port: AxiPort, beat: Beat) -> list[tuple[int, int]]:
    if port.splits_a_lane(beat.keep):
        raise DutError("tkeep marks only part of a lane")
    return port.values(beat)
