"""TCRdist with V genes is that of the commands. The gene table is made up."""

import pickle
import random
from pathlib import Path

import pandas as pd
import polars as pl
import pytest

import slidesort

pytestmark = pytest.mark.filterwarnings("ignore:.*(TRBV99|chain)")

GENES = {"column": ["a", "b"], "v_column": ["va", "vb"], "germline": "genes.tsv"}
FLAGS = "--column a --column b --v-column va --v-column vb --germline genes.tsv"


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    chance = random.Random(6)
    Path("genes.tsv").write_text(
        "id\torganism\tregion\tcdrs\n"
        + "".join(
            f"TR{locus}V{gene}*01\t{organism}\tV\tSG..H{first};FQ.N{second};PE.G\n"
            for organism in ("human", "mouse")
            for locus in "AB"
            for gene in (1, 2, 3)
            for first, second in [chance.choices("ADILKW", k=2)]
        )
    )

    def varied(start, letters, end):
        return start + "".join(chance.choices(letters, k=chance.randrange(1, 4))) + end

    rows = 120
    table = pd.DataFrame(
        {
            "a": [varied("CAVRD", "SN", "YQLIW") for _ in range(rows)],
            "b": [varied("CASSL", "IV", "AYEQF") for _ in range(rows)],
            "va": chance.choices(["TRAV1*01", "TRAV2", "TCRAV03"], k=rows),
            "vb": chance.choices(["TRBV1", "TRBV2*01,TRBV1*01", "TRBV3*01"], k=rows),
            "donor": chance.choices("xy", k=rows),
        }
    )
    table.loc[[3, 100], "vb"] = "TRBV99"
    table.to_csv("in.csv", index=False)
    return table


def lines_of(found):
    return found.to_pandas("number").dropna().astype(int).astype(str).to_numpy().tolist()


def test_pairs_are_those_of_the_command(table, run):
    results = []
    for flags, options in [
        ("", {}),
        ("--organism mouse", {"organism": "mouse"}),
        ("--gap-extend 4", {"gap_extend": 4}),
        ("--gap-extend 4 --gap-position fixed", {"gap_extend": 4, "gap_position": "fixed"}),
    ]:
        results.append(run(f"pairs --sorted {FLAGS} {flags} in.csv"))
        assert len(results[-1]) > 20
        assert results[-1] not in results[:-1]
        for data in ("in.csv", table, pl.DataFrame(table.to_dict("list"))):
            found = slidesort.pairs(data, sorted=True, **GENES, **options)
            assert lines_of(found) == results[-1]
            assert found.left_out == {"unknown_gene": 2}
    with pytest.warns(UserWarning, match="TRBV99"):
        sequences = slidesort.read(table, **GENES)
    assert lines_of(slidesort.pairs(sequences, sorted=True)) == results[0]


def test_clusters_are_those_of_the_command(table, run):
    expected = run(f"cluster {FLAGS} in.csv")
    shards = [slidesort.cluster(table, shard=(i, 2), **GENES) for i in (1, 2)]
    for data, plan in ((table, {}), (table, {"merge": shards}), ("in.csv", {"max_memory": "1G"})):
        assert lines_of(slidesort.cluster(data, **GENES, **plan)) == expected


def test_against_may_name_its_genes_otherwise(table, run):
    known = table[:50].rename(columns={"va": "alpha", "vb": "beta"})
    known.to_csv("known.csv", index=False)
    flags = f"{FLAGS} in.csv --against known.csv --against-v-column alpha --against-v-column beta"
    options = GENES | {"against_v_column": ["alpha", "beta"]}
    expected = run(f"pairs --sorted {flags}")
    for against in (known, "known.csv"):
        assert lines_of(slidesort.pairs(table, against=against, sorted=True, **options)) == expected
    run(f"pairs --format table {flags} -o theirs")
    slidesort.write_pairs("in.csv", "ours", format="table", against="known.csv", **options)
    assert Path("ours").read_text() == Path("theirs").read_text()
    with pytest.raises(slidesort.OptionError, match="against_v_column"):
        slidesort.pairs(table, against=known, against_v_column="alpha", **GENES)


@pytest.mark.parametrize("first", [None, 0, 40])
def test_an_index_keeps_its_genes_when_it_grows_and_is_pickled(first, table, run):
    flags, options = f"{FLAGS} --group-by donor", GENES | {"group_by": "donor"}
    if first is None:
        index = slidesort.Index(None, 30, metric="tcrdist", gap_extend=12, gap_position="best")
    else:
        index = slidesort.Index(table[:first], 30, **options)
    index.add(table[first:], **options)
    stored = pickle.dumps(index)
    Path("genes.tsv").rename("moved.tsv")
    again = pickle.loads(stored)
    Path("moved.tsv").rename("genes.tsv")
    assert again.left_out == {"unknown_gene": 2}
    expected = run(f"pairs --sorted -d 30 {flags} in.csv --against in.csv")
    for one in (index, again):
        assert lines_of(slidesort.pairs(table, against=one, sorted=True, **options)) == expected


def test_an_index_refuses_a_batch_of_another_distance(table):
    with pytest.raises(slidesort.OptionError, match="gap_extend=12"):
        slidesort.Index(metric="tcrdist").add(table, **GENES)
    index = slidesort.Index(table, **GENES)
    for options in (GENES | {"organism": "mouse"}, {"column": ["a", "b"]}):
        with pytest.raises(slidesort.OptionError, match="germline and organism"):
            index.add(table, **options)
    assert len(index) == len(table)


def test_the_gene_table_is_never_overwritten(table):
    with pytest.raises(slidesort.OptionError, match=r"genes\.tsv"):
        slidesort.write_pairs(table, "genes.tsv", **GENES)
