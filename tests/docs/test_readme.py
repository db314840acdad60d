"""What the README shows is what its command gives."""

import doctest
import re
import shlex
from pathlib import Path

README = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")


def block(language):
    [text] = re.findall(rf"^```{language}\n(.*?)^```", README, re.M | re.S)
    return text


def test_the_command_prints_and_emits_what_is_shown(liftgen_command):
    arguments, _, shown = block("console").partition("$ liftgen ")[2].partition("\n")
    status, out, _ = liftgen_command(*shlex.split(arguments))
    matches = doctest.OutputChecker().check_output
    assert status == 0 and matches(shown, out, doctest.ELLIPSIS), out
    for language, file in (("verilog", "rtl/db4_forward_level1.v"), ("c", "c/db4.c")):
        source = Path("build/db4", file).read_text()
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert matches(f"... {block(language)} ...", source, flags), language
