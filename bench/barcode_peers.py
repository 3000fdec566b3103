"""slidesort barcodes against flexiplex on long reads, and cutadapt and MAGeCK on a screen."""

import gzip
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from contest import Contest, in_a_folder
from processes import Bench, Command, count_lines
from simulators import data_file

Calls = Iterator[tuple[str, str]]  # a read's name and a barcode
Judge = Callable[[Path, Path], str]

LONG_READ = "CTACACGACGCTCTTCCGATCT{}{{U10}}TTTTTTTTT"
VECTOR, SCAFFOLD = "ACGAAACACCG", "GTTTTAGAGC"
# All that flexiplex can search for the whole list in a few seconds.
FEW_READS = 40


def rows(table: Path) -> Iterator[list[str]]:
    with table.open() as file:
        yield from (line.rstrip("\n").split("\t") for line in islice(file, 1, None))


def our_calls(hits: Path) -> Calls:
    return ((cells[0], cells[5]) for cells in rows(hits) if cells[4] != "ambiguous")


def flexiplex_calls(table: Path) -> Calls:
    return ((cells[0], cells[1]) for cells in rows(table))


def shares(calls: Calls, reads: Path) -> str:
    """The calls for every 100 reads. A read's name holds its true barcode."""
    is_right = Counter(name.split("_")[1] == barcode for name, barcode in calls)
    total = count_lines(reads) // 4
    return f"{is_right[True] / total:.1%} right, {is_right[False] / total:.2%} wrong"


def our_shares(reads: Path, ours: Path, _: Path) -> str:
    return shares(our_calls(ours), reads)


def both_shares(reads: Path, ours: Path, theirs: Path) -> str:
    return f"{shares(our_calls(ours), reads)}; flexiplex {shares(flexiplex_calls(theirs), reads)}"


def both_totals(ours: Path, theirs: Path) -> str:
    """flexiplex's counts have no header."""
    our_total = sum(int(cells[1]) for cells in rows(ours))
    their_total = sum(map(int, theirs.read_text().split()[1::2]))
    return f"{our_total:,} and {their_total:,} hits"


def unjudged(_ours: Path, _theirs: Path) -> str:
    return ""


def flexiplex(bench: Bench, reads: Path, barcodes: Path | None = None) -> Command:
    """With a list it writes the trimmed reads too. Without, it is run as its manual advises."""
    script = f'flexiplex -d 10x3v2 -p {bench.threads} -n "$d/o"'
    if barcodes is None:
        return in_a_folder(f'{script} -f 0 "$0"', "o_barcodes_counts.txt", reads)
    script = f'({script} -k "$1" "$0" >/dev/null)'
    return in_a_folder(script, "o_reads_barcodes.txt", reads, barcodes)


def search(reads: Path, barcodes: Path, *options: str) -> Command:
    pattern = LONG_READ.format(f"{{B:{barcodes}}}")
    return ["barcodes", "--pattern", pattern, "-d", "2", *options, reads]


def flexiplex_contests(bench: Bench) -> list[Contest]:
    reads, few = bench.fasta("nanopore_cells"), bench.fasta("nanopore_cells", FEW_READS)
    cells, kit = bench.listing("true_cells"), bench.listing("list737k")
    free = ["--pattern", LONG_READ.format("{B16}"), "--flank-distance", "0", "--format", "samples"]
    ours, both = partial(our_shares, reads), partial(both_shares, reads)
    no_list = "flexiplex, no list", flexiplex(bench, reads)
    given_cells = "flexiplex, true cells", flexiplex(bench, reads, cells)
    given_kit = "flexiplex, list737k", flexiplex(bench, few, kit)
    table: list[tuple[str, Command, tuple[str, Command], Judge]] = [
        ("No list, exact flanks", ["barcodes", *free, reads], no_list, both_totals),
        ("True cells", search(reads, cells), given_cells, both),
        ("list737k", search(reads, kit), no_list, ours),
        ("list737k, `--cells 3000`", search(reads, kit, "--cells", "3000"), given_cells, ours),
        (f"list737k, {FEW_READS} reads", search(few, kit), given_kit, unjudged),
    ]
    return [
        Contest(title, command, *peer, judge, program="flexiplex")
        for title, command, peer, judge in table
    ]


