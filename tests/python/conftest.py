"""Seeded sequences, and the command line to compare with."""

import random
import subprocess

import pytest


def edited(chance, text, edits, letters="ACGT"):
    for _ in range(edits):
        at = chance.randrange(len(text))
        text = text[:at] + chance.choice(["", *letters]) + text[at + chance.randrange(2) :]
    return text


@pytest.fixture(scope="module")
def barcodes():
    chance = random.Random(1)
    roots = ["".join(chance.choices("ACGT", k=14)) for _ in range(60)]
    return [edited(chance, chance.choice(roots), chance.randrange(3)) for _ in range(800)]


@pytest.fixture(scope="module")
def reads():
    chance = random.Random(2)
    genome = "".join(chance.choices("ACGTACGTACGT", k=9000))
    starts = [chance.randrange(8800) for _ in range(200)]
    texts = [edited(chance, genome[at : at + chance.randrange(120, 200)], 2) for at in starts]
    turned = str.maketrans("ACGT", "TGCA")
    return [text[::-1].translate(turned) if chance.random() < 0.3 else text for text in texts]


@pytest.fixture
def command(program, tmp_path):
    def run(arguments, texts):
        (tmp_path / "in").write_text("\n".join(texts))
        lines = subprocess.check_output([program, *arguments.split(), tmp_path / "in"], text=True)
        return [line.split("\t") for line in lines.splitlines()]

    return run


@pytest.fixture
def run(program, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def lines(arguments):
        text = subprocess.check_output([program, *arguments.split(), "-q"], text=True)
        return [line.split("\t") for line in text.splitlines()]

    return lines
