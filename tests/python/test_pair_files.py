"""The lines, the joined table and the report of pairs, against those of the command."""

import subprocess
from pathlib import Path

import pandas as pd
import pytest

import slidesort

SEARCH = {"column": "tag", "top": 2, "cigar": True}
FLAGS = "--column tag --top 2 --cigar in.tsv --against known.tsv"


@pytest.fixture
def tables(barcodes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = pd.DataFrame({"tag": barcodes[:80], "reads": range(80)}, index=range(80, 0, -1))
    known = pd.DataFrame({"cell": [f"c{i}" for i in range(90)], "tag": barcodes[80:170]})
    data.to_csv("in.tsv", sep="\t", index=False)
    known.to_csv("known.tsv", sep="\t", index=False)
    return data, known.set_axis(known.cell)


@pytest.fixture
def theirs(program, tables):
    return lambda flags: subprocess.check_output(
        [program, "pairs", "-q", *flags.split()], text=True
    )


@pytest.mark.parametrize("format", ["tsv", "table"])
def test_the_file_is_that_of_the_command(format, theirs):
    count = slidesort.write_pairs(
        "in.tsv", "ours", format=format, against="known.tsv", sorted=True, **SEARCH
    )
    assert Path("ours").read_text() == theirs(f"{FLAGS} --sorted --format {format}")
    assert count == len(slidesort.pairs("in.tsv", against="known.tsv", **SEARCH)) > 30


def test_joined_data_frames_are_the_table_of_the_command(tables, theirs):
    data, known = tables
    joined = slidesort.pairs(data, against=known, **SEARCH).join(data, known)
    assert joined.to_csv(sep="\t", index=False) == theirs(f"{FLAGS} --format table")
    assert 0 < joined.distance.isna().sum() < len(data) < len(joined)
    assert joined.reads.equals(data.reads.loc[joined.index])
    alone = slidesort.pairs(data.tag, against=["A"]).join(data, known[:1])
    assert (len(alone), alone.match_cell.count()) == (len(data), 0)
    with pytest.raises(slidesort.OptionError, match="80 and 90 records"):
        slidesort.pairs(data, against=known, **SEARCH).join(known, data)


def test_the_report_is_that_of_the_command(tables, theirs):
    count = int(theirs("-d 3 --column tag in.tsv --count --report theirs.html"))
    assert slidesort.write_pairs(tables[0].tag, distance=3, report="ours.html") == count
    expected = Path("theirs.html").read_text().replace(" of in.tsv", "")
    assert Path("ours.html").read_text() == expected


def test_the_lines_name_the_records_that_an_index_has_gained(tables):
    index = slidesort.Index(["ACGT"])
    index.add({"s": ["TTTT"], "id": ["added"]}, column="s", id_column="id")
    assert slidesort.write_pairs(["TTTA"], "ours", against=index) == 1
    assert Path("ours").read_text() == "1\tadded\t1\n"
    with pytest.raises(slidesort.OptionError, match="grown|added"):
        slidesort.write_pairs(["TTTA"], report="ours.html", against=index)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "path"),
        ({"path": "in.tsv"}, "input"),
        ({"path": "ours", "format": "table"}, "against"),
        ({"path": "ours", "format": "table", "against": ["ACGT"]}, "Pairs.join"),
        ({"path": "ours", "report": "ours.html", "shard": (1, 2)}, "shard"),
    ],
)
def test_a_refusal_leaves_no_file(options, cause, tables):
    with pytest.raises(slidesort.OptionError, match=cause):
        slidesort.write_pairs("in.tsv", column="tag", **options)
    assert sorted(path.name for path in Path().iterdir()) == ["in.tsv", "known.tsv"]


def test_the_reference_of_a_table_has_columns_of_its_own(tables, theirs):
    tables[1].rename(columns={"tag": "known"}).to_csv("known.tsv", sep="\t", index=False)
    options = {"against": "known.tsv", "against_column": "known", "report": "ours.html"}
    slidesort.write_pairs("in.tsv", "ours", format="table", **options, **SEARCH)
    assert Path("ours").read_text() == theirs(f"{FLAGS} --against-column known --format table")
    assert "Nearest neighbours" in Path("ours.html").read_text()
