"""A Sphinx extension that makes captions, anchors and links of the written numbers."""

import json
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.transforms import SphinxTransform

from tools.notebooks.chapters import anchors, read
from tools.notebooks.labels import BOX_TITLE, CAPTION, TAG, Label, references

NOT_PROSE = (
    nodes.title,
    nodes.reference,
    nodes.literal,
    nodes.math,
    nodes.FixedTextElement,
    nodes.raw,
    addnodes.pending_xref,
    addnodes.desc_signature,
)


class LinkNumbers(SphinxTransform):
    default_priority = 205  # after cells.py has moved cells into their boxes

    def apply(self, **_options: Any) -> None:
        path = Path(self.env.doc2path(self.env.docname))
        self.anchors = anchors(read(path)) if path.suffix == ".ipynb" else {}
        for cell in list(self.document.findall(nodes.container)):
            if cell.get("nb_element") == "cell_code":
                self.make_figure(cell)
        for equation in self.document.findall(nodes.math_block):
            self.number_equation(equation)
        for box in self.document.findall(nodes.admonition):
            self.name_box(box)
        for text in list(self.document.findall(nodes.Text)):
            if is_prose(text):
                self.link(text)

    def give_anchor(self, node: Any, label: Label) -> str:
        anchor = self.anchors.get(label, label.anchor)
        name = str(label)
        # A theorem may be stated as printed and as it holds. Links go to the first.
        while anchor in self.document.ids:
            anchor += "-again"
            name += " again"
        node["ids"].insert(0, anchor)
        self.document.ids[anchor] = node
        self.env.domains["std"].note_hyperlink_target(name, self.env.docname, anchor)
        return anchor

    def number_equation(self, equation: Any) -> None:
        tag = TAG.search(equation.astext())
        if not tag:
            return
        formula = TAG.sub("", equation.astext()).strip()
        equation[:] = [nodes.Text(formula)]
        equation["number"] = tag["number"]
        self.give_anchor(equation, Label("Equation", tag["number"]))

    def name_box(self, box: Any) -> None:
        title = box[0]
        found = BOX_TITLE.match(title.astext())
        if not found:
            return
        anchor = self.give_anchor(box, Label(found["kind"], found["number"]))
        link = (
            f'<a class="headerlink" href="#{anchor}" title="Link to {found[0]}">#</a>'
        )
        title.append(nodes.raw("", link, format="html"))

    def make_figure(self, cell: Any) -> None:
        """Move the cell's last output, and the caption that follows, into a figure."""
        outputs = cell[-1]
        paragraph = cell.next_node(descend=False, siblings=True)
        label = caption_label(paragraph)
        if not label or outputs.get("nb_element") != "cell_code_output":
            return
        figure = nodes.figure(classes=[f"{label.kind.lower()}-box"])
        figure += outputs.pop()
        figure += make_caption(paragraph, label)
        figure["ids"] = cell["ids"] + paragraph["ids"]
        cell["ids"] = []
        self.give_anchor(figure, label)

        parent = cell.parent
        parent.remove(paragraph)
        # The line that unfolds a figure's code reads best beneath the figure.
        is_only_folded_code = cell.get("hide_mode") and not outputs.children
        place = parent.index(cell) if is_only_folded_code else parent.index(cell) + 1
        parent.insert(place, figure)
        if not outputs.children:
            cell.remove(outputs)

    def link(self, text: Any) -> None:
        parts: list[nodes.Node] = []
        done = 0
        for reference in references(text):
            link = addnodes.pending_xref(
                "",
                nodes.inline("", text[reference.start : reference.end]),
                refdomain="std",
                reftype="ref",
                reftarget=str(reference.label),
                refdoc=self.env.docname,
                refexplicit=True,
                refwarn=True,
            )
            parts += [nodes.Text(text[done : reference.start]), link]
            done = reference.end
        if not parts:
            return
        parts.append(nodes.Text(text[done:]))
        # Text nodes compare as strings, so replace() might pick a twin.
        siblings = text.parent.children
        index = next(i for i, sibling in enumerate(siblings) if sibling is text)
        text.parent[index : index + 1] = parts


def caption_label(node: Any) -> Label | None:
    """The label of the figure or table, if this node is its caption."""
    if not isinstance(node, nodes.paragraph) or not node.next_node(nodes.strong):
        return None
    found = CAPTION.match(f"**{node.astext()}")
    return Label(found["kind"], found["number"]) if found else None


def make_caption(paragraph: Any, label: Label) -> nodes.caption:
    title = paragraph.next_node(nodes.strong)
    number = f"{label.kind} {label.number}. "
    title[0] = nodes.Text(title[0].removeprefix(number))
    title.insert(0, nodes.inline("", number, classes=["caption-number"]))
    return nodes.caption("", "", *paragraph.children)


def is_prose(node: Any) -> bool:
    while node := node.parent:
        if isinstance(node, NOT_PROSE) or "caption-number" in node["classes"]:
            return False
    return True


def list_for_search(app: Any, page: str, *_: Any) -> None:
    """Sphinx's index has no numbers, so search.js reads them from its page."""
    if page != "search":
        return
    targets = app.env.domains["std"].anonlabels
    # Sphinx's own labels are in lower case.
    places = {name: place for name, place in targets.items() if name[0].isupper()}
    body = json.dumps(places)
    app.add_js_file(None, body=body, id="numbered", type="application/json")


def setup(app: Any) -> dict[str, bool]:
    app.connect("html-page-context", list_for_search)
    app.add_transform(LinkNumbers)
    return {"parallel_read_safe": True}
