"""The search page, and where its results lead."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def search(page, site, query):
    page.goto(f"{site}/search.html?q={query}")
    expect(page.get_by_text("Search finished")).to_be_visible(timeout=120_000)
    page.wait_for_load_state("networkidle")
    return page.locator("#search-results li")


def follow(page, result):
    with page.expect_navigation(wait_until="networkidle"):
        result.get_by_role("link").click()


def test_search_shows_no_tex_and_hides_no_letter(page, site):
    quoted = search(page, site, "eigenvalue").locator(".context").all_inner_texts()
    assert len(quoted) > 5
    assert [each for each in quoted if "\\" in each] == []
    form = page.locator("form.bd-search:visible")
    magnifier = form.locator(".fa-magnifying-glass").bounding_box()
    assert (
        magnifier["x"] + magnifier["width"] <= form.locator("input").bounding_box()["x"]
    )


@pytest.mark.parametrize(
    "query, chapter, words",
    [
        ("outage capacity", "Sizing", "outage capacity"),
        ("polynomials root", "The deep tail", "polynomial roots"),  # in a closed box
        ("CubicSpline", "The deep tail", "cubicspline"),  # in folded code
    ],
)
def test_a_result_quotes_its_passage_and_lands_on_it(page, site, query, chapter, words):
    result = search(page, site, query).filter(has=page.locator("a", has_text=chapter))
    expect(result.locator(".context")).to_contain_text(
        words.split()[0], ignore_case=True
    )
    follow(page, result)
    marks = page.locator("article mark")
    expect(marks.first).to_be_in_viewport()
    assert " ".join(marks.all_inner_texts()).lower() == words
    assert "?" not in page.url
    assert page.problems == []


def test_a_heading_that_matches_comes_first(page, site):
    expect(search(page, site, "how many ports").first).to_contain_text(
        "> How many ports"
    )


def test_a_word_in_code_is_quoted(page, site):
    quoted = search(page, site, "Toeplitz").locator(".context").all_inner_texts()
    assert any("linalg.toeplitz" in each for each in quoted)
    assert all("toeplitz" in each.lower() for each in quoted)


@pytest.mark.parametrize(
    "query, label, shown",
    [
        ("Figure 8.6", "Figure 8.6", "Figure 8.6."),
        ("table 10.2", "Table 10.2", "Table 10.2."),  # in a closed box
        ("eq. (12.5)", "Equation 12.5", "(12.5)"),
        ("(16.2)", "Equation 16.2", "(16.2)"),
        ("Theorem 4", "Theorem 4", "Theorem 4"),
    ],
)
def test_a_number_finds_what_has_it(page, site, query, label, shown):
    results = search(page, site, query)
    expect(results.get_by_role("link")).to_have_text([label])
    follow(page, results)
    expect(page.locator(":target")).to_contain_text(shown)
    expect(page.locator(":target")).to_be_in_viewport()
    assert page.problems == []
