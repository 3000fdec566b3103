"""Batches of pairs, the index and progress."""

import concurrent.futures
import os
import random
import subprocess
import sys

import pandas as pd
import pytest

import slidesort


@pytest.mark.parametrize("batch_size", [1, 777, 10**9])
@pytest.mark.parametrize("in_order", [False, True])
def test_the_batches_are_the_pairs(batch_size, in_order, barcodes):
    whole = slidesort.pairs(barcodes, sorted=True, cigar=True).to_pandas()
    batches = list(
        slidesort.iter_pairs(barcodes, batch_size=batch_size, sorted=in_order, cigar=True)
    )
    assert {len(batch) for batch in batches[:-1]} <= {batch_size}
    assert 0 < len(batches[-1]) <= batch_size
    joined = pd.concat([batch.to_pandas() for batch in batches], ignore_index=True)
    if not in_order:
        joined = joined.sort_values(["first", "second"], ignore_index=True)
    assert joined.equals(whole)


def test_no_batch_is_empty():
    assert list(slidesort.iter_pairs(["AAAA", "CCCC"])) == []
    assert list(map(len, slidesort.iter_pairs(["ACGT"] * 4, batch_size=3))) == [3, 3]


def test_errors_reach_the_caller():
    with pytest.raises(slidesort.OptionError, match="batch_size"):
        slidesort.iter_pairs(["ACGT"], batch_size=0)
    with pytest.raises(slidesort.Error, match="needs about"):
        next(slidesort.iter_pairs(["ACGT"] * 100_000, max_memory=1000))


# The pairs would take 5.4 GB. The last iterator is still open when Python ends.
MANY_PAIRS = """
import re, slidesort
copies = slidesort.read(["ACGT"] * 30_000)
print(sum(map(len, slidesort.iter_pairs(copies))))
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
left = slidesort.iter_pairs(copies)
next(left)
"""


def test_pairs_that_would_not_fit_pass_in_little_memory():
    done = subprocess.run(
        [sys.executable, "-c", MANY_PAIRS], capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stderr) == (0, "")
    pairs, kilobytes = map(int, done.stdout.split())
    assert pairs == 30_000 * 29_999 // 2
    assert kilobytes < 300_000


@pytest.mark.parametrize("in_order", [False, True])
def test_other_jobs_run_while_an_iterator_waits_and_closing_ends_its_search(in_order, barcodes):
    expected = slidesort.count_pairs(barcodes, 2)
    threads = len(os.listdir("/proc/self/task"))
    endless = slidesort.iter_pairs(barcodes * 2000, 2, batch_size=10, sorted=in_order)
    assert len(next(endless)) == 10
    assert len(slidesort.pairs(barcodes, 2, sorted=True)) == expected
    assert sum(map(len, slidesort.iter_pairs(barcodes, 2, batch_size=100))) == expected
    running = len(os.listdir("/proc/self/task"))
    endless.close()
    assert running > threads
    assert len(os.listdir("/proc/self/task")) < running


@pytest.mark.parametrize(
    "options",
    [{}, {"distance": 2, "both_strands": True}, {"error_rate": 0.15, "unique": True}],
)
def test_an_index_gives_the_pairs_of_its_reference(options, barcodes):
    index = slidesort.Index(barcodes[:300], **options)
    assert len(index) == 300
    batches = [barcodes[at : at + 100] for at in range(300, 800, 100)]
    wanted = {"nearest": True, "sorted": True, "cigar": True}

    def search(batch):
        return slidesort.pairs(batch, against=index, **wanted).to_pandas("sequence")

    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        for batch, found in zip(batches, pool.map(search, batches), strict=True):
            plain = slidesort.pairs(batch, against=barcodes[:300], **wanted, **options)
            assert len(found) > 20
            assert found.equals(plain.to_pandas("sequence"))


def test_an_index_refuses_another_distance():
    index = slidesort.Index(["ACGT"], 1, metric="hamming")
    assert slidesort.count_pairs(["ACGA"], 1, against=index, metric="hamming") == 1
    for options in ({"distance": 2}, {"metric": "edit"}, {"unique": True}):
        with pytest.raises(slidesort.OptionError, match="index was made for"):
            slidesort.pairs(["ACGA"], against=index, **options)


@pytest.mark.parametrize(
    ("job", "step"),
    [
        (slidesort.pairs, "searching"),
        (slidesort.count_pairs, "searching"),
        (lambda *data, **options: list(slidesort.iter_pairs(*data, **options)), "searching"),
        (slidesort.overlap, "searching"),
        (slidesort.cluster, "clustering"),
        (slidesort.est, "clustering"),
        (slidesort.nr, "clustering"),
        (slidesort.Index, "indexing"),
    ],
)
def test_each_step_reports_its_end_once(job, step, reads, tmp_path):
    (tmp_path / "in").write_text("\n".join(reads))
    seen = []
    job(tmp_path / "in", progress=lambda *report: seen.append(report))
    assert [name for name, share in seen if share == 1] == ["reading", step]


def test_progress_rises_and_its_exception_stops_the_job():
    letters = random.Random(1).randbytes(60 * 100_000).translate(b"ACGT" * 64)
    reads = slidesort.read([letters[at : at + 60] for at in range(0, len(letters), 60)])
    shares = []

    def watch(_, share):
        shares.append(share)
        if len(set(shares)) > 2:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        slidesort.pairs(reads, 14, progress=watch)
    assert shares == sorted(shares)
    assert 0 < shares[-1] < 1


def test_progress_true_prints_to_standard_error(capsys):
    slidesort.pairs(["ACGT"], progress=True)
    assert capsys.readouterr().err.endswith("\rslidesort: searching 100%\n")
