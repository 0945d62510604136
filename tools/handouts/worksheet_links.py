"""Point a worksheet's links at the published book, or at the files beside it."""

import re
from pathlib import Path
from urllib.parse import quote

from docutils.nodes import make_id

from tools.notebooks.chapters import ROOT, prose, read

# The target of a Markdown link to one of the book's own files, or to a heading.
LINK = re.compile(
    r"(?<=\]\()(?!\))(?P<file>[\w./-]+\.(?:ipynb|md|png))?(?:#(?P<slug>[\w-]+))?(?=\))"
)
HEADING = re.compile(r"(?m)^#+ (.*)")


class Links:
    """Rewrites links, and lists in ``files`` what the folder must hold for them."""

    def __init__(self, files: list[Path], url: str) -> None:
        self.files = list(files)
        self.url = url.rstrip("/")

    def rewrite(self, text: str, origin: Path) -> str:
        return LINK.sub(lambda link: self.address(link, origin), text)

    def address(self, link: re.Match[str], origin: Path) -> str:
        if not link["file"]:
            return local_fragment(origin, link["slug"])
        target = (origin.parent / link["file"]).resolve()
        if self.url and target.suffix != ".png":
            page = target.relative_to(ROOT).with_suffix(".html").as_posix()
            return f"{self.url}/{page}{page_fragment(target, link['slug'])}"
        if target not in self.files:
            self.files.append(target)
        return target.name + local_fragment(target, link["slug"])


def page_fragment(path: Path, slug: str | None) -> str:
    """Sphinx and MyST name a heading differently if it has punctuation."""
    if not slug:
        return ""
    return "#" + make_id(heading(path, slug) or slug)


def local_fragment(path: Path, slug: str | None) -> str:
    """Jupyter names a heading by its words, with their capitals and punctuation."""
    if not slug:
        return ""
    words = heading(path, slug) if path.suffix == ".ipynb" else None
    return "#" + quote((words or slug).replace(" ", "-"), safe=":,?'")


def heading(path: Path, slug: str) -> str | None:
    """The words of the heading that MyST knows by this slug."""
    text = prose(read(path)) if path.suffix == ".ipynb" else path.read_text("utf-8")
    for words in HEADING.findall(text):
        if re.sub(r"[^\w -]", "", words).lower().replace(" ", "-") == slug:
            return words
    return None
