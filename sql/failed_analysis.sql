-- A function that fails while a query is analyzed leaves nothing of itself in the connection.
\set SHOW_CONTEXT never
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA failed_analysis;
SET search_path = failed_analysis;
CREATE ROLE regress_visitor;
GRANT USAGE ON SCHEMA failed_analysis TO regress_visitor;
CREATE FUNCTION as_owner(n int) RETURNS boolean LANGUAGE plpgsql SECURITY DEFINER AS 'BEGIN RETURN 1 / n = 1; END';
CREATE FUNCTION with_setting(n int) RETURNS boolean LANGUAGE plpgsql SET work_mem = 777 AS 'BEGIN RETURN 1 / n = 1; END';
CREATE DOMAIN owned AS int CHECK (as_owner(VALUE));
CREATE DOMAIN tuned AS int CHECK (with_setting(VALUE));
CREATE FUNCTION state() RETURNS text LANGUAGE sql RETURN current_user || ' ' || current_setting('work_mem');
SET work_mem = '5MB';
SET ROLE regress_visitor;
SET fkmysql.accept_mysql_syntax = always;

-- To MySQL, the rest of the line is a comment. Outside a block, the abort restores everything.
SELECT '{1}'::owned[], '{1}'::tuned[];
SELECT 1 # cardinality('{0}'::owned[]) \g
SELECT state();

-- Inside one, the error stands.
BEGIN;
SELECT 1 # cardinality('{0}'::owned[]);
SELECT state();
ROLLBACK;
BEGIN;
SAVEPOINT before;
SELECT 1 # cardinality('{0}'::tuned[]);
ROLLBACK TO before;
SELECT state();

-- A query that called no function is still taken over.
SELECT IFNULL(NULL, 'taken over');
COMMIT;
SELECT state();

RESET ROLE;
RESET fkmysql.accept_mysql_syntax;
DROP OWNED BY regress_visitor;
DROP ROLE regress_visitor;
