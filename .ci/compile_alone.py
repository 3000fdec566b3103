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
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# What a header offers is used only by those who include it.
HEADER_FLAGS = ["-Wno-unused-function", "-Wno-unneeded-internal-declaration"]
# Parsing these takes most of the time. A file that includes one of them anyway reads the first such
# from a precompiled copy, which hides no missing include.
HEAVY_HEADERS = [
    "tests/support/search.hpp",
    "tests/support/shell.hpp",
    "engine/runtime/runtime.hpp",
]
LEAST_USERS = 3
Compiler = tuple[str, ...]  # with its flags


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
    return locate(match[1]) if match else None


def nearest(file: Path, sources: list[Path]) -> Path:
    """The source whose flags suit a file that has none: if possible, one that includes it."""
    users = [source for source in sources if file in reached_from(source)]
    return max(users or sources, key=lambda source: len(os.path.commonpath([source, file])))


def heavy_header(file: Path) -> Path | None:
    heavy = (ROOT / name for name in HEAVY_HEADERS)
    return next(
        (header for header in heavy if header != file and header in reached_from(file)), None
    )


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
    subprocess.run([*compiler, *options], check=True)
    return ["-include", stub.name]


def main(build: Path, paths: list[str]) -> int:
    commands = compilers(build)
    sources = [file for file in project_files([]) if file in commands]
    files = project_files(paths)
    if not sources or not files:
        sys.exit("nothing to check: is the unity build off, and does each path exist?")
    covered = {leading_header(file) for file in files if file.suffix == ".cpp"}

    jobs = [
        (file, compiler, heavy_header(file))
        for file in files
        if file not in covered
        for compiler in commands.get(file) or commands[nearest(file, sources)][:1]
    ]
    users = Counter((compiler, heavy) for _, compiler, heavy in jobs if heavy)
    shared = [key for key, count in users.items() if count >= LEAST_USERS]
    with (
        tempfile.TemporaryDirectory() as folder,
        ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool,
    ):
        made = pool.map(lambda key: precompile(key[0], key[1], folder), shared)
        flags = dict(zip(shared, made, strict=True))

        def passes(job: tuple[Path, Compiler, Path | None]) -> bool:
            file, compiler, heavy = job
            return check(
                file, [*compiler, *(flags.get((compiler, heavy), []) if heavy else [])], build
            )

        failures = len(
            {job[0] for job, ok in zip(jobs, pool.map(passes, jobs), strict=True) if not ok}
        )
    print(f"{len(files) - failures} of {len(files)} files compile alone")
    return 1 if failures else 0


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
