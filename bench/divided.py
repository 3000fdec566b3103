"""A search under a memory limit, and on ranks, against the same search in one process."""

import os
import shutil
import sys

from processes import Bench, Command, race, table

RANKS = (1, 2, 4, 8)
# As root, on fewer cores than ranks, and over shared memory alone.
MPIRUN = "--allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca btl self,vader"


def memory(bench: Bench, seconds: float) -> str:
    file = bench.fasta("scale51", 5_000_000)
    lines = []
    for job in ("pairs", "pairs --sorted", "pairs --count", "cluster"):
        plain: Command = [bench.program, *job.split(), *bench.command(file, 3)[2:]]
        runs = race(bench, [plain, [*plain, "--max-memory", "64M"]], seconds, same_pairs=True)
        cells = [cell for done in runs for cell in (f"{done.seconds:.2f}", f"{done.megabytes:.0f}")]
        lines.append([f"`{job}`", *cells, f"{runs[1].seconds / runs[0].seconds:.1f}"])
    return table(["Job", "No limit, s", "MB", "Under 64M, s", "MB", "Ratio"], lines)


def ranks(bench: Bench, seconds: float) -> str:
    """What ranks take on an empty input counts as MPI's own, and is subtracted."""
    program = bench.program.with_name("slidesort-mpi")
    if not shutil.which("mpirun") or not program.exists():
        sys.exit("the experiment ranks needs Open MPI and slidesort-mpi")

    def on_ranks(count: int, job: str, file: os.PathLike[str] | str) -> Command:
        # With -o, mpirun does not spend CPU time on passing the output on.
        options = f"{job} -q -d 3 -t 1 -o {os.devnull}".split()
        return ["mpirun", *MPIRUN.split(), "-n", str(count), program, *options, str(file)]

    empty = bench.kept("empty.fa", lambda path: path.touch())
    idle = race(bench, [on_ranks(count, "pairs", empty) for count in RANKS], 0, same_pairs=True)
    lines = []
    for job, workload in (("pairs", "illumina150"), ("pairs", "scale51"), ("cluster", "scale51")):
        file = bench.fasta(workload)
        single: Command = [bench.program, job, *bench.command(file, 3)[2:]]
        commands = [single, *(on_ranks(count, job, file) for count in RANKS)]
        one, *shared = race(bench, commands, seconds, same_pairs=True)
        cells = [
            f"{count * (done.megabytes - own.megabytes) / one.megabytes:.2f}, "
            f"{(done.cpu_seconds - own.cpu_seconds) / one.cpu_seconds:.2f}"
            for count, done, own in zip(RANKS, shared, idle, strict=True)
        ]
        lines.append(
            [f"`{job}`, {workload}", f"{one.megabytes:.0f}, {one.cpu_seconds:.2f}", *cells]
        )
    return table(["Job", "One process: MB, CPU s", *(f"N = {count}" for count in RANKS)], lines)
