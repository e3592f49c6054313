"""--data-only stops where it would leave an orphan, or other rows than MySQL has."""

import threading
import time

import pytest

USERS = pytest.mark.parametrize("user", ["app", "postgres"])
PLAIN = "CREATE TABLE shelf (id int PRIMARY KEY); CREATE TABLE book (shelf int REFERENCES shelf)"
PARTED = """CREATE TABLE shelf (id int PRIMARY KEY) PARTITION BY LIST (id); CREATE TABLE any_shelf PARTITION OF shelf DEFAULT;
    CREATE TABLE book (shelf int REFERENCES shelf) PARTITION BY LIST (shelf); CREATE TABLE first_book PARTITION OF book FOR VALUES IN (1)"""
PAUSE = "SELECT fkmysql.pause_triggers('book', false); "
RESUME = "; SELECT fkmysql.resume_triggers()"


@pytest.mark.parametrize("tables", [PLAIN, PARTED], ids=["plain", "partitioned"])
@pytest.mark.parametrize(
    "statements",
    [
        PAUSE + "INSERT INTO book SELECT 1 WHERE NOT EXISTS (SELECT FROM fkmysql.resume_triggers())",
        "INSERT INTO book SELECT 1 WHERE fkmysql.pause_triggers('book', false) IS NULL",
        "INSERT INTO shelf SELECT fkmysql.empty_table('shelf', true)",
        PAUSE + "DECLARE reading CURSOR FOR TABLE book" + RESUME,
    ],
)
def test_a_table_in_use_keeps_its_state(app, tables, statements):
    app(tables)
    assert app.error(statements) == "55006"


def test_a_function_that_the_check_runs_cannot_add_an_orphan(app):
    """The planner folds the index's expression while it checks the second key, after the first has passed."""
    app(PLAIN + """; CREATE TABLE lamp (shelf int REFERENCES shelf);
        CREATE FUNCTION act() RETURNS int LANGUAGE plpgsql AS $$BEGIN
            IF current_setting('my.act', true) <> '' THEN EXECUTE current_setting('my.act'); END IF; RETURN 1; END$$;
        CREATE FUNCTION still() RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$BEGIN RETURN public.act(); END$$;
        CREATE INDEX ON lamp ((shelf + still()))""")
    both = PAUSE + "SELECT fkmysql.pause_triggers('lamp', false); SET LOCAL my.act = $$%s$$" + RESUME
    assert app.error(both % "INSERT INTO public.book VALUES (1)") == "23503"
    assert app.error(both % "SELECT fkmysql.pause_triggers('public.book', false)") == "55006"


@pytest.mark.parametrize(
    "tables, change",
    [
        (PLAIN, "ALTER TABLE book ALTER shelf TYPE int"),
        (PLAIN, "ALTER TABLE shelf ALTER id TYPE int"),
        (PLAIN, "DROP TABLE shelf CASCADE"),
        (PARTED, "ALTER TABLE book DETACH PARTITION first_book"),
        (PARTED, "CREATE TABLE other PARTITION OF book DEFAULT"),
        (PARTED + "; CREATE TABLE other (shelf int)", "ALTER TABLE book ATTACH PARTITION other DEFAULT"),
    ],
)
def test_no_ddl_gets_round_a_pause(app, tables, change):
    app(tables)
    assert app.error(PAUSE + change + RESUME) == "25000"


def test_the_check_waits_for_a_delete_in_a_partition(app, fill, sql):
    app(PARTED + "; INSERT INTO shelf VALUES (1)")
    app("BEGIN; DELETE FROM any_shelf")

    def commit_once_awaited():
        deadline = time.monotonic() + 20
        while time.monotonic() < deadline and not sql("SELECT 1 FROM pg_locks WHERE NOT granted AND relation = 'any_shelf'::regclass"):
            time.sleep(0.05)
        app("COMMIT")

    committer = threading.Thread(target=commit_once_awaited)
    committer.start()
    try:
        assert "would leave orphans" in fill("INSERT INTO book (shelf) VALUES (1);", status=1)
    finally:
        committer.join()


