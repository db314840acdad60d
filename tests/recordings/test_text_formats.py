"""Captures, memory contents and lists. Each is spelled from known samples."""

import json
import re
from random import Random

import numpy as np
import pytest

from liftgen.errors import LiftgenError
from liftgen.ir.design import Image

SAMPLES = [-20, -10, -5, 0, 5, 16, 171, 482]


def words(samples, spec, bits=12):
    return [format(sample % 2**bits, spec) for sample in samples]


def rows(template, *columns):
    return "".join(
        template.format(*row, n=n) + "\n" for n, row in enumerate(zip(*columns, strict=True))
    )


def ila(radix, cells):
    header = "Sample in Buffer,Sample in Window,TRIGGER,top/adc[11:0]\n"
    return f"{header}Radix - UNSIGNED,UNSIGNED,UNSIGNED,{radix}\n" + rows("{n},{n},0,{}", cells)


def intel_hex(records):
    bodies = [bytes([len(data), *at.to_bytes(2), 0, *data]) for at, data in records]
    return (
        rows(":{}", [(body + bytes([-sum(body) % 256])).hex() for body in bodies]) + ":00000001FF"
    )


def joined(gap, cells):
    return gap.join(map(str, cells))


WRITERS = {
    "plain.txt": lambda s: rows("{}", s),
    "row.csv": lambda s: joined(", ", s),
    "timed.csv": lambda s: "time,ecg\n" + rows("{n}.5,{}", s),
    "wrapping.csv": lambda s: (
        "Sample Index, ecg\n" + rows("{}, {}", np.arange(5, 5 + len(s)) % 8, s)
    ),
    "ila_hex.csv": lambda s: ila("HEX", words(s, "03x")),
    "ila_octal.csv": lambda s: ila("OCTAL", words(s, "04o")),
    "ila_binary.csv": lambda s: ila("BINARY", words(s, "012b")),
    "ila_signed.csv": lambda s: ila("SIGNED", s),
    "signaltap.csv": lambda s: (
        "Data:\ntime unit: ns, adc[11..0],\n" + rows("{n}, {}h,", words(s, "03X"))
    ),
    "plotter.txt": lambda s: rows("ecg:{}", s),
    "monitor.txt": lambda s: "Starting\n" + rows("10:00:01.{n:03} -> ecg = {}", s),
    "teleplot.txt": lambda s: rows(">ecg:{}", s),
    "prefixed.txt": lambda s: rows("0x{}", words(s, "03X")),
    "verilog.txt": lambda s: rows("12'h{}", words(s, "x")),
    "hex.mem": lambda s: "// for $readmemh\n@0\n" + rows("{} /* word */", words(s, "03x")),
    "binary.mem": lambda s: rows("{}", words(s, "012b")),
    "addressed.hex": lambda s: rows("@{n:x} {}", words(s, "03x")),
    "rom.coe": lambda s: (
        "; ROM\nmemory_initialization_radix=16;\nmemory_initialization_vector=\n"
        + joined(",\n", words(s, "03x"))
        + ";"
    ),
    "rom.mif": lambda s: (
        f"WIDTH=12;\nDEPTH={len(s)};\nADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\n"
        + "CONTENT BEGIN\n"
        + rows("{n} : {}; -- word", words(s, "X"))
        + "END;"
    ),
    "line.json": json.dumps,
    "tall.json": lambda s: json.dumps({"device": "x", "data": {"ecg": s}}, indent=2),
    "objects.json": lambda s: json.dumps([{"t": n, "v": v} for n, v in enumerate(s)]),
    "lines.jsonl": lambda s: rows('{{"time": {n}, "v": {}}}', s),
    "pairs.json": lambda s: json.dumps(list(enumerate(s))),
    "list.py": lambda s: f"import numpy as np\necg = np.array({s}, dtype=np.int16)  # lead II\n",
    "scalars.txt": lambda s: repr(list(np.array(s))),
    "repr.txt": lambda s: repr(np.array(s, np.int16)),
    "print.txt": lambda s: str(np.array(s)),
    "column.m": lambda s: f"% lead II\nx = [{joined('; ', s)}];\n",
    "decimal.h": lambda s: (
        "#include <stdint.h>\n/* 360 Hz */\n"
        + f"const int16_t ecg[{len(s)}] PROGMEM =\n{{\n {joined(', ', s)},\n}};\nint fs = 360;"
    ),
    "hex.c": lambda s: f"const int16_t ecg[] = {{{joined(', ', words(s, '#06x', 16))}}};",
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_samples(load, name):
    assert load(name, WRITERS[name](SAMPLES), bits=12).samples.tolist() == SAMPLES


@pytest.mark.parametrize("name", WRITERS)
def test_no_token_is_dropped_or_damaged_in_silence(load, name):
    """Random samples come back whole, and a file with one damaged sample is refused."""
    random = Random(name)
    for _ in range(12):
        samples = [random.randrange(-2048, 2048) for _ in range(random.randrange(9, 30))]
        text = WRITERS[name](samples)
        assert load(name, text, bits=12).samples.tolist() == samples
        index = random.choice([0, 1, len(samples) - 1, random.randrange(len(samples))])
        changed = WRITERS[name]([*samples[:index], samples[index] ^ 1, *samples[index + 1 :]])
        last_digit = next(i for i, (a, b) in enumerate(zip(text, changed, strict=False)) if a != b)
        damaged = text[: last_digit + 1] + random.choice("?$~") + text[last_digit + 1 :]
        with pytest.raises(LiftgenError):
            load(name, damaged, bits=12)


@pytest.mark.parametrize("name", [n for n in WRITERS if re.search(r"\.(json|py|h|c|m|mif)$", n)])
def test_a_cut_list_is_refused(load, name):
    text = WRITERS[name](SAMPLES)
    cut = re.search("171|[aA][bB]", text)
    with pytest.raises(LiftgenError):
        load(name, text[: cut.end()], bits=12)


def test_a_word_is_what_the_port_would_see(load):
    around_midscale = ila("HEX", ["7fa", "80c", "7e3"])
    assert load("a.csv", around_midscale, bits=24).samples.tolist() == [2042, 2060, 2019]
    assert load("a.csv", bits=12, signed=False).samples.tolist() == [2042, 2060, 2019]
    assert load("a.csv", bits=12).samples.tolist() == [2042, -2036, 2019]
    assert load("a.csv", ila("HEX", ["100", "1e2"])).samples.tolist() == [256, 482]
    assert load("a.csv", ila("UNSIGNED", [4076, 5]), word_bits=12).samples.tolist() == [-20, 5]
    assert load("a.mem", "3ec\n005\n", bits=10).samples.tolist() == [-20, 5]
    assert load("a.mem", "ffec\n0005\n", bits=12).samples.tolist() == [-20, 5]


@pytest.mark.parametrize(
    ("name", "text", "message", "options", "samples"),
    [
        (
            "a.mem",
            "ffec\n0005\n",
            "line 1.*-20 or 65516.*--word-bits 16",
            {"word_bits": 16},
            [-20, 5],
        ),
        ("a.txt", "ffec\nfff6\n0005\n", "--word-bits 17", {"word_bits": 17}, [65516, 65526, 5]),
        ("a.txt", "ffec\n0000\n0005\n", "line 1.*--word-bits", {"word_bits": 16}, [-20, 0, 5]),
        ("a.mem", "3ffec\n00005\n", "--word-bits 18", {"word_bits": 18}, [-20, 5]),
        (
            "a.csv",
            ila("HEX", ["005", "fec"]),
            "line 4.*--word-bits 12",
            {"word_bits": 12},
            [5, -20],
        ),
        ("a.mem", "0010\n0025\n", "line 1.*--radix", {"radix": 16}, [16, 37]),
        ("a.mem", "10\n25\n", "--radix", {"radix": 10}, [10, 25]),
        ("a.txt", "0010\n0111\n", "--radix 2", {"radix": 2}, [2, 7]),
        ("a.txt", "100\n1e2\n118\n", "line 2.*--radix", {"radix": 16}, [256, 482, 280]),
        (
            "a.txt",
            "200\n21a\n230\n218\n",
            "line 2.*--radix 16",
            {"radix": 16},
            [512, 538, 560, 536],
        ),
        ("a.csv", "n,adc[11:0]\n0,100\n1,108\n", "--radix", {"radix": 16}, [256, 264]),
        ("a.txt", "1,12\n2,09\n", "line 2.*--decimal-mark", {"decimal_mark": "point"}, [12, 9]),
        ("a.txt", "5,5\n3,25\n", "--decimal-mark", {"decimal_mark": "comma", "scale": 4}, [22, 13]),
        ("a.csv", 'v\n"1,024"\n998\n', "--decimal-mark", {"decimal_mark": "point"}, [1024, 998]),
        ("a.txt", "5 3 1\n4 2 0\n", "--format list", {"format": "list"}, [5, 3, 1, 4, 2, 0]),
        ("a.json", '{"a": [1, 2], "b": [3]}', "--column", {"columns": ["a"]}, [1, 2]),
        ("a.txt", "x:5 y:2\nx:3 y:4\n", "--column", {"columns": ["y"]}, [2, 4]),
        ("a.bin", b"\xec\xff\x05\x00", "--dtype", {"dtype": "int16"}, [-20, 5]),
        ("a.hex", intel_hex([(0, b"\xec\xff\5\0")]), "--dtype", {"dtype": "int16"}, [-20, 5]),
    ],
)
def test_a_doubtful_file_is_refused_with_the_option_that_reads_it(
    load, name, text, message, options, samples
):
    with pytest.raises(LiftgenError, match=message):
        load(name, text)
    assert load(name, **options).samples.tolist() == samples


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.mem", "0a\nxx\n0b\n", "line 2 has 'xx', which has unknown bits"),
        ("a.mem", "@0 0a\n@4 0b\n", "line 2 goes on at address 0x4"),
        ("a.mem", "@0 0a\n@0 0b\n", "line 2 sets address 0x0 again"),
        ("a.csv", ila("BINARY", ["0101", "0121"]), "line 4 has '0121'"),
        ("a.csv", ila("HEX", ["1000"]), "wider than 12 bits"),
        ("a.hex", intel_hex([(0, b"\1"), (1, b"\2")]).replace("02", "03"), "line 2 is a damaged"),
        ("a.hex", intel_hex([(0, b"\1"), (1, b"\2")])[:-11], "ends before"),
        ("a.txt", str(np.arange(2000)), r"'\.\.\.' in place of samples"),
        ("a.json", "[1, null, 3]", "item 2 has 'null'"),
        ("a.json", "[1, true, 3]", "item 2 has 'true'"),
        ("a.json", "[[1, 2], [3]]", "row 2 differs"),
        ("a.json", '{"a": [1], "a": [2]}', "'a' twice"),
        ("a.py", "x = [1, 2] + [3]", "line 1 has an expression"),
        ("a.h", "int x[4] = {1, 2, 3};", "declared with 4 items but lists 3"),
        ("a.h", "int x[] = {1, 2},\n3};", "line 2 has a number after the end"),
        ("a.h", "int x[] = {1, 2};\nx[1] = 0;", "line 2 is code"),
        ("a.txt", "[1f 2f 10]", "line 1"),
        ("a.txt", "[5, 3 4]", "line 1"),
        ("a.h", "int x[] = {1,\n010};", "line 2"),
        ("a.h", "int x[] = {1,\n#if 0\n2,\n#endif\n3};", "line 2 leaves a choice"),
        ("a.txt", "12\necg:512\necg:518\necg:530\n", "line 1"),
        ("a.txt", "x:1,y:2\nx:3\nx:5,y:6\n", "line 3.*y is due"),
        ("a.txt", "a\nb\n10\n", "line 2 has 'b'"),
        ("a.txt", "0,a1b2\n1,a1b2\n", "line 1 has 'a1b2'"),
        ("a.txt", "1, 2, 3x", "'3x'"),
        ("a.txt", "data = 1, 2, 3", "data = 1"),
        ("a.txt", "0,512mV\n1,518mV\n", "line 1 has '512mV'"),
        ("a.txt", "0,0 1,12\n0,5 2,18\n", "--decimal-mark comma"),
    ],
)
def test_refusals_name_the_place_and_the_cause(load, name, text, message):
    with pytest.raises(LiftgenError, match=message):
        load(name, text)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", "x:1,y:-2\nx:3,y:4\n"),
        ("a.txt", "Accel X: 1\tAccel Y: -2\nAccel X: 3\tAccel Y: 4\n"),
        ("a.txt", "x: 1\ny: -2\nx: 3\ny: 4\n"),
        ("a.json", "[[1, -2],\n [3, 4]]"),
        ("a.json", '{"time": [0, 1], "x": [1, 3], "y": [-2, 4], "rate": 360}'),
        ("a.txt", str(np.array([[1, -2], [3, 4]]))),
        ("a.m", "x = [1 -2; 3 4];"),
        ("a.m", "x = [1 -2\n3 4];"),
        ("a.c", "short x[2][2] = {{1, -2}, {3, 4}};"),
        ("a.mem", "000001 fffffe\n000003 000004\n"),
        ("a.txt", "000001 fffffe\n000003 000004\n"),
        ("a.hex", intel_hex(enumerate(bytes.fromhex(w) for w in words([1, -2, 3, 4], "06x", 24)))),
    ],
)
def test_two_channels(load, name, text):
    assert load(name, text, channels=2).samples.tolist() == [[1, -2], [3, 4]]


