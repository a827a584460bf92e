import codecs
import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qasym import LimitError, ParameterError, QasymError, Route
from qasym.files.route_reader import read_route
from qasym.repeater.model.fibre import link_chance, memory_decay

ROUTE = Route(p=["0.3", "0.1", "0.25"], lam=["0.99", "0.9"])
NAMED = "Strecke,p,lam\nKöln,0.3,0.99\nGießen,0.1,0.9\nFürth,0.25,\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("routes") / "links.csv"

    def from_content(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_route(path, **options)

    return from_content


@pytest.mark.parametrize(
    "content",
    [
        *(
            NAMED.encode(x)
            for x in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850")
        ),
        codecs.BOM_UTF16_BE + NAMED.encode("utf-16-be"),
        NAMED.replace("\n", "\r").encode("mac-roman"),
        NAMED.replace("\n", "\r\n") + "\x1a",
        NAMED.replace(",", "\t"),
        NAMED.replace(",", "|"),
        NAMED.replace(",", ";").replace(".", ","),
        "sep=:\n" + NAMED.replace(",", ":"),
        "Our route: p, and lam\np,the chance\n\n" + NAMED + ",,\n\nSource: a survey\n",
        NAMED + "Total,0.65,1.89\n",
        "# p, lam\np,lam\n0.3,0.99\n0.1,0.9\n0.25,\n",
        " P , LAMBDA \n 0.3 , .99\n\n1e-1,9/10\n,\n1/4",
        '"p","λ","note"\n"0,3","0,99","a, b"\n"0,1","0,9","two\nlines"\n"0,25","",""\n',
        "lam;p\n99 %;30%\n90%;10%\n-;25%\n",
        "p (%),lam [-]\n30,0.99\n10%,0.9\n25,n/a\n",
        "p,lam\n%,-\n30,0.99\n10,0.9\n25,\n",
        "# p lam\n3.0e-01  9.9e-01\n# 0.7 0.7\n0.1 0.9\n0.25 nan\n",
        ",p,lam,length\n0,0.3,0.99,\n1,0.1,0.9,\n2,0.25,,\n",
        "link,p,lam\n#1,0.3,0.99\n# a remark\n#2,0.1,0.9\n#3,0.25,\n",
        'p,lam\n="0.3",\'0.99\n\u200b０.１,\xa00.9,# slow\n0.25\n',
    ],
)
def test_files_as_people_save_them(read, content):
    assert read(content) == ROUTE


def test_numbers_are_exact(read):
    p = "0." + "123456789" * 9
    assert read(f"p,lam\n{p},−1/3\n1e-30,\n") == Route(p=[p, "1e-30"], lam=[Fraction(-1, 3)])
    assert read("p,lam\n0.5,\n").mean() == 1


def test_fixed_noise_and_options(read):
    route = read("p,lam,Lam Gen,lambda_swap\n0.3,0.9,0.98,0.97\n0.1,,0.96,\n", cutoff=9, lam_end="0.5")
    noise = {"lam_gen": ["0.98", "0.96"], "lam_swap": ["0.97"], "lam_end": "0.5"}
    assert route == Route(p=["0.3", "0.1"], lam=["0.9"], cutoff=9, **noise)


@pytest.mark.parametrize(
    "content",
    [
        "length\n12.5\n40\n",
        "Length (km)\n12,5\n40\n",
        "ï»¿Fibre length (km)\n12.5\n40\n",
        "Lengths\nlength_km\n12,5\n40\n",
        "name;distance in m\na;12 500\nb;40.000,0\n",
        "name,length\n,m\na,12500\nb,40 km\n",
        "name;length\na;12,500\nb;40,0\n",
        *(f"name;length\na;12,5\nb;40\n{x};52,5\n" for x in ("Total distance (km)", "SUM km", "Summe:")),
        "no,name,length\n1,a,12.5\n2,b,40\n,Grand total of links,52.5\n",
        "name,length,note\na,12.5,\nSumy,40,total loss is high\n",
    ],
)
def test_lengths(read, content):
    route = read(content, efficiency="0.5", loss_db_per_km="0.2", coherence_time=1, round_time="1e-3")
    p = [link_chance(x, efficiency="0.5", loss_db_per_km="0.2") for x in ("12.5", 40)]
    assert route == Route(p=p, lam=memory_decay(1, "1e-3"))


def test_a_last_link_that_is_no_sum(read):
    for last in "c,34", ",35":
        assert read(f"name,length\na,30\nb,4\n{last}\n", lam=1).n == 3
    assert read("length,repeater,lam\n20,a,0.9\n20,b,0.9\n40,,\n").n == 3


def test_hardware_in_columns(read):
    content = "length,p,efficiency,loss (dB/km),coherence time (µs)\n50,,50%,0.2,2000\n,0.3,,,\n"
    assert read(content, round_time="1e-3") == Route(p=["0.05", "0.3"], lam=[memory_decay("0.002", "1e-3")])


@pytest.mark.parametrize("mark", ".,")
def test_an_ambiguous_number_needs_the_decimal_mark(read, mark):
    content, other = f"name;length\na;1{mark}234\n", ".,".replace(mark, "")
    with pytest.raises(ParameterError, match=r"row 2, column 2 \('length'\): .* may mean 1234 or 1.234"):
        read(content)
    with pytest.raises(ParameterError, match="may mean"):
        read(content + f"b;2{other}5\n", lam=1)
    assert read(content, decimal=mark).p == (link_chance("1.234"),)
    assert read(content, decimal=other).p == (link_chance(1234),)
    with pytest.raises(ParameterError, match="stated decimal mark"):
        read(f"name;length\na;1{mark}5\n", decimal=other)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("title\n\np,lam\n0.3,0.9\n1.5,\n", {}, r"links.csv, row 5, column 1 \('p'\): p = 3/2 is outside"),
        ("p,lam\n0.3,high\n0.1,\n", {}, r"row 2, column 2 \('lam'\): 'high' is not a number"),
        ("p,lam\n0.3,(0.5)\n0.1,\n", {}, "row 2, column 2.* not a number"),
        ("p,lam\n0.3,=1/2\n0.1,\n", {}, "row 2, column 2.* not a number"),
        ("p,lam\n#DIV/0!,0.9\n0.1,\n", {}, "row 2, column 1.* not a number"),
        ("length\n10²\n", {}, "row 2, column 1.* not a number"),
        ("p,lam\n0.3,0.9\n0.1,0.9\n", {}, "row 3, column 2.* must be empty; for the end nodes give lam_end"),
        ("p,lam\n0.3,0.9\n0.2,\n0.1,\n", {}, "row 3, column 2.* lam is missing"),
        ("name,p,lam\na,0.3,0.9\nb,,\nc,0.1,\n", {}, "row 3, column 2.* p is missing"),
        ("name,length\na,30\nb,\n", {"lam": 1}, "row 3, column 2.* length is missing"),
        ("name,length\na,30\nTotal,30\nb,4\n", {"lam": 1}, "row 3, column 1.* is no link"),
        ("name,length\na,30\nb,4\n,34\n", {"lam": 1}, "row 4, column 2.* may be the sum"),
        ("p,coherence time (?s)\n0.1,5\n0.1,\n", {"round_time": 1}, "column 2.* not a known unit"),
        ("p,coherence time [\ufffds]\n0.1,5\n0.1,\n", {"round_time": 1}, "column 2.* not a known unit"),
        ("p,coherence time\n,?s\n0.1,5\n0.1,\n", {"round_time": 1}, "row 2, column"),
        ("p (‰)\n0.5\n", {}, "column 1.* not a known unit"),
        ("name,p\na,0.3\n#b,0.1\n", {"lam": 1}, "row 3, column 1.* comment or name"),
        ("p,lam\n0,3,0,9\n0,1,\n", {}, "row 2, column 3: '0' has no header; put decimal commas"),
        ('length,note\n10,"open\n20,b\n', {}, "row 2: a quotation mark is never closed"),
        ("p,lam,P\n0.1,,0.2\n", {}, "row 1, column 3.* column 1 already holds p"),
        ("p,length,lam\n0.1,20,\n", {}, "row 2, column 2.* both p and length"),
        ("length (ft)\n100\n", {}, r"row 1, column 1.*'\(ft\)' is not a known unit"),
        ("length (km)\nm\n100\n", {}, "row 2, column 1.* not the one in the header"),
        ("p,lam,lam_end\n0.1,,0.9\n", {}, "column 3.* whole route"),
        ("length\n-3\n", {}, "row 2, column 1.* outside its range"),
        ("length\n3\n", {"efficiency": 2}, "^efficiency = 2"),
        ("p\n0.3\n0.1\n", {}, "no column holds lam"),
        ("lam\n0.3\n", {}, "lacks a column p or length"),
        ("0.3,0.9\n0.1,\n", {}, "no header row"),
        ("p,lam\n", {}, "no links"),
        (" \n", {}, "is empty"),
        (b"PK\x03\x04\x14\x00", {}, "workbook"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), {}, "binary"),
        (NAMED.encode("utf-16")[:-1], {}, "damaged UTF-16"),
        (NAMED, {"lam": "0.9"}, "column 3.* lam is given as well"),
        (
            NAMED,
            {"coherence_time": 1, "round_time": 1},
            "the column lam and coherence_time cannot be combined",
        ),
        (NAMED, {"efficiency": "0.5"}, "efficiency needs a column of lengths"),
        (NAMED, {"round_time": 1}, "round_time needs coherence_time"),
        ("p\n0.3\n0.1\n", {"coherence_time": 1}, "coherence_time needs round_time"),
        (NAMED, {"decimal": ";"}, "decimal must be"),
    ],
)
def test_an_error_names_its_cause(read, content, options, message):
    with pytest.raises(ParameterError, match=message):
        read(content, **options)


