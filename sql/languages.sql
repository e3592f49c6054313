-- Typed text never gets the other language's meaning.
CREATE SCHEMA languages;
SET search_path = languages;
\set SHOW_CONTEXT never
\set VERBOSITY terse
\pset format unaligned
\pset tuples_only on
CREATE TABLE job (id int PRIMARY KEY, state text, flags int, doc jsonb);
INSERT INTO job SELECT i, 'open', i, '{"why": "late"}' FROM generate_series(1, 5) i;
CREATE TABLE note (id INT KEY, user VARCHAR(20), ok TINYINT(1), bits BIT(4)) ENGINE=InnoDB;
INSERT INTO note VALUES (1, 'ann', 1, NULL);

-- A marker that only MySQL has wins, even where PostgreSQL would accept the statement.
SELECT @id FROM job WHERE id = 1;
SET @id = 2;
DELETE FROM job WHERE id = @id;
SET @flags = 3 \; SELECT 'PostgreSQL' || '''s' \; DELETE FROM job WHERE flags = @flags;
SELECT 7 / 2 \; SELECT `id` / 2 = 0.5 FROM note;
SELECT 1 /*!50000 + 1 */;
/*!40014 SET foreign_key_checks = 0 */;
SELECT @@foreign_key_checks;
SET foreign_key_checks = 1;
SELECT '@id `a`', $$ @id ` $$ /* @id */, 7 / 2;
WITH gone AS (DELETE FROM job WHERE id = @id RETURNING id) SELECT count(*) FROM gone;
SELECT array_agg(id ORDER BY id) FROM job;

-- If the languages read it differently and it has no such marker, PostgreSQL's error stands.
UPDATE job SET state = doc #>> '{why}' WHER id = 1;
DELETE FROM job WHERE flags # 1 = 0 LIMIT 1;
DELETE FROM job WHERE state NOT IN ('open' 'shut');
DELETE FROM job WHERE "stat" <> 'open' LIMIT 9;
DELETE FROM job WHERE state || 'x' = 'y' LIMIT 9;
DELETE FROM job WHERE flags ^ 2 > 0 LIMIT 9;
DELETE FROM job WHERE id = 5--1
LIMIT 9;
INSERT job VALUES (9, E'D:\users', 0, NULL);
\set VERBOSITY default
INSERT job VALUES (9, 'D:\temp', 0, NULL);
\set VERBOSITY terse

-- A misspelt WHERE is wrong in both.
DELETE FROM job WHRE id = 1;
DELETE FROM `job` LEFT id = 1;
SELECT fkmysql.exec('UPDATE job id > 3 SET state = NULL');
UPDATE job SET state = concat(state, );
SELECT fkmysql.exec('DELETE FROM job PARTITION (p0)');
SELECT fkmysql.exec('UPDATE job AS j FORCE INDEX (PRIMARY) SET state = state WHERE j.id = 1');

-- Nor is PostgreSQL's own syntax, or a table that only it has seen, taken for MySQL.
INSERT job VALUES (9, 'x'::text, 0, NULL);
DELETE FROM job WHERE flags;

-- A mistake changes nothing about its neighbour, and stops the query before that runs.
DROP SCHEMA languages \; SELECT 'done' 'now';
DELETE FROM job \; COMMIT \; SELEC `id`;
DROP SCHEMA languages \; SELECT `id` FROM note;
SELECT array_agg(id ORDER BY id), min(state), max(state) FROM job;

-- Inside a transaction it is the same, and nothing that went before is lost.
BEGIN ISOLATION LEVEL REPEATABLE READ;
LOCK job IN SHARE MODE;
DECLARE numbers CURSOR FOR SELECT generate_series(1, 2);
FETCH numbers;
SAVEPOINT first;
DELETE FROM job WHERE `id`=1;
ROLLBACK TO first;
UPDATE IGNORE note SET ok = 1;
UPDATE note SET bits = b'11' WHERE id = 1;
SELECT bits FROM note WHERE ok = TRUE;
RELEASE first;
SET @id = 4;
DELETE FROM job WHERE id = @id;
FETCH numbers;
SELECT count(*) FROM pg_locks WHERE relation = 'job'::regclass AND mode = 'ShareLock';
COMMIT;
SELECT array_agg(id ORDER BY id) FROM job;

-- Valid PostgreSQL that probably does not mean what it says.
SELECT count(*) FROM note WHERE user = 'ann';
SELECT count(*) FROM note WHERE "user" = 'ann' AND current_user <> '';
UPDATE note SET "user" = X'4E';
ALTER TABLE note ADD early INT AFTER id;
INSERT INTO note VALUES (2, '20');
INSERT INTO note (id, early) VALUES (3, 30);

-- Under "always", nothing is guessed.
SET fkmysql.accept_mysql_syntax = always;
INSERT INTO note VALUES (4, 40, "it's" ' so', TRUE, b'1');
SELECT user, early / 16 = 2.5, ok = 0 || ok = 1 FROM note WHERE id = 4;
BEGIN;
UPDATE note SET early = early + 1, ok = early WHERE user = "it's so";
SELECT ok FROM note WHERE id = 4;
COMMIT;

-- A driver still quotes for PostgreSQL, and its parameter must not become SQL.
SELECT $$SELECT id FROM note WHERE user = 'x\' AND user = ' OR 1 -- '$$ \gexec
SELECT $$SELECT 'it\'s', 'the dogs\' and the cats\''$$ \gexec

-- What is not MySQL, or reads the catalogs, stays PostgreSQL's.
SELECT 7 / 2 FROM pg_catalog.pg_database LIMIT 1;
SELECT 7::int / 2;
SELECT count(*) / 3 FROM "job";
INSERT INTO job VALUES (1) ON CONFLICT DO NOTHING;
SET work_mem = '5MB';
SHOW work_mem;
SET fkmysql.accept_mysql_syntax = yes;
SHOW fkmysql.accept_mysql_syntax;

-- A driver can ask for rows.
SELECT fkmysql.query('SET @n = 4; SELECT `id`, "text" AS s, NULL AS nothing FROM note WHERE id >= @n - 1 ORDER BY id');
SELECT row ->> 'Table' FROM fkmysql.query('SHOW CREATE TABLE note') row;
SELECT count(*) FROM fkmysql.query('DELETE FROM note WHERE id = 4');
