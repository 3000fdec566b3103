"""Checks that each C++ file, header or source, compiles alone and without warnings.

usage: compile_alone.py BUILD [PATH...]

BUILD is configured with CMAKE_UNITY_BUILD off. Each PATH limits the check to a file or a folder.
"""

import functools
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# What a header offers is used only by those who include it.
HEADER_FLAGS = ["-Wno-unused-function", "-Wno-unneeded-internal-declaration"]
# Parsing headers takes most of the time. So a file reads one of those that it includes anyway from
# a precompiled copy, which hides no missing include. A copy costs about so many compilations.
PRECOMPILING_COST = 2
# A library's header counts as so many of the project's own.
LIBRARY_WEIGHTS = {"CLI/": 60, "tbb/": 10, "fmt/": 6, "doctest/": 6, "nanobind/": 10, "xsimd/": 30}
Compiler = tuple[str, ...]  # with its flags
Job = tuple[Path, Compiler]


def project_files(paths: list[str]) -> list[Path]:
    command = ["git", "ls-files", "-zco", "--exclude-standard", "--", *paths]
    names = subprocess.check_output(command, cwd=ROOT, text=True).split("\0")
    files = [ROOT / name for name in names if name.endswith((".cpp", ".hpp"))]
    return [file for file in files if file.exists()]


def compilers(build: Path) -> dict[Path, list[Compiler]]:
    """For each source, the compiler and flags of each time that it is built."""
    found: dict[Path, list[Compiler]] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        found.setdefault(Path(entry["file"]).resolve(), []).append(
            tuple(words[: words.index("-o")])
        )
    return found


def locate(name: str) -> Path:
    return (ROOT / "engine/include" if name.startswith("slidesort/") else ROOT) / name


@functools.cache
def includes(file: Path) -> list[Path]:
    names = re.findall(r'^#include [<"](.+?)[>"]', file.read_text(), re.MULTILINE)
    return [locate(name) for name in names if locate(name).is_file()]


@functools.cache
def reached_from(source: Path) -> set[Path]:
    reached, pending = set(), [source]
    while pending:
        if (file := pending.pop()) not in reached:
            reached.add(file)
            pending += includes(file)
    return reached


def leading_header(source: Path) -> Path | None:
    """The header that comes before all else in a source, and so is compiled alone with it."""
    match = re.match(r'(?://.*\n|\n)*#include [<"](.+?)[>"]', source.read_text())
    return locate(match[1]) if match and locate(match[1]).is_file() else None


def nearest(file: Path, sources: list[Path]) -> Path:
    """The source whose flags suit a file that has none: if possible, one that includes it."""
    users = [source for source in sources if file in reached_from(source)]
    return max(users or sources, key=lambda source: len(os.path.commonpath([source, file])))


@functools.cache
def weight(header: Path) -> int:
    """Roughly the time to parse it."""
    texts = "".join(file.read_text() for file in reached_from(header))
    libraries = sum(own for name, own in LIBRARY_WEIGHTS.items() if name in texts)
    return 8 + libraries + len(texts) // 5000


def choose_headers(jobs: list[Job]) -> dict[Job, Path]:
    """The header to precompile for each job. The one that saves most is taken, while any does."""
    users: dict[tuple[Compiler, Path], list[Job]] = {}
    for file, compiler in jobs:
        for header in sorted(reached_from(file) - {file}):
            users.setdefault((compiler, header), []).append((file, compiler))
    chosen: dict[Job, Path] = {}

    def gains(key: tuple[Compiler, Path]) -> dict[Job, int]:
        own = weight(key[1])
        return {job: own - (weight(chosen[job]) if job in chosen else 0) for job in users[key]}

    def saving(key: tuple[Compiler, Path]) -> int:
        return sum(max(gain, 0) for gain in gains(key).values()) - PRECOMPILING_COST * weight(
            key[1]
        )

    while users and saving(best := max(users, key=saving)) > 0:
        chosen |= {job: best[1] for job, gain in gains(best).items() if gain > 0}
    return chosen


def check(file: Path, compiler: list[str], build: Path) -> bool:
    # As the main file, a header would draw warnings that its users never see.
    header = [*HEADER_FLAGS, "-include", str(file), "-xc++", os.devnull]
    subject = header if file.suffix == ".hpp" else [str(file)]
    command = [*compiler, "-fsyntax-only", "-Werror", *subject]
    result = subprocess.run(command, cwd=build, capture_output=True, text=True)
    if result.returncode != 0:
        print(f"{file.relative_to(ROOT)} does not compile alone:\n{result.stderr}")
    return result.returncode == 0


def precompile(compiler: Compiler, header: Path, folder: str) -> list[str]:
    """The flags that read this header from a precompiled copy."""
    with tempfile.NamedTemporaryFile("w", suffix=".hpp", dir=folder, delete=False) as stub:
        stub.write(f'#include "{header}"\n')
    options = ["-fpch-instantiate-templates", "-xc++-header", stub.name, "-o", f"{stub.name}.gch"]
    subprocess.run([*compiler, *HEADER_FLAGS, *options], check=True)
    return ["-include", stub.name]


def main(build: Path, paths: list[str]) -> int:
    commands = compilers(build)
    sources = [file for file in project_files([]) if file in commands]
    files = project_files(paths)
    if not sources or not files:
        sys.exit("nothing to check: is the unity build off, and does each path exist?")
    jobs = [
        (file, compiler)
        for file in files
        for compiler in commands.get(file) or commands[nearest(file, sources)][:1]
    ]
    headers = choose_headers(jobs)
    # A source checks its leading header too, unless the precompiled one brings in more.
    covered = {
        lead
        for job in jobs
        if job[0].suffix == ".cpp" and (lead := leading_header(job[0]))
        if headers.get(job, lead) in reached_from(lead)
    }
    jobs = [job for job in jobs if job[0] not in covered]
    shared = list(dict.fromkeys((job[1], headers[job]) for job in jobs if job in headers))
    with (
        tempfile.TemporaryDirectory() as folder,
        ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool,
    ):
        made = pool.map(lambda key: precompile(key[0], key[1], folder), shared)
        flags = dict(zip(shared, made, strict=True))

        def passes(job: Job) -> bool:
            file, compiler = job
            precompiled = flags[compiler, headers[job]] if job in headers else []
            return check(file, [*compiler, *precompiled], build)

        failures = len(
            {job[0] for job, ok in zip(jobs, pool.map(passes, jobs), strict=True) if not ok}
        )
    print(f"{len(files) - failures} of {len(files)} files compile alone")
    return 1 if failures else 0


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
