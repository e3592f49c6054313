-- Each paragraph runs on MariaDB and here. Its queries must give the same rows, and the same statements must fail.

CREATE TABLE t (id INT PRIMARY KEY, a INT, b DECIMAL(5,1), c VARCHAR(9) DEFAULT 'x', e BIT(3));
INSERT INTO t (id, a, b) VALUES (1, 1, a + id), (2, 5, DEFAULT), (3, NULL, 2 / 3);
UPDATE t SET a = a + 1, b = a / 3, c = CONCAT(b, c), a = b * 10, e = a % 8 ORDER BY id DESC LIMIT 2;
SELECT * FROM t ORDER BY id;
UPDATE IGNORE t SET c = DEFAULT, c = CONCAT(c, DEFAULT(c), id) WHERE c <> 'X';
UPDATE t AS o SET o.a = (SELECT 7), o.b = o.a + (SELECT o.a);
SELECT * FROM t ORDER BY id;
UPDATE t SET a = 1 / 0;
UPDATE t SET a = '12abc';
UPDATE t SET a = 1 WHERE c = 5;
UPDATE t SET c = REPEAT('a', 10);
UPDATE t SET a = 2.5, b = '1.25', e = '\0';
SELECT * FROM t ORDER BY id;

CREATE TABLE t (id INT PRIMARY KEY, n INT, s VARCHAR(9));
CREATE TABLE u (id INT, m INT, label VARCHAR(9));
INSERT INTO t VALUES (1, 1, 'a');
INSERT INTO u VALUES (1, 10, 'One'), (2, 20, 'Two'), (1, 5, 'ONE');
INSERT INTO t (id, n) SELECT id, m FROM u ORDER BY m ON DUPLICATE KEY UPDATE n = n + VALUES(n) + m, s = IF(u.label = 'one', CONCAT(label, n), s);
SELECT * FROM t ORDER BY id;
INSERT INTO t SELECT id, m, label FROM u ON DUPLICATE KEY UPDATE n = id;
INSERT INTO t SELECT * FROM t AS o ON DUPLICATE KEY UPDATE t.n = o.n * 2;
INSERT INTO t (id, n) SELECT id, SUM(m) FROM u GROUP BY id ON DUPLICATE KEY UPDATE s = ROUND(VALUES(n) / 4, 2);
INSERT INTO t SET id = 3, n = id * 2, s = 1e2;
REPLACE t SELECT 3, TRUE, DATE'2020-01-02' + 0 UNION SELECT 4, '4', 1.50;
SELECT * FROM t ORDER BY id;
UPDATE t JOIN (SELECT id, MAX(m) AS top FROM u GROUP BY id) d USING (id) SET n = top, s = top > 10;
DELETE t FROM t LEFT JOIN u ON u.id = t.id WHERE u.id IS NULL AND n;
SELECT * FROM t ORDER BY id;

CREATE TABLE t (id INT PRIMARY KEY, v VARCHAR(9), d DATE);
INSERT INTO t VALUES (1, 'a', '2020-01-01'), (2, 'b', NULL), (3, 'B', '2021-01-01');
SELECT v, id * 1.5, d INTO @v, @x, @d FROM t WHERE id = 1;
SELECT id INTO @v FROM t WHERE id = 9;
SELECT @v, @x, ROUND(@x / 4, 2), @d + INTERVAL 1 DAY, @unset IS NULL;
SELECT id INTO @many FROM t;
SET @i = 0, @j := 2 * 3;
UPDATE t SET v = (@i := @i + 1) ORDER BY id DESC;
DO @k := @i + @j, 1;
SELECT id, v, @k FROM t ORDER BY id;
SELECT id FROM t WHERE d > '0000-00-00' AND d <> '0000-00-00 00:00:00' ORDER BY id;
SET sql_safe_updates = 1;
DELETE FROM t WHERE v = '1';
DELETE FROM t WHERE id = 1;
SELECT COUNT(*) FROM t;

CREATE TABLE p (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(9) NOT NULL DEFAULT 'n', size ENUM('s','l'), at DATETIME(2));
INSERT INTO p (name, size, at) VALUES ('a', 'l', '2020-01-01 01:02:03.45'), ('b', 's', NULL);
CREATE TABLE c SELECT p.*, id / 3 AS third, id > 1 AS later, 'text' AS word, DATE(at) AS day FROM p;
INSERT INTO c (id, later, word) VALUES (7, 0, 'w');
SELECT * FROM c ORDER BY size DESC, id;
CREATE TABLE k (n INT AUTO_INCREMENT PRIMARY KEY, id INT, FOREIGN KEY (id) REFERENCES p (id)) SELECT name, id FROM p ORDER BY id;
SELECT * FROM k ORDER BY n;
CREATE TABLE orphaned (id INT, FOREIGN KEY (id) REFERENCES p (id)) SELECT id + 1 AS id FROM p;
SELECT * FROM orphaned;
CREATE TABLE counted (id INT AUTO_INCREMENT PRIMARY KEY) SELECT id + 10 AS id FROM p;
INSERT INTO counted VALUES (NULL);
SELECT MAX(id) > 12 FROM counted;
CREATE OR REPLACE TABLE c SELECT * FROM c;
SELECT COUNT(*) FROM c;

