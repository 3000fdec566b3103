"""TCRdist, alignments and wildcards."""

import pytest

import slidesort

CDR3S = ["CASSLGQAYEQYF", "CASSIGQAYEQYF", "CASSLGQAWYEQYF", "CASSWGPAYEQYF"]
ALIGNMENT = ["ACGTAC-TACGGATCA", "ACGTACGTACGGATCA", "ACGTACGTACGGATCT"]


def listed(found):
    return list(zip(found.first, found.second, found.distance, strict=True))


def test_tcrdist_has_its_own_defaults():
    assert listed(slidesort.pairs(CDR3S, metric="tcrdist")) == [(0, 1, 6)]
    best = {"metric": "tcrdist", "gap_position": "best", "sorted": True}
    assert listed(slidesort.pairs(CDR3S, **best)) == [(0, 1, 6), (0, 2, 4), (1, 2, 10)]
    assert listed(slidesort.pairs(CDR3S, 12, gap_extend=12, **best)) == [(0, 1, 6), (0, 2, 12)]
    assert list(slidesort.cluster(CDR3S, metric="tcrdist").representative) == [1, 1, 2, 3]
    with pytest.raises(slidesort.OptionError, match="these sequences are DNA"):
        slidesort.pairs(["TGTGCCAGCAGT"], metric="tcrdist")


def test_paired_chains_add_their_distances():
    chains = slidesort.read({"a": CDR3S[:2], "b": CDR3S[1::-1]}, column=["a", "b"])
    assert listed(slidesort.pairs(chains, metric="tcrdist")) == [(0, 1, 12)]


def test_an_alignment_is_compared_by_its_columns():
    aligned = slidesort.read(ALIGNMENT, aligned=True)
    assert aligned.letters(0) == ALIGNMENT[0]
    assert listed(slidesort.pairs(aligned, sorted=True)) == [(0, 1, 1), (1, 2, 1)]
    assert listed(slidesort.pairs(aligned, 0, unknown="wildcard")) == [(0, 1, 0)]
    assert listed(slidesort.pairs(ALIGNMENT[:1], 0, against=aligned)) == [(0, 0, 0)]
    assert list(slidesort.cluster(aligned, 0, unknown="wildcard").representative) == [0, 0, 2]
    with pytest.raises(slidesort.OptionError, match="hamming"):
        slidesort.pairs(aligned, metric="edit")
    with pytest.raises(slidesort.Error, match="record 2: the record has 2 columns"):
        slidesort.read(["AC-", "AC"], aligned=True)


def test_a_mostly_unknown_record_is_named():
    with pytest.warns(UserWarning, match="record 2: more than half"):
        assert listed(slidesort.pairs(["ACGT", "NNNT"], 0, unknown="wildcard")) == [(0, 1, 0)]


def test_an_alignment_has_distances_up_to_65535():
    rows = ["A" * 65_535, "C" * 65_535]
    assert slidesort.pairs(rows, 65_535, aligned=True).to_csr()[0, 1] == 65_536
    read = slidesort.read(rows, aligned=True)
    assert slidesort.count_pairs(rows[:1], against=slidesort.Index(read, 65_535)) == 2
    shards = [slidesort.cluster(read, 65_535, shard=(i, 2)) for i in (1, 2)]
    merged = slidesort.cluster(read, 65_535, merge=shards, forest=True)
    assert merged.forest.distance.tolist() == [65_535]
    with pytest.raises(slidesort.OptionError, match="limit of 65,535"):
        slidesort.pairs(read, 65_536)
