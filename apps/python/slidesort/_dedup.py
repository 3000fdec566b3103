"""One read for each molecule. The options are those of `slidesort dedup`."""

import os
from collections.abc import Iterable
from typing import Literal, TypedDict

from . import _core
from ._core import OptionError
from ._input import Sequences, paths_of
from ._options import Path, RunOptions, Unpack, among, choice, number, run_of, takes, warn
from ._reading import Reader, reader_of
from ._tables import is_table

_MOST_MAPQ = 255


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


class _DedupOptions(RunOptions, total=False):
    mate: Path | Iterable[Path]
    interleaved: bool
    region: tuple[int, int]
    unknown: Literal["literal", "skip"]
    max_unknown: float | None


def _text(name: str, value: Path | None) -> str:
    """The library takes an empty text for an option that is not given."""
    if value is None:
        return ""
    if not isinstance(value, str | os.PathLike) or not (text := os.fspath(value)):
        raise OptionError(f"{name}: {value!r} is not a name")
    return text


@takes(_DedupOptions, Reader)
def dedup(
    files: Path | Iterable[Path],
    path: Path | None = None,
    *,
    distance: int | None = None,
    method: Literal["directional", "single", "message-passing", "sphere", "swarm"] | None = None,
    umi_separator: str | None = None,
    umi_tag: str | None = None,
    cell_tag: str | None = None,
    gene_tag: str | None = None,
    min_mapq: int = 0,
    reference: Path | None = None,
    mark: bool = False,
    counts: Path | None = None,
    matrix: Path | None = None,
    report: Path | None = None,
    mate_output: Path | None = None,
    max_memory: int | str | None = None,
    temp_dir: Path | None = None,
    **options: "Unpack[_DedupOptions]",
) -> DedupCounts:
    """Writes one read, or pair, for each molecule to `path`, and returns the statistics. Without a
    `path`, no reads are written.

    Alignments are one SAM, BAM or CRAM file, sorted by position. The reads of a molecule agree in
    their 5' end or else in `gene_tag`, and in `cell_tag`. Their UMIs are clustered by `method`
    ("directional") at Hamming `distance` (1). A UMI is in `umi_tag`, or follows the last
    `umi_separator` ("_") of the name. `mark` flags duplicates and keeps them. With `gene_tag`,
    `counts` is a table of molecules to write, and `matrix` a 10x folder.

    The molecules of FASTQ are single-link clusters of whole reads at Hamming `distance` (2). The
    kept reads of `mate` go to `mate_output`. `report` is an HTML page.
    """
    if isinstance(files, Sequences) or is_table(files) or not (inputs := paths_of(files)):
        raise OptionError("files: expected one or more files; cluster() takes reads in memory")
    if umi_separator is not None and not (
        isinstance(umi_separator, str) and len(umi_separator.encode()) == 1
    ):
        raise OptionError(f"umi_separator: {umi_separator!r} is not one ASCII character")
    if number("min_mapq", min_mapq) > _MOST_MAPQ:
        raise OptionError(f"min_mapq: {min_mapq} is over {_MOST_MAPQ}")
    settings = _core.DedupOptions(
        None if distance is None else number("distance", distance),
        None if method is None else choice("method", method, _core.Method),
        umi_separator,
        _text("umi_tag", umi_tag),
        _text("cell_tag", cell_tag),
        _text("gene_tag", gene_tag),
        number("min_mapq", min_mapq),
        _text("reference", reference),
        0 if max_memory is None else _core.parse_size("max_memory", str(max_memory)),
    )
    paths = _core.DedupPaths(
        _text("path", path),
        _text("mate_output", mate_output),
        _text("counts", counts),
        _text("matrix", matrix),
        _text("report", report),
    )
    run = run_of("searching", temp_dir, **among(options, RunOptions))
    found, warnings = _core.dedup(inputs, reader_of(options).core(), settings, mark, paths, run)
    warn(warnings)
    return found