def test_a_healed_orphan_does_not_hide_a_new_one(app, fill):
    app("""CREATE TABLE shelf (id int PRIMARY KEY); CREATE TABLE book (shelf int); INSERT INTO shelf VALUES (2);
        INSERT INTO book VALUES (2), (3), (4); ALTER TABLE book ADD FOREIGN KEY (shelf) REFERENCES shelf NOT VALID""")
    assert "1 without a parent in shelf, such as (2)\n" in fill("INSERT INTO shelf (id) VALUES (3);", "--truncate", status=1)
    fill("INSERT INTO shelf (id) VALUES (2), (3);", "--truncate")


def test_a_long_name_gets_the_same_rules(app, fill):
    name = "Long" * 16
    app(f"CREATE TABLE {name} (b int, a int); INSERT INTO {name} VALUES (0, 0)")
    fill(f"CREATE TABLE {name} (a int, b int); INSERT INTO {name} VALUES (1, 2);", "--truncate")
    assert app(f"SELECT a, b FROM {name}") == [(1, 2)]
    assert "both would fill" in fill(f"CREATE TABLE {name} (a int); CREATE TABLE {name[:-1]}x (a int);", status=1)


def test_a_long_name_that_a_mysql_statement_has_shortened(load, sql):
    script = "CREATE TABLE {0} (a int); INSERT INTO {0} VALUES (1);".format("wide" * 16)
    load(script)
    assert "rows deleted by --truncate: 1\n" in load(script, "--data-only", "--truncate")


def test_a_table_later_in_the_search_path_is_refused(app, fill):
    app("CREATE SCHEMA app; CREATE TABLE public.t (a int)")
    fill("INSERT INTO t (a) VALUES (1);", status=1)


@USERS
def test_emptying_keeps_within_the_loads_bounds(app, fill, user):
    app(PARTED + "; INSERT INTO shelf VALUES (1); CREATE SCHEMA away; CREATE TABLE away.t AS SELECT 1 AS a")
    assert "leaves out" in fill("CREATE TABLE shelf (id int);", "--truncate", "--exclude=any_shelf", status=1, user=user)
    fill("SELECT fkmysql.empty_table('away.t', true);", "--schema=public", status=1, user=user)
    assert app("TABLE shelf") == app("TABLE away.t") == [(1,)]


CUT = [
    ("time", "'01:02:03'", "interval hour to minute"),
    ("time", "'01:02:03'", "interval day"),
    ("text", "'1.3 months'", "interval"),
    ("datetime", "'2021-05-06 01:02:03'", "time"),
    ("datetime", "'2021-05-06 01:02:03'", "timetz"),
    ("text", "'01:02:03-04'", "time"),
    ("text", "'01:02:60'", "time"),
    ("text", "'now'", "time"),
    ("text", f"'{'n' * 64}'", "name"),
    ("text", "'é'", '"char"'),
    ("text", "'{0.55}'", "numeric(2,1)[]"),
    ("int", "-2", "oid"),
    ("text", "'no point'", "point"),
    ("text", "'(0.55,1)'", "pair"),
]


def test_a_value_that_its_type_might_cut_is_refused(app, fill):
    app("CREATE TYPE pair AS (a numeric(2,1), b int)")
    for n, (source, literal, target) in enumerate(CUT):
        app(f"CREATE TABLE t{n} (v {target})")
        script = f"CREATE TABLE t{n} (v {source}); INSERT INTO t{n} VALUES (NULL);\nINSERT INTO t{n} VALUES ({literal});"
        assert f"column v: '{literal.strip(chr(39))[:60]}' does not fit" in fill(script, status=1)


def test_force_goes_on_after_a_value_that_its_type_rejects(app, fill):
    app("CREATE TABLE t (a int, p point)")
    fill("INSERT INTO t VALUES (1, '(1,1)'), (2, 'none'), (3, '(3,3)');", "--force", status=1)
    assert app("SELECT a FROM t") == [(1,), (3,)]


def test_types_that_keep_a_value_take_it(app, fill):
    app("CREATE TABLE t (a interval day to second, b timetz, c inet, d int[], e text[], f numeric(2,1)[], g name)")
    fill("INSERT INTO t VALUES ('-30:01:02.5', '01:02:03-04', '10.0.0.1', '{1}', '{a}', '{0.5}', 'n');")
    assert app.value("SELECT t::text FROM t") == "(-30:01:02.5,01:02:03-04,10.0.0.1,{1},{a},{0.5},n)"


