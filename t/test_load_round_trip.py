"""Random dumps from a real MariaDB, whole and cut short. With --long, 2,000 rounds."""

import re

import pytest
from comparison import differences
from dumps import random_dump
from servers import run


@pytest.fixture(scope="module")
def innodb(mariadb):
    return mariadb.connect()


def test_round_trip(request, mariadb, innodb, load, sql, long):
    """A dump can lose characters and digits, so the right answer is what MariaDB makes of it."""
    first = request.config.getoption("--first-seed")
    seeds = range(first, first + (2000 if long else 36))
    compared = 0
    for seed in seeds:
        dump, options = random_dump(mariadb, innodb, seed)
        innodb("DROP DATABASE trip")
        if run(*mariadb.client(), "--binary-mode", input=dump, check=False).returncode != 0:
            continue
        sql("DROP SCHEMA IF EXISTS trip CASCADE")
        try:
            load(dump)
            assert list(differences(innodb, "trip", sql, "trip")) == []
        except AssertionError as error:
            pytest.fail(f"seed {seed}, {options}: {error}")
        compared += 1
    print(f"{compared} of {len(seeds)} rounds compared; MariaDB refused its own dump in the others")
    assert compared > 0.8 * len(seeds)


MODES = [
    [],
    ["--skip-comments"],
    ["--skip-comments", "--skip-add-locks", "--skip-disable-keys"],
    ["--no-autocommit", "--skip-add-locks"],
    ["--skip-opt"],
    ["--skip-dump-date", "--compatible=ansi"],
    ["--compact", "--comments"],
]


@pytest.mark.parametrize("options", MODES, ids=" ".join)
def test_a_dump_cut_at_any_statement_stops_or_warns(mariadb, database, tmp_path, options):
    innodb = mariadb.reset("cut")
    innodb("CREATE TABLE t (id INT KEY)")
    innodb("INSERT INTO t VALUES (1), (2)")
    innodb("CREATE TRIGGER keep BEFORE UPDATE ON t FOR EACH ROW SET NEW.id = OLD.id")
    innodb("CREATE VIEW v AS SELECT id FROM t")
    dump = run(*mariadb.client("mariadb-dump"), *options, "--databases", "cut").stdout

    def complaints(text):
        return run("fkmysql-load", "-d", database.dsn, "--dry-run", "-", input=text, cwd=tmp_path, check=False).stderr

    assert not re.search("error:|warning:", complaints(dump))
    cuts = [0, *(end.end() for end in re.finditer(";\n", dump.rstrip()))]
    assert len(cuts) > 10
    for cut in cuts:
        assert re.search("truncated|holds no statement", complaints(dump[:cut])), dump[:cut][-300:]
