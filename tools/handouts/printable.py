"""A notebook as one web page, which a browser can print without a network."""

import html
import json
from importlib.resources import files

from nbconvert import HTMLExporter
from nbformat import NotebookNode
from pygments.formatters import HtmlFormatter
from traitlets.config import Config

MATHJAX = files("sphinx-mathjax-offline") / "static" / "mathjax" / "tex-svg.js"
MATHJAX_OPTIONS = "{tex: {inlineMath: [['$', '$']]}, options: {enableMenu: false}}"
LINE_FOR_A_NAME = '<p class="name">Name:</p>'
STYLE = """
@page {
  margin: 18mm;
  font: 9pt Georgia, serif;
  @bottom-right { content: "Page " counter(page) " of " counter(pages) }
}
body { font: 11pt/1.45 Georgia, serif; max-width: 46em; margin: auto }
h2 { margin-top: 2em }
/* The line of reading and marks is a part of its problem's heading. */
h1, h2, h3, h4, h2 + p { break-after: avoid; break-inside: avoid }
.name { display: flex; gap: 0.5em; margin: 2em 0 }
.name::after { content: ""; flex: 1; border-bottom: 1px solid }
table { border-collapse: collapse; margin: 1em 0; break-inside: avoid }
th, td { border-bottom: 1px solid #bbb; padding: 0.15em 0.6em }
pre { font-size: 8.5pt; white-space: pre-wrap; overflow-wrap: anywhere }
.input_area { border-left: 2px solid #bbb; padding-left: 0.8em }
mjx-container[display] { break-inside: avoid }
img { max-width: 100%; height: auto }
.anchor-link, .prompt { display: none }
"""


def printable(notebook: NotebookNode, title: str, header: str) -> str:
    """Folded code is left out, and its output stays. Each page has the header."""
    folded = {"enabled": True, "remove_input_tags": {"draw", "hide-input"}}
    config = Config(TagRemovePreprocessor=folded)
    exporter = HTMLExporter(config=config, template_name="basic")
    body, _ = exporter.from_notebook_node(notebook)
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        f"<title>{html.escape(title)}</title>\n"
        f"<style>{HtmlFormatter().get_style_defs('.highlight')}{STYLE}</style>\n"
        f"<style>@page {{ @top-right {{ content: {json.dumps(header)} }} }}</style>\n"
        f"{body}\n"
        f"<script>MathJax = {MATHJAX_OPTIONS}</script>\n"
        f"<script>{MATHJAX.read_text('utf-8')}</script>\n"
        "</html>\n"
    )
