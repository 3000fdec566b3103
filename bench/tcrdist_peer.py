#!/usr/bin/env python3
"""Runs a Python peer's TCRdist: tcrdist_peer.py scirpy|tcrdist_rs D THREADS FILE > pairs

FILE has a CDR3 on each line. The time of the call alone, after a warm-up, goes to standard error.
"""

import importlib
import os
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

WARM_UP = 200


def search(peer: str, cdr3s: list[str], distance: int, threads: int) -> Any:
    if peer == "scirpy":
        distances = importlib.import_module("scirpy").ir_dist.sequence_dist
        return distances(cdr3s, metric="tcrdist", cutoff=distance, n_jobs=threads)
    os.environ["RAYON_NUM_THREADS"] = str(threads)
    return importlib.import_module("tcrdist_rs").tcrdist_neighbor_matrix(cdr3s, distance)


def pairs_of(matrix: Any) -> Iterable[tuple[int, int, int]]:
    """scirpy stores each distance plus 1, and both ways round."""
    cells = matrix.tocoo()
    listed = zip(cells.row.tolist(), cells.col.tolist(), cells.data.tolist(), strict=True)
    return ((i, j, int(value) - 1) for i, j, value in listed if i < j)


if __name__ == "__main__":
    name, limits = sys.argv[1], (int(sys.argv[2]), int(sys.argv[3]))
    sequences = Path(sys.argv[4]).read_text().split()
    search(name, sequences[:WARM_UP], *limits)
    start = time.perf_counter()
    found = search(name, sequences, *limits)
    print(f"\n{time.perf_counter() - start}", file=sys.stderr)
    pairs = pairs_of(found) if name == "scirpy" else (pair for pair in found if pair[0] < pair[1])
    sys.stdout.writelines(f"{i + 1}\t{j + 1}\t{distance}\n" for i, j, distance in pairs)
