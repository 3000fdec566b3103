"""Swarm, single linkage in nr, and the sizes and names of clusters are those of the commands."""

import random
import re
from pathlib import Path

import pytest

import slidesort


@pytest.fixture
def write(tmp_path):
    def fasta(texts):
        chance = random.Random(5)
        (tmp_path / "in.fa").write_text(
            "".join(
                f">r{i};size={chance.choice([1, 1, 1, 2, 9])};sample={'ab'[i % 2]}\n{text}\n"
                for i, text in enumerate(texts)
            )
        )
        return slidesort.read(tmp_path / "in.fa", samples=True, keep_headers=True)

    return fasta


def lines_of(clusters):
    frame = clusters.to_pandas("number")[["representative", "member"]]
    return frame.dropna().astype(int).astype(str).to_numpy().tolist()


@pytest.mark.filterwarnings("ignore:.*chain")
def test_swarm_is_that_of_the_command(barcodes, write, run):
    sequences, results = write(barcodes), []
    for flags, options in [
        ("", {}),
        ("--fastidious", {"fastidious": True}),
        ("--min-size 3", {"min_size": 3}),
        ("--free-ends 1", {"free_ends": 1}),
    ]:
        expected = run(f"cluster --method swarm --ids number {flags} in.fa")
        for data, plan in ((sequences, {}), ("in.fa", {"max_memory": "1G"})):
            clusters = slidesort.cluster(data, method="swarm", **options, **plan)
            assert lines_of(clusters) == expected
            assert clusters.left_out.get("small_cluster", 0) == len(barcodes) - len(expected)
        assert expected not in results
        results.append(expected)


@pytest.mark.parametrize("job", ["cluster", "est", "nr"])
@pytest.mark.parametrize("format", ["tsv", "samples", "representatives", "report"])
def test_sizes_and_names_are_those_of_the_command(job, format, barcodes, reads, write, run):
    sequences = write(barcodes if job == "cluster" else reads)
    output = f"--format {format} -o" if format in ("tsv", "samples") else f"--{format}"
    run(f"{job} --min-size 10 --relabel OTU in.fa {output} theirs")
    options = {"forest": True} if job == "cluster" else {}
    clusters = getattr(slidesort, job)(sequences, min_size=10, **options)
    small = (clusters.representative == slidesort.LEFT_OUT).sum()
    assert clusters.left_out == {"small_cluster": small}
    slidesort.write_clusters(sequences, clusters, "ours", format=format, relabel="OTU")
    ours, theirs = (Path(name).read_text() for name in ("ours", "theirs"))
    if format == "report":  # the command's starts with its arguments
        ours, theirs = (text[text.index("<dl>") :] for text in (ours, theirs))
    assert re.search(r"OTU2\b", ours)
    assert ours == theirs


def test_small_clusters_are_told_from_skipped_records():
    sequences = slidesort.read(["ACGTTGCA" * 5, "ACGTTGCA" * 5, "AACC" * 10, "ACGN" + "T" * 36])
    clusters = slidesort.nr(sequences, unknown="skip", min_size=2)
    assert clusters.left_out == {"small_cluster": 1, "unknown_letters": 1}


def test_names_and_sizes_are_refused_where_they_would_mislead(barcodes, write, tmp_path):
    sequences, path = write(barcodes), tmp_path / "out"
    clusters = slidesort.cluster(sequences, levels=[1, 0], min_size=2)
    for format, prefix in [("wcd", "OTU"), ("starcode", "OTU"), ("tsv", ""), ("tsv", "a b")]:
        with pytest.raises(slidesort.OptionError, match="relabel"):
            slidesort.write_clusters(sequences, clusters, path, format=format, relabel=prefix)
    with pytest.raises(slidesort.OptionError, match="min_size"):
        slidesort.cluster_changes(sequences, clusters, path)
    assert not path.exists()


def test_single_linkage_in_nr_is_that_of_the_command(reads, command):
    clusters = slidesort.nr(reads, 0.8, linkage="single")
    assert lines_of(clusters) == command("nr -c 0.8 --linkage single", reads)
    assert clusters.count < slidesort.nr(reads, 0.8).count
    with pytest.warns(UserWarning, match="cluster"):
        slidesort.nr(reads, 0.8, linkage="single", filter="kmers")
