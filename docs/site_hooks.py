"""MkDocs hooks that bring files from outside docs/ into the site.

Links are written for a reader of the repository. In the site, docs/ is the root and the README is
the front page, so each link is rewritten, and each file that a page links to is copied in.
"""

import os
import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
README = ROOT / "README.md"
ROOT_PAGES = [README, ROOT / "CONTRIBUTING.md"]
LINK = re.compile(r"(?<=\]\()[^)#:\s]+(?=[)#])")


def place_in_site(path):
    if path == README:
        return Path("index.md")
    return path.relative_to(DOCS if path.is_relative_to(DOCS) else ROOT)


def linked_file(page, link):
    """The file of the repository that a link leads to. MkDocs reports the links that have none."""
    path = (page.parent / link).resolve()
    return path if path.is_file() and path.is_relative_to(ROOT) else None


def on_files(files, config):
    outside = set(ROOT_PAGES)
    for page in [*ROOT_PAGES, *DOCS.rglob("*.md")]:
        linked = (linked_file(page, link) for link in LINK.findall(page.read_text("utf-8")))
        outside.update(path for path in linked if path and not path.is_relative_to(DOCS))
    for path in sorted(outside):
        place = place_in_site(path).as_posix()
        files.append(
            File.generated(config, place, abs_src_path=str(path), inclusion=InclusionLevel.INCLUDED)
        )
    return files


def on_page_markdown(markdown, page, **_):
    source = Path(page.file.abs_src_path).resolve()

    def relink(link):
        path = linked_file(source, link[0])
        if path is None:
            return link[0]
        return Path(os.path.relpath(place_in_site(path), place_in_site(source).parent)).as_posix()

    return LINK.sub(relink, markdown)
