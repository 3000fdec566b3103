#!/usr/bin/env python3
"""Runs slidesort and the peers on PATH in turn, checks their answers, and reports the ratios."""

import math
import re
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import barcode_peers
import cluster_peers
import dedup_peers
import distance_peers
import edge_peers
import est_peers
import group_peers
import nr_peers
import overlap_peers
from contest import hold
from processes import Bench, Row, Run, count_lines, median_run, replace_section, run, table

OUR_RUNS = 5
# A winner that is quicker than this runs again, in turns with us, so that noise hits both.
REPEAT_SECONDS = 3
TURNS = 9
OTHER_JOBS = {
    "edges": edge_peers.contests,
    "cluster": cluster_peers.contests,
    "groups": group_peers.contests,
    "distances": distance_peers.contests,
    "barcodes": barcode_peers.contests,
    "dedup": dedup_peers.contests,
    "overlap": overlap_peers.contests,
    "est": est_peers.contests,
    "nr": nr_peers.contests,
}


def pairs_in_log(log: str) -> int:
    """Each thread's part is reported first, and the total last."""
    found = re.findall(r"(\d+) pairs were found", log)
    return int(found[-1]) if found else -1


@dataclass(frozen=True)
class Peer:
    name: str
    command: str  # {d}, {threads}, {fasta} and {list} are filled in
    count: (
        Callable[[Path, Run], int] | None
    )  # the pairs, from the output and the run; starcode lists none


PASSJOIN = Peer("PassJoin", "passjoin {list} {d}", lambda out, _: int(out.read_text().split()[0]))
ORIGINAL = Peer(
    "SlideSort 2",
    "slidesort_v2 -d {d} -i {fasta} -mt {threads} -l",
    lambda _, done: pairs_in_log(done.log),
)
STARCODE = Peer("starcode", "starcode -q -d {d} -t {threads} -i {list} -o /dev/null", None)
SYMSCAN = Peer("symscan", "symscan -d {d} -n {threads} {list}", lambda out, _: count_lines(out))
PEERS = [PASSJOIN, ORIGINAL, STARCODE, SYMSCAN]
# A peer is stopped once it is slower than another, so the likely winner goes first.
FAVOURITES = {
    ("reads51", 5): ORIGINAL,
    ("smallrna51", 3): STARCODE,
    ("barcodes15", 1): SYMSCAN,
    ("barcodes15", 2): STARCODE,
    ("amplicon250", 3): STARCODE,
    ("cdr3", 1): SYMSCAN,
}


@dataclass(frozen=True)
class Result:
    row: Row
    ours: Run
    peer: str  # empty if none finished
    theirs: Run | None
    ratio: float  # a lower bound if none finished


def is_installed(peer: Peer, ours: Path) -> bool:
    found = shutil.which(peer.command.split()[0])
    # Our own program goes by the original's name too.
    return found is not None and Path(found).resolve().name != ours.resolve().name


def run_peer(bench: Bench, peer: Peer, row: Row, limit: float) -> Run:
    values = {
        "d": row.distance,
        "threads": bench.threads,
        "fasta": bench.fasta(row.workload),
        "list": bench.listing(row.workload),
    }
    command = [word.format(**values) for word in peer.command.split()]
    if peer is ORIGINAL and row.workload == "cdr3":
        command += ["-c", "PROTEIN"]
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "output"
        done = run(command, output, limit)
        if done.status == 0 and peer.count and (pairs := peer.count(output, done)) != row.pairs:
            sys.exit(f"{row}: {peer.name} found {pairs} pairs")
    outcome = (
        "stopped at"
        if done.timed_out
        else "took"
        if done.status == 0
        else "refused or failed after"
    )
    print(
        f"{row.workload} d={row.distance}: {peer.name} {outcome} {done.seconds:.2f} s",
        file=sys.stderr,
    )
    return done


def run_ours(bench: Bench, row: Row) -> Run:
    done, pairs = bench.run_ours(bench.command(bench.fasta(row.workload), row.distance))
    if pairs != row.pairs:
        sys.exit(f"{row}: slidesort found {pairs} pairs")
    return done


