"""Renumber chapters and their mentions: make renumber [NOTEBOOKS=...]"""

import io
import itertools
import sys
import tokenize
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from tools.notebooks.chapters import (
    NOTEBOOKS,
    ROOT,
    anchors,
    chapter_number,
    former_anchors,
    prose,
    read,
)
from tools.notebooks.execute import side_by_side
from tools.notebooks.labels import (
    NUMBER,
    TAG,
    Label,
    in_order,
    labels,
    references,
    words_only,
)
from tools.notebooks.refresh import refresh

FIRST_DRAFT = 90  # numbers from here up were never published, so no link names them
MENTIONING = ["*.md", "docs/*.md", "chapters/*.md", "chapters/*.ipynb"]
MENTIONING += ["fas_utils/**/*.py", "tests/sweeps/*.py", "homework/*.ipynb"]
# From Python 3.12 on, the text of an f-string is a token of its own.
PYTHON_TEXT = {"COMMENT", "STRING", "FSTRING_MIDDLE"}

Changes = dict[Label, Label]


def renumber(chapters: list[Path], root: Path = ROOT) -> list[Path]:
    """Returns the chapters whose code changed. After an error nothing has changed."""
    files = sorted(file for pattern in MENTIONING for file in root.glob(pattern))
    notebooks = {file: read(file) for file in files if file.suffix == ".ipynb"}
    # What is not in the book has no new number, and its old one may be given away.
    numbers = {each: each for book in notebooks.values() for each in anchors(book)}
    for path in chapters:
        changes = new_numbers(notebooks[path], path)
        keep_anchors(notebooks[path], changes)
        numbers |= changes

    texts = {}
    stale = []
    for file in files:
        try:
            if file in notebooks:
                has_new_code = mend_cells(notebooks[file], numbers)
                if has_new_code and file.parent.name == "chapters":
                    stale.append(file)
                texts[file] = nbformat.writes(notebooks[file]) + "\n"
            else:
                texts[file] = mended(file.read_text("utf-8"), numbers, file.suffix)
        except KeyError as error:
            sys.exit(f"{file.relative_to(root)}: dead reference to {error.args[0]}")
    for file, text in texts.items():
        if text != file.read_text("utf-8"):
            file.write_text(text, "utf-8")
            print(f"Changed {file.relative_to(root)}")
    for old, new in numbers.items():
        if old != new:
            print(f"{old} is now {new}")
    return stale


def new_numbers(notebook: NotebookNode, path: Path) -> Changes:
    found = labels(prose(notebook))
    wanted = in_order(found, chapter_number(path))
    for label in wanted:
        if found.count(label) > 1:
            sys.exit(f"{path.name} has {label} twice: number the new one from 90")
    return {old: new for old, new in wanted.items() if old != new}


def keep_anchors(notebook: NotebookNode, changes: Changes) -> None:
    present = anchors(notebook)
    for name in set(notebook.metadata.get("anchors", {})) - set(map(str, present)):
        sys.exit(f"{name} is gone: move its anchor to a cell's former_anchors")
    taken = {anchor for cell in notebook.cells for anchor in former_anchors(cell)}
    taken |= set(present.values())
    kept = {}
    for old, anchor in present.items():
        new = changes.get(old, old)
        if old in changes and int(old.number.partition(".")[2]) >= FIRST_DRAFT:
            anchor = unused(new.anchor, taken)
        if anchor != new.anchor:
            kept[str(new)] = anchor
    notebook.metadata.pop("anchors", None)
    if kept:
        notebook.metadata["anchors"] = kept


def unused(anchor: str, taken: set[str]) -> str:
    others = (f"{anchor}-v{index}" for index in itertools.count(2))
    return next(each for each in itertools.chain([anchor], others) if each not in taken)


def mend_cells(notebook: NotebookNode, numbers: Changes) -> bool:
    """Returns whether any code changed."""
    has_new_code = False
    for cell in notebook.cells:
        is_code = cell.cell_type == "code"
        source = mended(cell.source, numbers, ".py" if is_code else ".md")
        has_new_code |= is_code and source != cell.source
        cell.source = source
        image = cell.metadata.get("mystnb", {}).get("image", {})
        if "alt" in image:
            image["alt"] = mended(image["alt"], numbers, ".md")
    return has_new_code


def mended(text: str, numbers: Changes, suffix: str) -> str:
    words = python_words(text) if suffix == ".py" else words_only(text)
    places = list(mentions(words))
    for tag in TAG.finditer(text):
        if (label := Label("Equation", tag["number"])) in numbers:
            places.append((*tag.span("number"), label))
    for start, end, label in sorted(places, reverse=True):
        text = text[:start] + numbers[label].number + text[end:]
    return text


def mentions(words: str) -> Iterator[tuple[int, int, Label]]:
    for reference in references(words):
        for number in NUMBER.finditer(words, reference.start, reference.end):
            yield *number.span(), reference.label


def python_words(code: str) -> str:
    """The comments and strings in their places, since (1.5) in code is a decimal."""
    starts = [0, *itertools.accumulate(map(len, io.StringIO(code)))]
    words = list(" " * len(code))
    for token in tokenize.generate_tokens(io.StringIO(code).readline):
        if tokenize.tok_name[token.type] in PYTHON_TEXT:
            start = starts[token.start[0] - 1] + token.start[1]
            end = starts[token.end[0] - 1] + token.end[1]
            words[start:end] = words_only(code[start:end])
    return "".join(words)


if __name__ == "__main__":
    chosen = [Path(argument).resolve() for argument in sys.argv[1:]] or NOTEBOOKS
    for unknown in set(chosen) - set(NOTEBOOKS):
        sys.exit(f"{unknown} is not one of the book's notebooks")
    side_by_side(refresh, renumber(chosen))