def test_limits(read):
    assert read("p\n" + "0.5\n" * 1000, lam=1).n == 1000
    with pytest.raises(LimitError, match=r"row 1002: .* 1,000 links"):
        read("p\n" + "0.5\n" * 100_000, lam=1)
    with pytest.raises(LimitError, match="bytes"):
        read(b"0" * 5_000_001)


@pytest.mark.parametrize("name", ["missing.csv", "", "a\0b"])
def test_a_path_that_cannot_be_read(tmp_path, name):
    with pytest.raises(ParameterError, match="cannot be read"):
        read_route(tmp_path / name)


@given(st.text('0123456789.,;"\n\t #%e-/plam', max_size=40))
def test_any_text_gives_a_route_or_a_message(read, text):
    try:
        assert read("p,lam\n" + text).n <= text.count("\n") + 1
    except QasymError as error:
        assert "links.csv" in str(error)
        assert "\n" not in str(error)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_damaged_files_give_a_route_or_a_message(read):
    pieces = [
        *",;\t |\"'#\n\r\0%/-.e09?µ",
        "sep=",
        "Total",
        "km",
        "p",
        "1,000",
        "1e999999",
        "1/0",
        "nan",
        "j",
    ]
    samples = NAMED, "name;length (m);lam_gen\n;m;%\na;30;99\nb;4,5;98\n;34,5;97\n", "# p lam\n.3 .9\n.1 -\n"
    rng, routes = random.Random(1), 0
    for _ in range(600):
        text = list(rng.choice(samples))
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(text))
            text[place : place + rng.randint(0, 2)] = [rng.choice(pieces)]
        data = bytearray("".join(text).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
        if rng.random() < 0.2:
            data[rng.randrange(len(data))] = rng.randrange(256)
        try:
            routes += read(bytes(data), lam=1 if "gen" in "".join(text) else None).n > 0
        except QasymError as error:
            assert len(str(error).splitlines()) == 1
    assert routes > 50
