"""Results, as views of the engine's own memory. Records are numbered from 0."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Final

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import coo_array

LEFT_OUT: Final = 2**32 - 1
"""The representative of a record that is empty, or was skipped."""

# The layouts of the C++ structures.
_PAIR = np.dtype([("first", "u4"), ("second", "u4"), ("distance", "u2"), ("reverse", "?")], True)
_STRETCH = np.dtype([("record", "u4"), ("begin", "u4"), ("end", "u4"), ("reverse", "?")], True)
_OVERLAP = np.dtype(
    [
        ("query", _STRETCH),
        ("target", _STRETCH),
        ("errors", "u4"),
        ("matches", "u4"),
        ("contained", "?"),
    ],
    True,
)
_LIKENESS = np.dtype([("identity", "f8"), ("reverse", "?")], True)


@dataclass(frozen=True, eq=False)
class Pairs:
    """An entry for each pair. `first` is the earlier record, or the one not of `against`."""

    first: NDArray[np.uint32]
    second: NDArray[np.uint32]
    distance: NDArray[np.uint16]
    reverse: NDArray[np.bool_]
    """The reverse complement of `second` is strictly closer."""
    shape: tuple[int, int]
    """The number of records on each side."""

    def __len__(self) -> int:
        return len(self.first)

    def to_sparse(self) -> "coo_array":
        """The distances, with each pair once. A distance of 0 is a stored zero. Needs SciPy."""
        from scipy.sparse import coo_array

        return coo_array((self.distance, (self.first, self.second)), shape=self.shape)


@dataclass(frozen=True, eq=False)
class Clusters:
    representative: NDArray[np.uint32]
    """For each record, the record that stands for its cluster, or LEFT_OUT."""
    count: int
    forest: Pairs | None
    """If it was asked for: a minimum spanning tree of each cluster."""
    identity: NDArray[np.float64] | None
    """From nr: each record's identity with its representative."""
    # For the formats that show a member's strand.
    _both_strands: bool = field(default=False, repr=False)
    _likeness: NDArray[np.uint8] = field(default_factory=lambda: np.empty(0, np.uint8), repr=False)


@dataclass(frozen=True, eq=False)
class SampleOverlap:
    """The samples are in alphabetical order. The columns are those of `against`, if given."""

    rows: list[str]
    columns: list[str]
    cells: NDArray[np.uint64]


@dataclass(frozen=True, eq=False)
class Overlaps:
    """The lines of PAF, in order of query. Places are on the forward strand, from 0."""

    query: NDArray[np.uint32]
    query_begin: NDArray[np.uint32]
    query_end: NDArray[np.uint32]
    query_reverse: NDArray[np.bool_]
    target: NDArray[np.uint32]
    target_begin: NDArray[np.uint32]
    target_end: NDArray[np.uint32]
    target_reverse: NDArray[np.bool_]
    errors: NDArray[np.uint32]
    matches: NDArray[np.uint32]
    contained: NDArray[np.bool_]
    """The query lies inside the target."""

    def __len__(self) -> int:
        return len(self.query)


def pairs_in(memory: NDArray[np.uint8], shape: tuple[int, int]) -> Pairs:
    rows = memory.view(_PAIR)
    return Pairs(rows["first"], rows["second"], rows["distance"], rows["reverse"], shape)


def sample_overlap_in(
    rows: list[str], columns: list[str], memory: NDArray[np.uint8]
) -> SampleOverlap:
    return SampleOverlap(rows, columns, memory.view(np.uint64).reshape(len(rows), len(columns)))


def overlaps_in(memory: NDArray[np.uint8]) -> Overlaps:
    rows = memory.view(_OVERLAP)
    query, target = rows["query"], rows["target"]
    return Overlaps(
        query["record"],
        query["begin"],
        query["end"],
        query["reverse"],
        target["record"],
        target["begin"],
        target["end"],
        target["reverse"],
        rows["errors"],
        rows["matches"],
        rows["contained"],
    )


def clusters_in(
    arrays: tuple[NDArray[np.uint8], int, NDArray[np.uint8], NDArray[np.uint8]],
    both_strands: bool,
    *,
    forest: bool = False,
    identity: bool = False,
) -> Clusters:
    representative = arrays[0].view(np.uint32)
    return Clusters(
        representative,
        arrays[1],
        pairs_in(arrays[2], (len(representative), len(representative))) if forest else None,
        arrays[3].view(_LIKENESS)["identity"] if identity else None,
        bool(both_strands),
        arrays[3],
    )
