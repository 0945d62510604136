"""Read an exercise, its solution, and the answers that the solution checks."""

import ast
import re
from dataclasses import dataclass
from typing import Any

from nbformat import NotebookNode

from tools.notebooks.chapters import tags
from tools.notebooks.pins import is_pinned

EXERCISE = re.compile(
    r"\{admonition\} Exercise (?P<number>\d+\.\d+) \((?P<kind>on paper|in code)\): "
)
SOLUTION = re.compile(r"(?ms)^(?P<fence>:{3,})\{admonition\} Solution\n.*?^(?P=fence)$")
# make refresh puts this line above a solution's code.
SOLUTION_HEADING = re.compile(r"\A# The code for Exercise .*\n")


@dataclass
class Answer:
    """The arguments of one call of check_answer."""

    name: str
    expected: Any
    ask: str
    hint: str
    atol: float = 0
    rtol: float = 0


def answers(source: str) -> list[Answer]:
    """The calls of check_answer in a solution's code."""
    found = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "check_answer":
            found.append(read_call(node))
    return found


def shown_code(solution: str) -> str:
    """What a page shows: the code up to its last check, without the checks."""
    source = SOLUTION_HEADING.sub("", solution)
    lines = source.splitlines()
    checks = [
        statement
        for statement in ast.parse(source).body
        if is_pinned(statement) or ast.unparse(statement).startswith("check_answer(")
    ]
    if checks:
        del lines[checks[-1].lineno - 1 :]
    for check in reversed(checks[:-1]):
        del lines[check.lineno - 1 : check.end_lineno]
    return "\n".join(lines).strip()


def is_untagged_solution(cell: NotebookNode) -> bool:
    """Without its tag, a solution's code would be handed to the students."""
    checks = cell.cell_type == "code" and re.search(
        r"(?m)^ *check_answer\(", cell.source
    )
    return bool(checks) and "solution" not in tags(cell)


def read_call(call: ast.Call) -> Answer:
    complaint = f"check_answer takes a name and then literals: {ast.unparse(call)}"
    if len(call.args) != 2 or not isinstance(call.args[0], ast.Name):
        raise ValueError(complaint)
    try:
        expected = ast.literal_eval(call.args[1])
        options = {
            str(each.arg): ast.literal_eval(each.value) for each in call.keywords
        }
    except ValueError:
        raise ValueError(complaint) from None
    return Answer(call.args[0].id, expected, **options)
