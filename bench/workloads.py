"""What is timed. Each workload prepares a side, untimed, and returns the work to time."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from servers import MariaDB, Postgres, Session, run

NO_KEY, NATIVE, FKMYSQL, MARIADB, PGLOADER = "no key", "native", "fkmysql", "MariaDB", "pgloader"
ALL_SIDES = (NO_KEY, NATIVE, FKMYSQL, MARIADB)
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

    def create(self, parents: int, key: "Key", children: str | None = None, linked: bool = True) -> None:
        columns = ", ".join(f"{name} {kind}" for name, kind in key.columns.items())
        if self.name == MARIADB:
            columns = columns.replace(" COLLATE ci", "")
        elif "COLLATE" in columns:
            self.sql("CREATE COLLATION ci (provider = icu, locale = 'und-u-ks-level1', deterministic = false)")
        if self.name == FKMYSQL:
            columns = columns.replace("COLLATE ci", "COLLATE fkmysql.utf8mb4_general_ci")
        self.sql(f"CREATE TABLE parent ({columns}, PRIMARY KEY ({key.names}))")
        self.sql(f"CREATE TABLE child (id int PRIMARY KEY, {columns})")
        self.sql(f"INSERT INTO parent SELECT {key.values.format('seq')} FROM {self.numbers(parents)}")
        if children:
            self.sql(f"INSERT INTO child {children}")
        self.sql(f"CREATE INDEX by_parent ON child ({key.names})")
        if linked:
            self.link(key)
        self.settle()

    def link(self, key: "Key") -> None:
        if self.name != NO_KEY:
            self.sql(
                f"ALTER TABLE child ADD FOREIGN KEY ({key.names}) REFERENCES parent ({key.names})"
                " ON DELETE CASCADE ON UPDATE CASCADE"
            )


@dataclass
class Key:
    columns: dict[str, str]
    values: str  # of the parent with the number {0}

    @property
    def names(self) -> str:
        return ", ".join(self.columns)


INTEGER = Key({"a": "int"}, "{0}")
COMPOSITE = Key({"a": "int", "b": "int"}, "({0}) % 100, {0}")
STRING = Key({"a": "varchar(30) COLLATE ci"}, "concat('Customer ', {0})")


def child_file(side: Side, parents: int) -> Path:
    path = side.files / f"children-{parents}"
    if not path.exists():
        chosen = random.Random(1)
        with path.open("w") as file:
            file.writelines(f"{row}\t{chosen.randint(1, parents)}\n" for row in range(1, side.rows(1_000_000) + 1))
    return path


def copy_statement(side: Side, table: str, path: Path) -> str:
    return f"LOAD DATA INFILE '{path}' INTO TABLE {table}" if side.name == MARIADB else f"COPY {table} FROM '{path}'"


def parent_count(side: Side, many: bool) -> int:
    return side.rows(1_000_000) if many else 10_000


def insert_select(side: Side, many: bool = False, key: Key = INTEGER) -> Work:
    parents = parent_count(side, many)
    side.sql("CREATE TABLE source (id int PRIMARY KEY, parent int)")
    side.sql(copy_statement(side, "source", child_file(side, parents)))
    side.create(parents, key)
    return lambda: side.sql(f"INSERT INTO child SELECT id, {key.values.format('parent')} FROM source")


def copy(side: Side, many: bool = False) -> Work:
    parents = parent_count(side, many)
    side.create(parents, INTEGER)
    statement = copy_statement(side, "child", child_file(side, parents))
    return lambda: side.sql(statement)


def checks_off(side: Side) -> Work:
    work = insert_select(side)
    if side.name == FKMYSQL:
        side.sql("SET foreign_key_checks = 0")
    return work


def cascade(side: Side, statement: str) -> Work:
    parents = side.rows(100_000)
    side.create(parents, INTEGER, f"SELECT seq, seq % {parents} + 1 FROM {side.numbers(parents * 5)}")
    return lambda: side.sql(statement)


def add_key(side: Side) -> Work:
    children = f"SELECT seq, seq % 100000 + 1 FROM {side.numbers(side.rows(10_000_000))}"
    side.create(100_000, INTEGER, children, linked=False)
    return lambda: side.link(INTEGER)


def single_rows(side: Side, clients: int) -> Work:
    side.create(1, INTEGER)
    side.sql("CREATE SEQUENCE ids")
    script = side.files / "single.sql"
    script.write_text("INSERT INTO child VALUES (nextval('ids'), 1)")
    each = side.rows(40_000) // clients
    return lambda: run("pgbench", "-n", "-M", "prepared", "-f", script, f"-c{clients}", f"-t{each}", side.dsn)


def pgbench(side: Side) -> Work:
    run("pgbench", "-i", side.dsn)
    side.settle()
    return lambda: run("pgbench", "-n", f"-t{side.rows(5_000)}", side.dsn)


def dump_file(side: Side) -> Path:
    """Also leaves the dumped database in MariaDB, for pgloader to read."""
    path = side.files / "dump.sql"
    if not path.exists():
        sql = side.mariadb.reset("original")
        sql("CREATE TABLE customer (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(40) NOT NULL)")
        sql(
            "CREATE TABLE sale (id INT AUTO_INCREMENT PRIMARY KEY, customer INT NOT NULL, total DECIMAL(9,2),"
            " sold DATETIME, note VARCHAR(60), FOREIGN KEY (customer) REFERENCES customer (id))"
        )
        customers = side.rows(500_000)
        sql(f"INSERT INTO customer SELECT seq, concat('Customer ', seq) FROM seq_1_to_{customers}")
        sql(
            f"INSERT INTO sale SELECT seq, seq * 7919 % {customers} + 1, seq % 99999 / 100,"
            f" '2020-01-01' + INTERVAL seq SECOND, md5(seq) FROM seq_1_to_{customers * 9}"
        )
        run(*side.mariadb.client("mariadb-dump"), "original", "-r", path)
    return path


def load(side: Side) -> Work:
    path = dump_file(side)
    if side.name == MARIADB:
        return lambda: run(*side.mariadb.client(), "bench", "-e", f"SOURCE {path}")
    if side.name == FKMYSQL:
        return lambda: run("fkmysql-load", "-d", side.dsn, path)

    def pgloader() -> None:
        source = f"mysql://root@unix:{side.mariadb.socket}:/original"
        run("pgloader", "--root-dir", side.files, source, f"pgsql://postgres@unix:{side.postgres.folder}:/bench")
        if not side.sql.value("SELECT EXISTS (SELECT FROM original.sale)"):
            raise RuntimeError("pgloader loaded nothing")

    return pgloader


@dataclass
class Workload:
    title: str
    prepare: Callable[[Side], Work]
    sides: tuple[str, ...] = ALL_SIDES
    round_factor: int = 1  # short, noisy workloads get more rounds


KEYED = (NATIVE, FKMYSQL, MARIADB)
WORKLOADS = {
    "control": Workload("Native against native", insert_select, (NATIVE, NATIVE + " again")),
    "insert": Workload("INSERT ... SELECT, 10,000 parents", insert_select),
    "copy": Workload("COPY, 10,000 parents", copy),
    "insert-many": Workload("INSERT ... SELECT, 1M parents", lambda side: insert_select(side, many=True)),
    "copy-many": Workload("COPY, 1M parents", lambda side: copy(side, many=True)),
    "update": Workload("ON UPDATE CASCADE", lambda side: cascade(side, "UPDATE parent SET a = -a"), KEYED),
    "delete": Workload("ON DELETE CASCADE", lambda side: cascade(side, "DELETE FROM parent"), KEYED, 2),
    "single": Workload("Single rows, 1 client", lambda side: single_rows(side, 1), ALL_SIDES[:3], 2),
    "hot": Workload("Single rows, 8 clients", lambda side: single_rows(side, 8), ALL_SIDES[:3], 2),
    "add": Workload("ADD FOREIGN KEY", add_key, (NATIVE, FKMYSQL)),
    "composite": Workload("Composite key", lambda side: insert_select(side, key=COMPOSITE)),
    "string": Workload("Case-insensitive key", lambda side: insert_select(side, key=STRING)),
    "off": Workload("Checks off", checks_off, (NO_KEY, FKMYSQL), 2),
    "pgbench": Workload("pgbench, no keys", pgbench, (NO_KEY, FKMYSQL), 3),
    "load": Workload("Loading a dump", load, (FKMYSQL, MARIADB, PGLOADER)),
}
