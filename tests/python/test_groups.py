"""Groups, parts, samples and written clusters, against the command line and a real consumer."""

import random
import subprocess

import biom
import pandas as pd
import pytest
from biom.parse import parse_uc

import slidesort


@pytest.fixture(scope="module")
def table():
    chance = random.Random(1)
    rows = 400
    return pd.DataFrame(
        {
            "alpha": ["".join(chance.choices("AC", k=chance.randint(6, 7))) for _ in range(rows)],
            "beta": ["".join(chance.choices("GGGT", k=6)) for _ in range(rows)],
            "position": chance.choices([7, 8], k=rows),
            "v": chance.choices(["TRBV1*01", "TRBV2*01", "TRBV1*02,TRBV3*01", "TRBV3"], k=rows),
            "donor": chance.choices("xyz", k=rows),
            "n": chance.choices([1, 2, 30], k=rows),
        }
    )


COLUMNS = {"column": ["alpha", "beta"], "group_by": "position", "group_by_gene": "v"}
FLAGS = "--column alpha --column beta --group-by position --group-by-gene v -e 0.2"


def run(program, *words):
    command = [program, *" ".join(map(str, words)).split(), "-q"]
    return subprocess.check_output(command, text=True)


def test_a_data_frame_gives_what_its_file_does(table, program, tmp_path):
    file = tmp_path / "in.csv"
    table.to_csv(file, index=False)
    wanted = run(program, "pairs --sorted", FLAGS, file)
    assert wanted.count("\n") > 100
    for source in (table, table.to_dict("list"), file):
        found = slidesort.pairs(slidesort.read(source, **COLUMNS), error_rate=0.2, sorted=True)
        lines = zip(found.first + 1, found.second + 1, found.distance, strict=True)
        assert "".join(f"{a}\t{b}\t{d}\n" for a, b, d in lines) == wanted

    counted = slidesort.read(table, **COLUMNS, count_column="n", sample_column="donor")
    overlap = slidesort.sample_overlap(counted, error_rate=0.2)
    frame = pd.DataFrame(overlap.cells, overlap.rows, overlap.columns)
    options = "--format samples --count-column n --sample-column donor"
    assert frame.to_csv(sep="\t", index_label="#") == run(program, "pairs", FLAGS, options, file)

    kept = slidesort.read(file, **COLUMNS, keep_records=True)
    clusters = slidesort.cluster(kept, error_rate=0.2)
    slidesort.write_clusters(kept, clusters, tmp_path / "out.csv.gz", format="table")
    labelled = table.assign(cluster_id=clusters.representative.astype(int) + 1)
    assert pd.read_csv(tmp_path / "out.csv.gz").equals(labelled)


def test_missing_cells_and_columns():
    frame = pd.DataFrame({"seq": ["ACGT", "ACGT", "ACGT", None], "place": [1.0, None, 1.0, 1.0]})
    with pytest.warns(UserWarning) as warned:
        found = slidesort.pairs(slidesort.read(frame, column="seq", group_by="place"))
    assert any("so there is no group" in str(warning.message) for warning in warned)
    assert (found.first.tolist(), found.second.tolist()) == ([0], [2])
    with pytest.raises(slidesort.OptionError, match="no column is named 'v'"):
        slidesort.read(frame, column="seq", group_by="v")
    with pytest.raises(slidesort.OptionError, match="sample column"):
        slidesort.sample_overlap(["ACGT"])
    assert slidesort.pairs(["AC+GT", "A+CGT"], 2).distance.tolist() == [2]


def test_read_pairs_are_kept(checkout, tmp_path):
    first, second = (checkout / "tests/cases" / name for name in ("R1.fq", "R2.fq"))
    reads = slidesort.read(first, mate=second, keep_records=True)
    slidesort.write_kept(reads, slidesort.cluster(reads, 16), tmp_path / "1", tmp_path / "2")
    assert (tmp_path / "2").read_text().splitlines() == second.read_text().splitlines()[4:]
    with pytest.raises(slidesort.OptionError, match="two files"):
        slidesort.write_kept(reads, slidesort.cluster(reads), tmp_path / "1")


def test_biom_reads_the_same_otus_from_uc_and_from_the_table(program, tmp_path):
    chance = random.Random(2)
    roots = ["".join(chance.choices("ACGT", k=100)) for _ in range(12)]
    files = [tmp_path / f"{sample}.trimmed.fa" for sample in ("gut", "skin", "soil")]
    for file in files:
        reads = (chance.choice(roots)[chance.randrange(3) :] for _ in range(100))
        sample = file.name.split(".")[0]
        file.write_text("".join(f">{sample}_{i}\n{read}\n" for i, read in enumerate(reads)))
    job = ["cluster --method sphere -e 0.03", *files]
    reads = slidesort.read(files, samples=True)
    clusters = slidesort.cluster(reads, error_rate=0.03, method="sphere")
    for format in ("uc", "samples"):
        slidesort.write_clusters(reads, clusters, tmp_path / format, format=format)
        assert (tmp_path / format).read_text() == run(program, *job, "--format", format)
    otus = biom.load_table(tmp_path / "samples").to_dataframe(dense=True)
    from_uc = parse_uc((tmp_path / "uc").read_text().splitlines()).to_dataframe(dense=True)
    assert otus.shape == (12, 3)
    assert otus.sum().to_dict() == {"gut": 100, "skin": 100, "soil": 100}
    assert from_uc.loc[otus.index, otus.columns].equals(otus)
