"""Random dumps from a real MariaDB, whole and cut short. With --long, 2,000 rounds."""

import re

import pytest
from comparison import differences
from dumps import random_dump
from servers import run


@pytest.fixture(scope="module")
def innodb(mariadb):
    return mariadb.connect()


def test_round_trip(request, mariadb, innodb, database, sql, tmp_path, long):
    """A dump can lose characters and digits, so the right answer is what MariaDB makes of it."""
    first = request.config.getoption("--first-seed")
    seeds = range(first, first + (2000 if long else 35))
    compared, faults = 0, []
    for seed in seeds:
        dump, options = random_dump(mariadb, innodb, seed)
        innodb("DROP DATABASE trip")
        # --compact leaves out SET NAMES.
        encoding = [options[-1].replace("default-character-set", "encoding")] if "--compact" in options else []
        if run(*mariadb.client(), "--binary-mode", options[-1], input=dump, check=False).returncode != 0:
            continue
        sql("DROP SCHEMA IF EXISTS trip CASCADE")
        done = run("fkmysql-load", "-d", database.dsn, *encoding, "-", input=dump, cwd=tmp_path, check=False)
        found = [done.stderr] if done.returncode != 0 else differences(innodb, "trip", sql, "trip")
        faults += [f"seed {seed}, {options}: {fault}" for fault in found]
        compared += 1
    print(f"{compared} of {len(seeds)} rounds compared; MariaDB refused its own dump in the others")
    assert not faults, "\n".join(faults)
    assert compared > 0.8 * len(seeds)


MODES = [
    [],
    ["--skip-comments"],
    ["--skip-comments", "--skip-add-locks", "--skip-disable-keys"],
    ["--no-autocommit", "--skip-add-locks"],
    ["--skip-opt"],
    ["--skip-dump-date", "--compatible=ansi"],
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
