\echo Use "CREATE EXTENSION fkmysql" to load this file. \quit

DO $$
BEGIN
    IF getdatabaseencoding() IN ('SQL_ASCII', 'MULE_INTERNAL', 'LATIN10', 'WIN874', 'EUC_JIS_2004') THEN
        RAISE feature_not_supported USING
            MESSAGE = 'fkmysql needs ICU, which does not support the encoding ' || getdatabaseencoding(),
            HINT = 'Create the database with ENCODING ''UTF8''.';
    END IF;
END
$$;

CREATE SCHEMA fkmysql;
COMMENT ON SCHEMA fkmysql IS 'Functions, views and collations of the fkmysql extension';
GRANT USAGE ON SCHEMA fkmysql TO PUBLIC;

--
-- Collations, under MySQL's names. Level 1 ignores accents and case, and level 2 only case.
--

DO $$
DECLARE
    mysql record;
BEGIN
    FOR mysql IN
        WITH unicode (charset) AS (
            SELECT unnest('{utf8mb4, utf8mb3, ucs2, utf16, utf32}'::text[])
        ), legacy (charset) AS (
            SELECT unnest('{armscii8, ascii, cp1250, cp1251, cp1256, cp1257, cp850, cp852, cp866,
                            geostd8, greek, hebrew, keybcs2, koi8r, koi8u, latin1, latin2, latin7,
                            macce, macroman, utf16le}'::text[])
        ), national (name, locale) AS (
            VALUES ('big5_chinese_ci', 'zh'), ('cp932_japanese_ci', 'ja'), ('dec8_swedish_ci', 'sv'),
                ('eucjpms_japanese_ci', 'ja'), ('euckr_korean_ci', 'ko'), ('gb18030_chinese_ci', 'zh'),
                ('gb2312_chinese_ci', 'zh'), ('gbk_chinese_ci', 'zh'), ('hp8_english_ci', 'und'),
                ('latin5_turkish_ci', 'tr'), ('sjis_japanese_ci', 'ja'), ('swe7_swedish_ci', 'sv'),
                ('tis620_thai_ci', 'th'), ('ujis_japanese_ci', 'ja'), ('cp1250_croatian_ci', 'hr'),
                ('cp1250_polish_ci', 'pl'), ('cp1251_bulgarian_ci', 'bg'), ('cp1251_ukrainian_ci', 'uk'),
                ('cp1257_lithuanian_ci', 'lt'), ('latin2_croatian_ci', 'hr'), ('latin2_hungarian_ci', 'hu')
        ), language (name, code, locale) AS (
            VALUES ('croatian', 'hr', 'hr'), ('czech', 'cs', 'cs'), ('danish', 'da', 'da'),
                ('esperanto', 'eo', 'eo'), ('estonian', 'et', 'et'), ('german2', 'de_pb', 'de-u-co-phonebk'),
                ('hungarian', 'hu', 'hu'), ('icelandic', 'is', 'is'), ('latvian', 'lv', 'lv'),
                ('lithuanian', 'lt', 'lt'), ('persian', NULL, 'fa'), ('polish', 'pl', 'pl'),
                ('roman', 'la', 'und'), ('romanian', 'ro', 'ro'), ('sinhala', NULL, 'si'),
                ('slovak', 'sk', 'sk'), ('slovenian', 'sl', 'sl'), ('spanish', 'es', 'es'),
                ('spanish2', 'es_trad', 'es-u-co-trad'), ('swedish', 'sv', 'sv'), ('turkish', 'tr', 'tr'),
                ('vietnamese', 'vi', 'vi'), (NULL, 'bg', 'bg'), (NULL, 'ja', 'ja'), (NULL, 'nb', 'nb'),
                (NULL, 'ru', 'ru'), (NULL, 'zh', 'zh')
        ), sensitivity (suffix, strength) AS (
            VALUES ('ai_ci', 'level1'), ('as_ci', 'level2'), ('ai_cs', 'level1-kc-true'), ('as_cs', 'level3')
        ), compared (name, locale, strength) AS (
            SELECT charset || suffix, 'und', 'level1'
            FROM unicode, unnest('{_general_ci, _unicode_ci, _unicode_520_ci, _general_nopad_ci,
                                   _unicode_nopad_ci, _unicode_520_nopad_ci}'::text[]) suffix
            UNION ALL SELECT charset || '_general_ci', 'und', 'level2' FROM legacy
            UNION ALL SELECT charset || '_general_cs', 'und', 'level3'
                FROM unnest('{latin1, latin7, cp1251}'::text[]) charset
            UNION ALL SELECT name, locale, 'level2' FROM national
            UNION ALL VALUES ('latin1_swedish_ci', 'sv', 'level1'), ('latin1_swedish_nopad_ci', 'sv', 'level1'),
                ('latin1_danish_ci', 'da', 'level1'), ('latin1_spanish_ci', 'es', 'level1'),
                ('latin1_german1_ci', 'de', 'level1'), ('latin1_german2_ci', 'de-u-co-phonebk', 'level1'),
                ('latin2_czech_cs', 'cs', 'level3'), ('cp1250_czech_cs', 'cs', 'level3'),
                ('utf8mb3_general_mysql500_ci', 'und', 'level1')
            UNION ALL SELECT charset || '_' || name || '_ci', locale, 'level1'
                FROM unicode, language WHERE charset LIKE 'utf8%' AND name IS NOT NULL
            UNION ALL SELECT 'utf8mb4_' || code || '_0900_' || suffix, locale, strength
                FROM language, sensitivity WHERE code IS NOT NULL AND suffix IN ('ai_ci', 'as_cs')
            UNION ALL SELECT family || suffix, 'und', strength
                FROM sensitivity, unnest('{utf8mb4_0900_, utf8mb4_uca1400_, utf8mb4_uca1400_nopad_,
                                           utf8mb3_uca1400_, utf8mb3_uca1400_nopad_}'::text[]) family
        )
        SELECT name, format('(provider = icu, deterministic = false, locale = %L)',
            locale || CASE WHEN locale LIKE '%-u-%' THEN '-ks-' ELSE '-u-ks-' END || strength) AS definition
        FROM compared
        UNION SELECT split_part(name, '_', 1) || '_bin', 'FROM pg_catalog."C"' FROM compared
        UNION SELECT name, 'FROM pg_catalog."C"'
            FROM unnest('{utf8mb4_0900_bin, utf8mb4_nopad_bin, utf8mb3_nopad_bin, latin1_nopad_bin,
                          ascii_nopad_bin}'::text[]) name
    LOOP
        EXECUTE format('CREATE COLLATION fkmysql.%I %s', mysql.name, mysql.definition);
        EXECUTE format('COMMENT ON COLLATION fkmysql.%I IS %L', mysql.name, 'MySQL''s ' || mysql.name);
    END LOOP;
