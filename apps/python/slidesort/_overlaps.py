"""Suffix/prefix overlaps. The options are those of `slidesort overlap`."""

from dataclasses import replace
from typing import Literal

from . import _core
from ._input import Data
from ._labels import Labels
from ._options import RunOptions, Unpack, among, choice, number, run_of, shard_of, takes
from ._overlap_results import Overlaps, overlaps_in
from ._reading import Reader, SkipOptions, sequences_of


@takes(SkipOptions, Reader)
def overlap(
    data: Data,
    *,
    min_overlap: int = 40,
    error_rate: float = 0.05,
    distance: int | None = None,
    metric: Literal["edit", "hamming"] = "edit",
    both_strands: bool = True,
    contained: bool = True,
    pick: Literal["best", "longest"] = "best",
    one_per_pair: bool = False,
    cigar: bool = False,
    shard: tuple[int, int] | None = None,
    **options: "Unpack[SkipOptions]",
) -> Overlaps:
    """Every suffix/prefix overlap within the error rate, or within `distance` errors if given.

    `one_per_pair` keeps, of the overlaps of the same two reads, one with the fewest errors.
    `cigar` keeps the alignments. `shard=(i, n)` finds only part i of n, counted from 1.
    """
    settings = _core.OverlapOptions(
        number("min_overlap", min_overlap),
        float(error_rate),
        None if distance is None else number("distance", distance),
        choice("metric", metric, _core.Metric),
        both_strands,
        contained,
        choice("pick", pick, _core.Pick),
        shard_of(shard),
        one_per_pair,
    )
    run = run_of("searching", **among(options, RunOptions))
    reads = sequences_of(data, options)
    rows, cigars = _core.overlap(reads._store, settings, cigar, run)
    found = overlaps_in(rows, Labels(reads, reads), cigars if cigar else None)
    return replace(found, left_out=reads.left_out)