@pytest.mark.parametrize(
    "more, script, message",
    [
        ("CREATE VIEW v AS TABLE t", "INSERT INTO v (a) VALUES (1);", "it is a view"),
        ("CREATE RULE r AS ON INSERT TO t DO INSTEAD NOTHING", "INSERT INTO t (a) VALUES (1);", "has a rule"),
        ('CREATE SCHEMA "Store"', "USE Store; INSERT INTO t (a) VALUES (1);", "because of its case"),
    ],
)
def test_a_doubtful_target_is_refused(app, fill, more, script, message):
    app("CREATE TABLE t (a int); " + more)
    assert message in fill(script, status=1)


def test_a_schema_with_capitals(app, fill):
    app('CREATE SCHEMA "Store"; CREATE TABLE "Store".t (a int)')
    fill("USE Store; INSERT INTO t (a) VALUES (1);", "--lower-case-table-names=0")
    assert app('TABLE "Store".t') == [(1,)]


DEFAULTS = "CREATE TABLE t (id int AUTO_INCREMENT KEY, state varchar(9) NOT NULL DEFAULT 'née', flag tinyint DEFAULT '1', n int);"


@pytest.mark.parametrize("options", [[], ["--force"]], ids=str)
def test_defaults_are_the_inputs(app, fill, options):
    app("CREATE TABLE t (id serial, state text, flag boolean DEFAULT false, n int DEFAULT 9)")
    fill(
        DEFAULTS
        + """INSERT INTO t (id) VALUES (10); INSERT INTO t VALUES (20, 'a', 0, 1), (DEFAULT, DEFAULT, DEFAULT, DEFAULT);
        ALTER TABLE t ALTER n SET DEFAULT -3; INSERT INTO t VALUES (); INSERT INTO t SET id = 30, state = DEFAULT, flag = 0, n = 2;""",
        *options,
    )
    assert app("TABLE t ORDER BY id") == [
        (10, "née", True, None),
        (20, "a", False, 1),
        (21, "née", True, None),
        (22, "née", True, -3),
        (30, "née", False, 2),
    ]


@pytest.mark.parametrize(
    "column, rows", [("DEFAULT (1 + 1)", "VALUES (1)"), ("NOT NULL", "VALUES (1)"), ("DEFAULT 2", "SELECT 1"), ("AUTO_INCREMENT KEY", "VALUES (1)")]
)
def test_a_default_that_cannot_be_given_is_refused(app, fill, column, rows):
    app("CREATE TABLE t (a int, b int)")
    assert "table t, column b: " in fill(f"CREATE TABLE t (a int, b int {column}); INSERT INTO t (a) {rows};", status=1)


FILLED = "USE old; CREATE TABLE t (a int(11) NOT NULL, b decimal(4,2)); INSERT INTO t VALUES (1, 1.25);"


def test_a_definition_that_would_change_rows_is_refused(app, fill):
    app("CREATE TABLE t (a int, b numeric); CREATE TABLE u (a int)")
    for definition in [
        "CREATE TABLE u SELECT a FROM t",
        "DROP TABLE u, t",
        "CREATE OR REPLACE TABLE t (a int)",
        "DROP DATABASE old",
        "RENAME TABLE t TO u",
        "ALTER TABLE t RENAME u",
        "ALTER TABLE t ADD c int DEFAULT 1",
        "ALTER TABLE t DROP b",
        "ALTER TABLE t CHANGE b c decimal(4,2)",
        "ALTER TABLE t MODIFY b decimal(4,1)",
        "ALTER IGNORE TABLE t ADD UNIQUE (a)",
        "CREATE TEMPORARY TABLE u (a int); ALTER TABLE u ADD b int",
    ]:
        assert "runs no definitions" in fill(f"{FILLED} {definition};", status=1), definition


def test_a_definition_that_leaves_the_rows_is_skipped(app, fill):
    app("CREATE TABLE t (a int PRIMARY KEY, b numeric); CREATE TABLE u (a int REFERENCES t)")
    fill(FILLED + """ALTER TABLE t ADD PRIMARY KEY (a); ALTER TABLE t MODIFY a int(11) NOT NULL AUTO_INCREMENT, AUTO_INCREMENT=2;
        CREATE TABLE IF NOT EXISTS t (a int); DROP DATABASE IF EXISTS other; INSERT INTO u (a) VALUES (1);
        CREATE TEMPORARY TABLE u (a int AUTO_INCREMENT KEY); INSERT INTO u VALUES (5); DROP TABLE u; INSERT INTO u (a) VALUES (1);""")
    assert app("SELECT count(*) FROM t JOIN u USING (a)") == [(2,)]


