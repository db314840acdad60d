"""Taps in programs and in the files of design tools: each token is read, or the file refused."""

import io
import json
import random
import re
import struct

import numpy as np
import pytest
import pywt
from scipy.io import savemat

import liftgen
from liftgen.banks.load import bank_in_file
from liftgen.banks.readers import ReadingOptions, read_file
from liftgen.errors import LiftgenError

DB3 = pywt.Wavelet("db3").dec_lo
Q15 = [round(tap * 2**15) for tap in DB3]
Q17 = [round(tap * 2**17) for tap in DB3]
SCALED = [tap / 2**15 for tap in Q15]
HAAR = [0.5**0.5] * 2
LOW, HIGH = [-0.125, 0.25, 0.75, 0.25, -0.125], [-0.5, 1, -0.5]
PADDED = "0,-4,8,-4,0"


def each(taps, form="{}", separator=", "):
    return separator.join(form.format(tap, k=k) for k, tap in enumerate(taps))


def words(taps, bits, form, separator=", "):
    return each([tap % 2**bits for tap in taps], form, separator)


def mat(**variables):
    file = io.BytesIO()
    savemat(file, variables)
    return file.getvalue()


@pytest.fixture
def file(tmp_path):
    def written(content):
        path = tmp_path / "taps"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return written


NL = "\n"
HEX = words(Q15, 16, "{:04x}", NL)
BINARY = words(Q15, 16, "{:016b}", NL)
FCF = "% FIR\n% Coefficient Format: {}\n% Filter Length : 6\n{}\nNumerator:\n{}\n"
FIXED = "% Numerator : s16,15 -> [-1 1)\n% Input : s12,11"
SIZED = ", ".join(f"{'-' * (tap < 0)}16'sd{abs(tap)}" for tap in Q15)
VERILOG_HEX = words(Q15, 16, "16'h{:04X}")

