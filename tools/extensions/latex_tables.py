"""Choose the widths of a table's columns in the PDF."""

import re
from dataclasses import dataclass
from typing import Any

from docutils import nodes
from sphinx import addnodes

LINE_CHARACTERS = 85
GAP_CHARACTERS = 3  # between two columns
LONGEST_WORD = 22  # anything longer is a formula, which prints shorter than its source
WRAPPING_POWER = 0.75  # below 1, so that long text wraps and leaves the others room
UNBROKEN_LINES = 20  # a longer table may break across pages
# A command prints about one letter, so all but its last letter is left uncounted.
TEX_MARKUP = re.compile(r"\\[a-zA-Z]+(?=[a-zA-Z])|[{}^]")


@dataclass
class Column:
    texts: list[str]
    is_right_aligned: bool

    @property
    def natural_width(self) -> int:
        return max(len(text) for text in self.texts) + GAP_CHARACTERS

    @property
    def share(self) -> int:
        """Room for the longest word, and some of the room that the rest would like."""
        words = " ".join(self.texts).split()
        word_width = max(map(len, words), default=0) + GAP_CHARACTERS
        rest = self.natural_width - word_width
        return round(min(word_width, LONGEST_WORD) + rest**WRAPPING_POWER)


def fit_columns(table: Any) -> None:
    """Natural widths if they fit the line, and otherwise shares of it that wrap."""
    for paragraph in list(table.findall(nodes.paragraph)):
        if not paragraph.children:  # it would take two lines
            paragraph.parent.remove(paragraph)
    rows = [row.children for row in table.findall(nodes.row)]
    columns = [read_column(entries) for entries in zip(*rows, strict=True)]
    width = sum(column.natural_width for column in columns)
    if width <= LINE_CHARACTERS:
        spec = "".join("r" if column.is_right_aligned else "l" for column in columns)
    else:
        spec = wrapping_spec(columns)
        table["classes"].append("colorrows")
    lines = len(rows) * width / LINE_CHARACTERS
    if lines > UNBROKEN_LINES and not in_figure(table):
        table["classes"].append("longtable")
    table.parent.insert(table.parent.index(table), addnodes.tabular_col_spec(spec=spec))


def has_long_table(node: Any) -> bool:
    return any("longtable" in table["classes"] for table in node.findall(nodes.table))


def read_column(entries: tuple[Any, ...]) -> Column:
    texts = [TEX_MARKUP.sub("", entry.astext()) for entry in entries]
    return Column(texts, is_right_aligned="text-right" in entries[-1]["classes"])


def wrapping_spec(columns: list[Column]) -> str:
    total = sum(column.share for column in columns)
    spec = ""
    for column in columns:
        side = r"\raggedleft" if column.is_right_aligned else r"\raggedright"
        spec += rf">{{{side}\arraybackslash}}\X{{{column.share}}}{{{total}}}"
    return spec


def in_figure(node: Any) -> bool:
    while node := node.parent:
        if isinstance(node, nodes.figure):
            return True
    return False
