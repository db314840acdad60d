"""The commands on the page about C run, and its C compiles."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from liftgen.frontend.make import make_design
from tests.c.support import PAGE, WARNINGS, manual_source, run, sanitized, write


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
    for program in ("demo", "link"):
        assert re.search(rf"{program} +# (.*)", PAGE)[1].encode() in printed
    folders = [f"-I{folder}" for folder in tmp_path.glob("*/c")]
    run("cc", "-std=c99", *WARNINGS, *folders, "-fsyntax-only", *sources)


@pytest.mark.parametrize("bits", [12, 16, 24, 32])
def test_raw_adc_words_keep_their_value_whatever_the_upper_bits_hold(bits, tmp_path):
    write(make_design("haar", name="adc", bits=bits, signed=False), tmp_path)
    write(make_design("haar", name="vib", bits=bits), tmp_path)
    (tmp_path / "main.c").write_text(f"""{manual_source("words.c")}
        #include <stdio.h>
        int main(void)
        {{
            for (unsigned word; scanf("%x", &word) == 1;)
                printf("%lld %lld ", (long long)from_unsigned(word), (long long)from_signed(word));
        }}
    """)
    half = 1 << bits - 1
    values = [-half, 1 - half, -1000, -1, 0, 1, 1000, half - 1]
    words = [(v % (2 * half) | tag << bits) % 2**32 for tag in (0, 5, 2**20 - 1) for v in values]
    program = sanitized(tmp_path, *WARNINGS, tmp_path / "main.c")
    printed = list(map(int, run(program, given=" ".join(f"{w:x}" for w in words)).split()))
    assert printed[0::2] == [value % (2 * half) for value in values] * 3
    assert printed[1::2] == values * 3
