"""Check chapters against the manual: python -m tools.conventions [NOTEBOOK ...]

Each rule guards against a fault in the pages, the worksheets or JupyterLab.
"""

import ast
import copy
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from nbformat import NotebookNode

from tools.notebooks.chapters import (
    NOTEBOOKS,
    anchors,
    chapter_number,
    code_cells,
    former_anchors,
    prose,
    read,
    tags,
    with_next,
)
from tools.notebooks.exercises import EXERCISE, SOLUTION, answers, is_untagged_solution
from tools.notebooks.folding import fold
from tools.notebooks.labels import (
    CAPTION,
    Label,
    in_order,
    labels,
    references,
    words_only,
)
from tools.notebooks.pins import is_pinned, is_pins, loose_assertions
from tools.notebooks.python_source import names_in, names_read, names_set, parameters

MIXED_FIGURE_NAME = re.compile(r"Figures? \d+\b(?!\.\d)|Figs?\. \d+\.\d+")
CHECKED_CLASS = re.compile(r"(?m)^:class:.* checked\b")
CHECKED_BOX = re.compile(
    r"(?P<fence>:{3,})\{admonition\} .*\n:class: note dropdown checked\n"
    r"(?:(?!(?P=fence)$).*\n)*(?P=fence)",
    re.MULTILINE,
)
HEADING = re.compile(r"(?m)^#+ ")
ANCHOR = re.compile(r"[\w.-]+")

Cells = list[NotebookNode]


def problems(path: Path) -> list[str]:
    notebook = read(path)
    chapter = chapter_number(path)
    text = prose(notebook)
    return [
        *folding_problems(notebook),
        *numbering_problems(text, chapter),
        *reference_problems(text, labels(text)),
        *figure_problems(notebook.cells),
        *evidence_problems(notebook.cells),
        *evidence_name_problems(code_cells(notebook)),
        *pin_problems(code_cells(notebook)),
        *pin_name_problems(code_cells(notebook)),
        *anchor_problems(notebook),
        *exercise_problems(notebook.cells),
        *answer_name_problems(code_cells(notebook)),
    ]


def quoted(cell: NotebookNode) -> str:
    """Enough of a cell to find it by."""
    return repr(cell.source[:50])


def is_read_by_students(cell: NotebookNode) -> bool:
    return "solution" in tags(cell) or "hide-input" not in tags(cell)


def folding_problems(notebook: NotebookNode) -> Iterator[str]:
    if fold(copy.deepcopy(notebook)) != notebook:
        yield "the folding is stale: run make refresh"


def numbering_problems(text: str, chapter: int | None) -> Iterator[str]:
    found = labels(text)
    wanted = in_order(found, chapter)
    for kind in sorted({old.kind for old, new in wanted.items() if old != new}):
        numbers = [label.number for label in found if label.kind == kind]
        yield (
            f"{kind} numbers must run from {chapter}.1 with no gap, got {numbers}: "
            "run make renumber"
        )


@cache
def book_labels() -> frozenset[Label]:
    return frozenset(label for path in NOTEBOOKS for label in labels(prose(read(path))))


def reference_problems(text: str, own: list[Label] | None = None) -> Iterator[str]:
    known = book_labels().union(own or [])
    words = words_only(text)
    for reference in references(words):
        if reference.label not in known:
            yield f"dead reference to {reference.label}"
    for mixed in MIXED_FIGURE_NAME.findall(words):
        yield f"'{mixed}': ours is 'Figure 4.2', and the paper's is 'Fig. 3'"


def figure_problems(cells: Cells) -> Iterator[str]:
    for cell, after in with_next(cells):
        is_picture = bool(tags(cell) & {"figure", "explorer"})
        caption = CAPTION.match(after.source)
        captioned_as = caption["kind"] if caption else None
        if cell.cell_type == "code" and "plt.show()" in cell.source and not is_picture:
            yield f"{quoted(cell)} needs the tag figure"
        if is_picture != (captioned_as == "Figure"):
            yield f"{quoted(cell)}: a figure or explorer and its caption come as a pair"
        if captioned_as == "Table" and "table(" not in cell.source:
            yield f"{quoted(after)} must follow the cell that shows its table"
        if caption and ("evidence" in tags(cell)) != ("evidence" in tags(after)):
            yield f"{quoted(after)}: a caption is evidence exactly if its cell is"
        if CAPTION.search(cell.source) and "\n\n" in cell.source.strip():
            yield f"{quoted(cell)}: a caption is one paragraph, in a cell of its own"
        image = cell.metadata.get("mystnb", {}).get("image", {})
        is_plot = "figure" in tags(cell) or (
            "recipe" in tags(cell) and "plt." in cell.source
        )
        if is_plot and not image.get("alt"):
            yield f"{quoted(cell)} needs mystnb.image.alt in its metadata"


