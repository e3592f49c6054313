"""The reader of the binary log: each type's values, compression, statements, and where it stops."""

import math
import random
import re
import struct
import time
from contextlib import closing
from pathlib import Path

import pytest
from servers import run

only_mariadb = pytest.mark.parametrize("source", ["mariadb"], indirect=True)
only_mysql = pytest.mark.parametrize("source", ["mysql"], indirect=True)


def quoted(*texts):
    return [f"'{text}'" for text in texts]


def members(count):
    return ",".join(f"'m{number}'" for number in range(count))


def doubles(count):
    generator = random.Random(1)
    any_bits = [struct.unpack("d", generator.randbytes(8))[0] for _ in range(count)]
    edges = [0.0, 0.1, -1.5, 5e-324, 1.7976931348623157e308, 1e23, 2.0**53, 2.0**63, 1234567890123456.5, 1.2345678901234567e-15]
    return [f"{number:.17e}" for number in edges + [10.0**power for power in range(-17, 18)] + any_bits if math.isfinite(number)]


TIMES = quoted("00:00:00", "838:59:59", "-838:59:59", "-00:00:00.000001", "-00:00:00.5", "-01:02:03.456789", "12:34:56.789012")
DATETIMES = quoted("0000-00-00 00:00:00", "0001-01-01 00:00:00.000001", "9999-12-31 23:59:59.4", "2024-02-29 12:34:56.789012")
TIMESTAMPS = quoted("0000-00-00 00:00:00", "1970-01-01 00:00:01", "2038-01-19 03:14:07.4", "2024-02-29 12:34:56.789012")
TEXTS = quoted("", " a ", "é€", "\\\\\\t\\n''") + ["REPEAT('é', 100)"]
BYTES = ["''", "x'00'", "x'0020'", "x'ff0000'", "x'2020'"]

TYPES = {
    **{
        f"{name} {sign}": [low, low + 1, 0, low + 2**bits - 1]
        for name, bits in {"TINYINT": 8, "SMALLINT": 16, "MEDIUMINT": 24, "INT": 32, "BIGINT": 64}.items()
        for sign, low in {"SIGNED": -(2 ** (bits - 1)), "UNSIGNED": 0}.items()
    },
    "INT(6) ZEROFILL": [0, 42, 4294967295],
    "DECIMAL(65,30)": [0, "9" * 35 + "." + "9" * 30, "-" + "9" * 35 + "." + "9" * 30, "-0." + "0" * 29 + "1", "1000000000.000000001"],
    "DECIMAL(18,9)": [0, "-123456789.987654321", "0.5"],
    "DECIMAL(5,5)": [0, "-0.00001", "0.99999"],
    "DECIMAL(10)": [0, -1, 9999999999],
    "DECIMAL(6,2) ZEROFILL": [0, "1.5"],
    "FLOAT": [0, "0.1", "-3.4e38", "1e-45", 16777217],
    "FLOAT(7,2)": ["0.1", "-99999.99"],
    "DOUBLE": doubles(20),
    "DOUBLE(10,3)": ["0.1", "-1234567.891"],
    "BIT(1)": [0, 1],
    "BIT(9)": [0, 1, 256, 511],
    "BIT(64)": [0, 1, 2**64 - 1],
    "YEAR": [0, 1901, 2000, 2155],
    "DATE": quoted("0000-00-00", "2020-00-00", "0001-01-01", "9999-12-31"),
    **{f"TIME({digits})": TIMES for digits in range(7)},
    **{f"DATETIME({digits})": DATETIMES for digits in range(7)},
    **{f"TIMESTAMP({digits}) NULL": TIMESTAMPS for digits in range(7)},
    **{f"CHAR(100) CHARSET {name}": TEXTS for name in "latin1 utf8 utf8mb4 ucs2 utf16 utf16le utf32".split()},
    "CHAR(3) CHARSET utf16": quoted("†", "a\u2020", "\u2000"),
    "CHAR(3) CHARSET sjis": quoted("表", "ソ "),
    "CHAR(255) CHARSET utf8mb4": ["REPEAT('😀', 255)"],
    "CHAR(0)": ["''"],
    "VARCHAR(255) CHARSET latin1": TEXTS,
    "VARCHAR(256) CHARSET latin1": TEXTS,
    "VARCHAR(100) CHARSET utf32": TEXTS,
    **{f"{size}TEXT CHARSET utf8mb4": TEXTS for size in ("TINY", "", "MEDIUM", "LONG")},
    **{name: BYTES for name in ("BINARY(3)", "BINARY(255)", "VARBINARY(3)", "TINYBLOB", "BLOB", "MEDIUMBLOB")},
    "LONGBLOB": ["REPEAT(x'00ff', 40000)"],
    "ENUM('a','é','it''s','b\\\\c') CHARSET latin1": ["'wrong'", 1, 2, 3, 4],
    f"ENUM({members(300)})": [1, 256, 300],
    "SET('a','é','c') CHARSET latin1": [0, 2, 7],
    f"SET({members(33)})": [2**32],
    f"SET({members(64)})": [2**63, 2**64 - 1],
    "GEOMETRY": ["POINT(1, -2.5)", "ST_GeomFromText('LINESTRING(0 0,1 1)', 3857)"],
    "JSON": quoted("null", "[]", '{"b": [1, true, "é"], "a": {}}'),
}

