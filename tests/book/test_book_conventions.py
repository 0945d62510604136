"""The book keeps the conventions of docs/contributing.md."""

import re

import pytest
import tomllib

from tools.conventions import problems, reference_problems
from tools.notebooks.chapters import NOTEBOOKS, ROOT

PAGES = [ROOT / "README.md", ROOT / "chapters" / "index.md", *ROOT.glob("docs/*.md")]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook(path):
    assert problems(path) == []


@pytest.mark.parametrize("path", sorted(PAGES), ids=lambda path: path.stem)
def test_other_pages_have_no_dead_reference(path):
    assert list(reference_problems(path.read_text("utf-8"))) == []


def test_every_notebook_is_in_the_contents():
    contents = (ROOT / "_toc.yml").read_text().split()
    assert [p for p in NOTEBOOKS if f"chapters/{p.stem}" not in contents] == []


def test_the_pages_the_pdf_and_the_citation_show_the_packages_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    for name in "chapters/index.md", "README.md", "CITATION.cff":
        shown = re.findall(
            r"\bversion:? (0\.\d+\.\d+)", (ROOT / name).read_text("utf-8")
        )
        assert set(shown) == {version}, name
    assert f"release: {version}\n" in (ROOT / "_config.yml").read_text()
