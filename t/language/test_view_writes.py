"""Writes through views, and rows that IGNORE skips, leave what they leave on a real server."""

import test_builtins

# These tests share that file's fixtures.
dialect, real, servers = test_builtins.dialect, test_builtins.real, test_builtins.servers

SETUP = [
    "CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT) CHARSET=utf8mb4",
    "CREATE TABLE u (id INT PRIMARY KEY, c INT)",
    "INSERT INTO t VALUES (1, 20, 0), (2, 30, 0), (3, 10, 0)",
    "INSERT INTO u VALUES (1, 5), (4, 6)",
]
DUPLICATE = {"23505": 1062}


def outcome(server, case, number, marker=""):
    """Returns each statement's error, and the rows at the end, from a database of the case's own."""
    server(f"CREATE DATABASE `writes_{number}`")
    server(f"USE writes_{number}")
    errors = [server.error(marker + text) for text in SETUP + case.split(";")]
    rows = [[str(value) for value in row] for query in ("id, a, b FROM t", "id, c FROM u") for row in server(f"SELECT {query} ORDER BY id")]
    server(f"DROP DATABASE `writes_{number}`")
    return [DUPLICATE.get(error, error) for error in errors], rows


def compare(servers, cases):
    theirs, ours = servers
    for number, case in enumerate(cases):
        assert outcome(ours, case, number, "/*! */ ") == outcome(theirs, case, number), case


def test_a_write_follows_its_views_order(servers):
    views = [
        "CREATE VIEW v AS SELECT id, b FROM t ORDER BY a DESC",
        "UPDATE t SET a = NULL WHERE id = 2; CREATE VIEW v AS SELECT id, b, a + 1 AS x FROM t ORDER BY x",
        "CREATE VIEW w AS SELECT * FROM t ORDER BY a; CREATE VIEW v AS SELECT id, b FROM w",
        "CREATE VIEW w AS SELECT id, b, -a AS x FROM t ORDER BY a; CREATE VIEW v AS SELECT id, b FROM w ORDER BY x",
        "ALTER TABLE t ADD e ENUM('z', 'a', 'm'); UPDATE t SET e = 4 - id; CREATE VIEW v AS SELECT id, b FROM t ORDER BY e",
        "ALTER TABLE t ADD s VARCHAR(5); UPDATE t SET s = ELT(id, 'b', 'A', 'C'); CREATE VIEW v AS SELECT id, b FROM t ORDER BY s DESC",
    ]
    writes = """UPDATE v SET b = 1 LIMIT 1; UPDATE IGNORE v SET b = b + 10 LIMIT 2; UPDATE v SET b = b + 100 ORDER BY id LIMIT 1;
        CREATE PROCEDURE p(n INT) DELETE FROM v LIMIT n; CALL p(1)"""
    backwards = "CREATE VIEW v AS SELECT * FROM t ORDER BY id DESC"
    tree = "UPDATE t SET b = NULLIF(id - 1, 0); ALTER TABLE t ADD FOREIGN KEY (b) REFERENCES t (id)"
    compare(
        servers,
        [f"{view}; {writes}" for view in views]
        + [
            f"{backwards}; UPDATE v SET id = id + 1",
            f"{backwards}; UPDATE v, u SET v.id = v.id + 1 WHERE u.id = 1",
            f"{backwards}; DELETE IGNORE FROM v LIMIT 1",
            f"{backwards}; CREATE TRIGGER g BEFORE DELETE ON t FOR EACH ROW UPDATE u SET c = c * 10 + OLD.id; DELETE FROM v",
            f"{tree}; {backwards}; DELETE FROM v",
            f"{tree} ON DELETE SET NULL; CREATE VIEW v AS SELECT * FROM t ORDER BY a DESC; DELETE FROM v WHERE b > 0",
            "CREATE VIEW v AS SELECT t.id, b FROM t, u ORDER BY a DESC; UPDATE v SET b = 1 LIMIT 1",
        ],
    )


def test_a_views_columns_see_earlier_assignments(servers):
    cases = [
        ("CREATE VIEW v AS SELECT id, a, b, a * 2 AS d FROM t", "b = d, a = a + b, b = d"),
        ("CREATE VIEW v AS SELECT id, a, b, a AS d FROM t", "a = a + 1, d = d + 1, b = a"),
        ("CREATE VIEW w AS SELECT id, a, b, a * 2 AS d FROM t; CREATE VIEW v AS SELECT id, a, b, d + id AS e FROM w", "a = 1, b = e"),
        ("ALTER TABLE t ALTER a SET DEFAULT 4; CREATE VIEW v AS SELECT a, b, a * 2 + b AS d FROM t", "a = DEFAULT, b = d, b = (SELECT d)"),
        ("CREATE VIEW v AS SELECT a, b, (SELECT MAX(c) FROM u) AS d FROM t", "a = 1, b = d"),
        ("CREATE FUNCTION f(x INT) RETURNS INT DETERMINISTIC RETURN x + 1; CREATE VIEW v AS SELECT a, b, f(a) AS d FROM t", "a = 7, b = d"),
        (
            """ALTER TABLE t ADD s VARCHAR(5), ADD e ENUM('x', 'y'), ADD m DECIMAL(4, 1), ADD c CHAR(3);
            CREATE VIEW v AS SELECT b, s, e, m, c, (s = 'Q') + LENGTH(c) * 10 + (e + 0) * 100 + m * 10000 AS d FROM t""",
            "s = 'q', e = 'Y', m = 1.26, c = 'a ', b = d",
        ),
    ]
    compare(
        servers,
        [f"{view}; {verb} v SET {assignments}" for view, assignments in cases for verb in ("UPDATE", "UPDATE IGNORE")]
        + [f"{cases[1][0]}; INSERT INTO v (id, a) VALUES (1, 1) ON DUPLICATE KEY UPDATE a = 3, b = d"],
    )


