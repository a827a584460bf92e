"""Rows and columns that could be taken for something else."""

import pytest

from qasym import ParameterError, Route, link_chance, memory_decay, read_route, show
from qasym.files.route_rows import Sheet

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "links.csv").write_text(text, "utf-8")
        return read_route(tmp_path / "links.csv", **(options or {"lam": "0.99"}))

    return from_text


def of_lengths(*lengths, **fibre):
    return Route(p=[link_chance(x, **fibre) for x in lengths], lam="0.99")


@pytest.mark.parametrize(
    "label",
    [
        *(
            "Sum of lengths",
            "Gesamtlänge",
            "End to end",
            "End-to-end (km)",
            "Σ",
            "∑",
            "All",
            "TOTAL:",
            "合计",
        ),
        *("All links", "Whole route", "Total incl. spurs", "Longueur totale", "Итого"),
    ],
)
def test_a_total_is_no_link(read, label):
    route = read(f"link,length\nA-B,30\nB-C,40\n{label},70\n")
    assert (route, show(route.mean(), 9)) == (of_lengths(30, 40), "0.954479716")


@pytest.mark.parametrize(
    "text",
    [
        "from,to,length\nA,B,30\nB,C,40\nTotal,,70\nMean,,35\n",
        "from,to,length\nA,B,30\nB,C,40\n,Sum,70.4\nSurveyed in May,,\n",
        "link,length,note\nA-B,30,new\nB-C,40,old\nTotal,70,checked\n",
        "length,link\n30,a\n40,b\n70,total\n",
    ],
)
def test_other_footers(read, text):
    assert read(text) == of_lengths(30, 40)


@pytest.mark.parametrize(
    "text, row",
    [
        ("link,length\nA-B,30\nB-C,40\nKokonaispituus,70\n", 4),
        ("link,length\nBackbone,70\nA-B,30\nB-C,40\n", 2),
        ("link,length\nTotal,70\nA-B,30\nB-C,40\n", 2),
        ("link,length\nA-B,30.04\nB-C,40.04\nBackbone,70.1\n", 4),
        ("link,length\nA-B,30\nB-C,40\nTotal with slack,77\n", 4),
        ("from,to,length\nA,B,30\nB,C,40\nA,C,70\n", 4),
        ("link,length\nA-B,30\nB-C,40\nA-C,70\n", 4),
        ("no,length\n1,30\n2,40\n,70\n", 4),
        ("link,loss (dB)\nA-B,3\nB-C,4\nBudget,7\n", 4),
        ("link,p\nA-B,0.3\nB-C,0.4\nProduct,0.12\n", 4),
        ("link,p\nA-B,0.3\nB-C,0.4\nTotal chance,0.12\n", 4),
    ],
)
def test_a_row_that_may_be_a_total_is_refused(read, text, row):
    with pytest.raises(ParameterError, match=f"row {row}, .*(may be the sum|is no link)"):
        read(text)


@pytest.mark.parametrize(
    "text, lengths",
    [
        ("from,to,length\nNorth,Mill,22\nMill,Total HQ,30\nTotal HQ,South,41\n", (22, 30, 41)),
        ("from,to,length\nNorth,Mill,22\nMill,Total HQ,30\nTotal HQ,South,52\n", (22, 30, 52)),
        ("from,to,length\nNorth,Mill,22\nMill,Total,30\nTotal,South,41\n", (22, 30, 41)),
        ("link,length\nNorth,22\nMill,30\nTotal HQ,41\n", (22, 30, 41)),
        ("link,length\nNorth,22\nAll Saints,30\nMean Street,41\n", (22, 30, 41)),
        ("link,length\nA-B,10\nB-C,20\nC-D,30\n", (10, 20, 30)),
        ("link,length\nNorth - Mill,30\nMill - Ford,20\nFord - South,10\n", (30, 20, 10)),
        ("link,length\nL1,10\nL2,20\nL3,30\n", (10, 20, 30)),
        ("no,length\n1,10\n2,20\n3,30\n", (10, 20, 30)),
        ("link,length\nElm,10\nOak,20\nAsh,30\nTotal,60\n", (10, 20, 30)),
        ("id,from,to,lat,lon,owner,length\n7,1,2,52.1,4.3,X2,10\n9,2,3,52.3,4.9,Y,25\n", (10, 25)),
    ],
)
def test_a_link_is_no_total(read, text, lengths):
    assert read(text) == of_lengths(*lengths)


@pytest.mark.parametrize(
    "text",
    [
        "node,distance (km)\nA,0\nB,40\nC,95\nD,130\n",
        "km\n0\n40\n95\n",
        "site,km\nA,12\nB,52\nC,107\n",
        "site,length\nA,0\nB,52\nC,17\n",
        "site,distance\nA,130\nB,90\nC,35\nD,0\n",
    ],
)
def test_nodes_are_no_links(read, text):
    with pytest.raises(ParameterError, match="look like nodes"):
        read(text)


