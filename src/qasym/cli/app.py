"""The command group, and the one place where errors become messages and exit codes."""

import importlib
import os
import sys
from collections.abc import Sequence

import click

from qasym.errors import PrecisionError, QasymError

_COMMANDS = (
    "asymptotics",
    "mean",
    "verify",
    "qhyper",
    "formula",
    "distribution",
    "rate",
    "optimize",
    "noise",
    "simulate",
    "route",
    "sweep",
    "plot",
)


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

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            _refuse_repeats(command, rest)
        return name, command, rest


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="qasym")
def _qasym() -> None:
    """Certified asymptotics of q-series, and the noise in swap-ASAP repeater chains."""


def _fail(message: str, code: int) -> int:
    click.echo(f"qasym: {message}", err=True)
    return code


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit code."""
    try:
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
    except BrokenPipeError:  # the reader has left, as `head` does; keep Python's last flush quiet
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 2)
