"""The worksheets of the real chapters, with their stored outputs."""

import ast
import re
from urllib.parse import unquote

import nbformat
import numpy as np
import pytest
from markdown_it import MarkdownIt

from tools.handouts.worksheets import ROOM_FOR_WORKING, write
from tools.notebooks.chapters import (
    NOTEBOOKS,
    ROOT,
    code_cells,
    prose,
    read,
    tagged,
    tags,
)
from tools.notebooks.execute import run
from tools.notebooks.exercises import EXERCISE, SOLUTION, answers
from tools.notebooks.labels import TAG
from tools.notebooks.pins import is_pins

with_exercises = pytest.mark.parametrize(
    "path", [p for p in NOTEBOOKS if tagged(p, "solution")], ids=lambda path: path.stem
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("worksheets")
    write(folder, load=read)
    return folder


def asked(path):
    return [answer for code in tagged(path, "solution") for answer in answers(code)]


def imported(code):
    nodes = ast.walk(ast.parse(code))
    return {node.name for node in nodes if isinstance(node, ast.alias)}


def markdown_of(file):
    return prose(read(file)) if file.suffix == ".ipynb" else file.read_text("utf-8")


def text_files(folder):
    return sorted([*folder.glob("*.ipynb"), *folder.glob("*.md")])


def link_targets(file):
    found = re.findall(r"\]\(([^)\s#]*)", markdown_of(file))
    return [target for target in found if target]


def test_any_front_end_can_render_them(folder):
    for file in text_files(folder):
        markdown = markdown_of(file)
        assert not markdown.startswith("---"), file.name
        for block in MarkdownIt().enable("table").parse(markdown):
            if block.type == "fence":
                assert "{" not in block.info, file.name
            if block.type == "inline":
                myst = re.search(r"(?m)^:[:\w-]+:|\{[\w-]+\}`", block.content)
                assert not myst, (file.name, block.content)
            if block.type == "html_block":
                assert re.match("</?details>", block.content), file.name
        # Jupyter would take the marks of a quote into a formula that spans lines.
        for line in re.findall(r"(?m)^>.*", markdown):
            assert line.count("$$") % 2 == 0, (file.name, line)


@with_exercises
def test_the_chapter_stays_and_its_solutions_go(folder, path):
    chapter = read(path)
    sheet = read(folder / path.name)
    nbformat.validate(sheet)
    exercises = EXERCISE.findall(prose(chapter))
    titles = re.findall(r"> \*\*Exercise (\S+) \((.*?)\): ", prose(sheet))
    assert titles == exercises != []
    assert TAG.findall(prose(sheet)) == TAG.findall(SOLUTION.sub("", prose(chapter)))
    body = [c for c in code_cells(chapter) if "solution" not in tags(c)]
    imports, *kept = [c.source for c in body if not is_pins(c)]
    added = {"answer", "self-check"}
    first, *others = [c.source for c in code_cells(sheet) if not tags(c) & added]
    assert others == kept
    assert imported(first) == imported(imports) - {"pinned"}

    for after_exercise in str(sheet).split("> **Exercise")[1:]:
        assert "'answer'" in after_exercise
    assert set(tagged(folder / path.name, "answer")) <= {"", ROOM_FOR_WORKING}

    assert "<summary>Solution" not in prose(sheet)
    handout = "".join(f.read_text("utf-8") for f in folder.glob("*.md")) + prose(sheet)
    for solution in SOLUTION.finditer(prose(chapter)):
        assert max(solution[0].splitlines(), key=len)[:60] not in handout
    for code in tagged(folder / path.name, "self-check"):
        for statement in ast.parse(code).body[1:]:
            call = statement.value
            assert re.fullmatch("[0-9a-f +]+", call.args[2].value)
            assert {k.arg for k in call.keywords} <= {"hint", "at", "atol", "rtol"}


def test_they_have_no_pins(folder):
    for path in NOTEBOOKS:
        for cell in code_cells(read(folder / path.name)):
            assert "with pinned" not in cell.source, path.name
            assert "pinned" not in imported(cell.source), path.name


def test_links_lead_to_files_in_the_folder(folder):
    files = text_files(folder)
    local = {t for file in files for t in link_targets(file) if "://" not in t}
    assert "claims.ipynb" in local
    assert [target for target in local if not (folder / target).is_file()] == []


def test_links_into_notebooks_name_headings_as_jupyter_does(folder):
    link = re.compile(r"\]\(([\w-]+\.ipynb)#([^)]*)\)")
    links = [
        found for f in text_files(folder) for found in link.findall(markdown_of(f))
    ]
    assert links
    for name, fragment in links:
        headings = re.findall(r"(?m)^#+ (.*)", markdown_of(folder / name))
        assert unquote(fragment) in [each.replace(" ", "-") for each in headings]


def test_links_can_lead_to_the_published_book(tmp_path):
    write(tmp_path, "https://example.org/book/", load=read)
    targets = {t for file in text_files(tmp_path) for t in link_targets(file)}
    assert all("://" in target for target in targets)
    pages = [t.partition("/book/")[2] for t in targets if "example.org" in t]
    assert "chapters/claims.html" in pages
    assert all(list(ROOT.glob(page.replace(".html", ".*"))) for page in pages)


def verdicts(folder, path, spoil, capsys):
    """What the self-checks say when each right answer has been spoiled."""
    names = {}
    for answer in asked(path):
        if isinstance(answer.expected, dict):
            values = {x: spoil(np.array(v), answer) for x, v in answer.expected.items()}
            names[answer.name] = lambda *x, values=values: values[x if x[1:] else x[0]]
        else:
            names[answer.name] = spoil(np.array(answer.expected), answer)
    exec("\n".join(tagged(folder / path.name, "self-check")), names)
    return zip(asked(path), capsys.readouterr().out.splitlines(), strict=True)


def allowed(value, answer):
    return answer.atol + answer.rtol * abs(value)


@with_exercises
@pytest.mark.parametrize("side", [-1, 1])
def test_an_answer_on_the_edge_is_right(folder, path, side, capsys):
    def spoil(value, answer):
        return value + side * allowed(value, answer)

    for answer, said in verdicts(folder, path, spoil, capsys):
        assert said == f"{answer.name}: right."


@with_exercises
def test_a_near_miss_is_told_so(folder, path, capsys):
    def spoil(value, answer):
        return value + 1.7 * allowed(value, answer)

    for answer, said in verdicts(folder, path, spoil, capsys):
        if answer.atol or answer.rtol:
            assert said.startswith(f"{answer.name}: not quite.")


@with_exercises
def test_a_wrong_answer_gets_its_hint(folder, path, capsys):
    def spoil(value, _answer):
        return value + 1e9j

    for answer, said in verdicts(folder, path, spoil, capsys):
        assert said == f"{answer.name}: wrong. {answer.hint}"


@pytest.mark.worksheets
@with_exercises
def test_it_runs_blank_and_then_passes_with_the_solutions(folder, path, tmp_path):
    sheet = read(folder / path.name)
    solutions = ["from fas_utils.notebook import pinned", *tagged(path, "solution")]
    for code in solutions + tagged(folder / path.name, "self-check"):
        sheet.cells.append(nbformat.v4.new_code_cell(code))
    cells = code_cells(run(sheet, tmp_path))
    said = "".join(c.outputs[0].text for c in cells if "self_check(" in c.source)
    assert said.splitlines() == [
        f"{answer.name}: {verdict}."
        for verdict in ("not yet", "right")
        for answer in asked(path)
    ]
