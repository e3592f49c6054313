\echo Use "ALTER EXTENSION fkmysql UPDATE" to load this file. \quit
