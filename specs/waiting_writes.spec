# A MySQL write that waits for a row acts on what the other transaction left, or fails with 40001.

setup
{
    CREATE TABLE bin (id int PRIMARY KEY, n int);
    CREATE TABLE pick (id int PRIMARY KEY, bin int, n int, FOREIGN KEY (bin) REFERENCES bin (id) ON DELETE CASCADE);
    CREATE TABLE label (bin int PRIMARY KEY, n int, FOREIGN KEY (bin) REFERENCES bin (id) ON DELETE CASCADE);
    CREATE TABLE note (pick int, FOREIGN KEY (pick) REFERENCES pick (id) ON DELETE CASCADE);
    CREATE TABLE tally (id int PRIMARY KEY, n int);
    INSERT INTO bin VALUES (1, 10), (2, 20), (3, 30);
    INSERT INTO pick VALUES (1, 1, 1), (2, 2, 2);
    INSERT INTO tally VALUES (1, 10);
    CREATE VIEW everything AS SELECT (SELECT array_agg(bin ORDER BY id) FROM bin) AS bins,
        (SELECT array_agg(id ORDER BY id) FROM pick) AS picks, (SELECT n FROM label) AS label, (SELECT n FROM tally) AS tally;
    CREATE FUNCTION tallied(int) RETURNS int LANGUAGE sql AS 'UPDATE tally SET n = n + 1 RETURNING $1';
    CREATE FUNCTION paused(int) RETURNS int LANGUAGE sql AS 'SELECT $1 FROM pg_advisory_xact_lock_shared(1)';
    CREATE ROLE regress_picker;
    GRANT SELECT, UPDATE (n) ON bin, pick TO regress_picker;
    ALTER TABLE bin ENABLE ROW LEVEL SECURITY;
    CREATE POLICY first_only ON bin USING (id = 1);
}
teardown
{
    DROP VIEW everything;
    DROP FUNCTION tallied, paused;
    DROP TABLE note, pick, label, bin, tally;
    DROP ROLE regress_picker;
}

session first
setup { BEGIN; }
step add { UPDATE bin SET n = n + 100 WHERE id = 1; }
step add_to_pick { UPDATE pick SET n = 5 WHERE id = 1; }
step remove { DELETE FROM bin WHERE id = 1; }
step pick_from_third { INSERT INTO pick VALUES (3, 3, 3); }
step label { INSERT INTO label VALUES (1, 1); }
step replace { DO $$ BEGIN PERFORM fkmysql.exec('REPLACE INTO tally VALUES (1, 50)'); END $$; }
step hold_readers { DO $$ BEGIN PERFORM pg_advisory_xact_lock(1); END $$; }
step hold_tally { SELECT id FROM tally FOR UPDATE; }
step renumber { UPDATE tally SET id = 7; }
step note_pick { INSERT INTO note VALUES (1); }
step commit { COMMIT; }

session second
setup { SET default_transaction_isolation = 'read committed'; }
step repeatable { SET default_transaction_isolation = 'repeatable read'; }
step left_update { SELECT fkmysql.exec('UPDATE pick p LEFT JOIN bin b ON b.id = p.bin SET b.n = b.n - p.n'); }
step right_delete { SELECT fkmysql.exec('DELETE b FROM bin b RIGHT JOIN pick p ON b.id = p.bin WHERE b.n <> 20'); }
step derived_update { SELECT fkmysql.exec('UPDATE bin b JOIN (SELECT SUM(n) s FROM bin) d SET b.n = d.s WHERE b.id = 1'); }
step numbering { SELECT fkmysql.exec('SET @k = 0; UPDATE pick p LEFT JOIN bin b ON b.id = p.bin SET b.n = b.n + (@k := @k + 1)'); }
step tallying { SELECT fkmysql.exec('UPDATE pick p JOIN bin b ON b.id = p.bin SET b.n = tallied(b.n)'); }
step as_picker { SET ROLE regress_picker; }
step as_owner { RESET ROLE; }
step delete_unpicked { SELECT fkmysql.exec('DELETE b FROM bin b LEFT JOIN pick p ON p.bin = b.id WHERE p.id IS NULL'); }
step empty_least { SELECT fkmysql.exec('UPDATE IGNORE bin SET n = 0 ORDER BY n LIMIT 1'); }
step upsert_label { SELECT fkmysql.exec('INSERT IGNORE INTO label VALUES (1, 1) ON DUPLICATE KEY UPDATE n = n + 1'); }
step delete_slowly { SELECT fkmysql.exec('DELETE b FROM bin b LEFT JOIN pick p ON p.bin = b.id WHERE p.id IS NULL AND paused(b.id)'); }
step delete_unnoted { SELECT fkmysql.exec('DELETE b FROM bin b JOIN pick p ON p.bin = b.id LEFT JOIN note n ON n.pick = p.id WHERE n.pick IS NULL'); }
step locking_read { SELECT fkmysql.exec('UPDATE IGNORE bin SET n = n + (SELECT n FROM tally FOR UPDATE) WHERE id = 1'); }
step replace_tally { SELECT fkmysql.exec('REPLACE INTO tally VALUES (1, 50)'); }
step tallies { SELECT * FROM tally ORDER BY id; }
step count { UPDATE tally SET n = n + 1; }
step look { TABLE everything; }

# The side of an outer join that may be missing is locked too.
permutation add left_update commit look
permutation remove left_update commit look
permutation add right_delete commit look
permutation repeatable add left_update commit look
permutation as_picker add left_update commit as_owner look

# All that the statement reads is read again, unless reading it has effects.
permutation add add_to_pick left_update commit look
permutation add derived_update commit look
permutation pick_from_third delete_unpicked commit look
permutation add numbering commit look
permutation add tallying commit look

# The row that was first in the order is so no longer.
permutation add empty_least commit look

# A duplicate that the snapshot cannot see is not one that IGNORE may skip.
permutation label upsert_label commit look
permutation repeatable label upsert_label commit look

# A replaced row is still there for the update that waited for it.
permutation replace count commit look

# A child that is committed while the statement is still reading keeps its parent.
permutation pick_from_third hold_readers delete_slowly commit look
permutation repeatable pick_from_third hold_readers delete_slowly commit look

# Nor does a cascade from further off reach a row that the reading has missed.
permutation note_pick delete_unnoted commit look

# A lock that the reading takes is no effect.
permutation add locking_read commit look

# A row that has got another key during the wait is no duplicate.
permutation hold_tally replace_tally renumber commit tallies
