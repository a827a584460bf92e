"""``qasym qhyper``."""

from typing import Any

import click

from qasym.balls.numbers import Number
from qasym.balls.parse import number
from qasym.cli.options import digits_option, exact_option, format_option
from qasym.cli.report import Report
from qasym.qseries import exact_qhyper, qhyper


def _parameters(lists: tuple[str, ...], name: str) -> list[Number]:
    texts = [text for items in lists if items.strip() for text in items.split(",")]
    return [number(text, f"{name}[{index}]") for index, text in enumerate(texts)]


@click.command()
@click.option("--a-s", "--a", "a_s", multiple=True, metavar="LIST", help="Upper parameters, such as 0.5,1/3.")
@click.option("--b-s", "--b", "b_s", multiple=True, metavar="LIST", help="Lower parameters.")
@click.option("--q", required=True, metavar="NUMBER", help="The base.")
@click.option("--z", required=True, metavar="NUMBER", help="The argument.")
@exact_option
@digits_option
@format_option
def command(
    a_s: tuple[str, ...], b_s: tuple[str, ...], q: str, z: str, exact: bool, digits: int, output_format: str
) -> None:
    """A basic hypergeometric series, in mpmath's conventions.

    Numbers are decimals, fractions or complex, as in 0.5, 1/3 and 0.2+0.1j. A list of parameters is empty
    if its option is left out. --exact needs rational numbers and a series that terminates.
    """
    arguments: dict[str, Any] = {
        "a_s": _parameters(a_s, "a_s"),
        "b_s": _parameters(b_s, "b_s"),
        "q": number(q, "q"),
        "z": number(z, "z"),
    }
    results: dict[str, Any] = {"exact_qhyper": exact_qhyper(**arguments)} if exact else {}
    results["qhyper"] = qhyper(**arguments, digits=digits)
    Report(arguments | {"digits": digits}, results, digits=digits).print(output_format)
