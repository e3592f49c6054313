"""Text keys under the two forms of a collation."""

import random

from side import FKMYSQL, INSERTED_ROWS, Side, Work, Workload

EXACT = f"{FKMYSQL}, exact"
OPTIONS = "ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci"
SYLLABLES = "an be cor da el fi gün hal is jo ka lo mé ni os pe ra su to vi".split()


def addresses(count: int) -> list[str]:
    """Returns distinct e-mail addresses in no order, a fifth of which have an accent."""
    chosen = random.Random(1)
    return [f"{''.join(chosen.choices(SYLLABLES, k=2)).title()}.{number}@example.com" for number in chosen.sample(range(count), count)]


def create(side: Side) -> list[str]:
    keys = addresses(side.rows(INSERTED_ROWS))
    side.sql(f"SET fkmysql.collations = {'exact' if side.name == EXACT else 'icu'}")
    side.sql("CREATE TABLE source AS SELECT * FROM unnest(%s::text[]) WITH ORDINALITY s (email, number)", keys)
    side.sql(f"CREATE TABLE account (email VARCHAR(60) PRIMARY KEY, number INT) {OPTIONS}")
    side.sql(f"CREATE TABLE login (id INT PRIMARY KEY, email VARCHAR(60), FOREIGN KEY (email) REFERENCES account (email)) {OPTIONS}")
    return keys


def insert_parents(side: Side) -> Work:
    create(side)
    side.settle()
    return lambda: side.sql("INSERT INTO account TABLE source")


def insert_children(side: Side) -> Work:
    create(side)
    side.sql("INSERT INTO account TABLE source")
    side.settle()
    return lambda: side.sql("INSERT INTO login SELECT number, email FROM source")


def look_up(side: Side) -> Work:
    keys = create(side)[: side.rows(20_000)]
    side.sql("INSERT INTO account TABLE source")
    side.settle()
    return lambda: [side.sql("SELECT number FROM account WHERE email = %s", key) for key in keys]


WORKLOADS = {
    "text-insert": Workload("INSERT ... SELECT, text primary key", insert_parents, (FKMYSQL, EXACT)),
    "text-children": Workload("INSERT ... SELECT, text foreign key", insert_children, (FKMYSQL, EXACT)),
    "text-lookup": Workload("20,000 queries by a text key", look_up, (FKMYSQL, EXACT)),
}
