-- The three ways in.
CREATE SCHEMA entry;
SET search_path = entry;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

-- translate runs nothing, and its output runs.
SELECT fkmysql.translate($$CREATE TABLE `t` (id INT UNSIGNED KEY, up INT UNSIGNED, FOREIGN KEY by_up (up) REFERENCES t (id)); # done
    INSERT IGNORE INTO t VALUES (1, 2)$$) \gexec
SHOW CREATE TABLE t;

-- exec reads the whole text as MySQL does.
SELECT fkmysql.exec($$/*!40014 SET @a = "it\'s", @b = 2 */; /*!99999 nonsense */ -- comment
    CREATE TABLE notes (n TEXT);
    SET @q = CONCAT('INSERT INTO notes VALUES (?), (', @b, ')');
    PREPARE s FROM @q; EXECUTE s USING @a; DEALLOCATE PREPARE s;
    DELIMITER //
    INSERT INTO notes VALUES ('a;\tb'), (SUBSTRING_INDEX('a.b.c', '.', -2)), (IF(@b > 1 && 7 / 2 = 3.5, 'yes', NULL))//$$);
SELECT to_json(array_agg(n)) FROM notes;

-- Faults have a position, and change nothing.
CREATE TABLE `broken` (a INT,
    b INT UNSIGNED WIBBLE);
SELECT fkmysql.exec('CREATE TABLE made (a INT);
    CREATE TABLE broken (a INT) WITH SYSTEM VERSIONING');
CREATE TABLE made (a INT KEY) \; CREATE TABLE broken (a INT) ENGINE=Nothing;
SELECT to_regclass('made') IS NULL;
\set VERBOSITY terse
SHOW PROCESSLIST;
LOAD DATA INFILE 'x' INTO TABLE t;
CREATE DEFINER=`a`@`b` EVENT e ON SCHEDULE EVERY 1 DAY DO SELECT 1;
SELECT fkmysql.exec('ROLLBACK');
SELECT fkmysql.exec('SELECT ' || repeat('(', 100000));
SELECT fkmysql.exec(format('CREATE TABLE wide (%s, KEY (%s))', string_agg('c' || i || ' INT', ','), string_agg('c' || i, ',')))
FROM generate_series(1, 33) i;

-- Text that is not MySQL keeps PostgreSQL's error.
SELEC 1;
SELECT 1 FROM;
SELECT "missing" FROM t;
CREATE TABLE typo (a int,, b int);
CREATE TABLE typo (a no_such_type);
SET work_mem = 64 MB;
INSERT INTO t VALUES (1 1);
DELETE FROM t WHERE LIMIT 1;

-- Where the two languages read the same text differently, neither is guessed.
DELETE FROM t WHERE "up" <> 'x' LIMIT 5;
SELECT $$INSERT INTO `notes` VALUES ('a\'), ('), (1) -- ')$$ \gexec

-- A statement that has started is never run again.
CREATE SEQUENCE calls;
CREATE FUNCTION run(text) RETURNS void LANGUAGE plpgsql AS $$ BEGIN PERFORM nextval('calls'); EXECUTE $1; END $$;
SELECT run('SELECT `a` FROM t'), X'00';
SELECT last_value FROM calls;

-- A transaction keeps its cursors, savepoints and local settings, and an error ends it.
BEGIN;
SET LOCAL work_mem = '7MB';
DECLARE numbers CURSOR FOR SELECT generate_series(1, 2);
FETCH numbers;
INSERT INTO `t` VALUES (5, NULL);
FETCH numbers;
SHOW work_mem;
\set ON_ERROR_ROLLBACK on
INSERT INTO `t` VALUES (6, 404);
\set ON_ERROR_ROLLBACK off
SELECT `id` FROM `t`;
INSERT INTO `t` VALUES (6, 404);
SELECT 1;
ROLLBACK;
SET statement_timeout = '2s';
SELECT pg_sleep(60) FROM `notes` LIMIT 0, 1;
RESET statement_timeout;
SELECT query FROM `pg_stat_activity` WHERE pid = pg_backend_pid();

SET fkmysql.accept_mysql_syntax = off;
SHOW CREATE TABLE t;
CREATE TABLE typed (a tinyint);
