"""Coefficient files in the forms that people bring."""

import io
import json
from fractions import Fraction

import numpy as np
import pytest
import pywt
import sympy
from scipy.io import savemat

import liftgen
from liftgen.banks import bank_from_taps, load_bank
from liftgen.errors import LiftgenError
from liftgen.factoring import search

LOW, HIGH, REC_LOW, REC_HIGH = pywt.Wavelet("db3").filter_bank
LGT = ([Fraction(n, 8) for n in (-1, 2, 6, 2, -1)], [Fraction(n, 2) for n in (-1, 2, -1)])


def row(taps, separator=" ", form="{!r}"):
    return separator.join(map(form.format, taps))


def columns(*filters, separator=","):
    return "\n".join(row(taps, separator) for taps in zip(*filters, strict=True)) + "\n"


def german(text):
    return text.replace(".", ",")


def saved(save, *arguments, **arrays):
    file = io.BytesIO()
    save(file, *arguments, **arrays)
    return file.getvalue()


def load(tmp_path, content):
    path = tmp_path / "taps"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_bank(path)


DB3 = {
    "rows": f"{row(LOW)}\n{row(HIGH)}",
    "rows, high first": f"{row(HIGH, ', ')}\n{row(LOW, ', ')}",
    "labelled rows": f"Daubechies 6, rev. 2\nHigh-pass: {row(HIGH)}\nLow-pass: {row(LOW)} # ok\n",
    "labelled cells": f"tap,0,1,2,3,4,5\nHI_D,{row(HIGH, ',')}\nLO_D,{row(LOW, ',')}\n",
    "lone row": row(LOW),
    "a title that is hexadecimal": "DB3\n" + columns(LOW),
    "index and colon": "".join(f"{k}: {tap}\n" for k, tap in enumerate(LOW)),
    "lone column": columns(LOW),
    "lone and wrapped": f"{row(LOW[:3])}\n{row(LOW[3:])}",
    "columns": columns(LOW, HIGH, separator="\t"),
    "header": "HIGH PASS,Low Pass\n" + columns(HIGH, LOW),
    "header in a comment": "# high low\n" + columns(HIGH, LOW, separator=" "),
    "title and index": "9/7 is not here\nChannel 1\n\nn,low,high\n" + columns(range(6), LOW, HIGH),
    "unnamed index": columns(range(1, 7), LOW, HIGH),
    "index and one filter": columns(range(6), LOW),
    "falling index": "k,h0,h1\n" + columns(range(5, -1, -1), LOW[::-1], HIGH[::-1]),
    "pandas": ",dec_hi,dec_lo\n" + columns(range(6), HIGH, LOW),
    "four columns": "rec_lo,rec_hi,dec_lo,dec_hi\n" + columns(REC_LOW, REC_HIGH, LOW, HIGH),
    "four columns and remarks": "rec_lo,rec_hi,dec_lo,dec_hi,remarks\n"
    + columns(REC_LOW, REC_HIGH, LOW, HIGH).replace("\n", ",checked\n"),
    "remarks first": "note,high,low\n" + columns(["seen"] * 6, HIGH, LOW),
    "an unnamed index last": "dec_lo,dec_hi,\n" + columns(LOW, HIGH, range(6)),
    "a title with brackets": "db3 (6 taps) [1]\n" + columns(LOW),
    "numpy r_": f"h = np.r_{LOW}",
    "json as edited": f'// db3\n{{"synthesis": {{"low": {REC_LOW}}}, "dec_lo": {LOW},}}',
    "json in a fence": f"```json\n{json.dumps([{'low': tap} for tap in LOW])}\n```",
    "four rows": "\n".join(map(row, (LOW, HIGH, REC_LOW, REC_HIGH))),
    "blocks": f"{columns(LOW)}\n{columns(HIGH)}",
    "one after the other": columns(LOW + HIGH),
    "remarks": "low,high,note\n" + columns(LOW, HIGH).replace("\n", ",seen twice by Q\n"),
    "one filter and remarks": columns(LOW).replace("\n", ";checked\n"),
    "numbered names": "".join(f"h{k} = {tap}\n" for k, tap in enumerate(LOW)),
    "numbered cells": "".join(f"h{k},{tap}\n" for k, tap in enumerate(LOW)),
    "title in a code page": ("揪枚 小波\n" + columns(LOW, HIGH)).encode("gbk"),
    "titled blocks": f"% high-pass\n{columns(HIGH)}% low-pass\n{columns(LOW)}",
    "tuples": f"high = {tuple(HIGH)}\nlow = {tuple(LOW)}\n",
    "vhdl": f"constant LOW : taps_t(0 to 5) := (  -- 6 taps\n  {row(LOW, ', ')});\n",
    "sections": f"[highpass]\n{row(HIGH)}\n[lowpass]\n{row(LOW)}\n",
    "decimal commas": "Tiefpaß für K1;\r\n\r\nLow;High\r\n"
    + german(columns(LOW, HIGH, separator=";")),
    "decimal commas in a column": german(columns(LOW)),
    "decimal commas in rows": german(f"{row(LOW)}\n{row(HIGH)}"),
    "quoted decimal commas": "\n".join(german(row(f, ",", '"{!r}"')) for f in (LOW, HIGH)),
    "markdown": "| low | high |\n|---|---|\n"
    + "".join(f"| {a} | {b} |\n" for a, b in zip(LOW, HIGH, strict=True)),
    "fortran": row(LOW, " ", "{:.16E}").replace("E", "D"),
    "utf-16": f"low\thigh\n{columns(LOW, HIGH)}".encode("utf-16"),
    "utf-16 with no mark": columns(LOW, HIGH).encode("utf-16-be"),
    "windows dashes": ("Réponse\n" + columns(LOW, HIGH).replace("-", "–")).encode("cp1252"),
    "matlab": f"% db3\r\nHi_D = [{row(HIGH, ';')}]';\r\nLo_D = [{row(LOW[:2])} ... x\r\n"
    f" {row(LOW[2:])}];\r\nfs = 360;",
    "matlab matrix": f"H = [{row(LOW)}; {row(HIGH)}];",
    "matlab console": f">> [LoD, HiD] = wfilters('db3')\n\nLoD =\n\n  Columns 1 through 4\n\n"
    f"{row(LOW[:4])}\n\n  Columns 5 through 6\n\n{row(LOW[4:])}\n\nHiD =\n\n   1.0e-01 *\n\n"
    f"{row(np.multiply(HIGH, 10).tolist())}\n",
    "numpy repr": f"array([[{row(LOW[:3], ', ')},\n {row(LOW[3:], ', ')}],\n[{row(HIGH, ', ')}]])",
    "numpy print": f"[{row(LOW[:4])}\n {row(LOW[4:])}]",
    "numpy scalars": str([np.float64(tap) for tap in LOW]),
    "python": f"import numpy as np\nlo = np.array({LOW}, dtype=float)\nhi = np.array({HIGH})\n",
    "python tuple": str(pywt.Wavelet("db3").filter_bank),
    "python dictionary": str({"high": HIGH, "low": LOW}),
    "c": f"/* db3 */\nstatic const float lowpass[6] = {{\n  {row(LOW, 'f, ')}f,\n}};",
    "elements": "".join(f"h({k}) = {tap};\n" for k, tap in enumerate(LOW, 1)),
    "json": json.dumps({"name": "db3", "rec_lo": REC_LOW, "dec_hi": HIGH, "dec_lo": LOW}),
    "json lists": json.dumps([LOW, HIGH]),
    "json pairs": json.dumps(list(zip(LOW, HIGH, strict=True))),
    "json records": json.dumps([{"high": b, "low": a} for a, b in zip(LOW, HIGH, strict=True)]),
    "json nested": json.dumps({"synthesis": {"low": REC_LOW}, "analysis": {"lowPass": LOW}}),
    "npy": saved(np.save, np.array(LOW)),
    "npy columns": saved(np.save, np.array([LOW, HIGH]).T),
    "npz": saved(np.savez, high=HIGH, low=LOW),
    "mat": saved(savemat, {"HiD": HIGH, "LoD": LOW, "fs": 360, "note": "x", "LoR": REC_LOW}),
    "mat struct": saved(savemat, {"bank": {"high": HIGH, "low": LOW}}, do_compression=True),
}


