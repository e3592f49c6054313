-- Each paragraph runs on a real server and on fkmysql, which must give the same rows and errors. Indented lines continue a statement.
-- A title that starts with a server's name has only that server for its judge.

-- Programs read a time in the zone of each call
SET time_zone = '+00:00'
CREATE TABLE shift (id INT PRIMARY KEY, starts TIMESTAMP NULL, ends TIMESTAMP NULL)
CREATE TRIGGER ended BEFORE INSERT ON shift FOR EACH ROW SET NEW.ends = '2024-06-01 12:00:00'
CREATE PROCEDURE open_year(n INT) INSERT INTO shift (id, starts) VALUES (n, '2024-01-01 00:00:00')
CREATE FUNCTION new_year() RETURNS BIGINT NO SQL BEGIN DECLARE t TIMESTAMP DEFAULT '2024-01-01'; RETURN UNIX_TIMESTAMP(t); END
CALL open_year(1)
SELECT new_year()
SET time_zone = '-05:00'
CALL open_year(2)
SELECT new_year()
SELECT id, CONCAT(starts), CONCAT(ends) FROM shift ORDER BY id

-- A program follows a zone that it or its callee sets
CREATE TABLE shift (id INT PRIMARY KEY, starts TIMESTAMP NULL)
CREATE FUNCTION travel(zone TEXT) RETURNS INT NO SQL BEGIN SET time_zone = zone; RETURN 1; END
CREATE PROCEDURE tour() BEGIN
  DECLARE n INT DEFAULT 0;
  SET time_zone = '+00:00';
  WHILE n < 3 DO
    INSERT INTO shift VALUES (n, '2024-01-01 00:00:00');
    IF n = 0 THEN SET time_zone = '+02:00'; ELSE DO travel('-03:00'); END IF;
    SET n = n + 1;
  END WHILE;
  END
CALL tour()
SELECT id, CONCAT(starts) FROM shift ORDER BY id

-- MySQL: views, prepared statements and computed defaults keep no zone
SET time_zone = '+00:00'
CREATE TABLE shift (id INT PRIMARY KEY, starts TIMESTAMP NULL DEFAULT '2024-01-01 00:00:00',
  ends TIMESTAMP NULL DEFAULT (TIMESTAMP('2024-01-01', '08:00:00')))
CREATE VIEW late AS SELECT id, UNIX_TIMESTAMP('2024-01-01') AS since FROM shift WHERE starts >= '2024-01-01 00:00:00'
PREPARE s FROM 'INSERT INTO shift (id, starts) SELECT MAX(id) + 1, ''2024-01-01 00:00:00'' FROM shift'
INSERT INTO shift (id) VALUES (1)
EXECUTE s
SELECT * FROM late ORDER BY id
SET time_zone = '-05:00'
INSERT INTO shift (id) VALUES (3)
EXECUTE s
SELECT * FROM late ORDER BY id
SELECT id, CONCAT(starts), CONCAT(ends) FROM shift ORDER BY id

-- A program's sql_mode ends with it, and does not change how its own text is read
SET sql_mode = 'STRICT_ALL_TABLES', @x = 'x'
CREATE TABLE note (what VARCHAR(40))
CREATE PROCEDURE quoting() BEGIN
  DECLARE CONTINUE HANDLER FOR SQLEXCEPTION INSERT INTO note VALUES ('failed');
  SET sql_mode = 'ANSI_QUOTES';
  INSERT INTO note VALUES (CONCAT("what", @x)), (@@sql_mode);
  END
CREATE PROCEDURE caller() BEGIN CALL quoting(); INSERT INTO note VALUES (@@sql_mode); END
CREATE FUNCTION piping() RETURNS INT NO SQL BEGIN SET @@sql_mode = 'PIPES_AS_CONCAT'; RETURN 1; END
CALL caller()
SELECT piping()
SELECT "text", @@sql_mode
SELECT what FROM note ORDER BY 1

