"""A Sphinx extension that lays the book out for LaTeX, with book.sty's commands."""

import itertools
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.transforms.post_transforms import SphinxPostTransform

from tools.extensions.latex_tables import fit_columns, has_long_table

BOX_COLOURS = {
    "theorem": "Theorem",
    "definition": "Theorem",
    "exercise": "Exercise",
    "warning": "Warning",
}
ROOM_FOR_HEADING_AND_BOX = r"\Needspace{11\baselineskip}"
# Shares of the line's width; a picture keeps its shape within them.
PICTURE_BOUNDS = {"width": "88%", "height": "102%"}
MAINTAINERS_PAGES = {"docs/contributing", "docs/performance"}


class LeaveOutMaintainersPages(SphinxPostTransform):
    # Before the references are resolved, so that links to those pages become words.
    default_priority = 1
    formats = ("latex",)

    def run(self, **_options: Any) -> None:
        builder: Any = self.app.builder
        builder.docnames -= MAINTAINERS_PAGES
        for page in list(self.document.findall(addnodes.start_of_file)):
            if page["docname"] in MAINTAINERS_PAGES:
                page.parent.remove(page)
        for link in list(self.document.findall(addnodes.pending_xref)):
            if link["reftarget"] in MAINTAINERS_PAGES:
                place = link.parent.index(link) + 1
                link.parent.insert(place, nodes.Text(" (not printed here)"))


class LayOut(SphinxPostTransform):
    # After the outputs are chosen and the references resolved.
    default_priority = 300
    formats = ("latex",)

    def run(self, **_options: Any) -> None:
        self.arrange_parts()
        for container in self.every(nodes.container):
            drop_folded_code(container)
        for table in self.every(nodes.table):
            fit_columns(table)
        for equation in self.every(nodes.math_block):
            fit_equation(equation, self.env.domains["std"].anonlabels)
        for figure in self.every(nodes.figure):
            pin(figure)
        for section in self.every(nodes.section):
            keep_heading_with_box(section)
        for box in self.every(nodes.admonition):
            frame(box)

    def every(self, kind: type) -> list[Any]:
        return list(self.document.findall(kind))

    def arrange_parts(self) -> None:
        """Make the front page a preface, and each caption of the contents a part."""
        root = self.document.next_node(nodes.section)
        compounds = root.findall(nodes.compound)
        trees = [each for each in compounds if "toctree-wrapper" in each["classes"]]
        for tree in trees:
            tree.parent.remove(tree)
        root[1:] = [nodes.section("", nodes.title("", "Preface"), *root[1:])]
        parts = self.config.external_site_map.root.subtrees
        for part, tree in zip(parts, trees, strict=True):
            root += [latex_line(rf"\part{{{part.caption}}}"), *tree.children]


def latex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")


def latex_line(text: str) -> nodes.raw:
    return latex(f"\n{text}\n")


def insert_before(node: Any, new: nodes.Node) -> None:
    node.parent.insert(node.parent.index(node), new)


def drop_folded_code(container: Any) -> None:
    if container.get("hide_mode"):
        del container[0]
    container["classes"] = []  # LaTeX has no use for them


def fit_equation(equation: Any, targets: dict[str, tuple[str, str]]) -> None:
    if target := targets.get(f"Equation {equation.get('number')}"):
        page, anchor = target
        label = latex_line(rf"\phantomsection\label{{{page}:{anchor}}}%")
        insert_before(equation, label)
    number = rf"\tag{{{equation['number']}}}" if equation.get("number") else ""
    body = rf"\bookfit{{{equation.astext().strip()}}}{number}"
    equation[:] = [nodes.Text(rf"\noindent\begin{{equation*}}{body}\end{{equation*}}")]
    equation["nowrap"] = True
    equation["label"] = None


def pin(figure: Any) -> None:
    """Keep a figure where the text has it, on one page with its caption."""
    *content, caption = figure.children
    for image in figure.findall(nodes.image):
        image.attributes.update(PICTURE_BOUNDS)
    parts = [
        latex_line(r"\begin{bookfigure}"),
        nodes.target(ids=figure["ids"]),
        *content,
        latex_line(r"\bookcaption"),
        nodes.paragraph("", "", *caption.children),
        latex_line(r"\end{bookfigure}"),
    ]
    figure.parent.replace(figure, parts)


def keep_heading_with_box(section: Any) -> None:
    if len(section) > 1 and isinstance(section[1], nodes.admonition):
        insert_before(section, latex_line(ROOM_FOR_HEADING_AND_BOX))


def frame(box: Any) -> None:
    """Give a box a rule in its margin, which can break across pages."""
    colour = "Plain"
    for name in box["classes"]:
        colour = BOX_COLOURS.get(name, colour)
    title, *body = box.children
    heading = [latex(r"\bookboxtitle{"), *title.children, latex("}")]
    content = [*heading, nodes.target(ids=box["ids"]), *body]
    parts: list[nodes.Node] = []
    # A table cannot break across pages beside the rule, so the rule pauses for it.
    for is_long_table, stretch in itertools.groupby(content, has_long_table):
        if is_long_table:
            parts += stretch
        else:
            begin = latex(rf"\begin{{bookbox}}{{{colour}}}")
            parts += [begin, *stretch, latex_line(r"\end{bookbox}")]
    box.parent.replace(box, parts)


def setup(app: Any) -> dict[str, bool]:
    app.add_post_transform(LeaveOutMaintainersPages)
    app.add_post_transform(LayOut)
    return {"parallel_read_safe": True}
