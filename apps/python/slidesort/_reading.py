"""From files, lists and tables to a packed collection."""

import contextlib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypedDict, cast

from numpy.typing import ArrayLike

from . import _core
from ._input import (
    Columns,
    Data,
    Sequences,
    Source,
    counts_of,
    ends_of,
    is_missing,
    items_of,
    names_of,
    paths_of,
    refuse_file_names,
)
from ._options import Path, Progress, RunOptions, Unpack, among, choice, run_of, takes, warn
from ._tables import TableColumns, is_table


class JobOptions(RunOptions, total=False):
    """What every job takes."""

    alphabet: Literal["auto", "dna", "protein"]
    column: Columns
    count_column: str | int
    id_column: str | int
    region: tuple[int, int]
    abundance: Literal["auto", "swarm", "none"]
    counts: ArrayLike | None


class GroupOptions(JobOptions, total=False):
    """What the jobs that are built on the pair search take."""

    group_by: Columns
    group_by_gene: Columns
    mate: Path | Iterable[Path]
    aligned: bool


class ReadOptions(GroupOptions, total=False):
    sample_column: str | int
    samples: bool
    keep_records: bool
    keep_headers: bool


class AgainstOptions(TypedDict, total=False):
    """The columns of `against`, where their names differ from those of the input."""

    against_column: Columns
    against_id_column: str | int
    against_group_by: Columns


def files_of(data: Data) -> list[Path]:
    """Empty unless the data is a path, or a list or tuple of pathlib.Path."""
    if isinstance(data, str | os.PathLike):
        return [data]
    listed = isinstance(data, list | tuple) and data and isinstance(data[0], os.PathLike)
    return paths_of(cast(list[Path], data)) if listed else []


def _listed(source: Source) -> tuple[list[object], bool]:
    """The files or the sequences of a source that is no table, and whether they are files."""
    items: list[object] = [source] if isinstance(source, str | os.PathLike) else items_of(source)
    return items, isinstance(source, str) or (bool(items) and isinstance(items[0], os.PathLike))


@dataclass(frozen=True, kw_only=True)
class Reader:
    """The options of reading, with their defaults."""

    alphabet: Literal["auto", "dna", "protein"] = "auto"
    column: Columns = ""
    count_column: str | int = ""
    id_column: str | int = ""
    region: tuple[int, int] = (1, -1)
    abundance: Literal["auto", "swarm", "none"] = "auto"
    counts: ArrayLike | None = None
    group_by: Columns = ()
    group_by_gene: Columns = ()
    mate: Path | Iterable[Path] = ()
    aligned: bool = False
    sample_column: str | int = ""
    samples: bool = False
    keep_records: bool = False
    keep_headers: bool = False
    threads: int = 0
    progress: Progress = None

    def _parts(self) -> list[str]:
        return names_of(self.column) or [""]

    def _groups(self) -> list[tuple[str, bool]]:
        return [(name, False) for name in names_of(self.group_by)] + [
            (name, True) for name in names_of(self.group_by_gene)
        ]

    def core(self) -> _core.Reading:
        return _core.Reading(
            choice("alphabet", self.alphabet, _core.Alphabet),
            self._parts(),
            str(self.count_column),
            str(self.id_column),
            choice("abundance", self.abundance, _core.Abundance),
            *ends_of(self.region),
            self._groups(),
            paths_of(self.mate),
            str(self.sample_column),
            self.samples,
            self.keep_records,
            self.keep_headers,
            self.aligned,
        )

    def _run(self) -> _core.Run:
        return run_of("reading", threads=self.threads, progress=self.progress)

    def _sequences(self, store: _core.Store) -> Sequences:
        warn(store.warnings())
        return Sequences(store, self.aligned)

    def read(self, source: Source) -> Sequences:
        reading, run = self.core(), self._run()
        others = map(str, (self.count_column, self.id_column, self.sample_column))
        columns = [*self._parts(), *others, *(name for name, _ in self._groups())]
        table = any(self._parts()) and is_table(source)
        items, files = ([], False) if table else _listed(source)
        if self.counts is not None and (table or files):
            raise _core.OptionError(f"counts: a {'table' if table else 'file'} has its own")
        if table:
            found = TableColumns(source)
            chosen = [(name, found.cells(name)) for name in dict.fromkeys(columns) if name]
            store = _core.from_table(chosen, reading, run)
        elif files:
            store = _core.from_files(paths_of(items), reading, run)
        elif any(columns):
            raise _core.OptionError("column, count_column and id_column are for files and tables")
        else:
            store = self._pack(items, reading, run)
        return self._sequences(store)

    def _pack(self, items: list[object], reading: _core.Reading, run: _core.Run) -> _core.Store:
        refuse_file_names(items, self.aligned)
        counts = counts_of(self.counts, len(items))
        # Only a list that has more than strings, None and NaN pays for a pass in Python.
        with contextlib.suppress(TypeError):
            return _core.from_list(items, counts, reading, run)
        items = [None if is_missing(item) else item for item in items]
        return _core.from_list(items, counts, reading, run)

    def read_against(
        self,
        source: Source,
        *,
        against_column: Columns = "",
        against_id_column: str | int = "",
        against_group_by: Columns = (),
    ) -> Sequences:
        """As the commands read --against: whole, and with counts and names if it has them."""
        reader = replace(self, region=(1, -1), counts=None, mate=())
        parts, groups = names_of(against_column) or [""], names_of(against_group_by)
        if groups and len(groups) != len(self._groups()):
            raise _core.OptionError("against_group_by: expected a name for each group column")
        if is_table(source):
            found = TableColumns(source)

            def if_present(column: str | int) -> str | int:
                return column if len(found.places(str(column))) == 1 else ""

            plain = len(names_of(self.group_by))
            return replace(
                reader,
                column=parts if any(parts) else self.column,
                count_column=if_present(self.count_column),
                id_column=against_id_column or if_present(self.id_column),
                group_by=groups[:plain] or self.group_by,
                group_by_gene=groups[plain:] or self.group_by_gene,
            ).read(source)
        items, files = _listed(source)
        if not files:
            return replace(
                reader, column=against_column, count_column="", id_column=against_id_column
            ).read(cast(Source, items))
        reading = reader.core()
        reading.set_reference(len(items), parts, str(against_id_column), groups)
        return self._sequences(_core.from_files(paths_of(items), reading, self._run()))


