-- What a DBA does to the tables of a live key.
CREATE SCHEMA live_schema;
SET search_path = live_schema;
\set SHOW_CONTEXT never
\set VERBOSITY terse
\pset format unaligned
\pset tuples_only on

-- With checks off, the ends move to another character set one after the other.
CREATE TABLE port (code VARCHAR(8) PRIMARY KEY) CHARSET=latin1 COLLATE=latin1_bin;
CREATE TABLE ship (home VARCHAR(8), FOREIGN KEY (home) REFERENCES port (code) ON UPDATE CASCADE)
    CHARSET=latin1 COLLATE=latin1_bin;
INSERT INTO port VALUES ('oslo'), ('riga');
INSERT INTO ship VALUES ('oslo');
ALTER TABLE port CONVERT TO CHARACTER SET utf8mb4;
SET foreign_key_checks = 0;
ALTER TABLE port CONVERT TO CHARACTER SET utf8mb4;
SET foreign_key_checks = 1;

-- In between, the key is enforced at both ends under the parent's collation.
INSERT INTO ship VALUES ('RIGA ');
INSERT INTO ship VALUES ('bari');
DELETE FROM port WHERE code = 'riga';
UPDATE port SET code = 'kiel' WHERE code = 'riga';
SELECT home FROM ship ORDER BY 1;
SELECT count(*) FROM fkmysql.orphans('ship');
SET foreign_key_checks = 0;
ALTER TABLE ship CONVERT TO CHARACTER SET utf8mb4;
SET foreign_key_checks = 1;
DELETE FROM port WHERE code = 'KIEL';

-- A key that waits keeps its parent's names, takes no table of another engine, and joins one that comes to fit.
SET fkmysql.dialect = mariadb;
SET foreign_key_checks = 0;
CREATE TABLE `Chart` (`ChartNo` INT PRIMARY KEY) ENGINE=MyISAM;
CREATE TABLE `Course` (chart INT, FOREIGN KEY (chart) REFERENCES `Chart` (`ChartNo`));
DROP TABLE chart;
CREATE TABLE `Chart` (`ChartNo` BIGINT PRIMARY KEY);
SET foreign_key_checks = 1;
INSERT INTO chart VALUES (1);
INSERT INTO course VALUES (1);
ALTER TABLE `Chart` MODIFY `ChartNo` INT;
INSERT INTO course VALUES (1);
DELETE FROM chart;
RESET fkmysql.dialect;

-- A leftover automatic index gives way, and a shortened index keeps its place.
CREATE TABLE p (id INT PRIMARY KEY) ENGINE=InnoDB;
CREATE TABLE c (a INT, b INT, x INT, KEY first (b, x), KEY second (b), CONSTRAINT old FOREIGN KEY (a) REFERENCES p (id));
ALTER TABLE c DROP FOREIGN KEY old;
ALTER TABLE `c` ADD CONSTRAINT `` FOREIGN KEY (a) REFERENCES p (id), DROP x;
SHOW CREATE TABLE c;
ALTER TABLE `c` DROP INDEX a, DROP b;

-- A new column can rule a key out.
CREATE TABLE mast (id INT PRIMARY KEY) ENGINE=NDB;
CREATE TABLE sail (m INT, FOREIGN KEY (m) REFERENCES mast (id) ON DELETE CASCADE) ENGINE=NDB;
ALTER TABLE sail ADD remark TEXT;

-- TiDB's dumps mark the keys that it does not enforce.
CREATE TABLE hen (b INT, CONSTRAINT `fk_1` FOREIGN KEY (b) REFERENCES p (id) /* FOREIGN KEY INVALID */);
CREATE TABLE egg (b INT, CONSTRAINT fk_1 FOREIGN KEY (b) REFERENCES p (id) /* FOREIGN KEY INVALID */);
INSERT INTO hen VALUES (9);
INSERT INTO egg VALUES (9);

-- The number of a key that the same ALTER drops is not used again.
CREATE TABLE pond (id INT PRIMARY KEY) ENGINE=InnoDB;
CREATE TABLE duck (a INT, b INT, FOREIGN KEY (a) REFERENCES pond (id)) ENGINE=InnoDB;
ALTER TABLE duck DROP FOREIGN KEY duck_ibfk_1, ADD FOREIGN KEY (b) REFERENCES pond (id);
SELECT conname FROM pg_constraint WHERE conrelid = 'duck'::regclass AND contype = 'f';

-- The changes of one ALTER happen at once.
CREATE TABLE swapped (a INT, b VARCHAR(5), c CHAR(3), d VARCHAR(4), e VARCHAR(4), KEY x (a), KEY y (b)) CHARSET=utf8mb4;
INSERT INTO swapped VALUES (1, 'b', 'c', 'd', 'e');
ALTER TABLE swapped CHANGE a b BIGINT, RENAME COLUMN b TO a, RENAME INDEX x TO y, RENAME INDEX y TO x;
ALTER TABLE swapped MODIFY c VARCHAR(9), CHANGE d f VARCHAR(6) CHARACTER SET ascii, DROP e, CONVERT TO CHARACTER SET latin1;
SELECT fkmysql.show_create_table('swapped');
SELECT * FROM swapped;
DROP TABLE swapped;
