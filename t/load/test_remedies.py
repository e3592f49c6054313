"""The options that mend one column, PostgreSQL's own collations, and progress in a log."""

import subprocess
import time

import pytest

BOTH_WAYS = pytest.mark.parametrize("jobs", [[], ["--jobs=2"]], ids=str)
DATES = """SET sql_mode = '';
CREATE TABLE Stay (came DATE NOT NULL DEFAULT '0000-00-00', went DATETIME NOT NULL, paid DATE);
INSERT INTO Stay VALUES ('0000-00-00', '0000-00-00 00:00:00', {}); INSERT INTO Stay (went) VALUES ('2020-01-01');"""
TYPE_OF = "SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = %s::regclass AND attname = %s"


@BOTH_WAYS
def test_zero_dates_for_one_column(load, sql, jobs):
    chosen = ["--zero-dates=stay.came=epoch", "--zero-dates=*.WENT=NULL"]
    assert "--zero-dates='Stay.paid=null' for this column alone" in load(DATES.format("'0000-00-00'"), *chosen, *jobs, status=1)
    assert "zero dates mapped: 2" in load(DATES.format("NULL"), *chosen, *jobs)
    assert sql("SELECT came::text, went::text FROM stay ORDER BY 2") == [("1970-01-01", "2020-01-01 00:00:00"), ("1970-01-01", None)]
    assert sql("SELECT attname::text FROM pg_attribute WHERE attrelid = 'stay'::regclass AND attnum > 0 AND attnotnull") == [("came",)]


def test_a_columns_choice_overrides_the_general_one(load, sql):
    load(DATES.format("'0000-00-00'") + "ALTER TABLE Stay ADD billed DATE NOT NULL;", "--zero-dates=stay.paid=null", "--zero-dates=epoch")
    assert sql("SELECT went::text, paid, billed::text FROM stay ORDER BY 1 LIMIT 1") == [("1970-01-01 00:00:00", None, "1970-01-01")]


def test_a_misspelled_column_is_refused(load):
    assert 'defines no column "stay.payed"' in load(DATES.format("NULL"), "--zero-dates=epoch", "--zero-dates=stay.payed=null", status=1)
    assert "must be" in load("DO 1;", "--zero-dates=stay.paid=never", status=2)


@pytest.mark.parametrize("rule", ["timestamp=timestamp", "*.at=timestamp"])
def test_cast_to_timestamp(database, load, sql, rule):
    sql(f"ALTER DATABASE {database.name} SET timezone = 'Asia/Tokyo'")
    load(
        """SET time_zone = '+00:00';
        CREATE TABLE tick (at TIMESTAMP(3) NOT NULL DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3) PRIMARY KEY, n INT);
        CREATE TABLE tock (at TIMESTAMP(3) NULL DEFAULT '2020-03-04 05:06:07.089', FOREIGN KEY (at) REFERENCES tick (at) ON UPDATE CASCADE);
        INSERT INTO tick VALUES ('2020-03-04 05:06:07.089', 1); INSERT INTO tock VALUES ();""",
        f"--cast={rule}",
    )
    assert sql.value(TYPE_OF, "tock", "at") == "timestamp(3) without time zone"
    sql("SET timezone = 'America/Lima'")
    assert sql("SELECT CONCAT(`at`) FROM tock") == [("2020-03-04 05:06:07.089",)]
    sql("UPDATE `tick` SET n = 2")
    assert sql.value("SELECT localtimestamp - at BETWEEN '-1 s' AND '1 min' FROM tock")


BOXES = """CREATE TABLE box (id INT PRIMARY KEY, `xmin` INT, XMAX INT, width INT AS (xmax - xmin), KEY (xmin), CHECK (xmin < 9));
CREATE TRIGGER widen BEFORE INSERT ON box FOR EACH ROW SET NEW.xmax = NEW.xmax + 1;
INSERT INTO box (id, xmin, xmax) VALUES (1, 2, 4); UPDATE box SET xmin = xmin + 1;
CREATE VIEW edge AS SELECT box.xmin, 'xmin' AS label FROM box;"""