def test_rows_that_a_rollback_brings_back_count_once(app, fill):
    app("CREATE TABLE t AS SELECT 1 AS a")
    script = "BEGIN; INSERT INTO t (a) VALUES (2); ROLLBACK; INSERT INTO t (a) VALUES (3);"
    assert "rows deleted by --truncate: 1\n" in fill(script, "--truncate")


COUNTED = "CREATE TABLE t (id serial PRIMARY KEY, v int UNIQUE)"


@pytest.mark.parametrize(
    "use",
    [
        "INSERT INTO t VALUES (3, @@identity)",
        "SET @a = @@session.last_insert_id",
        "SELECT ABS(LAST_INSERT_ID())",
        "INSERT INTO t VALUES (3, `last_insert_id`())",
        "INSERT INTO t VALUES (3, 7) ON DUPLICATE KEY UPDATE v = LAST_INSERT_ID()",
        "LOAD DATA LOCAL INFILE '{file}' INTO TABLE t (id) SET v = LAST_INSERT_ID()",
        "CREATE TEMPORARY TABLE x SELECT LAST_INSERT_ID() AS a",
        "SET @a = 0; PREPARE s FROM 'SET @b = LAST_INSERT_ID() + ?'; EXECUTE s USING @a",
        "PREPARE s FROM 'SET @b = ?'; EXECUTE s USING LAST_INSERT_ID()",
        "PREPARE s FROM CONCAT('SET @b = ', LAST_INSERT_ID())",
    ],
)
def test_no_form_of_last_insert_id_misses_a_generated_id(app, fill, tmp_path, use):
    app(COUNTED)
    (tmp_path / "ids.txt").write_text("3\n")
    assert "does not see" in fill(f"INSERT INTO t (v) VALUES (7); {use.format(file=tmp_path / 'ids.txt')};", status=1)


def test_last_insert_id_may_be_set(app, fill):
    app(COUNTED)
    fill("INSERT INTO t (v) VALUES (7); INSERT INTO t (v) VALUES (7) ON DUPLICATE KEY UPDATE id = LAST_INSERT_ID(id);")
    assert app("TABLE t") == [(1, 7)]


@pytest.mark.parametrize(
    "text, rest, rows",
    [
        ("INSERT INTO t VALUES (?, 2)", "EXECUTE s USING @a", [(1, 1), (2, 3)]),
        ("INSERT INTO t VALUES (DEFAULT, 2)", "EXECUTE s", [(1, 1), (2, 9)]),
        ("UPDATE t SET v = ?", "EXECUTE s USING @a", [(1, 3)]),
        ("UPDATE t JOIN t u USING (id) SET t.v = ?", "EXECUTE s USING @a", [(1, 3)]),
        ("INSERT INTO t VALUES (3, 2)", "SET sql_mode = 'ANSI_QUOTES'; EXECUTE s", [(1, 1), (2, 3)]),
        ("INSERT INTO t (v, id) VALUES (3, 2)", "SET STATEMENT foreign_key_checks = 0 FOR EXECUTE s", [(1, 1), (2, 3)]),
        ("ALTER TABLE t DROP v;", "EXECUTE s", [(1, 1)]),
        ("DROP TABLE t;", "EXECUTE s", [(1, 1)]),
    ],
)
def test_execute_treats_an_applications_table_as_a_written_statement_does(app, fill, text, rest, rows):
    app(COUNTED + "; INSERT INTO t (v) VALUES (1)")
    fill(f"CREATE TABLE t (v INT DEFAULT 9, id INT PRIMARY KEY); SET @a = 3; PREPARE s FROM '{text}'; {rest};")
    assert app("TABLE t ORDER BY id") == rows


def test_execute_fills_a_table_that_mysql_has_made(load, sql):
    load("CREATE TABLE t (id INT PRIMARY KEY, v INT); INSERT INTO t VALUES (1, 1);")
    script = "SET @a = 3; PREPARE s FROM 'SELECT ?;'; EXECUTE s USING @a; PREPARE s FROM 'INSERT INTO t VALUES (?, 2)'; EXECUTE s USING @a;"
    load(script, "--data-only", "--truncate")
    assert sql("TABLE t") == [(3, 2)]


