"""The package's folders, and what was promised of its released versions."""

import ast
import pickle
import re
from collections.abc import Iterator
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


def imported_names(source: str, package: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def upward_imports(source: str, path: Path) -> list[str]:
    """The package itself is above every room, since it imports them."""
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    allowed = [["fas_utils", room] for room in TOP_DOWN[TOP_DOWN.index(parts[1]) :]]
    return [
        name
        for name in imported_names(source, ".".join(parts[:-1]))
        if name.split(".")[0] == "fas_utils" and name.split(".")[:2] not in allowed
    ]


@every_file
def test_imports_point_down(path: Path) -> None:
    assert upward_imports(path.read_text("utf-8"), path) == []


@pytest.mark.parametrize(
    "source, upward",
    [
        ("import fas_utils.models.exact", ["fas_utils.models.exact"]),
        ("import math, fas_utils.tail as tail", ["fas_utils.tail"]),
        ("import fas_utils", ["fas_utils"]),
        ("from fas_utils import Exact", ["fas_utils.Exact"]),
        ("from .. import _estimate, models", ["fas_utils.models"]),
        ("from .. import *", ["fas_utils.*"]),
        ("def late():\n    from ..sizing import Sizing", ["fas_utils.sizing.Sizing"]),
        ("import numpy, fas_utils.numerics.arrays", []),
        ("from . import arrays, checks", []),
    ],
)
def test_an_upward_import_is_seen(source: str, upward: list[str]) -> None:
    assert upward_imports(source, PACKAGE / "numerics" / "gamma.py") == upward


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