def test_a_join_reads_old_values_except_in_a_first_table_picked_by_key(servers):
    view = "CREATE VIEW v AS SELECT t.id, a, b, a AS d, c, c + 1 AS e FROM t JOIN u ON u.id = t.id"
    compare(
        servers,
        [
            f"{view}; UPDATE v SET a = 5, b = a * e WHERE id = 1",
            f"{view}; UPDATE v SET a = a + 1, b = d WHERE id = 1",
            "UPDATE t JOIN u ON c < a SET a = a + 1, b = a WHERE t.id = 1",
            "UPDATE u STRAIGHT_JOIN t ON u.id = t.id SET a = a + 1, b = a",
            "UPDATE t RIGHT JOIN u ON u.id = t.id SET a = a + 1, b = a",
            "UPDATE t x, t y SET x.a = y.a, y.a = x.a WHERE x.id = 1 AND y.id = 2",
            "UPDATE t x, t y SET x.a = y.a, x.b = x.a WHERE x.id = 1 AND y.id = 2",
            "UPDATE t, (SELECT 5 AS m) q SET a = m, b = a WHERE id = 1",
            "ALTER TABLE t MODIFY id VARCHAR(9); UPDATE t JOIN u ON u.id = 1 SET a = b, b = a WHERE t.id = 1",
            "ALTER TABLE t MODIFY id VARBINARY(9); UPDATE t JOIN u ON u.id = 1 SET a = b, b = a WHERE t.id = 1; ALTER TABLE t MODIFY id CHAR",
            "ALTER TABLE t MODIFY id VARCHAR(9); SET @k = 1; UPDATE t JOIN u ON u.id = 1 SET a = b, b = a WHERE t.id = @k",
            "UPDATE t JOIN u ON t.id = c - 4 SET a = c, b = a WHERE u.id = 1",
        ],
    )


def test_an_enum_key_that_is_compared_with_a_decimal_picks_no_row(servers, dialect):
    swap = "ALTER TABLE t MODIFY id ENUM('1', '2', '3'); UPDATE t JOIN u ON u.id = 1 SET a = b, b = a WHERE t.id = 1.0"
    # MariaDB searches the key here, and a quoted string makes both servers do so.
    compare(servers, [swap.replace("1.0", "'1'"), *[swap] * (dialect == "mysql8")])


def test_defaults_are_read_as_they_stand(servers, dialect):
    view = "ALTER TABLE t ALTER a SET DEFAULT 1; CREATE VIEW v AS SELECT id, DEFAULT(t.a) AS d FROM t"
    changes = ["ALTER a SET DEFAULT 5", "MODIFY a INT DEFAULT 6", "MODIFY a BIGINT DEFAULT 7", "MODIFY a INT"]
    # MySQL cannot make such a view.
    changes = changes if dialect == "mariadb" else []
    chain = "CREATE TABLE r (x INT DEFAULT 3, y INT DEFAULT (x * 2), z INT DEFAULT (y + 1))"
    rows = ["(z) VALUES (DEFAULT)", "(y, z) VALUES (DEFAULT, DEFAULT)", "(x, z) VALUES (4, y)"]
    compare(
        servers,
        [f"{view}; ALTER TABLE t {change}; INSERT INTO u SELECT id + 10, d FROM v" for change in changes]
        + [f"{chain}; INSERT INTO r {row}; INSERT INTO t SELECT x + 10, y, z FROM r" for row in rows],
    )


def test_safe_updates_find_the_key_beneath_a_view(servers):
    views = ["SELECT id AS k, b FROM t", "SELECT t.id AS k, b FROM t JOIN u ON u.id = t.id"]
    writes = "SET sql_safe_updates = 1; UPDATE v SET b = 1 WHERE k = 1; UPDATE v SET b = 2 WHERE b = 0; SET sql_safe_updates = 0"
    compare(servers, [f"CREATE VIEW v AS {view}; {writes}" for view in views])


def test_a_delete_reads_its_condition_once(servers):
    setup = """DELETE FROM t; ALTER TABLE t ADD FOREIGN KEY (b) REFERENCES t (id) ON DELETE CASCADE;
        INSERT INTO t VALUES (1, 1, NULL), (2, 2, 1), (3, 3, 2), (4, 4, NULL), (5, 5, 4), (6, 6, NULL)"""
    compare(servers, [f"{setup}; DELETE IGNORE FROM t WHERE id IN (SELECT id FROM (SELECT id FROM t ORDER BY id LIMIT 3) z) LIMIT 3"])


