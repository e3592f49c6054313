"""Less common forms of statements do what they do on a real server, and unread MySQL never runs as PostgreSQL."""

import psycopg2
import pytest

SCRIPTS = {
    "long casts": """
        SELECT CONCAT('[', CAST('a' AS CHAR(300)), ']'), 7 / 2, LENGTH(CAST('a' AS BINARY(300)))
        SELECT LENGTH(CONVERT(REPEAT('a', 500), CHAR(400) CHARSET utf8mb4))
        SELECT DISTINCT ~1, 7 / 2""",
    "exponents": """
        SELECT 2.5e
        SELECT 2.e
        SELECT 2.5ex
        SELECT 2.5a, 2.5 e, 2.5e1e""",
    "orders": """
        CREATE TABLE t (id INT PRIMARY KEY, w INT, v INT, e ENUM('z', 'a'))
        INSERT INTO t VALUES (1, 8, 1, 'a'), (2, 7, 1, 'a'), (3, 9, 2, 'z'), (4, NULL, 2, 'z')
        SELECT DISTINCT id FROM t ORDER BY w
        SELECT DISTINCT v FROM t ORDER BY e
        SELECT DISTINCT v FROM t ORDER BY w + v DESC, v LIMIT 1
        SELECT DISTINCT v FROM t GROUP BY v ORDER BY MAX(w) DESC
        SELECT DISTINCT a.id FROM t a JOIN t b ON a.id + b.id = 5 ORDER BY b.id
        SELECT DISTINCT v AS x FROM t ORDER BY -x
        SELECT DISTINCT v FROM t ORDER BY nothing
        SELECT 1 AS n UNION SELECT 2 ORDER BY 0 - n""",
    "defaults": """
        CREATE TABLE t (id INT PRIMARY KEY, a INT DEFAULT 2, b INT DEFAULT (a + 3), c TEXT DEFAULT (CONCAT(b, '!')))
        INSERT INTO t (id) VALUES (1), (2)
        INSERT INTO t VALUES (3, 7, DEFAULT, DEFAULT), (4, 7, NULL, DEFAULT), (5, 7, 1, 'x')
        INSERT INTO t (a, id) SELECT id * 10, id + 10 FROM t
        REPLACE INTO t SET id = 1, a = 50
        INSERT IGNORE INTO t (id, b) VALUES (1, 1), (6, 6)
        INSERT INTO t (id, a) VALUES (2, 20), (7, 30) ON DUPLICATE KEY UPDATE c = VALUES(c)
        CREATE TABLE u LIKE t
        INSERT INTO u (id) VALUES (99)
        SELECT * FROM t UNION SELECT * FROM u ORDER BY id""",
    "virtual": """
        CREATE TABLE t (w INT, d INT, s INT AS (w + 1) STORED, x INT AS (w + 2) VIRTUAL)
        ALTER TABLE t MODIFY d INT AS (w + 1) VIRTUAL
        ALTER TABLE t MODIFY s INT AS (w + 1) VIRTUAL
        ALTER TABLE t MODIFY x INT AS (w + 1) STORED
        ALTER TABLE t MODIFY x INT
        ALTER TABLE t MODIFY x INT AS (w + 3) VIRTUAL
        ALTER TABLE t MODIFY s INT""",
    "prefixes": """
        CREATE TABLE t (c TEXT, e VARCHAR(20), f TEXT, UNIQUE KEY k (c(5)), KEY l (e(10), f(10)), KEY m (e))
        INSERT INTO t VALUES ('1234567', 'e', 'f')
        ALTER TABLE t CHANGE c n INT, MODIFY e VARCHAR(5), MODIFY f BLOB
        INSERT INTO t VALUES (1234568, 'e', 'f')
        INSERT INTO t VALUES (1234568, 'e', 'f')
        SELECT column_name, sub_part FROM information_schema.statistics WHERE table_schema = 'forms' ORDER BY 1, 2""",
    "after": """
        CREATE TABLE t (id INT, made INT, note INT, editor INT)
        INSERT INTO t VALUES (0, 1, 2, 3)
        ALTER TABLE t CHANGE made created INT AFTER changed_by, CHANGE editor changed_by INT
        SELECT * FROM t
        ALTER TABLE t MODIFY id INT AFTER changed_by, CHANGE changed_by z INT
        ALTER TABLE t ADD a INT AFTER b, ADD b INT
        ALTER TABLE t ADD a INT AFTER q, CHANGE note q INT FIRST
        SELECT * FROM t""",
    "maintenance": """
        CREATE TABLE t (id INT PRIMARY KEY)
        CREATE VIEW v AS SELECT 1
        ANALYZE TABLE t, nothing, v
        OPTIMIZE NO_WRITE_TO_BINLOG TABLES t, nothing, v
        CREATE PROCEDURE p() ANALYZE TABLE t
        CALL p()""",
    "values": """
        VALUES ROW(7 / 2, 1), ROW(1 / 2, 2)""",
    "MariaDB's own": """
        VALUES (7 / 2, 1), (1, 2)
        SELECT * FROM (VALUES (7 / 2), (1)) t
        CREATE TABLE n (a INT)
        INSERT INTO n (VALUES (7 / 2))
        SELECT * FROM n
        CREATE TABLE t (a DATE, PERIOD FOR p (a, b), b DATE)
        INSERT INTO t VALUES ('2020-01-01', '2020-01-01')
        INSERT INTO t VALUES ('2020-01-01', NULL)
        INSERT INTO t VALUES ('2020-01-01', '2020-01-02')""",
}
ONLY_IN = {"values": "mysql8", "MariaDB's own": "mariadb"}