-- A prepared statement is read under the sql_mode of its PREPARE
SET sql_mode = 'NO_BACKSLASH_ESCAPES,PIPES_AS_CONCAT', @x = 'x'
PREPARE s FROM 'SELECT ''a\'' || ?, '' ? -- '''
SET sql_mode = 'STRICT_TRANS_TABLES'
EXECUTE s USING @x
PREPARE s FROM 'SELECT "a" || 1'
SET sql_mode = 'ANSI_QUOTES,PIPES_AS_CONCAT'
EXECUTE s

-- A prepared statement runs in the database of its PREPARE
DROP DATABASE IF EXISTS `elsewhere`
CREATE DATABASE `elsewhere`
CREATE TABLE elsewhere.t (n INT)
CREATE TABLE t (n INT)
CREATE PROCEDURE p(x INT) INSERT INTO t (n) VALUES (x)
CREATE FUNCTION f() RETURNS INT NO SQL RETURN 7
PREPARE adding FROM 'INSERT INTO t (n) VALUES (?)'
PREPARE calling FROM 'CALL p(f())'
PREPARE asking FROM 'SELECT DATABASE(), SUM(n) FROM t'
PREPARE widening FROM 'ALTER TABLE t ADD m INT DEFAULT 5'
PREPARE making FROM 'CREATE TABLE u SELECT n FROM t'
SET @x = 1
USE elsewhere
EXECUTE adding USING @x
EXECUTE calling
EXECUTE asking
EXECUTE making
EXECUTE widening
EXECUTE adding USING @x
SELECT DATABASE(), COUNT(*) FROM t
SELECT * FROM programs.t JOIN programs.u USING (n) ORDER BY n
USE programs
DROP DATABASE `elsewhere`

-- A statement sees what its function does to a variable
CREATE TABLE seat (id INT PRIMARY KEY, n INT)
INSERT INTO seat VALUES (1, 0), (2, 0)
CREATE FUNCTION bump() RETURNS INT NO SQL BEGIN SET @n = @n + 1; RETURN 0; END
CREATE VIEW bumped AS SELECT bump() AS b FROM seat
SET @n = 0
SELECT bump(), @n FROM seat
SELECT b, @n FROM bumped
UPDATE seat SET n = bump() + @n
INSERT INTO seat VALUES (3, bump() + @n)
SELECT * FROM seat ORDER BY id

-- A NULL variable in LIMIT gives no rows
CREATE TABLE page (id INT PRIMARY KEY)
INSERT INTO page VALUES (1), (2)
CREATE PROCEDURE pick(n INT, skip INT) SELECT id FROM page ORDER BY id LIMIT skip, n
CALL pick(NULL, 0)
CALL pick(1, NULL)

-- A function and a procedure may share a name
CREATE FUNCTION total(n INT) RETURNS INT DETERMINISTIC RETURN n + 1
CREATE PROCEDURE total(n INT, OUT m INT) SET m = total(n) + 10
CREATE PROCEDURE part(n INT) SELECT part(n) + 10
CREATE FUNCTION part(n INT) RETURNS INT DETERMINISTIC RETURN n + 2
CREATE FUNCTION part(n INT) RETURNS INT DETERMINISTIC RETURN n
CREATE VIEW parts AS SELECT part(1) AS p
CALL total(1, @m)
SELECT @m, total(1), part(1), p FROM parts
CALL part(1)
SELECT routine_name, routine_type FROM information_schema.routines WHERE routine_schema = DATABASE() ORDER BY 1, 2
DROP FUNCTION part
DROP FUNCTION part
CALL part(1)
CREATE FUNCTION part(n INT) RETURNS TEXT DETERMINISTIC RETURN CONCAT(n, 5)
CALL part(1)
DROP PROCEDURE part
CALL part(1)
SELECT part(1), p FROM parts
DROP FUNCTION total
DROP FUNCTION IF EXISTS total
CALL total(1, @m)

-- A program may ask for the isolation level that is in force
CREATE PROCEDURE careful() BEGIN
  SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
  START TRANSACTION;
  COMMIT;
  SET SESSION TRANSACTION ISOLATION LEVEL read committed;
  SELECT 1;
  END
CALL careful()

-- A program reads the variables that describe the server
CREATE PROCEDURE describing() BEGIN
  SET max_sp_recursion_depth = 10;
  SELECT @@hostname, @@global.read_only, @@innodb_read_only, @@server_id, @@log_bin, @@identity, @@port >= 0, @@pseudo_thread_id = CONNECTION_ID();
  END
CALL describing()
CREATE PROCEDURE lacking() SELECT @@no_such_thing
SET GLOBAL hostname = 'x'

-- MariaDB: SET STATEMENT holds for one statement
SET time_zone = '+00:00', @zone = '+03:00'
CREATE TABLE realm (id INT AUTO_INCREMENT PRIMARY KEY, at TIMESTAMP NULL)
CREATE TABLE town (realm INT, FOREIGN KEY (realm) REFERENCES realm (id))
SET STATEMENT sql_mode = 'NO_AUTO_VALUE_ON_ZERO', time_zone = @zone FOR INSERT INTO realm VALUES (0, '2024-01-01')
INSERT INTO realm VALUES (0, '2024-01-01')
SELECT id, CONCAT(at) FROM realm ORDER BY id
SET STATEMENT time_zone = '+01:00', max_statement_time = 60 FOR SELECT CONCAT(at) FROM realm ORDER BY id
SET STATEMENT time_zone = '+01:00' FOR SET STATEMENT max_statement_time = 60 FOR SELECT CONCAT(at) FROM realm ORDER BY id
SET STATEMENT foreign_key_checks = OFF FOR INSERT INTO town VALUES (7)
INSERT INTO town VALUES (8)
SET STATEMENT foreign_key_checks = 0 FOR INSERT INTO town VALUES (1, 2)
CREATE PROCEDURE found(n INT) BEGIN
  SET STATEMENT foreign_key_checks = 0, lock_wait_timeout = 5 FOR INSERT INTO town VALUES (n);
  SELECT @@foreign_key_checks;
  END
CREATE PROCEDURE plain(n INT) INSERT INTO town VALUES (n)
CALL found(9)
SET STATEMENT foreign_key_checks = 0 FOR CALL plain(10)
CALL plain(11)
PREPARE s FROM 'INSERT INTO town VALUES (12)'
SET STATEMENT foreign_key_checks = 0 FOR EXECUTE s
EXECUTE s
SET STATEMENT foreign_key_checks = 0 FOR SET @checks = @@foreign_key_checks
SELECT @checks, @@foreign_key_checks, realm FROM town ORDER BY realm
SET STATEMENT foreign_key_checks = 0 FOR DROP TABLE realm
