"""Turn the book's MyST into Markdown that any notebook front end renders.

A box becomes a block quote, or ``<details>`` if it is folded.
"""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass

from tools.notebooks.folding import FRONT_MATTER

# A colon fence is always a directive. A fence of backticks is code, unless it is named.
OPENING = re.compile(
    r" *(?P<fence>:{3,}|`{3,})(?:\{(?P<name>[\w-]+)\})? *(?P<title>.*)"
)
OPTION = re.compile(r":(?P<name>[\w-]+): *(?P<value>.*)")
DISPLAY_MATHS = re.compile(r"(?ms)^(?P<indent> *)\$\$ *\n(?P<formula>.*?)\n *\$\$ *$")
COMMENT = re.compile(r"<!--.*-->")
DOCUMENTED_NAME = re.compile(r"\.\. auto\w+:: ([\w.]+)")


@dataclass
class Directive:
    name: str
    title: str
    classes: list[str]
    body: str


def plain_markdown(myst: str) -> str:
    lines = iter(myst.removeprefix(FRONT_MATTER).split("\n"))
    result = []
    for line in lines:
        opening = OPENING.fullmatch(line)
        if not opening:
            result.append("" if COMMENT.fullmatch(line) else line)
            continue
        inside = lines_before(opening["fence"], lines)
        if opening["name"]:
            directive = read_directive(opening["name"], opening["title"], inside)
            # Without blank lines, the words next to a quote would join it.
            result += ["", render(directive), ""]
        else:
            result += [line, *inside, line[: opening.end("fence")]]
    return "\n".join(result).strip("\n")


def lines_before(fence: str, lines: Iterator[str]) -> list[str]:
    """Take lines up to the closing fence, which is dropped."""
    inside: list[str] = []
    for line in lines:
        if line.strip() == fence:
            return inside
        inside.append(line)
    raise ValueError(f"{fence} is never closed, before {inside[:2]}")


def read_directive(name: str, title: str, lines: list[str]) -> Directive:
    options = {}
    while lines and (option := OPTION.fullmatch(lines[0])):
        options[option["name"]] = option["value"]
        lines = lines[1:]
    classes = options.get("class", "").split()
    return Directive(name, title, classes, "\n".join(lines))


def render(directive: Directive) -> str:
    if directive.name == "eval-rst":
        names = DOCUMENTED_NAME.findall(directive.body)
        return "\n".join(f"- In Python, see `help({name})`." for name in names)
    if directive.name == "bibliography":
        return "The list is on the book's pages, and in its `references.bib`."
    body = plain_markdown(directive.body)
    if directive.name == "div":
        return body
    if directive.name != "admonition":
        raise ValueError(f"a worksheet cannot show the directive {directive.name}")
    if "dropdown" in directive.classes:
        return details(directive.title, body)
    return block_quote(f"**{directive.title}**\n\n{body}")


def details(title: str, body: str) -> str:
    summary = title
    # A summary is HTML, where some front ends read neither maths nor Markdown.
    if re.search(r"[$`*]", title):
        summary = re.split(r"[:$`*]", title)[0].strip() or "More"
        body = f"**{title}**\n\n{body}"
    summary = html.escape(summary, quote=False)
    return f"<details>\n<summary>{summary}</summary>\n\n{body}\n\n</details>"


def block_quote(text: str) -> str:
    # Jupyter finds the maths first, and would take the quote's marks for part of it.
    text = DISPLAY_MATHS.sub(on_one_line, text)
    return "\n".join(f"> {line}".rstrip() for line in text.split("\n"))


def on_one_line(maths: re.Match[str]) -> str:
    formula = " ".join(maths["formula"].split())
    return f"{maths['indent']}$${formula}$$"
