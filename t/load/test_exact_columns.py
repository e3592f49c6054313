"""Loads whose text keys ICU cannot tell apart."""

import pytest
from towns import assert_indexes_are_sound

# The children come before and after their parent, as a dump's tables do.
DUMP = """
SET foreign_key_checks = 0;
CREATE TABLE berth (id INT PRIMARY KEY, harbour VARCHAR(20), note VARCHAR(9), UNIQUE KEY (harbour, id),
    FOREIGN KEY (harbour) REFERENCES harbour (name) ON DELETE CASCADE) COLLATE=utf8mb4_unicode_ci;
INSERT INTO berth VALUES (1, 'łeba ', ''), (2, 'Leba', '');
CREATE TABLE crane (harbour VARCHAR(20), berth INT, FOREIGN KEY (harbour, berth) REFERENCES berth (harbour, id) ON DELETE CASCADE)
    COLLATE=utf8mb4_unicode_ci;
INSERT INTO crane VALUES ('ŁEBA', 1);
CREATE TABLE harbour (name VARCHAR(20) PRIMARY KEY, region VARCHAR(20)) COLLATE=utf8mb4_unicode_ci;
INSERT INTO harbour VALUES ('Leba', ''), ('Łeba', '');
CREATE TABLE ship (home VARCHAR(20), FOREIGN KEY (home) REFERENCES harbour (name) ON DELETE SET NULL) COLLATE=utf8mb4_unicode_ci;
INSERT INTO ship VALUES ('Łeba'), ('leba');
"""
EXACT_COLUMNS = """SELECT attname FROM pg_attribute JOIN pg_class t ON t.oid = attrelid JOIN pg_collation c ON c.oid = attcollation
    WHERE relkind = 'r' AND collnamespace = 'fkmysql_exact'::regnamespace ORDER BY attname"""
JOINED = ["harbour", "harbour", "home", "name"]


@pytest.mark.parametrize("jobs", [[], ["--jobs=2"]], ids=str)
@pytest.mark.parametrize(
    ("option", "columns"),
    [("--collations=exact", [*JOINED, "note", "region"]), ("--exact-column=harbour.name", JOINED), ("--exact-column=cr*.harbour", JOINED)],
)
def test_exact_columns(load, sql, jobs, option, columns):
    assert "orphans: 0" in load(DUMP, option, *jobs)
    assert [name for (name,) in sql(EXACT_COLUMNS)] == columns
    assert sql("SELECT DISTINCT state FROM fkmysql.foreign_keys") == [("enforced",)]
    sql("DELETE FROM harbour WHERE name = 'ŁEBA'")
    assert sql("SELECT (SELECT max(id) FROM berth), (SELECT count(*) FROM crane), (SELECT max(home) FROM ship)") == [(2, 0, "leba")]


@pytest.mark.parametrize("verb", ["INSERT", "INSERT IGNORE", "REPLACE"])
def test_a_clash_stops_a_load_under_icu(load, verb):
    assert "--collations=exact" in load(DUMP.replace("INSERT INTO harbour", f"{verb} INTO harbour"), status=1)


def test_a_column_that_is_not_there(load):
    assert 'no column "harbour.nome"' in load(DUMP, "--exact-column=harbour.name", "--exact-column=harbour.nome", status=1)


def test_a_collation_with_no_exact_form_is_warned_of(load):
    assert "no exact form" in load("CREATE TABLE t (a VARCHAR(9)) COLLATE=utf8mb4_czech_ci;", "--collations=exact")


def test_a_twin_is_built_with_its_deferred_index(load, sql):
    table = "SET foreign_key_checks = 0; CREATE TABLE t (id INT, word VARCHAR(9), PRIMARY KEY (id, word), KEY (word)) CHARSET=utf8mb4;"
    load(table + "INSERT INTO t VALUES " + ",".join(f"({n},'w{n}')" for n in range(1, 60000)) + ";", "--collations=exact")
    assert sql("SELECT count(*) FROM pg_index WHERE indrelid = 't'::regclass AND indisvalid AND indisready") == [(3,)]
    assert sql.error("INSERT INTO t VALUES (7, 'W7')") == 1062
    assert_indexes_are_sound(sql, "t")


def test_a_column_that_a_later_key_joins_must_be_named_too(load):
    assert "--collations=exact" in load(DUMP, "--exact-column=ship.home", status=1)
    assert "orphans: 0" in load(DUMP, "--exact-column=ship.home", "--exact-column=harbour.name")


@pytest.mark.parametrize("form", ["icu", "exact"])
def test_members_are_matched_by_weight(load, sql, form):
    table = "SET foreign_key_checks = 0; CREATE TABLE t (e ENUM('Bodo')) COLLATE=utf8mb4_unicode_ci; INSERT INTO t VALUES "
    rows = "('Bodo')," * 60000
    load(table + rows + "('Bodø');", f"--collations={form}", status=1)
    load(table + rows + "('Bödo');", f"--collations={form}")
    assert sql("SELECT DISTINCT e COLLATE \"C\" FROM t") == [("Bodo",)]
