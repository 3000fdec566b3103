"""The index that grows, against all-against-all comparison and against one run."""

import concurrent.futures
import copy
import itertools
import multiprocessing
import pickle
import random
import re

import pandas as pd
import pytest
from rapidfuzz.distance import Levenshtein

import slidesort


def divided(items, seed):
    """Batches of random sizes, with one of a single item and an empty one."""
    cuts = random.Random(seed).choices(range(len(items)), k=6)
    cuts = sorted([0, *cuts, cuts[0], cuts[1] + 1, len(items)])
    return [items[begin:end] for begin, end in itertools.pairwise(cuts)]


def triples(*results):
    frames = [found.to_pandas()[["first", "second", "distance"]] for found in results]
    return sorted(tuple(row) for frame in frames for row in frame.to_numpy().tolist())


def naive(queries, targets, limit):
    every = itertools.product(enumerate(queries), enumerate(targets))
    return [(i, j, d) for (i, a), (j, b) in every if (d := Levenshtein.distance(a, b)) <= limit]


def assert_aligns(cigar, query, target, distance):
    steps = "".join(step * int(count) for count, step in re.findall(r"(\d+)(\D)", cigar))
    of_query, of_target = iter(query), iter(target)
    for step in steps:
        a, b = step != "D" and next(of_query), step != "I" and next(of_target)
        assert (a == b) == (step == "=")
    assert ([*of_query, *of_target], len(steps.replace("=", ""))) == ([], distance)


@pytest.fixture(scope="module")
def texts(barcodes):
    return barcodes[:300]


@pytest.fixture(scope="module")
def receptors():
    chance = random.Random(5)
    rows = 200
    return pd.DataFrame(
        {
            "id": [f"cell {row}" for row in range(rows)],
            "alpha": ["CAV" + "".join(chance.choices("ST", k=2)) + "GKLF" for _ in range(rows)],
            "beta": ["CAS" + "".join(chance.choices("LIG", k=3)) + "EQYF" for _ in range(rows)],
            "donor": chance.choices("xy", k=rows),
            "v": chance.choices(["TRBV7-2*01", "TCRBV07-02", "TRBV9,TRBV7-2", "TRBV9"], k=rows),
            "n": chance.choices([0, 1, 2**40], k=rows),
        }
    )


COLUMNS = {
    "column": ["alpha", "beta"],
    "id_column": "id",
    "count_column": "n",
    "group_by": "donor",
    "group_by_gene": "v",
}


@pytest.mark.parametrize("seed", range(4))
def test_the_pairs_of_all_batches_are_all_pairs(seed, texts):
    index, distance = slidesort.Index(distance=2), [None, 1][seed % 2]
    results = [
        index.find_and_add(batch, distance, cigar=True, sorted=True)
        for batch in divided(texts, seed)
    ]
    assert triples(*results) == [
        row for row in naive(texts, texts, distance or 2) if row[0] < row[1]
    ]
    assert (len(index), results[-1].shape) == (300, (300, 300))
    for found in results:
        assert list(zip(found.first, found.second, found.distance, strict=True)) == triples(found)
        assert found.to_pandas("name")["second"].tolist() == [str(i + 1) for i in found.second]
        for row in found.to_pandas("sequence").itertuples():
            assert_aligns(row.cigar, row.first, row.second, row.distance)


@pytest.mark.parametrize("seed", range(3))
def test_a_search_sees_every_batch_at_any_lower_distance(seed, texts, barcodes):
    first, *others = divided(texts, seed)
    index, queries = slidesort.Index(first, 3), barcodes[300:360]
    assert [i for batch in others for i in index.add(batch)] == list(range(len(first), 300))
    assert len(index.reference) == len(first)
    assert [index.letters(i) for i in range(300)] == texts
    for distance in (None, 0, 2):
        expected = naive(queries, texts, 3 if distance is None else distance)
        found = slidesort.pairs(queries, distance, against=index, cigar=True)
        assert (triples(found), found.shape) == (expected, (60, 300))
        for row in found.to_pandas("sequence").itertuples():
            assert_aligns(row.cigar, row.first, row.second, row.distance)
        assert slidesort.count_pairs(queries, distance, against=index) == len(expected)
        batches = slidesort.iter_pairs(queries, distance, against=index, batch_size=50)
        assert triples(*batches) == expected
    for options in ({"top": 3}, {"nearest": True}):
        found = slidesort.pairs(queries, against=index, sorted=True, **options)
        whole = slidesort.pairs(queries, 3, against=texts, sorted=True, **options)
        assert found.to_pandas("sequence").equals(whole.to_pandas("sequence"))


