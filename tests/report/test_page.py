import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import pywt
from scipy.signal import freqz

import liftgen
from liftgen.report.chart import Axis, Chart
from liftgen.report.flow import flow_of
from tests.report.support import element, report_in, rows, text_of

SVG = "{http://www.w3.org/2000/svg}"


def figures(page):
    return [ElementTree.fromstring(svg) for svg in re.findall(r"<svg.*?</svg>", page, re.DOTALL)]


def evaluate(equations, samples, wrap):
    """Run the equations as the page says: each on the whole channel before the next."""
    signals = {"x": samples.tolist()}

    def at(name, index):
        values = signals[name]
        return values[index % len(values)] if wrap or 0 <= index < len(values) else 0

    for equation in equations:
        target, value = equation.split("[n] = ")
        code = re.sub(r"(\w)\[(.*?)\]", r'at("\1", \2)', value.replace("2n", "2*n"))
        signals[target] = [eval(code, {"at": at, "n": n}) for n in range(len(samples) // 2)]
    return signals["a"], signals["d"]


@pytest.mark.parametrize(
    ("bank", "options"),
    [
        ("haar", {}),
        ("db3", {"gain": "drop"}),
        ("vc2-fidelity", {"edges": "stream"}),
        ("ccsds-97m", {}),
        ("jpeg2000-97", {"origin": 1}),
        ("db2", {"edges": "periodic"}),
        ("db3", {"edges": "periodic"}),
    ],
)
def test_the_equations_give_the_models_integers(bank, options):
    design = liftgen.build(bank, bits=12, **options)
    flow, edges = flow_of(design), design.layout.edges
    equations = [f"{name}[n] = {start}" for name, start in zip("ad", flow.inputs, strict=True)]
    equations += [stage.equation for stage in flow.stages]
    samples = np.random.default_rng(1).integers(-2048, 2048, 64)
    found = evaluate(equations, samples, wrap=edges == "periodic")
    span = slice(32) if edges in ("stream", "periodic") else slice(6, 26)
    for band, expected in zip(found, liftgen.forward(design, samples).values(), strict=True):
        assert band[span] == expected[span].tolist()


def test_the_53_reads_as_in_jpeg_2000(build_folder):
    page = report_in(build_folder("jpeg2000-53", bits=8))
    assert [row[1:] for row in rows(element(page, "table", "equations"))] == [
        ["a[n] = x[2n]", ""],
        ["d[n] = x[2n+1]", ""],
        ["d[n] = d[n] + ((-a[n+1] - a[n] + 1) >> 1)", "−0.5, −0.5"],
        ["a[n] = a[n] + ((d[n] + d[n-1] + 2) >> 2)", "0.25, 0.25"],
    ]
    diagram, _ = figures(page)
    labels = ["".join(text.itertext()) for text in diagram.iter(f"{SVG}text")]
    assert " | −z − 1 | 2 | " in " | ".join(labels)
    assert " | 1 + z−1 | 4" in " | ".join(labels)
    assert "The coefficients are exact" in page


def curves(figure):
    """Each curve by its classes, in the units that the axes' labels give."""
    scales = []
    for axis, classes, lift in (("x", "note", 0), ("y", "note end", 4)):
        ticks = [text for text in figure.iter(f"{SVG}text") if text.get("class") == classes]
        places = [float(tick.get(axis)) - lift for tick in ticks]
        scales.append(np.polyfit(places, [float(t.text.replace("−", "-")) for t in ticks], 1))
    found = {}
    for path in figure.iter(f"{SVG}path"):
        numbers = np.array(re.findall(r"[\d.]+", path.get("d")), float)
        if len(numbers) > 10:
            found[path.get("class")] = list(map(np.polyval, scales, numbers.reshape(-1, 2).T))
    return found


def test_the_curves_are_the_filters_responses(build_folder):
    folder = build_folder("db4", coeff_bits=5)
    _, magnitudes, errors = figures(report_in(folder))
    design, drawn = liftgen.load(folder), curves(magnitudes)
    impulses = [liftgen.forward(design, np.eye(20, dtype=int)[at] * 32767) for at in (1, 0)]
    for tone, band, ideal in zip(
        ("low", "high"), ("a", "d1"), pywt.Wavelet("db4").filter_bank, strict=False
    ):
        measured = np.column_stack([bands[band] for bands in impulses]).ravel() / 32767
        for (frequencies, decibels), taps in (
            (drawn[f"{tone} curve wide"], ideal),
            (drawn[f"{tone} curve"], measured),
            (curves(errors)[f"{tone} curve"], measured[:8] - ideal),
        ):
            expected = abs(freqz(taps, worN=frequencies, fs=1)[1])
            assert np.allclose(10 ** (decibels / 20), expected, rtol=0.02, atol=5e-4)


def test_a_curve_breaks_off_below_the_axis():
    chart = Chart(Axis("x", [0, 4]), Axis("y", [0, 1]))
    path = chart.curve(enumerate([1, -1, -9, -1, 1]), "curve")
    ends = [chart.place(*point) for point in ((0, 1), (0.5, 0), (3.5, 0), (4, 1))]
    assert "M {:g} {:g} {:g} {:g} M {:g} {:g} {:g} {:g}".format(*np.ravel(ends)) in path


def test_each_signal_has_its_proven_and_reached_range(build_folder):
    folder = build_folder("db4", coeff_bits=5)
    lifting, table = (
        liftgen.load(folder).lifting,
        rows(element(report_in(folder), "section", "ranges")),
    )
    assert len(table) == 4 * len(lifting.all_steps) + 2
    for _, bits, proven, reached, *_ in table:
        numbers = f"{proven} … {reached}".replace("−", "-").replace(",", "").split(" … ")
        low, high, lowest, highest = map(int, numbers)
        assert -(2 ** (int(bits) - 1)) <= low <= lowest < 0.99 * low
        assert 0.99 * high < highest <= high < 2 ** (int(bits) - 1)


def test_the_ports_are_those_of_the_verilog(build_folder):
    folder = build_folder("jpeg2000-53", bits=8, image=(16, 16), channels=3)
    table = rows(element(report_in(folder), "table", "ports"))
    for column, direction in enumerate(("forward", "inverse"), 2):
        source = (folder / f"rtl/core_{direction}.v").read_text()
        ports = re.findall(r"^ +(input|output) +\w+ +(?:\[(\d+):0\] +)?(\w+)", source, re.MULTILINE)
        assert {(row[0], row[1], row[column]) for row in table if row[column] != "–"} == {
            (name, way, str(int(top or 0) + 1)) for way, top, name in ports
        }


def test_the_memory_is_what_the_header_states(build_folder):
    folder = build_folder("jpeg2000-53", bits=8)
    header = (folder / "c/core.h").read_text()
    table = rows(element(report_in(folder), "table", "memory"))
    assert len(table) == 2
    for direction, *sizes in table:
        stated = re.findall(rf" (?:state|stack on \S+):.* {direction} (\d+)", header)
        assert [size.replace(",", "") for size in sizes] == stated


def test_a_users_text_stays_text_and_nothing_is_fetched(tmp_path):
    name = "<img src=x onerror=alert(1)> <!-- results: verdict --> {{ 1 }}"
    bank = tmp_path / f"{name}.txt"
    bank.write_text("low: 0.5 0.5\nhigh: -1 1\n")
    liftgen.build(bank, tmp_path / "out", bits=8)
    page = report_in(tmp_path / "out")
    assert name in text_of(page)
    assert not re.search(r"<(img|script|iframe|object)|@import|url\(", page)
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'href="(.*?)"', page))


