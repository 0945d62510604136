"""A Sphinx extension that lands a link such as [`row_cdf`](06.ipynb#...) on its cell.

The reference's source names the cell's section, which is all that GitHub and JupyterLab
can find. On the pages, that can be a screen above the cell.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.transforms import SphinxTransform

from tools.notebooks.python_source import names_set

REFERENCE = "docs/api"
CELL_LINK = re.compile(
    r"(?P<words>\[`(?P<name>\w+)`[^]]*\])"
    r"\(\.\./(?P<page>chapters/[\w-]+)\.ipynb#(?P<section>[\w-]+)\)"
)


def anchor_of(link: re.Match[str]) -> str:
    return f"cell-{nodes.make_id(link['name'])}"


def point_at_cells(_app: Any, name: str, source: list[str]) -> None:
    if name == REFERENCE:
        source[0] = CELL_LINK.sub(lambda m: f"{m['words']}(#{anchor_of(m)})", source[0])


def open_cells(section: Any) -> Iterator[Any]:
    for cell in section.findall(nodes.container):
        if cell.get("nb_element") == "cell_code" and not cell.get("hide_mode"):
            yield cell


class AnchorCells(SphinxTransform):
    default_priority = 210  # after links.py has placed the figures

    def apply(self, **_options: Any) -> None:
        reference = Path(self.env.srcdir, f"{REFERENCE}.md")
        if not reference.exists():
            return
        for link in CELL_LINK.finditer(reference.read_text("utf-8")):
            if link["page"] == self.env.docname:
                self.env.note_dependency(str(reference))
                self.anchor(link)

    def anchor(self, link: re.Match[str]) -> None:
        """If no cell sets the name, the build warns of the link."""
        sections = self.document.findall(nodes.section)
        for section in (each for each in sections if link["section"] in each["ids"]):
            for cell in open_cells(section):
                code = cell.next_node(nodes.literal_block).astext()
                if link["name"] not in names_set(code):
                    continue
                anchor = anchor_of(link)
                target = nodes.target(ids=[anchor])
                cell.parent.insert(cell.parent.index(cell), target)
                self.env.domains["std"].note_hyperlink_target(
                    anchor, self.env.docname, anchor
                )
                return


def setup(app: Any) -> dict[str, bool]:
    app.connect("source-read", point_at_cells)
    app.add_transform(AnchorCells)
    return {"parallel_read_safe": True}