@pytest.mark.parametrize("form", DB3)
def test_every_form_gives_the_same_taps(tmp_path, form):
    bank = load(tmp_path, DB3[form])
    assert np.array([bank.low, bank.high], float) == pytest.approx(np.array([LOW, HIGH]), abs=1e-13)


@pytest.mark.parametrize(
    "content",
    [
        "−1/8  1/4  3/4  1/4  −1/8\n−1/2  1  −1/2\n",
        "-⅛ ¼ ¾ ¼ -⅛\n-½ 1 -½",
        "low,high\n-0.125,-0.5\n0.25,1\n0.75,-0.5\n0.25,\n-0.125,\n",
        "-1.25×10⁻¹ 2^-2 3 / 4 .25 -1.25E-01\n-0.5 +1 -0.5",
        "h0 = [-1 2 6 2 -1]/8;\nh1 = -0.5 * [1, -2, 1];",
        "low = (1/8) * np.array([-1, 2, 6, 2, -1])\nhigh = np.array([-1, 2, -1]) / 2.0",
        '{"low": ["-1/8", "1/4", "3/4", "1/4", "-1/8"], "high": [-0.5, 1, -0.5]}',
    ],
)
def test_exact_taps_stay_exact(tmp_path, content):
    bank = load(tmp_path, content)
    assert (list(bank.low), list(bank.high)) == LGT
    assert bank.notes == ()


