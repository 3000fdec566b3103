"""Repertoire overlap against CompAIRR, and 97% OTUs against vsearch."""

import gzip
import math
import shutil
import subprocess
import sys
from collections import defaultdict
from functools import partial
from pathlib import Path

from contest import Contest
from processes import Bench, Command
from simulators import data_file

OTU_RATE = "0.03"
BY_REPERTOIRE = [
    *("--format", "samples", "--column", "junction_aa", "--count-column", "duplicate_count"),
    *("--sample-column", "repertoire_id", "--group-by", "v_call", "--group-by", "j_call"),
]


def cells_of(path: Path) -> dict[tuple[str, str], float]:
    header, *rows = (line.split("\t") for line in path.read_text().splitlines())
    return {(row[0], header[i]): float(row[i]) for row in rows for i in range(1, len(header))}


def judge_matrix(our_file: Path, their_file: Path) -> str:
    """CompAIRR writes ten significant digits."""
    ours, theirs = cells_of(our_file), cells_of(their_file)
    if ours.keys() != theirs.keys() or not all(
        math.isclose(ours[cell], theirs[cell], rel_tol=5e-10) for cell in ours
    ):
        sys.exit("the overlap matrix is not CompAIRR's")
    return f"the same {len(ours)} cells"


def centroids_of(uc: Path) -> dict[str, str]:
    rows = (line.split("\t") for line in uc.read_text().splitlines())
    return {row[8]: row[9] if row[0] == "H" else row[8] for row in rows if row[0] != "C"}


def flaws(links: dict[str, dict[str, int]], centroids: dict[str, str]) -> tuple[int, int]:
    """The members that have a closer centroid than theirs, and the centroids with one in reach."""
    misplaced = crowded = 0
    for member, own in centroids.items():
        near = [distance for other, distance in links[member].items() if centroids[other] == other]
        if near and member == own:
            crowded += 1
        elif near and min(near) < links[member].get(own, math.inf):
            misplaced += 1
    return misplaced, crowded


def judge_otus(bench: Bench, search_of: Command, our_file: Path, their_file: Path) -> str:
    ours, theirs = centroids_of(our_file), centroids_of(their_file)
    wanted = {*ours.values(), *theirs.values()}
    links: dict[str, dict[str, int]] = defaultdict(dict)
    command: Command = [bench.program, "pairs", "-q", "-e", OTU_RATE, *search_of]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as search:
        for line in search.stdout or ():
            a, b, distance = line.split("\t")
            if a in wanted or b in wanted:
                links[a][b] = links[b][a] = int(distance)
    if flaws(links, ours) != (0, 0):
        sys.exit("our OTUs have a misplaced member, or two centroids within reach")
    misplaced, crowded = flaws(links, theirs)
    return (
        f"{len(set(ours.values())):,} and {len(set(theirs.values())):,} OTUs; vsearch has"
        f" {misplaced:,} of {len(theirs):,} sequences away from their closest centroid, and"
        f" {crowded:,} centroids within 3% of another"
    )


def unpack_repertoires(path: Path) -> None:
    with gzip.open(data_file("airr_trb_aging.tsv.gz")) as source, path.open("wb") as out:
        shutil.copyfileobj(source, out)


def dereplicate(bench: Bench, first: int, last: int, path: Path) -> None:
    command: Command = [bench.program, "cluster", "-q", "-d", "0", bench.fasta("reads_16s")]
    command = [*command, "--region", f"{first}:{last}"]
    subprocess.run([*command, "--representatives", path], check=True, stdout=subprocess.DEVNULL)


def contests(bench: Bench) -> list[Contest]:
    table = bench.kept("repertoires.tsv", unpack_repertoires)
    amplicons = bench.kept("reads_16s_distinct.fa", partial(dereplicate, bench, 1, -1))
    trimmed = bench.kept("reads_16s_trimmed.fa", partial(dereplicate, bench, 24, 223))
    threads = str(bench.threads)
    held = [
        Contest(
            f"repertoires, d = {distance}, {metric}",
            ["pairs", "-d", distance, "--metric", metric, *BY_REPERTOIRE, table],
            "CompAIRR",
            ["compairr", "-m", table, "-d", distance, *flags, "-t", threads],
            judge_matrix,
        )
        for distance, metric, flags in (("1", "edit", ["-i"]), ("2", "hamming", []))
    ]
    spheres = ["--method", "sphere", "--by-centre", "-e", OTU_RATE]
    vsearch = ["--id", "0.97", "--sizein", "--threads", threads, "--quiet", "--uc", "-"]
    return [
        *held,
        *(
            Contest(
                f"reads_16s, {name}, 97%",
                ["cluster", *spheres, "--format", "uc", *options, file],
                "vsearch",
                ["vsearch", "--cluster_size", file, *vsearch],
                partial(judge_otus, bench, [*options, file]),
            )
            for name, file, options in (
                ("dereplicated", amplicons, []),
                ("bases 24 to 223, `--free-ends 8`", trimmed, ["--free-ends", "8"]),
            )
        ),
    ]
