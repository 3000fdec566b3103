#!/usr/bin/env python3
"""Compares slidesort with itself across kernels, plans, threads, models, skew and size."""

import statistics
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import divided
import hard_data
import many_cores
from processes import (
    RESULT_KEYS,
    Bench,
    Command,
    Run,
    median_seconds,
    race,
    replace_section,
    statistics_of,
    table,
)

FOREST_ROWS = {("reads51", 3), ("reads150", 8), ("barcodes15", 2), ("amplicon250", 3), ("cdr3", 1)}


def rows(bench: Bench, seconds: float) -> str:
    lines = []
    for row in bench.rows:
        file = bench.fasta(row.workload)
        plain = bench.command(file, row.distance)
        others = [
            ["env", "SLIDESORT_ISA=avx2", *plain],
            bench.command(file, row.distance, threads=1),
            bench.command(file, row.distance, threads=64),
        ]
        others += [bench.command(file, row.distance, "-k", str(k)) for k in (1, 2, 3)]
        auto, avx2, one, many, *forced = race(bench, [plain, *others], seconds, same_pairs=True)
        best = min(forced, key=lambda done: done.seconds)

        def ratio(done: Run, base: float = auto.seconds) -> str:
            return f"{'> ' if done.timed_out else ''}{done.seconds / base:.2f}"

        best_k = "" if best.timed_out else f" (k = {forced.index(best) + 1})"
        lines.append(
            [
                row.workload,
                str(row.distance),
                ratio(avx2),
                ratio(one),
                ratio(many),
                ratio(best) + best_k,
            ]
        )
    return table(["Workload", "d", "AVX2", "1 thread", "64 threads", "Best forced k"], lines)


def relative(
    bench: Bench, title: str, commands: dict[str, Command], seconds: float, same_pairs: bool = False
) -> str:
    runs = race(bench, list(commands.values()), seconds, same_pairs)
    lines = [
        [
            name,
            f"{done.seconds:.3f}",
            f"{done.seconds / runs[0].seconds:.2f}",
            f"{done.megabytes:.0f}",
        ]
        for name, done in zip(commands, runs, strict=True)
    ]
    return table([title, "Seconds", "Ratio", "MB"], lines)


def models(bench: Bench, seconds: float) -> str:
    file = bench.fasta("reads51")
    options = [
        "--metric hamming",
        "--mismatch 2",
        "--gap-open 1",
        "--gap-extend 2",
        "--unknown mismatch",
        "--unknown skip",
        "--alphabet protein",
        "--both-strands",
        "--cigar",
        "--sorted",
    ]
    commands: dict[str, Command] = {"none": bench.command(file, 3)}
    commands |= {f"`{option}`": bench.command(file, 3, *option.split()) for option in options}
    commands["`--against` itself"] = bench.command(file, 3, "--against", file)
    commands["`--against` itself, `--nearest`"] = bench.command(
        file, 3, "--against", file, "--nearest"
    )
    return relative(bench, "Option", commands, 3 * seconds)


def skew(bench: Bench, seconds: float) -> str:
    names = ["random100", "primers100", "adapter100", "identical100", "one_n100"]
    return relative(
        bench,
        "Workload",
        {name: bench.command(bench.fasta(name), 3, "--count") for name in names},
        seconds,
    )


def growth(distance: int, bench: Bench, seconds: float) -> str:
    files = {"1,000,000": bench.fasta("scale51", 1_000_000), "10,000,000": bench.fasta("scale51")}
    return relative(
        bench,
        "Reads",
        {name: bench.command(file, distance) for name, file in files.items()},
        4 * seconds,
    )


