"""A collection as plain Python data, for pickling, and the collection again from that."""

from typing import Any, TypedDict

from . import _core
from ._input import Form, Sequences, counts_of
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


def plain_of(sequences: Sequences, first: int = 0) -> Plain:
    """Records without names are numbered on from `first`."""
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
    }


def _padded(letters: str) -> str:
    return letters and "+".join(part.ljust(_SAFE_CELL_SIZE, "-") for part in letters.split("+"))


def _table_of(plain: Plain, options: dict[str, Any]) -> _core.Store:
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
    groups = [group.split("\t") if group else [""] * len(genes) for group in plain["groups"]]
    columns |= {name: [row[place] for row in groups] for place, name in enumerate(headings)}
    reader = Reader(
        **options,
        samples=bool(plain["samples"]),
        group_by=headings[: genes.count(False)],
        group_by_gene=headings[genes.count(False) :],
    )
    return _core.from_table(list(columns.items()), reader.core(), run_of("reading"))


def sequences_from(plain: Plain) -> Sequences:
    """It gives no warnings, since they were given when the records were first read."""
    letters: list[Any] = plain["letters"]
    options: dict[str, Any] = {"alphabet": plain["alphabet"], "aligned": plain["aligned"]}
    # The engine refuses a table that has rows but no letters.
    if (plain["names"] or plain["genes"] or plain["samples"]) and (any(letters) or not letters):
        store = _table_of(plain, options)
    else:
        counts = counts_of(plain["counts"] or None, len(letters))
        store = _core.from_list(letters, counts, Reader(**options).core(), run_of("reading"))
    if sum(store.left_out(False).values()) != letters.count(""):
        raise _core.Error("some records could not be restored, since they read as missing values")
    return Sequences(store, plain["aligned"], Form(plain["alphabet"] != "auto", (*plain["genes"],)))
