-- Every column type, default and index form, with values at their edges. MariaDB runs this, and its
-- dump is what gets loaded.
SET NAMES utf8mb4;
SET time_zone = '+00:00';
SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO';

CREATE TABLE integers (
  id BIGINT UNSIGNED NOT NULL AUTO_INCREMENT PRIMARY KEY,
  t TINYINT, tu TINYINT UNSIGNED, s SMALLINT, su SMALLINT UNSIGNED, m MEDIUMINT, mu MEDIUMINT UNSIGNED,
  i INT DEFAULT -1, iu INT UNSIGNED, b BIGINT, bu BIGINT UNSIGNED, z INT(5) ZEROFILL, flag BOOL DEFAULT TRUE
) AUTO_INCREMENT = 50;
INSERT INTO integers VALUES
  (0, -128, 0, -32768, 0, -8388608, 0, -2147483648, 0, -9223372036854775808, 0, 42, FALSE),
  (7, 127, 255, 32767, 65535, 8388607, 16777215, 2147483647, 4294967295, 9223372036854775807,
   18446744073709551615, 123456, 2);
INSERT INTO integers (t, s, i, b) VALUES ('12', 2.5, -2.5, 0x10), (1e1, '7.4', b'101', 9007199254740993.4);
INSERT INTO integers () VALUES ();

CREATE TABLE fractions (
  id INT PRIMARY KEY, d DECIMAL(65,30), du DECIMAL(5,2) UNSIGNED DEFAULT 1.5, whole NUMERIC,
  f FLOAT, fs FLOAT(7,2), dbl DOUBLE, wide FLOAT(40), one BIT DEFAULT b'1', bits BIT(10), all_bits BIT(64)
);
INSERT INTO fractions VALUES
  (1, -99999999999999999999999999999999999.999999999999999999999999999999, 999.994, 2.5, 1.5, 1.005,
   1.7976931348623157e308, 0.1, 0, b'1000000001', 0xFFFFFFFFFFFFFFFF),
  (2, .5, '0', '-3', -2.25e10, 99.999, -2.2250738585072014e-308, 3, b'1', 513, 'ab');

CREATE TABLE strings (
  id INT PRIMARY KEY, c CHAR(5) DEFAULT 'it''s', v VARCHAR(50) COMMENT 'quote '' and \\ slash',
  tt TINYTEXT, tx TEXT, mt MEDIUMTEXT, lt LONGTEXT, l1 VARCHAR(20) CHARACTER SET latin1,
  nv NVARCHAR(10), exact VARCHAR(10) COLLATE utf8mb4_bin,
  e ENUM('small', 'it''s', '1', 'a,b') NOT NULL, st SET('a', 'b', 'c c') DEFAULT 'a,b', j JSON,
  KEY prefix_key (v(10), tx(20)), UNIQUE KEY unique_prefix (tt(5)), KEY descending (c DESC),
  FULLTEXT KEY words (tx, mt)
) DEFAULT CHARSET = utf8mb4 COMMENT = 'all the strings';
INSERT INTO strings VALUES
  (1, 'ab  ', 'trailing  ', 'tab\there', 'line\nbreak\r\nand \\ back', '\\N', '\\.', 'café €', N'naïve',
   'Ab', 'SMALL', 'c c,a,a', '{"b": 1,  "a": [1.50, "é\\n"]}'),
  (2, '', '😀 "double" ''single''', 'x; -- y /* z */ #', '\Z\b\%\_\q', 'NULL', '', 0xE9, '', '', 2, 5, 'null'),
  (3, 12.50, _utf8mb4 0xC3A9, "two" ' parts', NULL, NULL, REPEAT('long ', 30000), NULL, NULL, NULL, '1', '', NULL);
INSERT INTO strings (id) VALUES (4);

CREATE TABLE bytes (
  id INT PRIMARY KEY, fixed BINARY(4) DEFAULT 'a', v VARBINARY(20), tb TINYBLOB, b BLOB, lb LONGBLOB,
  plain VARCHAR(5) CHARACTER SET binary, KEY (b(4))
);
INSERT INTO bytes VALUES
  (1, 0x00FF, X'00010D0A1A225C27FF', '', _binary 'a\0b', 'é', 'ab'), (2, '', 0xABC, b'11', NULL, '\\x41', NULL);

CREATE TABLE times (
  id INT PRIMARY KEY, d DATE DEFAULT '2000-01-01', dt DATETIME, dt6 DATETIME(6),
  ts TIMESTAMP NULL DEFAULT '2001-02-03 04:05:06', ts3 TIMESTAMP(3) NULL DEFAULT NULL ON UPDATE CURRENT_TIMESTAMP(3),
  t TIME, t6 TIME(6), y YEAR
);
INSERT INTO times VALUES
  (1, '1000-01-01', '9999-12-31 23:59:59', '2024-02-29 01:02:03.000004', '1970-01-01 00:00:01',
   '2038-01-19 03:14:07.999', '-838:59:59', '838:59:59.000000', 1901),
  (2, '62/2/8', 20240131090500, '24.1.31 9^5^0', '2024-1-2T3:4', 20240131, '1 2:03', 1112, '69'),
  (3, 991231, '2024-01-31', '2024-01-31 09:05:00.5', NULL, NULL, '11:12', '-00:00:00.5', 0);

CREATE TABLE shapes (id INT PRIMARY KEY, p POINT NOT NULL, g GEOMETRY, SPATIAL KEY (p));
INSERT INTO shapes VALUES (1, 0x000000000101000000000000000000F03F0000000000000040, NULL);

CREATE TABLE `computed and checked` (
  `order` INT PRIMARY KEY, a INT, first_name VARCHAR(10), doubled INT AS (a * 2) STORED,
  again INT AS (doubled + 1) VIRTUAL, label VARCHAR(30) AS (CONCAT(UPPER(first_name), '-', a)) VIRTUAL,
  half DECIMAL(6,2) AS (a / 2) VIRTUAL, hidden INT INVISIBLE DEFAULT 9,
  CONSTRAINT small_enough CHECK (a < 100), CHECK (first_name LIKE '_%')
);
INSERT INTO `computed and checked` (`order`, a, first_name) VALUES (1, 3, 'ann'), (2, NULL, NULL);

CREATE TABLE child (
  id INT PRIMARY KEY, integers_id BIGINT UNSIGNED, up INT,
  FOREIGN KEY (integers_id) REFERENCES integers (id) ON DELETE SET NULL ON UPDATE CASCADE,
  CONSTRAINT `To Itself` FOREIGN KEY (up) REFERENCES child (id) ON DELETE CASCADE
);
INSERT INTO child VALUES (1, 0, NULL), (2, 7, 1);

CREATE VIEW b_inner AS SELECT id, IFNULL(t, 0) + 1 AS n FROM integers WHERE id < 10;
CREATE VIEW a_outer AS SELECT IF(n > 0, 'up', 'down') AS way, COUNT(*) AS total FROM b_inner GROUP BY 1;
