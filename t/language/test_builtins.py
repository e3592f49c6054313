"""Built-in functions, against a real MariaDB and a real MySQL."""

import threading
import time

import pytest
from expressions import verdict

TABLES = [
    "CREATE TABLE note (id INT PRIMARY KEY, word VARCHAR(20), doc JSON, secret VARBINARY(64))",
    """INSERT INTO note (id, word, doc) VALUES (1, 'Robert', '["ABC", "abc"]'), (2, 'Rupert', '[]'), (3, NULL, NULL),
        (4, 'Tymczak', '["x", {"k": "abd"}]'), (5, 'robert', '[1, 2, 3]')""",
]
ODD_VALUES = """'[1.5, 2.5, "2x", "x", true, false, null, [1], {"a": 1}, 300, "7", -1, "1.5", " 3 ", "", 1.255, "abc  ", "+4", "éééé"]'"""

IN_BOTH = [
    "SOUNDEX(''), SOUNDEX('123'), SOUNDEX(NULL), SOUNDEX('Ashcraft'), SOUNDEX('Pfister'), SOUNDEX('Quadratically'), SOUNDEX(12)",
    "SOUNDEX('éàb çd'), SOUNDEX(' ÿb'), SOUNDEX('bab1b'), SOUNDEX('中b文b'), SOUNDEX('µb'), HEX(SOUNDEX(_binary'éb'))",
    "id, SOUNDEX(word), word SOUNDS LIKE 'Rubert', NOT word SOUNDS LIKE 'x' FROM note ORDER BY id",
    "word SOUNDS LIKE 'Rubert', COUNT(*) FROM note GROUP BY word SOUNDS LIKE 'Rubert' ORDER BY 1",
    "HEX(AES_ENCRYPT('a', '')), HEX(AES_ENCRYPT('', 'k')), HEX(AES_ENCRYPT(REPEAT('é', 16), REPEAT('key', 20))), AES_ENCRYPT(NULL, 'k')",
    "AES_DECRYPT('', 'k'), AES_DECRYPT('abc', 'k'), AES_DECRYPT(REPEAT('a', 16), 'k'), AES_DECRYPT(AES_ENCRYPT(12, 3), 3)",
    "CAST(AES_DECRYPT(AES_ENCRYPT(word, id), id) AS CHAR) FROM note ORDER BY id",
    "NAME_CONST('a', 1.50), GET_FORMAT(DATE, 'x'), GET_FORMAT(TIMESTAMP, 'USA'), GET_FORMAT(TIME, NULL)",
    *(f"GET_FORMAT(DATE, '{name}'), GET_FORMAT(TIME, '{name}'), GET_FORMAT(DATETIME, '{name}')" for name in "USA JIS ISO eur INTERNAL".split()),
    "STR_TO_DATE('31.01.2024', GET_FORMAT(DATE, 'EUR')) = DATE'2024-01-31', DATE_FORMAT('2024-01-31', GET_FORMAT(DATE, 'USA'))",
    "id, JSON_SEARCH(doc, 'all', 'ab_'), JSON_SEARCH(doc, 'one', '%'), JSON_UNQUOTE(JSON_SEARCH(doc, 'one', 'x')) FROM note ORDER BY id",
    r"""JSON_SEARCH('["abc", {"a b": "abc", "é": "abc", "1a": "abc", "$x": "ABC", "a\\"b": "abc", "": "abc"}]', 'all', 'abc')""",
    """JSON_SEARCH('[10, "10", true]', 'all', '10'), JSON_SEARCH('[true, null]', 'all', '%'), JSON_SEARCH('"a"', 'ALL', 'a')""",
    """JSON_SEARCH('["a", ["a"], "a"]', 'all', 'a', NULL, '$[2]', '$[1]', '$[1][0]'), JSON_SEARCH('"a"', 'all', 'a', NULL, '$[0]')""",
    r"""JSON_SEARCH('["a%", "ab"]', 'all', 'a|%', '|'), JSON_SEARCH('["a%", "ab"]', 'all', 'a\\%', ''), JSON_SEARCH('["a%"]', 'all', 'a\\%')""",
    """JSON_SEARCH('["ABC"]', 'one', 'abc' COLLATE utf8mb4_general_ci), JSON_SEARCH('["a"]', 'all', 'a', NULL, NULL)""",
    r"""JSON_EXTRACT('{"a\\u0000b": "x\\u0000y", "w": 2}', '$.*'), JSON_KEYS('{"a\\u0000": 1, "ab": 2, "a": 3, "a!": 4}')""",
    r"""JSON_EXTRACT('["\\\\u0000", "\\u0000\\u0000"]', '$[0]', '$[1]'), JSON_CONTAINS('["a\\u0000b"]', '"a"')""",
    "n.id, t.* FROM note n, JSON_TABLE(n.doc, '$[*]' COLUMNS (o FOR ORDINALITY, v VARCHAR(9) PATH '$')) t ORDER BY id, o",
    "id, COUNT(v) FROM note LEFT JOIN JSON_TABLE(doc, '$[*]' COLUMNS (v TEXT PATH '$')) AS t ON v = 'abc' GROUP BY id ORDER BY id",
    """id FROM note WHERE word IN (SELECT w FROM JSON_TABLE('["Rupert"]', '$[*]' COLUMNS (w CHAR(9) PATH '$')) t)""",
    *(
        f"t.* FROM JSON_TABLE({ODD_VALUES}, '$[*]' COLUMNS (o FOR ORDINALITY, v {column})) t ORDER BY o"
        for column in [
            "TINYINT PATH '$'",
            "BIGINT PATH '$' DEFAULT '9' ON ERROR",
            "VARCHAR(3) PATH '$'",
            "CHAR(5) PATH '$'",
            "DECIMAL(4, 2) PATH '$'",
            "DOUBLE PATH '$'",
            "JSON PATH '$'",
            "INT EXISTS PATH '$.a'",
            "INT PATH '$.a' DEFAULT '5' ON EMPTY DEFAULT '6' ON ERROR",
            """TEXT PATH '$' DEFAULT '"z"' ON ERROR""",
        ]
    ),
    """* FROM JSON_TABLE('[{"a": [1, 2], "b": [3]}, {"a": []}, {"a": [5]}]', '$[*]' COLUMNS (o FOR ORDINALITY, m INT PATH '$.a[*]',
        j JSON PATH '$.a[*]', NESTED PATH '$.a[*]' COLUMNS (p FOR ORDINALITY, a INT PATH '$', x INT EXISTS PATH '$',
        y INT PATH '$.q' DEFAULT '4' ON EMPTY), NESTED PATH '$.b[*]' COLUMNS (b INT UNSIGNED PATH '$'))) t""",
    """d + INTERVAL 1 DAY, t, u / 2 FROM JSON_TABLE('{"d": "2024-02-29", "t": "2024-01-02 03:04:05", "u": 18446744073709551615}', '$'
        COLUMNS (d DATE PATH '$.d', t DATETIME PATH '$.t', u BIGINT UNSIGNED PATH '$.u')) x""",
    "* FROM JSON_TABLE(NULL, '$[*]' COLUMNS (a INT PATH '$')) t",
    """* FROM JSON_TABLE('[1.5]', '$[*]' COLUMNS (a DECIMAL PATH '$', b BOOL PATH '$', c FLOAT PATH '$', d BLOB PATH '$',
        e VARCHAR(5) CHARACTER SET latin1 PATH '$', f VARCHAR(5) COLLATE utf8mb4_bin PATH '$', nested INT PATH '$')) t""",
    *(
        f"IS_IPV4_COMPAT(INET6_ATON({address})), IS_IPV4_MAPPED(INET6_ATON({address}))"
        for address in ["'::1.2.3.4'", "'::ffff:1.2.3.4'", "'::1'", "'::'", "'1.2.3.4'", "NULL"]
    ),
]
ONLY_IN = {
    "mariadb": [
        "PASSWORD(''), PASSWORD(NULL), PASSWORD('a'), PASSWORD('é'), PASSWORD(1)",
        "NVL2(word, id, 'none'), NVL2(NULL, 2, 3.5), NVL(word, id), LENGTHB('é'), LENGTH(SYS_GUID()) FROM note ORDER BY id",
        "DECODE_ORACLE(word, 'ROBERT', 1, NULL, 2), DECODE_ORACLE(id, 1, 'a', '2', 'b', 'c') FROM note ORDER BY id",
        "ADD_MONTHS('2024-01-31', 1), ADD_MONTHS(DATE'2024-02-29', 1.5), ADD_MONTHS(TIMESTAMP'2024-02-29 10:00:00', -12)",
        "CHR(65), CHR(200), CHR(14844588), CHR(-1), CHR(NULL)",
        """JSON_QUERY('{"a": [1,  2]}', '$.a'), JSON_QUERY('[1]', '$[0]'), JSON_QUERY('[1, [2], [3]]', '$[*]'), JSON_QUERY('x', '$')""",
        "JSON_EXISTS('[1]', '$[0]'), JSON_EXISTS('[1]', '$[1]'), JSON_EXISTS('[1]', NULL)",
        """JSON_COMPACT('[1,  {"a" : 2}]'), JSON_LOOSE('[1,{"a":2}]'), JSON_LOOSE('x')""",
    ],
    "mysql8": [
        """JSON_PRETTY('[1, {"b": [], "a": 2, "c": {"d": [{}]}}]'), JSON_PRETTY('1'), JSON_PRETTY(NULL)""",
        "IS_UUID(UUID()), IS_UUID(CONCAT('{', UUID(), '}')), IS_UUID(REPEAT('aB', 16)), IS_UUID(CONCAT(UUID(), '\\n')), IS_UUID(NULL)",
        "HEX(AES_ENCRYPT('a', 'k', '1234567890123456'))",
    ],
}


