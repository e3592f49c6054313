"""--cast, --keep-names and --native."""

import datetime as dt

import pytest
from servers import run

UUID = "6f1c0c1e-0000-4000-8000-00000000000a"
BARE = UUID.replace("-", "")

# The MySQL type, the rule, the type and text that PostgreSQL then has, a value, and one that does not fit.
CASTS = [
    ("TINYINT(1)", "tinyint(1)=boolean", "boolean", "true", "1", "2"),
    ("BOOL", "bool=boolean", "boolean", "false", "0", "-1"),
    ("BIT(1)", "bit(1)=boolean", "boolean", "true", "b'1'", None),
    ("SMALLINT UNSIGNED", "* unsigned=signed", "smallint", "32767", "32767", "32768"),
    ("INT(10) UNSIGNED", "INTEGER UNSIGNED=integer", "integer", "2147483647", "2147483647", "2147483648"),
    ("BIGINT UNSIGNED", "bigint unsigned=bigint", "bigint", "7", "7", "9223372036854775808"),
    ("INT", "t.v=smallint", "smallint", "-32768", "-32768", "-32769"),
    ("JSON", "json=jsonb", "jsonb", '{"a": 1}', """'{"a": 1}'""", r"""'"\\u0000"'"""),
    ("LONGTEXT CHECK (json_valid(`v`))", "json=jsonb", "jsonb", "[1, 2]", "'[1, 2]'", "'nonsense'"),
    ("LONGTEXT CHECK (json_valid(`v`))", "json=json", "json", "[1,2]", "'[1,2]'", "'nonsense'"),
    ("CHAR(32)", "char(32)=uuid", "uuid", UUID, f"'{BARE}'", "'abc'"),
    ("CHAR(36)", "char(3?)=uuid", "uuid", UUID, f"'{UUID}'", f"'{BARE}'"),
    ("BINARY(16)", "binary(16)=uuid", "uuid", UUID, f"0x{BARE}", None),
    ("DATETIME(3)", "datetime=timestamptz", "timestamp(3) with time zone", "2024-03-01 21:00:00.5+09", "'2024-03-01 12:00:00.500'", None),
    ("TIME", "time=time", "time(0) without time zone", "09:30:00", "'09:30:00'", "'24:00:00'"),
    ("BIGINT", "*.v=interval", "interval", "00:02:00", "120000000", None),
    ("ENUM('b', 'a')", "enum=enum", "t_v_enum", "a", "'a'", "''"),
    ("VARCHAR(255)", "varchar(255)=varchar", "character varying", "x", "'x'", None),
]
TYPE = "SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = %s::regclass AND attname = %s"


@pytest.mark.parametrize(("mysql_type", "rule", "stored_type", "text", "value", "misfit"), CASTS, ids=[f"{c[0]} {c[1]}" for c in CASTS])
def test_each_cast(load, sql, mysql_type, rule, stored_type, text, value, misfit):
    declared, _, check = mysql_type.partition(" CHECK")
    table = f"CREATE TABLE t (id INT PRIMARY KEY, v {declared} DEFAULT {value} {check and 'CHECK' + check});\n"
    if misfit:
        said = load(f"{table}INSERT INTO t VALUES (1, {value}),\n(2, {misfit});", "--cast", rule, status=1)
        assert "dump.sql:3" in said and "column v" in said and "--cast='t.v=keep'" in said
    load(f"{table}INSERT INTO t VALUES (1, {value}); INSERT INTO t (id) VALUES (2); REPLACE t SET id = 3, v = {value};", "--cast", rule)
    sql("SET timezone = 'Asia/Tokyo'")
    sql("SELECT fkmysql.exec(%s)", f"INSERT INTO t VALUES (4, {value})")
    assert sql.value(TYPE, "t", "v") == stored_type
    assert sql("SELECT v::text FROM t") == [(text,)] * 4


def test_the_last_rule_wins_and_a_column_outranks_a_type(load, sql):
    rules = ["t.b=keep", "tinyint=boolean", "tinyint(4)=keep", "t.is_*=boolean"]
    load("CREATE TABLE t (a TINYINT(1), b TINYINT(1), c TINYINT(4), is_d INT, is_e DATE);", *(f"--cast={rule}" for rule in rules))
    assert [sql.value(TYPE, "t", name) for name in ("a", "b", "c", "is_d", "is_e")] == ["boolean", "smallint", "smallint", "boolean", "date"]


GROUP = {
    "p": f"CREATE TABLE p (id VARCHAR(36) PRIMARY KEY); INSERT INTO p VALUES ('{UUID}');",
    "c": f"CREATE TABLE c (up CHAR(36), FOREIGN KEY (up) REFERENCES p (id) ON DELETE CASCADE); INSERT INTO c VALUES ('{UUID}');",
    "d": f"CREATE TABLE d (up VARCHAR(40)); INSERT INTO d VALUES ('{UUID}'); ALTER TABLE d ADD FOREIGN KEY (up) REFERENCES p (id) ON DELETE CASCADE;",
}


