"""Files and tables are read as the commands read them, and every record is accounted for."""

import pickle

import pandas as pd
import pytest

import slidesort

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def cases(checkout, monkeypatch):
    monkeypatch.chdir(checkout / "tests/cases")


def rows_of(found, ids="number"):
    return found.to_pandas(ids).to_numpy().tolist()


def test_the_options_of_files_are_those_of_the_commands(cases):
    assert rows_of(slidesort.pairs("two-headers.csv", column=6, header_line=2)) == [[1, 2, 1]]
    assert rows_of(slidesort.pairs("tabs-as-spaces.tsv", column=3, delimiter="tab")) == [[1, 3, 1]]
    for query in (["CASSLGQAYEQYF"], pd.DataFrame({"s": ["CASSLGQAYEQYF"]})):
        column = {"column": "s"} if isinstance(query, pd.DataFrame) else {}
        found = slidesort.pairs(
            query, 0, against="two-headers.csv", against_column=6, header_line=2, **column
        )
        assert rows_of(found) == [[1, 1, 0]]
    found = slidesort.pairs("spaced-names.fa", 2, aligned=True, whole_names=True)
    assert rows_of(found, "name")[0][1] == "hCoV-19/Hong Kong/X2/2020|EPI_2"
    assert slidesort.read("interleaved.fq", interleaved=True).letters(0).count("+") == 1
    assert slidesort.cluster(
        "header-counts.fa", method="directional", abundance="suffix"
    ).count < len(slidesort.read("header-counts.fa"))
    assert slidesort.sample_overlap("header-samples.fa", sample_from="name").rows == [
        "gut1",
        "gut2",
        "soil",
    ]
    for options in (
        {"delimiter": "ab"},
        {"header_line": -1},
        {"unknown": "wildcard"},
        {"max_unknown": 2},
    ):
        with pytest.raises(slidesort.OptionError):
            slidesort.read("A.fa", **options)


def test_a_sample_sheet_and_a_cluster_column(cases, tmp_path):
    (tmp_path / "sheet").write_text("file,sample\nA.fa,liver\n")
    assert slidesort.sample_overlap("A.fa", sample_sheet=tmp_path / "sheet").rows == ["liver"]
    table = slidesort.read("clustered.tsv", column="junction_aa", keep_records=True)
    out = tmp_path / "out"
    slidesort.write_clusters(
        table, slidesort.cluster(table, 0), out, format="table", cluster_column="clone_id"
    )
    assert pd.read_csv(out, sep="\t").clone_id.tolist() == [1, 2]


def test_a_wide_table_in_memory_equals_its_file(cases):
    wanted = slidesort.sample_overlap("asv-table.csv", wide=True).to_pandas()
    assert wanted.to_numpy().tolist() == [[109, 82], [82, 65]]
    frame = pd.read_csv("asv-table.csv", index_col=0)
    for table, options in (
        (frame, {}),
        (frame.reset_index(), {}),
        (frame.T.reset_index(), {"column": 1}),
    ):
        assert slidesort.sample_overlap(table, wide=True, **options).to_pandas().equals(wanted)


@pytest.mark.parametrize(
    "job", [slidesort.pairs, slidesort.cluster, slidesort.nr, slidesort.est, slidesort.overlap]
)
def test_results_say_how_many_records_were_left_out_and_why(job):
    cells = ["ACGTACGTAC", "ACGTACGTAN", None, "AC#T", "ACGTACGTAA"]
    wanted = {"empty": 1, "not_a_sequence": 1, "unknown_letters": 1}
    with pytest.warns(
        UserWarning, match="1 of 5 records was left out, because its column 's' is empty"
    ):
        assert job({"s": cells}, column="s", unknown="skip").left_out == wanted
    assert pickle.loads(pickle.dumps(job(cells, unknown="skip"))).left_out == wanted
    assert job(cells[:2], max_unknown=0.05).left_out == {"too_many_unknown": 1}
    with pytest.raises(slidesort.Error, match="no record is left"):
        job([None, ""])


def test_sequences_that_were_read_before_are_accounted_for_too(tmp_path):
    read = slidesort.read(["ACGTACGTAC", "ACGTACGTAN", None])
    assert read.left_out == {"empty": 1}
    for job in (slidesort.pairs, slidesort.cluster, slidesort.nr):
        assert job(read, unknown="skip").left_out == {"empty": 1, "unknown_letters": 1}
    (tmp_path / "in").write_text("ACGTACGTAC\nACGTACGTAN\nNA\n")
    divided = slidesort.cluster(tmp_path / "in", unknown="skip", max_memory="1G")
    assert divided.left_out == {"empty": 1, "unknown_letters": 1}
    assert slidesort.pairs([None], against=slidesort.Index(["ACGT"])).left_out == {"empty": 1}


def test_a_tie_in_a_table_of_samples_gets_a_warning():
    reads, known = {"s": ["ACGA"], "x": ["a"]}, {"s": ["ACGC", "ACGG"], "x": ["b", "c"]}
    with pytest.warns(UserWarning, match="1 tied record"):
        slidesort.sample_overlap(reads, against=known, nearest=True, column="s", sample_column="x")
