"""What the jobs that are built on the pair search share: its options, and its collections."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._input import Data, Sequences
from ._options import Path, RunOptions, among, choice, number, run_of, shard_of, warn
from ._pair_results import fields_in
from ._reading import (
    AgainstOptions,
    GroupOptions,
    Reader,
    against_of,
    for_search,
    has_v_genes,
    left_out_of,
    reader_of,
    sequences_of,
)

Metric: TypeAlias = Literal["edit", "hamming", "tcrdist"]
Unknown: TypeAlias = Literal["literal", "mismatch", "skip", "wildcard"]
GapPosition: TypeAlias = Literal["fixed", "best"]


class DistanceOptions(TypedDict, total=False):
    error_rate: float | None
    metric: Metric | None
    mismatch: int
    gap_open: int
    gap_extend: int | None
    gap_position: GapPosition | None
    free_ends: int
    unknown: Unknown
    both_strands: bool


class PlanOptions(TypedDict, total=False):
    chain: int | None
    shard: tuple[int, int] | None
    max_memory: int | str | None
    temp_dir: Path | None


class IndexOptions(DistanceOptions, GroupOptions, total=False):
    pass


class SearchOptions(IndexOptions, PlanOptions, total=False):
    pass


class PairOptions(SearchOptions, AgainstOptions, total=False):
    pass


@dataclass(frozen=True, kw_only=True)
class Distance:
    """The options that say which pairs are near, with their defaults."""

    distance: int | None = None
    error_rate: float | None = None
    metric: Metric | None = None
    mismatch: int = 1
    gap_open: int = 0
    gap_extend: int | None = None
    gap_position: GapPosition | None = None
    free_ends: int = 0
    unknown: Unknown = "literal"
    both_strands: bool = False
    # The records have V genes, which changes the defaults.
    v_genes: bool = False

    def _defaults(self, aligned: bool = False) -> tuple[_core.Metric, int, int, _core.GapPosition]:
        given = None if self.metric is None else choice("metric", self.metric, _core.Metric)
        if self.v_genes and self.metric not in (None, "tcrdist"):
            raise _core.OptionError('V genes need metric="tcrdist"')
        return _core.distance_defaults(given, aligned, self.error_rate is not None, self.v_genes)

    def limit(self) -> int:
        return self._defaults()[1] if self.distance is None else number("distance", self.distance)

    def model(self, aligned: bool) -> _core.Model:
        metric, _, usual_gap, position = self._defaults(aligned)
        if self.gap_position is not None:
            position = choice("gap_position", self.gap_position, _core.GapPosition)
        return _core.Model(
            metric,
            number("mismatch", self.mismatch),
            number("gap_open", self.gap_open),
            number("gap_extend", usual_gap if self.gap_extend is None else self.gap_extend),
            choice("unknown", self.unknown, _core.Unknown),
            self.both_strands,
            None if self.error_rate is None else float(self.error_rate),
            position,
            number("free_ends", self.free_ends),
        )


def distance_for_files(distance: int | None, options: Mapping[str, object]) -> Distance:
    """For a job that reads its files itself."""
    return Distance(
        distance=distance, v_genes=has_v_genes(options), **among(options, DistanceOptions)
    )


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The options that say how the search is carried out, with their defaults."""

    chain: int | None = None
    shard: tuple[int, int] | None = None
    max_memory: int | str | None = None
    temp_dir: Path | None = None

    def core(
        self,
        distance: Distance,
        aligned: bool = False,
        *,
        nearest: bool = False,
        top: int | None = None,
        unique: bool = False,
        sorted: bool = False,
    ) -> _core.PairOptions:
        return _core.PairOptions(
            distance.limit(),
            distance.model(aligned),
            nearest,
            unique,
            sorted,
            0 if self.chain is None else number("chain", self.chain, 1),
            shard_of(self.shard),
            0 if self.max_memory is None else _core.parse_size("max_memory", str(self.max_memory)),
            0 if top is None else number("top", top, 1),
            aligned,
        )


# The functions and classes that hold the defaults of PairOptions.
TAKERS = (Reader, Reader.read_against, Distance, Plan)


