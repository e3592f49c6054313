-- A literal keeps its name and its value where DISTINCT or GROUP BY has made it a key.
CREATE SCHEMA literal_outputs;
SET search_path = literal_outputs;
\pset format unaligned
\pset footer off
SET DateStyle = ISO;
SET fkmysql.accept_mysql_syntax = always;
CREATE TABLE shop (town VARCHAR(20));
INSERT INTO shop VALUES ('Bern'), ('Bern'), ('Graz');

SELECT DISTINCT 'shop', town FROM shop UNION ALL SELECT 'depot', 'Linz' ORDER BY 2;
SELECT * FROM (SELECT DISTINCT 'shop', ('two words'), 5 FROM shop) d;
SELECT * FROM (SELECT 'shop', COUNT(*) AS n FROM shop GROUP BY 1) d;
WITH d AS (SELECT 'shop' FROM shop GROUP BY 'shop') SELECT * FROM d;
CREATE TABLE copied AS SELECT DISTINCT 'shop', town FROM shop;
SELECT * FROM copied ORDER BY town;
SELECT DATE '2024-02-29' AS d, COUNT(*) AS n FROM shop GROUP BY '2024-02-29';
SELECT DATE '2024-02-30' AS d FROM shop GROUP BY '2024-02-30';
SELECT 0x41 + 0 AS n FROM shop GROUP BY 0x41;
SELECT 1, ROUND(2.345, 1) AS n FROM shop GROUP BY 1;
SELECT * FROM (SELECT 'shop', COUNT(*) AS n FROM shop GROUP BY 1 WITH ROLLUP) d ORDER BY 1;