def test_added_reads_are_aligned_on_either_strand(texts):
    turned = str.maketrans("ACGT", "TGCA")
    mixed = [text[::-1].translate(turned) if i % 2 else text for i, text in enumerate(texts)]
    index = slidesort.Index(distance=1, both_strands=True)
    results = [index.find_and_add(batch, cigar=True) for batch in divided(mixed, 1)]
    assert triples(*results) == triples(slidesort.pairs(mixed, both_strands=True))
    frame = pd.concat([found.to_pandas("sequence") for found in results if len(found)])
    assert set(frame.reverse) == {False, True}
    for row in frame.itertuples():
        target = row.second[::-1].translate(turned) if row.reverse else row.second
        assert_aligns(row.cigar, row.first, target, row.distance)


@pytest.mark.parametrize("near", [{"distance": 2}, {"metric": "tcrdist"}])
def test_batches_of_a_table_have_parts_groups_and_names(near, receptors):
    index = slidesort.Index(**near)
    results = [index.find_and_add(batch, **COLUMNS) for batch in divided(receptors, 2)]
    whole = slidesort.pairs(receptors, **near, **COLUMNS)
    assert len(whole) > 200
    assert slidesort.count_pairs(receptors, against=index, **COLUMNS) == 2 * len(whole) + 200
    for ids in ("name", "sequence"):
        rows = [row for found in results for row in found.to_pandas(ids).to_numpy().tolist()]
        assert sorted(rows) == sorted(whole.to_pandas(ids).to_numpy().tolist())


def test_the_first_letters_decide_the_alphabet():
    index = slidesort.Index(metric="tcrdist")
    with pytest.warns(UserWarning, match="left out"):
        index.add([None])
    index.add(["CASSLGQAYEQYF"])
    assert triples(index.find_and_add(["CAGGGACAT", "CAGGGACAT"])) == [(2, 3, 0)]
    assert repr(index) == "<slidesort.Index: 4 protein records>"


def test_threads_add_and_search_at_once(texts):
    index = slidesort.Index(distance=1)

    def work(batch):
        found = index.find_and_add(batch)
        first = found.shape[0] - len(batch)
        seen = triples(slidesort.pairs(batch, 0, against=index))
        assert {(i, first + i, 0) for i in range(len(batch))} <= set(seen)
        return found

    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        results = list(pool.map(work, [texts[at : at + 15] for at in range(0, 300, 15)]))
    added = [index.letters(i) for i in range(len(index))]
    assert sorted(added) == sorted(texts)
    assert triples(*results) == [row for row in naive(added, added, 1) if row[0] < row[1]]


def test_a_bad_string_refuses_its_whole_batch():
    index = slidesort.Index(["ACGTACGT"])
    with pytest.raises(slidesort.Error, match="record 2: '%'"):
        index.add(["ACGTACGA", "AC%T"])
    assert index.add(["ACGTACGA"]) == range(1, 2)


