"""Tables and columns of other packages, missing values, and file names among sequences."""

import pathlib
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import slidesort

COLUMNS = {"Id": ["a", "b", "c"], "CDR3": ["CASSF", "CASSW", "CAWWW"], "Reads": [1, 9, 1]}
TABLES = [dict, pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch]


def records(read):
    return [(read.name(i), read.letters(i)) for i in range(len(read))]


@pytest.mark.parametrize("make", TABLES)
@pytest.mark.parametrize("names", [("CDR3", "Id", "Reads"), ("cdr3", "ID", "reads"), (2, 1, "3")])
def test_columns_are_found_by_name_in_any_case_or_by_number(make, names):
    options = dict(zip(("column", "id_column", "count_column"), names, strict=True))
    read = slidesort.read(make(COLUMNS), **options)
    assert records(read) == [("a", "CASSF"), ("b", "CASSW"), ("c", "CAWWW")]
    assert slidesort.cluster(read).representative.tolist() == [1, 1, 2]
    known = make({"id": ["x"], "Cdr3": ["CAWWF"]})
    found = slidesort.pairs(make(COLUMNS), against=known, **options)
    assert found.to_pandas("name").to_numpy().tolist() == [["c", "x", 1]]


@pytest.mark.parametrize("make", TABLES)
def test_an_exact_name_comes_first_and_an_unclear_one_is_refused(make):
    table = make({"seq": ["AAAA"], "SEQ": ["CCCC"], "1": ["GGGG"]})
    letters = [slidesort.read(table, column=name).letters(0) for name in ("seq", "SEQ", 1, 2)]
    assert letters == ["AAAA", "CCCC", "GGGG", "CCCC"]
    for name, cause in (("Seq", "more than one"), (0, "no"), (4, "no")):
        with pytest.raises(slidesort.OptionError, match=f"{cause} column .* seq, SEQ, 1"):
            slidesort.read(table, column=name)


@pytest.mark.parametrize("make", TABLES[1:])
def test_a_table_needs_a_column(make):
    with pytest.raises(TypeError, match="column="):
        slidesort.pairs(make(COLUMNS))


def test_a_lazy_frame_must_be_collected():
    with pytest.raises(TypeError, match="collect"):
        slidesort.pairs(pl.LazyFrame(COLUMNS), column="CDR3")


@pytest.mark.parametrize(
    "make",
    [
        pl.Series,
        lambda texts: pl.Series(texts, dtype=pl.Categorical),
        pa.array,
        lambda texts: pa.array(texts).dictionary_encode(),
        lambda texts: pa.chunked_array([texts[:1], texts[1:]]),
    ],
)
def test_a_column_of_polars_or_arrow_is_a_list_with_nulls(make):
    with pytest.warns(UserWarning):
        clusters = slidesort.cluster(make(["ACGA", None, "ACGT"]))
    assert clusters.representative.tolist() == [0, slidesort.LEFT_OUT, 0]


@pytest.mark.parametrize(
    "missing", [pd.NA, pd.NaT, np.nan, np.float32("nan"), np.datetime64("NaT", "s")]
)
def test_every_missing_value_is_an_empty_record(missing):
    texts = ["ACGA", missing, "ACGT"]
    for data, options in (
        (texts, {}),
        (np.array(texts, object), {}),
        ({"s": texts}, {"column": "s"}),
        ({"s": ["ACGA", "ACGA", "ACGT"], "g": [1, missing, 1]}, {"column": "s", "group_by": "g"}),
    ):
        with pytest.warns(UserWarning):
            clusters = slidesort.cluster(data, **options)
        assert clusters.representative.tolist() == [0, slidesort.LEFT_OUT, 0]


def test_reading_a_table_imports_no_package_of_tables():
    code = (
        "import slidesort, sys; slidesort.read({'s': ['ACGT']}, column='S');"
        "assert not {'pandas', 'polars', 'pyarrow'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_file_names_are_not_taken_for_sequences(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("reads", "ACGT"):
        pathlib.Path(name).write_text("ACGT\n")
    for names in (["reads.fa", "ref.fa"], ("a.fq.gz", "b.fq.gz"), ["ACGT", "x.tsv"], ["reads"]):
        with pytest.raises(slidesort.OptionError, match=r"pathlib\.Path"):
            slidesort.cluster(names)
        with pytest.raises(slidesort.OptionError, match=r"pathlib\.Path"):
            slidesort.pairs(["ACGT"], against=names)
    assert slidesort.count_pairs(["ACGT", "ACGA"]) == 1


@pytest.mark.filterwarnings("ignore:.*gap")
def test_sequences_with_dots_are_not_taken_for_files():
    assert slidesort.count_pairs(["MKV.FA", "MKL.FA"]) == 1
    assert slidesort.count_pairs(["mkv.fa", "mkvlfa"]) == 1
    assert slidesort.count_pairs(["mkv.fa", "mkl.fa"], aligned=True) == 1
