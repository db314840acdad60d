import subprocess
import sys
from pathlib import Path

import pytest

from tests.docs.pages import text_of

EXAMPLE = Path(__file__).parents[2] / "examples/litex_capture"


@pytest.mark.sweep
def test_an_ecg_goes_into_memory_and_the_c_decodes_it(tmp_path):
    printed = subprocess.check_output([sys.executable, EXAMPLE / "run.py"], cwd=tmp_path, text=True)
    assert printed.startswith("1024 samples were decoded exactly")
    assert printed in text_of("integration.md")
