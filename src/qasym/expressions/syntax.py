"""The grammar of a formula: from a text to lark's tree of tokens, or to an error that points at a column."""

import functools
import re
from collections.abc import Iterator

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken
from lark.lark import PostLex

from qasym.errors import LimitError, ParameterError, QasymError

MAX_LENGTH = 100_000

_CIRCULAR = "sin", "cos", "tan", "sec", "csc", "cot"
FUNCTIONS = frozenset(
    {"exp", "log", "ln", "sqrt", *_CIRCULAR, *(f"{name}h" for name in _CIRCULAR)}
    | {"binomial", "factorial", "qp", "qhyper", "theta_3", "theta_4", "theta3", "theta4"}
)
SUMS = frozenset(["sum", "add", "suminf", "\N{N-ARY SUMMATION}", "\N{GREEK SMALL LETTER SIGMA}"])
PRODUCTS = frozenset(["product", "prod", "mul", "prodinf", "\N{N-ARY PRODUCT}"])
INFINITIES = frozenset(["inf", "infinity", "infty", "oo", "\N{INFINITY}"])
PIS = frozenset(["pi", "\N{GREEK SMALL LETTER PI}"])
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"

# The head of a sum stands in its term like a factor. The reader gives it the rest of the term as its body.
_GRAMMAR = rf"""
start: relation ((_COMMA | _SEMICOLON | _WHERE)+ relation)*
?relation: sum (RELATION sum)*
?sum: term (SIGN term)*
?term: _signed (TIMES _signed | _piece)*
_signed: SIGN* _piece
_piece: power | head _signed
head: HEAD group (_CARET atom)?
?power: postfix (_CARET exponent)?
?exponent: SIGN* power
?postfix: atom
    | postfix BANGS -> factorial
    | postfix SUPERSCRIPT -> superscript
    | group _UNDERSCORE atom -> pochhammer
    | OPEN _list _SEMICOLON sum CLOSE _UNDERSCORE atom -> based_pochhammer
?atom: NUMBER | NAME | group | call
call: FUNCTION (_CARET NUMBER)? group
group: OPEN _list? CLOSE
_list: relation (_COMMA relation)*

RELATION.2: /:?=|>=?|<=?|≥|≤|\.\./
NUMBER: /([0-9]+(\.(?!\.)[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?/
NAME: /[A-Za-z][A-Za-z0-9]*(_[0-9]+)?|[∞∑∏Σπ]/
SUPERSCRIPT: /[{SUPERSCRIPTS}]+/
SIGN: /[+-]/
TIMES: /[*\/]/
BANGS: /!+/
OPEN: /[(\[{{]/
CLOSE: /[)\]}}]/
_CARET.2: /\^|\*\*/
_UNDERSCORE: "_"
_COMMA: ","
_SEMICOLON: ";"
%declare FUNCTION HEAD _WHERE
%ignore /\s+/
"""

_LOOK_ALIKES = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{EN DASH}": "-",
        "\N{HYPHEN}": "-",
        "\N{NON-BREAKING HYPHEN}": "-",
        "\N{MULTIPLICATION SIGN}": "*",
        "\N{MIDDLE DOT}": "*",
        "\N{DOT OPERATOR}": "*",
        "\N{ASTERISK OPERATOR}": "*",
        "\N{GREEK CAPITAL LETTER PI}": "\N{N-ARY PRODUCT}",
        "\N{ZERO WIDTH SPACE}": " ",
    }
)
_LABEL = re.compile(
    r"\s*(?:([a-z])\.\s?)?g\.\s?f\b\.?\s*(?:[:=]|is\b:?)?|\s*([eo]?)gf(?:\(x\))?\s*[:=]", re.IGNORECASE
)
_PROSE = r"(?:(?! and | with )[A-Za-z0-9 .'()-]|, (?=A\d)){0,100}"
_REMARKS = re.compile(
    r"^\s{0,9}Expansion of(?: g\.f\.:?)?"
    r"|\bin powers of [a-z](?=\s{0,9}(?:$|[.,;]|where\b))"
    r"|(?<=\.) {1,9}(?:\(End\)|(?:- |\[(?:From )?)_[^_]{1,80}_, [A-Z][a-z]{2} \d\d \d{4}\]?)\s*$"
    r"|,? where [^=]{1,30} is the (?:q-Pochhammer symbol|Jacobi theta function)"
    rf"|\bis (?:the |an? )?(?:(?:[oe]\.)?g\.f\.|generating function|Catalan) {_PROSE}(?=$|[,;]| and | with )"
)
_DEFINITION = re.compile(r"\b(?:where|with|and)\b|[,;][^=,;]{1,20}=")
_ELLIPSIS = re.compile(r"\.\s?\.\s?\.|\N{HORIZONTAL ELLIPSIS}|\N{MIDLINE HORIZONTAL ELLIPSIS}")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}

Syntax = Tree[Token] | Token


def position_of(part: Syntax) -> int:
    while isinstance(part, Tree):
        part = part.children[0]
    return part.start_pos or 0


class Fault(Exception):
    """What is wrong at a position of the text."""

    def __init__(self, where: Syntax | int, cause: str, kind: type[QasymError] = ParameterError) -> None:
        self.position = where if isinstance(where, int) else position_of(where)
        self.cause, self.kind = cause, kind

    def error(self, text: str) -> QasymError:
        """The error to raise: the column and the cause, over an excerpt of the text with a mark."""
        first = max(0, self.position - 50)
        excerpt = "".join(c if c.isprintable() else " " for c in text[first : self.position + 30])
        mark = " " * (self.position - first) + "^"
        return self.kind(f"formula, column {self.position + 1}: {self.cause}\n  {excerpt}\n  {mark}")


