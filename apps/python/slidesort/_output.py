"""Writes clusters as the command line does. A name that ends in .gz or .zst compresses."""

import os
from typing import Literal

import numpy as np

from . import _core
from ._cluster_results import LEFT_OUT, Clusters
from ._input import Sequences
from ._options import Path, choice, one_of, run_of

Format = Literal[
    "tsv",
    "clstr",
    "starcode",
    "wcd",
    "uc",
    "samples",
    "levels",
    "table",
    "representatives",
    "forest",
    "newick",
    "report",
]


def partition_of(clusters: Clusters, has_members: bool) -> _core.Partition:
    """A file without members can leave out those of the representatives in nr's `against`."""
    representative = np.array(clusters.representative, np.uint32)
    if clusters.identity is not None:
        elsewhere = (representative >= len(representative)) & (representative != LEFT_OUT)
        if has_members and elsewhere.any():
            raise _core.OptionError(
                'some representatives are in `against`; use to_pandas(ids="name"), write_kept() '
                'or the format "representatives" without relabel'
            )
        representative[elsewhere] = LEFT_OUT
    return _core.Partition(
        representative,
        clusters.count,
        clusters._both_strands,
        clusters._likeness,
        clusters._forest,
        clusters._report_counts,
        [(at, np.array(first, np.uint32)) for at, first in clusters.levels.items()],
        clusters.left_out.get(_core.small_cluster, 0),
    )


def write_clusters(
    sequences: Sequences,
    clusters: Clusters,
    path: Path,
    *,
    format: Format = "tsv",
    ids: Literal["name", "number", "sequence"] = "name",
    cluster_column: str = "cluster_id",
    relabel: str | None = None,
    threads: int = 0,
) -> None:
    """`format` is a value of the commands' --format, or the name of another file that they write:
    "representatives" (FASTA), "forest", "newick" or "report" (HTML). "levels" is the table of
    cluster(..., levels=...).

    The sequences must have been read with their samples for "samples", and with `keep_records` for
    "table". "forest" and "newick" need cluster(..., forest=True), as do the report's trees.
    `cluster_column` is the heading for "table", and replaces a column that has it. With `relabel`,
    a cluster is named by that prefix and its place by falling abundance, alike in every file. The
    report has a view by sample if the sequences were read with their samples.
    """
    if cluster_column != "cluster_id" and format != "table":
        raise _core.OptionError('cluster_column needs format="table"')
    if relabel is not None and (not isinstance(relabel, str) or not relabel):
        raise _core.OptionError(f"relabel: {relabel!r} is not a prefix, such as 'OTU'")
    if relabel and format in ("starcode", "wcd", "forest"):
        raise _core.OptionError(f'relabel: the format "{format}" names no cluster')
    _core.write_file(
        sequences._store,
        partition_of(clusters, has_members=format != "representatives" or bool(relabel)),
        one_of("format", format, _core.cluster_files),
        choice("ids", ids, _core.Ids),
        clusters._sizes,
        cluster_column,
        relabel or "",
        path,
        run_of("writing", threads=threads),
    )


def write_kept(
    sequences: Sequences,
    clusters: Clusters,
    path: Path,
    mate: Path | None = None,
    *,
    threads: int = 0,
) -> None:
    """The representatives' records exactly as they came, from files read with `keep_records`."""
    if mate is not None and os.path.realpath(path) == os.path.realpath(mate):
        raise _core.OptionError("the reads and their mates need different files")
    _core.write_kept(
        sequences._store,
        partition_of(clusters, has_members=False),
        [path] if mate is None else [path, mate],
        run_of("writing", threads=threads),
    )
