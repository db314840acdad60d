"""The report as Chromium lays it out."""

import shutil

import pytest

pytestmark = pytest.mark.sweep

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
# Labels that leave their figure, that cover each other, or that spill out of a step's box.
MISPLACED = """() => [...document.querySelectorAll("svg")].flatMap(figure => {
    const all = selector => [...figure.querySelectorAll(selector)];
    const box = element => element.getBoundingClientRect();
    const within = (a, b) =>
        a.left >= b.left && a.right <= b.right && a.top >= b.top && a.bottom <= b.bottom;
    const touch = (a, b) =>
        a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
    return all("text").filter(text =>
        !within(box(text), box(figure))
        || all("text").some(other => other !== text && touch(box(text), box(other)))
        || all(".tinted").some(step => touch(box(text), box(step)) && !within(box(text), box(step)))
    ).map(text => text.textContent);
})"""


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("google-chrome")
    assert program, "install chromium"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)


@pytest.mark.parametrize(
    ("bank", "options"),
    [("haar", {}), ("db20", {}), ("jpeg2000-97", {"bits": 8, "image": (640, 480), "levels": 2})],
)
def test_the_page_is_whole_and_legible(browser, build_folder, bank, options):
    address = (build_folder(bank, **options) / "report.html").as_uri()
    page, requests, complaints = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(address)
    assert (requests, complaints) == ([address], [])
    assert page.locator("svg:visible").count() == 3
    assert page.evaluate(MISPLACED) == []
    for link in page.locator("nav a").all():
        assert page.locator(f"{link.get_attribute('href')} h2").inner_text() == link.inner_text()

    assert not page.locator("table.inverse").first.is_visible()
    page.locator("details:has(table.inverse) summary").first.click()
    assert page.locator("table.inverse").first.is_visible()

    for width in (1280, 390):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.close()
