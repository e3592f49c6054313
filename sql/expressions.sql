-- What MariaDB cannot judge: MySQL 8's own forms, the clock, and PostgreSQL's functions.
\pset format unaligned
\pset tuples_only on
\set VERBOSITY terse
SET datestyle = ISO;
SET intervalstyle = postgres;
SET timezone = 'UTC';
SET fkmysql.dialect = mysql8;
SET fkmysql.accept_mysql_syntax = always;
CREATE DATABASE expressions;
USE expressions;

-- JSON has one normal form, and compares as JSON.
CREATE TABLE box (id INT PRIMARY KEY, doc JSON, tag VARCHAR(9) AS (doc->>'$.tag'), KEY ((CAST(doc->'$.n' AS UNSIGNED ARRAY))));
INSERT INTO box (id, doc) VALUES (1, '{"tag":"Ab", "n":[1,2], "x":1.50, "x":2.50}'), (2, '{"tag": null, "n": 3}');
SELECT CONCAT(doc), tag, doc->'$.n[last]' > 2, doc->'$.tag' = 'ab', 2 MEMBER OF (doc->'$.n') FROM box ORDER BY id;
SELECT JSON_OBJECT('bb', 1, 'a', 1e0, 'bb', TRUE), JSON_EXTRACT('[1, 2, 3]', '$[2]', '$[0 to 1]'), JSON_ARRAY(TIME'1:02:03');
SELECT JSON_LENGTH('nonsense');
SELECT JSON_SET('{}', '$.*', 1);
CREATE TABLE twice (doc JSON, UNIQUE ((CAST(doc AS CHAR(9) ARRAY))));

-- Regular expressions take flags, positions and $1.
SELECT REGEXP_LIKE('a', 'A'), REGEXP_LIKE('a', 'A', 'c'), REGEXP_INSTR('dog cat dog', 'dog', 1, 2, 1),
    REGEXP_SUBSTR('ab cd', '[a-z]+', 2, 2), REGEXP_SUBSTR('a', 'b'), REGEXP_REPLACE('a b c', '([a-z])', '<$1>', 1, 2);

-- An upsert's row alias, and its count.
CREATE TABLE tally (id INT PRIMARY KEY, n INT);
SELECT fkmysql.exec('INSERT INTO tally VALUES (1, 5) AS new ON DUPLICATE KEY UPDATE n = new.n');
SELECT fkmysql.exec('INSERT INTO tally VALUES (1, 5) ON DUPLICATE KEY UPDATE n = VALUES(n)');
SELECT fkmysql.exec('INSERT INTO tally VALUES (1, 2) AS new (a, b) ON DUPLICATE KEY UPDATE n = n * b + VALUE(id)');
WITH one AS (SELECT 1 AS id) UPDATE tally SET n = n + 1 WHERE id IN (TABLE one);
SELECT n, ANY_VALUE(id) FROM tally GROUP BY n;
SELECT * FROM (VALUES ROW(1, 'a'), ROW(2.5, 'b')) v, LATERAL (SELECT column_0 * 2) d ORDER BY 1;

SELECT HEX(UUID_TO_BIN('6ccd780c-baba-1026-9564-5b8c656024db', 1)), BIN_TO_UUID(UUID_TO_BIN('6ccd780cbaba102695645b8c656024db', 1), 1);
SELECT LENGTH(UUID()), LENGTH(RANDOM_BYTES(5)), RAND() < 1, SLEEP(0), CONNECTION_ID() > 0, LAST_INSERT_ID(7), LAST_INSERT_ID();
SELECT DATABASE(), SCHEMA(), VERSION(), USER() = CURRENT_USER(), SESSION_USER() = SYSTEM_USER();
SELECT NOW() = CURRENT_TIMESTAMP(), LOCALTIME() = LOCALTIMESTAMP(), SYSDATE() >= UTC_TIMESTAMP(), NOW(6) >= NOW(),
    CURDATE() = UTC_DATE(), CURRENT_DATE() = DATE(NOW()), CURTIME() = UTC_TIME(), LENGTH(CURRENT_TIME(2));
SELECT CAST('2020-01-01 23:59:59.5' AS DATETIME), UNIX_TIMESTAMP('1960-01-01');

-- MySQL 8 stores longitude first.
SELECT HEX(ST_GeomFromText('POINT(1 2)', 4326)), ST_AsText(ST_GeomFromText('MULTIPOINT(1 2, 3 4)', 4326));

-- PostgreSQL's functions, casts and types
SELECT fkmysql.query($$SELECT initcap(CONCAT('a', 1 / 2)) a, '5'::int2 + TRUE b, format('%s!', 1) c, trunc(2.5) DIV 1 d,
    EXTRACT(epoch FROM '1 day'::interval) e, (string_to_array('x,y', ','))[2] f, sum(i) g FROM generate_series(1, 3) i$$);

-- Refusals name their cause.
SELECT COMPRESS('a');
SELECT ST_Buffer(POINT(1, 2), 1);
SELECT RAND(1);
SELECT IFNULL(1);
SELECT DATE('2020-00-01');
SELECT 'a' COLLATE utf8mb4_bin = 'a' COLLATE utf8mb4_0900_bin;
SELECT 18446744073709551615 + 1;
SELECT fkmysql.exec(CONCAT('SELECT 1', REPEAT(' + 1', 1001)));
SELECT fkmysql.exec(CONCAT('SELECT 1', REPEAT(' OR 1', 5000)));

-- A query in the WITH of an UPDATE or DELETE is a subquery, and so can have no INTO.
CREATE TABLE `misplaced` (n INT);
SELECT fkmysql.exec('WITH c AS (SELECT 1 INTO @x) DELETE FROM misplaced WHERE n IN (SELECT * FROM c)');
SELECT fkmysql.exec('CREATE PROCEDURE p() WITH c AS (SELECT 1 INTO @x) UPDATE misplaced SET n = (SELECT * FROM c)');
DROP DATABASE expressions;
