"""Read parts of a report without a browser."""

import html
import re


def text_of(markup):
    return html.unescape(re.sub(r"<[^>]*>", "", markup))


def element(page, tag, identifier):
    return re.search(rf'<{tag} id="{identifier}">(.*?)</{tag}>', page, re.DOTALL)[1]


def rows(markup):
    """The text of each cell, for the rows that are no headings."""
    found = (re.findall(r"<td.*?</td>", row, re.DOTALL) for row in markup.split("<tr>"))
    return [list(map(text_of, cells)) for cells in found if cells]


def report_in(folder):
    return (folder / "report.html").read_text(encoding="utf-8")
