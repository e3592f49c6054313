"""Prints how a load's processor time grows at ten times the views, the tables or the columns."""

import argparse
import os
import resource
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from measure import POSTGRES_SETTINGS, PROCESSORS
from servers import Postgres, run

FACTOR = 10
BASE = "CREATE TABLE base (id INT PRIMARY KEY, n INT);"


def table(number: int) -> str:
    return (
        f"DROP TABLE IF EXISTS t{number}; CREATE TABLE t{number} (id INT AUTO_INCREMENT PRIMARY KEY, up INT,"
        f" name VARCHAR(20), FOREIGN KEY (up) REFERENCES t{number // 2} (id)); INSERT INTO t{number} VALUES (1, 1, 'a');"
    )


def tables(count: int) -> str:
    return "SET foreign_key_checks = 0;" + "\n".join(map(table, range(count)))


def views(count: int, item: str) -> str:
    """A row follows each view, since a write is what makes the loader try the waiting views."""
    return BASE + "\n".join(
        f"CREATE VIEW v{n} AS SELECT {item} AS x FROM base; INSERT INTO base VALUES ({n}, 1);" for n in range(count)
    )


def early_views(count: int) -> str:
    return "\n".join(f"CREATE VIEW v{n} AS SELECT id FROM t{n};" for n in range(count)) + tables(count)


def tables_and_views(count: int) -> str:
    return tables(count) + "\n".join(
        f"DROP VIEW IF EXISTS v{n}; CREATE VIEW v{n} AS SELECT id FROM t{n};" for n in range(count)
    )


def columns(count: int) -> str:
    kinds = ("SMALLINT UNSIGNED NOT NULL DEFAULT 0", "VARCHAR(9) COMMENT 'x'", "INT")
    definition = ", ".join(f"c{n} {kinds[n % len(kinds)]}" for n in range(count))
    names = ", ".join(f"c{n}" for n in range(count))
    rows = ", ".join(["(" + ", ".join(["1"] * count) + ")"] * 20)
    return "\n".join(f"CREATE TABLE w{n} ({definition}); INSERT INTO w{n} ({names}) VALUES {rows};" for n in range(4))


# Each case has its smaller size, its script, its options, and whether it is loaded over itself.
CASES: dict[str, tuple[int, Callable[[int], str], list[str], bool]] = {
    "views": (200, lambda count: views(count, "n + 1"), [], False),
    "untranslatable-views": (200, lambda count: views(count, "WEIGHT_STRING(n)"), [], False),
    "views-before-tables": (100, early_views, [], False),
    "tables": (100, tables, [], False),
    "tables-with-jobs": (100, tables, ["--jobs=2"], False),
    "second-load": (100, tables_and_views, [], True),
    "second-load-with-jobs": (100, tables_and_views, ["--jobs=2"], True),
    "columns": (150, columns, [], False),
}


def processor_seconds(server: Postgres) -> float:
    """The time of all loaders and connections that have ended. A parent learns it when it reaps its child."""
    postmaster = (server.data / "postmaster.pid").read_text().split()[0]
    time.sleep(0.5)
    ticks = Path(f"/proc/{postmaster}/stat").read_text().rpartition(")")[2].split()[13:15]
    own = resource.getrusage(resource.RUSAGE_CHILDREN)
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK") + own.ru_utime + own.ru_stime


def seconds_to_load(server: Postgres, script: str, options: list[str], loads_twice: bool) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "dump.sql").write_text(script)
        command = ["fkmysql-load", "-d", server.dsn(server.create_database()), *options, "dump.sql"]
        if loads_twice:
            run(*command, cwd=folder)
        before = processor_seconds(server)
        run(*command, cwd=folder)
        return processor_seconds(server) - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", choices=[[], *CASES], metavar="NAME", help=", ".join(CASES))
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()

    os.sched_setaffinity(0, PROCESSORS[-1:])
    server = Postgres(*POSTGRES_SETTINGS, "max_locks_per_transaction=1000").start()
    try:
        print("| Load | Size | Seconds | At ten times the size | Ratio |\n" + "|---" * 5 + "|")
        for name in arguments.cases or CASES:
            size, script, options, loads_twice = CASES[name]
            rounds = [
                [seconds_to_load(server, text, options, loads_twice) for text in ("", script(size), script(size * FACTOR))]
                for _ in range(arguments.rounds)
            ]
            idle, *others = (statistics.median(times) for times in zip(*rounds, strict=True))
            small, large = (seconds - idle for seconds in others)
            print(f"| {name} | {size} | {small:.2f} | {large:.2f} | {large / small:.1f} |", flush=True)
    finally:
        server.remove()


if __name__ == "__main__":
    main()
