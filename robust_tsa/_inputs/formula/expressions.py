"""What the Python expressions inside a formula refer to."""

import ast
from collections.abc import Callable, Iterator, Mapping
from numbers import Real

import numpy as np

_OWN_SCOPE = (ast.Lambda, ast.ListComp, ast.GeneratorExp, ast.SetComp, ast.DictComp)
_ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow)
_ELEMENTWISE = ("abs", "cos", "exp", "log", "log10", "log1p", "log2", "sin", "sqrt")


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


def is_elementwise(code: str, outside: Mapping[str, object]) -> bool:
    """Whether the code is sure to be arithmetic within each row."""

    def check(node: ast.expr) -> bool:
        match node:
            case ast.Name(name):
                return isinstance(outside.get(name, 0), Real)
            case ast.Constant(int() | float()) | ast.Call(ast.Name("Q")):
                return True
            case ast.UnaryOp(ast.USub(), x) | ast.Call(ast.Name("I"), [x], []):
                return check(x)
            case ast.BinOp(x, operator, y) if isinstance(operator, _ARITHMETIC):
                return check(x) and check(y)
            case ast.Call(ast.Attribute(ast.Name(module), name), [x], []):
                return outside.get(module) is np and name in _ELEMENTWISE and check(x)
        return False

    return check(ast.parse(code, mode="eval").body)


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
        case ast.Call(ast.Name("C" | "I"), arguments, keywords):
            # Patsy's functions, even beside columns for consumption and investment.
            for part in (*arguments, *keywords):
                yield from _references(part)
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
