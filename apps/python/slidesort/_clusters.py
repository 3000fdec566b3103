"""The jobs that cluster. Their options are those of the commands; `threads=0` uses every CPU."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._cluster_results import LEFT_OUT, Change, Clusters, ShardOrigin, clusters_in
from ._input import Columns, Data, Sequences
from ._labels import Labels
from ._options import Path, RunOptions, Unpack, among, choice, number, one_of, run_of, takes, warn
from ._output import partition_of
from ._reading import (
    JobOptions,
    Reader,
    SkipOptions,
    against_of,
    files_of,
    for_search,
    left_out_of,
    reader_of,
    sequences_of,
)
from ._search import TAKERS, Plan, PlanOptions, Search, SearchOptions, distance_for_files


def _origin_of(search: Search) -> ShardOrigin:
    distance = search.distance
    return ShardOrigin(
        _core.version,
        search.first._store.fingerprint(),
        (distance.limit(), distance.model(search.first._aligned).settings()),
    )


def _forests_of(shards: Iterable[Clusters], search: Search) -> NDArray[np.uint8]:
    wanted = _origin_of(search)
    parts, forests = [], []
    for shard in shards:
        if not isinstance(shard, Clusters) or shard._shard is None:
            raise _core.OptionError("merge: expected the results of cluster(..., shard=(i, n))")
        part, origin = shard._shard
        for what, own, expected in zip(origin._fields, origin, wanted, strict=True):
            if own != expected:
                raise _core.Error(f"merge: shard {part} is of another {what}")
        parts.append(part)
        forests.append(shard._forest)
    count = parts[0][1] if parts else 1
    if sorted(parts) != [(i, count) for i in range(1, count + 1)]:
        raise _core.Error(f"merge: expected each of {count} shards once, and got {sorted(parts)}")
    return np.concatenate(forests)


def _cluster_files(
    files: list[Path], distance: int | None, settings: _core.ClusterOptions, options: SearchOptions
) -> Clusters:
    """Within max_memory: the records are never all in memory."""
    near = distance_for_files(distance, options)
    plan = Plan(**among(options, PlanOptions))
    run = run_of("clustering", plan.temp_dir, **among(options, RunOptions))
    reading = reader_of(for_search(options, near.unknown)).core()
    arrays, warnings, left_out = _core.cluster_from_files(
        files, reading, plan.core(near), settings, run
    )
    warn(warnings)
    return clusters_in(arrays, Labels(), near.both_strands, left_out, sizes=True)


def _distances_of(levels: Iterable[int]) -> list[int]:
    if isinstance(levels, str | bytes) or not isinstance(levels, Iterable):
        raise _core.OptionError(f"levels: expected distances, such as [12, 5, 2], not {levels!r}")
    if distances := [number("levels", level) for level in levels]:
        return distances
    raise _core.OptionError("levels: expected at least one distance")


@takes(SearchOptions, *TAKERS)
def cluster(
    data: Data,
    distance: int | None = None,
    *,
    method: Literal["single", "directional", "message-passing", "sphere", "swarm"] = "single",
    ratio: float = 5,
    forest: bool = False,
    by_centre: bool = False,
    fastidious: bool = False,
    min_size: int = 0,
    merge: Iterable[Clusters] | None = None,
    levels: Iterable[int] | None = None,
    **options: "Unpack[SearchOptions]",
) -> Clusters:
    """Clusters of the records that pairs() would link. Abundances are the numbers of copies, or
    come from `counts` or `count_column`. Clusters whose total abundance is under `min_size` are
    left out. With `fastidious`, a cluster of the method "swarm" whose total abundance is under 3
    joins a larger one that is within twice the distance.

    With `shard=(i, n)`, the result is that of a part of the pairs, and has a forest. `merge` takes
    the results of all n shards, and gives the clusters of the whole without searching. These two
    need the method "single". Under `max_memory`, the records go to temporary files where needed.
    Files are then never all in memory, unless the job has a forest, shard, merge or levels.

    `levels` takes the place of `distance`, and gives the single-link clusters at each distance.
    """
    shard = options.get("shard")
    if shard is not None and merge is not None:
        raise _core.OptionError("shard and merge exclude each other")
    distances = [] if levels is None else _distances_of(levels)
    if distances and (distance is not None or shard is not None):
        raise _core.OptionError("levels exclude distance and shard")
    distance = max(distances, default=distance)
    forest = forest or shard is not None
    min_size = number("min_size", min_size, bits=64)
    if min_size and shard is not None:
        raise _core.OptionError("min_size: a shard does not know the sizes; give it with `merge`")
    settings = _core.ClusterOptions(
        choice("method", method, _core.Method),
        float(ratio),
        forest,
        by_centre,
        distances,
        fastidious,
        min_size,
    )
    whole = forest or distances or merge is not None or options.get("aligned")
    divisible = not whole and options.get("counts") is None
    if options.get("max_memory") is not None and divisible and (files := files_of(data)):
        return _cluster_files(files, distance, settings, options)
    search = Search(data, distance, options)
    arrays, warnings = _core.cluster(
        search.core,
        settings,
        None if merge is None else _forests_of(merge, search),
        search.run("clustering"),
    )
    warn(warnings)
    labels = Labels(search.first, search.first)
    clusters = clusters_in(
        arrays, labels, search.distance.both_strands, search.left_out, forest=forest, sizes=True
    )
    if shard is None:
        return replace(clusters, _min_size=min_size)
    return replace(clusters, _shard=((int(shard[0]), int(shard[1])), _origin_of(search)))


def cluster_changes(
    sequences: Sequences,
    clusters: Clusters,
    previous: Path,
    *,
    ids: Literal["name", "number", "sequence"] = "name",
) -> list[Change]:
    """The clusters that were renamed since an earlier run, whose table of levels is the file
    `previous`. `clusters` are from cluster(sequences, levels=...), and `ids` is as in that file.
    """
    if clusters._min_size:
        raise _core.OptionError("changes are found among all clusters, so they exclude min_size")
    changes, warnings = _core.changes(
        sequences._store,
        partition_of(clusters, has_members=True),
        previous,
        choice("ids", ids, _core.Ids),
        run_of("comparing"),
    )
    warn(warnings)
    return [Change(level, old_name, new_name or None) for level, old_name, new_name in changes]


@takes(SkipOptions, Reader)
def est(
    data: Data,
    *,
    preset: Literal["sanger", "454", "illumina"] = "sanger",
    window: int | None = None,
    word: int | None = None,
    threshold: int | None = None,
    seed_length: int | None = None,
    alpha: int | None = None,
    beta: int | None = None,
    exhaustive: bool = False,
    both_strands: bool = True,
    min_size: int = 0,
    **options: "Unpack[SkipOptions]",
) -> Clusters:
    """Single-linkage clusters of expressed sequences, by the KABOOM filter and windowed d2.

    A number that is not given is the preset's. For "sanger": window 100, word 6, threshold 40,
    seed_length 16, alpha 3 and beta 45. `min_size` is as in cluster().
    """
    given = {
        "window": window,
        "word": word,
        "threshold": threshold,
        "seed_length": seed_length,
        "alpha": alpha,
        "beta": beta,
    }
    usual = one_of("preset", str(preset), _core.est_presets)
    numbers = tuple(
        default if value is None else number(name, value)
        for (name, value), default in zip(given.items(), usual, strict=True)
    )
    settings = _core.EstOptions(numbers, usual, exhaustive, both_strands)
    min_size = number("min_size", min_size, bits=64)
    run = run_of("clustering", **among(options, RunOptions))
    sequences = sequences_of(data, options)
    arrays = _core.est(sequences._store, settings, min_size, run)
    return clusters_in(arrays, Labels(sequences, sequences), both_strands, sequences.left_out)


class _NrOptions(JobOptions, total=False):
    against_column: Columns


@takes(_NrOptions, *TAKERS)
def nr(
    data: Data,
    identity: float = 0.9,
    *,
    against: Data | None = None,
    filter: Literal["blocks", "kmers", "spex"] = "blocks",
    chunk: int = 25,
    quantum: int = 9,
    iterations: int = 3,
    both_strands: bool = True,
    min_coverage: float = 0,
    unknown: Literal["literal", "mismatch", "skip"] = "literal",
    linkage: Literal["greedy", "single"] = "greedy",
    min_size: int = 0,
    **options: "Unpack[_NrOptions]",
) -> Clusters:
    """Representatives of which none matches a longer one at this identity.

    The records of `against` are existing representatives. A sequence can join one that is at least
    as long as itself. In the result, record i of `against` has the number len(data) + i.

    `linkage="single"` gives the connected components of all matches, so that no sequence matches
    one of another cluster, unless the filter is lossy. `min_size` is as in cluster().
    """

    def settings_with(existing: int) -> _core.NrOptions:
        return _core.NrOptions(
            float(identity),
            choice("filter", filter, _core.Filter),
            number("chunk", chunk),
            number("quantum", quantum),
            number("iterations", iterations),
            both_strands,
            existing,
            float(min_coverage),
            choice("unknown", unknown, _core.Unknown),
            choice("linkage", linkage, _core.Linkage),
        )

    settings_with(0)  # a bad option is reported before a large file is read
    min_size = number("min_size", min_size, bits=64)
    if linkage == "single" and against is not None:
        raise _core.OptionError(
            'linkage="single" cannot keep the representatives of `against` apart; '
            "add those records to the data"
        )
    run = run_of("clustering", **among(options, RunOptions))
    reading = {**options, "unknown": "skip" if unknown == "skip" else "literal"}
    sequences = sequences_of(data, options if isinstance(data, Sequences) else reading, against)
    known = against_of(against, reading, sequences)
    store = sequences._store
    if known is not None:
        if sequences._aligned or known._aligned:
            raise _core.OptionError("nr takes no alignment")
        store = _core.joined(store, known._store, run_of("", threads=options.get("threads", 0)))
    settings = settings_with(len(store) - len(sequences))
    warn(_core.nr_warnings(store, settings, run))
    labels = Labels(sequences, sequences if known is None else known)
    arrays = _core.nr(store, settings, min_size, run)
    clusters = clusters_in(
        arrays,
        labels,
        both_strands,
        left_out_of(sequences, known),
        identity=True,
        records=len(sequences),
    )
    left_out = dict(clusters.left_out)
    explained = sum(sequences.left_out.values()) + left_out.get(_core.small_cluster, 0)
    # Of sequences that were read beforehand, the job itself skips some.
    skipped = int((clusters.representative == LEFT_OUT).sum()) - explained
    if skipped and unknown == "skip":
        left_out["unknown_letters"] = left_out.get("unknown_letters", 0) + skipped
    return replace(clusters, left_out=left_out)
