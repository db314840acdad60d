"""The generated C against its peers, all in one run.

    python benchmarks/c/run.py [microcontrollers] [packing] [streams] [images] [lengths]

It needs liftgen[dev], and downloads CMSIS-DSP's source into build/ the first time.
"""

import sys
import tempfile
from pathlib import Path

import host
import microcontrollers

PARTS = {
    "microcontrollers": microcontrollers.main,
    "packing": microcontrollers.packing,
    "streams": host.streams,
    "images": host.images,
    "lengths": host.lengths,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch))
