-- UPDATE and DELETE take rows in primary-key order wherever the order can show.
CREATE SCHEMA row_order;
SET search_path = row_order;
\set VERBOSITY terse

-- Each table is filled backwards, so the order of its heap is the wrong one.
CREATE TABLE `queue` (pos INT PRIMARY KEY, seat INT UNIQUE, n INT, twice INT AS (n * 2) STORED UNIQUE, note INT);
INSERT INTO queue (pos, seat, n) VALUES (5, 5, 5), (4, 4, 4), (3, 3, 3), (2, 2, 2);

-- A unique column can close a gap, but not open one. The statement may be in either language.
UPDATE `queue` SET pos = pos - 1;
UPDATE queue SET seat = seat - 1;
UPDATE queue SET n = n - 1;
UPDATE `queue` SET pos = pos + 1;
SELECT * FROM `queue` ORDER BY pos;

-- LIMIT takes the first rows.
CREATE TABLE `card` (id INT PRIMARY KEY, suit INT, n INT);
INSERT INTO card VALUES (6, 1, 0), (5, 0, 0), (4, 1, 0), (3, 0, 0), (2, 1, 0), (1, 0, 0);
DELETE FROM `card` LIMIT 1;
UPDATE `card` SET n = 1 WHERE suit = 1 LIMIT 2;
SELECT * FROM card ORDER BY id;

-- User variables are assigned in order, in SET and in WHERE.
SET @n = 0;
UPDATE `card` SET n = (@n := @n + 1);
SELECT * FROM card ORDER BY id;
UPDATE card SET suit = 9 WHERE id = 2;
ANALYZE card;
SET @n = 0;
DELETE FROM `card` WHERE (@n := @n + 1) = 1;
SELECT id FROM card ORDER BY id;

-- Each row's assignments are made once, and in the order in which they are written.
CREATE TABLE `tally` (id INT PRIMARY KEY, a INT, b INT);
INSERT INTO tally (id) VALUES (3), (2), (1);
CREATE VIEW tallies AS SELECT array_agg(tally ORDER BY id) FROM tally;
SET @i = 0;
UPDATE `tally` SET a = (@i := @i + 1), b = a * 2;
TABLE tallies;
SET @i = 0;
UPDATE `tally` SET b = (@i := @i + id), a = @i;
TABLE tallies;
SET @i = 0;
UPDATE `tally` SET b = @i, a = (@i := @i + id);
TABLE tallies;
SET @i = 0;
UPDATE `tally` SET b = (@i := @i + 1), b = (@i := @i + 1);
TABLE tallies;
SET @i = 0;
INSERT INTO `tally` (id) VALUES (1), (2), (3) ON DUPLICATE KEY UPDATE b = (@i := @i + 1), a = b * 3;
TABLE tallies;
SET @i = 0;
UPDATE `tally` SET a = (@i := @i + 1), b = a ORDER BY a DESC LIMIT 2;
SELECT *, @i FROM `tallies`;
UPDATE `tally` SET a = RAND() * 1000000000, b = a;
SELECT count(DISTINCT a), bool_and(a = b) FROM tally;