LONE = {
    "coe, no sign bit set": ("radix=16;\ncoefdata=5A82,5A82;", [23170] * 2),
    "coe, 18 bits, no sign bit set": ("radix=16;\ncoefdata=16a0a 16a0a;", [92682] * 2),
    "coe, 18 bits": (f"radix=16;\ncoefdata={words(Q17, 18, '{:x}')};", Q17),
    "coe, sign-extended": (
        f"radix=16; coefficient_width=18;\ncoefdata={words(Q17, 20, '{:05x}')};",
        Q17,
    ),
    "coe, binary": (f"radix=2;\ncoefficient_width=18;\ncoefdata={words(Q17, 18, '{:b}')};", Q17),
    "coe, one line": (f"radix=16; coefdata={words(Q15, 16, '{:04x}')}; db3", Q15),
    "coe, memory": (f"memory_initialization_radix=16;\nmemory_initialization_vector=\n{HEX};", Q15),
    "coe, all on a line": (f"Radix=10; Coefficient_Width=16; CoefData={each(Q15)};", Q15),
    "mif": (
        f"WIDTH=18;\nDEPTH=6;\nCONTENT BEGIN\n{words(Q17, 18, '{k} : {:x};', NL)}\nEND;",
        Q17,
    ),
    "fcf, decimal": (FCF.format("Decimal", FIXED, each(SCALED, separator=NL)), SCALED),
    "fcf, hex": (FCF.format("Hexadecimal", FIXED, HEX), SCALED),
    "fcf, binary": (FCF.format("Binary", FIXED, BINARY), SCALED),
    "fcf, doubles": (
        FCF.format("Hexadecimal", "", NL.join(struct.pack(">d", tap).hex() for tap in DB3)),
        DB3,
    ),
    "c, int16_t": (f"const int16_t h[6] PROGMEM = {{{words(Q15, 16, '0x{:04X}')}}};", Q15),
    "c, q15_t casts": (f"q15_t fir[N] = {{{words(Q15, 16, '(q15_t)0x{:04x}U')}}};", Q15),
    "c, int32_t": (f"static const int32_t h[] = {{{words(Q17, 32, '0x{:08X}')}}};", Q17),
    "c, 18 bits in 32": (f"const uint32_t h[] = {{{words(Q17, 18, '0x{:08X}')}}};", Q17),
    "c, uint16_t": (f"const uint16_t h[] = {{{words(Q15, 16, '0x{:04X}')}}};", Q15),
    "c, typedef": (f"typedef short tap;\nconst tap h[6] = {{{words(Q15, 16, '{}')}}};", Q15),
    "c, a mask beside": ("#define MASK 0xFF\nint h[] = {23170, 23170};", [23170] * 2),
    "c, positive in a wide type": ("int32_t h[] = {0xB505, 0xB505};", [46341] * 2),
    "c, octal": ("int h[2] = {055202, 055202};", [23170] * 2),
    "c, guards": (
        '#ifndef TAPS_H\n#define TAPS_H\n#include <stdint.h>\n#ifdef __cplusplus\nextern "C" {\n'
        "#endif\n#define N 6\nextern float state[N];\nstatic float history[N] = {0};\n"
        f"const float taps[N] __attribute__((aligned(4))) = {{ // db3\n{each(DB3, '{}f')} }};\n"
        "#ifdef __cplusplus\n}\n#endif\n#endif\n",
        DB3,
    ),
    "c, macros": ("#define N 6\n" + each(DB3, "#define C{k} ({}f)", NL), DB3),
    "c, macros out of order": (
        each(DB3[::-1], "#define C{k} {}", NL) + "\nfloat h[] = {C5, C4, C3, C2, C1, C0};",
        DB3,
    ),
    "c, a list in a macro": (f"#define TAPS {each(DB3[:3])}, \\\n {each(DB3[3:])}\n", DB3),
    "c, a rounding macro": (
        "#define Q15(x) ((int16_t)((x) * (1 << 15) + ((x) >= 0 ? 0.5 : -0.5)))\n"
        f"const int16_t h[] = {{{each(DB3, 'Q15({})')}}};",
        Q15,
    ),
    "c, macros are text": ("#define A 1 + 1\nconst double h[] = {A * 0.5, 1.5};", [1.5, 1.5]),
    "c, constants": (each(DB3, "static const double h{k} = {};", NL), DB3),
    "c, elements": (f"double h[6];\nvoid init(void) {{\n{each(DB3, 'h[{k}] = {};', NL)}\n}}", DB3),
    "c, designators": (f"float h[] = {{{each(DB3, '[{k}] = {}')}}};", DB3),
    "c, roots": ("const double r = 1 / sqrt(2.0);\ndouble h[] = {M_SQRT2 / 2, r};", HAAR),
    "c, if 0": (f"#if 0\nfloat h[] = {{1, 1}};\n#else\nfloat h[] = {{{each(DB3)}}};\n#endif", DB3),
    "c++": (
        f"namespace a::b {{\nconstexpr std::array<double, 6> kTaps{{{{{each(DB3)}}}}};\n}}",
        DB3,
    ),
    "c++, casts": (
        f"std::vector<int16_t> h = {{{words(Q15, 16, 'static_cast<int16_t>(0x{:x})')}}};",
        Q15,
    ),
    "java": (f"class A {{\n  static final double[] H = new double[] {{{each(DB3)}}};\n}}", DB3),
    "rust": (f"pub const LOW: [f64; 6] = [{each(DB3)}];", DB3),
    "verilog": (
        "module m #(parameter W = 16) (input clk);\n"
        + words(Q15, 16, "localparam signed [W-1:0] H{k} = 'h{:04x};", NL)
        + "\nalways @(posedge clk) begin z[0] <= x; z[1] <= z[0]; y <= z[1] * H1; end\nendmodule",
        Q15,
    ),
    "verilog, one statement": (
        "parameter [15:0] " + words(Q15, 16, "C{k} = 16'b{:016b}") + ";",
        Q15,
    ),
    "verilog, elements": (
        "wire signed [15:0] h [0:5];\n" + words(Q15, 16, "assign h[{k}] = 16'd{};", NL),
        Q15,
    ),
    "verilog, a case statement": (
        "always @* case (a)\n"
        + words(Q15, 16, "3'd{k}: c = 16'h{:x};", NL)
        + "\ndefault: c = 0;\nendcase",
        Q15,
    ),
    "verilog, macros": (each(Q15, "`define TAP_{k} {}", NL), Q15),
    "systemverilog": (f"localparam logic signed [15:0] H [0:5] = '{{{SIZED}}};", Q15),
    "systemverilog, downwards": (
        f"localparam logic [15:0] H [5:0] = '{{{VERILOG_HEX}}};",
        Q15[::-1],
    ),
    "vhdl, to_signed": (
        "type taps_t is array (0 to 5) of signed(15 downto 0);\n"
        f"constant H : taps_t := ({each(Q15, 'to_signed({}, 16)')});\n"
        "signal z : taps_t := (others => (others => '0'));",
        Q15,
    ),
    "vhdl, hex": ("CONSTANT H : taps_t := (" + words(Q15, 16, 'x"{:04X}"') + ");", Q15),
    "vhdl, named": (f"constant H : t(5 downto 0) := ({each(Q15, '{k} => {}')});", Q15),
    "vhdl, downto": (f"constant H : integer_vector(5 downto 0) := ({each(Q15)});", Q15[::-1]),
    "vhdl, scalars": (
        words(Q15, 16, 'constant C{k} : signed(15 downto 0) := "{:016b}";', NL),
        Q15,
    ),
    "python, a named scale": ("k = 2**0.5\nlo = k * np.array([0.5, 0.5])", HAAR),
    "python, rescaled": (f"import numpy as np\nh = np.array({Q15})\nh /= 1 << 15", SCALED),
    "python, derived": (f"import math\nraw = {Q15}\nlo = [x / 32768 for x in raw]", SCALED),
    "python, a variant": (f"lo = np.array({DB3})\nlo_q15 = lo * 32768", DB3),
    "python, reversed": (f"rec_lo = {DB3[::-1]}\ndec_lo = rec_lo[::-1]", DB3),
    "python, repeated": ("from math import sqrt\nlo = [1 / sqrt(2)] * 2", HAAR),
    "python, a docstring": (f'"""Was [1, 1]."""\ndef taps():\n    return {tuple(DB3)}', DB3),
    "python, joined": ("import math\nlo: list = [math.pow(2, -0.5)] + [2**-0.5]", HAAR),
    "python, transposed": (f"lo = np.array({[[tap] for tap in DB3]}).T", DB3),
    "matlab, integers": (f"h = int16([{each(Q15, separator=' ')}]);", Q15),
    "vhdl, based": ("constant H : t := (16#5A82#, integer(0.707107 * 2.0**15));", [23170] * 2),
    "matlab, normalized": ("h = [3 3];\nh = h / norm(h);\nfprintf('%d\\n', 3)", HAAR),
    "matlab, reversed": (f"LoR = [{each(DB3[::-1], separator=' ')}];\nLoD = fliplr(LoR);", DB3),
    "yaml": ("low:\n" + each(DB3, "  - {}", NL), DB3),
    "json, keys as text sorts them": (
        json.dumps({"low": dict(reversed(list(enumerate(DB3))))}),
        DB3,
    ),
    "b and a in rows": (f"{each(DB3)}\n1,0,0,0,0,0", DB3),
    "b and a in columns": (f"b,a\n{DB3[0]},1\n" + each(DB3[1:], "{},0", NL), DB3),
    "b and a in a workspace": (mat(b=DB3, a=1, resp=np.ones(4) * 1j), DB3),
    "prefixed words in a column": (words(Q15, 16, "0x{:04X}", NL), Q15),
}


