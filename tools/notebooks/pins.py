"""Find the blocks ``with pinned():``, which hold the text's numbers to the code."""

import ast
import re
from collections.abc import Iterator

from nbformat import NotebookNode

from fas_utils.notebook.pins import BROKEN_PIN
from tools.notebooks.chapters import code_cells, tags


class BrokenPin(Exception):
    """The text of a notebook does not match what its code gives."""


def is_pinned(statement: ast.AST) -> bool:
    return isinstance(statement, ast.With) and (
        ast.unparse(statement.items[0]) == "pinned()"
    )


def is_pins(cell: NotebookNode) -> bool:
    """Whether this is a cell of pins. A solution ends with its own instead."""
    has_block = cell.cell_type == "code" and re.search(
        r"(?m)^with pinned\(", cell.source
    )
    return bool(has_block) and "solution" not in tags(cell)


def loose_assertions(node: ast.AST) -> Iterator[ast.Assert]:
    if isinstance(node, ast.Assert):
        yield node
    if not is_pinned(node):
        for child in ast.iter_child_nodes(node):
            yield from loose_assertions(child)


def broken_pins(notebook: NotebookNode) -> list[str]:
    """The traceback of each block that failed when the notebook ran."""
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    causes = [output.get("metadata", {}).get(BROKEN_PIN) for output in outputs]
    return [cause for cause in causes if cause]
