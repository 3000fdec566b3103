"""Every option of every command has a counterpart in Python, which gives the command's result."""

import functools
import inspect
import itertools
import pickle
import random
import re
import subprocess
import typing

import pandas as pd
import pytest

import slidesort

RENAMED = {"--forward-only": "both_strands", "--no-contained": "contained"}
# docs/python.md lists these.
COMMAND_ONLY = {"--help", "--output", "--quiet", "--stats", "--compare", "overlap --format"}
CLUSTER_FILES = {"--representatives", "--report", "--forest", "--newick"}


def commands_of(program):
    listed = subprocess.check_output([program, "--help"], text=True).partition("ubcommands:")[2]
    return set(re.findall(r"^  ([a-z]+)  ", listed.split("\n\n")[0], re.MULTILINE)) - {"classic"}


def options_of(program, command):
    """Each long option, with its choices if it has any."""
    text = subprocess.check_output([program, command, "--help"], text=True)
    found = re.findall(r"^ +(?:-\w, *)?(--[a-z-]+)(?: ([\w-]+(?:\|[\w-]+)+))?", text, re.MULTILINE)
    return {option: set(choices.split("|")) - {""} for option, choices in found}


def choices_of(hint):
    if typing.get_origin(hint) is typing.Literal:
        return set(typing.get_args(hint))
    return set().union(*map(choices_of, typing.get_args(hint)))


def counterpart(command, option):
    """The choices that Python offers for the option, or None if it lacks the option."""
    formats = choices_of(slidesort.write_clusters.__annotations__["format"])
    function, name = getattr(slidesort, command), RENAMED.get(option, option[2:].replace("-", "_"))
    if command == "barcodes":
        hints = slidesort.write_barcodes.__annotations__
        headers = {"header"} if option == "--ids" and "whole_names" in hints else set()
        return choices_of(hints[name]) | headers if name in hints else None
    if command == "dedup":
        hints = function.__annotations__
        return choices_of(hints[name]) if name in hints else None
    if (command, option) == ("pairs", "--count"):
        return set() if "count_pairs" in slidesort.__all__ else None
    if (command, option) == ("pairs", "--format"):
        written = choices_of(slidesort.write_pairs.__annotations__["format"])
        return written | {"samples"} if "sample_overlap" in slidesort.__all__ else None
    if (command, option) == ("pairs", "--report"):
        return set() if "report" in slidesort.write_pairs.__annotations__ else None
    if option == "--keep":
        return set() if "write_kept" in slidesort.__all__ else None
    if option == "--changes":
        return set() if "cluster_changes" in slidesort.__all__ else None
    if option in CLUSTER_FILES:
        return set() if name in formats else None
    elsewhere = {
        "--ids": slidesort.Pairs.to_pandas,
        "--format": slidesort.write_clusters,
        "--cluster-column": slidesort.write_clusters,
        "--relabel": slidesort.write_clusters,
        "--previous": slidesort.cluster_changes,
        "--sample-column": slidesort.read,
        "--sample-from": slidesort.read,
        "--sample-sheet": slidesort.read,
    }
    hints = elsewhere.get(option, function).__annotations__
    if option == "--ids" and "whole_names" in function.__annotations__:
        return choices_of(hints[name]) | {"header"}
    return choices_of(hints[name]) if name in hints else None


def test_every_option_and_choice_of_every_command_is_in_python(program):
    commands = commands_of(program)
    assert commands >= {"pairs", "cluster", "overlap", "est", "nr", "barcodes", "dedup"}
    missing = []
    for command in commands:
        options = options_of(program, command)
        if command == "dedup":
            assert {"directional", "single"} < options["--method"]
        else:
            assert options["--alphabet"] == {"auto", "dna", "protein"}
        for option, choices in options.items():
            if COMMAND_ONLY.isdisjoint({option, f"{command} {option}"}):
                offered = counterpart(command, option)
                if offered is None or not choices <= offered:
                    missing.append(f"{command} {option}")
    assert missing == []


def test_the_manual_names_the_options_that_python_lacks(checkout):
    page = (checkout / "docs/python.md").read_text()
    assert [name for name in COMMAND_ONLY - {"--help"} if f"`{name}" not in page] == []


def test_the_other_pair_functions_take_what_pairs_does():
    def keywords(function):
        return set(inspect.signature(function).parameters)

    everything = keywords(slidesort.pairs)
    assert keywords(slidesort.iter_pairs) == everything | {"batch_size"}
    assert keywords(slidesort.write_pairs) == everything | {"path", "format", "report", "ids"}
    assert keywords(slidesort.count_pairs) == everything - {"sorted", "cigar"}
    assert keywords(slidesort.sample_overlap) >= everything - {"sorted", "cigar", "unique"}


