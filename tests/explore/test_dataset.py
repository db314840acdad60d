"""What `explore` makes of a recording, with no design to go by."""

import numpy as np
import pytest
import soundfile
from PIL import Image

from liftgen.errors import LiftgenError
from liftgen.explore.dataset import read_dataset

PAIRS = np.array([[3, -1], [4, 1], [-5, 9], [2, 6]])


def read(path, **options):
    defaults = {"columns": (), "scale": None, "bits": None, "unsigned": False, "is_image": False}
    return read_dataset(path, **{**defaults, **options})


@pytest.mark.parametrize(
    "text",
    [
        "time;I;II\n0,0;3;-1\n0,5;4;1\n1,0;-5;9\n1,5;2;6\n",
        "0 3 -1\n1 4 1\n2 -5 9\n3 2 6\n",
        "3,-1\n4,1\n-5,9\n2,6\n",
        "0.0,3,-1\n0.5,4,1\n1.0,-5,9\n1.5,2,6\n",
    ],
)
def test_each_column_but_the_time_is_a_channel(tmp_path, text):
    (tmp_path / "leads.csv").write_text(text)
    dataset = read(tmp_path / "leads.csv")
    assert dataset.samples.tolist() == PAIRS.tolist()
    assert dataset.options == {"bits": 5, "channels": 2}


def test_a_column_can_be_chosen_and_scaled(tmp_path):
    (tmp_path / "leads.csv").write_text("left,right\n0.5,0.25\n0.75,2\n")
    with pytest.raises(LiftgenError, match="--scale"):
        read(tmp_path / "leads.csv")
    dataset = read(tmp_path / "leads.csv", columns=("right",), scale=4)
    assert (dataset.samples.tolist(), dataset.options) == ([1, 8], {"bits": 4, "signed": False})


def test_a_quiet_wav_file_keeps_its_width(tmp_path):
    soundfile.write(tmp_path / "a.wav", (PAIRS << 8).astype(np.int32), 8000, "PCM_24")
    dataset = read(tmp_path / "a.wav")
    assert dataset.samples.tolist() == PAIRS.tolist()
    assert dataset.options == {"bits": 24, "channels": 2}


def test_pictures_are_images_and_arrays_on_request(tmp_path):
    pixels = np.arange(232, 256, dtype=np.uint8).reshape(2, 4, 3)
    Image.fromarray(pixels).save(tmp_path / "a.PNG")
    dataset = read(tmp_path / "a.PNG")
    assert dataset.samples.tolist() == pixels.tolist()
    assert dataset.options == {"bits": 8, "signed": False, "channels": 3, "image": (4, 2)}
    np.save(tmp_path / "a.npy", PAIRS)
    assert read(tmp_path / "a.npy", is_image=True).options == {"bits": 5, "image": (2, 4)}


def test_the_widest_samples_survive(tmp_path):
    np.save(tmp_path / "a.npy", np.array([[0], [2**32 - 1]], np.uint32))
    dataset = read(tmp_path / "a.npy")
    assert (dataset.samples.tolist(), dataset.options["bits"]) == ([0, 2**32 - 1], 32)


@pytest.mark.parametrize("shape", [(2, 5000), (2, 2, 2), (0,), ()])
def test_other_shapes_are_refused(tmp_path, shape):
    np.save(tmp_path / "a.npy", np.zeros(shape, int))
    with pytest.raises(LiftgenError, match=r"shape|empty"):
        read(tmp_path / "a.npy")


def test_a_picture_is_known_by_its_content(tmp_path):
    Image.new("L", (5, 3), 7).save(tmp_path / "scan.dat", "PNG")
    assert read(tmp_path / "scan.dat", scale=2).options["image"] == (5, 3)
    (tmp_path / "numbers.png").write_text("1\n2\n3\n")
    assert "image" not in read(tmp_path / "numbers.png").options


@pytest.mark.parametrize("scale", [None, 0])
def test_one_channel_of_fractions_needs_a_scale(tmp_path, scale):
    np.save(tmp_path / "volts.npy", [0.5, 0.25])
    with pytest.raises(LiftgenError, match="--scale"):
        read(tmp_path / "volts.npy", scale=scale)
