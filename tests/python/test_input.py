import importlib.metadata

import numpy as np
import pandas as pd
import pytest

import slidesort

TEXTS = ["ACGT", "TTTT", "acga"]


@pytest.mark.parametrize(
    "make",
    [
        list,
        tuple,
        iter,
        np.array,
        pd.Index,
        lambda texts: [text.encode() for text in texts],
        lambda texts: pd.Series(texts, index=[7, 3, 5]),
        lambda texts: pd.Series(texts, dtype="string"),
        lambda texts: pd.Series(texts, dtype="category"),
    ],
)
def test_sequences_come_in_any_column(make):
    found = slidesort.pairs(make(TEXTS))
    assert (found.first.tolist(), found.second.tolist()) == ([0], [2])


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_missing_values_keep_their_place(dtype):
    with pytest.warns(UserWarning, match="record 2: 1 of 3 records"):
        clusters = slidesort.cluster(pd.Series(["ACGA", None, "ACGT"], dtype=dtype))
    assert clusters.representative.tolist() == [0, slidesort.LEFT_OUT, 0]


def test_files_are_read_as_one_collection(tmp_path):
    (tmp_path / "a.fa").write_text(">x y\nACGU\n")
    (tmp_path / "b.csv").write_text("id,cdr3\n1,CASSLF\n2,CASSLW\n")
    one = slidesort.read(tmp_path / "a.fa")
    assert (len(one), one.name(0), one.letters(-1), one.alphabet) == (1, "x", "ACGT", "dna")
    assert len(slidesort.pairs(slidesort.read(str(tmp_path / "b.csv"), column="cdr3"))) == 1
    (tmp_path / "c.txt").write_text("ACGA\n")
    assert len(slidesort.pairs([tmp_path / "a.fa", tmp_path / "c.txt"])) == 1
    with pytest.raises(IndexError):
        one.name(1)


def test_the_package_has_the_version_of_the_library():
    assert importlib.metadata.version("slidesort") == slidesort.__version__


def test_nothing_gives_nothing():
    assert len(slidesort.pairs([])) == len(slidesort.overlap([])) == 0
    for job in (slidesort.cluster, slidesort.est, slidesort.nr):
        assert job([]).representative.tolist() == []


def test_bad_input_names_its_place(tmp_path):
    with pytest.raises(slidesort.Error, match="record 2: '!' is not a sequence letter"):
        slidesort.pairs(["ACGT", "AC!T"])
    with pytest.raises(TypeError, match="item 1 is of type int"):
        slidesort.pairs(["ACGT", 5])
    with pytest.raises(TypeError, match="one column"):
        slidesort.pairs(pd.DataFrame({"ACGT": ["ACGA"]}))
    (tmp_path / "bad.fa").write_text(">a\nAC\n>b\nA!\n")
    with pytest.raises(slidesort.Error, match=r"bad\.fa:4"):
        slidesort.pairs(tmp_path / "bad.fa")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"distance": -1}, "distance: -1"),
        ({"distance": 1.5}, "whole number"),
        ({"distance": 1001}, "limit of 1,000"),
        ({"metric": "cosine"}, "edit, hamming"),
        ({"nearest": True}, "against"),
    ],
)
def test_bad_options_are_value_errors(options, cause):
    with pytest.raises(slidesort.OptionError, match=cause) as caught:
        slidesort.pairs(TEXTS, **options)
    assert isinstance(caught.value, ValueError)
    assert isinstance(caught.value, slidesort.Error)


@pytest.mark.parametrize(
    "counts", [[1, 2], [1, -2, 3], [1, 2.5, 3], [1, float("nan"), 3], ["1", "2", "3"]]
)
def test_counts_are_whole_numbers_one_for_each(counts):
    with pytest.raises(slidesort.OptionError, match="counts"):
        slidesort.read(TEXTS, counts=counts)


def test_tables_are_read_as_by_the_program(tmp_path):
    table = tmp_path / "table.csv"
    table.write_text("g1_7,TTACGT-1\ng2_1,None\ng3_2,GGACGA-1\n")
    with pytest.warns(UserWarning, match="missing"):
        read = slidesort.read(table, column=2, id_column=1, region=(-4, -1), abundance="swarm")
    assert [(read.name(i), read.letters(i)) for i in range(3)] == [
        ("g1_7", "ACGT"),
        ("g2_1", ""),
        ("g3_2", "ACGA"),
    ]
    assert slidesort.cluster(read).representative[2] == 0


def test_a_region_applies_to_strings_too():
    assert slidesort.read(["TTACGT"], region=(3, 5)).letters(0) == "ACG"
    with pytest.raises(slidesort.OptionError, match="region"):
        slidesort.read(TEXTS, region=(0, 5))


@pytest.mark.parametrize("job", [slidesort.pairs, slidesort.cluster])
def test_hamming_distance_among_unequal_lengths_warns(job):
    with pytest.warns(UserWarning, match="unequal lengths"):
        job(["ACGT", "ACG"], metric="hamming")
