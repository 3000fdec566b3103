"""What the comparison scripts share: the benchmark rows, their input files, and timed runs."""

import argparse
import json
import os
import resource
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BENCH = Path(__file__).resolve().parent
RESULT_KEYS = ("pairs", "overlaps", "clusters")
LEAST_ROUNDS = 3
# A forced plan this many times slower than the first command is stopped, and not run again.
HOPELESS = 2.5
Command = Sequence[str | Path]
Stats = dict[str, Any]


@dataclass(frozen=True)
class Row:
    workload: str
    distance: int
    pairs: int  # as found by PassJoin, the original SlideSort or an exhaustive program


ROWS = [
    Row("reads51", 1, 29_981),
    Row("reads51", 3, 108_840),
    Row("reads51", 5, 221_795),
    Row("bisulfite87", 3, 81_507),
    Row("bisulfite87", 5, 168_214),
    Row("reads150", 8, 235_731),
    Row("rnaseq75", 3, 243_726),
    Row("smallrna51", 3, 155_447),
    Row("barcodes15", 1, 686_841),
    Row("barcodes15", 2, 4_333_378),
    Row("amplicon250", 3, 2_066_416),
    Row("amplicon250", 8, 22_164_562),
    Row("cdr3", 1, 3_440_897),
    Row("cdr3", 2, 81_788_913),
]


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    status: int
    timed_out: bool
    log: str  # the end of standard error
    cpu_seconds: float = 0  # with those of its children, of which `megabytes` is the largest


def run(command: Sequence[str | Path], output: Path = Path(os.devnull), limit: float = 3600) -> Run:
    """Times a whole process. It is killed after `limit` seconds, and may use half of the memory."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    with output.open("wb") as out, tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=log)
        resource.prlimit(process.pid, resource.RLIMIT_DATA, (memory, memory))
        timer = threading.Timer(limit, os.kill, (process.pid, signal.SIGKILL))
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(max(0, log.tell() - 4096))
        text = log.read().decode(errors="replace")
    cpu = usage.ru_utime + usage.ru_stime
    return Run(seconds, usage.ru_maxrss / 1024, process.returncode, seconds >= limit, text, cpu)


def count_lines(path: Path) -> int:
    with path.open("rb") as file:
        return sum(piece.count(b"\n") for piece in iter(lambda: file.read(1 << 20), b""))


def median_run(runs: Sequence[Run]) -> Run:
    return sorted(runs, key=lambda done: done.seconds)[len(runs) // 2]


class Bench:
    """The program under test, and a folder of workloads that are made when first needed."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.program: Path = arguments.program
        self.folder: Path = arguments.workloads
        self.threads: int = arguments.threads
        self.rows = [row for row in ROWS if not arguments.only or row.workload in arguments.only]
        self.folder.mkdir(parents=True, exist_ok=True)

    @staticmethod
    def parser(description: str | None) -> argparse.ArgumentParser:
        build = BENCH.parent / "build"
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("--program", type=Path, default=build / "slidesort")
        parser.add_argument(
            "--workloads", type=Path, default=build / "workloads", help="a folder to keep them in"
        )
        parser.add_argument("--threads", type=int, default=2)
        parser.add_argument("--only", nargs="+", choices=sorted({row.workload for row in ROWS}))
        return parser

    def kept(self, name: str, write: Callable[[Path], None]) -> Path:
        """A file of the folder, written if it is missing. It appears only when it is whole."""
        path = self.folder / name
        if not path.exists():
            partial = self.folder / f"{name}.partial"
            write(partial)
            partial.rename(path)
        return path

    def fasta(self, workload: str, records: int | None = None) -> Path:
        def write(path: Path) -> None:
            size = [str(records)] if records else []
            made = run([sys.executable, BENCH / "workload.py", workload, *size], path)
            if made.status != 0:
                path.unlink()
                sys.exit(made.log)

        return self.kept(f"{workload}{f'_{records}' if records else ''}.fa", write)

    def packed(self, workload: str, *compressor: str, records: int | None = None) -> Path:
        """The same file, as this command compresses its standard input."""

        def write(path: Path) -> None:
            with self.fasta(workload, records).open("rb") as source, path.open("wb") as out:
                subprocess.run(compressor, stdin=source, stdout=out, check=True)

        return self.kept(f"{workload}{f'_{records}' if records else ''}.{compressor[0]}", write)

    def listing(self, workload: str) -> Path:
        """The same sequences, one a line."""

        def write(path: Path) -> None:
            with self.fasta(workload).open() as source, path.open("w") as out:
                out.writelines(line for line in source if line[0] != ">")

        return self.kept(f"{workload}.txt", write)

    def command(
        self, file: Path, distance: int, *options: str | Path, threads: int = 0
    ) -> list[str | Path]:
        return [
            self.program,
            "pairs",
            "-q",
            "-d",
            str(distance),
            "-t",
            str(threads or self.threads),
            *options,
            file,
        ]

    def run_ours(self, command: Sequence[str | Path], limit: float = 3600) -> tuple[Run, int]:
        """A run that writes its lines to /dev/null, and their count (-1 if it timed out)."""
        with tempfile.TemporaryDirectory() as folder:
            stats = Path(folder) / "stats.json"
            result = run([*command, "--stats", stats], limit=limit)
            if result.timed_out:
                return result, -1
            if result.status != 0:
                sys.exit(result.log)
            counts = json.loads(stats.read_text())
            return result, next(counts[key] for key in RESULT_KEYS if key in counts)


def race(
    bench: Bench,
    commands: Sequence[Command],
    seconds: float,
    same_pairs: bool,
) -> list[Run]:
    """The median run of each command. They take turns, so that a noisy moment hits them all."""
    runs: list[list[Run]] = [[] for _ in commands]
    counts = set()
    start = time.perf_counter()
    while len(runs[0]) < LEAST_ROUNDS or time.perf_counter() - start < seconds:
        for command, own in zip(commands, runs, strict=True):
            if own and own[-1].timed_out:
                continue
            limit = HOPELESS * runs[0][-1].seconds + 0.1 if "-k" in command else 3600
            done, pairs = bench.run_ours(command, limit)
            own.append(done)
            counts.add(pairs)
    if same_pairs and len(counts - {-1}) > 1:
        sys.exit(f"the pair counts differ, {counts}, among {commands}")
    return [median_run(own) for own in runs]


def statistics_of(commands: Sequence[Command], seconds: float) -> list[list[Stats]]:
    """What --stats says of each command, in turns that go on for about so long."""
    runs: list[list[Stats]] = [[] for _ in commands]
    start = time.perf_counter()
    while len(runs[0]) < LEAST_ROUNDS or time.perf_counter() - start < seconds:
        for command, own in zip(commands, runs, strict=True):
            stats = subprocess.check_output([*command, "-o", os.devnull, "--stats", "-"])
            own.append(json.loads(stats))
    return runs


def median_seconds(runs: Sequence[Stats], phase: str) -> float:
    return float(statistics.median(stats["seconds"][phase] for stats in runs))


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Markdown."""
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def replace_section(page: Path, name: str, text: str) -> None:
    """Puts `text` between the page's lines <!-- name --> and <!-- /name -->."""
    before, opening, rest = page.read_text().partition(f"<!-- {name} -->\n")
    _, closing, after = rest.partition(f"<!-- /{name} -->\n")
    if not closing:
        sys.exit(f"{page} has no section marked <!-- {name} -->")
    partial = page.with_suffix(".partial")
    partial.write_text(before + opening + text + closing + after)
    partial.replace(page)