class Prepared:
    """What a search needs of an Index."""

    reference: Sequences
    """The records that it was made with."""
    _index: _core.Index
    _near: dict[str, Any]
    _unique: bool
    _skip_bad: bool

    def _has_grown(self) -> bool:
        return len(self._index) > len(self.reference)

    def _records(self, numbers: NDArray[np.uint32]) -> _core.Store:
        return self._index.records(numbers, run_of("reading"))

    def _labels(self, records: NDArray[np.uint32], letters: bool) -> list[str]:
        if not self._has_grown():
            return self.reference._labels(records, letters)
        return self._records(records).labels(np.arange(len(records), dtype=np.uint32), letters)


def cigars_in(
    index: Prepared,
    queries: Sequences | None,
    rows: NDArray[np.uint8],
    settings: _core.PairOptions,
    run: _core.Run,
) -> list[str]:
    """Fetches the pairs' records from the index once. Without `queries`, `first` is there too."""
    renumbered = rows.copy()
    pairs = fields_in(renumbered)
    sides = ("first", "second") if queries is None else ("second",)
    numbers = np.unique(np.concatenate([pairs[side] for side in sides]))
    for side in sides:
        pairs[side] = np.searchsorted(numbers, pairs[side])
    records = index._records(numbers)
    first = records if queries is None else queries._store
    return _core.Search(first, records, None, settings).cigars(renumbered, run)


def tally_left_out(*sides: Sequences | None, skip_unknown: bool) -> dict[str, int]:
    """Warns of those records that reading has not warned of."""
    left_out = left_out_of(*sides, skip_unknown=skip_unknown)
    if skipped := sum(left_out.values()) - sum(left_out_of(*sides).values()):
        warn([f"{skipped:,} of the records were left out for their unknown letters"])
    return left_out


class Search:
    """A job's collections, read, and its options, checked."""

    def __init__(
        self,
        data: Data,
        distance: int | None,
        options: Mapping[str, Any],
        against: Data | Prepared | None = None,
        *,
        nearest: bool = False,
        top: int | None = None,
        unique: bool = False,
        sorted: bool = False,
        samples: bool = False,
        quiet: bool = False,
    ) -> None:
        self.near = among(options, DistanceOptions)
        if distance is not None:
            self.near["distance"] = distance
        self.index = None
        if isinstance(against, Prepared):
            self.near = against._near | self.near
            unique = unique or against._unique
            options = {**options, "batch": True, "skip_bad": against._skip_bad}
            self.index, against = against, against.reference
        else:
            self.near["v_genes"] = has_v_genes(options, data, against)
        self.distance = Distance(**self.near)
        self.plan = Plan(**among(options, PlanOptions))
        self._run = among(options, RunOptions)
        # A bad option is reported before a large file is read.
        run = self.run("checking")
        options = for_search(options, self.distance.unknown)
        aligned = reader_of(options, data, against).aligned
        self.settings = self.plan.core(
            self.distance, aligned, nearest=nearest, top=top, unique=unique, sorted=sorted
        )
        self.directed = against is None and top is not None

        self.first = sequences_of(data, options, against, samples)
        self.second = against_of(against, options, self.first, samples)
        # An index's own records were accounted for when it was made.
        own = self.second if self.index is None else None
        self.core = _core.Search(
            self.first._store,
            None if own is None else own._store,
            None if self.index is None else self.index._index,
            self.settings,
        )
        self.left_out: dict[str, int] = {}
        if not quiet:
            warn(self.core.warnings(run))
            skips = self.distance.unknown == "skip"
            self.left_out = tally_left_out(self.first, own, skip_unknown=skips)

    def cigars(self, rows: NDArray[np.uint8], run: _core.Run) -> list[str]:
        if self.index is not None and self.index._has_grown():
            return cigars_in(self.index, self.first, rows, self.settings, run)
        return self.core.cigars(rows, run)

    def run(self, step: str, quiet: bool = False) -> _core.Run:
        return run_of(step, self.plan.temp_dir, **self._run | ({"progress": None} if quiet else {}))
