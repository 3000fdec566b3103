"""Options that would be ignored or misread are refused, before any file is opened."""

import inspect

import numpy as np
import pytest

import slidesort

TEXTS = ["ACGT", "ACGA"]
JOBS = (
    "pairs iter_pairs count_pairs sample_overlap cluster est nr overlap barcodes read Index"
).split()


@pytest.mark.parametrize(
    ("job", "options", "cause"),
    [
        ("pairs", {"metric": "hamming", "gap_open": 2}, "no gaps"),
        ("Index", {"aligned": True, "gap_extend": 2}, "no gaps"),
        ("pairs", {"distance": 1001}, "limit of 1,000"),
        ("cluster", {"ratio": 2}, "message-passing"),
        ("cluster", {"ratio": 2, "max_memory": "1G"}, "message-passing"),
        ("cluster", {"by_centre": True, "max_memory": "1G"}, "sphere"),
        ("cluster", {"fastidious": True}, "swarm"),
        ("cluster", {"min_size": 2, "shard": (1, 2)}, "min_size"),
        ("est", {"min_size": -1}, "min_size"),
        ("pairs", {"metric": "hamming", "free_ends": 2}, "free.ends"),
        ("pairs", {"metric": "edit", "v_column": "v"}, "tcrdist"),
        ("read", {"column": "cdr3", "organism": "mouse"}, "V column"),
        ("read", {"column": "cdr3", "v_column": "v"}, "germline"),
        ("nr", {"linkage": "single", "against": TEXTS}, "apart"),
        ("nr", {"chunk": 20}, "spex"),
        ("nr", {"quantum": 5, "filter": "kmers"}, "spex"),
        ("nr", {"iterations": 2}, "spex"),
        ("est", {"exhaustive": True, "alpha": 2}, "no filter"),
        ("overlap", {"distance": 1, "error_rate": 0.1}, "only one"),
        ("pairs", {"progress": 2}, "progress: 2"),
    ],
)
def test_an_option_without_effect_is_refused(job, options, cause):
    with pytest.raises(slidesort.OptionError, match=cause):
        getattr(slidesort, job)("absent.fa", **options)


def test_a_default_value_passes():
    assert slidesort.count_pairs(TEXTS, metric="hamming", gap_open=0, gap_extend=1) == 1
    assert slidesort.cluster(TEXTS, ratio=5).count == 1
    assert slidesort.nr(TEXTS, chunk=25, quantum=9, iterations=3).count == 2
    assert slidesort.est(TEXTS, exhaustive=True, preset="454", beta=16).count == 2
    assert len(slidesort.overlap(TEXTS, distance=1, error_rate=0.05)) == 0


@pytest.mark.parametrize("name", JOBS)
def test_every_boolean_refuses_other_values(name):
    job = getattr(slidesort, name)
    flags = [
        p.name for p in inspect.signature(job).parameters.values() if isinstance(p.default, bool)
    ]
    assert flags
    for flag in flags:
        for value in (2, -1, 0.5, "false", None, [True]):
            with pytest.raises(slidesort.OptionError, match=f"{flag}: .* is not True or False"):
                job("absent.fa", **{flag: value})


@pytest.mark.parametrize("kind", [bool, int, np.bool_, np.int8])
def test_a_boolean_may_be_numpy_or_0_or_1(kind):
    counts = [slidesort.count_pairs(TEXTS[:1], against=TEXTS, nearest=kind(on)) for on in (0, 1)]
    assert counts == [2, 1]
