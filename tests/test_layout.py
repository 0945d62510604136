"""The package's folders, and what was promised of its released versions."""

import ast
import pickle
import re
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pytest

import fas_utils as fas

PACKAGE = Path(fas.__file__).parent
TOP_DOWN = [
    "notebook",
    "multiuser",
    "sizing",
    "models",
    "sampling",
    "tail",
    "channel",
    "numerics",
    "_estimate",
]
FILES = sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"})
every_file = pytest.mark.parametrize(
    "path", FILES, ids=lambda path: path.relative_to(PACKAGE).as_posix()
)


def imported_rooms(path):
    here = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), here)
            if module.startswith("fas_utils"):
                yield f"{module}.{node.names[0].name}".split(".")[1]


@every_file
def test_imports_point_down(path):
    room = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
    assert set(imported_rooms(path)) <= set(TOP_DOWN[TOP_DOWN.index(room) :])


@pytest.mark.parametrize("folder", ["sampling", "tail"])
def test_a_folder_lists_its_files(folder):
    opening = (PACKAGE / folder / "__init__.py").read_text("utf-8")
    listed = re.findall(r"(?m)^\w+\.py", opening)
    present = [path.name for path in (PACKAGE / folder).glob("[a-z]*.py")]
    assert sorted(listed) == sorted(present)


def test_an_estimate_pickled_by_version_0_1_loads():
    stored = Path(__file__).parent / "reference" / "estimates-0.1.pickle"
    one, many = pickle.loads(stored.read_bytes())
    assert one == fas.Estimate(0.25, 0.002, True)
    assert many == fas.Estimate(
        np.array([0.1, 0.2]), np.array([0.001, 0.3]), np.array([True, False])
    )


def test_a_sizing_pickled_by_version_0_2_loads():
    stored = Path(__file__).parent / "reference" / "sizing-0.2.pickle"
    line, rectangle = pickle.loads(stored.read_bytes())
    assert line == fas.Sizing(5, 9.5, 9.25)
    assert rectangle == fas.Sizing((3, 2), 4.5, 4.0)
