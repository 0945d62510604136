"""Evidence and former anchors, on the pages of a small book."""

import pytest
import sample_book
from playwright.sync_api import expect

pytestmark = [pytest.mark.browser, pytest.mark.slow]  # a whole build


@pytest.fixture(scope="module")
def chapters(browser, serve, tmp_path_factory):
    root = tmp_path_factory.mktemp("book")
    sample_book.write_book(root, sample_book.chapter())
    sample_book.build(root)
    return serve(root / "_build" / "html") + "/chapters"


@pytest.fixture
def chapter(chapters):
    return f"{chapters}/{sample_book.NAME}.html"


def test_evidence_is_in_its_box_and_nothing_else_is(page, chapter):
    page.goto(chapter)
    box = page.locator(".admonition.checked")
    table = box.locator("figure#table-0-1 table")
    last_words = box.get_by_text("The last of the evidence.")
    expect(table).to_be_hidden()
    expect(last_words).to_be_hidden()
    expect(page.get_by_text("Areas grow fast.")).to_be_visible()
    expect(page.locator("#figure-0-1 img")).to_be_visible()
    title = box.locator("> .admonition-title")
    assert box.bounding_box()["height"] < 1.2 * title.bounding_box()["height"]

    title.click()
    expect(table).to_be_visible()
    expect(last_words).to_be_visible()
    expect(box.locator("figcaption")).to_contain_text("Table 0.1. Two sides.")
    assert page.problems == []


def test_a_click_opens_a_solution_and_its_code(page, chapter):
    page.goto(chapter)
    solution = page.locator(".admonition.solution").first
    expect(solution).to_contain_class("toggle-hidden")
    solution.locator(".admonition-title").click()
    expect(solution).not_to_contain_class("toggle-hidden")
    expect(solution.locator("pre")).to_have_text("small_area = 3 ** 2")


def expect_the_table_on_screen(page):
    expect(page.locator("#table-0-1 table")).to_be_visible()
    expect(page.locator("#table-0-1 table")).to_be_in_viewport(ratio=1)


def test_a_link_into_a_closed_box_opens_it_every_time(page, chapter):
    page.set_viewport_size({"width": 400, "height": 500})
    page.goto(chapter)
    for _ in range(2):  # the second click leaves the address as it is
        page.get_by_role("link", name="Table 0.1").click()
        expect_the_table_on_screen(page)
        page.locator(".checked > .admonition-title").click()
        expect(page.locator("#table-0-1 table")).to_be_hidden()


@pytest.mark.parametrize("anchor", ["table-0-1", "table-0-7"])
def test_an_address_inside_a_closed_box_opens_it(page, chapter, anchor):
    page.set_viewport_size({"width": 400, "height": 500})
    page.goto(f"{chapter}#{anchor}", wait_until="networkidle")
    expect_the_table_on_screen(page)


def test_former_anchors_lead_to_their_heirs(page, chapters, chapter):
    page.goto(chapter)
    for heir in [
        "#squares > #old-title",
        "#the-area > #old-heading",
        ".cell#old-code",
        "#table-0-1 > #table-0-7",
        ".solution#small_area",
    ]:
        assert page.locator(heir).count() == 1, heir
    page.goto(f"{chapters}/index.html")
    for anchor in "old-front-heading", "table-9-9":
        assert page.locator(f"#a-new-heading > #{anchor}").count() == 1


def test_a_decimal_is_no_link_to_the_primer(page, chapters):
    page.goto(f"{chapters}/index.html")
    links = page.locator("article p", has_text="but not").get_by_role("link")
    assert links.all_inner_texts() == ["Table 0.1", "(0.2)"]
