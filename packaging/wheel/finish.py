"""Makes a manylinux wheel of a plain one. Run by build.sh, with the Python that has auditwheel."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# The conda packages whose shared libraries are in the wheel, besides those of licences.py.
CARRIED = ("isa-l", "mimalloc", "zstd")
# The same, of what htslib needs. It needs zlib too, which every manylinux system has.
CARRIED_FOR_HTSLIB = ("bzip2", "libdeflate", "liblzma")
# auditwheel refuses a wheel that needs more of the system than this allows.
PLATFORM = "manylinux_2_28_x86_64"


def run_module(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", *arguments], check=True)


def keep_program_native(root: Path) -> None:
    """Replaces auditwheel's launcher by the program itself.

    The launcher is a Python script, which would add an interpreter's start to every run.
    The way from an installed program to site-packages differs between systems, but the way to
    the wheel's data does not. So the program gets its own copy of the libraries there.
    """
    (data,) = root.glob("*.data")
    program = data / "scripts/slidesort"
    (root / "slidesort.scripts/slidesort").replace(program)
    (root / "slidesort.scripts").rmdir()
    program.chmod(0o755)
    shutil.copytree(root / "slidesort.libs", data / "data/libexec/slidesort")
    (allocator,) = root.glob("slidesort.libs/libmimalloc*")
    allocator.unlink()
    # The second folder is the first as it lies in the archive, where `auditwheel show` looks.
    folders = "$ORIGIN/../libexec/slidesort:$ORIGIN/../data/libexec/slidesort"
    subprocess.run(["patchelf", "--force-rpath", "--set-rpath", folders, program], check=True)


def add_licences(root: Path, python: Path, htslib: Path) -> None:
    (info,) = root.glob("*.dist-info")
    script = Path(__file__).parent.with_name("licences.py")
    folders = [info / "licenses", Path(sys.prefix), python]
    subprocess.run([sys.executable, script, *folders, *CARRIED, *CARRIED_FOR_HTSLIB], check=True)
    shutil.copytree(htslib / "share/htslib/licenses", info / "licenses", dirs_exist_ok=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("python", type=Path, help="the environment that built the wheel")
    parser.add_argument("htslib", type=Path, help="the prefix that htslib.sh has filled")
    parser.add_argument("output", type=Path, help="the folder for the new wheel")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        run_module("auditwheel", "repair", "--plat", PLATFORM, "-w", folder, arguments.wheel)
        (repaired,) = Path(folder).glob("*.whl")
        run_module("wheel", "unpack", "--dest", folder, repaired)
        (root,) = (path for path in Path(folder).iterdir() if path.is_dir())
        keep_program_native(root)
        add_licences(root, arguments.python, arguments.htslib)
        arguments.output.mkdir(exist_ok=True)
        run_module("wheel", "pack", "--dest-dir", arguments.output, root)


if __name__ == "__main__":
    main()