@pytest.mark.parametrize(
    ("options", "pairs", "unknown"),
    [
        ({"skip_bad": True}, [(0, 2, 1), (0, 3, 1), (2, 3, 1)], {}),
        ({"unknown": "skip"}, [(0, 3, 1)], {"unknown_letters": 1}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*left out")
def test_a_skipped_string_is_reported_and_keeps_its_number(options, pairs, unknown):
    index = slidesort.Index(["ACGTACGT"], **options)
    with pytest.warns(UserWarning) as caught:
        found = index.find_and_add(["AC%T", "ACGTACGN", "ACGTACGA"])
    assert any(re.search("record 1: .*AC%T", str(one.message)) for one in caught)
    assert (triples(found), found.left_out) == (pairs, {"not_a_sequence": 1} | unknown)
    assert index.add(["12"]) == range(4, 5)
    assert triples(slidesort.pairs(["!", "ACGTACGA"], 0, against=index)) == [(1, 3, 0)]
    for one in (index, copy.copy(index)):
        assert (len(one), one.letters(1), one.letters(3)) == (5, "", "ACGTACGA")
        assert one.left_out == {"not_a_sequence": 2} | unknown
        assert one.add(["%"]) == range(5, 6)


def test_what_an_index_cannot_do_is_refused(receptors):
    index = slidesort.Index(receptors[:5], **COLUMNS)
    index.add(receptors[5:9], **COLUMNS)
    alignment = slidesort.Index(["AC-T"], aligned=True)
    for cause, call in [
        ("group columns", lambda: index.add(["CASSLGF"])),
        ("another", lambda: index.find_and_add(receptors, 2, **COLUMNS)),
        (
            "grown|added",
            lambda: slidesort.sample_overlap(
                receptors, against=index, sample_column="donor", **COLUMNS
            ),
        ),
        ("alignment", lambda: alignment.add(["ACGT"])),
        ("alignment", lambda: alignment.find_and_add(["ACGT"])),
        ("as protein", lambda: slidesort.Index(["ACGT"]).add(slidesort.read(["TRAP*"]))),
        ("unique", lambda: slidesort.Index(unique=True).find_and_add(["ACGT"])),
        ("region: give this option with each batch", lambda: slidesort.Index(region=(1, 4))),
    ]:
        with pytest.raises(slidesort.OptionError, match=cause):
            call()
    assert (len(index), len(alignment)) == (9, 1)
    with pytest.raises(IndexError):
        index.name(9)
    for job in (slidesort.pairs, slidesort.cluster):
        with pytest.raises(TypeError, match="Index"):
            job(index)


@pytest.mark.parametrize("first", [0, 50, 200])
def test_a_pickled_index_gives_the_same_pairs_and_grows_alone(first, receptors):
    index = slidesort.Index(receptors[:first], 12, metric="tcrdist", **COLUMNS)
    index.add(receptors[first:], **COLUMNS)
    stored = pickle.dumps(index)
    assert b"_core" not in stored
    again = pickle.loads(stored)
    assert again.__getstate__() == index.__getstate__()
    state = again.__getstate__()
    assert state["reference"]["counts"] + (state["added"] or {"counts": []})["counts"] == list(
        receptors.n
    )
    expected = slidesort.pairs(
        receptors, 12, against=receptors, metric="tcrdist", sorted=True, **COLUMNS
    )
    found = slidesort.pairs(receptors, against=again, sorted=True, **COLUMNS)
    for ids in ("name", "sequence"):
        assert found.to_pandas(ids).equals(expected.to_pandas(ids))
    again.add(receptors[:3], **COLUMNS)
    assert (len(index), len(again), len(again.reference)) == (200, 203, first)


@pytest.mark.filterwarnings("ignore")
def test_a_copy_keeps_peptides_that_look_like_words(tmp_path):
    peptides = ["NA", "NAN", "MISSING", "PARTIAL", "TRAP*", "", "CASSLGF"]
    (tmp_path / "in.fa").write_text("".join(f">p{text}\n{text}\n" for text in peptides))
    index = slidesort.Index(tmp_path / "in.fa")
    index.add(peptides)
    index.add(tmp_path / "in.fa")
    again = copy.deepcopy(index)
    assert [again.letters(i) for i in range(21)] == peptides * 3
    assert [again.name(i) for i in (0, 7, -1)] == ["pNA", "8", "pCASSLGF"]


def test_a_copy_keeps_an_alignment_samples_and_emptiness(receptors):
    aligned = copy.copy(slidesort.Index(["AC-T", "ACGT"], 0, aligned=True, unknown="wildcard"))
    assert (aligned.letters(0), slidesort.count_pairs(["ACAT"], against=aligned)) == ("AC-T", 1)
    known = slidesort.read(receptors, column="beta", sample_column="donor")
    found = slidesort.sample_overlap(known, against=copy.copy(slidesort.Index(known)))
    assert found.to_pandas().equals(slidesort.sample_overlap(known, against=known).to_pandas())
    empty = copy.copy(slidesort.Index(alphabet="protein"))
    assert (empty.add(["ACGU"]), empty.letters(0)) == (range(1), "ACGU")


def test_another_process_searches_the_index(texts):
    index = slidesort.Index(texts[:100], 2)
    index.add(texts[100:])
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        found = pool.apply(slidesort.pairs, [texts[:20]], {"against": index})
    assert triples(found) == naive(texts[:20], texts, 2)
