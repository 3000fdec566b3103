"""Barcodes inside reads. The options are those of `slidesort barcodes`."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from . import _core
from ._barcode_results import BarcodeCounts, Barcodes, barcodes_in
from ._core import OptionError
from ._input import Data, Sequences, names_of, paths_of
from ._options import Path, RunOptions, Unpack, among, choice, number, one_of, run_of, takes, warn
from ._reading import FileOptions, Reader, SampleOptions, files_of, reader_of, sequences_of
from ._tables import is_table

Preset: TypeAlias = Literal[
    "10x3v2",
    "10x3v3",
    "10x3v4",
    "10x5v2",
    "10x5v3",
    "10x3v2-long",
    "10x3v3-long",
    "10x3v4-long",
    "10x5v2-long",
    "10x5v3-long",
]
Entries: TypeAlias = Iterable[str | bytes] | Sequences
_Paths: TypeAlias = list[Path]


class _CommonOptions(FileOptions, total=False):
    preset: Preset | None
    list: Path | Entries | None
    lists: Mapping[str, Entries] | None
    distance: int
    flank_distance: int | None
    metric: Literal["edit", "hamming"] | None
    ties: Literal["resolve", "keep"]
    cells: int | None
    list_column: str | int
    list_id_column: str | int
    temp_dir: Path | None
    unknown: Literal["literal", "skip"]
    interleaved: bool


class _FindOptions(_CommonOptions, total=False):
    counts: ArrayLike | None


class _WriteOptions(_CommonOptions, SampleOptions, total=False):
    mate: Path | Iterable[Path]


def _packed(name: str, entries: Entries, threads: int) -> _core.Store:
    if isinstance(entries, Sequences):
        return entries._store
    if is_table(entries) or files_of(entries):
        raise OptionError(
            f"{name}: expected strings or Sequences; pass a table through read(), and name a file "
            "in the pattern"
        )
    return Reader(alphabet="dna", threads=threads).read(entries)._store


@dataclass(frozen=True, kw_only=True)
class _Finder:
    """The options of the search, with their defaults."""

    preset: Preset | None = None
    list: Path | Entries | None = None
    lists: Mapping[str, Entries] | None = None
    distance: int = 1
    flank_distance: int | None = None
    metric: Literal["edit", "hamming"] | None = None
    ties: Literal["resolve", "keep"] = "resolve"
    cells: int | None = None
    list_column: str | int = ""
    list_id_column: str | int = ""
    temp_dir: Path | None = None
    threads: int = 0

    def core(self, pattern: str | None) -> tuple[_core.BarcodeOptions, _Paths]:
        """The checked options, and the files of their lists."""
        if (pattern is None) == (self.preset is None):
            raise OptionError("expected either a pattern or a preset")
        if pattern is not None and self.list is not None:
            raise OptionError("list needs a preset; a pattern names its lists, as in {B:FILE}")
        if self.lists is not None and (pattern is None or not isinstance(self.lists, Mapping)):
            raise OptionError("lists: expected a dict with the names that a pattern has for them")
        held = {
            name: _packed(f"lists[{name!r}]", entries, self.threads)
            for name, entries in (self.lists or {}).items()
        }
        metric = _core.Metric.edit
        if pattern is None:
            name = ""
            if isinstance(self.list, str | os.PathLike):
                if not (name := os.fspath(self.list)):
                    raise OptionError("list: the name of the file is empty")
            elif self.list is not None:
                name = "list"
                held[name] = _packed(name, self.list, self.threads)
            pattern, metric = _core.barcode_preset(str(self.preset), name)
        settings = _core.BarcodeOptions(
            pattern,
            number("distance", self.distance),
            None if self.flank_distance is None else number("flank_distance", self.flank_distance),
            metric if self.metric is None else choice("metric", self.metric, _core.Metric),
            one_of("ties", self.ties, {"resolve": True, "keep": False}),
            0 if self.cells is None else number("cells", self.cells, 1),
            str(self.list_column),
            str(self.list_id_column),
            held,
        )
        named = {name.strip() for name in re.findall(r":([^}]*)}", pattern)}
        return settings, paths_of(sorted(named - held.keys()))


@takes(_FindOptions, Reader, _Finder)
def barcodes(data: Data, pattern: str | None = None, **options: "Unpack[_FindOptions]") -> Barcodes:
    """Every hit of a pattern, such as "CGAAACACCG{B:guides.fa}GTTTTAGAGC", or of a `preset`.

    A pattern has constants, {B:NAME} for a listed barcode, {B16} or {B18-22} for any barcode, {U10}
    for a UMI and {N5} for letters to skip. After a ^ it starts at the read's first letter. NAME is
    a key of `lists`, whose values are strings or Sequences, or else a file. A preset's `list` is a
    file, strings or Sequences.

    Each listed barcode may have `distance` edits, and the constants together `flank_distance`, by
    default a quarter of their letters. The metric is "edit", but "hamming" with a preset for short
    reads. With `cells`, the number that is expected, only barcodes with many exact hits are sought.

    Files are read in batches. Of a read pair, only the first read is searched. read() describes the
    options for files and tables.
    """
    finder = _Finder(**among(options, _Finder))
    run = run_of("searching", finder.temp_dir, **among(options, RunOptions))
    settings, lists = finder.core(pattern)
    if len(names_of(options.get("column", ""))) > 1:
        raise OptionError("column: barcodes are found in one column")
    files = files_of(data)
    if files and options.get("counts") is not None:
        raise OptionError("counts: a file has its own")
    _core.check_paths(files + lists, [])
    held = None if files else sequences_of(data, options)._store
    rows, texts, (counts, warnings) = _core.barcodes(
        held, files, reader_of(options).core(), settings, run
    )
    warn(warnings)
    return barcodes_in(rows, *texts, counts)


@takes(_WriteOptions, Reader, _Finder)
def write_barcodes(
    files: Path | Iterable[Path],
    path: Path,
    pattern: str | None = None,
    *,
    format: Literal["tsv", "samples", "fastq"] = "tsv",
    molecules: bool = False,
    list_keep: str | int = "",
    ids: Literal["name", "number", "sequence"] = "name",
    report: Path | None = None,
    **options: "Unpack[_WriteOptions]",
) -> BarcodeCounts:
    """Writes the hits of barcodes() as the command does, and returns their `counts`. No hit is
    kept in memory. A name that ends in .gz or .zst compresses.

    "tsv" has a line for each hit. "samples" counts each barcode's hits, or its `molecules`, in each
    sample, and `list_keep` copies a column of the list. "fastq" has what follows each hit, or else
    the `mate`, with CB and UR tags. `report` is an HTML page with the knee plot.
    """
    kind, naming = choice("format", format, _core.BarcodeFormat), choice("ids", ids, _core.Ids)
    if isinstance(files, Sequences) or is_table(files) or not (inputs := paths_of(files)):
        raise OptionError("files: expected one or more files; barcodes() takes reads in memory")
    reader = reader_of(options)
    for name in SampleOptions.__annotations__:
        if format != "samples" and getattr(reader, name) != getattr(Reader, name):
            raise OptionError(f'{name} needs format="samples"')
    if reader.whole_names and ids != "name":
        raise OptionError('whole_names needs ids="name"')
    finder = _Finder(**among(options, _Finder))
    run = run_of("searching", finder.temp_dir, **among(options, RunOptions))
    settings, lists = finder.core(pattern)
    reading = reader.core()
    outputs = [path] if report is None else [path, report]
    _core.check_paths([*inputs, *lists, *reading.mates, reader.sample_sheet or ""], outputs)
    counts, warnings = _core.write_barcodes(
        inputs, reading, settings, kind, naming, molecules, str(list_keep), outputs, run
    )
    warn(warnings)
    return counts
