"""One job against one peer: both as whole processes, with their answers compared."""

import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from processes import Bench, Command, Run, count_lines, median_run, run, table

# A peer that takes less than this many seconds is run as often as we are.
QUICK = 2
RUNS = 5
# From this many seconds on, we are run only once too.
SLOW = 10


@dataclass(frozen=True)
class Contest:
    title: str
    ours: Command  # the arguments of slidesort
    peer: str
    theirs: Command  # writes to standard output
    # Given the two outputs, says how they agree, or ends the script if they must and do not.
    judge: Callable[[Path, Path], str]
    answer_in_log: bool = False  # the peer's answer is on standard error
    seconds_in_log: bool = False  # the peer times itself, and ends standard error with that
    program: str | None = None  # what must be on PATH, if not the first word of `theirs`


def in_a_folder(script: str, answer: str, *arguments: str | Path) -> Command:
    """For a peer that writes files. Its shell script gets a folder as $d, and the arguments from
    $0 on. The file `answer` of that folder is then printed."""
    whole = f'd=$(mktemp -d) && trap \'rm -r "$d"\' EXIT && {script} >&2 && cat "$d"/{answer}'
    return ["sh", "-c", whole, *arguments]


def checked(command: Command, output: Path = Path("/dev/null")) -> Run:
    done = run(command, output)
    if done.status != 0:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.log}")
    return done


def peer_run(contest: Contest, output: Path = Path("/dev/null")) -> Run:
    done = checked(contest.theirs, output)
    return replace(done, seconds=float(done.log.split()[-1])) if contest.seconds_in_log else done


def warm_page_cache(command: Command) -> None:
    """Reads the command's files. A side that runs only once would otherwise wait for the disk."""
    for word in command:
        if isinstance(word, Path) and word.is_file():
            count_lines(word)


def hold(bench: Bench, contests: Sequence[Contest]) -> str:
    """All are timed before any is judged: a process starts out as large as this script."""
    rows = []
    with tempfile.TemporaryDirectory() as name:
        held = []
        peers: dict[tuple[str | Path, ...], tuple[Path, list[Run]]] = {}
        for i, contest in enumerate(contests):
            if shutil.which(contest.program or contest.theirs[0]) is None:
                print(f"{contest.title}: {contest.peer} is not on PATH", file=sys.stderr)
                continue
            warm_page_cache(contest.ours)
            command = [bench.program, *contest.ours, "-q", "-t", str(bench.threads)]
            our_answer = Path(name) / f"ours{i}"
            first = checked(command, our_answer)
            if tuple(contest.theirs) not in peers:
                answer = Path(name) / f"theirs{i}"
                peers[tuple(contest.theirs)] = answer, [peer_run(contest, answer)]
            answer, theirs = peers[tuple(contest.theirs)]
            if contest.answer_in_log:
                answer.write_text(theirs[0].log)
            ours = [first] if first.seconds > SLOW else []
            for _ in range(0 if ours else RUNS):
                ours.append(checked(command))
                if theirs[0].seconds < QUICK and len(theirs) < RUNS:
                    theirs.append(peer_run(contest))
            held.append((contest, median_run(ours), median_run(theirs), (our_answer, answer)))
        for contest, our, their, files in held:
            rows.append(
                [
                    contest.title,
                    f"{our.seconds:.3f}",
                    f"{our.megabytes:.0f}",
                    contest.peer,
                    f"{their.seconds:.2f}",
                    f"{their.megabytes:.0f}",
                    f"{their.seconds / our.seconds:.1f}",
                    contest.judge(*files),
                ]
            )
    return table(["Job", "Seconds", "MB", "Peer", "Seconds", "MB", "Ratio", "Answers"], rows)