@pytest.mark.parametrize(
    "header, name",
    [
        ("length,efficency", "efficiency"),
        ("length,Effeciency (%)", "efficiency"),
        ("lenght,efficiency", "length"),
        ("lenght_km,note", "length"),
        ("length,lam_swp", "lam_swap"),
        ("length,lamda", "lam"),
        ("length,coherance time (s)", "coherence_time"),
        ("length,atenuation (dB/km)", "loss"),
    ],
)
def test_a_misspelt_column_is_refused(read, header, name):
    with pytest.raises(ParameterError, match=f"did you mean {name}"):
        read(f"{header}\n40,0.5\n50,0.5\n")


@pytest.mark.parametrize(
    "text, words",
    [
        ("length,p_swap\n40,0.5\n50,\n", "'p_swap'.*swaps always succeed"),
        ("length,Fidelity\n40,97%\n50,98%\n", "'Fidelity'.*lam_gen"),
        ("length,T2 (ms)\n40,5\n50,\n", "'T2.*coherence_time"),
        ("length,detector efficiency\n40,0.5\n50,0.5\n", "'detector.*product"),
        ("length,splice loss (dB)\n40,0.5\n50,0.5\n", "'splice.*whole loss"),
        ("length,efficiency\n40,\n50,\n", "'efficiency'.* is empty"),
        ("length,zeta\n40,0.5\n50,0.5\n", "'zeta'.*not read"),
        ("length,\n40,0.5\n50,0.5\n", "column 2 is not read"),
        ("link,length\na,40\nb,50\nTotal,120\n", "row 4 .*not the sum"),
    ],
)
def test_a_warning_names_what_is_not_read(read, text, words):
    with pytest.warns(UserWarning, match=words) as caught:
        assert read(text) == of_lengths(40, 50)
    assert len(caught) == 1


@pytest.mark.parametrize(
    "text, words",
    [
        ("length\n10\n20\n30\n", "row 4 .*sum of the others"),
        ("distance\n12\n52\n107\n130\n", "like positions"),
        ("link,length\nA-B,30\nB-C,40\nSection 1,70\nC-D,10\nD-E,15\n", "row 4 .*sum of those above"),
        ("length\n0\n52\n17\n", "length is 0"),
    ],
)
def test_a_warning_names_what_may_be_misread(read, text, words):
    with pytest.warns(UserWarning, match=words):
        assert read(text).n == text.count("\n") - 1


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"length,{title}\n40,0.35\n50,0.35\n"
            for title in (
                *("attenuation (dB/km)", "Attenuation [dB km⁻¹]", "alpha (dB/km)", "fibre loss dB per km"),
                *("att_db_km", "dB/km", "loss per km", "Dämpfung (dB/km)"),
            )
        ),
        "length,attenuation\nkm,dB/km\n40,0.35\n50,0.35\n",
        "length,attenuation\n40 kilometres,0.35 dB/km\n50000 metres,0.35 dB per km\n",
        "length,attenuation (dB/m)\n40,0.00035\n50,0.00035\n",
        "length,loss (dB)\n40,14\n50,17.5\n",
        "Länge (km);Dämpfung (dB)\n40;14\n50;17,5\n",
        "Measured loss\n14 dB\n17.5 dB\n",
    ],
)
def test_spellings_of_loss(read, text):
    route = read(text)
    assert (route, show(route.mean(), 9)) == (of_lengths(40, 50, loss_db_per_km="0.35"), "0.690243266")


def test_measured_losses(read):
    route = read("link,length (km),loss (dB)\nA-B,18,5.5\nB-C,82,21.3\nC-D,25,7.9\n")
    assert show(route.mean(), 9) == "0.289765554"
    assert read("loss_db,efficiency\n10,50%\n20,1\n") == Route(p=["0.05", "0.01"], lam="0.99")
    with pytest.raises(ParameterError, match="unit is missing"):
        read("length,attenuation\n40,0.35\n")
    with pytest.raises(ParameterError, match=r"row 3, .*loss_db is missing"):
        read("length,loss (dB)\n40,9\n30,\n")
    with pytest.raises(ParameterError, match="no effect"):
        read("length,loss (dB)\n40,9\n", loss_db_per_km="0.2")


@pytest.mark.parametrize("unit, value", [("seconds", 2), ("sec", 2), ("Milliseconds", 2000), ("usec", 2e6)])
def test_units_in_words(read, unit, value):
    text = f"length (kilometres),coherence time ({unit})\n40,{value}\n50,\n"
    assert read(text, round_time="0.1").lam == (memory_decay(2, "0.1"),)


def test_the_account_names_every_row():
    text = "Survey\nlink,length\n,km\na,30\nb,45\n# later\nc,12\nTotal,87\n"
    assert Sheet("f.csv", text.encode(), None).account() == (
        "Read 3 links from rows 4-5, 7 of f.csv. "
        "Skipped row 1 (above the header); row 3 (units); row 6 (a comment); row 8 (a total)."
    )
