"""Random parameters, weighted to the edges of the domain."""

from flint import fmpq


def fraction(rng, low, high):
    denominator = rng.choice([4, 10, 37, 1000])
    return fmpq(rng.randint(int(low * denominator), int(high * denominator)), denominator)


def tiny(rng):
    return fmpq(rng.randint(1, 9), 10 ** rng.choice([2, 3, 6, 9, 24]))


def chance(rng):
    return rng.choice([fraction(rng, 0, 1), fraction(rng, 0, 1), tiny(rng), 1 - tiny(rng)]) or fmpq(1, 2)


def decay(rng, p):
    """Anywhere, at or near 0 and 1, of the size of p below 1, or at or beside a false pole."""
    resonant = (1 - p) ** rng.randint(1, 4)
    near_one = max(fmpq(0), 1 - p * fraction(rng, 0, 3))
    choices = [fraction(rng, 0, 1), near_one, near_one, resonant, resonant * (1 - fmpq(1, 10**24))]
    choices += [tiny(rng), 1 - tiny(rng), fmpq(rng.randint(0, 1))]
    return rng.choice(choices) * rng.choice([1, 1, 1, -1])


def link(rng):
    """p and lam, where lam**2 too can be an odd power of q."""
    p = chance(rng)
    lam = decay(rng, p)
    return (1 - (1 - p) ** 2 if rng.random() < 0.2 else p), lam


def cutoff(rng, p):
    """None, short, about the waiting time, or far above it."""
    about = min(10**9, 1 + int((fraction(rng, 0, 4) / p).floor()))
    return rng.choice([None, None, rng.randint(1, 50), about, 10**9])


def digits(rng):
    return rng.choice([1, 3, 15, 15, 30, 60])
