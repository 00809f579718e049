"""Numbers, lists and dictionaries as a job.ini writes them. They are parsed, and never evaluated."""

import ast
import warnings
from typing import Any

import numpy as np

from hazard.errors import InputError
from hazard.formats.openquake.nrml import finite_number
from hazard.io import limits
from hazard.model.values import require

_SCALES: dict[str, Any] = {"logscale": np.geomspace, "linscale": np.linspace}


def numbers_in(text: str) -> list[float]:
    numbers = []
    for word in text.split():
        if (number := finite_number(word)) is None:
            raise InputError(f"{word[:40]!r} is not a number")
        numbers.append(number)
    return numbers


def parse_literal(text: str) -> Any:
    """Python's notation, with logscale and linscale. Numbers become floats, and tuples lists."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return _value(ast.parse(f"({text}\n)", mode="eval").body)
        except (SyntaxError, RecursionError, MemoryError, OverflowError) as error:
            raise InputError(f"cannot be read: {getattr(error, 'msg', 'it is too large')}") from None


def _value(node: ast.expr | None) -> Any:
    match node:
        case ast.Constant(value=str() as text):
            return text
        case ast.Constant(value=int() | float() as number) if np.isfinite(float(number)):
            return float(number)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd(), operand=ast.Constant(value=int() | float())):
            return _value(node.operand) * (-1 if isinstance(node.op, ast.USub) else 1)
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_value(item) for item in items]
        case ast.Dict(keys=names, values=values):
            return _dictionary([_value(name) for name in names], [_value(value) for value in values])
        case ast.Call(func=ast.Name(id=name), args=[_, _, _] as arguments, keywords=[]) if name in _SCALES:
            return _scale(name, [_value(argument) for argument in arguments])
    shown = ast.unparse(node)[:60] if node else "**"
    raise InputError(f"{shown!r} is not a number, a list or a dictionary; values are never evaluated")


def _dictionary(names: list[Any], values: list[Any]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for name, value in zip(names, values, strict=True):
        require(isinstance(name, str | float), "names must be text in quotes")
        require(entries.setdefault(str(name), value) == value, f"{name} is given twice, with two values")
    return entries


def _scale(name: str, arguments: list[Any]) -> list[float]:
    match arguments:
        case [float(low), float(high), float(count)] if (
            (0 < low < high or (name == "linscale" and 0 == low < high)) and count >= 2 and not count % 1
        ):
            limits.check_limit(count, limits.LEVELS, "levels")
            return _SCALES[name](low, high, int(count)).tolist()
    raise InputError(f"{name}(first, last, count) needs 0 < first < last and a count from 2")
