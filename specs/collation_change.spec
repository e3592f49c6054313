# A change of form reaches a child that was made while it waited.

setup
{
    SELECT fkmysql.exec('CREATE TABLE town (name VARCHAR(9) PRIMARY KEY) COLLATE=utf8mb4_unicode_ci');
    SELECT fkmysql.exec('CREATE TABLE port (name VARCHAR(9) UNIQUE, FOREIGN KEY (name) REFERENCES town (name)) COLLATE=utf8mb4_unicode_ci');
}
teardown { DROP TABLE pier, port, town; }

session builder
setup { BEGIN; }
step build
{
    SELECT fkmysql.exec('CREATE TABLE pier (name VARCHAR(9), FOREIGN KEY (name) REFERENCES port (name)) COLLATE=utf8mb4_unicode_ci');
}
step commit { COMMIT; }

session changer
step convert { SELECT FROM fkmysql.set_collations('town', 'name'); }
step modify { SET fkmysql.collations = exact; SELECT fkmysql.exec('ALTER TABLE town MODIFY name VARCHAR(9) NOT NULL'); }
step look
{
    SELECT attrelid::regclass, collnamespace::regnamespace FROM pg_attribute JOIN pg_collation c ON c.oid = attcollation
    WHERE attrelid IN ('town'::regclass, 'port'::regclass, 'pier'::regclass) ORDER BY 1;
}

permutation build convert commit look
permutation build modify commit look
