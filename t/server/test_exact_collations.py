"""Exact collations through pg_dump, an update of the extension, and its removal."""

import hashlib

import pytest
from servers import ROOT, run
from towns import EXACT_TOWNS, INDEXES, assert_indexes_are_sound, assert_towns_work


def test_released_weights_never_change():
    """Stored indexes are in their order. t/language/test_collations.py compares them with MySQL's."""
    digest = hashlib.sha256()
    for name in "ascii_general_ci general_ci latin1_bin latin1_general_ci latin1_swedish_ci uca_0900_ai_ci unicode_520_ci unicode_ci".split():
        digest.update((ROOT / f"src/collation/weights/{name}.inc").read_bytes().partition(b"\n")[2])
    assert digest.hexdigest() == "d5c18612a6f5e0fbd47b5a302c7827d20ae8baf9fa417b5c9a96d34e906b8804"


@pytest.mark.parametrize("options", [[], ["--jobs=4"], ["--single-transaction"]], ids=str)
def test_restore(database, new_database, tmp_path, options):
    database.psql(EXACT_TOWNS)
    run("pg_dump", "-Fc", "-f", tmp_path / "dump", database.dsn)
    target = new_database(extension=False)
    assert run("pg_restore", "-d", target.dsn, *options, tmp_path / "dump").stderr == ""
    assert run("pg_restore", "-d", target.dsn, "--clean", *options, tmp_path / "dump").stderr == ""
    assert target.connect()(INDEXES) == database.connect()(INDEXES)
    assert_towns_work(target.connect())


def test_maintenance(database, sql):
    database.psql(EXACT_TOWNS)
    before = sql(INDEXES)
    for statement in ("REINDEX TABLE CONCURRENTLY town", "CLUSTER town USING town_pkey_twin", "VACUUM FULL ANALYZE"):
        sql(statement)
    assert sql(INDEXES) == before
    sql("CREATE UNIQUE INDEX CONCURRENTLY by_number ON street (town, (id / 10)) WHERE id > 2")
    assert sql.error("INSERT INTO street VALUES (4, 'BODO ')") == 1062
    assert_towns_work(sql)


def test_parallel_workers_weigh_too(database, sql):
    database.psql(EXACT_TOWNS)
    sql("SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0; SET enable_indexscan = off")
    query = "SELECT count(*), min(a.name), max(a.name) FROM town a JOIN town b ON a.name = upper(b.name) || ' ' WHERE a.name > 'bodo'"
    assert "Gather" in str(sql(f"EXPLAIN {query}"))
    in_parallel = sql(query)
    sql("SET max_parallel_workers_per_gather = 0")
    assert in_parallel == sql(query) and in_parallel[0][1:] == ("Bodø", "Łeba")


def test_an_index_loads_the_library_by_itself(database, sql):
    database.psql(EXACT_TOWNS + "CREATE TABLE plain (LIKE town INCLUDING INDEXES); SELECT fkmysql.preload(false);")
    unhooked = database.connect()
    assert unhooked.error("INSERT INTO plain (name) VALUES ('a'), ('A ')") == 1062
    assert_indexes_are_sound(unhooked, "plain")


def test_dropping_the_extension_keeps_columns_and_checks(database, sql):
    database.psql(EXACT_TOWNS + "DROP VIEW busy;")
    assert sql.error("DROP EXTENSION fkmysql CASCADE") == 1062
    sql("DELETE FROM town WHERE name = 'Bodø'; UPDATE town SET code = NULL; DROP EXTENSION fkmysql CASCADE")
    plain = database.connect()
    assert plain("SELECT count(*), count(*) FILTER (WHERE name = 'BODO') FROM town") == [(3002, 1)]
    assert plain.error("INSERT INTO town (name) VALUES ('bodo')") == 1062
    assert plain.error("INSERT INTO town (name) VALUES ('NOWHERE')") == "23514"


