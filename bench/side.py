"""One of the things that are compared, and what a workload is."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from servers import MariaDB, Postgres, Session

NO_KEY, NATIVE, FKMYSQL, MARIADB = "no key", "native", "fkmysql", "MariaDB"
ALL_SIDES = (NO_KEY, NATIVE, FKMYSQL, MARIADB)
KEYED = (NATIVE, FKMYSQL, MARIADB)
INSERTED_ROWS = 400_000
Work = Callable[[], object]


@dataclass
class Side:
    """An empty database, made for one measurement."""

    name: str
    sql: Session
    dsn: str
    postgres: Postgres
    mariadb: MariaDB
    files: Path
    scale: float

    def rows(self, count: int) -> int:
        return int(count * self.scale)

    def numbers(self, count: int) -> str:
        return f"seq_1_to_{count}" if self.name == MARIADB else f"generate_series(1, {count}) seq"

    def settle(self) -> None:
        if self.name != MARIADB:
            self.sql("VACUUM ANALYZE")
            self.sql("CHECKPOINT")

    def parent_count(self, children_each: int) -> int:
        return self.rows(INSERTED_ROWS) // children_each

    def copy_children(self, table: str, parents: int) -> str:
        """A statement that reads in numbered rows, each with a random parent."""
        path = self.files / f"children-{parents}"
        if not path.exists():
            chosen = random.Random(1)
            with path.open("w") as file:
                file.writelines(f"{row + 1}\t{chosen.randint(1, parents)}\n" for row in range(self.rows(INSERTED_ROWS)))
        if self.name == MARIADB:
            return f"LOAD DATA INFILE '{path}' INTO TABLE {table}"
        return f"COPY {table} FROM '{path}'"

    def fill_source(self, parents: int) -> None:
        self.sql("CREATE TABLE source (id int PRIMARY KEY, parent int)")
        self.sql(self.copy_children("source", parents))


@dataclass
class Workload:
    title: str
    prepare: Callable[[Side], Work]  # untimed; returns the work to time
    sides: tuple[str, ...] = ALL_SIDES
    round_factor: int = 1  # short, noisy workloads get more rounds
    is_pinned: bool = True  # parallel work needs every processor
