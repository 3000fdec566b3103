"""The names, arguments and result attributes that release 0.2.0 added to the Python module."""

import gzip
import pickle
from pathlib import Path

import pandas as pd
import pytest

import slidesort

INPUTS = Path(__file__).resolve().parent / "inputs"
AMPLICONS = [INPUTS / "gut.fa", INPUTS / "soil.fa"]
RECEPTORS = INPUTS / "receptors.tsv"
EPITOPES = INPUTS / "epitopes.csv"
TRANSCRIPTS = INPUTS / "transcripts.csv"
UNKNOWNS = INPUTS / "unknowns.fa"
WITHIN_ONE = "0-1:1 0-5:0 1-3:1 1-5:1 2-4:1"
CLUSTERS = [0, 0, 2, 0, 2, 0]


def text_of(*results):
    """first-second:distance for each pair, sorted."""
    rows = (zip(found.first, found.second, found.distance, strict=True) for found in results)
    return " ".join(sorted(f"{a}-{b}:{distance}" for some in rows for a, b, distance in some))


def test_the_added_names_are_exported():
    functions = {"count_pairs", "iter_pairs", "sample_overlap", "write_clusters", "write_kept"}
    assert {"Index", "SampleOverlap"} | functions <= set(slidesort.__all__)


@pytest.mark.parametrize("form", ["file", "frame", "dict"])
def test_tables_have_parts_groups_and_names(form):
    frame = pd.read_csv(RECEPTORS, sep="\t")
    table = {"file": RECEPTORS, "frame": frame, "dict": frame.to_dict("list")}[form]
    options = {"column": ["alpha", "beta"], "group_by": "donor", "group_by_gene": ["v_call"]}
    records = slidesort.read(table, id_column="clone", count_column="reads", **options)
    assert (records.name(1), records.letters(1)) == ("t2", "CAVRDSNYQLIW+CASSIGQAYEQYF")
    assert text_of(slidesort.pairs(table, **options)) == "0-1:1 0-5:1"
    assert slidesort.cluster(records).representative.tolist() == [0, 0, 2, 3, 4, 0]


@pytest.mark.parametrize("known", [EPITOPES, pd.read_csv(EPITOPES)], ids=["file", "frame"])
def test_against_has_columns_of_its_own(known):
    found = slidesort.pairs(
        RECEPTORS,
        0,
        column=6,
        id_column=1,
        group_by_gene="v_call",
        against=known,
        against_column="cdr3",
        against_id_column="epitope",
        against_group_by="gene",
    )
    assert found.to_pandas("name").to_numpy().tolist() == [["t1", "GILGFVFTL", 0]]


def test_jobs_take_the_options_of_reading(tmp_path):
    assert (
        text_of(slidesort.pairs(["TACGTA", "GACGTC"], 0, region=(2, -2), alphabet="dna")) == "0-1:0"
    )
    assert slidesort.cluster(["ACGA", "ACGT"], counts=[1, 9]).representative.tolist() == [1, 1]
    swarm = tmp_path / "swarm.fa"
    swarm.write_text(">a_1\nACGA\n>b_9\nACGT\n")
    assert slidesort.cluster(swarm, abundance="swarm").representative.tolist() == [1, 1]
    assert slidesort.cluster(swarm, abundance="none").representative.tolist() == [0, 0]
    found = slidesort.pairs(INPUTS / "R1.fq", 2, mate=INPUTS / "R2.fq")
    assert text_of(found) == "0-1:1 0-5:0 1-5:1 3-4:2"


def test_the_added_distances():
    reads = ["ACGTTGCAAG", "ACGTTGCAA", "ACGTTGCAT"]
    assert text_of(slidesort.pairs(reads, error_rate=0.1)) == "0-1:1"
    junctions = ["CASSLGQAYEQYF", "CASSLGQAYWEQYF"]
    assert (
        text_of(slidesort.pairs(junctions, 50, metric="tcrdist", gap_position="fixed")) == "0-1:34"
    )
    found = slidesort.pairs(junctions, metric="tcrdist", gap_position="best", gap_extend=12)
    assert text_of(found) == "0-1:18"
    assert text_of(slidesort.pairs(UNKNOWNS, 0, unknown="wildcard")) == "0-1:0 1-2:0 3-4:0"
    alignment = slidesort.read(INPUTS / "alignment.fa", aligned=True)
    assert alignment.letters(3) == "ACGTAC-TACNGATCA"
    assert text_of(slidesort.pairs(alignment)) == "0-1:1 0-3:1 1-2:1 4-5:1"