def test_a_memory_fills_an_image_row_by_row(load):
    assert load("a.hex", "0a 0b\n0c 0d 0e 0f", image=Image(3, 2)).samples.tolist() == [
        [10, 11, 12],
        [13, 14, 15],
    ]
    with pytest.raises(LiftgenError, match="a full image has 8"):
        load("a.hex", image=Image(4, 2))


def test_mif_ranges(load):
    text = "WIDTH=8; DEPTH=5; DATA_RADIX=DEC;\nCONTENT\nBEGIN\n[0..4]: 7; % all % 1 : -1 -2;\nEND;"
    assert load("a.mif", text).samples.tolist() == [7, -1, -2, 7, 7]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Record Length,3,Points,-0.1,0.5,\nSample Interval,0.1,s,0.0,0.25,\n,,,0.1,1.0,\n", {}),
        (
            "X,CH1,Start,Increment,\nSequence,Volt,-6e-3,1e-5\n0,0.5,\n1,0.25,\n2,1,\n",
            {"columns": ["CH1"]},
        ),
        (
            "x-axis,1\nsecond,Volt\n-1.0E-03,+500.0E-03\n+0.0E+00,+250.0E-03\n+1.0E-03,+1.0E+00\n",
            {},
        ),
        ("0,0 0,5\n0,5 0,25\n1,0 1,0\n", {"decimal_mark": "comma"}),
    ],
)
def test_oscilloscope_exports(load, text, options):
    assert load("a.csv", text, scale=4, **options).samples.tolist() == [2, 1, 4]


