"""Workloads on tables of plain PostgreSQL types, which are the same on every side but for the key."""

from dataclasses import dataclass

from servers import run
from side import ALL_SIDES, FKMYSQL, KEYED, MARIADB, NATIVE, NO_KEY, Side, Work, Workload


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


def link(side: Side, key: Key) -> None:
    if side.name != NO_KEY:
        side.sql(
            f"ALTER TABLE child ADD FOREIGN KEY ({key.names}) REFERENCES parent ({key.names})"
            " ON DELETE CASCADE ON UPDATE CASCADE"
        )


def create(side: Side, parents: int, key: Key, children: str | None = None, linked: bool = True) -> None:
    columns = ", ".join(f"{name} {kind}" for name, kind in key.columns.items())
    if side.name == MARIADB:
        columns = columns.replace(" COLLATE ci", "")
    elif "COLLATE" in columns:
        side.sql("CREATE COLLATION ci (provider = icu, locale = 'und-u-ks-level1', deterministic = false)")
    if side.name == FKMYSQL:
        columns = columns.replace("COLLATE ci", "COLLATE fkmysql.utf8mb4_general_ci")
    side.sql(f"CREATE TABLE parent ({columns}, PRIMARY KEY ({key.names}))")
    side.sql(f"CREATE TABLE child (id int PRIMARY KEY, {columns})")
    side.sql(f"INSERT INTO parent SELECT {key.values.format('seq')} FROM {side.numbers(parents)}")
    if children:
        side.sql(f"INSERT INTO child {children}")
    side.sql(f"CREATE INDEX by_parent ON child ({key.names})")
    if linked:
        link(side, key)
    side.settle()


def insert_select(side: Side, children_each: int = 100, key: Key = INTEGER) -> Work:
    parents = side.parent_count(children_each)
    side.fill_source(parents)
    create(side, parents, key)
    return lambda: side.sql(f"INSERT INTO child SELECT id, {key.values.format('parent')} FROM source")


def copy(side: Side) -> Work:
    parents = side.parent_count(100)
    create(side, parents, INTEGER)
    statement = side.copy_children("child", parents)
    return lambda: side.sql(statement)


def checks_off(side: Side) -> Work:
    work = insert_select(side)
    if side.name == FKMYSQL:
        side.sql("SET foreign_key_checks = 0")
    return work


def cascade(side: Side, statement: str) -> Work:
    parents = side.rows(50_000)
    create(side, parents, INTEGER, f"SELECT seq, seq % {parents} + 1 FROM {side.numbers(parents * 5)}")
    return lambda: side.sql(statement)


def add_key(side: Side) -> Work:
    children = f"SELECT seq, seq % 20000 + 1 FROM {side.numbers(side.rows(2_000_000))}"
    create(side, 20_000, INTEGER, children, linked=False)
    return lambda: link(side, INTEGER)


def single_rows(side: Side, clients: int) -> Work:
    create(side, 1, INTEGER)
    side.sql("CREATE SEQUENCE ids")
    script = side.files / "single.sql"
    script.write_text("INSERT INTO child VALUES (nextval('ids'), 1)")
    each = side.rows(16_000) // clients
    return lambda: run("pgbench", "-n", "-M", "prepared", "-f", script, f"-c{clients}", f"-t{each}", side.dsn)


def pgbench(side: Side) -> Work:
    run("pgbench", "-i", side.dsn)
    side.settle()
    return lambda: run("pgbench", "-n", f"-t{side.rows(2_000)}", side.dsn)


WORKLOADS = {
    "control": Workload("Native against native", insert_select, (NATIVE, NATIVE + " again")),
    "insert": Workload("INSERT ... SELECT, 100 children a parent", insert_select),
    "insert-many": Workload("INSERT ... SELECT, 1 child a parent", lambda side: insert_select(side, 1)),
    "copy": Workload("COPY, 100 children a parent", copy),
    "update": Workload("ON UPDATE CASCADE", lambda side: cascade(side, "UPDATE parent SET a = -a"), KEYED),
    "delete": Workload("ON DELETE CASCADE", lambda side: cascade(side, "DELETE FROM parent"), KEYED),
    "single": Workload("Single rows, 1 client", lambda side: single_rows(side, 1), ALL_SIDES[:3], 2),
    "hot": Workload("Single rows, 8 clients", lambda side: single_rows(side, 8), ALL_SIDES[:3], 2),
    "add": Workload("ADD FOREIGN KEY", add_key, (NATIVE, FKMYSQL)),
    "composite": Workload("Composite key", lambda side: insert_select(side, key=COMPOSITE), KEYED),
    "string": Workload("Case-insensitive key", lambda side: insert_select(side, key=STRING), KEYED),
    "off": Workload("Checks off", checks_off, (NO_KEY, FKMYSQL), 2),
    "pgbench": Workload("pgbench, no keys", pgbench, (NO_KEY, FKMYSQL), 2),
}
