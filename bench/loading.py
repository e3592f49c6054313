"""Workloads that load a dump."""

from pathlib import Path

from servers import run
from side import FKMYSQL, MARIADB, Side, Work, Workload

PGLOADER, MYLOADER, TWO_JOBS, ONE_PROCESSOR = "pgloader", "myloader", "fkmysql, two jobs", "fkmysql, one processor"


def dumped(side: Side, rows: int, tables: int) -> tuple[str, Path]:
    """A database of customers and their sales, which stays in MariaDB for pgloader to read, and its dump."""
    name = f"original{rows}"
    path = side.files / f"{name}.sql"
    if path.exists():
        return name, path
    sql = side.mariadb.reset(name)
    customers = side.rows(rows) // (10 if tables == 2 else tables)
    sql("CREATE TABLE customer (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(40) NOT NULL)")
    sql(f"INSERT INTO customer SELECT seq, concat('Customer ', seq) FROM seq_1_to_{customers}")
    for number in range(1, tables):
        sql(
            f"CREATE TABLE sale{number} (id INT AUTO_INCREMENT PRIMARY KEY, customer INT NOT NULL, total DECIMAL(9,2),"
            " sold DATETIME, note VARCHAR(60), FOREIGN KEY (customer) REFERENCES customer (id))"
        )
        sql(
            f"INSERT INTO sale{number} SELECT seq, seq * 7919 % {customers} + 1, seq % 99999 / 100,"
            f" '2020-01-01' + INTERVAL seq SECOND, md5(seq) FROM seq_1_to_{(side.rows(rows) - customers) // (tables - 1)}"
        )
    run(*side.mariadb.client("mariadb-dump"), name, "-r", path)
    return name, path


def myloader(side: Side, name: str) -> Work:
    folder = side.files / name
    connection = ("-u", "root", "-S", side.mariadb.socket)
    if not folder.exists():
        run("mydumper", *connection, "-B", name, "-o", folder)
    return lambda: run("myloader", *connection, "-B", "bench", "-d", folder, "-t", "2")


def pgloader(side: Side, name: str) -> None:
    source = f"mysql://root@unix:{side.mariadb.socket}:/{name}"
    run("pgloader", "--root-dir", side.files, source, f"pgsql://postgres@unix:{side.postgres.folder}:/bench")
    if not side.sql.value(f"SELECT EXISTS (SELECT FROM {name}.sale1)"):
        raise RuntimeError("pgloader loaded nothing")


def load(side: Side, rows: int, tables: int, jobs: tuple[str, ...] = ()) -> Work:
    name, path = dumped(side, rows, tables)
    if side.name == MARIADB:
        return lambda: run(*side.mariadb.client(), "bench", "-e", f"SOURCE {path}")
    if side.name == MYLOADER:
        return myloader(side, name)
    if side.name == PGLOADER:
        return lambda: pgloader(side, name)
    return lambda: run("fkmysql-load", "-d", side.dsn, *(("--jobs=2",) if side.name == TWO_JOBS else jobs), path)


WORKLOADS = {
    "load": Workload("600,000 rows in two tables", lambda side: load(side, 600_000, 2), (FKMYSQL, MARIADB, PGLOADER)),
    "jobs": Workload(
        "5M rows in four equal tables, one job",
        lambda side: load(side, 5_000_000, 4, ("--jobs=1",)),
        (FKMYSQL, ONE_PROCESSOR, TWO_JOBS, MYLOADER),
        is_pinned=False,
    ),
}
