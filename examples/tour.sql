CREATE EXTENSION fkmysql;
CREATE TABLE `parent` (id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY) ENGINE=InnoDB;
CREATE TABLE `child` (
    id INT KEY,
    parent_id INT UNSIGNED,
    FOREIGN KEY by_parent (parent_id) REFERENCES parent (id) ON DELETE CASCADE
) ENGINE=InnoDB;
INSERT INTO parent VALUES (NULL), (NULL);
INSERT INTO child VALUES (10, 1), (20, 2);
-- A child needs a parent.
INSERT INTO child VALUES (30, 404);
-- Deleting a parent cascades.
DELETE FROM parent ORDER BY id LIMIT 1;
SELECT * FROM child;
-- The metadata is MySQL's.
SELECT constraint_name, column_name, referenced_table_name
FROM INFORMATION_SCHEMA.KEY_COLUMN_USAGE WHERE table_name = 'child';
SHOW CREATE TABLE child;