def test_pairs_are_counted_batched_and_sharded(tmp_path):
    assert slidesort.count_pairs(AMPLICONS, distance=1, chain=1) == 5
    assert slidesort.count_pairs(AMPLICONS, 1, unique=True) == 3
    assert slidesort.count_pairs(AMPLICONS[0], against=AMPLICONS[1], nearest=True) == 4
    batches = list(slidesort.iter_pairs(AMPLICONS, 1, batch_size=3, sorted=True, cigar=True))
    assert [text_of(batch) for batch in batches] == ["0-1:1 0-5:0 1-3:1", "1-5:1 2-4:1"]
    assert batches[0].cigar.tolist() == ["19=1X", "20=", "1X19="]
    assert text_of(*(slidesort.pairs(AMPLICONS, shard=(i, 2)) for i in (1, 2))) == WITHIN_ONE
    assert text_of(slidesort.pairs(AMPLICONS, max_memory="4G", temp_dir=tmp_path)) == WITHIN_ONE


def test_progress_is_reported_by_step():
    calls = []
    slidesort.pairs(AMPLICONS, progress=lambda step, share: calls.append((step, share)))
    assert {("reading", 1), ("searching", 1)} <= set(calls)


def test_an_index_carries_its_distance():
    index = slidesort.Index(["AAAAAAAA", "CCCCGGGG"], 2, metric="hamming", unique=True)
    assert (len(index), index.reference.letters(1)) == (2, "CCCCGGGG")
    assert (
        text_of(slidesort.pairs(["ACGTACGT", "CCCCGGTT"], against=index, nearest=True)) == "1-1:2"
    )


@pytest.mark.parametrize(
    ("ids", "row"),
    [
        ("position", [0, 1]),
        ("number", [1, 2]),
        ("name", ["g1;size=90", "g2;size=6"]),
        ("sequence", ["ACGTTGCAAGGCTTAACCGT", "ACGTTGCAAGGCTTAACCGA"]),
    ],
)
def test_results_become_frames(ids, row):
    frame = slidesort.pairs(AMPLICONS[0], cigar=True).to_pandas(ids=ids)
    assert frame.to_dict("records") == [
        {"first": row[0], "second": row[1], "distance": 1, "cigar": "19=1X"}
    ]
    frame = slidesort.cluster(AMPLICONS[0]).to_pandas(ids)
    assert frame.to_dict("records")[1] == {"representative": row[0], "member": row[1]}


def test_results_become_matrices_and_are_pickled():
    found = slidesort.pairs(["CASSLGF", "CASSIGF", "CAWSVRF"])
    assert found.cigar is None
    assert found.to_csr().toarray().tolist() == [[1, 2, 0], [2, 1, 0], [0, 0, 1]]
    assert text_of(pickle.loads(pickle.dumps(found))) == "0-1:1"


def test_samples_overlap():
    overlap = slidesort.sample_overlap(
        RECEPTORS, 1, column="beta", count_column="reads", sample_column="donor"
    )
    assert isinstance(overlap, slidesort.SampleOverlap)
    assert (overlap.rows, overlap.columns) == (["A", "B"], ["A", "B"])
    assert overlap.cells.tolist() == [[240, 46], [46, 41]]
    across = slidesort.sample_overlap(AMPLICONS[0], 0, against=AMPLICONS[1])
    assert across.to_pandas().to_dict() == {"soil": {"gut": 180}}


def test_cluster_takes_shards_a_memory_limit_and_centres(tmp_path):
    shards = [slidesort.cluster(AMPLICONS, shard=(i, 2)) for i in (1, 2)]
    assert slidesort.cluster(AMPLICONS, merge=shards).representative.tolist() == CLUSTERS
    with pytest.raises(slidesort.Error):
        slidesort.cluster(AMPLICONS, merge=shards[:1])
    limited = slidesort.cluster(AMPLICONS, max_memory=2**32, temp_dir=tmp_path)
    assert limited.representative.tolist() == CLUSTERS
    letters = ["AAAAAAAA", "AAAAAACC", "AAAAACCC"]
    spheres = slidesort.cluster(letters, 2, counts=[9, 5, 2], method="sphere", by_centre=True)
    assert spheres.representative.tolist() == [0, 2, 2]