@pytest.mark.parametrize("order", ["pcd", "cdp", "dpc", "pdc"])
@pytest.mark.parametrize("rule", ["p.id=uuid", "c.up=uuid", "d.up=uuid", "char(36)=uuid"])
def test_a_cast_follows_keys(load, sql, order, rule):
    checks = int(order[0] == "p")
    assert "orphans: 0" in load(f"SET foreign_key_checks = {checks};" + "".join(GROUP[name] for name in order), "--cast", rule)
    sql("CREATE TABLE `later` (up CHAR(36), FOREIGN KEY (up) REFERENCES p (id))")
    assert {sql.value(TYPE, *column) for column in [("p", "id"), ("c", "up"), ("d", "up"), ("later", "up")]} == {"uuid"}
    assert sql.error("INSERT INTO c VALUES (gen_random_uuid())") == 1452
    sql("DELETE FROM p")
    assert sql("SELECT * FROM c, d") == sql("SELECT * FROM d") == []


def test_modify_keeps_a_cast_that_still_fits(load, sql):
    load("CREATE TABLE t (a TINYINT(1), b TINYINT(1)); INSERT INTO t VALUES (1, 1);", "--cast=tinyint(1)=boolean")
    sql("ALTER TABLE t MODIFY a TINYINT(1) NOT NULL, MODIFY b INT")
    assert sql("SELECT * FROM t") == [(True, 1)] and sql.value(TYPE, "t", "b") == "integer"


@pytest.mark.parametrize(
    ("option", "status", "said"),
    [
        ("--for=spring", 2, "django, doctrine"),
        ("--cast=int=money", 2, "boolean, signed"),
        ("--cast=tinnyint=boolean", 2, "tinyint, smallint"),
        ("--cast=date=uuid", 2, "varchar, char"),
        ("--cast=char(5)=uuid", 2, "a UUID's length"),
        ("--cast=int", 2, "FROM=TO"),
        ("--cast=t.x=uuid", 1, "the columns are t.a, t.b"),
        ("--cast=u.a=boolean", 1, "the tables are t"),
        ("--cast=t.b=uuid", 1, "It is date"),
        ("--set=fkmysql.dialect=oracle", 1, "mariadb"),
    ],
)
def test_bad_options_load_nothing(load, sql, option, status, said):
    assert said in load("CREATE TABLE t (a INT, b DATE); INSERT INTO t VALUES (1, NULL);", option, status=status)
    assert sql.value("SELECT to_regclass('t')") is None


NAMED = """SET foreign_key_checks = 0;
CREATE TABLE `Loan` (Id INT AUTO_INCREMENT PRIMARY KEY, memberId INT, KEY by_town (memberid),
    CONSTRAINT FK_Member FOREIGN KEY (MEMBERID) REFERENCES `Member` (ID));
CREATE TABLE `Member` (Id INT PRIMARY KEY, homeTown VARCHAR(9), KEY by_town (hometown), UNIQUE KEY oneEach (id, HomeTown));
INSERT INTO `Member` (ID, hometown) VALUES (1, 'Bath'); INSERT INTO `Loan` VALUES (5, 1);
CREATE TABLE SequelizeMeta (name VARCHAR(9));
"""
RELATIONS = "SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relname !~* 'sequelize'"


def test_changed_names_are_counted(load):
    said = load(NAMED)
    assert "names changed: 10; --keep-names keeps them" in said and "--for sequelize" in said


def test_an_index_with_a_later_tables_name(load, sql):
    script = """SET foreign_key_checks = 0; CREATE TABLE book (shelf INT, KEY shelf (shelf), FOREIGN KEY (shelf) REFERENCES shelf (id));
        DROP TABLE IF EXISTS shelf; CREATE TABLE shelf (id INT PRIMARY KEY, KEY v (id)); DROP VIEW IF EXISTS v; CREATE VIEW v AS SELECT 1;"""
    load(script, "--keep-names")
    assert sql.error("INSERT INTO book VALUES (1)") == 1452


def test_keep_names(load, sql):
    assert "names changed: 1\n" in load(NAMED, "--keep-names")
    assert {name for (name,) in sql(RELATIONS)} == {"Loan", "Loan_Id_seq", "Loan_pkey", "by_town", "Member", "Member_pkey", "Member_by_town_idx", "oneEach"}
    assert sql.error('INSERT INTO "Loan" ("memberId") VALUES (2)') == 1452

    # A connection that folds names still finds them.
    sql("ALTER TABLE `Member` MODIFY HOMETOWN VARCHAR(20), DROP INDEX oneeach")
    assert sql('SELECT "homeTown" FROM "Member"') == [("Bath",)]
    assert sql.error("ALTER TABLE `Member` ADD hometown INT") == 1060
    sql("SET fkmysql.keep_names = on")
    sql("ALTER TABLE `Member` CHANGE homeTown birthPlace VARCHAR(20), ADD KEY ByPlace (BIRTHPLACE)")
    sql('DROP INDEX "ByPlace"; SELECT "birthPlace" FROM "Member"')


