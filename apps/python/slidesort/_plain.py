"""A collection as plain Python data, for pickling, and the collection again from that."""

import pathlib
import tempfile
from typing import Any, TypedDict

from . import _core
from ._input import Form, Sequences, VGenes, counts_of
from ._options import run_of
from ._reading import Reader

# A shorter cell of a table may be taken for a word, as the peptide NA would be. Gaps lengthen the
# cell, and reading drops them.
_SAFE_CELL_SIZE = 25


class Plain(TypedDict):
    """A list has an item for each record, or is empty if no record has that field."""

    letters: list[str]
    names: list[str]
    counts: list[int]
    groups: list[str]
    """With tabs between the columns."""
    samples: list[str]
    genes: list[bool]
    alphabet: str
    aligned: bool
    v_genes: VGenes | None
    """With these, the alleles end each of `groups`."""


def plain_of(sequences: Sequences, first: int = 0) -> Plain:
    """Records without names are numbered on from `first`."""
    if (v_genes := sequences._form.v_genes) and v_genes.germline is None:
        raise _core.Error("the gene table was read from a pipe, so it cannot be stored")
    letters, names, counts, groups, samples = _core.fields_of(sequences._store)
    named = any(name != str(number) for number, name in enumerate(names, first + 1))
    return {
        "letters": letters,
        "names": names if named else [],
        "counts": counts if any(count != 1 for count in counts) else [],
        "groups": groups if any(groups) else [],
        "samples": samples if any(samples) else [],
        "genes": list(sequences._form.genes),
        "alphabet": sequences.alphabet if sequences._form.alphabet_given else "auto",
        "aligned": sequences._aligned,
        "v_genes": v_genes,
    }


def _padded(letters: str) -> str:
    return letters and "+".join(part.ljust(_SAFE_CELL_SIZE, "-") for part in letters.split("+"))


def _split(texts: list[str], separator: str, headings: list[str]) -> dict[str, list[str]]:
    """A record that was left out may lack cells."""
    rows = [text.split(separator) + [""] * len(headings) for text in texts]
    return {name: [row[place] for row in rows] for place, name in enumerate(headings)}


def _table_of(plain: Plain, options: dict[str, Any], chains: int = 0) -> _core.Store:
    letters, genes = plain["letters"], plain["genes"]
    columns: dict[str, list[Any]] = {
        "column": letters if plain["aligned"] else list(map(_padded, letters)),
        "id_column": plain["names"],
        "count_column": list(map(str, plain["counts"])),
        "sample_column": plain["samples"],
    }
    # Each column is headed by the option that names it.
    columns = {name: cells for name, cells in columns.items() if cells or name == "column"}
    options = options | {name: name for name in columns}
    headings = [f"group {place}" for place in range(len(genes))]
    v_columns = [f"gene {chain}" for chain in range(chains)]
    if chains:
        options["column"] = [f"chain {chain}" for chain in range(chains)]
        columns |= _split(columns.pop("column"), "+", options["column"])
    columns |= _split(plain["groups"] or [""] * len(letters), "\t", headings + v_columns)
    reader = Reader(
        **options,
        samples=bool(plain["samples"]),
        group_by=headings[: genes.count(False)],
        group_by_gene=headings[genes.count(False) :],
        v_column=v_columns,
    )
    return _core.from_table(list(columns.items()), reader.core(), run_of("reading"))


def _receptors_of(plain: Plain, options: dict[str, Any], v_genes: VGenes) -> _core.Store:
    """The engine takes a gene table only from a file."""
    with tempfile.TemporaryDirectory() as folder:
        germline = pathlib.Path(folder, "germline")
        germline.write_bytes(v_genes.germline or b"")
        options = options | {"germline": germline, "organism": v_genes.organism}
        return _table_of(plain, options, v_genes.chains)


def sequences_from(plain: Plain) -> Sequences:
    """It gives no warnings, since they were given when the records were first read."""
    letters: list[Any] = plain["letters"]
    options: dict[str, Any] = {"alphabet": plain["alphabet"], "aligned": plain["aligned"]}
    # The engine refuses a table that has rows but no letters.
    fits_table = any(letters) or not letters
    v_genes = plain.get("v_genes")  # earlier pickles lack it
    if v_genes and fits_table:
        store = _receptors_of(plain, options, v_genes)
    elif (plain["names"] or plain["genes"] or plain["samples"]) and fits_table:
        store = _table_of(plain, options)
    else:
        counts = counts_of(plain["counts"] or None, len(letters))
        store = _core.from_list(letters, counts, Reader(**options).core(), run_of("reading"))
    if sum(store.left_out(False).values()) != letters.count(""):
        raise _core.Error("some records could not be restored, since they read as missing values")
    return Sequences(
        store, plain["aligned"], Form(plain["alphabet"] != "auto", (*plain["genes"],), v_genes)
    )