def outcome(session, statement):
    failure = session.error(statement)
    if failure is not None or not statement.startswith(("SELECT", "VALUES", "ANALYZE", "OPTIMIZE", "CALL")):
        return 4025 if failure == "23514" else failure
    return [[str(value) for value in row] for row in session(statement)]


@pytest.fixture
def always(sql):
    sql("CREATE DATABASE `forms`; USE forms; SET fkmysql.accept_mysql_syntax = always")
    return sql


@pytest.mark.parametrize(
    "dialect, name", [(d, name) for d in ("mysql8", "mariadb") for name in SCRIPTS if ONLY_IN.get(name, d) == d]
)
def test_as_on_a_real_server(request, always, dialect, name):
    real = request.getfixturevalue("mariadb" if dialect == "mariadb" else "mysql").reset("forms")
    real("SET sql_mode = 'STRICT_ALL_TABLES'")
    always(f"SET fkmysql.dialect = {dialect}")
    for statement in map(str.strip, SCRIPTS[name].strip().splitlines()):
        assert outcome(always, statement) == outcome(real, statement), statement


@pytest.mark.parametrize(
    "statement, named",
    [
        ("SELECT * FROM t PARTITION (p)", "choosing partitions"),
        ("SELECT 1; DELETE FROM t WHERE id IN (SELECT * FROM t PARTITION (p))", "choosing partitions"),
        ("CREATE VIEW v AS SELECT * FROM t PARTITION (p)", "choosing partitions"),
        ("SELECT id FROM t WHERE MATCH (s) AGAINST ('a')", "MATCH"),
        ("SELECT 7 / 2 FROM t ORDER BY id FETCH FIRST 1 ROWS WITH TIES", "WITH TIES"),
        ("SELECT PERCENTILE_CONT(0.5) WITHIN GROUP (ORDER BY id) OVER () FROM t", "WITHIN GROUP"),
        ("SELECT 7 / 2 FROM t a, t b FOR UPDATE OF a FOR SHARE OF b", "near 'FOR SHARE OF b'"),
        ("SELECT SUM(id / 2) OVER (ROWS CURRENT ROW EXCLUDE NO OTHERS) FROM t", "near 'EXCLUDE"),
        ("CREATE EVENT e ON SCHEDULE EVERY 1 DAY DO DELETE FROM t", "CREATE EVENT"),
        ("CREATE USER 'a'@'b'", "CREATE USER"),
        ("SHOW FULL PROCESSLIST", "SHOW FULL PROCESSLIST"),
        ("SHOW CREATE DATABASE forms", "SHOW CREATE DATABASE"),
        ("SHOW ENGINE INNODB MUTEX", "SHOW ENGINE INNODB MUTEX"),
        ("CREATE TABLE g (a INT, b INT AUTO_INCREMENT, PRIMARY KEY (a, b)) ENGINE=MyISAM", "within a group"),
        ("ALTER TABLE t ADD b INT AUTO_INCREMENT, ADD KEY (id, b), ENGINE=Aria", "within a group"),
        ("UPDATE t SET twice = DEFAULT", "reads another column"),
        ("INSERT INTO t (id) VALUES (2::int) ON CONFLICT DO NOTHING", "reads another column"),
        ("INSERT INTO shown (id) VALUES (2)", "reads another column"),
        ("ALTER TABLE t ADD thrice INT DEFAULT (id * 3)", "reads another column"),
        ("ALTER TABLE t RENAME COLUMN id TO n", "that a default reads"),
        ("ALTER TABLE t DROP COLUMN id", "that a default reads"),
        ("CREATE TABLE g (a TEXT, b TEXT DEFAULT (pg_read_file(a)))", "not plain MySQL"),
        ("INSERT INTO t (id) VALUES (RAND() * 1000)", "twice"),
    ],
)
def test_a_refusal_names_its_cause(always, statement, named):
    always("SET fkmysql.dialect = mariadb")
    always("CREATE TABLE t (id INT, s TEXT, twice INT DEFAULT (id * 2))")
    always("INSERT INTO t (id) VALUES (1); CREATE VIEW shown AS SELECT * FROM t")
    with pytest.raises(psycopg2.Error, match=named):
        always(statement)
    assert always.error(statement) == 1235