def test_dropping_the_extension_from_heirs_and_bytes(sql):
    sql("CREATE TABLE elder (a text COLLATE fkmysql_exact.utf8mb4_unicode_ci CHECK (fkmysql.sort_key(a) <> 'x'::bytea))")
    sql("CREATE TABLE heir (b text COLLATE fkmysql_exact.utf8mb4_unicode_ci) INHERITS (elder); INSERT INTO heir VALUES ('a', 'A')")
    sql("CREATE INDEX ON heir ((fkmysql.sort_key(b) > 'x'::bytea))")
    sql("CREATE INDEX ON heir (md5(fkmysql.sort_key(b))); ALTER TABLE heir ADD c text COLLATE fkmysql.utf8mb4_unicode_ci DEFAULT 'c'")
    sql("ALTER TABLE heir ADD n int GENERATED ALWAYS AS (length(fkmysql.sort_key(c))) STORED")
    sql("DROP EXTENSION fkmysql CASCADE")
    assert sql("SELECT a = b, n > 1, (SELECT count(*) FROM pg_indexes WHERE tablename = 'heir') FROM heir") == [(True, True, 0)]


def test_dropping_the_extension_spares_a_column_that_cannot_go_back(sql):
    sql("CREATE DOMAIN word AS text COLLATE fkmysql_exact.utf8mb4_bin; CREATE TABLE t (w word[])")
    assert sql.error("DROP EXTENSION fkmysql CASCADE") == "2BP01"


@pytest.mark.parametrize("form", ["icu", "exact"])
def test_dropping_the_extension_keeps_what_compares_strings(database, sql, form):
    database.psql(
        f"""SET fkmysql.collations = {form};
        CREATE TABLE `p` (a VARCHAR(9) PRIMARY KEY, b VARCHAR(9), n INT, same INT AS (a = b) STORED, e ENUM('x', 'it''s') AS (b) STORED,
            big VARCHAR(9) AS (IF(CONCAT(n) COLLATE utf8mb4_general_ci < 'a', 'a', 'b')) STORED,
            UNIQUE KEY one_default ((IF(b = 'x', n, NULL))) COMMENT 'kept', KEY joined ((CONCAT(a, b)))) COLLATE=utf8mb4_unicode_ci;
        CREATE TABLE `c` (a VARCHAR(9), b VARCHAR(9), FOREIGN KEY (a) REFERENCES p (a)) COLLATE=utf8mb4_unicode_ci;
        CREATE UNIQUE INDEX ON c ((a || b));
        CREATE TABLE split (n int, s text) PARTITION BY LIST (n);
        CREATE TABLE rest PARTITION OF split DEFAULT;
        CREATE UNIQUE INDEX ON split (n, s COLLATE fkmysql_exact.utf8mb4_general_ci);
        INSERT INTO p (a, b, n) VALUES ('one', 'X', 1);
        SELECT fkmysql.to_native();
        DROP EXTENSION fkmysql CASCADE;"""
    )
    plain = database.connect()
    plain("INSERT INTO p (a, b, n) VALUES ('X', 'x', 2)")
    assert plain("SELECT same, e, big FROM p ORDER BY n") == [(0, "x", "a"), (1, "x", "a")]
    assert plain.error("INSERT INTO p (a, b, n) VALUES ('two', 'X', 1)") == 1062
    assert plain.error("INSERT INTO c VALUES ('one', 'a'), ('ONE', 'A')") == 1062
    assert plain.error("INSERT INTO c VALUES ('two', 'a')") is not None
    assert plain.error("INSERT INTO split VALUES (1, 'a'), (1, 'A')") == 1062
    assert plain.value("SELECT count(*) FROM pg_index WHERE obj_description(indexrelid, 'pg_class') = 'kept'") == 1


def test_a_generated_sort_key_keeps_its_values(database, sql):
    sql("CREATE TABLE t (a text COLLATE fkmysql.utf8mb4_general_ci, k bytea GENERATED ALWAYS AS (fkmysql.sort_key(a)) STORED)")
    sql("INSERT INTO t VALUES ('a'); DROP EXTENSION fkmysql CASCADE")
    assert database.connect().value("SELECT count(k) FROM t") == 1