END
$$;

--
-- Keys. Triggers and dumps name these functions, so they are part of the stored format.
--

CREATE FUNCTION fkmysql.row_inserted(oid, tid) RETURNS boolean
AS 'MODULE_PATHNAME', 'fkmysql_row_inserted' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.row_inserted IS 'Checks a new row from a trigger''s WHEN clause';

CREATE FUNCTION fkmysql.row_updated(oid, tid, tid) RETURNS boolean
AS 'MODULE_PATHNAME', 'fkmysql_row_updated' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.row_updated
IS 'Checks and cascades an update from a trigger''s WHEN clause';

CREATE FUNCTION fkmysql.row_deleted(oid, tid) RETURNS boolean
AS 'MODULE_PATHNAME', 'fkmysql_row_deleted' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.row_deleted
IS 'Checks and cascades a delete from a trigger''s WHEN clause';

CREATE FUNCTION fkmysql.enforce() RETURNS trigger
AS 'MODULE_PATHNAME', 'fkmysql_enforce' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.enforce IS 'Enforces the keys that wait for the end of the statement';

CREATE FUNCTION fkmysql.await_parent() RETURNS trigger
AS 'MODULE_PATHNAME', 'fkmysql_marker' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.await_parent IS 'Marks a key whose parent is missing';

CREATE FUNCTION fkmysql.foreign_key() RETURNS trigger
AS 'MODULE_PATHNAME', 'fkmysql_marker' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.foreign_key IS 'Holds a foreign key''s definition in its arguments';

--
-- Columns
--

CREATE FUNCTION fkmysql.apply_column_rules() RETURNS trigger
AS 'MODULE_PATHNAME', 'fkmysql_apply_column_rules' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.apply_column_rules
IS 'Applies AUTO_INCREMENT, ON UPDATE and MySQL''s tidying of values';

CREATE FUNCTION fkmysql.nextval(regclass) RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_nextval' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.nextval IS 'The default of an AUTO_INCREMENT column';

CREATE FUNCTION fkmysql.describe_table(regclass, facts text) RETURNS void
AS 'MODULE_PATHNAME', 'fkmysql_describe_table' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.describe_table IS 'Adds to the MySQL facts in a table''s label';

-- In pg_catalog, so that they are found whatever the search path.
CREATE FUNCTION pg_catalog.last_insert_id() RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_last_insert_id' LANGUAGE c;
COMMENT ON FUNCTION pg_catalog.last_insert_id()
IS 'The first id that this connection''s latest INSERT generated';

CREATE FUNCTION pg_catalog.last_insert_id(bigint) RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_set_last_insert_id' LANGUAGE c STRICT;
COMMENT ON FUNCTION pg_catalog.last_insert_id(bigint) IS 'Sets the value of LAST_INSERT_ID()';

CREATE FUNCTION pg_catalog.database() RETURNS text
LANGUAGE sql STABLE
RETURN current_schema()::text COLLATE "default";
COMMENT ON FUNCTION pg_catalog.database IS 'MySQL''s current database, which is the current schema';

CREATE FUNCTION fkmysql.matches_like(text, text) RETURNS boolean
AS 'MODULE_PATHNAME', 'fkmysql_like' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION fkmysql.matches_like IS 'LIKE under a MySQL collation';

CREATE OPERATOR fkmysql.~~ (
    LEFTARG = text, RIGHTARG = text, FUNCTION = fkmysql.matches_like, RESTRICT = matchingsel
);
COMMENT ON OPERATOR fkmysql.~~ (text, text) IS 'LIKE under a MySQL collation';

CREATE FUNCTION fkmysql.fails_like(text, text) RETURNS boolean
AS 'MODULE_PATHNAME', 'fkmysql_not_like' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION fkmysql.fails_like IS 'NOT LIKE under a MySQL collation';

CREATE OPERATOR fkmysql.!~~ (
    LEFTARG = text, RIGHTARG = text, FUNCTION = fkmysql.fails_like, RESTRICT = matchingsel
);
COMMENT ON OPERATOR fkmysql.!~~ (text, text) IS 'NOT LIKE under a MySQL collation';

CREATE FUNCTION fkmysql.matches_regexp(text, text) RETURNS boolean
AS 'MODULE_PATHNAME', 'fkmysql_regexp' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION fkmysql.matches_regexp IS 'REGEXP under a MySQL collation';