class _Words(PostLex):
    """Tells functions, heads of sums and key words from other names, and checks the brackets."""

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        tokens = list(stream)
        defined = _defined_names(tokens)
        letters = {str(token) for token in tokens if token.type == "NAME" and len(token) == 1}
        functions = {name for name, has_arguments in defined.items() if has_arguments}
        skip = 0
        for i, token in enumerate(tokens):
            ahead = [str(following) for following in tokens[i + 1 : i + 3]] + ["", ""]
            word = token.lower()
            if skip:
                skip -= 1
            elif token.type == "NUMBER" and "e" in letters and re.search("e[+-]", token):
                raise Fault(token, f"{token} is ambiguous beside the constant e: write a * or a power of 10")
            elif token.type != "NAME":
                yield token
            elif word in ("where", "and", "with", "in"):
                yield Token.new_borrow_pos("RELATION" if word == "in" else "_WHERE", word, token)
            elif word in SUMS | PRODUCTS and ahead[0] in ("_", "{"):
                skip = ahead[0] == "_"
                yield Token.new_borrow_pos("HEAD", token, token)
            else:
                for name in [token] if token in defined else _split(token, letters, functions):
                    built_in = name.lower() in FUNCTIONS | SUMS | PRODUCTS and name not in defined
                    raised = built_in and ahead[0] == "^" and not word.startswith("theta")
                    is_call = raised or ((built_in or name in functions) and ahead[0] in _CLOSERS)
                    is_last = (name.start_pos or 0) + len(name) == (token.start_pos or 0) + len(token)
                    yield Token.new_borrow_pos("FUNCTION", name, name) if is_call and is_last else name


def _defined_names(tokens: list[Token]) -> dict[str, bool]:
    """The names on the left of an equals sign outside all brackets, and whether they take arguments."""
    opened: list[int] = []
    defined, before_group = {}, 0
    for i, token in enumerate(tokens):
        if token.type == "OPEN":
            opened.append(i)
        elif token.type == "CLOSE":
            if not opened:
                raise Fault(token, f"this '{token}' closes no bracket")
            before_group = opened.pop() - 1
            if _CLOSERS[tokens[before_group + 1]] != token:
                raise Fault(
                    token, f"this '{token}' does not match the '{tokens[before_group + 1]}' before it"
                )
        elif token in ("=", ":=") and not opened and i:
            has_arguments = tokens[i - 1].type == "CLOSE"
            at = before_group if has_arguments else i - 1
            starts = at == 0 or (at > 0 and tokens[at - 1].lower() in ("where", "and", "with", ",", ";"))
            if starts and tokens[at].type == "NAME":
                defined[str(tokens[at])] = has_arguments
    if opened:
        raise Fault(tokens[opened[-1]], f"this '{tokens[opened[-1]]}' is never closed")
    return defined


def _split(token: Token, letters: set[str], functions: set[str]) -> list[Token]:
    """``kx`` or ``xexp`` as a product, if its letters also stand alone in the text. Of two, one will do."""
    if token.lower() in FUNCTIONS | SUMS | PRODUCTS | INFINITIES | PIS:
        return [token]
    if len(token) == 2 and token.isalpha() and letters & set(token):
        letters = set(token)
    for cut in range(1, min(len(token), 4)):
        if token[cut - 1] not in letters:
            break
        if token[cut:] in letters | functions | FUNCTIONS:
            parts = [*token[:cut], token[cut:]]
            return [Token("NAME", part, (token.start_pos or 0) + i) for i, part in enumerate(parts)]
    return [token]


@functools.cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", postlex=_Words())


def _blank(match: re.Match[str]) -> str:
    return " " * len(match.group())


def syntax_of(text: str) -> tuple[list[Syntax], bool]:
    """The formula and its definitions, and whether its label says that it is exponential."""
    if len(text) > MAX_LENGTH:
        raise Fault(MAX_LENGTH, f"a formula may have {MAX_LENGTH:,} characters", LimitError)
    # "... is the e.g.f. of" is a label if it speaks of the formula itself, and not of a definition.
    kind = "e" if re.search(r"\bis (?:the |an )?e\.g\.f\.", _DEFINITION.split(text)[0]) else ""
    # What is dropped leaves blanks, so that columns stay as they are.
    text = _REMARKS.sub(_blank, text.translate(_LOOK_ALIKES))
    if label := _LABEL.match(text):
        kind = (label[1] or label[2] or kind).lower()
        if kind not in ("", "o", "e"):
            raise Fault(label.start(1), "only ordinary (G.f.) and exponential (E.g.f.) functions are read")
        text = _blank(label) + text[label.end() :]
    if dots := _ELLIPSIS.search(text):
        raise Fault(dots.start(), "'...' leaves terms to be guessed: write Sum_{k>=1} or Product_{k=1..n}")
    if powers := re.search(r"\bin powers of\b", text):
        raise Fault(powers.start(), "a formula is expanded in powers of its variable, and of nothing else")
    text = text.rstrip().removesuffix(".").removesuffix(";")
    try:
        return _parser().parse(text).children, kind == "e"
    except UnexpectedCharacters as error:
        raise Fault(error.pos_in_stream or 0, f"{error.char!r} has no meaning in a formula") from None
    except UnexpectedToken as error:
        if error.token.type == "$END":
            raise Fault(len(text), "the formula ends too early" if text.strip() else "it is empty") from None
        wanted = "a bracket" if error.expected <= {"OPEN", "_CARET"} else "a number, a name or a bracket"
        hint = "" if "SIGN" in error.expected and "TIMES" in error.expected else f": {wanted} must come first"
        raise Fault(error.token, f"'{error.token}' is out of place{hint}") from None
