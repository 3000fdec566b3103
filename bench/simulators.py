"""Makes the sequences of the workloads, partly from the real data."""

import gzip
import os
import random
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
COMPLEMENT = str.maketrans("ACGT", "TGCA")
# Turns random bytes into the few quality values of a NovaSeq.
QUALITIES = b"F" * 236 + b":" * 13 + b"," * 7


def data_file(name: str) -> Path:
    if "SLIDESORT_DATA" not in os.environ:
        sys.exit(f"set SLIDESORT_DATA to the folder that holds {name}")
    return Path(os.environ["SLIDESORT_DATA"]) / name


def sequences(name: str) -> list[str]:
    with gzip.open(data_file(name), "rt") as file:
        text = file.read().upper()
    if text[0] == ">":
        return ["".join(record.split("\n")[1:]) for record in text[1:].split("\n>")]
    if text[0] == "@":
        return text.split("\n")[1::4]
    return [line.split("\t")[0] for line in text.splitlines()]


def distinct(name: str, dna: bool = True) -> Iterable[str]:
    return dict.fromkeys(s for s in sequences(name) if not (dna and "N" in s))


def mutate(
    rng: random.Random, text: str, rate: float, indel_share: float, letters: str = "ACGT"
) -> str:
    at = int(rng.expovariate(rate))
    while at < len(text):
        kind = rng.random()
        if kind >= indel_share:
            text = text[:at] + rng.choice(letters.replace(text[at], "")) + text[at + 1 :]
        elif kind < indel_share / 2:
            text = text[:at] + rng.choice(letters) + text[at:]
        else:
            text = text[:at] + text[at + 1 :]
        at += 1 + int(rng.expovariate(rate))
    return text


def fragment(rng: random.Random, source: str, length: int) -> str:
    start = rng.randrange(max(1, len(source) - length))
    piece = source[start : start + length]
    return piece if rng.random() < 0.5 else piece.translate(COMPLEMENT)[::-1]


def genome() -> str:
    """6.6 Mb: a bacterium and a human region with its repeats."""
    return sequences("ecoli_k12_w3110.fa.gz")[0] + sequences("human_hg19_chr3_42_44M.fa.gz")[0]


def random_genome(length: int) -> str:
    rng = random.Random(2)
    most = 1 << 24  # randbytes refuses 256 MB
    pieces = (rng.randbytes(min(most, length - at)) for at in range(0, length, most))
    return b"".join(pieces).translate(b"ACGT" * 64).decode()


def short_reads(source: str, length: int, bisulfite: bool = False) -> Iterator[str]:
    """Fixed length, 1% errors, a tenth of them indels."""
    rng = random.Random(1)
    while True:
        piece = fragment(rng, source, length + 12)
        if bisulfite:
            piece = piece.replace("CG", "xG").replace("C", "T").replace("x", "C")
        yield mutate(rng, piece, 0.01, 0.1)[:length]


def pyro_reads(source: str) -> Iterator[str]:
    """150 to 550 letters, 1% errors, half of them indels. 35 letters of source a read give 10x."""
    rng = random.Random(1)
    while True:
        yield mutate(rng, fragment(rng, source, rng.randint(150, 550)), 0.01, 0.5)


def whitelist() -> list[str]:
    return sequences("10x_atac_whitelist_737k.txt.gz")


def cell_barcodes(known: list[str]) -> Iterator[str]:
    """Any barcode of the list, with 1% substitutions."""
    rng = random.Random(1)
    while True:
        yield mutate(rng, rng.choice(known), 0.01, 0)


def long_reads(loci: int) -> Iterator[str]:
    """Whole loci of 5,000 bases, with 0.7% errors, half of them indels."""
    rng = random.Random(1)
    source = random_genome(5000 * loci)
    while True:
        start = 5000 * rng.randrange(loci)
        yield mutate(rng, source[start : start + 5000], 0.007, 0.5)


def random_barcodes(count: int = 1_000_000, length: int = 34) -> list[str]:
    source = random_genome(length * count)
    return [source[at : at + length] for at in range(0, len(source), length)]


