"""The packed collection, and the conversion of lists and columns for it."""

import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._options import Path

# A list of file names shows itself in its first items, and each costs a system call.
_JUDGED_ITEMS = 8
_FILE_SUFFIXES = tuple(
    ".fa .faa .fas .fasta .ffn .fna .fsa .mfa .afa .aln .pep .seq .fq .fastq .sam .bam .cram .txt "
    ".csv .tsv .tab .airr .gz .gzip .bgz .zst .zstd .bz2 .xz .lz4 .zip".split()
)


class VGenes(NamedTuple):
    """How the V genes of a collection were read."""

    chains: int
    organism: str
    germline: bytes | None
    """The file of the gene table, unless it was a pipe."""


class Form(NamedTuple):
    """What pickling needs to know of a collection, and the engine does not tell."""

    alphabet_given: bool = False
    genes: tuple[bool, ...] = ()
    """For each group column, whether it holds genes."""
    v_genes: VGenes | None = None


class Sequences:
    """Packed records, numbered from 0, which any number of jobs can use. read() makes them."""

    def __init__(self, store: _core.Store, aligned: bool = False, form: Form | None = None) -> None:
        self._store = store
        self._aligned = aligned
        self._form = form or Form()

    def __len__(self) -> int:
        return len(self._store)

    def __repr__(self) -> str:
        return f"<slidesort.Sequences: {len(self):,} {self.alphabet} records>"

    @property
    def alphabet(self) -> str:
        """Either "dna" or "protein"."""
        return self._store.alphabet().name

    @property
    def left_out(self) -> dict[str, int]:
        """How many records take no part in any job, by reason."""
        return self._store.left_out(False)

    def name(self, record: int) -> str:
        """The header up to its first blank, or else the record's number counted from 1."""
        return self._store.name(range(len(self))[operator.index(record)])

    def letters(self, record: int) -> str:
        """In upper case, in DNA with T for U, and with + between parts. Alignments have gaps."""
        return self._store.letters(range(len(self))[operator.index(record)])

    def _labels(self, records: NDArray[np.uint32], letters: bool) -> list[str]:
        return self._store.labels(records, letters)


class Frame(Protocol):
    """A table of pandas, polars or Arrow."""

    @property
    def columns(self) -> object: ...


Table: TypeAlias = Mapping[str, Iterable[object]] | Frame
Source: TypeAlias = Path | Iterable[str | bytes | None] | Iterable[os.PathLike[str]] | Table
Data: TypeAlias = Source | Sequences
Columns: TypeAlias = str | int | Sequence[str | int]


def is_missing(item: object) -> bool:
    """NaN and NaT of any type differ from themselves. pandas' NA cannot even be compared."""
    if item is None or type(item).__name__ == "NAType":
        return True
    differs = item != item
    return differs is True or differs is np.True_


def items_of(source: Any) -> list[object]:  # noqa: ANN401
    kind = type(source)
    if isinstance(source, bytes) or getattr(source, "ndim", 1) != 1 or hasattr(kind, "columns"):
        raise TypeError("expected a path, one column or list of sequences, or a table and column=")
    if hasattr(source, "isna") and hasattr(source, "to_numpy"):  # pandas, with its own NA
        source = source.to_numpy(dtype=object, na_value=None)
    elif hasattr(kind, "to_pylist"):  # Arrow
        source = source.to_pylist()
    elif hasattr(kind, "to_list"):  # polars
        source = source.to_list()
    if isinstance(source, np.ndarray):
        source = source.tolist()
    return source if isinstance(source, list) else list(source)


def counts_of(counts: ArrayLike | None, records: int) -> NDArray[np.uint64]:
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


def ends_of(region: tuple[int, int]) -> tuple[int, int]:
    ends = [operator.index(end) for end in region]
    if len(ends) != 2 or any(abs(end) >= 2**63 for end in ends):
        raise _core.OptionError("region: expected the first and the last letter, such as (1, 16)")
    return ends[0], ends[1]


def names_of(columns: Columns) -> list[str]:
    return [str(columns)] if isinstance(columns, str | int) else list(map(str, columns))


def paths_of(source: Path | Iterable[object]) -> list[Path]:
    items = [source] if isinstance(source, str | os.PathLike) else source
    return [item if isinstance(item, os.PathLike) else str(item) for item in items]


def refuse_file_names(items: list[object], aligned: bool) -> None:
    """reads.fa would otherwise be a peptide with a gap."""
    texts = [item for item in items[:_JUDGED_ITEMS] if isinstance(item, str)]
    suffixed = [text for text in texts if text.endswith(_FILE_SUFFIXES)]
    # Gapped sequences have one length, and one of them may end like a file by chance.
    gapped = aligned or (len(suffixed) < len(texts) and len(set(map(len, texts))) == 1)
    # Files of demultiplexed reads may be named after the very barcodes that are being compared.
    existing = [text for text in texts if text.strip("ACGTUN") and os.path.isfile(text)]
    for name in existing + ([] if gapped else suffixed):
        raise _core.OptionError(
            f"{name!r} looks like a file name, but the strings of a list are sequences; "
            "pass several files as a list of pathlib.Path"
        )
