-- ENUM and SET columns of a key match by the number that InnoDB stores, not by their text.
CREATE SCHEMA enum_keys;
SET search_path = enum_keys;
SET fkmysql.dialect = mysql8;
\set VERBOSITY terse

-- Checks and cascades go by position, though the same words stand elsewhere in the other list.
CREATE TABLE `step` (name ENUM('draft','open','shut','gone') PRIMARY KEY);
CREATE TABLE `task` (id INT PRIMARY KEY, step ENUM('open','shut','draft'),
    FOREIGN KEY (step) REFERENCES step (name) ON DELETE CASCADE ON UPDATE CASCADE);
INSERT INTO step VALUES ('draft');
INSERT INTO task VALUES (1, 'open'), (2, NULL);
INSERT INTO task VALUES (3, 'draft');
INSERT INTO step VALUES ('open');
INSERT INTO task VALUES (3, 'shut');
UPDATE step SET name = 'shut' WHERE name = 'open';
SELECT * FROM task ORDER BY id;
DELETE FROM step WHERE name = 'draft';
SELECT * FROM task ORDER BY id;

-- The child has no fourth member. InnoDB would store a number that has no text.
UPDATE step SET name = 'gone';
INSERT INTO step VALUES ('gone');
DELETE FROM step WHERE name = 'gone';

-- The error value '' is at position 0 in every list.
INSERT INTO task VALUES (4, '');
INSERT INTO step VALUES ('');
INSERT INTO task VALUES (4, '');
DELETE FROM step WHERE name = '';
SELECT * FROM task ORDER BY id;

-- A member that is spelled '' has its own position, and the parent has no third one.
CREATE TABLE `mark` (sign ENUM('','!') PRIMARY KEY);
CREATE TABLE `note` (sign ENUM('plain','loud','odd'), FOREIGN KEY (sign) REFERENCES mark (sign));
INSERT INTO mark VALUES (''), ('!');
INSERT INTO note VALUES ('plain');
INSERT INTO note VALUES ('');
INSERT INTO note VALUES ('odd');
DELETE FROM mark WHERE sign = '';
DELETE FROM mark WHERE sign = '!';

-- A SET matches by its bits, and may reference an ENUM.
CREATE TABLE `mode` (bits SET('r','w','x') PRIMARY KEY);
CREATE TABLE `file` (id INT PRIMARY KEY, bits SET('w','r'),
    FOREIGN KEY (bits) REFERENCES mode (bits) ON DELETE SET NULL ON UPDATE CASCADE);
INSERT INTO mode VALUES (''), ('r,w');
INSERT INTO file VALUES (1, ''), (2, 'r,w');
INSERT INTO file VALUES (3, 'r');
UPDATE mode SET bits = 'w' WHERE bits = 'r,w';
UPDATE mode SET bits = 'r,x' WHERE bits = 'w';
DELETE FROM mode WHERE bits = '';
SELECT * FROM file ORDER BY id;
CREATE TABLE `flag` (bits SET('one','two'), FOREIGN KEY (bits) REFERENCES step (name) ON DELETE CASCADE);
INSERT INTO flag VALUES ('one,two');
INSERT INTO flag VALUES ('two');

-- A generated SET may list its members in any order.
CREATE TABLE `copy` (source VARCHAR(9), bits SET('one','two') AS (source) STORED, FOREIGN KEY (bits) REFERENCES step (name));
INSERT INTO copy (source) VALUES ('two,one');
DELETE FROM step;
DROP TABLE copy;

-- Each end has its own character set and collation. A value is the member that it equals there.
CREATE TABLE `accent` (shop INT, name ENUM('e','E','o') COLLATE latin1_bin, PRIMARY KEY (shop, name));
CREATE TABLE `word` (id INT PRIMARY KEY, shop INT, name ENUM('é','ü','o') COLLATE utf8mb4_general_ci,
    FOREIGN KEY (shop, name) REFERENCES accent (shop, name) ON DELETE CASCADE);
INSERT INTO accent VALUES (1, 'e'), (1, 'E'), (2, 'e');
INSERT INTO word VALUES (1, 1, 'É'), (2, 1, 'ü'), (3, 2, 'é');
INSERT INTO word VALUES (4, 2, 'ü');
DELETE FROM accent WHERE shop = 1 AND name = 'e';
SELECT id FROM word ORDER BY id;

-- A row may be its own parent.
CREATE TABLE `ring` (id ENUM('a','b','c') PRIMARY KEY, next ENUM('c','a','b'),
    FOREIGN KEY (next) REFERENCES ring (id) ON DELETE CASCADE);
INSERT INTO ring VALUES ('a', 'c'), ('b', 'c'), ('c', 'b');
DELETE FROM ring WHERE id = 'a';
SELECT * FROM ring;

-- Both ends must take as many bytes. A key to an integer is refused, though InnoDB accepts one of the same size.
CREATE TABLE `wide` (bits SET('1','2','3','4','5','6','7','8','9'), FOREIGN KEY (bits) REFERENCES mode (bits));
SELECT format('CREATE TABLE `wide` (name ENUM(%s), FOREIGN KEY (name) REFERENCES step (name))',
    string_agg(quote_literal('m' || n), ',')) FROM generate_series(1, 256) n \gexec
CREATE TABLE `wide` (name TINYINT UNSIGNED, FOREIGN KEY (name) REFERENCES step (name));

