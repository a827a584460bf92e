"""Check what the paper claims in words, and report the claims that fail.

A failed claim is a finding, so the exit code is 0 unless a computation goes wrong.
"""

import argparse
import sys
import textwrap

from paper_figures import noise_claims, rate_claims

from qasym.balls.precision import working_precision

CLAIMS = noise_claims.CLAIMS | rate_claims.CLAIMS


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="use coarse grids")
    parser.add_argument("--markdown", action="store_true", help="print a table")
    options = parser.parse_args(arguments)
    if options.markdown:
        print("| claim | verdict | evidence |\n| --- | --- | --- |")
    failed = []
    for claim, check in CLAIMS.items():
        with working_precision(100):
            holds, evidence = check(options.quick)
        failed += [] if holds else [claim]
        if options.markdown:
            print(f"| {claim} | {'holds' if holds else '**fails**'} | {evidence} |")
        else:
            print("holds" if holds else "FAILS", claim, sep="  ")
            print(textwrap.fill(evidence, 110, initial_indent=" " * 7, subsequent_indent=" " * 7))
    print(f"\n{len(failed)} of {len(CLAIMS)} claims fail.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