@pytest.fixture(params=["mariadb", "mysql8"])
def dialect(request):
    return request.param


@pytest.fixture
def real(request, dialect):
    return request.getfixturevalue("mariadb" if dialect == "mariadb" else "mysql")


@pytest.fixture
def servers(real, dialect, sql):
    theirs = real.reset("builtins")
    sql(f"SET fkmysql.dialect = {dialect}; CREATE DATABASE `builtins`; USE builtins")
    for text in TABLES:
        theirs(text)
        sql("SELECT fkmysql.exec(%s)", text)
    yield theirs, sql
    theirs.close()


def differences(servers, statements):
    theirs, ours = servers
    found = []
    for text in statements:
        if text.startswith(("SELECT", "(SELECT")):
            kind, details = verdict(theirs.connection, ours.connection, text)
            kind = "failed" if details else kind
        else:
            errors = theirs.error(text), ours.error(f"/*! */ {text}")
            kind, details = "same" if errors == (None, None) else "failed", errors
        if kind != "same":
            found.append(f"{text}: {details}")
    return "\n".join(found)


def test_functions_give_the_servers_values(servers, dialect):
    found = differences(servers, [f"SELECT {text}" for text in IN_BOTH + ONLY_IN[dialect]])
    assert not found, found


def test_errors_have_the_servers_numbers(servers):
    theirs, ours = servers
    for text in [
        "* FROM JSON_TABLE('[{}]', '$[*]' COLUMNS (a INT PATH '$.a' ERROR ON EMPTY)) t",
        "* FROM JSON_TABLE('[{}]', '$[*]' COLUMNS (a INT PATH '$' ERROR ON ERROR)) t",
        "* FROM JSON_TABLE('[300]', '$[*]' COLUMNS (a TINYINT PATH '$' ERROR ON ERROR)) t",
        "* FROM JSON_TABLE('[1]', '$[*]' COLUMNS (a INT PATH '$', A INT PATH '$')) t",
        "GET_LOCK(NULL, 0)",
        "IS_FREE_LOCK('')",
        "GET_LOCK(REPEAT('a', 65), 0)",
        "GET_LOCK(REPEAT('a', 193), 0)",
        "SOUNDEX('a', 'b')",
    ]:
        assert ours.error(f"/*! */ SELECT {text}") == theirs.error(f"SELECT {text}"), text