def test_barcodes_takes_what_write_barcodes_does_but_for_the_output():
    finding, writing = (
        set(inspect.signature(job).parameters)
        for job in (slidesort.barcodes, slidesort.write_barcodes)
    )
    output = {"path", "format", "molecules", "list_keep", "ids", "report", "mate"}
    samples = {"sample_column", "sample_from", "sample_sheet"}
    assert finding - {"data", "counts"} == writing - {"files", *output, *samples}
    assert "wide" not in finding


def test_an_unknown_or_misplaced_keyword_is_refused():
    with pytest.raises(TypeError, match=r"pairs\(\) got an unexpected keyword argument 'colum'"):
        slidesort.pairs(["ACGT"], colum="x")
    with pytest.raises(TypeError, match="group_by"):
        slidesort.nr(["ACGT"], group_by="x")
    with pytest.raises(slidesort.OptionError, match="region: the sequences have been read"):
        slidesort.pairs(slidesort.read(["ACGT"]), region=(1, 2))
    with pytest.raises(slidesort.OptionError, match="against_column"):
        slidesort.pairs(["ACGT"], against_column="x")


@pytest.mark.parametrize(
    "options",
    [
        {"shard": (0, 2)},
        {"shard": (3, 2)},
        {"shard": "1/2"},
        {"chain": 0},
        {"max_memory": "lots"},
        {"max_memory": -1},
        {"temp_dir": "no/such/folder"},
    ],
)
def test_a_bad_plan_is_an_option_error(options):
    with pytest.raises(slidesort.OptionError):
        slidesort.pairs(["ACGT"], **options)


def lines_of(found, ids="number"):
    frame = found.to_pandas(ids)
    if "reverse" in frame:
        frame["reverse"] = frame.reverse.map({False: "+", True: "-"})
    return frame.astype(str).to_numpy().tolist()


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("-d 2 --cigar", {"distance": 2, "cigar": True}),
        (
            "-e 0.2 --cigar --both-strands",
            {"error_rate": 0.2, "cigar": True, "both_strands": True},
        ),
        ("-d 4 --gap-open 2 --cigar", {"distance": 4, "gap_open": 2, "cigar": True}),
        ("--free-ends 2 --cigar", {"free_ends": 2, "cigar": True}),
        ("-d 2 --shard 2/3", {"distance": 2, "shard": (2, 3)}),
        ("-k 2 --region 2:-2", {"chain": 2, "region": (2, -2)}),
        ("--max-memory 64M", {"max_memory": "64M"}),
    ],
)
def test_pairs_and_their_count_are_those_of_the_command(flags, options, barcodes, command):
    expected = command(f"pairs --sorted {flags}", barcodes)
    assert len(expected) > 500
    assert lines_of(slidesort.pairs(barcodes, sorted=True, **options)) == expected
    options = {name: value for name, value in options.items() if name != "cigar"}
    assert slidesort.count_pairs(barcodes, **options) == len(expected)


def test_counting_lists_no_pairs():
    assert slidesort.count_pairs(["ACGT"] * 1_000_000) == 499_999_500_000


LIMIT = {"max_memory": "28M", "threads": 2}


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    """A file whose search does not fit in LIMIT. Its second record is empty."""
    letters = random.Random(3).randbytes(15 * 2_000_000).translate(b"ACGT" * 64)
    lines = [letters[at : at + 15] for at in range(0, len(letters), 15)]
    lines[1] = b"NA"
    path = tmp_path_factory.mktemp("many") / "in.txt"
    path.write_bytes(b"\n".join(lines))
    return path


@pytest.mark.parametrize(
    "job",
    [
        functools.partial(slidesort.pairs, sorted=True),
        slidesort.cluster,
        functools.partial(slidesort.cluster, method="directional"),
    ],
)
def test_a_memory_limit_changes_no_result_and_leaves_no_file(job, many, tmp_path):
    with pytest.warns(UserWarning) as without:
        whole = job(many).to_pandas()
    with pytest.warns(UserWarning) as within:
        assert job(many, **LIMIT, temp_dir=tmp_path).to_pandas().equals(whole)
    assert [str(one.message) for one in within] == [str(one.message) for one in without]
    assert len(whole) > 50_000
    assert list(tmp_path.iterdir()) == []


