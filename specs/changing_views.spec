# DDL locks a view before its table, as a query does. A view comes back when two transactions each bring a table.

setup
{
    SELECT fkmysql.exec('CREATE TABLE a (id INT); CREATE TABLE b (id INT); CREATE TABLE spare (id INT); INSERT INTO spare VALUES (5);
        CREATE VIEW inner_view AS SELECT id FROM a UNION ALL SELECT id FROM b; CREATE VIEW outer_view AS SELECT id FROM inner_view');
}
teardown { DROP TABLE a, b, spare CASCADE; }

session holder
step hold { BEGIN; SELECT count(*) FROM a; }
step release { COMMIT; }
step drop_both { SET client_min_messages = error; SELECT FROM fkmysql.exec('DROP TABLE a, b'); }
step make_a { BEGIN; CREATE TABLE a (id int); }

session changer
step swap { SELECT FROM fkmysql.exec('RENAME TABLE a TO passing, spare TO a, passing TO spare'); }
step widen { SELECT FROM fkmysql.exec('ALTER TABLE a MODIFY id BIGINT'); }
step make_b { CREATE TABLE b AS SELECT 7 AS id; }

session reader
step read { SELECT id, pg_typeof(id) FROM outer_view; }

permutation hold swap read release
permutation hold widen read release
permutation drop_both make_a make_b release read
