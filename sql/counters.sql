-- AUTO_INCREMENT and LAST_INSERT_ID() beside rights, triggers and refusals.
CREATE SCHEMA counters;
SET search_path = counters;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

\set VERBOSITY terse
CREATE ROLE regress_clerk;
GRANT USAGE ON SCHEMA counters TO regress_clerk;
CREATE TABLE hall (id INT PRIMARY KEY);
CREATE TABLE sale (id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, seat INT UNIQUE CHECK (seat > 0), hall INT, late INT,
    FOREIGN KEY (hall) REFERENCES hall (id));
ALTER TABLE sale ADD FOREIGN KEY (late) REFERENCES hall (id) NOT DEFERRABLE;
INSERT INTO sale (seat) VALUES (1);

-- The id of a row that is not stored leaves the counter where it was.
INSERT INTO sale (id) VALUES (5000000000);
INSERT INTO sale (id, seat) VALUES (4294967295, 0);
INSERT INTO sale (id, seat) VALUES (4294967295, 1);
INSERT INTO sale (id, seat) VALUES (4294967295, 1) ON CONFLICT DO NOTHING;
INSERT INTO sale (id, hall) VALUES (4294967295, 404);
INSERT INTO sale (id, late) VALUES (4294967295, 404);
INSERT IGNORE INTO sale (id, hall) VALUES (4294967295, 404);
COPY sale (id, hall) FROM stdin;
4294967295	404
\.
DO $$ BEGIN INSERT INTO sale (id, seat) VALUES (4294967295, 0); EXCEPTION WHEN check_violation THEN END $$;
ALTER TABLE sale ENABLE ROW LEVEL SECURITY;
GRANT INSERT ON sale TO regress_clerk;
SET ROLE regress_clerk;
INSERT INTO sale (id) VALUES (4294967295);
RESET ROLE;
REVOKE INSERT ON sale FROM regress_clerk;
INSERT INTO sale (seat) VALUES (2) RETURNING id;

-- One that is stored moves it, in time for the next row.
INSERT INTO sale (id) VALUES (10), (DEFAULT), (20), (NULL) RETURNING id;
COPY sale (id) FROM stdin;
40
\.
INSERT INTO sale DEFAULT VALUES RETURNING id;

-- A right on a view is enough to insert through it, but not to use the sequence.
CREATE VIEW till AS SELECT id, seat FROM sale;
GRANT INSERT ON till TO regress_clerk;
SET ROLE regress_clerk;
INSERT INTO till (seat) VALUES (3), (4);
SELECT last_insert_id();
SELECT fkmysql.nextval('sale_id_seq');
RESET ROLE;

-- A trigger sees its own insert's id, and the statement goes on with the id that it had.
CREATE TABLE audit (id INT AUTO_INCREMENT PRIMARY KEY) AUTO_INCREMENT=500;
CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE before bigint := last_insert_id();
BEGIN INSERT INTO audit DEFAULT VALUES; RAISE NOTICE '% then %', before, last_insert_id(); RETURN NEW; END $$;
CREATE TRIGGER a BEFORE INSERT ON sale FOR EACH ROW EXECUTE FUNCTION note();
CREATE TRIGGER z AFTER UPDATE ON sale EXECUTE FUNCTION note();
INSERT INTO sale (seat) VALUES (last_insert_id()), (last_insert_id() + 1) RETURNING id, seat;
UPDATE sale SET seat = seat;
SELECT last_insert_id();
INSERT IGNORE INTO sale (seat) VALUES (7);
SELECT last_insert_id();

-- An INSTEAD OF trigger's insert is the statement's.
CREATE TRIGGER instead INSTEAD OF INSERT ON till FOR EACH ROW EXECUTE FUNCTION note();
INSERT INTO till DEFAULT VALUES;
SELECT last_insert_id();

-- A label that does not fit its column generates nothing.
CREATE TABLE two (a int AUTO_INCREMENT KEY, b numeric);
CREATE SEQUENCE two_b OWNED BY two.b;
SECURITY LABEL FOR fkmysql ON COLUMN two.b IS '{"format": 1, "auto_increment": true}';
INSERT INTO two VALUES (7, NULL) RETURNING *;

-- An empty search path is not a restore.
SELECT set_config('search_path', '', false);
SELECT fkmysql.exec('CREATE TABLE counters.item (id INT AUTO_INCREMENT KEY); INSERT INTO counters.item VALUES (10)');
TRUNCATE counters.item;
INSERT INTO counters.item VALUES (0) RETURNING id;

-- DISCARD ALL leaves nothing for a pooler's next client.
SET @secret = 'abc', group_concat_max_len = 5000;
PREPARE mine FROM 'SELECT 9';
DISCARD ALL;
SELECT @secret, last_insert_id(), @@group_concat_max_len;
EXECUTE mine;
DROP OWNED BY regress_clerk;
DROP ROLE regress_clerk;
