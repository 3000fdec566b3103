from collections.abc import Callable, Sequence
from enum import Enum
from os import PathLike
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._barcode_results import BarcodeCounts
from ._dedup import DedupCounts

_Bytes: TypeAlias = NDArray[np.uint8]
_ReportCounts: TypeAlias = tuple[int, Sequence[int]]
_ClusterArrays: TypeAlias = tuple[
    int, _Bytes, _Bytes, _Bytes, _ReportCounts, list[tuple[int, _Bytes]], int
]
_BarcodeSummary: TypeAlias = tuple[BarcodeCounts, list[str]]
_Path: TypeAlias = str | PathLike[str]

version: str
small_cluster: str
est_presets: dict[str, tuple[int, ...]]
cluster_files: dict[str, int]

class Error(Exception): ...
class OptionError(Error, ValueError): ...

# Their members are looked up by name.
class Alphabet(Enum):
    auto = ...

class Abundance(Enum):
    auto = ...

class SampleFrom(Enum):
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

class Linkage(Enum):
    greedy = ...

class Ids(Enum):
    number = ...

class BarcodeFormat(Enum):
    tsv = ...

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
        free_ends: int,
        /,
    ) -> None: ...
    def settings(self) -> tuple[object, ...]: ...

class Run:
    def __init__(
        self, threads: int, temp_dir: _Path, progress: Callable[[float], object] | None, /
    ) -> None: ...

class Shard:
    def __init__(self, part: int, parts: int, /) -> None: ...

class Store:
    def __len__(self) -> int: ...
    def alphabet(self) -> Alphabet: ...
    def name(self, record: int, /) -> str: ...
    def letters(self, record: int, /) -> str: ...
    def has_letters(self) -> bool: ...
    def labels(self, records: NDArray[np.uint32], letters: bool, /) -> list[str]: ...
    def left_out(self, skip_unknown: bool, /) -> dict[str, int]: ...
    def fingerprint(self) -> int: ...
    def warnings(self) -> list[str]: ...

class Reading:
    alphabet: Alphabet
    count_column: str
    id_column: str
    abundance: Abundance
    mates: list[_Path]
    sample_column: str
    keep_samples: bool
    keep_records: bool
    keep_headers: bool
    aligned: bool
    skip_unknown: bool
    whole_names: bool
    interleaved: bool
    wide: bool
    sample_from: SampleFrom
    sample_sheet: _Path
    delimiter: str | None
    header_line: int | None
    max_unknown: float | None
    v_columns: list[str]
    germline: _Path
    organism: str
    def __init__(
        self, columns: list[str], groups: list[tuple[str, bool]], first: int, last: int, /
    ) -> None: ...
    def set_reference(
        self,
        files: int,
        columns: list[str],
        id_column: str,
        groups: list[str],
        v_columns: list[str],
        /,
    ) -> None: ...

def from_list(
    items: list[object], counts: NDArray[np.uint64], reading: Reading, run: Run, /
) -> Store: ...
def from_table(columns: list[tuple[str, list[object]]], reading: Reading, run: Run, /) -> Store: ...
def from_files(files: list[_Path], reading: Reading, run: Run, /) -> Store: ...
def joined(first: Store, second: Store, run: Run, /) -> Store: ...
def distance_defaults(
    metric: Metric | None, aligned: bool, has_error_rate: bool, has_v_genes: bool, /
) -> tuple[Metric, int, int, GapPosition]: ...
def parse_delimiter(option: str, text: str, /) -> str: ...
def parse_size(option: str, text: str, /) -> int: ...

class Index:
    def __len__(self) -> int: ...
    def add(self, batch: Store, run: Run, /) -> int: ...
    def find_and_add(self, batch: Store, options: PairOptions, run: Run, /) -> _Bytes: ...
    def records(self, numbers: NDArray[np.uint32], run: Run, /) -> Store: ...

def index_of(search: Search, run: Run, /) -> Index: ...
def fields_of(store: Store, /) -> tuple[list[str], list[str], list[int], list[str], list[str]]: ...

class PairOptions:
    def __init__(
        self,
        distance: int,
        model: Model,
        nearest: bool,
        unique: bool,
        sorted: bool,
        chain: int,
        shard: Shard,
        max_memory: int,
        top: int,
        aligned: bool,
        /,
    ) -> None: ...

class Search:
    def __init__(
        self, store: Store, against: Store | None, index: Index | None, options: PairOptions, /
    ) -> None: ...
    def warnings(self, run: Run, /) -> list[str]: ...
    def pairs(self, run: Run, /) -> _Bytes: ...
    def count(self, run: Run, /) -> int: ...
    def cigars(self, pairs: _Bytes, run: Run, /) -> list[str]: ...
    def sample_overlap(self, run: Run, /) -> tuple[list[str], list[str], list[str], _Bytes]: ...

class PairFiles:
    def __init__(
        self, path: _Path, table: bool, ids: Ids, cigar: bool, report: _Path, /
    ) -> None: ...

