"""What the conventions need to know of a piece of Python."""

import ast
from collections.abc import Iterator


def names_in(source: str) -> set[str]:
    return names_set(source) | names_read(source)


def names_set(source: str) -> set[str]:
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
    return names


def names_read(source: str) -> set[str]:
    return {
        node.id
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)
    }


def parameters(source: str) -> set[str]:
    nodes = ast.walk(ast.parse(source))
    return {node.arg for node in nodes if isinstance(node, ast.arg)}


def packed_assignments(source: str) -> Iterator[str]:
    """Statements like ``a, b = x, y``. To unpack one result is not packing."""
    for node in ast.walk(ast.parse(source)):
        if not isinstance(node, ast.Assign):
            continue
        sides = [node.targets[0], node.value]
        if all(isinstance(side, ast.Tuple | ast.List) for side in sides):
            yield ast.unparse(node)
