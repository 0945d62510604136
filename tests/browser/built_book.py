"""The pages that the browser tests read."""

from tools.notebooks.chapters import ROOT


def built_at(folder):
    index = folder / "index.html"
    return index.stat().st_mtime if index.exists() else 0


# The pages of make book or of make site, whichever ran last.
BUILT = max(ROOT / "_build" / "html", ROOT / "_build" / "site", key=built_at)


def visit(page, site, name):
    page.goto(f"{site}/{name}.html", wait_until="networkidle")
    page.evaluate("window.MathJax?.startup?.promise")
