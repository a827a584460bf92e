import os
import subprocess
import sys

import matplotlib
import pytest

from qasym import Chain, ParameterError, QasymError, plot
from qasym.plot import canvas

CHAIN = Chain(p="0.1", lam="0.995")


@pytest.mark.parametrize(("name", "mark"), [("a.png", b"\x89PNG"), ("a.SVG", b"<svg"), ("a.pdf", b"%PDF")])
def test_formats(ax, tmp_path, name, mark):
    plot.save(ax, tmp_path / name, dpi=30)
    assert mark in (tmp_path / name).read_bytes()[:400]


def test_a_file_is_replaced_only_when_asked_and_only_by_a_whole_picture(ax, tmp_path):
    path = tmp_path / "a.png"
    path.write_text("mine")
    path.chmod(0o640)
    with pytest.raises(ParameterError, match="exists; give overwrite=True"):
        plot.save(ax, path)
    ax.set_title(r"$\nosuch$")
    with pytest.raises(ValueError, match="nosuch"):
        plot.save(ax, path, overwrite=True)
    assert path.read_text() == "mine"
    ax.set_title("")
    plot.save(ax.figure, path, overwrite=True, dpi=30)
    assert path.read_bytes().startswith(b"\x89PNG") and os.listdir(tmp_path) == ["a.png"]
    assert os.name == "nt" or path.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.jpg", "must end in"), ("no/a.png", "folder does not exist"), ("", "is a folder")],
)
def test_bad_targets(ax, tmp_path, name, message):
    with pytest.raises(ParameterError, match=message):
        plot.save(ax, tmp_path / name)


@pytest.mark.parametrize("label", [r"$\nosuch{$", r"a \$ b $x$", "_hidden", "50% & <b>"])
def test_labels_stay_text(ax, tmp_path, label):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot.save(plot.error(CHAIN, 2, ax=ax, label=label), tmp_path / "a.svg")
    shown = label.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    assert f"{shown}</text>" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_control_characters_do_not_reach_a_file():
    assert canvas.literal("a\x00b\udcffc") == "a b c"


def test_hint_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(QasymError, match=r"^plots need Matplotlib: pip install 'qasym\[plot\]'$"):
        plot.error(CHAIN)


def test_matplotlib_loads_late_needs_no_display_and_keeps_its_settings():
    code = """
import sys, qasym.plot, qasym.cli.commands.plot
assert "matplotlib" not in sys.modules
import matplotlib
settings = lambda: {k: matplotlib.rcParams[k] for k in matplotlib.rcParams if k != "backend"}
before = settings()
ax = qasym.plot.error(qasym.Chain(p=0.1, lam=0.9), 2)
import matplotlib.pyplot
assert ax.figure is matplotlib.pyplot.gcf() and settings() == before
"""
    bare = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "MPLBACKEND")}
    assert subprocess.run([sys.executable, "-c", code], env=bare).returncode == 0
