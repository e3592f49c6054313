-- Optimizer hints. The answers are those of MySQL 8.4, except where a warning says that a hint has no effect.
CREATE SCHEMA hints;
SET search_path = hints;
SET fkmysql.dialect = mysql8;
SET timezone = 'UTC';
\set SHOW_CONTEXT never
\set VERBOSITY terse
\pset format unaligned
\pset tuples_only on

CREATE TABLE `yard` (id INT PRIMARY KEY);
CREATE TABLE `cart` (yard INT, FOREIGN KEY (yard) REFERENCES yard (id) ON DELETE CASCADE);
CREATE TABLE `seen` (place VARCHAR(20), checks INT);
INSERT INTO yard VALUES (1), (2), (3), (4), (5), (6);
INSERT INTO cart SELECT id FROM yard;

-- The hint holds for its own statement, however that arrives. Only the last DELETE cascades.
DELETE /*+ SET_VAR(foreign_key_checks=OFF) */ FROM `yard` WHERE id = 1;
DELETE /*+ SET_VAR(foreign_key_checks=OFF) */ FROM yard WHERE id = 2;
SELECT fkmysql.exec('DELETE /*+ SET_VAR(foreign_key_checks=OFF) */ FROM yard WHERE id = 3');
PREPARE hinted FROM 'DELETE /*+ SET_VAR(foreign_key_checks=OFF) */ FROM yard WHERE id = 4';
EXECUTE `hinted`;
DELETE FROM yard WHERE id = 5;
SELECT string_agg(yard::text, ' ' ORDER BY yard) FROM cart;
INSERT /*+ SET_VAR(foreign_key_checks=0) */ INTO cart VALUES (70);
REPLACE /*+ SET_VAR(foreign_key_checks=0) */ INTO cart VALUES (71);
INSERT INTO cart SELECT /*+ SET_VAR(foreign_key_checks=0) */ 72;
UPDATE /*+ SET_VAR(foreign_key_checks=0) */ cart SET yard = 73 WHERE yard = 72;
SELECT fkmysql.exec('INSERT /*+ SET_VAR(foreign_key_checks=0) */ INTO cart VALUES (74); INSERT INTO cart VALUES (75)');
SELECT fkmysql.translate('DELETE /*+ SET_VAR(foreign_key_checks=OFF) */ FROM yard');

-- It ends with a statement that fails, and can also turn checks on.
INSERT /*+ SET_VAR(foreign_key_checks=0) */ INTO yard VALUES (6);
SELECT @@foreign_key_checks;
SET foreign_key_checks = 0;
INSERT /*+ SET_VAR(foreign_key_checks=ON) */ INTO cart VALUES (76);
SELECT @@foreign_key_checks;
SET foreign_key_checks = 1;

-- These count.
SELECT/*+set_var(`foreign_key_checks`="off")*/@@foreign_key_checks;
SELECT /*+ BKA(t) QB_NAME(x) SET_VAR(sort_buffer_size=16M) SET_VAR(foreign_key_checks=00) */ @@foreign_key_checks;
SELECT @@foreign_key_checks, (SELECT /*+ SET_VAR(foreign_key_checks=0) */ 1);
SELECT /*+ SET_VAR(foreign_key_checks=0) SET_VAR(foreign_key_checks=1) */ @@foreign_key_checks;
SELECT /*+ SET_VAR(foreign_key_checks=0) bogus(x) */ @@foreign_key_checks;
SELECT /*+ SET_VAR(time_zone='+03:00') */ FROM_UNIXTIME(0);
SELECT FROM_UNIXTIME(0);

-- These are plain comments.
SELECT DISTINCT /*+ SET_VAR(foreign_key_checks=0) */ @@foreign_key_checks;
SELECT /* first */ /*+ SET_VAR(foreign_key_checks=0) */ @@foreign_key_checks;
SELECT /*+ BKA() */ /*+ SET_VAR(foreign_key_checks=0) */ @@foreign_key_checks;
SELECT @@foreign_key_checks FROM yard FOR UPDATE /*+ SET_VAR(foreign_key_checks=0) */;

-- MySQL ignores these with a warning.
SELECT /*+ SET_VAR(foreign_key_checks=7) */ @@foreign_key_checks;
SELECT /*+ SET_VAR(foreign_key_checks=false) */ @@foreign_key_checks;
SELECT /*+ SET_VAR(foreign_key_checks='0') */ @@foreign_key_checks;
SELECT /*+ SET_VAR(foreign_key_checks=0, unique_checks=0) */ @@foreign_key_checks;
SELECT /*+ bogus(x) SET_VAR(foreign_key_checks=0) */ @@foreign_key_checks;
SELECT /*+ BKA(1 2) SET_VAR(foreign_key_checks=0) */ @@foreign_key_checks;
SELECT /*+ SET_VAR(time_zone='bad') */ FROM_UNIXTIME(0);
SELECT /*+ SET_VAR(autocommit=0) SET_VAR(nope=1) */ 1 AS `one`;

