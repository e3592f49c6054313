"""Names that could be taken for something else, and the time zone of a folder from --tab."""

import pytest

from folders import FINISHED

COUNTED = "CREATE TABLE job (id INT AUTO_INCREMENT PRIMARY KEY); INSERT INTO job VALUES (), ();"
CALLS = """CREATE SEQUENCE `s`;
CREATE TABLE far (n INT DEFAULT nextval(`pool`.`s`)); CREATE TABLE near (n INT DEFAULT nextval(`shop`.`s`));"""


def write(folder, files):
    folder.mkdir(parents=True)
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


@pytest.mark.parametrize("options, schema", [([], "public"), (["--schema=copy"], "copy")])
def test_only_the_header_says_which_sequences_are_the_dumps_own(load, sql, options, schema):
    sql("CREATE SCHEMA pool; CREATE SEQUENCE pool.s START 700")
    assert "does not name its database" in load(CALLS, *options, status=1)
    load("-- Host: localhost    Database: shop\n" + CALLS, *options)
    assert sql(f"INSERT INTO {schema}.far DEFAULT VALUES RETURNING n") == [(700,)]
    assert sql(f"INSERT INTO {schema}.near DEFAULT VALUES RETURNING n") == [(1,)]


@pytest.mark.parametrize("way", [[], ["--jobs=2"]], ids=str)
@pytest.mark.parametrize(
    "create",
    [
        "CREATE SEQUENCE",
        "CREATE SEQUENCE IF NOT EXISTS",
        "CREATE OR REPLACE SEQUENCE",
        "DROP SEQUENCE IF EXISTS job_id_seq; DROP TABLE IF EXISTS job_id_seq; ALTER SEQUENCE IF EXISTS job_id_seq INCREMENT 9; CREATE SEQUENCE",
    ],
    ids=range(4),
)
def test_a_sequence_may_have_the_name_of_a_columns(load, sql, create, way):
    load(f"{COUNTED} {create} job_id_seq START 500; INSERT INTO job VALUES ();", *way)
    assert sql("SELECT max(id), nextval('job_id_seq') FROM job") == [(3, 500)]
    assert sql("INSERT INTO job DEFAULT VALUES RETURNING id") == [(4,)]


@pytest.mark.parametrize("create", ["CREATE TABLE", "CREATE TABLE IF NOT EXISTS", "CREATE OR REPLACE TABLE"])
def test_a_table_may_have_that_name_too(load, sql, create):
    load(f"{COUNTED} {create} job_id_seq (n INT); INSERT INTO job_id_seq VALUES (8); INSERT INTO job VALUES ();")
    assert sql("SELECT max(id), max(n) FROM job, job_id_seq") == [(3, 8)]


@pytest.mark.parametrize("create", ["CREATE VIEW IF NOT EXISTS", "CREATE OR REPLACE VIEW"])
def test_so_may_a_view(load, sql, create):
    load(f"{COUNTED} {create} job_id_seq AS SELECT MAX(id) AS n FROM job;")
    assert sql("TABLE job_id_seq") == [(2,)]


def test_a_second_load_keeps_the_two_apart(load, sql):
    script = f"DROP TABLE IF EXISTS job; {COUNTED} DROP SEQUENCE IF EXISTS job_id_seq; CREATE SEQUENCE job_id_seq START 500;"
    load(script)
    sql("GRANT USAGE ON SEQUENCE job_id_seq TO pg_monitor")
    load(script)
    assert sql("SELECT nextval('job_id_seq'), has_sequence_privilege('pg_monitor', 'job_id_seq', 'USAGE')") == [(500, True)]
    assert sql("INSERT INTO job DEFAULT VALUES RETURNING id") == [(3,)]


def test_an_early_default_waits_for_the_dumps_sequence(load, sql):
    load(f"{COUNTED} CREATE TABLE tag (n INT DEFAULT nextval(public.job_id_seq)); CREATE SEQUENCE job_id_seq START 500;")
    assert sql("INSERT INTO tag DEFAULT VALUES RETURNING n") == [(500,)]


def test_nothing_reaches_a_columns_sequence(load, sql):
    load(COUNTED)
    for text in "DROP SEQUENCE {}|DROP TABLE {}|ALTER SEQUENCE {} RESTART 90|DO NEXT VALUE FOR {}|DO NEXTVAL({})|DO SETVAL({}, 90)".split("|"):
        load(text.format("job_id_seq") + ";", "--dialect=mariadb", status=1)
    assert "value of sequence" in load("DO SETVAL(job_id_seq, 90);", "--dialect=mariadb", "--data-only")
    assert sql("INSERT INTO job DEFAULT VALUES RETURNING id") == [(3,)]


@pytest.mark.parametrize("inner", ["", "shop"], ids=["tab", "dir"])
@pytest.mark.parametrize("header, hour", [("", 0), ("/*!40103 SET TIME_ZONE='+00:00' */;", 9)], ids=["unsaid", "utc"])
def test_the_time_zone_of_tab_files(load, sql, tmp_path, monkeypatch, inner, header, hour):
    write(tmp_path / "dump" / inner, {"sale.sql": header + "CREATE TABLE sale (at TIMESTAMP NULL);", "sale.txt": "2021-03-04 09:00:00\n"})
    assert ("set PGTZ" in load(tmp_path / "dump", "--schema=a")) == (header == "")
    monkeypatch.setenv("PGTZ", "Asia/Tokyo")
    assert "warning" not in load(tmp_path / "dump", "--schema=b")
    assert sql("SELECT extract(hour FROM x.at AT TIME ZONE 'UTC'), extract(hour FROM y.at AT TIME ZONE 'UTC') FROM a.sale x, b.sale y") == [(9, hour)]


@pytest.mark.parametrize("name", ["README", "old-schema"])
def test_a_tab_folder_whose_table_has_a_telling_name(load, tmp_path, name):
    assert "rows: 1\n" in load(write(tmp_path / "dump", {f"{name}.sql": f"CREATE TABLE `{name}` (n INT);", f"{name}.txt": "4\n"}))


@pytest.mark.parametrize("rows", ["shop.old-schema.sql", "shop.old-schema.00000.sql"])
def test_a_table_whose_name_ends_like_a_definitions_file(load, sql, tmp_path, rows):
    files = {
        "metadata": FINISHED,
        "shop.old-schema.sql": "CREATE TABLE old (n INT);",
        "shop.old-schema-schema.sql": "CREATE TABLE `old-schema` (n INT);",
        rows: "/*!40101 SET NAMES binary*/;\nINSERT INTO `old-schema` VALUES\n(4);\n",
    }
    assert "warning" not in load(write(tmp_path / "dump", files))
    assert sql('TABLE shop."old-schema"') == [(4,)]


def test_an_empty_file_of_rows_has_two_readings(load, tmp_path):
    files = {"metadata": FINISHED, "shop.sale-schema.sql": "CREATE TABLE sale (n INT);", "shop.sale.sql": ""}
    assert "--build-empty-files" in load(write(tmp_path / "dump", files))


@pytest.mark.parametrize("way", [[], ["--jobs=2"]], ids=str)
def test_a_pattern_matches_a_long_databases_whole_name(load, way):
    name = "w" * 61 + "end"
    script = f"CREATE DATABASE IF NOT EXISTS {name}; USE {name}; DROP TABLE IF EXISTS t; CREATE TABLE t (n INT); INSERT INTO t VALUES (1);"
    load(script)
    assert "rows: 1\n" in load(script, "--include=*end.*", *way)
