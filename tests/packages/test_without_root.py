"""The packages of `make wheel` and `make conda`, against the programs of `make`."""

import gzip
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

LIBRARIES = {"tbb", "fmt", "isal", "zstd", "mimalloc", "bz2", "deflate", "lzma"}
PAIRS = ("pairs", "-d", "3", "--sorted", "--cigar", "--unique")
IN_PYTHON = """
import slidesort
print(slidesort.__version__, len(slidesort.pairs("example.fa")))
try:
    slidesort.pairs("missing.fa")
except slidesort.Error as error:
    print(error)
print(open("/proc/self/maps").read())
"""
SAM = "@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:chr1\tLN:100\n" + "".join(
    f"{name}\t0\tchr1\t{start}\t60\t4M\t*\t0\t0\tACGT\tIIII\n"
    for name, start in [("a_AAAAAA", 1), ("b_AAAAAA", 1), ("c_CCCCCC", 1), ("d_AAAAAA", 50)]
)


def run(*command, **options):
    return subprocess.check_output(command, text=True, **options)


def newest(folder, pattern, target):
    found = sorted(folder.glob(pattern), key=os.path.getmtime)
    if not found:
        pytest.skip(f"needs `make {target}`")
    return found[-1]


@pytest.fixture(scope="module")
def inputs(checkout, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    shutil.copy(checkout / "docs/example.fa", folder)
    run("gzip", "--keep", folder / "example.fa")
    run("zstd", "--quiet", folder / "example.fa")
    if data := os.environ.get("SLIDESORT_DATA"):
        shutil.copy(Path(data) / "smallrna_51.fq.gz", folder)
    return folder


@pytest.fixture(scope="module")
def wheel(build, version):
    return newest(build / "dist", f"slidesort-{version}-*.whl", "wheel")


@pytest.fixture(scope="module")
def old_debian(wheel, build, inputs, tmp_path_factory):
    """The start of a command that runs as nobody in a bare Debian, where pip has put the wheel."""
    if os.geteuid() != 0 or not shutil.which("debootstrap"):
        pytest.skip("needs root and debootstrap")
    root = tmp_path_factory.mktemp("debian") / "root"
    # Unpacking is enough, and takes a fraction of the time of installing.
    run("debootstrap", "--foreign", "--variant=minbase", "oldoldstable", root)
    (runtime,) = root.glob("var/cache/apt/archives/libstdc++6_*.deb")
    run("dpkg-deb", "--extract", runtime, root)
    if (root / "proc").is_symlink():  # as debootstrap leaves it in a container
        (root / "proc").unlink()
        (root / "proc").mkdir()

    # That release's Python is too old. Ours comes without its C++ runtime, so Debian's is used.
    minor = re.search(r"-cp3(\d+)-", wheel.name)[1]
    newer = shutil.ignore_patterns("libstdc++*", "libgcc_s*")
    shutil.copytree(build / f"manylinux/python3.{minor}", root / "py", symlinks=True, ignore=newer)
    run(root / "py/bin/python", "-m", "pip", "install", "--quiet", "--no-compile", wheel)
    (root / "tmp").chmod(0o1777)
    shutil.copytree(inputs, root / "inputs")
    (root / "inputs").chmod(0o755)

    for name in LIBRARIES - {"zstd", "bz2", "lzma"}:  # dpkg needs these
        found = list(root.rglob(f"lib{name}[.-]*so*"))
        assert found
        assert {path.parent.name for path in found} <= {"slidesort", "slidesort.libs"}
    enter = ("unshare", "--mount-proc", f"--root={root}", "--wd=/inputs", "--setuid=65534")
    yield (*enter, "/usr/bin/env", "-i", "PATH=/py/bin:/usr/bin:/bin")
    shutil.rmtree(root)


@pytest.fixture(scope="module")
def conda_environment(build, version, inputs, tmp_path_factory):
    """The start of a command that runs in a new environment with the conda package."""
    newest(build / "channel/linux-64", f"slidesort-{version}-*.conda", "conda")
    if not shutil.which("micromamba"):
        pytest.skip("needs micromamba")
    prefix = tmp_path_factory.mktemp("conda") / "environment"
    channels = ("--override-channels", "-c", build / "channel", "-c", "conda-forge")
    if '"htslib ' in (build / "channel/linux-64/repodata.json").read_text():
        channels += ("-c", "bioconda")
    run("micromamba", "create", "-yq", "--prefix", prefix, *channels, f"slidesort={version}")
    yield ("env", "-i", f"--chdir={inputs}", f"PATH={prefix}/bin")
    shutil.rmtree(prefix)


@pytest.fixture(params=["old_debian", "conda_environment"])
def installed(request):
    return request.getfixturevalue(request.param)


def test_the_program_writes_what_the_one_of_make_does(installed, program, inputs, version):
    assert run(*installed, "slidesort", "--version") == f"slidesort {version}\n"
    for file in inputs.iterdir():
        expected = run(program, *PAIRS, file)
        assert expected
        same = run(*installed, "slidesort", *PAIRS, file.name) == expected
        assert same, file.name


def test_the_program_fails_as_the_one_of_make_does(installed, program, inputs):
    def outcome(*command, **options):
        done = subprocess.run(command, cwd=inputs, stderr=subprocess.PIPE, **options)
        return done.returncode, done.stderr

    for arguments in (["pairs", "missing.fa"], ["pairs", "--no-such-option"]):
        expected = outcome(program, *arguments)
        assert expected[0] > 0
        assert outcome(*installed, "slidesort", *arguments) == expected

    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as closed_pipe:
        expected = outcome(program, "pairs", "example.fa", stdout=closed_pipe)
        ended = outcome(*installed, "slidesort", "pairs", "example.fa", stdout=closed_pipe)
    assert ended == expected


def test_the_program_reads_and_writes_sam_and_bam(installed):
    # The old Debian sees none of our folders, so the files are made and read from within.
    script = """
import pathlib, subprocess, sys, tempfile
with tempfile.TemporaryDirectory() as folder:
    pathlib.Path(folder, "in.sam").write_text(sys.stdin.read())
    for source, target in [("in.sam", "out.bam"), ("out.bam", "out.sam")]:
        subprocess.run(["slidesort", "dedup", source, "-o", target], cwd=folder, check=True)
        print(pathlib.Path(folder, target).read_bytes().hex())
"""
    bam, sam = map(bytes.fromhex, run(*installed, "python", "-c", script, input=SAM).split())
    assert gzip.decompress(bam).startswith(b"BAM\1")
    names = [line.split()[0] for line in sam.decode().splitlines() if not line.startswith("@")]
    assert names == ["a_AAAAAA", "c_CCCCCC", "d_AAAAAA"]


def test_the_module_searches_and_leaves_pythons_allocator_alone(installed, version):
    result, error, mapped = run(*installed, "python", "-c", IN_PYTHON).split("\n", 2)
    assert result == f"{version} 5"
    assert "missing.fa" in error
    assert "libtbb" in mapped
    assert "mimalloc" not in mapped


def test_the_conda_package_has_the_classic_names_and_the_man_page(conda_environment):
    prefix = Path(conda_environment[-1].removeprefix("PATH=")).parent
    assert (prefix / "bin/slidesort_v2").resolve() == prefix / "bin/slidesort"
    assert (prefix / "share/man/man1/slidesort.1").exists()


def test_the_conda_package_has_a_home_page_and_the_licences_of_what_is_compiled_in(
    conda_environment,
):
    prefix = Path(conda_environment[-1].removeprefix("PATH=")).parent
    (record,) = prefix.glob("conda-meta/slidesort-*.json")
    info = Path(json.loads(record.read_text())["extracted_package_dir"]) / "info"
    assert json.loads((info / "about.json").read_text())["home"].startswith("https://")
    licensed = {file.parent.name for file in info.glob("licenses/**/LICENSE*")}
    assert licensed >= {"cli11", "fmt", "nanobind", "robin_map", "tbb", "xsimd"}


def test_the_wheel_is_for_glibc_2_28_and_has_the_licences_of_what_it_carries(wheel):
    assert "manylinux_2_28_x86_64" in wheel.name
    with zipfile.ZipFile(wheel) as archive:
        names = "\n".join(archive.namelist())
    assert set(re.findall(r"/lib([^/.-]+)-\w+\.so", names)) == LIBRARIES
    names = names.replace("isa-l", "isal").replace("bzip2", "bz2")
    licensed = set(re.findall(r"-info/licenses/(?:lib)?([^/\n]+)/(?:LICENSE|COPYING)", names))
    compiled_in = {"cli11", "xsimd", "nanobind", "robin_map", "htslib", "htscodecs"}
    assert licensed == LIBRARIES | compiled_in


def test_the_wheels_htslib_is_hidden_and_cannot_reach_a_network(wheel, tmp_path):
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path)
    (program,) = tmp_path.glob("*.data/scripts/slidesort")
    (module,) = tmp_path.glob("slidesort/_core*.so")
    for file in (program, module):
        symbols = run("nm", "--dynamic", file)
        assert not re.findall(r" (?:hts|sam|bam|bgzf|cram|hfile|curl)_\w+", symbols)


def test_the_wheels_program_sets_the_terminate_handler_that_the_system_calls(wheel, tmp_path):
    with zipfile.ZipFile(wheel) as archive:
        (name,) = (name for name in archive.namelist() if name.endswith("/scripts/slidesort"))
        program = archive.extract(name, tmp_path)
    assert "std::set_terminate" in run("nm", "--dynamic", "--demangle", "--undefined-only", program)


@pytest.mark.parametrize("option", ["--target", "--prefix"])
def test_the_wheels_program_finds_its_libraries_wherever_pip_puts_it(wheel, option, tmp_path):
    minor = re.search(r"-cp3(\d+)-", wheel.name)[1]
    if int(minor) != sys.version_info.minor:
        pytest.skip(f"the wheel is for Python 3.{minor}")
    run(sys.executable, "-m", "pip", "install", "-qI", "--no-deps", option, tmp_path, wheel)
    loaded = run("ldd", tmp_path / "bin/slidesort")
    assert set(re.findall(rf"lib(\w+)-\S+ => {re.escape(str(tmp_path))}/", loaded)) == LIBRARIES
