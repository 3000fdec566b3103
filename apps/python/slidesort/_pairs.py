"""The pair search. Its options are those of `slidesort pairs`; `threads=0` uses every CPU."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._index import Index
from ._input import Data, Sequences
from ._labels import Labels
from ._options import Unpack, number, takes, warn
from ._pair_results import Pairs, SampleOverlap, pairs_in, sample_overlap_in
from ._reading import SampleOptions
from ._search import TAKERS, PairOptions, Search


class _SampleOptions(PairOptions, SampleOptions, total=False):
    pass


def _pairs_of(search: Search, rows: NDArray[np.uint8], cigars: _core.Run | None) -> Pairs:
    second: Sequences | Index = search.first if search.second is None else search.second
    if isinstance(search.index, Index):
        second = search.index
    found = pairs_in(
        rows,
        (len(search.first), len(second)),
        Labels(search.first, second),
        within=search.second is None,
        both_strands=search.distance.both_strands,
        cigars=None if cigars is None else search.cigars(rows, cigars),
    )
    return replace(found, left_out=search.left_out, _directed=search.directed)


@takes(PairOptions, *TAKERS)
def pairs(
    data: Data,
    distance: int | None = None,
    *,
    against: Data | Index | None = None,
    nearest: bool = False,
    top: int | None = None,
    unique: bool = False,
    sorted: bool = False,
    cigar: bool = False,
    **options: "Unpack[PairOptions]",
) -> Pairs:
    """Every pair of records within the distance, or of a record and one of `against`.

    `error_rate` limits a pair's distance to that share of its longer length, rounded down. Without
    it, the distance is 1 by default. So is `gap_extend`, but under "tcrdist" they are 20 and 4. The
    metric is "edit" (Levenshtein distance) by default, and "hamming" for an alignment. `free_ends`
    leaves out up to so many letters at each end of one of the two sequences, at no cost.

    `v_column` and `germline` give tcrdist3's full distance. The metric is then "tcrdist",
    `gap_extend` is 12 by default, and `gap_position` is "best" in place of "fixed".

    `top` keeps so many of each record's closest partners, and all that tie with the last. Without
    `against`, each record is then the `first` of its own pairs. `nearest` is top=1, and needs
    `against`. `unique` keeps the first record of each distinct sequence. The order is free unless
    `sorted`. `cigar` aligns each pair.

    `shard=(i, n)` finds only part i of n, counted from 1. `max_memory`, such as "8G", limits what
    the search takes besides the records and the result, with temporary files in `temp_dir`.
    `progress` is True, or a function that is given the step and the share of it that is done.
    read() describes the options for files and tables.
    """
    search = Search(
        data, distance, options, against, nearest=nearest, top=top, unique=unique, sorted=sorted
    )
    rows = search.core.pairs(search.run("searching"))
    return _pairs_of(search, rows, search.run("aligning") if cigar else None)


@takes(PairOptions, *TAKERS)
def iter_pairs(
    data: Data,
    distance: int | None = None,
    *,
    batch_size: int = 1_000_000,
    against: Data | Index | None = None,
    nearest: bool = False,
    top: int | None = None,
    unique: bool = False,
    sorted: bool = False,
    cigar: bool = False,
    **options: "Unpack[PairOptions]",
) -> Generator[Pairs, None, None]:
    """The result of pairs(), in batches of `batch_size` pairs. Only the last batch is shorter.

    The search runs one batch ahead of the caller. It ends when the iterator is closed or dropped.
    """
    size = number("batch_size", batch_size, 1)
    search = Search(
        data, distance, options, against, nearest=nearest, top=top, unique=unique, sorted=sorted
    )

    def batches() -> Generator[Pairs, None, None]:
        run = search.run("searching")
        aligning = search.run("aligning", quiet=True) if cigar else None
        stream = _core.PairStream(search.core, size, run)
        try:
            while (rows := stream.next(run)) is not None:
                yield _pairs_of(search, rows, aligning)
        finally:
            del stream  # ends the search, even if a traceback keeps this frame

    return batches()


@takes(PairOptions, *TAKERS)
def count_pairs(
    data: Data,
    distance: int | None = None,
    *,
    against: Data | Index | None = None,
    nearest: bool = False,
    top: int | None = None,
    unique: bool = False,
    **options: "Unpack[PairOptions]",
) -> int:
    """The number of pairs that pairs() would find. No pair is stored."""
    search = Search(data, distance, options, against, nearest=nearest, top=top, unique=unique)
    return search.core.count(search.run("searching"))


@takes(_SampleOptions, *TAKERS)
def sample_overlap(
    data: Data,
    distance: int | None = None,
    *,
    against: Data | Index | None = None,
    nearest: bool = False,
    top: int | None = None,
    **options: "Unpack[_SampleOptions]",
) -> SampleOverlap:
    """For each two samples, the sum of the products of abundances over their pairs.

    `top` can only be 1, with `against`.
    """
    search = Search(data, distance, options, against, nearest=nearest, top=top, samples=True)
    warnings, rows, columns, cells = search.core.sample_overlap(search.run("searching"))
    warn(warnings)
    return replace(sample_overlap_in(rows, columns, cells), left_out=search.left_out)
