"""make homework: the sources, one seed's notebooks, and the command."""

import re
import runpy
import shutil
import subprocess
import sys

import nbformat
import pytest
from browser.conftest import browser, page, serve, unavailable  # noqa: F401
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools.conventions import reference_problems
from tools.handouts import homework
from tools.handouts.homework import SOURCES, sources, write
from tools.handouts.placeholders import PLACEHOLDER
from tools.handouts.plain_markdown import plain_markdown
from tools.handouts.worksheets import ROOM_FOR_WORKING
from tools.notebooks.chapters import ROOT, code_cells, prose, read, tagged, tags
from tools.notebooks.execute import run

PROBLEMS = sources()[1:]
PART = re.compile(r"(?m)^\*\*\([a-z]\)\*\* \((\d+) marks?\)")
ANSWER_ROW = re.compile(r"(?m)^\| \([a-z]\) \| [^|]+ \| −?([^|]+) \|")
HEADING_LINE = re.compile(r"^(Problem \d+\. |The answers to|Reading:)|Marks: \d+\.$")
every_problem = pytest.mark.parametrize("path", PROBLEMS, ids=lambda path: path.stem)


@every_problem
def test_a_problem_names_its_reading_and_its_marks_add_up(path):
    opening = tagged(path, "question")[0]
    assert opening.startswith(f"## Problem {int(path.name[:2])}. ")
    total = re.search(r"\*\*Reading:\*\* .+ \*\*Marks:\*\* (\d+)", opening)[1]
    text = prose(read(path))
    parts = list(map(int, PART.findall(text)))
    assert sum(parts) == int(total)
    schemes = re.findall(r"\*\*Marking\.\*\*(.*)\*\*Usual slips?:\*\*", text)
    assert [sum(map(int, re.findall(r"\[(\d+)\]", s))) for s in schemes] == parts


@pytest.mark.parametrize("path", sources(), ids=lambda path: path.stem)
def test_a_source_is_plain_and_has_no_outputs_or_dead_references(path):
    notebook = read(path)
    assert not any(cell.outputs for cell in code_cells(notebook))
    text = prose(notebook)
    assert plain_markdown(text) == text
    assert list(reference_problems(PLACEHOLDER.sub("value", text))) == []


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("homework")
    write(folder, 7, sources(), "seed-7")
    return folder


@pytest.fixture
def problems(folder):
    return read(folder / "problems-seed-7.ipynb")


@pytest.fixture
def key(folder):
    return read(folder / "key-seed-7.ipynb")


def sections(notebook):
    return re.split(r"(?m)^## Problem ", prose(notebook))[1:]


