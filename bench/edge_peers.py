"""slidesort pairs on long sequences and at one edit, against the peers that are made for those."""

import re
import sys
from functools import partial
from pathlib import Path

from contest import Contest
from processes import Bench, Command, count_lines

# Workload, distance, and the parts into which MinJoin cuts a sequence.
LONG = [("long5k", 100, 50), ("gene16s", 45, 20)]
# Each program's name, its last arguments, and what stands before the number of pairs in its log.
# Those of MinJoin++ end with one thread, since it is slower on two, and one round.
MINJOINS = [
    ("MinJoin", "minjoin", ["10", "5"], r"Num of outputs:"),
    ("MinJoin++", "minjoinpp", ["10", "1", "1", "1"], r"verify time\("),
]


def judge_minjoin(peer: str, label: str, ours: Path, theirs: Path) -> str:
    """Both are heuristics that check what they find, so they may only find fewer."""
    (found,) = map(int, re.findall(label + r"(\d+)", theirs.read_text()))
    pairs = count_lines(ours)
    if found > pairs:
        sys.exit(f"{peer} found {found} pairs, and slidesort {pairs}")
    return f"{peer} finds {found:,} of {pairs:,} pairs"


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
            peer,
            [program, bench.listing(workload), str(distance), str(parts), *rest],
            partial(judge_minjoin, peer, label),
            answer_in_log=True,
        )
        for workload, distance, parts in LONG
        for peer, program, rest, label in MINJOINS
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
