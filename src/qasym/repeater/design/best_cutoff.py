"""What a search for the best cut-off returns."""

from dataclasses import dataclass

from flint import arb

from qasym.balls.text import show, upper_text


@dataclass(frozen=True, eq=False, repr=False)
class BestCutoff:
    """The cut-off with the highest key rate. ``str`` puts the result in words.

    - ``cutoff`` is a number of rounds, or None for no cut-off.
    - ``key_rate`` is the rate at that choice, in secret bits a round.
    - ``gap`` bounds what any other choice could add to that rate. It is an exact zero if none is better.
    - ``digits`` are those that were asked for, and are shown.

    >>> from qasym import Chain
    >>> print(Chain(p="0.03", lam="0.998").best_cutoff(5))
    The best cut-off is 56, with 0.00235379700971900 secret bits a round. No other choice is better.
    """

    cutoff: int | None
    key_rate: arb
    gap: arb
    digits: int = 15

    @property
    def proved(self) -> bool:
        """Whether it is proved that no other choice is better.

        >>> from qasym import Chain
        >>> Chain(p="0.03", lam="0.998").best_cutoff(5).proved
        True
        """
        return self.gap.is_zero()

    @property
    def no_key(self) -> bool:
        """Whether it is proved that no choice yields a key.

        >>> from qasym import Chain
        >>> Chain(p="0.5", lam="0.999", lam_gen="0.95").best_cutoff(5).no_key
        True
        """
        return self.proved and self.key_rate.is_zero()

    def __str__(self) -> str:
        if self.no_key:
            return "No cut-off yields a key: the pairs are too noisy even if no memory waits."
        best = "The best cut-off" if self.proved else "The best cut-off found"
        choice = "none at all" if self.cutoff is None else self.cutoff
        others = "is better" if self.proved else f"gains more than {upper_text(self.gap)}"
        rate = f"{show(self.key_rate, self.digits)} secret bits a round"
        return f"{best} is {choice}, with {rate}. No other choice {others}."

    def __repr__(self) -> str:
        gap = "gap=0" if self.proved else f"gap<={upper_text(self.gap)}"
        verdict = ": no cut-off yields a key" if self.no_key else ""
        rate = show(self.key_rate, min(self.digits, 15))
        return f"<BestCutoff cutoff={self.cutoff} key_rate={rate} {gap}{verdict}>"
