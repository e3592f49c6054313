"""Workloads on tables declared in MySQL, against those that a PostgreSQL user would make instead."""

from side import ALL_SIDES, FKMYSQL, KEYED, MARIADB, NATIVE, Side, Work, Workload

OPTIONS = "ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci"


def speaks_mysql(side: Side) -> bool:
    return side.name in (FKMYSQL, MARIADB)


def create(side: Side, kind: str, children_each: int) -> None:
    parents = side.parent_count(children_each)
    side.fill_source(parents)
    if speaks_mysql(side):
        key = f"id {kind} NOT NULL AUTO_INCREMENT PRIMARY KEY"
        side.sql(f"CREATE TABLE parent ({key}) {OPTIONS}")
        side.sql(
            f"CREATE TABLE child ({key}, parent_id {kind} NOT NULL, hits INT NOT NULL DEFAULT 0,"
            f" FOREIGN KEY (parent_id) REFERENCES parent (id)) {OPTIONS}"
        )
    else:
        reference = "REFERENCES parent" if side.name == NATIVE else ""
        side.sql("CREATE TABLE parent (id bigserial PRIMARY KEY)")
        side.sql(
            f"CREATE TABLE child (id bigserial PRIMARY KEY, parent_id bigint NOT NULL {reference},"
            " hits int NOT NULL DEFAULT 0)"
        )
        side.sql("CREATE INDEX ON child (parent_id)")
    side.sql(f"INSERT INTO parent SELECT seq FROM {side.numbers(parents)}")


def insert_select(side: Side, kind: str, children_each: int) -> Work:
    create(side, kind, children_each)
    side.settle()
    return lambda: side.sql("INSERT INTO child (parent_id) SELECT parent FROM source")


def insert_ignore(side: Side, present: str) -> Work:
    rows = "INTO child (id, parent_id) SELECT id, parent FROM source"
    create(side, "INT UNSIGNED", 100)
    side.sql(f"INSERT {rows} WHERE {present}")
    side.settle()
    return lambda: side.sql(f"INSERT IGNORE {rows}" if speaks_mysql(side) else f"INSERT {rows} ON CONFLICT DO NOTHING")


def upsert(side: Side) -> Work:
    insert = "INSERT INTO child (id, parent_id, hits) SELECT id, parent, 1 FROM source"
    create(side, "INT UNSIGNED", 100)
    side.sql(insert)
    side.settle()
    if speaks_mysql(side):
        return lambda: side.sql(f"{insert} ON DUPLICATE KEY UPDATE hits = hits + VALUES(hits)")
    return lambda: side.sql(f"{insert} ON CONFLICT (id) DO UPDATE SET hits = child.hits + excluded.hits")


def search(side: Side, pattern: str, times: int) -> Work:
    if speaks_mysql(side):
        side.sql(f"CREATE TABLE person (id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, name VARCHAR(40)) {OPTIONS}")
    else:
        side.sql("CREATE TABLE person (id bigserial PRIMARY KEY, name varchar(40))")
    side.sql(f"INSERT INTO person (name) SELECT md5(concat(seq)) FROM {side.numbers(side.rows(100_000))}")
    side.sql("CREATE INDEX by_name ON person (name)")
    side.settle()
    if side.name != MARIADB:
        # The server has one processor, on which parallel workers would only add the time that they take to start.
        side.sql("SET max_parallel_workers_per_gather = 0")
    query = f"SELECT count(*) FROM person WHERE name {'LIKE' if speaks_mysql(side) else 'ILIKE'} '{pattern}'"
    return lambda: [side.sql(query) for _ in range(times)]


def inserting(kind: str, children_each: int) -> Workload:
    children = "1 child" if children_each == 1 else f"{children_each} children"
    return Workload(f"{kind} ids, {children} a parent", lambda side: insert_select(side, kind, children_each))


WORKLOADS = {
    "int": inserting("INT UNSIGNED", 100),
    "int-many": inserting("INT UNSIGNED", 1),
    "bigint": inserting("BIGINT UNSIGNED", 100),
    "bigint-many": inserting("BIGINT UNSIGNED", 1),
    "ignore": Workload("INSERT IGNORE, no duplicates", lambda side: insert_ignore(side, "false")),
    "ignore-half": Workload("INSERT IGNORE, half duplicates", lambda side: insert_ignore(side, "id % 2 = 0"), KEYED),
    "upsert": Workload("Upsert, all duplicates", upsert, ALL_SIDES),
    "contains": Workload("LIKE '%abc%'", lambda side: search(side, "%abc%", 20), KEYED),
    "prefix": Workload("LIKE 'abc%', indexed", lambda side: search(side, "abc%", 50), KEYED),
}
