-- Each paragraph runs on MySQL, on MariaDB and here. A statement after "mysql8:" or "mariadb:" runs in that dialect only.

CREATE TABLE j (id INT PRIMARY KEY, v JSON, d JSON);
INSERT INTO j (id, v) VALUES (1, 'true'), (2, 'false'), (3, 'null'), (4, '1'), (5, '0'), (6, '2.5'), (7, '"12.5"'), (8, '"abc"'),
  (9, '[1]'), (10, '"true"'), (11, '"2020-01-02"'), (12, '"1"'), (13, NULL), (14, '-30'), (15, '-2.75'), (16, '100');
UPDATE j SET d = CONCAT('{"a":', v, '}');
SELECT JSON_EXTRACT(d, '$.a') = TRUE, JSON_EXTRACT(d, '$.a') = FALSE, JSON_EXTRACT(d, '$.a') > 1, v = TRUE, v + 0 FROM j ORDER BY id;
SELECT JSON_EXTRACT(d, '$.a') = 'abc', JSON_EXTRACT(d, '$.a') IN (1, 'abc'), JSON_EXTRACT(d, '$.a') BETWEEN 1 AND 20 FROM j ORDER BY id;
SELECT IF(JSON_EXTRACT(d, '$.a'), 1, 0), CASE WHEN v THEN 1 END, CASE v WHEN 1 THEN 1 WHEN 'abc' THEN 2 END FROM j ORDER BY id;
SELECT id FROM j WHERE JSON_EXTRACT(d, '$.a') ORDER BY id;
SELECT CAST(JSON_EXTRACT(d, '$.a') AS SIGNED), CAST(JSON_EXTRACT(d, '$.a') AS DECIMAL(6,1)) FROM j ORDER BY id;
SELECT SUM(JSON_EXTRACT(d, '$.a')), SUM(v), MAX(v), MIN(v) FROM j;
mysql8: SELECT id FROM j ORDER BY v, id;
CREATE TABLE s (id INT PRIMARY KEY, i INT, n DECIMAL(5,1), t DATE);
INSERT INTO s (id, i) SELECT id, JSON_EXTRACT(d, '$.a') FROM j WHERE id IN (1, 2, 12);
INSERT INTO s (id, i) SELECT id, JSON_EXTRACT(d, '$.a') FROM j WHERE id = 3;
INSERT INTO s (id, i) SELECT id, JSON_EXTRACT(d, '$.a') FROM j WHERE id = 7;
INSERT INTO s (id, n) SELECT id, JSON_EXTRACT(d, '$.a') FROM j WHERE id = 7;
INSERT INTO s (id, t) SELECT id, JSON_EXTRACT(d, '$.a') FROM j WHERE id = 11;
SELECT * FROM s ORDER BY id;
CREATE TABLE g (d JSON, i INT AS (JSON_EXTRACT(d, '$.a')) STORED, b INT AS (JSON_EXTRACT(d, '$.a') = TRUE) STORED);
INSERT INTO g (d) VALUES ('{"a": true}'), ('{"a": "12"}');
SELECT i, b FROM g ORDER BY i;
DELETE FROM j WHERE JSON_EXTRACT(d, '$.a') = FALSE;
SELECT id FROM j ORDER BY id;

CREATE TABLE f (p FLOAT(7,2), q DOUBLE(9,3), r FLOAT, y YEAR, b BIT(10), n DECIMAL(7,3));
INSERT INTO f VALUES (9.99, 9.99, 9.99, 1993, 257, 9.99);
SELECT p = 9.99, p <> 9.99, p = 9.991, p = 9.99e0, p = '9.99', p = q, p = r, p < 9.99, 9.99 <= p, p IN (9.99, 1), p IN (SELECT n FROM f) FROM f;
SELECT SUM(p) = 9.99, SUM(p), CONCAT(SUM(p)) FROM f;
SELECT y = 93, y = '93', y > 5, y IN (93, 1), y BETWEEN 90 AND 95, y + 0 = 93, y > '0', y > 0 FROM f;
SELECT HEX(GROUP_CONCAT(b)), HEX(GROUP_CONCAT(DISTINCT b)), HEX(GROUP_CONCAT(b ORDER BY y)) FROM f;
SELECT MIN(n / 7) * 1000000, SUM(n / 7) * 1000000, (SELECT n / 7 FROM f) * 1000000 FROM f;
SELECT MAX(n / 7) * 1000000 FROM f GROUP BY y;
SELECT x * 1000000 FROM (SELECT n / 7 AS x FROM f) merged;

