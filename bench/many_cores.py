"""Two experiments of sensitivity.py: compressed input, and the plan for many threads."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

from processes import Bench, race, table

PLANNED_THREADS = 64
COMPRESSORS = {"BGZF": ("bgzip", "-l", "4"), "gzip": ("gzip", "-4"), "pzstd": ("pzstd", "-q")}


def illumina_file(bench: Bench, kind: str, records: int | None = None) -> Path:
    if kind == "plain":
        return bench.fasta("illumina150", records)
    return bench.packed("illumina150", *COMPRESSORS[kind], records=records)


def illumina_files(bench: Bench) -> dict[str, Path]:
    return {kind: illumina_file(bench, kind) for kind in [*COMPRESSORS, "plain"]}


def compressed(bench: Bench, seconds: float) -> str:
    lines = []
    for name, file in illumina_files(bench).items():
        commands = [
            bench.command(file, 3, threads=1),
            bench.command(file, 3, threads=2),
            bench.command(file, 3, "--count", threads=2),
        ]
        one, two, counting = race(bench, commands, 4 * seconds, same_pairs=True)
        times = [f"{value:.2f}" for value in (one.seconds, two.seconds, one.seconds / two.seconds)]
        lines.append([name, *times, f"{two.megabytes:.0f}", f"{counting.megabytes:.0f}"])
    return table(["File", "1 thread, s", "2 threads, s", "Gain", "MB", "With `--count`"], lines)


def traced(
    bench: Bench, arguments: list[str | Path], threads: int, seconds: float
) -> dict[str, float]:
    """Output files go to memory, so that the disk is not measured."""
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        report = Path(folder) / "report.json"
        options = f"--sweep work --plan-for {threads} --seconds {seconds:.0f} --svg {os.devnull}"
        subprocess.run(
            [
                bench.program.with_name("slidesort-bench"),
                *options.split(),
                "--html",
                os.devnull,
                "--json",
                report,
                *arguments,
            ],
            env=os.environ | {"TMPDIR": folder},
            stdout=subprocess.DEVNULL,
            check=True,
        )
        return dict(json.loads(report.read_text()))


def work(bench: Bench, seconds: float) -> str:
    runs: dict[str, list[str | Path]] = {
        f"`pairs -d 3`, {kind}, {records:,} reads": ["-d", "3", illumina_file(bench, kind, records)]
        for kind, records in [("BGZF", 1_000_000), ("BGZF", 4_000_000), ("gzip", 4_000_000)]
    }
    runs["`cluster -d 3 --method directional`, BGZF, 4,000,000 reads"] = [
        *"--job cluster -d 3 --with".split(),
        "--method directional",
        illumina_file(bench, "BGZF", 4_000_000),
    ]
    runs["`cluster -d 3 --keep k.fq.gz`, gzip, 1,000,000 reads"] = [
        *"--job cluster -d 3 --with".split(),
        "--keep k.fq.gz",
        illumina_file(bench, "gzip", 1_000_000),
    ]
    for job, workload in [
        ("overlap", "pyro350"),
        ("est", "est500"),
        ("nr", "pseudomonas"),
    ]:
        runs[f"`{job}`, {workload}"] = ["--job", job, bench.fasta(workload)]
    lines = []
    for name, arguments in runs.items():
        many = traced(bench, arguments, PLANNED_THREADS, 6 * seconds)
        total, path = many["work_seconds"], many["critical_path_seconds"]
        projected = path + (total - path) / PLANNED_THREADS
        lines.append(
            [name, f"{total:.2f}", f"{1000 * path:.0f}", f"{total / path:.0f}", f"{projected:.2f}"]
        )
    header = ["Run", "Work, s", "Path, ms", "Ratio", "Projected, s"]
    return table(header, lines)
