"""A figure's data is a list of rows, each a dict of exact inputs and certified results."""

from itertools import groupby

from qasym.plot.lines import Curve


def groups(rows, *names):
    """For each run of rows that agree in these inputs: the inputs, and the rows."""
    for values, run in groupby(rows, lambda row: [row[name] for name in names]):
        yield dict(zip(names, values, strict=True)), list(run)


def curve(rows, x, y, style="-", meaning=""):
    """One column against another."""
    return Curve([row[x] for row in rows], [row[y] for row in rows], style, meaning)
