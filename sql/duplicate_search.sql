-- REPLACE and upserts act on the row that the new one has collided with, and on no other.
CREATE SCHEMA duplicate_search;
SET search_path = duplicate_search;
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on

-- A serial column that is left out gets a new id, even where the stored ids are ahead of its sequence.
CREATE TABLE person (id serial PRIMARY KEY, mail text UNIQUE, visits int);
INSERT INTO person VALUES (2, 'bob', 0), (4, 'cy', 0), (10, 'ann', 0);
INSERT INTO person (mail, visits) VALUES ('ann', 1) ON DUPLICATE KEY UPDATE visits = visits + 1;
REPLACE INTO person (mail, visits) VALUES ('dee', 7);
SELECT setval('person_id_seq', 1);
INSERT INTO person (mail) VALUES ('x'), ('y'), ('z') ON DUPLICATE KEY UPDATE visits = -1;
SELECT setval('person_id_seq', 20);
INSERT INTO person (mail) VALUES ('x'), ('y'), ('x') ON DUPLICATE KEY UPDATE visits = -1;
REPLACE INTO person (mail) VALUES ('y');
SELECT id = currval('person_id_seq') FROM person WHERE mail = 'y';
SELECT setval('person_id_seq', 1);
REPLACE INTO person VALUES (NULL, 'w', 1), (DEFAULT, 'v', 1), (4, 'cy', 2);
CREATE FUNCTION pass() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
CREATE TRIGGER pass BEFORE INSERT ON person FOR EACH ROW EXECUTE FUNCTION pass();
SELECT setval('person_id_seq', 1);
REPLACE INTO person (mail, visits) VALUES ('u', 1);
SELECT string_agg(concat(mail, visits), ' ' ORDER BY mail) FROM person;

-- An id that a trigger gives to a serial column is like any other.
CREATE TABLE part (id serial PRIMARY KEY, code int, name text UNIQUE, hits int);
INSERT INTO part VALUES (10, 10, 'a', 0), (20, 20, 'b', 0);
SELECT fkmysql.exec('CREATE TRIGGER coded BEFORE INSERT ON part FOR EACH ROW SET NEW.id = NEW.code');
INSERT INTO part (code, name) VALUES (10, 'b') ON DUPLICATE KEY UPDATE hits = hits + 1;
SELECT id, hits FROM part ORDER BY id;

-- One that the trigger leaves alone is still new, and is drawn once.
SELECT fkmysql.exec('DROP TRIGGER coded; CREATE TRIGGER counted BEFORE INSERT ON part FOR EACH ROW SET NEW.hits = 5');
SELECT setval('part_id_seq', 9);
REPLACE INTO part (name) VALUES ('c');
REPLACE INTO part (name) VALUES ('c');
SELECT id, name, id = currval('part_id_seq') FROM part ORDER BY id;
INSERT IGNORE INTO part (id, name) VALUES (NULL, 'd');
SELECT id = currval('part_id_seq') FROM part WHERE name = 'd';

-- A default may be made from the sequence's number.
CREATE TABLE bill (code text PRIMARY KEY, n int);
CREATE SEQUENCE bill_numbers OWNED BY bill.code;
ALTER TABLE bill ALTER code SET DEFAULT 'B' || nextval('bill_numbers');
INSERT INTO bill VALUES ('B1', 1);
REPLACE INTO bill VALUES (NULL, 2);
SELECT * FROM bill ORDER BY code;

-- A default that cannot write leaves a broken key before a duplicate, as in InnoDB.
CREATE TABLE badge (part INT PRIMARY KEY, name VARCHAR(9) UNIQUE, token CHAR(36) DEFAULT (UUID()), n INT,
    FOREIGN KEY (part) REFERENCES part (id)) ENGINE = InnoDB;
INSERT INTO badge (part, name, n) VALUES (10, 'a', 0);
INSERT INTO badge (part, name, n) VALUES (404, 'a', 1) ON DUPLICATE KEY UPDATE n = VALUES(n);
DROP TABLE badge;

-- In a batch too, VALUES() gives what would be stored.
CREATE TABLE paint (id INT PRIMARY KEY, colour ENUM('Red', 'Blue'), coats SET('a', 'b'), seen VARCHAR(20)) ENGINE = InnoDB;
CREATE TABLE orders AS SELECT 1 AS id, 'red' AS colour, 'b,a' AS coats;
INSERT INTO paint (id) VALUES (1);
INSERT INTO paint (id, colour, coats) SELECT * FROM orders ON DUPLICATE KEY UPDATE seen = CONCAT(VALUES(colour), VALUES(coats));
SELECT seen FROM paint;

