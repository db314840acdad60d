"""The cache of compiled templates may save time, and never change the output."""

import pytest

from liftgen.templating import environment


@pytest.fixture
def render(tmp_path, monkeypatch):
    package = tmp_path / tmp_path.name
    package.mkdir()
    (package / "__init__.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def render(source, name="page.j2", **filters):
        (package / name).write_text(source)
        return environment(package.name, **filters).get_template(name).render(text="<b>")

    return render


def test_a_changed_template_or_filter_takes_effect(render, tmp_path):
    assert render("{{ 'Ab' | cased }}", cased=str.upper) == "AB"
    assert len(list(tmp_path.glob("cache/liftgen/templates/*"))) == 1
    assert render("{{ 'Ab' | cased }}", cased=str.lower) == "ab"
    assert render("{{ 'Cd' | cased }}", cased=str.lower) == "cd"


def test_a_damaged_cache_is_passed_over(render, tmp_path):
    render("{{ text }}")
    [compiled] = tmp_path.glob("cache/liftgen/templates/*")
    compiled.write_bytes(compiled.read_bytes()[:30])
    assert render("{{ text }}") == "<b>"


def test_a_cache_that_cannot_be_written_is_passed_over(render, tmp_path):
    (tmp_path / "cache").touch()
    assert render("{{ text }}") == "<b>"


def test_only_html_is_escaped(render):
    assert render("{{ text }}", "page.html.j2") == "&lt;b&gt;"