def evidence_problems(cells: Cells) -> Iterator[str]:
    for cell, after in with_next(cells):
        is_box = bool(CHECKED_BOX.fullmatch(cell.source.strip()))
        is_evidence = "evidence" in tags(cell)
        if CHECKED_CLASS.search(cell.source) and not is_box:
            yield f"{quoted(cell)}: a 'note dropdown checked' box has a cell of its own"
        if "evidence" in tags(after) and not (is_box or is_evidence):
            yield f"{quoted(after)} is evidence, so it must follow a checked box"
        if is_evidence and cell.cell_type == "markdown" and HEADING.search(cell.source):
            yield f"{quoted(cell)} is evidence, and a box cannot hold a heading"


def evidence_name_problems(code: Cells) -> Iterator[str]:
    """A reader who opens no box must still be able to follow the code."""
    set_in_evidence: set[str] = set()
    set_elsewhere: set[str] = set()
    for cell in code:
        if "evidence" in tags(cell):
            set_in_evidence |= names_set(cell.source)
            continue
        set_elsewhere |= names_set(cell.source)
        if is_read_by_students(cell):
            needed = names_read(cell.source) - parameters(cell.source) - set_elsewhere
            for name in sorted(needed & set_in_evidence):
                yield f"{quoted(cell)} uses {name}, which only an evidence cell defines"


def pin_problems(code: Cells) -> Iterator[str]:
    for cell in code:
        tree = ast.parse(cell.source)
        if "hide-input" in tags(cell) and any(loose_assertions(tree)):
            yield f"{quoted(cell)}: a folded assertion belongs in 'with pinned():'"
        if is_pins(cell) and not all(map(is_pinned, tree.body)):
            yield f"{quoted(cell)}: 'with pinned():' needs a cell of its own"
        if is_pins(cell) and (cell.outputs or former_anchors(cell)):
            yield f"{quoted(cell)}: pins may show nothing, and hold no anchor"


def pin_name_problems(code: Cells) -> Iterator[str]:
    """A worksheet has no pins, and a reader's may stop halfway."""
    last_set_by_pins: set[str] = set()
    for cell in code:
        if is_pins(cell):
            last_set_by_pins |= names_set(cell.source)
            continue
        last_set_by_pins -= names_set(cell.source)
        needed = names_read(cell.source) - parameters(cell.source)
        for name in sorted(needed & last_set_by_pins):
            yield f"{quoted(cell)} uses {name}, which a cell of pins sets"


def anchor_problems(notebook: NotebookNode) -> Iterator[str]:
    present = anchors(notebook)
    for name in set(notebook.metadata.get("anchors", {})) - set(map(str, present)):
        yield f"{name} is gone: move its anchor to a cell's former_anchors"
    every = list(present.values())
    for cell in notebook.cells:
        former = former_anchors(cell)
        if isinstance(former, list):
            every += former
        else:
            yield f"{quoted(cell)}: former_anchors must be a list, got {former!r}"
    for anchor in dict.fromkeys(every):
        if not ANCHOR.fullmatch(anchor):
            yield f"{anchor!r} is not an anchor like 'the-old-heading'"
        if every.count(anchor) > 1:
            yield (
                f"the anchor {anchor} is in use elsewhere on the page: number what is "
                "new from 90, and run make renumber"
            )


def exercise_problems(cells: Cells) -> Iterator[str]:
    for cell, after in with_next(cells):
        has_code = "solution" in tags(after)
        if is_untagged_solution(after):
            yield f"{quoted(after)} calls check_answer, so it needs the tag solution"
        if has_code and after.outputs:
            yield f"{quoted(after)} must show nothing, or Run All would unfold it"
        if has_code and not SOLUTION.search(cell.source):
            yield f"{quoted(after)} must come straight after its solution's text"
        if "{admonition} Exercise" not in cell.source:
            continue
        exercises = EXERCISE.findall(cell.source)
        if len(exercises) != 1 or len(SOLUTION.findall(cell.source)) != 1:
            yield (
                f"{quoted(cell)}: a cell holds one exercise, titled like 'Exercise 2.4 "
                "(in code): the median' or with '(on paper)', and one box 'Solution'"
            )


def answer_name_problems(code: Cells) -> Iterator[str]:
    """In a worksheet, a name from elsewhere would pass for the student's answer."""
    taken: set[str] = set()
    for cell in code:
        if "solution" not in tags(cell):
            taken |= names_in(cell.source)
    for cell in code:
        if "solution" not in tags(cell):
            continue
        for answer in answers(cell.source):
            if answer.name in taken:
                yield f"{quoted(cell)}: the name {answer.name} is used elsewhere"
            taken.add(answer.name)


def main() -> None:
    paths = [Path(argument) for argument in sys.argv[1:]] or NOTEBOOKS
    report = [f"{path.name}: {problem}" for path in paths for problem in problems(path)]
    if report:
        sys.exit("\n".join(report))


if __name__ == "__main__":
    main()
