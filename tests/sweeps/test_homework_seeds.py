"""Each homework problem over many seeds.

A problem's own cells keep its whole numbers and verdicts clear of their edges, assert
its main conclusions, and compare the two routes to each answer.
"""

import json
import re

import matplotlib.pyplot as plt
import pytest

from tools.handouts.homework import preamble, sources
from tools.handouts.placeholders import probe
from tools.notebooks.chapters import code_cells, read, tags

pytestmark = pytest.mark.sweep
SEEDS = range(100)
# The words of a verdict that the seed decides. Both must occur.
VERDICTS = {
    "05-second-stage": {"partly cancel", "reinforce each other"},
    "06-data-sheet": {"true", "false"},
    "07-switches": {"the tree of 2 ports", "the trees of 2 and 4 ports"},
    "08-snapshots": {"a", "b"},
    "10-late-pilots": {"cannot be true", "can be true"},
}


@pytest.mark.parametrize("path", sources()[1:], ids=lambda path: path.stem)
def test_every_seed_is_solved_and_checked(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plt, "show", plt.close)
    notebook = read(path)
    code = [cell for cell in code_cells(notebook) if "parameters" not in tags(cell)]
    texts = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
    questions = [cell for cell in texts if "question" in tags(cell)]

    asked = set()
    said = set()
    for seed in SEEDS:
        names = {}
        for cell in preamble(seed), *code, probe(questions), probe(texts):
            exec(compile(cell.source, f"{path.stem}, seed {seed}", "exec"), names)
        *_, numbers, values = capsys.readouterr().out.splitlines()
        asked.add(numbers)
        for value in json.loads(values).values():
            assert not re.search(r"\b(nan|inf)\b", value), seed
            said.update(value.split("**"))

    assert len(asked) >= 0.9 * len(SEEDS)
    assert VERDICTS.get(path.stem, set()) <= said
