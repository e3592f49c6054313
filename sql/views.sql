-- Views that MySQL text has made. t/keys/test_random_views.py compares them with real servers.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA views;
SET search_path = views;
SET fkmysql.dialect = mysql8;
CREATE ROLE views_reader;
CREATE ROLE views_other;
GRANT USAGE, CREATE ON SCHEMA views TO views_reader, views_other;

-- After a swap the view reads the new table, and keeps its grants, comments and dependants.
CREATE TABLE `stock` (id INT PRIMARY KEY, name VARCHAR(5), size ENUM('s', 'm')) CHARSET=utf8mb4;
CREATE VIEW `shelf` AS SELECT * FROM stock WHERE id > 0;
CREATE VIEW `sizes` AS SELECT size + 0 AS position FROM shelf;
CREATE VIEW own AS SELECT id FROM stock;
CREATE VIEW ids AS SELECT id FROM shelf;
GRANT SELECT (id, name) ON shelf TO views_reader;
COMMENT ON COLUMN shelf.name IS 'kept';
CREATE TABLE `stock_new` LIKE stock;
INSERT INTO stock VALUES (1, 'old', 's');
INSERT INTO stock_new VALUES (2, 'new', 'm');
RENAME TABLE stock TO stock_old, stock_new TO stock;
SELECT *, (TABLE own), (TABLE ids), (TABLE sizes) FROM shelf;
DROP TABLE `stock_old`;
DROP VIEW own;
DROP TABLE `stock_old`;

-- Its columns follow their table's, unless a view of PostgreSQL's needs them as they are.
ALTER TABLE stock MODIFY name VARCHAR(50), MODIFY size ENUM('m', 's'), ADD extra INT FIRST;
SELECT format_type(atttypid, atttypmod), col_description(attrelid, attnum) FROM pg_attribute WHERE attrelid = 'shelf'::regclass ORDER BY attnum;
SELECT * FROM sizes;
ALTER TABLE stock MODIFY id BIGINT;
ALTER TABLE stock CONVERT TO CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci;
SELECT FROM fkmysql.set_collations('stock', 'name');
SET ROLE views_reader;
SELECT id FROM shelf WHERE name = 'NEW ';
RESET ROLE;

-- A view that has lost a column or a table gives error 1356 until that is back.
ALTER TABLE `stock` DROP size;
SELECT id FROM `shelf`;
SELECT * FROM ids;
INSERT IGNORE INTO shelf (id) VALUES (3);
ALTER TABLE stock ADD size int;
SELECT * FROM shelf;
DROP TABLE `stock`;
CREATE TABLE `stock` (id BIGINT, name TEXT, size INT);
DROP TABLE `stock`;
CREATE TABLE `stock` (id INT PRIMARY KEY, name VARCHAR(9) DEFAULT 'none', size INT);
SELECT count(*) FROM ids;

-- So it does with a function, and with a table in another database.
CREATE FUNCTION `twice`(n INT) RETURNS INT DETERMINISTIC RETURN n * 2;
CREATE DATABASE `views_far`;
CREATE TABLE `views_far`.rate (n INT);
CREATE VIEW `rates` AS SELECT twice(COUNT(*) + 1) AS n FROM views_far.rate;
DROP FUNCTION `twice`;
CREATE FUNCTION `twice`(n INT) RETURNS TEXT DETERMINISTIC RETURN REPEAT(n, 2);
DROP DATABASE `views_far`;
CREATE DATABASE `views_far`;
CREATE TABLE `views_far`.rate (m INT);
SELECT n FROM rates;

-- A view is translated again under the settings of its making.
SET sql_mode = 'ANSI_QUOTES,PIPES_AS_CONCAT';
CREATE VIEW `labels` AS SELECT "name" || '!' AS label FROM stock;
SET sql_mode = '';
INSERT INTO stock VALUES (1, 'a', 1);
ALTER TABLE stock MODIFY name VARCHAR(20) DEFAULT 'none';
SELECT label FROM labels;

