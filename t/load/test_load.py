"""fkmysql-load, against a real MariaDB where there is a right answer to ask for."""

import gzip
import os
import pty
import subprocess

import pytest
from comparison import differences
from servers import ROOT, run

EVERY_TYPE = ROOT / "t/data/every_type.sql"
BOOKSHOP = ROOT / "examples/bookshop.sql"
SMALL = """-- A small dump
CREATE TABLE `café` (id INT KEY, name VARCHAR(30) COMMENT 'prénom');
INSERT INTO `café` VALUES (1, 'Zoë €5'), (2, 'two
lines');
"""


def tables(sql):
    return [name for (name,) in sql("SELECT name FROM fkmysql.visible_tables ORDER BY 1")]


@pytest.fixture(scope="module")
def original(mariadb):
    innodb = mariadb.reset("original")
    run(*mariadb.client(), "original", input=EVERY_TYPE.read_text())
    return innodb


@pytest.mark.parametrize(
    "options",
    [
        None,
        [],
        ["--hex-blob", "--complete-insert", "--skip-extended-insert"],
        ["--compatible=ansi", "--insert-ignore"],
        ["--replace", "--compact", "--set-charset"],
    ],
    ids=str,
)
def test_every_type(mariadb, original, load, sql, options):
    if options is None:
        load(EVERY_TYPE, "--schema", "original", "--dialect", "mariadb")
    else:
        dump = run(*mariadb.client("mariadb-dump"), "--databases", "original", *options, text=False).stdout
        preamble = b"SET foreign_key_checks = 0, sql_mode = 'NO_AUTO_VALUE_ON_ZERO', time_zone = '+00:00';\n"
        assert "orphans: 0\nviews: 2\n" in load(preamble + dump if "--compact" in options else dump)
    assert list(differences(original, "original", sql, "original")) == []
    assert sql("SELECT way, total FROM original.a_outer ORDER BY 1") == original("SELECT * FROM a_outer ORDER BY 1")
    # Newer servers leave AUTO_INCREMENT out of an ANSI dump.
    if "--compatible=ansi" not in (options or []):
        assert sql("INSERT INTO original.integers DEFAULT VALUES RETURNING id > 52") == [(True,)]


def test_show_create_table_loads_back(mariadb, original, load, sql):
    load(EVERY_TYPE, "--schema", "original", "--dialect", "mariadb")
    sql("SET fkmysql.dialect = mariadb; SET timezone = 'UTC'")
    again = mariadb.reset("again")
    again("SET foreign_key_checks = 0, time_zone = '+00:00'")
    original("SET time_zone = '+00:00'")
    for table, _ in original("SHOW FULL TABLES WHERE table_type = 'BASE TABLE'"):
        again(sql(f"SHOW CREATE TABLE original.`{table}`")[0][1])
        before, after = (server(f"SHOW CREATE TABLE `{table}`")[0][1] for server in (original, again))
        assert (
            after.replace("`computed and checked_chk_1`", "`CONSTRAINT_1`").split(" ENGINE=")[0]
            == before.split(" ENGINE=")[0]
        )


def test_summary_and_skipped_file(load, sql, tmp_path):
    output = load(BOOKSHOP)
    assert output.startswith("tables: 4\nrows: 12\nkeys: 3\norphans: 1\n  1 in table sale, key sale_book")
    assert "views: 1\n" in output and "\nnames changed: 3; --keep-names keeps them\n" in output
    assert "not carried over, written to fkmysql-skipped.sql:\n  trigger sale_today" in output
    assert "SET NEW.sold = CURDATE()" in (tmp_path / "fkmysql-skipped.sql").read_text()
    assert sql("SELECT DISTINCT dialect FROM fkmysql.foreign_keys") == [("mysql8",)]
    assert sql.value("SELECT count(*) FROM pg_trigger WHERE tgname NOT LIKE 'fkmysql%'") == 0


def test_existing_names_in_mixed_case(load, sql):
    load("CREATE TABLE Item (a INT); CREATE VIEW Items AS SELECT a FROM Item;")
    load("INSERT INTO Item VALUES (1); ALTER TABLE Item MODIFY a BIGINT; DROP VIEW Items;")
    assert sql("SELECT a, to_regclass('items') FROM item") == [(1, None)]


def test_loading_twice_keeps_other_views(load, sql):
    load(BOOKSHOP)
    sql("CREATE VIEW mine AS SELECT entry FROM bookshop.catalogue")
    assert "fkmysql-skipped-2.sql" in load(BOOKSHOP)
    assert sql.value("SELECT count(*) FROM mine") == 4


