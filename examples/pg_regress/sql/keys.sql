\i setup.sql
CREATE DATABASE library;
USE library;
CREATE TABLE author (
    id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY,
    name VARCHAR(40) NOT NULL
) ENGINE=InnoDB;
CREATE TABLE book (
    id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY,
    author_id INT UNSIGNED NOT NULL,
    published DATE,
    FOREIGN KEY (author_id) REFERENCES author (id) ON DELETE CASCADE
) ENGINE=InnoDB;
INSERT INTO author (name) VALUES ("Émile Zola"), ("George Eliot");
INSERT INTO book (author_id, published) VALUES (1, '1885-03-02'), (2, NULL), (2, '1861-04-02');
-- Strings compare without case or accents.
SELECT id, name FROM author WHERE name = 'emile zola';
-- A book needs an author.
INSERT INTO book (author_id) VALUES (9);
-- Deleting an author deletes the books.
DELETE FROM author WHERE id = 1;
SELECT id, author_id, published FROM book ORDER BY id;
-- With checks off, a book needs no author.
SET foreign_key_checks = 0;
INSERT INTO book (id, author_id) VALUES (10, 9);
SET foreign_key_checks = 1;
SELECT COUNT(*) AS orphans FROM book WHERE author_id NOT IN (SELECT id FROM author);
DROP DATABASE library;
