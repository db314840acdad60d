"""The generated C against its peers, all in one run.

    python benchmarks/c/run.py [PART ...]

Under emulators: defaults, vectors, banks, sizes, packing, operations, trees.
On the host: streams, images, lengths, python, files.
It needs liftgen[dev], QEMU and gcc's cross-compilers for Arm.
It downloads CMSIS-DSP's source into build/ the first time.
"""

import sys
import tempfile
from pathlib import Path

import compiled
import host
import microcontrollers
import operations

PARTS = {
    "defaults": microcontrollers.defaults,
    "vectors": microcontrollers.vectors,
    "banks": microcontrollers.banks,
    "sizes": microcontrollers.sizes,
    "packing": microcontrollers.packing,
    "operations": operations.operations,
    "trees": microcontrollers.trees,
    "streams": host.streams,
    "images": host.images,
    "lengths": host.lengths,
    "python": compiled.main,
    "files": compiled.long_files,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch))
