"""Write a seed's problems and their key: python -m tools.handouts.homework --help"""

import argparse
import re
import secrets
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools.handouts.homework_mistakes import mistakes
from tools.handouts.placeholders import fill, probe, values
from tools.handouts.printable import LINE_FOR_A_NAME, printable
from tools.handouts.worksheets import ROOM_FOR_WORKING, install_cells
from tools.notebooks.chapters import (
    ROOT,
    chapter_number,
    code_cells,
    read,
    tags,
    with_next,
)
from tools.notebooks.editor_state import KERNEL
from tools.notebooks.execute import run, side_by_side
from tools.repository import add_repository_option

SOURCES = ROOT / "homework"
Cells = list[NotebookNode]


def sources(picks: str = "", folder: Path = SOURCES) -> list[Path]:
    """The instructions, which are number 00, and the picked problems, or all."""
    numbered: dict[str, Path] = {}
    for path in sorted(folder.glob("*.ipynb")):
        number = str(chapter_number(path))
        if not number.isdigit():
            raise ValueError(f"{path.name} must begin with two digits")
        if number in numbered:
            raise ValueError(f"{numbered[number].name} and {path.name} share a number")
        numbered[number] = path
    opening = [numbered.pop("0")] if "0" in numbered else []
    picked = [pick.lstrip("0") for pick in picks.replace(",", " ").split()]
    if not set(picked) <= set(numbered):
        known = " ".join(numbered)
        raise ValueError(f"PROBLEMS must be numbers among {known}, got {picks!r}")
    return opening + [path for n, path in numbered.items() if n in picked or not picked]


def notebook_of(cells: Cells) -> NotebookNode:
    notebook = new_notebook(metadata={"kernelspec": KERNEL})
    notebook.cells = cells
    for index, cell in enumerate(cells):
        cell.id = f"cell-{index}"
    return notebook


def preamble(seed: int) -> NotebookNode:
    """It replaces each source's ``parameters`` cell, so the key runs in any folder."""
    helpers = (SOURCES / "helpers.py").read_text("utf-8")
    code = f"# The seed, and the helpers\n{helpers}\n\nSEED = {seed}"
    return new_code_cell(code, metadata={"tags": ["hide-input"]})


def solved(path: Path, seed: int, handouts: Path) -> Cells:
    """The cells of one problem, executed, with this seed's numbers in their text."""
    cells = [cell for cell in read(path).cells if "parameters" not in tags(cell)]
    if found := "\n  ".join(mistakes(cells)):
        sys.exit(f"In {path.name}:\n  {found}")
    texts = [cell for cell in cells if cell.cell_type == "markdown"]
    questions = [cell for cell in texts if "question" in tags(cell)]
    drawn = next((i + 1 for i, cell in enumerate(cells) if "draw" in tags(cell)), 0)
    # The students' numbers and files are taken before any solution has run.
    early = probe(questions, "A question can name only what the draw cell sets.")
    copy = f"import shutil; shutil.copytree('.', {str(handouts)!r}, dirs_exist_ok=True)"
    late = probe(texts, "A solution can name whatever its notebook sets.")
    before = [preamble(seed), *cells[:drawn], early, new_code_cell(copy)]
    with tempfile.TemporaryDirectory() as folder:
        run(notebook_of([*before, *cells[drawn:], late]), Path(folder))
    for field in values(early):
        if values(early)[field] != values(late)[field]:
            sys.exit(f"In {path.name}, a solution changes the drawn value of {field}")
    fill(texts, values(late))
    return cells


def questions_of(cells: Cells, with_room: bool) -> Cells:
    """New cells, so that no output and no metadata reaches the students."""
    kept = []
    for cell, after in with_next(cells):
        if "question" not in tags(cell):
            continue
        new_cell = new_code_cell if cell.cell_type == "code" else new_markdown_cell
        pictures = {"attachments": cell.attachments} if "attachments" in cell else {}
        kept.append(new_cell(cell.source, **pictures))
        if with_room and after.source and not tags(after) & {"question", "draw"}:
            kept += [new_markdown_cell(ROOM_FOR_WORKING), new_code_cell()]
    return kept


def key_of(cells: Cells) -> NotebookNode:
    key = notebook_of(cells)
    for count, cell in enumerate(code_cells(key), start=1):
        results = [output for output in cell.outputs if "execution_count" in output]
        for counted in cell, *results:
            counted.execution_count = count
        if tags(cell) & {"draw", "hide-input"}:
            cell.metadata.jupyter = {"source_hidden": True}
    return key


def write(
    folder: Path, seed: int, paths: list[Path], name: str, repository: str = ""
) -> list[str]:
    """Returns the names of the files. If a problem fails, none is written."""
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        cells: dict[Path, Cells] = {}

        def solve(path: Path) -> None:
            cells[path] = solved(path, seed, work)

        side_by_side(solve, paths, done="solved and checked")

        title = new_markdown_cell(f"# Homework, seed {seed}")
        problems = [title, *(install_cells(repository) if repository else [])]
        on_paper = [title, new_markdown_cell(LINE_FOR_A_NAME)]
        key = [new_markdown_cell(f"# Key to the homework, seed {seed}"), preamble(seed)]
        for path in paths:
            problems += questions_of(cells[path], with_room=True)
            on_paper += questions_of(cells[path], with_room=False)
            key += cells[path]
        nbformat.write(notebook_of(problems), work / f"problems-{name}.ipynb")
        nbformat.write(key_of(key), work / f"key-{name}.ipynb")
        for kind, printed in {"problems": on_paper, "key": key}.items():
            header = printed[0].source.removeprefix("# ")
            page = printable(notebook_of(printed), f"{kind}-{name}", header)
            (work / f"{kind}-{name}.html").write_text(page, "utf-8")

        folder.mkdir(parents=True, exist_ok=True)
        files = sorted(file for file in work.iterdir() if file.is_file())
        return [Path(shutil.copy(file, folder)).name for file in files]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--seed", default="", help="a whole number; by default a new one"
    )
    parser.add_argument("--problems", default="", help='such as "2 5"; by default all')
    add_repository_option(parser)
    options = parser.parse_args()
    if not re.fullmatch("[0-9]{0,30}", options.seed):
        parser.error(
            "SEED must be a whole number, 0 or more, of up to 30 digits, "
            f"got {options.seed!r}"
        )
    try:
        paths = sources(options.problems)
    except ValueError as error:
        parser.error(str(error))
    seed = int(options.seed or secrets.randbelow(10**6))
    print(f"The seed is {seed}.", flush=True)
    name = f"seed-{seed}"
    if paths != sources():
        numbers = filter(None, map(chapter_number, paths))
        name += "-only" + "".join(f"-{number}" for number in numbers)
    files = write(ROOT / "_build" / "homework", seed, paths, name, options.repository)
    keys = [file for file in files if file.startswith("key-")]
    handouts = [file for file in files if file not in keys]
    print(f"In _build/homework, hand out {', '.join(handouts)}")
    print(f"and keep {', '.join(keys)}")


if __name__ == "__main__":
    main()
