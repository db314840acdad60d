"""The examples in the manual run, and its pages hang together.

A page's blocks of one language run as one script, in an empty folder. In a `console` block, each
command after a `$` must print the lines that follow it, where `...` stands for any text.
"""

import doctest
import re
import shlex
import subprocess

import pytest

import liftgen
from tests.docs.pages import (
    DOCS,
    PAGES,
    commands,
    examples,
    matches,
    readers_environment,
    text_of,
)

SHELL = [
    "bench.md",
    "coefficient-files.md",
    "commands.md",
    "denoising.md",
    "fpga.md",
    "packed-bands.md",
    "report.md",
    "factoring.md",
    "verification.md",
]
PYTHON = [
    "denoising.md",
    "trees.md",
    "own-designs.md",
    "numerics.md",
    "packed-bands.md",
    "python.md",
    "compile.md",
    "transforms.md",
]
CONSOLE = ["coefficient-files.md", "factoring.md", "folded.md", "fpga.md"]


@pytest.mark.sweep
@pytest.mark.parametrize("page", SHELL)
def test_the_commands_succeed(tmp_path, page):
    command = ["sh", "-ec", examples(page, "sh")]
    subprocess.run(command, cwd=tmp_path, env=readers_environment(), check=True)


@pytest.mark.parametrize("page", PYTHON)
def test_the_python_runs(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    exec(examples(page, "python"), {})


@pytest.mark.parametrize("page", CONSOLE)
def test_the_commands_print_what_is_shown(liftgen_command, page):
    for command, shown in commands(examples(page, "console")):
        _, out, err = liftgen_command(*shlex.split(command)[1:])
        printed = "".join(line for line in (err + out).splitlines(True) if line[-4:] != "...\n")
        assert matches(shown, printed), printed


def test_the_theory_page_gives_the_output_that_it_shows():
    results = doctest.testfile(str(DOCS / "theory.md"), module_relative=False, encoding="utf-8")
    assert results.attempted > 20
    assert results.failed == 0


@pytest.mark.parametrize(
    "command", ["list", "factor", "build", "run", "verify", "synth", "explore"]
)
def test_every_option_is_described(liftgen_command, command):
    options = set(re.findall(r"--[a-z][a-z-]*", liftgen_command(command, "--help").out))
    pages = [text for text in map(text_of, PAGES) if f"liftgen {command}" in text]
    described = set(re.findall(r"--[a-z][a-z-]*", "".join(pages)))
    assert options - described <= {"--help", "--output"}  # the pages write -o


def test_every_public_name_is_described():
    assert [name for name in liftgen.__all__ if f"`{name}" not in text_of("python.md")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    prose = re.sub(r"```.*?```|`.*?`", "", text_of(page), flags=re.S)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", text_of(target), re.M)
            slugs = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
            assert anchor in slugs, f"{file}#{anchor}"


def test_the_readme_links_to_every_page():
    readme, *others = PAGES
    links = set(re.findall(r"\]\(([^)#]*)", text_of(readme)))
    assert {page.relative_to(readme.parent).as_posix() for page in others} - links == set()
