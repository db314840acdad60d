"""Split sums against Python's exact integers. Their statements happen to be Python too."""

import re

from hypothesis import given, settings
from hypothesis import strategies as st

from liftgen.c.sums import gather, split
from liftgen.c.words import INT32, INT64
from liftgen.ir.interval import Interval


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.data(), st.integers(10, 44), st.integers(0, 48), st.sampled_from([INT32, INT64]))
def test_a_split_sum_is_exact_and_each_part_fits_its_type(data, bits, shift, word):
    source = Interval.of_width(bits)
    taps = data.draw(st.lists(st.integers(1, 4 << shift), min_size=1, max_size=3))
    taps = [tap * data.draw(st.sampled_from([-1, 1])) for tap in taps]
    offset = data.draw(st.integers(0, (1 << shift) - 1))
    ends = st.sampled_from([source.low, source.high, -1])
    values = {name: data.draw(ends | st.integers(source.low, source.high)) for name in "abc"}
    exact = sum(tap * value for tap, value in zip(taps, values.values(), strict=False)) + offset

    update = split(gather(taps, "abc"[: len(taps)], source), offset, shift, INT64, word)
    for statement in update.statements:
        width, name, text = re.fullmatch(r"const int(\d+)_t (\w+) = (.*);", statement).groups()
        values[name] = eval(text.replace("(int32_t)", ""), values)
        assert Interval(values[name], values[name]) in Interval.of_width(int(width))
    assert eval(update.text, values) == exact >> shift
