"""Whole builds of a small book."""

import re
import shutil

import pytest
import sample_book

from tools.publishing.pdf import typeset

pytestmark = pytest.mark.slow
READ_THE_PACKAGE = """import fas_utils
from pathlib import Path

extra = Path(fas_utils.__file__).with_name("extra.py")
print(f"number={getattr(fas_utils, 'NUMBER', 0)} extra={extra.exists()}")"""


def test_a_build_without_make_follows_the_package(tmp_path):
    notebook = sample_book.chapter()
    notebook.cells.append(sample_book.code(READ_THE_PACKAGE))
    sample_book.write_book(tmp_path, notebook)
    package = tmp_path / "fas_utils"
    page = tmp_path / "_build" / "html" / "chapters" / f"{sample_book.NAME}.html"

    def shown():
        sample_book.build(tmp_path)
        return re.search(r"number=\d+ extra=\w+", page.read_text("utf-8"))[0]

    assert shown() == "number=0 extra=False"
    assert "0 added, 0 changed, 0 removed" in sample_book.build(tmp_path)
    with open(package / "__init__.py", "a") as file:
        file.write("NUMBER = 7\n")
    assert shown() == "number=7 extra=False"
    (package / "extra.py").touch()
    assert shown() == "number=7 extra=True"
    (package / "extra.py").unlink()
    assert shown() == "number=7 extra=False"


@pytest.mark.skipif(not shutil.which("latexmk"), reason="the PDF needs TeX")
def test_evidence_that_is_longer_than_a_page_stays_on_the_paper(tmp_path):
    notebook = sample_book.chapter()
    last = next(i for i, c in enumerate(notebook.cells) if "The last of" in c.source)
    long_table = "table([(n, n * n) for n in range(90)], {'Side': 'd', 'Area': 'd'})"
    short_table = long_table.replace("90", "9")
    notebook.cells[last:last] = [
        *[sample_book.code(short_table, "evidence", "hide-input") for _ in range(16)],
        sample_book.markdown("A paragraph of evidence.\n\n" * 60, "evidence"),
        sample_book.code(long_table, "evidence"),
        sample_book.code("side += 1\n" * 90, "evidence"),
    ]
    sample_book.write_book(tmp_path, notebook)
    sample_book.build(tmp_path, "--builder", "latex")
    # This exits if LaTeX fails, or if anything runs off a page.
    assert typeset(tmp_path / "_build" / "latex").stat().st_size > 0


def test_the_pdf_leaves_out_the_maintainers_pages(tmp_path):
    sample_book.write_book(tmp_path, sample_book.chapter())
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs" / "contributing.md").write_text("# Manual\n\n## Chores\n")
    with open(tmp_path / "_toc.yml", "a") as contents:
        contents.write("      - file: docs/contributing\n")
    with open(tmp_path / "chapters" / "index.md", "a") as front_page:
        front_page.write("\nRead [the manual](../docs/contributing.md#chores).\n")
    sample_book.build(tmp_path, "--builder", "latex")
    (source,) = (tmp_path / "_build" / "latex").glob("*.tex")
    latex = source.read_text("utf-8")
    assert "Squares" in latex and "(not printed here)" in latex
    assert "Chores" not in latex and "docs/contributing" not in latex
