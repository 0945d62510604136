"""Notebooks run side by side, and again only when their inputs change."""

import os
import threading

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools.notebooks.chapters import ROOT, read
from tools.notebooks.execute import executed, shared_fingerprint, side_by_side

COIN = "import os; print(os.urandom(8).hex())"


def write(path, code=COIN, words="Words."):
    path.parent.mkdir(exist_ok=True)
    cells = [new_markdown_cell(words), new_code_cell(code)]
    nbformat.write(new_notebook(cells=cells), path)
    return path


def shown(path):
    return executed(path, root=path.parent.parent).cells[1].outputs[0].text


def test_only_a_change_of_code_runs_a_notebook_again(tmp_path, capfd):
    one, other = (write(tmp_path / "chapters" / f"{n}.ipynb") for n in "ab")
    first = shown(one)
    others = shown(other)
    write(one, words="New words.")
    assert shown(one) == first
    assert executed(one, root=tmp_path).cells[0].source == "New words."
    write(one, code=COIN + "  # edited")
    assert shown(one) != first and shown(other) == others
    assert read(one).cells[1].outputs == []
    assert capfd.readouterr().err == ""  # no warning from the kernels


def test_a_change_to_the_package_runs_a_notebook_again(tmp_path):
    path = write(tmp_path / "chapters" / "a.ipynb")
    before = shown(path)
    (tmp_path / "fas_utils").mkdir()
    (tmp_path / "fas_utils" / "module.py").touch()
    assert shown(path) != before


@pytest.mark.parametrize(
    "name", ["fas_utils/module.py", "fas_utils/folder/module.py", "requirements.txt"]
)
def test_a_shared_input_counts_when_added_edited_or_removed(tmp_path, name):
    file = tmp_path / name
    file.parent.mkdir(parents=True, exist_ok=True)
    without = shared_fingerprint(tmp_path)
    file.touch()
    added = shared_fingerprint(tmp_path)
    file.write_text("# edited")
    edited = shared_fingerprint(tmp_path)
    file.unlink()
    assert len({without, added, edited}) == 3
    assert shared_fingerprint(tmp_path) == without


def test_a_failure_names_its_notebook_and_is_not_kept(tmp_path):
    bad = write(tmp_path / "chapters" / "bad.ipynb", "assert 1 > 2, 'false theorem'")
    with pytest.raises(SystemExit, match=r"(?s)bad.ipynb failed.*false theorem"):
        side_by_side(shown, [bad])
    assert not list(tmp_path.glob("_build/executed/*"))


def test_notebooks_run_at_the_same_time(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    meeting = threading.Barrier(2, timeout=60)
    arrivals = set()
    side_by_side(lambda _: arrivals.add(meeting.wait()), [ROOT, ROOT])
    assert arrivals == {0, 1}
