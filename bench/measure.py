"""Times each workload on each side, in alternation, and prints the medians as a Markdown table."""

import argparse
import os
import signal
import statistics
import tempfile
import time
from pathlib import Path

import declared
import exact
import loading
import plain
from chart import draw
from servers import MariaDB, Postgres, run
from side import ALL_SIDES, FKMYSQL, MARIADB, NATIVE, Side, Workload

GROUPS = {
    "Tables declared in MySQL": declared.WORKLOADS,
    "Plain tables": plain.WORKLOADS,
    "Collations, icu and exact": exact.WORKLOADS,
    "Loading a dump": loading.WORKLOADS,
}
PROCESSORS = sorted(os.sched_getaffinity(0))

# Neither server waits for the disk, and both hold all the data in memory.
POSTGRES_SETTINGS = ("fsync=off", "shared_buffers=2GB", "max_wal_size=8GB", "autovacuum=off", "jit=off")
MARIADB_SETTINGS = (
    "--innodb-flush-method=nosync",
    "--innodb-flush-log-at-trx-commit=2",
    "--innodb-buffer-pool-size=2G",
    "--innodb-log-file-size=2G",
)


def pin_client() -> tuple[str, ...]:
    """Takes the first processor, and returns the prefix that gives a server the last."""
    os.sched_setaffinity(0, PROCESSORS[:1])
    return ("taskset", "-c", str(PROCESSORS[-1]))


class Bench:
    def __init__(self, files: Path, scale: float) -> None:
        pin = pin_client()
        self.files = files
        self.scale = scale
        self.postgres = Postgres(*POSTGRES_SETTINGS, prefix=pin).start()
        self.mariadb = MariaDB(*MARIADB_SETTINGS, prefix=pin)

    def pin(self, for_client: list[int], for_servers: list[int]) -> None:
        """A PostgreSQL connection gets the processors that the postmaster has when it starts."""
        postmaster = (self.postgres.data / "postmaster.pid").read_text().split()[0]
        processors = ",".join(map(str, for_servers))
        os.sched_setaffinity(0, for_client)
        for server in (postmaster, str(self.mariadb.process.pid)):
            run("taskset", "--all-tasks", "--pid", "--cpu-list", processors, server)

    def time_once(self, workload: Workload, name: str) -> float:
        dsn = self.postgres.dsn("bench")
        on_mariadb = name in (MARIADB, loading.MYLOADER)
        if workload.is_pinned:
            self.pin(PROCESSORS[:1], PROCESSORS[-1:])
        elif name == loading.ONE_PROCESSOR:
            self.pin(PROCESSORS[-1:], PROCESSORS[-1:])
        else:
            self.pin(PROCESSORS, PROCESSORS)
        run("psql", "-X", self.postgres.dsn(), "-c", "CREATE DATABASE bench")
        if name.startswith(FKMYSQL):
            run("psql", "-X", dsn, "-c", "CREATE EXTENSION fkmysql")
        sql = self.mariadb.reset("bench") if on_mariadb else self.postgres.connect("bench")
        work = workload.prepare(Side(name, sql, dsn, self.postgres, self.mariadb, self.files, self.scale))
        if not on_mariadb and name != loading.PGLOADER:
            # Its background threads share the processor.
            self.mariadb.process.send_signal(signal.SIGSTOP)
        started = time.perf_counter()
        work()
        seconds = time.perf_counter() - started
        self.mariadb.process.send_signal(signal.SIGCONT)
        if on_mariadb:
            sql("DROP DATABASE bench")
        sql.close()
        run("psql", "-X", self.postgres.dsn(), "-c", "DROP DATABASE bench WITH (FORCE)")
        return seconds

    def measure(self, workload: Workload, sides: list[str], rounds: int) -> dict[str, list[float]]:
        times: dict[str, list[float]] = {side: [] for side in sides}
        for turn in range(rounds * workload.round_factor):
            for side in sides[:: -1 if turn % 2 else 1]:
                times[side].append(self.time_once(workload, side))
        return times

    def close(self) -> None:
        self.postgres.remove()
        self.mariadb.remove()


def ratio(times: dict[str, list[float]], side: str, base: str) -> float:
    return statistics.median(one / other for one, other in zip(times[side], times[base], strict=True))


def table_row(title: str, times: dict[str, list[float]]) -> str:
    base = FKMYSQL if FKMYSQL in times else NATIVE
    cells = {
        side: f"{statistics.median(seconds):.3g}" + (f" ({ratio(times, side, base):.2f})" if side != base else "")
        for side, seconds in times.items()
    }
    columns = [cells.pop(side, "") for side in ALL_SIDES]
    return "| " + " | ".join([title, *columns, ", ".join(f"{side} {cell}" for side, cell in cells.items())]) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [name for workloads in GROUPS.values() for name in workloads]
    parser.add_argument("workloads", nargs="*", choices=[[], *names], metavar="NAME", help=", ".join(names))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the number of rows")
    parser.add_argument("--without", action="append", default=[], metavar="SIDE")
    parser.add_argument("--chart", type=Path, help="where a run of every workload draws its chart")
    options = parser.parse_args()

    ratios: dict[str, dict[str, float]] = {}
    print("Seconds, and in parentheses that time over fkmysql's.\n")
    print("| Workload | " + " | ".join(ALL_SIDES) + " | other |\n" + "|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as files:
        bench = Bench(Path(files), options.scale)
        try:
            for group, workloads in GROUPS.items():
                chosen = [workload for name, workload in workloads.items() if name in (options.workloads or names)]
                if chosen:
                    print(f"| **{group}** |" + " |" * 5)
                for workload in chosen:
                    sides = [side for side in workload.sides if side not in options.without]
                    times = bench.measure(workload, sides, options.rounds)
                    print(table_row(workload.title, times), flush=True)
                    if workloads is declared.WORKLOADS and NATIVE in times:
                        ratios[workload.title] = {side: ratio(times, side, NATIVE) for side in times}
        finally:
            bench.close()
    if options.chart and not options.workloads:
        options.chart.write_text(draw(ratios))


if __name__ == "__main__":
    main()
