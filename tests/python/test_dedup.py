"""dedup() writes and counts what the command does."""

import gzip
import json
import os
import random
import re
import subprocess
from collections import Counter
from pathlib import Path

import pytest

import slidesort

TAGS = {"umi_tag": "UR", "cell_tag": "CB", "gene_tag": "GX"}
TAG_FLAGS = "--umi-tag UR --cell-tag CB --gene-tag GX"
INPUTS = {"genome.fa", "in.sam", "1.fq", "2.fq", "both.fq"}


@pytest.fixture(autouse=True)
def tags(tmp_path, monkeypatch):
    """Writes INPUTS. Returns each alignment's UMI, cell and gene."""
    monkeypatch.chdir(tmp_path)
    chance = random.Random(6)
    genome = "".join(chance.choices("ACGT", k=200))
    Path("genome.fa").write_text(f">c\n{genome}\n")
    lines, tags = ["@SQ\tSN:c\tLN:200\n"], []
    for i, at in enumerate(sorted(chance.choices(range(0, 100, 10), k=900))):
        umi = "".join(chance.choices("AAACGT", k=4))
        cell, gene = chance.choice(["AC-1", "GT-1", "TT-1"]), chance.choice(["g1", "g2", "-"])
        tags.append((umi, cell, gene))
        lines.append(
            f"r{i}_{umi}\t0\tc\t{at + 1}\t{chance.randrange(60)}\t9M\t*\t0\t0\t"
            f"{genome[at : at + 9]}\t*\tUR:Z:{umi}\tCB:Z:{cell}\tGX:Z:{gene}\n"
        )
    Path("in.sam").write_text("".join(lines))

    def read(i):
        letters = "".join(chance.choices("ACGT" * 9 + "N", k=6))
        return f"@r{i}_{tags[i][0]}\n{letters}\n+\n{''.join(chance.choices('5AF', k=6))}\n"

    pairs = [(read(i), read(i)) for i in range(900)]
    Path("1.fq").write_text("".join(first for first, _ in pairs))
    Path("2.fq").write_text("".join(second for _, second in pairs))
    Path("both.fq").write_text("".join(map("".join, pairs)))
    return tags


@pytest.fixture
def run(program):
    def statistics(arguments):
        subprocess.run([program, "dedup", *arguments.split(), "-q", "--stats", "s"], check=True)
        found = json.loads(Path("s").read_text())
        found["molecules_by_reads"] = {int(n): m for n, m in found["molecules_by_reads"].items()}
        found["duplication_rate"] = pytest.approx(found["duplication_rate"], rel=1e-4)
        return {key: found[key] for key in slidesort._dedup.DedupCounts.__annotations__}

    return statistics


