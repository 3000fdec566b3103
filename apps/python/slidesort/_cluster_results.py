"""The results of the jobs that cluster."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import data_frame
from ._labels import NO_LABELS, Ids, Labels
from ._pair_results import Pairs, pairs_in

if TYPE_CHECKING:
    from pandas import DataFrame

    from ._core import _ClusterArrays, _ReportCounts

LEFT_OUT: Final = 2**32 - 1
"""The representative of a record that is empty, was skipped, or whose cluster is too small."""

# The layout of the C++ structure.
_LIKENESS = np.dtype([("identity", "f8"), ("reverse", "?")], True)


def _no_bytes() -> NDArray[np.uint8]:
    return np.empty(0, np.uint8)


class ShardOrigin(NamedTuple):
    """What the shards of one search have in common. An error names the field that differs."""

    version: str
    input: int
    distance: tuple[object, ...]


@dataclass(frozen=True, eq=False)
class Clusters:
    representative: NDArray[np.uint32]
    """For each record, the record that stands for its cluster, or LEFT_OUT."""
    count: int
    forest: Pairs | None
    """If it was asked for: a minimum spanning tree of each cluster."""
    identity: NDArray[np.float64] | None
    """From nr: each record's identity with its representative."""
    # What the writers and a merge need besides.
    _both_strands: bool = field(default=False, repr=False)
    _likeness: NDArray[np.uint8] = field(default_factory=_no_bytes, repr=False)
    _forest: NDArray[np.uint8] = field(default_factory=_no_bytes, repr=False)
    _report_counts: "_ReportCounts" = field(default=(0, ()), repr=False)
    _sizes: bool = field(default=False, repr=False)  # every header is given a ;size=
    _shard: tuple[tuple[int, int], ShardOrigin] | None = field(default=None, repr=False)
    _labels: Labels = field(default=NO_LABELS, repr=False)
    left_out: dict[str, int] = field(default_factory=dict, repr=False)
    """How many records took no part, by reason."""
    levels: dict[int, NDArray[np.uint32]] = field(default_factory=dict, repr=False)
    """By distance, if `levels` were given: the first record of each record's cluster, or LEFT_OUT.
    The other fields are those of the largest distance."""
    _min_size: int = field(default=0, repr=False)

    def _column(self, numbers: NDArray[np.uint32], ids: Ids) -> object:
        import pandas

        records, numeric = len(numbers), ids in ("position", "number")
        labels = np.full(records, None, object) if not numeric else np.zeros(records, np.int64)
        left_out = numbers == LEFT_OUT
        existing = (numbers >= records) & ~left_out & (not numeric)
        own = ~left_out & ~existing
        labels[own] = self._labels.of(0, numbers[own], ids)
        labels[existing] = self._labels.of(1, numbers[existing] - records, ids)
        with_gaps = numeric and left_out.any()
        return pandas.arrays.IntegerArray(labels, left_out) if with_gaps else labels

    def to_pandas(self, ids: Ids = "position") -> "DataFrame":
        """A row for each record, in input order: `representative`, `member`, and from nr
        `identity`. With levels, the columns are `name` and such as `d12`. A record that was left
        out has missing values. `ids` is as in Pairs.to_pandas(). Needs pandas."""
        members = self._labels.of(0, np.arange(len(self.representative), dtype=np.uint32), ids)
        if self.levels:
            columns = {f"d{at}": self._column(first, ids) for at, first in self.levels.items()}
            return data_frame({"name": members, **columns})
        return data_frame(
            {
                "representative": self._column(self.representative, ids),
                "member": members,
                "identity": self.identity,
            }
        )


class Change(NamedTuple):
    """Records of an earlier run's cluster now go by another name."""

    level: int
    old_name: str
    new_name: str | None
    """None if no record of the old cluster is in any cluster now."""


def clusters_in(
    arrays: "_ClusterArrays",
    labels: Labels,
    both_strands: bool,
    left_out: dict[str, int],
    *,
    forest: bool = False,
    identity: bool = False,
    sizes: bool = False,
    records: int | None = None,
) -> Clusters:
    """Only so many `records` are kept: the others are existing representatives."""
    count, representatives, edges, likeness, report_counts, levels, small = arrays
    representative = representatives.view(np.uint32)[:records]
    likeness = likeness[: len(representative) * _LIKENESS.itemsize]
    shape = len(representative), len(representative)
    both_strands = bool(both_strands)
    return Clusters(
        representative,
        count,
        pairs_in(edges, shape, labels, within=True, both_strands=both_strands) if forest else None,
        likeness.view(_LIKENESS)["identity"] if identity else None,
        both_strands,
        likeness,
        edges,
        report_counts,
        sizes,
        None,
        labels,
        left_out=left_out | ({_core.small_cluster: small} if small else {}),
        levels={distance: first.view(np.uint32) for distance, first in levels},
    )