def release(older: Path, bench: Bench, seconds: float) -> str:
    """Dense data and large distances, where no peer ends in minutes."""
    nearest: Command = ["--nearest", "--against", bench.fasta("list34")]
    jobs: list[tuple[str, int | None, int, Command]] = [
        ("barcodes15", 150_000, 4, []),
        ("pacbio16s", None, 45, []),
        ("amplicon250", None, 8, []),
        ("amplicon_mixed", None, 4, []),
        ("noisy34", None, 7, nearest),
    ]
    lines = []
    for workload, records, distance, options in jobs:
        command = bench.command(bench.fasta(workload, records), distance, *options)
        runs = race(bench, [command, [older, *command[1:]]], seconds, same_pairs=True)
        cells = [cell for done in runs for cell in (f"{done.seconds:.3f}", f"{done.megabytes:.0f}")]
        name = workload + (f", {records:,}" if records else "")
        lines.append([name, str(distance), *cells, f"{runs[1].seconds / runs[0].seconds:.1f}"])
    return table(["Workload", "d", "Seconds", "MB", "Release, s", "MB", "Ratio"], lines)


def forest(bench: Bench, seconds: float) -> str:
    """The search phase of single link, over that of listing the pairs."""
    lines = []
    for row in bench.rows:
        if (row.workload, row.distance) not in FOREST_ROWS:
            continue
        listing = bench.command(bench.fasta(row.workload), row.distance)
        components: Command = [bench.program, "cluster", *listing[2:]]
        commands: list[Command] = [listing, components, [*components, "--forest", "/dev/null"]]
        runs = statistics_of(commands, seconds)
        ratios = []
        for phase in ("search", "total"):
            base, *others = (median_seconds(own, phase) for own in runs)
            ratios += [f"{other / base:.2f}" for other in others]
        lines.append([row.workload, str(row.distance), *ratios])
    return table(
        ["Workload", "d", "Search", "With `--forest`", "Whole run", "With `--forest`"], lines
    )


def shards(bench: Bench, seconds: float) -> str:
    """One run against each of its parts."""
    parts = 8
    jobs = {"scale51": "pairs -d 3", "amplicon250": "pairs -d 8", "pyro350": "overlap"}
    lines = []
    for workload, job in jobs.items():
        whole: Command = [
            bench.program,
            *f"{job} -q -t {bench.threads}".split(),
            bench.fasta(workload),
        ]
        each = [[*whole, "--shard", f"{part}/{parts}"] for part in range(1, parts + 1)]
        runs = statistics_of([whole, *each], 6 * seconds)
        found = [next(own[0][key] for key in RESULT_KEYS if key in own[0]) for own in runs]
        if found[0] != sum(found[1:]):
            sys.exit(f"{workload}: the shards' results do not add up: {found}")
        cells = [f"`{job}`, {workload}"]
        for phase in ("search", "total"):
            one, *times = (median_seconds(own, phase) for own in runs)
            mean = statistics.mean(times)
            cells += [f"{one:.2f} / {mean:.2f} = {one / mean:.1f}", f"{max(times) / mean:.2f}"]
        one, *peaks = (own[0]["peak_memory_bytes"] >> 20 for own in runs)
        lines.append([*cells, f"{one} / {max(peaks)}"])
    return table(["Job", "Search, s", "Slowest", "Whole run, s", "Slowest", "MB"], lines)


def streaming(bench: Bench, seconds: float) -> str:
    options = ["--metric", "hamming", "--nearest", "--against", str(bench.fasta("whitelist16"))]
    commands: dict[str, Command] = {
        f"{reads:,}": bench.command(bench.fasta("cells16", reads), 1, *options)
        for reads in (1_000_000, 10_000_000)
    }
    return relative(bench, "Reads", commands, seconds)


def job_table(
    job: str, workloads: list[tuple[str, int | None]], bench: Bench, seconds: float
) -> str:
    commands: dict[str, Command] = {
        name + (f", {records:,}" if records else ""): [
            bench.program,
            *f"{job} -q -t {bench.threads}".split(),
            bench.fasta(name, records),
        ]
        for name, records in workloads
    }
    return relative(bench, "Workload", commands, seconds)


