# A DROP locks the programs that mention its routine in one order, so two whose routines mention each other do not deadlock.
# The holder stops both of them at a third program.

setup
{
    SELECT fkmysql.exec('CREATE TABLE gate (total INT);
        CREATE PROCEDURE earlier() SELECT total FROM gate;
        CREATE FUNCTION total() RETURNS INT RETURN (SELECT 1 AS total);
        CREATE PROCEDURE total(n INT) SELECT total()');
}
teardown { DROP PROCEDURE earlier; DROP TABLE gate; }

session holder
step hold { BEGIN; ALTER TABLE gate ADD other int; }
step release { COMMIT; }

session one
step drop_function { SELECT FROM fkmysql.exec('DROP FUNCTION total'); }

session other
step drop_procedure { SELECT FROM fkmysql.exec('DROP PROCEDURE total'); }
step list { SELECT name FROM fkmysql.mysql_programs; }

permutation hold drop_function drop_procedure(drop_function) release list
