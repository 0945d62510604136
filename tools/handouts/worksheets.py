"""Write the students' notebooks: python -m tools.handouts.worksheets --help"""

import argparse
import re
import shutil
from collections.abc import Callable
from pathlib import Path
from urllib.parse import unquote

import nbformat
import numpy as np
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from fas_utils.notebook.answers import seal_answer
from fas_utils.notebook.seals import Tolerance
from tools.handouts.plain_markdown import plain_markdown
from tools.handouts.solution_leaks import refuse_leaks
from tools.handouts.worksheet_links import Links
from tools.notebooks.chapters import NOTEBOOKS, ROOT, code_cells, read, tags, with_next
from tools.notebooks.execute import executed, side_by_side
from tools.notebooks.exercises import EXERCISE, SOLUTION, Answer, answers
from tools.notebooks.pins import is_pins
from tools.notebooks.refresh import stored_form
from tools.repository import add_repository_option

ROOM_FOR_WORKING = "*Work this out on paper, or double-click to write here.*"
PLAIN_URL = re.compile(r"https?://[^\s\"\\()<>]+")
HOW_TO_INSTALL = (
    "This notebook needs the book's package. Where that is missing, as on a hosted "
    "notebook, the next cell installs it from [the book's repository]({repository}). "
    "If the imports after it still fail, restart the kernel."
)
INSTALL = """from importlib.util import find_spec

if find_spec("fas_utils") is None:
    %pip install --quiet "fas-utils[notebook] @ git+{repository}"
"""
NOTEBOOK_IMPORT = re.compile(r"from fas_utils\.notebook import (?:\([^)]*\)|.*)")
PINNED_ALONE = re.compile(r"(?m)^from fas_utils\.notebook import pinned$\n?")
PINNED_IN_A_LIST = re.compile(r"\s+pinned,|, pinned\b")
# Where a chapter's outputs come from: ``executed``, or ``read`` for the stored ones.
Load = Callable[[Path], NotebookNode]


def request(answer: Answer) -> str:
    """What to define, what it means, and how precise it must be."""
    name = f"`{answer.name}`"
    subject = "It"
    if isinstance(answer.expected, dict):
        name = f"the function {name}"
    elif isinstance(answer.expected, list | tuple):
        name = f"{name} ({np.size(answer.expected)} numbers)"
        subject = "Each"
    tolerance = Tolerance(answer.atol, answer.rtol)
    precision = "exact" if tolerance.is_exact else f"right {tolerance}"
    return f"- {name}: {answer.ask.rstrip('.')}. {subject} must be {precision}."


def self_check_call(answer: Answer) -> str:
    sealed = seal_answer(answer.expected, answer.atol, answer.rtol)
    arguments = [repr(answer.name), "globals()", repr(sealed), f"hint={answer.hint!r}"]
    if isinstance(answer.expected, dict):
        arguments.append(f"at={list(answer.expected)!r}")
    if answer.atol:
        arguments.append(f"atol={answer.atol!r}")
    if answer.rtol:
        arguments.append(f"rtol={answer.rtol!r}")
    return f"self_check({', '.join(arguments)})"


def self_check_cell(asked: list[Answer]) -> NotebookNode:
    lines = [
        "# Run this cell to check your answer.",
        "from fas_utils.notebook import self_check",
        *map(self_check_call, asked),
    ]
    folded = {"tags": ["self-check"], "jupyter": {"source_hidden": True}}
    return new_code_cell("\n".join(lines), metadata=folded)


def answer_cells(kind: str, asked: list[Answer]) -> list[NotebookNode]:
    cells = []
    if kind == "on paper":
        cells.append(new_markdown_cell(ROOM_FOR_WORKING, metadata={"tags": ["answer"]}))
    if asked:
        requests = "\n".join(map(request, asked))
        invitation = "To check your answer, define these in the next cell:"
        cells.append(new_markdown_cell(f"{invitation}\n\n{requests}"))
    if asked or kind == "in code":
        cells.append(new_code_cell("", metadata={"tags": ["answer"]}))
    if asked:
        cells.append(self_check_cell(asked))
    return cells


def install_cells(repository: str) -> list[NotebookNode]:
    return [
        new_markdown_cell(HOW_TO_INSTALL.format(repository=repository)),
        new_code_cell(INSTALL.format(repository=repository).strip()),
    ]


def drop_solution(cell: NotebookNode) -> None:
    """The pictures that were pasted into a solution go with it."""
    cell.source = SOLUTION.sub("", cell.source)
    for name in list(cell.get("attachments", {})):
        if f"attachment:{name}" not in unquote(cell.source):
            del cell.attachments[name]


def drop_import_of_pinned(code: list[NotebookNode]) -> None:
    if any("pinned(" in cell.source for cell in code):
        return
    for cell in code:
        cell.source = PINNED_ALONE.sub("", cell.source)
        for statement in NOTEBOOK_IMPORT.findall(cell.source):
            shorter = PINNED_IN_A_LIST.sub("", statement)
            cell.source = cell.source.replace(statement, shorter)


def worksheet(path: Path, repository: str = "", load: Load = read) -> NotebookNode:
    """The chapter in plain Markdown, with cells to answer in for its solutions."""
    refuse_leaks(path)
    notebook = stored_form(load(path))
    cells = []
    for cell, after in with_next(notebook.cells):
        if "solution" in tags(cell) or is_pins(cell):
            continue
        cells.append(cell)
        if cell.cell_type != "markdown":
            continue
        if exercise := EXERCISE.search(cell.source):
            asked = answers(after.source) if "solution" in tags(after) else []
            cells += answer_cells(exercise["kind"], asked)
        drop_solution(cell)
        cell.source = plain_markdown(cell.source)
    if repository:
        first_code = cells.index(code_cells(notebook)[0])
        cells[first_code:first_code] = install_cells(repository)
    for index, cell in enumerate(cells):
        cell.id = f"cell-{index}"
    notebook.cells = cells
    drop_import_of_pinned(code_cells(notebook))
    return notebook


def write(
    folder: Path, url: str = "", repository: str = "", load: Load = executed
) -> None:
    """Links lead to the pages at ``url``, or without it to copies in the folder.

    The last folder is replaced only when the whole of the new one is ready.
    """
    contents = {}
    links = Links(NOTEBOOKS, url)
    for path in links.files:  # the list grows as links are found
        if path.suffix == ".png":
            contents[path.name] = path.read_bytes()
            continue
        if path.suffix == ".ipynb":
            text = nbformat.writes(worksheet(path, repository, load))
        else:
            refuse_leaks(path)
            text = plain_markdown(path.read_text("utf-8"))
        contents[path.name] = f"{links.rewrite(text, path)}\n".encode()
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, content in contents.items():
        (folder / name).write_bytes(content)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--url", default="", help="where the book is published")
    add_repository_option(parser)
    options = parser.parse_args()
    url = options.url
    if url and not PLAIN_URL.fullmatch(url):
        parser.error(f"the URL must be a plain http or https address, got {url!r}")
    for path in NOTEBOOKS:
        refuse_leaks(path)  # at once, since the chapters may take minutes to run
    side_by_side(executed, NOTEBOOKS)
    write(ROOT / "_build" / "worksheets", url, options.repository)
    print("The worksheets are in _build/worksheets")


if __name__ == "__main__":
    main()