def test_a_view_refuses_the_writes_that_the_server_does(servers):
    copied = "CREATE ALGORITHM = TEMPTABLE VIEW"
    outer = "SELECT t.*, c FROM t LEFT JOIN u ON t.id = u.id"
    views = [
        f"{copied} v AS SELECT * FROM t",
        f"{copied} v AS SELECT * FROM t; ALTER TABLE t MODIFY b BIGINT",
        f"{copied} v AS SELECT * FROM t; ALTER VIEW v AS SELECT id, b FROM t",
        f"{copied} v AS SELECT * FROM t; ALTER ALGORITHM = UNDEFINED VIEW v AS SELECT id, b FROM t",
        f"{copied} v AS SELECT * FROM t; CREATE OR REPLACE VIEW v AS SELECT id, b FROM t",
        f"{copied} v AS WITH x AS (SELECT * FROM t) SELECT * FROM x",
        f"{copied} w AS SELECT * FROM t; CREATE VIEW v AS SELECT * FROM w",
        f"{copied} w AS SELECT * FROM u; CREATE VIEW v AS SELECT t.* FROM t JOIN w ON t.id = w.id",
        f"CREATE VIEW v AS {outer}",
        f"CREATE VIEW v AS {outer}; UPDATE v, u SET v.a = 0",
        f"CREATE VIEW w AS {outer}; CREATE VIEW v AS SELECT * FROM w",
        "CREATE VIEW w AS SELECT u.* FROM u LEFT JOIN u x ON x.id = u.id; CREATE VIEW v AS SELECT t.* FROM t JOIN w ON t.id = w.id",
        "CREATE VIEW v AS SELECT t.* FROM t, (SELECT 1) x",
        "CREATE VIEW v AS SELECT * FROM (SELECT * FROM t) x",
        "CREATE VIEW v AS SELECT id, b, a * 2 AS d FROM t",
        "CREATE VIEW v AS SELECT id, b, b AS d FROM t",
        "CREATE VIEW v AS SELECT id, b, (SELECT c FROM u WHERE u.id = t.id) AS d FROM t",
    ]
    compare(servers, [f"{view}; UPDATE v SET b = 1; INSERT INTO v (id) VALUES (7); DELETE FROM v WHERE id = 2" for view in views])


def test_a_skipped_row_keeps_what_its_before_triggers_wrote(servers):
    unique = "ALTER TABLE t ADD UNIQUE (a); SET @n = 0"
    child = "CREATE TABLE k (p INT, FOREIGN KEY (p) REFERENCES t (id) ON UPDATE CASCADE); INSERT INTO k VALUES (1), (3)"
    log = "CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW INSERT INTO u VALUES (OLD.id + 10, NEW.b)"
    upsert = "INSERT IGNORE INTO t VALUES (1, 30, 0), (2, 30, 0), (3, 11, 0), (4, 4, 4) ON DUPLICATE KEY UPDATE a = VALUES(a)"
    counts = "INSERT INTO u VALUES (50, ROW_COUNT()), (51, @n)"
    compare(
        servers,
        [
            f"{unique}; {log}; {upsert}; {counts}",
            f"""{unique}; {log}; CREATE TRIGGER i BEFORE INSERT ON t FOR EACH ROW INSERT INTO u VALUES (NEW.id + 20, 0);
                {upsert}, b = (@n := @n + 1) + a""",
            f"{unique}; {log}; UPDATE IGNORE t SET b = (@n := @n + 1), a = a + 10; {counts}",
            f"{unique}; {log}; UPDATE IGNORE t SET a = 30; {counts}",
            f"{unique}; CREATE TRIGGER f BEFORE UPDATE ON t FOR EACH ROW SET @n = @n + 1, NEW.b = @n; {log}; UPDATE IGNORE t SET a = a + 10",
            f"{unique}; {log}; CREATE VIEW v AS SELECT a FROM t; CREATE PROCEDURE p() UPDATE IGNORE v SET a = a + 10; CALL p()",
            f"{log}; INSERT INTO u VALUES (12, 0); UPDATE IGNORE t SET a = 0",
            f"{child}; {log}; UPDATE IGNORE t SET id = id + 1; INSERT INTO u SELECT p + 30, 0 FROM k",
            f"{child}; CREATE TRIGGER g BEFORE DELETE ON t FOR EACH ROW INSERT INTO u VALUES (OLD.id + 10, 0); DELETE IGNORE FROM t",
            f"""{unique}; CREATE TABLE k (n INT UNIQUE); INSERT INTO k VALUES (1), (2);
                CREATE TRIGGER h BEFORE UPDATE ON k FOR EACH ROW UPDATE u SET c = c + 1;
                CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW UPDATE IGNORE k SET n = 2; UPDATE IGNORE t SET a = a + 10""",
        ],
    )
