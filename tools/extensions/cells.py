"""A Sphinx extension that moves cells into boxes, and keeps former anchors.

Sphinx does not see where a Markdown cell ends, nor its metadata. So ``mark_cells``
writes both into the notebook as HTML comments, and the transforms read them back.
"""

import re
from typing import Any

from docutils import nodes
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from sphinx.transforms import SphinxTransform
from sphinx.util import logging

from tools.notebooks.chapters import former_anchors, tags
from tools.notebooks.exercises import shown_code
from tools.notebooks.pins import is_pins

EVIDENCE = "<!-- evidence -->"
END_OF_EVIDENCE = "<!-- end of evidence -->"
# A page in Markdown has no metadata, and writes this comment itself.
FORMER_ANCHORS = re.compile(r"<!-- former anchors:(?P<anchors>[\w\s.-]+)-->")

logger = logging.getLogger(__name__)


def mark_cells(notebook: NotebookNode) -> None:
    marked = []
    for cell in notebook.cells:
        is_evidence = "evidence" in tags(cell)
        if is_pins(cell) and not is_evidence:
            continue  # they serve the tests, and would only clutter the page
        if is_evidence:
            marked.append(new_markdown_cell(EVIDENCE))
        if anchors := " ".join(former_anchors(cell)):
            marked.append(new_markdown_cell(f"<!-- former anchors: {anchors} -->"))
        marked.append(cell)
        if is_evidence:
            marked.append(new_markdown_cell(END_OF_EVIDENCE))
    notebook.cells = marked


def comment(node: Any) -> str:
    """The node's text if it is an HTML comment, and otherwise nothing."""
    text = node.astext().strip() if isinstance(node, nodes.raw) else ""
    return text if text.startswith("<!--") else ""


def node_before(node: Any) -> Any:
    index = node.parent.index(node)
    return node.parent[index - 1] if index else None


def has_class(node: Any, name: str) -> bool:
    return node is not None and name in node["classes"]


class KeepFormerAnchors(SphinxTransform):
    """Give the anchors in a comment to whatever follows the comment."""

    default_priority = 190  # before any cell moves

    def apply(self, **_options: Any) -> None:
        for marker in list(self.document.findall(nodes.raw)):
            found = FORMER_ANCHORS.fullmatch(comment(marker))
            if not found:
                continue
            heir = marker.next_node(
                lambda node: not comment(node), descend=False, ascend=True
            )
            if isinstance(heir, nodes.Element):
                heir["ids"] += found["anchors"].split()
            else:
                logger.warning("no block follows %s", found[0], location=marker)
            marker.parent.remove(marker)


class JoinEvidence(SphinxTransform):
    """Put the cells tagged evidence in the "How we checked" box before them."""

    default_priority = 195

    def apply(self, **_options: Any) -> None:
        for marker in list(self.document.findall(nodes.raw)):
            if comment(marker) == EVIDENCE:
                self.join(marker)

    def join(self, marker: Any) -> None:
        parent = marker.parent
        box = node_before(marker)
        start = parent.index(marker)
        comments = [comment(node) for node in parent[start:]]
        if not has_class(box, "checked") or END_OF_EVIDENCE not in comments:
            advice = "evidence must follow a box of class checked, and hold no heading"
            logger.warning(advice, location=marker)
            return
        end = start + comments.index(END_OF_EVIDENCE)
        evidence = parent[start + 1 : end]
        del parent[start : end + 1]
        box.extend(evidence)


class JoinSolutions(SphinxTransform):
    """Put a solution's code in the box with its text, so that one click opens both."""

    default_priority = 200

    def apply(self, **_options: Any) -> None:
        for cell in list(self.document.findall(nodes.container)):
            if not has_class(cell, "tag_solution"):
                continue
            box = node_before(cell)
            box["ids"] += cell["ids"]
            cell.parent.remove(cell)
            if code := shown_code(cell.next_node(nodes.literal_block).astext()):
                box.append(nodes.literal_block(code, code, language="python"))


def setup(app: Any) -> dict[str, bool]:
    app.add_transform(KeepFormerAnchors)
    app.add_transform(JoinEvidence)
    app.add_transform(JoinSolutions)
    return {"parallel_read_safe": True}
