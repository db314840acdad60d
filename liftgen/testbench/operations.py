"""The tests of a denoiser and an energy monitor, as scripts with the model's results."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from math import ceil
from random import Random

import numpy as np

from liftgen import model
from liftgen.hardware.axi import Beat
from liftgen.hardware.operations.ports import band_number_bits, threshold_bits
from liftgen.model.operations import Shrinkage, denoise, energies
from liftgen.sim.scenarios import THROTTLES
from liftgen.sim.traffic import FULL_RATE, Throttle
from liftgen.testbench.script import Deadline, OperationCore, Script
from liftgen.testbench.stimuli import Case, Samples, white_noise

Settings = Mapping[str, Shrinkage]

_STALLED = Throttle(stalls=1)
_THROTTLES = (
    THROTTLES["gaps_and_stalls"],
    FULL_RATE,
    Throttle(gaps=0.7),
    Throttle(gaps=0.1, stalls=0.7, burst=100),
    THROTTLES["long_gaps_and_stalls"],
    Throttle(gaps=0.6, stalls=0.1, burst=100),
)
_RECORDS_PER_SETTING = 3
_STEADY_CLOCKS = 400  # of the timed record, after its first output


def least_beats(core: OperationCore) -> int:
    """About as many as the shortest script of `script_of` sends."""
    return core.beat_count(3 * (core.window or core.summary.delay + _period(core)))


def least_clocks(core: OperationCore) -> int:
    """About as many as that script takes."""
    return ceil(least_beats(core) * (core.summary.pace or core.summary.beat_clocks))


def script_of(
    core: OperationCore, cases: Sequence[Case], clocks: int, seed: int, own: Sequence[Case] = ()
) -> Script:
    """The stated timing, a reset and all of `own`, and then those `cases` that fit in `clocks`."""
    tests = (_EnergyTests if core.operation == "energy" else _DenoiseTests)(core, seed)
    others = [case for case in cases if case.samples is not None]
    tests.random.shuffle(others)
    tests.write(own, others, clocks)
    tests.script.drain()
    tests.script.throttle()
    tests.script.wait(core.summary.latency)  # in which nothing more may come
    return tests.script


def packets_of(core: OperationCore, samples: Samples) -> list[list[Beat]]:
    """The beats of each whole window's packet, by the model."""
    assert core.window is not None
    found, size = energies(core.design, samples, core.window), core.output.keep_bits
    table = np.stack([np.stack(energy, axis=-1) for energy in found.values()], axis=-2)
    packets = []
    for window in table.astype("<u8"):
        data = window.tobytes()
        words = [int.from_bytes(data[i : i + size], "little") for i in range(0, len(data), size)]
        packets.append([core.output.beat([w], i == len(words)) for i, w in enumerate(words, 1)])
    return packets


def _period(core: OperationCore) -> int:
    return 1 << core.design.layout.levels


class _Tests:
    def __init__(self, core: OperationCore, seed: int) -> None:
        self.core, self.design, self.summary = core, core.design, core.summary
        self.script, self.random = Script(core), Random(f"{seed} {core.operation}")
        self._throttles = cycle(_THROTTLES)

    def _noise(self, length: int) -> Samples:
        channels, start = self.design.layout.channels, self.random.randrange(64)
        return white_noise(self.design, (start + length, *[channels] * (channels > 1)))[start:]

    def _at_the_stated_pace(self) -> None:
        self.script.throttle()
        self.script.wait(self.summary.start_clocks)
        self.script.throttle(pace=self.summary.pace)

    def _break_off(self) -> None:
        """A reset at any time, with the sink stalled or not."""
        self.script.drain()
        self.script.throttle(self.random.choice((_STALLED, FULL_RATE)))
        self.script.reset()
        self.script.throttle(next(self._throttles))


