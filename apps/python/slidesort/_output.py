"""Writes clusters as the command line does. A name that ends in .gz or .zst compresses."""

import os
from typing import Literal

import numpy as np

from . import _core
from ._input import Path, Sequences
from ._options import choice, number
from ._results import Clusters


def _write(
    sequences: Sequences,
    clusters: Clusters,
    paths: list[Path],
    format: str | None,
    ids: str,
    threads: int,
) -> None:
    """Without a format, the records are kept."""
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        raise _core.OptionError("the reads and their mates need different files")
    _core.write(
        sequences._store,
        np.ascontiguousarray(clusters.representative, np.uint32),
        clusters._likeness,
        clusters._both_strands,
        paths,
        format is None,
        None if format is None or format == "table" else choice("format", format, _core.Format),
        choice("ids", ids, _core.Ids),
        number("threads", threads),
    )


def write_clusters(
    sequences: Sequences,
    clusters: Clusters,
    path: Path,
    *,
    format: Literal["tsv", "clstr", "starcode", "wcd", "uc", "samples", "table"] = "tsv",
    ids: Literal["name", "number", "sequence"] = "name",
    threads: int = 0,
) -> None:
    """The sequences must have been read with their samples for "samples", and with `keep_records`
    for "table"."""
    _write(sequences, clusters, [path], format, ids, threads)


def write_kept(
    sequences: Sequences,
    clusters: Clusters,
    path: Path,
    mate: Path | None = None,
    *,
    threads: int = 0,
) -> None:
    """The representatives' records exactly as they came, from files read with `keep_records`."""
    _write(sequences, clusters, [path] if mate is None else [path, mate], None, "name", threads)
