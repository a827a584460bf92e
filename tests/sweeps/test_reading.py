import io

import pandas as pd
import pytest
from checks import assert_encloses
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from qasym import Chain, ParameterError, QasymError
from qasym.sweeps import read_sweep, sweep
from qasym.sweeps.reading import parse_sweep

VERSION_1 = """\
p,p_exact,lam,n,cutoff,mean_mid,mean_rad,digits,error,qasym_sweep_v1
0.33333333333333333,1/3,0.995,3,inf,0.976427783017742401,4.9e-19,15,,of4-b7b56e036b95-6637f07b
0.33333333333333333,1/3,0.995,3,1000,0.976427783017742401,4.9e-19,15,,of4-b7b56e036b95-2eeac26d
1e-7,1e-7,0.995,3,inf,5.30642263862686918e-10,3.1e-28,15,,of4-b7b56e036b95-d6e92edb
1e-7,1e-7,0.995,3,1000,0.104572219984899916,4.4e-19,15,,of4-b7b56e036b95-2531b53b
"""


def read(text, encoding="utf-8", **options):
    return parse_sweep(text.encode(encoding), "a.csv", **options)


def exact(row):
    return Chain(p=row["p"], lam=row["lam"], cutoff=row["cutoff"]).exact_mean(row["n"])


def test_version_1_is_still_written(tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes(VERSION_1.encode()[:-5])
    table = sweep("mean", p="1/3,1e-7", lam="0.995", n=3, cutoff="none,1000", out=path, resume=True)
    assert table.complete and path.read_text().splitlines()[:4] == VERSION_1.splitlines()[:4]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize(
    "change",
    [
        str,
        str.rstrip,
        str.upper,
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: "My sweep\n\n" + text.replace("1e-7", "1.00E-07") + ",,,\n",
        lambda text: pd.read_csv(io.StringIO(text), dtype=str).iloc[:, ::-1].to_csv(),
    ],
)
def test_files_saved_again(change, encoding):
    table = read(change(VERSION_1), encoding)
    assert table.complete and table.certified and not table.failed and table.options == {"digits": 15}
    assert table.column("p") == [fmpq(1, 3)] * 2 + [fmpq(1, 10**7)] * 2
    assert table.column("cutoff") == [None, 1000] * 2 and type(table[0]["n"]) is int
    for row in table[0], table[2]:
        assert_encloses(row["mean"], exact(row))


@pytest.mark.parametrize("float_format", [None, "%.15g", "%.2E"])
def test_rounded_midpoints_are_never_certified(float_format):
    text = pd.read_csv(io.StringIO(VERSION_1)).to_csv(index=False, float_format=float_format)
    with pytest.raises(ParameterError, match=r"row 2: its numbers were rounded"):
        read(text)
    table = read(text, rounded=True)
    assert not table.certified and table[0]["p"] == fmpq(1, 3)
    assert_encloses(table[0]["mean"], exact(table[0]), 2)


def test_a_fraction_that_became_a_date():
    row = read(VERSION_1.replace("1/3", "03-Jan"), rounded=True)[0]
    assert not row.certified and abs(row["p"] - fmpq(1, 3)) < fmpq(1, 10**16)


def test_an_unfinished_file():
    last = len(VERSION_1) - len(VERSION_1.splitlines()[-1]) - 1
    for end in range(last, len(VERSION_1) - 1):
        table = read(VERSION_1[:end])
        assert (len(table), table.points, table.complete) == (3, 4, False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("p,lam\n0.1,0.9\n", "not a sweep file"),
        (VERSION_1.replace("_v1", "_v2"), "version 2.*upgrade"),
        (VERSION_1.replace("mean_rad", "x"), "lost its column 'mean_rad'"),
        (VERSION_1.replace("lam,", "p,"), "twice"),
        (VERSION_1.replace("0.995", "=1+1"), "row 2, column 3"),
        (VERSION_1.replace("0.995", "0.996"), "changed"),
        (VERSION_1.splitlines()[0] + "\n", "no points"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ParameterError, match=message):
        read(text)


def test_a_missing_file(tmp_path):
    with pytest.raises(ParameterError, match="cannot be read"):
        read_sweep(tmp_path / "a.csv")


@settings(max_examples=300)
@given(st.integers(0, len(VERSION_1)), st.integers(0, 3), st.text('019e-.,/"\n;x', max_size=3), st.booleans())
def test_damage_never_gives_a_wrong_certified_row(place, cut, insert, rounded):
    def numbers(row):
        return dict(row.inputs), row["mean"].mid(), row["mean"].rad()

    try:
        table = read(VERSION_1[:place] + insert + VERSION_1[place + cut :], rounded=rounded)
    except QasymError:
        return
    original = [numbers(row) for row in read(VERSION_1)]
    assert all(numbers(row) in original for row in table if row.certified)
