"""The shortcuts that make checks fast never find a parent that is not there."""

import random

import pytest


@pytest.mark.parametrize("kind", ["smallint", "int", "bigint"])
def test_remembered_and_neighbouring_parents(sql, kind):
    """Parents with gaps, dead versions and negative ids. Each missing id follows all that exist."""
    sql(f"CREATE TABLE p (id {kind} PRIMARY KEY, note int); INSERT INTO p SELECT generate_series(-300, 300)")
    sql("DELETE FROM p WHERE id % 7 = 0; UPDATE p SET id = id + 1000 WHERE id % 11 = 0")
    sql("UPDATE p SET note = 1 WHERE id % 5 = 0")
    sql(f"CREATE TABLE c (pid {kind}, FOREIGN KEY (pid) REFERENCES p (id))")
    present = [parent for (parent,) in sql("SELECT id FROM p")]
    random.Random(1).shuffle(present)
    for missing in sorted(set(range(-302, 303)) - set(present)):
        assert sql.error(f"INSERT INTO c SELECT unnest(ARRAY{[*present, missing]})") == 1452, missing
    sql(f"INSERT INTO c SELECT unnest(ARRAY{present * 2})")

    sql("SET foreign_key_checks = 0; TRUNCATE c; INSERT INTO c SELECT generate_series(-302, 302)")
    orphans = {row["pid"] for (row,) in sql("SELECT row_data FROM fkmysql.orphans()")}
    assert orphans == set(range(-302, 303)) - set(present)


def test_every_parent_is_locked(database, sql):
    sql("CREATE TABLE p (id int PRIMARY KEY); INSERT INTO p SELECT generate_series(1, 500)")
    sql("CREATE TABLE c (pid int, FOREIGN KEY (pid) REFERENCES p (id))")
    sql("BEGIN; INSERT INTO c SELECT generate_series(1, 499)")
    assert database.connect()("SELECT id FROM p FOR UPDATE SKIP LOCKED") == [(500,)]


def test_parent_from_an_aborted_subtransaction(sql):
    sql("CREATE TABLE p (id int PRIMARY KEY); CREATE TABLE c (pid int, FOREIGN KEY (pid) REFERENCES p (id))")
    block = """DO $$ BEGIN FOR attempt IN 1..2 LOOP BEGIN
        INSERT INTO p SELECT 1 WHERE attempt = 1;
        INSERT INTO c SELECT 1 FROM generate_series(1, 20);
        RAISE no_data_found;
    EXCEPTION WHEN no_data_found THEN END; END LOOP; END $$"""
    assert sql.error(block) == 1452


@pytest.mark.parametrize("index", ["(id) WHERE id > 1", "USING hash (id)", "((id + 0))", "invalid"])
def test_unfit_index_is_not_searched(sql, index):
    sql(
        "CREATE TABLE p (id int); CREATE TABLE c (id int); INSERT INTO p VALUES (1), (1); INSERT INTO c VALUES (1), (1)"
    )
    for table in "pc":
        if index == "invalid":
            assert sql.error(f"CREATE UNIQUE INDEX CONCURRENTLY ON {table} (id)") == 1062
        else:
            sql(f"CREATE INDEX ON {table} {index}")
    add_key = "ALTER TABLE c ADD FOREIGN KEY (id) REFERENCES p (id)"
    assert sql.error(add_key) == 1005
    sql(f"CREATE INDEX ON p (id DESC); {add_key}")
    sql("INSERT INTO c VALUES (1)")
    assert sql.error("DELETE FROM p") == 1451


def test_index_under_another_collation_is_not_searched(sql):
    sql("CREATE TABLE `p` (name VARCHAR(9)) CHARSET=utf8mb4; INSERT INTO p VALUES ('rose')")
    sql('CREATE INDEX ON p (name COLLATE "C")')
    sql("CREATE INDEX ON p (name)")
    sql("CREATE TABLE `c` (name VARCHAR(9), FOREIGN KEY (name) REFERENCES p (name)) CHARSET=utf8mb4")
    sql("INSERT INTO c VALUES ('ROSE')")
    assert sql.error("DELETE FROM p") == 1451


def test_numeric_keys_keep_their_order_and_their_parents(database, sql):
    sql("CREATE EXTENSION amcheck")
    sql("CREATE TABLE parent (id DECIMAL(30,0) PRIMARY KEY) ENGINE=InnoDB")
    sql("CREATE TABLE child (up DECIMAL(30,0), other DECIMAL(30,3), KEY (other), FOREIGN KEY (up) REFERENCES parent (id)) ENGINE=InnoDB")
    sql("INSERT INTO parent SELECT DISTINCT sign * (10::numeric ^ power + step) FROM generate_series(0, 22) power, generate_series(-70, 70, 2) step, unnest('{1, -1}'::int[]) sign")
    sql("INSERT INTO child SELECT id, id / 8 FROM parent, generate_series(1, 3) ORDER BY md5(id::text)")
    assert sql.error("INSERT INTO child (up) SELECT id FROM parent WHERE id BETWEEN 9900 AND 10100 UNION ALL SELECT 10001") == 1452

    # Another connection has PostgreSQL's own comparison.
    assert len(database.connect()("SELECT bt_index_parent_check(indexrelid, true) FROM pg_index WHERE indrelid = 'child'::regclass")) == 2