def test_a_scale_makes_a_lone_comma_doubtful(load):
    with pytest.raises(LiftgenError, match="--decimal-mark comma"):
        load("a.txt", "1,12\n2,18\n", scale=100)
    assert load("a.txt", scale=100, decimal_mark="comma").samples.tolist() == [112, 218]


@pytest.mark.parametrize(
    "text",
    [
        "Sample 1: 5\nSample 2: 3\nSample 3: 4\n",
        "I (100) adc: 5\nI (110) adc: 3\nI (110) adc: 4\n",
        "x[0] = 5\nx[1] = 3\nx[2] = 4\n",
        "Rate: 360\nv: 5\nv: 3\nv: 4\n",
        "range = [0, 5]\ntrial,v,status\nA1,5,0x1f\nA2,3,0x2f\nA3,4,0x1f\n",
        "[10:00:01] 5\n[10:00:02] 3\n[10:00:03] 4\n",
        "```json\n[5, 3, 4]\n```",
        "x = [5 3 4]';",
        "array('h', [5, 3, 4])",
        "std::vector<int> x = {5, 3, 4};",
        "#define N 3\nconst sample_t x[N] = {5, (int8_t)0x103, 4U};\nint n = sizeof x;",
        "a,adc[3:0]\nASCII,Radix – SIGNED\nq,5\nr,3\ns,4\n",
    ],
)
def test_what_surrounds_the_samples_is_told_from_them(load, text):
    assert load("a.txt", text).samples.tolist() == [5, 3, 4]


@pytest.mark.parametrize("name", ["adc", "A0", "dac", "a", "C3", "face"])
def test_a_name_of_hex_digits_is_still_a_name(load, name):
    assert load("a.csv", f"{name}\n512\n518\n").samples.tolist() == [512, 518]
