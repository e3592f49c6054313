"""Folders as input, loading a part of the input, and the summary for programs."""

import json
import shutil

import pytest
from comparison import differences
from servers import ROOT, run

SHOP = """CREATE DATABASE shop; USE shop;
CREATE TABLE item (id INT AUTO_INCREMENT PRIMARY KEY); INSERT INTO item VALUES (1), (2);
CREATE TABLE log_a (note TEXT); INSERT INTO log_a VALUES ('a'');'), ('b');
CREATE TABLE log_b (note TEXT); INSERT INTO log_b VALUES ('c');
"""
COUNTS = "SELECT relname::text, reltuples FROM pg_class WHERE relnamespace = 'shop'::regnamespace AND relkind = 'r' ORDER BY 1"
BOTH_WAYS = pytest.mark.parametrize("jobs", [[], ["--jobs=2"]], ids=str)


@pytest.fixture
def original(mariadb):
    innodb = mariadb.reset("original")
    run(*mariadb.client(), "original", input=(ROOT / "t/data/every_type.sql").read_bytes())
    innodb("CREATE TABLE `Odd name` (id INT AUTO_INCREMENT PRIMARY KEY, s VARCHAR(20) CHARSET latin1, b BLOB, at TIMESTAMP NULL)")
    innodb("INSERT INTO `Odd name` SELECT seq, CONCAT('é\\t\\\\N\\n', seq), X'00ff5c0a27', '2020-01-01' FROM seq_1_to_300")
    innodb("CREATE TRIGGER mark BEFORE INSERT ON `Odd name` FOR EACH ROW SET NEW.s = 'fired'")
    return innodb


def mydumper(mariadb, folder, *options):
    if not shutil.which("mydumper"):
        pytest.skip("mydumper is not installed")
    run("mydumper", "-u", "root", "-S", mariadb.socket, "-B", "original", "-o", folder, "--triggers", *options)
    return folder


@BOTH_WAYS
@pytest.mark.parametrize("options", [[], ["--compress", "--rows=50"]], ids=str)
def test_mydumper(mariadb, original, load, sql, tmp_path, jobs, options):
    assert "triggers: 1" in load(mydumper(mariadb, tmp_path / "dump", *options), "--programs", *jobs)
    assert list(differences(original, "original", sql, "original")) == []


@BOTH_WAYS
def test_tab(mariadb, original, load, sql, tmp_path, jobs):
    run(*mariadb.client("mariadb-dump"), "--default-character-set=binary", f"--tab={tmp_path}", "original")
    assert "triggers: 1" in load(tmp_path, "--programs", "--schema=original", *jobs)
    assert list(differences(original, "original", sql, "original")) == []


@BOTH_WAYS
@pytest.mark.parametrize(
    "column, value, dumped_as, encoding",
    [
        ("latin1", "é€", None, None),
        ("latin1", "é€", "utf8mb4", "utf8mb4"),
        ("latin1", "Ã©", None, "binary"),
        ("latin1", "Ã©", "binary", None),
        ("latin1", "š", "cp1250", None),
        ("utf8mb4", "é€", "latin1", None),
        ("utf8mb4", "é€", "utf8mb4", None),
        ("utf16", "ab", "utf8mb4", "utf8mb4"),
        ("utf16", "ab", None, "binary"),
        ("cp850", "é", "latin1", None),
    ],
)
def test_tab_text_with_two_readings_is_refused(mariadb, load, sql, tmp_path, jobs, column, value, dumped_as, encoding):
    """The .sql file is the same whether the rows are in UTF-8 or, by default, in each column's character set."""
    innodb = mariadb.reset("original")
    innodb(f"CREATE TABLE t (n INT, s VARCHAR(9) CHARSET {column})")
    innodb("INSERT INTO t VALUES (1, %s)", value)
    (folder := tmp_path / "dump").mkdir()
    chosen = [f"--default-character-set={dumped_as}"] if dumped_as else []
    run(*mariadb.client("mariadb-dump")[:-1], *chosen, f"--tab={folder}", "original")
    if encoding:
        assert f"--encoding={encoding}" in load(folder, *jobs, status=1)
    load(folder, *jobs, *([f"--encoding={encoding}"] if encoding else []))
    assert sql("SELECT s FROM t") == [(value,)]


