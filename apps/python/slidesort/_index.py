"""The index: a collection that is prepared for many searches, and that can grow."""

import operator
import threading
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from . import _core
from ._input import Data, Form, Sequences, VGenes
from ._labels import Labels
from ._options import RunOptions, Unpack, among, run_of, takes
from ._pair_results import Pairs, pairs_in, sort_pairs
from ._plain import plain_of, sequences_from
from ._reading import GroupOptions, Reader, for_search, sequences_of
from ._search import (
    TAKERS,
    Distance,
    IndexOptions,
    Plan,
    Prepared,
    Search,
    cigars_in,
    tally_left_out,
)

_Result = TypeVar("_Result")


class Index(Prepared):
    """A collection, prepared for many searches: pairs(batch, against=index). It may start empty.

    A search takes time by the size of its batch alone. It has the distance options and `unique` of
    the index, and may ask for a lower distance. Any number of threads may search and add at once.
    A search sees every batch that was added before it began.

    Each batch takes its own options of reading, such as `column`. With `skip_bad`, a string that
    is no sequence is left out with a warning, and keeps its number.

    Pickling and copying store the records and the options, and build the index again.
    """

    @takes(IndexOptions, *TAKERS)
    def __init__(
        self,
        reference: Data | None = None,
        distance: int | None = None,
        *,
        unique: bool = False,
        skip_bad: bool = False,
        **options: "Unpack[IndexOptions]",
    ) -> None:
        if reference is None:
            reference = ()
            for name in among(options, GroupOptions).keys() - {
                "alphabet",
                *RunOptions.__annotations__,
            }:
                raise _core.OptionError(f"{name}: give this option with each batch")
        reading = {**options, "skip_bad": skip_bad}
        self._build(Search(reference, distance, reading, unique=unique), unique, skip_bad)

    def _build(self, search: Search, unique: bool, skip_bad: bool) -> None:
        self.reference = search.first
        self._near = search.near
        self._unique = unique
        self._skip_bad = skip_bad
        self._index = _core.index_of(search.core, search.run("indexing"))
        # Adding takes turns, so that a batch knows its numbers and the fields below stay in step.
        self._adding = threading.Lock()
        self._left_out = Counter(search.left_out)
        self._genes: tuple[bool, ...] = ()
        self._v_genes: VGenes | None = None
        self._alphabet: str | None = None
        self._learn_from(self.reference)

    def __len__(self) -> int:
        return len(self._index)

    def __repr__(self) -> str:
        return (
            f"<slidesort.Index: {len(self):,} {self._alphabet or self.reference.alphabet} records>"
        )

    @property
    def left_out(self) -> dict[str, int]:
        """How many of its records take no part in any search, by reason."""
        return dict(self._left_out)

    def name(self, record: int) -> str:
        """As Sequences.name(). A record without a name has its number in the index, from 1."""
        return self._label(record, letters=False)

    def letters(self, record: int) -> str:
        """As Sequences.letters(). A string that was no sequence has none."""
        return self._label(record, letters=True)

    @takes(GroupOptions, Reader)
    def add(self, batch: Data, **options: "Unpack[GroupOptions]") -> range:
        """Adds a batch, and returns the numbers of its records. An alignment cannot be added.

        A batch is added whole or not at all. After an interruption, len() tells which.
        """
        run = run_of("indexing", **among(options, RunOptions))
        records, left_out = self._read(batch, options)
        return self._grow(records, left_out, lambda: self._index.add(records._store, run))[0]

    @takes(GroupOptions, Reader)
    def find_and_add(
        self,
        batch: Data,
        distance: int | None = None,
        *,
        sorted: bool = False,
        cigar: bool = False,
        **options: "Unpack[GroupOptions]",
    ) -> Pairs:
        """The pairs of a batch with the index and within itself. The batch is then added.

        Both records of a pair have their numbers in the index, and `second` is of this batch. The
        results for any division into batches are together those of one call of pairs().
        """
        near = Distance(**self._near | ({} if distance is None else {"distance": distance}))
        settings = Plan().core(near, self.reference._aligned, unique=self._unique)
        running = among(options, RunOptions)
        run = run_of("searching", **running)
        records, left_out = self._read(batch, options)
        numbers, rows = self._grow(
            records, left_out, lambda: self._index.find_and_add(records._store, settings, run)
        )
        if sorted:
            sort_pairs(rows)
        aligning = run_of("aligning", **running)
        found = pairs_in(
            rows,
            (numbers.stop, numbers.stop),
            Labels(self, self),
            within=True,
            both_strands=near.both_strands,
            cigars=cigars_in(self, None, rows, settings, aligning) if cigar else None,
        )
        return replace(found, left_out=left_out)

    def __getstate__(self) -> dict[str, Any]:
        with self._adding:
            size, left_out = len(self), self.left_out
            form = Form(self._alphabet is not None, self._genes, self._v_genes)
        first, added = len(self.reference), None
        if size > first:
            store = self._records(np.arange(first, size, dtype=np.uint32))
            added = plain_of(Sequences(store, form=form), first)
        return {
            "reference": plain_of(self.reference),
            "added": added,
            "options": self._near,
            "unique": self._unique,
            "skip_bad": self._skip_bad,
            "left_out": left_out,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        options, unique = state["options"], state["unique"]
        reference = sequences_from(state["reference"])
        search = Search(reference, options.get("distance"), options, unique=unique, quiet=True)
        self._build(search, unique, state["skip_bad"])
        if state["added"] is not None:
            added = sequences_from(state["added"])
            self._grow(added, {}, lambda: self._index.add(added._store, run_of("indexing")))
        self._left_out = Counter(state["left_out"])

    def _label(self, record: int, letters: bool) -> str:
        number = range(len(self))[operator.index(record)]
        return self._labels(np.array([number], np.uint32), letters)[0]

    def _read(self, batch: Data, options: Mapping[str, Any]) -> tuple[Sequences, dict[str, int]]:
        unknown = self._near.get("unknown")
        reading = for_search(options, unknown) | {"batch": True, "skip_bad": self._skip_bad}
        # A few strings can look like the other alphabet.
        if not isinstance(batch, Sequences) and self._alphabet is not None:
            reading.setdefault("alphabet", self._alphabet)
        records = sequences_of(batch, reading)
        return records, tally_left_out(records, skip_unknown=unknown == "skip")

    def _grow(
        self, batch: Sequences, left_out: dict[str, int], add: Callable[[], _Result]
    ) -> tuple[range, _Result]:
        with self._adding:
            # DNA lacks symbols such as *, so such an index could not be built again.
            if (self._alphabet, batch.alphabet) == ("dna", "protein"):
                raise _core.OptionError("the batch was read as protein, and the index holds DNA")
            self._check_v_genes(batch)
            first = len(self)
            try:
                return range(first, first + len(batch)), add()
            finally:
                # Ctrl-C may come after the engine has taken the batch.
                if len(self) > first:
                    self._left_out = self._left_out + Counter(left_out)
                    self._learn_from(batch)

    def _check_v_genes(self, batch: Sequences) -> None:
        v_genes = batch._form.v_genes
        if self._v_genes not in (None, v_genes) and batch._store.has_letters():
            raise _core.OptionError(
                "the batch needs as many V columns as the index, and its germline and organism"
            )
        if v_genes is None:
            return
        # An index that started without V genes has settled on the defaults for CDR3s alone.
        wanted = Distance(**self._near | {"v_genes": True})
        if wanted.model(False).settings() != Distance(**self._near).model(False).settings():
            raise _core.OptionError(
                "the batch has V genes, and the index was made without. An empty index takes them "
                'with metric="tcrdist", gap_extend=12 and gap_position="best"'
            )

    def _learn_from(self, batch: Sequences) -> None:
        """As in the engine, the first letters decide the alphabet and the kinds of groups."""
        is_reference, has_letters = batch is self.reference, batch._store.has_letters()
        if has_letters or (is_reference and batch._form.alphabet_given):
            self._alphabet = self._alphabet or batch.alphabet
        if has_letters or is_reference:
            self._genes = self._genes or batch._form.genes
            self._v_genes = self._v_genes or batch._form.v_genes
