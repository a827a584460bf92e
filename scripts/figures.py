"""Redraw the paper's seven numerical figures from certified values, each with its data as CSV."""

import argparse
import csv
import sys
from pathlib import Path

from flint import arb, fmpq
from paper_figures import noise, rates

from qasym import QasymError, plot
from qasym.balls.text import exact_text, mid_rad
from qasym.plot.canvas import offscreen

FIGURES = {
    "rate_by_cutoff": (rates.by_cutoff, rates.draw_by_cutoff),
    "rate_by_segments": (rates.by_segments, rates.draw_by_segments),
    "convergence": (noise.convergence, noise.draw_convergence),
    "decay_slices": (noise.decay_slices, noise.draw_decay_slices),
    "monte_carlo": (noise.monte_carlo, noise.draw_monte_carlo),
    "noise_distributions": (noise.distributions, noise.draw_distributions),
    "binning": (rates.binning, rates.draw_binning),
}


def cells(row):
    """The columns of a row. A ball takes two, which still enclose its value."""
    for name, value in row.items():
        if isinstance(value, arb):
            yield from zip((f"{name}_mid", f"{name}_rad"), mid_rad(value, 15), strict=True)
        else:
            yield name, exact_text(value) if isinstance(value, fmpq) else "inf" if value is None else value


def write_csv(path, rows):
    table = [dict(cells(row)) for row in rows]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(table[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(table)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("figures"), metavar="DIR", help="default: figures")
    parser.add_argument("--only", action="append", choices=FIGURES, help="draw only this figure")
    parser.add_argument("--format", choices=["png", "svg", "pdf"], default="png")
    parser.add_argument("--quick", action="store_true", help="use coarse grids")
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")
    options = parser.parse_args(arguments)
    files = {
        name: (options.out / f"{name}.csv", options.out / f"{name}.{options.format}")
        for name in options.only or FIGURES
    }
    for pair in files.values():
        for path in pair:
            if path.exists() and not options.overwrite:
                parser.error(f"{path} exists; give --overwrite to replace it")
    try:
        for name, (data, picture) in files.items():
            compute, draw = FIGURES[name]
            figure = offscreen()
            options.out.mkdir(parents=True, exist_ok=True)
            rows = list(compute(options.quick))
            draw(figure, rows)
            write_csv(data, rows)
            plot.save(figure, picture, overwrite=options.overwrite, dpi=50 if options.quick else 120)
            print(f"{picture}, {data} ({len(rows):,} rows)")
    except (QasymError, OSError) as error:
        parser.exit(2, f"{parser.prog}: {error}\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
