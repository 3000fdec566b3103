"""Every public name, argument and result attribute of the Python module in release 0.1.0."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import slidesort

INPUTS = Path(__file__).resolve().parent / "inputs"
READS = INPUTS / "reads.fa"
KNOWN = INPUTS / "known.fa"
OUT = 2**32 - 1
WITHIN_ONE = "0-2:0 0-3:1 0-4:1 1-5:1 2-3:1 2-4:1 7-8:1 7-9:0 8-9:1"
DEFAULT_MODEL = {
    "metric": "edit",
    "mismatch": 1,
    "gap_open": 0,
    "gap_extend": 1,
    "unknown": "literal",
    "both_strands": False,
}


def rows_of(found):
    columns = found.first, found.second, found.distance, found.reverse
    return list(zip(*(column.tolist() for column in columns), strict=True))


def text_of(rows):
    """first-second:distance for each pair, with "r" after a reverse one."""
    return " ".join(f"{a}-{b}:{distance}{'r' * reverse}" for a, b, distance, reverse in rows)


def letters_of(sequences):
    return [sequences.letters(record) for record in range(len(sequences))]


def test_the_public_names_are_exported():
    types = {"Clusters", "Error", "OptionError", "Overlaps", "Pairs", "Sequences"}
    functions = {"cluster", "est", "nr", "overlap", "pairs", "read"}
    assert {"LEFT_OUT", "__version__"} | types | functions <= set(slidesort.__all__)
    assert re.match(r"\d+\.\d+\.\d+", slidesort.__version__)
    assert slidesort.LEFT_OUT == OUT
    assert (Path(slidesort.__file__).parent / "py.typed").is_file()


@pytest.mark.parametrize("source", [READS, str(READS), [READS], INPUTS / "reads.fa.bgz"])
def test_read_takes_files(source):
    reads = slidesort.read(source)
    assert isinstance(reads, slidesort.Sequences)
    assert (len(reads), reads.alphabet) == (12, "dna")
    assert (reads.name(1), reads.name(record=-1), reads.name(np.uint32(2))) == (
        "b",
        "alone",
        "aCopy",
    )
    assert reads.letters(record=7) == "GGGTANACCCTTGTGAACAG"
    with pytest.raises(IndexError):
        reads.name(12)
    with pytest.raises(IndexError):
        reads.letters(12)


def test_several_files_are_one_collection():
    both = slidesort.read(source=[READS, KNOWN], alphabet="auto", threads=1)
    assert (len(both), both.name(12)) == (17, "kA")


@pytest.mark.parametrize(
    "source",
    [
        ["acgu", "ACGA"],
        (b"acgu", b"ACGA"),
        np.array(["acgu", "ACGA"]),
        np.array([b"acgu", b"ACGA"]),
        pd.Series(["acgu", "ACGA"], index=[7, 3]),
    ],
)
def test_read_takes_sequences_in_memory(source):
    sequences = slidesort.read(source, alphabet="dna")
    assert letters_of(sequences) == ["ACGT", "ACGA"]
    assert sequences.name(1) == "2"
    assert rows_of(slidesort.pairs(source)) == [(0, 1, 1, False)]


def test_u_is_a_letter_of_its_own_in_proteins():
    sequences = slidesort.read(["acgu"], alphabet="protein")
    assert (sequences.alphabet, sequences.letters(0)) == ("protein", "ACGU")


@pytest.mark.parametrize(
    "source",
    [
        ["ACGT", None, "ACGA"],
        ["ACGT", float("nan"), "ACGA"],
        pd.Series(["ACGT", pd.NA, "ACGA"], dtype="string"),
    ],
)
def test_a_missing_value_keeps_its_number_and_is_left_out(source):
    with pytest.warns(UserWarning):
        clusters = slidesort.cluster(source)
    assert clusters.representative.tolist() == [2, OUT, 2]


def test_counts_come_from_a_column_or_from_memory():
    table = INPUTS / "clones.tsv"
    uncounted = slidesort.read(table, column="junction_aa")
    assert slidesort.cluster(uncounted).representative.tolist() == [3, 3, 2, 3, 2, 5, 3]
    for counted in (
        slidesort.read(table, column="junction_aa", count_column="duplicate_count"),
        slidesort.read(letters_of(uncounted), counts=[40, 3, 12, 1, 5, 2, 1]),
        slidesort.read(letters_of(uncounted), counts=pd.Series([40.0, 3, 12, 1, 5, 2, 1])),
    ):
        assert slidesort.cluster(counted).representative.tolist() == [0, 0, 2, 0, 2, 5, 0]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, WITHIN_ONE),
        ({"distance": 1, "against": None, "threads": 0} | DEFAULT_MODEL, WITHIN_ONE),
        ({"nearest": False, "unique": False, "sorted": False, "threads": 1}, WITHIN_ONE),
        ({"distance": 0}, "0-2:0 7-9:0"),
        ({"metric": "hamming"}, "0-2:0 0-3:1 2-3:1 7-8:1 7-9:0 8-9:1"),
        (
            {"distance": 3, "mismatch": 2, "gap_open": 1, "unique": True},
            "0-3:2 0-4:2 1-5:2 1-10:3 7-8:2",
        ),
        ({"distance": 2, "gap_extend": 2, "unique": True}, "0-3:1 0-4:2 1-5:2 7-8:1"),
        ({"unknown": "mismatch"}, WITHIN_ONE.replace("7-9:0", "7-9:1")),
        ({"unknown": "skip"}, "0-2:0 0-3:1 0-4:1 1-5:1 2-3:1 2-4:1"),
        ({"both_strands": True, "unique": True}, "0-3:1 0-4:1 1-5:1 1-6:1r 7-8:1"),
        (
            {"distance": 2, "against": KNOWN, "unique": True},
            "0-0:0 0-1:2 1-2:1 3-0:1 3-1:1 4-0:1 5-2:2",
        ),
        (
            {"distance": 2, "against": KNOWN, "unique": True, "nearest": True},
            "0-0:0 1-2:1 3-0:1 3-1:1 4-0:1 5-2:2",
        ),
    ],
)
def test_pairs_follows_each_option(options, expected):
    assert text_of(sorted(rows_of(slidesort.pairs(data=READS, **options)))) == expected


def test_pairs_are_typed_arrays():
    found = slidesort.pairs(slidesort.read(READS), 1, sorted=True)
    assert isinstance(found, slidesort.Pairs)
    assert text_of(rows_of(found)) == WITHIN_ONE
    assert (len(found), found.shape) == (9, (12, 12))
    columns = found.first, found.second, found.distance, found.reverse
    assert [column.dtype for column in columns] == [np.uint32, np.uint32, np.uint16, np.bool_]


def test_the_sparse_matrix_has_each_pair_once_with_stored_zeros():
    reference = slidesort.read(["ACGT", "TTTT", "ACGA"])
    found = slidesort.pairs(["GGCC", "ACGT"], against=reference, sorted=True)
    matrix = found.to_sparse()
    assert (matrix.format, matrix.shape, found.shape) == ("coo", (2, 3), (2, 3))
    entries = zip(matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist(), strict=True)
    assert sorted(entries) == [(1, 0, 0), (1, 2, 1)]
    assert slidesort.pairs(READS).to_sparse().nnz == 9


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [0, 1, 0, 0, 0, 1, 6, 7, 7, 7, 10, 11]),
        (
            {"distance": 1, "method": "single", "forest": False, "threads": 1} | DEFAULT_MODEL,
            [0, 1, 0, 0, 0, 1, 6, 7, 7, 7, 10, 11],
        ),
        ({"distance": 2}, [0, 10, 0, 0, 0, 10, 6, 7, 7, 7, 10, 11]),
        ({"metric": "hamming"}, [0, 1, 0, 0, 4, 5, 6, 7, 7, 7, 10, 11]),
        ({"gap_open": 1}, [0, 1, 0, 0, 4, 5, 6, 7, 7, 7, 10, 11]),
        ({"gap_extend": 2}, [0, 1, 0, 0, 4, 5, 6, 7, 7, 7, 10, 11]),
        ({"mismatch": 2}, [0, 1, 0, 3, 0, 1, 6, 7, 8, 7, 10, 11]),
        ({"unknown": "skip"}, [0, 1, 0, 0, 0, 1, 6, OUT, 8, OUT, 10, 11]),
        ({"both_strands": True}, [0, 6, 0, 0, 0, 6, 6, 7, 7, 7, 10, 11]),
    ],
)
def test_cluster_follows_each_distance_option(options, expected):
    assert slidesort.cluster(data=READS, **options).representative.tolist() == expected


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"method": "single"}, [1, 1, 1, 1, 1, 5, 5, 5, 8, 5]),
        ({"method": "directional"}, [1, 1, 1, 3, 1, 5, 6, 6, 8, 5]),
        ({"method": "message-passing"}, [1, 1, 1, 3, 4, 5, 6, 6, 8, 5]),
        ({"method": "message-passing", "ratio": 1.6}, [1, 1, 1, 1, 4, 5, 6, 6, 8, 5]),
        ({"method": "sphere"}, [1, 1, 2, 1, 2, 5, 5, 7, 8, 5]),
    ],
)
def test_cluster_follows_each_method(options, expected):
    assert slidesort.cluster(INPUTS / "umis.txt", **options).representative.tolist() == expected


def test_clusters_have_a_forest_if_it_was_asked_for():
    clusters = slidesort.cluster(READS, 2)
    assert isinstance(clusters, slidesort.Clusters)
    assert clusters.representative.dtype == np.uint32
    assert (clusters.count, clusters.forest, clusters.identity) == (5, None, None)
    forest = slidesort.cluster(READS, 2, forest=True).forest
    assert isinstance(forest, slidesort.Pairs)
    assert text_of(rows_of(forest)) == "0-2:0 7-9:0 0-4:1 0-3:1 7-8:1 1-5:1 1-10:2"
    assert forest.shape == (12, 12)


def test_overlaps_have_the_columns_of_paf():
    found = slidesort.overlap(INPUTS / "tiles.fa")
    assert isinstance(found, slidesort.Overlaps)
    assert len(found) == 5
    for name, (dtype, values) in {
        "query": (np.uint32, [0, 1, 2, 4, 5]),
        "query_begin": (np.uint32, [45, 50, 0, 42, 0]),
        "query_end": (np.uint32, [100, 95, 55, 92, 50]),
        "query_reverse": (np.bool_, [False, False, True, False, False]),
        "target": (np.uint32, [1, 2, 3, 6, 0]),
        "target_begin": (np.uint32, [0, 50, 0, 0, 5]),
        "target_end": (np.uint32, [55, 95, 54, 50, 55]),
        "target_reverse": (np.bool_, [False, True, False, False, False]),
        "errors": (np.uint32, [1, 0, 1, 2, 0]),
        "matches": (np.uint32, [54, 45, 54, 48, 50]),
        "contained": (np.bool_, [False, False, False, False, True]),
    }.items():
        column = getattr(found, name)
        assert (name, column.dtype, column.tolist()) == (name, dtype, values)


@pytest.mark.parametrize(
    ("options", "queries", "errors"),
    [
        ({"distance": None, "metric": "edit", "pick": "best"}, [0, 1, 2, 4, 5], [1, 0, 1, 2, 0]),
        ({"min_overlap": 30, "threads": 1}, [0, 1, 2, 3, 4, 5], [1, 0, 1, 0, 2, 0]),
        ({"error_rate": 0.02}, [0, 1, 2, 5], [1, 0, 1, 0]),
        ({"distance": 0}, [1, 5], [0, 0]),
        ({"metric": "hamming"}, [0, 1, 4, 5], [1, 0, 2, 0]),
        ({"both_strands": False}, [0, 4, 5], [1, 2, 0]),
        ({"contained": False}, [0, 1, 2, 4], [1, 0, 1, 2]),
        ({"pick": "longest"}, [0, 1, 2, 4, 5], [3, 3, 3, 3, 0]),
    ],
)
def test_overlap_follows_each_option(options, queries, errors):
    found = slidesort.overlap(data=INPUTS / "tiles.fa", **options)
    assert (found.query.tolist(), found.errors.tolist()) == (queries, errors)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [0, 1, 0, 0, 4, 5, 6, 7, 8, 9]),
        ({"window": 40, "threshold": 24, "beta": 4}, [0, 1, 0, 0, 1, 5, 5, 7, 8, 9]),
        ({"word": 4, "threads": 1}, [0, 1, 0, 0, 1, 5, 6, 7, 8, 9]),
        ({"threshold": 100}, [0, 1, 0, 0, 1, 5, 6, 7, 8, 9]),
        ({"threshold": 100, "seed_length": 12}, [0, 1, 0, 0, 1, 5, 6, 8, 8, 9]),
        ({"threshold": 100, "exhaustive": True}, [0, 1, 0, 0, 1, 5, 6, 8, 8, 9]),
        ({"alpha": 200}, list(range(10))),
        ({"beta": 150}, list(range(10))),
        ({"both_strands": False}, [0, 1, 0, 3, 4, 5, 6, 7, 8, 9]),
    ],
)
def test_est_follows_each_option(options, expected):
    clusters = slidesort.est(data=INPUTS / "ests.fa", **options)
    assert (clusters.representative.tolist(), clusters.count) == (expected, len(set(expected)))


# These inputs differ by isolated substitutions, so no result rests on free gaps.
@pytest.mark.parametrize(
    ("file", "options", "expected"),
    [
        ("proteins.fa", {}, [1, 1, 2, 1, 4, 5, 5, 2]),
        ("proteins.fa", {"identity": 1, "threads": 1}, [1, 1, 2, 3, 4, 5, 5, 7]),
        ("genes.fa", {"identity": 0.95, "filter": "blocks"}, [0, 0, 2, 2, 0]),
        ("genes.fa", {"identity": 0.95, "both_strands": False}, [0, 1, 2, 2, 0]),
        ("genes.fa", {"filter": "spex"}, [0, 0, 2, 2, 0]),
        (
            "genes.fa",
            {"filter": "spex", "chunk": 20, "quantum": 5, "iterations": 2},
            [0, 0, 2, 2, 0],
        ),
    ],
)
def test_nr_follows_each_option(file, options, expected):
    assert slidesort.nr(data=INPUTS / file, **options).representative.tolist() == expected


def test_nr_gives_each_record_its_identity():
    clusters = slidesort.nr(INPUTS / "genes.fa", 0.95)
    assert (clusters.count, clusters.forest, clusters.identity.dtype) == (2, None, np.float64)
    assert clusters.identity.tolist() == pytest.approx([1, 0.99, 1, 1, 0.996])


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (slidesort.read, {"alphabet": "no such alphabet"}),
        (slidesort.read, {"counts": [1]}),
        (slidesort.read, {"counts": [1, -1]}),
        (slidesort.pairs, {"distance": -1}),
        (slidesort.pairs, {"distance": 1001}),
        (slidesort.pairs, {"metric": "no such metric"}),
        (slidesort.pairs, {"nearest": True}),
        (slidesort.cluster, {"method": "no such method"}),
        (slidesort.overlap, {"error_rate": 2}),
        (slidesort.est, {"word": 0}),
        (slidesort.nr, {"identity": 1.5}),
    ],
)
def test_a_bad_option_raises_option_error(function, options):
    with pytest.raises(slidesort.OptionError) as caught:
        function(["ACGT", "ACGA"], **options)
    assert isinstance(caught.value, slidesort.Error)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize("source", [INPUTS / "absent.fa", ["AC%GT"]])
def test_bad_input_raises_error(source):
    with pytest.raises(slidesort.Error) as caught:
        slidesort.read(source)
    assert not isinstance(caught.value, slidesort.OptionError)
