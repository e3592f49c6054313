"""Random inserts generate the ids that MariaDB does."""

import random

import pytest


def statements_with_values(seed):
    choose = random.Random(seed)
    yield "DROP TABLE IF EXISTS t"
    yield "CREATE TABLE `t` (id INT AUTO_INCREMENT PRIMARY KEY, seat INT UNIQUE, n INT CHECK (n = 0))"
    for number in range(8):
        verb, ending = choose.choice(
            [("INSERT", "")] * 3 + [("INSERT IGNORE", ""), ("REPLACE", ""), ("INSERT", "ON DUPLICATE KEY UPDATE n = 0")]
        )
        ids = ["NULL", "NULL", "0", "DEFAULT", *([choose.randint(1, 10 + 6 * number)] if verb + ending == "INSERT" else [])]
        rows = [f"({choose.choice(ids)}, {choose.randint(1, 25)}, 0)" for _ in range(choose.randint(1, 4))]
        yield f"{verb} INTO `t` VALUES {', '.join(rows)} {ending}"


def statements_with_queries(seed):
    choose = random.Random(seed)
    yield "DROP TABLE IF EXISTS t, seats"
    yield f"CREATE TABLE `t` (id INT AUTO_INCREMENT PRIMARY KEY, seat INT UNIQUE) ENGINE = {'InnoDB' if seed % 9 else 'MyISAM'}"
    yield "CREATE TABLE `seats` (seat INT PRIMARY KEY)"
    yield f"INSERT seats VALUES {', '.join(f'({seat})' for seat in range(100))}"
    for number in range(5):
        verb, ending = choose.choice([("INSERT", ""), ("INSERT IGNORE", ""), ("REPLACE", ""), ("INSERT", "ON DUPLICATE KEY UPDATE t.seat = t.seat")])
        first = 20 * number - (choose.randint(0, 15) if verb + ending != "INSERT" and seed % 9 else 0)
        given = choose.choice(["NULL", "0", f"IF(seat % 5 = 3, {200 * number} + 5 * seat, NULL)" if verb + ending == "INSERT" else "NULL"])
        yield f"{verb} INTO `t` SELECT {given}, seat FROM seats WHERE seat BETWEEN {first} AND {first + choose.randint(0, 19)} ORDER BY seat {ending}"


@pytest.mark.parametrize("statements", [statements_with_values, statements_with_queries])
def test_ids_are_mariadbs(mariadb, sql, statements):
    innodb = mariadb.reset("counters")
    for seed in range(60):
        script = []
        for statement in statements(seed):
            script.append(statement)
            errors = [server.error(statement) for server in (innodb, sql)]
            assert errors[0] == errors[1], script
            if "INTO" in statement:
                assert sql("SELECT * FROM t ORDER BY id") == innodb("SELECT * FROM t ORDER BY id"), script


def test_a_query_may_use_the_last_ids(sql):
    sql("CREATE TABLE `t` (id INT AUTO_INCREMENT PRIMARY KEY, n INT) AUTO_INCREMENT = 2147483643")
    sql("INSERT INTO `t` (n) SELECT 1 UNION SELECT 2 UNION SELECT 3 UNION SELECT 4")
    assert sql.value("SELECT max(id) FROM t") == 2147483646


def test_postgres_text_loses_no_ids(sql):
    sql("CREATE TABLE `t` (id INT AUTO_INCREMENT PRIMARY KEY, n INT)")
    for _ in range(2):
        sql("INSERT INTO t (n) SELECT generate_series(1, 4)")
    assert sql.value("SELECT max(id) FROM t") == 8
