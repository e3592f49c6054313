"""A database is the same after each kind of pg_dump and restore."""

import re

import pytest
from servers import ROOT, run

AWKWARD = """
CREATE DATABASE `shop` CHARACTER SET latin1;
CREATE TABLE shop.brand (code VARCHAR(9) NOT NULL, KEY (code)) ENGINE=InnoDB;
CREATE TABLE shop.plain (note text COLLATE "default");
CREATE TABLE p (id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, grp TINYINT, first INT, KEY by_grp (grp)) ENGINE=InnoDB;
SET foreign_key_checks = 0;
SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO';
CREATE TABLE c (id INT PRIMARY KEY, pid INT UNSIGNED, grp TINYINT, far INT, code VARCHAR(9) CHARSET latin1,
    CONSTRAINT To_Parent FOREIGN KEY (pid) REFERENCES p (id) ON DELETE CASCADE, FOREIGN KEY (grp) REFERENCES p (grp),
    FOREIGN KEY (far) REFERENCES missing (id), FOREIGN KEY (code) REFERENCES shop.brand (code) ON UPDATE NO ACTION);
ALTER TABLE p ADD FOREIGN KEY (first) REFERENCES c (id);
COMMENT ON CONSTRAINT "To_Parent" ON c IS 'a comment';
CREATE TABLE native (cid int, FOREIGN KEY (cid) REFERENCES c (id) DEFERRABLE);
INSERT INTO shop.brand VALUES ('Rose');
INSERT INTO p VALUES (0, 5, NULL), (1, 5, NULL), (2, 6, NULL);
INSERT INTO c VALUES (1, 1, 5, NULL, 'ROSE'), (2, 404, 7, 9, NULL), (3, 2, NULL, NULL, NULL);
INSERT INTO native VALUES (1);
"""


def dump(database, *options):
    return re.sub(r"(?m)^(\\(un)?restrict|-- Dumped) .*$", "", run("pg_dump", *options, database.dsn).stdout)


def keys(database):
    return database.connect()("SELECT table_name, state, definition FROM fkmysql.foreign_keys ORDER BY 1, 3")


def assert_awkward_database_works(database):
    sql = database.connect()
    assert [state for _, state, _ in keys(database)] == ["enforced", "enforced", "waiting", "enforced", "enforced"]
    assert sql.value("SELECT count(*) FROM fkmysql.orphans()") == 3
    assert "KEY `by_grp` (`grp`)" in sql("SHOW CREATE TABLE p")[0][1]
    assert sql.error("INSERT INTO c (id, grp) VALUES (9, 9)") == 1452
    assert sql.error("DELETE FROM shop.brand") == 1451
    assert sql.error("INSERT INTO native VALUES (404)") == "23503"
    assert sql.error("CREATE TABLE d (x INT, FOREIGN KEY (x) REFERENCES p (id))") == 1005
    sql("DELETE FROM p WHERE id = 2")
    assert sql("SELECT id FROM c ORDER BY id") == [(1,), (2,)]
    assert sql("INSERT INTO p VALUES (NULL) RETURNING id") == [(3,)]
    sql("CREATE TABLE missing (id INT KEY)")
    assert {state for _, state, _ in keys(database)} == {"enforced"}


@pytest.fixture
def source(database):
    database.psql(AWKWARD)
    return database


def test_plain_dump(source, new_database):
    target = new_database(extension=False)
    assert target.psql(dump(source)).stderr == ""
    assert dump(target) == dump(source)
    assert_awkward_database_works(target)


@pytest.mark.parametrize("options", [["-j4"], ["--single-transaction"], ["-j4", "--clean", "--if-exists"]])
def test_restore(source, new_database, tmp_path, options):
    run("pg_dump", "-Fc", "-f", tmp_path / "dump", source.dsn)
    target = new_database(extension=False)
    assert run("pg_restore", *options, "-d", target.dsn, tmp_path / "dump").stderr == ""
    assert dump(target) == dump(source)
    assert_awkward_database_works(target)


@pytest.mark.parametrize("jobs", ["-j1", "-j4"])
def test_restore_over_itself(source, tmp_path, jobs):
    before = dump(source)
    run("pg_dump", "-Fc", "-f", tmp_path / "dump", source.dsn)
    assert run("pg_restore", "--clean", jobs, "-d", source.dsn, tmp_path / "dump").stderr == ""
    assert dump(source) == before
    assert_awkward_database_works(source)


def test_truncate_by_a_restore_keeps_the_counter(sql):
    sql("CREATE TABLE t (id INT AUTO_INCREMENT KEY) AUTO_INCREMENT=7")
    sql("SELECT set_config('search_path', '', false); SET check_function_bodies = false; SET row_security = off")
    sql("TRUNCATE TABLE ONLY public.t")
    assert sql.value("INSERT INTO public.t DEFAULT VALUES RETURNING id") == 7


NATIVE_KEYS = """
CREATE TABLE account (id int PRIMARY KEY) PARTITION BY HASH (id);
CREATE TABLE account_0 PARTITION OF account FOR VALUES WITH (MODULUS 1, REMAINDER 0);
CREATE TABLE kind (id int PRIMARY KEY, account int REFERENCES account);
CREATE TABLE event (day int, account int REFERENCES account, kind int REFERENCES kind) PARTITION BY RANGE (day);
CREATE TABLE event_1 PARTITION OF event FOR VALUES FROM (0) TO (10) PARTITION BY LIST (kind);
CREATE TABLE event_1_all PARTITION OF event_1 DEFAULT;
ALTER TABLE event_1 ADD FOREIGN KEY (day) REFERENCES kind;
CREATE EXTENSION fkmysql;
"""


