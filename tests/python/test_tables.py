"""Results as DataFrames and matrices."""

import pickle

import numpy as np
import pandas as pd
import pytest
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

import slidesort


def test_a_matrix_holds_each_distance_plus_one(barcodes):
    for against in (None, barcodes[:50], barcodes):
        distances = cdist(barcodes, against or barcodes, scorer=Levenshtein.distance)
        matrix = slidesort.pairs(barcodes, 2, against=against).to_csr()
        assert (matrix.format, matrix.dtype, matrix.has_sorted_indices) == ("csr", np.uint8, True)
        assert (matrix.toarray() == np.where(distances <= 2, distances + 1, 0)).all()


@pytest.mark.parametrize(("distance", "dtype"), [(254, np.uint8), (255, np.uint16)])
def test_a_matrix_is_as_wide_as_its_values(distance, dtype):
    matrix = slidesort.pairs(["A" * distance, "C" * distance], 1000).to_csr()
    assert matrix.dtype == dtype
    assert matrix.toarray().tolist() == [[1, distance + 1], [distance + 1, 1]]


def test_results_without_pairs_convert_too():
    found = slidesort.pairs(["AAAA", "CCCC"], cigar=True)
    assert found.to_csr().toarray().tolist() == [[1, 0], [0, 1]]
    assert list(found.to_pandas("name")) == ["first", "second", "distance", "cigar"]
    assert slidesort.pairs([]).to_csr().shape == (0, 0)
    assert slidesort.cluster([]).to_pandas("sequence").shape == (0, 2)
    assert slidesort.overlap(["ACGT"]).to_pandas("name").shape == (0, 11)


def test_records_are_given_by_position_number_name_or_sequence(tmp_path):
    (tmp_path / "in.fa").write_bytes(">a\nTTTT\n>b c\nACGT\n>café\nacga\n".encode())
    found = slidesort.pairs(tmp_path / "in.fa")
    for ids, expected in {
        "position": [1, 2],
        "number": [2, 3],
        "name": ["b", "café"],
        "sequence": ["ACGT", "ACGA"],
    }.items():
        assert found.to_pandas(ids).to_numpy().tolist() == [[*expected, 1]]
    frame = found.to_pandas()
    assert (frame["first"] - frame["second"]).tolist() == [-1]
    with pytest.raises(slidesort.OptionError, match="ids: 'names'"):
        found.to_pandas("names")


def test_a_record_that_is_left_out_has_no_representative():
    with pytest.warns(UserWarning) as caught:
        clusters = slidesort.cluster(["ACGT", None, "ACGA"])
    assert caught[0].filename == __file__
    assert clusters.to_pandas().representative.tolist() == [2, pd.NA, 2]
    named = clusters.to_pandas("sequence").representative
    assert named.fillna("").tolist() == ["ACGA", "", "ACGA"]


def test_a_data_frame_gives_sequences_groups_counts_and_samples():
    table = pd.DataFrame(
        {
            "umi": ["AAAA", "AAAC", "AAAC", "AAAA"],
            "cell": [1, 1, 2, 2],
            "reads": [9, 1, 9, 1],
            "donor": list("xyyy"),
        },
        index=list("wxyz"),
    )
    columns = {"column": "umi", "group_by": "cell", "count_column": "reads"}
    clusters = slidesort.cluster(table, method="directional", **columns)
    assert clusters.to_pandas().representative.tolist() == [0, 0, 2, 2]
    overlap = slidesort.sample_overlap(table, sample_column="donor", **columns).to_pandas()
    assert overlap.to_dict() == {"x": {"x": 81, "y": 9}, "y": {"x": 9, "y": 101}}
    with pytest.raises(TypeError, match="column="):
        slidesort.pairs(table)


def test_results_can_be_pickled(barcodes, reads):
    shards = [slidesort.cluster(barcodes, shard=(i, 2)) for i in (1, 2)]
    merged = slidesort.cluster(barcodes, merge=pickle.loads(pickle.dumps(shards)))
    assert merged.to_pandas().equals(slidesort.cluster(barcodes).to_pandas())
    for result in (slidesort.pairs(barcodes), slidesort.overlap(reads), slidesort.nr(reads)):
        copy = pickle.loads(pickle.dumps(result))
        assert copy.to_pandas().equals(result.to_pandas())
        with pytest.raises(slidesort.OptionError, match="pickling"):
            copy.to_pandas("name")


@pytest.mark.parametrize("name", ["Pairs", "Clusters", "Change", "SampleOverlap", "Overlaps"])
def test_a_pickle_finds_a_result_under_its_released_name(name):
    assert pickle.loads(f"cslidesort._results\n{name}\n.".encode()) is getattr(slidesort, name)
