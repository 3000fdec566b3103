from enum import Enum
from os import PathLike
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Bytes: TypeAlias = NDArray[np.uint8]
_ClusterArrays: TypeAlias = tuple[_Bytes, int, _Bytes, _Bytes]

version: str
any_distance: int
tcrdist_distance: int
tcrdist_gap_extend: int

class Error(Exception): ...
class OptionError(Error, ValueError): ...

# Their members are looked up by name.
class Alphabet(Enum):
    auto = ...

class Abundance(Enum):
    auto = ...

class Metric(Enum):
    edit = ...

class GapPosition(Enum):
    fixed = ...

class Unknown(Enum):
    literal = ...

class Method(Enum):
    single = ...

class Pick(Enum):
    best = ...

class Filter(Enum):
    blocks = ...

class Format(Enum):
    tsv = ...

class Ids(Enum):
    number = ...

class Model:
    def __init__(
        self,
        metric: Metric,
        mismatch: int,
        gap_open: int,
        gap_extend: int,
        unknown: Unknown,
        both_strands: bool,
        error_rate: float | None,
        gap_position: GapPosition,
        /,
    ) -> None: ...

class Store:
    def __len__(self) -> int: ...
    def alphabet(self) -> Alphabet: ...
    def name(self, record: int, /) -> str: ...
    def letters(self, record: int, /) -> str: ...
    def warnings(self) -> list[str]: ...

class Reading:
    def __init__(
        self,
        alphabet: Alphabet,
        columns: list[str],
        count_column: str,
        id_column: str,
        abundance: Abundance,
        first: int,
        last: int,
        groups: list[tuple[str, bool]],
        mates: list[str | PathLike[str]],
        sample_column: str,
        samples: bool,
        keep_records: bool,
        aligned: bool,
        /,
    ) -> None: ...

def from_list(
    items: list[object], counts: NDArray[np.uint64], reading: Reading, threads: int, /
) -> Store: ...
def from_table(
    columns: list[tuple[str, list[object]]], reading: Reading, threads: int, /
) -> Store: ...
def from_files(files: list[str | PathLike[str]], reading: Reading, threads: int, /) -> Store: ...
def pair_warnings(store: Store, against: Store | None, model: Model, /) -> list[str]: ...
def pairs(
    store: Store,
    against: Store | None,
    distance: int,
    model: Model,
    nearest: bool,
    unique: bool,
    sorted: bool,
    threads: int,
    /,
) -> _Bytes: ...
def sample_overlap(
    store: Store, against: Store | None, distance: int, model: Model, nearest: bool, threads: int, /
) -> tuple[list[str], list[str], _Bytes]: ...
def write(
    store: Store,
    representatives: NDArray[np.uint32],
    likeness: _Bytes,
    both_strands: bool,
    paths: list[str | PathLike[str]],
    keep: bool,
    format: Format | None,
    ids: Ids,
    threads: int,
    /,
) -> None: ...
def overlap(
    store: Store,
    min_overlap: int,
    error_rate: float,
    distance: int | None,
    metric: Metric,
    both_strands: bool,
    contained: bool,
    pick: Pick,
    threads: int,
    /,
) -> _Bytes: ...
def cluster(
    store: Store,
    distance: int,
    model: Model,
    method: Method,
    ratio: float,
    forest: bool,
    by_centre: bool,
    threads: int,
    /,
) -> _ClusterArrays: ...
def est(
    store: Store,
    window: int,
    word: int,
    threshold: int,
    seed_length: int,
    alpha: int,
    beta: int,
    exhaustive: bool,
    both_strands: bool,
    threads: int,
    /,
) -> _ClusterArrays: ...
def nr(
    store: Store,
    identity: float,
    filter: Filter,
    chunk: int,
    quantum: int,
    iterations: int,
    both_strands: bool,
    min_coverage: float,
    unknown: Unknown,
    threads: int,
    /,
) -> _ClusterArrays: ...
def nr_warnings(
    store: Store, identity: float, filter: Filter, both_strands: bool, threads: int, /
) -> list[str]: ...
