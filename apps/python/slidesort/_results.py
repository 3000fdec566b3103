"""Results, as views of the engine's own memory. Records are numbered from 0."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Final, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from ._core import OptionError
from ._labels import Ids, Labels

if TYPE_CHECKING:
    from pandas import DataFrame
    from scipy.sparse import coo_array, csr_matrix

    from ._core import _ClusterArrays, _ReportCounts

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
        ("cigar_size", "u4"),
        ("cigar_begin", "u8"),
    ],
    True,
)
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
_LIKENESS = np.dtype([("identity", "f8"), ("reverse", "?")], True)
_NO_LABELS = Labels()


def _no_bytes() -> NDArray[np.uint8]:
    return np.empty(0, np.uint8)


def _data_frame(columns: dict[str, Any]) -> "DataFrame":
    """Without the columns that are None. Unsigned numbers would wrap round in a subtraction."""
    from pandas import DataFrame

    return DataFrame(
        {
            name: column.astype(np.int64) if column.dtype.kind == "u" else column
            for name, column in columns.items()
            if column is not None
        }
    )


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
    _labels: Labels = field(default=_NO_LABELS, repr=False)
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
        return _data_frame(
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
    _labels: Labels = field(default=_NO_LABELS, repr=False)
    left_out: dict[str, int] = field(default_factory=dict, repr=False)
    """How many records took no part, by reason."""
    levels: dict[int, NDArray[np.uint32]] = field(default_factory=dict, repr=False)
    """By distance, if `levels` were given: the first record of each record's cluster, or LEFT_OUT.
    The other fields are those of the largest distance."""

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
            return _data_frame({"name": members, **columns})
        return _data_frame(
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
    _labels: Labels = field(default=_NO_LABELS, repr=False)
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
        return _data_frame(columns)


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


class DedupCounts(TypedDict):
    """The statistics of dedup(), under the names that --stats has for them."""

    records: int
    left_out: dict[str, int]
    reads: int
    """The reads, or pairs, that belong to a molecule."""
    molecules: int
    duplication_rate: float
    records_out: int
    """Of alignments, also the mates and the secondary records."""
    molecules_by_reads: dict[int, int]
    """For a number of reads, how many molecules have so many."""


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
        return _data_frame({one.name: getattr(self, one.name) for one in fields(self) if one.repr})


def _objects(texts: list[str] | None) -> NDArray[np.object_] | None:
    return None if texts is None else np.array(texts, object)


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
        _objects(cigars),
        labels,
        within,
        both_strands,
    )


def sample_overlap_in(
    rows: list[str], columns: list[str], memory: NDArray[np.uint8]
) -> SampleOverlap:
    return SampleOverlap(rows, columns, memory.view(np.uint64).reshape(len(rows), len(columns)))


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
        _objects(cigars),
        labels,
    )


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


def clusters_in(
    arrays: "_ClusterArrays",
    labels: Labels,
    both_strands: bool,
    *,
    forest: bool = False,
    identity: bool = False,
    sizes: bool = False,
    records: int | None = None,
) -> Clusters:
    """Only so many `records` are kept: the others are existing representatives."""
    count, representatives, edges, likeness, report_counts, levels = arrays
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
        levels={distance: first.view(np.uint32) for distance, first in levels},
    )
