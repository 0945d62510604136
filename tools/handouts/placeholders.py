"""Fill each ``{{ width:.2f }}`` in Markdown cells with its value in a kernel."""

import json
import re

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

# What stands inside is the field of an f-string.
PLACEHOLDER = re.compile(r"\{\{ *(?P<field>[^{}\n]+?) *\}\}")


def probe(cells: list[NotebookNode], advice: str = "") -> NotebookNode:
    """A code cell that prints each placeholder's text. An error shows the advice."""
    fields = [field for cell in cells for field in PLACEHOLDER.findall(cell.source)]
    entries = [f"    {field!r}: f{'{' + field + '}'!r}," for field in fields]
    comment = f"# The placeholders in the text. {advice}"
    lines = [comment, "import json", "print(json.dumps({", *entries, "}))"]
    return new_code_cell("\n".join(lines))


def values(executed_probe: NotebookNode) -> dict[str, str]:
    printed = next(out for out in executed_probe.outputs if out.name == "stdout")
    return json.loads(printed.text)


def fill(cells: list[NotebookNode], texts: dict[str, str]) -> None:
    for cell in cells:
        cell.source = PLACEHOLDER.sub(lambda found: texts[found["field"]], cell.source)