def test_execute_of_an_unknown_name_says_so(app, fill):
    assert "Unknown prepared statement handler (nope)" in fill("EXECUTE nope;", status=1)


OLD_DEFAULTS = "CREATE TABLE t (id INT, a INT DEFAULT 1, b VARCHAR(9) DEFAULT 'old', c INT);"


def test_a_table_from_mysql_gets_the_inputs_defaults(load, sql):
    load(OLD_DEFAULTS)
    load(
        """CREATE TABLE t (id INT, a INT DEFAULT 10, b VARCHAR(9), c INT DEFAULT 3); INSERT INTO t (id) VALUES (1);
        INSERT INTO t VALUES (2, DEFAULT, DEFAULT, DEFAULT), (3, 0, 'x', 0); UPDATE t SET a = DEFAULT WHERE id = 3;
        PREPARE s FROM 'INSERT INTO t (id) VALUES (4);'; EXECUTE s; PREPARE s FROM 'UPDATE t SET c = DEFAULT;'; EXECUTE s;""",
        "--data-only",
    )
    assert sql("TABLE t ORDER BY id") == [(1, 10, None, 3), (2, 10, None, 3), (3, 10, "x", 3), (4, 10, None, 3)]


def test_load_data_gives_the_inputs_default(load, sql, tmp_path):
    load(OLD_DEFAULTS)
    (tmp_path / "ids.txt").write_text("1\n")
    load("CREATE TABLE t (id INT, a INT DEFAULT 10); LOAD DATA LOCAL INFILE 'ids.txt' INTO TABLE t (id) SET a = DEFAULT;", "--data-only")
    assert sql("SELECT id, a FROM t") == [(1, 10)]


@pytest.mark.parametrize("column", ["serial", "int GENERATED ALWAYS AS IDENTITY"])
@pytest.mark.parametrize("definition", ["", "CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, a INT);"], ids=["bare", "defined"])
@pytest.mark.parametrize("duplicates", ["", "REPLACE"])
def test_load_data_may_set_an_id_to_default(app, fill, tmp_path, column, definition, duplicates):
    app(f"CREATE TABLE t (id {column} PRIMARY KEY, a int)")
    (tmp_path / "a.txt").write_text("10\n20\n")
    printed = fill(
        f"""{definition} INSERT INTO t (id, a) VALUES (5, 0);
        LOAD DATA LOCAL INFILE 'a.txt' {duplicates} INTO TABLE t (a) SET id = DEFAULT;"""
    )
    assert "rows without an id get PostgreSQL's next" in printed
    assert app("TABLE t ORDER BY id") == [(5, 0), (6, 10), (7, 20)]


@pytest.mark.parametrize("file_charset, column_charset", [("binary", "utf16"), ("swe7", "utf8mb4")])
def test_a_default_is_not_read_in_the_files_character_set(app, fill, tmp_path, file_charset, column_charset):
    app("CREATE TABLE t (id int, a text, b text)")
    (tmp_path / "ids.txt").write_text("1\n")
    fill(
        f"""CREATE TABLE t (id INT, a CHAR(2) CHARSET {column_charset} DEFAULT '{{}}', b CHAR(2) DEFAULT '[]');
        LOAD DATA LOCAL INFILE 'ids.txt' INTO TABLE t CHARACTER SET {file_charset} (id) SET a = DEFAULT;"""
    )
    assert app("TABLE t") == [(1, "{}", "[]")]


@pytest.mark.parametrize(
    "defined_in, column, rows_in, value",
    [
        ("binary", "CHAR(2) CHARSET utf16 DEFAULT 'ab'", "binary", "\u6162"),
        ("binary", "CHAR(2) CHARSET latin1 DEFAULT 'é'", "utf8mb4", "Ã©"),
        ("binary", "CHAR(2) DEFAULT 'é'", "binary", "é"),
        ("utf8mb4", "CHAR(2) DEFAULT 'é'", "latin1", "é"),
        ("utf8mb4", "VARBINARY(4) DEFAULT 'é'", "latin1", "é"),
    ],
)
def test_a_default_follows_the_set_names_of_its_definition(app, fill, defined_in, column, rows_in, value):
    app("CREATE TABLE t (id int, a text)")
    fill(f"SET NAMES {defined_in}; CREATE TABLE t (id INT, a {column}); SET NAMES {rows_in}; INSERT INTO t (id) VALUES (1);")
    assert app("TABLE t") == [(1, value)]


