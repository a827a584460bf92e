import io
import time

from flint import arb

from qasym import _progress
from qasym.balls.precision import refine


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_long_computation_shows_that_it_is_working(monkeypatch):
    monkeypatch.setattr("sys.stderr", screen := Terminal())
    refine(lambda: arb(1), 5)
    assert screen.getvalue() == ""
    monkeypatch.setattr(_progress, "_DELAY", 0)

    def until_shown():
        deadline = time.monotonic() + 30
        while "working" not in screen.getvalue() and time.monotonic() < deadline:
            time.sleep(0.01)
        return refine(lambda: arb(1), 5)

    refine(until_shown, 5)
    assert "working: " in screen.getvalue() and screen.getvalue().endswith(" \r")
