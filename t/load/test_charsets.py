"""The loader's reading of bytes, against a real MariaDB's."""

import pytest
from comparison import differences
from dumps import charsets
from servers import run


def sequences(charset, longest):
    yield from (bytes([first]) for first in range(1, 256))
    if longest > 1:
        yield from (bytes([first, second]) for first in range(0x81, 0xFF) for second in range(0x40, 0xFF))
    if charset in ("ujis", "eucjpms"):
        yield from (bytes([0x8F, second, third]) for second in range(0xA1, 0xFF) for third in range(0xA1, 0xFF))


def test_every_character(mariadb, load, sql):
    innodb = mariadb.reset("letters")
    innodb("CREATE TABLE raw (charset VARCHAR(9), bytes VARBINARY(3))")
    innodb("SET sql_mode = ''")
    script, expected = ["CREATE TABLE letter (charset VARCHAR(9), bytes VARBINARY(3), meaning TEXT);"], {}
    for charset, _, _, longest in innodb("SHOW CHARACTER SET"):
        if charset.startswith(("utf", "ucs", "binary")):
            continue
        innodb.cursor.executemany("INSERT INTO raw VALUES (%s, %s)", [(charset, code) for code in sequences(charset, longest)])
        meanings = innodb(f"SELECT bytes, CONVERT(CONVERT(bytes USING {charset}) USING utf8mb4) FROM raw WHERE charset = '{charset}'")
        known = {code: meaning for code, meaning in meanings if len(meaning or "") == 1 and meaning not in "?\ufffd"}
        expected |= {(charset, code): meaning for code, meaning in known.items()}
        rows = b",".join(b"('%s',0x%s,'%s')" % (charset.encode(), code.hex().encode(), code.replace(b"'", b"''")) for code in known)
        script.append(b"SET NAMES %s; INSERT INTO letter VALUES %s;" % (charset.encode(), rows))
    script[0] = script[0].encode() + b"SET sql_mode = 'NO_BACKSLASH_ESCAPES,STRICT_ALL_TABLES';"
    load(b"\n".join(script))
    found = {(charset, bytes(code)): meaning for charset, code, meaning in sql("SELECT * FROM letter")}
    assert len(expected) > 80000 and len(charsets(innodb)) > 35
    assert [key for key in expected if found[key] != expected[key]] == []


