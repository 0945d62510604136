"""Check chapters against the manual: python -m tools.conventions [NOTEBOOK ...]"""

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
from tools.notebooks.exercises import EXERCISE, SOLUTION, answers
from tools.notebooks.folding import fold
from tools.notebooks.labels import (
    CAPTION,
    Label,
    in_order,
    labels,
    references,
    words_only,
)
from tools.notebooks.python_source import (
    names_in,
    names_read,
    names_set,
    packed_assignments,
    parameters,
)

CHAPTERS_WITH_EXERCISES = range(0, 9)
FEWEST_EXERCISES = 3
CLOSING_HEADINGS = ["What to remember", "Exercises", "Read on"]

MIXED_FIGURE_NAME = re.compile(r"Figures? \d+\b(?!\.\d)|Figs?\. \d+\.\d+")
THEOREM_TITLE = re.compile(r"\{admonition\} (.*)\n:class:.* theorem")
GOALS = ":::{admonition} After this chapter you can\n:class: note goals\n"
CHECKED_CLASS = re.compile(r"(?m)^:class:.* checked\b")
CHECKED_BOX = re.compile(
    r"(?P<fence>:{3,})\{admonition\} .*\n:class: note dropdown checked\n"
    r"(?:(?!(?P=fence)$).*\n)*(?P=fence)",
    re.MULTILINE,
)
HEADING = re.compile(r"(?m)^#+ ")
PADDED_LINE = re.compile(r"(?m)^.*\S {2,}\S")
ANCHOR = re.compile(r"[\w.-]+")

Cells = list[NotebookNode]


def problems(path: Path) -> list[str]:
    notebook = read(path)
    chapter = chapter_number(path)
    text = prose(notebook)
    found = [
        *folding_problems(notebook),
        *numbering_problems(text, chapter),
        *reference_problems(text, labels(text)),
        *figure_problems(notebook.cells),
        *evidence_problems(notebook.cells),
        *evidence_name_problems(code_cells(notebook)),
        *anchor_problems(notebook),
        *exercise_problems(notebook.cells),
        *answer_name_problems(code_cells(notebook)),
        *output_problems(code_cells(notebook)),
    ]
    if chapter in CHAPTERS_WITH_EXERCISES:
        found += exercise_count_problems(text)
    if chapter is not None:
        found += outline_problems(text)
        found += packing_problems(code_cells(notebook))
    return found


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
    for title in THEOREM_TITLE.findall(text):
        if not labels(f":::{{admonition}} {title}"):
            yield f"'{title}' needs the paper's number, or one like 'Result 2.1'"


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
        if "plt.show()" in cell.source and not is_picture:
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
        if "figure" in tags(cell) and not image.get("alt"):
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
        if has_code and after.outputs:
            yield f"{quoted(after)} must show nothing, or Run All would unfold it"
        if has_code and not SOLUTION.search(cell.source):
            yield f"{quoted(after)} must come straight after its solution's text"
        if "{admonition} Exercise" not in cell.source:
            continue
        exercises = list(EXERCISE.finditer(cell.source))
        if len(exercises) != 1 or len(SOLUTION.findall(cell.source)) != 1:
            yield f"{quoted(cell)}: a cell holds one marked exercise and its solution"
            continue
        asked = answers(after.source) if has_code else []
        if exercises[0]["kind"] == "in code" and not asked:
            yield f"{quoted(cell)} needs a solution cell that calls check_answer"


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


def exercise_count_problems(text: str) -> Iterator[str]:
    kinds = [exercise["kind"] for exercise in EXERCISE.finditer(text)]
    if len(kinds) < FEWEST_EXERCISES or set(kinds) != {"on paper", "in code"}:
        yield "the chapter needs three exercises, with one on paper and one in code"


def output_problems(code: Cells) -> Iterator[str]:
    for cell in code:
        for output in cell.outputs:
            if len(PADDED_LINE.findall(output.get("text", ""))) > 1:
                yield f"{output.text[:40]!r} is padded text: use table"


def outline_problems(text: str) -> Iterator[str]:
    opening, *sections = re.split(r"(?m)^## ", text)
    if GOALS not in opening:
        yield "the chapter must open with the box 'After this chapter you can'"
    headings = [section.splitlines()[0].strip() for section in sections]
    closing = list(CLOSING_HEADINGS)
    if not EXERCISE.search(text):
        closing.remove("Exercises")
    if headings[-len(closing) :] != closing:
        yield f"the chapter must close with the sections {closing}"


def packing_problems(code: Cells) -> Iterator[str]:
    for cell in filter(is_read_by_students, code):
        for statement in packed_assignments(cell.source):
            yield f"{statement[:50]!r} is packed: one statement sets one thing"


def main() -> None:
    paths = [Path(argument) for argument in sys.argv[1:]] or NOTEBOOKS
    report = [f"{path.name}: {problem}" for path in paths for problem in problems(path)]
    if report:
        sys.exit("\n".join(report))


if __name__ == "__main__":
    main()
