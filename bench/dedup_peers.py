"""slidesort dedup against rumina, UMICollapse and UMI-tools on BAM, and clumpify on FASTQ."""

import subprocess
import sys
from functools import partial
from pathlib import Path

from contest import Contest, in_a_folder
from processes import BENCH, Bench, count_lines

# peer: (program, arguments, the file that it writes). $0 is the input, and $1 the threads.
BAM_PEERS = {
    "rumina": ("rumina", 'dedup -i "$0" -g directional -s _ -t "$1" --singletons -o "$d"', "*.bam"),
    "UMICollapse": ("umicollapse", 'bam -i "$0" -o "$d/o.bam"', "o.bam"),
    "UMI-tools": ("umi_tools", 'dedup -I "$0" -S "$d/o.bam"', "o.bam"),
}
# clumpify tells the format by the file's name.
CLUMPIFY = 'ln -s "$0" "$d/r.fq" && clumpify.sh in="$d/r.fq" out="$d/o.fq" dedupe subs=2 t="$1"'
FASTQ_READS = 1_000_000


def indexed_bam(bench: Bench, workload: str) -> Path:
    def write(path: Path) -> None:
        maker = [sys.executable, str(BENCH / "workload.py"), workload]
        with subprocess.Popen(maker, stdout=subprocess.PIPE) as sam:
            subprocess.run(["samtools", "view", "-b", "-o", path], stdin=sam.stdout, check=True)
        if sam.returncode != 0:
            sys.exit(f"{workload} could not be made")

    def index(path: Path) -> None:
        subprocess.check_call(["samtools", "index", bam, path])

    bam = bench.kept(f"{workload}.bam", write)
    bench.kept(f"{workload}.bam.bai", index)
    return bam


def records(bam: Path) -> int:
    return int(subprocess.check_output(["samtools", "view", "-c", bam]))


def judge_bam(peer: str, our_file: Path, their_file: Path) -> str:
    ours, theirs = records(our_file), records(their_file)
    if peer == "UMI-tools" and ours != theirs:
        sys.exit(f"we keep {ours} molecules, and UMI-tools {theirs}")
    return f"{ours:,} molecules each" if ours == theirs else f"{ours:,} and {theirs:,} molecules"


def bam_contests(bench: Bench, workload: str) -> list[Contest]:
    bam = indexed_bam(bench, workload)
    return [
        Contest(
            workload,
            ["dedup", bam],
            peer,
            in_a_folder(f"{program} {arguments}", answer, bam, str(bench.threads)),
            partial(judge_bam, peer),
            program=program,
        )
        for peer, (program, arguments, answer) in BAM_PEERS.items()
    ]


def judge_fastq(ours: Path, theirs: Path) -> str:
    return f"{count_lines(ours) // 4:,} and {count_lines(theirs) // 4:,} reads kept"


def fastq_contests(bench: Bench) -> list[Contest]:
    reads, threads = bench.fasta("illumina150", FASTQ_READS), str(bench.threads)
    title = f"illumina150, {FASTQ_READS:,}"
    clumpify = in_a_folder(CLUMPIFY, "o.fq", reads.resolve(), threads)
    keep = f"cluster -d 2 --keep - -o /dev/null -q -t {threads}".split()
    return [
        Contest(title, ["dedup", reads], "clumpify", clumpify, judge_fastq, program="clumpify.sh"),
        Contest(
            title,
            ["dedup", reads],
            "`cluster -d 2 --keep`",
            [bench.program, *keep, reads],
            judge_fastq,
        ),
    ]


def contests(bench: Bench) -> list[Contest]:
    aligned = [*bam_contests(bench, "umi_wide"), *bam_contests(bench, "umi_deep")]
    return aligned + fastq_contests(bench)
