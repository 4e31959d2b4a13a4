"""What the Python expressions inside a formula refer to."""

import ast
from collections.abc import Callable, Iterator
from numbers import Real

_OWN_SCOPE = (ast.Lambda, ast.ListComp, ast.GeneratorExp, ast.SetComp, ast.DictComp)


def references(code: str) -> Iterator[tuple[str, int]]:
    """Each name in reading order, with the n of ``name.shift(n)``, or else 0."""
    return _references(ast.parse(code, mode="eval"))


def compared_operands(code: str) -> Iterator[str]:
    """The code on either side of each comparison."""
    return _compared_operands(ast.parse(code, mode="eval"))


def names_kept_as_text(code: str) -> Iterator[str]:
    """The names in ``C(name)``, ``name.str`` and ``name == "text"``."""
    for node in ast.walk(ast.parse(code, mode="eval")):
        match node:
            case ast.Call(
                ast.Name("C"), [ast.Name() | ast.Call(ast.Name("Q")) as x, *_]
            ):
                operands: list[ast.expr] = [x]
            case ast.Attribute(x, "str" | "dt"):
                operands = [x]
            case ast.Compare() | ast.Call(ast.Attribute(_, "isin" | "map" | "eq")):
                operands = [node] if _has_text(node) else []
            case _:
                operands = []
        yield from (name for operand in operands for name, _ in _references(operand))


def with_fixed_summaries(code: str, evaluate: Callable[[str], object]) -> str:
    """The code with each call such as ``x.mean()`` replaced by its present value."""

    class FixSummaries(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> ast.AST:
            if isinstance(node, _OWN_SCOPE):
                return node
            if isinstance(node, ast.Call | ast.Subscript):
                text = ast.unparse(node)
                counts_rows = text.startswith("len(") or ".shape[" in text
                if not counts_rows and isinstance(value := evaluate(text), Real):
                    return ast.parse(f"({float(value)!r})", mode="eval").body
            return self.generic_visit(node)

    return ast.unparse(FixSummaries().visit(ast.parse(code, mode="eval")))


def _has_text(node: ast.AST) -> bool:
    match node:
        case ast.Call(ast.Name("Q")):
            return False
        case ast.Constant(str()):
            return True
    return any(map(_has_text, ast.iter_child_nodes(node)))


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