def text_of(path):
    """Only the command records its command line."""
    return re.sub(r"\tCL:.*|<p class='note'><code>.*\n", "", Path(path).read_text())


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("in.sam", {}),
        ("in.sam -d 0 --mark", {"distance": 0, "mark": True}),
        ("in.sam -d 2 --method sphere", {"distance": 2, "method": "sphere"}),
        ("in.sam --method message-passing", {"method": "message-passing"}),
        ("in.sam --method swarm", {"method": "swarm"}),
        ("in.sam --min-mapq 30 --max-memory 1G", {"min_mapq": 30, "max_memory": "1G"}),
        (f"in.sam {TAG_FLAGS} -t 1 --temp-dir .", TAGS | {"threads": 1, "temp_dir": "."}),
        ("1.fq -d 1 --unknown skip", {"distance": 1, "unknown": "skip"}),
        ("1.fq --umi-separator _ --region 1:4", {"umi_separator": "_", "region": (1, 4)}),
        ("both.fq --interleaved --max-unknown 0.1", {"interleaved": True, "max_unknown": 0.1}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*left out")
def test_the_reads_and_statistics_are_those_of_the_command(flags, options, run):
    source = Path(flags.split()[0])
    expected = run(f"{flags} -o theirs{source.suffix} --report theirs.html")
    found = slidesort.dedup(source, f"ours{source.suffix}", report="ours.html", **options)
    assert found == expected
    assert 0 < found["molecules"] < found["reads"]
    assert text_of(f"ours{source.suffix}") == text_of(f"theirs{source.suffix}")
    assert text_of("ours.html") == text_of("theirs.html")


def test_mates_go_to_their_own_file(run):
    expected = run("1.fq --mate 2.fq -o theirs1 --mate-output theirs2")
    assert slidesort.dedup("1.fq", "ours1", mate="2.fq", mate_output="ours2") == expected
    assert (text_of("ours1"), text_of("ours2")) == (text_of("theirs1"), text_of("theirs2"))


def test_bam_and_cram_are_written_and_read():
    molecules = slidesort.dedup("in.sam", "out.bam")["molecules"]
    assert gzip.decompress(Path("out.bam").read_bytes()).startswith(b"BAM")
    assert len(slidesort.read("out.bam", column="UR", group_by="CB")) == molecules
    slidesort.dedup("out.bam", "out.cram", distance=0, reference="genome.fa")
    assert Path("out.cram").read_bytes().startswith(b"CRAM")
    assert slidesort.dedup("out.cram", reference="genome.fa")["records"] == molecules


def test_counts_and_the_matrix_need_no_output_of_reads(run):
    expected = run(f"in.sam {TAG_FLAGS} --counts theirs.tsv --matrix theirs -o /dev/null")
    found = slidesort.dedup("in.sam", **TAGS, counts="ours.tsv", matrix=Path("ours"))
    assert found == expected | {"records_out": 0}
    assert text_of("ours.tsv") == text_of("theirs.tsv")
    for name in ("matrix.mtx.gz", "barcodes.tsv.gz", "features.tsv.gz"):
        assert Path("ours", name).read_bytes() == Path("theirs", name).read_bytes()


def test_scanpy_reads_the_matrix(tags):
    scanpy = pytest.importorskip("scanpy")
    slidesort.dedup("in.sam", distance=0, **TAGS, matrix="matrix")
    found = scanpy.read_10x_mtx("matrix").to_df().stack().to_dict()
    assert found == Counter((cell, gene) for _, cell, gene in set(tags) if gene != "-")


def test_warnings_and_progress_reach_the_caller():
    shares = []
    Path("none.sam").write_text("@SQ\tSN:c\tLN:200\n")
    with pytest.warns(UserWarning, match="none.sam: there are no records"):
        found = slidesort.dedup("none.sam", progress=lambda _, done: shares.append(done))
    assert (found["records"], shares[-1]) == (0, 1)
    with pytest.raises(slidesort.Error, match="in.sam: every record is left out"):
        slidesort.dedup("in.sam", min_mapq=60)


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ([], {}, "files: expected"),
        ({"umi": ["ACGT"]}, {}, "files: expected"),
        ("in.sam", {"distance": -1}, "distance"),
        ("in.sam", {"method": "best"}, "method"),
        ("in.sam", {"umi_separator": "__"}, "umi_separator"),
        ("in.sam", {"umi_separator": "é"}, "umi_separator"),
        ("in.sam", {"umi_tag": ""}, "umi_tag"),
        ("in.sam", {"min_mapq": 256}, "min_mapq"),
        ("in.sam", {"mark": "yes"}, "mark"),
        ("in.sam", {"counts": [1, 2]}, "counts"),
        ("in.sam", {"matrix": "matrix"}, "needs --gene-tag"),
        ("in.sam", {"report": "in.sam"}, "also an input"),
        ("in.sam", {"report": "out"}, "different files"),
        ("in.sam", {"region": (1, 4)}, "for unaligned reads"),
        ("1.fq", {"mark": True}, "for alignments"),
        ("1.fq", {"mate": "2.fq"}, "need each other"),
    ],
)
def test_a_bad_option_is_refused_and_leaves_no_file(files, options, message):
    with pytest.raises(slidesort.OptionError, match=message):
        slidesort.dedup(files, "out", **options)
    assert set(os.listdir()) == INPUTS


def test_bad_input_leaves_no_file():
    with pytest.raises(slidesort.Error, match="does not end in ':' and a UMI"):
        slidesort.dedup("in.sam", "out", umi_separator=":")
    with pytest.raises(slidesort.Error, match="no read has the tag XT"):
        slidesort.dedup("in.sam", "out", **TAGS | {"gene_tag": "XT"}, matrix="matrix")
    assert set(os.listdir()) == INPUTS