JSON_VALUES = [
    *quoted("true", "false", '""', "-0.0", '{"": null}', "[" * 90 + "]" * 90),
    *quoted("[32767, -32768, 32768, 65535, -2147483648, 4294967295, -9223372036854775808, 18446744073709551615]"),
    "JSON_ARRAY(CAST(1 AS UNSIGNED), CAST(70000 AS UNSIGNED), REPEAT('x', 70000), -70000, -1, TRUE, JSON_OBJECT('a', 1))",
    "JSON_OBJECT('long', REPEAT('é', 40000), 'n', -70000, 'q\"', NULL)",
    "JSON_ARRAY(CONVERT(x'01080c0a0d091e222f5c7f' USING utf8mb4), '😀')",
    f"JSON_ARRAY({', '.join(doubles(200))})",
    "JSON_ARRAY(1.50, -0.001, 0.0, 12345678901234567890.123456789, CAST(7 AS DECIMAL(30,10)))",
    "JSON_ARRAY(DATE'2024-02-29', TIME'-838:59:59', TIME'-00:00:00.5', TIMESTAMP'2024-02-29 01:02:03.4')",
    "JSON_ARRAY(x'', x'cafe', b'101', CAST(REPEAT('a', 57) AS BINARY) /*!80000 , CAST(REPEAT('a', 200) AS BINARY) */)",
    "CAST(1.50 AS JSON)",
    "CAST(x'cafe' AS JSON)",
]

MARIADB_TYPES = {
    "UUID": quoted("00000000-0000-0000-0000-000000000000", "123e4567-e89b-12d3-a456-426614174000", "ffffffff-0001-7002-8003-000000000000"),
    "INET6": quoted("::", "::1", "1::", "::1.2.3.4", "::ffff:1.2.3.0", "1:0:2:3:4:5:6:7", "1:0:0:2:0:0:0:3", "1:2:3:4:5:6:7:2020"),
    "INET4": quoted("0.0.0.0", "10.0.0.0", "255.1.32.32"),
    "YEAR(2)": [1970, 2000, 2069],
    "VARCHAR(255) COMPRESSED CHARSET latin1": ["''", "'a'", "REPEAT('é', 255)"],
    "TEXT COMPRESSED": ["''", "'a'", "REPEAT('é', 20000)"],
    "BLOB COMPRESSED": ["x'00'", "REPEAT(x'00ff', 200)"],
}


