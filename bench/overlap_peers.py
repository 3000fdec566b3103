"""slidesort overlap against minimap2, with miniasm and gfapy as the readers of its output."""

import importlib
import importlib.util
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from contest import Contest
from processes import Bench

# Tuned to find short overlaps; its presets for long reads find far fewer.
MINIMAP2 = "-X -c -k13 -w4 -n2 -m20 -s30 -r50 -g200 --end-bonus 20"
# For accurate long reads, and without alignment: -c would make it several times slower.
MINIMAP2_LONG = "-X -k19 -w19 -e0 -m100"
LONG_OPTIONS = ("", "-e 0.01 --min-overlap 1000")
MINIASM = "-s40 -m30 -o40 -h10 -g10 -c2 -d1000"


def read_pairs(paf: Path) -> set[frozenset[str]]:
    with paf.open() as file:
        return {frozenset((cells[0], cells[5])) for cells in map(str.split, file)}


def n50(reads: Path, paf: Path) -> int:
    command: list[str | Path] = ["miniasm", "-f", reads, *MINIASM.split(), paf]
    graph = subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL)
    lengths = sorted(len(line.split()[2]) for line in graph.splitlines() if line[0] == "S")
    rest = sum(lengths) / 2
    while (rest := rest - lengths[-1]) > 0:
        lengths.pop()
    return lengths[-1]


def check_gfa(bench: Bench) -> str:
    if importlib.util.find_spec("gfapy") is None:
        print("gfapy is not installed for this Python, so GFA was not checked", file=sys.stderr)
        return ""
    with tempfile.NamedTemporaryFile(suffix=".gfa") as file:
        options = ["overlap", "-q", "--format", "gfa", "-o", file.name]
        subprocess.check_call([bench.program, *options, bench.fasta("pyro350", 2000)])
        graph = importlib.import_module("gfapy").Gfa.from_file(file.name, vlevel=3)
    graph.validate()
    return f"; gfapy accepts the {len(graph.edges):,} edges of 2,000 reads"


def missed(our_file: Path, their_file: Path) -> str:
    ours, theirs = read_pairs(our_file), read_pairs(their_file)
    return f"minimap2 misses {len(ours - theirs):,} of {len(ours):,} pairs of reads"


def judge(bench: Bench, reads: Path, our_file: Path, their_file: Path) -> str:
    text = missed(our_file, their_file)
    if shutil.which("miniasm"):
        kept = our_file.with_suffix(".kept")
        subprocess.check_call([bench.program, "overlap", "-q", "--one-per-pair", reads, "-o", kept])
        text += (
            f"; miniasm's N50 is {n50(reads, their_file):,} from minimap2, {n50(reads, kept):,}"
            f" with `--one-per-pair`, and {n50(reads, our_file):,} from all our lines"
        )
    return text + check_gfa(bench)


def contest(bench: Bench, workload: str) -> Contest:
    reads = bench.fasta(workload)
    theirs: list[str | Path] = ["minimap2", f"-t{bench.threads}", *MINIMAP2.split(), reads, reads]
    return Contest(workload, ["overlap", reads], "minimap2", theirs, partial(judge, bench, reads))


def long_contest(bench: Bench, options: str) -> Contest:
    reads = bench.fasta("hifi11k")
    ours: list[str | Path] = ["overlap", *options.split(), reads]
    theirs: list[str | Path] = ["minimap2", f"-t{bench.threads}", *MINIMAP2_LONG.split()]
    title = f"hifi11k, `{options}`" if options else "hifi11k"
    return Contest(title, ours, "minimap2", [*theirs, reads, reads], missed)


def contests(bench: Bench) -> list[Contest]:
    short = [contest(bench, workload) for workload in ("pyro350", "cover150")]
    return short + [long_contest(bench, options) for options in LONG_OPTIONS]