-- Any other default is computed once for each row.
CREATE SEQUENCE tickets;
CREATE FUNCTION next_ticket() RETURNS int LANGUAGE plpgsql AS $$BEGIN RETURN nextval('tickets'); END$$;
CREATE TABLE queue (ticket int PRIMARY KEY DEFAULT next_ticket(), name text UNIQUE, turns int);
INSERT INTO queue VALUES (2, 'bob', 0), (10, 'ann', 0);
INSERT INTO queue (name, turns) VALUES ('ann', 1) ON DUPLICATE KEY UPDATE turns = turns + 1;
SELECT * FROM queue ORDER BY ticket;
REPLACE INTO queue (name, turns) SELECT DISTINCT 'cy', 5 FROM person;
INSERT INTO queue (name, turns) SELECT mail, visits FROM person WHERE mail < 'c' ORDER BY mail
    ON DUPLICATE KEY UPDATE turns = turns + visits + 100;
SELECT * FROM queue ORDER BY ticket;

-- Such a default sees the statement's earlier rows, and needs no right to its column.
CREATE TABLE invoice (number int PRIMARY KEY, buyer text);
CREATE FUNCTION next_number() RETURNS int LANGUAGE sql AS 'SELECT coalesce(max(number), 0) + 1 FROM invoice';
ALTER TABLE invoice ALTER number SET DEFAULT next_number();
CREATE ROLE regress_biller;
GRANT USAGE ON SCHEMA duplicate_search TO regress_biller;
GRANT SELECT, DELETE, INSERT (buyer) ON invoice TO regress_biller;
SET ROLE regress_biller;
REPLACE INTO invoice (buyer) VALUES ('a'), ('b'), ('c');
SELECT * FROM invoice ORDER BY number;
RESET ROLE;
DROP OWNED BY regress_biller;
DROP ROLE regress_biller;

-- A domain's default counts too.
CREATE DOMAIN branch AS int DEFAULT 7;
CREATE TABLE desk (branch branch, name text, n int);
CREATE UNIQUE INDEX ON desk (coalesce(branch, 0), name);
INSERT INTO desk VALUES (NULL, 'a', 0), (7, 'a', 0);
INSERT INTO desk (name, n) VALUES ('a', 1) ON DUPLICATE KEY UPDATE n = VALUES(branch);
REPLACE INTO desk VALUES (DEFAULT, 'b', 1);
SELECT * FROM desk ORDER BY 1, 2;

-- A zero asks for a new id, and is no duplicate of a stored zero.
CREATE TABLE account (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(9) UNIQUE, n INT);
INSERT INTO account (name, n) VALUES ('nobody', 0), ('ann', 0);
UPDATE account SET id = 0 WHERE name = 'nobody';
INSERT INTO account VALUES (0, 'ann', 1) ON DUPLICATE KEY UPDATE n = n + 1;
SELECT * FROM account ORDER BY id;
INSERT INTO account VALUES (0, 'ann', 1) ON DUPLICATE KEY UPDATE n = VALUES(id);
SELECT n > id FROM account WHERE name = 'ann';
REPLACE INTO account VALUES (0, 'ann', 5);
SELECT name, n FROM account ORDER BY id;
SET sql_mode = 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO';
REPLACE INTO account VALUES (0, 'root', 6);
SELECT name, n FROM account ORDER BY id;
RESET fkmysql.sql_mode;

-- An id that an update has stored is not given to the next row. The ids are MySQL 8.4's.
CREATE TABLE tag (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(9) UNIQUE);
INSERT INTO tag (name) VALUES ('b');
INSERT INTO tag VALUES (NULL, 'b'), (NULL, 'g'), (NULL, 'h') ON DUPLICATE KEY UPDATE id = VALUES(id), name = VALUES(name);
INSERT INTO tag VALUES (NULL, 'b'), (NULL, 'i'), (NULL, 'j') AS new (a, b) ON DUPLICATE KEY UPDATE id = a;
SELECT * FROM tag ORDER BY id;

-- An index may have a collation of its own.
CREATE TABLE code (word text COLLATE fkmysql.utf8mb4_general_ci, number int UNIQUE);
CREATE UNIQUE INDEX ON code (word COLLATE "C");
CREATE TABLE loose (word text COLLATE "C", number int);
CREATE UNIQUE INDEX ON loose (word COLLATE fkmysql.utf8mb4_general_ci);
INSERT INTO code VALUES ('a', 1), ('b', 2);
INSERT INTO loose VALUES ('a', 1);
REPLACE INTO code VALUES ('A', 3), ('B', 2);
REPLACE INTO loose VALUES ('A', 2);
SELECT * FROM code UNION ALL SELECT word COLLATE "C", -number FROM loose ORDER BY 2;

-- It may have an equality of its own too. To this one, 1.0 and 1.00 differ.
CREATE TYPE amount AS (value numeric);
CREATE TABLE exact (amount amount, n int UNIQUE);
CREATE UNIQUE INDEX ON exact (amount record_image_ops);
INSERT INTO exact VALUES ('(1.0)', 1), ('(2)', 2);
REPLACE INTO exact VALUES ('(1.00)', 2);
SELECT * FROM exact ORDER BY n;

