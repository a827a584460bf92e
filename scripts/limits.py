"""Try each documented limit just past its edge, under a cap on memory and time.

    python scripts/limits.py [--only TEXT] [--seconds 5] [--megabytes 1000]

Each call runs in a process of its own and must raise a LimitError. The exit code is 1 if one does not.
"""

import argparse
import multiprocessing
import resource
import sys
import time

from areas import gathered

from qasym import LimitError

PAST_THE_EDGE = {name: call for area in gathered("edges", "PAST_THE_EDGE") for name, call in area.items()}


def attempt(name, megabytes):
    resource.setrlimit(resource.RLIMIT_AS, (megabytes * 2**20,) * 2)
    try:
        PAST_THE_EDGE[name]()
    except LimitError:
        return
    sys.exit(f"{name}: no error")


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", default="", help="try the limits whose name holds this text")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--megabytes", type=int, default=1_000)
    options = parser.parse_args(arguments)
    names, refused = [name for name in PAST_THE_EDGE if options.only in name], 0
    for name in names:
        process = multiprocessing.get_context("fork").Process(target=attempt, args=(name, options.megabytes))
        start = time.perf_counter()
        process.start()
        process.join(options.seconds)
        quick = process.exitcode == 0
        process.kill()
        refused += quick
        print(f"{'refused' if quick else 'FAILED '} {time.perf_counter() - start:5.2f} s  {name}", flush=True)
    print(f"{refused} of {len(names)} calls were refused within the caps.")
    return 0 if refused == len(names) else 1


if __name__ == "__main__":
    sys.exit(main())