@pytest.mark.filterwarnings("ignore")
def test_a_memory_limit_uses_its_folder_or_is_refused(many):
    with pytest.raises(slidesort.Error, match="/proc"):
        slidesort.count_pairs(many, **LIMIT, temp_dir="/proc")
    for job in (slidesort.count_pairs, slidesort.cluster):
        with pytest.raises(slidesort.Error, match="needs about"):
            job(many, max_memory=1000)
    held = slidesort.read(many)
    within = slidesort.cluster(held, forest=True, max_memory="48M", threads=2)
    assert within.forest.to_pandas().equals(slidesort.cluster(held, forest=True).forest.to_pandas())


@pytest.fixture(scope="module")
def table():
    chance = random.Random(4)
    rows = 600
    return pd.DataFrame(
        {
            "id": [f"r{row}" for row in range(rows)],
            "umi": ["".join(chance.choices("ACGTACGTN", k=4)) for _ in range(rows)],
            "cell": chance.choices("xy", k=rows),
            "v": chance.choices(["V1*01", "V2*01", "V1*02,V3*01", "V3"], k=rows),
            "n": chance.choices([1, 2, 30], k=rows),
        },
        index=range(rows, 0, -1),
    )


GROUPS = {"column": "umi", "count_column": "n", "group_by": "cell", "group_by_gene": "v"}
GROUP_FLAGS = "--column umi --count-column n --group-by cell --group-by-gene v"


@pytest.mark.parametrize("unknown", ["literal", "mismatch", "wildcard"])
@pytest.mark.parametrize("both_strands", [False, True])
@pytest.mark.filterwarnings("ignore:.*wildcards")
def test_shards_and_a_limit_give_the_clusters_of_the_command(unknown, both_strands, table, run):
    table.to_csv("in.csv", index=False)
    strands = "--both-strands" * both_strands
    expected = run(f"cluster {GROUP_FLAGS} --id-column id --unknown {unknown} {strands} in.csv")
    options = GROUPS | {"id_column": "id", "unknown": unknown, "both_strands": both_strands}
    shards = [slidesort.cluster(table, shard=(i, 3), **options) for i in (2, 3, 1)]
    for plan in ({}, {"merge": shards}, {"max_memory": "1G"}):
        assert lines_of(slidesort.cluster(table, **options, **plan), "name") == expected
    divided = slidesort.cluster("in.csv", **options, max_memory="1G")
    assert table.id.iloc[divided.representative].tolist() == [line[0] for line in expected]


def test_a_merge_refuses_shards_that_are_missing_repeated_or_foreign(barcodes):
    first, second = (slidesort.cluster(barcodes, shard=(i, 2)) for i in (1, 2))
    for shards in ([], [first], [first, first], [first, second, second]):
        with pytest.raises(slidesort.Error, match="shards once"):
            slidesort.cluster(barcodes, merge=shards)
    with pytest.raises(slidesort.Error, match="another distance"):
        slidesort.cluster(barcodes, 2, merge=[first, second])
    with pytest.raises(slidesort.Error, match="another distance"):
        slidesort.cluster(barcodes, free_ends=1, merge=[first, second])
    with pytest.raises(slidesort.Error, match="another input"):
        slidesort.cluster(barcodes[::-1], merge=[first, second])
    with pytest.raises(slidesort.OptionError, match="expected the results"):
        slidesort.cluster(barcodes, merge=[slidesort.cluster(barcodes, forest=True)])
    with pytest.raises(slidesort.OptionError, match="single"):
        slidesort.cluster(barcodes, method="sphere", shard=(1, 2))


def test_against_may_be_a_table_or_a_file_with_other_columns(table, run):
    known = table[:100].drop(columns="n").set_axis(["key", "tag", "droplet", "gene"], axis=1)
    table.to_csv("in.csv", index=False)
    known.to_csv("known.csv", index=False)
    expected = run(
        f"pairs --sorted {GROUP_FLAGS} --id-column id --region 1:3 in.csv --against known.csv"
        " --against-column tag --against-id-column key"
        " --against-group-by droplet --against-group-by gene"
    )
    assert len(expected) > 100
    for data, against in itertools.product((table, "in.csv"), (known, "known.csv")):
        found = slidesort.pairs(
            data,
            **GROUPS,
            id_column="id",
            region=(1, 3),
            sorted=True,
            against=against,
            against_column="tag",
            against_id_column="key",
            against_group_by=["droplet", "gene"],
        )
        assert lines_of(found, "name") == expected
    found = slidesort.pairs(table, column="umi", count_column="n", against=["ACGT"])
    assert len(found) == len(slidesort.pairs(table.umi, against=["ACGT"])) > 0