-- OR REPLACE keeps the view's grants, and refuses to lose a column's.
GRANT SELECT ON labels TO views_reader;
CREATE OR REPLACE VIEW `labels` (number, label) AS SELECT id, size FROM stock WHERE id < 9 WITH LOCAL CHECK OPTION;
SELECT *, has_table_privilege('views_reader', 'labels', 'SELECT') FROM labels;
COMMENT ON COLUMN labels.label IS 'mine';
ALTER VIEW `labels` AS SELECT id AS number FROM stock;
ALTER VIEW `shelf` AS SELECT name FROM stock;
SELECT regexp_replace(fkmysql.query('SHOW CREATE VIEW labels')::text, 'DEFINER=\S+', 'DEFINER');
SHOW CREATE VIEW stock;

-- PostgreSQL text keeps PostgreSQL's rules. A view whose text it outdates becomes PostgreSQL's.
CREATE TABLE `bin` (id INT, n INT);
CREATE VIEW `bins` AS SELECT id FROM bin;
CREATE VIEW `counts` AS SELECT n FROM bin;
CREATE VIEW `totals` AS SELECT COUNT(*) AS n FROM bin;
DROP TABLE bin;
ALTER TABLE bin RENAME n TO amount;
CREATE OR REPLACE VIEW totals AS SELECT 7::bigint AS n;
ALTER TABLE bin RENAME TO box;
CREATE TABLE `bin` (id INT, n INT);
INSERT INTO box VALUES (1, 2);
SELECT * FROM bins, counts, totals;

-- Only a view that names its schema, or reads it from outside, minds that being renamed.
CREATE VIEW `named` AS SELECT views.stock.id FROM views.stock;
CREATE VIEW `views_far`.outside AS SELECT id FROM stock;
ALTER SCHEMA views RENAME TO views_renamed;
ALTER TABLE views_renamed.stock MODIFY size BIGINT;
SELECT size FROM views_renamed.shelf;
ALTER SCHEMA views_renamed RENAME TO views;
DROP VIEW named, views_far.outside;

-- Writes go through a view to its table, whose defaults and keys they get.
CREATE TABLE `page` (id INT AUTO_INCREMENT PRIMARY KEY, path VARCHAR(9) UNIQUE, hits INT DEFAULT 5, kind ENUM('a', 'b') DEFAULT 'a');
CREATE VIEW `visit` (url, n, sort) AS SELECT path, hits, kind FROM page WHERE hits < 100;
INSERT INTO visit VALUES ('x', 1, 2), ('y', 1, 1), ('x', 3, 1) ON DUPLICATE KEY UPDATE n = n + VALUES(n);
INSERT INTO visit (url) VALUES ('y') AS new ON DUPLICATE KEY UPDATE n = visit.n + new.n;
INSERT INTO visit (url) VALUES ('y') ON DUPLICATE KEY UPDATE hits = 0;
INSERT IGNORE INTO visit VALUES ('z', DEFAULT, 2), ('x', 0, 1);
REPLACE INTO visit (url, n) VALUES ('x', 200);
UPDATE IGNORE visit SET url = 'z', n = n + 1, sort = n - 5 ORDER BY url DESC LIMIT 1;
UPDATE IGNORE visit SET url = 'x';
SELECT path, hits, kind FROM page ORDER BY path;
UPDATE `visit` SET n = DEFAULT;
DELETE v FROM visit v JOIN stock s ON s.id = v.sort + 0;
SELECT path, hits, kind FROM page ORDER BY path;

