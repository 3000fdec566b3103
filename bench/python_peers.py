#!/usr/bin/env python3
"""Times the installed Python module on a list, against the engine, symscan and RapidFuzz."""

import importlib
import importlib.util
import os
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from processes import Bench, statistics_of, table

import slidesort

ROUNDS = 15
PHASES = ("read", "merge", "search")
# Workload, distance, and how many of its sequences.
CASES = [
    ("reads51", 3, 1_000_000),
    ("barcodes15", 1, 607_071),
    ("cdr3", 1, 1_104_412),
    ("cdr3", 2, 30_000),
]
# cdist fills a matrix of all pairs, and symscan lists every variant of each sequence.
MOST_FOR_CDIST = 30_000
LONGEST_FOR_SYMSCAN = 40


def by_slidesort(texts: list[str], distance: int, threads: int) -> int:
    return len(slidesort.pairs(texts, distance, threads=threads))


def by_symscan(texts: list[str], distance: int, threads: int) -> int:
    os.environ["RAYON_NUM_THREADS"] = str(threads)
    return len(importlib.import_module("symscan").get_neighbors_within(texts, distance)[0])


def by_rapidfuzz(texts: list[str], distance: int, threads: int) -> int:
    cdist = importlib.import_module("rapidfuzz.process").cdist
    scorer = importlib.import_module("rapidfuzz.distance").Levenshtein.distance
    matrix = cdist(
        texts, texts, scorer=scorer, score_cutoff=distance, dtype=np.uint8, workers=threads
    )
    return (int(np.count_nonzero(matrix <= distance)) - len(texts)) // 2


def timed(search: Callable[[], int]) -> tuple[float, int]:
    start = time.perf_counter()
    pairs = search()
    return time.perf_counter() - start, pairs


def compare(bench: Bench, workload: str, distance: int, records: int) -> list[str]:
    texts = bench.listing(workload).read_text().split()[:records]
    file = bench.folder / f"{workload}_first_{records}.txt"
    file.write_text("\n".join(texts))
    commands = [bench.command(file, distance, "--count"), bench.command(file, distance)]
    engine: list[list[float]] = [[], []]
    module = []
    pairs = 0
    for _ in range(ROUNDS // 3):
        for times, runs in zip(engine, statistics_of(commands, 0), strict=True):
            times += [sum(stats["seconds"][phase] for phase in PHASES) for stats in runs]
            pairs = runs[0]["pairs"]
        module += [timed(partial(by_slidesort, texts, distance, bench.threads)) for _ in range(3)]
    ours = statistics.median(seconds for seconds, _ in module)
    counts = {pairs, *(found for _, found in module)}
    cells = [
        workload,
        f"{len(texts):,}",
        str(distance),
        f"{ours:.3f}",
        *(f"{ours / statistics.median(times):.2f}" for times in engine),
    ]
    for name, search, able in (
        ("symscan", by_symscan, len(texts[0]) <= LONGEST_FOR_SYMSCAN),
        ("rapidfuzz", by_rapidfuzz, records <= MOST_FOR_CDIST),
    ):
        if importlib.util.find_spec(name) is None:
            print(f"{name} is not installed", file=sys.stderr)
        elif able:
            seconds, found = min(
                timed(partial(search, texts, distance, bench.threads)) for _ in range(2)
            )
            counts.add(found)
            cells.append(f"{seconds / ours:.0f}")
            continue
        cells.append("")
    if len(counts) > 1:
        sys.exit(f"{workload}: the pair counts differ: {counts}")
    return cells


def main() -> None:
    bench = Bench(Bench.parser(__doc__).parse_args())
    header = [
        "Workload",
        "Strings",
        "d",
        "Seconds",
        "Over counting",
        "Over listing",
        "symscan",
        "`cdist`",
    ]
    print(table(header, [compare(bench, *case) for case in CASES]), end="")


if __name__ == "__main__":
    main()
