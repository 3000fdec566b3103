#!/usr/bin/env python3
"""Runs the command lines of a release, records them, and checks that its files are unchanged.

README.md describes the case files.
"""

import argparse
import difflib
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

HERE = Path(__file__).resolve().parent
MANIFEST = "SHA256SUMS"
# A release refused these as bad usage. They have since been given a meaning, and must succeed.
NOW_ALLOWED = {"slidesort pairs --nearest reads.fa\n"}
# What depends on the machine is here, since a case file can never change. The ranks run on this
# machine alone: over shared memory, whoever the user is and however few the cores.
PRELUDE = f"""
set -o pipefail
facts() {{ {shlex.quote(sys.executable)} -IS {shlex.quote(str(HERE / "facts.py"))} "$@"; }}
ranks() {{
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 mpirun --oversubscribe \\
        --bind-to none --mca pml ob1 --mca btl self,vader -n "$@"
}}
"""


@dataclass
class Case:
    """Commands that must each give the expected text."""

    comment: str = ""
    commands: list[str] = field(default_factory=list)
    expected: str = ""

    def text(self) -> str:
        return self.comment + "".join(f"$ {command}" for command in self.commands) + self.expected


def read_cases(file: Path) -> list[Case]:
    cases = []
    for paragraph in file.read_text(encoding="utf-8").rstrip("\n").split("\n\n"):
        case = Case()
        for line in (line + "\n" for line in paragraph.split("\n")):
            if line.startswith("#") and not case.commands:
                case.comment += line
            elif line.startswith("$ ") and not case.expected:
                case.commands.append(line[2:])
            elif not case.commands:
                sys.exit(f"{file}: output without a command: {line}")
            elif line.startswith("    ") and not case.expected:
                case.commands[-1] += line
            else:
                case.expected += line
        cases.append(case)
    return cases


def run(command: str, release: Path, programs: Path) -> tuple[str, str]:
    """Runs a command among copies of the release's data. Gives its result and standard error."""
    environment = os.environ | {"PATH": f"{programs}:{os.environ['PATH']}", "LC_ALL": "C"}
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(release / "inputs", folder, dirs_exist_ok=True)
        if (release / "parts").is_dir():
            shutil.copytree(release / "parts", Path(folder, "parts"))
        done = subprocess.run(
            ["bash", "-c", PRELUDE + command],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
    result = done.stdout.decode(errors="backslashreplace")
    errors = done.stderr.decode(errors="backslashreplace")
    if done.returncode != 0 or not result:
        result += f"[status {done.returncode}]\n"
    if done.returncode != 0 and not errors:
        result += "[no message]\n"
    # A sanitizer exits with 1, as bad input does.
    if "Sanitizer" in errors or "runtime error:" in errors:
        result += "[sanitizer report]\n"
    return result, errors


def check_cases(file: Path, programs: Path, record: bool) -> bool:
    """With `record`, a case that has no expected text yet gets that of its first command."""
    cases = read_cases(file)
    ran = failed = 0
    for case in cases:
        for command in case.commands:
            result, errors = run(command, file.resolve().parent.parent, programs)
            if record and not case.expected:
                if re.search(r"\A    |\A\$ |(\A|\n)\n|[^\n]\Z", result):
                    sys.exit(f"{file}: a case file cannot hold the output of {command}")
                case.expected = result
            ran += 1
            if "[status" in result if command in NOW_ALLOWED else result != case.expected:
                failed += 1
                lines = case.expected.splitlines(True), result.splitlines(True)
                difference = "".join(difflib.unified_diff(*lines, "released", "now"))
                print(f"{file}:\n{case.comment}$ {command}{difference}{errors}")
    if record:
        file.write_text("\n".join(case.text() for case in cases), encoding="utf-8")
    print(f"{file.name}: {ran} commands, {failed} failed")
    return ran > 0 and failed == 0


def check_files(release: Path, seal: bool) -> bool:
    """With `seal`, a file that has no checksum yet gets one."""
    manifest = release / MANIFEST
    found = {
        path.relative_to(release).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in sorted(release.rglob("*"))
        if path.is_file() and path != manifest and "__pycache__" not in path.parts
    }
    lines = manifest.read_text().splitlines() if manifest.exists() else []
    sealed = [(name, digest) for digest, name in (line.split("  ", 1) for line in lines)]
    faults = [
        f"{name} was {'edited' if name in found else 'removed'}: restore it, and add a new file"
        for name, digest in sealed
        if found.get(name) != digest
    ]
    new = [name for name in found if name not in dict(sealed)]
    if seal:
        with manifest.open("a") as file:
            file.writelines(f"{found[name]}  {name}\n" for name in new)
    else:
        faults += [f"{name} has no checksum: run check.py seal" for name in new]
    for fault in faults:
        print(f"{release}/{fault}")
    print(f"{release.name}: {len(found)} files, {len(faults)} faults")
    return bool(found) and not faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    actions = parser.add_subparsers(dest="action", required=True)
    for name, purpose in ("run", "compare with the recorded output"), ("record", "fill in output"):
        action = actions.add_parser(name, help=purpose)
        action.add_argument("programs", type=Path, help="the folder that holds slidesort")
        action.add_argument("files", type=Path, nargs="+", help="case files")
    for name, purpose in ("verify", "compare with the checksums"), ("seal", "add checksums"):
        action = actions.add_parser(name, help=purpose)
        action.add_argument("releases", type=Path, nargs="+", help="folders of releases")
    arguments = parser.parse_args()

    if arguments.action in ("verify", "seal"):
        passed = [check_files(folder, arguments.action == "seal") for folder in arguments.releases]
    else:
        programs = arguments.programs.resolve()
        # Otherwise an installed program would be tested in its place.
        if not (programs / "slidesort").is_file():
            parser.error(f"{programs} holds no slidesort")
        record = arguments.action == "record"
        passed = [check_cases(file, programs, record) for file in arguments.files]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
