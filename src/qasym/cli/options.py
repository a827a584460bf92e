"""Options that most commands share. Numbers arrive as text and go through the library's own checks."""

import click

from qasym.balls.parse import checked_digits, integer
from qasym.repeater.spectral.spectrum import MAX_POLES

digits_option = click.option(
    "--digits",
    default="15",
    metavar="INTEGER",
    show_default=True,
    callback=lambda _context, _option, value: checked_digits(value),
    help="Significant digits to prove.",
)
format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "json", "csv"]),
    default="table",
    show_default=True,
    help="A table for people, or enclosures for programs.",
)
exact_option = click.option("--exact", is_flag=True, help="Give exact fractions.")
poles_option = click.option(
    "--poles",
    default="1",
    metavar="INTEGER",
    show_default=True,
    callback=lambda _context, _option, value: integer(value, "poles", 1, MAX_POLES),
    help="Poles to include.",
)
length_option = click.option("--n", metavar="N|FIRST:LAST", help="The number of links, or a range of them.")
binning_option = click.option("--binning", is_flag=True, help="Sort the pairs by their total wait.")
timer_option = click.option("--wait-for-timer", is_flag=True, help="Every attempt lasts the whole cut-off.")
