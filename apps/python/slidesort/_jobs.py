"""The jobs. Their options are those of the command line; `threads=0` uses every CPU."""

import warnings
from typing import Literal, TypeAlias

from . import _core
from ._input import Data, is_aligned, store_of
from ._options import choice, number
from ._results import (
    Clusters,
    Overlaps,
    Pairs,
    SampleOverlap,
    clusters_in,
    overlaps_in,
    pairs_in,
    sample_overlap_in,
)

Metric: TypeAlias = Literal["edit", "hamming", "tcrdist"]
Unknown: TypeAlias = Literal["literal", "mismatch", "skip", "wildcard"]
GapPosition: TypeAlias = Literal["fixed", "best"]


def _model(
    metric: Metric | None,
    mismatch: int,
    gap_open: int,
    gap_extend: int | None,
    gap_position: GapPosition,
    unknown: Unknown,
    both_strands: bool,
    error_rate: float | None,
    aligned: bool,
) -> _core.Model:
    usual = "hamming" if aligned else "edit"
    if gap_extend is None:
        gap_extend = _core.tcrdist_gap_extend if metric == "tcrdist" else 1
    return _core.Model(
        choice("metric", usual if metric is None else metric, _core.Metric),
        number("mismatch", mismatch),
        number("gap_open", gap_open),
        number("gap_extend", gap_extend),
        choice("unknown", unknown, _core.Unknown),
        bool(both_strands),
        None if error_rate is None else float(error_rate),
        choice("gap_position", gap_position, _core.GapPosition),
    )


def _limit(distance: int | None, error_rate: float | None, metric: Metric | None) -> int:
    if distance is not None:
        return number("distance", distance)
    if error_rate is not None:
        return _core.any_distance
    return _core.tcrdist_distance if metric == "tcrdist" else 1


def _warn(lines: list[str]) -> None:
    for line in lines:
        warnings.warn(line, stacklevel=3)


def pairs(
    data: Data,
    distance: int | None = None,
    *,
    error_rate: float | None = None,
    against: Data | None = None,
    nearest: bool = False,
    unique: bool = False,
    sorted: bool = False,
    metric: Metric | None = None,
    mismatch: int = 1,
    gap_open: int = 0,
    gap_extend: int | None = None,
    gap_position: GapPosition = "fixed",
    unknown: Unknown = "literal",
    both_strands: bool = False,
    threads: int = 0,
) -> Pairs:
    """Every pair of records within the distance, or of a record and one of `against`.

    `error_rate` limits a pair's distance to that share of its longer length, rounded down. Without
    it, the distance is 1 by default. So is `gap_extend`, but under "tcrdist" they are 20 and 4. The
    metric is "edit" by default, and "hamming" for an alignment.

    The order is free unless `sorted`. `nearest` keeps each record's closest partners in `against`,
    and `unique` the first record of each distinct sequence.
    """
    aligned = is_aligned(data, against)
    model = _model(
        metric,
        mismatch,
        gap_open,
        gap_extend,
        gap_position,
        unknown,
        both_strands,
        error_rate,
        aligned,
    )
    store = store_of(data, threads, aligned=aligned)
    other = None if against is None else store_of(against, threads, aligned=aligned)
    _warn(_core.pair_warnings(store, other, model))
    found = _core.pairs(
        store,
        other,
        _limit(distance, error_rate, metric),
        model,
        bool(nearest),
        bool(unique),
        bool(sorted),
        number("threads", threads),
    )
    return pairs_in(found, (len(store), len(store if other is None else other)))


def sample_overlap(
    data: Data,
    distance: int | None = None,
    *,
    error_rate: float | None = None,
    against: Data | None = None,
    nearest: bool = False,
    metric: Metric | None = None,
    mismatch: int = 1,
    gap_open: int = 0,
    gap_extend: int | None = None,
    gap_position: GapPosition = "fixed",
    unknown: Unknown = "literal",
    both_strands: bool = False,
    threads: int = 0,
) -> SampleOverlap:
    """For each two samples, the sum of the products of abundances over their pairs."""
    aligned = is_aligned(data, against)
    model = _model(
        metric,
        mismatch,
        gap_open,
        gap_extend,
        gap_position,
        unknown,
        both_strands,
        error_rate,
        aligned,
    )
    store = store_of(data, threads, samples=True, aligned=aligned)
    other = None if against is None else store_of(against, threads, samples=True, aligned=aligned)
    _warn(_core.pair_warnings(store, other, model))
    limit = _limit(distance, error_rate, metric)
    return sample_overlap_in(
        *_core.sample_overlap(store, other, limit, model, bool(nearest), number("threads", threads))
    )