@BOTH_WAYS
def test_tab_text_that_is_not_utf8_settles_the_rest_of_its_file(mariadb, load, sql, tmp_path, jobs):
    innodb = mariadb.reset("original")
    innodb("CREATE TABLE t (n INT PRIMARY KEY, s VARCHAR(9) CHARSET latin1)")
    innodb("INSERT INTO t VALUES (1, 'é'), (2, 'Ã©')")
    run(*mariadb.client("mariadb-dump")[:-1], f"--tab={tmp_path}", "original")
    load(tmp_path, *jobs)
    assert sql("SELECT s FROM t ORDER BY n") == [("é",), ("Ã©",)]


@BOTH_WAYS
def test_damaged_folders(mariadb, original, load, tmp_path, jobs):
    folder = mydumper(mariadb, tmp_path / "dump")
    (tmp_path / "empty").mkdir()
    assert "is empty" in load(tmp_path / "empty", *jobs, status=1)
    rows = max(folder.glob("*Odd name*.sql"), key=lambda path: path.stat().st_size)
    rows.write_bytes(rows.read_bytes().rpartition(b",\n(")[0])
    assert "truncated" in load(folder, *jobs, status=1)
    (folder / "metadata").unlink()
    assert "unfinished" in load(folder, *jobs, status=1)
    load("DO 1;", *jobs)


@BOTH_WAYS
def test_include_in_a_folder(mariadb, original, load, tmp_path, jobs):
    assert "tables: 1\nrows: 300\n" in load(mydumper(mariadb, tmp_path / "dump"), "--include=original.odd*", *jobs)


@BOTH_WAYS
@pytest.mark.parametrize(
    "options, counts",
    [
        ([], [("item", 2), ("log_a", 2), ("log_b", 1)]),
        (["--include=item", "--include=shop.log_b"], [("item", 2), ("log_b", 1)]),
        (["--include=log_*", "--exclude=*_a"], [("log_b", 1)]),
        (["--schema-only", "--exclude=log_?"], [("item", -1)]),
    ],
    ids=str,
)
def test_chosen_tables_arrive_with_statistics(load, sql, jobs, options, counts):
    load(SHOP, *options, *jobs)
    assert sql(COUNTS) == counts


def test_schema_and_then_data(load, sql):
    load(SHOP, "--schema-only")
    assert "statements that the options leave out: 4" in load(SHOP, "--data-only")
    assert sql(COUNTS) == [("item", 2), ("log_a", 2), ("log_b", 1)]


def test_a_table_that_is_left_out_is_left_alone(load, sql):
    load(SHOP)
    again = SHOP.replace("CREATE DATABASE", "DROP DATABASE shop; CREATE DATABASE IF NOT EXISTS")
    load(again.replace("CREATE TABLE item", "DROP TABLE item; CREATE TABLE item").replace(", (2)", ""), "--include=item")
    assert sql(COUNTS) == [("item", 1), ("log_a", 2), ("log_b", 1)]


@pytest.mark.parametrize(
    "options, message",
    [
        (["--include=itme"], 'the input has no table "itme"'),
        (["--schema-only", "--data-only"], "cannot be used together"),
        (["--jobs=2", "--force"], "cannot be used together"),
        (["--jobs=0"], "--jobs must be a number"),
    ],
    ids=str,
)
def test_bad_options(database, tmp_path, options, message):
    done = run("fkmysql-load", "-d", database.dsn, *options, "-", input=SHOP, cwd=tmp_path, check=False)
    assert done.returncode != 0 and message in done.stderr


def test_json(database, tmp_path):
    script = SHOP + """SET foreign_key_checks = 0; CREATE TABLE c (item INT, CONSTRAINT `"k"` FOREIGN KEY (item) REFERENCES item (id));
        INSERT INTO c VALUES (9); CREATE EVENT e ON SCHEDULE EVERY 1 DAY DO DELETE FROM c;"""
    summary = json.loads(run("fkmysql-load", "-d", database.dsn, "--json", "-", input=script, cwd=tmp_path).stdout)
    assert [summary[field] for field in ("tables", "rows", "keys", "orphans", "skipped_file")] == [4, 6, 1, 1, "fkmysql-skipped.sql"]
    assert summary["orphans_by_key"] == [{"table": "c", "key": '"k"', "rows": 1}]
    assert [(entry["kind"], entry["name"], entry["line"]) for entry in summary["skipped"]] == [("event", "e", 6)]
    assert summary["statements"] == {"run": 11, "skipped": 1, "failed": 0}
