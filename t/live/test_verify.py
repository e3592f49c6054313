"""--verify finds and names each planted change, and reports nothing on equal data."""

import json
import random
import struct
import subprocess
import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
from servers import run

one_source = pytest.mark.parametrize("source", ["mariadb"], indirect=True)


@pytest.fixture
def verify(command, tmp_path):
    """Returns the findings by table. It checks that the exit status agrees with them."""

    def verify(*options):
        done = run(*command, "--verify", "--json", *options, cwd=tmp_path, check=False, timeout=300)
        assert done.stdout, done.stderr
        result = json.loads(done.stdout)
        assert (done.returncode, result["equal"]) == ((1, False) if result["differences"] else (0, True))
        return {table["table"]: table for table in result["differences"]}

    return verify


def changed_columns(table):
    return {column["name"] for column in table["columns"]}


# Each of these functions returns two literals whose values differ as little as their type allows.


def quoted(*texts):
    return tuple("'" + text.replace("\\", "\\\\").replace("'", "''") + "'" for text in texts)


def integers(low, high):
    def pair(rng):
        value = rng.choice([low, high - 1, rng.randrange(low, high), rng.randrange(low, high)])
        return str(value), str(value + 1)

    return pair


def decimals(digits, scale):
    def pair(rng):
        value, sign = rng.randrange(10 ** rng.randint(1, digits) - 1), rng.choice("+-")
        return tuple(f"{sign}{each // 10**scale}.{each % 10**scale:0{scale}}" for each in (value, value + 1))

    return pair