@pytest.mark.parametrize("form", LONE)
def test_a_low_pass_is_read_to_the_digit(file, form):
    content, taps = LONE[form]
    reading = read_file(file(content), ReadingOptions())
    assert list(map(float, reading.low)) == pytest.approx(taps, rel=1e-15)
    assert reading.high is None


PAIRS = {
    "tuples": f"lo, hi = {tuple(LOW)}, {tuple(HIGH)}",
    "short tuples": f"hi = {tuple(HIGH)}\nlo = {tuple(LOW)}",
    "analysis and synthesis": f"syn_lo = [1, 2, 1]\nana_hi = {HIGH}\nana_lo = {LOW}",
    "a wavelet": f"import pywt\nlo = {LOW}\nhi = {HIGH}\nw = pywt.Wavelet('x', [lo, hi, lo, hi])",
    "gsl": f"double g1_3[] = {{{each(HIGH)}}}, h2_3[] = {{1, 2, 1}}, h1_3[] = {{{each(LOW)}}};",
    "deduced types": f"constexpr std::array lo{{{each(LOW)}}};\n"
    f"auto hi = std::array<double, 3>{{{each(HIGH)}}};",
    "a generator": f"lo = tuple(x / 8 for x in (-1, 2, 6, 2, -1))\nhi = {HIGH}",
    "numbered from one": f"h1 = {LOW};\nh2 = {HIGH};",
    "g for the low-pass": f"h = {HIGH};\ng = {LOW};",
    "a struct": f"const bank_t bank = {{.high = {{{each(HIGH)}}}, .low = {{{each(LOW)}}}}};",
    "javascript": f"const bank = {{\n  high: {HIGH},\n  low: {LOW},\n}};",
    "two sets of macros": each(LOW, "#define H0_{k} {}\n", "")
    + each(HIGH, "#define H1_{k} {}\n", ""),
    "indexed": f"float t[] = {{-0.5, 1}};\nfloat lo[] = {{{each(LOW)}}};\n"
    "float hi[] = {t[0], t[1], t[0]};",
    "structs in a cell array": mat(bank=np.array([{"lo": LOW}, {"hi": HIGH}], dtype=object)),
    "a cell array": mat(filters=np.array([np.array(LOW), np.array(HIGH)], dtype=object)),
    "a nested struct": mat(bank={"analysis": {"lo": LOW, "hi": HIGH}, "synthesis": {"lo": HIGH}}),
}