-- LIMIT finds a queue's waiting rows by their index, and does not walk past the others.
CREATE TABLE `job` (id INT PRIMARY KEY, state INT, n INT, KEY (state));
INSERT INTO job SELECT n, (n > 30000)::int, 0 FROM generate_series(1, 36000) n;
INSERT INTO job SELECT n, 2, 0 FROM generate_series(37000, 36001, -1) n;
ANALYZE job;
CREATE FUNCTION rows_read(statement text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || (SELECT fkmysql.translate(statement)) INTO plan;
    RETURN (SELECT max((node->'Actual Rows')::numeric + coalesce((node->'Rows Removed by Filter')::numeric, 0))::int
        FROM jsonb_path_query(plan, 'strict $.** ? (exists (@."Actual Rows"))') node);
END $$;
SELECT statement, rows_read(statement) FROM unnest(ARRAY[
    'UPDATE job SET n = 1 WHERE state = 2 LIMIT 2',
    'UPDATE job SET n = 1 WHERE state = 1 LIMIT 2',
    'UPDATE job SET n = (@claimed := id) WHERE state = 1 LIMIT 1',
    'UPDATE job SET n = 1 WHERE state = 0 LIMIT 2',
    'UPDATE job SET n = 1 WHERE n = 0 LIMIT 2',
    'DELETE FROM job WHERE state = 2 AND n = 0 LIMIT 1']) statement;
SELECT id FROM job WHERE n = 1 ORDER BY id;
SELECT min(id) FROM job WHERE state = 2 AND n = 0;
CREATE INDEX ON job (state, id);
SELECT rows_read('DELETE FROM job WHERE state = 2 LIMIT 2');

-- Row triggers see the order.
CREATE TABLE `visit` (id INT PRIMARY KEY, n INT);
CREATE TABLE `seen` (at INT AUTO_INCREMENT PRIMARY KEY, id INT);
CREATE TRIGGER `on_update` BEFORE UPDATE ON visit FOR EACH ROW INSERT INTO seen (id) VALUES (OLD.id);
CREATE TRIGGER `on_delete` AFTER DELETE ON visit FOR EACH ROW INSERT INTO seen (id) VALUES (-OLD.id);
INSERT INTO visit VALUES (4, 0), (3, 0), (2, 0), (1, 0);
UPDATE visit SET n = 1 WHERE id > 2;
DELETE FROM visit;
SELECT id FROM seen ORDER BY at;

-- The first row's error is the one that is reported.
CREATE TABLE `port` (id INT PRIMARY KEY);
CREATE TABLE `ship` (id INT PRIMARY KEY, home INT, goal INT, next INT, crew INT, hands INT NOT NULL,
    CONSTRAINT manned CHECK (crew > 0),
    CONSTRAINT home FOREIGN KEY (home) REFERENCES port (id), CONSTRAINT goal FOREIGN KEY (goal) REFERENCES port (id));
INSERT INTO port VALUES (1);
INSERT INTO ship VALUES (2, 1, 1, NULL, 1, 1), (1, 1, 1, 7, 2, 1);
UPDATE `ship` SET home = 3 - crew, goal = crew;
UPDATE `ship` SET crew = crew - 1, home = next;
UPDATE `ship` SET hands = next, home = next;

-- The order is that of the index: descending where it is, and by number for an ENUM or a SET.
CREATE TABLE `down` (id INT NOT NULL, PRIMARY KEY (id DESC));
INSERT INTO down VALUES (1), (2), (3);
UPDATE `down` SET id = id + 1;
UPDATE IGNORE `down` SET id = id + 1;
SELECT id FROM down ORDER BY id;
CREATE TABLE `size` (name ENUM('small','medium','large'), extras SET('zip','hood'), n INT, PRIMARY KEY (name, extras));
INSERT INTO size VALUES ('large', '', 0), ('small', 'zip,hood', 0), ('small', 'hood', 0), ('small', 'zip', 0);
SET @n = 0;
UPDATE `size` SET n = (@n := @n + 1);
SELECT * FROM size ORDER BY n;
SET @n = 0;
UPDATE IGNORE `size` SET n = (@n := @n + 10);
SELECT * FROM size ORDER BY n;

-- A table of PostgreSQL's own is ordered only for a statement in MySQL.
CREATE TABLE plain (id int PRIMARY KEY, tags text[]);
INSERT INTO plain VALUES (3), (2);
UPDATE `plain` SET id = id - 1;
SELECT id FROM plain ORDER BY id;

-- No order is asked for where it cannot show. With index scans off, an order appears as a sort.
CREATE FUNCTION sorts(statement text) RETURNS boolean LANGUAGE plpgsql
SET enable_indexscan = off AS $$
DECLARE
    plan text;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || statement INTO plan;
    RETURN plan LIKE '%"Sort"%';
END $$;
SELECT statement, sorts(statement) FROM unnest(ARRAY[
    'UPDATE plain SET id = id - 1',
    'UPDATE queue SET note = note + 1',
    'UPDATE queue SET note = random()',
    'UPDATE queue SET seat = NULL',
    'UPDATE queue SET pos = 9 WHERE seat = 1',
    'UPDATE ship SET hands = hands + 1',
    'UPDATE ship SET home = 1',
    'DELETE FROM ship',
    'UPDATE queue SET pos = 9 WHERE seat > 1',
    'UPDATE queue SET pos = 9 WHERE seat = n',
    'DELETE FROM ship RETURNING id']) statement;

-- The order holds in PostgreSQL's other shapes of statement.
CREATE TABLE `slot` (pos INT PRIMARY KEY, n INT);
CREATE TABLE late_slot (PRIMARY KEY (pos)) INHERITS (slot);
CREATE VIEW slots AS SELECT n, pos AS place FROM slot WHERE pos > 0;
INSERT INTO slot VALUES (12, 0), (11, 0);
INSERT INTO late_slot VALUES (22, 0), (21, 0);
UPDATE slots SET place = place - 1;
UPDATE slot SET (pos, n) = (SELECT pos - 1, pos) WHERE pos IN (SELECT generate_series(1, 30));
WITH step AS (SELECT 1 AS size) UPDATE ONLY slot s SET pos = pos - (TABLE step) RETURNING s;
DO $$
DECLARE
    rows CURSOR FOR SELECT * FROM ONLY slot FOR UPDATE;
BEGIN
    FOR row IN rows LOOP
        UPDATE ONLY slot SET pos = -pos WHERE CURRENT OF rows;
    END LOOP;
END $$;
SELECT * FROM slot ORDER BY pos;
CREATE TABLE part (id int PRIMARY KEY) PARTITION BY RANGE (id);
CREATE TABLE part_high PARTITION OF part FOR VALUES FROM (3) TO (9);
CREATE TABLE part_low PARTITION OF part FOR VALUES FROM (0) TO (3);
INSERT INTO part VALUES (4), (3), (2), (1);
UPDATE `part` SET id = id - 1;
DELETE FROM `part` LIMIT 1;
SELECT * FROM part ORDER BY id;

-- Random values need no right to read, and no policy for SELECT hides a row from them.
CREATE TABLE `token` (id INT PRIMARY KEY, a CHAR(36), b CHAR(36), size INT AS (LENGTH(a)) STORED);
INSERT INTO token (id) VALUES (1), (2), (3);
UPDATE `token` SET a = UUID(), b = a, size = DEFAULT;
CREATE ROLE row_order_writer;
GRANT USAGE ON SCHEMA row_order TO row_order_writer;
GRANT UPDATE ON token TO row_order_writer;
ALTER TABLE token ENABLE ROW LEVEL SECURITY;
CREATE POLICY writes ON token FOR UPDATE USING (true);
SET ROLE row_order_writer;
UPDATE `token` SET b = UUID(), a = UUID(), size = DEFAULT;
RESET ROLE;
SELECT count(*) FROM token WHERE a <> b AND size = 36;
CREATE VIEW tokens WITH (security_invoker) AS TABLE token;
GRANT UPDATE ON tokens TO row_order_writer;
SET ROLE row_order_writer;
SET @i = 0;
UPDATE `tokens` SET b = (@i := @i + 1), a = (@i := @i + 10);
RESET ROLE;
SELECT id, a, b FROM token ORDER BY id;

-- A generated column reads as it was. Stored functions and LAST_INSERT_ID() run in the written order.
UPDATE `token` SET a = 'abc', size = DEFAULT, b = size;
SELECT DISTINCT b, size FROM token;
CREATE FUNCTION `next_number`() RETURNS INT RETURN @i := @i + 1;
CREATE FUNCTION `last_number`() RETURNS INT RETURN @i;
SET @i = 0;
UPDATE `token` SET a = next_number(), b = a;
SELECT id, a, b FROM token ORDER BY id;
UPDATE `token` SET b = next_number(), b = next_number(), a = last_number();
SELECT id, a, b FROM token ORDER BY id;
ANALYZE token;
UPDATE `token` SET a = LAST_INSERT_ID(id + 40), b = LAST_INSERT_ID() WHERE size > 0;
SELECT id, a, b FROM token ORDER BY id;

-- So it is through a view with a constant, or with a trigger. A rule gets a list that it can read.
CREATE VIEW `marked` AS SELECT 'x' AS mark, id, b, a FROM token;
SET @i = 0;
UPDATE `marked` SET b = next_number(), a = next_number() WHERE mark = 'x';
SELECT id, a, b FROM token ORDER BY id;
CREATE FUNCTION store_token() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN UPDATE token SET a = NEW.a, b = NEW.b WHERE id = OLD.id; RETURN NEW; END $$;
CREATE TRIGGER store INSTEAD OF UPDATE ON marked FOR EACH ROW EXECUTE FUNCTION store_token();
UPDATE `marked` SET a = next_number(), b = a;
SELECT count(DISTINCT a), min(a::int), bool_and(a = b) FROM token;
SET @i = 0;
UPDATE `marked` SET b = next_number(), a = next_number() ORDER BY id DESC LIMIT 1;
SELECT a, b, @i FROM `token` WHERE id = 3;
ALTER TABLE token ADD serial int GENERATED ALWAYS AS IDENTITY;
UPDATE `token` SET serial = DEFAULT, b = LAST_INSERT_ID(7), a = LAST_INSERT_ID(9);
SELECT last_insert_id();
UPDATE `token` SET a = UUID(), b = UUID() ORDER BY UUID() LIMIT 3;
SELECT count(*) FROM token WHERE a <> b;
SET @i = 9;
CREATE TABLE token_log (a text);
CREATE RULE logged AS ON UPDATE TO token DO ALSO INSERT INTO token_log VALUES (NEW.a);
UPDATE `token` SET b = last_number(), a = last_number();
SELECT DISTINCT a FROM token_log;
DROP OWNED BY row_order_writer;
DROP ROLE row_order_writer;

-- A row that a trigger suppresses uses up the LIMIT, so each statement marks two rows.
CREATE TABLE note (id int PRIMARY KEY, marks int DEFAULT 0);
INSERT INTO note SELECT generate_series(1, 5);
CREATE FUNCTION mark() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN UPDATE note SET marks = marks + 1 WHERE id = OLD.id; RETURN NULL; END$$;
CREATE TRIGGER mark BEFORE DELETE ON note FOR EACH ROW EXECUTE FUNCTION mark();
DELETE FROM `note` ORDER BY id LIMIT 2;
DELETE IGNORE FROM `note` ORDER BY id LIMIT 2;
SELECT array_agg(marks ORDER BY id) FROM note;

SET client_min_messages = warning;
DROP SCHEMA row_order CASCADE;
