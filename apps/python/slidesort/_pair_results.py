"""The results of the pair search."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import data_frame, objects
from ._core import OptionError
from ._labels import NO_LABELS, Ids, Labels

if TYPE_CHECKING:
    from pandas import DataFrame
    from scipy.sparse import coo_array, csr_matrix

# The layout of the C++ structure.
_PAIR = np.dtype([("first", "u4"), ("second", "u4"), ("distance", "u2"), ("reverse", "?")], True)


@dataclass(frozen=True, eq=False)
class Pairs:
    """An entry for each pair. `first` is the earlier record, the one not of `against`, or under
    `top` the one whose partner `second` is."""

    first: NDArray[np.uint32]
    second: NDArray[np.uint32]
    distance: NDArray[np.uint16]
    reverse: NDArray[np.bool_]
    """The reverse complement of `second` is strictly closer."""
    shape: tuple[int, int]
    """The number of records on each side."""
    cigar: NDArray[np.object_] | None = None
    """If it was asked for: an optimal alignment in =, X, I and D, with `first` as the query."""
    _labels: Labels = field(default=NO_LABELS, repr=False)
    _within: bool = field(default=True, repr=False)  # one collection, not two
    _both_strands: bool = field(default=True, repr=False)
    left_out: dict[str, int] = field(default_factory=dict, repr=False)
    """How many records took no part, by reason."""
    _directed: bool = field(default=False, repr=False)  # each record lists its own partners

    def __len__(self) -> int:
        return len(self.first)

    def to_pandas(self, ids: Ids = "position") -> "DataFrame":
        """A row for each pair. Records are given by position from 0, by number from 1, by name or
        by sequence. `reverse` and `cigar` are there if the search had them. Needs pandas."""
        return data_frame(
            {
                "first": self._labels.of(0, self.first, ids),
                "second": self._labels.of(1, self.second, ids),
                "distance": self.distance,
                "reverse": self.reverse if self._both_strands else None,
                "cigar": self.cigar,
            }
        )

    def join(self, data: "DataFrame", against: "DataFrame") -> "DataFrame":
        """Each row of `data`, in order and with its index, beside the row of each of its partners.

        These are the pandas DataFrames that were searched. A partner's headings start with match_.
        A row without a partner comes once, with missing values.
        """
        import pandas

        if (len(data), len(against)) != self.shape:
            raise OptionError(
                f"the search had {self.shape[0]:,} and {self.shape[1]:,} records, "
                f"but the tables have {len(data):,} and {len(against):,} rows"
            )
        found = self.to_pandas().sort_values(["first", "second"])
        rows = pandas.DataFrame({"first": np.arange(len(data))})
        rows = rows.merge(found.convert_dtypes(), how="left", on="first")
        own = data.iloc[rows.pop("first").to_numpy(np.int64)]
        places = rows.pop("second").to_numpy(np.int64, na_value=-1)
        partners = against.reset_index(drop=True).reindex(places).add_prefix("match_")
        parts = [part.reset_index(drop=True) for part in (own, partners, rows)]
        return pandas.concat(parts, axis=1).set_axis(own.index)

    def to_sparse(self) -> "coo_array":
        """The distances, with each pair once. A distance of 0 is a stored zero. Needs SciPy."""
        from scipy.sparse import coo_array

        return coo_array((self.distance, (self.first, self.second)), shape=self.shape)

    def to_csr(self) -> "csr_matrix":
        """The distances plus 1, so that 0 means "too far", as scirpy stores them. Needs SciPy.

        Within one collection the matrix has 1 on the diagonal, and without `top` it is symmetric.
        Its type is the narrowest unsigned integer that holds every value.
        """
        from scipy.sparse import csr_matrix

        rows, columns, distances = self._entries()
        values = distances.astype(np.min_scalar_type(int(distances.max(initial=0)) + 1))
        values += 1
        return csr_matrix((values, (rows, columns)), shape=self.shape)

    def to_graph(self) -> "csr_matrix":
        """The neighbours, for scikit-learn's metric="precomputed". Needs SciPy.

        A row has a record's distances in ascending order, with stored zeros for its copies. Within
        one collection it starts with the record itself, so top=k gives at least k + 1 entries if
        the distance allows.
        """
        from scipy.sparse import csr_matrix

        rows, columns, distances = self._entries()
        is_partner = (rows != columns) | (not self._within)
        order = np.lexsort((columns, is_partner, distances, rows))
        starts = np.concatenate([[0], np.bincount(rows, minlength=self.shape[0]).cumsum()])
        return csr_matrix((distances[order].astype(float), columns[order], starts), self.shape)

    def _entries(self) -> tuple[NDArray[np.uint32], NDArray[np.uint32], NDArray[np.uint16]]:
        """The rows, columns and distances of the whole matrix."""
        if not self._within:
            return self.first, self.second, self.distance
        diagonal = np.arange(self.shape[0], dtype=np.uint32)
        mirrored = slice(0 if self._directed else None)
        return (
            np.concatenate([self.first, self.second[mirrored], diagonal]),
            np.concatenate([self.second, self.first[mirrored], diagonal]),
            np.concatenate(
                [self.distance, self.distance[mirrored], np.zeros(len(diagonal), np.uint16)]
            ),
        )


@dataclass(frozen=True, eq=False)
class SampleOverlap:
    """The samples are in alphabetical order. The columns are those of `against`, if given."""

    rows: list[str]
    columns: list[str]
    cells: NDArray[np.uint64]
    left_out: dict[str, int] = field(default_factory=dict, repr=False)
    """How many records took no part, by reason."""

    def to_pandas(self) -> "DataFrame":
        """The cells, labelled with the samples. Needs pandas."""
        from pandas import DataFrame

        return DataFrame(self.cells, index=self.rows, columns=self.columns)


def fields_in(memory: NDArray[np.uint8]) -> NDArray[Any]:
    """A view of the engine's pairs, with the fields of Pairs."""
    return memory.view(_PAIR)


def sort_pairs(memory: NDArray[np.uint8]) -> None:
    rows = fields_in(memory)
    rows[:] = rows[np.lexsort((rows["second"], rows["first"]))]


def pairs_in(
    memory: NDArray[np.uint8],
    shape: tuple[int, int],
    labels: Labels,
    *,
    within: bool,
    both_strands: bool,
    cigars: list[str] | None = None,
) -> Pairs:
    rows = fields_in(memory)
    return Pairs(
        rows["first"],
        rows["second"],
        rows["distance"],
        rows["reverse"],
        shape,
        objects(cigars),
        labels,
        within,
        both_strands,
    )


def sample_overlap_in(
    rows: list[str], columns: list[str], memory: NDArray[np.uint8]
) -> SampleOverlap:
    return SampleOverlap(rows, columns, memory.view(np.uint64).reshape(len(rows), len(columns)))