class _DenoiseTests(_Tests):
    def write(self, own: Sequence[Case], others: Sequence[Case], clocks: int) -> None:
        self._timed_record()
        self._endless_stream()
        self._records([("noise after a reset", self._noise(_period(self.core) + 1))], None)
        for case in own:
            assert case.samples is not None
            self._records([(case.name, case.samples)], self._settings(case.samples))
        self._gapless_records(clocks // 2)
        for name, samples, settings in self._worst_cases():
            if self._fits(samples, clocks // 2):
                self._records([(name, samples)], settings)
        for start in range(0, len(others), _RECORDS_PER_SETTING):
            some = others[start : start + _RECORDS_PER_SETTING]
            named = [(c.name, c.samples) for c in some if c.samples is not None]
            if named := [each for each in named if self._fits(each[1], clocks)]:
                self._records(named, self._settings(named[0][1]))

    def _fits(self, samples: Samples, clocks: int) -> bool:
        cost = self.core.beat_count(len(samples)) * (self.summary.beat_clocks + 2)
        return self.script.clocks + cost + self.summary.record_clocks <= clocks

    def _timed_record(self) -> None:
        """At the stated pace, with new settings before its last samples."""
        core, script, summary = self.core, self.script, self.summary
        lanes, period = len(core.input.lanes), _period(core)
        steady = period + _STEADY_CLOCKS // ceil(summary.beat_clocks * core.beat_count(1)) * lanes
        cut = -(-(summary.delay + steady + self.random.randrange(period)) // lanes) * lanes
        samples = self._noise(cut + period + 1)
        before, after = self._settings(samples), self._settings(samples)
        bands = {}
        for name, values in model.forward(self.design, samples).items():
            done = int(cut * self.design.tree.bands[name].rate)
            bands[name] = np.concatenate([before[name](values[:done]), after[name](values[done:])])
        denoised = model.inverse(self.design, bands, samples.shape, clip=False)
        script.expect("noise with a change of settings", core.beats(core.output, denoised))
        sent, first = core.beats(core.input, samples), core.beat_count(cut)
        self._write(before)
        self._at_the_stated_pace()
        script.send(sent[:first])
        script.wait(summary.latency)
        self._write(after)
        script.throttle(pace=summary.pace)
        script.send(sent[first:])
        for n in range(len(samples) - summary.delay - 1):  # the last one ends the record
            taken, left = (core.beat_count(index + 1) - 1 for index in (n + summary.delay, n))
            script.deadlines.append(Deadline("a sample", taken, left, summary.latency))
        script.deadlines.append(
            Deadline("a record's end", len(sent) - 1, len(sent) - 1, summary.record_clocks)
        )
        script.drain()

    def _gapless_records(self, clocks: int) -> None:
        """A folded core keeps the sample rate across the ends of records of the stated length."""
        core, script, length = self.core, self.script, self.summary.shortest_record
        if not self.summary.sample_clocks:
            return
        pace = core.options.sample_clocks(self.design.layout.channels)
        if script.clocks + 3 * core.beat_count(length + 2) * pace > clocks:
            return
        script.drain()
        self._write(settings := self._settings(self._noise(length)))
        self._at_the_stated_pace()
        script.throttle(pace=pace)
        for samples in map(self._noise, range(length, length + 3)):
            denoised = denoise(self.design, samples, settings)
            script.expect("records without a gap", core.beats(core.output, denoised))
            script.send(core.beats(core.input, samples))

    def _endless_stream(self) -> None:
        """All but the stated delay must leave without a tlast. A reset then breaks it off."""
        core, lanes = self.core, len(self.core.input.lanes)
        due = 1 + self.random.randrange(2 * _period(core))
        samples = self._noise(-(-(due + self.summary.delay) // lanes) * lanes)
        self._write(settings := self._settings(samples))
        self.script.throttle(next(self._throttles))
        beats = core.beats(core.output, denoise(self.design, samples, settings), ends=False)
        self.script.expect("an endless stream", beats[: core.beat_count(due)], then_any=True)
        self.script.send(core.beats(core.input, samples, ends=False))
        self._break_off()

    def _records(self, named: Sequence[tuple[str, Samples]], settings: Settings | None) -> None:
        """Back to back, while the same settings are written again. None stands for a reset's."""
        core, script, names = self.core, self.script, self.design.layout.band_names
        if settings:
            script.drain()
            self._write(settings)
            script.throttle(next(self._throttles))
        for name, samples in named:
            denoised = denoise(self.design, samples, settings) if settings else samples
            script.expect(name, core.beats(core.output, denoised))
            for beat in core.beats(core.input, samples):
                script.send([beat])
                if settings and self.random.random() < 0.2:
                    number = self.random.randrange(len(names))
                    script.set(number, settings[names[number]])

    def _write(self, settings: Settings) -> None:
        """And a mute to each number that names no band."""
        names = self.design.layout.band_names
        for number in range(1 << band_number_bits(self.design)):
            self.script.set(
                number, settings[names[number]] if names[number:] else Shrinkage(mute=True)
            )
        self.script.wait()

    def _settings(self, samples: Samples) -> Settings:
        """Most thresholds lie at a value's magnitude or next to it, and some at a width's ends."""
        random, widest, settings = self.random, threshold_bits(self.design), {}
        for name, values in model.forward(self.design, samples).items():
            half = 1 << (self.design.band_bits[name] - 1)
            threshold = max(
                0, abs(int(random.choice(values.ravel()))) + random.choice((-1, 0, 0, 1))
            )
            if random.random() < 0.25:
                threshold = random.choice((0, 1, half, 2 * half, 2 * half + 1, (1 << widest) - 1))
            settings[name] = Shrinkage(threshold, random.random() < 0.5, random.random() < 0.15)
        return settings

    def _worst_cases(self) -> Iterator[tuple[str, Samples, Settings]]:
        """Values of either sign right at a hard threshold. And then, with some bands muted,
        extremes that follow the signs of the impulse response."""
        names, limits = self.design.layout.band_names, self.design.layout.sample_range
        faint = self._noise(16 * _period(self.core)) % 4 + max(limits.low, -2)
        at_the_commonest = {}
        for name, values in model.forward(self.design, faint).items():
            sizes = Counter(np.abs(values[values != 0]).tolist() or [1])
            at_the_commonest[name] = Shrinkage(sizes.most_common(1)[0][0])
        yield "faint noise", faint, at_the_commonest
        impulse = np.zeros_like(self._noise(2 * self.summary.delay + 1))
        impulse[self.summary.delay] = limits.high
        for muted in (names[:1], names[1::2], self.random.sample(names, len(names) // 2)):
            settings = {name: Shrinkage(mute=name in muted) for name in names}
            is_positive = denoise(self.design, impulse, settings) > 0
            extremes = self.random.sample((limits.low, limits.high), 2)
            yield "extremes against muted bands", np.where(is_positive, *extremes), settings


class _EnergyTests(_Tests):
    def write(self, own: Sequence[Case], others: Sequence[Case], clocks: int) -> None:
        core, script, window = self.core, self.script, self.core.window
        assert window is not None
        limits, lanes = self.design.layout.sample_range, len(core.input.lanes)
        whole = -(-max(window, 2 * _period(core)) // window) * window
        self._timed_stream(self._noise(2 * whole))
        self._break_off()
        alternating = np.full_like(self._noise(whole), limits.high)
        alternating[::2] = limits.low
        parts = [np.full_like(alternating, limits.low), alternating]
        for samples in (case.samples for case in others if case.samples is not None):
            # A witness reaches its extreme only if it starts with a period.
            parts += [samples, np.zeros_like(alternating[: -len(samples) % _period(core)])]
        room = (clocks - script.clocks) / (self.summary.beat_clocks + 2) / core.beat_count(lanes)
        stream = np.concatenate(parts)[: max(whole, int(room) * lanes)]
        for case in own:
            assert case.samples is not None
            self._stream(case.name, case.samples)
        self._stream("extremes and the cases in a row", stream)

    def _timed_stream(self, samples: Samples) -> None:
        """At the stated pace, or else as fast as it goes. The last packet is left unfinished."""
        core, script, summary = self.core, self.script, self.summary
        assert core.window is not None
        packets, sent = packets_of(core, samples), core.beats(core.input, samples, ends=False)
        beats = [beat for packet in packets for beat in packet]
        script.expect("noise at the stated rate", beats[: -len(packets[0]) // 2], then_any=True)
        self._at_the_stated_pace()
        script.send(sent)
        for count in range(1, len(packets)):
            taken, left = core.beat_count(count * core.window), count * len(packets[0]) - 1
            script.deadlines.append(Deadline("a packet", taken - 1, left, summary.latency))
        if not summary.pace:
            clocks = ceil(len(sent) * summary.beat_clocks) + summary.latency
            script.deadlines.append(Deadline("the stream", 0, len(beats) - len(packets[0]), clocks))

    def _stream(self, name: str, samples: Samples) -> None:
        """Under every throttle in turn, with tlast and tkeep at random. A reset follows."""
        core, script, lanes = self.core, self.script, len(self.core.input.lanes)
        samples = samples[: len(samples) // lanes * lanes]
        script.expect(name, [beat for packet in packets_of(core, samples) for beat in packet])
        sent = core.beats(core.input, samples, ends=False)
        for index, beat in enumerate(sent):
            if not index % max(16, len(sent) // 24):
                script.throttle(next(self._throttles))
            is_odd = self.random.random() < 0.05
            script.send([beat._replace(last=True, keep=0) if is_odd else beat])
        script.drain()
        script.throttle()
        script.wait(self.summary.latency)
        self._break_off()
