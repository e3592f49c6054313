"""Objects, names and values that real servers take, and that are easily overlooked."""

import json

import pytest

MYSQL_9 = """CREATE TABLE card (id INT PRIMARY KEY, pin VARCHAR(4) MASKING POLICY hide);
DROP LIBRARY IF EXISTS `tools`;
CREATE LIBRARY IF NOT EXISTS `tools` LANGUAGE JAVASCRIPT COMMENT 'x' AS $js$ export function f(a) { return a + "'" + `$$`; /* ; } $js$;
CREATE LIBRARY fast LANGUAGE WASM AS 'AGFzbQ==';
ALTER LIBRARY tools COMMENT 'y';
CREATE FUNCTION half(n INT) RETURNS INT DETERMINISTIC LANGUAGE JAVASCRIPT USING (tools AS t) AS $$
    // it's halved; DROP TABLE card;
    let i = n; i--; return i / 2;
$$;
DELIMITER ;;
CREATE DEFINER=`root`@`%` PROCEDURE `spin`() LANGUAGE JAVASCRIPT AS $$ for (;;) { if (1) break; } $$ ;;
DELIMITER ;
CREATE MASKING POLICY hide(v) CASE WHEN CURRENT_ROLE_IN('boss') THEN v ELSE '' END;
DROP VIEW IF EXISTS cards;
CREATE OR REPLACE JSON DUALITY VIEW cards AS SELECT JSON_DUALITY_OBJECT(WITH (INSERT) '_id': id) FROM card;
CREATE MATERIALIZED VIEW counted AS SELECT COUNT(*) FROM card;
CREATE TABLE $a$ (language INT); INSERT INTO $a$ VALUES (1); INSERT INTO card VALUES (1, '1234');
"""


@pytest.mark.parametrize("options", [[], ["--programs", "--jobs=2"]], ids=str)
def test_new_objects_of_mysql_9_are_skipped_and_named(load, sql, tmp_path, options):
    printed = load(MYSQL_9, "--json", "--skipped=left.sql", *options)
    summary, _ = json.JSONDecoder().raw_decode(printed)
    assert {(item["kind"], item["name"]) for item in summary["skipped"]} == {
        ("library", "tools"),
        ("library", "fast"),
        ("alter library", "tools"),
        ("function", "half"),
        ("procedure", "spin"),
        ("masking policy", "hide"),
        ("json duality view", "cards"),
        ("materialized view", "counted"),
    }
    assert 'column "pin" of table "card" shows its real values' in printed
    assert "i--; return i / 2;" in (tmp_path / "left.sql").read_text()
    assert sql('SELECT * FROM card, "$a$"') == [(1, "1234", 1)]


@pytest.mark.parametrize("options", [[], ["--jobs=2"], ["--schema=" + "库" * 30]], ids=["plain", "jobs", "schema"])
def test_long_names(load, sql, options):
    database, table, view = "数" * 22, "T" * 64, "视" * 25
    script = f"""CREATE DATABASE IF NOT EXISTS `{database}`; USE `{database}`; DROP TABLE IF EXISTS {table}; CREATE TABLE {table} (n INT);
        INSERT INTO `{database}`.{table} VALUES (4); DROP VIEW IF EXISTS `{view}`; CREATE VIEW `{view}` AS SELECT n FROM {table};"""
    load(script, *options)
    name = sql.value("SELECT oid::regclass::text FROM pg_class WHERE relname LIKE '视%'")
    sql(f"GRANT SELECT ON {name} TO pg_monitor")
    assert "views: 1" in load(script, *options)
    assert sql(f"SELECT n, has_table_privilege('pg_monitor', '{name}', 'SELECT') FROM {name}") == [(4, True)]


@pytest.mark.parametrize("name", ["name", "text", "oid", "regclass", "int4"])
def test_a_temporary_table_may_have_a_types_name(load, sql, name):
    load(f"""CREATE TEMPORARY TABLE `{name}` (id INT PRIMARY KEY, word TEXT); INSERT INTO `{name}` VALUES (1, 'a'); REPLACE INTO `{name}` VALUES (1, 'b');
        CREATE DATABASE d; USE d; CREATE TABLE kept (id INT, word TEXT); INSERT INTO kept SELECT id, CONCAT(word, id) FROM `{name}`;
        ALTER TABLE `{name}` RENAME TO `bool`; CREATE VIEW v AS SELECT * FROM kept; DROP TEMPORARY TABLE `bool`;""")
    assert sql("TABLE d.v") == [(1, "b1")]