def test_a_binary_default_that_was_converted_is_not_stored(app, fill):
    app("CREATE TABLE t (id int, a bytea)")
    script = "SET NAMES latin1; CREATE TABLE t (id INT, a VARBINARY(4) DEFAULT 'é'); {} SET NAMES utf8mb4; INSERT INTO t (id) VALUES (1);"
    assert "no plain default" in fill(script.format("ALTER TABLE t ALTER a SET DEFAULT 'é';"), status=1)
    fill(script.format(""))
    assert app("SELECT encode(a, 'hex') FROM t") == [("c3a9",)]


def test_a_default_may_have_an_introducer(load, sql):
    script = """CREATE TABLE t (id INT, a VARCHAR(9) DEFAULT _utf8mb4'é', b CHAR(1) DEFAULT _latin1 X'E9', c INT DEFAULT _utf8mb4'7',
            d VARBINARY(9) DEFAULT _binary'x');
        INSERT INTO t (id) VALUES (1); INSERT INTO t SET id = 2;"""
    load(script, "--schema-only")
    load(script, "--data-only")
    load(script.replace("'é'", "'y'").replace("'x'", "'z'").replace("INSERT INTO t SET id = 2;", ""), "--data-only")
    assert sql("SELECT a, b, c, encode(d, 'escape') FROM t ORDER BY 4") == [("é", "é", 7, "x")] * 2 + [("y", "é", 7, "z")]


def test_an_update_of_a_join_may_use_the_same_default(load, sql):
    load(OLD_DEFAULTS)
    load(f"{OLD_DEFAULTS} INSERT INTO t (id, a) VALUES (1, 0); UPDATE t JOIN t u USING (id) SET t.a = DEFAULT;", "--data-only")
    assert sql("SELECT a FROM t") == [(1,)]


@pytest.mark.parametrize(
    "column, rows, error",
    [
        ("DEFAULT 2", "INSERT INTO t VALUES (1, 0); UPDATE t JOIN t u USING (id) SET t.a = DEFAULT", "column a: "),
        ("DEFAULT 2", "INSERT INTO t (id) SELECT 1", "column a: "),
        ("DEFAULT (1 + 1)", "INSERT INTO t (id) VALUES (1)", "column a: "),
        ("NOT NULL", "INSERT INTO t (id) VALUES (1)", "column a: "),
    ],
)
def test_a_table_from_mysql_does_not_give_another_default(load, column, rows, error):
    load(OLD_DEFAULTS)
    assert error in load(f"CREATE TABLE t (id INT, a INT {column}); {rows};", "--data-only", status=1)


@pytest.mark.parametrize("options", [[], ["--dialect=mariadb", "--cast=tinyint(1)=boolean"]], ids=str)
def test_a_table_from_the_same_definition_needs_no_values(load, sql, options):
    script = """CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, n INT, a DECIMAL(5,2) DEFAULT 1, b BOOL NOT NULL DEFAULT TRUE,
            c VARCHAR(9) DEFAULT 'it''s', d DATETIME(3) DEFAULT NOW(3), e INT DEFAULT (n + 1), f ENUM('x', 'y') NOT NULL,
            g BIT(2) DEFAULT b'01', h DATETIME DEFAULT '2020-01-02', i DOUBLE DEFAULT '0.50', j TEXT, k CHAR(1) DEFAULT '',
            l DATE DEFAULT '0000-00-00', m TIME DEFAULT '1:00', o BINARY(2) DEFAULT 'ab', p INT DEFAULT -1, q SET('x', 'y') DEFAULT 'x,y',
            r TIMESTAMP NULL DEFAULT '2020-01-02 03:04:05', s YEAR DEFAULT 2020, u VARCHAR(9) DEFAULT NULL, v FLOAT DEFAULT 0.1);
        INSERT INTO t (n) VALUES (1); INSERT INTO t SET n = 2; INSERT INTO t (n) SELECT 3;"""
    load(script, "--schema-only", *options)
    load(script, "--data-only", *options)
    assert sql("SELECT e, c, f FROM t ORDER BY id") == [(n, "it's", "x") for n in (2, 3, 4)]