CREATE TABLE t (d DATE, dt DATETIME);
INSERT INTO t VALUES (50102, 50102030405), (101, 101000000), (1231, TIMESTAMP'1999-12-31 23:59:59.5');
SELECT * FROM t ORDER BY d;
SELECT MONTH('2020-00-00'), YEAR('2020-00-00'), DAY('2020-01-00'), DAY(0), DAY('2020-02-30');
mariadb: SELECT DAY('0000-00-00 00:00:00'), QUARTER('0000-00-00'), EXTRACT(YEAR FROM '0000-00-00');

CREATE TABLE b (a VARBINARY(12), m VARBINARY(12));
INSERT INTO b VALUES (0xC0A8, 0xFF01), (0x0102030405060708090A, 0xFF00FF00FF00FF00FF00);
SELECT HEX(a & m), HEX(a | m), HEX(a ^ m), HEX(~a), HEX(a << 4), HEX(a >> 9), HEX(a << -1), BIT_COUNT(a), a & 1, 0x41 | 0x02 FROM b ORDER BY a;
SELECT HEX(a & 0x01) FROM b;
SELECT HEX(BIT_AND(a)), HEX(BIT_XOR(a)) FROM b WHERE LENGTH(a) = 2;
SELECT HEX(BIT_AND(a)), HEX(BIT_OR(a)) FROM b WHERE a IS NULL;
SELECT _latin1'x', HEX(_binary 0x41), _latin1 0xE9, _latin2 0xE9, _cp1251 0xE9, _koi8r'a', _ucs2 0x0041, _utf32 0x41;

CREATE TABLE t (id INT PRIMARY KEY);
INSERT INTO t VALUES (1), (2), (3);
SELECT id % 2 AS k, (SELECT COUNT(*) FROM t u WHERE u.id < SUM(t.id)) FROM t GROUP BY k ORDER BY k;
SELECT id % 2 AS k FROM t GROUP BY k HAVING EXISTS (SELECT 1 FROM t u WHERE SUM(t.id) > 3);
SELECT id, (SELECT MAX(t.id) + u.id FROM t u WHERE u.id = 2) FROM t WHERE id = 1;
SELECT (SELECT 1, 2) = (1, 2), (SELECT 1, 2) < (SELECT 1, 3), (1, NULL) <=> (SELECT 1, NULL), (SELECT 1, 2) IN (SELECT 1, 2);
SELECT (1, (2, 3)) = (1, (2, 3)), (1, 2) IN ((SELECT 1, 2), (3, 4));
SELECT (1, (2, 3)) = ((1, 2), 3);
SELECT (SELECT id, id FROM t) = (1, 1);

CREATE TABLE h (id INT PRIMARY KEY, n INT);
INSERT INTO h (id) VALUES (1), (2);
SELECT 10 + IF(1, 0x31, 0x30), 10 + CASE WHEN 1 THEN 0x31 END, 10 + NULLIF(0x31, 0x30), 10 + x'31', 10 + (SELECT 0x31);
SELECT 10 + COALESCE(0x31, 0x30), 10 + IFNULL(NULL, 0x31), 10 + NULLIF(IF(1, 0x31, 0x30), 0x32), 10 + BINARY IF(1, 0x31, 0x30);
SELECT 10 + IF(id = 1, 0x31, '7'), 10 + IF(id = 1, b'110001', NULL), 10 + IF(id = 1, IF(id, 0x31, 0), 0x32) FROM h ORDER BY id;
SELECT IF(id = 1, 0x31, 0x30) = 49, IF(id = 1, 0x31, 0x30) = '1', IF(id = 1, 0x31, 0x30) | 0, IF(id = 1, 0x31, 0x30) / 2 FROM h ORDER BY id;
SELECT CAST(IF(id = 1, 0x31, 0x30) AS SIGNED), CAST(IF(id = 1, 0x31, 0x30) AS DECIMAL), HEX(IF(id = 1, 0x010203040506070809, 0x30)) FROM h ORDER BY id;
SELECT SUM(IF(id = 1, 0x31, 0x30)), MAX(IF(id = 1, 0x31, 0x30)) + 0 FROM h;
UPDATE h SET n = IF(id = 1, 0x31, 0x30);
SELECT n, CAST(-1.0 * id AS UNSIGNED), CAST(id + 0.5 AS UNSIGNED) FROM h ORDER BY id;