def test_white_space_around_numbers_and_dates(mariadb, load, sql, tmp_path):
    table = "CREATE TABLE padded (i INT, r INT, d DECIMAL(6,2), f DOUBLE, y YEAR, day DATE, at DATETIME(1), t TIME, s VARCHAR(9))"
    values = ["12", "2.5", "-1.50", "1e2", "2024", "2024-02-03", "2024-02-03 04:05:06.7", "04:05:06", "x"]
    forms = ["%s\r", "%s\n", "%s\t", "%s\v\f", r"%s \r\n", "\t%s", " %s "]
    insert = "INSERT INTO padded VALUES " + ", ".join("(" + ", ".join(f"'{form % value}'" for value in values) + ")" for form in forms)
    theirs = mariadb.reset("padded")
    theirs(table)
    theirs(insert)
    assert "warning" not in load(f"{table}; {insert};")
    sql(insert.replace("padded", "`padded`"))
    assert sql("TABLE padded") == theirs("SELECT * FROM padded") * 2
    (tmp_path / "lines.csv").write_bytes(b"7,2024-02-03\r\n")
    load("LOAD DATA INFILE 'lines.csv' INTO TABLE padded FIELDS TERMINATED BY ',' (i, day);")
    assert sql("SELECT day::text FROM padded WHERE i = 7") == [("2024-02-03",)]
    assert "is not a valid int" in load("INSERT INTO padded (i) VALUES (' \r');", status=1)


def test_every_character_of_mysqls_multibyte_sets(mysql, load, sql):
    source = mysql.reset("letters")
    source("SET sql_mode = ''")
    source("CREATE TABLE byte (n INT PRIMARY KEY)")
    source.cursor.executemany("INSERT INTO byte VALUES (%s)", [(n,) for n in range(256)])
    pairs = "SELECT CHAR(a.n, b.n) AS code FROM byte a, byte b WHERE a.n > 128 AND b.n >= 64"
    triples = " UNION ALL SELECT CHAR(143, a.n, b.n) FROM byte a, byte b WHERE a.n > 160 AND b.n > 160"
    # Beyond these, the codes of GB18030 follow Unicode's order. The leading bytes have both its ends and the places where editions differ.
    quads = """ UNION ALL SELECT CHAR(a.n, b.n, c.n, d.n) FROM byte a, byte b, byte c, byte d WHERE a.n IN (129, 130, 131, 132, 144, 149, 150, 227)
        AND b.n BETWEEN 48 AND 57 AND c.n BETWEEN 129 AND 254 AND d.n BETWEEN 48 AND 57"""
    longer = {"ujis": triples, "eucjpms": triples, "gb18030": quads}
    for charset in "big5 cp932 eucjpms euckr gb18030 gb2312 gbk sjis ujis".split():
        meanings = source(f"""SELECT code, CAST(CONVERT(CONVERT(code USING {charset}) USING utf8mb4) AS BINARY)
            FROM ({pairs}{longer.get(charset, '')}) codes WHERE LENGTH(CONVERT(code USING {charset})) = LENGTH(code)""")
        known = {code: (meaning or b"").decode(errors="replace") for code, meaning in meanings}
        known = {code: meaning for code, meaning in known.items() if len(meaning) == 1 and meaning not in "?\ufffd"}
        rows = b",".join(b"(0x%s,'a%s1')" % (code.hex().encode(), code) for code in known)
        load(b"SET NAMES %s; CREATE TABLE %s (code VARBINARY(4), meaning TEXT); INSERT INTO %s VALUES %s;" % (*[charset.encode()] * 3, rows))
        found = {bytes(code): meaning for code, meaning in sql(f"TABLE {charset}")}
        assert len(known) > 6000
        assert [code.hex() for code in known if found[code] != f"a{known[code]}1"] == [], charset