def tables_of(database):
    session = database.connect()
    names = [name for name, in session("SELECT tablename FROM pg_tables WHERE schemaname = 'shop'")]
    return {name: sorted(session(f'SELECT whole::text FROM shop."{name}" whole')) for name in names}


@pytest.fixture
def compare(follower, source, database, new_database):
    """Requires that the followed tables equal a new load, which reads the source with SELECT."""

    def compare(*options):
        follower.catch_up()
        loaded = new_database()
        run("fkmysql-load", "-d", loaded.dsn, "--from", source.url("shop"), *options)
        assert tables_of(database) == tables_of(loaded)

    return compare


def follow_values(my, follower, compare, types):
    """Rows that were loaded and rows that were logged are both found again by all their values."""
    columns = ", ".join(f"c{number} {name}" for number, name in enumerate(types))
    count = max(map(len, types.values()))
    rows = [", ".join(str(values[row]) if row < len(values) else "NULL" for values in types.values()) for row in range(count + 1)]

    def insert(first):
        for table in ("keyed", "keyless"):
            my(f"INSERT INTO {table} VALUES " + ", ".join(f"({first + number}, {row})" for number, row in enumerate(rows)))

    my("SET sql_mode = ''")
    my(f"CREATE TABLE keyed (id INT PRIMARY KEY, {columns})")
    my(f"CREATE TABLE keyless (id INT, {columns})")
    insert(0)
    insert(1000)
    follower.start("--zero-dates=null").catch_up()
    insert(2000)
    insert(3000)
    for table in ("keyed", "keyless"):
        my(f"UPDATE {table} SET id = id + 500 WHERE id < 3000")
        my(f"DELETE FROM {table} WHERE id BETWEEN 1000 AND 1999")
    compare("--zero-dates=null")


def test_each_type(my, follower, compare):
    follow_values(my, follower, compare, TYPES)


def test_types_of_one_server(source, my, follower, compare):
    follow_values(my, follower, compare, MARIADB_TYPES if source.kind == "mariadb" else {"JSON": JSON_VALUES})


@pytest.fixture
def set_global(source):
    before = {}

    def set_global(name, value):
        with closing(source.connect()) as session:
            before.setdefault(name, session.value(f"SELECT @@global.{name}"))
            session(f"SET GLOBAL {name} = %s", value)

    yield set_global
    for name, value in before.items():
        set_global(name, value)


@only_mariadb
def test_old_temporal_formats(my, follower, compare, set_global):
    set_global("mysql56_temporal_format", "OFF")
    my("CREATE TABLE fraction (t TIME(3))")
    follow_values(my, follower, compare, {"TIME": TIMES, "DATETIME": DATETIMES, "TIMESTAMP NULL": TIMESTAMPS})
    my("INSERT INTO fraction VALUES ('1:2:3.4')")
    assert "mysql56_temporal_format" in follower.await_end()


def version_of(my):
    return tuple(map(int, re.findall(r"\d+", my.value("SELECT VERSION()"))[:2]))


def test_generated_and_hidden_columns(source, my, follower, compare):
    my("CREATE TABLE t (a INT, v INT AS (a + 1), s INT AS (a + 2) STORED, b TEXT, j JSON)")
    if source.kind == "mariadb":
        my("ALTER TABLE t ADD UNIQUE (b), ADD i INT INVISIBLE DEFAULT 7")
    elif version_of(my) >= (8, 0):
        my("ALTER TABLE t ADD KEY ((a * 2)), ADD KEY ((CAST(j->'$.s' AS CHAR(9) ARRAY))), ADD KEY ((CAST(j->'$.n' AS DECIMAL(5,2) ARRAY)))")
        my("ALTER TABLE t ADD i INT INVISIBLE DEFAULT 7")
    my("CREATE TABLE empty_json (j JSON NOT NULL)" if source.kind != "mariadb" else "CREATE SEQUENCE numbers")
    follower.start().catch_up()
    my("""INSERT INTO t (a, b, j) VALUES (1, 'x', '{"s": ["a"], "n": [1.5]}'), (2, 'y', NULL), (3, NULL, '{}')""")
    my("UPDATE t SET a = a + 10")
    my("DELETE FROM t WHERE a = 12")
    my("INSERT IGNORE INTO empty_json VALUES ()" if source.kind != "mariadb" else "DO NEXTVAL(numbers)")
    compare()