CREATE OPERATOR fkmysql.~ (
    LEFTARG = text, RIGHTARG = text, FUNCTION = fkmysql.matches_regexp, RESTRICT = matchingsel
);
COMMENT ON OPERATOR fkmysql.~ (text, text) IS 'REGEXP under a MySQL collation';

CREATE FUNCTION fkmysql.fails_regexp(text, text) RETURNS boolean
AS 'MODULE_PATHNAME', 'fkmysql_not_regexp' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION fkmysql.fails_regexp IS 'NOT REGEXP under a MySQL collation';

CREATE OPERATOR fkmysql.!~ (
    LEFTARG = text, RIGHTARG = text, FUNCTION = fkmysql.fails_regexp, RESTRICT = matchingsel
);
COMMENT ON OPERATOR fkmysql.!~ (text, text) IS 'NOT REGEXP under a MySQL collation';

CREATE FUNCTION fkmysql.strpos(text, text) RETURNS integer
AS 'MODULE_PATHNAME', 'fkmysql_position' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.strpos IS 'INSTR under a MySQL collation';

--
-- Running MySQL text
--

CREATE FUNCTION fkmysql.exec(mysql text) RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_exec' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.exec IS 'Runs MySQL statements, and returns the last one''s row count';

CREATE FUNCTION fkmysql.translate(mysql text) RETURNS SETOF text
AS 'MODULE_PATHNAME', 'fkmysql_translate' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.translate
IS 'Returns the PostgreSQL statements for MySQL text, and runs nothing';

CREATE FUNCTION fkmysql.in_order(row_limit bigint, directions text, VARIADIC "any") RETURNS boolean
AS 'MODULE_PATHNAME', 'fkmysql_in_order' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.in_order
IS 'Carries ORDER BY and LIMIT to the planner in an UPDATE or DELETE';

CREATE FUNCTION fkmysql.insert_rows(
    source text,
    insert text,
    resolutions text[],
    skip_failures boolean,
    duplicates_fail boolean
) RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_insert_rows' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.insert_rows
IS 'Runs INSERT IGNORE, REPLACE and ON DUPLICATE KEY UPDATE';

CREATE FUNCTION fkmysql.change_rows(
    source text,
    steps text[],
    updated regclass[],
    skip_failures boolean
) RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_change_rows' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.change_rows IS 'Runs UPDATE and DELETE with IGNORE or several tables';

CREATE FUNCTION fkmysql.variable(key text) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_variable' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.variable IS 'Reads a MySQL @user or @@system variable';

CREATE FUNCTION fkmysql.set_variable(key text, value "any") RETURNS void
AS 'MODULE_PATHNAME', 'fkmysql_set_variable' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.set_variable IS 'Sets a MySQL @user or @@system variable';

CREATE FUNCTION fkmysql.table_named(schema text, name text) RETURNS regclass
AS 'MODULE_PATHNAME', 'fkmysql_table_named' LANGUAGE c STABLE;
COMMENT ON FUNCTION fkmysql.table_named IS 'The table that MySQL text means by this name';

CREATE FUNCTION fkmysql.trigger_body(regclass, mysql text) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_trigger_body' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.trigger_body
IS 'Translates a simple trigger''s body to PL/pgSQL, for the length of a load';

CREATE FUNCTION fkmysql.defer_indexes(regclass) RETURNS boolean
AS 'MODULE_PATHNAME', 'fkmysql_defer_indexes' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.defer_indexes
IS 'Leaves a new table''s plain indexes for build_indexes';

CREATE FUNCTION fkmysql.build_indexes() RETURNS void
AS 'MODULE_PATHNAME', 'fkmysql_build_indexes' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.build_indexes IS 'Builds the indexes that defer_indexes left';

--
-- What translated expressions call
--

CREATE FUNCTION fkmysql.is_true(boolean) RETURNS boolean
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN $1;
COMMENT ON FUNCTION fkmysql.is_true(boolean) IS 'MySQL''s truth value';

CREATE FUNCTION fkmysql.is_true(double precision) RETURNS boolean
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN $1 <> 0;
COMMENT ON FUNCTION fkmysql.is_true(double precision) IS 'MySQL''s truth value';

CREATE FUNCTION fkmysql.is_true(bit) RETURNS boolean
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN position(B'1' IN $1) > 0;
COMMENT ON FUNCTION fkmysql.is_true(bit) IS 'MySQL''s truth value';

CREATE FUNCTION fkmysql.is_true(text) RETURNS boolean
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN $1 COLLATE "C" ~ '^\s*[-+]?[0.]*[1-9]';
COMMENT ON FUNCTION fkmysql.is_true(text) IS 'MySQL''s truth value';

CREATE FUNCTION fkmysql.to_bytes(bytea) RETURNS bytea
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN $1;
COMMENT ON FUNCTION fkmysql.to_bytes(bytea) IS 'A value as a binary string';

CREATE FUNCTION fkmysql.to_bytes(text) RETURNS bytea
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN convert_to($1, 'UTF8');
COMMENT ON FUNCTION fkmysql.to_bytes(text) IS 'A value as a binary string';

CREATE FUNCTION fkmysql.to_bytes(numeric) RETURNS bytea
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN convert_to($1::text, 'UTF8');
COMMENT ON FUNCTION fkmysql.to_bytes(numeric) IS 'A value as a binary string';

CREATE FUNCTION fkmysql.to_text(bytea) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN convert_from($1, 'UTF8');
COMMENT ON FUNCTION fkmysql.to_text(bytea) IS 'A value as a character string';

