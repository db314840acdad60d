"""The bench's own logic, on a software core that passes its beats through, with planted faults."""

from collections import deque
from random import Random

import pytest
from liftgen.sim.scenarios import THROTTLES
from liftgen.sim.scoreboard import BeatScoreboard, DutError
from liftgen.sim.traffic import DutOutputs, Segment, Throttle, Traffic
from liftgen.sim.vectors import Record

from liftgen.hardware.axi import AxiPort, Beat

SAMPLES = AxiPort("samples", ["earlier", "later"], 1, signed=True, used_bits=8, has_user=False)
BANDS = AxiPort("bands", ["a", "d1"], 2, signed=True, used_bits=16, has_user=False)
BEATS = [Beat(n << 8 | n, 0b11, False, False) for n in range(40)] + [Beat(40, 0b01, True, False)]
RAMP = Record("ramp", BEATS, BEATS, {"samples": [81]}, is_image=False)


class Queue:
    def __init__(self):
        self.beats = deque()

    def outputs(self, inputs):
        return DutOutputs(len(self.beats) < 3, self.beats[0] if self.beats else None, False)

    def clock(self, inputs, outputs):
        if outputs.beat and inputs.ready:
            self.beats.popleft()
        if inputs.valid and outputs.ready:
            self.take(inputs.beat._replace(data=inputs.beat.data & self.mask(inputs.beat)))

    def mask(self, beat):
        return 0xFFFF if beat.keep == 0b11 else 0xFF

    def take(self, beat):
        self.beats.append(beat)


class IgnoresStalls(Queue):
    def clock(self, inputs, outputs):
        super().clock(inputs._replace(ready=True), outputs)


class IgnoresGaps(Queue):
    def clock(self, inputs, outputs):
        super().clock(inputs._replace(valid=True), outputs)


class WaitsForReady(Queue):
    def outputs(self, inputs):
        outputs = super().outputs(inputs)
        return outputs if inputs.ready else outputs._replace(beat=None)


class PassesEmptyLanes(Queue):
    def mask(self, beat):
        return 0xFFFF


class LosesTheLastBeat(Queue):
    def take(self, beat):
        self.beats.extend([] if beat.last else [beat])


class RepeatsTheLastBeat(Queue):
    def take(self, beat):
        self.beats.extend([beat] * (1 + beat.last))


class FlipsOneBit(Queue):
    def take(self, beat):
        self.beats.append(beat._replace(data=beat.data ^ 0x8000 * (beat.data == 0x0707)))


class HalfRate(Queue):
    def outputs(self, inputs):
        return super().outputs(inputs)._replace(ready=not self.beats)


class LateStart(Queue):
    clocks = 0

    def outputs(self, inputs):
        self.clocks += 1
        return super().outputs(inputs)._replace(ready=self.clocks > 1)


def simulate(core, run):
    traffic = Traffic(SAMPLES, run, BeatScoreboard(SAMPLES, run.records), 20, Random(1))
    while not traffic.done:
        inputs = traffic.drive()
        outputs = core.outputs(inputs)
        core.clock(inputs, outputs)
        traffic.observe(outputs)
    return traffic.clocks


@pytest.mark.parametrize("throttle", THROTTLES.values(), ids=THROTTLES)
def test_a_correct_core_passes_and_every_pace_slows_it(throttle):
    fastest = simulate(Queue(), Segment([RAMP] * 5, Throttle(), full_rate=True))
    assert simulate(Queue(), Segment([RAMP] * 5, throttle)) > 1.2 * fastest


