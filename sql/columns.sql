-- Types, AUTO_INCREMENT and collations.
CREATE SCHEMA columns;
SET search_path = columns;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

\set VERBOSITY terse
CREATE TABLE ranges (t TINYINT, tu TINYINT UNSIGNED, m MEDIUMINT, iu INT UNSIGNED, bu BIGINT UNSIGNED,
    e ENUM('a', 'B'), b BINARY(2), c CHAR(3), y YEAR);
INSERT INTO ranges VALUES (-128, 255, 8388607, 4294967295, 18446744073709551615, 'b', 'x', 'x  ', 2155);
SELECT *, length(c) FROM ranges;
INSERT INTO ranges (t) VALUES (128);
INSERT INTO ranges (tu) VALUES (-1);
INSERT INTO ranges (bu) VALUES (18446744073709551616);
INSERT INTO ranges (e) VALUES ('c');
INSERT INTO ranges (t) VALUES (TRUE);
ALTER TABLE ranges ALTER COLUMN t TYPE integer;
INSERT INTO ranges (t) VALUES (128);
CREATE TABLE flags (f BOOLEAN DEFAULT 0, d DATETIME NOT NULL DEFAULT '0000-00-00 00:00:00');
INSERT INTO `flags` VALUES (1, '0000-00-00');

CREATE TABLE counted (id INT UNSIGNED AUTO_INCREMENT KEY, v INT) AUTO_INCREMENT=5;
INSERT INTO counted VALUES (2, 0);
INSERT INTO counted (v) VALUES (1), (2);
SELECT LAST_INSERT_ID();
INSERT INTO counted VALUES (40, 3), (NULL, 4), (0, 5);
INSERT INTO counted (v) VALUES (6), (1 / (random() * 0)::int);
SELECT LAST_INSERT_ID();
SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO';
INSERT INTO counted VALUES (0, 7);
SET sql_mode = '';
SELECT array_agg(id ORDER BY v) FROM counted;
ALTER TABLE counted AUTO_INCREMENT = 1;
INSERT INTO counted (v) VALUES (8) RETURNING id;
TRUNCATE counted;
INSERT INTO counted (v) VALUES (1) RETURNING id;
CREATE TABLE later (id INT NOT NULL PRIMARY KEY);
INSERT INTO later VALUES (7);
ALTER TABLE later MODIFY id INT NOT NULL AUTO_INCREMENT;
INSERT INTO later VALUES (NULL) RETURNING id;

-- ON UPDATE applies when the row changes and the column is not assigned.
CREATE TABLE touched (id INT, at TIMESTAMP NOT NULL DEFAULT '2000-01-01' ON UPDATE CURRENT_TIMESTAMP);
INSERT INTO touched (id) VALUES (1), (2), (3);
UPDATE touched SET id = 2 WHERE id < 3;
UPDATE touched SET id = 4, at = at WHERE id = 3;
SELECT id, at > '2001-01-01' FROM touched ORDER BY 1, 2;

-- Keys compare by collation. Trailing spaces do not count, in any column of a key.
CREATE TABLE p (a VARCHAR(9), b VARCHAR(9), KEY (a, b DESC)) COLLATE utf8_general_ci;
CREATE TABLE c (a VARCHAR(9), b VARCHAR(9), FOREIGN KEY (a, b) REFERENCES p (a, b) ON DELETE CASCADE ON UPDATE CASCADE) CHARSET utf8;
INSERT INTO p VALUES ('Résumé ', 'x  '), ('rose', 'x'), (E'rose\t', 'x');
INSERT INTO c VALUES ('RESUME', 'x'), ('resume   ', 'X '), ('ROSE', 'x'), ('rose ', 'x '), (E'rose\t', 'x');
INSERT INTO c VALUES (' rose', 'x');
SELECT count(*) FILTER (WHERE a LIKE 'r_su%'), count(*) FILTER (WHERE a NOT LIKE '%E'),
    count(*) FILTER (WHERE a ~ '^rose'), max(strpos(a, 'SÉ')) FROM c;
DELETE FROM p WHERE a LIKE 'res%';
UPDATE p SET a = 'Rose' WHERE a = 'rose';
SELECT to_json(a), to_json(b) FROM c ORDER BY a;
CREATE TABLE no_pad (a VARCHAR(9) PRIMARY KEY, up VARCHAR(9), FOREIGN KEY (up) REFERENCES no_pad (a)) COLLATE utf8mb4_0900_as_cs;
INSERT INTO no_pad VALUES ('a', NULL), ('A', 'a'), ('b', 'a ');

-- A plain table and a MySQL one match, in a schema of either kind.
CREATE TABLE plain (code CHAR(3) PRIMARY KEY);
CREATE TABLE engine (code CHAR(3), FOREIGN KEY (code) REFERENCES plain (code) ON DELETE CASCADE) ENGINE=InnoDB;
INSERT INTO plain VALUES ('a');
INSERT INTO engine VALUES ('a');
DELETE FROM plain;
SELECT count(*) FROM engine;
CREATE DATABASE IF NOT EXISTS columns_two;
USE columns_two;
CREATE TABLE plain (code VARCHAR(3) PRIMARY KEY);
CREATE TABLE engine (code VARCHAR(3), FOREIGN KEY (code) REFERENCES plain (code)) ENGINE=InnoDB;
INSERT INTO plain VALUES ('a');
INSERT INTO engine VALUES ('A') RETURNING code;

-- A default is shown with all of its digits.
CREATE TABLE `rate` (factor DOUBLE DEFAULT 0.123456789012);
SET extra_float_digits = -10;
SELECT fkmysql.show_create_table('rate');
RESET extra_float_digits;