def test_functions_work_in_views_writes_and_programs(servers):
    rows = "JSON_TABLE(doc, '$[*]' COLUMNS (v VARCHAR(9) PATH '$', j JSON PATH '$'))"
    found = differences(
        servers,
        [
            f"CREATE VIEW items AS SELECT id, v, SOUNDEX(v) AS s, JSON_SEARCH(doc, 'one', v) AS p FROM note JOIN {rows} t",
            "ALTER TABLE note MODIFY word VARCHAR(30)",
            "SELECT id, v, s FROM items ORDER BY id, BINARY v",
            f"UPDATE note, {rows} t SET secret = AES_ENCRYPT(v, 'k') WHERE v = 'x'",
            "SELECT HEX(secret) FROM note ORDER BY id",
            """CREATE FUNCTION total(list TEXT) RETURNS INT DETERMINISTIC
                RETURN (SELECT SUM(n) FROM JSON_TABLE(list, '$[*]' COLUMNS (n INT PATH '$')) t)""",
            "CREATE FUNCTION takes_lock() RETURNS INT NO SQL RETURN GET_LOCK('program', 0)",
            "SELECT total('[1, 2]'), takes_lock() FROM note",
            "SELECT RELEASE_ALL_LOCKS()",
        ],
    )
    assert not found, found