@pytest.mark.parametrize(
    ("core", "throttle", "message"),
    [
        (IgnoresStalls, "stalls", "while m_axis was stalled"),
        (IgnoresGaps, "gaps", '"ramp": '),
        (WaitsForReady, "ready_follows_valid", "the design hangs"),
        (PassesEmptyLanes, "gaps", "an empty lane is not zero, at output beat 40"),
        (
            LosesTheLastBeat,
            "gaps_and_stalls",
            "hangs.* 41 of 41 sent, at output beat 40",
        ),
        (RepeatsTheLastBeat, "gaps_and_stalls", "a beat came after the last record"),
        (FlipsOneBit, "gaps", r'"ramp": sample\[15\] is -121, expected 7'),
    ],
)
def test_each_fault_is_named(core, throttle, message):
    with pytest.raises(DutError, match=message) as caught:
        simulate(core(), Segment([RAMP], THROTTLES[throttle]))
    assert caught.value.record == (None if core is RepeatsTheLastBeat else "ramp")


def test_a_slow_core_fails_only_where_the_full_rate_is_promised():
    assert simulate(HalfRate(), Segment([RAMP], Throttle())) > 2 * len(BEATS)
    with pytest.raises(DutError, match="s_axis_tready fell after 1 beats"):
        simulate(HalfRate(), Segment([RAMP], Throttle(), full_rate=True))


def test_the_full_rate_holds_from_the_first_beat():
    with pytest.raises(DutError, match="s_axis_tready fell after 0 beats"):
        simulate(LateStart(), Segment([RAMP], Throttle(), full_rate=True))


def test_a_wrong_pixel_is_placed_in_a_line_of_odd_width():
    line = [SAMPLES.beat([1, 2], last=False), SAMPLES.beat([3], last=True)]
    scoreboard = BeatScoreboard(SAMPLES, [Record("odd", [], line * 2, {"samples": [2, 3]}, True)])
    for beat in line:
        scoreboard.accept(beat)
    with pytest.raises(DutError, match=r"sample\[1, 1\] is 9, expected 2"):
        scoreboard.accept(SAMPLES.beat([1, 9], last=False))


def band_beat(a=None, d1=None, last=False):
    keep = 0b0011 * (a is not None) | 0b1100 * (d1 is not None)
    return Beat((d1 or 0) % 65536 << 16 | (a or 0) % 65536, keep, last, False)


def score(*beats):
    expected = [band_beat(1, -2), band_beat(3, -4, last=True)]
    record = Record("pairs", [], expected, {"a": [1, 2], "d1": [1, 2]}, is_image=False)
    scoreboard = BeatScoreboard(BANDS, [record])
    for beat in beats:
        scoreboard.accept(beat)
    return scoreboard.done


def test_lanes_of_one_band_take_its_rows_in_turn():
    wide = AxiPort("bands", ["a", "a"], 2, signed=True, used_bits=16, has_user=False)
    beats = [band_beat(1, 2), band_beat(3, 4), band_beat(5, 6), band_beat(7, 8, last=True)]
    scoreboard = BeatScoreboard(wide, [Record("wide", [], beats, {"a": [4, 2]}, is_image=False)])
    scoreboard.accept(beats[0])
    scoreboard.accept(beats[1])
    with pytest.raises(DutError, match=r"band a\[3, 0\] is 0, expected 6"):
        scoreboard.accept(band_beat(5, 0))


def test_bands_may_share_beats_in_any_way():
    assert score(band_beat(d1=-2), band_beat(1, -4), band_beat(a=3, last=True))
    assert not score(band_beat(1, -2), band_beat(3, -4))


@pytest.mark.parametrize(
    ("beats", "message"),
    [
        ([band_beat(1, -2), band_beat(3, -5)], r"band d1\[0, 1\] is -5, expected -4"),
        ([band_beat(1, -2), band_beat(a=3, last=True)], "band d1 has 1 of its 2 values at the end"),
        ([band_beat(a=1), band_beat(a=3), band_beat(a=5)], "band a has more than 2 values"),
        ([Beat(1, 0b0001, False, False)], "splits a lane"),
    ],
)
def test_wrong_bands_are_named(beats, message):
    with pytest.raises(DutError, match=message):
        score(*beats)