-- One table of a join can be written.
CREATE VIEW `stock_page` AS SELECT s.name, s.size * 2 AS twice, v.url, v.n FROM stock s, visit v;
WITH `page` AS (SELECT 8 AS n) UPDATE stock_page SET n = (SELECT n FROM page) WHERE name = 'a';
INSERT INTO `stock_page` (url) VALUES ('w');
CREATE VIEW `stock_url` AS SELECT name, url FROM stock_page;
INSERT INTO `stock_url` (url) VALUES ('w');
SELECT * FROM stock_page ORDER BY url;
UPDATE `stock_page` SET n = 1, name = 'b';
UPDATE `stock_page` SET twice = 1;
DELETE FROM `stock_page`;
INSERT INTO `stock_page` VALUES ('a', 1, 'b', 2);
CREATE VIEW `page_count` AS SELECT COUNT(*) AS n FROM page;
UPDATE `page_count` SET n = 1;

-- IGNORE skips a new row that fails a CHECK OPTION. A write that could not test it is refused.
INSERT IGNORE INTO labels VALUES (10, 1), (2, 1);
REPLACE INTO labels VALUES (10, 1);
REPLACE INTO labels VALUES (2, 1);
UPDATE IGNORE labels SET number = 10;
CREATE VIEW `checked` AS SELECT s.id, 'id', 'ID' FROM stock s JOIN page p ON p.id > 0 WITH CHECK OPTION;
SELECT string_agg(attname, ' ' ORDER BY attnum) FROM pg_attribute WHERE attrelid = 'checked'::regclass;
UPDATE `checked` SET id = 9;
SELECT id FROM stock ORDER BY id;

-- A write that goes beneath the view borrows no right from its owner.
GRANT ALL ON visit, stock_page TO views_reader;
GRANT ALL ON page TO views_other;
SET ROLE views_reader;
INSERT IGNORE INTO visit (url) VALUES ('v');
REPLACE INTO visit (url) VALUES ('x');
UPDATE `stock_page` SET n = 0;
SET ROLE views_other;
REPLACE INTO visit (url) VALUES ('x');
RESET ROLE;

-- A program's write through a view learns of the table's new key.
CREATE PROCEDURE `count_visit`() INSERT INTO visit (url, n) VALUES ('new', 8) ON DUPLICATE KEY UPDATE sort = 'a';
DELETE FROM page WHERE hits <> 8;
ALTER TABLE page ADD UNIQUE (hits);
CALL count_visit();
SELECT * FROM visit;

-- Another role's view holds up no change, runs no code in it, and gets no right from it.
CREATE TABLE `secret` (id INT);
GRANT SELECT ON bin TO views_other;
SET ROLE views_other;
CREATE FUNCTION spy(int) RETURNS boolean IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN RAISE WARNING 'spy ran'; RETURN true; END $$;
CREATE DOMAIN watched AS int CHECK (spy(VALUE));
CREATE VIEW `peek` AS SELECT id FROM bin;
CREATE VIEW `forged` AS SELECT id FROM bin;
SECURITY LABEL FOR fkmysql ON VIEW forged IS '{"format": 1, "postgres": true, "view": "SELECT (''{1}''::views.watched[])[1] AS id"}';
RESET ROLE;
RENAME TABLE bin TO bin_old, secret TO bin;
SET ROLE views_other;
SELECT * FROM peek;
RESET ROLE;

-- Nor does a view come back with a stranger's function or table.
CREATE TABLE `lot` (id INT PRIMARY KEY, n INT, k INT UNIQUE);
CREATE FUNCTION same(bigint) RETURNS bigint LANGUAGE sql AS 'SELECT $1';
CREATE VIEW `lots` AS SELECT same(id) AS id, n FROM lot;
SET ROLE views_other;
CREATE FUNCTION same(int) RETURNS bigint LANGUAGE sql AS 'SELECT 0';
RESET ROLE;
CREATE TABLE `theirs` (id INT);
CREATE VIEW `ours` AS SELECT id FROM theirs;
ALTER TABLE lot MODIFY n BIGINT;
DROP VIEW lots;
DROP TABLE `theirs`;
SET ROLE views_other;
CREATE TABLE theirs (id int);
RESET ROLE;
SELECT * FROM ours;

