import pytest

from liftgen.ir.design import Layout
from liftgen.recordings import read_recording


@pytest.fixture
def load(tmp_path):
    """Save text or bytes under a name, and read it for a design with such samples."""

    def load(name, content=None, bits=24, signed=True, channels=1, image=None, **options):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(path, Layout(bits, signed, channels=channels, image=image), **options)

    return load
