"""Each record's closest partners, and their graph in scikit-learn, against a dense matrix."""

import numpy as np
import pandas as pd
import pytest
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist
from sklearn.cluster import DBSCAN
from sklearn.neighbors import KNeighborsClassifier, NearestNeighbors

import slidesort

# scikit-learn warns of rows that are not sorted.
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def texts(barcodes):
    return barcodes[:200]


@pytest.fixture(scope="module")
def dense(texts):
    return cdist(texts, texts, scorer=Levenshtein.distance).astype(float)


def closest(distances, top, limit):
    kept = distances <= np.minimum(np.sort(distances)[:, [top - 1]], limit)
    return [[i, j, distances[i, j]] for i, j in zip(*kept.nonzero(), strict=True)]


@pytest.mark.parametrize("top", [1, 3])
@pytest.mark.parametrize("within", [True, False])
def test_top_keeps_the_closest_partners_and_their_ties(top, within, texts, dense):
    if within:
        data, options, distances = texts, {}, dense + np.diag([np.inf] * len(texts))
    else:
        data, options, distances = texts[:50], {"against": texts[50:]}, dense[:50, 50:]
    expected = closest(distances, top, 4)
    found = slidesort.pairs(data, 4, top=top, sorted=True, **options)
    assert found.to_pandas().to_numpy().tolist() == expected
    assert slidesort.count_pairs(data, 4, top=top, **options) == len(expected)
    batches = slidesort.iter_pairs(data, 4, top=top, sorted=True, batch_size=40, **options)
    assert pd.concat(batch.to_pandas() for batch in batches).to_numpy().tolist() == expected
    matrix = np.eye(len(texts)) if within else np.zeros(distances.shape)
    for i, j, distance in expected:
        matrix[i, j] = distance + 1
    assert np.array_equal(found.to_csr().toarray(), matrix)


def test_sample_overlap_counts_only_the_closest_partners():
    reads = {"s": ["AAAA"], "x": ["a"]}
    known = {"s": ["AAAA", "AAAC", "AACC"], "x": ["p", "q", "r"]}
    options = {"against": known, "column": "s", "sample_column": "x"}
    assert slidesort.sample_overlap(reads, 2, top=1, **options).cells.tolist() == [[1, 0, 0]]
    with pytest.raises(slidesort.OptionError, match="top"):
        slidesort.sample_overlap(reads, 2, top=2, **options)


@pytest.mark.parametrize("options", [{"top": 0}, {"top": 1.5}, {"top": 2, "nearest": True}])
def test_a_bad_top_is_refused(options):
    with pytest.raises(slidesort.OptionError, match="top"):
        slidesort.pairs(["ACGT"], against=["ACGT"], **options)


def test_nearest_within_one_collection_points_to_top():
    with pytest.raises(slidesort.OptionError, match="top"):
        slidesort.pairs(["ACGT"], nearest=True)


def test_a_row_of_the_graph_is_the_record_and_then_its_partners_by_distance(texts, dense):
    graph = slidesort.pairs(texts, 2).to_graph()
    assert np.count_nonzero(graph.data == 0) > len(texts)
    for i, row in enumerate(dense):
        partners = sorted((d, j) for j, d in enumerate(row) if d <= 2 and j != i)
        own = slice(*graph.indptr[i : i + 2])
        assert list(zip(graph.data[own], graph.indices[own], strict=True)) == [(0, i), *partners]


@pytest.mark.parametrize("eps", [0.5, 1, 2])
def test_dbscan_gives_the_clusters_of_the_dense_matrix(eps, texts, dense):
    scan = DBSCAN(eps=eps, min_samples=3, metric="precomputed")
    labels = scan.fit_predict(slidesort.pairs(texts, 2).to_graph())
    assert labels.min() == -1 and labels.max() > 3
    assert np.array_equal(labels, scan.fit_predict(dense))


def test_the_neighbours_of_scikit_learn_are_those_of_the_dense_matrix(texts, dense):
    model = NearestNeighbors(n_neighbors=4, metric="precomputed")
    distances, partners = model.fit(slidesort.pairs(texts, 16, top=4).to_graph()).kneighbors()
    assert np.array_equal(distances, model.fit(dense).kneighbors()[0])
    assert np.array_equal(distances, np.take_along_axis(dense, partners, 1))
    assert not np.any(partners == np.arange(len(texts))[:, None])


def test_a_classifier_takes_the_graph_of_queries_against_a_reference(texts, dense):
    known, queries = texts[50:], texts[:50]
    model = KNeighborsClassifier(1, metric="precomputed")
    model.fit(slidesort.pairs(known, 16, top=1).to_graph(), np.arange(150) % 7)
    predicted = model.predict(slidesort.pairs(queries, 16, against=known, top=1).to_graph())
    assert np.array_equal(predicted, dense[:50, 50:].argmin(1) % 7)