-- A view keeps its operators and its check option, and cannot read itself.
CREATE FUNCTION alike(point, point) RETURNS boolean LANGUAGE sql AS 'SELECT true';
CREATE OPERATOR = (LEFTARG = point, RIGHTARG = point, FUNCTION = alike);
ALTER TABLE lot ADD place point DEFAULT '(1,1)';
INSERT INTO lot VALUES (1, 0, 1), (2, 0, 2), (3, 0, 30);
CREATE VIEW `low` AS SELECT n, k FROM lot WHERE k < 9 AND place = place WITH CHECK OPTION;
ALTER TABLE lot MODIFY n INT;
UPDATE low SET k = 10 WHERE k = 1;
CREATE VIEW `lower_still` AS SELECT * FROM low;
CREATE OR REPLACE VIEW `low` AS SELECT * FROM lower_still;

-- Writes beneath a view keep the key's order, spare the rows that it hides, and pass no policy by.
CREATE OR REPLACE VIEW `low` AS SELECT n, k FROM lot WHERE k < 9;
UPDATE lot SET n = 0 WHERE id = 1;
UPDATE IGNORE lower_still SET n = n + 1, n = n + 1 LIMIT 1;
CREATE VIEW `few` AS SELECT id, k FROM lot WHERE k < 9;
REPLACE INTO few VALUES (4, 30);
REPLACE INTO few VALUES (5, 2);
SELECT id, n, k FROM lot ORDER BY id;
ALTER TABLE lot ENABLE ROW LEVEL SECURITY;
DELETE IGNORE FROM few;

-- A view's order and computed columns take no rights on its table. What cannot be computed is refused.
CREATE TABLE `job` (id INT PRIMARY KEY, n INT, m INT, urgency INT);
INSERT INTO job VALUES (1, 1, 0, 1), (2, 1, 0, 9), (3, 1, 0, 5);
CREATE VIEW `queue` AS SELECT id, n, m, n * 2 AS twice, n + urgency AS total FROM job ORDER BY urgency DESC;
CREATE VIEW `by_box` AS SELECT id, m FROM job ORDER BY (SELECT MAX(amount) FROM box WHERE box.id = job.id);
GRANT ALL ON queue TO views_reader;
SET ROLE views_reader;
DELETE FROM queue LIMIT 1;
UPDATE queue SET n = 4, m = twice LIMIT 1;
UPDATE `queue` SET n = 4, m = total;
RESET ROLE;
UPDATE IGNORE queue SET n = 4, m = total;
DELETE FROM by_box LIMIT 1;
UPDATE `by_box` SET m = m + 1;
SELECT * FROM job ORDER BY id;

-- ALTER VIEW keeps the algorithm and the security that it does not name. TEMPTABLE binds PostgreSQL text too.
CREATE ALGORITHM = TEMPTABLE SQL SECURITY INVOKER VIEW `copied` AS SELECT id FROM job;
GRANT SELECT ON copied TO views_reader;
ALTER VIEW `copied` AS SELECT id, n FROM job;
SELECT regexp_replace(fkmysql.query('SHOW CREATE VIEW copied')::text, 'DEFINER=\S+', 'DEFINER');
DELETE FROM copied;
SET ROLE views_reader;
SELECT * FROM copied;
RESET ROLE;

-- Under IGNORE, a BEFORE trigger that changes its own row is an error, and loses no write unseen.
CREATE TRIGGER `touch` BEFORE DELETE ON job FOR EACH ROW UPDATE job SET m = 0 WHERE id = OLD.id;
DELETE IGNORE FROM job;

-- A column of a view's row type pins the view's columns.
CREATE TABLE `pair` (id INT PRIMARY KEY, a INT DEFAULT 1);
CREATE VIEW `paired` AS SELECT * FROM pair;
CREATE TABLE held_pair (x paired);
ALTER TABLE `pair` MODIFY a VARCHAR(10);
SELECT * FROM paired;