def test_a_design_with_no_steps_has_a_report(tmp_path):
    liftgen.build(None, tmp_path, low="0,1", high="1,0", name="lazy")
    equations = rows(element(report_in(tmp_path), "table", "equations"))
    assert [row[1] for row in equations] == ["a[n] = x[2n]", "d[n] = x[2n+1]"]


def test_the_manuals_picture_stands_alone():
    picture = ElementTree.parse(Path(__file__).parents[2] / "docs/db4.svg").getroot()
    assert "prefers-color-scheme: dark" in picture.find(f"{SVG}style").text
    assert picture.find(f"{SVG}rect").get("width") == picture.get("width")


def test_the_page_and_the_summary_tell_the_packed_bus_and_the_budget(liftgen_command, tmp_path):
    options = ["--bands", "packed", "--bus-bits", 64, "--packet-bytes", 4096, "--no-stall"]
    _, out, _ = liftgen_command("build", "haar", "--bits", 12, *options, "-o", "core")
    page = report_in(tmp_path / "core")
    bus = "16-bit words on a bus of 64 bits, in packets of up to 4,096 bytes"
    assert bus in out and bus in text_of(element(page, "p", "packed-bus"))
    budget = re.search(r"no stall (a beat in every clock, if \d+ idle.*)", out)[1]
    assert budget in text_of(element(page, "p", "input-budget"))
    ports = text_of(element(page, "table", "ports"))
    assert all(name in ports for name in ("length", "error", "overflow"))


def test_the_page_of_a_forward_core_alone_connects_it_to_no_inverse(tmp_path):
    liftgen.build("vc2-haar0", tmp_path, bits=4, only="hdl", direction="forward")
    cores = text_of(element(report_in(tmp_path), "section", "cores"))
    assert "gives bands." in cores and "inverse" not in cores


def test_the_page_tells_what_was_chosen_for_a_sample_rate(liftgen_command, tmp_path):
    liftgen_command("build", "lgt53", "--sample-rate", 500, "--clock", 12, "-o", "core")
    page = report_in(tmp_path / "core")
    assert "a sample rate of 500 Hz at 12 MHz" in text_of(element(page, "section", "cores"))
    told = r"The (\w+) core has one adder .*? of a sample's 24,000 clocks \(.*?%\), in records of"
    assert re.findall(told, text_of(element(page, "ul", "rates"))) == ["forward", "inverse"]
