import random
from xml.etree import ElementTree

from liftgen.explore.plot import plot
from liftgen.explore.points import BankSource, Point
from liftgen.explore.ranking import MEASURES, ranked
from liftgen.explore.scores import Score
from liftgen.hardware import HardwareOptions


def scored(size, error, adders, cells=None, mhz=None, name="bank"):
    point = Point(BankSource(name), {}, {}, HardwareOptions(), False)
    return point, Score("", size, 0, error, adders, cells, cells, mhz, [])


def test_the_front_is_what_nothing_beats():
    rng = random.Random(1)
    figures = [tuple(rng.randint(1, 5) for _ in range(5)) for _ in range(200)]
    costs = [(*row[:4], -row[4]) for row in figures]
    expected = {
        str(index)
        for index, own in enumerate(costs)
        if not any(other != own and all(map(int.__le__, other, own)) for other in costs)
    }
    points = [scored(*row, name=str(index)) for index, row in enumerate(figures)]
    assert 1 < len(expected) < 100
    for first in MEASURES:
        assert {row.point.bank.name for row in ranked(points, first) if row.on_front} == expected
    assert ranked(points, "clock")[0].score.fmax_mhz == 5


def test_digits_that_the_table_hides_decide_nothing():
    rows = ranked([scored(4.0001, 0.5, 30), scored(4.0002, 0.5, 10), scored(5, 1, None)], "size")
    assert [(row.score.adders, row.on_front) for row in rows] == [
        (10, True),
        (30, False),
        (None, False),
    ]


def test_the_plot_takes_any_figures_and_any_names():
    points = [scored(4, 0, 1, 90, 200.0, "<a&b>"), scored(4, 1e6, 4000, 7000, None, "wide")]
    picture = ElementTree.fromstring(plot("<x>", ranked(points, "size"), {m: m for m in MEASURES}))
    circles = picture.findall(".//{*}circle[{*}title]")
    assert sorted(circle[0].text for circle in circles) == ["1: <a&b>"] * 4 + ["2: wide"] * 3
    across = [float(circle.get("cx")) for circle in circles[:2]]
    assert across[0] - across[1] > 300
