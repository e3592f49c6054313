"""Fixtures for loads into an application's own tables."""

import pytest


@pytest.fixture
def app(database, sql):
    """A session of the ordinary role that owns the database and its tables."""
    sql("DO $$BEGIN CREATE ROLE app LOGIN; EXCEPTION WHEN duplicate_object THEN END$$")
    sql(f"ALTER DATABASE {database.name} OWNER TO app")
    for setting in ("timezone = 'Asia/Tokyo'", "datestyle = 'SQL, DMY'", "intervalstyle = sql_standard"):
        sql(f"ALTER DATABASE {database.name} SET {setting}")
    session = database.connect(user="app")
    session("SET fkmysql.dialect = postgres; SET timezone = UTC; SET datestyle = ISO; SET intervalstyle = postgres")
    return session


@pytest.fixture
def fill(load, database):
    def fill(script, *options, status=0, user="app"):
        return load(script, "--data-only", "-d", database.server.dsn(database.name, user), *options, status=status)

    return fill
