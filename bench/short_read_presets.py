#!/usr/bin/env python3
"""Scores settings of slidesort est on short reads whose transcripts are known."""

import json
import random
import subprocess
import tempfile
from itertools import product
from pathlib import Path

from processes import Bench, table
from simulators import fragment, mutate, transcripts

TRANSCRIPTS = 500
COVERAGE = 15
LENGTHS = (50, 75, 100, 150)
SETTINGS = ["--preset sanger", "--preset 454", "--preset illumina"] + [
    f"--preset illumina --window {window} --threshold {threshold}"
    for window, threshold in product((30, 40, 50), (12, 24, 36))
]


def simulate(length: int, reads: Path, origins: Path) -> None:
    """1% errors, one in fifty of them an indel."""
    rng = random.Random(1)
    sources = transcripts()[:TRANSCRIPTS]
    chosen = [i for i, text in enumerate(sources) for _ in range(len(text) * COVERAGE // length)]
    reads.write_text(
        "".join(mutate(rng, fragment(rng, sources[i], length), 0.01, 0.02) + "\n" for i in chosen)
    )
    origins.write_text("".join(f"{number}\tt{i}\n" for number, i in enumerate(chosen, 1)))


def jaccard(bench: Bench, setting: str, reads: Path, origins: Path) -> str:
    command: list[str | Path] = [bench.program, "est", *setting.split(), reads, "-o", "/dev/null"]
    command += ["--stats", "-", "--compare", origins]
    stats = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))
    return f"{stats['compare']['jaccard']:.3f}"


def main() -> None:
    bench = Bench(Bench.parser(__doc__).parse_args())
    rows = [[f"`{setting}`"] for setting in SETTINGS]
    with tempfile.TemporaryDirectory() as folder:
        reads, origins = Path(folder) / "reads", Path(folder) / "origins"
        for length in LENGTHS:
            simulate(length, reads, origins)
            for row, setting in zip(rows, SETTINGS, strict=True):
                row.append(jaccard(bench, setting, reads, origins))
    print(table(["Setting", *(f"{length} letters" for length in LENGTHS)], rows), end="")


if __name__ == "__main__":
    main()
