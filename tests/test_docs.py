"""Every example in the README and the docs runs, and prints what the page says."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import qasym
from qasym.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def pages_with(text):
    return pytest.mark.parametrize(
        "page", [pytest.param(p, id=str(p.relative_to(ROOT))) for p in PAGES if text in p.read_text("utf-8")]
    )


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.fixture
def scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)


@pages_with("```pycon")
def test_python_examples(page, scratch_folder):
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(examples)
    assert result.attempted and not result.failed


@pages_with("```console")
def test_shell_examples(page, scratch_folder, capsys):
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, _, expected = example.partition("\n")
        program, *arguments = shlex.split(command)
        assert (program, main(arguments)) == ("qasym", 0), command
        printed = capsys.readouterr().out
        assert not expected or printed.split() == expected.split(), command


@pages_with("](")
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings}


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"`(\w+)`", (ROOT / "docs" / "reference.md").read_text("utf-8"))
    assert set(qasym.__all__) <= set(listed)


COLUMNS = [
    qasym.Chain(p="0.5", lam="0.9"),
    qasym.Chain(p="0.5", lam="0.9", cutoff=4),
    qasym.Chain(p="0.5", lam="0.9", local_cutoff=2),
    qasym.Chain(p="0.5", lam="0.9", lam_end="0.9"),
    qasym.Route(p=["0.5", "0.4", "0.3"], lam="0.9"),
    qasym.Route(p=["0.5"] * 3, lam=["0.9", "0.8"]),
]


@pytest.mark.parametrize(
    "row, method, options",
    [
        ("mean,", "exact_mean", {}),
        ("mean,", "variance", {}),
        ("A, B,", "verify", {}),
        ("G and D", "denominator", {}),
        ("distribution,", "distribution", {"k_max": 3}),
        ("distribution,", "key_rate", {"binning": True}),
        ("delivery time,", "key_rate", {}),
        ("`best_cutoff`", "best_cutoff", {}),
        ("`best_local_cutoff`", "best_local_cutoff", {}),
        ("`simulate`", "simulate", {"samples": 10}),
    ],
)
def test_the_table_of_combinations(row, method, options):
    def works(subject):
        if not hasattr(subject, method):
            return "—"
        try:
            getattr(subject, method)(*[3] * isinstance(subject, qasym.Chain), **options)
        except qasym.ParameterError:
            return "no"
        return "yes"

    lines = (ROOT / "docs" / "limits.md").read_text("utf-8").replace("replaced", "yes").splitlines()
    (cells,) = (line.strip("| ").split(" | ")[1:] for line in lines if line.startswith(f"| {row}"))
    assert cells == [works(subject) for subject in COLUMNS]
