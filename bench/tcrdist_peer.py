#!/usr/bin/env python3
"""Runs a Python peer's TCRdist: tcrdist_peer.py scirpy|tcrdist_rs D THREADS FILE > pairs

FILE has a CDR3 on each line, or for tcrdist_rs is a CSV table of paired clones like the workload
`clones`. The time of the call alone, after a warm-up, goes to standard error.
"""

import importlib
import os
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

WARM_UP = 200
Pairs = Iterable[tuple[int, int, int]]


def search_clones(module: ModuleType, lines: list[str], distance: int) -> tuple[float, Pairs]:
    """tcrdist_rs knows paired chains only by their genes, without alleles."""
    rows = (line.split(",") for line in lines)
    clones = [[row[1], row[0].split("*")[0], row[3], row[2].split("*")[0]] for row in rows]
    start = time.perf_counter()
    pairs = module.tcrdist_paired_gene_neighbor_matrix(clones, distance)
    return time.perf_counter() - start, pairs


def search(peer: str, cdr3s: list[str], distance: int, threads: int) -> tuple[float, Pairs]:
    """The seconds, and the pairs both ways round."""
    os.environ["RAYON_NUM_THREADS"] = str(threads)
    module = importlib.import_module(peer)
    if "," in cdr3s[0]:
        return search_clones(module, cdr3s[1:], distance)
    start = time.perf_counter()
    if peer == "tcrdist_rs":
        pairs = module.tcrdist_neighbor_matrix(cdr3s, distance)
        return time.perf_counter() - start, pairs
    matrix = module.ir_dist.sequence_dist(cdr3s, metric="tcrdist", cutoff=distance, n_jobs=threads)
    seconds = time.perf_counter() - start
    cells = matrix.tocoo()
    # scirpy stores each distance plus 1.
    distances = (cells.data.astype(int) - 1).tolist()
    return seconds, zip(cells.row.tolist(), cells.col.tolist(), distances, strict=True)


if __name__ == "__main__":
    name, limits = sys.argv[1], (int(sys.argv[2]), int(sys.argv[3]))
    sequences = Path(sys.argv[4]).read_text().split()
    search(name, sequences[:WARM_UP], *limits)
    taken, found = search(name, sequences, *limits)
    print(f"\n{taken}", file=sys.stderr)
    sys.stdout.writelines(f"{i + 1}\t{j + 1}\t{cost}\n" for i, j, cost in found if i < j)