@pytest.mark.parametrize("dialect", ["mysql8", "mariadb"])
def test_plain_postgres_still_runs_under_always(always, dialect):
    always(f"SET fkmysql.dialect = {dialect}")
    statements = """
        CREATE TABLE t (id int PRIMARY KEY, doc jsonb, tags text[])
        INSERT INTO t AS new (id) VALUES (1)
        WITH n AS (SELECT 2) INSERT INTO t (id) SELECT * FROM n
        UPDATE t SET id = 3 FROM t u WHERE t.id = 2 AND u.id = 1
        UPDATE t SET (id, doc) = (4, NULL) WHERE id = 3
        SELECT "id" FROM "t"
        SELECT "t"."id" FROM t
        SELECT id INTO u FROM t
        SELECT * FROM t a FULL JOIN t b USING (id)
        SELECT ARRAY(SELECT 1), doc #> '{a}', doc @> '{}' FROM t
        SELECT * FROM t WHERE (doc #> '{a}') IS NULL
        SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY id) FROM t
        SELECT * FROM (VALUES (1), (2)) v (n)
        SELECT * FROM generate_series(1, 2) WITH ORDINALITY
        SELECT id FROM t GROUP BY GROUPING SETS ((id), ())
        SELECT id FROM t WHERE 'a' SIMILAR TO 'a' FOR NO KEY UPDATE
        SELECT 1 FROM t a, u b WHERE false FOR UPDATE OF a FOR SHARE OF b LIMIT 1::int
        SELECT 'C:\\'
        SELECT now() + interval '1 day' * 2
        SELECT now() - interval '1 day' LIMIT 1
        SELECT substring('abc' FOR 2)
        SELECT count(*) FILTER (WHERE id > 1), string_agg('a', ',' ORDER BY id) FROM t
        WITH w AS MATERIALIZED (SELECT 1) SELECT * FROM w
        CREATE MATERIALIZED VIEW m AS SELECT 1
        CREATE TABLE e AS SELECT 1 AS n WITH NO DATA
        EXPLAIN (COSTS OFF) SELECT 1
        START TRANSACTION READ ONLY
        SET TRANSACTION ISOLATION LEVEL SERIALIZABLE
        COMMIT AND NO CHAIN
        SET ROLE NONE
        SELECT doc -> 0, bool 't' AS b FROM t
        SELECT * FROM t AS x (a), json_to_record('{}') AS y (b int)
        ANALYZE t
        VACUUM t"""
    for statement in statements.strip().splitlines():
        assert always.error(statement) is None, statement


def test_a_typed_union_is_ordered_by_an_expression(sql):
    sql("CREATE TABLE t (n INT) ENGINE=InnoDB; INSERT INTO t VALUES (1)")
    assert sql("SELECT n FROM t UNION SELECT 2 ORDER BY 0 - n") == [(2,), (1,)]


def test_a_load_computes_defaults_and_passes_over_a_backslash(load, sql):
    printed = load(
        """CREATE TABLE t (a DATE, b DATE DEFAULT (a + INTERVAL 1 DAY), PERIOD FOR p (a, b));
        INSERT INTO t (a) \\
        VALUES ('2020-01-01');
        ANALYZE TABLE t;""",
        "--dialect=mariadb",
        "--schema=forms",
    )
    assert "becomes a CHECK constraint" in printed
    assert sql.value("SELECT b::text FROM forms.t") == "2020-01-02"