@pytest.mark.parametrize("options", [[], ["--jobs=2"]], ids=str)
def test_a_reload_keeps_all_that_a_view_has(load, sql, options):
    script = "DROP TABLE IF EXISTS sale; CREATE TABLE sale (id INT); INSERT INTO sale VALUES (1);"
    load(script)
    sql("CREATE VIEW own AS SELECT id FROM sale; CREATE VIEW `named` AS SELECT id FROM sale; GRANT SELECT (id) ON own, named TO PUBLIC")
    sql("ALTER VIEW own ALTER id SET DEFAULT 7; COMMENT ON COLUMN own.id IS 'mine'")
    load(script.replace("(1)", "(2)"), *options)
    kept = "SELECT attacl IS NOT NULL, atthasdef, col_description(attrelid, 1) FROM pg_attribute WHERE attrelid = %s::regclass"
    assert sql(kept, "own") == [(True, True, "mine")] and sql(kept, "named") == [(True, False, None)]
    assert sql("SELECT * FROM own, named") == [(2, 2)]
    assert sql("SELECT objname FROM pg_seclabels WHERE objtype = 'view'") == [("named",)]
    assert "was in the database, and does not fit" in load(script.replace("(id", "(other"), *options, status=1)
    assert sql("SELECT * FROM own, named") == [(2, 2)]


def test_a_reload_changes_a_type_under_stacked_views(load, sql):
    load("CREATE TABLE sale (n INT);")
    sql("CREATE VIEW lower_view AS TABLE sale; CREATE VIEW upper_view AS TABLE lower_view")
    load("DROP TABLE sale; CREATE TABLE sale (n BIGINT); INSERT INTO sale VALUES (5000000000);")
    assert sql("TABLE upper_view") == [(5000000000,)]


def test_schema_option_replaces_the_database(load, sql):
    sql("CREATE TABLE kept (a int)")
    load(
        """DROP DATABASE IF EXISTS chat; CREATE DATABASE chat; USE chat
        CREATE TABLE `chat`.`chat` (id INT KEY); INSERT INTO chat.chat VALUES (1);
        CREATE VIEW v AS SELECT chat.id FROM chat.chat;""",
        "--schema",
        "public",
    )
    assert sql("SELECT * FROM public.v") == [(1,)]
    assert tables(sql) == ["chat", "kept", "v"]


def test_creates_the_extension_and_reads_standard_input(new_database):
    bare = new_database(extension=False)
    run(
        "fkmysql-load",
        "-h",
        bare.server.folder,
        "-U",
        "postgres",
        "-",
        input=gzip.compress(SMALL.encode()),
        env={**os.environ, "PGDATABASE": bare.name},
    )
    assert bare.connect().value("SELECT count(*) FROM `café`") == 2


def test_dry_run_prints_the_translation(database, sql, tmp_path):
    printed = run("fkmysql-load", "-d", database.dsn, "--dry-run", "-", input=SMALL, cwd=tmp_path).stdout
    assert tables(sql) == [] and list(tmp_path.iterdir()) == []
    database.psql(printed)
    assert sql("SELECT name FROM café ORDER BY id") == [("Zoë €5",), ("two\nlines",)]


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (SMALL.encode("utf-8-sig"), []),
        (SMALL.encode("utf-16"), []),
        (SMALL.encode("utf-16-be"), []),
        (("SET NAMES latin1;\n" + SMALL).encode("utf-16"), []),
        (("SET NAMES latin1;\n" + SMALL).encode("cp1252"), []),
        (("SET NAMES utf8;\n" + SMALL).encode("cp1252"), ["--encoding", "latin1"]),
        (SMALL.encode("gb18030"), ["--encoding", "gb18030"]),
        (SMALL.replace("\n", "\r\n").encode(), []),
        (SMALL.rstrip(";\n").encode(), []),
        (
            SMALL.replace("CREATE TABLE", "create table")
            .replace("INSERT INTO", "Insert into")
            .replace("name", "NAME")
            .encode(),
            [],
        ),
        (gzip.compress(SMALL.encode("utf-16")), []),
    ],
    ids=range(11),
)
def test_resaved_copy(load, sql, data, options):
    load(data, *options)
    assert sql('SELECT id, name FROM "café" ORDER BY id') == [(1, "Zoë €5"), (2, "two\nlines")]
    assert sql.value("SELECT col_description('\"café\"'::regclass, 2)") == "prénom"


