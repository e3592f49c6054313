"""MariaDB's sequences in typed text, against a real MariaDB."""

import pytest

SCRIPTS = {
    "values": """CREATE SEQUENCE a NOCACHE; SELECT LASTVAL(a); SELECT NEXTVAL(a), LASTVAL(a); SELECT NEXT VALUE FOR a;
        SELECT PREVIOUS VALUE FOR a + 1; SELECT NEXTVAL(`a`) * 2; SELECT NEXT VALUE FOR nowhere; SELECT NEXTVAL(a, 1)""",
    "SETVAL only moves on": """CREATE SEQUENCE `a` CACHE 1000; SELECT NEXTVAL(a); SELECT SETVAL(a, 1); SELECT SETVAL(a, 1, 0); SELECT SETVAL(a, 10);
        SELECT LASTVAL(a); SELECT NEXTVAL(a); SELECT SETVAL(a, 20, FALSE); SELECT SETVAL(a, 5); SELECT NEXTVAL(a); DO SETVAL(a, 30, 1, 0); SELECT NEXTVAL(a)""",
    "downwards": """CREATE SEQUENCE a INCREMENT = -3; SELECT NEXTVAL(a); SELECT SETVAL(a, -10); SELECT SETVAL(a, -4); SELECT NEXTVAL(a)""",
    "limits": """CREATE SEQUENCE a MAXVALUE 3 NOCYCLE; SELECT SETVAL(a, 4, 0); SELECT NEXTVAL(a); SELECT SETVAL(a, 2);
        CREATE SEQUENCE b START WITH 5 MINVALUE 2 MAXVALUE 9 INCREMENT BY 2 CYCLE NOCACHE ENGINE=InnoDB COMMENT 'wraps';
        SELECT NEXTVAL(b); SELECT NEXTVAL(b); SELECT NEXTVAL(b); SELECT NEXTVAL(b); CREATE SEQUENCE c START 0 NOCACHE;
        CREATE SEQUENCE d INCREMENT 0 NOMAXVALUE; SELECT NEXTVAL(d); SELECT NEXTVAL(d); SELECT SETVAL(d, 9223372036854775807); SELECT NEXTVAL(d)""",
    "ALTER": """CREATE SEQUENCE a MINVALUE = 10 CACHE = 0; SELECT NEXTVAL(a); ALTER SEQUENCE a RESTART; SELECT NEXTVAL(a);
        ALTER SEQUENCE a RESTART = 15 INCREMENT 5; SELECT NEXTVAL(a); ALTER SEQUENCE `a` INCREMENT 100; SELECT NEXTVAL(a); SELECT NEXTVAL(a);
        ALTER SEQUENCE `a` START 12 NOMAXVALUE; SELECT NEXTVAL(a); ALTER SEQUENCE IF EXISTS `b` RESTART; ALTER SEQUENCE `b` RESTART""",
    "defaults, views and programs": """CREATE SEQUENCE a START 7 NOCACHE;
        CREATE TABLE t (id BIGINT DEFAULT NEXT VALUE FOR a PRIMARY KEY, a INT, tag VARCHAR(9) DEFAULT CONCAT('n', LASTVAL(a)));
        CREATE TABLE u (id INT DEFAULT NEXTVAL(a), n INT); INSERT INTO u (n) VALUES (1); SELECT * FROM u;
        INSERT INTO t (a) VALUES (1), (2); INSERT INTO t VALUES (NEXTVAL(a), 3, 'x'); UPDATE `t` SET a = NEXTVAL(a) WHERE a = 3; SELECT * FROM t ORDER BY id;
        ALTER TABLE `u` ALTER n SET DEFAULT (NEXTVAL(a)); INSERT INTO u (id) VALUES (0); SELECT * FROM u ORDER BY id;
        CREATE VIEW `v` AS SELECT NEXTVAL(a) AS n; SELECT n FROM v; CREATE FUNCTION f() RETURNS INT RETURN NEXT VALUE FOR a; SELECT f(), f();
        CREATE OR REPLACE SEQUENCE a START 50; INSERT INTO t (a) VALUES (4); SELECT MAX(id) FROM t; SELECT f(); SET @n = NEXTVAL(a); SELECT @n + 0""",
    "DROP": """CREATE SEQUENCE `A b`; CREATE SEQUENCE IF NOT EXISTS `A b`; CREATE SEQUENCE `A b`; CREATE TABLE t (n INT); DROP SEQUENCE `t`;
        DROP SEQUENCE IF EXISTS `t`, `A b`; SELECT NEXTVAL(`A b`); SELECT COUNT(*) FROM t; CREATE SEQUENCE `c`; DROP TABLE `c`, t; CREATE SEQUENCE `c`;
        CREATE TEMPORARY SEQUENCE `c` START 4; SELECT NEXTVAL(c); DROP TEMPORARY SEQUENCE c; RENAME TABLE c TO d; SELECT NEXTVAL(d)""",
}


def outcome(session, statement):
    try:
        return session(statement)
    except Exception:
        return "error"


@pytest.mark.parametrize("setting", ["fkmysql.dialect = mariadb", "fkmysql.accept_mysql_syntax = always"])
@pytest.mark.parametrize("name", SCRIPTS)
def test_they_count_as_in_mariadb(mariadb, sql, name, setting):
    theirs = mariadb.reset("counting")
    sql(f"SET {setting}")
    for statement in SCRIPTS[name].split(";"):
        assert outcome(sql, statement) == outcome(theirs, statement), statement


def test_other_functions_of_those_names_stay(sql):
    sql("SET fkmysql.accept_mysql_syntax = always")
    sql("CREATE SEQUENCE s")
    assert sql("SELECT nextval('s'), setval('s', 9), setval('s', 4), lastval()") == [(1, 9, 4, 4)]
    sql("CREATE FUNCTION nextval(s VARCHAR(9)) RETURNS INT RETURN LENGTH(s)")
    assert sql("SELECT nextval(s) FROM (SELECT 'abc' AS s) t") == [(3,)]


def test_setval_needs_the_right_to_update(sql):
    sql("CREATE SEQUENCE s; GRANT USAGE ON SEQUENCE s TO PUBLIC; SET ROLE pg_monitor")
    assert sql.error("SELECT SETVAL(`s`, 5)") == "42501"
    assert sql.error("SELECT SETVAL(`s`, 5, 1, 2)") == 1235