def floats(code, bits_code, highest):
    def pair(rng):
        usual = struct.unpack(bits_code, struct.pack(code, rng.uniform(0, 10 ** rng.randint(-5, 20))))[0]
        bits, sign = rng.choice([usual, rng.randrange(highest // 200, highest)]), rng.choice("+-")
        return tuple(f"{sign}{struct.unpack(code, struct.pack(bits_code, each))[0]:.17e}" for each in (bits, bits + 1))

    return pair


def texts(letters, longest, endings=(("", " "), ("e", "E"), ("e", "é"), ("1", "2"), ("", "\n"))):
    def pair(rng):
        start = "".join(rng.choices(letters, k=rng.choice([0, rng.randrange(longest)])))
        return quoted(*(start + ending for ending in rng.choice(endings)))

    return pair


def byte_strings(shortest, longest):
    def pair(rng):
        value = rng.randbytes(rng.randint(shortest, longest))
        other = value + b"\0" if shortest < longest and rng.random() < 0.5 else value[:-1] + bytes([value[-1] ^ 1])
        return f"x'{value.hex()}'", f"x'{other.hex()}'"

    return pair


def moments(first_year, last_year, digits):
    def pair(rng):
        day = f"{rng.randint(first_year, last_year):04}-{rng.randint(1, 12):02}-"
        if digits is None:
            return quoted(*(day + each for each in rng.choice([("01", "02"), ("27", "28")])))
        return quoted(*(f"{day}28 {each}" for each in times(rng, 23, digits)))

    return pair


def times(rng, hours, digits):
    start = f"{rng.choice([0, rng.randint(0, hours)]):02}:{rng.choice([0, 10, 59]):02}:"
    value = rng.choice([0, 10 ** (digits + 1), rng.randrange(59 * 10**digits)])
    return [f"{start}{each // 10**digits:02}.{each % 10**digits:0{digits}}" for each in (value, value + 1)]


def signed_times(rng):
    sign = rng.choice(["", "-"])
    return quoted(*(sign + each for each in times(rng, 837, 6)))


def documents(rng):
    big = rng.randrange(2**62, 2**63 - 1)
    pairs = [(big, big + 1), ("é😀", "e😀"), ("a", "a "), (None, "null"), (1, "1"), ([1, 2], [2, 1]), ({}, []), (0.1, 0.10000000000000002)]
    escapes = rng.random() < 0.5
    rest = {"long key": [1e100, -1.5e-7, True, '"\\/\n'], "b": {"z": 1, "é": 2.0}}
    return quoted(*(json.dumps({**rest, "a": each}, ensure_ascii=escapes) for each in rng.choice(pairs)))


def uuids(rng):
    value = uuid.UUID(int=rng.getrandbits(127) << 1, version=4).int
    return quoted(str(uuid.UUID(int=value)), str(uuid.UUID(int=value + 1)))


def one_of(*literals):
    return lambda rng: tuple(rng.sample(literals, 2))


UNICODE = "ab Z'\\\t?ßж😀"
TYPES = {
    "TINYINT(1)": one_of("0", "1"),
    "TINYINT": integers(-128, 127),
    "SMALLINT UNSIGNED": integers(0, 2**15 - 1),
    "MEDIUMINT": integers(-(2**23), 2**23 - 1),
    "INT(8) ZEROFILL": integers(0, 2**31 - 1),
    "BIGINT": integers(-(2**63) + 1, 2**63 - 1),
    "BIGINT UNSIGNED": integers(0, 2**64 - 1),
    "DECIMAL(65,30)": decimals(65, 30),
    "DECIMAL(8,2)": decimals(8, 2),
    "FLOAT": floats("f", "I", 0x7F7FFFFE),
    "DOUBLE": floats("d", "Q", 0x7FEFFFFFFFFFFFFE),
    "FLOAT(6,2)": decimals(6, 2),
    "DOUBLE(12,4)": decimals(12, 4),
    "BIT(1)": one_of("0", "1"),
    "BIT(64)": integers(0, 2**64 - 1),
    "YEAR": one_of("0", "1901", "2000", "2155"),
    "CHAR(20)": texts(UNICODE, 19, [("e", "E"), ("e", "é")]),
    "CHAR(36)": uuids,
    "VARCHAR(300)": texts(UNICODE, 299),
    "VARCHAR(40) CHARSET latin1": texts("aÿ€?", 39),
    "VARCHAR(40) CHARSET cp1250": texts("až?", 39),
    "VARCHAR(40) CHARSET utf16": texts(UNICODE, 39),
    "TEXT CHARSET sjis": texts("a表ソ?", 200, [("", " "), ("e", "E")]),
    "MEDIUMTEXT": texts(UNICODE, 3000),
    "ENUM('a','b','é ,')": one_of("'a'", "'b'", "'é ,'"),
    "SET('a','b','c')": one_of("''", "'a'", "'a,b'", "'b,c'"),
    "BINARY(16)": byte_strings(16, 16),
    "VARBINARY(20)": byte_strings(1, 19),
    "BLOB": byte_strings(1, 1000),
    "POINT": one_of("POINT(1, 2)", "POINT(1, 2.0000000000000004)", "POINT(0, 0)"),
    "DATE": moments(1, 9999, None),
    "DATETIME": moments(1, 9999, 0),
    "DATETIME(6)": moments(1000, 9999, 6),
    "TIMESTAMP(6)": moments(1971, 2037, 6),
    "TIME(3)": lambda rng: quoted(*times(rng, 23, 3)),
    "TIME(6)": signed_times,
    "JSON": documents,
}
MARIADB_TYPES = {"UUID": uuids, "INET6": one_of("'::'", "'1:0:2:3:4:5:6:7'", "'::ffff:1.2.3.4'", "'::1.2.3.4'", "'fe80::1'")}
CASTS = [
    f"--cast={rule}"
    for rule in (
        "bit(1)=boolean smallint=signed mediumint=bigint bigint=interval json=jsonb char(36)=uuid "
        "binary(16)=uuid datetime=timestamptz timestamp=timestamp time(3)=time enum=enum varchar=varchar tinyint(1)=boolean"
    ).split()
] + ["--cast=bigint unsigned=keep"]
KEYS = ["", ", PRIMARY KEY (n)", "", ", UNIQUE (tag, n)"]
ROWS = 12


class PlantedTable:
    def __init__(self, rng, name, key, types, my):
        self.name, self.key, self.expected = name, key, set()
        columns = "".join(f", c{i} {kind} NULL" for i, kind in enumerate(types))
        my(f"CREATE TABLE {name} (n INT NOT NULL, tag VARCHAR(9) NOT NULL{columns}{key}) CHARSET utf8mb4")
        makers = [{**TYPES, **MARIADB_TYPES}[kind] for kind in types]
        self.rows = [[rng.sample([*make(rng), *["NULL"] * (rng.random() < 0.3)], 2) for make in makers] for _ in range(ROWS)]
        values = [f"({n}, 'é{n % 3}', {', '.join(pair[0] for pair in row)})" for n, row in enumerate(self.rows)]
        my(f"INSERT INTO {name} VALUES {', '.join(values)}")

    def plant(self, rng, my, sql):
        """Values change in MySQL, where a literal means the same under every cast. Rows come and go in PostgreSQL."""
        sql(f"CREATE TABLE shop.copy AS SELECT * FROM shop.{self.name} ORDER BY random()")
        sql(f"DROP TABLE shop.{self.name}")
        sql(f"ALTER TABLE shop.copy RENAME TO {self.name}")
        for n in rng.sample(range(ROWS), 9 if self.key else 1):
            kind, column = rng.choice(["changed"] * 6 + ["missing", "extra"]), rng.randrange(len(self.rows[n]))
            if kind == "changed":
                my(f"UPDATE {self.name} SET c{column} = {self.rows[n][column][1]} WHERE n = {n}")
            elif kind == "missing":
                sql(f"DELETE FROM shop.{self.name} WHERE n = {n}")
            else:
                sql(f"INSERT INTO shop.{self.name} SELECT * FROM shop.{self.name} WHERE n = {n}")
            self.expected.add((kind, n, f"c{column}" if kind == "changed" else ""))

    def named_in(self, findings):
        named = {(row["kind"], int(row["key"]["n"]), ",".join(c["name"] for c in row["columns"])) for row in findings["examples"]}
        for kind in ("changed", "missing", "extra"):
            assert findings[kind] == sum(row[0] == kind for row in named)
        if self.key or len(named) == 1:
            return named
        (n,) = {row[1] for row in named}
        return {("changed", n, ",".join(changed_columns(findings)))}


def test_planted_changes_are_found_and_named(source, my, sql, live, verify, seeds):
    types = [*TYPES, *(MARIADB_TYPES if source.kind == "mariadb" else [])]
    for seed in seeds(2):
        rng = random.Random(seed)
        rng.shuffle(types)
        options = [f"--jobs={rng.choice([1, 2])}"]
        tables = [PlantedTable(rng, f"t{i}", KEYS[i % 4], (types * 4)[i * 5 :][:5], my) for i in range(20)]
        live(*CASTS * (seed % 2))
        assert verify(*options) == {}, f"seed {seed}"
        for table in tables[1:]:
            table.plant(rng, my, sql)
        found = verify(*options)
        assert set(found) == {table.name for table in tables[1:]}, f"seed {seed}"
        for table in tables[1:]:
            assert table.named_in(found[table.name]) == table.expected, f"seed {seed}"
        my(f"DROP TABLE {', '.join(table.name for table in tables)}")
        sql("DROP SCHEMA shop CASCADE")


@one_source
def test_the_report_as_text(my, sql, live):
    my("CREATE TABLE item (id INT PRIMARY KEY, name TEXT, price DECIMAL(5,2), twice INT AS (id * 2))")
    my("CREATE TABLE log (at DATE, what TEXT) ENGINE=MyISAM")
    my("CREATE TABLE lost (id INT)")
    my("INSERT INTO item (id, name, price) VALUES (1, 'pen', 9.99), (2, REPEAT('é', 50), 1), (3, '', 1)")
    my("INSERT INTO log VALUES ('2024-05-01', ''), ('2024-05-02', 'x')")
    live()
    assert live("--verify").startswith("verified schema: shop\nverified tables: 3\nverified rows: 5\nall rows are equal\n")
    sql("UPDATE shop.item SET name = E'pen\\x1b\\u202e''', price = 9.98 WHERE id = 1")
    sql("UPDATE shop.item SET name = name || ' ' WHERE id = 2")
    sql("DELETE FROM shop.item WHERE id = 3")
    sql("ALTER TABLE shop.item DROP COLUMN twice")
    sql("INSERT INTO shop.log VALUES ('2024-05-02', 'x'), ('2024-05-02', 'x')")
    sql("DROP TABLE shop.lost")
    assert live("--verify", status=1).startswith(
        f"""\
table item differs: 3 rows in MySQL, 2 in PostgreSQL; 2 changed, 1 missing, 0 extra
  column twice is missing in PostgreSQL
  column name differs in 2 rows
  column price differs in 1 row
  changed row (id = 1)
    name: 'pen' in MySQL, 'pen\\x1b\\u202e\\'' in PostgreSQL
    price: 9.99 in MySQL, 9.98 in PostgreSQL
  changed row (id = 2)
    name: ...'{"é" * 15}' (100 bytes) in MySQL, ...'{"é" * 15} ' (101 bytes) in PostgreSQL
  missing row (id = 3)
table log differs: 2 rows in MySQL, 4 in PostgreSQL; 0 changed, 0 missing, 2 extra
  extra row (at = '2024-05-02', what = 'x'): 1 row in MySQL, 3 in PostgreSQL
table lost is missing in PostgreSQL
verified schema: shop
verified tables: 3
verified rows: 5
tables that differ: 3
"""
    )


@one_source
def test_generated_columns_and_missing_ones(my, sql, live, verify):
    for name in "abc":
        my(f"CREATE TABLE {name} (id INT PRIMARY KEY, hidden INT INVISIBLE DEFAULT 7, twice INT AS (id * 2))")
        my(f"INSERT INTO {name} (id) VALUES (1), (2)")
    live()
    sql("ALTER TABLE shop.a ALTER twice DROP EXPRESSION")
    sql("UPDATE shop.a SET twice = 5, hidden = 8 WHERE id = 2")
    sql("ALTER TABLE shop.b DROP hidden")
    sql("ALTER TABLE shop.c RENAME id TO other")
    found = verify()
    assert changed_columns(found["a"]) == {"hidden", "twice"}
    assert [(found[name]["missing_columns"], found[name]["examples"]) for name in "bc"] == [(["hidden"], []), (["id"], [])]


def test_zero_dates_and_nuls(my, sql, live, verify):
    my("SET sql_mode = 'ALLOW_INVALID_DATES'")
    my("CREATE TABLE t (id INT PRIMARY KEY, d DATE, m DATETIME(3), s TIMESTAMP NULL, c CHAR(5), v TEXT CHARSET utf16, b BLOB)")
    for number, day in enumerate(["0000-00-00", "2023-02-29", "1900-02-29", "2024-02-29", "2024-00-05", "2024-09-31", "0000-01-01"]):
        my(f"INSERT INTO t VALUES ({number}, '{day}', '{day} 10:00:00.5', 0, 'a \\0', '\\0b', '\\0')")
    stripping = ["--zero-dates=null", "--zero-dates=t.m=epoch", "--nul=strip"]
    live(*stripping)
    assert verify(*stripping) == {}
    assert changed_columns(verify()["t"]) == set("dmscv")
    replacing = ["--zero-dates=epoch", "--nul=replace"]
    assert changed_columns(verify(*replacing)["t"]) == set("dscv")
    live(*replacing)
    assert verify(*replacing) == {}


def test_a_character_that_mysql_cannot_convert_equals_nothing(my, sql, live, verify):
    my("CREATE TABLE t (id INT PRIMARY KEY, v VARCHAR(9) CHARSET cp1250)")
    my("INSERT INTO t VALUES (1, '?'), (2, '?')")
    live()
    my("UPDATE t SET v = x'81' WHERE id = 2")
    (row,) = verify()["t"]["examples"]
    assert row["columns"] == [{"name": "v", "mysql": "x'81' (cp1250 that MySQL cannot convert to Unicode)", "postgres": "'?'"}]


@one_source
@pytest.mark.parametrize(
    "options",
    ["--for=django", "--for=doctrine", "--for=sequelize", "--keep-names --schema=Other", "--collations=exact", "--collations=postgres"],
)
def test_names_and_options(my, sql, live, verify, options):
    name, column = "Long" * 16, "Wide" * 16
    my(f'CREATE TABLE {name} (`K"é` VARCHAR(9) PRIMARY KEY, {column} DATETIME, xmin TINYINT(1), j JSON, e ENUM("a", "B"))')
    my(f"""INSERT INTO {name} VALUES ('a', '2024-05-01 09:00:00', 1, '{{"bb": 1, "a": 2}}', 'B')""")
    my("CREATE TABLE left_out (id INT)")
    options = [*options.split(), "--rename-column=*.xmin=x_min", "--exclude=left_out"]
    live(*options)
    assert verify(*options) == {}
    my(f"UPDATE {name} SET xmin = 2, {column} = NULL")
    assert changed_columns(verify(*options)[name]) == {"xmin", column}
    assert verify(*options[:-1])["left_out"]["is_missing"]


@one_source
def test_one_table_does_not_stand_for_two(my, live, verify):
    my("CREATE TABLE item (id INT)")
    live()
    my("CREATE TABLE Item (id INT)")
    assert list(verify()) == ["Item"]
    live("--lower-case-table-names=0")
    assert verify("--lower-case-table-names=0") == {}
    assert 'no table "itme"' in live("--verify", "--include=itme", status=1)


ID = "123e4567-e89b-12d3-a456-426614174000"

# MySQL's type and value, the application's type, and another value in MySQL.
OWN_TYPES = [
    ("CHAR(1)", "'Y'", "boolean", "'N'"),
    ("BIT(1)", "1", "boolean", "0"),
    ("BINARY(1)", "x'00'", "boolean", "x'01'"),
    ("TINYINT", "1", "boolean", "2"),
    ("VARCHAR(9)", "'+012.0'", "integer", "'12.1'"),
    ("BIT(9)", "300", "smallint", "301"),
    ("BIT(3)", "5", "bit(8)", "4"),
    ("BIT(9)", "300", "text", "301"),
    ("BIT(9)", "300", "bytea", "301"),
    ("YEAR", "0", "text", "2000"),
    ("DOUBLE", "1e300", "numeric", "1.0000000000000002e300"),
    ("DOUBLE", "0.1", "real", "0.10000000001"),
    ("FLOAT", "0.1", "double precision", "0.10000001"),
    ("BIGINT", "1099511627776", "real", "1099511627777"),
    ("DECIMAL(30,20)", "0.1", "double precision", "0.10000000000000000001"),
    ("DECIMAL(9,3)", "-1234.5", "money", "-1234.501"),
    ("DECIMAL(9,3)", "1.5", "positive", "1.501"),
    ("INT", "5", "text", "50"),
    ("CHAR(32)", f"'{ID.replace('-', '').upper()}'", "uuid", "'123'"),
    ("BINARY(16)", f"x'{ID.replace('-', '')}'", "uuid", "x'12'"),
    ("BLOB", "'é'", "text", "'è'"),
    ("TEXT CHARSET latin1", "'é'", "bytea", "'è'"),
    ("VARCHAR(9)", "'a'", "char(5)", "' a'"),
    ("TEXT", """'{"b": 1.0, "a": "\\\\u00e9"}'""", "jsonb", """'{"b": 1.0, "a": "e"}'"""),
    ("JSON", """'["\\\\u0000"]'""", "json", """'[""]'"""),
    ("JSON", "'[1]'", "text", "'[2]'"),
    ("ENUM('sad', 'ok')", "'ok'", "mood", "'sad'"),
    ("DATETIME(1)", "'2024-05-01 00:00:00'", "date", "'2024-05-01 00:00:00.1'"),
    ("DATE", "'2024-05-01'", "timestamptz", "'2024-05-02'"),
    ("TIMESTAMP NULL", "'2024-05-01 09:00:00'", "timestamp", "'2024-05-01 09:00:01'"),
    ("DATETIME", "'2024-05-01 09:00:00'", "text", "'2024-05-01 09:00:01'"),
    ("TEXT", "'2024-5-1T01:00:00.50+02:00'", "timestamptz", "'2024-5-1T01:00:00.50+02:30'"),
    ("TEXT", "'20240501'", "date", "'20240502'"),
    ("TEXT", "'24/5/1 9:05'", "timestamp", "'24/5/1 9:05 or so'"),
    ("TEXT", "'9:05'", "time", "'9:05:01'"),
    ("TIME", "'09:05:00'", "timetz", "'-09:05:00'"),
    ("TEXT", "'09:05:00-03:30'", "timetz", "'09:05:00-03:00'"),
    ("TIME(2)", "'-100:00:00.5'", "interval", "'100:00:00.5'"),
    ("TEXT", "'FE80:0::1/64'", "inet", "'fe80::1'"),
    ("TEXT", "'10.0.0.1'", "inet", "'10.0.0.1/8'"),
    ("TEXT", "'08-00-2B-01-02-03'", "macaddr", "'08-00-2B-01-02-04'"),
    ("TEXT", """'<?xml version="1.0"?><a/>'""", "xml", "'<a/>'"),
    ("TEXT", """'{ a b , "c", null}'""", "text[]", """'{a b,c,"NULL"}'"""),
    ("TEXT", "'{1, 2}'", "int[]", "'{12}'"),
    ("TEXT", "'(1,2)'", "point", "'(1,3)'"),
]


def test_an_applications_own_types(my, sql, live, verify):
    def listed(pattern):
        return ", ".join(pattern.format(number, *row) for number, row in enumerate(OWN_TYPES))

    my(f"CREATE TABLE Things (Id INT PRIMARY KEY, {listed('c{0} {1}')})")
    my(f"INSERT INTO Things VALUES (1, {listed('{2}')})")
    my("INSERT INTO Things (Id) VALUES (2)")
    sql("CREATE TYPE mood AS ENUM ('ok', 'sad'); CREATE DOMAIN positive AS numeric CHECK (VALUE > 0)")
    sql(f'CREATE TABLE "THINGS" ({listed("c{0} {3}")}, own serial, id bigint)')
    live("--data-only")
    assert verify("--data-only") == {}
    my(f"UPDATE Things SET {listed('c{0} = {4}')} WHERE Id = 1")
    assert changed_columns(verify("--data-only")["Things"]) == {f"c{number}" for number in range(len(OWN_TYPES))}


@one_source
def test_the_databases_settings_change_nothing(my, sql, database, live, verify):
    for name in "ab":
        my(f"CREATE TABLE {name} (d DATE, s TIMESTAMP NULL, t TIME, f FLOAT, b BLOB, j JSON, u INET6)")
        my(f"INSERT INTO {name} VALUES ('2024-05-01', '2024-05-01 09:00', '-30:00:00', 1.2345678, 'x', '[1]', '::1')")
    live("--cast=json=jsonb")
    sql("CREATE DOMAIN public.text AS varchar(1)")
    for setting in (
        "DateStyle = German",
        "IntervalStyle = iso_8601",
        "TimeZone = 'Asia/Kolkata'",
        "extra_float_digits = -5",
        "bytea_output = escape",
        "search_path = public, pg_catalog",
        "default_transaction_read_only = on",
    ):
        sql(f"ALTER DATABASE {database.name} SET {setting}")
    assert verify() == verify("--jobs=2") == {}


@one_source
def test_rights_and_row_security(my, sql, database, live, verify):
    owner, reader = f"{database.name}_owner", f"{database.name}_reader"
    my("CREATE TABLE t (id INT PRIMARY KEY)")
    my("INSERT INTO t VALUES (1)")
    sql(f"CREATE ROLE {owner}; CREATE ROLE {reader} LOGIN")
    live(f"--owner={owner}")
    as_reader = ["-d", database.server.dsn(database.name, reader)]
    assert "permission denied" in verify(*as_reader)["t"]["error"]
    sql(f"GRANT USAGE ON SCHEMA shop TO {reader}; GRANT SELECT ON shop.t TO {reader}")
    assert verify(*as_reader) == {}

    # The policy hides just the row that makes the tables differ.
    sql("INSERT INTO shop.t VALUES (2); CREATE POLICY p ON shop.t USING (id = 1); ALTER TABLE shop.t ENABLE ROW LEVEL SECURITY")
    assert "row-level security" in verify(*as_reader)["t"]["error"]

    # The planner calls the function.
    sql(
        "CREATE FUNCTION shop.who() RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN "
        "RAISE WARNING 'called by %', current_user; RETURN 1; END $$"
    )
    sql("CREATE INDEX ON shop.t ((id + shop.who()))")
    output = live("--verify", status=1)
    assert "extra row (id = 2)" in output
    assert output.count("called by") == output.count(f"called by {owner}") > 0

    sql(f"ALTER TABLE shop.t FORCE ROW LEVEL SECURITY; ALTER ROLE {reader} BYPASSRLS")
    assert "row-level security" in verify()["t"]["error"]
    assert verify(*as_reader)["t"]["extra"] == 1


def test_later_writes_are_not_seen(source, my, sql, database, live, verify):
    def await_row(session, query):
        deadline = time.monotonic() + 60
        while not session(query):
            assert time.monotonic() < deadline
            time.sleep(0.02)

    for name, engine in (("plain", "MyISAM"), ("a", "InnoDB"), ("b", "InnoDB")):
        my(f"CREATE TABLE {name} ENGINE={engine} SELECT 1 AS id")
    live()
    holder, writer = database.connect(), source.connect("shop")
    holder("BEGIN; LOCK shop.plain")
    with ThreadPoolExecutor() as pool:
        try:
            found = pool.submit(verify, "--jobs=2")
            await_row(sql, "SELECT 1 FROM pg_locks WHERE NOT granted")
            my("INSERT INTO a VALUES (2)")
            sql("INSERT INTO shop.b VALUES (2)")
            pool.submit(writer, "UPDATE plain SET id = 2")
            await_row(my, "SELECT 1 FROM information_schema.processlist WHERE state LIKE 'Waiting for table%'")
        finally:
            holder("COMMIT")
        assert found.result() == {}
    writer.close()
    assert list(verify("--jobs=2")) == ["a", "b", "plain"]


@one_source
def test_many_differences_are_counted_in_little_memory(my, sql, live, command, long):
    rows = 3_000_000 if long else 150_000
    my("CREATE TABLE t (id INT PRIMARY KEY, v INT)")
    my(f"INSERT INTO t SELECT seq, seq FROM seq_1_to_{rows}")
    sql(f"CREATE SCHEMA shop; CREATE TABLE shop.t AS SELECT id, id + 1 AS v FROM generate_series({rows + 5}, 3, -1) id")
    limited = ["prlimit", f"--data={100 * 2**20}", *command, "--verify", "--json"]
    (found,) = json.loads(subprocess.run(limited, stdout=subprocess.PIPE, check=False).stdout)["differences"]
    assert [found[kind] for kind in ("changed", "missing", "extra")] == [rows - 2, 2, 5]
    assert found["columns"] == [{"name": "v", "rows": rows - 2}]
    assert len(found["examples"]) == 10
