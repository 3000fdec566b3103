"""From paths, lists and columns to a packed collection."""

import operator
import os
import warnings
from collections.abc import Iterable
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._options import choice, number


class Sequences:
    """Packed records, numbered from 0, which any number of jobs can use. read() makes them."""

    def __init__(self, store: _core.Store) -> None:
        self._store = store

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
        """In upper case, without gaps, and in DNA with T for U."""
        return self._store.letters(range(len(self))[operator.index(record)])


Path: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Path | Iterable[str | bytes | None] | Iterable[os.PathLike[str]]
Data: TypeAlias = Source | Sequences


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


def read(
    source: Source,
    *,
    alphabet: Literal["auto", "dna", "protein"] = "auto",
    column: str | int = "",
    count_column: str | int = "",
    id_column: str | int = "",
    region: tuple[int, int] = (1, -1),
    abundance: Literal["auto", "swarm", "none"] = "auto",
    counts: ArrayLike | None = None,
    threads: int = 0,
) -> Sequences:
    """Reads a file, a list of pathlib.Path, or sequences in a list, array or pandas column.

    The columns of a table are names, or numbers from 1. `region` keeps only those letters of each
    record: counted from 1, or from its end if negative, with both ends included. `counts` are the
    abundances of sequences in memory. A missing value is an empty record: it keeps its number, and
    joins no job.
    """
    columns = [str(column), str(count_column), str(id_column)]
    reading = _core.Reading(
        choice("alphabet", alphabet, _core.Alphabet),
        columns[0],
        columns[1],
        columns[2],
        choice("abundance", abundance, _core.Abundance),
        *_ends_of(region),
    )
    threads = number("threads", threads)
    items: list[object] = [source] if isinstance(source, str | os.PathLike) else _items_of(source)
    if isinstance(source, str) or (items and isinstance(items[0], os.PathLike)):
        if counts is not None:
            raise _core.OptionError("counts: a file has its own")
        files = [item if isinstance(item, os.PathLike) else str(item) for item in items]
        store = _core.from_files(files, reading, threads)
    elif any(columns):
        raise _core.OptionError("column, count_column and id_column are for files")
    else:
        store = _core.from_list(items, _counts_of(counts, len(items)), reading, threads)
    for warning in store.warnings():
        warnings.warn(warning, stacklevel=2)
    return Sequences(store)


def store_of(data: Data, threads: int) -> _core.Store:
    return (data if isinstance(data, Sequences) else read(data, threads=threads))._store
