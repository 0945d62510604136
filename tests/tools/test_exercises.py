"""An exercise as a lecturer first writes it, on the page and in the worksheet."""

import nbformat
import pytest
import sample_book

from tools.handouts.worksheets import worksheet
from tools.notebooks.chapters import tags
from tools.notebooks.exercises import shown_code


@pytest.mark.parametrize(
    "solution, shown",
    [
        ("a = 1\nb = 2", "a = 1\nb = 2"),
        ("# The code for Exercise 2.4\na = 1", "a = 1"),
        ("# The code for a square\na = 1", "# The code for a square\na = 1"),
        ("a = 1\ncheck_answer(a, 1)\nassert a < 2", "a = 1"),
        ("a = 1\ncheck_answer(\n  a, 1\n)\nb = 2\ncheck_answer(b, 2)", "a = 1\nb = 2"),
    ],
)
def test_a_page_loses_no_line_of_a_solution(solution, shown):
    assert shown_code(solution) == shown


def test_code_with_no_answer_to_check_gets_a_code_cell(tmp_path):
    notebook = sample_book.chapter()
    text, code = sample_book.exercise("0.4", "in code", 6, "unchecked")
    code.source = "unchecked = 36"
    notebook.cells += [text, code]
    nbformat.write(notebook, tmp_path / "00-sample.ipynb")
    cells = worksheet(tmp_path / "00-sample.ipynb").cells
    assert "Exercise 0.4" in cells[-2].source
    assert (cells[-1].cell_type, tags(cells[-1])) == ("code", {"answer"})
