"""Tell a row that sums up a route from a link, by its label and by its number."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from flint import fmpq

_SUM = re.compile(
    r"(grand|sub)?(totals?|total[et]|totaal|sums?|summ[ae]|somm[ae]|s[ou]ma)(length|distance|km)?|(ins)?gesamt\w*"
    r"|overall|all|whole|entire|endtoend|e2e|σ|∑|razem|celkem|yhteensä|toplam|итого|всего|合计|总计|合計|합계"
)
_STATISTIC = re.compile(r"average|avg|mean|median|min(imum)?|max(imum)?|mittel(wert)?|durchschnitt")
_FILLER = re.compile(
    r"grand|sub|of|the|in|km|m|db|(length|distance|link|span|segment|hop)s?|route|path|line|fib(re|er)|loss"
)


class Entry(NamedTuple):
    """A row's texts outside the model's columns, and its length or loss if that is a number."""

    labels: Sequence[str]
    size: fmpq | None


class Verdict(Enum):
    """What a row at the start or the end of a table is."""

    LINK = auto()
    TOTAL = auto()
    WRONG_TOTAL = auto()
    """Labelled as the sum, which it is not: a link may be missing."""
    UNNAMED_SUM = auto()
    """The sum of the others, in a table in which no row has a name."""
    UNCLEAR = auto()


def _words(label: str) -> list[str]:
    text = unicodedata.normalize("NFKC", label).casefold()
    return re.findall(r"∑|[^\W_]+", re.sub(r"end\W*to\W*end", "endtoend", text))


def _sums(entry: Entry) -> bool:
    """Whether the name speaks of a sum. Later texts may be remarks, and count only if they say no more."""
    labels = [x for place, x in enumerate(entry.labels) if not place or is_summary(Entry([x], None))]
    return any(_SUM.fullmatch(word) for label in labels for word in _words(label))


def is_summary(entry: Entry) -> bool:
    """Whether the row has a label such as "Sum of lengths" or "Mean", and no other."""
    words = [word for label in entry.labels for word in _words(label) if not _FILLER.fullmatch(word)]
    return bool(words) and all(_SUM.fullmatch(word) or _STATISTIC.fullmatch(word) for word in words)


def _shape(entry: Entry) -> list[str]:
    """The labels with each count, a number or a single letter, made the same."""
    return [re.sub(r"[0-9]+|\b[a-z]\b", "0", label.casefold()) for label in entry.labels]


def _is_named_as_a_link(entry: Entry, others: Sequence[Entry]) -> bool:
    """Like "L3" after "L2", or like "Mill - South" after "North - Mill", where ``others`` end."""
    if not entry.labels or not others:
        return False
    own, beside = ({word for label in x.labels for word in _words(label)} for x in (entry, others[-1]))
    farther = {word for x in others[:-1] for label in x.labels for word in _words(label)}
    if len(own) > 1 and own & beside - farther:
        return not own & farther - beside  # or else it names both ends of the route
    return _shape(entry)[0] in _shape(others[-1])[:1] and entry.labels[0] != others[-1].labels[0]


def judge(entry: Entry, others: Sequence[Entry]) -> Verdict:
    """The row at one end of a table. ``others`` are the other rows, with its neighbour last."""
    sizes = [x.size for x in others if x.size is not None and not is_summary(x)]
    whole = sum(sizes, fmpq(0))
    gap = (entry.size - whole) / whole if entry.size is not None and whole > 0 else None
    rounded_sum = gap is not None and 50 * abs(gap) <= 1
    if is_summary(entry):
        return Verdict.WRONG_TOTAL if _sums(entry) and gap is not None and not rounded_sum else Verdict.TOTAL
    in_a_name = any(_sums(Entry([label], None)) for x in others[-1:] for label in x.labels)
    if _is_named_as_a_link(entry, others) and (in_a_name or not (_sums(entry) and rounded_sum)):
        return Verdict.LINK
    if _sums(entry):
        if gap is not None and 10 * gap < -1:
            return Verdict.LINK
        return Verdict.TOTAL if rounded_sum and len(sizes) > 1 and not in_a_name else Verdict.UNCLEAR
    if gap is None or len(sizes) < 2 or 200 * abs(gap) > 1:
        return Verdict.LINK
    return Verdict.UNCLEAR if any(x.labels for x in (entry, *others)) else Verdict.UNNAMED_SUM
