"""The commands on the page about C run, and its C compiles."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.c.support import WARNINGS, run

PAGE = (Path(__file__).parents[2] / "docs" / "c.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.M | re.S)


@pytest.mark.sweep
def test_the_examples_work(tmp_path):
    sources = {tmp_path / text.split()[1]: text for text in blocks("c")}  # each starts /* NAME */
    for source, text in sources.items():
        source.write_text(text)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    printed = subprocess.check_output(
        ["sh", "-ec", "".join(blocks("sh"))], cwd=tmp_path, env={**os.environ, "PATH": path}
    )
    assert re.search(r"demo +# (.*)", PAGE)[1].encode() in printed
    folders = [f"-I{folder}" for folder in tmp_path.glob("*/c")]
    run("cc", "-std=c99", *WARNINGS, *folders, "-fsyntax-only", *sources)
