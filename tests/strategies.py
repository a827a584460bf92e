"""Hypothesis strategies for chain parameters, weighted to the edges of the domain."""

from fractions import Fraction

from hypothesis import strategies as st

chances = st.fractions(Fraction(1, 20), 1, max_denominator=60)
cutoffs = st.integers(1, 40)


@st.composite
def links(draw):
    """A pair (p, lam): anywhere, at the ends, or at and beside the false poles of the paper's formulas."""
    p = draw(chances)
    kind = draw(st.sampled_from(["any", "any", "end", "q**k", "sqrt"]))
    if kind == "any":
        return p, draw(st.fractions(-1, 1, max_denominator=200))
    if kind == "end":
        return p, Fraction(draw(st.sampled_from([0, 1, -1])))
    lam = (1 - p) ** draw(st.integers(1, 5))
    if kind == "sqrt":
        p = 1 - (1 - p) ** 2
    return p, draw(st.sampled_from([1, 1, -1])) * (lam + draw(st.sampled_from([0, 0, Fraction(1, 10**24)])))
