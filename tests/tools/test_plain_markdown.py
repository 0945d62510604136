"""MyST becomes Markdown for any front end, and a chapter becomes a worksheet."""

import nbformat
import pytest
import sample_book

from tools.handouts import worksheet_links
from tools.handouts.plain_markdown import plain_markdown
from tools.handouts.worksheets import request, worksheet
from tools.notebooks.chapters import prose
from tools.notebooks.exercises import Answer


@pytest.mark.parametrize(
    "myst, plain",
    [
        (
            ":::{admonition} Proof\n:class: hint proof\n\nOne.\n\nTwo.\n\n:::",
            "> **Proof**\n>\n> One.\n>\n> Two.",
        ),
        (
            ":::{admonition} T\n1. So\n\n   $$\n   a\n   > b\n   $$\n:::",
            "> **T**\n>\n> 1. So\n>\n>    $$a > b$$",
        ),
        (
            ":::{admonition} R < N\n:class: dropdown\n\n$$\na\n$$\n\n:::",
            "<details>\n<summary>R &lt; N</summary>\n\n$$\na\n$$\n\n</details>",
        ),
        (
            ":::{admonition} Checked: $N$\n:class: dropdown\nYes.\n:::",
            "<details>\n<summary>Checked</summary>\n\n"
            "**Checked: $N$**\n\nYes.\n\n</details>",
        ),
        (
            "::::{div} front\n:::{admonition} T\nInner.\n:::\nOuter.\n::::",
            "> **T**\n>\n> Inner.\n\nOuter.",
        ),
        (
            "```{eval-rst}\n.. autoclass:: fas_utils.Model()\n   :members:\n```",
            "- In Python, see `help(fas_utils.Model)`.",
        ),
        ("<!-- former anchors: old -->\n\n## New", "## New"),
    ],
)
def test_myst_is_translated(myst, plain):
    assert plain_markdown(myst) == plain


def test_code_is_left_alone():
    example = "```markdown\n:::{admonition} An example\n:::\n```"
    assert plain_markdown(example) == example


def test_what_cannot_be_translated_is_refused():
    with pytest.raises(ValueError, match="the directive glue"):
        plain_markdown(":::{glue} x\n:::")
    with pytest.raises(ValueError, match="never closed"):
        plain_markdown(":::{admonition} T\nWords.")


def test_a_worksheet_starts_with_its_title_and_keeps_the_evidence(tmp_path):
    nbformat.write(sample_book.chapter(), tmp_path / "00.ipynb")
    text = prose(worksheet(tmp_path / "00.ipynb"))
    assert text.startswith("# 0. Squares")
    assert "<summary>How we checked: the sides</summary>" in text
    assert "The last of the evidence." in text
    assert "Multiply" not in text


@pytest.mark.parametrize(
    "expected, tolerance, line",
    [
        (2, {}, "- `x`: it, in dB. It must be exact."),
        (
            [1, 2],
            {"rtol": 0.005},
            "- `x` (2 numbers): it, in dB. Each must be right to within 0.5%.",
        ),
        (
            {1: 2},
            {"atol": 0.1},
            "- the function `x`: it, in dB. It must be right to within 0.1.",
        ),
    ],
)
def test_a_request_states_the_precision(expected, tolerance, line):
    assert request(Answer("x", expected, "it, in dB", "", **tolerance)) == line


@pytest.mark.parametrize(
    "url, address",
    [
        ("", "b.ipynb#The-paper's-rule-%28again%29"),
        ("https://example.org/", "https://example.org/b.html#the-paper-s-rule-again"),
    ],
)
def test_a_link_to_a_heading(tmp_path, monkeypatch, url, address):
    monkeypatch.setattr(worksheet_links, "ROOT", tmp_path)
    heading = sample_book.markdown("## The paper's rule (again)")
    nbformat.write(nbformat.v4.new_notebook(cells=[heading]), tmp_path / "b.ipynb")
    links = worksheet_links.Links([], url)
    text = links.rewrite("[it](b.ipynb#the-papers-rule-again)", tmp_path / "a.ipynb")
    assert text == f"[it]({address})"
