"""Every statement reaches the log that log_statement asks for, and only once."""

import psycopg
import pytest

CASES = [
    ("/*!50000 DELETE FROM `ticket` */", "mod"),
    ("SELECT 1; /*!50000 DELETE FROM ticket */", "mod"),
    ("SELECT 1; /*M!100100 DELETE FROM ticket */; SELECT 2", "mod"),
    ("/*!40101 DROP TABLE ticket */", "ddl"),
    ("/*!50000 SELECT 1 */", "all"),
    ("/*!50000 INSERT INTO nowhere VALUES (1) */", "mod"),
    ("REPLACE INTO ticket VALUES (1)", "mod"),
    ("ALTER TABLE `ticket` ADD extra INT", "ddl"),
    ("EXECUTE remove", "mod"),
    ("EXECUTE remove_some USING @id", "mod"),
    ("SET GLOBAL sql_mode = 'STRICT_ALL_TABLES'", "ddl"),
    ("SELECT 1 AS id INTO TEMP copy; SELECT `id` FROM copy; DISCARD TEMP", "ddl"),
    ("SELECT IFNULL(1, 2)", "all"),
]
LEVELS = ["none", "ddl", "mod", "all"]


@pytest.mark.parametrize("in_block", [False, True])
@pytest.mark.parametrize("level", LEVELS)
def test_statements_are_logged_at_their_level(sql, level, in_block):
    sql("SET fkmysql.dialect = mariadb; SET @id = 1")
    sql("PREPARE remove FROM 'DELETE FROM ticket'")
    sql("PREPARE remove_some FROM 'DELETE FROM ticket WHERE id = ?'")
    sql(f"SET log_statement = '{level}'; SET client_min_messages = log")
    for statement, needed in CASES:
        sql("DROP TABLE IF EXISTS ticket; CREATE TABLE ticket (id int PRIMARY KEY)")
        sql("BEGIN" if in_block else "SELECT")
        sql.connection.notices.clear()
        assert (sql.error(statement) is None) == ("nowhere" not in statement), statement
        logged = [notice for notice in sql.connection.notices if notice.startswith(f"LOG:  statement: {statement}")]
        assert len(logged) == (LEVELS.index(level) >= LEVELS.index(needed)), statement
        sql("ROLLBACK")


def test_versioned_comment_is_refused_in_a_prepared_statement(database):
    with psycopg.connect(database.dsn, autocommit=True) as connection:
        with pytest.raises(psycopg.errors.FeatureNotSupported):
            connection.execute("/*!50000 DROP TABLE ticket */", binary=True)
        connection.execute("/*!99999 DROP TABLE ticket */", binary=True)
        assert connection.execute("SELECT '/*! ' != %s", ["`"]).fetchone() == (True,)
