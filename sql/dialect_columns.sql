-- TiDB and OceanBase have rules of their own for the columns of a key.
CREATE SCHEMA dialect_columns;
SET search_path = dialect_columns;
\set VERBOSITY terse

-- In TiDB a string may grow at either end, to at least the length of the other end.
SET fkmysql.dialect = tidb;
CREATE TABLE `depot` (code VARCHAR(6) PRIMARY KEY, zone CHAR(2) UNIQUE, tag VARBINARY(4) UNIQUE, fee DECIMAL(6,2) UNIQUE);
CREATE TABLE `van` (code VARCHAR(6), zone CHAR(2), tag VARBINARY(4), fee DECIMAL(6,2),
    CONSTRAINT code FOREIGN KEY (code) REFERENCES depot (code) ON UPDATE CASCADE,
    CONSTRAINT zone FOREIGN KEY (zone) REFERENCES depot (zone),
    CONSTRAINT tag FOREIGN KEY (tag) REFERENCES depot (tag),
    CONSTRAINT fee FOREIGN KEY (fee) REFERENCES depot (fee));
INSERT INTO `depot` VALUES ('north', 'ab', 'abcd', 1234.5);
INSERT INTO `van` VALUES ('north', 'ab', 'abcd', 1234.5);
ALTER TABLE `depot` MODIFY code VARCHAR(12), MODIFY zone CHAR(3), MODIFY tag VARBINARY(5);
UPDATE depot SET code = 'north-west';
ALTER TABLE `van` MODIFY code VARCHAR(8);
ALTER TABLE `van` MODIFY code VARCHAR(14);
UPDATE depot SET code = 'north-west';
SELECT code FROM van;
INSERT INTO van (code) VALUES ('south');

-- No string may shrink, and no decimal may change. The key objects before a row can.
ALTER TABLE `van` MODIFY code VARCHAR(12);
ALTER TABLE `van` MODIFY code VARCHAR(2);
ALTER TABLE `depot` MODIFY code VARCHAR(2);
ALTER TABLE `depot` MODIFY tag VARBINARY(2);
ALTER TABLE `depot` MODIFY fee DECIMAL(3,2);
ALTER TABLE `van` MODIFY fee DECIMAL(9,2);
ALTER TABLE van ALTER code TYPE varchar(12);
ALTER TABLE `van` DROP FOREIGN KEY code, MODIFY code VARCHAR(10);

-- The parent's schema is shown only if it is not the child's.
CREATE SCHEMA dialect_columns_far;
CREATE TABLE `near` (code VARCHAR(12), FOREIGN KEY (code) REFERENCES depot (code));
CREATE TABLE dialect_columns_far.`far` (code VARCHAR(12), FOREIGN KEY (code) REFERENCES dialect_columns.depot (code));
\pset format unaligned
SHOW CREATE TABLE near;
SHOW CREATE TABLE dialect_columns_far.far;

-- OceanBase's STRING is a long text that an index and a key can hold whole.
SET fkmysql.dialect = oceanbase;
CREATE TABLE city (name STRING PRIMARY KEY);
CREATE TABLE `road` (city STRING, KEY (city), CONSTRAINT city FOREIGN KEY (city) REFERENCES city (name) ON UPDATE CASCADE);
INSERT INTO city VALUES (repeat('a', 300));
INSERT INTO road VALUES (repeat('a', 300));
INSERT INTO road VALUES (repeat('a', 299));
UPDATE city SET name = 'Bath';
SELECT * FROM road;
CREATE TABLE `lane` (city MEDIUMTEXT, CONSTRAINT lane FOREIGN KEY (city) REFERENCES city (name));
CREATE TABLE `lane` (city STRING(9));

-- Other dialects have no such type, but still understand a table that has it.
SET fkmysql.dialect = mysql;
CREATE TABLE `lane` (city STRING);
CREATE TABLE lane (city STRING);
SHOW COLUMNS FROM road;
INSERT INTO `road` VALUES ('York');

SET client_min_messages = warning;
DROP SCHEMA dialect_columns, dialect_columns_far CASCADE;
