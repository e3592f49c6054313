"""The loader names the line and the column of a row that the server rejects, in whatever language the server speaks."""

import pytest
from servers import QUICK_POSTGRES, Postgres, run

# Japanese puts the table's name before the word COPY.
LOCALES = ["C", "de_DE", "ja_JP"]
TABLE = "CREATE TABLE t (id INT PRIMARY KEY, note TEXT, flag TINYINT(1), CHECK (id < 900000));\nINSERT INTO t VALUES\n"


@pytest.fixture(scope="module", params=LOCALES)
def server(request, tmp_path_factory):
    locales, name = tmp_path_factory.mktemp("locales"), f"{request.param}.UTF-8"
    if request.param != "C" and run("localedef", "-i", request.param, "-f", "UTF-8", locales / name, check=False).returncode:
        pytest.skip(f"this machine cannot compile the locale {name}")
    server = Postgres(*QUICK_POSTGRES, f"lc_messages={name}", prefix=["env", f"LOCPATH={locales}:/usr/lib/locale"]).start()
    is_english = "division by zero" in run("psql", "-X", server.dsn(), "-c", "SELECT 1/0", check=False).stderr
    try:
        if is_english and request.param != "C":
            pytest.skip("this PostgreSQL has no translations")
        yield server
    finally:
        server.remove()


@pytest.fixture
def database(new_database, server):
    return new_database(server=server)


def script(*last_rows, good_rows=3):
    """Its first row is on line 3."""
    return TABLE + ",\n".join([*(f"({i}, 'a', 0)" for i in range(1, good_rows + 1)), *last_rows]) + ";\n"


@pytest.mark.parametrize("good_rows", [3, 30000])
@pytest.mark.parametrize("bad_row", ["(2, 'a', 0)", "(900000, 'a', 0)", "(NULL, 'a', 0)"])
def test_the_line_of_a_rejected_row(load, bad_row, good_rows):
    output = load(script(bad_row, "(50000, 'a', 0)", good_rows=good_rows), status=1)
    assert f"dump.sql:{good_rows + 3}: table t" in output


@pytest.mark.parametrize("value", ["no address", "x\\nfkmysql-load row 1, column 1"])
def test_the_column_of_a_rejected_value(load, sql, value):
    """The server quotes the value in the error's context, where it must not pass for the server's own line."""
    sql("CREATE TABLE t (gone int, id int, spot inet); ALTER TABLE t DROP gone")
    output = load(f"INSERT INTO t VALUES\n(1, '10.0.0.1'),\n(2, '{value}'),\n(3, NULL);", "--data-only", status=1)
    assert "dump.sql:3: table t, column spot: " in output


def test_an_error_after_the_last_row_names_all_of_their_lines(load, sql):
    sql("SET fkmysql.dialect = postgres; CREATE TABLE p (id int PRIMARY KEY); CREATE TABLE c (p int REFERENCES p)")
    output = load("INSERT INTO p VALUES (1);\nINSERT INTO c VALUES\n(1),\n(2),\n(1);", status=1)
    assert "dump.sql:3: in a row between here and line 5: table c: " in output


def test_a_second_program_of_one_name_fails_the_load(load):
    output = load("CREATE PROCEDURE p() DO 1;\nCREATE PROCEDURE p() DO 2;", "--programs", status=1)
    assert "dump.sql:2: PROCEDURE p already exists" in output
