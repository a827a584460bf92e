import os
import re

import pytest

from qasym import ParameterError, QasymError
from qasym.sweeps import read_sweep, sweep
from qasym.sweeps.output import open_output
from qasym.sweeps.plan import Plan

pytestmark = pytest.mark.filterwarnings("ignore:.*points failed")

GRID = {"quantity": "key_fraction", "p": "1/3,0.5", "lam": "0.9", "n": "0,2"}


@pytest.fixture
def path(tmp_path):
    sweep(**GRID, out=tmp_path / "a.csv")
    return tmp_path / "a.csv"


def test_resume_from_every_byte(path):
    whole = path.read_bytes()
    assert b'"' in whole
    for end in range(len(whole) + 1):
        path.write_bytes(whole[:end] + b"\0" * (end % 2))
        assert sweep(**GRID, out=path, resume=True, workers=1).failed == 2
        assert path.read_bytes() == whole


def test_resume_computes_only_what_is_missing(path, monkeypatch):
    from qasym.sweeps.job import Job

    seen, line = [], Job.line
    monkeypatch.setattr(Job, "line", lambda job, point: seen.append(point) or line(job, point))
    path.write_bytes(path.read_bytes()[:-30])
    sweep(**GRID | {"p": [" 2/6", 0.5]}, out=path, resume=True, workers=1)
    assert seen == [("0.5", "0.9", "2")]


def test_resume_after_an_editor_on_windows(path):
    lines = path.read_bytes().splitlines(True)
    kept = b"\xef\xbb\xbf" + b"".join(lines[:3]).replace(b"\n", b"\r\n")
    path.write_bytes(kept + b"\r\n")
    assert len(sweep(**GRID, out=path, resume=True).rows) == 4
    assert path.read_bytes() == kept + b"".join(lines[3:])


def test_a_failure_counts_without_its_reason(path):
    path.write_bytes(re.sub(b'".*"', b"", path.read_bytes()))
    assert sweep(**GRID, out=path, resume=True).failed == read_sweep(path).failed == 2


def test_resume_starts_a_missing_file(path):
    sweep(**GRID, out=path.with_name("b.csv"), resume=True)
    assert path.with_name("b.csv").read_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    "other",
    [
        {"p": "1/3,0.6"},
        {"p": "1/3,0.5,0.6"},
        {"digits": 16},
        {"binning": True},
        {"quantity": "mean"},
        {"cutoff": 3},
    ],
)
def test_a_different_sweep_is_refused(path, other):
    path.write_bytes(before := path.read_bytes()[:-150])
    with pytest.raises(ParameterError, match="different sweep"):
        sweep(**GRID | other, out=path, resume=True)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: b"my notes", "header"),
        (lambda x: x.replace(b"_v1", b"_v2"), "another version"),
        (lambda x: x.replace(b",", b";"), "saved it again"),
        (lambda x: x.decode().encode("utf-16"), "saved it again"),
        (lambda x: x.replace(b",15,", b",14,"), "point 1 was changed"),
        (lambda x: b"".join(x.splitlines(True)[k] for k in (0, 1, 3)), "point 2 was changed"),
        (lambda x: x + x.splitlines(True)[-1], "point 5"),
        (lambda x: x + b"my notes", "point 5"),
        (lambda x: x.splitlines(True)[0] + b"my notes", "point 1"),
    ],
)
def test_a_changed_file_is_refused(path, change, message):
    path.write_bytes(before := change(path.read_bytes()))
    with pytest.raises(ParameterError, match=message):
        sweep(**GRID, out=path, resume=True)
    assert path.read_bytes() == before


def test_overwriting_must_be_asked_for(path):
    before = path.read_bytes()
    with pytest.raises(ParameterError, match="exists"):
        sweep("B", p=0.5, lam=0.5, out=path)
    assert path.read_bytes() == before
    assert len(sweep("B", p=0.5, lam=0.5, out=path, overwrite=True).rows) == 1


@pytest.mark.parametrize("option", ["resume", "overwrite"])
def test_two_runs_on_one_file(path, option):
    before, plan = path.read_bytes(), Plan("key_fraction", {x: GRID[x] for x in ("p", "lam", "n")})
    with open_output(str(path), plan, True, False, str), pytest.raises(ParameterError, match="another sweep"):
        sweep(**GRID, out=path, **{option: True})
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "message"), [("", "folder"), ("no/a.csv", "cannot be written"), ("\0", "null")]
)
def test_bad_paths(tmp_path, name, message):
    with pytest.raises(ParameterError, match=message):
        sweep(**GRID, out=tmp_path / name)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk():
    with pytest.raises(QasymError, match="cannot be written"):
        sweep(**GRID, out="/dev/full")