def test_folded_names(load, sql):
    load(NAMED, "--keep-names=folded")
    sql("ALTER TABLE Member DROP CONSTRAINT oneEach")
    assert sql("SELECT conname FROM pg_constraint WHERE contype = 'f'") == [("fk_member",)]


def test_native(load, sql, database, new_database):
    said = load(
        """SET foreign_key_checks = 0;
        CREATE TABLE p (id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, n INT, KEY (n)) AUTO_INCREMENT=40;
        CREATE TABLE c (a INT UNSIGNED, b INT, c INT UNSIGNED, d INT, CONSTRAINT good FOREIGN KEY (a) REFERENCES p (id),
            CONSTRAINT loose FOREIGN KEY (b) REFERENCES p (n), CONSTRAINT broken FOREIGN KEY (c) REFERENCES p (id),
            CONSTRAINT waits FOREIGN KEY (d) REFERENCES absent (id));
        INSERT INTO p VALUES (7, 1); INSERT INTO c VALUES (7, 1, 8, NULL);""",
        "--native=deferred",
    )
    assert "keys made native: 1" in said
    for key, reason in ("loose", "The referenced columns are not"), ("broken", "It has orphans"), ("waits", "Its parent table absent"):
        assert f"key {key} of table c stays an fkmysql key: {reason}" in said
    assert sql.value("SELECT column_default FROM information_schema.columns WHERE table_name = 'p' AND column_name = 'id'") == "nextval('p_id_seq'::regclass)"
    sql("BEGIN; INSERT INTO c (a) VALUES (40); INSERT INTO p (n) VALUES (2); COMMIT")

    load("INSERT INTO p VALUES (90, 3);", "--native")
    copy = new_database(extension=False)
    copy.psql(run("pg_dump", database.dsn).stdout)
    assert copy.psql("INSERT INTO p (n) VALUES (4) RETURNING id").stdout == "91\n"


def test_for_stores_settings_and_yields_to_options(load, database):
    script = "CREATE DATABASE Shop; USE Shop; CREATE TABLE t (a TINYINT(1), b TINYINT(1), at DATETIME); INSERT INTO t VALUES (1, 5, '2024-01-02');"
    assert "--for rails chose: --keep-names" in load(script, "--cast=t.b=keep", "--for=rails")
    later = database.connect()
    assert later("SELECT * FROM t") == [(True, 5, dt.datetime(2024, 1, 2))]
    assert later("""SELECT current_setting('fkmysql.sqlstate'), 'a' = 'A' COLLATE "utf8mb4_general_ci" """) == [("postgres", True)]


def test_a_definition_finds_a_collation_with_no_path(sql):
    sql('CREATE TABLE "t" (a character varying COLLATE "utf8mb4_general_ci" UNIQUE); INSERT INTO t VALUES (\'a\')')
    assert sql.error("INSERT INTO t VALUES ('A')") == 1062


def test_expressions_see_a_cast_column_as_mysql_would(load, sql):
    load(
        """CREATE TABLE Lamp (
            id CHAR(36) PRIMARY KEY, lit TINYINT(1) DEFAULT (1 = 1), seen DATETIME, doc JSON, pause TIME,
            watts INT AS (lit * 60) STORED, day DATE AS (DATE(seen)) STORED, CHECK (lit + 1 IN (1, 2)));
        CREATE VIEW Bright AS SELECT UPPER(id) AS Code, lit + 1 AS n, doc->>'$.a' AS a FROM Lamp WHERE lit = 1 AND seen;
        INSERT INTO Lamp (id, seen, doc, pause) VALUES ('0e0a7c52-0000-4000-8000-00000000000a', '2024-01-31 23:30', '{"a": 1}', '1:00');
        UPDATE Lamp SET seen = seen + INTERVAL lit HOUR, doc = JSON_SET(doc, '$.a', pause + 0) WHERE id LIKE '0E%';""",
        "--keep-names",
        *(f"--cast={rule}" for rule in ("tinyint(1)=boolean", "char(36)=uuid", "datetime=timestamptz", "json=jsonb", "time=time")),
    )
    assert sql('SELECT lit, watts, day::text FROM "Lamp"') == [(True, 60, "2024-02-01")]
    assert sql('SELECT "Code", n, a FROM "Bright"') == [("0E0A7C52-0000-4000-8000-00000000000A", 2, "10000")]
    sql("UPDATE `Lamp` SET lit = NOT lit WHERE seen = '2024-02-01 00:30:00'")
    assert sql('SELECT lit, watts FROM "Lamp"') == [(False, 0)]
