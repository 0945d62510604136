"""Fill each ``{{ width:.2f }}`` in Markdown cells with its value in a kernel."""

import json
import re

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

# What stands inside is the field of an f-string. TeX's 10^{{-3}} does not match.
PLACEHOLDER = re.compile(r"\{\{(?: +|(?=[A-Za-z_]))(?P<field>[^{}]+?) *\}\}")


def probe(cells: list[NotebookNode]) -> NotebookNode:
    """A code cell that prints the text of each placeholder."""
    fields = [field for cell in cells for field in PLACEHOLDER.findall(cell.source)]
    lines = "".join(f"    f{'{' + field + '}'!r},\n" for field in fields)
    return new_code_cell(f"import json\n\nprint(json.dumps([\n{lines}]))")


def fill(cells: list[NotebookNode], executed_probe: NotebookNode) -> None:
    printed = next(out for out in executed_probe.outputs if out.name == "stdout")
    values = iter(json.loads(printed.text))
    for cell in cells:
        cell.source = PLACEHOLDER.sub(lambda _: next(values), cell.source)