@pytest.mark.parametrize("form", PAIRS)
def test_the_analysis_pair_is_found(file, form):
    reading = read_file(file(PAIRS[form]), ReadingOptions())
    assert (list(reading.low), list(reading.high)) == (LOW, HIGH)


def test_two_coefficient_sets_are_split_and_told(file):
    reading = read_file(file(f"radix=10;\ncoefdata={PADDED},-1,2,6,2,-1;"), ReadingOptions())
    assert (reading.low, reading.high) == ((-1, 2, 6, 2, -1), (0, -4, 8, -4, 0))
    assert "two filters" in reading.notes[0]
    reading = read_file(file("coefdata=181,181,-181,181;"), ReadingOptions())
    assert (reading.low, reading.high) == ((181, 181), (-181, 181))


@pytest.mark.parametrize(
    ("content", "options", "low"),
    [
        (HEX, {"radix": 16}, Q15),
        ("@0\n" + words(Q17, 18, "{:05X} // tap {k}", NL), {"radix": 16}, Q17),
        (words(Q15, 16, "@{k} {:04x}", NL), {"radix": 16}, Q15),
        (BINARY, {"radix": 2}, Q15),
        (words(Q15, 16, "{}", NL), {"word_bits": 16}, Q15),
        (f"h = [{words(Q15, 16, '{}')}];", {"word_bits": 16}, Q15),
        ("5.000\n5.000", {"decimal_mark": "point"}, [5, 5]),
        ("0.5 0.5\n-0.5 0.5", {"format": "rows"}, [0.5, 0.5]),
        (f"lo_a = {DB3}\nlo_b = {HAAR}", {"filters": "lo_b"}, HAAR),
        (f"p = {HAAR}\nq = {LOW}\nr = {HIGH}", {"filters": "2,r"}, LOW),
        (
            f"coefdata=1,2,1,0,0,-1,2,6,2,-1,{PADDED};",
            {"sets": 3, "filters": "2,3"},
            [-1, 2, 6, 2, -1],
        ),
    ],
    ids=range(11),
)
def test_a_refusal_names_the_option_that_reads_the_file(file, content, options, low):
    path = file(content)
    with pytest.raises(LiftgenError) as caught:
        liftgen.factor(path)
    assert "--" + next(iter(options)).replace("_", "-") in str(caught.value)
    assert "--tolerance" not in str(caught.value)
    assert list(map(float, read_file(path, ReadingOptions(**options)).low)) == low
    assert liftgen.factor(path, **options)


