"""Find whatever might hand a solution to the students.

A worksheet drops a solution only in the form that the manual gives. So anything
else that looks like one, or stands where one would, is refused.
"""

import difflib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from nbformat import NotebookNode

from tools.notebooks.chapters import read, tags
from tools.notebooks.exercises import (
    EXERCISE,
    SOLUTION,
    SOLUTION_HEADING,
    is_untagged_solution,
)
from tools.notebooks.pins import is_pins

FENCE = r"(?::{3,}|`{3,}|~{3,})"
WORD = r"(?:(?:worked|model|sample|full|suggested)\s+)?(?:solution|answer)s?"
SIGNS_OF_A_SOLUTION = [
    rf"{FENCE} *\{{? *{WORD}\b",  # a directive of that name
    rf"(?:{FENCE} *\{{.*?\}}|<summary>)[ \t*_]*(?:<\w+>)?{WORD}\b",  # a box's title
    r":?class *[:=].*\bsolutions?\b",
    # A heading or a label, such as "Solution to 2.5", but not "Solutions of P1".
    rf"(?:#+ *)?[*_]*{WORD}(?: +(?:to|of|for))?(?: +exercise)?(?: *\d[\d.]*)? *[*_:]",
    rf"(?:#+ *|[*_]+){WORD}(?: +(?:to|of|for))?(?: +exercise)? *(?:[\d.]|$)",
]
LIKE_A_SOLUTION = re.compile(
    rf"(?im)^[ \t>]*(?:<\w+>? *)?(?:{'|'.join(SIGNS_OF_A_SOLUTION)}).*"
)
LIKE_AN_EXERCISE = re.compile(
    rf"(?im)^[ \t>]*(?:{FENCE} *\{{(?:.*\}}[ \t]*)?exercise\b|:class:.*\bexercise\b)"
)
# The manual quotes an exercise, to show how one is written.
QUOTED_MARKDOWN = re.compile(r"(?ms)^ *```markdown\n.*?^ *```$")
HEADING = re.compile(r"\s*#+ ")
SIMILAR = 0.75  # by difflib's measure, "soltuion" has 0.875 and "solve" has 0.46


def refuse_leaks(path: Path) -> None:
    """Exit if the chapter or the Markdown page could give a solution away."""
    if path.suffix == ".ipynb":
        found = list(chapter_leaks(read(path).cells))
    else:
        found = list(text_leaks(QUOTED_MARKDOWN.sub("", path.read_text("utf-8"))))
    if found:
        sys.exit("\n".join(f"{path.name}: {leak}" for leak in found))


def chapter_leaks(cells: list[NotebookNode]) -> Iterator[str]:
    after_exercise = False
    for number, cell in enumerate(cells, start=1):
        is_text = cell.cell_type == "markdown"
        is_exercise = is_text and bool(LIKE_AN_EXERCISE.search(cell.source))
        if is_text and HEADING.match(cell.source):
            after_exercise = False
        if is_exercise:
            leaks = exercise_leaks(cell)
            after_exercise = True
        else:
            leaks = cell_leaks(cell, after_exercise)
        if leak := next(leaks, None):
            yield f"cell {number}, which begins {cell.source[:50]!r}, {leak}"


def text_leaks(text: str) -> Iterator[str]:
    for found in LIKE_A_SOLUTION.finditer(text):
        yield (
            f"has {found[0].strip()!r}, which would be handed out: a solution is a box "
            "that opens with exactly ':::{admonition} Solution', in its exercise's cell"
        )


def exercise_leaks(cell: NotebookNode) -> Iterator[str]:
    question, *rest = SOLUTION.split(cell.source)
    yield from text_leaks(SOLUTION.sub("", cell.source))
    if len(EXERCISE.findall(cell.source)) != 1 or not EXERCISE.search(question):
        yield "must open one exercise, titled like 'Exercise 2.4 (in code): the median'"
    if len(SOLUTION.findall(cell.source)) != 1:
        yield "needs one box ':::{admonition} Solution', closed by the same colons"
    elif rest[-1].strip():
        yield "goes on after its solution: a box around a box needs more colons"


def cell_leaks(cell: NotebookNode, after_exercise: bool) -> Iterator[str]:
    """Those of a cell that holds no exercise."""
    if "solution" in tags(cell):
        if cell.cell_type != "code":
            yield "has the tag solution, which is only for code"
        return
    for tag in sorted(tags(cell)):
        if difflib.get_close_matches(tag.lower(), ["solution"], cutoff=SIMILAR):
            yield f"has the tag {tag!r}, and needs the tag solution"
    if is_untagged_solution(cell) or SOLUTION_HEADING.match(cell.source):
        yield "needs the tag solution"
    if cell.cell_type != "code":
        yield from text_leaks(cell.source)
    if after_exercise and cell.source.strip() and not is_pins(cell):
        yield (
            "follows an exercise, so it may be part of the solution: code needs the "
            "tag solution, and text belongs in one of the two boxes, or under a heading"
        )