def noisy_barcodes(known: list[str]) -> Iterator[str]:
    """Any barcode of the list, with 10% errors, half of them indels."""
    rng = random.Random(1)
    while True:
        yield mutate(rng, rng.choice(known), 0.1, 0.5)


def full_16s() -> list[str]:
    return [s for s in distinct("16s_full_length.fa.gz") if set(s) <= set("ACGT")]


def cut_to_lengths(reads: Iterable[str], shortest: int, longest: int) -> Iterable[str]:
    rng = random.Random(1)
    return dict.fromkeys(read[: rng.randint(shortest, longest)] for read in reads)


def transcripts() -> list[str]:
    return [s for s in sequences("arabidopsis_ceres_cdna.fa.gz") if set(s) <= set("ACGT")]


def random_transcripts(count: int) -> list[str]:
    source = random_genome(1200 * count)
    return [source[at : at + 1200] for at in range(0, len(source), 1200)]


def ests(sources: list[str]) -> Iterator[str]:
    """300 to 700 letters of transcripts with skewed expression, 2% errors."""
    rng = random.Random(1)
    while True:
        source = sources[int(len(sources) * rng.random() ** 2)]
        yield mutate(rng, fragment(rng, source, rng.randint(300, 700)), 0.02, 0.3)


def proteins(real: list[str]) -> Iterator[str]:
    """Proteins diverged by 30% into new families, then by 1 to 15% within a family."""
    rng = random.Random(1)
    while True:
        ancestor = mutate(rng, rng.choice(real), 0.3, 0.05, AMINO_ACIDS)
        for _ in range(rng.randint(1, 5)):
            yield mutate(rng, ancestor, rng.uniform(0.005, 0.075), 0.05, AMINO_ACIDS)


