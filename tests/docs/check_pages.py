#!/usr/bin/env python3
"""Runs the examples of the manual, and checks its links.

An example is a fenced block marked `console`. A line that starts with "$ " is a command, which a
trailing backslash continues. The lines up to the next command are its exact standard output,
and any of slidesort's messages that the page chooses to show. The time in a summary may differ.
A block marked `console needs=a,b` is skipped unless the programs a and b are installed.
A block marked `console data` is skipped unless SLIDESORT_DATA names the folder of the real data,
whose files then appear in the working folder. A block may have both marks.

One shell runs the commands of a page in order, in a temporary copy of docs/examples. The README's
commands run in a folder that looks like a built clone: it has docs/ and build/.
"""

import argparse
import difflib
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

ROOT = Path(__file__).resolve().parents[2]
README = ROOT / "README.md"
DATA = os.environ.get("SLIDESORT_DATA", "")
COMMAND_PAGES = [
    ROOT / "docs" / f"{name}.md"
    for name in ("pairs", "clusters", "barcodes", "dedup", "overlaps", "est", "nr", "classic")
]

FENCE = re.compile(r"( *)(`{3,})\s*([^`\s]*)([^`]*)")
MARK = re.compile(r"data|needs=.+")
SECONDS = re.compile(r" in \d+\.\d+ s\b")
HEADING = re.compile(r"#{1,6} +(.*?) *")
CODE_SPAN = re.compile(r"(`+)(?:(?!\n\n).)+?\1", re.DOTALL)
# The target of [text](target), or of a line "[label]: target".
LINK = re.compile(r"\]\(([^)\s]+)[^)]*\)|^\[[^\]^]+\]: +(\S+)", re.MULTILINE)
URL_SCHEME = re.compile(r"[a-z][a-z0-9+.-]*:")


@dataclass
class Command:
    line: int
    text: str
    marks: list[str]
    expected: str = ""

    def lacks(self) -> list[str]:
        """What the command needs and this machine does not have."""
        missing = ["SLIDESORT_DATA"] if "data" in self.marks and not DATA else []
        for mark in self.marks:
            if mark.startswith("needs="):
                programs = mark.removeprefix("needs=").split(",")
                missing += [program for program in programs if not shutil.which(program)]
        return missing


@dataclass
class Page:
    path: Path
    # The page with its fenced blocks left blank, so that lines keep their numbers.
    prose: str = ""
    commands: list[Command] = field(default_factory=list)
    syntax_faults: list[str] = field(default_factory=list)

    def fault(self, line: int, message: str) -> str:
        return f"{os.path.relpath(self.path, ROOT)}:{line}: {message}"


def read_page(path: Path) -> Page:
    page = Page(path)
    opening = command = None
    for number, line in enumerate(path.read_text(encoding="utf-8").split("\n"), start=1):
        fence = FENCE.fullmatch(line)
        page.prose += "\n" if opening or fence else line + "\n"
        if not opening:
            opening, command = fence, None
            if fence and fence[3] == "console" and not all(map(MARK.fullmatch, fence[4].split())):
                page.syntax_faults.append(page.fault(number, f"unknown mark in: {line}"))
        elif fence and not fence[3] and len(fence[2]) >= len(opening[2]):
            opening = None
        elif opening[3] == "console":
            line = line.removeprefix(opening[1])
            if command and not command.expected and command.text.endswith("\\"):
                command.text += "\n" + line
            elif line.startswith("$ "):
                command = Command(number, line[2:], opening[4].split())
                page.commands.append(command)
            elif command:
                command.expected += line + "\n"
            else:
                page.syntax_faults.append(page.fault(number, "output without a command"))
    if opening:
        page.syntax_faults.append(page.fault(number, "a fenced block is not closed"))
    return page


def anchors(page: Page) -> set[str]:
    """The anchors that GitHub gives to the headings of a page."""
    found = set()
    seen = Counter()
    for line in page.prose.split("\n"):
        if heading := HEADING.fullmatch(line):
            text = re.sub(r"\]\([^)]*\)", "", heading[1])
            slug = re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")
            found.add(f"{slug}-{seen[slug]}" if seen[slug] else slug)
            seen[slug] += 1
    return found


