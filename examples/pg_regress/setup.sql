\set ECHO none
-- Every test includes this file, because every test has a connection of its own.

-- Read statements as MySQL, with the rules and error numbers of MySQL 8.
SET fkmysql.accept_mysql_syntax = always;
SET fkmysql.dialect = mysql8;

-- pg_regress chooses other styles and a Pacific time zone.
SET datestyle = ISO;
SET intervalstyle = postgres;
SET timezone = 'UTC';

-- Keep notices and the translated statements out of the expected output.
SET client_min_messages = warning;
\set SHOW_CONTEXT never
\pset null NULL
\set ECHO all
