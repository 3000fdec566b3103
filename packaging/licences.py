"""Copies the licences of the code that a package carries. Run by the wheel's and conda's builds."""

import argparse
import json
import shutil
from collections.abc import Iterable
from pathlib import Path

# The conda packages whose code is compiled in from their headers.
FROM_HEADERS = ("cli11", "fmt", "tbb", "xsimd")


def copy_of_packages(names: Iterable[str], prefix: Path, folder: Path) -> None:
    for name in names:
        (record,) = prefix.glob(f"conda-meta/{name}-[0-9]*.json")
        package = Path(json.loads(record.read_text())["extracted_package_dir"])
        shutil.copytree(package / "info/licenses", folder / name)


def copy_of_nanobind(prefix: Path, folder: Path) -> None:
    (site,) = prefix.glob("lib/python3.[0-9][0-9]/site-packages")
    (nanobind,) = site.glob("nanobind-*.dist-info/licenses")
    shutil.copytree(nanobind, folder / "nanobind")
    # nanobind contains this hash table, whose licence comes only as the header's first comment.
    header = (site / "nanobind/ext/robin_map/include/tsl/robin_map.h").read_text()
    (folder / "robin_map").mkdir()
    (folder / "robin_map/LICENSE").write_text(header[: header.index("*/")] + "*/\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="gets a folder for each library")
    parser.add_argument("libraries", type=Path, help="the conda environment of the libraries")
    parser.add_argument("python", type=Path, help="the environment that has nanobind")
    parser.add_argument("carried", nargs="*", help="further packages whose code is carried")
    arguments = parser.parse_args()
    copy_of_packages([*FROM_HEADERS, *arguments.carried], arguments.libraries, arguments.folder)
    copy_of_nanobind(arguments.python, arguments.folder)


if __name__ == "__main__":
    main()