def test_found_rows(servers):
    statements = []
    for query in [
        "SELECT id FROM note ORDER BY id",
        "SELECT id FROM note ORDER BY id LIMIT 1, 2",
        "SELECT id FROM note WHERE id > 9",
        "SELECT SQL_CALC_FOUND_ROWS id FROM note ORDER BY id",
        "SELECT SQL_CALC_FOUND_ROWS * FROM note ORDER BY id LIMIT 0",
        "SELECT SQL_CALC_FOUND_ROWS id, id FROM note WHERE id > 1 ORDER BY id DESC LIMIT 1, 2 FOR UPDATE",
        "SELECT SQL_CALC_FOUND_ROWS id FROM note ORDER BY id LIMIT 2 OFFSET 9",
        "(SELECT SQL_CALC_FOUND_ROWS id FROM note ORDER BY id LIMIT 1)",
        "SELECT SQL_CALC_FOUND_ROWS 1 FROM note ORDER BY RAND() LIMIT 1",
        "SELECT SQL_CALC_FOUND_ROWS DISTINCT id % 2 AS odd FROM note ORDER BY odd LIMIT 1",
        "SELECT SQL_CALC_FOUND_ROWS COUNT(*) AS n FROM note GROUP BY word HAVING n = 1 LIMIT 1",
        "SELECT SQL_CALC_FOUND_ROWS id FROM note UNION SELECT 9 ORDER BY id LIMIT 1",
    ]:
        statements += [query, "SET @found = FOUND_ROWS()", "SELECT FOUND_ROWS(), @found", "SELECT FOUND_ROWS()"]
    statements += ["PREPARE page FROM 'SELECT SQL_CALC_FOUND_ROWS id FROM note LIMIT ?'", "SET @n = 2", "EXECUTE page USING @n", "SELECT FOUND_ROWS()"]
    found = differences(servers, statements)
    assert not found, found


def test_found_rows_is_refused_where_it_is_not_known(sql):
    sql("SELECT fkmysql.exec('CREATE TABLE t (id INT); CREATE PROCEDURE p() BEGIN SELECT 1; SELECT 2; END')")
    for statement in ["CALL p()", "SELECT 1 INTO @a", "SELECT 1 LIMIT 5, 1"]:
        sql(f"/*! */ {statement}")
        assert sql.error("/*! */ SELECT FOUND_ROWS()") == 1235, statement