def compare(bench: Bench, peers: list[Peer], row: Row, limit: float) -> Result:
    ours = median_run([run_ours(bench, row) for _ in range(OUR_RUNS)])
    winner: tuple[Peer, Run] | None = None
    bound = math.nan
    favourite = FAVOURITES.get((row.workload, row.distance))
    for peer in sorted(peers, key=lambda peer: peer is not favourite):
        done = run_peer(bench, peer, row, bound if winner else limit)
        if done.status == 0 and not done.timed_out:
            winner, bound = (peer, done), done.seconds
        elif done.timed_out and not winner:
            bound = limit
    if not winner:
        return Result(row, ours, "", None, bound / ours.seconds)
    peer, theirs = winner
    if theirs.seconds < REPEAT_SECONDS:
        turns = [(run_ours(bench, row), run_peer(bench, peer, row, limit)) for _ in range(TURNS)]
        ours, theirs = (median_run(side) for side in zip(*turns, strict=True))
    return Result(row, ours, peer.name, theirs, theirs.seconds / ours.seconds)


def ratio_text(result: Result) -> str:
    return "" if math.isnan(result.ratio) else f"{'' if result.theirs else '> '}{result.ratio:.0f}"


def markdown(results: list[Result], limit: float) -> str:
    rows = []
    for result in results:
        row, ours, theirs = result.row, result.ours, result.theirs
        peer = (
            [result.peer, f"{theirs.seconds:.2f}", f"{theirs.megabytes:.0f}"]
            if theirs
            else [f"none in {limit:.0f} s", "", ""]
        )
        rows.append(
            [
                row.workload,
                str(row.distance),
                f"{row.pairs:,}",
                f"{ours.seconds:.3f}",
                f"{ours.megabytes:.0f}",
                *peer,
                ratio_text(result),
            ]
        )
    text = table(
        ["Workload", "d", "Pairs", "Seconds", "MB", "Fastest peer", "Seconds", "MB", "Ratio"], rows
    )
    ratios = [result.ratio for result in results if not math.isnan(result.ratio)]
    if ratios:
        mean = statistics.geometric_mean(ratios)
        text += f"\nGeometric mean, taking bounds as values: {mean:.0f} times.\n"
    return text


def plot(results: list[Result]) -> str:
    """A bar for each row, on a linear scale."""
    shown = [result for result in results if not math.isnan(result.ratio)]
    scale = 380 / max((result.ratio for result in shown), default=1)
    parts = [
        f"<svg xmlns='http://www.w3.org/2000/svg' width='720' height='{50 + 22 * len(shown)}'",
        " font-family='sans-serif' font-size='12'><rect width='100%' height='100%' fill='white'/>",
        "<text x='150' y='22' font-size='14' font-weight='bold'>",
        "Times as fast as the fastest peer (whole process)</text>",
    ]
    for i, result in enumerate(shown):
        y, width = 38 + 22 * i, result.ratio * scale
        label = f"{result.row.workload}, d = {result.row.distance}"
        colour = "#0072B2" if result.theirs else "#56B4E9"
        parts += [
            f"<text x='144' y='{y + 12}' text-anchor='end'>{label}</text>",
            f"<rect x='150' y='{y}' width='{width:.1f}' height='16' fill='{colour}'/>",
            f"<text x='{156 + width:.1f}' y='{y + 12}'>{ratio_text(result).replace('>', '&gt;')}"
            f" <tspan fill='#666'>{result.peer or 'no peer finished'}</tspan></text>",
        ]
    return "\n".join([*parts, "</svg>\n"])


def main() -> None:
    parser = Bench.parser(__doc__)
    parser.add_argument("--job", choices=["pairs", *OTHER_JOBS], default="pairs")
    parser.add_argument(
        "--limit", type=float, default=60, help="seconds after which a peer is stopped"
    )
    parser.add_argument("--svg", type=Path, help="write the plot here")
    parser.add_argument(
        "--page", type=Path, help="replace the table in this page, such as docs/performance.md"
    )
    arguments = parser.parse_args()
    bench = Bench(arguments)
    if arguments.job in OTHER_JOBS:
        if arguments.page or arguments.svg:
            parser.error("--page and --svg are for the job pairs")
        print(hold(bench, OTHER_JOBS[arguments.job](bench)), end="")
        return
    peers = [peer for peer in PEERS if is_installed(peer, bench.program)]
    if missing := [peer.name for peer in PEERS if peer not in peers]:
        print(f"Not on PATH, so not run: {', '.join(missing)}", file=sys.stderr)
    results = [compare(bench, peers, row, arguments.limit) for row in bench.rows]
    text = markdown(results, arguments.limit)
    print(text, end="")
    if arguments.svg:
        arguments.svg.write_text(plot(results))
    if arguments.page:
        replace_section(arguments.page, "peers", text)


if __name__ == "__main__":
    main()
