"""From paths, lists and columns to a packed collection."""

import operator
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._options import choice, number


class Sequences:
    """Packed records, numbered from 0, which any number of jobs can use. read() makes them."""

    def __init__(self, store: _core.Store, aligned: bool = False) -> None:
        self._store = store
        self._aligned = aligned

    def __len__(self) -> int:
        return len(self._store)

    def __repr__(self) -> str:
        return f"<slidesort.Sequences: {len(self):,} {self.alphabet} records>"

    @property
    def alphabet(self) -> str:
        """Either "dna" or "protein"."""
        return self._store.alphabet().name

    def name(self, record: int) -> str:
        """The header up to its first blank, or else the record's number counted from 1."""
        return self._store.name(range(len(self))[operator.index(record)])

    def letters(self, record: int) -> str:
        """In upper case, in DNA with T for U, and with + between parts. Alignments have gaps."""
        return self._store.letters(range(len(self))[operator.index(record)])


Path: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Path | Iterable[str | bytes | None] | Iterable[os.PathLike[str]]
Data: TypeAlias = Source | Sequences
Table: TypeAlias = Mapping[str, Iterable[object]]
Columns: TypeAlias = str | int | Sequence[str | int]


def _items_of(source: Iterable[object]) -> list[object]:
    if isinstance(source, bytes) or getattr(source, "ndim", 1) != 1:
        raise TypeError("expected a path, or one column or list of sequences")
    if hasattr(source, "isna") and hasattr(source, "to_numpy"):  # pandas, with its own NA
        source = source.to_numpy(dtype=object, na_value=None)
    if isinstance(source, np.ndarray):
        source = source.tolist()
    return source if isinstance(source, list) else list(source)


def _counts_of(counts: ArrayLike | None, records: int) -> NDArray[np.uint64]:
    if counts is None:
        return np.empty(0, np.uint64)
    given = np.asarray(counts)
    if given.shape != (records,):
        raise _core.OptionError(f"counts: expected one for each of {records:,} sequences")
    if given.dtype.kind not in "iuf" or not np.all(
        (given >= 0) & (given < 2.0**64) & (given == np.floor(given))
    ):
        raise _core.OptionError("counts: each must be a whole number from 0 to 2^64 - 1")
    return np.ascontiguousarray(given, np.uint64)


def _ends_of(region: tuple[int, int]) -> tuple[int, int]:
    ends = [operator.index(end) for end in region]
    if len(ends) != 2 or any(abs(end) >= 2**63 for end in ends):
        raise _core.OptionError("region: expected the first and the last letter, such as (1, 16)")
    return ends[0], ends[1]


def _names_of(columns: Columns) -> list[str]:
    return [str(columns)] if isinstance(columns, str | int) else list(map(str, columns))


def _paths_of(source: Path | Iterable[object]) -> list[Path]:
    items = [source] if isinstance(source, str | os.PathLike) else source
    return [item if isinstance(item, os.PathLike) else str(item) for item in items]


def _columns_of(table: Table, names: list[str]) -> list[tuple[str, list[object]]]:
    """Numbers, such as counts and positions, become text."""

    def text_of(cell: object) -> object:
        if cell is None or isinstance(cell, str | bytes):
            return cell
        return None if cell != cell else str(cell).removesuffix(".0")

    keys = {str(key): key for key in table}
    if missing := [name for name in names if name and name not in keys]:
        raise _core.OptionError(f"no column is named {missing[0]!r}; there are {', '.join(keys)}")
    wanted = dict.fromkeys(name for name in names if name)
    return [(name, list(map(text_of, _items_of(table[keys[name]])))) for name in wanted]


def read(
    source: Source | Table,
    *,
    alphabet: Literal["auto", "dna", "protein"] = "auto",
    column: Columns = "",
    count_column: str | int = "",
    id_column: str | int = "",
    region: tuple[int, int] = (1, -1),
    abundance: Literal["auto", "swarm", "none"] = "auto",
    counts: ArrayLike | None = None,
    group_by: Columns = (),
    group_by_gene: Columns = (),
    mate: Path | Iterable[Path] = (),
    sample_column: str | int = "",
    samples: bool = False,
    keep_records: bool = False,
    aligned: bool = False,
    threads: int = 0,
) -> Sequences:
    """Reads a file, a list of pathlib.Path, a DataFrame or a dict of columns, or one column or
    list of sequences.

    The columns of a table are names, or in a file numbers from 1. Several in `column` are the parts
    of a record, as are a read and its `mate`. Rows are compared only if they are equal in
    `group_by` and share a gene in `group_by_gene`. `samples` takes each record's sample from its
    header or its file's name. `keep_records` allows write_kept() and the format "table".

    If `aligned`, gaps stay as unknown letters, all records must have one length, and the metric of
    pairs() and cluster() is "hamming".

    `region` keeps only those letters of each record: counted from 1, or from its end if negative,
    with both ends included. `counts` are the abundances of a list of sequences. A missing value is
    an empty record: it keeps its number, and joins no job.
    """
    parts = _names_of(column) or [""]
    groups = [(name, False) for name in _names_of(group_by)]
    groups += [(name, True) for name in _names_of(group_by_gene)]
    others = [str(count_column), str(id_column), str(sample_column)]
    columns = [*parts, *others, *(name for name, _ in groups)]
    reading = _core.Reading(
        choice("alphabet", alphabet, _core.Alphabet),
        parts,
        others[0],
        others[1],
        choice("abundance", abundance, _core.Abundance),
        *_ends_of(region),
        groups,
        _paths_of(mate),
        others[2],
        bool(samples),
        bool(keep_records),
        bool(aligned),
    )
    threads = number("threads", threads)
    table = any(parts) and (isinstance(source, Mapping) or hasattr(source, "columns"))
    items: list[object] = (
        [source] if table or isinstance(source, str | os.PathLike) else _items_of(source)
    )
    files = isinstance(source, str) or (bool(items) and isinstance(items[0], os.PathLike))
    if counts is not None and (table or files):
        raise _core.OptionError(f"counts: a {'table' if table else 'file'} has its own")
    if table:
        store = _core.from_table(_columns_of(cast(Table, source), columns), reading, threads)
    elif files:
        store = _core.from_files(_paths_of(items), reading, threads)
    elif any(columns):
        raise _core.OptionError("column, count_column and id_column are for files and tables")
    else:
        store = _core.from_list(items, _counts_of(counts, len(items)), reading, threads)
    for warning in store.warnings():
        warnings.warn(warning, stacklevel=2)
    return Sequences(store, bool(aligned))


def is_aligned(*collections: Data | None) -> bool:
    return any(isinstance(data, Sequences) and data._aligned for data in collections)


def store_of(data: Data, threads: int, samples: bool = False, aligned: bool = False) -> _core.Store:
    if not isinstance(data, Sequences):
        data = read(data, samples=samples, aligned=aligned, threads=threads)
    return data._store
