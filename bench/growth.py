"""Prints what one table costs in a database of 500 tables with keys, and in one of 5,000."""

import statistics
import time
from collections.abc import Callable

from measure import POSTGRES_SETTINGS, pin_client
from servers import Postgres, Session

SIZES = (500, 5000)
SAMPLE = 100
STATEMENTS = {
    "CREATE TABLE with a key": "CREATE TABLE `new{0}` (id INT KEY, up INT, FOREIGN KEY (up) REFERENCES t{0} (id))",
    "INSERT, checked": "INSERT INTO new{0} VALUES (1, 1)",
    "Metadata of one table": "SELECT * FROM fkmysql.key_column_usage WHERE table_name = 'new{0}'",
    "SHOW CREATE TABLE": "SHOW CREATE TABLE new{0}",
    "DROP TABLE": "DROP TABLE new{0}",
}


def milliseconds(work: Callable[[str], object], statement: str) -> float:
    started = time.perf_counter()
    work(statement)
    return (time.perf_counter() - started) * 1000


def build(server: Postgres, size: int) -> Session:
    name = server.create_database()
    sql = server.connect(name)
    for table in range(size):
        sql(f"CREATE TABLE `t{table}` (id INT KEY, up INT, FOREIGN KEY (up) REFERENCES t{table // 2} (id))")
        sql(f"INSERT INTO t{table} VALUES (1, 1)")
    sql("VACUUM ANALYZE")
    return server.connect(name)


def report(title: str, pairs: list[list[float]]) -> None:
    small, large = (statistics.median(times) for times in zip(*pairs, strict=True))
    print(f"| {title} | {small:.3f} | {large:.3f} | {large / small:.2f} |", flush=True)


def main() -> None:
    server = Postgres(*POSTGRES_SETTINGS, prefix=pin_client()).start()
    try:
        databases = {size: build(server, size) for size in SIZES}
        print("| Milliseconds for one table | Among 500 | Among 5,000 | Growth |\n" + "|---" * 4 + "|")
        for title, statement in STATEMENTS.items():
            numbered = [statement.format(table) for table in range(SAMPLE)]
            report(title, [[milliseconds(sql, text) for sql in databases.values()] for text in numbered])
        listing = "SELECT count(*) FROM fkmysql.key_column_usage"
        pairs = [[milliseconds(sql, listing) / size for size, sql in databases.items()] for _ in range(5)]
        report("Metadata of all tables", pairs)
    finally:
        server.remove()


if __name__ == "__main__":
    main()
