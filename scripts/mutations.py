"""Show that the tests have teeth: break one bound at a time in a copy of the source, and expect a failure.

    python scripts/mutations.py [--only TEXT] [--area FILE_STEM] [--workers N]

The files in mutants/ list the changes: `old` stands once in `file`, and with `new` in its place `tests` must
fail. The exit code is 1 if the tests pass with one of them.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MUTATIONS = [
    mutation | {"area": path.stem}
    for path in sorted((ROOT / "scripts" / "mutants").glob("*.toml"))
    for mutation in tomllib.loads(path.read_text("utf-8"))["mutation"]
]
_TESTS_FAILED = 1


def run_tests(tests, mutation=None):
    """pytest's exit code on a copy of the source."""
    with tempfile.TemporaryDirectory() as folder:
        package = Path(shutil.copytree(ROOT / "src" / "qasym", Path(folder) / "qasym"))
        if mutation is not None:
            path = package / mutation["file"]
            before, after = path.read_text("utf-8").split(mutation["old"])
            path.write_text(before + mutation["new"] + after, "utf-8")
        command = [sys.executable, "-m", "pytest", "-x", "-q", "-p", "no:cacheprovider", *tests]
        environment = os.environ | {"PYTHONPATH": folder}
        return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, timeout=600).returncode


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", default="", help="run the changes whose name holds this text")
    parser.add_argument("--area", help="run the changes of one file in mutants/")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    options = parser.parse_args(arguments)
    chosen = [x for x in MUTATIONS if options.only in x["name"] and options.area in (None, x["area"])]
    if not chosen or run_tests(sorted({mutation["tests"] for mutation in chosen})):
        print("No change has that name, or the tests fail without any change.")
        return 1
    caught = 0
    with ThreadPoolExecutor(options.workers) as pool:
        for mutation, code in zip(
            chosen, pool.map(lambda x: run_tests([x["tests"]], x), chosen), strict=True
        ):
            caught += code == _TESTS_FAILED
            print("caught  " if code == _TESTS_FAILED else "SURVIVED", mutation["name"], flush=True)
    print(f"The tests caught {caught} of {len(chosen)} changes.")
    return 0 if caught == len(chosen) else 1


if __name__ == "__main__":
    sys.exit(main())
