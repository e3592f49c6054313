-- Which tables LOCK TABLES locks, and for how long. The answers are those of MySQL 8.4.
CREATE SCHEMA lock_tables;
SET search_path = lock_tables;
\set SHOW_CONTEXT never
\set VERBOSITY terse
\pset format unaligned
\pset tuples_only on

CREATE VIEW held AS
    SELECT coalesce(string_agg(relname || CASE mode WHEN 'ShareLock' THEN ' read' ELSE ' write' END, ', ' ORDER BY relname), 'none')
    FROM pg_locks JOIN pg_class ON oid = relation
    WHERE pid = pg_backend_pid() AND mode IN ('ShareLock', 'AccessExclusiveLock');
CREATE TABLE `plain` (id INT PRIMARY KEY);
CREATE TABLE `other` (id INT PRIMARY KEY);

-- The locks outlast commits, errors and rollbacks.
LOCK TABLES plain WRITE, other AS o READ LOCAL;
INSERT INTO `plain` VALUES (1);
INSERT INTO `plain` VALUES (1);
SELECT 1 / 0;
ROLLBACK \g
TABLE held;
TRUNCATE plain;
ALTER TABLE `plain` MODIFY id BIGINT;
TABLE held;

-- These end them.
LOCK TABLE other o WRITE;
TABLE held;
UNLOCK TABLES;
TABLE held;
SELECT fkmysql.exec('LOCK TABLES plain READ');
TABLE held;
SELECT fkmysql.exec('START TRANSACTION');
TABLE held;
LOCK TABLES plain READ;
START TRANSACTION \g
TABLE held \g
COMMIT \g
LOCK TABLES plain READ;
DISCARD ALL \g
SET search_path = lock_tables;
TABLE held;
LOCK TABLES plain READ;
LOCK TABLES other WRITE, missing WRITE;
TABLE held;

LOCK TABLES plain READ;
COMMIT AND CHAIN \g
TABLE held;
BEGIN \g
LOCK TABLES plain READ \g
COMMIT AND CHAIN \g
TABLE held \g
LOCK TABLES plain READ \g
SELECT 1 / 0 \g
ROLLBACK AND CHAIN \g
TABLE held \g

-- A transaction that has written keeps the locks to its end, whatever savepoint it goes back to.
LOCK TABLES plain READ \g
INSERT INTO other VALUES (1) \g
SAVEPOINT written \g
UNLOCK TABLES \g
ROLLBACK TO written \g
TABLE held \g
COMMIT \g
TABLE held;

-- As in MariaDB, a table that replaces a locked one is locked. A temporary one only hides it.
LOCK TABLES other WRITE;
CREATE OR REPLACE TABLE `other` (id INT);
TABLE held;
CREATE OR REPLACE TABLE `other` SELECT 1 AS id;
CREATE OR REPLACE TABLE `unlocked` (id INT);
CREATE OR REPLACE TEMPORARY TABLE `other` (id INT);
DROP TEMPORARY TABLE `other`;
TABLE held;
UNLOCK TABLES;
TABLE held;

-- A dropped table's lock goes with it.
CREATE TABLE `doomed` (id INT);
LOCK TABLES doomed WRITE, plain READ;
DROP TABLE doomed;
SELECT count(*) FROM pg_locks WHERE pid = pg_backend_pid() AND mode = 'AccessExclusiveLock';
TABLE held;

-- Views, partitions, and the tables that checks and cascades reach.
CREATE VIEW `shown` AS SELECT * FROM plain WHERE id IN (SELECT id FROM other);
CREATE TABLE whole (id int) PARTITION BY LIST (id);
CREATE TABLE part PARTITION OF whole DEFAULT;
CREATE TEMPORARY TABLE own (id int);
LOCK TABLES shown WRITE, whole READ, own WRITE;
TABLE held;
SELECT fkmysql.exec($$
    UNLOCK TABLES;
    CREATE TABLE gp (id INT KEY);
    CREATE TABLE cp (id INT KEY);
    CREATE TABLE p (id INT KEY, up INT, FOREIGN KEY (up) REFERENCES gp (id));
    CREATE TABLE c (id INT KEY, up INT, x INT, FOREIGN KEY (up) REFERENCES p (id) ON DELETE CASCADE, FOREIGN KEY (x) REFERENCES cp (id));
    CREATE TABLE r (up INT, FOREIGN KEY (up) REFERENCES p (id));
    CREATE TABLE u (id INT KEY, up INT, FOREIGN KEY (up) REFERENCES p (id) ON UPDATE CASCADE);
    CREATE TABLE gc (up INT, FOREIGN KEY (up) REFERENCES c (id) ON DELETE CASCADE);
    CREATE TABLE gr (up INT, FOREIGN KEY (up) REFERENCES c (id));
    CREATE TABLE uc (up INT, FOREIGN KEY (up) REFERENCES u (id) ON DELETE CASCADE)
$$);
LOCK TABLES p WRITE;
TABLE held;
LOCK TABLES p READ;
TABLE held;

-- FLUSH locks or refuses.
FLUSH TABLES plain, other WITH READ LOCK;
TABLE held;
UNLOCK TABLES;
FLUSH TABLES WITH READ LOCK;
FLUSH TABLES plain FOR EXPORT;
FLUSH TABLES;

-- Nobody blocks a table that PostgreSQL's LOCK TABLE would not let them block.
CREATE ROLE regress_locker;
GRANT USAGE ON SCHEMA lock_tables TO regress_locker;
GRANT SELECT, INSERT ON ALL TABLES IN SCHEMA lock_tables TO regress_locker;
GRANT UPDATE ON r TO regress_locker;
CREATE VIEW borrowed AS SELECT * FROM plain;
ALTER VIEW borrowed OWNER TO regress_locker;
SET ROLE regress_locker;
LOCK TABLES plain READ;
LOCK TABLES borrowed WRITE;
LOCK TABLES r WRITE;
TABLE held;
UNLOCK TABLES;
RESET ROLE;

-- A table in a schema that is closed to the role is reached only through a view, as it is by LOCK TABLE.
CREATE SCHEMA lock_tables_closed;
CREATE TABLE lock_tables_closed.`vault` (id INT KEY);
CREATE TABLE `door` (vault INT, FOREIGN KEY (vault) REFERENCES lock_tables_closed.vault (id));
CREATE VIEW hatch AS TABLE lock_tables_closed.vault;
GRANT UPDATE ON lock_tables_closed.vault, door, hatch TO regress_locker;
SET ROLE regress_locker;
LOCK TABLES lock_tables_closed.vault WRITE;
FLUSH TABLES lock_tables_closed.vault WITH READ LOCK;
LOCK TABLES door WRITE;
TABLE held;
LOCK TABLES hatch READ;
TABLE held;
UNLOCK TABLES;
DO $$ BEGIN LOCK TABLE hatch; END $$;
RESET ROLE;
DROP VIEW hatch;
DROP TABLE door, lock_tables_closed.vault;
DROP SCHEMA lock_tables_closed;
DROP OWNED BY regress_locker;
DROP ROLE regress_locker;

-- These are refused.
LOCK TABLES pg_class READ;
SELECT fkmysql.exec('LOCK TABLES plain');
SELECT fkmysql.exec('CREATE PROCEDURE locks() LOCK TABLES plain WRITE');
LOCK TABLES plain WRITE;
VACUUM plain \g
UNLOCK TABLES;
SELECT fkmysql.translate('LOCK TABLES plain WRITE');
TABLE held;