CREATE FUNCTION fkmysql.to_text(text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN $1;
COMMENT ON FUNCTION fkmysql.to_text(text) IS 'A value as a character string';

CREATE FUNCTION fkmysql.to_text(anyelement) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS 'SELECT $1::pg_catalog.text';
COMMENT ON FUNCTION fkmysql.to_text(anyelement) IS 'A value as a character string';

CREATE FUNCTION fkmysql.to_bits(value anyelement, width integer) RETURNS varbit
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    bits text := ltrim(CASE WHEN pg_typeof(value) IN ('bit'::regtype, 'varbit'::regtype)
        THEN value::text ELSE value::text::bigint::bit(64)::text END, '0');
BEGIN
    IF length(bits) > width THEN
        RAISE numeric_value_out_of_range USING MESSAGE = format('%s does not fit in BIT(%s)', value, width);
    END IF;
    RETURN lpad(bits, width, '0');
END
$$;
COMMENT ON FUNCTION fkmysql.to_bits IS 'A number as a BIT column holds it';

CREATE FUNCTION fkmysql.hex(bytea) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN upper(encode($1, 'hex'));
COMMENT ON FUNCTION fkmysql.hex(bytea) IS 'MySQL''s HEX';

CREATE FUNCTION fkmysql.hex(text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN fkmysql.hex(fkmysql.to_bytes($1));
COMMENT ON FUNCTION fkmysql.hex(text) IS 'MySQL''s HEX';

CREATE FUNCTION fkmysql.hex(bigint) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN upper(to_hex($1));
COMMENT ON FUNCTION fkmysql.hex(bigint) IS 'MySQL''s HEX';

CREATE FUNCTION fkmysql.sha1(bytea) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_sha1' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.sha1 IS 'MySQL''s SHA1';

CREATE FUNCTION fkmysql.sha2(bytes bytea, bits integer) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN encode(CASE bits WHEN 224 THEN sha224(bytes) WHEN 0 THEN sha256(bytes) WHEN 256 THEN sha256(bytes)
    WHEN 384 THEN sha384(bytes) WHEN 512 THEN sha512(bytes) END, 'hex');
COMMENT ON FUNCTION fkmysql.sha2 IS 'MySQL''s SHA2';

CREATE FUNCTION fkmysql.json_valid(text) RETURNS integer
AS 'MODULE_PATHNAME', 'fkmysql_json_valid' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.json_valid IS 'MySQL''s JSON_VALID';

CREATE FUNCTION fkmysql.replace(text, text, text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN pg_catalog.replace($1 COLLATE "C", $2 COLLATE "C", $3 COLLATE "C");
COMMENT ON FUNCTION fkmysql.replace IS 'MySQL''s REPLACE, which always matches case';

CREATE FUNCTION fkmysql.concat_ws(separator text, VARIADIC strings text[]) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN array_to_string(strings, separator);
COMMENT ON FUNCTION fkmysql.concat_ws IS 'MySQL''s CONCAT_WS';

CREATE FUNCTION fkmysql.substring(string text, start integer, count integer) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE WHEN start = 0 OR -start > length(string) OR count < 1 THEN ''
    ELSE left(CASE WHEN start > 0 THEN substr(string, start) ELSE right(string, -start) END, count) END;
COMMENT ON FUNCTION fkmysql.substring IS 'MySQL''s SUBSTRING';

CREATE FUNCTION fkmysql.substring_index(string text, delimiter text, count integer) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN (SELECT CASE WHEN delimiter = '' THEN '' ELSE array_to_string(
        CASE WHEN count >= 0 THEN parts[:count] ELSE parts[cardinality(parts) + count + 1:] END,
        delimiter) END
    FROM string_to_array(string COLLATE "C", delimiter COLLATE "C") parts);
COMMENT ON FUNCTION fkmysql.substring_index IS 'MySQL''s SUBSTRING_INDEX';

--
-- Metadata. As in MySQL, names in the views compare without case.
--

CREATE FUNCTION fkmysql.show_create_table(regclass) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_show_create_table' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.show_create_table IS 'SHOW CREATE TABLE';

CREATE FUNCTION fkmysql.innodb_status() RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_innodb_status' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.innodb_status IS 'SHOW ENGINE INNODB STATUS';

CREATE FUNCTION fkmysql.table_name(oid) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_table_name' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION fkmysql.table_name IS 'A table''s name in MySQL';

CREATE FUNCTION fkmysql.table_keys(regclass)
RETURNS TABLE (
    name text,
    dialect text,
    columns text[],
    parent_schema text,
    parent_table text,
    parent_columns text[],
    parent_index text,
    on_delete text,
    on_update text,
    type_bits integer,
    parent oid,
    mirror oid,
    definition text
)
AS 'MODULE_PATHNAME', 'fkmysql_table_keys' LANGUAGE c STABLE STRICT ROWS 2;
COMMENT ON FUNCTION fkmysql.table_keys IS 'A table''s foreign keys, native ones too';

CREATE FUNCTION fkmysql.table_indexes(regclass)
RETURNS TABLE (
    name text,
    kind text,
    ordinal integer,
    column_name text,
    prefix integer,
    descending boolean,
    nullable boolean,
    expression text,
    index oid
)
AS 'MODULE_PATHNAME', 'fkmysql_table_indexes' LANGUAGE c STABLE STRICT ROWS 3;
COMMENT ON FUNCTION fkmysql.table_indexes IS 'The columns of a table''s indexes, and its checks';

CREATE FUNCTION fkmysql.table_columns(regclass)
RETURNS TABLE (
    name text,
    postgres_name text,
    type text,
    collation_name text,
    nullable boolean,
    generated boolean,
    invisible boolean,
    auto_increment boolean
)
AS 'MODULE_PATHNAME', 'fkmysql_table_columns' LANGUAGE c STABLE STRICT ROWS 10;
COMMENT ON FUNCTION fkmysql.table_columns IS 'A table''s columns in MySQL''s order';

CREATE VIEW fkmysql.visible_tables AS
SELECT c.oid, n.nspname::text COLLATE fkmysql.utf8mb4_0900_as_ci AS schema,
    CASE WHEN octet_length(c.relname) < 59 THEN c.relname::text ELSE fkmysql.table_name(c.oid) END
        COLLATE fkmysql.utf8mb4_0900_as_ci AS name
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE c.relkind IN ('r', 'p', 'v') AND c.relpersistence <> 't'
    AND n.nspname NOT IN ('pg_catalog', 'information_schema', 'fkmysql')
    AND (has_table_privilege(c.oid, 'DELETE, TRUNCATE, TRIGGER')
        OR has_any_column_privilege(c.oid, 'SELECT, INSERT, UPDATE, REFERENCES'));
COMMENT ON VIEW fkmysql.visible_tables
IS 'The tables and views that the current role has a right on';

CREATE VIEW fkmysql.visible_keys AS
SELECT t.oid AS child, t.schema, t.name AS table_name, k.name COLLATE fkmysql.utf8mb4_0900_as_ci AS name,
    k.dialect, k.columns COLLATE fkmysql.utf8mb4_0900_as_ci AS columns,
    k.parent_schema COLLATE fkmysql.utf8mb4_0900_as_ci AS parent_schema,
    k.parent_table COLLATE fkmysql.utf8mb4_0900_as_ci AS parent_table,
    k.parent_columns COLLATE fkmysql.utf8mb4_0900_as_ci AS parent_columns,
    k.parent_index COLLATE fkmysql.utf8mb4_0900_as_ci AS parent_index,
    k.on_delete, k.on_update, k.type_bits, k.parent, k.mirror, k.definition
FROM fkmysql.visible_tables t, fkmysql.table_keys(t.oid) k;
COMMENT ON VIEW fkmysql.visible_keys IS 'The foreign keys of visible tables, native ones too';

CREATE VIEW fkmysql.visible_indexes AS
SELECT t.schema, t.name AS table_name, i.name COLLATE fkmysql.utf8mb4_0900_as_ci AS name, i.kind,
    i.ordinal, i.column_name COLLATE fkmysql.utf8mb4_0900_as_ci AS column_name,
    i.prefix, i.descending, i.nullable, i.expression, i.index
FROM fkmysql.visible_tables t, fkmysql.table_indexes(t.oid) i;
COMMENT ON VIEW fkmysql.visible_indexes IS 'The index columns and checks of visible tables';

CREATE VIEW fkmysql.key_column_usage AS
SELECT 'def'::text AS constraint_catalog, schema AS constraint_schema, name AS constraint_name,
    'def'::text AS table_catalog, schema AS table_schema, table_name, column_name,
    ordinal AS ordinal_position, NULL::integer AS position_in_unique_constraint,
    NULL AS referenced_table_schema, NULL AS referenced_table_name, NULL AS referenced_column_name
FROM fkmysql.visible_indexes
WHERE kind IN ('PRIMARY KEY', 'UNIQUE') AND column_name IS NOT NULL
UNION ALL
SELECT 'def', schema, name, 'def', schema, table_name, columns[i], i, i,
    parent_schema, parent_table, parent_columns[i]
FROM fkmysql.visible_keys, generate_subscripts(columns, 1) i;
COMMENT ON VIEW fkmysql.key_column_usage IS 'MySQL''s INFORMATION_SCHEMA.KEY_COLUMN_USAGE';

CREATE VIEW fkmysql.referential_constraints AS
SELECT 'def'::text AS constraint_catalog, schema AS constraint_schema, name AS constraint_name,
    'def'::text AS unique_constraint_catalog, parent_schema AS unique_constraint_schema,
    parent_index AS unique_constraint_name, 'NONE'::text AS match_option, on_update AS update_rule,
    on_delete AS delete_rule, table_name, parent_table AS referenced_table_name
FROM fkmysql.visible_keys;
COMMENT ON VIEW fkmysql.referential_constraints
IS 'MySQL''s INFORMATION_SCHEMA.REFERENTIAL_CONSTRAINTS';

CREATE VIEW fkmysql.table_constraints AS
SELECT 'def'::text AS constraint_catalog, schema AS constraint_schema, name AS constraint_name,
    schema AS table_schema, table_name, kind AS constraint_type
FROM fkmysql.visible_indexes
WHERE kind IN ('PRIMARY KEY', 'UNIQUE', 'CHECK') AND ordinal = 1
UNION ALL
SELECT 'def', schema, name, schema, table_name, 'FOREIGN KEY' FROM fkmysql.visible_keys;
COMMENT ON VIEW fkmysql.table_constraints IS 'MySQL''s INFORMATION_SCHEMA.TABLE_CONSTRAINTS';

CREATE VIEW fkmysql.statistics AS
SELECT 'def'::text AS table_catalog, schema AS table_schema, table_name,
    (kind NOT IN ('PRIMARY KEY', 'UNIQUE'))::integer AS non_unique, schema AS index_schema,
    name AS index_name, ordinal AS seq_in_index, column_name,
    CASE WHEN kind = 'FULLTEXT' THEN NULL WHEN descending THEN 'D' ELSE 'A' END AS "collation",
    NULL::bigint AS cardinality, prefix AS sub_part, NULL::text AS packed,
    CASE WHEN nullable THEN 'YES' ELSE '' END AS nullable,
    CASE WHEN kind IN ('FULLTEXT', 'SPATIAL') THEN kind ELSE 'BTREE' END AS index_type,
    ''::text AS comment, COALESCE(obj_description(index, 'pg_class'), '') AS index_comment
FROM fkmysql.visible_indexes
WHERE kind <> 'CHECK';
COMMENT ON VIEW fkmysql.statistics IS 'MySQL''s INFORMATION_SCHEMA.STATISTICS';

CREATE VIEW fkmysql.innodb_sys_foreign AS
SELECT schema || '/' || name AS id, schema || '/' || table_name AS for_name,
    parent_schema || '/' || parent_table AS ref_name, cardinality(columns) AS n_cols, type_bits AS type
FROM fkmysql.visible_keys;
COMMENT ON VIEW fkmysql.innodb_sys_foreign IS 'MySQL 5.7''s INFORMATION_SCHEMA.INNODB_SYS_FOREIGN';

CREATE VIEW fkmysql.innodb_sys_foreign_cols AS
SELECT schema || '/' || name AS id, columns[i] AS for_col_name, parent_columns[i] AS ref_col_name,
    i - 1 AS pos
FROM fkmysql.visible_keys, generate_subscripts(columns, 1) i;
COMMENT ON VIEW fkmysql.innodb_sys_foreign_cols
IS 'MySQL 5.7''s INFORMATION_SCHEMA.INNODB_SYS_FOREIGN_COLS';

CREATE VIEW fkmysql.innodb_foreign AS
SELECT * FROM fkmysql.innodb_sys_foreign;
COMMENT ON VIEW fkmysql.innodb_foreign IS 'MySQL 8''s INFORMATION_SCHEMA.INNODB_FOREIGN';

CREATE VIEW fkmysql.innodb_foreign_cols AS
SELECT id, for_col_name, ref_col_name, pos + 1 AS pos FROM fkmysql.innodb_sys_foreign_cols;
COMMENT ON VIEW fkmysql.innodb_foreign_cols IS 'MySQL 8''s INFORMATION_SCHEMA.INNODB_FOREIGN_COLS';

CREATE VIEW fkmysql.foreign_keys AS
SELECT schema AS table_schema, table_name, name AS constraint_name, columns,
    parent_schema AS referenced_table_schema, parent_table AS referenced_table_name,
    parent_columns AS referenced_columns, on_delete, on_update, dialect,
    CASE WHEN parent IS NULL THEN 'waiting'
        WHEN EXISTS (
            SELECT FROM pg_trigger
            WHERE tgrelid IN (child, parent) AND tgfoid = 'fkmysql.enforce'::regproc AND tgenabled IN ('D', 'R')
        ) THEN 'disabled'
        ELSE 'enforced' END AS state,
    definition
FROM fkmysql.visible_keys
WHERE dialect <> 'postgres';
COMMENT ON VIEW fkmysql.foreign_keys
IS 'Each fkmysql key and its state: enforced, waiting or disabled';

GRANT SELECT ON ALL TABLES IN SCHEMA fkmysql TO PUBLIC;

--
-- After a migration
--

CREATE FUNCTION fkmysql.orphans(child regclass DEFAULT NULL)
RETURNS TABLE (
    table_schema text,
    table_name text,
    constraint_name text,
    referenced_table_name text,
    key text,
    row_id tid,
    row_data json
)
AS 'MODULE_PATHNAME', 'fkmysql_orphans' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.orphans IS 'The rows that break each key, of one table or of all';

CREATE FUNCTION fkmysql.adopt_key(child regclass, name name) RETURNS void
AS 'MODULE_PATHNAME', 'fkmysql_adopt_key' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.adopt_key IS 'Turns one native key into an fkmysql key';

CREATE FUNCTION fkmysql.to_native(schema text DEFAULT NULL, dry_run boolean DEFAULT false)
RETURNS TABLE (
    table_schema text,
    table_name text,
    constraint_name text,
    converted boolean,
    reason text,
    fix text
)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    key record;
    detail text;
BEGIN
    FOR key IN
        SELECT k.*, c.conname, pg_get_constraintdef(k.mirror) AS clause
        FROM fkmysql.visible_keys k LEFT JOIN pg_constraint c ON c.oid = k.mirror
        WHERE k.dialect <> 'postgres' AND k.schema = COALESCE(to_native.schema COLLATE "C", k.schema)
        ORDER BY k.schema, k.table_name, k.name
    LOOP
        SELECT key.schema, key.table_name, key.name, NULL, NULL
        INTO table_schema, table_name, constraint_name, reason, fix;
        BEGIN
            IF key.parent IS NULL THEN
                reason := format('Its parent table %s does not exist.', key.parent_table);
                fix := 'Create the parent, or drop the key.';
            ELSE
                EXECUTE format('ALTER TABLE ONLY %s DROP CONSTRAINT %I', key.child::regclass, key.conname);
                EXECUTE format('ALTER TABLE ONLY %s ADD CONSTRAINT %I %s',
                    key.child::regclass, key.conname, key.clause);
            END IF;
            -- A dry run does the work and undoes it, so its answer is exact.
            IF dry_run THEN
                RAISE no_data_found;
            END IF;
        EXCEPTION
            WHEN no_data_found THEN NULL;
            WHEN invalid_foreign_key THEN
                reason := 'The referenced columns are not a primary or unique key.';
                fix := format('ALTER TABLE %s ADD UNIQUE (%s);', key.parent::regclass,
                    (SELECT string_agg(quote_ident(name), ', ') FROM unnest(key.parent_columns) name));
            WHEN foreign_key_violation THEN
                GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
                reason := 'It has orphans. ' || detail;
                fix := format('Repair the rows in fkmysql.orphans(%L). A native key also counts trailing spaces.',
                    key.child::regclass);
            WHEN insufficient_privilege THEN
                reason := SQLERRM;
                fix := 'Run it as the owner of the table, with REFERENCES on the parent.';
        END;
        converted := reason IS NULL;
        RETURN NEXT;
    END LOOP;
END
$$;
COMMENT ON FUNCTION fkmysql.to_native
IS 'Turns keys into native ones, and says why not for each of the rest';

CREATE FUNCTION fkmysql.adopt(schema text DEFAULT NULL, dry_run boolean DEFAULT false)
RETURNS TABLE (
    table_schema text,
    table_name text,
    constraint_name text,
    converted boolean,
    reason text,
    fix text
)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    key record;
    detail text;
BEGIN
    FOR key IN
        SELECT k.*, c.conname, c.condeferrable, c.confmatchtype = 'f' AND cardinality(c.conkey) > 1 AS match_full,
            'd' IN (c.confdeltype, c.confupdtype) OR c.confdelsetcols IS NOT NULL AS other_action
        FROM fkmysql.visible_keys k JOIN pg_constraint c ON c.oid = k.mirror
        WHERE k.dialect = 'postgres' AND k.schema = COALESCE(adopt.schema COLLATE "C", k.schema)
        ORDER BY k.schema, k.table_name, k.name
    LOOP
        SELECT key.schema, key.table_name, key.name, 'Recreate the key without that clause.',
            CASE WHEN key.condeferrable THEN 'MySQL has no DEFERRABLE keys.'
                WHEN key.match_full THEN 'MySQL ignores MATCH FULL.'
                WHEN key.other_action THEN 'MySQL has no SET DEFAULT, and no SET NULL on some columns.' END
        INTO table_schema, table_name, constraint_name, fix, reason;
        BEGIN
            IF reason IS NULL THEN
                fix := NULL;
                PERFORM fkmysql.adopt_key(key.child, key.conname);
            END IF;
            IF dry_run THEN
                RAISE no_data_found;
            END IF;
        EXCEPTION
            WHEN no_data_found THEN NULL;
            WHEN object_not_in_prerequisite_state OR transaction_rollback THEN RAISE;
            WHEN OTHERS THEN
                GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
                reason := COALESCE(NULLIF(detail, ''), SQLERRM);
                fix := 'Alter the table or the key so that this no longer holds.';
        END;
        converted := reason IS NULL;
        RETURN NEXT;
    END LOOP;
END
$$;
COMMENT ON FUNCTION fkmysql.adopt
IS 'Turns native keys into fkmysql keys, and says why not for each of the rest';

CREATE FUNCTION fkmysql.diagram_word(name text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN regexp_replace(regexp_replace(name COLLATE "default", '[^[:alnum:]_]', '_', 'g'), '^(?=[0-9])', '_');
COMMENT ON FUNCTION fkmysql.diagram_word IS 'A name that Mermaid accepts without quotes';

CREATE FUNCTION fkmysql.diagram_string(name text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN '"' || translate(name COLLATE "C", E'"%\\\n\r', '''__  ') || '"';
COMMENT ON FUNCTION fkmysql.diagram_string IS 'A name in Mermaid''s quotes';

CREATE FUNCTION fkmysql.diagram(schema text DEFAULT current_schema()) RETURNS text
LANGUAGE sql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
SELECT concat_ws(E'\n', 'erDiagram', (
    SELECT string_agg(format(E'    %s {\n%s    }', fkmysql.diagram_string(t.name), (
        SELECT string_agg(format(E'        %s %s%s\n',
            fkmysql.diagram_word(COALESCE(substring(c.type FROM '^\w+'), 'other')), fkmysql.diagram_word(c.name),
            ' ' || NULLIF(concat_ws(', ',
                (SELECT 'PK' FROM fkmysql.table_indexes(t.oid) WHERE kind = 'PRIMARY KEY' AND column_name = c.name),
                (SELECT DISTINCT 'FK' FROM fkmysql.table_keys(t.oid) WHERE c.name = ANY (columns))), '')),
            '' ORDER BY c.ordinality)
        FROM fkmysql.table_columns(t.oid) WITH ORDINALITY c
    )), E'\n' ORDER BY t.name)
    FROM fkmysql.visible_tables t JOIN pg_class USING (oid)
    WHERE relnamespace = quote_ident(diagram.schema)::regnamespace AND relkind <> 'v'
), (
    SELECT string_agg(format('    %s %s--%s %s : %s',
        fkmysql.diagram_string(concat_ws('.', NULLIF(k.parent_schema, k.schema), k.parent_table)),
        CASE WHEN EXISTS (SELECT FROM fkmysql.table_columns(k.child) WHERE nullable AND name = ANY (k.columns))
            THEN '|o' ELSE '||' END,
        CASE WHEN EXISTS (
            SELECT FROM fkmysql.table_indexes(k.child) WHERE kind IN ('PRIMARY KEY', 'UNIQUE')
            GROUP BY name HAVING bool_and(column_name = ANY (k.columns))
        ) THEN 'o|' ELSE 'o{' END,
        fkmysql.diagram_string(k.table_name), fkmysql.diagram_string(k.name)), E'\n' ORDER BY k.table_name, k.name)
    FROM fkmysql.visible_keys k
    WHERE k.schema = diagram.schema COLLATE "C"
))
$$;
COMMENT ON FUNCTION fkmysql.diagram IS 'A Mermaid ER diagram of a schema''s tables and keys';

--
-- Loading the library in every connection, and letting go of the database
--

CREATE FUNCTION fkmysql.stored_setting(name text) RETURNS text
LANGUAGE sql STABLE STRICT
RETURN (SELECT substr(setting, length(name) + 2)
    FROM pg_db_role_setting s JOIN pg_database d ON d.oid = s.setdatabase, unnest(s.setconfig) setting
    WHERE d.datname = current_database() AND s.setrole = 0 AND starts_with(setting, name || '='));
COMMENT ON FUNCTION fkmysql.stored_setting IS 'A setting that ALTER DATABASE has stored';

CREATE FUNCTION fkmysql.preload(wanted boolean DEFAULT true) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    server text := (SELECT setting FROM pg_file_settings WHERE name = 'session_preload_libraries' AND applied);
    others text[] := ARRAY(
        SELECT quote_literal(library)
        FROM string_to_table(COALESCE(fkmysql.stored_setting('session_preload_libraries'), server), ',') item,
            btrim(item, ' "') library
        WHERE library NOT IN ('', 'fkmysql'));
BEGIN
    IF NOT wanted AND translate(array_to_string(others, ','), '''', '') = translate(COALESCE(server, ''), ' "', '') THEN
        EXECUTE format('ALTER DATABASE %I RESET session_preload_libraries', current_database());
    ELSIF wanted OR others <> '{}' THEN
        EXECUTE format('ALTER DATABASE %I SET session_preload_libraries = %s', current_database(),
            concat_ws(', ', NULLIF(array_to_string(others, ', '), ''), CASE WHEN wanted THEN '''fkmysql''' END));
    ELSE
        EXECUTE format('ALTER DATABASE %I SET session_preload_libraries = %L', current_database(), '');
    END IF;
END
$$;
COMMENT ON FUNCTION fkmysql.preload IS 'Makes new connections to this database load the library';

CREATE FUNCTION fkmysql.release_database() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    item record;
    home text := 'mysql_collations';
BEGIN
    FOR item IN
        SELECT oid::regtype AS domain FROM pg_type WHERE typname = 'fkmysql_default_collation' AND typtype = 'd'
    LOOP
        EXECUTE format('DROP DOMAIN %s', item.domain);
    END LOOP;

    -- Columns keep their collations, which move to a schema of their own.
    WHILE to_regnamespace(home) IS NOT NULL LOOP
        home := home || '_';
    END LOOP;
    FOR item IN
        SELECT c.collname FROM pg_collation c
        WHERE c.collnamespace = 'fkmysql'::regnamespace AND EXISTS (
            SELECT FROM pg_depend d, pg_identify_object(d.classid, d.objid, 0) dependent
            WHERE d.refclassid = 'pg_collation'::regclass AND d.refobjid = c.oid
                AND dependent.type <> 'rule' AND dependent.schema IS DISTINCT FROM 'fkmysql')
    LOOP
        IF to_regnamespace(home) IS NULL THEN
            EXECUTE format('CREATE SCHEMA %1$I; GRANT USAGE ON SCHEMA %1$I TO PUBLIC', home);
            RAISE NOTICE 'the MySQL collations that columns use are kept in schema %', home;
        END IF;
        EXECUTE format('ALTER EXTENSION fkmysql DROP COLLATION fkmysql.%I', item.collname);
        EXECUTE format('ALTER COLLATION fkmysql.%I SET SCHEMA %I', item.collname, home);
    END LOOP;

    -- AUTO_INCREMENT becomes a serial column. A generated column keeps its values.
    FOR item IN
        SELECT a.attrelid::regclass AS owner, a.attname, a.attgenerated, pg_get_expr(adbin, adrelid) AS expression
        FROM pg_attrdef JOIN pg_attribute a ON a.attrelid = adrelid AND a.attnum = adnum
        WHERE pg_get_expr(adbin, adrelid) LIKE '%fkmysql.%'
    LOOP
        IF item.expression LIKE 'fkmysql.nextval(%' THEN
            EXECUTE format('ALTER TABLE %s ALTER %I SET DEFAULT %s', item.owner, item.attname,
                substr(item.expression, length('fkmysql.') + 1));
        ELSIF item.attgenerated <> '' THEN
            EXECUTE format('ALTER TABLE %s ALTER %I DROP EXPRESSION', item.owner, item.attname);
            RAISE WARNING 'column % of table % is no longer generated', item.attname, item.owner;
        END IF;
    END LOOP;

    DELETE FROM pg_seclabel WHERE provider = 'fkmysql';
    PERFORM fkmysql.preload(false);
    IF fkmysql.stored_setting('fkmysql.default_foreign_key_checks') IS NOT NULL THEN
        EXECUTE format('ALTER DATABASE %I RESET fkmysql.default_foreign_key_checks', current_database());
    END IF;
END
$$;
COMMENT ON FUNCTION fkmysql.release_database
IS 'Runs before DROP EXTENSION, so that no column goes with it';

REVOKE ALL ON FUNCTION fkmysql.release_database FROM PUBLIC;

CREATE FUNCTION fkmysql.guard_unhooked_statement() RETURNS event_trigger
AS 'MODULE_PATHNAME', 'fkmysql_guard_unhooked_statement' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.guard_unhooked_statement
IS 'Guards DDL in a connection that has not loaded the library';

SELECT fkmysql.preload();

CREATE EVENT TRIGGER fkmysql_start ON ddl_command_start EXECUTE FUNCTION fkmysql.guard_unhooked_statement();
COMMENT ON EVENT TRIGGER fkmysql_start IS 'Loads fkmysql before any DDL';
CREATE EVENT TRIGGER fkmysql_end ON ddl_command_end EXECUTE FUNCTION fkmysql.guard_unhooked_statement();
COMMENT ON EVENT TRIGGER fkmysql_end IS 'Finishes what fkmysql_start began';
