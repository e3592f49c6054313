"""--resume goes on only with the input and the options that the earlier load had."""

import subprocess

import pytest
from servers import run

# Table a is the larger, so one job loads it before it fails on table b.
TABLES = "CREATE TABLE a (day DATE, at TIMESTAMP NULL, s TEXT); CREATE TABLE b (day DATE, n INT);"
ROWS = "INSERT INTO a VALUES ('{}', '2020-01-01', '" + "x" * 99 + "'); INSERT INTO b VALUES ('{}', {});"
DAY, ZERO = "2020-01-01", "0000-00-00"


@pytest.fixture(autouse=True)
def leaves_no_role(load):
    yield
    load("DO 1;", "-j1")


@pytest.mark.parametrize(
    "first, second",
    [(["--zero-dates=null"], ["--zero-dates=epoch"]), (["--zero-dates=null"], []), (["--zero-dates=null"], ["--zero-dates=null", "--programs"])],
    ids=str,
)
def test_other_options_are_refused(load, first, second):
    load(TABLES + ROWS.format(ZERO, ZERO, "'x'"), "-j1", *first, status=1)
    assert "had other options" in load(TABLES + ROWS.format(ZERO, ZERO, 1), "--resume", *second, status=1)


def test_the_order_of_options_does_not_count(load):
    load(TABLES + ROWS.format(DAY, DAY, "'x'"), "-j1", "--programs", "--keep-names", status=1)
    assert "rows: 2" in load(TABLES + ROWS.format(DAY, DAY, 1), "--keep-names", "--resume", "--programs", "--jobs=2")


def test_the_remedy_for_the_value_that_stopped_it_may_be_added(load, sql):
    load(TABLES + ROWS.format(DAY, ZERO, 1), "-j1", status=1)
    load(TABLES + ROWS.format(DAY, ZERO, 1), "--resume", "--zero-dates=epoch")
    assert sql("SELECT a.day::text, b.day::text FROM a, b") == [(DAY, "1970-01-01")]


def test_but_not_if_it_would_have_changed_a_default(load):
    script = f"CREATE TABLE d (day DATE DEFAULT '{ZERO}');" + TABLES + ROWS.format(DAY, ZERO, 1)
    load(script, "-j1", status=1)
    assert "had other options" in load(script, "--resume", "--zero-dates=epoch", status=1)


def test_another_setting_of_the_database_is_refused(database, load, sql):
    load(TABLES + ROWS.format(DAY, DAY, "'x'"), "-j1", status=1)
    sql(f"ALTER DATABASE {database.name} SET fkmysql.collations = exact")
    assert "other settings" in load(TABLES + ROWS.format(DAY, DAY, 1), "--resume", status=1)


@pytest.mark.parametrize("setting", ["time_zone = '+0{}:00'", "foreign_key_checks = {}", "@zone = '+0{}:00'; SET time_zone = @zone"])
def test_another_setting_in_the_script_is_refused(load, setting):
    load(f"SET {setting.format(0)};" + TABLES + ROWS.format(DAY, DAY, "'x'"), "-j1", status=1)
    assert "not as it was" in load(f"SET {setting.format(1)};" + TABLES + ROWS.format(DAY, DAY, 1), "--resume", status=1)


def test_another_clause_of_load_data_is_refused(load, tmp_path):
    (tmp_path / "a.txt").write_text("x" * 99 + "\ny\n")
    script = TABLES + "LOAD DATA INFILE 'a.txt' INTO TABLE a {} (s); INSERT INTO b (n) VALUES ({});"
    load(script.format("", "'x'"), "-j1", status=1)
    assert "not as it was" in load(script.format("IGNORE 1 LINES", 1), "--resume", status=1)


def test_another_data_file_in_a_folder_is_refused(load, sql, tmp_path):
    (folder := tmp_path / "out").mkdir()
    (folder / "metadata").write_text("# Finished dump at: 2026-01-01 00:00:01\n")
    for table in "ab":
        (folder / f"public.{table}-schema.sql").write_text(f"CREATE TABLE {table} (day DATE);")
        (folder / f"public.{table}.00000.sql").write_text(f"LOAD DATA LOCAL INFILE 'public.{table}.00000.dat' INTO TABLE {table};")
        (folder / f"public.{table}.00000.dat").write_text(f"{DAY if table == 'a' else ZERO}\n")
    load(folder, "-j1", status=1)
    (folder / "public.b.00000.dat").write_text(f"{DAY}\n")
    (folder / "public.a.00000.dat").write_text("2021-01-01\n")
    assert "not as it was" in load(folder, "--resume", status=1)
    (folder / "public.a.00000.dat").write_text(f"{DAY}\n")
    assert "rows: 2" in load(folder, "--resume")


@pytest.mark.parametrize("changed", [None, "dump.sql", "part.sql", "another"])
def test_a_load_that_committed_unseen_gives_its_summary_only_for_its_own_input(database, load, tmp_path, changed):
    (tmp_path / "dump.sql").write_text("CREATE TABLE t (n INT);\nSOURCE part.sql\n")
    (tmp_path / "part.sql").write_text("INSERT INTO t VALUES (1);")
    with open("/dev/full", "w") as full:
        assert subprocess.run(["fkmysql-load", "-d", database.dsn, "-j2", "dump.sql"], cwd=tmp_path, stdout=full, stderr=full, check=False).returncode
    if changed:
        (tmp_path / changed).write_text("INSERT INTO t VALUES (2);")
    done = run("fkmysql-load", "-d", database.dsn, "--resume", "another" if changed == "another" else "dump.sql", cwd=tmp_path, check=False)
    assert (done.returncode, "rows: 1" in done.stdout, "is complete" in done.stderr) == ((1, False, True) if changed else (0, True, False))