@pytest.mark.slow
def test_nbval_runs_the_key_in_a_folder_of_its_own(folder, tmp_path):
    shutil.copy(folder / "key-seed-7.ipynb", tmp_path)
    command = [sys.executable, "-m", "pytest", "--nbval", "key-seed-7.ipynb"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    data = "snapshots-seed-7.npz"
    assert (tmp_path / data).read_bytes() == (folder / data).read_bytes()


def test_the_key_is_whole(key):
    nbformat.validate(key)
    assert not re.search(r"\{\{ |\bnan\b|np\.float", prose(key))
    assert len(sections(key)) == len(PROBLEMS)
    assert all(ANSWER_ROW.search(section) for section in sections(key))
    outputs = [output for cell in code_cells(key) for output in cell.outputs]
    assert [output for output in outputs if output.get("name") == "stderr"] == []


def test_the_students_get_the_questions_and_nothing_else(problems, key):
    nbformat.validate(problems)
    written = [cell.source for cell in problems.cells[1:]]
    questions = [cell.source for cell in key.cells if "question" in tags(cell)]
    assert [text for text in written if text not in ("", ROOM_FOR_WORKING)] == questions
    assert written.count(ROOM_FOR_WORKING) == len(PART.findall(prose(problems)))
    assert list(problems.metadata) == ["kernelspec"]
    assert not any(cell.metadata or cell.get("outputs") for cell in problems.cells)


def test_no_question_quotes_an_answer(problems, key):
    for asked, solved in zip(sections(problems), sections(key), strict=True):
        asked = re.sub(r"\(\d+\.\d+\)", "", asked)  # the equations' numbers
        numbers = {f"{float(n):.3g}" for n in re.findall(r"\d+\.?\d*", asked)}
        answers = {f"{float(value):.3g}" for value in ANSWER_ROW.findall(solved)}
        # Round numbers coincide by chance.
        long = {n for n in answers if len(n.replace(".", "").strip("0")) > 2}
        assert answers and not long & numbers


def test_the_problems_run_in_an_empty_folder(problems, tmp_path):
    assert not any(cell.outputs for cell in code_cells(run(problems, tmp_path)))


@pytest.mark.browser
@pytest.mark.parametrize("kind", ["problems", "key"])
def test_a_browser_prints_them_offline(folder, kind, page, serve):  # noqa: F811
    page.set_viewport_size({"width": 660, "height": 900})  # A4, less its margins
    page.emulate_media(media="print")
    page.goto(f"{serve(folder)}/{kind}-seed-7.html")
    page.evaluate("MathJax.startup.promise.then(() => 0)")
    assert page.locator("mjx-container").count() > 100
    assert page.locator("[data-mjx-error], g[fill=red]").count() == 0
    text = page.inner_text("body")
    words = "".join(page.locator(".text_cell, table").all_inner_texts())
    assert "Marks: 20" in words and "$" not in words and "**" not in words
    assert ("Usual slips" in text) == (kind == "key")
    assert "default_rng" not in text and "double-click" not in text
    assert page.evaluate("document.documentElement.scrollWidth") <= 660
    assert page.problems == []


@pytest.mark.browser
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler's pdftotext")
@pytest.mark.parametrize(
    "kind, header",
    [
        ("problems", "Homework"),
        pytest.param("key", "Key to the homework", marks=pytest.mark.slow),
    ],
)
def test_each_page_has_the_seed_and_ends_with_no_heading(folder, kind, header, page):  # noqa: F811
    page.goto((folder / f"{kind}-seed-7.html").as_uri())
    page.evaluate("MathJax.startup.promise.then(() => 0)")
    # Short pages have many feet, at which a heading could be left.
    pdf = page.pdf(width="210mm", height="110mm")
    command = ["pdftotext", "-layout", "-", "-"]
    text = subprocess.check_output(command, input=pdf).decode()
    sheets = text.split("\f")[:-1]
    assert len(sheets) > len(PROBLEMS)
    assert ("Name:" in sheets[0]) == (kind == "problems")
    for number, sheet in enumerate(sheets, start=1):
        top, *lines, foot = filter(None, map(str.strip, sheet.splitlines()))
        assert top == f"{header}, seed 7"
        assert foot == f"Page {number} of {len(sheets)}"
        assert not HEADING_LINE.search("".join(lines[-1:])), number


@pytest.fixture
def command(monkeypatch, tmp_path):
    """Runs the tool, and returns the notebooks that it has written so far."""
    monkeypatch.setattr(homework, "ROOT", tmp_path)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["homework", *arguments])
        homework.main()
        return {f.stem: read(f) for f in tmp_path.glob("_build/homework/*.ipynb")}

    return command


def test_picked_problems_keep_their_numbers(command, problems, key):
    written = command("--seed=007", "--problems=2, 1 2")
    assert set(written) == {"problems-seed-7-only-1-2", "key-seed-7-only-1-2"}
    for whole, kind in (problems, "problems"), (key, "key"):
        cells = written[f"{kind}-seed-7-only-1-2"].cells
        assert cells == whole.cells[: len(cells)]
        assert "Problem 2" in str(cells) and "Problem 3" not in str(cells)


def test_with_no_seed_it_picks_one_and_says_so(command, problems, capsys, monkeypatch):
    monkeypatch.setattr(homework.secrets, "randbelow", lambda _: 123456)
    written = command("--problems=1", "--repository=https://github.com/owner/name")
    assert "The seed is 123456." in capsys.readouterr().out
    other = written["problems-seed-123456-only-1"]
    assert sections(other)[0].strip() != sections(problems)[0].strip()
    assert "git+https://github.com/owner/name" in code_cells(other)[0].source


