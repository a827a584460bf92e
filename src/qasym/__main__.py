"""``python -m qasym``."""

import sys

from qasym.cli import main

if __name__ == "__main__":
    sys.exit(main())
