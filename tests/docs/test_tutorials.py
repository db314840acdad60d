"""Each tutorial, and each walk-through in a guide, works in order and prints what it shows."""

import subprocess

import pytest

from tests.docs.pages import DOCS, ROOT, blocks, commands, matches, readers_environment

SHOW_STATUS = "echo $?"


def follow(steps, folder):
    """Saves each file and runs each command. One may fail only if the page shows its status."""
    status = 0
    for block in steps:
        if block.file:
            (folder / block.file).write_text(block.text)
            continue
        assert block.language in ("console", "text"), f"nothing runs this:\n{block.text}"
        for command, shown in commands(block.text):
            assert status == 0 or command == SHOW_STATUS, f"status {status} before {command}"
            result = subprocess.run(
                ["sh", "-c", f"(exit {status}); {command}"],
                cwd=folder,
                env=readers_environment(),
                capture_output=True,
                text=True,
            )
            # The pages leave out liftgen's progress and notes.
            is_liftgen = command.startswith("liftgen ")
            printed = result.stdout if is_liftgen else result.stdout + result.stderr
            assert matches(shown, printed), f"$ {command}\n{result.stdout}{result.stderr}"
            status = result.returncode
    assert status == 0, f"status {status} at the end"


@pytest.mark.sweep
@pytest.mark.parametrize("page", sorted(DOCS.glob("tutorials/*.md")), ids=lambda page: page.stem)
def test_the_tutorial_works(page, tmp_path):
    follow(blocks(page), tmp_path)
    assert list(tmp_path.glob("*/design.json"))


@pytest.mark.sweep
@pytest.mark.parametrize("page", ["explore.md", "own-designs.md"])
def test_the_guide_prints_what_it_shows(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    consoles = [block for block in blocks(page) if block.language == "console"]
    assert consoles
    follow(consoles, tmp_path)


@pytest.mark.parametrize(
    ("block", "complaint"),
    [
        ("console\n$ echo one\ntwo", "echo one"),
        ("console\n$ echo one", "echo one"),
        ("console\n$ false\n$ true", "status 1 before true"),
        ("console\n$ false", "status 1 at the end"),
        ("console\n$ false\n$ echo $?\n2", "echo"),
        ("c\nint unused;", "nothing runs this"),
    ],
)
def test_a_wrong_tutorial_is_noticed(block, complaint, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"```{block}\n```\n")
    with pytest.raises(AssertionError, match=complaint):
        follow(blocks(page), tmp_path)
