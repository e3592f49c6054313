-- How keys and their indexes get their names.
CREATE SCHEMA naming;
SET search_path = naming;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

CREATE TABLE p (id INT PRIMARY KEY);
CREATE TABLE c (a INT, b INT, c INT, d INT, e INT,
    FOREIGN KEY (a) REFERENCES p (id),
    FOREIGN KEY By_B (b) REFERENCES p (id),
    CONSTRAINT FOREIGN KEY (c) REFERENCES p (id),
    CONSTRAINT Named FOREIGN KEY unused (d) REFERENCES p (id),
    FOREIGN KEY `*/ odd` (e) REFERENCES p (id));
SHOW CREATE TABLE c;

-- Names are unique in the database, without regard to case. Another database may reuse one.
CREATE TABLE other (a INT, CONSTRAINT NAMED FOREIGN KEY (a) REFERENCES p (id));
CREATE DATABASE `naming_two`;
CREATE TABLE naming_two.other (a INT, CONSTRAINT NAMED FOREIGN KEY (a) REFERENCES naming.p (id));
ALTER TABLE naming_two.other SET SCHEMA naming;
INSERT INTO naming_two.other VALUES (1);

-- Numbers go on from the highest, and generated names follow a rename.
ALTER TABLE c DROP FOREIGN KEY C_IBFK_1, DROP FOREIGN KEY named;
ALTER TABLE c DROP FOREIGN KEY named;
ALTER TABLE c ADD CONSTRAINT Kept FOREIGN KEY (d) REFERENCES p (id), ADD FOREIGN KEY (a) REFERENCES p (id);
RENAME TABLE c TO kid;
ALTER TABLE p RENAME TO mum;
ALTER TABLE mum RENAME COLUMN id TO mum_id;
ALTER TABLE kid CHANGE a first INT;
ALTER TABLE kid RENAME CONSTRAINT "Kept" TO renamed;
SELECT definition FROM fkmysql.foreign_keys WHERE table_schema = 'naming' ORDER BY constraint_name;
ALTER SCHEMA naming_two RENAME TO naming_three;
INSERT INTO naming_three.other VALUES (1);

-- An automatic index gives way to a better one. Index names belong to their table.
CREATE TABLE one (a INT, b INT, FOREIGN KEY (a) REFERENCES mum (mum_id));
CREATE TABLE two (a INT, b INT, KEY wide (a), FOREIGN KEY (a) REFERENCES mum (mum_id));
CREATE INDEX wide ON one (a, b);
CREATE INDEX wide ON kid (first, b);
CREATE TABLE wide (x INT);
SELECT table_name, index_name, column_name FROM fkmysql.statistics
WHERE table_schema = 'naming' AND index_name IN ('a', 'wide') ORDER BY 1, 2, seq_in_index;

-- Names of 64 characters that differ only in the last stay apart, and are shown whole.
\set long aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa
SET client_min_messages = warning;
SELECT fkmysql.exec(replace('CREATE TABLE @1 (@1 INT KEY, @2 INT);
    CREATE TABLE @2 (x INT, y INT, CONSTRAINT @1 FOREIGN KEY (x) REFERENCES @1 (@1), CONSTRAINT @2 FOREIGN KEY (y) REFERENCES @1 (@1));
    INSERT INTO @1 (@1, @2) VALUES (1, 2); INSERT INTO @2 VALUES (1, 1); ALTER TABLE @2 DROP FOREIGN KEY @1', '@', :'long'));
SELECT replace(table_name || ' ' || definition, :'long', '@') FROM fkmysql.foreign_keys WHERE table_name LIKE 'aaa%';
SELECT fkmysql.exec('CREATE TABLE ' || :'long' || '12 (a INT)');

-- A refused RENAME names the key that exists, and not the one that it would have made.
SET fkmysql.dialect = mysql8;
SET foreign_key_checks = 0;
CREATE SCHEMA naming_far;
CREATE TABLE `sketch` (id INT PRIMARY KEY, up INT, FOREIGN KEY (up) REFERENCES picture (code));
RENAME TABLE sketch TO picture;
ALTER TABLE `sketch` ADD n INT, RENAME TO picture;
CREATE TABLE naming_far.`study` (id INT PRIMARY KEY, up BIGINT, FOREIGN KEY (up) REFERENCES naming.painting (id));
RENAME TABLE naming_far.study TO naming.painting;
DROP TABLE sketch, naming_far.study;
DROP SCHEMA naming_far CASCADE;
SET foreign_key_checks = 1;
RESET fkmysql.dialect;

-- Any name is only text.
CREATE TABLE `order` (`key` INT PRIMARY KEY);
SELECT fkmysql.exec($$CREATE TABLE `a``b"c` (`x y` INT, user INT, CONSTRAINT `f'; --` FOREIGN KEY (`x y`) REFERENCES `order` (`key`))$$);
INSERT INTO "a`b""c" VALUES (1, 1);
SELECT fkmysql.exec($$SET sql_mode = ANSI_QUOTES;
    CREATE TABLE "Quoted" ("A" INT, FOREIGN KEY ("A") REFERENCES "order" ("key")); SET sql_mode = ''$$);
INSERT INTO quoted (a) VALUES (1);
SET fkmysql.lower_case_table_names = 0;
CREATE TABLE `Upper` (`A` INT, FOREIGN KEY (a) REFERENCES `order` (`key`));
SELECT fkmysql.exec('INSERT INTO Upper SELECT U.A FROM Upper U JOIN `order` O ON O.`key` = A');
INSERT INTO "Upper" (a) VALUES (1);