@pytest.mark.parametrize(
    "content",
    [
        "(1-sqrt(3))/(4*sqrt(2)), (3-sqrt(3))/sqrt(32), (3+sqrt(3))/4/2^0.5, (1+3**(1/2))/sqrt(32)",
        "(1 − √3)/4√2  (3 − √3)/4√2  (3 + √3)/(4√2)  (1 + √3)/(4√2)",
        "h = [1 - sqrt(3), 3 - sqrt(3), 3 + sqrt(3), 1 + sqrt(3)] / (4*sqrt(2));",
    ],
)
def test_radicals_stay_exact(tmp_path, content):
    bank = load(tmp_path, content)
    assert sympy.expand(bank.low[0] - (1 - sympy.sqrt(3)) / sympy.sqrt(32)) == 0
    assert bank.matrix.field.exact


@pytest.mark.parametrize(
    ("header", "word"),
    [
        ("radix=10;", str),
        ("Radix = 16;\nCoefficient_Width = 16;", lambda tap: f"{tap % 65536:04X}"),
        ("radix=16;", lambda tap: f"{tap % 2**18:05x}"),
        ("radix=2;", lambda tap: f"{tap % 65536:016b}"),
    ],
)
def test_coe_files_and_their_scale(tmp_path, header, word):
    low = pywt.Wavelet("db8").dec_lo
    words = ",\n".join(word(round(tap * 32768)) for tap in low)
    bank = load(tmp_path, f"; from the filter designer\n{header}\ncoefdata=\n{words};\n")
    assert np.array(bank.low, float) == pytest.approx(low, abs=3e-5)
    assert any("Q15" in note for note in bank.notes)