SCRIPTS = {
    "blobs stay bytes": b"""SET NAMES gbk; CREATE TABLE t (id INT, b BLOB, s VARCHAR(9));
        INSERT INTO t VALUES (1, _binary '\xb0\xa1', '\xb0\xa1'), (2, '\x95\x5c', '\x95\x5c'), (3, UNHEX('b0a1'), CONCAT('\x95\x5c'));
        INSERT INTO t SET id = 4, b = '\xb0\xa2', s = '\xb0\xa2';
        UPDATE t SET b = '\xb0\xa3', s = '\xb0\xa3' WHERE b = '\xb0\xa2';""",
    "definitions in UTF-8": b"SET NAMES gbk; SET character_set_client = utf8mb4;"
    + "CREATE TABLE `名` (id INT, v VARCHAR(9) DEFAULT '男');".encode()
    + "SET character_set_client = gbk; INSERT INTO `名` (id) VALUES (1);".encode("gbk"),
    "a backtick inside a character": b"SET NAMES sjis; CREATE TABLE `\x83\x60` (\x83\x5c TEXT); INSERT INTO \x83\x60 VALUES ('\x81\x60');",
    "a quote after a Korean lead byte": b"SET NAMES euckr; CREATE TABLE t (b BLOB); INSERT INTO t VALUES ('\x81\\'');",
    "binary is the column's": b"""SET NAMES binary; CREATE TABLE t (a TEXT CHARSET gbk, b TEXT CHARSET cp1251, c TEXT CHARSET utf16);
        INSERT INTO t VALUES ('\xc4\xa3', '\xc4\xe0', '\x04\x14'), (0xC4A3, X'C4', 0x0414); UPDATE t SET b = '\xe0' WHERE b = 'x' OR 1 = 1;""",
    "introducers": b"""CREATE TABLE t (s TEXT, b BLOB);
        INSERT INTO t VALUES (_cp1251 0xC4E0, _cp1251 0xC4E0), (_latin1'\xe9', _latin1'\xe9'), (_utf16 X'0414', NULL);
        INSERT INTO t SELECT _koi8r'\xc4', NULL;""",
    "strings that touch": b"SET NAMES latin1; CREATE TABLE t (s TEXT); INSERT INTO t SELECT \"\xe9\"'\xe8';",
    "files": b"""CREATE TABLE raw (b VARBINARY(9), n INT); CREATE TABLE words (s TEXT, n INT);
        LOAD DATA LOCAL INFILE 'mark8' INTO TABLE raw CHARACTER SET binary;
        LOAD DATA LOCAL INFILE 'mark16' INTO TABLE raw CHARACTER SET binary;
        LOAD DATA LOCAL INFILE 'gzip' INTO TABLE raw CHARACTER SET binary;
        LOAD DATA LOCAL INFILE 'mark16' INTO TABLE words CHARACTER SET latin1;
        LOAD DATA LOCAL INFILE 'sjis' INTO TABLE words CHARACTER SET sjis;""",
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_bytes_mean_what_they_do_to_mariadb(mariadb, load, sql, tmp_path, name):
    for file, start in {"mark8": b"\xef\xbb\xbfA", "mark16": b"\xff\xfeAB", "gzip": b"\x1f\x8b\x08", "sjis": b"\x83\x5c"}.items():
        (tmp_path / file).write_bytes(start + b"\t1\n")
    innodb = mariadb.reset("script")
    # The client splits by its own idea of the character set.
    declared = SCRIPTS[name].split(b";")[0].decode().partition("SET NAMES ")[2] or "utf8mb4"
    run(*mariadb.client(), f"--default-character-set={declared}", "--local-infile", "script", input=SCRIPTS[name], cwd=tmp_path)
    load(SCRIPTS[name])
    assert list(differences(innodb, "script", sql, "public")) == []


def test_raw_bytes_in_a_function_are_refused(load):
    assert "UNHEX" in load(b"SET NAMES gbk; CREATE TABLE t (b BLOB); INSERT INTO t VALUES (CONCAT('\xb0\xa1', 'x'));", status=1)


def test_a_carriage_return_does_not_end_a_comment(load, sql):
    sql("CREATE TABLE marker (a int)")
    load("-- Rows of `x\rDROP TABLE marker; #`\nCREATE TABLE `x\rDROP TABLE marker; #` (a INT);\n")
    assert sql("SELECT * FROM marker") == []
    load("-- A file with no line feed\rINSERT INTO marker VALUES (1);\r")
    assert sql("SELECT * FROM marker") == [(1,)]


@pytest.mark.parametrize("options", [[], ["--jobs=2"]])
def test_a_binary_default_keeps_its_bytes(load, sql, options):
    script = b"""SET NAMES latin1; CREATE TABLE t (id INT, a CHAR(2) DEFAULT '\xe9', b VARBINARY(4) DEFAULT '\xe9' COMMENT '\xe9', c BIT(8) DEFAULT '\xe9')
            DEFAULT CHARSET utf8mb4;
        ALTER TABLE t ADD d VARCHAR(2) CHARSET binary DEFAULT '\xe9', ADD e CHAR(2) DEFAULT '\xe9';
        SET NAMES utf8mb4; ALTER TABLE t ADD f VARBINARY(4) DEFAULT _latin1'\xe9', ADD g BINARY(1) DEFAULT '\xe9';
        ALTER TABLE t ADD h VARBINARY(4) DEFAULT _latin1 X'E9';
        SET NAMES latin1; ALTER TABLE t ADD i ENUM('x', '\xe9') CHARSET binary DEFAULT '\xe9';
        INSERT INTO t (id) VALUES (1);"""
    load(script, *options)
    assert sql("SELECT a::text, e::text, c::int, encode(b || d || f || g || h, 'hex') FROM t") == [("é", "é", 0xE9, "e9" * 5)]
    assert sql("SELECT col_description('t'::regclass, 3)") == [("é",)]