-- A new key and fkmysql.orphans() judge the rows by position.
CREATE TABLE `late` (step ENUM('shut','x','y'));
INSERT INTO late VALUES ('shut'), ('y');
ALTER TABLE `late` ADD FOREIGN KEY (step) REFERENCES step (name);
SET foreign_key_checks = 0;
ALTER TABLE `late` ADD FOREIGN KEY (step) REFERENCES step (name);
SET foreign_key_checks = 1;
SELECT table_name, row_data FROM fkmysql.orphans('late');
DROP TABLE late;

-- With checks on, a list may only grow at its end. The other table learns of it at once.
CREATE TABLE `suit` (name ENUM('club','heart') PRIMARY KEY);
CREATE TABLE `card` (suit ENUM('club','heart'), FOREIGN KEY (suit) REFERENCES suit (name));
INSERT INTO suit VALUES ('club');
INSERT INTO card VALUES ('club');
ALTER TABLE `card` MODIFY suit ENUM('heart','club');
ALTER TABLE `suit` MODIFY name ENUM('club');
ALTER TABLE `card` MODIFY suit SET('club','heart');
ALTER TABLE `card` MODIFY suit ENUM('club','heart','pik');
INSERT INTO card VALUES ('pik');
ALTER TABLE `suit` MODIFY name ENUM('club','heart','spade');
INSERT INTO suit VALUES ('spade');
INSERT INTO card VALUES ('pik');
DELETE FROM suit WHERE name = 'spade';
ALTER TABLE `card` MODIFY suit ENUM('CLUB','HEART','PIK') CHARACTER SET latin1;
DELETE FROM suit WHERE name = 'club';
ALTER TABLE `file` MODIFY bits SET('w','r','3','4','5','6','7','8','9');

-- With checks off, rows keep their text and so change their parents.
SET foreign_key_checks = 0;
ALTER TABLE `card` MODIFY suit ENUM('pik','club','heart');
SET foreign_key_checks = 1;
SELECT table_name, row_data FROM fkmysql.orphans('card');

-- A new label alone can renumber a column, and the other table learns of that too.
CREATE TABLE `side` (name ENUM('left','right') PRIMARY KEY);
CREATE TABLE `shoe` (side ENUM('left','right'), FOREIGN KEY (side) REFERENCES side (name));
INSERT INTO side VALUES ('left'), ('right');
INSERT INTO shoe VALUES ('left');
SET foreign_key_checks = 0;
SECURITY LABEL FOR fkmysql ON COLUMN shoe.side IS $${"format": 1, "type": "enum('right','left')"}$$;
SET foreign_key_checks = 1;
DELETE FROM side WHERE name = 'right';
DELETE FROM side WHERE name = 'left';
DROP TABLE shoe, side;

-- A SET that gets its parent's list is spelled as its parent is.
CREATE TABLE `pair` (bits SET('a','b') PRIMARY KEY);
CREATE TABLE `half` (bits SET('b','a'), FOREIGN KEY (bits) REFERENCES pair (bits));
INSERT INTO pair VALUES ('a,b');
INSERT INTO half VALUES ('a,b'), (NULL);
SET foreign_key_checks = 0;
ALTER TABLE `half` MODIFY bits SET('c','a');
ALTER TABLE `half` MODIFY bits SET('a','b');
SET foreign_key_checks = 1;
SELECT * FROM half ORDER BY 1;
DELETE FROM pair;

-- MariaDB lets a list only grow, even with checks off.
SET fkmysql.dialect = mariadb;
CREATE TABLE `tone` (name SET('low','high') PRIMARY KEY);
CREATE TABLE `bell` (tone SET('low','high'), FOREIGN KEY (tone) REFERENCES tone (name));
SET foreign_key_checks = 0;
ALTER TABLE `bell` MODIFY tone SET('high','low');
ALTER TABLE `bell` MODIFY tone SET('low','high') CHARACTER SET latin1;
ALTER TABLE `tone` MODIFY name SET('low','high','3','4','5','6','7','8','9');
ALTER TABLE `tone` MODIFY name SET('low','high','mid');
SET foreign_key_checks = 1;
SET fkmysql.dialect = mysql8;

-- A native key compares text, so a key changes its kind only where text and position agree.
SELECT DISTINCT fix FROM fkmysql.to_native('enum_keys', dry_run => true) WHERE NOT converted;
SELECT table_name, converted, reason FROM fkmysql.to_native('enum_keys');
SELECT table_name FROM fkmysql.foreign_keys WHERE table_schema = 'enum_keys' ORDER BY 1;
CREATE TABLE `guest` (step ENUM('shut','open'));
ALTER TABLE "guest" ADD FOREIGN KEY (step) REFERENCES step (name);
INSERT INTO guest VALUES ('shut');
SELECT table_name, converted, reason FROM fkmysql.adopt('enum_keys');

-- A change of another column's type cannot make such a key native either.
ALTER TABLE "word" ALTER shop TYPE bigint;

-- Nor can a change that takes the members away.
CREATE TABLE `coin` (side ENUM('a', 'b') PRIMARY KEY);
CREATE TABLE `toss` (side ENUM('b', 'a'), FOREIGN KEY (side) REFERENCES coin (side));
ALTER TABLE toss ALTER side TYPE text COLLATE "C";
ALTER TABLE coin ALTER side TYPE text COLLATE "C";
ALTER TABLE toss ALTER side TYPE text;

SET client_min_messages = warning;
DROP SCHEMA enum_keys CASCADE;