def low_complexity(sources: Iterable[str]) -> Iterator[str]:
    """Each with a repeat of 10 to 60 letters in its middle."""
    rng = random.Random(3)
    for text in sources:
        repeat = (rng.choice(["Q", "S", "N", "GS", "PA", "GGGGS"]) * 60)[: rng.randint(10, 60)]
        yield text[: len(text) // 2] + repeat + text[len(text) // 2 :]


def family(most: float) -> Iterator[str]:
    """One protein of 330 letters, diverged by 0.5% to this share."""
    rng = random.Random(1)
    ancestor = "".join(rng.choices(AMINO_ACIDS, k=330))
    while True:
        yield mutate(rng, ancestor, rng.uniform(0.005, most), 0.05, AMINO_ACIDS)


def pseudomonas() -> list[str]:
    return sequences("pseudomonas_6strains.fa.gz")


def with_tails(reads: Iterable[str], letter: str, least: int = 15, most: int = 45) -> Iterator[str]:
    rng = random.Random(3)
    return (read + letter * rng.randint(least, most) for read in reads)


def skewed(make: Callable[[random.Random, str, str], str]) -> Iterator[str]:
    """Reads of 100 letters from `make`, which is given two fixed sequences of 30."""
    rng = random.Random(1)
    first, second = bases(rng, 30), bases(rng, 30)
    while True:
        yield make(rng, first, second)[:100]


def bases(rng: random.Random, length: int) -> str:
    return "".join(rng.choices("ACGT", k=length))


def with_n(rng: random.Random, text: str) -> str:
    at = rng.randrange(len(text))
    return text[:at] + "N" + text[at + 1 :]


def some_with_n(reads: Iterable[str]) -> Iterator[str]:
    rng = random.Random(4)
    return (with_n(rng, read) if rng.random() < 0.01 else read for read in reads)


def bacteria(columns: int) -> Iterator[str]:
    """An alignment. Each genome differs from an earlier one by up to 10 SNPs, or now and then by
    500, and has 5% N in runs of 10 to 2,000."""
    rng = random.Random(1)
    ancestor = random_genome(columns).encode()
    earlier: list[dict[int, int]] = [{}]
    while True:
        count = 500 if rng.random() < 0.02 else rng.randint(0, 10)
        snps = {rng.randrange(columns): rng.choice(b"ACGT") for _ in range(count)}
        earlier.append(rng.choice(earlier) | snps)
        genome = bytearray(ancestor)
        for column, base in earlier[-1].items():
            genome[column] = base
        for _ in range(columns // 20_000):
            start, length = rng.randrange(columns - 2000), rng.randint(10, 2000)
            genome[start : start + length] = b"N" * length
        yield genome.decode()


def instrument_fastq(reads: Iterable[str]) -> Iterator[str]:
    """Named as by a NovaSeq, with 100,000 reads on a tile, and with its few quality values."""
    rng = random.Random(3)
    for number, read in enumerate(reads):
        tile, y = divmod(number, 100_000)
        yield f"@A00123:45:HXXXXDSXX:1:{1101 + tile}:{rng.randrange(32_000)}:{y} 1:N:0:ACGTACGT\n"
        yield f"{read}\n+\n{rng.randbytes(len(read)).translate(QUALITIES).decode()}\n"


def read_pairs(fragments: int, mate: int) -> Iterator[str]:
    """150 letters from one end of fragments of 300 to 500, which are drawn at random."""
    rng = random.Random(0)
    errors = random.Random(mate)
    source = random_genome(5 * fragments + 500)
    while True:
        number = rng.randrange(fragments)
        piece = source[5 * number : 5 * number + 300 + number % 201]
        read = piece[:160] if mate == 1 else piece[-160:].translate(COMPLEMENT)[::-1]
        yield mutate(errors, read, 0.005, 0.02)[:150]


def umi_rows(groups: int, in_one_group: float) -> Iterator[str]:
    """Reads in no order, of up to 3 molecules for each cell and gene, with 1% errors in the UMI."""
    rng = random.Random(1)
    letters = random_genome(36 * groups)
    while True:
        molecule = rng.randrange(3 * groups)
        cell, gene = divmod(0 if rng.random() < in_one_group else molecule // 3, 400)
        umi = mutate(rng, letters[12 * molecule : 12 * molecule + 12], 0.01, 0)
        barcode = letters[16 * cell : 16 * cell + 16]
        yield f"{barcode}\tENSG{(7 * cell + 50 * gene) % 20_000:011}\t{umi}\n"


def with_poly_g(reads: Iterable[str]) -> Iterator[str]:
    """A tenth turn into poly-G within 30 bases, as on two-colour instruments."""
    rng = random.Random(4)
    for read in reads:
        if rng.random() < 0.1:
            yield mutate(rng, read[: rng.randrange(30)] + "G" * 170, 0.02, 0.1)[:150]
        else:
            yield read


def adapter_dimers() -> Iterator[str]:
    """One dense family: the same 150 bases with 1% errors."""
    rng = random.Random(1)
    adapter = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCACATCACGATCTCGTATGCCGTCTTCTGCTTG"
    while True:
        yield mutate(rng, adapter + "A" * 10 + "G" * 100, 0.01, 0.1)[:150]


def random_letters(rng: random.Random, length: int) -> str:
    return rng.randbytes(length).translate(b"ACGT" * 64).decode()


def flanked_barcodes() -> Iterator[str]:
    """20 random bases between the same two flanks of 60, with 0.5% errors."""
    rng = random.Random(1)
    left, right = random_letters(rng, 60), random_letters(rng, 60)
    while True:
        yield mutate(rng, left + random_letters(rng, 20) + right, 0.005, 0.1)


def with_three_n(reads: Iterable[str]) -> Iterator[str]:
    rng = random.Random(5)
    for read in reads:
        places = rng.sample(range(len(read)), 3)
        yield "".join("N" if at in places else letter for at, letter in enumerate(read))


def gapped_scaffolds(count: int) -> Iterator[str]:
    """Copies of 200 kb, each with 30 kb of N in another place."""
    source = random_genome(200_000)
    for i in range(count):
        at = i * 170_000 // count
        yield source[:at] + "N" * 30_000 + source[at + 30_000 :]


def hifi_reads(source: str) -> Iterator[str]:
    """8 to 14 kb with 0.2% errors, most of them indels. 550 letters of source a read give 20x."""
    rng = random.Random(1)
    while True:
        yield mutate(rng, fragment(rng, source, rng.randint(8000, 14_000)), 0.002, 0.8)


def long_copies() -> Iterator[str]:
    """Two million bases, each time with about 150 errors."""
    rng = random.Random(1)
    source = random_genome(2_000_000)
    while True:
        yield mutate(rng, source, 0.000075, 0.4)


def kit_barcodes() -> list[str]:
    return sequences("10x_737k_august_2016.txt.gz")


def true_cells(rng: random.Random) -> list[str]:
    return rng.sample(kit_barcodes(), 3000)


def nanopore_cells(count: int) -> Iterator[str]:
    """FASTQ of cDNA on either strand, with 5% errors. Nine reads in ten are of the true cells, and
    the others of any barcode of the kit. A name ends in the true barcode and UMI."""
    rng = random.Random(1)
    cells, kit, sources = true_cells(rng), kit_barcodes(), sequences("arabidopsis_ceres_cdna.fa.gz")
    for number in range(count):
        cell, umi = rng.choice(cells if rng.random() < 0.9 else kit), random_letters(rng, 10)
        cdna = rng.choice(sources)[: rng.randint(300, 1000)]
        start = random_letters(rng, rng.randint(20, 50))
        read = f"{start}CTACACGACGCTCTTCCGATCT{cell}{umi}{'T' * 25}{cdna}"
        strand = read if rng.random() < 0.5 else read.translate(COMPLEMENT)[::-1]
        read = mutate(rng, strand, 0.05, 0.6)
        yield f"@r{number}_{cell}_{umi}\n{read}\n+\n{'5' * len(read)}\n"


def guides() -> list[str]:
    return random_barcodes(80_000, 20)


def screen_reads() -> Iterator[str]:
    """A stagger of up to 8 bases, the vector, a guide and the scaffold, with 0.5% errors."""
    rng, library = random.Random(1), guides()
    vector, scaffold = "TTGTGGAAAGGACGAAACACCG", "GTTTTAGAGCTAGAAATAGCAAGTTAAAATAAGGC"
    while True:
        stagger = random_letters(rng, rng.randint(0, 8))
        yield mutate(rng, stagger + vector + rng.choice(library) + scaffold, 0.005, 0.1)[:75]


def paired_clones() -> Iterator[str]:
    """V genes in their real shares. A CDR3 starts as one of its gene, and ends as any other."""
    with gzip.open(data_file("tcr_paired_human_20k.csv.gz"), "rt") as file:
        rows = [line.split(",") for line in file.read().split()[1:]]
    rng = random.Random(1)

    def chain(column: int) -> str:
        gene, start = rng.choice(rows)[column : column + 2]
        end = rng.choice(rows)[column + 1]
        cut = rng.randint(4, 7)
        return f"{gene},{start[:cut]}{end[cut:]}"

    while True:
        yield f"{chain(0)},{chain(2)}\n"


def copies_of_molecules(rng: random.Random, per_position: int) -> Iterator[tuple[int, str]]:
    """Each read's position and UMI. Molecules start at every seventh base, and have about four
    reads, with 1% errors in a UMI of 10."""
    for molecule in range(sys.maxsize):
        umi = random_letters(rng, 10)
        for _ in range(1 + int(rng.expovariate(1 / 3.5))):
            yield 7 * (molecule // per_position), mutate(rng, umi, 0.01, 0)


def aligned_reads(count: int, per_position: int) -> Iterator[str]:
    """Sorted SAM, whose first record brings the header. The UMI is in the name and in RX."""
    rng, source = random.Random(1), genome()
    # A position gets over 3.5 reads for each molecule, so the reads end within this length.
    source *= 1 + 2 * count // per_position // len(source)
    header = f"@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:chr\tLN:{len(source)}\n"
    for number, (at, umi) in enumerate(copies_of_molecules(rng, per_position), 1):
        qualities = rng.randbytes(90).translate(QUALITIES).decode()
        alignment = f"0\tchr\t{at + 1}\t60\t90M\t*\t0\t0\t{source[at : at + 90]}\t{qualities}"
        yield f"{header if number == 1 else ''}r{number}_{umi}\t{alignment}\tRX:Z:{umi}\n"