CREATE TABLE y (id INT PRIMARY KEY, y YEAR, w DOUBLE);
INSERT INTO y VALUES (1, 1993, 2.5), (2, 2001, 1e20);
SELECT y = (SELECT 93), y = (SELECT '93'), y > (SELECT 95), y = (SELECT 93 FROM y LIMIT 1), (SELECT 93 FROM DUAL WHERE 0) FROM y ORDER BY (SELECT 2), id;
SELECT (y, 1) > (12, 1), (y, 1) = (93, 1), (12.345, 1) < (y, 1) FROM y ORDER BY id;
SELECT CONCAT(GREATEST(FLOOR(w), 1)), CONCAT(FLOOR(w) / 3), CONCAT(IF(id, FLOOR(w), 1.5)), 1 / GREATEST(FLOOR(w), 3) FROM y ORDER BY id;
SELECT CONCAT(SEC_TO_TIME(99999999999999)), CONCAT(SEC_TO_TIME(-18446744073709551615)), SEC_TO_TIME(NULL);

CREATE TABLE f (id INT PRIMARY KEY, dt DATETIME, ts TIMESTAMP NULL, fine DATETIME(1), tm TIME);
INSERT INTO f VALUES (1, '1999-12-31 23:59:59.5', 19991231235959.5, '1999-12-31 23:59:59.25', '-01:02:03.5'),
  (2, '2020-12-31 23:59:59.5', '2020-12-31 23:59:59.5', '2020-12-31 23:59:59.2500001', '01:02:03.5'), (3, NULL, NULL, NULL, NULL);
UPDATE f SET dt = '1999-12-31 23:59:59.5', ts = '1999-12-31 23:59:59.5' WHERE id = 3;
SELECT CONCAT(dt), CONCAT(ts), CONCAT(fine), CONCAT(tm) FROM f ORDER BY id;

CREATE TABLE e (d JSON);
INSERT INTO e VALUES ('{"s": "abc", "n": "12"}');
SELECT s = 'abc', n + 0 FROM (SELECT JSON_EXTRACT(d, '$.s') AS s, JSON_EXTRACT(d, '$.n') AS n FROM e) merged;
SELECT s = 'abc', n + 0 FROM (SELECT JSON_EXTRACT(d, '$.s') AS s, JSON_EXTRACT(d, '$.n') AS n FROM e LIMIT 9) kept;
SELECT 'abc' = (SELECT JSON_EXTRACT(d, '$.s') FROM e), 0 + (SELECT JSON_EXTRACT(d, '$.n') FROM e), 'abc' IN (SELECT JSON_EXTRACT(d, '$.s') FROM e);

CREATE TABLE k (id INT PRIMARY KEY, size ENUM('small', 'large'), tags SET('red', 'green', 'blue'), d DATE, dt DATETIME, fine DATETIME(3), tm TIME,
  f FLOAT, doc JSON, huge BIGINT UNSIGNED, exact VARCHAR(9) COLLATE utf8mb4_bin) CHARSET=utf8mb4;
