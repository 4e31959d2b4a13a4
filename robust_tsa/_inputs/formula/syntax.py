"""Slips in a formula that patsy would misread, or report obscurely."""

import ast
import re
from collections.abc import Iterator

from patsy.infix_parser import ParseNode
from patsy.parse_formula import parse_formula

from robust_tsa._inputs.formula.expressions import references

_NUMBER_WORDS = ("inf", "infinity", "nan")


def check_syntax(formula: str) -> None:
    tree = parse_formula(formula)
    codes = [n.token.extra for n in _nodes(tree) if n.type in ("NUMBER", "PYTHON_EXPR")]
    for code in codes:
        _check_factor(code)
    variables = {name for code in codes for name, _ in references(code)}
    for name in re.findall(r"(?<![\w.])([CIQ])\(", " ".join(codes)):
        if name in variables:
            raise ValueError(
                f"The formula uses {name!r} both as a column and as the function "
                f"{name}(). Rename the column."
            )
    for node in _nodes(tree.args[0]) if len(tree.args) == 2 else ():
        if node.type in ("-", "/", "*", "**"):
            raise ValueError(
                f"On the left of a formula, {node.type!r} is not arithmetic. Wrap a "
                f"computed series in I(), as in 'I(a {node.type} b) ~ x'."
            )


def _check_factor(code: str) -> None:
    if code.lower() in _NUMBER_WORDS:
        raise ValueError(
            f"In a formula, {code} is a number. For a column of that name, write "
            f"Q('{code}') or rename it."
        )
    if code == ".":
        raise ValueError("A formula cannot use '.'. List the columns by name.")
    if re.fullmatch(r"L\d+\.\w+", code):
        raise ValueError(
            f"A formula cannot use {code}. Pass maxlags and exog_lags to fit."
        )
    expression = ast.parse(code, mode="eval").body
    if isinstance(expression, ast.Tuple):
        raise ValueError(f"Join the terms of a formula with '+', not commas: {code!r}.")
    for node in ast.walk(expression):
        match node:
            case ast.BinOp(_, ast.BitXor(), ast.Constant()):
                raise ValueError(f"In {code!r}, '^' is not a power. Write I(x**2).")


def _nodes(node: ParseNode) -> Iterator[ParseNode]:
    yield node
    for child in node.args:
        yield from _nodes(child)
