"""The two sensor examples print what the manual shows."""

import subprocess
import sys

import pytest

from tests.docs.pages import DOCS, ROOT, blocks, commands


@pytest.mark.sweep
@pytest.mark.parametrize("name", ["ecg_denoiser", "bearing_monitor"])
def test_the_example_runs_in_c_and_in_a_core(name):
    script = f"examples/{name}/run.py"
    [block] = (each for each in blocks(DOCS / "denoising.md") if f"$ python {script}" in each.text)
    [(_, shown)] = commands(block.text)
    printed = subprocess.check_output([sys.executable, ROOT / script], text=True)
    assert printed.strip() == shown.strip()
