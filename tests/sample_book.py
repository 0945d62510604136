"""A book of one short chapter that keeps every convention, for the tools' tests."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools.notebooks.chapters import ROOT
from tools.notebooks.folding import fold

NAME = "00-sample"
CONTENTS = f"""format: jb-book
root: chapters/index
parts:
  - caption: The part
    chapters:
      - file: chapters/{NAME}
"""
FRONT_PAGE = """# The front

See Table 0.1 and equation (0.2), but not (0.1).

<!-- former anchors: old-front-heading table-9-9 -->

## A new heading
"""
OPENING = """# 0. Squares

How large is a square?

:::{admonition} After this chapter you can
:class: note goals

- square a number.

:::"""
IMPORTS = """import matplotlib.pyplot as plt

from fas_utils.notebook import check_answer, pinned, table"""
THEOREM = r"""## The area

$$
A = s^2. \tag{0.1}
$$

:::{admonition} Result 0.1 (doubling)
:class: note theorem

By equation (0.1), twice the side gives

$$
(2s)^2
= 4A. \tag{0.2}
$$

:::

Figure 0.1 shows it, Table 0.1 checks it, and Exercises 0.1 and 0.2 use it."""
PINS = """# The number that the text quotes.
with pinned():
    area = side**2
    assert area == 4"""
CHECKED = """:::{admonition} How we checked: the sides
:class: note dropdown checked

We tried $s<3$.

:::"""
EXERCISE = """:::{{admonition}} Exercise {number} ({kind}): a side of {side}
:class: tip exercise

Find the area.

:::

:::{{admonition}} Solution
:class: tip dropdown solution

Multiply the side by itself.

:::"""


def markdown(source, *tags, **metadata):
    return new_markdown_cell(source, metadata={"tags": list(tags), **metadata})


def code(source, *tags, **metadata):
    return new_code_cell(source, metadata={"tags": list(tags), **metadata})


def exercise(number, kind, side, name):
    call = f"check_answer({name}, {side**2}, atol=0.1, ask='the area', hint='Square.')"
    checks = f"with pinned():\n    {call}"
    return [
        markdown(EXERCISE.format(number=number, kind=kind, side=side)),
        code(f"{name} = {side} ** 2\n{checks}", "solution", former_anchors=[name]),
    ]


def chapter():
    alt_text = {"image": {"alt": "A parabola."}}
    tabulate = "rows = [(1, 1), (2, 4)]\ntable(rows, {'Side': 'd', 'Area': 'd'})"
    cells = [
        markdown(OPENING, former_anchors=["old-title"]),
        code(IMPORTS, "hide-input", "setup"),
        markdown(THEOREM, former_anchors=["old-heading"]),
        code("side = 2\nwhole, rest = divmod(side**2, 3)", former_anchors=["old-code"]),
        code("plt.plot([0, 1, 4])\nplt.show()", "figure", mystnb=alt_text),
        markdown("**Figure 0.1. The area.** It grows."),
        code(PINS),
        markdown(CHECKED),
        code(tabulate, "hide-input", "evidence"),
        markdown("**Table 0.1. Two sides.**", "evidence", former_anchors=["table-0-7"]),
        markdown("The last of the evidence.", "evidence"),
        markdown("## What to remember\n\n- Areas grow fast."),
        markdown("## Exercises"),
        *exercise("0.1", "on paper", 3, "small_area"),
        *exercise("0.2", "in code", 4, "middle_area"),
        *exercise("0.3", "in code", 5, "large_area"),
        markdown("## Read on\n\n- Euclid, *Elements*."),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return fold(new_notebook(cells=cells, metadata={"kernelspec": kernel}))


def write_book(root, notebook):
    """The real tools, settings and package, around this one chapter."""
    for folder in "tools", "fas_utils", "_static", "_templates":
        shutil.copytree(ROOT / folder, root / folder)
    for file in "_config.yml", "references.bib":
        shutil.copy(ROOT / file, root)
    (root / "_toc.yml").write_text(CONTENTS)
    (root / "chapters").mkdir()
    (root / "chapters" / "index.md").write_text(FRONT_PAGE)
    nbformat.write(notebook, root / "chapters" / f"{NAME}.ipynb")


def build(root, *options):
    """Build as the README does without make, and return what was printed."""
    program = Path(sys.executable).with_name("jupyter-book")
    done = subprocess.run(
        [program, "build", ".", "-W", "-n", "--keep-going", *options],
        cwd=root,
        env=os.environ | {"PYTHONPATH": str(root)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
