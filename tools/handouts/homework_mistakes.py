"""Mistakes in a homework source that would leak, lose or garble a question."""

import re
from collections.abc import Iterator

from nbformat import NotebookNode

from tools.handouts.placeholders import PLACEHOLDER
from tools.notebooks.chapters import tags

TAGS = {"question", "parameters", "draw", "hide-input"}
OPENS_A_QUESTION = re.compile(r"## Problem|\*\*\([a-z]\)\*\*")
NOT_FOR_STUDENTS = re.compile(r"\*\*Solution|\*\*Marking|<!--")
# A placeholder's braces go with it, so TeX would take one character of its value.
BARE_ARGUMENT = re.compile(r"(?:[\^_}]|\\[dt]?frac|\\sqrt)\{\{(?!\{)")


def mistakes(cells: list[NotebookNode]) -> Iterator[str]:
    if sum("draw" in tags(cell) for cell in cells) > 1:
        yield "only one cell may have the tag draw"
    for cell in cells:
        for mistake in mistakes_in(cell):
            yield f"the cell that begins {cell.source[:30]!r} {mistake}"


def mistakes_in(cell: NotebookNode) -> Iterator[str]:
    is_question = "question" in tags(cell)
    if len(tags(cell)) > 1 or not tags(cell) <= TAGS:
        yield f"may have one tag, among {', '.join(sorted(TAGS))}"
    if is_question and NOT_FOR_STUDENTS.search(cell.source):
        yield "is tagged question, but holds a solution, marks or a comment"
    if cell.cell_type != "markdown":
        return
    if not is_question and OPENS_A_QUESTION.match(cell.source):
        yield "needs the tag question"
    if BARE_ARGUMENT.search(cell.source):
        yield "needs TeX's own braces around a placeholder, as in 10^{{{ n }}}"
    if "{{" in PLACEHOLDER.sub("value", cell.source):
        yield "has a {{ that opens no placeholder: write one as {{ name }}"