@BOTH_WAYS
def test_a_system_columns_name(load, sql, jobs):
    assert "--rename-column" in load(BOXES, status=1)
    load(BOXES, "--rename-column=box.xmin=x_min", "--rename-column=*.xmax=x max", "--programs", *jobs)
    assert sql('SELECT x_min, "x max", width FROM box') + sql("SELECT x_min, label FROM edge") == [(3, 5, 2), (3, "xmin")]


def test_any_other_name_only_for_rows(load, sql):
    script = """CREATE TABLE a (date INT PRIMARY KEY); CREATE TABLE b (date DATE, a INT, FOREIGN KEY (a) REFERENCES a (date));
        INSERT INTO a (date) VALUES (1); INSERT INTO b VALUES ('2020-01-02', 1); INSERT INTO b (a, `date`) VALUES (1, '2020-01-03');"""
    assert "a name that PostgreSQL allows" in load(script, "--rename-column=a.date=code", status=1)
    sql("CREATE TABLE a (code int); CREATE TABLE b (code date, date date, a int)")
    assert "only in the plain rows" in load("INSERT INTO b (a) SELECT `date` FROM a;", "--rename-column=a.date=code", "--data-only", status=1)
    load(script, "--rename-column=a.date=code", "--data-only")
    assert sql("SELECT a.code, b.code, date::text FROM a, b ORDER BY 3") == [(1, None, "2020-01-02"), (1, None, "2020-01-03")]


TOWNS = """CREATE DATABASE app; USE app;
CREATE TABLE town (name VARCHAR(20) PRIMARY KEY, size ENUM('big', 'small'), note TEXT, shout VARCHAR(20) AS (UPPER(name)) STORED) CHARSET=latin1;
CREATE TABLE street (town VARCHAR(20), FOREIGN KEY (town) REFERENCES town (name)) CHARSET=latin1;
INSERT INTO town (name, size, note) VALUES ('Bern', 'BIG', 0xE9); INSERT INTO street VALUES ('{}');"""


@pytest.mark.parametrize("when", ["in the load", "afterwards"])
def test_postgresqls_own_collations_outlive_the_extension(database, load, sql, when):
    load(TOWNS.format("Bern"), "--for=rails", *["--collations=postgres"] * (when == "in the load"))
    if when == "afterwards":
        sql("SELECT fkmysql.set_collations(oid, collations => 'postgres') FROM pg_class WHERE relnamespace = 'app'::regnamespace AND relkind = 'r'")
    sql("DROP EXTENSION fkmysql CASCADE")
    plain = database.connect()
    assert plain("SELECT size, note, shout FROM town WHERE name LIKE 'B%%' AND note LIKE '_'") == [("big", "é", "BERN")]
    assert plain.value("SELECT count(*) FROM pg_attribute, pg_collation c WHERE c.oid = attcollation AND collnamespace <> 11") == 0
    assert plain.error("INSERT INTO street VALUES ('bern')") == "23503"


def test_a_child_that_matched_only_without_case_is_not_hidden(load, sql):
    load(TOWNS.format("BERN"))
    assert sql.error("SELECT fkmysql.set_collations('app.town', collations => 'postgres')") == 1452
    assert "orphans: 1" in load("SET foreign_key_checks = 0; DROP DATABASE app;" + TOWNS.format("BERN"), "--collations=postgres")


@pytest.mark.parametrize("seconds, lines", [(1, 2), (0, 0)])
def test_progress_in_a_log(database, seconds, lines):
    process = subprocess.Popen(["fkmysql-load", "-d", database.dsn, f"--progress={seconds}", "-"], stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    for _ in range(2):
        process.stdin.write(f"-- {'x' * 300_000}\nDO 1;\n")
        process.stdin.flush()
        time.sleep(1.1)
    log = process.communicate()[1]
    assert ("progress: -: " in log) + ("progress: building" in log) == lines and "\r" not in log


def test_progress_between_slow_statements(load):
    assert "progress: dump.sql:2: running this statement" in load("DO SLEEP(1.1);\nDO 1;", "--progress=1")