@pytest.mark.parametrize("options", [[], ["--enable-row-security", "--quote-all-identifiers"]])
def test_native_keys_of_partitioned_tables(new_database, options):
    source, target = new_database(extension=False), new_database(extension=False)
    source.psql(NATIVE_KEYS)
    assert target.psql(dump(source, *options)).stderr == ""
    assert dump(target) == dump(source)
    assert target.connect().error("INSERT INTO event VALUES (1, 404)") == "23503"


TWO_PARENTS = """
CREATE SCHEMA other;
CREATE TABLE p (a int, b int, c int, PRIMARY KEY (a, b), UNIQUE (a, c));
CREATE TABLE other.p (a int, b int, PRIMARY KEY (a, b));
CREATE TABLE t (x int, y int, z int);
"""
OUR_KEY = "ALTER TABLE t ADD CONSTRAINT k FOREIGN KEY (x, y) REFERENCES p (a, b) ON DELETE CASCADE;"
LOOKALIKES = [
    "(x, z) REFERENCES p (a, b) ON UPDATE RESTRICT ON DELETE CASCADE",
    "(x, y) REFERENCES p (a, c) ON UPDATE RESTRICT ON DELETE CASCADE",
    "(x, y) REFERENCES other.p (a, b) ON UPDATE RESTRICT ON DELETE CASCADE",
    "(x, y) REFERENCES p (a, b) ON DELETE CASCADE",
    "(x, y) REFERENCES p (a, b) MATCH FULL ON UPDATE RESTRICT ON DELETE CASCADE",
    "(x, y) REFERENCES p (a, b) ON UPDATE RESTRICT ON DELETE CASCADE DEFERRABLE",
    "(x, y) REFERENCES p (a, b) ON UPDATE RESTRICT ON DELETE CASCADE NOT VALID",
]
TWIN = "(x, y) REFERENCES p (a, b) ON UPDATE RESTRICT ON DELETE CASCADE"
SECOND_NAME = f"ALTER TABLE t ADD CONSTRAINT k CHECK (x > 0); {OUR_KEY} ALTER TABLE t DROP CONSTRAINT k;"


def native_key(name, definition):
    return f"""ALTER TABLE ONLY t ADD CONSTRAINT {name} FOREIGN KEY {definition};
        COMMENT ON CONSTRAINT {name} ON t IS 'native';"""


@pytest.mark.parametrize(
    ("script", "native"),
    [
        *((OUR_KEY + native_key("k_fkey", each), ["k_fkey"]) for each in [*LOOKALIKES, TWIN]),
        (SECOND_NAME + native_key("k", LOOKALIKES[0]), ["k"]),
        (SECOND_NAME, []),
    ],
)
def test_a_native_key_with_a_name_that_a_mirror_could_have(database, new_database, script, native):
    triggered = """SELECT conname FROM pg_constraint c
        WHERE contype = 'f' AND EXISTS (SELECT FROM pg_trigger WHERE tgconstraint = c.oid)"""
    database.psql(TWO_PARENTS + script)
    text = dump(database)
    # Any DDL on the parent links the key before the statement for its mirror, as another worker's may.
    linked_early = re.sub(r"(?m)^CREATE CONSTRAINT TRIGGER fkmysql_key_k .*$", r"\g<0> GRANT ALL ON public.p TO CURRENT_USER;", text)
    assert linked_early != text
    for variant in text, linked_early:
        target = new_database(extension=False)
        assert target.psql(variant).stderr == ""
        assert dump(target) == text
        assert [name for name, in target.connect()(triggered)] == native
        assert [state for _, state, _ in keys(target)] == ["enforced"]
        target.connect()("DROP TABLE p CASCADE")
        assert keys(target) == []


def test_rows_as_inserts_keep_an_id_of_zero(source, new_database):
    target = new_database(extension=False)
    target.psql(dump(source, "--schema-only"))
    target.psql("SET foreign_key_checks = 0;" + dump(source, "--data-only", "--inserts"))
    assert dump(target) == dump(source)


def test_schema_and_data_apart(source, new_database):
    target = new_database(extension=False)
    target.psql(dump(source, "--schema-only"))
    assert keys(target) == keys(source)
    target.psql(dump(source, "--data-only", "--disable-triggers"))
    assert dump(target) == dump(source)


def test_tables_one_at_a_time(source, new_database):
    target = new_database()
    assert "comment on foreign key" in target.psql(dump(source, "-t", "c")).stderr
    assert keys(target) == [(table, "waiting", text) for table, _, text in keys(source) if table == "c"]
    assert target.psql(dump(source, "-t", "p")).stderr == ""
    assert [state for _, state, _ in keys(target)] == ["enforced", "enforced", "waiting", "waiting", "enforced"]


def test_dump_of_release_1_0(new_database):
    """The stored format is promised. This file was written by release 1.0 and never changes."""
    target = new_database(extension=False)
    assert target.psql((ROOT / "t/data/release-1.0.dump.sql").read_text()).stderr == ""
    assert_awkward_database_works(target)


def test_key_between_two_character_sets(database, new_database):
    database.psql(
        """CREATE TABLE `Port` (code VARCHAR(8) PRIMARY KEY) CHARSET=latin1;
        CREATE TABLE ship (home VARCHAR(8), FOREIGN KEY (home) REFERENCES `Port` (code)) CHARSET=latin1;
        INSERT INTO port VALUES ('oslo'); INSERT INTO ship VALUES ('OSLO');
        SET foreign_key_checks = 0; ALTER TABLE port CONVERT TO CHARACTER SET utf8mb4"""
    )
    target = new_database(extension=False)
    assert target.psql(dump(database)).stderr == ""
    sql = target.connect()
    assert (sql.error("DELETE FROM port"), sql.error("INSERT INTO ship VALUES ('riga')")) == (1451, 1452)