def test_compression(source, my, follower, compare, set_global):
    if source.kind == "mariadb":
        set_global("log_bin_compress", "ON")
        set_global("log_bin_compress_min_len", 10)
    elif my.error("SET binlog_transaction_compression = ON"):
        pytest.skip("this MySQL cannot compress its log")
    my("CREATE TABLE t (id INT PRIMARY KEY, b LONGTEXT)")
    my("CREATE TABLE emptied (id INT)")
    follower.start().catch_up()
    my("INSERT INTO emptied VALUES (1)")
    my("TRUNCATE TABLE emptied")
    my("BEGIN")
    my("INSERT INTO t VALUES " + ", ".join(f"({number}, REPEAT('{number}', 50))" for number in range(3000)))
    my("UPDATE t SET b = REPEAT('long', 100000) WHERE id < 3")
    my("DELETE FROM t WHERE id > 2000")
    my("COMMIT")
    compare()
    assert re.search("compressed|payload", str(my(f"SHOW BINLOG EVENTS IN '{follower.position()[0]}'")))


def test_new_files_with_and_without_checksums(my, follower, compare, set_global):
    my("CREATE TABLE t (id INT PRIMARY KEY)")
    follower.start().catch_up()
    for number, checksum in enumerate(["NONE", "CRC32"]):
        set_global("binlog_checksum", checksum)
        my(f"INSERT INTO t VALUES ({number})")
        follower.catch_up().kill()
        my(f"INSERT INTO t VALUES ({number + 10})")
        my("FLUSH BINARY LOGS")
        follower.start().catch_up()
    compare()


def test_statements_that_are_passed_over(source, my, follower, compare):
    for statement in ("CREATE TABLE t (id INT PRIMARY KEY)", "DROP DATABASE IF EXISTS other", "CREATE DATABASE other"):
        my(statement)
    follower.start("--include=t").catch_up()
    for statement in (
        "INSERT INTO t VALUES (1)",
        "CREATE TABLE IF NOT EXISTS t (id INT)",
        "CREATE TABLE child (id INT, FOREIGN KEY (id) REFERENCES t (id)) COMMENT 'DROP TABLE t'",
        "CREATE TABLE T LIKE t",
        "CREATE TABLE other.t SELECT * FROM t",
        "ALTER TABLE other.t ADD t INT, ADD KEY t (t)",
        "ALTER TABLE other.t RENAME TO other.u",
        "CREATE INDEX t ON child (id)",
        "DROP INDEX t ON other.u",
        "TRUNCATE T",
        "RENAME TABLE T TO u /*!999999 , t TO x */",
        "DROP TABLE child, u",
        "CREATE VIEW v AS SELECT * FROM t",
        "DROP VIEW v",
        "CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET @a = 1",
        "DROP TRIGGER g",
        "CREATE PROCEDURE p() DROP TABLE t",
        "DROP PROCEDURE p",
        "ANALYZE TABLE t",
        "OPTIMIZE TABLE t",
        "FLUSH TABLES t",
        "ALTER DATABASE shop CHARSET latin1",
        "CREATE USER passing IDENTIFIED BY 'secret'",
        "GRANT SELECT ON t TO passing",
        "DROP USER passing",
        "DROP DATABASE other",
        "SET binlog_format = STATEMENT",
        "CREATE TABLE mysql.heartbeat (id INT PRIMARY KEY, value BIGINT)",
        "INSERT INTO mysql.heartbeat(id, value) values (1, 2) ON DUPLICATE KEY UPDATE value = 2",
        "DELETE FROM mysql.heartbeat WHERE id IN (1)",
        "DROP TABLE mysql.heartbeat",
        "CREATE TEMPORARY TABLE t (id INT)",
        "DROP TEMPORARY TABLE t",
    ):
        my(statement)
    compare("--include=t")


