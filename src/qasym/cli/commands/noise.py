"""``qasym noise``."""

from dataclasses import replace
from typing import Any

import click

from qasym.balls.parse import brief, integer
from qasym.cli.chains import chain_options_without, describe, hardware_results, length_text, option_name
from qasym.cli.options import digits_option, format_option, timer_option
from qasym.cli.report import Report
from qasym.errors import ParameterError
from qasym.repeater.model.line import MAX_SEGMENTS
from qasym.repeater.model.pauli_channel import PauliChannel
from qasym.repeater.model.pauli_table import checked_dimension, label
from qasym.repeater.noisy_chain import NoisyChain

_NAMED = "depolarising", "depolarizing", "dephasing"
_RIVALS = {"memory": ("lam", "coherence_time"), "generation": ("lam_gen",), "swap": ("lam_swap",)}


def _channel(name: str, text: str, d: int, options: dict[str, str | None]) -> PauliChannel:
    """The channel that an option gives as ``X=0.01,Z=0.02``."""
    parts = [[word.strip() for word in part.split("=")] for part in text.split(",")]
    if any(len(part) != 2 for part in parts) or len({part[0] for part in parts}) < len(parts):
        named = f"{', '.join(_NAMED)} or " if name == "memory" else ""
        raise ParameterError(f"--{name} must be {named}a list such as X=0.01,Z=0.02, not {brief(text)}")
    for rival in _RIVALS[name]:
        if options[rival] is not None:
            raise ParameterError(f"{option_name(rival)} cannot be combined with a list in --{name}")
    return PauliChannel(dict(parts), dimension=d)


@click.command()
@chain_options_without("memory", "heralding_decay", "end_coherence_time", "cutoff_seconds")
@click.option("--n", metavar="INTEGER", help="The number of links.")
@click.option(
    "--memory",
    required=True,
    metavar="CHANNEL",
    help="depolarising or dephasing, which take lam, or the chances of errors a round, as X=0.01,Z=0.02.",
)
@click.option(
    "--generation", metavar="CHANNEL", help="The chances of errors on a link, in place of --lam-gen."
)
@click.option("--swap", metavar="CHANNEL", help="The chances of errors in a swap, in place of --lam-swap.")
@click.option("--dimension", default="2", metavar="INTEGER", show_default=True, help="The qudits' dimension.")
@timer_option
@digits_option
@format_option
def command(
    n: str | None,
    dimension: str,
    wait_for_timer: bool,
    digits: int,
    output_format: str,
    **options: str | None,
) -> None:
    """The delivered channel under Pauli noise, and for qubits the key rate.

    --lam-gen and --lam-swap stand for depolarising channels.
    """
    d, length = checked_dimension(dimension), integer(length_text(options, n), "n", 1, MAX_SEGMENTS)
    if options["lam_end"] is not None:
        raise ParameterError("--lam-end is not supported with Pauli noise")
    texts = {name: text for name in _RIVALS if (text := options.pop(name)) is not None}
    named = texts.pop("memory") if texts["memory"] in _NAMED else None
    channels = {name: _channel(name, text, d, options) for name, text in texts.items()}
    described = describe(options if named else options | {"lam": "1"}, str(length), rates=d == 2)
    chain, inputs = described
    if named:
        channels["memory"] = getattr(PauliChannel, named)(chain.lam, dimension=d)
    else:
        del inputs["lam"]
    for name, lam in ("generation", "lam_gen"), ("swap", "lam_swap"):
        if options[lam] is not None:
            try:
                channels[name] = PauliChannel.depolarising(options[lam], dimension=d)
            except ParameterError as error:
                raise ParameterError(f"{option_name(lam)}: {error}") from None
    noisy = NoisyChain(p=chain.p, cutoff=chain.cutoff, local_cutoff=chain.local_cutoff, **channels)

    results: dict[str, Any] = {
        "delivery_time": noisy.delivery_time(length, wait_for_timer=wait_for_timer, digits=digits)
    }
    table, as_json = noisy.channel(length, digits=digits), output_format == "json"
    results["fidelity"] = table[0][0]
    if d == 2:
        errors = noisy.error_rates(length, digits=digits)._asdict()
        results |= {"error_rates": errors} if as_json else {f"{x}_error_rate": errors[x] for x in errors}
        results["key_fraction"] = noisy.key_fraction(length, digits=digits)
        results["key_rate"] = noisy.key_rate(length, wait_for_timer=wait_for_timer, digits=digits)
    results = hardware_results(described, results, digits)
    inputs |= {"memory": named, **{name: repr(channels[name]) for name in texts}, "dimension": d, "n": length}
    if "assumptions" in inputs:
        inputs["assumptions"] = replace(inputs["assumptions"], memory=named or "Pauli")
    inputs |= {"wait_for_timer": wait_for_timer, "digits": digits}
    columns: dict[str, list[Any]] = {
        "error": [label((a, b), d) for a in range(d) for b in range(d)],
        "probability": [x for row in table for x in row],
    }
    if as_json:  # in the shape that Python gives
        results["channel"], columns = table, {}
    Report(inputs, results, columns, digits=digits).print(output_format)
