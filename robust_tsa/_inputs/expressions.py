"""What the Python expressions inside a formula refer to."""

import ast
from collections.abc import Iterator

_OWN_SCOPE = (ast.Lambda, ast.ListComp, ast.GeneratorExp, ast.SetComp, ast.DictComp)


def references(code: str) -> Iterator[tuple[str, int]]:
    """Each name in reading order, with the n of ``name.shift(n)``, or else 0."""
    return _references(ast.parse(code, mode="eval"))


def compared_operands(code: str) -> Iterator[str]:
    """The code on either side of each comparison."""
    return _compared_operands(ast.parse(code, mode="eval"))


def _references(node: ast.AST) -> Iterator[tuple[str, int]]:
    match node:
        case ast.Name(name):
            yield name, 0
        case ast.Call(ast.Name("Q"), [ast.Constant(str(name))]):
            yield name, 0
        case ast.Call(ast.Attribute(ast.Name(name), "shift"), [], []):
            yield name, 1
        case ast.Call(
            ast.Attribute(ast.Name(name), "shift"), [ast.Constant(int(delay))], []
        ):
            yield name, delay
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _references(child)


def _compared_operands(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Compare):
        yield from map(ast.unparse, [node.left, *node.comparators])
    if not isinstance(node, _OWN_SCOPE):
        for child in ast.iter_child_nodes(node):
            yield from _compared_operands(child)
