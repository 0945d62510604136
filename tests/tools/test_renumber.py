"""Numbers change with the edition, and anchors do not."""

import nbformat
import pytest
import sample_book

from tools.conventions import problems
from tools.notebooks.chapters import anchors, prose, read
from tools.notebooks.renumber import renumber

MODULE = '''"""As in Exercises 0.1 and 0.3."""

text = f"Exercise 0.2 needs {side}" * (1.5)  # see Exercise 0.3
'''


@pytest.fixture
def notebook():
    return sample_book.chapter()


@pytest.fixture
def path(tmp_path):
    (tmp_path / "chapters").mkdir()
    (tmp_path / "fas_utils").mkdir()
    (tmp_path / "fas_utils" / "module.py").write_text(MODULE)
    (tmp_path / "README.md").write_text("Exercise 0.1, equation (0.2), `Exercise 0.1`")
    return tmp_path / "chapters" / f"{sample_book.NAME}.ipynb"


def run(notebook, path):
    nbformat.write(notebook, path)
    return renumber([path], path.parents[1])


def insert_before(notebook, words, cells):
    place = next(i for i, cell in enumerate(notebook.cells) if words in cell.source)
    notebook.cells[place:place] = cells


def add_a_first_exercise(notebook):
    cells = sample_book.exercise("0.90", "in code", 9, f"area_{len(notebook.cells)}")
    insert_before(notebook, "} Exercise 0.1", cells)
    return sample_book.fold(notebook)


def exercise_anchors(path):
    found = anchors(read(path))
    return [found[label] for label in found if label.kind == "Exercise"]


def test_a_chapter_in_order_is_left_alone(notebook, path):
    assert run(notebook, path) == []
    assert read(path) == notebook


def test_the_homework_follows_and_needs_no_refresh(notebook, path):
    problem = path.parents[1] / "homework" / "01-problem.ipynb"
    problem.parent.mkdir()
    cells = [
        nbformat.v4.new_markdown_cell("As in Exercise 0.1."),
        nbformat.v4.new_code_cell("# Exercise 0.2"),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), problem)
    assert run(add_a_first_exercise(notebook), path) == [path]
    sources = [cell.source for cell in read(problem).cells]
    assert sources == ["As in Exercise 0.2.", "# Exercise 0.3"]


def test_every_mention_follows_and_every_anchor_stays(notebook, path):
    assert run(add_a_first_exercise(notebook), path) == [path]
    assert problems(path) == []
    assert "Exercises 0.2 and 0.3 use it" in prose(read(path))
    old = ["exercise-0-1", "exercise-0-2", "exercise-0-3"]
    assert exercise_anchors(path) == ["exercise-0-1-v2", *old]
    root = path.parents[1]
    readme = "Exercise 0.2, equation (0.2), `Exercise 0.1`"
    assert (root / "README.md").read_text() == readme
    module = MODULE.replace("0.3", "0.4").replace("0.2", "0.3").replace("0.1", "0.2")
    assert (root / "fas_utils" / "module.py").read_text() == module

    run(add_a_first_exercise(read(path)), path)
    assert exercise_anchors(path) == ["exercise-0-1-v3", "exercise-0-1-v2", *old]


def test_equations_are_renumbered_in_their_tags(notebook, path):
    new = sample_book.markdown("$$\ns = 2. \\tag{0.90}\n$$\n\nSo equation (0.90).")
    insert_before(notebook, "## The area", [new])
    assert run(notebook, path) == []
    text = prose(read(path))
    assert "s = 2. \\tag{0.1}\n$$\n\nSo equation (0.1)." in text
    assert "By equation (0.2)" in text and r"4A. \tag{0.3}" in text


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("} Exercise 0.3", "} Exercise 0.91", "dead reference to Exercise 0.3"),
        ("} Exercise 0.3", "} Exercise 0.2", "has Exercise 0.2 twice"),
    ],
)
def test_a_mention_that_would_be_misdirected_stops_it(
    notebook, path, old, new, message
):
    for cell in add_a_first_exercise(notebook).cells:
        cell.source = cell.source.replace(old, new)
    with pytest.raises(SystemExit, match=message):
        run(notebook, path)
    assert read(path) == notebook
    assert (path.parents[1] / "fas_utils" / "module.py").read_text() == MODULE


def test_a_kept_anchor_is_not_lost_with_its_figure(notebook, path):
    notebook.metadata["anchors"] = {"Figure 0.2": "figure-0-5"}
    with pytest.raises(SystemExit, match="Figure 0.2 is gone"):
        run(notebook, path)