def write_fasta(path, texts, prefix):
    path.write_text("".join(f">{prefix}{i} About it\n{text}\n" for i, text in enumerate(texts)))


def test_nr_against_is_that_of_the_command(reads, run, tmp_path):
    new, known = tmp_path / "new.fa", tmp_path / "known.fa"
    write_fasta(new, reads[:140], "n")
    write_fasta(known, reads[140:], "k")
    expected = run("nr -c 0.8 new.fa --against known.fa --representatives novel.fa")
    assert {line[0][0] for line in expected} == {"n", "k"}
    sequences = slidesort.read(new, keep_headers=True)
    for against in (known, slidesort.read(known)):
        clusters = slidesort.nr(sequences, 0.8, against=against)
        assert [line[:2] for line in lines_of(clusters, "name")] == expected
        assert clusters.count == len({line[0] for line in expected})
    in_lists = slidesort.nr(reads[:140], 0.8, against=reads[140:])
    assert in_lists.representative.tolist() == [
        int(name[1:]) + 140 * (name[0] == "k") for name, _ in expected
    ]
    slidesort.write_clusters(sequences, clusters, "ours.fa", format="representatives")
    assert (tmp_path / "ours.fa").read_text() == (tmp_path / "novel.fa").read_text()
    with pytest.raises(slidesort.OptionError, match="some representatives are in `against`"):
        slidesort.write_clusters(sequences, clusters, "ours.tsv")


def test_est_presets_are_those_of_the_command(reads, command):
    results = []
    for flags, options in [
        ("--preset sanger", {"preset": "sanger"}),
        ("--preset 454", {"preset": "454"}),
        ("--preset illumina", {"preset": "illumina"}),
        ("--preset illumina --beta 60", {"preset": "illumina", "beta": 60}),
    ]:
        results.append(lines_of(slidesort.est(reads, **options)))
        assert results[-1] == command(f"est {flags}", reads)
    assert all(a != b for a, b in itertools.pairwise(results))


def test_overlap_shards_and_cigars_are_those_of_the_command(reads, command):
    found = slidesort.overlap(reads, cigar=True, shard=(2, 3)).to_pandas("number")
    expected = command("overlap --cigar --shard 2/3", reads)
    assert 50 < len(expected) < len(slidesort.overlap(reads))
    assert sorted(found[["query", "target", "cigar"]].astype(str).to_numpy().tolist()) == sorted(
        [line[0], line[5], line[-1].removeprefix("cg:Z:")] for line in expected
    )


def test_one_overlap_per_pair_is_that_of_the_command(reads, command):
    reads = reads + reads[:30]
    found = slidesort.overlap(reads, one_per_pair=True).to_pandas("number")
    expected = command("overlap --one-per-pair", reads)
    assert 50 < len(expected) < len(slidesort.overlap(reads))
    columns = ["query", "query_begin", "target", "target_begin"]
    assert sorted(found[columns].astype(str).to_numpy().tolist()) == sorted(
        [line[0], line[2], line[5], line[7]] for line in expected
    )


def test_an_index_has_free_ends(barcodes, command):
    expected = command("pairs --sorted --free-ends 2", barcodes)
    assert len(expected) > slidesort.count_pairs(barcodes)
    index = slidesort.Index(free_ends=2)
    found = lines_of(index.find_and_add(barcodes[:300]))
    found += lines_of(pickle.loads(pickle.dumps(index)).find_and_add(barcodes[300:]))
    assert sorted(found) == sorted(expected)


@pytest.mark.parametrize("format", ["representatives", "forest", "newick", "report"])
def test_the_other_files_of_cluster_are_those_of_the_command(format, barcodes, run, tmp_path):
    write_fasta(tmp_path / "in.fa", barcodes, "b")
    run(f"cluster -d 2 in.fa --{format} theirs")
    sequences = slidesort.read("in.fa", keep_headers=True)
    clusters = slidesort.cluster(sequences, 2, forest=True)
    slidesort.write_clusters(sequences, clusters, "ours", format=format)
    # The command's report is headed by its options, its file's name and its command line.
    theirs = (tmp_path / "theirs").read_text().replace(" (single, distance 2) of in.fa", "")
    theirs = re.sub(r"<p class='note'><code>slidesort .*\n", "", theirs)
    assert (tmp_path / "ours").read_text() == theirs