def test_named_locks_in_one_session(servers):
    calls = ["GET_LOCK('a', 0)", "GET_LOCK('a', 1)", "GET_LOCK('A', 0)", "IS_FREE_LOCK('a')", "IS_USED_LOCK('a') = CONNECTION_ID()"]
    calls += ["RELEASE_LOCK('a')", "IS_FREE_LOCK('a')", "RELEASE_LOCK('b')", "IS_USED_LOCK('b')", "GET_LOCK('c', NULL)", "GET_LOCK('d', -1)"]
    calls += ["GET_LOCK('é', 0)", "IS_FREE_LOCK('É')", "IS_FREE_LOCK('e')", "GET_LOCK(CONCAT(id), 0) FROM note"]
    statements = ["BEGIN", *(f"SELECT {call}" for call in calls), "ROLLBACK", "SELECT RELEASE_ALL_LOCKS()", "SELECT IS_FREE_LOCK('a')"]
    found = differences(servers, statements)
    assert not found, found


def test_named_locks_between_sessions(database, sql):
    other = database.connect()
    sql("SET lock_timeout = '50ms'; SELECT pg_advisory_lock(1)")
    assert other.value("/*! */ SELECT GET_LOCK('job', 0)") == 1
    holder = other.value("SELECT pg_backend_pid()")
    assert sql("/*! */ SELECT GET_LOCK('job', 0), RELEASE_LOCK('job'), IS_FREE_LOCK('job'), IS_USED_LOCK('job')") == [(0, 0, 0, holder)]

    sql("BEGIN")
    start = time.monotonic()
    assert sql.value("/*! */ SELECT GET_LOCK('job', 1)") == 0
    assert time.monotonic() - start >= 1
    assert sql.value("SELECT current_setting('lock_timeout')") == "50ms"
    sql("COMMIT; SET statement_timeout = '300ms'")
    assert sql.error("/*! */ SELECT GET_LOCK('job', -1)") == "57014"
    sql("RESET statement_timeout")

    threading.Timer(0.3, other, ["DISCARD ALL"]).start()
    assert sql.value("/*! */ SELECT GET_LOCK('job', 60)") == 1
    assert sql.value("/*! */ SELECT RELEASE_ALL_LOCKS()") == 1
    assert sql.value("SELECT pg_advisory_unlock(1)")


