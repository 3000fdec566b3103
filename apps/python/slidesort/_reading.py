"""From files, lists and tables to a packed collection."""

import contextlib
import os
import pathlib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypedDict, cast

from numpy.typing import ArrayLike

from . import _core
from ._input import (
    Columns,
    Data,
    Form,
    Sequences,
    Source,
    VGenes,
    counts_of,
    ends_of,
    is_missing,
    items_of,
    names_of,
    paths_of,
    refuse_file_names,
)
from ._options import (
    Path,
    Progress,
    RunOptions,
    Unpack,
    among,
    choice,
    number,
    one_of,
    run_of,
    takes,
    warn,
)
from ._tables import TableColumns, is_table


class FileOptions(RunOptions, total=False):
    """What every job takes."""

    alphabet: Literal["auto", "dna", "protein"]
    column: Columns
    count_column: str | int
    id_column: str | int
    region: tuple[int, int]
    abundance: Literal["auto", "swarm", "suffix", "none"]
    delimiter: str | None
    header_line: int | None
    max_unknown: float | None
    whole_names: bool


class JobOptions(FileOptions, total=False):
    """What the jobs that compare records with each other take."""

    counts: ArrayLike | None
    wide: bool


class SkipOptions(JobOptions, total=False):
    """What a job takes that has no other way to treat unknown letters."""

    unknown: Literal["literal", "skip"]


class GroupOptions(JobOptions, total=False):
    """What the jobs that are built on the pair search take."""

    group_by: Columns
    group_by_gene: Columns
    mate: Path | Iterable[Path]
    interleaved: bool
    aligned: bool
    v_column: Columns
    germline: Path | None
    organism: str


class SampleOptions(TypedDict, total=False):
    sample_column: str | int
    sample_from: Literal["auto", "file", "folder", "name"]
    sample_sheet: Path | None


class ReadOptions(GroupOptions, SampleOptions, total=False):
    unknown: Literal["literal", "skip"]
    samples: bool
    keep_records: bool
    keep_headers: bool