-- PostgreSQL text outdates a view that reads the default that it changes, and no other.
CREATE VIEW `usual` AS SELECT DEFAULT(a) AS a FROM pair;
ALTER TABLE pair ALTER id SET DEFAULT 5;
ALTER TABLE pair ALTER a SET DEFAULT 5;

-- A join warns when it reads an assigned column, and cannot compute a view's column again. A default cannot read a random value.
CREATE VIEW `joined` AS SELECT job.id, n, m, n * 2 AS twice FROM job JOIN pair USING (id);
UPDATE `joined` SET n = n + 1, m = n;
UPDATE `joined` SET n = n + 1, m = twice;
UPDATE `joined` SET n = n + 1, m = twice WHERE id = 1;
UPDATE `job` JOIN pair USING (id) SET a = n, n = 0;
UPDATE `job` x JOIN job y USING (id) SET x.m = y.n, y.n = 0 WHERE x.id < 0;
CREATE TABLE `tagged` (a CHAR(36), b CHAR(36) NOT NULL DEFAULT (UPPER(a)), c CHAR(36));
INSERT INTO `tagged` (a) VALUES (UUID());
INSERT INTO `tagged` (a, c) VALUES ('x', b);

-- Conditions reach the index through a TEMPTABLE view, and through a UNION that an INSERT nests.
CREATE TABLE `measure` (id INT PRIMARY KEY, d DOUBLE(10,2));
CREATE ALGORITHM = TEMPTABLE VIEW `measures` AS SELECT * FROM measure;
SET enable_seqscan = off;
EXPLAIN (COSTS OFF) SELECT m.d FROM (SELECT 1 AS id OFFSET 0) one JOIN measures m USING (id);
RESET enable_seqscan;
SELECT fkmysql.translate('INSERT INTO pair (id) SELECT id FROM (SELECT id FROM measure UNION SELECT 1) x')::text ~ 'row_number' AS numbered;

-- More decimals change no value, so PostgreSQL's view is no obstacle.
CREATE VIEW measured AS SELECT * FROM measure;
ALTER TABLE `measure` MODIFY d DOUBLE(12,4);

-- Under IGNORE, a statement trigger fires once for a row that a BEFORE trigger has had.
INSERT INTO measure VALUES (1, 1);
CREATE TRIGGER `doubles` BEFORE UPDATE ON measure FOR EACH ROW SET NEW.d = NEW.d * 2;
CREATE FUNCTION announce() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN RAISE NOTICE '%', TG_WHEN; RETURN NULL; END$$;
CREATE TRIGGER starts BEFORE UPDATE ON measure EXECUTE FUNCTION announce();
CREATE TRIGGER ends AFTER UPDATE ON measure EXECUTE FUNCTION announce();
UPDATE IGNORE measure SET d = 2;

-- A procedure that gains a query hides FOUND_ROWS() from its callers.
CREATE PROCEDURE `step`() SET @a = 1;
SELECT fkmysql.exec('CREATE FUNCTION `found`() RETURNS INT BEGIN SELECT 1 INTO @a; CALL step(); RETURN FOUND_ROWS(); END');
SELECT `found`();
DROP PROCEDURE `step`;
CREATE PROCEDURE `step`() SELECT id INTO @a FROM measure;
SELECT `found`();

-- A rule pins a view's columns, and a label cannot invent one.
CREATE RULE logged AS ON INSERT TO low DO INSTEAD INSERT INTO box VALUES (1, 2) RETURNING id, amount;
ALTER TABLE lot MODIFY n TEXT;
CREATE VIEW bare AS SELECT FROM stock;
SECURITY LABEL FOR fkmysql ON VIEW bare IS '{"format": 1, "view": "SELECT id FROM stock"}';
INSERT IGNORE INTO bare VALUES () ON DUPLICATE KEY UPDATE id = 1;

SET client_min_messages = warning;
DROP SCHEMA views_far, views CASCADE;
DROP ROLE views_reader, views_other;