def test_a_table_on_one_centre_is_shifted_and_told(tmp_path):
    low, high = (np.array(taps) for taps in pywt.Wavelet("bior4.4").filter_bank[:2])
    centred = columns(range(-4, 5), low[1:].round(12).tolist(), high[:-1].round(12).tolist())
    bank = load(tmp_path, centred)
    assert "one sample" in bank.notes[0]
    assert len(search(bank)[0].steps) == 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no taps"),
        ("just words\n", "no taps"),
        ("0.5 0.5\n-0.5 0.5", "ambiguous.*by rows.*by columns"),
        (f"{row(LOW)}\n{row(HIGH)}\n{row(REC_LOW)}", "3 filters.*ambiguous"),
        (f"low: {row(LOW)}\nLoD: {row(REC_LOW)}", "low-pass is ambiguous"),
        (f'{{"low": {LOW}, "low": {REC_LOW}}}', "low-pass is ambiguous"),
        (json.dumps({"rec_lo": REC_LOW, "rec_hi": REC_HIGH}), "only synthesis"),
        (json.dumps({"high": HIGH}), "no low-pass"),
        ("0.48 0.83 0.22 - 0.12", "ambiguous, a sum or several taps"),
        (f"{row(LOW)}\nnan {row(HIGH[1:])}", "line 2: 'nan' is not a number"),
        (columns(LOW).replace("\n", "x\n", 1), "line 1.*not a number"),
        ("0.1,1\n0.2,\n0.3,1\n0.4,5\n0.9,9", "line 2: a tap is missing"),
        ("n,low\n0,0.5\n1,0.5\n3,0.1", "skips or repeats"),
        ("NaN;checked\n0.5;checked\n0.5;checked", "line 1: 'NaN' is not a number"),
        ("h = [0.5 0.5", "never closed"),
        (f"h = circshift([{row(LOW)}], 2);", "line 1: cannot work out"),
        (f"h = np.array({LOW})[::2]", "line 1: cannot work out"),
        ("[0.1, 0.2, ..., 0.3]", "leaves out taps"),
        ("(0.125) 0.25 0.75 0.25 (0.125)\n(0.5) 1 (0.5)", "brackets may mean a negative"),
        ("-4.240\n7.345\n27.411\n15.826", "ambiguous.*thousands"),
        ("low 0.48\nhigh 0.83", "two or more taps"),
        ("1/0 1", "divides by zero"),
        ("sqrt(-1) 1", "not real"),
        ("radix=16;\ncoefdata=12,xy;", "radix 16"),
        (bytes(range(256)), "binary"),
        (b"PK\x03\x04 xl/workbook.xml", "save the taps as CSV"),
        (saved(np.save, np.array(LOW))[:-9], "damaged"),
        (saved(np.save, np.array([{}, {}])), "more than numbers"),
        (saved(np.save, np.array([1j, 1])), "complex"),
        (saved(savemat, {"low": LOW})[:150], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_bad_files_get_one_line(tmp_path, content, message):
    with pytest.raises(LiftgenError, match=message) as caught:
        load(tmp_path, content)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0.5 " * 513, "limit is 512"),
        ("0.5 " * 100_000, "limit of 20000"),
        ("0.5\n" * 100_000, "limit of 20000"),
        ("0.5 " * 300_000, "1 MiB"),
        ("1e999999999 1", "exponent"),
        ("9^9^9^9 1", "power"),
        ("1e40 1", "1e30"),
        ("1" * 5000 + " 1", "400 characters"),
        ("(" * 190 + "1" + ")" * 189 + " 1", "not a number"),
        ("[" * 100_000, "4096 brackets"),
        ("sqrt(2) " * 3000, "2048 square roots"),
    ],
    ids=range(11),
)
def test_limits_are_named(tmp_path, content, message):
    with pytest.raises(LiftgenError, match=message):
        load(tmp_path, content)


def test_text_is_never_run(tmp_path):
    marker = tmp_path / "ran"
    for code in (f"open({str(marker)!r},'w')", f"__import__('os').mkdir({str(marker)!r})"):
        for content in (f"1+{code} 1", f"low = [1, {code}]", json.dumps({"low": [1, code]})):
            with pytest.raises(LiftgenError):
                load(tmp_path, content)
        with pytest.raises(LiftgenError):
            bank_from_taps([1, code])
    assert not marker.exists()


@pytest.mark.parametrize(
    ("low", "high"),
    [
        ("-1/8,1/4,3/4,1/4,-1/8", "-1/2, 1, -1/2"),
        ("-0,125 0,25 0,75 0,25 -0,125", "-0,5;1;-0,5"),
        ("[-1 2 6 2 -1]/8", "[-0.5, 1, -0.5]"),
        (np.array([-1, 2, 6, 2, -1]) / 8, [Fraction(-1, 2), 1, sympy.Rational(-1, 2)]),
    ],
)
def test_taps_given_directly(low, high):
    bank = bank_from_taps(low, high)
    assert (list(bank.low), list(bank.high)) == LGT


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("db44", "did you mean db4"),
        ("CDF 9/7", "did you mean bior4.4"),
        ("vc2_legal", "did you mean vc2-legall"),
        ("zzzzzz", "liftgen list"),
        ("taps/missing.csv", "no file"),
    ],
)
def test_unknown_names(source, message):
    with pytest.raises(LiftgenError, match=message):
        liftgen.build(source)
