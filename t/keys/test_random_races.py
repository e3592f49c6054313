"""Random races and random statement shapes. Each runs a few seeds; with --long, for ten minutes."""

from collections import Counter

import psycopg2
from interleavings import Racer, first_fault
from shapes import COMMON, Shapes
from write_races import first_lost_change, write_racers

# A broken key or constraint, a cascade that is too deep, or a row that ON CONFLICT meets twice.
REFUSALS = ("23", "HY000", "21000")


def test_interleavings(database, sql, seeds):
    sql("SET client_min_messages = error")
    racers = [Racer(database.dsn) for _ in range(2)]
    for count, seed in enumerate(seeds(100), 1):
        assert (fault := first_fault(seed, racers, sql)) is None, fault
        if count % 20 == 0:
            sql("VACUUM")
    print(f"{count} races")


def test_two_connections_lose_no_change(database, sql, seeds):
    sql("SET client_min_messages = error; SET fkmysql.truncate_parent = 'delete'")
    racers = write_racers(database.dsn)
    for count, seed in enumerate(seeds(150), 1):
        assert (fault := first_lost_change(seed, racers, sql)) is None, fault
        if count % 20 == 0:
            sql("VACUUM")
    print(f"{count} pairs of writes")


def outcome(sql, shapes, schema, settings, statement):
    """The SQLSTATE of the statement's error, or else the rows as it leaves them."""
    sql(f"BEGIN; SET LOCAL search_path = {schema}, public; {settings}")
    try:
        sql(statement)
        return sql(shapes.contents()), sql(shapes.broken_rows())
    except psycopg2.Error as error:
        assert not sql.connection.closed, f"the server crashed at {statement}"
        return error.pgcode, []
    finally:
        if not sql.connection.closed:
            sql("ROLLBACK")


def test_statement_shapes(sql, seeds):
    sql(f"SET client_min_messages = error; SET fkmysql.accept_mysql_syntax = off; SET jit = off; {COMMON}")
    tally = Counter()
    for seed in seeds(100):
        shapes = Shapes(seed)
        for schema in ("native", "ours"):
            sql(f"DROP SCHEMA IF EXISTS {schema} CASCADE; CREATE SCHEMA {schema}; SET search_path = {schema}, public")
            sql("; ".join(shapes.definitions(native=schema == "native")))
        for _ in range(40):
            step = shapes.planner_settings(), shapes.statement()
            (native, _), (ours, broken) = (outcome(sql, shapes, schema, *step) for schema in ("native", "ours"))
            script = ";\n".join([f"-- Seed {seed}", *shapes.definitions(native=False), *step])
            assert broken == [], script
            if isinstance(ours, str):
                deferrable_arbiter = ours == "55000" and shapes.deferrable and "ON CONFLICT" in step[1]
                assert ours == native or ours.startswith(REFUSALS) or deferrable_arbiter, f"{script}\n-- {ours}"
                assert not ours.startswith(("XX", "42")), f"{script}\n-- {ours}"
            elif not isinstance(native, str) and not shapes.keys_compete:
                assert ours == native, script
            tally["refused" if isinstance(ours, str) else "run", "refused" if isinstance(native, str) else "run"] += 1
        if seed % 20 == 0:
            sql("VACUUM")
    print(f"(ours, native): {dict(tally)}")
    assert tally["run", "run"] > 3 * tally["refused", "run"]