def write_pairs(search: Search, files: PairFiles, run: Run, /) -> int: ...
def write_file_pairs(
    files: list[_Path],
    against: _Path,
    reading: Reading,
    options: PairOptions,
    outputs: PairFiles,
    run: Run,
    /,
) -> tuple[int, list[str]]: ...

class PairStream:
    def __init__(self, search: Search, batch_size: int, run: Run, /) -> None: ...
    def next(self, run: Run, /) -> _Bytes | None: ...

class OverlapOptions:
    def __init__(
        self,
        min_overlap: int,
        error_rate: float,
        distance: int | None,
        metric: Metric,
        both_strands: bool,
        contained: bool,
        pick: Pick,
        shard: Shard,
        one_per_pair: bool,
        /,
    ) -> None: ...

def overlap(
    store: Store, options: OverlapOptions, cigar: bool, run: Run, /
) -> tuple[_Bytes, list[str]]: ...

class ClusterOptions:
    def __init__(
        self,
        method: Method,
        ratio: float,
        forest: bool,
        by_centre: bool,
        levels: list[int],
        fastidious: bool,
        min_size: int,
        /,
    ) -> None: ...

def cluster(
    search: Search, options: ClusterOptions, forests: _Bytes | None, run: Run, /
) -> tuple[_ClusterArrays, list[str]]: ...
def cluster_from_files(
    files: list[_Path], reading: Reading, search: PairOptions, options: ClusterOptions, run: Run, /
) -> tuple[_ClusterArrays, list[str], dict[str, int]]: ...

class EstOptions:
    def __init__(
        self,
        numbers: tuple[int, ...],
        preset: tuple[int, ...],
        exhaustive: bool,
        both_strands: bool,
        /,
    ) -> None: ...

def est(store: Store, options: EstOptions, min_size: int, run: Run, /) -> _ClusterArrays: ...

class NrOptions:
    def __init__(
        self,
        identity: float,
        filter: Filter,
        chunk: int,
        quantum: int,
        iterations: int,
        both_strands: bool,
        existing: int,
        min_coverage: float,
        unknown: Unknown,
        linkage: Linkage,
        /,
    ) -> None: ...

def nr_warnings(store: Store, options: NrOptions, run: Run, /) -> list[str]: ...
def nr(store: Store, options: NrOptions, min_size: int, run: Run, /) -> _ClusterArrays: ...

class Partition:
    def __init__(
        self,
        representatives: NDArray[np.uint32],
        count: int,
        both_strands: bool,
        likeness: _Bytes,
        forest: _Bytes,
        counts: _ReportCounts,
        levels: list[tuple[int, NDArray[np.uint32]]],
        in_small_clusters: int,
        /,
    ) -> None: ...

def write_file(
    store: Store,
    clusters: Partition,
    file: int,
    ids: Ids,
    sizes: bool,
    cluster_column: str,
    relabel: str,
    path: _Path,
    run: Run,
    /,
) -> None: ...
def changes(
    store: Store, clusters: Partition, previous: _Path, ids: Ids, run: Run, /
) -> tuple[list[tuple[int, str, str]], list[str]]: ...
def write_kept(store: Store, clusters: Partition, paths: list[_Path], run: Run, /) -> None: ...

class BarcodeOptions:
    def __init__(
        self,
        pattern: str,
        distance: int,
        flank_distance: int | None,
        metric: Metric,
        resolve_ties: bool,
        cells: int,
        list_column: str,
        list_id_column: str,
        lists: dict[str, Store],
        /,
    ) -> None: ...

def barcode_preset(kit: str, list: str, /) -> tuple[str, Metric]: ...
def check_paths(inputs: list[_Path], outputs: list[_Path], /) -> None: ...
def barcodes(
    held: Store | None, files: list[_Path], reading: Reading, options: BarcodeOptions, run: Run, /
) -> tuple[_Bytes, tuple[list[str], list[str], list[str]], _BarcodeSummary]: ...
def write_barcodes(
    files: list[_Path],
    reading: Reading,
    options: BarcodeOptions,
    format: BarcodeFormat,
    ids: Ids,
    molecules: bool,
    list_keep: str,
    paths: list[_Path],
    run: Run,
    /,
) -> _BarcodeSummary: ...

class DedupOptions:
    def __init__(
        self,
        distance: int | None,
        method: Method | None,
        umi_separator: str | None,
        umi_tag: str,
        cell_tag: str,
        gene_tag: str,
        min_mapq: int,
        reference: _Path,
        max_memory: int,
        /,
    ) -> None: ...

class DedupPaths:
    def __init__(
        self, reads: _Path, mates: _Path, counts: _Path, matrix: _Path, report: _Path, /
    ) -> None: ...

def dedup(
    files: list[_Path],
    reading: Reading,
    options: DedupOptions,
    mark: bool,
    paths: DedupPaths,
    run: Run,
    /,
) -> tuple[DedupCounts, list[str]]: ...
