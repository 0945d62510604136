"""Each check of the conventions can fail."""

import nbformat
import pytest
import sample_book
from nbformat.v4 import new_output

from tools.conventions import problems
from tools.notebooks.chapters import code_cells, tags
from tools.notebooks.folding import fold
from tools.notebooks.labels import references


@pytest.fixture
def notebook():
    return sample_book.chapter()


@pytest.fixture
def complaints(notebook, tmp_path):
    def complaints(name=sample_book.NAME):
        path = tmp_path / f"{name}.ipynb"
        nbformat.write(notebook, path)
        return "\n".join(problems(path))

    return complaints


def cell_with(notebook, words):
    (cell,) = [cell for cell in notebook.cells if words in cell.source]
    return cell


def test_the_sample_keeps_the_conventions(complaints):
    assert complaints() == ""


@pytest.mark.parametrize(
    "old, new, complaint",
    [
        (r"\tag{0.2}", r"\tag{0.3}", "Equation numbers"),
        (r"\tag{0.2}", r"\tag{0.1}", "Equation numbers"),
        ("**Figure 0.1.", "**Figure 1.1.", "Figure numbers"),
        ("**Figure 0.1. ", "**", "come as a pair"),
        ("It grows.", "It grows.\n\nAnd grows.", "one paragraph"),
        ("table(rows,", "print(rows,", "must follow the cell that shows its table"),
        ("side = 2", "plt.show()", "needs the tag figure"),
        ("Figure 0.1 shows", "Figure 0.99 shows", "dead reference to Figure 0.99"),
        ("Figure 0.1 shows", "Fig. 0.1 shows", "the paper's is"),
        ("equation (0.1)", "equation (0.99)", "dead reference to Equation 0.99"),
        ("equation (0.1)", "(2.99)", "dead reference to Equation 2.99"),
        ("0.1 and 0.2 use", "0.1 and 0.99 use", "dead reference to Exercise 0.99"),
        (" (on paper)", "", "a cell holds one exercise"),
        ("large_area", "side", "side is used elsewhere"),
        ("large_area", "small_area", "small_area is used elsewhere"),
        ("note dropdown checked", "note checked", "has a cell of its own"),
        ("$s<3$.\n\n:::", "$s<3$.\n\n:::\n\nMore.", "has a cell of its own"),
        ("note dropdown checked", "note dropdown", "must follow a checked box"),
        ("The last of", "## The last of", "cannot hold a heading"),
        ("5 ** 2", "len(rows)", "uses rows, which only an evidence cell defines"),
        ("# The code for Exercise 0.3\n", "", "the folding is stale"),
        ("plt.show()", "assert side == 2\nplt.show()", "belongs in 'with pinned():'"),
        ("with pinned():\n    area", "x = 1\nwith pinned():\n    area", "of its own"),
        ("5 ** 2", "area", "uses area, which a cell of pins sets"),
    ],
)
def test_a_fault_in_the_text_is_found(notebook, complaints, old, new, complaint):
    for cell in notebook.cells:
        cell.source = cell.source.replace(old, new)
    assert complaint in complaints()


@pytest.mark.parametrize(
    "words, metadata, complaint",
    [
        ("check_answer(large", {"tags": []}, "needs the tag solution"),
        ("plt.plot", {"mystnb": {}}, "needs mystnb.image.alt"),
        ("**Table", {"tags": []}, "a caption is evidence exactly if"),
        ("## Read on", {"former_anchors": "old"}, "must be a list"),
        ("## Read on", {"former_anchors": ["#old"]}, "is not an anchor"),
        ("## Read on", {"former_anchors": ["table-0-1"]}, "in use elsewhere"),
        ("## Read on", {"former_anchors": ["old-title"]}, "in use elsewhere"),
    ],
)
def test_a_fault_in_metadata_is_found(notebook, complaints, words, metadata, complaint):
    cell_with(notebook, words).metadata.update(metadata)
    assert complaint in complaints()


def test_a_dropped_number_leaves_no_gap(notebook, complaints):
    for cell in notebook.cells:
        cell.source = cell.source.replace("Table 0.1", "Table 0.2")
    cell_with(notebook, "## Read on").metadata["former_anchors"] = ["table-0-1"]
    assert "Table numbers must run from 0.1 with no gap" in complaints()


@pytest.mark.parametrize(
    "kept, complaint",
    [
        ({"Table 0.2": "table-0-3"}, "Table 0.2 is gone"),
        ({"Equation 0.1": "equation-0-2"}, "in use elsewhere"),
    ],
)
def test_a_fault_in_the_kept_anchors_is_found(notebook, complaints, kept, complaint):
    notebook.metadata["anchors"] = kept
    assert complaint in complaints()


def test_a_solution_that_prints_is_found(notebook, complaints):
    code_cells(notebook)[-1].outputs = [new_output("stream", text="25\n")]
    assert "must show nothing" in complaints()


@pytest.mark.parametrize(
    "old, new",
    [
        ("side = 2", "side, height = 2, 3"),
        ("(on paper)", "(in code)"),
        ("## What to remember", "## Summary"),
        ("check_answer(large_area", "dict(large_area"),
    ],
)
def test_a_matter_of_taste_is_no_fault(notebook, complaints, old, new):
    cell = cell_with(notebook, old)
    cell.source = cell.source.replace(old, new)
    assert complaints() == ""


def test_jupyterlab_folds_evidence_but_not_its_caption(notebook):
    evidence = [cell for cell in notebook.cells if "evidence" in tags(cell)]
    table, caption, words = evidence
    table.outputs = [new_output("stream", text="4")]
    fold(notebook)
    assert table.metadata.jupyter == {"source_hidden": True, "outputs_hidden": True}
    assert "jupyter" not in caption.metadata
    assert words.metadata.jupyter == {"source_hidden": True}

    table.metadata.tags = []
    fold(notebook)
    assert table.metadata.keys().isdisjoint({"jupyter", "collapsed"})


def test_what_counts_as_a_reference():
    words = (
        "Theorems 2, 3 and 4; (4.3); Figure 0.1; equation (0.2); "
        "not Fig. 3, (0.5), (12), f(1.5) or (2.5 dB)."
    )
    found = [(r.label.anchor, words[r.start : r.end]) for r in references(words)]
    assert found == [
        ("theorem-2", "2"),
        ("theorem-3", "3"),
        ("theorem-4", "4"),
        ("equation-4-3", "(4.3)"),
        ("figure-0-1", "Figure 0.1"),
        ("equation-0-2", "(0.2)"),
    ]
