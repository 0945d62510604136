"""What the conventions need to know of a piece of Python."""

import ast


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
