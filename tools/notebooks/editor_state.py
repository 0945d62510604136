"""Remove what an editor such as JupyterLab adds to a notebook when it saves one."""

from nbformat import NotebookNode, from_dict

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
LANGUAGE = {
    "codemirror_mode": {"name": "ipython", "version": 3},
    "file_extension": ".py",
    "mimetype": "text/x-python",
    "name": "python",
    "nbconvert_exporter": "python",
    "pygments_lexer": "ipython3",
}
NOTEBOOK_STATE = ["widgets", "vscode"]
CELL_STATE = ["trusted", "scrolled", "editable", "deletable", "execution", "vscode"]
CELL_STATE += ["ExecuteTime", "jp-MarkdownHeadingCollapsed", "user_expressions"]
# The property inspector writes these into any cell that it shows.
BLANKS = {"tags": [], "slideshow": {"slide_type": ""}}


def without_editor_state(notebook: NotebookNode) -> NotebookNode:
    """Metadata that an author chose, such as a slide's type, stays."""
    notebook.metadata.kernelspec = from_dict(KERNEL)
    notebook.metadata.language_info = from_dict(LANGUAGE)
    for key in NOTEBOOK_STATE:
        notebook.metadata.pop(key, None)
    # Shift+Enter in the last cell adds an empty one.
    while len(notebook.cells) > 1 and not notebook.cells[-1].source.strip():
        notebook.cells.pop()
    for cell in notebook.cells:
        for key, value in list(cell.metadata.items()):
            if key in CELL_STATE or (key, value) in BLANKS.items():
                del cell.metadata[key]
        if cell.cell_type == "code" and not cell.source.strip():
            cell.outputs = []  # a run skips the cell, and would leave them
            cell.execution_count = None
    return notebook
