"""A solution in any form but the manual's stops the worksheets."""

import nbformat
import pytest
import sample_book
from sample_book import code, markdown

from tools.handouts import worksheets
from tools.handouts.solution_leaks import refuse_leaks
from tools.notebooks.chapters import ROOT, read

OPENING = ":::{admonition} Solution\n:class: tip dropdown solution"
TEXT = sample_book.EXERCISE.format(number="0.3", kind="in code", side=5)
QUESTION = TEXT.partition(OPENING)[0]
BODY, EXERCISE, CODE, READ_ON = 3, -3, -2, -1  # places in the sample chapter
SOLUTIONS = [
    f"{OPENING}\nNine.\n:::",
    ":::{admonition} Solution \nNine.\n:::",
    ":::{admonition} Solution to 2.5\nNine.\n:::",
    "  ::: {admonition}  SOLUTION\nNine.\n:::",
    ":::{dropdown} **Worked solutions**\nNine.\n:::",
    ":::{admonition} Answer\nNine.\n:::",
    "```{admonition} Solution\nNine.\n```",
    "~~~{solution} squares\nNine.\n~~~",
    ":::{admonition} Lösung\n:class: tip Solution\nNine.\n:::",
    "<details><summary>Solution</summary>Nine.</details>",
    '<div class="solution">Nine.</div>',
    "### Solution to Exercise 0.3\n\nNine.",
    "## Solutions\n\nNine.",
    "**Solution.** Nine.",
    "> Answer: nine.",
]


@pytest.fixture
def chapter():
    return sample_book.chapter()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "00-sample.ipynb"


def assert_refused(chapter, path, cell, complaint=""):
    nbformat.write(chapter, path)
    place = f"00-sample.ipynb: cell {chapter.cells.index(cell) + 1}, "
    with pytest.raises(SystemExit, match=f"{place}.*{complaint}"):
        worksheets.worksheet(path)


@pytest.mark.parametrize("solution", SOLUTIONS)
def test_a_solution_in_a_cell_of_its_own(chapter, path, solution):
    chapter.cells.insert(BODY, markdown(solution))
    assert_refused(chapter, path, chapter.cells[BODY], "would be handed out")


@pytest.mark.parametrize(
    "text",
    [
        *(QUESTION + solution for solution in SOLUTIONS[1:]),
        QUESTION + ":::{admonition} Soluton\nNine.\n:::",
        QUESTION + f"{OPENING}\nNever closed.",
        QUESTION + f"{OPENING}\n:::{{admonition}} Inner\nThree.\n:::\nNine.\n:::",
        f"{TEXT}\n\n{SOLUTIONS[2]}",
        f"{TEXT}\n\n{TEXT}",
        TEXT.replace(" (in code)", ""),
    ],
)
def test_an_exercise_whose_solution_is_not_found_whole(chapter, path, text):
    chapter.cells[EXERCISE].source = text
    assert_refused(chapter, path, chapter.cells[EXERCISE])


@pytest.mark.parametrize(
    "place, cell",
    [
        (CODE, code("large_area = 25")),
        (READ_ON, code("second_half = 25")),
        (BODY, code("large_area = 25", "Solutions")),
        (BODY, code("large_area = 25", "soltuion")),
        (BODY, code("# The code for Exercise 0.3\nlarge_area = 25")),
        (BODY, code("with pinned():\n    check_answer(large_area, 25)")),
        (READ_ON, markdown("So it is 25.")),
        (CODE, markdown("So it is 25.", "solution")),
    ],
)
def test_a_part_of_a_solution_without_its_tag(chapter, path, place, cell):
    chapter.cells.insert(place, cell)
    assert_refused(chapter, path, cell, "the tag solution")


@pytest.mark.parametrize(
    "words",
    [
        "## Reading the answer",
        "## Solutions of the equation",
        "Solutions exist, and the\nanswer is known.",
        ":::{admonition} Result 0.2 (the solution of P1)\nIt exists.\n:::",
    ],
)
def test_the_word_alone_is_no_solution(chapter, path, words):
    chapter.cells.insert(BODY, markdown(words))
    nbformat.write(chapter, path)
    assert words[-12:-4] in worksheets.worksheet(path).cells[BODY].source


def test_the_manual_may_quote_an_exercise(tmp_path):
    manual = (ROOT / "docs" / "contributing.md").read_text("utf-8")
    page = tmp_path / "page.md"
    page.write_text(f"{manual}\n**Answer:** nine.", "utf-8")
    with pytest.raises(SystemExit, match=r"\Apage.md: has '\*\*Answer[^\n]*\Z"):
        refuse_leaks(page)


def test_a_solutions_picture_goes_with_it(chapter, path):
    cell = chapter.cells[EXERCISE]
    cell.source = TEXT.replace("Find", "![](attachment:asked.png) Find")
    cell.source = cell.source.replace("Multiply", "![](attachment:solved.png)")
    cell.attachments = {f"{n}.png": {"image/png": n * 4} for n in ("asked", "solved")}
    nbformat.write(chapter, path)
    sheet = str(worksheets.worksheet(path))
    assert "askedasked" in sheet and "solved" not in sheet


def test_a_linked_page_is_refused_and_the_last_folder_stays(chapter, path, monkeypatch):
    monkeypatch.setattr(worksheets, "NOTEBOOKS", [path])
    chapter.cells[READ_ON].source += "\n- [More](more.md)"
    nbformat.write(chapter, path)
    page = path.with_name("more.md")
    page.write_text("Words.", "utf-8")
    folder = path.with_name("worksheets")
    worksheets.write(folder, load=read)
    before = {file.name: file.read_bytes() for file in folder.iterdir()}

    page.write_text(SOLUTIONS[0], "utf-8")
    with pytest.raises(SystemExit, match="more.md: has ':::{admonition} Solution'"):
        worksheets.write(folder, load=read)
    assert {file.name: file.read_bytes() for file in folder.iterdir()} == before
    assert set(before) == {path.name, page.name}
