"""Derive from a cell's tags the metadata that folds it, in pages and in JupyterLab."""

from nbformat import NotebookNode, from_dict

from tools.notebooks.chapters import tags
from tools.notebooks.exercises import EXERCISE, SOLUTION_HEADING
from tools.notebooks.labels import CAPTION
from tools.notebooks.pins import is_pins

ALWAYS_FOLDED = {"figure", "explorer", "calculator", "solution"}
# Without this, jupyterlab-myst puts a number of its own beside every equation.
FRONT_MATTER = "---\nnumbering: {equation: false}\n---\n\n"
# JupyterLab shows a folded cell's first line, and a single cell may not run by itself.
IMPORTS_HEADING = (
    "# The imports. Start with Run > Run All Cells, and repeat that after a change."
)


def fold(notebook: NotebookNode) -> NotebookNode:
    first = notebook.cells[0]
    first.source = FRONT_MATTER + first.source.removeprefix(FRONT_MATTER)
    exercise = None
    for cell in notebook.cells:
        cell.metadata.pop("jupyter", None)
        cell.metadata.pop("collapsed", None)
        if cell.cell_type != "code":
            exercise = EXERCISE.search(cell.source)
        elif is_pins(cell) or tags(cell) & {"hide-input", *ALWAYS_FOLDED}:
            fold_code(cell)
        if "solution" in tags(cell) and exercise:
            head_solution(cell, exercise["number"])
        if "evidence" in tags(cell):
            fold_evidence(cell)
    return notebook


def fold_code(cell: NotebookNode) -> None:
    cell.metadata.tags = sorted(tags(cell) | {"hide-input"})
    cell.metadata.jupyter = from_dict({"source_hidden": True})
    prompts = cell.metadata.setdefault("mystnb", from_dict({}))
    prompts["code_prompt_show"] = f"Show {subject(cell)}"
    prompts["code_prompt_hide"] = f"Hide {subject(cell)}"
    if cell.source.startswith("try:") and subject(cell) == "the imports":
        cell.source = f"{IMPORTS_HEADING}\n{cell.source}"


def subject(cell: NotebookNode) -> str:
    if tags(cell) & {"figure", "explorer"}:
        return "the plotting code"
    if "import fas_utils" in cell.source or cell.source.startswith(IMPORTS_HEADING):
        return "the imports"
    if "assert" in cell.source and not cell.outputs:
        return "the checks"
    return "the code"


def head_solution(cell: NotebookNode, number: str) -> None:
    """JupyterLab shows a folded cell's first line, which must give nothing away."""
    code = SOLUTION_HEADING.sub("", cell.source)
    cell.source = f"# The code for Exercise {number}\n{code}"


def fold_evidence(cell: NotebookNode) -> None:
    """JupyterLab cannot put a cell in a box, so each cell is folded by itself."""
    if CAPTION.match(cell.source):
        return  # it names what is folded, and a run unfolds its table anyway
    cell.metadata.jupyter = from_dict({"source_hidden": True})
    if cell.get("outputs"):
        cell.metadata.jupyter.outputs_hidden = True
        cell.metadata.collapsed = True  # JupyterLab keeps the two in step
