"""The results of the search for barcodes."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, TypedDict

import numpy as np
from numpy.typing import NDArray

from ._arrays import data_frame

if TYPE_CHECKING:
    from pandas import DataFrame

# The layout of the C++ structure.
_HIT = np.dtype(
    [
        ("record", "u8"),
        ("start", "u4"),
        ("end", "u4"),
        ("flank_edits", "u4"),
        ("barcode_edits", "u4"),
        ("text_sizes", "u4", 3),
        ("reverse", "u1"),
        ("status", "u1"),
    ],
    True,
)


class HitCounts(TypedDict):
    """A record with an abundance counts as so many reads, and its hits likewise."""

    reads: int
    reads_with_hit: int
    reads_counted: int
    """With a hit that is not ambiguous."""
    ok: int
    resolved: int
    ambiguous: int


class _OccasionalCounts(TypedDict, total=False):
    cells: int
    """If `cells` was given: the barcodes that were kept."""
    samples: dict[str, HitCounts]


class BarcodeCounts(HitCounts, _OccasionalCounts):
    chance_rate: float
    """With a list: the share of reads that have a hit although their barcodes are random."""
    left_out: dict[str, int]


@dataclass(frozen=True, eq=False)
class Barcodes:
    """An entry for each hit, in input order. Places are on the hit's strand, from 0."""

    record: NDArray[np.uint64]
    read: NDArray[np.object_]
    """The record's name, or else its number counted from 1."""
    strand: NDArray[np.object_]
    """Either "+" or "-"."""
    start: NDArray[np.uint32]
    end: NDArray[np.uint32]
    status: NDArray[np.object_]
    """One of "ok", "resolved" and "ambiguous"."""
    barcode: NDArray[np.object_]
    """Several are joined by +. An entry that has an id is named by that."""
    umi: NDArray[np.object_]
    flank_edits: NDArray[np.uint32]
    barcode_edits: NDArray[np.uint32]
    counts: BarcodeCounts = field(repr=False)
    """Those of the command's summary, under the names that --stats has for them."""

    @property
    def left_out(self) -> dict[str, int]:
        """How many records took no part, by reason."""
        return self.counts["left_out"]

    def __len__(self) -> int:
        return len(self.record)

    def to_pandas(self) -> "DataFrame":
        """A row for each hit, and a column for each array. Needs pandas."""
        return data_frame({one.name: getattr(self, one.name) for one in fields(self) if one.repr})


def barcodes_in(
    memory: NDArray[np.uint8],
    reads: list[str],
    barcodes: list[str],
    umis: list[str],
    counts: BarcodeCounts,
) -> Barcodes:
    rows = memory.view(_HIT)
    return Barcodes(
        rows["record"],
        np.array(reads, object),
        np.array(["+", "-"], object)[rows["reverse"]],
        rows["start"],
        rows["end"],
        np.array(["ok", "resolved", "ambiguous"], object)[rows["status"]],
        np.array(barcodes, object),
        np.array(umis, object),
        rows["flank_edits"],
        rows["barcode_edits"],
        counts,
    )
