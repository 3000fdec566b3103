"""Dense and repetitive data, each beside an easy case of the same job."""

from typing import NamedTuple

from processes import Bench, Command, race, table


class Case(NamedTuple):
    workload: str
    records: int | None = None
    options: str = ""

    def label(self) -> str:
        size = f", {self.records:,}" if self.records else ""
        return self.workload + size + (f", `{self.options}`" if self.options else "")


METHODS = ("single", "directional", "message-passing", "sphere")
CLUSTER_JOBS = [f"cluster -d 3 --method {method}" for method in METHODS]
# The job, its hard case and its easy case.
ROWS = [
    *((job, Case("dimer150"), Case("dimer150", 20_000)) for job in CLUSTER_JOBS),
    ("cluster -d 3 --forest /dev/null", Case("dimer150"), Case("dimer150", 20_000)),
    ("cluster -d 3", Case("flanked140"), Case("flanked140", options="--region 61:80")),
    ("pairs -d 2", Case("three_n100", options="--unknown wildcard"), Case("three_n100")),
    ("pairs -d 1000", Case("long2m", options="--gap-open 1"), Case("long2m")),
    ("overlap", Case("poly_g150"), Case("cover150", 20_000)),
    ("nr -c 0.95", Case("poly_g150"), Case("cover150", 20_000)),
    ("nr", Case("reads100"), Case("reads100", 20_000)),
    ("nr", Case("wide_family"), Case("wide_family", 12_500)),
    ("est", Case("drosophila_est", options="--format uc"), Case("drosophila_est")),
    ("est", Case("est_long_tails"), Case("est_long_tails", 12_500)),
]


def hard_data(bench: Bench, seconds: float) -> str:
    lines = []
    for job, *cases in ROWS:
        commands: list[Command] = [
            [
                bench.program,
                *f"{job} {case.options} -q -t {bench.threads}".split(),
                bench.fasta(case.workload, case.records),
            ]
            for case in cases
        ]
        hard, easy = race(bench, commands, seconds, same_pairs=False)
        lines.append(
            [
                f"`{job}`",
                cases[0].label(),
                f"{hard.seconds:.3f}",
                f"{hard.megabytes:.0f}",
                cases[1].label(),
                f"{easy.seconds:.3f}",
                f"{hard.seconds / easy.seconds:.1f}",
            ]
        )
    return table(["Job", "Hard case", "Seconds", "MB", "Easy case", "Seconds", "Ratio"], lines)
