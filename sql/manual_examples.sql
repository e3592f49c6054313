-- The examples of the MySQL 5.7 and MariaDB manuals' foreign-key pages, on tables of the same shape.
CREATE SCHEMA examples;
SET search_path = examples;
\pset format unaligned

CREATE TABLE parent (id INT NOT NULL, PRIMARY KEY (id)) ENGINE=INNODB;
CREATE TABLE child (
    id INT, parent_id INT, INDEX par_ind (parent_id),
    FOREIGN KEY (parent_id) REFERENCES parent(id) ON DELETE CASCADE
) ENGINE=INNODB;
SHOW CREATE TABLE child;
SELECT TABLE_SCHEMA, TABLE_NAME, COLUMN_NAME, CONSTRAINT_NAME FROM INFORMATION_SCHEMA.KEY_COLUMN_USAGE
    WHERE REFERENCED_TABLE_SCHEMA IS NOT NULL AND TABLE_SCHEMA = DATABASE();
SELECT * FROM INFORMATION_SCHEMA.INNODB_SYS_FOREIGN WHERE ID LIKE 'examples/%';
SELECT * FROM INFORMATION_SCHEMA.INNODB_SYS_FOREIGN_COLS WHERE ID LIKE 'examples/%';

-- PostgreSQL's own catalogs show the key too.
SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = 'child'::regclass AND contype = 'f';
SELECT constraint_name, delete_rule FROM information_schema.referential_constraints WHERE constraint_schema = 'examples';
ALTER TABLE child DROP FOREIGN KEY `child_ibfk_1`;
SELECT count(*) AS triggers_left FROM pg_trigger WHERE tgrelid IN ('child'::regclass, 'parent'::regclass);

-- MySQL's DDL works inside a transaction, and is undone with it.
BEGIN;
CREATE TABLE product (category INT NOT NULL, id INT NOT NULL, price DECIMAL, PRIMARY KEY(category, id)) ENGINE=INNODB;
CREATE TABLE customer (id INT NOT NULL, PRIMARY KEY (id)) ENGINE=INNODB;
SAVEPOINT before_orders;
CREATE TABLE mistake (id INT KEY) ENGINE=INNODB;
ROLLBACK TO before_orders;
CREATE TABLE product_order (
    no INT NOT NULL AUTO_INCREMENT, product_category INT NOT NULL, product_id INT NOT NULL, customer_id INT NOT NULL,
    PRIMARY KEY(no), INDEX (product_category, product_id), INDEX (customer_id),
    FOREIGN KEY (product_category, product_id) REFERENCES product(category, id) ON UPDATE CASCADE ON DELETE RESTRICT,
    FOREIGN KEY (customer_id) REFERENCES customer(id)
) ENGINE=INNODB;
COMMIT;
SHOW TABLES;
SHOW CREATE TABLE product_order;

CREATE TABLE author (id SMALLINT UNSIGNED NOT NULL AUTO_INCREMENT PRIMARY KEY, name VARCHAR(100) NOT NULL) ENGINE = InnoDB;
CREATE TABLE book (
    id MEDIUMINT UNSIGNED NOT NULL AUTO_INCREMENT PRIMARY KEY, title VARCHAR(200) NOT NULL, author_id SMALLINT UNSIGNED NOT NULL,
    CONSTRAINT `fk_book_author` FOREIGN KEY (author_id) REFERENCES author (id) ON DELETE CASCADE ON UPDATE RESTRICT
) ENGINE = InnoDB;
INSERT INTO book (title, author_id) VALUES ('Too soon', 1);
\echo :SQLSTATE
INSERT INTO author (name) VALUES ('First');
INSERT INTO book (title, author_id) VALUES ('One', LAST_INSERT_ID());
INSERT INTO author (name) VALUES ('Second');
INSERT INTO book (title, author_id) VALUES ('Two', LAST_INSERT_ID()), ('Three', LAST_INSERT_ID());
DELETE FROM author WHERE name = 'Second';
SELECT * FROM book;
UPDATE author SET id = 10 WHERE id = 1;
