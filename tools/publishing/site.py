"""Write the site to publish: python -m tools.publishing.site [--repository ADDRESS]"""

import argparse
import shutil
import tempfile
from pathlib import Path
from typing import Any

import yaml

from tools.handouts import worksheets
from tools.notebooks.chapters import NOTEBOOKS, ROOT
from tools.notebooks.execute import executed, side_by_side
from tools.publishing import pdf
from tools.publishing.build import jupyter_book
from tools.publishing.figures import zip_figures
from tools.repository import add_repository_option

SITE = ROOT / "_build" / "site"
# GitHub and Binder both read this as the default branch, whatever its name.
BRANCH = "HEAD"
LAUNCH = {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"}


def settings(downloads: dict[Path, str], repository: str) -> dict[str, Any]:
    """Those of _config.yml, with the site's links and buttons."""
    book = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
    sphinx = book["sphinx"]
    # These paths are relative to the file of settings, which is now elsewhere.
    sphinx["local_extensions"] = dict.fromkeys(sphinx["local_extensions"], str(ROOT))
    config = sphinx["config"]
    config["book_downloads"] = {file.name: words for file, words in downloads.items()}
    if repository:
        book["repository"] = {"url": repository, "branch": BRANCH}
        book["launch_buttons"] = LAUNCH
        config["html_theme_options"]["use_repository_button"] = True
        config["html_theme_options"]["use_source_button"] = True
    return book


def zip_worksheets(scratch: Path, repository: str) -> Path:
    folder = scratch / "worksheets"
    worksheets.write(folder, repository=repository)
    return Path(shutil.make_archive(str(folder), "zip", scratch, folder.name))


def build_pages(scratch: Path, book: dict[str, Any]) -> Path:
    config = scratch / "_config.yml"
    config.write_text(yaml.safe_dump(book, sort_keys=False), "utf-8")
    jupyter_book("--config", config, "--path-output", scratch)
    return scratch / "_build" / "html"


def write(scratch: Path, repository: str) -> None:
    """The last site is replaced only when the whole of the new one is ready."""
    chapters = map(executed, NOTEBOOKS)
    downloads = {
        zip_worksheets(scratch, repository): "the worksheets as a zip",
        zip_figures(scratch, chapters): "the figures as a zip",
    }
    if pdf.has_tex():
        downloads[pdf.write()] = "the book as a PDF"
    else:
        print(f"TeX is not installed, so the site has no PDF.\n{pdf.ADVICE}")
    pages = build_pages(scratch, settings(downloads, repository))
    for file in downloads:
        shutil.copy(file, pages)
    # Without it, GitHub Pages hides the folders that begin with an underscore.
    (pages / ".nojekyll").touch()
    shutil.rmtree(SITE, ignore_errors=True)
    pages.rename(SITE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_repository_option(parser)
    repository = parser.parse_args().repository
    side_by_side(executed, NOTEBOOKS)
    with tempfile.TemporaryDirectory(dir=SITE.parent) as scratch:
        write(Path(scratch), repository)
    print(f"The site is in {SITE.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
