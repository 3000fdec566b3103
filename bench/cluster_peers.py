"""slidesort cluster against swarm, starcode and UMI-tools."""

import gzip
import importlib.util
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from contest import Contest
from processes import BENCH, Bench
from simulators import data_file

Partition = set[frozenset[str]]
Links = dict[str, list[tuple[int, str]]]
# To starcode, N matches nothing.
AS_STARCODE = ["-d", "2", "--unknown", "mismatch", "--ids", "sequence"]


def from_table(path: Path) -> Partition:
    groups = defaultdict(list)
    for line in path.read_text().splitlines():
        top, member = line.split("\t")
        groups[top].append(member)
    return set(map(frozenset, groups.values()))


def from_swarm(path: Path) -> Partition:
    return {frozenset(line.replace("_1", "").split()) for line in path.read_text().splitlines()}


def from_sized_swarm(path: Path) -> Partition:
    return {frozenset(line.split()) for line in path.read_text().splitlines()}


def identical(read: Callable[[Path], Partition], ours: Path, theirs: Path) -> str:
    groups = from_table(ours)
    if groups != read(theirs):
        sys.exit(f"{len(groups - read(theirs))} of our {len(groups)} clusters are not the peer's")
    return f"the same {len(groups):,} clusters"


def links_of(bench: Bench, file: Path) -> Links:
    links: Links = defaultdict(list)
    command: list[str | Path] = [bench.program, "pairs", "-q", *AS_STARCODE, file]
    for line in subprocess.check_output(command, text=True).splitlines():
        a, b, distance = map(sys.intern, line.split("\t"))
        links[a].append((int(distance), b))
        links[b].append((int(distance), a))
    return links


def nearest(links: Iterable[tuple[int, str]]) -> list[str]:
    ordered = sorted(links)
    return [other for distance, other in ordered if distance == ordered[0][0]]


def unexplained_messages(
    links: Links, counts: dict[str, int], ours: dict[str, str], theirs: dict[str, str]
) -> set[str]:
    """Differences other than a tie between parents' clusters, or one that a parent hands down."""
    found = set()
    for child in (child for child in ours if ours[child] != theirs[child]):
        parents = nearest(link for link in links[child] if counts[link[1]] >= 5 * counts[child])
        if theirs[child] not in {theirs[parent] for parent in parents}:
            found.add(child)
    return found


def unexplained_spheres(
    links: Links, counts: dict[str, int], ours: dict[str, str], theirs: dict[str, str]
) -> set[str]:
    """What our rule could not give under any order of the sequences that have equal counts."""
    found = set()
    for member, centre in theirs.items():
        centres = [link for link in links[member] if theirs[link[1]] == link[1]]
        if member == centre:
            sound = not centres
        else:
            sound = any(counts[other] >= counts[member] for _, other in centres) and (
                centre in nearest(centres)
                and counts[centre] == max(counts[other] for other in nearest(centres))
            )
        if not sound:
            found.add(member)
    return found


def apart_from_ties(
    bench: Bench,
    file: Path,
    unexplained: Callable[[Links, dict[str, int], dict[str, str], dict[str, str]], set[str]],
    our_file: Path,
    their_file: Path,
) -> str:
    counts = {line.split()[0]: int(line.split()[1]) for line in file.read_text().splitlines()}
    ours = {line.split()[1]: line.split()[0] for line in our_file.read_text().splitlines()}
    lines = [line.split("\t") for line in their_file.read_text().splitlines()]
    theirs = {member: centre for centre, _, members in lines for member in members.split(",")}
    if wrong := unexplained(links_of(bench, file), counts, ours, theirs):
        sys.exit(f"{len(wrong)} of starcode's choices are no ties, such as {min(wrong)}")
    groups = from_table(our_file)
    same = groups & {frozenset(members.split(",")) for _, _, members in lines}
    return f"{len(groups):,} and {len(lines):,} clusters, {len(same):,} the same; the rest are ties"


def barcode_files(bench: Bench) -> tuple[Path, Path]:
    """All lineage barcodes with their counts, and the most abundant 50,000 in rank order."""
    whole, top = bench.folder / "lineage.tsv", bench.folder / "lineage_top.tsv"
    if not top.exists():
        with gzip.open(data_file("lineage_rm3_raw.tsv.gz")) as source, whole.open("wb") as out:
            out.writelines(source)
        ranked = ["sh", "-c", 'LC_ALL=C sort -k2,2nr -k1,1 "$0" | head -n 50000', str(whole)]
        top.write_bytes(subprocess.check_output(ranked))
    return whole, top


def ranked_amplicons(bench: Bench) -> Path:
    """16S reads without N, dereplicated. swarm breaks ties by name, so names are in rank order."""
    script = r"""export LC_ALL=C; gzip -dc "$0" | grep -v '[>N]' | sort | uniq -c |
        sort -k1,1nr -k2,2 | awk '{ printf ">s%07d;size=%d\n%s\n", NR, $1, $2 }' > "$1" """

    def write(path: Path) -> None:
        subprocess.run(["sh", "-c", script, data_file("16s_250.fa.gz"), path], check=True)

    return bench.kept("amplicons_ranked.fa", write)


def swarm_contests(bench: Bench) -> list[Contest]:
    ranked = ranked_amplicons(bench)
    return [
        Contest(
            " ".join(["16S with abundances, swarm", *flags]),
            ["cluster", "--method", "swarm", *flags, ranked],
            "swarm",
            ["swarm", "-z", "-t", str(bench.threads), "-d", "1", *flags, ranked],
            partial(identical, from_sized_swarm),
        )
        for flags in ([], ["--fastidious"])
    ]


def contests(bench: Bench) -> list[Contest]:
    amplicons, threads = bench.fasta("amplicon250"), str(bench.threads)
    whole, top = barcode_files(bench)
    found = [
        Contest(
            f"amplicon250, single, d = {d}",
            ["cluster", "-d", d, amplicons],
            "swarm",
            ["swarm", "-t", threads, "-d", d, "-a", "1", amplicons],
            partial(identical, from_swarm) if d == "1" else count_both,
        )
        for d in "13"
    ]
    found += swarm_contests(bench)
    for method, flags, rule in [
        ("message-passing", [], unexplained_messages),
        ("sphere", ["-s"], unexplained_spheres),
    ]:
        found.append(
            Contest(
                f"lineage, {method}, d = 2",
                ["cluster", "--method", method, *AS_STARCODE, whole],
                "starcode",
                ["starcode", "-q", "-d", "2", "-t", threads, "--print-clusters", *flags, whole],
                partial(apart_from_ties, bench, whole, rule),
            )
        )
    if importlib.util.find_spec("umi_tools") is None:
        print("UMI-tools is not installed for this Python, so not run", file=sys.stderr)
        return found
    directional = ["--method", "directional", "--metric", "hamming", "--ids", "sequence"]
    return [
        *found,
        Contest(
            "lineage's top 50,000, directional, d = 1",
            ["cluster", *directional, top],
            "UMI-tools",
            [sys.executable, BENCH / "umi_tools_peer.py", "1", top],
            partial(identical, from_table),
        ),
    ]


def count_both(ours: Path, theirs: Path) -> str:
    """Above d = 1 swarm counts the differences in a scored alignment, and so links fewer pairs."""
    our_groups, their_groups = from_table(ours), from_swarm(theirs)
    owner = {member: group for group in our_groups for member in group}
    if not all(group <= owner[min(group)] for group in their_groups):
        sys.exit("swarm links sequences that we keep apart")
    return f"{len(our_groups):,} clusters, which hold swarm's {len(their_groups):,} whole"