class AgainstOptions(TypedDict, total=False):
    """The columns of `against`, where their names differ from those of the input."""

    against_column: Columns
    against_id_column: str | int
    against_group_by: Columns
    against_v_column: Columns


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
    abundance: Literal["auto", "swarm", "suffix", "none"] = "auto"
    counts: ArrayLike | None = None
    group_by: Columns = ()
    group_by_gene: Columns = ()
    mate: Path | Iterable[Path] = ()
    aligned: bool = False
    sample_column: str | int = ""
    samples: bool = False
    keep_records: bool = False
    keep_headers: bool = False
    delimiter: str | None = None
    header_line: int | None = None
    wide: bool = False
    unknown: Literal["literal", "skip"] = "literal"
    max_unknown: float | None = None
    whole_names: bool = False
    interleaved: bool = False
    sample_from: Literal["auto", "file", "folder", "name"] = "auto"
    sample_sheet: Path | None = None
    v_column: Columns = ()
    germline: Path | None = None
    organism: str = "human"
    threads: int = 0
    progress: Progress = None
    # The pair search skips records with unknown letters itself, so for it they are only counted.
    search_skips: bool = False
    # The strings of a batch for an Index may all be left out.
    batch: bool = False
    # Strings that are no sequence are left out, whatever becomes of unknown letters.
    skip_bad: bool = False

    def _parts(self) -> list[str]:
        return names_of(self.column) or [""]

    def _groups(self) -> list[tuple[str, bool]]:
        return [(name, False) for name in names_of(self.group_by)] + [
            (name, True) for name in names_of(self.group_by_gene)
        ]

    def core(self) -> _core.Reading:
        reading = _core.Reading(self._parts(), self._groups(), *ends_of(self.region))
        reading.alphabet = choice("alphabet", self.alphabet, _core.Alphabet)
        reading.abundance = choice("abundance", self.abundance, _core.Abundance)
        reading.sample_from = choice("sample_from", self.sample_from, _core.SampleFrom)
        reading.count_column, reading.id_column = str(self.count_column), str(self.id_column)
        reading.sample_column, reading.sample_sheet = (
            str(self.sample_column),
            self.sample_sheet or "",
        )
        reading.mates, reading.interleaved = paths_of(self.mate), self.interleaved
        reading.keep_samples, reading.wide = self.samples or self.wide, self.wide
        reading.keep_records, reading.keep_headers = self.keep_records, self.keep_headers
        reading.aligned, reading.whole_names = self.aligned, self.whole_names
        reading.v_columns = names_of(self.v_column)
        reading.germline, reading.organism = self.germline or "", self.organism
        if self.delimiter is not None:
            reading.delimiter = _core.parse_delimiter("delimiter", self.delimiter)
        if self.header_line is not None:
            reading.header_line = number("header_line", self.header_line)
        drops = one_of("unknown", self.unknown, {"literal": False, "skip": True})
        reading.skip_unknown = drops or self.search_skips or self.skip_bad
        if not self.search_skips:
            reading.max_unknown = 0 if drops else self.max_unknown
            if self.skip_bad and reading.max_unknown is None:
                reading.max_unknown = 1  # or records with unknown letters would count as left out
        return reading

    def core_with_reference(
        self,
        *,
        against_column: Columns = "",
        against_id_column: str | int = "",
        against_group_by: Columns = (),
        against_v_column: Columns = (),
    ) -> _core.Reading:
        """For a job that reads its files and its reference itself."""
        if self.counts is not None:
            raise _core.OptionError("counts: a file has its own")
        reading = self.core()
        parts = names_of(against_column) or [""]
        reading.set_reference(
            0, parts, str(against_id_column), names_of(against_group_by), names_of(against_v_column)
        )
        return reading

    def _run(self) -> _core.Run:
        return run_of("reading", threads=self.threads, progress=self.progress)

    def _sequences(self, store: _core.Store) -> Sequences:
        if 0 < len(store) == sum(store.left_out(False).values()) and not self.batch:
            raise _core.Error("; ".join([*store.warnings(), "so no record is left"]))
        warn(store.warnings())
        genes = tuple(genes for _, genes in self._groups())
        return Sequences(store, self.aligned, Form(self.alphabet != "auto", genes, self._v_genes()))

    def _v_genes(self) -> VGenes | None:
        if not self.germline:
            return None
        path = pathlib.Path(self.germline)
        table = path.read_bytes() if path.is_file() else None
        return VGenes(len(names_of(self.v_column)), self.organism, table)

    def read(self, source: Source) -> Sequences:
        reading, run = self.core(), self._run()
        if self.wide and is_table(source) and self.counts is None:
            return self._read_wide(TableColumns(source))
        others = map(str, (self.count_column, self.id_column, self.sample_column))
        columns = [*self._parts(), *others, *(name for name, _ in self._groups())]
        table = any(self._parts()) and is_table(source)
        items, files = ([], False) if table else _listed(source)
        if self.counts is not None and (table or files):
            raise _core.OptionError(f"counts: a {'table' if table else 'file'} has its own")
        if table:
            found = TableColumns(source)
            columns += names_of(self.v_column)
            chosen = [(name, found.cells(name)) for name in dict.fromkeys(columns) if name]
            store = _core.from_table(chosen, reading, run)
        elif files:
            store = _core.from_files(paths_of(items), reading, run)
        elif any(columns):
            raise _core.OptionError("column, count_column and id_column are for files and tables")
        else:
            store = self._pack(items, reading, run)
        return self._sequences(store)

    def _read_wide(self, table: TableColumns) -> Sequences:
        if any(self._parts()):
            return self._sequences(_core.from_table(table.all(), self.core(), self._run()))
        reading = replace(self, column="sequence").core()
        return self._sequences(_core.from_table(table.transposed("sequence"), reading, self._run()))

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
        against_v_column: Columns = (),
    ) -> Sequences:
        """As the commands read --against: whole, and with counts and names if it has them."""
        reader = replace(self, region=(1, -1), counts=None, mate=(), interleaved=False)
        if not files_of(source):
            reader = replace(reader, delimiter=None, header_line=None, wide=False)
        parts, groups = names_of(against_column) or [""], names_of(against_group_by)
        if groups and len(groups) != len(self._groups()):
            raise _core.OptionError("against_group_by: expected a name for each group column")
        v_columns = names_of(against_v_column)
        if v_columns and len(v_columns) != len(names_of(self.v_column)):
            raise _core.OptionError("against_v_column: expected a name for each of v_column")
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
                v_column=v_columns or self.v_column,
            ).read(source)
        items, files = _listed(source)
        if not files:
            return replace(
                reader, column=against_column, count_column="", id_column=against_id_column
            ).read(cast(Source, items))
        reading = reader.core()
        reading.set_reference(len(items), parts, str(against_id_column), groups, v_columns)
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

    `v_column` names the V gene of each of `column`, and `germline` is tcrdist3's table of genes, of
    which the rows of `organism` count. pairs() and cluster() then use tcrdist3's full distance.

    If `aligned`, gaps stay as unknown letters, all records must have one length, and the metric of
    pairs() and cluster() is "hamming".

    `region` keeps only those letters of each record: counted from 1, or from its end if negative,
    with both ends included. `counts` are the abundances of a list of sequences. A missing value is
    an empty record: it keeps its number, and joins no job. The result's `left_out` counts such
    records. `unknown="skip"` also leaves out those with unknown letters, and cells that are no
    sequence. `whole_names` names a record by its whole header. The other options are the commands'.
    """
    return Reader(**options).read(source)


def _refuse(names: Iterable[str], what: str) -> None:
    for name in names:
        raise _core.OptionError(f"{name}: {what}")


def reader_of(options: Mapping[str, object], *others: object) -> Reader:
    """What a job reads is an alignment if one of its other collections is."""
    given = among(options, Reader)
    if any(isinstance(other, Sequences) and other._aligned for other in others):
        given["aligned"] = True
    return Reader(**given)


def has_v_genes(options: Mapping[str, object], *collections: object) -> bool:
    """Whether a job reads V genes, or one of its collections was read with them."""
    return bool(names_of(cast(Columns, options.get("v_column", ())))) or any(
        isinstance(one, Sequences) and one._form.v_genes for one in collections
    )


def for_search(options: Mapping[str, object], unknown: object) -> dict[str, object]:
    """The options of reading for a pair search, whose own option is `unknown`."""
    own = {name: value for name, value in options.items() if name != "unknown"}
    return own | {"search_skips": unknown == "skip"}


def sequences_of(
    data: Data, options: Mapping[str, object], against: object = None, samples: bool = False
) -> Sequences:
    if not isinstance(data, Sequences):
        reader = replace(reader_of(options, against), samples=samples)
        only_against = options.get("against_column") and not (reader.column or reader.wide)
        if files_of(cast(Data, against)) and (only_against or not files_of(data)):
            reader = replace(reader, delimiter=None, header_line=None)
        return reader.read(data)
    _refuse(
        (name for name in among(options, ReadOptions) if name not in RunOptions.__annotations__),
        "the sequences have been read already; give this option to read()",
    )
    return data


def left_out_of(*collections: Sequences | None, skip_unknown: bool = False) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for sequences in filter(None, collections):
        counts.update(sequences._store.left_out(skip_unknown))
    return dict(counts)


def against_of(
    against: Data | None, options: Mapping[str, object], data: Sequences, samples: bool = False
) -> Sequences | None:
    own = among(options, AgainstOptions)
    if against is None or isinstance(against, Sequences):
        _refuse(own, "this needs a file or a table as `against`")
        return against
    return replace(reader_of(options, data), samples=samples, batch=False).read_against(
        against, **own
    )
