"""The reference's table leads from each theorem to an open cell that writes it."""

import re

import pytest

from tools.notebooks.chapters import NOTEBOOKS, ROOT, prose, read, tags
from tools.notebooks.labels import labels, references
from tools.notebooks.python_source import names_set

REFERENCE = (ROOT / "docs" / "api.md").read_text("utf-8")
TABLE = re.search(r"(?s)## From a theorem to its code.*?\n## ", REFERENCE)[0]
CELL_LINKS = re.findall(r"\[(`[^]]+`)\]\(\.\./(chapters/[\w.-]+)#([\w-]+)\)", TABLE)


def open_names_by_section(path):
    names = {}
    for cell in read(path).cells:
        if cell.cell_type == "markdown":
            for heading in re.findall(r"(?m)^#+ (.*)", cell.source):
                anchor = "-".join(re.findall(r"[\w-]+", heading.lower()))
                names[anchor] = set()
        elif "hide-input" not in tags(cell):
            names[anchor] |= names_set(cell.source)
    return names


@pytest.mark.parametrize("shown, file, anchor", CELL_LINKS)
def test_the_section_has_that_open_cell(shown, file, anchor):
    named = set(re.findall(r"\w+", shown))
    assert named <= open_names_by_section(ROOT / file)[anchor]


def test_every_theorem_of_the_paper_is_there():
    stated = {label for path in NOTEBOOKS for label in labels(prose(read(path)))}
    theorems = {label for label in stated if label.kind == "Theorem"}
    assert len(theorems) == 9 <= len(CELL_LINKS)
    assert theorems <= {reference.label for reference in references(TABLE)}