-- One of PostgreSQL's own triggers may change the key, or keep the row out.
CREATE FUNCTION shift() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NEW.note = 'out' THEN RETURN NULL; END IF;
    NEW.id := NEW.id + (NEW.note = 'shift')::int;
    NEW.note := upper(NEW.note);
    RETURN NEW;
END$$;
CREATE TABLE slot (id int PRIMARY KEY, note text);
CREATE TABLE slots (LIKE slot INCLUDING ALL) PARTITION BY RANGE (id);
CREATE TABLE all_slots PARTITION OF slots DEFAULT;
INSERT INTO slot VALUES (1, 'one'), (2, 'two');
CREATE TRIGGER shift BEFORE INSERT ON slot FOR EACH ROW EXECUTE FUNCTION shift();
CREATE TRIGGER shift BEFORE INSERT ON all_slots FOR EACH ROW EXECUTE FUNCTION shift();
INSERT INTO slot VALUES (1, 'shift') ON DUPLICATE KEY UPDATE note = 'hit';
INSERT INTO slot VALUES (1, 'out') ON DUPLICATE KEY UPDATE note = 'hit';
SELECT * FROM slot ORDER BY id;
REPLACE INTO slot VALUES (7, 'shift'), (8, 'x'), (1, 'shift'), (1, 'out');
SELECT * FROM slot ORDER BY id;
INSERT INTO slots VALUES (1, 'shift') ON DUPLICATE KEY UPDATE note = 'hit';

-- A trigger fires once for a row, however many rows that replaces.
CREATE SEQUENCE turns;
CREATE FUNCTION take_turn() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN NEW.id := nextval('turns'); RETURN NEW; END$$;
CREATE TABLE ring (id int PRIMARY KEY, note text);
INSERT INTO ring VALUES (1, 'a'), (2, 'b'), (3, 'c');
CREATE TRIGGER take_turn BEFORE INSERT ON ring FOR EACH ROW EXECUTE FUNCTION take_turn();
REPLACE INTO ring (note) VALUES ('new');
SELECT * FROM ring ORDER BY id;

-- A row that a rule keeps out updates nothing.
CREATE TABLE score (id int PRIMARY KEY, n int, FOREIGN KEY (id) REFERENCES ring (id));
INSERT INTO score VALUES (1, 100), (2, 100);
CREATE RULE no_losses AS ON INSERT TO score WHERE NEW.n < 0 DO INSTEAD NOTHING;
INSERT INTO score VALUES (1, 5), (2, -1) ON DUPLICATE KEY UPDATE n = n + VALUES(n);
SELECT * FROM score ORDER BY id;

-- What a trigger has written stays, as its result does.
CREATE TABLE essay (id serial PRIMARY KEY, words text);
CREATE TABLE about (id int PRIMARY KEY, essay int, words text, FOREIGN KEY (id) REFERENCES ring (id));
CREATE FUNCTION file_essay() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN INSERT INTO essay (words) VALUES (NEW.words) RETURNING id INTO NEW.essay; RETURN NEW; END$$;
CREATE TRIGGER file_essay BEFORE INSERT ON about FOR EACH ROW EXECUTE FUNCTION file_essay();
REPLACE INTO about (id, words) VALUES (1, 'first'), (1, 'second');
SELECT essay.words, (SELECT count(*) FROM essay) FROM about JOIN essay ON essay.id = about.essay;

-- So does what a default has written.
CREATE TABLE scan (id int PRIMARY KEY, image oid DEFAULT lo_from_bytea(0, 'dots'), FOREIGN KEY (id) REFERENCES ring (id));
CREATE TABLE scan_note (id int, FOREIGN KEY (id) REFERENCES scan (id));
REPLACE INTO scan (id) VALUES (1), (1);
SELECT encode(lo_get(image), 'escape') FROM scan;
CREATE TABLE register (number bigint);
CREATE FUNCTION registered(bigint) RETURNS bigint LANGUAGE sql AS 'INSERT INTO register VALUES ($1) RETURNING number';
ALTER TABLE scan ADD number serial;
ALTER TABLE scan ALTER number SET DEFAULT registered(nextval('scan_number_seq'));
REPLACE INTO scan VALUES (1, NULL, DEFAULT);
SELECT count(*) FROM scan JOIN register USING (number);

-- Nothing can change the layout of the row that a loop has kept.
SELECT fkmysql.insert_rows('VALUES (1, 1)', 'INSERT INTO queue (ticket, turns) VALUES ($1 * 10, $2) ON CONFLICT DO NOTHING',
    ARRAY['ALTER TABLE queue ALTER turns TYPE text'], false, false);

-- A serial column that is full can become a wider AUTO_INCREMENT one.
CREATE TABLE full_up (id smallserial PRIMARY KEY);
INSERT INTO full_up VALUES (32767);
ALTER TABLE full_up MODIFY id INT AUTO_INCREMENT;
INSERT INTO full_up VALUES (DEFAULT) RETURNING id;
