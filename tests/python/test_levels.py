"""Levels, their changes and the warning about chains are those of the command."""

import pickle
import subprocess

import pandas as pd
import pytest

import slidesort


def test_levels_and_changes_are_those_of_the_command(barcodes, program, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    records = [">empty\n\n"] + [f">b{i}\n{text}\n" for i, text in enumerate(barcodes)]
    (tmp_path / "old.fa").write_text("".join(records[:200]))
    (tmp_path / "new.fa").write_text("".join(records))
    for rest in ("old.fa -o old.tsv", "new.fa -o new.tsv --previous old.tsv --changes changes"):
        subprocess.run([program, "cluster", "--levels", "3,1", *rest.split()], check=True)

    with pytest.warns(UserWarning, match="left out"):
        sequences = slidesort.read("new.fa")
    clusters = slidesort.cluster(sequences, levels=[3, 1])
    assert clusters.count == slidesort.cluster(sequences, 3).count
    assert clusters.levels[1][0] == slidesort.LEFT_OUT
    assert clusters.to_pandas("name").fillna("").equals(pd.read_table("new.tsv").fillna(""))
    slidesort.write_clusters(
        sequences, pickle.loads(pickle.dumps(clusters)), "ours", format="levels"
    )
    assert (tmp_path / "ours").read_text() == (tmp_path / "new.tsv").read_text()
    changes = slidesort.cluster_changes(sequences, clusters, "old.tsv")
    lines = (tmp_path / "changes").read_text().splitlines()
    assert len(lines) > 5
    assert [f"{one.level}\t{one.old_name}\t{one.new_name}" for one in changes] == lines


def test_a_cluster_that_has_gone_has_no_new_name(tmp_path):
    (tmp_path / "old").write_text("name,d1\n1,1\n2,2\n")
    sequences = slidesort.read(["ACGT"])
    clusters = slidesort.cluster(sequences, levels=[1])
    with pytest.warns(UserWarning, match="old:3: '2' is no longer in the input"):
        assert slidesort.cluster_changes(sequences, clusters, tmp_path / "old") == [(1, "2", None)]


@pytest.mark.parametrize(
    "options",
    [
        {"levels": []},
        {"levels": "2,1"},
        {"levels": 2},
        {"levels": [2, 2]},
        {"levels": [-1]},
        {"levels": [1001]},
        {"levels": [2], "distance": 2},
        {"levels": [2], "shard": (1, 2)},
        {"levels": [2], "method": "sphere"},
    ],
)
def test_bad_levels_are_an_option_error(options):
    with pytest.raises(slidesort.OptionError):
        slidesort.cluster(["ACGT"], **options)


def test_a_chain_gets_a_warning_also_under_a_limit(tmp_path):
    ladder = ["C" * i + "A" * (150 - i) for i in range(150)]
    (tmp_path / "in").write_text("\n".join(ladder))
    for data, options in ((ladder, {}), (tmp_path / "in", {"max_memory": "200M"})):
        with pytest.warns(UserWarning, match="chained them into one cluster of 150"):
            slidesort.cluster(data, **options)