@pytest.mark.parametrize(
    "name, value",
    [("SEED", seed) for seed in ["1.5", "-3", "seven", "1e3", "7 8", "٧", "9" * 31]]
    + [("PROBLEMS", picks) for picks in ["0", "99", "2 x", "2-5"]],
)
def test_a_bad_argument_is_named(command, capsys, name, value):
    with pytest.raises(SystemExit, match="2"):
        command(f"--{name.lower()}={value}")
    assert re.search(f"{name} must be .* got {value!r}", capsys.readouterr().err)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize("name", ["SEED", "PROBLEMS"])
def test_make_passes_an_argument_as_it_was_typed(name):
    value = '$x "it\'s" `pwd`'
    ready = ["-o", ".venv/.ready", f"BIN={sys.executable.rpartition('/')[0]}"]
    make = ["make", *ready, "homework", f"{name}={value}"]
    done = subprocess.run(make, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode and f"got {value!r}" in done.stderr


@pytest.mark.parametrize("name", ["mine.ipynb", "01-again.ipynb"])
def test_a_source_needs_a_number_of_its_own(tmp_path, name):
    (tmp_path / "01-a.ipynb").touch()
    (tmp_path / name).touch()
    with pytest.raises(ValueError, match=name):
        sources(folder=tmp_path)


def cell(source, *tags, code=False):
    new = new_code_cell if code else new_markdown_cell
    return new(source, metadata={"tags": list(tags)})


def write_a_problem(folder, *cells):
    cells = [cell("side = SEED", "draw", code=True), *cells]
    nbformat.write(new_notebook(cells=cells), folder / "11-square.ipynb")
    return write(folder / "out", 13, sources(folder=folder), "seed-13")


def test_a_lecturers_problem_keeps_its_picture_and_not_its_solutions_file(tmp_path):
    question = cell("$10^{{{ side }}}$, {{2*side}} ![](attachment:a.png)", "question")
    question.attachments = {"a.png": {"image/png": "AAAA"}}
    solution = cell("open('answers.csv', 'w').close()", code=True)
    files = write_a_problem(tmp_path, question, solution)
    assert all(file.startswith(("key-", "problems-")) for file in files)
    asked = read(tmp_path / "out" / "problems-seed-13.ipynb").cells[1]
    assert asked.source.startswith("$10^{13}$, 26 ")
    assert asked.attachments == question.attachments


@pytest.mark.parametrize(
    "cells, complaint",
    [
        (
            [cell("{{ area }}", "question"), cell("area = side**2", code=True)],
            "only what the draw cell sets.*'area' is not defined",
        ),
        (
            [cell("{{ side }}", "question"), cell("side = 0", code=True)],
            "changes the drawn value of side",
        ),
        ([cell("area = 1", "draw", code=True)], "only one cell"),
        ([cell("Find it.", "Question")], "may have one tag"),
        ([cell("area = 1", "question", "hide-input", code=True)], "may have one tag"),
        ([cell("**Solution.** It is 9.", "question")], "holds a solution"),
        ([cell("Find it. <!-- 9 -->", "question")], "or a comment"),
        ([cell("**(b)** (2 marks) Find it.")], "needs the tag question"),
        ([cell("$10^{{ side }}$", "question")], "TeX's own braces"),
        ([cell(r"$\frac{{ side }}{2}$")], "TeX's own braces"),
        ([cell("{{ side }", "question")], "opens no placeholder"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(tmp_path, cells, complaint):
    with pytest.raises(SystemExit, match=f"(?s)11-square.*{complaint}"):
        write_a_problem(tmp_path, *cells)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "second_route", [(1.001,), (1.06, 0.01), (float("nan"), 0.01)], ids=str
)
def test_routes_that_disagree_stop_the_key(second_route):
    helpers = runpy.run_path(SOURCES / "helpers.py")
    answer = helpers["Answer"]("a", "Outage", 1.0, 0.5, *second_route)
    with pytest.raises(AssertionError, match=r"\(a\) Outage: 1, but"):
        helpers["answer_table"]([answer])