def test_truncate_under_each_spelling(source, my, follower, compare):
    names = ["plain", "a`b", "é", "versioned", "表"]
    for name in names:
        my(f"CREATE TABLE `{name.replace('`', '``')}` SELECT 1 AS id")
    follower.start().catch_up()
    my("/* x */ truncate shop . plain -- y")
    my("/*!40000 TRUNCATE TABLE versioned */")
    my("SET sql_mode = ANSI_QUOTES")
    my('TRUNCATE "a`b"')
    for charset, name in (("latin1", "é"), ("sjis", "表")):
        my(f"SET NAMES {charset}")
        my(f"TRUNCATE `{name}`".encode(charset))
    compare()


STOPS = {
    "ALTER TABLE for table t": ["ALTER TABLE t COMMENT 'secret'"],
    "ALTER TABLE for table t,": ["ALTER TABLE parted EXCHANGE PARTITION p0 WITH TABLE t"],
    "CREATE INDEX for table t": ["CREATE UNIQUE INDEX secret USING BTREE ON shop.t (a)"],
    "DROP TABLE for table t": ["DROP TABLE parted, t"],
    "RENAME TABLE for table t": ["RENAME TABLE parted TO secret /*!50000 , t TO u */"],
    "REPAIR TABLE for table t": ["REPAIR TABLE t"],
    "DROP DATABASE for database shop": ["DROP DATABASE shop"],
    "binlog_format": ["SET binlog_format = STATEMENT", "INSERT INTO t VALUES (2, 'secret')"],
    "binlog_format was": ["SET binlog_format = STATEMENT", "UPDATE mysql.db, t SET a = 'secret'"],
    "binlog_row_image": ["SET binlog_row_image = MINIMAL", "UPDATE t SET a = 'secret'"],
    "has 3 columns": ["SET sql_log_bin = 0", "ALTER TABLE t ADD b INT", "SET sql_log_bin = 1", "DELETE FROM t"],
    "another type": ["SET sql_log_bin = 0", "ALTER TABLE t MODIFY id BIGINT", "SET sql_log_bin = 1", "DELETE FROM t"],
    "created after the load": ["CREATE TABLE later SELECT 1 AS id"],
}


@pytest.fixture
def following(my, follower, set_global):
    set_global("innodb_file_per_table", 1)  # which MySQL needs to exchange a partition
    my("CREATE TABLE t (id INT PRIMARY KEY, a VARCHAR(20))")
    my("CREATE TABLE parted (id INT PRIMARY KEY, a VARCHAR(20)) PARTITION BY HASH (id)")
    follower.start("--exclude=parted").catch_up()
    my("INSERT INTO t VALUES (1, 'kept')")
    return follower


@pytest.mark.parametrize("message", STOPS)
def test_stop(my, following, sql, message):
    for statement in STOPS[message]:
        my(statement)
    output = following.await_end()
    assert message in output and "secret" not in output
    assert sql("SELECT id, a FROM shop.t") == [(1, "kept")]


@only_mariadb
@pytest.mark.parametrize("statement", ["CREATE OR REPLACE TABLE t (id INT)", "SET STATEMENT lock_wait_timeout = 9 FOR ALTER TABLE t FORCE"])
def test_stop_at_mariadb_statement(my, following, statement):
    my(statement)
    assert "for table t" in following.await_end()