def as_peer(bench: Bench, arguments: Command) -> Command:
    return [bench.program, *arguments, "-q", "-t", str(bench.threads)]


def growth_contests(bench: Bench) -> list[Contest]:
    reads, tenth = bench.fasta("nanopore_cells"), bench.fasta("nanopore_cells", 20_000)
    kit = bench.listing("list737k")
    return [
        Contest(
            "list737k",
            search(reads, kit),
            "A tenth of the reads",
            as_peer(bench, search(tenth, kit)),
            unjudged,
        ),
        Contest(
            "list7m",
            search(reads, bench.listing("list7m")),
            "With list737k",
            as_peer(bench, search(reads, kit)),
            partial(our_shares, reads),
        ),
    ]


def library(bench: Bench) -> Path:
    """The guides as MAGeCK reads them: an id, the sequence and a gene. The id is the sequence."""

    def write(path: Path) -> None:
        with bench.listing("guides").open() as source, path.open("w") as out:
            for number, guide in enumerate(map(str.strip, source)):
                out.write(f"{guide}\t{guide}\tgene{number // 4}\n")

    return bench.kept("guides.tsv", write)


def counts(table: Path) -> Counter[str]:
    return Counter({cells[0]: int(cells[-1]) for cells in rows(table)})


def reads_counted(ours: Path, _: Path) -> str:
    return f"{counts(ours).total():,} reads counted"


def compared(ours: Counter[str], theirs: Counter[str]) -> str:
    if unknown := theirs.keys() - ours.keys():
        sys.exit(f"our table lacks {len(unknown)} guides")
    same = sum(count == theirs[guide] for guide, count in ours.items())
    return (
        f"{ours.total():,} and {theirs.total():,} reads counted;"
        f" the same count for {same:,} of {len(ours):,} guides"
    )


def judge_cutadapt(our_file: Path, trimmed: Path) -> str:
    ours = counts(our_file)
    with trimmed.open() as file:
        pieces = map(str.strip, islice(file, 1, None, 4))
        return compared(ours, Counter(piece for piece in pieces if piece in ours))


def judge_mageck(ours: Path, theirs: Path) -> str:
    return compared(counts(ours), counts(theirs))


def against_mageck(title: str, ours: Command, reads: Path, guides: Path) -> Contest:
    """MAGeCK tells gzip by the file's name."""
    script = 'ln -s "$0" "$d/r.fq.gz" && mageck2 count --fastq "$d/r.fq.gz" -l "$1" -n "$d/o"'
    theirs = in_a_folder(script, "o.count.txt", reads.resolve(), guides)
    return Contest(title, ours, "MAGeCK", theirs, judge_mageck, program="mageck2")


def screen_contests(bench: Bench) -> list[Contest]:
    reads = bench.packed("screen75", "gzip", "-4")
    pattern = f"{VECTOR}{{B:{bench.listing('guides')}}}{SCAFFOLD}"
    count: Command = ["barcodes", "--pattern", pattern, "--format", "samples", reads]
    exact: Command = [*count, "-d", "0"]
    cutadapt = f"cutadapt --quiet -j {bench.threads} -g {VECTOR}...{SCAFFOLD} --discard-untrimmed"
    return [
        Contest("screen75, d = 1", count, "`igzip -dc`", ["igzip", "-dc", reads], reads_counted),
        Contest("screen75, d = 0", exact, "cutadapt", [*cutadapt.split(), reads], judge_cutadapt),
        against_mageck("screen75, d = 0", exact, reads, library(bench)),
    ]


def real_screen_contest(bench: Bench) -> Contest:
    def write(path: Path) -> None:
        path.write_bytes(gzip.decompress(data_file("crispr_library.txt.gz").read_bytes()))

    reads, guides = data_file("crispr_reads.fq.gz"), bench.kept("crispr_library.txt", write)
    options = "--list-column 2 --list-id-column 1 -d 0 --format samples".split()
    ours: Command = ["barcodes", "--pattern", f"^{{B:{guides}}}", *options, reads]
    return against_mageck("crispr_reads, d = 0", ours, reads, guides)


def contests(bench: Bench) -> list[Contest]:
    long_reads = [*flexiplex_contests(bench), *growth_contests(bench)]
    return [*long_reads, *screen_contests(bench), real_screen_contest(bench)]