def cluster(
    data: Data,
    distance: int | None = None,
    *,
    error_rate: float | None = None,
    method: Literal["single", "directional", "message-passing", "sphere"] = "single",
    ratio: float = 5,
    forest: bool = False,
    by_centre: bool = False,
    metric: Metric | None = None,
    mismatch: int = 1,
    gap_open: int = 0,
    gap_extend: int | None = None,
    gap_position: GapPosition = "fixed",
    unknown: Unknown = "literal",
    both_strands: bool = False,
    threads: int = 0,
) -> Clusters:
    """Clusters of the pair graph. For abundances other than copies, give read(..., counts=...)."""
    aligned = is_aligned(data)
    model = _model(
        metric,
        mismatch,
        gap_open,
        gap_extend,
        gap_position,
        unknown,
        both_strands,
        error_rate,
        aligned,
    )
    store = store_of(data, threads)
    _warn(_core.pair_warnings(store, None, model))
    found = _core.cluster(
        store,
        _limit(distance, error_rate, metric),
        model,
        choice("method", method, _core.Method),
        float(ratio),
        bool(forest),
        bool(by_centre),
        number("threads", threads),
    )
    return clusters_in(found, both_strands, forest=forest)


def overlap(
    data: Data,
    *,
    min_overlap: int = 40,
    error_rate: float = 0.05,
    distance: int | None = None,
    metric: Literal["edit", "hamming"] = "edit",
    both_strands: bool = True,
    contained: bool = True,
    pick: Literal["best", "longest"] = "best",
    threads: int = 0,
) -> Overlaps:
    """Every suffix/prefix overlap within the error rate, or within `distance` errors if given."""
    found = _core.overlap(
        store_of(data, threads),
        number("min_overlap", min_overlap),
        float(error_rate),
        None if distance is None else number("distance", distance),
        choice("metric", metric, _core.Metric),
        bool(both_strands),
        bool(contained),
        choice("pick", pick, _core.Pick),
        number("threads", threads),
    )
    return overlaps_in(found)


def est(
    data: Data,
    *,
    window: int = 100,
    word: int = 6,
    threshold: int = 40,
    seed_length: int = 16,
    alpha: int = 3,
    beta: int = 45,
    exhaustive: bool = False,
    both_strands: bool = True,
    threads: int = 0,
) -> Clusters:
    """Single-link clusters of expressed sequences, by the KABOOM filter and windowed d2."""
    found = _core.est(
        store_of(data, threads),
        number("window", window),
        number("word", word),
        number("threshold", threshold),
        number("seed_length", seed_length),
        number("alpha", alpha),
        number("beta", beta),
        bool(exhaustive),
        bool(both_strands),
        number("threads", threads),
    )
    return clusters_in(found, both_strands)


def nr(
    data: Data,
    identity: float = 0.9,
    *,
    filter: Literal["blocks", "kmers", "spex"] = "blocks",
    chunk: int = 25,
    quantum: int = 9,
    iterations: int = 3,
    both_strands: bool = True,
    min_coverage: float = 0,
    unknown: Literal["literal", "mismatch", "skip"] = "literal",
    threads: int = 0,
) -> Clusters:
    """Representatives of which none matches a longer one at this identity."""
    store = store_of(data, threads)
    chosen = choice("filter", filter, _core.Filter)
    threads = number("threads", threads)
    _warn(_core.nr_warnings(store, float(identity), chosen, bool(both_strands), threads))
    found = _core.nr(
        store,
        float(identity),
        chosen,
        number("chunk", chunk),
        number("quantum", quantum),
        number("iterations", iterations),
        bool(both_strands),
        float(min_coverage),
        choice("unknown", unknown, _core.Unknown),
        threads,
    )
    return clusters_in(found, both_strands, identity=True)
