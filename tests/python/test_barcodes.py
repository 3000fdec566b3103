"""barcodes() and write_barcodes() give what the command does."""

import gzip
import json
import os
import pickle
import random
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import slidesort

LEFT, RIGHT = "CTACACGACGCTCTTCCGATCT", "TTTTTTTTT"
PATTERN = LEFT + "{B:cells.txt}{U10}" + RIGHT
FILES = [Path("a.fq"), Path("b.fq")]
TABLE = {"list_column": "letters", "list_id_column": "id"}
TABLE_FLAGS = "--list-column letters --list-id-column id"


def write_fastq(path, texts, prefix="r"):
    records = (f"@{prefix}{i} more\n{text}\n+\n{'I' * len(text)}\n" for i, text in enumerate(texts))
    Path(path).write_text("".join(records))


@pytest.fixture(autouse=True)
def cells(tmp_path, monkeypatch):
    """The first two are so close that a barcode between them is a tie, as are the next two."""
    monkeypatch.chdir(tmp_path)
    chance = random.Random(5)
    roots = ["".join(chance.choices("ACGT", k=16)) for _ in range(12)]
    cells = [root[:7] + middle + root[9:] for root in roots[:2] for middle in ("AA", "CC")]
    cells += roots[2:]
    Path("cells.txt").write_text("\n".join(cells))
    rows = (f"c{i},{cell},g{i // 2}\n" for i, cell in enumerate(cells))
    Path("cells.csv").write_text("id,letters,gene\n" + "".join(rows))
    return cells


@pytest.fixture(autouse=True)
def texts(cells):
    """Reads of each status and strand, with a chimera and a read without a hit."""
    chance = random.Random(6)

    def letters(count):
        return "".join(chance.choices("ACGT", k=count))

    planted = [cells[0], *cells[4:]] * 25 + [cells[i][:7] + "AC" + cells[i][9:] for i in (0, 2)]
    planted += [cell[:5] + cell[6:] for cell in cells[4:]]
    umis = [letters(10) for _ in range(4)]
    texts = [letters(5) + LEFT + one + chance.choice(umis) + RIGHT + letters(20) for one in planted]
    texts[::3] = [text[::-1].translate(str.maketrans("ACGT", "TGCA")) for text in texts[::3]]
    texts[1] = texts[1].replace(LEFT, LEFT[:9] + LEFT[10:])
    texts += [texts[4] + texts[5], letters(80)]
    write_fastq("a.fq", texts)
    write_fastq("b.fq", texts[:50], "s")
    write_fastq("short.fq", [one + letters(12) for one in planted])
    write_fastq("mates.fq", [letters(30) for _ in planted])
    Path("sheet.csv").write_text("file,sample\na.fq,early\nb.fq,late\n")
    return texts


@pytest.fixture
def run(program):
    """The command's output and its --stats."""

    def output(arguments):
        flags = ["barcodes", *arguments.split(), "-q", "--stats", "stats.json"]
        text = subprocess.check_output([program, *flags], text=True)
        return text, json.loads(Path("stats.json").read_text())

    return output


def tsv_of(found):
    return found.to_pandas().drop(columns="record").to_csv(sep="\t", index=False)


def assert_counts(counts, stats):
    always = "reads reads_with_hit reads_counted ok resolved ambiguous left_out".split()
    expected = {name: stats[name] for name in (*always, "cells", "samples") if name in stats}
    assert counts == expected | {"chance_rate": pytest.approx(stats["chance_rate"])}


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (f"--pattern {PATTERN}", {"pattern": PATTERN}),
        (f"--pattern {PATTERN} --ties keep", {"pattern": PATTERN, "ties": "keep"}),
        (f"--pattern {PATTERN} -d 0", {"pattern": PATTERN, "distance": 0}),
        (f"--pattern {PATTERN} --flank-distance 0", {"pattern": PATTERN, "flank_distance": 0}),
        (f"--pattern {PATTERN} --region 3:-3", {"pattern": PATTERN, "region": (3, -3)}),
        (f"--pattern {PATTERN} --ids header", {"pattern": PATTERN, "whole_names": True}),
        (f"--pattern {LEFT}{{B16}}", {"pattern": LEFT + "{B16}"}),
        ("--preset 10x3v2-long --metric hamming", {"preset": "10x3v2-long", "metric": "hamming"}),
        ("--preset 10x3v2-long --cells 10", {"preset": "10x3v2-long", "cells": 10}),
        (
            f"--preset 10x3v2-long --list cells.csv {TABLE_FLAGS}",
            {"preset": "10x3v2-long", "list": Path("cells.csv"), **TABLE},
        ),
    ],
)
def test_hits_and_counts_are_those_of_the_command(flags, options, run):
    expected, stats = run(f"{flags} a.fq b.fq")
    found = slidesort.barcodes(FILES, **options)
    assert len(found) > 300
    assert tsv_of(found) == expected
    assert_counts(found.counts, stats)