def test_the_commands_take_the_options(file, liftgen_command, tmp_path):
    path = str(file(HEX))
    assert liftgen_command("factor", path)[0] != 0
    assert liftgen_command("factor", path, "--radix", "16", "--word-bits", "16")[0] == 0
    assert liftgen_command("build", path, "--radix", "16", "-o", str(tmp_path / "out"))[0] == 0
    assert liftgen.load(tmp_path / "out") == liftgen.build(path, radix=16)
    assert liftgen.load(tmp_path / "out").reference.low == pytest.approx(DB3, abs=3e-5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("  LiftingSteps : [2 × 1] liftingStep\n  NormalizationFactors : [1.5 0.5]", "not taps"),
        ("s = liftingStep('Type','predict','Coefficients',[-0.5 -0.5]);", "line 1.*not taps"),
        ("LS = {...\n'd' [ -0.5 -0.5] [1]\n'p' [0.25 0.25] [0]\n[1.4] [0.7] []\n};", "not taps"),
        ("Type: 'predict'\nCoefficients: [1 1]\nType: 'update'\nCoefficients: [1 -1]", "not taps"),
        ("predict = [-0.5, -0.5]\nupdate = [0.25, 0.25]", "not taps"),
        (f"lo = k * np.array({DB3})", "line 1.*needs k"),
        (f"import x\nlo = {DB3}\nlo.reverse()", "line 3.*changes lo"),
        (f"import x\nlo = {DB3}\nlo[0] = 0", "line 3.*changes lo"),
        (f"lo = {DB3};\nlo(1:2:end) = -lo(1:2:end);", "line 2.*changes lo"),
        (f"lo = {DB3};\nlo = circshift(lo, 2);", "line 2.*circshift"),
        (f"lo = {LOW}\nraw = {HIGH}\nhi = gain * raw", "line 3.*needs gain"),
        (f"float h[] = {{{each(DB3)}}};\nvoid f() {{ h[i] *= 2; }}", "line 2.*changes h"),
        ("float h[] = {1,\n#ifdef X\n1\n#else\n-1\n#endif\n};", "line 1.*preprocessor"),
        ("#ifdef X\n#define A 1\n#else\n#define A 2\n#endif\nfloat h[] = {A, A};", "two ways"),
        ("#define A B B\n#define B A A\nfloat h[] = {A, 1, 1};", "line 3"),
        (f"float h[] = {{{each(DB3)}", "line 1.*not well formed"),
        ("#define C0 0.5\n#define C1 0.5\n#define C3 0.1", "skips an index"),
        (f"localparam [95:0] H = {{{VERILOG_HEX}}};", "line 1.*concatenation"),
        ("constant H : t := (0 => 1, 1 => 1, others => 0);", "line 1.*others"),
        ("radix=10;\ncoefdata=1,1;\n2;", "line 3.*follows the semicolon"),
        ("radix=10;\ncoefdata=1,1;\n2,3;", "line 3.*follows the semicolon"),
        ("int h[] = {1, 1},\n2, 3};", "line 2.*after the end of h"),
        ("radix=10;\ncoefdata=1,,1;", "line 2"),
        (f"radix=16;\ncoefficient_width=12;\ncoefdata={HEX};", "12 bits.*--word-bits"),
        ("Numerator:\n0.5\n0.5\nDenominator:\n1\n0.5", "IIR"),
        ("low,high\n0.5,0.5\n0.5,oops", "line 3: 'oops'"),
        ("50%\n50%", "line 1.*percentage"),
        ("[0.1, [0.5, 0.5]]", "between lists"),
    ],
    ids=range(28),
)
def test_what_cannot_be_known_is_refused(file, content, message):
    with pytest.raises(LiftgenError, match=message) as caught:
        liftgen.factor(file(content))
    assert not re.search("\n|--tolerance", str(caught.value))


@pytest.mark.parametrize(
    ("bank", "options", "message"),
    [
        ("db2", {"radix": 16}, "--radix is only for a coefficient file"),
        ("jpeg2000-53", {"sets": 2}, "--sets is only for a coefficient file"),
        (None, {"radix": 3}, "2, 8, 10 or 16"),
        (None, {"word_bits": True}, "2 to 64"),
        (None, {"format": "xml"}, "one of"),
        (None, {"format": "json"}, "line 1.*not valid json"),
        (None, {"filters": "a,b,c"}, "LOW,HIGH"),
        (None, {"filters": "low"}, "no list is called 'low'; the file has list 1 'h'"),
        (None, {"sets": 4}, "6 taps"),
    ],
)
def test_bad_options(file, bank, options, message):
    with pytest.raises(LiftgenError, match=message):
        liftgen.factor(bank or file(f"h = {DB3}"), **options)


