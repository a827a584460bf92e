"""Let a subclass of ``acb`` follow a user's function, however that is written.

``x.sin()`` reaches the subclass, but ``acb.sin(x)``, a polynomial of python-flint and ``qp(x)`` read it as a
plain ball. The twin of a function is a copy that has other objects under those names, and the same values.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial, reduce
from types import CellType, CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

from flint import acb, acb_poly, arb_poly, fmpq_poly, fmpz_poly

from qasym.qseries import qhyper, qp

_DEPTH = 5
"""How many helper functions and modules deep the names are replaced."""
METHODS = {
    name: member
    for name, member in vars(acb).items()
    if callable(member) and not name.startswith("_") and not isinstance(member, staticmethod | classmethod)
}
_NAMES = {id(member): name for name, member in METHODS.items()}


class Follower(acb):
    """A ball that takes note of what is done with it."""

    @staticmethod
    def through(function: Callable[..., acb], balls: list[Any]) -> acb:
        """``function(*balls)``, for a function that is holomorphic wherever it gives a finite ball."""
        raise NotImplementedError


def _method(name: str, x: Any, *others: Any, **options: Any) -> Any:
    return getattr(x if isinstance(x, acb) else acb(x), name)(*others, **options)


def _q_function(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    given = [*arguments, *options.values()]
    flat = [x for item in given for x in (item if isinstance(item, list | tuple) else [item])]
    followers = {id(x): x for x in flat if isinstance(x, Follower)}
    if not followers or any(type(x) is acb and not x.is_exact() for x in flat):
        return function(*arguments, **options)

    def at(*balls: acb) -> acb:
        new = dict(zip(followers, balls, strict=True))

        def put(item: Any) -> Any:
            return [*map(put, item)] if isinstance(item, list | tuple) else new.get(id(item), item)

        return acb(function(*map(put, arguments), **{name: put(item) for name, item in options.items()}))

    balls = list(followers.values())
    return balls[0].through(at, balls)


class _Acb:
    """Stands in for the class."""

    def __call__(self, *parts: Any) -> Any:
        return parts[0] if len(parts) == 1 and isinstance(parts[0], Follower) else acb(*parts)

    def __getattr__(self, name: str) -> Any:
        return partial(_method, name) if name in METHODS else getattr(acb, name)

    def __instancecheck__(self, x: object) -> bool:
        return isinstance(x, acb)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_library(function: FunctionType) -> bool:
    package = str(function.__module__).partition(".")[0]
    return package in {"qasym", *sys.stdlib_module_names} or "-packages" in function.__code__.co_filename


def _replaced(value: Any, depth: int, names: set[str]) -> Any:
    """``names`` are those that the code in which ``value`` stands may look up in it."""
    if value is acb:
        return _Acb()
    if id(value) in _NAMES:
        return partial(_method, _NAMES[id(value)])
    if value is qp or value is qhyper:
        return partial(_q_function, value)
    if isinstance(value, fmpz_poly | fmpq_poly | arb_poly | acb_poly):
        return lambda x: reduce(lambda total, c: total * x + c, reversed(value.coeffs()), acb(0))
    if isinstance(value, ModuleType) and depth:
        return SimpleNamespace(**_scope(vars(value), depth, names))
    if not (isinstance(value, FunctionType) and depth) or _is_library(value):
        return value
    names = set(_names(value.__code__))
    cells = tuple(CellType(_replaced(c.cell_contents, depth - 1, names)) for c in value.__closure__ or ())
    defaults = tuple(_replaced(default, depth - 1, names) for default in value.__defaults__ or ())
    copy = FunctionType(value.__code__, _scope(value.__globals__, depth, names), None, defaults, cells)
    copy.__kwdefaults__ = value.__kwdefaults__
    return copy


def _scope(scope: dict[str, Any], depth: int, names: set[str]) -> dict[str, Any]:
    return scope | {name: _replaced(scope[name], depth - 1, names) for name in names & scope.keys()}


def twin(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Calls the copy, or ``function`` itself wherever the copy fails."""
    try:
        copy = _replaced(function, _DEPTH, set())
    except ValueError:  # a variable of its closure is not yet bound
        return function

    def call(x: acb) -> Any:
        try:
            return copy(x)
        except (TypeError, AttributeError):
            return function(x)

    return call
