"""The archive of figures that the site offers."""

import base64
import re
import zipfile

import pytest
import sample_book
from nbformat.v4 import new_output

from tools.notebooks.chapters import NOTEBOOKS, code_cells, read, tags
from tools.publishing.figures import zip_figures


def figure_cells(chapter):
    return [cell for cell in code_cells(chapter) if tags(cell) & {"figure", "explorer"}]


def test_the_names_sort_in_the_books_order_and_each_has_its_caption(tmp_path):
    chapters = [read(path) for path in NOTEBOOKS]
    archive = zipfile.ZipFile(zip_figures(tmp_path, chapters))
    captions, *names = sorted(archive.namelist())
    cells = [cell for chapter in chapters for cell in figure_cells(chapter)]
    shown = [base64.b64decode(cell.outputs[-1].data["image/png"]) for cell in cells]
    assert [archive.read(name) for name in names] == shown != []

    text = archive.read(captions).decode()
    pairs = re.findall(r"\((\S+\.png)\)\n\n\*\*Figure (\d+\.\d+)\. ", text)
    assert [f"figures/{name}" for name, _ in pairs] == names
    assert ("figure-01-02.png", "1.2") in pairs


def test_two_pictures_under_one_caption_get_letters(tmp_path):
    chapter = sample_book.chapter()
    picture = new_output("display_data", {"image/png": "AAAA"})
    figure_cells(chapter)[0].outputs = [picture, picture]
    names = zipfile.ZipFile(zip_figures(tmp_path, [chapter])).namelist()
    assert names[:-1] == ["figures/figure-00-01a.png", "figures/figure-00-01b.png"]


def test_a_caption_without_a_picture_is_named(tmp_path):
    with pytest.raises(ValueError, match="Figure 0.1 shows no PNG"):
        zip_figures(tmp_path, [sample_book.chapter()])