@pytest.mark.parametrize(
    ("format", "start"),
    [
        ("tsv", "1\t1\n1\t2\n3\t3\n1\t4\n3\t5\n1\t6\n"),
        ("clstr", ">Cluster 0\n0\t20nt, >1... *\n"),
        ("starcode", "ACGTTGCAAGGCTTAACCGT\t138\nGGATCCATTGACGTCAGTAC\t26\n"),
        ("wcd", "0 1 3 5.\n2 4.\n"),
        ("uc", "S\t0\t20\t*\t*\t*\t*\t*\t1\t*\n"),
        ("samples", "#OTU ID\tgut\tsoil\n1\t96\t42\n3\t25\t1\n"),
        ("representatives", ">g1;size=138 first run\nACGTTGCAAGGCTTAACCGT\n"),
        ("forest", "1\t6\t0\n"),
        ("newick", "(('1':0,'6':0):1,'2':1,'4':1);\n"),
        ("report", "<!DOCTYPE html>"),
    ],
)
def test_write_clusters_writes_each_format(format, start, tmp_path):
    reads = slidesort.read(AMPLICONS, samples=True, keep_headers=True)
    clusters = slidesort.cluster(reads, forest=True)
    path = tmp_path / "out.gz"
    slidesort.write_clusters(reads, clusters, path, format=format, ids="number", threads=1)
    assert gzip.decompress(path.read_bytes()).decode().startswith(start)


def test_records_are_written_as_they_came(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    table = slidesort.read(EPITOPES, column="cdr3", keep_records=True)
    slidesort.write_clusters(table, slidesort.cluster(table), first, format="table")
    assert pd.read_csv(first).equals(pd.read_csv(EPITOPES).assign(cluster_id=[3, 2, 3]))
    reads = slidesort.read(INPUTS / "R1.fq", mate=[INPUTS / "R2.fq"], keep_records=True)
    slidesort.write_kept(reads, slidesort.cluster(reads, 2), first, mate=second, threads=1)
    assert first.read_text().splitlines()[::4] == ["@p1/1", "@p3/1", "@p4/1"]
    assert second.read_text().splitlines()[::4] == ["@p1/2", "@p3/2", "@p4/2"]


def test_overlap_takes_cigars_and_shards():
    options = {"column": "read", "id_column": "name", "region": (5, -1)}
    found = slidesort.overlap(INPUTS / "tiles.csv", cigar=True, **options)
    assert found.cigar.tolist() == ["45="]
    columns = ["query", "query_begin", "target", "target_end"]
    assert found.to_pandas("name")[columns].to_numpy().tolist() == [["left", 25, "right", 45]]
    shards = [slidesort.overlap(INPUTS / "tiles.csv", shard=(i, 2), **options) for i in (1, 2)]
    assert sum(map(len, shards)) == 1


@pytest.mark.parametrize("preset", ["sanger", "454", "illumina"])
def test_est_takes_presets(preset):
    assert slidesort.est(TRANSCRIPTS, column="sequence", preset=preset).representative.tolist() == [
        0,
        0,
        2,
    ]


def test_nr_takes_its_added_options():
    frame = slidesort.nr(TRANSCRIPTS, column="sequence", filter="kmers").to_pandas()
    assert frame.to_dict("list") == {
        "representative": [0, 0, 2],
        "member": [0, 1, 2],
        "identity": [1, 1, 1],
    }
    assert slidesort.nr(TRANSCRIPTS, column="sequence", min_coverage=0.74).count == 3
    known = {"known": pd.read_csv(TRANSCRIPTS)["sequence"][:1]}
    joined = slidesort.nr(TRANSCRIPTS, column="sequence", against=known, against_column="known")
    assert joined.representative.tolist() == [3, 3, 2]
    assert slidesort.nr(UNKNOWNS, unknown="skip").representative[1] == slidesort.LEFT_OUT
