-- Few keys and many actions, so that clients collide all the time.
CREATE TABLE region (id int PRIMARY KEY, zone int, up int, note text,
    FOREIGN KEY (up) REFERENCES region (id) ON DELETE SET NULL);
CREATE INDEX ON region (zone);
CREATE TABLE shop (id int PRIMARY KEY, region int, note text,
    FOREIGN KEY (region) REFERENCES region (id) ON DELETE CASCADE ON UPDATE CASCADE);
CREATE TABLE sale (id int PRIMARY KEY, shop int,
    FOREIGN KEY (shop) REFERENCES shop (id) ON DELETE CASCADE ON UPDATE SET NULL);
CREATE TABLE tariff (id int PRIMARY KEY, zone int, FOREIGN KEY (zone) REFERENCES region (zone));
CREATE TABLE lease (id int PRIMARY KEY, zone int,
    FOREIGN KEY (zone) REFERENCES region (zone) ON DELETE CASCADE ON UPDATE CASCADE);

-- Plain SQL, so that the judge shares no code with what it judges.
CREATE VIEW orphans (orphan) AS
SELECT 'region' || (id, up)::text FROM region c WHERE up IS NOT NULL AND NOT EXISTS (SELECT FROM region p WHERE p.id = c.up)
UNION ALL SELECT 'shop' || (id, region)::text FROM shop c WHERE region IS NOT NULL AND NOT EXISTS (SELECT FROM region p WHERE p.id = c.region)
UNION ALL SELECT 'sale' || c::text FROM sale c WHERE shop IS NOT NULL AND NOT EXISTS (SELECT FROM shop p WHERE p.id = c.shop)
UNION ALL SELECT 'tariff' || c::text FROM tariff c WHERE NOT EXISTS (SELECT FROM region p WHERE p.zone = c.zone)
UNION ALL SELECT 'lease' || c::text FROM lease c WHERE NOT EXISTS (SELECT FROM region p WHERE p.zone = c.zone);

CREATE FUNCTION look() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    seen text := (SELECT string_agg(orphan, ' ') FROM orphans);
BEGIN
    ASSERT seen IS NULL, 'found orphans: ' || seen;
END $$;

CREATE FUNCTION write(kind int, x int, y int) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    CASE kind
    WHEN 0, 1 THEN INSERT INTO region VALUES (x, y % 12, nullif(y * (y % 2), 0));
    WHEN 2, 3 THEN INSERT INTO shop VALUES (x, y);
    WHEN 4 THEN INSERT INTO sale VALUES (x, y) ON CONFLICT (id) DO UPDATE SET shop = y;
    WHEN 5 THEN INSERT INTO sale SELECT 100 * x + id, id FROM shop ON CONFLICT DO NOTHING;
    WHEN 6 THEN INSERT INTO tariff VALUES (x % 4, y % 12);
    WHEN 7 THEN INSERT INTO lease VALUES (x, y % 12);
    WHEN 8 THEN DELETE FROM region WHERE id = x;
    WHEN 9 THEN DELETE FROM shop WHERE id = x;
    WHEN 10 THEN DELETE FROM tariff WHERE id = x % 4;
    WHEN 11 THEN UPDATE region SET id = y WHERE id = x;
    WHEN 12 THEN UPDATE region SET zone = y % 12 WHERE id = x;
    WHEN 13 THEN UPDATE shop SET id = y WHERE id = x;
    WHEN 14 THEN UPDATE shop SET region = y WHERE id = x;
    WHEN 15 THEN UPDATE region SET up = y WHERE id = x;
    -- Some of these rows move to another page, and some are toasted.
    WHEN 16 THEN UPDATE region SET note = repeat('x', y * y * y) WHERE id = x;
    WHEN 17 THEN UPDATE shop SET note = repeat('x', y * y * y) WHERE id = x;
    END CASE;
EXCEPTION WHEN integrity_constraint_violation THEN
    NULL;
END $$;
