"""The command group, and the one place where errors become messages and exit codes."""

import difflib
import errno
import importlib
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

import click

from qasym.errors import PrecisionError, QasymError

_COMMANDS = {
    "asymptotics": "A and B in A B^n, with a proved error.",
    "coefficients": "The coefficients of a generating function.",
    "mean": "The mean noise E[Lambda_n] and the fidelity.",
    "verify": "Hold the error bound against the true error.",
    "qhyper": "A basic hypergeometric series.",
    "formula": "An exact formula for the mean noise, or its distribution.",
    "distribution": "The distribution of the memories' summed wait K.",
    "rate": "The mean delivery time and the key rate.",
    "delivery": "The distribution of the time to deliver a pair.",
    "optimize": "The best cut-off, or the best number of segments.",
    "require": "The least coherence time for a key rate or a fidelity.",
    "noise": "The delivered channel under Pauli noise.",
    "simulate": "A Monte Carlo cross-check, which is not certified.",
    "route": "The noise and the key rate of unequal links, from a file.",
    "sweep": "Certified values over a grid of parameters, as CSV.",
    "plot": "Draw certified values as PNG, SVG or PDF.",
}
"""The summaries stand here so that --help need not load the commands."""


def _refuse_repeats(command: click.Command, arguments: list[str]) -> None:
    """click would keep the last value of a repeated option, and drop the others without a word."""
    if isinstance(command, click.Group):
        if arguments and arguments[0] in command.commands:
            _refuse_repeats(command.commands[arguments[0]], arguments[1:])
        return
    given = [argument.partition("=")[0] for argument in arguments]
    for option in command.params:
        if not option.multiple and sum(map(given.count, option.opts)) > 1 and option.opts[0].startswith("--"):
            raise click.UsageError(f"{option.opts[0]} is given more than once")


class _Commands(click.Group):
    """Loads ``command`` from the module of the same name in ``qasym.cli.commands``, when it is needed."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"qasym.cli.commands.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if ctx.resilient_parsing:
            return super().resolve_command(ctx, args)
        if args[0] not in _COMMANDS and (close := difflib.get_close_matches(args[0].lower(), _COMMANDS, 1)):
            raise click.UsageError(f"No such command {args[0]!r}. Did you mean {close[0]!r}?")
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None:
            _refuse_repeats(command, rest)
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        """A reader that has left, as `head` does, is no failure. click would make it one."""
        try:
            code = super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:
            _drop_output()
            return 0
        return code


def _drop_output() -> None:
    """Keep Python's last flush quiet."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _Closed(io.TextIOBase):
    """Stands for a closed stdout, which only a command that prints should miss."""

    def write(self, text: str) -> int:
        raise QasymError("stdout is closed, so the results have nowhere to go")


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="qasym")
def _qasym() -> None:
    """Certified asymptotics of generating functions, and the noise in swap-ASAP repeater chains."""


def _say(message: object, *_: object, **__: object) -> None:
    """A message or a warning on stderr, with the flag in place of a Python keyword such as rounded=True."""
    text = re.sub(r"\b([a-z_]+)=True\b", lambda match: "--" + match[1].replace("_", "-"), str(message))
    click.echo(f"qasym: {'warning: ' * isinstance(message, Warning)}{text}", err=True)


def _fail(message: str, code: int) -> int:
    _say(message)
    return code


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit code."""
    try:
        with warnings.catch_warnings(), redirect_stdout(sys.stdout or _Closed()):
            warnings.showwarning = _say
            warnings.simplefilter("default", UserWarning)
            return int(_qasym.main(arguments, prog_name="qasym", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.ClickException as error:
        return _fail(" ".join(error.format_message().split()), error.exit_code)
    except PrecisionError as error:
        return _fail(str(error), 1)
    except QasymError as error:
        return _fail(str(error), 2)
    except (click.Abort, KeyboardInterrupt):
        return _fail("interrupted", 130)
    except OSError as error:
        if error.filename is None and error.errno in (errno.ENOSPC, errno.EBADF):
            _drop_output()
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 2)
