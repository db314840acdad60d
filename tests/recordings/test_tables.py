import numpy as np
import pytest

from liftgen.errors import LiftgenError
from liftgen.ir.design import Image, Layout
from liftgen.recordings import read_recording


@pytest.fixture
def read(tmp_path):
    def read(text, channels=1, encoding="utf-8", image=None, **options):
        path = tmp_path / "recording.csv"
        path.write_bytes(text.encode(encoding))
        return read_recording(path, Layout(channels=channels, image=image), **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "12\n-7\n1030\n",
        "12, -7, 1030",
        "ecg\r\n12\r\n-7\r\n1030\r\n\r\n",
        "# logger 2\n12\n-7\n1030",
        "1.200000e+01\n-7.000000e+00\n1.030000e+03\n",
        "12.000\n−7.000\n1030.000\n",
        "+12\n-7\n1\u202f030\n",
        "time,ecg\n0.000,12\n0.003,-7\n0.006,1030\n",
        "0.0 12\n0.5   -7\n1.0 1030\n",
        "ecg\tTime (s)\n12\t0\n-7\t1\n1030\t2\n",
        "sep=;\nZeit;Wert\n0,0;12,0\n0,5;-7,0\n1,0;1.030,0\n",
        ",0\n0,12\n1,-7\n2,1030\n",
        ",ecg\n0,12\n1,-7\n2,1030\n",
        "Record 208\nSample rate,360\n\nt,MLII\ns,counts\n0,12\n1,-7\n2,1030\n",
        "'Elapsed time','MLII'\n'0:00.000',12\n'0:00.003',-7\n'0:00.006',1030\n",
        '"when","value","note"\n"2024-03-01 10:00","12","a, b"\n"2024-03-02 10:00","-7",""\n'
        '"2024-03-03 10:00","1030",""\n',
        "ecg,,\n12,,\n-7,,\n1030,,\n,,\n",
    ],
)
def test_every_spelling_gives_the_same_samples(read, text):
    assert read(text).samples.tolist() == [12, -7, 1030]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(read, encoding):
    assert read("t;µV\n0;12\n1;-7\n", encoding=encoding).samples.tolist() == [12, -7]


def test_columns_are_channels_and_can_be_chosen(read):
    text = "time,x,y,z\n0,1,2,3\n1,6,5,4\n"
    assert read(text, 3).samples.tolist() == [[1, 2, 3], [6, 5, 4]]
    assert read(text, 2, columns=["Z", "2"]).samples.tolist() == [[3, 1], [4, 6]]


def test_an_image_keeps_a_first_column_that_happens_to_rise(read):
    assert read("1,9\n2,8\n", image=Image(2, 2)).samples.tolist() == [[1, 9], [2, 8]]


def test_what_is_left_out_is_reported(read):
    assert read("ecg\n1\n5\n").notes == ("took line 1 as a header",)
    assert read("time,ecg\n0,1\n1,5\n").notes == ("of 2 columns, read 2 (ecg)",)
    assert read("Lead II\ntime,ecg\n0,1\n\n1,5\n").notes == (
        "took all up to line 2 as titles",
        "skipped 1 blank or comment line among the samples",
        "of 2 columns, read 2 (ecg)",
    )


def test_fractions_need_a_scale(read):
    with pytest.raises(LiftgenError, match=r"sample 1 is -0\.245.*--scale"):
        read("1\n-0.245\n")
    recording = read("1\n-0.245\n0.0012\n", scale=200)
    assert recording.samples.tolist() == [200, -49, 0]
    assert "0.24" in recording.notes[-1]


def test_one_column_settles_the_decimal_mark_of_another(read):
    assert read("t;mV\n0,0;-8,600\n0,5;1,025\n", scale=200).samples.tolist() == [-1720, 205]


@pytest.mark.parametrize("text", ["sample\n3\n4\n9\n", "time,sample\n0,3\n1,4\n2,9\n"])
def test_samples_that_rise_are_not_taken_for_an_index(read, text):
    assert read(text).samples.tolist() == [3, 4, 9]


@pytest.mark.parametrize("row", ["{},{}", "{}.5\t{}.0", "  {}  {}", "{};{},0", '"{}","{}"'])
def test_rows_past_the_surveyed_ones_are_read_and_checked(read, row):
    text = "".join(row.format(n, n % 7) + "\n" for n in range(1000))
    assert np.array_equal(read(text).samples, np.arange(1000) % 7)
    gapped = read(f"{text}\n{row.format(1000, 5)}\n\n")
    assert gapped.samples[-1] == 5
    assert "skipped 1 blank or comment line among the samples" in gapped.notes
    for cell in ("x", "1-"):
        with pytest.raises(LiftgenError, match=f"line 1001 has '{cell}"):
            read(text + row.format(1000, cell))


@pytest.mark.parametrize(
    ("last", "message"),
    [("1000,1,2", "has 3 cells"), ("1000", "has nothing"), ("1000,1.024", "mark")],
)
def test_a_fault_in_the_last_of_many_rows_is_found(read, last, message):
    with pytest.raises(LiftgenError, match=f"line 1001.*{message}"):
        read("".join(f"{n},{n % 7}\n" for n in range(1000)) + last)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("time,ecg\n", "no row holds a number"),
        ("ecg\nNaN\n2\n3\n", "line 2 has 'NaN'"),
        ("ecg\n1O\n2\n3\n", "line 2 has '1O'"),
        ("ecg\n1\n#DIV/0!\n3\n", "line 3 has '#DIV/0!'"),
        ("t,ecg\n0,\n1,2\n2,3\n", "line 2 has nothing"),
        ("t,ecg\nabout 0,9\n1,2\n2,3\n3,x\n", "line 5 has 'x'"),
        ("t,ecg\n0,1\n1,2,3\n2,3\n", "line 3 has 3 cells"),
        ("t,ecg\n0,1\n1,2\nTotal,3\n", "line 4 starts with 'Total'"),
        ('t,ecg\n0,"1,024"\n1,998\n', "on line 2, the mark in 1,024"),
        ("t;ecg\n0;1.000\n1;998\n", "on line 2, the mark in 1.000"),
        ("a,b\n5,1\n3,2\n", r"column 1 \(a\), 2 \(b\).*--column"),
        ("time,ecg\n0,\n1,\n", "only the time column"),
        ("t,mV\n0,(5)\n1,(6)\n", "only the time column"),
        ("n,ecg\n0,\n1,\n", "only the time column"),
        ("t;ecg\n0,0;1.720\n0,5;1.740\n", "on line 2, the mark in 1.720"),
        ("\xff\xd8\xff\0\x10JFIF\0\0" * 3, "is not .npy, CSV"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(LiftgenError, match=message):
        read(text)