-- MySQL obeys these, and here they get a warning or a refusal.
SELECT /*+ SET_VAR(sql_select_limit=1) SET_VAR(sql_mode='') SET_VAR(timestamp=1.5) MAX_EXECUTION_TIME(10) */ 1 AS `one`;
SELECT /*+ SET_VAR(group_concat_max_len=4) */ 1 AS `one`;
SELECT /*+ MAX_EXECUTION_TIME(10) */ 7 / 2;
SELECT /*+ SET_VAR(foreign_key_checks=0) */ DISTINCT ON (1) 7 / 2;
SELECT /*+ SET_VAR(foreign_key_checks=1) */ (SELECT /*+ SET_VAR(foreign_key_checks=0) */ 1);

-- A hint that changes no result is silent, and leaves PostgreSQL's text its meaning.
SELECT /*+ SET_VAR(optimizer_switch='mrr=on') SET_VAR(group_concat_max_len=1M) MAX_EXECUTION_TIME(0) SeqScan(t) */ 7 / 2;

-- A trigger sees the hint, and cannot make it outlast the statement.
SELECT fkmysql.exec($$
    CREATE TRIGGER noted AFTER INSERT ON yard FOR EACH ROW BEGIN
        INSERT INTO seen VALUES ('trigger', @@foreign_key_checks);
        SET foreign_key_checks = 0;
    END;
    INSERT /*+ SET_VAR(foreign_key_checks=0) */ INTO yard VALUES (8);
    INSERT INTO seen VALUES ('after trigger', @@foreign_key_checks);
    DROP TRIGGER noted;
    CREATE PROCEDURE stray(n INT) BEGIN
        DECLARE v INT;
        INSERT /*+ SET_VAR(foreign_key_checks=0) */ INTO cart VALUES (n);
        INSERT INTO seen VALUES ('in procedure', @@foreign_key_checks);
        SELECT /*+ SET_VAR(time_zone='+01:00') */ 1 INTO v;
    END
$$);
CALL `stray`(80);
SELECT * FROM seen ORDER BY place COLLATE "C";

-- A setting keeps its scope as well as its value. A trigger's SET of another variable stays.
SELECT fkmysql.exec($$
    CREATE TRIGGER meddles AFTER INSERT ON seen FOR EACH ROW SET foreign_key_checks = 1, time_zone = '+02:00'
$$);
BEGIN \g
SET LOCAL foreign_key_checks = off \g
INSERT /*+ SET_VAR(foreign_key_checks=0) */ INTO `seen` VALUES ('local', 0) \g
SELECT @@foreign_key_checks, FROM_UNIXTIME(0) \g
COMMIT \g
SELECT @@foreign_key_checks;
CREATE FUNCTION unchecked() RETURNS bigint LANGUAGE sql SET foreign_key_checks = off
AS $$ SELECT fkmysql.exec('INSERT /*+ SET_VAR(foreign_key_checks=0) */ INTO seen VALUES (''function'', 0)') $$;
SELECT unchecked();
SELECT @@foreign_key_checks;
SET foreign_key_checks = 1;
SET timezone = 'UTC';

-- A procedure's result set is written out in its statement's zone. CREATE TABLE obeys its query's hint, and a view does not.
CREATE TABLE `moment` (at TIMESTAMP NULL);
INSERT INTO moment VALUES ('2020-01-01 00:00:00');
CREATE PROCEDURE `eastern`() SELECT /*+ SET_VAR(time_zone='+03:00') */ at, CONCAT(at) AS written FROM moment;
CALL `eastern`();
SELECT "row" FROM fkmysql.call('eastern');
SELECT fkmysql.query('CALL eastern()');
CREATE TABLE `copied` AS
    SELECT /*+ SET_VAR(time_zone='+03:00') SET_VAR(foreign_key_checks=0) */ CONCAT(at) AS at, @@foreign_key_checks AS checks FROM moment;
TABLE copied;
CREATE VIEW `viewed` AS SELECT /*+ SET_VAR(time_zone='+03:00') */ CONCAT(at) AS at FROM moment;
TABLE viewed;

-- The hint needs the right that SET needs. A program has its owner's.
CREATE ROLE regress_hinter;
GRANT USAGE ON SCHEMA hints TO regress_hinter;
GRANT ALL ON yard, cart TO regress_hinter;
GRANT EXECUTE ON ALL ROUTINES IN SCHEMA hints TO regress_hinter;
SET fkmysql.checks_off_role = pg_monitor;
SET ROLE regress_hinter;
INSERT /*+ SET_VAR(foreign_key_checks=0) */ INTO cart VALUES (81);
CALL `stray`(82);
RESET ROLE;
RESET fkmysql.checks_off_role;
DROP OWNED BY regress_hinter;
DROP ROLE regress_hinter;

-- MySQL 5.7 and MariaDB have no SET_VAR. MariaDB's own way is obeyed.
SET fkmysql.dialect = mysql57;
INSERT /*+ SET_VAR(foreign_key_checks=0) */ INTO `cart` VALUES (83);
SET fkmysql.dialect = mariadb;
INSERT /*+ SET_VAR(foreign_key_checks=0) */ INTO `cart` VALUES (84);
SET STATEMENT foreign_key_checks = 0 FOR INSERT INTO `cart` VALUES (85);
SELECT fkmysql.exec('SET STATEMENT foreign_key_checks = 0 FOR INSERT INTO cart VALUES (86)');
SET fkmysql.dialect = mysql;
INSERT /*+ SET_VAR(foreign_key_checks=0) */ INTO cart VALUES (87);
SELECT string_agg(yard::text, ' ' ORDER BY yard) FROM cart;