TWO_ROWS = "CREATE TABLE t (id INT KEY, d DATE NOT NULL, s VARCHAR(5));\nINSERT INTO t VALUES\n(1, '2020-01-01', 'a'),\n(2, {});\n"


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (SMALL.encode("cp1252"), "dump.sql:2: the text is not valid UTF-8; name the file's encoding with --encoding"),
        (
            TWO_ROWS.format("'2020-01-01', 'é'").encode("cp1252"),
            "dump.sql:4: table t, column s: the text is not valid UTF-8",
        ),
        (
            TWO_ROWS.format("'0000-00-00', 'a'"),
            "dump.sql:4: table t, column d: PostgreSQL has no date '0000-00-00'; use --zero-dates",
        ),
        (
            TWO_ROWS.format("'2021-02-30', CONCAT('a')"),
            "dump.sql:4: table t, column d: PostgreSQL has no date '2021-02-30'",
        ),
        (
            TWO_ROWS.format("'2020-01-01', 'a\\0'"),
            "dump.sql:4: table t, column s: PostgreSQL's text cannot hold a NUL character; use --nul",
        ),
        (TWO_ROWS.format("'2020-01-01', 'too long'"), "dump.sql:4: table t, column s: value too long"),
        (TWO_ROWS.format("'soon', 'a'"), "dump.sql:4: table t, column d: 'soon' is not a valid date"),
        (TWO_ROWS.format("'2020-01-01'"), "dump.sql:4: table t: a row has 2 values for 3 columns"),
        (TWO_ROWS.format("'2020-01-01', 'a') (3"), "dump.sql:4: syntax error in an INSERT"),
        (TWO_ROWS.format("'2020-01-01', 'a'")[:-6], "dump.sql:4: the file ends in the middle of an INSERT"),
        (SMALL + "CREATE TABLE u (a INT", "dump.sql:5: You have an error in your SQL syntax"),
        (SMALL + "SOURCE missing.sql", 'dump.sql:5: could not read "missing.sql"'),
        (SMALL + "SOURCE dump.sql", "already exists"),
        (BOOKSHOP.read_text().partition(",(3,'Middle")[0], "the dump is truncated"),
        (BOOKSHOP.read_text().partition("DROP TABLE IF EXISTS `shelf`")[0], "the dump is truncated"),
        (gzip.compress(BOOKSHOP.read_bytes())[:-200], "the compressed file is truncated"),
        (gzip.compress(SMALL.encode())[:-8], "the compressed file is truncated"),
        (b"PK\x03\x04 archive", "pipe it through unzip"),
    ],
    ids=range(18),
)
def test_bad_input_names_its_cause_and_changes_nothing(load, sql, script, message):
    assert message in load(script, status=1)
    assert tables(sql) == []


def test_mapped_values_are_counted(load, sql):
    output = load(TWO_ROWS.format("'0000-00-00', 'a\\0b'"), "--zero-dates=null", "--nul=strip")
    assert "zero dates mapped: 1\nvalues with NUL mapped: 1\n" in output
    assert "NOT NULL is dropped" in output
    load("INSERT IGNORE INTO t VALUES (3, '2020-00-01', 'a\\0')", "--zero-dates=epoch", "--nul=replace")
    assert sql("SELECT d::text, s FROM t WHERE id > 1 ORDER BY id") == [(None, "ab"), ("1970-01-01", "a\ufffd")]


def test_force_lists_every_failure(load, sql):
    script = (
        TWO_ROWS.format("'0000-00-00', 'a'")
        + "INSERT INTO t VALUES (1, 20200101, '');\nINSERT INTO u VALUES (1);\nNONSENSE;\nINSERT INTO t VALUES (5, 20200101, '');"
    )
    output = load(script, "--force", status=1)
    assert [line.split(":")[3] for line in output.splitlines() if " error: " in line] == ["4", "5", "6", "7"]
    assert sql("SELECT id FROM t ORDER BY id") == [(1,), (5,)]