def test_a_wrong_tap_is_not_blamed_on_the_tolerance(file):
    for taps in (DB3[:-1], [*DB3[:2], -DB3[2], *DB3[3:]]):
        with pytest.raises(LiftgenError) as caught:
            liftgen.factor(file(each(taps)))
        assert "--tolerance" not in str(caught.value)


def test_numbers_that_were_left_out_are_blamed_before_the_tolerance(file):
    taps = each([DB3[0] + 0.002, *DB3[1:]])
    with pytest.raises(LiftgenError, match="--tolerance"):
        liftgen.factor(file(taps))
    with pytest.raises(LiftgenError, match="took the numbers on line 1") as caught:
        liftgen.factor(file(f"gain 1.25\n{taps}"))
    assert "--tolerance" not in str(caught.value)


TEMPLATES = {
    "row": ("{}", " ", "{}"),
    "column": ("{}", "\n", "{}"),
    "csv": ("Filter of channel A\n\nlow\n{}\n", "\n", "{}"),
    "labelled": ("low-pass: {}", ", ", "{}"),
    "numbered": ("{}", "\n", "h{k} = {}"),
    "json": ('{{"dec_lo": [{}]}}', ", ", "{}"),
    "python": ("import numpy as np\nlo = np.array([{}])", ",\n", "{}"),
    "matlab": ("LoD = [{}];", " ", "{}"),
    "c": ("const double h[] = {{{}}};", ",\n", "{}"),
    "macros": ("{}", "\n", "#define C{k} {}"),
    "verilog": ("{}", "\n", "localparam real C{k} = {};"),
    "vhdl": ("constant H : real_vector := ({});", ", ", "{}"),
    "coe": ("radix=10;\ncoefdata={};", ",\n", "{}"),
    "fcf": ("% Coefficient Format: Decimal\nNumerator:\n{}", "\n", "{}"),
}


@pytest.mark.parametrize("form", TEMPLATES)
def test_no_token_is_dropped_or_damaged_in_silence(file, form):
    """Random taps do not reconstruct, so that test cannot cover for the reader here."""
    template, separator, token = TEMPLATES[form]
    chance = random.Random(form)
    for _ in range(25):
        style = chance.choice(["{:.6f}", "{:.3e}", "{:+.4f}"])
        texts = [style.format(chance.uniform(-1, 1)) for _ in range(chance.randrange(4, 10))]
        intact = file(template.format(each(texts, token, separator)))
        assert list(map(float, read_file(intact, ReadingOptions(filters="1")).low)) == list(
            map(float, texts)
        )

        k = chance.choice([0, len(texts) - 1, chance.randrange(len(texts))])
        at = chance.randrange(len(texts[k]))
        texts[k] = texts[k][:at] + chance.choice("OxZ?@~_é") + texts[k][at + 1 :]
        if re.search("[0-9]_[0-9]|^[-+]?0[xO]", texts[k]):
            continue  # a number again, in most of the languages
        damaged = file(template.format(each(texts, token, separator)))
        with pytest.raises(LiftgenError):
            read_file(damaged, ReadingOptions())


def test_lists_and_lines_that_are_left_out_are_told(file):
    bank = bank_in_file(file(f"lo = {LOW}\nhi = {HIGH}\nx = [3, 1, 4]"), None, ReadingOptions())
    assert bank.notes == ("left out list 3 'x'",)
    bank = bank_in_file(file(f"gain 1.25\n{each(LOW)}\n{each(HIGH)}"), None, ReadingOptions())
    assert bank.notes == ("took the numbers on line 1 as text",)
    reading = read_file(file("low,high\n,1\n2,3\n4,7"), ReadingOptions())
    assert reading.notes == ("took an empty cell on line 2 as a zero",)
    reading = read_file(file("H(1) = 3;\nh(2) = 1;\nh(3) = 1;"), ReadingOptions())
    assert reading.notes == ("left out H[1], which belongs to no list",)
