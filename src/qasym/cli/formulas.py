"""The TEXT of a generating function on the command line."""

import re
import sys
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from qasym.balls.parse import brief, integer
from qasym.cli.chains import lengths, option_name
from qasym.errors import ParameterError
from qasym.generating_function import GeneratingFunction

F = TypeVar("F", bound=Callable[..., Any])

egf_option = click.option("--egf", is_flag=True, help="TEXT is exponential: give n! times its coefficients.")
terms_option = click.option(
    "--terms",
    default="1",
    metavar="INTEGER",
    show_default=True,
    callback=lambda _context, _option, value: integer(value, "terms", 1, sys.maxsize),
    help="For TEXT: circles of poles, and terms at a branch point.",
)


class TextCommand(click.Command):
    """A command whose TEXT may start with a minus sign, as -log(1-x) does."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = [option for option in self.params if isinstance(option, click.Option)]
        valued = {name for option in options if not option.is_flag for name in option.opts}
        for i, argument in enumerate([] if "--" in args else args):
            if re.match(r"-(?!-|[A-Za-z]+$).", argument) and not (i and args[i - 1] in valued):
                return super().parse_args(ctx, [*args[:i], *args[i + 1 :], "--", argument])
        return super().parse_args(ctx, args)


def text_or_chain(command: F) -> F:
    """Let a TEXT stand in place of the options of a chain."""
    return click.argument("text", required=False)(egf_option(terms_option(command)))


def function_of(text: str | None, egf: bool, chain_options: Iterable[str]) -> GeneratingFunction | None:
    """The function of the TEXT, or None without one. The options of the other kind are refused."""
    context = click.get_current_context()
    for name in ["egf", "terms"] if text is None else ["poles", *chain_options]:
        if context.get_parameter_source(name) is not ParameterSource.DEFAULT:
            if text is None:
                raise ParameterError(f"{option_name(name)} needs the TEXT of a generating function")
            advice = "; use --terms" if name == "poles" else ""
            raise ParameterError(
                f"{option_name(name)} is for a chain, not for the text {brief(text)}{advice}"
            )
    return None if text is None else GeneratingFunction(text, egf)


def inputs_of(function: GeneratingFunction, output_format: str) -> dict[str, Any]:
    """What a report echoes. The text stays out of CSV, where a spreadsheet might run it."""
    return ({} if output_format == "csv" else {"formula": function.formula}) | {"egf": function.egf}


def indices(text: str) -> tuple[int, int]:
    """The first and last n of ``N`` or ``FIRST:LAST``, which may be 0."""
    from qasym.expressions.coefficients import MAX_N  # commands on chains do without the expressions

    return lengths(text, 0, MAX_N)