SCRIPTS = {
    "keys added later": """
        SET SQL_MODE = "NO_AUTO_VALUE_ON_ZERO"; SET AUTOCOMMIT = 0; START TRANSACTION;
        CREATE TABLE c (id int(11) NOT NULL, pid bigint(20) UNSIGNED NOT NULL) ENGINE=InnoDB DEFAULT CHARSET=latin1;
        INSERT INTO c (id, pid) VALUES (0, 4), (3, 4);
        CREATE TABLE p (id bigint(20) UNSIGNED NOT NULL); INSERT INTO p VALUES (4);
        ALTER TABLE c ADD PRIMARY KEY (id), ADD KEY pid (pid); ALTER TABLE p ADD PRIMARY KEY (id);
        ALTER TABLE c MODIFY id int(11) NOT NULL AUTO_INCREMENT, AUTO_INCREMENT=9;
        ALTER TABLE p MODIFY id bigint(20) UNSIGNED NOT NULL AUTO_INCREMENT;
        ALTER TABLE c ADD CONSTRAINT c_ibfk_1 FOREIGN KEY (pid) REFERENCES p (id);
        INSERT INTO p VALUES (); INSERT INTO c (pid) VALUES (LAST_INSERT_ID()); COMMIT;""",
    "generated ids": """
        CREATE TABLE t (id INT AUTO_INCREMENT KEY, up INT);
        INSERT INTO t (up) VALUES (NULL); INSERT INTO t (up) VALUES (NULL);
        INSERT INTO t VALUES (NULL, LAST_INSERT_ID()), (0, LAST_INSERT_ID()); INSERT INTO t SELECT id + 10, LAST_INSERT_ID() FROM t;
        INSERT INTO t VALUES (1, 7), (30, 8) ON DUPLICATE KEY UPDATE up = VALUES(up);""",
    "modes and variables": r"""
        CREATE TABLE t (s VARCHAR(40)); # a comment; with a semicolon
        SET @saved = @@sql_mode, sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES';
        INSERT INTO "t" ("s") VALUES ('back\slash'); SET sql_mode = @saved; INSERT INTO t VALUES ("tab\t");
        SET @q = IF((SELECT COUNT(*) FROM t) = 2, 'INSERT INTO t VALUES (CONCAT(?, LENGTH(UUID())))', 'SELECT 1');
        SET @a = SUBSTRING_INDEX('x.y', '.', 1); PREPARE s FROM @q; EXECUTE s USING @a;
        INSERT INTO t VALUES (UNIX_TIMESTAMP(NOW()) - UNIX_TIMESTAMP()), (LEFT(HEX(UNHEX(SHA2('a', 224))), 9)), (SHA1('a')), (DATE_FORMAT('2020-01-02 03:04:05', '%Y/%m/%d at %H:%i')),
            (SUBSTRING('hello', -3, 2)), (DATE_ADD('2020-01-31 00:00:00', INTERVAL 1 MONTH)), (CAST('12' AS UNSIGNED) MOD 5), (GREATEST(1, NULL)), (CONCAT_WS('-', 1, NULL, 'b'));""",
    "transactions": """
        CREATE TABLE t (a INT); BEGIN; INSERT INTO t VALUES (1); SAVEPOINT s; INSERT INTO t VALUES (2); ROLLBACK TO s; COMMIT;
        BEGIN; INSERT INTO t VALUES (3); ROLLBACK;
        BEGIN; INSERT INTO t VALUES (4); CREATE TABLE u (a INT); INSERT INTO u VALUES (5); ROLLBACK;
        SET autocommit = 0; INSERT INTO t VALUES (6); ROLLBACK; INSERT INTO t VALUES (7); COMMIT;""",
    "triggers": """
        CREATE TABLE t (a INT, b INT); CREATE TABLE log (a INT);
        CREATE TRIGGER fill BEFORE INSERT ON t FOR EACH ROW SET NEW.b = NEW.a * 2;
DELIMITER $$
        CREATE TRIGGER note AFTER INSERT ON t FOR EACH ROW BEGIN
          IF NEW.a > 1 THEN INSERT INTO log VALUES (NEW.b); ELSE INSERT INTO log VALUES (0); END IF;
        END$$
DELIMITER ;
        INSERT INTO t (a) VALUES (1), (2); DROP TRIGGER note; INSERT INTO t (a) VALUES (3);""",
    "moved columns": """
        CREATE TABLE t (a INT, c INT); INSERT INTO t VALUES (1, 3); ALTER TABLE t ADD b VARCHAR(5) NOT NULL AFTER a;
        INSERT INTO t VALUES (4, '5', 6); ALTER TABLE t CHANGE c z BIGINT FIRST; INSERT INTO t VALUES (9, 7, '8');""",
    "other files": r"""
        CREATE TABLE p (id INT KEY); CREATE TABLE t (id INT KEY, s VARCHAR(20), n INT, FOREIGN KEY (n) REFERENCES p (id));
SOURCE more.sql
        LOAD DATA LOCAL INFILE 'rows.tsv' INTO TABLE t;
        LOAD DATA LOCAL INFILE 'rows.csv' REPLACE INTO TABLE t FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '"'
            LINES TERMINATED BY '\r\n' IGNORE 1 LINES (id, s, @n) SET n = @n - 1;""",
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_script_does_what_mariadb_does(mariadb, load, sql, tmp_path, name):
    (tmp_path / "more.sql").write_text("INSERT INTO p VALUES (1), (2);")
    (tmp_path / "rows.tsv").write_text("1\ta\\tb\t1\n2\t\\N\t\\N\n3\torphan\t9\n4\tNULL\t2")
    (tmp_path / "rows.csv").write_bytes(b'id,s,n\r\n1,"x, ""y""\r\nz",3\r\n5,NULL,2\r\n6,"NULL",2\r\n')
    innodb = mariadb.reset("script")
    run(*mariadb.client(), "--local-infile", "script", input=SCRIPTS[name], cwd=tmp_path)
    load(SCRIPTS[name])
    assert list(differences(innodb, "script", sql, "public")) == []


@pytest.mark.parametrize("kind", ["INT", "BIGINT UNSIGNED"])
def test_orphans_among_many_parents(load, kind):
    parents = ", ".join(f"({n})" for n in range(1, 3000) if n % 1000)
    children = ", ".join(f"({n})" for n in [*range(1, 3002), "NULL"])
    script = f"""SET foreign_key_checks = 0; CREATE TABLE p (id {kind} PRIMARY KEY); INSERT INTO p VALUES {parents};
        CREATE TABLE c (p {kind}, FOREIGN KEY (p) REFERENCES p (id)); INSERT INTO c VALUES {children}; DELETE FROM p WHERE id = 70;"""
    assert "orphans: 5\n" in load(script)


def test_memory_does_not_grow_with_the_dump(database, sql, long):
    """One INSERT that is far larger than the limit: a gigabyte in the long run."""
    megabytes = 1024 if long else 100
    loader = subprocess.Popen(
        ["fkmysql-load", "-d", database.dsn, "-"], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
    )
    loader.stdin.write(b"CREATE TABLE t (a INT, s TEXT); INSERT INTO t VALUES (0, '')")
    for _ in range(megabytes):
        loader.stdin.write((b",(1,'" + b"x" * 1017 + b"')") * 1024)
    loader.stdin.flush()
    with open(f"/proc/{loader.pid}/status") as status:
        peak_kb = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    loader.stdin.close()
    assert loader.wait() == 0
    assert sql.value("SELECT count(*) FROM t") == megabytes * 1024 + 1
    print(f"peak memory {peak_kb} kB")
    assert peak_kb < 50 * 1024


def test_progress_bar_only_on_a_terminal(database, load, tmp_path):
    assert "%" not in load(SMALL)
    screen, terminal = pty.openpty()
    subprocess.run(
        ["fkmysql-load", "-d", database.dsn, BOOKSHOP],
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        cwd=tmp_path,
        check=True,
    )
    assert b"] 100%" in os.read(screen, 1000)


def test_usage():
    assert "--zero-dates" in run("fkmysql-load", "--help").stdout
    assert run("fkmysql-load", "--version").stdout.startswith("fkmysql-load 1.")
    assert run("fkmysql-load", "--nul=keep", "x", check=False).returncode == 2


def test_keys_that_mariadb_12_numbered(load, sql):
    table = "CREATE TABLE {0} (id INT KEY, up INT, CONSTRAINT `1` FOREIGN KEY (up) REFERENCES a (id));\n"
    load("-- MariaDB dump 10.19-12.1.2-MariaDB\n" + table.format("a") + table.format("b"))
    assert sql("SELECT table_name, constraint_name FROM fkmysql.foreign_keys ORDER BY 1") == [("a", "1"), ("b", "1")]


@pytest.mark.parametrize(("version", "dialect"), [("5.7.44-log", "mysql57"), ("5.6.51", "mysql"), ("5.7.25-TiDB-v7.5.0", "tidb")])
def test_header_chooses_the_dialect(load, sql, version, dialect):
    load(f"-- Server version\t{version}\nCREATE TABLE t (id INT PRIMARY KEY, up INT, FOREIGN KEY (up) REFERENCES t (id));")
    assert sql("SELECT dialect FROM fkmysql.foreign_keys") == [(dialect,)]
