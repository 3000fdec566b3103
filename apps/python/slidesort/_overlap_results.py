"""The result of the search for overlaps."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ._arrays import data_frame, objects
from ._labels import NO_LABELS, Ids, Labels

if TYPE_CHECKING:
    from pandas import DataFrame

# The layouts of the C++ structures.
_STRETCH = np.dtype([("record", "u4"), ("begin", "u4"), ("end", "u4"), ("reverse", "?")], True)
_OVERLAP = np.dtype(
    [
        ("query", _STRETCH),
        ("target", _STRETCH),
        ("errors", "u4"),
        ("matches", "u4"),
        ("contained", "?"),
        ("cigar_size", "u4"),
        ("cigar_begin", "u8"),
    ],
    True,
)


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
    cigar: NDArray[np.object_] | None = None
    """If it was asked for: the alignment in =, X, I and D, along the target's forward strand."""
    _labels: Labels = field(default=NO_LABELS, repr=False)
    left_out: dict[str, int] = field(default_factory=dict, repr=False)
    """How many records took no part, by reason."""

    def __len__(self) -> int:
        return len(self.query)

    def to_pandas(self, ids: Ids = "position") -> "DataFrame":
        """A row for each overlap, and a column for each array. `ids` is as in Pairs.to_pandas().
        Needs pandas."""
        names = [column.name for column in fields(self) if column.repr]
        columns = {name: getattr(self, name) for name in names}
        for name in ("query", "target"):
            columns[name] = self._labels.of(0, columns[name], ids)
        return data_frame(columns)


def overlaps_in(memory: NDArray[np.uint8], labels: Labels, cigars: list[str] | None) -> Overlaps:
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
        objects(cigars),
        labels,
    )
