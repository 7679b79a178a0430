"""The web app in a real browser."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

pytestmark = pytest.mark.browser

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or pytest.skip("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def open_page(browser, address):
    """Yield a function that opens the home page.

    Every page must also stay within the security policy, raise no error and ask no other host.
    """
    faults = []

    def open_page(**options):
        page = browser.new_page(base_url=address, **options)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda note: "Content Security" in note.text and faults.append(note.text))
        page.on("request", lambda asked: asked.url.startswith((address, "data:")) or faults.append(asked.url))
        page.goto("/")
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert faults == []


def file(name, content):
    return {"name": name, "mimeType": "text/csv", "buffer": content}


def send(page, *files):
    page.get_by_label("Choose strides or force").set_input_files(list(files))
    page.locator("button", has_text="Classify").click()
    page.wait_for_url("**/predict")


def test_it_works_without_javascript(open_page, content):
    page = open_page(java_script_enabled=False)
    send(page, file("walk.csv", content))
    expect(page.get_by_text("This walk is most like")).to_be_visible()
    expect(page.get_by_role("img", name="Stride times")).to_be_visible()


def test_columns_are_picked_on_a_phone_without_javascript_or_a_second_upload(open_page, table):
    page = open_page(java_script_enabled=False, viewport={"width": 360, "height": 700})
    odd = (1000 * table.iloc[:, :3]).round().set_axis(["qa", "<b>qb", "q" * 90], axis=1)
    send(page, file("odd.csv", odd.to_csv(index=False).encode()))
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    for name, meaning in zip(odd, ("time", "left_stride", "right_stride"), strict=True):
        page.get_by_label(f"What {name} holds").select_option(meaning)
        page.get_by_label(f"The unit of {name}").select_option("ms")
    page.get_by_role("button", name="Classify with these columns").click()
    expect(page.get_by_text("This walk is most like")).to_be_visible(timeout=30_000)
    expect(page.locator("pre")).to_contain_text("--columns 'qa=time:ms,<b>qb=left_stride:ms,qqq")


def test_a_dropped_file_is_classified(open_page, content):
    page = open_page()
    drop = """text => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "dropped.csv"));
        document.querySelector("h1").dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    page.evaluate(drop, content.decode())
    page.wait_for_url("**/predict")
    expect(page.get_by_role("heading", level=1)).to_have_text("dropped.csv")


def test_a_bad_file_gets_its_reason_and_another_try(open_page):
    page = open_page()
    send(page, file("letter.pdf", b"%PDF-1.7\nstream\n\x00\x01"))
    expect(page.get_by_role("alert")).to_contain_text("is a binary file")
    expect(page.get_by_label("Try another file")).to_be_visible()


def test_markup_in_a_file_name_is_shown_as_text(open_page, content):
    page, name = open_page(), "<img src=x onerror=alert(1)> & <b>é.csv"
    send(page, file(name, content), file(name, b"%PDF"))
    expect(page.get_by_role("heading", name=name)).to_be_visible()
    expect(page.get_by_role("alert")).to_contain_text(name)
    expect(page.locator("img")).to_have_count(0)


def test_the_keyboard_is_enough(open_page, content):
    page, chosen = open_page(), []
    page.on("filechooser", lambda chooser: chosen.append(chooser))
    page.keyboard.press("Tab")
    expect(page.get_by_text("Skip to the content")).to_be_in_viewport()
    for key in ("Enter", "Tab"):
        page.keyboard.press(key)
    expect(page.get_by_label("Choose strides or force")).to_be_focused()
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Space")
    chooser.value.set_files(file("walk.csv", content))
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_text("This walk is most like")).to_be_visible(timeout=30_000)
    assert len(chosen) == 1


def test_no_page_scrolls_sideways_on_a_phone(open_page, content):
    page = open_page(viewport={"width": 360, "height": 700})
    send(page, file("long" * 40 + ".csv", content), file("bad" * 40, b"%PDF"))
    widths = {"/predict": page.evaluate("document.documentElement.scrollWidth")}
    for path in ("/", "/sample", "/card", "/history", "/docs", "/absent"):
        page.goto(path)
        widths[path] = page.evaluate("document.documentElement.scrollWidth")
    assert widths == dict.fromkeys(widths, 360)


def test_the_card_shows_its_figures(open_page):
    page = open_page()
    page.get_by_role("link", name="Model card").click()
    page.wait_for_url("**/card")
    widths = page.locator("figure img").evaluate_all("images => images.map(image => image.naturalWidth)")
    assert len(widths) > 10
    assert min(widths) > 0
