"""The site takes in the files outside docs/, and its build fails on a broken link."""

import shutil
import subprocess
import sys

import pytest

from tests.docs.pages import ROOT


def build_site(root, link):
    """Builds a site of three pages with the real configuration. Its guide has this link."""
    (root / "docs").mkdir()
    shutil.copy(ROOT / "docs/site_hooks.py", root / "docs")
    settings = (ROOT / "mkdocs.yml").read_text().partition("\nnav:")[0]
    (root / "mkdocs.yml").write_text(f"{settings}\nnav: [index.md, guide.md, CONTRIBUTING.md]\n")
    (root / "README.md").write_text("# Front\n\n[Guide](docs/guide.md#guide)\n")
    (root / "CONTRIBUTING.md").write_text("# Contributing\n")
    (root / "example.c").write_text("int x;\n")
    (root / "docs/guide.md").write_text(f"# Guide\n\n[Front](../README.md#front), [it]({link})\n")
    command = [sys.executable, "-m", "mkdocs", "build"]
    return subprocess.run(command, cwd=root, capture_output=True, text=True)


def test_links_lead_in_and_out_of_the_docs_folder(tmp_path):
    result = build_site(tmp_path, "../example.c")
    assert result.returncode == 0, result.stderr
    site = tmp_path / "build/site"
    assert '<a href="guide.html#guide">Guide</a>' in (site / "index.html").read_text("utf-8")
    links = '<a href="index.html#front">Front</a>, <a href="example.c">it</a>'
    assert links in (site / "guide.html").read_text("utf-8")
    assert (site / "example.c").read_text() == "int x;\n"


@pytest.mark.parametrize("link", ["../absent.c", "../README.md#absent"])
def test_a_broken_link_fails_the_build(tmp_path, link):
    result = build_site(tmp_path, link)
    assert result.returncode == 1
    assert "absent" in result.stderr
