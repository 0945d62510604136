"""Pack the book's figures and their captions, for a lecturer's own slides."""

import base64
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from string import ascii_lowercase

from nbformat import NotebookNode

from tools.notebooks.chapters import with_next
from tools.notebooks.labels import CAPTION

OPENING = (
    "# The figures of *The Fluid Antenna Channel*\n\n"
    "A figure with sliders is shown at their starting values."
)


def pictures(cell: NotebookNode, number: str) -> Iterator[tuple[str, bytes]]:
    """Figure 4.2 is figure-04-02.png, so that the names sort in the book's order."""
    stem = "figure-" + "-".join(part.zfill(2) for part in number.split("."))
    forms = [output.get("data", {}) for output in cell.get("outputs", [])]
    encoded = [data["image/png"] for data in forms if "image/png" in data]
    if not encoded:
        raise ValueError(f"the cell before the caption of Figure {number} shows no PNG")
    for index, picture in enumerate(encoded):
        letter = ascii_lowercase[index] if len(encoded) > 1 else ""
        yield f"{stem}{letter}.png", base64.b64decode(picture)


def zip_figures(folder: Path, chapters: Iterable[NotebookNode]) -> Path:
    path = folder / "figures.zip"
    cells = [cell for chapter in chapters for cell in chapter.cells]
    paragraphs = [OPENING]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for cell, after in with_next(cells):
            caption = CAPTION.match(after.source)
            if not caption or caption["kind"] != "Figure":
                continue
            for name, picture in pictures(cell, caption["number"]):
                archive.writestr(f"figures/{name}", picture)
                paragraphs.append(f"![Figure {caption['number']}]({name})")
            paragraphs.append(after.source.strip())
        archive.writestr("figures/captions.md", "\n\n".join(paragraphs) + "\n")
    return path
