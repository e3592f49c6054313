"""Prints how the time for each row grows at ten times the rows, with fkmysql and without."""

import argparse
import statistics
import tempfile
from pathlib import Path

from declared import WORKLOADS
from measure import Bench
from side import FKMYSQL, NATIVE, NO_KEY, Workload

FACTOR = 10


def growth(bench: Bench, workload: Workload, side: str) -> float:
    """The small runs stand on both sides of the large one, since the machine's speed drifts."""
    seconds = []
    for scale in (1, FACTOR, 1):
        bench.scale = scale
        seconds.append(bench.time_once(workload, side) / scale)
    before, large, after = seconds
    return large / statistics.mean((before, after))


def table_row(bench: Bench, workload: Workload, rounds: int) -> str:
    growths: dict[str, list[float]] = {NO_KEY if NO_KEY in workload.sides else NATIVE: [], FKMYSQL: []}
    for turn in range(rounds):
        for side in list(growths)[:: -1 if turn % 2 else 1]:
            growths[side].append(growth(bench, workload, side))
    cells = [f"{statistics.median(each):.2f} ({min(each):.2f}-{max(each):.2f})" for each in growths.values()]
    return "| " + " | ".join([workload.title, *cells]) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", choices=[[], *WORKLOADS], metavar="NAME", help=", ".join(WORKLOADS))
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()

    print("| Workload | Without fkmysql | With it |\n" + "|---" * 3 + "|")
    with tempfile.TemporaryDirectory() as files:
        bench = Bench(Path(files), 1)
        try:
            for name in options.workloads or WORKLOADS:
                print(table_row(bench, WORKLOADS[name], options.rounds), flush=True)
        finally:
            bench.close()


if __name__ == "__main__":
    main()
