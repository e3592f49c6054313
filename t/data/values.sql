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
