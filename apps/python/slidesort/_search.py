"""What the jobs that are built on the pair search share: its options, and the index."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypedDict

from . import _core
from ._input import Data, Sequences
from ._options import Path, RunOptions, Unpack, among, choice, number, run_of, shard_of, takes, warn
from ._reading import (
    AgainstOptions,
    GroupOptions,
    Reader,
    against_of,
    for_search,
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
    gap_position: GapPosition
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
    gap_position: GapPosition = "fixed"
    unknown: Unknown = "literal"
    both_strands: bool = False

    def _defaults(self, aligned: bool = False) -> tuple[_core.Metric, int, int]:
        given = None if self.metric is None else choice("metric", self.metric, _core.Metric)
        return _core.distance_defaults(given, aligned, self.error_rate is not None)

    def limit(self) -> int:
        return self._defaults()[1] if self.distance is None else number("distance", self.distance)

    def model(self, aligned: bool) -> _core.Model:
        metric, _, usual_gap = self._defaults(aligned)
        return _core.Model(
            metric,
            number("mismatch", self.mismatch),
            number("gap_open", self.gap_open),
            number("gap_extend", usual_gap if self.gap_extend is None else self.gap_extend),
            choice("unknown", self.unknown, _core.Unknown),
            self.both_strands,
            None if self.error_rate is None else float(self.error_rate),
            choice("gap_position", self.gap_position, _core.GapPosition),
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
            aligned,
        )


# The functions and classes that hold the defaults of PairOptions.
TAKERS = (Reader, Reader.read_against, Distance, Plan)


class Index:
    """A reference, prepared once for many searches: pairs(batch, against=index).

    A search then takes time by the size of its batch alone, and has the distance options and
    `unique` of the index. Any number of threads may use one index at once.
    """

    reference: Sequences

    @takes(IndexOptions, *TAKERS)
    def __init__(
        self,
        reference: Data,
        distance: int | None = None,
        *,
        unique: bool = False,
        **options: "Unpack[IndexOptions]",
    ) -> None:
        search = Search(reference, distance, options, unique=unique)
        self.reference = search.first
        self._near: dict[str, Any] = search.near
        self._unique: bool = unique
        self._index: _core.Index = search.core.index(search.run("indexing"))

    def __len__(self) -> int:
        return len(self.reference)

    def __repr__(self) -> str:
        return f"<slidesort.Index: {len(self):,} {self.reference.alphabet} records>"


class Search:
    """A job's collections, read, and its options, checked."""

    def __init__(
        self,
        data: Data,
        distance: int | None,
        options: Mapping[str, Any],
        against: Data | Index | None = None,
        *,
        nearest: bool = False,
        unique: bool = False,
        sorted: bool = False,
        samples: bool = False,
    ) -> None:
        self.near = among(options, DistanceOptions)
        if distance is not None:
            self.near["distance"] = distance
        index = None
        if isinstance(against, Index):
            self.near = against._near | self.near
            unique = unique or against._unique
            index, against = against._index, against.reference
        self.distance = Distance(**self.near)
        self.plan = Plan(**among(options, PlanOptions))
        self._run = among(options, RunOptions)
        # A bad option is reported before a large file is read.
        run = self.run("checking")
        options = for_search(options, self.distance.unknown) | {"batch": index is not None}
        aligned = reader_of(options, data, against).aligned
        settings = self.plan.core(
            self.distance, aligned, nearest=nearest, unique=unique, sorted=sorted
        )

        self.first = sequences_of(data, options, against, samples)
        self.second = against_of(against, options, self.first, samples)
        self.core = _core.Search(
            self.first._store,
            None if index is not None or self.second is None else self.second._store,
            index,
            settings,
        )
        warn(self.core.warnings(run))
        # An index's own records were accounted for when it was made.
        sides = self.first, self.second if index is None else None
        self.left_out = left_out_of(*sides, skip_unknown=self.distance.unknown == "skip")
        if skipped := sum(self.left_out.values()) - sum(left_out_of(*sides).values()):
            warn([f"{skipped:,} of the records were left out for their unknown letters"])

    def run(self, step: str, quiet: bool = False) -> _core.Run:
        return run_of(step, self.plan.temp_dir, **self._run | ({"progress": None} if quiet else {}))