def test_reads_and_lists_may_be_in_memory(texts, cells):
    expected = slidesort.barcodes("a.fq", PATTERN)
    assert set(expected.status) == {"ok", "resolved", "ambiguous"}
    assert set(expected.strand) == {"+", "-"}
    assert expected.record.tolist() == [*range(len(texts) - 1), len(texts) - 2]
    assert tsv_of(pickle.loads(pickle.dumps(expected))) == tsv_of(expected)
    os.remove("cells.txt")
    table = pd.DataFrame({"name": [f"r{i}" for i in range(len(texts))], "read": texts})
    for data, options in [
        (table, {"column": "read", "id_column": "name", "lists": {"cells.txt": pd.Series(cells)}}),
        (slidesort.read("a.fq"), {"lists": {"cells.txt": slidesort.read(cells)}}),
    ]:
        assert tsv_of(slidesort.barcodes(data, PATTERN, **options)) == tsv_of(expected)
    found = slidesort.barcodes(texts, preset="10x3v2-long", list=cells, counts=[3] * len(texts))
    assert found.barcode.tolist() == expected.barcode.tolist()
    assert found.read.tolist() == [str(record + 1) for record in expected.record]
    assert found.counts["ok"] == 3 * expected.counts["ok"]


def test_warnings_and_left_out_records_are_reported_once(texts):
    few = [texts[0], "ACGN", *[texts[-1]] * 9]
    write_fastq("few.fq", few)
    for data in ("few.fq", few):
        with pytest.warns(UserWarning) as caught:
            found = slidesort.barcodes(data, PATTERN, unknown="skip")
        assert found.left_out == {"unknown_letters": 1}
        assert sum("only 10.0% of the reads" in str(one.message) for one in caught) == 1
        assert len({str(one.message) for one in caught}) == len(caught)
        assert {one.filename for one in caught} == {__file__}
    with pytest.warns(UserWarning, match="only 0.0%"):
        assert slidesort.barcodes(few[2:], PATTERN).to_pandas().shape == (0, 10)
    with pytest.warns(UserWarning, match="only 9.1%"):
        slidesort.write_barcodes("few.fq", "out", PATTERN)


LONG = {"preset": "10x3v2-long", "list": "cells.csv", **TABLE}
LONG_FLAGS = f"--preset 10x3v2-long --list cells.csv {TABLE_FLAGS}"


@pytest.mark.parametrize(
    ("files", "flags", "options"),
    [
        ("a.fq", f"{LONG_FLAGS} --ids number", LONG | {"ids": "number"}),
        ("a.fq b.fq", f"{LONG_FLAGS} --format fastq", LONG | {"format": "fastq"}),
        (
            "a.fq b.fq",
            f"{LONG_FLAGS} --format samples --list-keep gene --sample-sheet sheet.csv",
            LONG | {"format": "samples", "list_keep": "gene", "sample_sheet": "sheet.csv"},
        ),
        (
            "a.fq b.fq",
            f"{LONG_FLAGS} --format samples --molecules --cells 10",
            LONG | {"format": "samples", "molecules": True, "cells": 10},
        ),
        (
            "short.fq",
            "--preset 10x3v2 --list cells.txt --format fastq --mate mates.fq",
            {"preset": "10x3v2", "list": "cells.txt", "format": "fastq", "mate": "mates.fq"},
        ),
    ],
)
def test_files_are_those_of_the_command(files, flags, options, run):
    expected, stats = run(f"{files} {flags} --report theirs.html")
    counts = slidesort.write_barcodes(files.split(), "ours.gz", report="ours.html", **options)
    assert expected.count("\n") > 10
    assert gzip.decompress(Path("ours.gz").read_bytes()).decode() == expected
    assert Path("ours.html").read_bytes() == Path("theirs.html").read_bytes()
    assert_counts(counts, stats)


@pytest.mark.parametrize("name", ["short.fq", "mates.fq", "cells.txt", "sheet.csv", "link"])
def test_an_output_may_not_be_an_input(name):
    os.symlink("cells.txt", "link")
    before = Path(name).read_bytes()
    options = {"format": "samples", "sample_sheet": "sheet.csv"}
    if name != "sheet.csv":
        options = {"format": "fastq", "mate": iter(["mates.fq"])}
    with pytest.raises(slidesort.OptionError, match="the output is also an input"):
        slidesort.write_barcodes("short.fq", name, "^{b: cells.txt }", **options)
    with pytest.raises(slidesort.OptionError, match="two outputs"):
        slidesort.write_barcodes("a.fq", name, "^{B16}", report=f"./{name}")
    assert Path(name).read_bytes() == before


