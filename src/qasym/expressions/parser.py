"""From a text to its tree. The text is parsed, and never run as a program."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeGuard

from lark import Token, Tree

from qasym.balls.parse import rational
from qasym.errors import LimitError, QasymError
from qasym.expressions import sugar, syntax, tree
from qasym.expressions.syntax import Fault, Syntax
from qasym.expressions.tree import ONE, ZERO, Node, X

MAX_NESTING = 40
"""Of brackets, exponents, sums and definitions within each other."""
MAX_HEIGHT = 3 * MAX_NESTING + 5
MAX_SIZE = 100_000
"""The most parts of a formula, once its definitions are written out."""

_ARGUMENTS = {"binomial": (2,), "qp": (1, 2, 3), "qhyper": (4,), "theta": (1, 2)}
_RANGES = "write the range as k>=1, k>0, k=1..n or k=-inf..inf"


@dataclass(frozen=True)
class Parsed:
    tree: Node
    variable: str
    egf: bool
    """Whether the label says that the function is exponential."""
    parts: dict[Node, int]
    """The parts without indices, each after those within it, and their positions in the text."""


def parse(text: str) -> Parsed:
    """Read a formula, with its label and its definitions."""
    try:
        parts, egf = syntax.syntax_of(text)
        reader = _Reader(parts)
        return Parsed(reader.formula(), reader.variable or "x", egf, reader.parts)
    except Fault as fault:
        raise fault.error(text) from None


@dataclass(frozen=True)
class _Place:
    """What surrounds a part of the text."""

    names: Mapping[str, Node] = field(default_factory=dict)
    scope: sugar.Scope = field(default_factory=sugar.Scope)
    defining: tuple[str, ...] = ()
    depth: int = 0

    def deeper(self, where: Syntax) -> "_Place":
        if self.depth >= MAX_NESTING:
            raise Fault(where, f"a formula may be nested {MAX_NESTING} deep", LimitError)
        return _Place(self.names, self.scope, self.defining, self.depth + 1)


@dataclass(frozen=True)
class _Range:
    """A limit that is None is infinite. ``shift`` moves the limits of a strict inequality."""

    index: Token
    start: Syntax | None
    stop: Syntax | None
    shift: tuple[int, int] = (0, 0)


def _is(part: Syntax, rule: str) -> TypeGuard[Tree[Token]]:
    return isinstance(part, Tree) and part.data == rule


def _is_token(part: Syntax, kind: str) -> TypeGuard[Token]:
    return isinstance(part, Token) and part.type == kind


def _items(group: Syntax) -> list[Syntax]:
    if not _is(group, "group"):
        raise Fault(group, "a list in square brackets must stand here")
    return group.children[1:-1]


def _names(parts: Sequence[Syntax]) -> set[str]:
    subtrees = Tree("all", list(parts)).iter_subtrees()
    return {str(child) for part in subtrees for child in part.children if _is_token(child, "NAME")}


def _last_token(part: Syntax) -> Token:
    while isinstance(part, Tree):
        part = part.children[-1]
    return part


def _touches(left: Syntax, right: Syntax) -> bool:
    """Whether the left part ends in a number or name, with no blank before the right one."""
    last = _last_token(left)
    return last.type in ("NUMBER", "NAME") and (last.start_pos or 0) + len(last) == syntax.position_of(right)


def _check_slips(pieces: list[Syntax]) -> None:
    """Refuse the parts of a term that have one meaning by the rules, and another to most who write them."""
    for left, right, after in zip(pieces, pieces[1:], [*pieces[2:], None], strict=False):
        if left == "-" and _is(right, "power") and right.children[0] == "1":
            raise Fault(left, "-1^k is always -1: write (-1)^k")
        if _is(left, "power") and _is(left.children[0], "group") and right == "/" and _touches(left, right):
            exponent = left.children[1]
            is_one = exponent == "1" or (_is(exponent, "exponent") and exponent.children[-1] == "1")
            if is_one and after is not None and _is_token(after, "NUMBER"):
                raise Fault(exponent, f"this exponent ends before the /: write ^(1/{after}) for a root")
        if _is(left, "head") and isinstance(right, Token) and _touches(left, right):
            raise Fault(right, "the upper limit is ambiguous here: put it in brackets")


def _infinity(part: Syntax | None) -> int:
    """1 for infinity, -1 for its negative, and 0 for anything else."""
    while part is not None and _is(part, "group") and len(_items(part)) == 1:
        part = _items(part)[0]
    sign = 1
    if part is not None and _is(part, "term") and len(part.children) == 2 and part.children[0] in ("+", "-"):
        sign, part = (-1 if part.children[0] == "-" else 1), part.children[1]
    return sign if isinstance(part, Token) and part.lower() in syntax.INFINITIES else 0


def _range(
    index: Syntax, start: Syntax | None, stop: Syntax | None, shift: tuple[int, int] = (0, 0)
) -> _Range:
    if not _is_token(index, "NAME"):
        raise Fault(index, f"the index must be a name: {_RANGES}")
    return _Range(
        index, None if _infinity(start) < 0 else start, None if _infinity(stop) > 0 else stop, shift
    )


def _relation(part: Syntax) -> tuple[list[Syntax], str]:
    """The sides of a chain such as 1 <= k <= n, and its signs with blanks between them."""
    if not _is(part, "relation"):
        return [part], ""
    signs = " ".join(map(str, part.children[1::2]))
    return part.children[::2], signs.replace("≥", ">=").replace("≤", "<=").replace(":=", "=")


def _read_range(part: Syntax) -> _Range:
    sides, signs = _relation(part)
    if signs in (">=", ">"):
        return _range(sides[0], sides[1], None, (int(signs == ">"), 0))
    if signs == "= ..":
        return _range(sides[0], sides[1], sides[2])
    if re.fullmatch("<=? <=?", signs):
        first, second = signs.split()
        return _range(sides[1], sides[0], sides[2], (int(first == "<"), -int(second == "<")))
    if signs == "in" and sides[1] == "Z":
        return _range(sides[0], None, None)
    if not signs and _is(part, "group") and len(items := _items(part)) == 3:
        return _range(items[0], items[1], items[2])
    raise Fault(part, _RANGES)


def _head_ranges(head: Tree[Token]) -> list[_Range]:
    """The ranges of Sum_{k>=1}, Sum_{k=1}^n, Sum_{i>=1, j>=i} or Sum_{i,j>=1}, the outermost first."""
    items = _items(head.children[1])
    if not items:
        raise Fault(head, _RANGES)
    if len(head.children) == 3:
        sides, signs = _relation(items[0])
        if signs != "=" or len(items) > 1:
            raise Fault(items[0], _RANGES)
        return [_range(sides[0], sides[1], head.children[2])]
    ranges: list[_Range] = []
    for item in reversed(items):
        shares = ranges and _is_token(item, "NAME")
        ranges.append(replace(ranges[-1], index=item) if shares else _read_range(item))  # type: ignore[arg-type]
        if [r.index for r in ranges].count(ranges[-1].index) > 1:
            raise Fault(item, f"{ranges[-1].index} has two ranges: {_RANGES}")
    return ranges[::-1]


def _call_ranges(name: Token, items: list[Syntax]) -> tuple[list[_Range], Syntax]:
    """The ranges and the body of sum(...), as Python, Maple, PARI or SymPy have it."""
    sides, signs = _relation(items[0]) if items else ([], "")
    if signs == "=" and len(items) == (2 if name.lower().endswith("inf") else 3):
        return [_range(sides[0], sides[1], items[1] if len(items) == 3 else None)], items[-1]
    if signs and len(items) == 2:
        return [_read_range(items[0])], items[1]
    if len(items) == 4 and _is_token(items[1], "NAME"):
        return [_range(items[1], items[2], items[3])], items[0]
    if len(items) < 2 or signs:
        raise Fault(name, f"write {name}(term, k, 1, inf), or {name}_{{k>=1}} term")
    return [_read_range(item) for item in reversed(items[1:])], items[0]


class _Reader:
    """Gives the parts of one text their meaning."""

    def __init__(self, parts: list[Syntax]) -> None:
        self.variable: str | None = None
        self.parts: dict[Node, int] = {}
        self._steps = self._bits = 0
        self._definitions: dict[str, tuple[list[str], Syntax]] = {}
        self._used: set[str] = set()
        self._main, self._own_name = parts[0], ""
        if _is(self._main, "relation"):
            self._own_name = self._define(self._main)
            parameters, self._main = self._definitions[self._own_name]
            if len(parameters) > 1:
                raise Fault(
                    parts[0], f"a formula has one variable, not both {parameters[0]} and {parameters[1]}"
                )
            if parameters == ["n"] and len(self._own_name) == 1 and self._own_name.islower():
                raise Fault(parts[0], "this is a formula for the terms: give their generating function")
            self.variable = parameters[0] if parameters else None
        self._others = {self._define(part): part for part in parts[1:]}
        self._letters = {name for name in _names(parts) if len(name) == 1}

    def _define(self, part: Syntax) -> str:
        sides, signs = _relation(part)
        if signs.startswith("= ="):
            raise Fault(sides[2], "give one formula, not a chain of equal ones")
        left, parameters = sides[0], []
        if _is(call := sides[0], "call") and len(call.children) == 2:
            left, parameters = call.children[0], _items(call.children[1])
        named = isinstance(left, Token) and left.type != "NUMBER"
        if signs != "=" or not named or not all(_is_token(name, "NAME") for name in parameters):
            raise Fault(
                part, "a definition such as P(x) = 1 - x or C = 2 must stand here; equations are not solved"
            )
        if left in self._definitions or len(set(parameters)) < len(parameters):
            raise Fault(part, f"{left}, or an argument of it, is defined twice")
        self._definitions[str(left)] = [str(name) for name in parameters], sides[1]
        return str(left)

    def formula(self) -> Node:
        result = self.read(self._main, _Place(defining=(self._own_name,)))
        for name, part in self._others.items():
            if name not in self._used:
                raise Fault(part, f"{name} is defined, but the formula does not use it")
        return result

    def read(self, part: Syntax, place: _Place) -> Node:
        self._steps += 1
        try:
            rule = part.type.lower() if isinstance(part, Token) else part.data
            method: Callable[[Syntax, _Place], Node] = getattr(self, f"_read_{rule}")
            node = method(part, place)
        except QasymError as error:
            raise Fault(part, str(error), type(error)) from None
        if max(node.size, self._steps) > MAX_SIZE:
            raise Fault(part, f"a formula may have {MAX_SIZE:,} parts when it is written out", LimitError)
        self._bits += node.value.height_bits() if isinstance(node, tree.Number) else 0
        if self._bits > 8 * tree.MAX_CONSTANT_BITS:
            raise Fault(part, "the constants are too large together", LimitError)
        if node.height > MAX_HEIGHT:
            raise Fault(part, f"a formula may be nested {MAX_NESTING} deep", LimitError)
        return self._noted(node, part)

    def _noted(self, node: Node, part: Syntax) -> Node:
        if node.children and not node.indices:
            self.parts.setdefault(node, syntax.position_of(part))
        return node

    def _read_number(self, token: Token, _: _Place) -> Node:
        return tree.number(rational(str(token), "a number"))

    def _read_name(self, name: Token, place: _Place) -> Node:
        word = name.lower()
        if name in place.names:
            return place.names[name]
        if name == self.variable and name not in self._others:
            return X
        if name in self._definitions:
            argument = place.names.get(self.variable or "x", X)
            return self._defined(name, [argument] if self._definitions[name][0] else [], place)
        if word in syntax.PIS:
            return tree.PI
        if name == "e" and len(self._letters) > 1:
            return tree.apply("exp", ONE)
        if word in syntax.INFINITIES:
            raise Fault(name, "infinity can only be a limit of a sum or product")
        if word in syntax.FUNCTIONS and word.startswith("theta"):
            return sugar.theta(X, word.endswith("4"), place.scope)
        if word in syntax.FUNCTIONS | syntax.SUMS | syntax.PRODUCTS:
            raise Fault(name, f"{name} needs its argument in brackets")
        if len(name) > 1:
            raise Fault(name, f"'{name}' is not a known function or constant, and a variable is one letter")
        if self.variable is not None:
            cause = f"a formula has one variable, but both {self.variable} and {name} are free"
            raise Fault(name, f"{cause}: define one of them with 'where'")
        self.variable = str(name)
        return X

    def _defined(self, name: Token, arguments: list[Node], place: _Place) -> Node:
        parameters, body = self._definitions[name]
        if name in place.defining:
            raise Fault(name, f"{name} is defined by itself, and equations are not solved")
        if len(arguments) != len(parameters):
            raise Fault(name, f"{name} takes {len(parameters)} argument(s), not {len(arguments)}")
        self._used.add(name)
        # A definition may speak of the index around its use: Sum_{k>=1} x^t where t = k^2.
        # One without arguments stands for its text, so in F(x) = 1/(1 - C) its x is the argument of F.
        seen = {
            key: value for key, value in place.names.items() if key in place.scope.taken or not parameters
        }
        names = seen | dict(zip(parameters, arguments, strict=True))
        return self.read(body, replace(place.deeper(name), names=names, defining=(*place.defining, name)))

    def _read_relation(self, part: Tree[Token], _: _Place) -> Node:
        raise Fault(part.children[1], f"'{part.children[1]}' is out of place")

    def _read_group(self, group: Tree[Token], place: _Place) -> Node:
        items = _items(group)
        if len(items) != 1:
            raise Fault(group, "a list follows no known function" if items else "these brackets are empty")
        node, inner = self.read(items[0], place.deeper(group)), items[0]
        is_quotient = _is(inner, "term") and inner.children[1:-1] == ["/"]
        if group.children[0] == "[" and is_quotient and node.indices and not node.has_x:
            raise Fault(
                group, "[a/b] often means the whole part, which is not read: write (a/b) for a quotient"
            )
        return node

    def _read_sum(self, part: Tree[Token], place: _Place) -> Node:
        terms = [self.read(term, place) for term in part.children[::2]]
        signs = ["+", *part.children[1::2]]
        return tree.add(*(tree.neg(t) if sign == "-" else t for sign, t in zip(signs, terms, strict=True)))

    def _read_term(self, part: Tree[Token], place: _Place) -> Node:
        pieces, factors = part.children, list[Node]()
        operator, divided, previous, i = "*", False, None, 0
        _check_slips(pieces)
        while i < len(pieces):
            piece, i = pieces[i], i + 1
            if _is_token(piece, "SIGN"):
                factors.append(tree.MINUS_ONE if piece == "-" else ONE)
            elif _is_token(piece, "TIMES"):
                operator, previous = piece, None
            else:
                if _is(piece, "head"):
                    end = _end_of_body(pieces, i)
                    body = Tree("term", pieces[i:end])
                    factor, i = self._iterated(piece.children[0], _head_ranges(piece), body, place), end
                else:
                    if previous is not None:
                        self._check_implicit(previous, piece, divided, place)
                    factor = self.read(piece, place)
                divided = operator == "/"
                if divided and factor == ZERO:
                    raise Fault(piece, "division by zero")
                factors.append(self._noted(tree.div(ONE, factor), piece) if divided else factor)
                operator, previous = "*", piece
        return tree.mul(*factors)

    def _check_implicit(self, left: Syntax, right: Syntax, divided: bool, place: _Place) -> None:
        """Refuse two factors side by side where readers would disagree."""
        if _is_token(left, "NAME") and _is(right, "group") and left not in place.names:
            if left in self._definitions:
                raise Fault(right, f"write {left}*(...) for a product, or define {left}(x) for a function")
            items = _items(right)
            bare = len(items) == 1 and _is_token(items[0], "NAME") and items[0] != left
            if len(items) > 1 or bare:
                raise Fault(left, f"{left} is not a known function: define it with 'where {left}(x) = '")
        if divided:
            raise Fault(right, "a/b c is ambiguous: write a/(b*c) or (a/b)*c")
        base = right.children[0] if _is(right, "power") else right
        if _is_token(right, "NUMBER") or (_is_token(base, "NUMBER") and _is_token(left, "NUMBER")):
            raise Fault(right, "an operator is missing before this number")
        if isinstance(left, Tree) and _touches(left, right):
            # An exponent or subscript that may run on, as in x^2k, e^2x or x^k(k+1).
            names, raised = _names([right]), left.children[0]
            has_indices_only = bool(names) and names <= place.scope.taken
            if (_is_token(base, "NAME") and (base in place.scope.taken or raised == "e")) or (
                _is(right, "group") and has_indices_only and raised == self.variable
            ):
                last = _last_token(left)
                raise Fault(last, f"what follows {last} is ambiguous here: use brackets, or write a *")

    def _read_power(self, part: Tree[Token], place: _Place) -> Node:
        base, exponent = part.children
        inner = place if _is(exponent, "group") else place.deeper(exponent)
        return tree.power(self.read(base, place), self.read(exponent, inner))

    _read_exponent = _read_term

    def _read_superscript(self, part: Tree[Token], place: _Place) -> Node:
        digits = str(part.children[1]).translate(str.maketrans(syntax.SUPERSCRIPTS, "0123456789"))
        exponent = tree.number(rational(digits, "an exponent"))
        return tree.power(self.read(part.children[0], place.deeper(part.children[1])), exponent)

    def _read_factorial(self, part: Tree[Token], place: _Place) -> Node:
        argument, bangs = self.read(part.children[0], place.deeper(part.children[1])), part.children[1]
        if bangs not in ("!", "!!"):
            raise Fault(bangs, "only n! and n!! are read")
        return tree.factorial(argument) if bangs == "!" else sugar.double_factorial(argument, place.scope)

    def _count(self, part: Syntax, place: _Place) -> Node | None:
        return None if _infinity(part) > 0 else self.read(part, place)

    def _read_pochhammer(self, part: Tree[Token], place: _Place) -> Node:
        a, count = self.read(part.children[0], place), self._count(part.children[1], place)
        if a != X or (count is not None and self.variable != "q"):
            raise Fault(part, "(a)_n has several meanings: write (a; q)_n, or a Product")
        return sugar.pochhammer(X, X, count, place.scope)

    def _read_based_pochhammer(self, part: Tree[Token], place: _Place) -> Node:
        place = place.deeper(part)
        *starts, q = (self.read(item, place) for item in part.children[1:-2])
        count = self._count(part.children[-1], place)
        return tree.mul(*(sugar.pochhammer(a, q, count, place.scope) for a in starts))

    def _read_call(self, part: Tree[Token], place: _Place) -> Node:
        name, items = part.children[0], _items(part.children[-1])
        assert isinstance(name, Token)
        if name in self._definitions:
            return self._defined(name, [self.read(item, place.deeper(name)) for item in items], place)
        if name.lower() in syntax.SUMS | syntax.PRODUCTS:
            value = self._iterated(name, *_call_ranges(name, items), place)
        else:
            value = self._built_in(name, items, place.deeper(name))
        return tree.power(value, self.read(part.children[1], place)) if len(part.children) == 3 else value

    def _built_in(self, name: Token, items: list[Syntax], place: _Place) -> Node:
        word = name.lower().rstrip("_34")
        counts = _ARGUMENTS.get(word, (1,))
        if len(items) not in counts:
            raise Fault(name, f"{name} takes {' or '.join(map(str, counts))} argument(s), not {len(items)}")
        if word == "qhyper":
            upper, lower = ([self.read(item, place) for item in _items(group)] for group in items[:2])
            return sugar.qhyper(
                upper, lower, self.read(items[2], place), self.read(items[3], place), place.scope
            )
        first, *others = (self.read(item, place) for item in items[:2])
        if word == "qp":
            count = self._count(items[2], place) if len(items) == 3 else None
            return sugar.pochhammer(first, others[0] if others else first, count, place.scope)
        if word == "theta":
            if others and first != ZERO:
                raise Fault(items[0], f"only {name}(q) and {name}(0, q) are read")
            return sugar.theta(others[0] if others else first, name.endswith("4"), place.scope)
        if word == "binomial":
            return sugar.binomial(first, others[0], place.scope)
        return sugar.ELEMENTARY[word](first)

    def _iterated(self, name: Syntax, ranges: list[_Range], body: Syntax, place: _Place) -> Node:
        """A sum or product. A range without a start is cut at 0, and its lower half is run backwards."""
        if not ranges:
            return self.read(body, place)
        place, outer = place.deeper(name), ranges[0]
        start, stop = (
            None if limit is None else tree.add(self.read(limit, place), tree.number(shift))
            for limit, shift in zip((outer.start, outer.stop), outer.shift, strict=True)
        )
        if start is not None:
            halves = [(ONE, start, stop)]
        elif stop is not None:
            halves = [(tree.MINUS_ONE, tree.neg(stop), None)]
        else:
            halves = [(ONE, ZERO, None), (tree.MINUS_ONE, ONE, None)]
        is_sum = str(name).lower() in syntax.SUMS
        results = []
        for sign, first, last in halves:
            index, scope = place.scope.enter(str(outer.index), first, last)
            names = {**place.names, str(outer.index): tree.mul(sign, index)}
            term = self._iterated(name, ranges[1:], body, replace(place, names=names, scope=scope))
            results.append((tree.summed if is_sum else tree.multiplied)(index.name, first, last, term))
        return self._noted(tree.add(*results) if is_sum else tree.mul(*results), name)


def _end_of_body(pieces: list[Syntax], first: int) -> int:
    """Where the body of the head before ``first`` ends: with the term, but for one case.

    Nobody means the second product in Product_{k>=1} a(k) / Product_{k>=1} b(k) to be a part of each
    factor of the first. So a later head ends the body of a product, unless the index is free from there on.
    """
    head = pieces[first - 1]
    assert isinstance(head, Tree)
    if str(head.children[0]).lower() in syntax.SUMS:
        return len(pieces)
    indices = {r.index for r in _head_ranges(head)}
    for i in range(first + 1, len(pieces)):
        if _is(later := pieces[i], "head") and not _is(pieces[i - 1], "head"):
            inner = _head_ranges(later)
            limits = [limit for r in inner for limit in (r.start, r.stop) if limit is not None]
            free = _names(limits) | (_names(pieces[i:]) - {r.index for r in inner})
            if not indices & free:
                return i - 1 if _is_token(pieces[i - 1], "TIMES") else i
    return len(pieces)
