"""TCRdist and wildcards: against their fields' tools, and against our own plain jobs."""

import gzip
import importlib.util
import subprocess
import sys
from functools import partial
from itertools import islice
from pathlib import Path

from contest import Contest
from processes import BENCH, Bench, count_lines
from simulators import data_file

WILDCARDS = ["--unknown", "wildcard"]
ALIGNED = ["--aligned", *WILDCARDS]


def same_lines(ours: Path, theirs: Path) -> str:
    def digest(path: Path) -> tuple[int, int]:
        with path.open("rb") as file:
            return count_lines(path), sum(map(hash, file))

    if digest(ours) != digest(theirs):
        sys.exit("our pairs or distances are not the peer's")
    return f"the same {count_lines(ours):,} pairs and distances"


def both_counts(ours: Path, theirs: Path) -> str:
    return f"{count_lines(ours):,} and {count_lines(theirs):,} pairs"


def our_pairs(ours: Path, _: Path) -> str:
    return f"{count_lines(ours):,} pairs"


def our_clusters(ours: Path, _: Path) -> str:
    return f"{len({line.split()[0] for line in ours.read_text().splitlines()}):,} clusters"


def first_lines(source: Path, count: int, path: Path) -> None:
    with source.open() as lines, path.open("w") as out:
        out.writelines(islice(lines, count))


def unpack_genomes(path: Path) -> None:
    with path.open("wb") as out:
        subprocess.run(["zstd", "-dc", data_file("snp_sarscov2.fa.zst")], stdout=out, check=True)


def wrap(source: Path, path: Path) -> None:
    with path.open("wb") as out:
        subprocess.run(["fold", "-w", "60", source], stdout=out, check=True)


def bacterial_contests(bench: Bench) -> list[Contest]:
    files = {
        "bacteria": bench.fasta("bacteria"),
        "bacteria, 500, in lines of 60": bench.kept(
            "bacteria_wrapped.fa", partial(wrap, bench.fasta("bacteria", 500))
        ),
    }
    return [
        Contest(
            f"{title}, d = 12",
            ["pairs", *ALIGNED, "-d", "12", file],
            "`wc -l`",
            ["wc", "-l", file],
            our_pairs,
        )
        for title, file in files.items()
    ]


def receptor_contests(bench: Bench) -> list[Contest]:
    cdr3s = bench.listing("cdr3")
    some = bench.kept("cdr3_50000.txt", partial(first_lines, cdr3s, 50_000))
    threads = str(bench.threads)
    held = [
        Contest(
            f"cdr3, 50,000, TCRdist {distance}{title}",
            ["pairs", "--metric", "tcrdist", "-d", distance, *flags, some],
            peer,
            [sys.executable, BENCH / "tcrdist_peer.py", peer, distance, threads, some],
            same_lines,
            seconds_in_log=True,
        )
        for peer, distance, title, flags in (
            ("scirpy", "20", "", []),
            ("scirpy", "36", "", []),
            ("tcrdist_rs", "24", ", best gap", ["--gap-position", "best", "--gap-extend", "12"]),
        )
        if importlib.util.find_spec(peer)
    ]
    whole = ["pairs", "--metric", "tcrdist"]
    plain = bench.command(cdr3s, 2)
    return [*held, Contest("cdr3, TCRdist 20", [*whole, cdr3s], "`pairs -d 2`", plain, both_counts)]


def unpack_clones(path: Path) -> None:
    path.write_bytes(gzip.decompress(data_file("tcr_paired_human_20k.csv.gz").read_bytes()))


def clone_contests(bench: Bench) -> list[Contest]:
    full: list[str | Path] = ["pairs", "-d", "50", "--germline", data_file("tcr_germline.tsv.gz")]
    for chain in "ab":
        full += ["--column", f"cdr3_{chain}_aa", "--v-column", f"v_{chain}_gene"]
    real = bench.kept("tcr_paired_human_20k.csv", unpack_clones)
    threads = str(bench.threads)
    against_peer = Contest(
        "20,000 paired clones, full TCRdist 50",
        [*full, real],
        "tcrdist_rs",
        [sys.executable, BENCH / "tcrdist_peer.py", "tcrdist_rs", "50", threads, real],
        both_counts,
        seconds_in_log=True,
    )
    growth = Contest(
        "clones, 100,000, full TCRdist 50",
        [*full, bench.fasta("clones", 100_000)],
        "The same on 1,000,000",
        [bench.program, *full, "-q", "-t", threads, bench.fasta("clones")],
        both_counts,
    )
    return [against_peer, growth] if importlib.util.find_spec("tcrdist_rs") else [growth]


def wildcard_contests(bench: Bench) -> list[Contest]:
    genomes = bench.kept("snp_sarscov2.fa", unpack_genomes)

    def pairsnp(distance: str) -> list[str | Path]:
        return ["pairsnp", "-s", "-d", distance, "-t", str(bench.threads), genomes]

    return [
        *(
            Contest(
                f"snp_sarscov2, d = {d}",
                ["pairs", *ALIGNED, "-d", d, genomes],
                "pairsnp",
                pairsnp(d),
                same_lines,
            )
            for d in ("2", "12")
        ),
        Contest(
            "snp_sarscov2, `cluster`, d = 2",
            ["cluster", *ALIGNED, "-d", "2", genomes],
            "pairsnp",
            pairsnp("2"),
            our_clusters,
        ),
        *(
            Contest(
                f"{workload}, d = {distance}",
                ["pairs", *WILDCARDS, "-d", str(distance), bench.fasta(workload)],
                "Without wildcards",
                bench.command(bench.fasta(workload), distance),
                both_counts,
            )
            for workload, distance in (("reads51_n", 1), ("reads51_n", 3), ("barcodes15_n", 2))
        ),
    ]


def contests(bench: Bench) -> list[Contest]:
    makers = (bacterial_contests, wildcard_contests, receptor_contests, clone_contests)
    return [contest for make in makers for contest in make(bench)]