def test_a_failed_job_leaves_the_files_as_they_were():
    Path("out").write_text("old")
    Path("cut.fq").write_text(Path("a.fq").read_text()[:-30])
    before = set(os.listdir())
    with pytest.raises(slidesort.Error, match=r"cut\.fq"):
        slidesort.write_barcodes(["a.fq", "cut.fq"], "out", PATTERN, report="out.html")
    with pytest.raises(slidesort.Error, match="/proc"):
        slidesort.write_barcodes("a.fq", "out", PATTERN, temp_dir="/proc")
    assert (Path("out").read_text(), set(os.listdir())) == ("old", before)


@pytest.mark.parametrize("outputs", [(), ("out",)])
def test_a_job_shows_progress_and_stops_on_ctrl_c(outputs):
    job = slidesort.write_barcodes if outputs else slidesort.barcodes
    os.mkfifo("pipe")
    reads = Path("a.fq").read_bytes()

    def feed():
        with open("pipe", "wb") as pipe:
            pipe.write(reads * 20)
            os.kill(os.getpid(), signal.SIGINT)
            for _ in range(20_000):
                pipe.write(reads)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with ThreadPoolExecutor() as pool, pytest.raises(KeyboardInterrupt):
            feeding = pool.submit(feed)
            job("pipe", *outputs, PATTERN)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert isinstance(feeding.exception(), BrokenPipeError)
    assert not Path("out").exists()
    calls = []
    job("a.fq", *outputs, PATTERN, progress=lambda *call: calls.append(call))
    assert calls[-1] == ("searching", 1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "either a pattern or a preset"),
        ({"pattern": PATTERN, "preset": "10x3v2"}, "either a pattern or a preset"),
        ({"pattern": "ACGT{X}"}, "at character 6"),
        ({"preset": "10x"}, "not one of the presets"),
        ({"pattern": PATTERN, "list": "cells.txt"}, "list needs a preset"),
        ({"preset": "10x3v2", "list": ""}, "is empty"),
        ({"preset": "10x3v2", "lists": {"x": ["ACGT"]}}, "lists: expected a dict"),
        ({"pattern": PATTERN, "lists": {"x": ["ACGT"]}}, "has no {B:x}"),
        ({"pattern": "{B:x}", "lists": {"x": "cells.txt"}}, "expected strings or Sequences"),
        ({"pattern": "{B:x}", "lists": {"x": {"id": "ACGT"}}}, "expected strings or Sequences"),
        ({"preset": "10x3v2", "list": ["ACGT"], "list_column": "x"}, "needs a pattern with"),
        ({"preset": "10x3v2", "distance": 2}, "need a list"),
        ({"preset": "10x3v2", "flank_distance": 2}, "with a constant"),
        ({"pattern": PATTERN, "cells": 0}, "cells: 0"),
        ({"pattern": PATTERN, "ties": "drop"}, "ties: 'drop'"),
    ],
)
def test_a_bad_search_is_refused_before_the_reads_are_opened(options, cause):
    with pytest.raises(slidesort.OptionError, match=cause):
        slidesort.barcodes("absent.fq", **options)
    with pytest.raises(slidesort.OptionError, match=cause):
        slidesort.write_barcodes("absent.fq", "out", **options)


def test_an_option_that_does_not_fit_the_input_or_format_is_refused(texts):
    for data, options, cause in [
        ("a.fq", {"counts": [1]}, "a file has its own"),
        ({"a": texts, "b": texts}, {"column": ["a", "b"]}, "one column"),
        (texts, {"interleaved": True}, "are for files"),
        (slidesort.read(texts), {"region": (1, 9)}, "read already"),
    ]:
        with pytest.raises(slidesort.OptionError, match=cause):
            slidesort.barcodes(data, PATTERN, **options)
    for files, options, cause in [
        ([], {}, "one or more files"),
        (slidesort.read(texts), {}, "one or more files"),
        ("a.fq", {"sample_from": "folder"}, "sample_from needs"),
        ("a.fq", {"molecules": True}, "need --format samples"),
        ("a.fq", {"mate": "b.fq"}, "needs --format fastq"),
        ("a.fq", {"whole_names": True, "ids": "number"}, "whole_names needs"),
    ]:
        with pytest.raises(slidesort.OptionError, match=cause):
            slidesort.write_barcodes(files, "out", PATTERN, **options)
    assert not Path("out").exists()
