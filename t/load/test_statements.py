"""Every statement of a script is run, skipped and named, or failed."""

import hashlib

import pytest
from comparison import differences
from servers import run

BIG_ROWS = "".join(f",({i},'{'x' * 1000}')\n" for i in range(1, 5000))
MISFITS = """'', 'abc', '12abc', ' 7', '1e2x', 99999999999999999999999, -99999999999999999999999, 300, -1, 999.999, 1e300, NULL"""
TYPES = ["TINYINT", "INT UNSIGNED", "BIGINT", "BIGINT UNSIGNED", "DECIMAL(5,2)", "DECIMAL(5,2) UNSIGNED", "FLOAT(5,2)", "FLOAT"]
SCRIPTS = {
    "batches": """
        CREATE TABLE t (id INT KEY, n INT);
        DELIMITER //
        DROP PROCEDURE IF EXISTS p; INSERT INTO t VALUES (1, 1), (2, 2); INSERT INTO t VALUES (3, 3);
        CREATE PROCEDURE p() body: BEGIN
          DECLARE CONTINUE HANDLER FOR SQLEXCEPTION BEGIN INSERT INTO t VALUES (90, 0); END;
          IF IF(1, 0, 1) THEN SELECT CASE 1 WHEN 1 THEN 'END;' END; ELSE INSERT INTO t VALUES (91, 0); END IF;
          CASE WHEN 1 THEN REPEAT DELETE FROM t; UNTIL 1 END REPEAT; END CASE;
        END body;
        CREATE TABLE u (`end` INT, begin INT); INSERT INTO u VALUES (1, 2);
        DROP TRIGGER IF EXISTS g; CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW BEGIN SET NEW.n = 9; END;
        BEGIN; INSERT INTO t VALUES (4, 4); COMMIT//
        DELIMITER ;
----------
        SET GLOBAL event_scheduler = OFF, @@session.sort_buffer_size = 65536; INSERT INTO t VALUES (5, 5);""",
    "numbers that do not fit": "SET sql_mode = '';"
    + "".join(
        f"CREATE TABLE t{i} (a {kind} NOT NULL); INSERT INTO t{i} VALUES ({MISFITS.replace(', ', '), (')});"
        for i, kind in enumerate(TYPES)
    ),
    "other values that do not fit": """
        CREATE TABLE t (s VARCHAR(2), b BINARY(2), x TINYTEXT, e ENUM('a', 'b'), m SET('a', 'b'), y YEAR, h TIME, f BIT(3), d DATE);
        INSERT IGNORE INTO t VALUES ('éèà', 'abc', '"""
    + "é" * 200
    + """', 'c', 'b,c,a', 1800, '900:00:00', 9, '2020-01-02 junk'), (12345, 1, '', 3, 7, 'x', 'soon', 'ab', NULL);
        UPDATE IGNORE t SET s = 'long', y = 3000 WHERE e = '';""",
    "implicit defaults": """
        CREATE TABLE t (id INT AUTO_INCREMENT KEY, n INT NOT NULL, s TEXT NOT NULL, b BINARY(2) NOT NULL, y YEAR NOT NULL, k INT NOT NULL DEFAULT 4);
        INSERT IGNORE INTO t (id) VALUES (1); INSERT IGNORE INTO t (id, n, k) VALUES (2, NULL, NULL);
        SET sql_mode = ''; INSERT INTO t () VALUES (); INSERT INTO t (n, k) VALUES (DEFAULT, DEFAULT), (NULL, 1);
        INSERT INTO t SET id = 20, n = '3x'; INSERT INTO t (id, n) SELECT 30, 5; UPDATE t SET n = NULL WHERE id = 20;""",
    "lines of the wrong length": """
        CREATE TABLE t (id INT, a INT, b INT NOT NULL, c VARCHAR(3) DEFAULT 'd'); LOAD DATA LOCAL INFILE 'ragged.tsv' INTO TABLE t;""",
    "views and changing tables": """
        CREATE TABLE t (id INT KEY, worn INT); CREATE TABLE seen (a INT, b INT); INSERT INTO t VALUES (1, 1);
        CREATE VIEW every AS SELECT * FROM t; CREATE VIEW some_ids AS SELECT id FROM every; CREATE VIEW old AS SELECT id, worn FROM t;
        ALTER TABLE t ADD cost INT DEFAULT 5; ALTER TABLE t MODIFY id BIGINT; INSERT INTO seen SELECT * FROM every;
        CREATE TABLE next LIKE t; INSERT INTO next VALUES (7, 8, 9); RENAME TABLE t TO past, next TO t;
        INSERT INTO seen SELECT * FROM old; INSERT INTO seen SELECT id, 0 FROM some_ids;
        ALTER TABLE t DROP worn; CREATE OR REPLACE VIEW old AS SELECT id, cost FROM t; INSERT INTO seen SELECT * FROM old;""",
    "rows through a view": """
        CREATE TABLE t (a INT, b INT DEFAULT 4); CREATE VIEW v AS SELECT a FROM t; INSERT INTO v VALUES (1), (2);""",
    "settings outlive a rollback": """
        CREATE TABLE t (s TEXT); BEGIN; INSERT INTO t VALUES ('gone'); SET sql_mode = 'NO_BACKSLASH_ESCAPES'; ROLLBACK;
        INSERT INTO t SELECT 'a\\b'; SET autocommit = 0; INSERT INTO t VALUES ('kept'); SET autocommit = 1; ROLLBACK;
        BEGIN; INSERT INTO t VALUES ('locked'); LOCK TABLES t WRITE; ROLLBACK; UNLOCK TABLES;""",
    "a clause after five megabytes": f"""
        CREATE TABLE t (id INT KEY, v TEXT); INSERT INTO t VALUES (0, 'old'); CREATE TABLE u LIKE t; INSERT INTO u VALUES (0, 'old');
        INSERT IGNORE INTO t VALUES (0, 'new'){BIG_ROWS} ON DUPLICATE KEY UPDATE v = VALUES(v);
        INSERT INTO u VALUES (0, 'new'){BIG_ROWS} ON DUPLICATE KEY UPDATE v = VALUES(v);""",
    "the first id of a long INSERT": f"""
        CREATE TABLE t (id INT AUTO_INCREMENT KEY, n INT); CREATE TABLE u (n INT);
        INSERT INTO t (n) VALUES (0){",(1)" * 3000}; INSERT INTO u VALUES (LAST_INSERT_ID());""",
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_script_does_what_mariadb_does(mariadb, load, sql, tmp_path, name):
    (tmp_path / "ragged.tsv").write_text("1\n2\t\t\t\n3\t3\t3\tlong\textra\n")
    innodb = mariadb.reset("script")
    run(*mariadb.client(), "--local-infile", "script", input=SCRIPTS[name], cwd=tmp_path)
    load(SCRIPTS[name])
    assert list(differences(innodb, "script", sql, "public")) == []


def test_every_statement_is_counted(load):
    output = load(SCRIPTS["batches"] + "CALL p(); DROP PROCEDURE p; NONSENSE;", "--force", status=1)
    assert "statements: 12 run, 4 skipped, 1 failed\n" in output
    for named in ("procedure p (dump.sql:5)", "trigger g (dump.sql:11)", "statement CALL", "drop procedure p"):
        assert named in output


def test_adjusted_values_are_counted_and_strict_mode_adjusts_none(load, sql):
    table = "CREATE TABLE t (a TINYINT NOT NULL, b INT NOT NULL);"
    for rows in ("(a) VALUES (1)", "VALUES ('', 1)", "VALUES (300, 1)", "VALUES (NULL, 1), (1, 1)"):
        load(f"{table} INSERT INTO t {rows};", status=1)
    load(f"SET sql_mode = ''; {table} INSERT INTO t VALUES (NULL, 1);", status=1)
    output = load(f"SET sql_mode = ''; {table} INSERT INTO t (a) VALUES (''), (300), (1);")
    assert "values adjusted as in MySQL's non-strict mode: 5\nwarnings: 2\n" in output


@pytest.mark.parametrize(("option", "stored"), [("epoch", "1970-01-01"), ("null", None)])
def test_zero_date_defaults(load, sql, option, stored):
    script = """SET sql_mode = ''; CREATE TABLE t (id INT, d DATE NOT NULL DEFAULT '0000-00-00');
        DELIMITER //
        INSERT INTO t (id) VALUES (1); INSERT INTO t VALUES (2, DEFAULT), (3, '0000-00-00'); INSERT INTO t (id) SELECT 4//"""
    assert "use --zero-dates" in load(script, status=1)
    load(script, f"--zero-dates={option}")
    assert sql("SELECT d::text FROM t") == [(stored,)] * 4


def test_a_view_keeps_the_columns_it_was_made_with(load, sql):
    output = load(SCRIPTS["views and changing tables"] + "CREATE VIEW late AS SELECT * FROM t; ALTER TABLE t ADD more INT;")
    assert sql("SELECT * FROM late") == [(7, 9)]
    assert "views: 2\n" in output and "view every" in output and "view some_ids" in output


def test_all_databases(mariadb, load, sql, tmp_path):
    mariadb.reset("shop")("CREATE TABLE sale AS SELECT 1 AS a")
    output = load(run(*mariadb.client("mariadb-dump"), "--databases", "mysql", "sys", "shop", text=False).stdout)
    assert "tables: 1\n" in output and output.count("it belongs to the MySQL server") == 2
    assert sql("SELECT * FROM shop.sale") == [(1,)] and sql.value("SELECT to_regnamespace('mysql')") is None
    assert b"global_priv" in (tmp_path / "fkmysql-skipped.sql").read_bytes()


def test_a_dump_with_no_header_may_be_from_any_version(load):
    load("CREATE TABLE t (a INT, CONSTRAINT c CHECK (a > 0) /*!80016 NOT ENFORCED */); INSERT INTO t VALUES (-1);")


def test_long_fulltext_document(load, sql):
    words = " ".join(f"w{i}x" for i in range(120000))
    load(f"CREATE TABLE t (body LONGTEXT, FULLTEXT (body)); INSERT INTO t VALUES ('{words}');")
    assert sql.value("SELECT body FROM t") == words


def test_the_fix_for_a_long_column_name_runs(load, sql):
    column = "c" * 64
    load(f"CREATE TABLE p ({column} INT, KEY k ({column})); CREATE TABLE c (a INT, FOREIGN KEY (a) REFERENCES p ({column}));")
    sql(sql.value("SELECT fix FROM fkmysql.to_native(dry_run => true)"))
    assert sql("SELECT fix FROM fkmysql.to_native(dry_run => true)") == [(None,)]


@pytest.mark.parametrize(
    "script",
    [
        "DROP TABLE IF EXISTS Item; CREATE TABLE Item (a INT); DROP TABLE IF EXISTS item; CREATE TABLE item (a INT);",
        "CREATE TABLE Item (a INT); CREATE TABLE IF NOT EXISTS item (a INT);",
        "CREATE DATABASE IF NOT EXISTS Shop; CREATE TABLE Shop.a (a INT); CREATE DATABASE IF NOT EXISTS shop; CREATE TABLE shop.b (a INT);",
    ],
)
def test_names_that_differ_in_case(load, script):
    assert "--lower-case-table-names=0" in load(script, "--force", status=1)
    assert "tables: 2\n" in load(script, "--lower-case-table-names=0")


@pytest.mark.parametrize("verb", ["REPLACE", "INSERT IGNORE", "INSERT"])
def test_strings_that_only_icu_equates(load, sql, verb):
    script = f"CREATE TABLE t (w VARCHAR(9) KEY) COLLATE utf8mb4_general_ci; {verb} INTO t VALUES ('Maße'), ('Masse');"
    assert "--collations=exact" in load(script, status=1)
    for remedy in ["--collations=exact", "--collate=utf8mb4_general_ci=utf8mb4_bin"]:
        assert "rows: 2\n" in load("DROP TABLE IF EXISTS t;" + script, remedy)


def test_ignored_column_references_are_counted(load):
    script = "DROP TABLE IF EXISTS t; CREATE TABLE t (id INT KEY, a INT REFERENCES t (id), b INT REFERENCES t (id));"
    assert "column REFERENCES ignored: 2; --inline-references=enforce" in load(script)
    assert "keys: 2\n" in load(script, "--inline-references=enforce")


@pytest.mark.parametrize(
    ("script", "warning"),
    [
        ("CREATE TABLE t (a INT);\nSTART TRANSACTION; INSERT INTO t VALUES (1);", "dump.sql:2: the file ends before this transaction"),
        ("SET autocommit = 0; CREATE TABLE t (a INT); INSERT INTO t VALUES (1);", "the file ends before this transaction"),
        ("", "holds no statement"),
        ("BEGIN NOT ATOMIC SELECT 1; END;", "BEGIN is not run"),
    ],
)
def test_warnings(load, script, warning):
    assert warning in load(script)


def test_the_skipped_file_loads_into_mariadb(mariadb, load, tmp_path):
    script = """SET sql_mode = 'ANSI_QUOTES';
        DELIMITER ;;
        CREATE DATABASE east;; USE east;; CREATE PROCEDURE tidy() BEGIN /* a week */ SELECT "a" FROM log; END;;
        SET sql_mode = '';; CREATE DATABASE west;; USE west;; CREATE PROCEDURE tidy() BEGIN /* a year */ SELECT ';;'; END;;"""
    assert "would overwrite" in load(script, "--skipped=./dump.sql", status=1)
    assert (tmp_path / "dump.sql").read_text() == script
    load(script)
    innodb, _ = mariadb.reset("east"), mariadb.reset("west")
    run(*mariadb.client(), "--comments", input=(tmp_path / "fkmysql-skipped.sql").read_text())
    assert innodb("SELECT db, CAST(sql_mode AS CHAR), body FROM mysql.proc WHERE name = 'tidy' ORDER BY db") == [
        ("east", "ANSI_QUOTES", b'BEGIN /* a week */ SELECT "a" FROM log; END'),
        ("west", "", b"BEGIN /* a year */ SELECT ';;'; END"),
    ]


def test_force_keeps_every_good_row_and_table(load, sql, tmp_path):
    unindexable = "".join(hashlib.md5(bytes([i])).hexdigest() for i in range(93))
    values = {1500: "'one', 'x'", 2500: "7, 'x'", 3000: f"3000, '{unindexable}'"}
    rows = ",\n".join(f"({values.get(i, f'{i}, NULL')})" for i in range(4000))
    output = load(
        f"""CREATE TABLE t (id INT KEY, url VARCHAR(3000), KEY (url)) CHARSET latin1; INSERT INTO t VALUES {rows};
        CREATE TABLE u (id INT AUTO_INCREMENT, s CHAR(1), PRIMARY KEY (id), KEY bad (missing), UNIQUE KEY good (s));
        INSERT INTO u (s) VALUES ('a'), ('b'), ('\\0'), ('c'); INSERT INTO t VALUES (-LAST_INSERT_ID(), '');
        CREATE TABLE v (a NONSENSE); INSERT INTO v VALUES (1), (2);""",
        "--force",
        status=1,
    )
    assert [line.split(":")[3] for line in output.splitlines() if " error: " in line][:3] == ["1501", "2501", "3001"]
    assert sql("SELECT count(*), min(id) FROM t") == [(3998, -1)]
    assert sql("SELECT * FROM u ORDER BY id") == [(1, "a"), (2, "b"), (3, "c")]
    assert sql.error("INSERT INTO u (s) VALUES ('a')") == 1062

    corrected = (tmp_path / "fkmysql-rejected.sql").read_text()
    for wrong, right in {"('one'": "(1500", "(7,": "(2500,", unindexable: "", "(missing)": "(id)", "\\0": "d", "a NONSENSE": "a INT"}.items():
        corrected = corrected.replace(wrong, right)
    assert "statements: " in load(corrected)
    assert sql("SELECT (SELECT count(*) FROM t), (SELECT count(*) FROM u), (SELECT count(*) FROM v)") == [(4001, 4, 2)]


def test_force_writes_rejected_lines_as_rows(load, sql, tmp_path):
    (tmp_path / "rows.tsv").write_text("1\té\n1\tit's\n2\n3\tc\n")
    load("CREATE TABLE t (id INT KEY, s TEXT); LOAD DATA INFILE 'rows.tsv' INTO TABLE t;", "--force", status=1)
    load((tmp_path / "fkmysql-rejected.sql").read_text().replace("(1,", "(4,").replace("('1',", "(4,").replace("('2')", "(2, 'b')"))
    assert sql("SELECT s FROM t ORDER BY id") == [("é",), ("b",), ("c",), ("it's",)]


@pytest.mark.parametrize("setting", ["timestamp = 1000000000", "div_precision_increment = 8"])
def test_a_load_refuses_a_setting_that_its_rows_would_miss(load, setting):
    assert f"does not support setting {setting.split()[0]}" in load(f"SET {setting};", status=1)


@pytest.mark.parametrize(
    "use",
    [
        "INSERT INTO t VALUES (ROW_COUNT())",
        "SET @n = ROW_COUNT()",
        "SELECT ROW_COUNT() INTO @n",
        "SELECT LAST_INSERT_ID(ROW_COUNT())",
        "SET @n = `row_count`()",
        "CREATE FUNCTION f(x INT) RETURNS INT BEGIN INSERT INTO t VALUES (x); RETURN x; END; SELECT f(ROW_COUNT())",
        "CREATE VIEW v AS SELECT ROW_COUNT() AS n; INSERT INTO t SELECT n FROM v",
        "PREPARE s FROM 'SET @n = ROW_COUNT() + ?'; EXECUTE s USING @a",
        "PREPARE s FROM 'SET @n = ?'; EXECUTE s USING ROW_COUNT()",
        "PREPARE s FROM CONCAT('SET @n = ', ROW_COUNT())",
    ],
)
def test_row_count_is_not_guessed(load, use):
    script = "CREATE TABLE t (n INT); INSERT INTO t VALUES (1); UPDATE t SET n = 2; SELECT ROW_COUNT();"
    assert "cannot use ROW_COUNT()" in load(f"{script} {use};", "--programs", status=1)
    load(f"{script} CREATE PROCEDURE p() SET @n = ROW_COUNT();", "--programs")


@pytest.mark.parametrize("options", [[], ["--jobs=2"]], ids=str)
def test_a_dumped_view_may_call_row_count(load, database, app, options):
    dump = "-- MySQL dump 10.13\nCREATE VIEW v AS SELECT ROW_COUNT() AS n;\n-- Dump completed\n"
    assert "a dump may not store" in load(dump, status=1)
    assert "view v calls ROW_COUNT()" in load(dump, "-d", database.server.dsn(database.name, "app"), *options)
    assert app.value("SELECT count(*) FROM v") == 1


@pytest.mark.parametrize(
    "text, rest",
    [
        ("INSERT INTO t VALUES (?)", "EXECUTE s USING @a"),
        ("INSERT INTO t VALUES (1);", "EXECUTE s"),
        ('INSERT INTO t VALUES ("1")', "SET sql_mode = 'ANSI_QUOTES'; EXECUTE s"),
        ("INSERT INTO t VALUES (1)", "SET STATEMENT foreign_key_checks = 0 FOR EXECUTE s"),
    ],
)
def test_schema_only_skips_a_prepared_write(load, sql, text, rest):
    script = f"PREPARE s FROM 'CREATE TABLE t (n INT);'; EXECUTE s; SET @a = 1; PREPARE s FROM '{text}'; {rest};"
    load(script, "--schema-only")
    assert sql("TABLE t") == []
    load(f"DROP TABLE t; {script}")
    assert sql("TABLE t") == [(1,)]


@pytest.mark.parametrize("option", ["--exclude=t2", "--include=t1"])
def test_a_filter_skips_a_prepared_statement(load, sql, option):
    load(
        """CREATE TABLE t1 (id INT); PREPARE s FROM 'CREATE TABLE t2 (id INT);'; EXECUTE s; SET @a = 1;
        PREPARE s FROM 'INSERT INTO t2 VALUES (?)'; EXECUTE s USING @a; PREPARE s FROM 'INSERT INTO t1 VALUES (?)'; EXECUTE s USING @a;""",
        option,
    )
    assert sql("SELECT id, to_regclass('t2') FROM t1") == [(1, None)]


@pytest.mark.parametrize("name", ["Łx", "Éx"])
def test_a_prepared_statement_is_found_by_any_name(load, sql, name):
    load(f"CREATE TABLE t (n INT); PREPARE {name} FROM 'INSERT INTO t VALUES (1)'; EXECUTE {name};", "--schema-only")
    assert sql("TABLE t") == []


@pytest.mark.parametrize(
    "text, using", [("CREATE TABLE u (n INT);", ""), ("CREATE TABLE u SELECT ? AS n", "USING @a"), ("COMMIT;", ""), ("SET autocommit = ?", "USING @a")]
)
def test_a_prepared_statement_commits(load, sql, text, using):
    load(f"CREATE TABLE t (n INT); SET autocommit = 0, @a = 1; INSERT INTO t VALUES (1); PREPARE s FROM '{text}'; EXECUTE s {using}; ROLLBACK;")
    assert sql("SELECT n, to_regclass('u') IS NOT NULL FROM t") == [(1, "CREATE" in text)]


@pytest.mark.parametrize(
    "then, text, now, rest, value",
    [
        ("", "INSERT INTO t VALUES (CONCAT(?, '?;', ?)) ; -- end", "", "EXECUTE s USING @a, @a", "x?;x"),
        ("", 'INSERT INTO t VALUES ("it\'s")', "ANSI_QUOTES", "EXECUTE s", "it's"),
        ("ANSI_QUOTES", 'INSERT INTO "t" VALUES (?)', "", "EXECUTE s USING @a", "x"),
        ("ANSI,NO_BACKSLASH_ESCAPES", "INSERT INTO t VALUES ('a||b')", "", "EXECUTE s", "a||b"),
        (
            "",
            "SET STATEMENT time_zone = '+01:00' FOR INSERT INTO t VALUES (CONCAT(HOUR(FROM_UNIXTIME(0)), @@foreign_key_checks))",
            "",
            "SET STATEMENT foreign_key_checks = 0 FOR EXECUTE s",
            "10",
        ),
    ],
)
def test_execute_is_written_out(load, sql, then, text, now, rest, value):
    text = text.replace("'", "''")
    load(f"CREATE TABLE t (n TEXT); SET @a = 'x', @q = '{text}', sql_mode = '{then}'; PREPARE s FROM @q; SET sql_mode = '{now}'; {rest};")
    assert sql("TABLE t") == [(value,)]


@pytest.mark.parametrize(
    "text, rest, error",
    [
        ("INSERT INTO t VALUES (?)", "EXECUTE s", "Incorrect arguments to EXECUTE"),
        ("INSERT INTO t VALUES (1)", "EXECUTE s USING @a", "Incorrect arguments to EXECUTE"),
        ("INSERT INTO t VALUES (1); INSERT INTO t VALUES (2)", "EXECUTE s", "must be one statement"),
        ("EXECUTE s", "EXECUTE s", "must be one statement"),
        ("INSERT INTO t VALUES (1) (", "EXECUTE s", "error in your SQL syntax"),
        ("", "EXECUTE s", "error in your SQL syntax"),
        ('INSERT INTO t VALUES ("1")', "SET sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES'; EXECUTE s", "sql_mode has changed"),
        ("INSERT INTO t VALUES (1 || 2)", "SET sql_mode = 'PIPES_AS_CONCAT'; EXECUTE s", "sql_mode has changed"),
        (r"INSERT INTO t VALUES (''a\\n'')", "SET sql_mode = 'NO_BACKSLASH_ESCAPES'; EXECUTE s", "sql_mode has changed"),
        ("INSERT INTO t VALUES (?)", """SET sql_mode = 'ANSI_QUOTES'; EXECUTE s USING "n\"""", "sql_mode has changed"),
    ],
)
def test_a_faulty_execute_does_not_run(load, sql, text, rest, error):
    script = f"CREATE TABLE t (n TEXT); PREPARE s FROM '{text}'; {rest};"
    assert error in load(script, status=1)
    load(script, "--force", status=1)
    assert sql("TABLE t") == []


TWO_DATABASES = "CREATE DATABASE a; CREATE DATABASE b; CREATE TABLE a.t (n INT); CREATE TABLE b.t (n INT);"


@pytest.mark.parametrize("options, in_a", [([], [(1,)]), (["--jobs=2"], [(1,)]), (["--exclude=a.t"], None)])
@pytest.mark.parametrize("other", ["b", "mysql"])
def test_execute_runs_in_the_database_of_its_prepare(load, sql, options, in_a, other):
    script = f"USE a; PREPARE Łs FROM 'INSERT INTO t VALUES (1)'; USE {other}; EXECUTE ŁS; USE b; EXECUTE Łs; INSERT INTO t VALUES (2);"
    load(f"{TWO_DATABASES} {script}", *options)
    assert sql("TABLE b.t") == [(2,)]
    assert in_a is None or sql("TABLE a.t") == in_a * 2


def test_execute_may_name_a_table_that_was_there(load, sql):
    load("CREATE TABLE t (n INT);")
    load("SET @a = 1; PREPARE s FROM 'INSERT INTO t VALUES (?)'; EXECUTE s USING @a;")
    assert sql("TABLE t") == [(1,)]
