"""Each way to install, used from a folder outside the checkout."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

COUNT_IN_PYTHON = "import slidesort; print(len(slidesort.pairs('example.fa')), slidesort.__file__)"
COUNT_IN_CPP = """
#include <iostream>
#include <slidesort/slidesort.hpp>
int main() { std::cout << count_pairs(slidesort::read_sequences("example.fa"), {}).pairs; }
"""


def run(*command, **options):
    return subprocess.check_output(command, text=True, **options)


def build_project(source, *options):
    run("cmake", "-S", source, "-B", "build", "-G", "Ninja", "-DCMAKE_BUILD_TYPE=Release", *options)
    run("cmake", "--build", "build")


@pytest.fixture(autouse=True)
def outside(tmp_path, checkout, monkeypatch):
    shutil.copy(checkout / "docs/example.fa", tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def git_url(checkout, tmp_path_factory):
    """A repository of the files as they are now, committed or not."""
    copy = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=checkout).splitlines():
        if (checkout / name).exists():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(checkout / name, copy / name)
    run("git", "init", "-qb", "main", cwd=copy)
    run("git", "add", ".", cwd=copy)
    run("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-qm", "All files", cwd=copy)
    return copy.as_uri()


@pytest.fixture(scope="module")
def deb(build, tmp_path_factory):
    folder = tmp_path_factory.mktemp("deb")
    run("cpack", "--config", build / "CPackConfig.cmake", "-B", folder)
    (package,) = folder.glob("slidesort_*.deb")
    run("dpkg-deb", "--extract", package, folder / "root")
    return package, folder / "root/usr"


def test_the_deb_runs_and_names_what_it_needs(deb, version):
    package, prefix = deb
    assert run("dpkg-deb", "--field", package, "Version") == f"{version}\n"
    assert run(prefix / "bin/slidesort", "pairs", "--count", "example.fa") == "5\n"
    assert (prefix / "bin/slidesort_v2").resolve() == prefix / "bin/slidesort"
    needs = run("dpkg-deb", "--field", package, "Depends")
    assert "libtbb" in needs
    assert "libhts" in needs
    assert "mpi" not in needs


def test_the_man_page_has_the_options_and_no_faults(deb):
    page = deb[1] / "share/man/man1/slidesort.1"
    shown = subprocess.run(
        ["groff", "-man", "-ww", "-Tascii", "-P-cbou", page], capture_output=True, text=True
    )
    assert shown.stderr == ""
    for words in ("slidesort overlap", "--max-memory SIZE", "-d, --distance N"):
        assert words in shown.stdout


def test_each_shell_completes(deb):
    share = deb[1] / "share"

    def in_bash(*words):
        script = 'source "$0"; COMP_WORDS=(slidesort "$@"); COMP_CWORD=$#\n'
        script += (
            '_slidesort slidesort "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}"'
        )
        return run(
            "bash", "-c", script, share / "bash-completion/completions/slidesort", *words
        ).split()

    assert in_bash("cl") == ["cluster", "classic"]
    assert in_bash("pairs", "--ne") == ["--nearest"]
    assert in_bash("pairs", "--metric", "") == ["edit", "hamming", "tcrdist"]
    assert in_bash("pairs", "exa") == []  # left to the shell's file names

    script = 'source $argv[1]; complete -C "slidesort cluster --method s"'
    offers = run("fish", "-Nc", script, share / "fish/vendor_completions.d/slidesort.fish")
    assert [line.split()[0] for line in offers.splitlines()] == ["single", "sphere", "swarm"]

    script = '_arguments() { print -l $@ }; words=(slidesort nr -); CURRENT=3; source "$0"'
    assert ":(blocks kmers spex)" in run(
        "zsh", "-fc", script, share / "zsh/vendor-completions/_slidesort"
    )


def test_the_pipeline_example_builds_against_the_installed_library(checkout, build, tmp_path):
    run("cmake", "--install", build, "--prefix", "installed")
    shutil.copytree(checkout / "docs/examples/whitelist", "example")
    build_project("example", f"-DCMAKE_PREFIX_PATH={tmp_path / 'installed'}")
    (tmp_path / "whitelist").write_text("AAAAAAAA\nAAAAAACC\nGGGGGGGG\n")
    reads = "AAAAAAAA\nGGGGNGGG\nAAAAAAAC\nTTTTTTTT\n" * 60_000
    assert run("build/whitelist", "whitelist", input=reads) == "AAAAAAAA\nGGGGGGGG\n-\n-\n" * 60_000


def test_fetch_content_builds_from_a_git_url(git_url, tmp_path):
    (tmp_path / "count.cpp").write_text(COUNT_IN_CPP)
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.21)
        project(count CXX)
        include(FetchContent)
        FetchContent_Declare(slidesort GIT_REPOSITORY {git_url} GIT_TAG main)
        FetchContent_MakeAvailable(slidesort)
        add_executable(count count.cpp)
        target_link_libraries(count PRIVATE slidesort::slidesort)
    """)
    build_project(".")
    assert run("build/count") == "5"


def check_in_python(folder):
    path = os.pathsep.join([str(folder), os.path.dirname(np.__path__[0])])
    found = run(sys.executable, "-S", "-c", COUNT_IN_PYTHON, env={"PYTHONPATH": path})
    assert found == f"5 {folder / 'slidesort/__init__.py'}\n"
    assert (folder / "slidesort/py.typed").exists()


def pip_install(folder, *what):
    run(sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", folder, *what)


def test_the_wheel_installs_the_module_and_the_program(build, version, tmp_path):
    (wheel,) = (build / "wheel").glob(f"slidesort-{version}-*.whl")
    pip_install(tmp_path / "site", wheel)
    check_in_python(tmp_path / "site")
    assert run("site/bin/slidesort", "pairs", "--count", "example.fa") == "5\n"


def test_pip_installs_from_a_git_url_also_without_mimalloc(git_url, tmp_path):
    hidden = "--config-settings=cmake.define.CMAKE_DISABLE_FIND_PACKAGE_mimalloc=ON"
    pip_install(tmp_path / "site", hidden, f"git+{git_url}")
    check_in_python(tmp_path / "site")
    assert not (tmp_path / "site/bin").exists()