CREATE TABLE t (
  twice BIGINT AS (a * 2) STORED, a TINYINT, s VARCHAR(3),
  more DECIMAL(9,2) AS (twice / 3) STORED, shout VARCHAR(20) AS (UPPER(s)) VIRTUAL,
  KEY (shout), CONSTRAINT small CHECK (a * a < 10000)
);
INSERT INTO t (a, s) VALUES (50, 'abc');
ALTER TABLE t MODIFY a DECIMAL(6,2), MODIFY s VARCHAR(12);
INSERT INTO t (a, s) VALUES (99.75, 'longer text');
INSERT INTO t (a, s) VALUES (100, '');
SELECT * FROM t ORDER BY a;
ALTER TABLE t MODIFY twice BIGINT AS (a * 4) STORED;
ALTER TABLE t CONVERT TO CHARACTER SET latin1;
UPDATE t SET s = 'é' WHERE a = 50;
SELECT *, LENGTH(shout) FROM t ORDER BY a;
ALTER TABLE t MODIFY twice BIGINT;
UPDATE t SET twice = 9;
SELECT * FROM t ORDER BY a;

CREATE TABLE t (a VARCHAR(20), b INT, c DATETIME, d DOUBLE, e VARCHAR(9), f BLOB, g TINYINT);
INSERT INTO t VALUES ('12.6', 20240131, '2020-01-02 03:04:05', 2.5, '2021-2-3', 'abc', 1);
ALTER TABLE t MODIFY a DECIMAL(5,0), MODIFY b DATE, MODIFY c BIGINT, MODIFY d VARCHAR(9), MODIFY e DATE, MODIFY f TEXT, MODIFY g ENUM('x','y');
SELECT * FROM t;
ALTER TABLE t MODIFY f INT;
ALTER TABLE t ADD h INT NOT NULL, ADD i VARCHAR(3) NOT NULL, ADD j TIME NOT NULL, ADD k BLOB NOT NULL, ADD l INT DEFAULT (2 + 3);
SELECT * FROM t;

CREATE TABLE t (id INT PRIMARY KEY, name VARCHAR(9), size ENUM('s','m','l'), tm TIME, price DECIMAL(5,2), u INT UNSIGNED);
INSERT INTO t VALUES (1, 'a', 'l', '10:00', 1, 1), (2, 'A', 's', '-1:00', 2, 2), (3, NULL, 'm', NULL, NULL, 3);
CREATE VIEW v AS SELECT name, COUNT(*) n, AVG(price) mean, MAX(tm) latest, GROUP_CONCAT(id ORDER BY id), id > 1 FROM t GROUP BY name;
SELECT n, mean, mean / 3, latest + 0 FROM v ORDER BY name;
CREATE VIEW w (k, s, t) AS SELECT id, size, CONCAT(name, 'x') FROM t WHERE id < 3 WITH CHECK OPTION;
SELECT k, s + 0, t = 'AX', t LIKE 'A%' FROM w ORDER BY s;
UPDATE w SET k = k + 10;
UPDATE w SET s = 2 WHERE k = 1;
SELECT id, size FROM t ORDER BY id;
SELECT u - 2 FROM t;
SELECT name FROM t, t AS o;
SELECT 1 FROM t, t;
SELECT (1, 2) = 1;
SELECT id FROM t NATURAL JOIN (SELECT 2 AS id) d STRAIGHT_JOIN t o USING (id) FOR UPDATE;
SELECT id FROM t WHERE (id, name) IN ((1, 'A'), (3, NULL)) OR (id, u) = (SELECT 2, 2) ORDER BY id;
(SELECT id FROM t ORDER BY id DESC LIMIT 1) UNION (SELECT 1) EXCEPT SELECT 9 ORDER BY 1;
SELECT (SELECT MAX(id) + o.id FROM t) AS x, SUM(u) FROM t o GROUP BY id HAVING SUM(u) > 1 ORDER BY x DESC;
SELECT LEFT(name, 1) AS initial, COUNT(*) FROM t WHERE id > 1 GROUP BY LEFT(name, 1) ORDER BY COUNT(*), initial;
SELECT id AS name FROM t ORDER BY -name, id;
SELECT COUNT(*), name FROM t WHERE id > 9;
SELECT id `order`, t.id AS 'user', `end`.u FROM t JOIN t `end` USING (id) ORDER BY `order`;

SET sql_mode = 'PIPES_AS_CONCAT,ANSI_QUOTES,STRICT_ALL_TABLES';
CREATE TABLE t (a VARCHAR(3), b VARCHAR(20) AS (UPPER("a" || '-') || (a || 1 + 1)) STORED);
SET sql_mode = 'STRICT_ALL_TABLES';
ALTER TABLE t MODIFY a VARCHAR(5);
CREATE TABLE u LIKE t;
INSERT INTO u (a) VALUES ('1');
SELECT b FROM u;

CREATE TABLE t (id INT PRIMARY KEY, doc LONGTEXT CHECK (json_valid(`doc`)), s TEXT, ts TIMESTAMP NULL, bin BINARY(4), y YEAR, tags SET('a','b','c'));
INSERT INTO t VALUES (1, JSON_OBJECT('a', 1), 'not json', FROM_UNIXTIME(86400), CONCAT('a', 'b'), 10 + 10, CONCAT('c,', 'a'));
SELECT JSON_ARRAY(doc), UNIX_TIMESTAMP(ts), HEX(bin), y, tags, tags + 0 FROM t;
UPDATE t SET s = JSON_SET(s, '$.a', 1);
UPDATE t SET s = 1 / 3, tags = tags & ~1;
SELECT s, tags FROM t;
