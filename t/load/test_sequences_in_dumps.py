"""MariaDB's sequences, as its dump tools write them."""

import pytest
from servers import run

SOURCE = """CREATE SEQUENCE zone START 100 INCREMENT 10 NOCACHE; CREATE SEQUENCE down INCREMENT -1 NOCACHE COMMENT 'falls';
CREATE SEQUENCE spent MAXVALUE 2 NOCACHE; CREATE TABLE booking (id BIGINT DEFAULT NEXTVAL(zone) PRIMARY KEY, seat INT);
CREATE VIEW drawn AS SELECT NEXTVAL(down) AS n; INSERT INTO booking (seat) VALUES (1), (2); DO NEXTVAL(down), NEXTVAL(spent), NEXTVAL(spent)"""


@pytest.fixture
def dump(mariadb, tmp_path):
    source = mariadb.reset("tickets")
    for statement in SOURCE.split(";"):
        source(statement)

    def dump(tool):
        if tool == "mydumper":
            run("mydumper", "-S", mariadb.socket, "-u", "root", "-B", "tickets", "-o", tmp_path / "folder")
            return tmp_path / "folder"
        return run(*mariadb.client("mariadb-dump"), *tool.split()[1:], "tickets").stdout

    return dump


def assert_counts_on(sql, schema):
    assert sql(f"INSERT INTO {schema}.booking (seat) VALUES (3) RETURNING id") == [(120,)]
    assert sql(f"SELECT n, obj_description('{schema}.down'::regclass) FROM {schema}.drawn") == [(-2, "falls")]
    assert sql.error(f"SELECT nextval('{schema}.spent')") == "2200H"


@pytest.mark.parametrize("way", [[], ["--jobs=2"]], ids=str)
@pytest.mark.parametrize(
    "tool, options, schema",
    [
        ("mariadb-dump", [], "public"),
        ("mariadb-dump", ["--schema=copy"], "copy"),
        ("mariadb-dump --databases", [], "tickets"),
        ("mariadb-dump --databases --add-drop-database", ["--schema=copy"], "copy"),
    ],
)
def test_a_dump_loads_and_loads_again(dump, load, sql, tool, options, schema, way):
    script = dump(tool)
    assert "warning" not in load(script, *options, *way)
    assert_counts_on(sql, schema)
    sql(f"GRANT USAGE ON SEQUENCE {schema}.zone, {schema}.spent TO pg_monitor")
    assert "warning" not in load(script, *options, *way)
    assert_counts_on(sql, schema)
    assert sql.value(f"SELECT has_sequence_privilege('pg_monitor', '{schema}.zone', 'USAGE') AND has_sequence_privilege('pg_monitor', '{schema}.spent', 'USAGE')")


@pytest.mark.parametrize("options, schema", [([], "tickets"), (["--jobs=2", "--schema=copy"], "copy")])
def test_sequences_that_are_dumped_as_tables(dump, load, sql, options, schema):
    assert "warning" not in load(dump("mydumper"), *options)
    assert_counts_on(sql, schema)


@pytest.mark.parametrize("tool", ["mariadb-dump", "mydumper"])
def test_data_only_sets_those_that_exist(dump, load, sql, tool):
    sql("CREATE SCHEMA app; CREATE TABLE app.booking (id bigint, seat int); CREATE SEQUENCE app.zone OWNED BY app.booking.id")
    script = dump(tool)
    load(script, "--data-only", "--schema=app", "--dry-run")
    assert sql("SELECT last_value FROM app.zone") == [(1,)]
    printed = load(script, "--data-only", "--schema=app")
    assert "value of sequence down" in printed.replace('"', "") and "zone" not in printed
    assert sql("SELECT nextval('app.zone'), nextval('app.zone')") == [(120, 121)]


def test_filters_apply(dump, load, sql):
    script = dump("mariadb-dump")
    load(script, "--include=zone", "--include=booking", "--schema-only")
    assert sql("SELECT sequencename, nextval('zone') FROM pg_sequences") == [("zone", 100)]
    load(script, "--include=booking")
    assert sql("SELECT count(*), nextval('zone') FROM booking") == [(2, 110)]


def test_a_sequence_that_never_comes_stops_the_load(dump, load):
    assert "`zone` is in use, but the load drops it or does not make it" in load(dump("mariadb-dump"), "--exclude=zone", status=1)


def test_a_sequence_may_go_before_its_table(load, sql):
    load("CREATE SEQUENCE s; CREATE TABLE t (id INT DEFAULT NEXT VALUE FOR s, n INT);")
    load("INSERT INTO t (n) VALUES (5); INSERT INTO t VALUES (NEXTVAL(s), 6);")
    assert sql("TABLE t") == [(1, 5), (2, 6)]
    assert "is in use" in load("DROP SEQUENCE s;", status=1)
    load("DROP SEQUENCE s; DROP TABLE t;")
    assert sql("SELECT * FROM pg_sequences") == []