def umis(bench: Bench, seconds: float) -> str:
    options = "--method directional --metric hamming --column umi --group-by cell --group-by gene"
    jobs = [("umis", "tsv"), ("umis", "starcode"), ("umis", "table"), ("umis_skewed", "tsv")]
    start: Command = [bench.program, "cluster", "-q", "-t", str(bench.threads), *options.split()]
    commands = [[*start, "--format", format, bench.fasta(name)] for name, format in jobs]
    lines = []
    for job, runs in zip(jobs, statistics_of(commands, seconds), strict=True):
        read, total = median_seconds(runs, "read"), median_seconds(runs, "total")
        megabytes = runs[0]["peak_memory_bytes"] >> 20
        lines.append([*job, f"{read:.2f}", f"{total:.2f}", f"{total / read:.2f}", str(megabytes)])
    return table(["Workload", "Format", "Reading, s", "Whole run, s", "Ratio", "MB"], lines)


def mates(bench: Bench, seconds: float) -> str:
    lines = []
    for form, command in (("plain", "pairs"), ("plain", "cluster"), ("gzip", "cluster")):
        first, second = (
            bench.fasta(name) if form == "plain" else bench.packed(name, "gzip", "-1")
            for name in ("mates_1", "mates_2")
        )
        alone: Command = [bench.program, command, "-q", "-d", "3", "-t", str(bench.threads), first]
        one, both = race(bench, [alone, [*alone, "--mate", second]], seconds, same_pairs=False)
        times = [f"{one.seconds:.2f}", f"{both.seconds:.2f}", f"{both.seconds / one.seconds:.2f}"]
        lines.append([f"`{command}`, {form}", *times, f"{one.megabytes:.0f}, {both.megabytes:.0f}"])
    return table(["Run", "First reads, s", "With `--mate`, s", "Ratio", "MB"], lines)


EXPERIMENTS: dict[str, Callable[[Bench, float], str]] = {
    "rows": rows,
    "models": models,
    "skew": skew,
    "hard": hard_data.hard_data,
    "growth": partial(growth, 3),
    "growth-5": partial(growth, 5),
    "compressed": many_cores.compressed,
    "work": many_cores.work,
    "forest": forest,
    "umis": umis,
    "mates": mates,
    "shards": shards,
    "memory": divided.memory,
    "ranks": divided.ranks,
    "streaming": streaming,
    "overlap-skew": partial(job_table, "overlap", [("pyro350", None), ("pyro_poly_a", None)]),
    "overlap-growth": partial(job_table, "overlap", [("pyro350", 5_000), ("pyro350", None)]),
    "est-skew": partial(
        job_table,
        "est",
        [(name, None) for name in ("est500", "est_poly_a", "est_masked", "est_one_gene")],
    ),
    "nr-skew": partial(
        job_table, "nr", [("proteins", 100_000), ("low_complexity", None), ("one_family", None)]
    ),
    "nr-growth": partial(job_table, "nr", [("proteins", 30_000), ("proteins", None)]),
    "kmers-growth": partial(
        job_table, "nr -c 0.5 --filter kmers", [("proteins", 30_000), ("proteins", None)]
    ),
    "est-growth": partial(job_table, "est", [("est_scale", 50_000), ("est_scale", None)]),
}


def main() -> None:
    parser = Bench.parser(__doc__)
    parser.add_argument(
        "--experiments", nargs="+", choices=[*EXPERIMENTS, "release"], default=list(EXPERIMENTS)
    )
    parser.add_argument("--release", type=Path, help="an older slidesort, for that experiment")
    parser.add_argument(
        "--seconds", type=float, default=6, help="repeat the runs of a row for about this long"
    )
    parser.add_argument(
        "--page", type=Path, help="replace those tables that this page has: docs/performance.md"
    )
    arguments = parser.parse_args()
    bench = Bench(arguments)
    if "release" in arguments.experiments and not arguments.release:
        parser.error("the experiment release needs --release")
    experiments = EXPERIMENTS | {"release": partial(release, arguments.release)}
    for name in arguments.experiments:
        text = experiments[name](bench, arguments.seconds)
        print(text, flush=True)
        if arguments.page and f"<!-- {name} -->" in arguments.page.read_text():
            replace_section(arguments.page, name, text)


if __name__ == "__main__":
    main()