INSERT INTO k VALUES (1, 'large', 'red,blue', '2024-01-31', '2024-02-29 13:05:09', '2023-12-31 23:59:59.125', '10:20:30', 0.1, '{"n": "12.5"}', 18446744073709551615, 'abc'),
  (2, 'small', '', '2000-02-29', '1999-12-31 00:00:00', NULL, '00:00:00', 1.5, '{"n": true}', 5, 'ABC'), (3, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
SELECT ROUND(huge, id), TRUNCATE(huge, id), ROUND(id << 2, id), ROUND(100.1 DIV id, id), ROUND(huge DIV 2, -id) FROM k ORDER BY id;
SELECT IF(id < 3, size, '7x') + 0, CASE WHEN id THEN tags END + 0, NULLIF(size, 'small') = 2, IF(id, IF(id = 1, size, d), 'x') + 0 FROM k ORDER BY id;
SELECT IF(id = 1, dt, '1.5') + 0, IF(id, tm, 'x') DIV 1, IF(id, f, 'x') + 0, IF(id, id / 3, 'x') + 0, IF(id, JSON_EXTRACT(doc, '$.n'), 0) + 0 FROM k ORDER BY id;
SELECT CAST(IF(id, size, 'x') AS SIGNED), CAST(IF(id, size, 'x') AS DECIMAL), COALESCE(size, 'x') + 0, CONCAT(IF(id, size, 'x')), ELT(1, size, 'x') + 0 FROM k ORDER BY id;
mysql8: SELECT IF(id = 1, size, '1.5') | 0, LEFT('abc', IF(id, size, 'x')) FROM k ORDER BY id;
SELECT tm = 0.4, tm = 102029.6, tm != 1e-3, tm BETWEEN 0.4 AND id, tm IN (0.4, 5), tm IN (0.4, id), CASE tm WHEN 0.4 THEN 1 END FROM k ORDER BY id;
SELECT dt = 20240229130509.4, dt IN (20240229130508.6, 20240101), fine = 20231231235959.1254, d = 20240130235959.6, dt = '2024-02-29 13:05:09.4' FROM k ORDER BY id;
mysql8: SELECT tm < 99, tm > 99.5, tm < 3000000000, tm IN (99, 98), tm = 102030 FROM k ORDER BY id;
SELECT MAKE_SET(1, exact) = 'abc', EXPORT_SET(1, exact, 'n', '', 1) = 'abc', QUOTE(exact) = '''abc''' FROM k ORDER BY id;
mysql8: SELECT CONCAT(-1.2345678901234567e-100 * id), CONCAT(-1.2345678901234567e100 * id), CONCAT(-1.0000000000000002e-10 * id), CONCAT(1.2345678901234567e-10 * id) FROM k ORDER BY id;
SELECT FIND_IN_SET('blue', tags), FIND_IN_SET('BLUE', tags), FIND_IN_SET(IF(id, 'blue', ''), tags), FIND_IN_SET('', tags), FIND_IN_SET('blue', CONCAT(tags)) FROM k ORDER BY id;
SELECT REPLACE('a', exact, exact) = 'A', INSERT('aa', 1, 1, exact) = 'abcA', TRIM(exact FROM 'a') = 'A', SUBSTRING_INDEX('a', exact, 1) = 'A', LPAD('a', 1, exact) = 'A' FROM k ORDER BY id;
SELECT BIT_COUNT(23.5e0 + id), HEX(REPLACE('a b', CHAR(32), CHAR(10))) FROM k ORDER BY id;
SELECT FIELD('ABC', exact), FIELD(exact, 'abc', 'ABC'), FIELD('A', _binary'a'), FIELD(_binary'A', 'a'), CONCAT(1 / -tags) FROM k ORDER BY id;
SELECT CONCAT(1e23 * id), CONCAT(1e10 * 2270993338), CAST(1e23 * id AS DECIMAL(30)), FORMAT(1e23, 1) FROM k ORDER BY id;
SELECT CAST(-2.5e0 * id AS UNSIGNED), CAST(-5e0 AS UNSIGNED), CAST(-f AS UNSIGNED), CAST(f AS UNSIGNED), CAST(1e19 AS UNSIGNED), CAST(1e19 AS SIGNED) FROM k ORDER BY id;
SELECT CAST(5e18 * id AS SIGNED) FROM k ORDER BY id;
SET time_zone = '+00:00';
SELECT UNIX_TIMESTAMP('1970-01-01 00:00:00.5'), UNIX_TIMESTAMP('1970-01-01 00:00:01.5'), UNIX_TIMESTAMP(fine) FROM k ORDER BY id;
SELECT INSTR('ABC', exact), INSTR(exact, 'abc'), LOCATE(exact, 'xABC', 1), POSITION(exact IN 'ABC'), INSTR('ABC', _binary'abc'), INSTR(_binary'ABC', 'abc'), INSTR(123, id) FROM k ORDER BY id;
SELECT AVG(COALESCE(huge, 0)), AVG(COALESCE(huge, 0) + 0.01), AVG(id * id + 100000000.00001), AVG(id * id) FROM k;
mysql8: SELECT CONCAT(0.001 * COALESCE(1.25, id * NULL)), CONCAT(COALESCE(NULL + 1, id)), NULL DIV 2, -NULL, NULL % 2 FROM k ORDER BY id;
CREATE TABLE kept (n INT);
INSERT INTO kept SELECT IF(id, size, 'x') + 0 FROM k WHERE id < 3;
INSERT INTO kept SELECT IF(id, '12', size) + IF(id, 1, 'x') FROM k;
INSERT INTO kept SELECT IF(id, size, 'x') FROM k WHERE id = 1;
SELECT n FROM kept ORDER BY n;

CREATE TABLE j (id INT PRIMARY KEY, d JSON, b LONGTEXT COLLATE utf8mb4_bin, c LONGTEXT COLLATE utf8mb4_general_ci);
INSERT INTO j (id, d) VALUES (1, '{"s": "abc", "l": ["abc"]}'), (2, '{"s": "ABC", "l": ["ABC"]}'), (3, '{"s": "ábc", "l": ["ábc"]}');
UPDATE j SET b = d, c = d;
SELECT JSON_EXTRACT(d, '$.s') = 'abc', JSON_EXTRACT(b, '$.s') = 'abc', JSON_EXTRACT(c, '$.s') = 'abc', JSON_EXTRACT(d, '$.s') LIKE '%b%' FROM j ORDER BY id;
SELECT COUNT(DISTINCT JSON_EXTRACT(d, '$.s')), COUNT(DISTINCT JSON_EXTRACT(b, '$.s')), COUNT(DISTINCT JSON_EXTRACT(c, '$.s')) FROM j;
SELECT COUNT(*) FROM j GROUP BY JSON_EXTRACT(d, '$.s');
SELECT id FROM j ORDER BY JSON_EXTRACT(d, '$.s'), id;
SELECT JSON_SET(d, '$.n', 1) LIKE '%abc%', JSON_SET(c, '$.n', b) LIKE '%"s": "abc%', JSON_REMOVE(b, '$.l') LIKE '%abc%', JSON_KEYS(d) LIKE '%S%' FROM j ORDER BY id;
SELECT JSON_ARRAY(b) LIKE '%abc%', JSON_ARRAY(c) LIKE '%abc%', JSON_OBJECT('k', b) LIKE '%abc%', JSON_MERGE_PRESERVE(c, b) LIKE '%abc%' FROM j ORDER BY id;
SELECT JSON_SEARCH(d, 'one', '%') LIKE '%S%', JSON_ARRAYAGG(b) LIKE '%abc%', JSON_OBJECTAGG(id, b) LIKE '%abc%' FROM j GROUP BY id, d ORDER BY id;
mariadb: SELECT JSON_EXTRACT(d, '$.s') IN ('"abc"', 'x'), JSON_QUERY(d, '$.l') = '["abc"]', JSON_QUERY(c, '$.l') = '["abc"]', JSON_COMPACT(d) LIKE '%abc%' FROM j ORDER BY id;
CREATE VIEW named AS SELECT id, JSON_EXTRACT(d, '$.s') AS s FROM j;
SELECT id FROM named WHERE s = 'abc';
DELETE FROM j WHERE JSON_EXTRACT(d, '$.s') = 'abc';
SELECT id FROM j ORDER BY id;
SELECT JSON_VALUE('[1,2]', '$[*]'), JSON_VALUE('[1]', '$[*]'), JSON_VALUE('{"a":1,"b":2}', '$.*'), JSON_VALUE('{"a":{"b":1}}', '$**.b');

CREATE TABLE wide (id INT PRIMARY KEY, d DOUBLE, u BIGINT UNSIGNED, s BIGINT);
INSERT INTO wide (id, d) VALUES (1, 1.2345678901234567e18), (2, 1.2345678901234567e19), (3, 2.5), (4, 3.5), (5, -0.4), (6, NULL);
UPDATE wide SET u = d WHERE id <> 5;
UPDATE wide SET s = -d WHERE id <> 2;
SELECT CONCAT(u), CONCAT(s), CONCAT(CAST(d AS UNSIGNED)), CONCAT(CAST(d AS SIGNED)), CONCAT(CAST(1234567890123456789e0 AS UNSIGNED)) FROM wide ORDER BY id;
mysql8: SELECT CONCAT(d | 0) FROM wide ORDER BY id;