@takes(ReadOptions, Reader)
def read(source: Source, **options: "Unpack[ReadOptions]") -> Sequences:
    """Reads a file, a list of pathlib.Path, a table of pandas, polars or Arrow, a dict of
    columns, or one column or list of sequences.

    The columns of a table are names in any case, or numbers from 1. Several in `column` are the
    parts of a record, as are a read and its `mate`. Rows are compared only if they are equal in
    `group_by` and share a gene in `group_by_gene`. `samples` takes each record's sample from its
    header or its file's name. `keep_records` allows write_kept() and the format "table", and
    `keep_headers` keeps whole headers for the format "representatives".

    If `aligned`, gaps stay as unknown letters, all records must have one length, and the metric of
    pairs() and cluster() is "hamming".

    `region` keeps only those letters of each record: counted from 1, or from its end if negative,
    with both ends included. `counts` are the abundances of a list of sequences. A missing value is
    an empty record: it keeps its number, and joins no job.
    """
    return Reader(**options).read(source)


def _refuse(names: Iterable[str], what: str) -> None:
    for name in names:
        raise _core.OptionError(f"{name}: {what}")


def reader_of(options: Mapping[str, object], *others: object) -> Reader:
    """What a job reads is an alignment if one of its other collections is."""
    given = among(options, ReadOptions)
    if any(isinstance(other, Sequences) and other._aligned for other in others):
        given["aligned"] = True
    return Reader(**given)


def sequences_of(
    data: Data, options: Mapping[str, object], against: object = None, samples: bool = False
) -> Sequences:
    if not isinstance(data, Sequences):
        return replace(reader_of(options, against), samples=samples).read(data)
    _refuse(
        (name for name in among(options, ReadOptions) if name not in RunOptions.__annotations__),
        "the sequences have been read already; give this option to read()",
    )
    return data


def against_of(
    against: Data | None, options: Mapping[str, object], data: Sequences, samples: bool = False
) -> Sequences | None:
    own = among(options, AgainstOptions)
    if against is None or isinstance(against, Sequences):
        _refuse(own, "this needs a file or a table as `against`")
        return against
    return replace(reader_of(options, data), samples=samples).read_against(against, **own)