@only_mysql
def test_stop_at_partial_json(my, follower):
    my("CREATE TABLE t (id INT PRIMARY KEY, j JSON)")
    my("INSERT INTO t VALUES (1, JSON_ARRAY(1, REPEAT('a', 100)))")
    follower.start().catch_up()
    my("SET binlog_row_value_options = PARTIAL_JSON")
    my("UPDATE t SET j = JSON_SET(j, '$[0]', 2)")
    assert "binlog_row_value_options" in follower.await_end()


def reset_log(my):
    if my.error("RESET MASTER"):
        my("RESET BINARY LOGS AND GTIDS")


def end_log_readers(my):
    for row in my("SHOW PROCESSLIST"):
        if row[4] == "Binlog Dump":
            my.error(f"KILL {row[0]}")


def test_stop_at_purged_log(my, following):
    following.catch_up().kill()
    file = following.position()[0]
    end_log_readers(my)
    my("FLUSH BINARY LOGS")
    while my("SHOW BINARY LOGS")[0][0] <= file:
        my(f"PURGE BINARY LOGS TO '{my('SHOW BINARY LOGS')[-1][0]}'")
    assert "has been purged" in following.start().await_end()


@pytest.mark.parametrize("rows", [0, 500])
def test_stop_at_reset_log(my, follower, rows):
    """The new file has the old one's name, and ends before or after the stored position."""
    end_log_readers(my)
    reset_log(my)
    my("CREATE TABLE t (a INT)")
    follower.start().catch_up()
    my("INSERT INTO t VALUES (1)")
    follower.catch_up().kill()
    end_log_readers(my)
    my("DO SLEEP(1)")
    reset_log(my)
    for _ in range(rows):
        my("INSERT INTO t VALUES (2)")
    assert "has been reset" in follower.start().await_end()


def test_stop_at_damaged_event(my, following, sql):
    following.catch_up().kill()
    my("INSERT INTO t VALUES (2, 'to be damaged')")
    with Path(my.value("SELECT @@datadir"), following.position()[0]).open("r+b") as log:
        log.seek(log.read().rindex(b"to be damaged"))
        log.write(b"T")
    assert "checksum is wrong" in following.start().await_end()
    assert sql("SELECT id FROM shop.t") == [(1,)]


@pytest.mark.parametrize(
    "change, cure",
    [("REVOKE REPLICATION SLAVE ON *.* FROM reader@localhost", "GRANT REPLICATION SLAVE"), ("ALTER USER reader@localhost IDENTIFIED BY 'x'", "password")],
)
def test_stop_at_lost_right(request, source, my, follower, change, cure):
    my("CREATE USER reader@localhost")
    request.addfinalizer(lambda: my("DROP USER reader@localhost"))
    my("GRANT ALL ON *.* TO reader@localhost")
    my("CREATE TABLE t (a INT)")
    follower.command = [*follower.command[:-1], source.url("shop", "reader")]
    follower.start().catch_up()
    while "caught up" not in follower.output() and follower.process.poll() is None:
        time.sleep(0.02)
    my(change)
    end_log_readers(my)
    assert cure in follower.await_end()


@only_mariadb
def test_transaction_cut_off_by_a_crash(source, my, following, compare):
    following.catch_up().kill()
    path = Path(my.value("SELECT @@datadir"), following.position()[0])
    my("INSERT INTO t VALUES (2, 'cut off')")
    commit = my(f"SHOW BINLOG EVENTS IN '{path.name}' FROM {following.position()[1]}")[-1][1]
    my("SET sql_log_bin = 0")
    my("DELETE FROM t WHERE id = 2")
    my("SET GLOBAL innodb_flush_log_at_trx_commit = 1")
    my("UPDATE t SET a = 'flushed'")
    my("UPDATE t SET a = 'kept'")
    source.kill()
    with path.open("r+b") as log:
        log.truncate(commit)
    source.start()
    source.connect("shop")("INSERT INTO t VALUES (3, 'later')")
    following.start()
    compare("--exclude=parted")
