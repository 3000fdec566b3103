"""slidesort pairs on long sequences and at one edit, against the peers that are made for those."""

import re
import sys
from functools import partial
from pathlib import Path

from contest import Contest
from processes import Bench, Command, count_lines

# Workload, distance, and the parts into which MinJoin cuts a sequence.
LONG = [("long5k", 100, 50), ("gene16s", 45, 20)]


def judge_minjoin(ours: Path, theirs: Path) -> str:
    """MinJoin is a heuristic that checks what it finds, so it may only find fewer."""
    (found,) = map(int, re.findall(r"Num of outputs:(\d+)", theirs.read_text()))
    pairs = count_lines(ours)
    if found > pairs:
        sys.exit(f"MinJoin found {found} pairs, and slidesort {pairs}")
    return f"MinJoin finds {found:,} of {pairs:,} pairs"


def judge_symscan(title: str, ours: Path, theirs: Path) -> str:
    pairs, found = count_lines(ours), count_lines(theirs)
    if found != pairs:
        sys.exit(f"{title}: symscan found {found} pairs, and slidesort {pairs}")
    return f"{pairs:,} pairs each"


def contests(bench: Bench) -> list[Contest]:
    held = [
        Contest(
            f"{workload}, d = {distance}",
            ["pairs", "-d", str(distance), bench.fasta(workload)],
            "MinJoin",
            ["minjoin", bench.listing(workload), str(distance), str(parts), "10", "5"],
            judge_minjoin,
            answer_in_log=True,
        )
        for workload, distance, parts in LONG
    ]
    for workload in ("barcodes15", "cdr3"):
        for metric, flags in (("edit", []), ("hamming", ["--hamming"])):
            title = f"{workload}, d = 1, {metric}"
            ours: Command = ["pairs", "-d", "1", "--metric", metric, bench.fasta(workload)]
            theirs: Command = [
                "symscan",
                "-d",
                "1",
                "-n",
                str(bench.threads),
                *flags,
                bench.listing(workload),
            ]
            held.append(Contest(title, ours, "symscan", theirs, partial(judge_symscan, title)))
    return held
