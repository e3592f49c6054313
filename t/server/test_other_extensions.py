"""fkmysql beside other extensions, and under real drivers."""

from pathlib import Path

import psycopg
import psycopg2
import pytest
import sqlalchemy as sa
from family import FAMILY, assert_key_works
from servers import run


@pytest.mark.parametrize(
    "libraries",
    [
        "pg_stat_statements,auto_explain,pgaudit",
        "fkmysql,pg_stat_statements,auto_explain,pgaudit",
        "pgaudit,auto_explain,pg_stat_statements,fkmysql",
    ],
)
def test_hooks_chain(new_server, new_database, libraries):
    has_pgaudit = Path(run("pg_config", "--sharedir").stdout.strip(), "extension/pgaudit.control").exists()
    libraries = ",".join(name for name in libraries.split(",") if has_pgaudit or name != "pgaudit")
    watching = [
        "auto_explain.log_min_duration=0",
        "auto_explain.log_analyze=on",
        "pgaudit.log=all",
        "log_statement=all",
    ]
    server = new_server("fsync=off", f"shared_preload_libraries={libraries}", *watching).start()
    database = new_database(server=server)
    database.psql("CREATE EXTENSION pg_stat_statements;" + "CREATE EXTENSION pgaudit;" * has_pgaudit + FAMILY)
    sql = database.connect()
    assert_key_works(sql)
    sql("INSERT INTO `c` SET id = 77, pid = 1")
    log = server.log.read_text().splitlines()
    assert any("LOG:  statement: INSERT INTO `c` SET id = 77" in line for line in log)
    assert any("Foreign_Key_Cascade" in line for line in log)
    assert sql.value("SELECT sum(calls) FROM pg_stat_statements WHERE query LIKE 'INSERT INTO c %'") == 2
    if not has_pgaudit:
        pytest.skip("this PostgreSQL has no pgaudit; the checks with the other libraries passed")
    assert any("AUDIT: SESSION" in line and ",WRITE,INSERT," in line and "77" in line for line in log)
    assert any("AUDIT: SESSION" in line and ",DDL,CREATE TABLE," in line and "public.c" in line for line in log)


def test_psycopg2_with_its_own_transactions(database):
    with psycopg2.connect(database.dsn) as connection, connection.cursor() as cursor:
        cursor.execute(FAMILY)
        connection.commit()
        cursor.execute("REPLACE INTO `p` VALUES (%s, %s)", (1, "O'Hara"))
        cursor.execute("SELECT id FROM c")
        assert cursor.fetchall() == [(2,)]
        with pytest.raises(psycopg2.IntegrityError) as raised:
            cursor.execute("INSERT INTO `c` VALUES (9, 404)")
        fields = raised.value.diag
        assert (fields.sqlstate, fields.schema_name, fields.table_name) == ("23000", "public", "c")
        assert fields.constraint_name == "c_ibfk_1"
        connection.rollback()
        cursor.execute("SELECT count(*) FROM c")
        assert cursor.fetchall() == [(2,)]


def test_extended_protocol(database):
    with psycopg.connect(database.dsn, autocommit=True) as connection:
        connection.execute("SELECT fkmysql.exec(%s)", [FAMILY])
        with pytest.raises(psycopg.errors.SyntaxError) as raised:
            connection.execute("DELETE FROM `c` WHERE id = %s LIMIT 1", [1])
        assert "fkmysql.exec" in raised.value.diag.message_hint

        with pytest.raises(psycopg.errors.SyntaxError), connection.pipeline():
            connection.execute("INSERT INTO c VALUES (%s, %s)", [3, 1])
            connection.execute("REPLACE INTO c VALUES (%s, %s)", [4, 1])
        assert connection.execute("SELECT count(*) FROM c WHERE id > %s", [0]).fetchone() == (2,)

        connection.execute("SET fkmysql.sqlstate = postgres")
        with pytest.raises(psycopg.errors.ForeignKeyViolation):
            connection.execute("INSERT INTO c VALUES (%s, %s)", [3, 404], prepare=True)
        assert connection.execute("SELECT fkmysql.exec(%s)", ["DELETE FROM `p` LIMIT 1"]).fetchone() == (1,)


def test_sqlalchemy_creates_reflects_and_drops(database, sql):
    engine = sa.create_engine("postgresql+psycopg2://", creator=lambda: psycopg2.connect(database.dsn))
    model = sa.MetaData()
    boss = sa.ForeignKey("person.id", name="team_boss", use_alter=True, ondelete="SET NULL")
    team = sa.Table("team", model, sa.Column("id", sa.Integer, primary_key=True), sa.Column("boss", boss))
    person = sa.Table(
        "person",
        model,
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("team", sa.ForeignKey("team.id", ondelete="CASCADE")),
    )
    model.create_all(engine)
    keys = "SELECT constraint_name FROM fkmysql.foreign_keys ORDER BY 1"
    assert sql(keys) == [("person_ibfk_1",), ("team_boss",)]
    with pytest.raises(sa.exc.IntegrityError), engine.begin() as connection:
        connection.execute(person.insert(), {"team": 404})
    with engine.begin() as connection:
        connection.execute(team.insert(), {"id": 1})
        connection.execute(person.insert(), {"team": 1})
        connection.execute(team.delete())
    assert sql("SELECT * FROM person") == []

    (reflected,) = sa.inspect(engine).get_foreign_keys("person")
    assert (reflected["name"], reflected["referred_table"]) == ("person_ibfk_1", "team")
    assert reflected["options"] == {"ondelete": "CASCADE", "onupdate": "RESTRICT"}
    mirror = sa.MetaData()
    mirror.reflect(engine)
    mirror.drop_all(engine)
    assert sql(keys) == [] and sa.inspect(engine).get_table_names() == []
    engine.dispose()