def link_faults(page: Page) -> Iterator[str]:
    text = CODE_SPAN.sub(lambda span: "\n" * span[0].count("\n"), page.prose)
    for match in LINK.finditer(text):
        link = match[1] or match[2]
        if URL_SCHEME.match(link):
            continue
        line = text.count("\n", 0, match.start()) + 1
        name, _, anchor = unquote(link).partition("#")
        target = page.path.parent / name if name else page.path
        if not target.exists():
            yield page.fault(line, f"no such file: {link}")
        elif anchor and target.suffix == ".md" and anchor not in anchors(read_page(target)):
            yield page.fault(line, f"no such heading: {link}")


def run_commands(page: Page, programs: Path, scratch: Path) -> int:
    """Leaves what command N printed in scratch/N.out and N.err, and returns the shell's status."""
    work = scratch / "work"
    if page.path == README:
        shutil.copytree(ROOT / "docs", work / "docs")
        (work / "build").symlink_to(programs)
    else:
        shutil.copytree(ROOT / "docs" / "examples", work)
    if any("data" in command.marks for command in page.commands):
        for file in Path(DATA).resolve().iterdir():
            (work / file.name).symlink_to(file)
    script = ""
    for index, command in enumerate(page.commands):
        stem = shlex.quote(str(scratch / str(index)))
        # The test stops the shell after a failed "a && b", which -e lets pass.
        script += f"{{ {command.text}\n}} >{stem}.out 2>{stem}.err\ntest $? = 0\n: >{stem}.done\n"
    path = f"{programs}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["bash", "-eo", "pipefail", "-c", script],
        cwd=work,
        env={**os.environ, "PATH": path, "LC_ALL": "C"},
        stdin=subprocess.DEVNULL,
    ).returncode


def without_messages(shown: str, errors: str) -> str:
    """The lines that a page shows, less those that slidesort did write to standard error."""
    messages = {
        line for line in SECONDS.sub("", errors).split("\n") if line.startswith("slidesort: ")
    }
    return "\n".join(line for line in shown.split("\n") if SECONDS.sub("", line) not in messages)


def example_faults(page: Page, programs: Path) -> Iterator[str]:
    if not page.commands:
        if page.path in COMMAND_PAGES:
            yield page.fault(1, "the page of a command needs an example")
        return
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        status = run_commands(page, programs, scratch)
        for index, command in enumerate(page.commands):
            errors = scratch / f"{index}.err"
            detail = errors.read_text(errors="replace") if errors.exists() else ""
            if not (scratch / f"{index}.done").exists():
                yield page.fault(command.line, f"exit status {status}: {command.text}\n{detail}")
                return
            output = (scratch / f"{index}.out").read_bytes().decode(errors="replace")
            expected = without_messages(command.expected, detail)
            if output != expected:
                diff = difflib.unified_diff(
                    expected.split("\n"), output.split("\n"), "page", "output", lineterm=""
                )
                yield page.fault(
                    command.line, "\n".join([f"wrong output: {command.text}", *diff, detail])
                )


def all_pages() -> list[Path]:
    return sorted({*COMMAND_PAGES, README, ROOT / "CONTRIBUTING.md", *ROOT.glob("docs/**/*.md")})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("programs", type=Path, help="the folder that holds slidesort")
    parser.add_argument("pages", type=Path, nargs="*", help="the pages to check (default: all)")
    arguments = parser.parse_args()
    programs = arguments.programs.resolve()
    # Otherwise an installed slidesort, later on PATH, would be tested in its place.
    if not (programs / "slidesort").is_file():
        parser.error(f"{programs} holds no slidesort")
    if DATA and not Path(DATA).is_dir():
        parser.error(f"SLIDESORT_DATA is not a folder: {DATA}")

    faults = []
    commands = 0
    for path in [path.resolve() for path in arguments.pages] or all_pages():
        if not path.is_file():
            faults.append(Page(path).fault(1, "no such page"))
            continue
        page = read_page(path)
        for command in page.commands:
            if missing := command.lacks():
                print(page.fault(command.line, f"skipped: it needs {', '.join(missing)}"))
        page.commands = [command for command in page.commands if not command.lacks()]
        faults += [*page.syntax_faults, *link_faults(page), *example_faults(page, programs)]
        commands += len(page.commands)
    print(*faults, f"{commands} commands, {len(faults)} faults", sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