def test_a_deadlock_of_named_locks_is_found(database):
    sessions = [database.connect(), database.connect()]
    errors = []

    def take(session, name):
        errors.append(session.error(f"/*! */ SELECT GET_LOCK('{name}', 60)"))
        session("/*! */ DO RELEASE_ALL_LOCKS()")

    for name, session in zip("ab", sessions, strict=True):
        session(f"/*! */ DO GET_LOCK('{name}', 0)")
    threads = [threading.Thread(target=take, args=pair) for pair in zip(sessions, "ba", strict=True)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert set(errors) == {None, "40P01"}


def test_no_builtin_is_taken_for_a_stored_function(servers, dialect):
    """Every name that the server does not look for among its stored functions works here, or is refused by name."""
    theirs, ours = servers
    names = {name.replace("\\", "").upper() for (name,) in theirs("SELECT name FROM mysql.help_topic")}
    if dialect == "mariadb":
        names |= {name for (name,) in theirs("SELECT function FROM information_schema.SQL_FUNCTIONS")}
    own = [name for name in sorted(names) if name.isidentifier() and theirs.error(f"SELECT {name}()") == 1582]
    assert len(own) > 200
    accepted = []
    for name in own:
        if not name.startswith(("INTERNAL_", "CAN_ACCESS_", "GET_DD_", "IS_VISIBLE_DD_")):
            ours("BEGIN")
            if ours.error(f"/*! */ CREATE PROCEDURE p() SELECT {name}() FROM later") is None:
                accepted.append(name)
            ours("ROLLBACK")
    assert [name for name in accepted if ours.error(f"/*! */ SELECT {name}()") in (1235, 1305, "42883") and not is_postgres(ours, name)] == []


def is_postgres(sql, name):
    return sql.value("SELECT EXISTS (SELECT FROM pg_proc WHERE proname = %s)", name.lower())


@pytest.mark.parametrize("source", ["", "FROM later"])
@pytest.mark.parametrize(
    "call",
    ["SFORMAT('{}', 1)", "ENCODE('a', 'key')", "TO_CHAR(NOW())", "AREA(NULL)", "RAND(1)", "CRC32(1, 'a')", "FORMAT(1, 2, 'de_DE')"]
    + ["COLUMN_GET('', 1 AS INT)", "MEDIAN(1) OVER ()", "PERCENTILE_CONT(0.5) WITHIN GROUP (ORDER BY 1) OVER ()", "MATCH a, t.b AGAINST ('x')"],
)
def test_a_program_with_a_missing_builtin_is_refused(sql, call, source):
    sql("SET fkmysql.dialect = mariadb")
    assert sql.error(f"SELECT fkmysql.exec($$CREATE PROCEDURE p() SELECT {call} {source}$$)") == 1235


def test_a_stored_function_may_have_the_name_of_another_servers_builtin(servers, dialect):
    names = ["BIN_TO_UUID", "IS_UUID", "FORMAT_BYTES"] if dialect == "mariadb" else ["LENGTHB", "SFORMAT", "JSON_COMPACT", "ASTEXT"]
    statements = []
    for name in names:
        statements += [
            f"CREATE FUNCTION calls_{name}() RETURNS TEXT DETERMINISTIC RETURN {name}('1')",
            f"CREATE FUNCTION {name}(a TEXT) RETURNS TEXT DETERMINISTIC RETURN 'mine'",
            f"SELECT {name}('1'), calls_{name}()",
        ]
    found = differences(servers, statements)
    assert not found, found


def test_what_cannot_be_obeyed_is_refused(sql):
    assert sql.error("/*! */ SET block_encryption_mode = 'aes-256-cbc'") == 1235
    sql("SET block_encryption_mode = 'aes-128-ecb'")
    assert sql.value("SELECT @@block_encryption_mode") == "aes-128-ecb"
    assert sql.error("/*! */ SELECT AES_ENCRYPT('a', 'k', '', 'hkdf')") == 1235
    assert sql.error(r"""/*! */ SELECT JSON_UNQUOTE('"a\\u0000"')""") == "22P05"
    assert sql.error("/*! */ SELECT * FROM JSON_TABLE('[1]', '$[*]' COLUMNS (d DATE PATH '$')) t") is not None
    assert sql.error("/*! */ SELECT * FROM JSON_TABLE('[', '$[*]' COLUMNS (a INT PATH '$')) t") == 3141
    assert sql.error("/*! */ SELECT JSON_SEARCH('[]', 'one', 'a', 'ab')") is not None
    assert sql.error("/*! */ CREATE PROCEDURE p() SELECT JSON_SCHEMA_VALID('{}', a) FROM later") == 1235
    sql("SET fkmysql.dialect = mariadb")
    assert sql.error("/*! */ SELECT JSON_PRETTY('[]')") == 1235


def test_new_functions_ask_for_the_update(new_database):
    sql = new_database(extension=False).connect()
    sql("CREATE EXTENSION fkmysql VERSION '1.1'")
    for text in [
        "SELECT GET_LOCK('a', 0)",
        "SELECT 'a' SOUNDS LIKE 'b'",
        "SELECT SQL_CALC_FOUND_ROWS 1 LIMIT 1, 1; SELECT FOUND_ROWS()",
        "SELECT * FROM JSON_TABLE('1', '$' COLUMNS (a INT PATH '$')) t",
        "CREATE PROCEDURE p() SELECT AES_ENCRYPT(a, 'k') FROM later",
    ]:
        with pytest.raises(Exception, match="ALTER EXTENSION fkmysql UPDATE"):
            sql("SELECT fkmysql.exec(%s)", text)
    sql("SELECT fkmysql.exec('SELECT SQL_CALC_FOUND_ROWS 1 LIMIT 1')")
