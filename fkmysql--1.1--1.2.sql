\echo Use "ALTER EXTENSION fkmysql UPDATE" to load this file. \quit

--
-- Exact collations. To PostgreSQL each is a copy of "C". The operators below give it MySQL's weights.
--

CREATE SCHEMA fkmysql_exact;
COMMENT ON SCHEMA fkmysql_exact IS 'The exact collations of the fkmysql extension, and their operators';
GRANT USAGE ON SCHEMA fkmysql_exact TO PUBLIC;

DO $$
DECLARE
    item record;
BEGIN
    -- A binary collation that does not pad is exact already. The others have tables in weight_table.c.
    FOR item IN
        SELECT collname FROM pg_collation
        WHERE collnamespace = 'fkmysql'::regnamespace AND (collname ~ '^[^_]+_bin$'
            OR collname ~ '^(utf8mb4|utf8mb3|ucs2|utf16|utf32)_(general|unicode|unicode_520)(_nopad)?_ci$'
            OR collname IN ('utf8mb4_0900_ai_ci', 'latin1_swedish_ci', 'latin1_swedish_nopad_ci', 'latin1_general_ci',
                'ascii_general_ci'))
    LOOP
        EXECUTE format('CREATE COLLATION fkmysql_exact.%I FROM pg_catalog."C"', item.collname);
        EXECUTE format('COMMENT ON COLLATION fkmysql_exact.%I IS %L', item.collname,
            format('MySQL''s %s, by its own weights', item.collname));
    END LOOP;

    FOR item IN SELECT * FROM (VALUES
        ('index_support', 'internal', 'internal', 'STRICT', 'Lets an index serve === and =#'),
        ('compare', 'text, text', 'integer', 'STRICT LEAKPROOF', 'Compares two strings by weight'),
        ('less', 'text, text', 'boolean', 'STRICT LEAKPROOF', 'The operator <'),
        ('less_or_equal', 'text, text', 'boolean', 'STRICT LEAKPROOF', 'The operator <='),
        ('equal', 'text, text', 'boolean', 'STRICT LEAKPROOF SUPPORT fkmysql_exact.index_support',
            'The operators =, == and =#'),
        ('unequal', 'text, text', 'boolean', 'STRICT LEAKPROOF', 'The operators <> and <>#'),
        ('greater_or_equal', 'text, text', 'boolean', 'STRICT LEAKPROOF', 'The operator >='),
        ('greater', 'text, text', 'boolean', 'STRICT LEAKPROOF', 'The operator >'),
        ('smaller', 'text, text', 'text', '', 'The first of two strings by weight, passing over a NULL'),
        ('larger', 'text, text', 'text', '', 'The last of two strings by weight, passing over a NULL'),
        ('hash', 'text', 'integer', 'STRICT', 'A hash of a string''s weights'),
        ('sort_support', 'internal', 'void', 'STRICT', 'Speeds up sorting by weight'),
        ('recheck_selectivity', 'internal, oid, internal, integer', 'float8', 'STRICT', 'Estimates == in a scan'),
        ('recheck_selectivity', 'internal, oid, internal, smallint, internal', 'float8', 'STRICT',
            'Estimates == in a join'),
        ('compare_both_ways', 'text, text', 'integer', 'STRICT LEAKPROOF', 'Compares two strings under ICU, and then by weight'),
        ('less_both_ways', 'text, text', 'boolean', 'STRICT LEAKPROOF', 'The operator <<<'),
        ('less_or_equal_both_ways', 'text, text', 'boolean', 'STRICT LEAKPROOF', 'The operator <<='),
        ('equal_both_ways', 'text, text', 'boolean', 'STRICT LEAKPROOF SUPPORT fkmysql_exact.index_support', 'The operator ==='),
        ('greater_or_equal_both_ways', 'text, text', 'boolean', 'STRICT LEAKPROOF', 'The operator >>='),
        ('greater_both_ways', 'text, text', 'boolean', 'STRICT LEAKPROOF', 'The operator >>>'),
        ('sort_support_both_ways', 'internal', 'void', 'STRICT', 'Speeds up sorting under ICU and then by weight')
    ) functions (name, arguments, result, properties, purpose)
    LOOP
        EXECUTE format('CREATE FUNCTION fkmysql_exact.%I(%s) RETURNS %s AS %L, %L LANGUAGE c IMMUTABLE PARALLEL SAFE %s',
            item.name, item.arguments, item.result, 'MODULE_PATHNAME', 'fkmysql_exact_' || item.name, item.properties);
        EXECUTE format('COMMENT ON FUNCTION fkmysql_exact.%I(%s) IS %L', item.name, item.arguments, item.purpose);
    END LOOP;

    FOR item IN SELECT * FROM (VALUES
        ('<', 'less', '>', '>=', 'scalarltsel', 'scalarltjoinsel', '', 'Less by weight'),
        ('<=', 'less_or_equal', '>=', '>', 'scalarlesel', 'scalarlejoinsel', '', 'Less or equal by weight'),
        ('=', 'equal', '=', '<>', 'eqsel', 'eqjoinsel', ', HASHES, MERGES', 'Equal by weight'),
        ('<>', 'unequal', '<>', '=', 'neqsel', 'neqjoinsel', '', 'Unequal by weight'),
        ('>=', 'greater_or_equal', '<=', '<', 'scalargesel', 'scalargejoinsel', '', 'Greater or equal by weight'),
        ('>', 'greater', '<', '<=', 'scalargtsel', 'scalargtjoinsel', '', 'Greater by weight'),
        ('==', 'equal', '==', NULL, 'fkmysql_exact.recheck_selectivity', 'fkmysql_exact.recheck_selectivity', ', HASHES',
            'Equal by weight, as a second test after ICU''s equality'),
        ('<>#', 'unequal', '<>#', '=#', 'neqsel', 'neqjoinsel', '', 'Unequal by the weights of a collation that an operand lacks'),
        ('=#', 'equal', '=#', '<>#', 'eqsel', 'eqjoinsel', ', HASHES', 'Equal by the weights of a collation that an operand lacks'),
        ('<<<', 'less_both_ways', '>>>', '>>=', 'scalarltsel', 'scalarltjoinsel', '', 'Less under ICU, and then by weight'),
        ('<<=', 'less_or_equal_both_ways', '>>=', '>>>', 'scalarlesel', 'scalarlejoinsel', '', 'Either <<< or ==='),
        -- With MERGES, the planner would not let an index in ICU's order serve a join on this.
        ('===', 'equal_both_ways', '===', NULL, 'eqsel', 'eqjoinsel', ', HASHES', 'Equal both under ICU and by weight'),
        ('>>=', 'greater_or_equal_both_ways', '<<=', '<<<', 'scalargesel', 'scalargejoinsel', '', 'Either >>> or ==='),
        ('>>>', 'greater_both_ways', '<<<', '<<=', 'scalargtsel', 'scalargtjoinsel', '', 'Greater under ICU, and then by weight')
    ) operators (symbol, function, commutator, negator, in_scan, in_join, properties, purpose)
    LOOP
        EXECUTE format('CREATE OPERATOR fkmysql_exact.%s (LEFTARG = text, RIGHTARG = text, FUNCTION = fkmysql_exact.%I, '
                'COMMUTATOR = OPERATOR(fkmysql_exact.%s), RESTRICT = %s, JOIN = %s%s%s)',
            item.symbol, item.function, item.commutator, item.in_scan, item.in_join, item.properties,
            ', NEGATOR = OPERATOR(fkmysql_exact.' || item.negator || ')');
        EXECUTE format('COMMENT ON OPERATOR fkmysql_exact.%s (text, text) IS %L', item.symbol, item.purpose);
    END LOOP;
END
$$;

CREATE AGGREGATE fkmysql_exact.min(text) (SFUNC = fkmysql_exact.smaller, COMBINEFUNC = fkmysql_exact.smaller,
    STYPE = text, SORTOP = OPERATOR(fkmysql_exact.<), PARALLEL = SAFE);
COMMENT ON AGGREGATE fkmysql_exact.min(text) IS 'The first string by weight';

CREATE AGGREGATE fkmysql_exact.max(text) (SFUNC = fkmysql_exact.larger, COMBINEFUNC = fkmysql_exact.larger,
    STYPE = text, SORTOP = OPERATOR(fkmysql_exact.>), PARALLEL = SAFE);
COMMENT ON AGGREGATE fkmysql_exact.max(text) IS 'The last string by weight';

CREATE OPERATOR CLASS fkmysql_exact.text_ops FOR TYPE text USING btree AS
    OPERATOR 1 fkmysql_exact.<, OPERATOR 2 fkmysql_exact.<=, OPERATOR 3 fkmysql_exact.=, OPERATOR 4 fkmysql_exact.>=,
    OPERATOR 5 fkmysql_exact.>, FUNCTION 1 fkmysql_exact.compare(text, text), FUNCTION 2 fkmysql_exact.sort_support(internal);
COMMENT ON OPERATOR CLASS fkmysql_exact.text_ops USING btree IS 'Orders strings by MySQL''s weights';

CREATE OPERATOR CLASS fkmysql_exact.text_ops FOR TYPE text USING hash AS
    OPERATOR 1 fkmysql_exact.=, FUNCTION 1 fkmysql_exact.hash(text);
COMMENT ON OPERATOR CLASS fkmysql_exact.text_ops USING hash IS 'Hashes strings by MySQL''s weights';

CREATE OPERATOR CLASS fkmysql_exact.recheck_ops FOR TYPE text USING hash AS
    OPERATOR 1 fkmysql_exact.==, FUNCTION 1 fkmysql_exact.hash(text);
COMMENT ON OPERATOR CLASS fkmysql_exact.recheck_ops USING hash IS 'Lets a join or a subquery hash on ==';

CREATE OPERATOR CLASS fkmysql_exact.crossing_ops FOR TYPE text USING hash AS
    OPERATOR 1 fkmysql_exact.=#, FUNCTION 1 fkmysql_exact.hash(text);
COMMENT ON OPERATOR CLASS fkmysql_exact.crossing_ops USING hash IS 'Lets a join or a subquery hash on =#';

CREATE OPERATOR CLASS fkmysql_exact.both_ways_ops FOR TYPE text USING btree AS
    OPERATOR 1 fkmysql_exact.<<<, OPERATOR 2 fkmysql_exact.<<=, OPERATOR 3 fkmysql_exact.===, OPERATOR 4 fkmysql_exact.>>=,
    OPERATOR 5 fkmysql_exact.>>>, FUNCTION 1 fkmysql_exact.compare_both_ways(text, text),
    FUNCTION 2 fkmysql_exact.sort_support_both_ways(internal);
COMMENT ON OPERATOR CLASS fkmysql_exact.both_ways_ops USING btree IS 'Sorts strings into groups under an ICU collation';

CREATE OPERATOR CLASS fkmysql_exact.both_ways_ops FOR TYPE text USING hash AS
    OPERATOR 1 fkmysql_exact.===, FUNCTION 1 fkmysql_exact.hash(text);
COMMENT ON OPERATOR CLASS fkmysql_exact.both_ways_ops USING hash IS 'Hashes strings into groups under an ICU collation';

COMMENT ON OPERATOR FAMILY fkmysql_exact.crossing_ops USING hash IS 'Equality by weight, from which nothing is proved unique';
COMMENT ON OPERATOR FAMILY fkmysql_exact.both_ways_ops USING btree IS 'The operators that order under ICU, and then by weight';
COMMENT ON OPERATOR FAMILY fkmysql_exact.both_ways_ops USING hash IS 'Equality both under ICU and by weight';
COMMENT ON OPERATOR FAMILY fkmysql_exact.text_ops USING btree IS 'The operators that order strings by weight';
COMMENT ON OPERATOR FAMILY fkmysql_exact.text_ops USING hash IS 'Equality by weight';
COMMENT ON OPERATOR FAMILY fkmysql_exact.recheck_ops USING hash IS 'Equality by weight, as a second test';

-- It adds nothing to its family, but an operator class must have one item.
CREATE OPERATOR CLASS fkmysql_exact.twin_ops FOR TYPE text USING btree FAMILY fkmysql_exact.text_ops AS STORAGE text;
COMMENT ON OPERATOR CLASS fkmysql_exact.twin_ops USING btree
IS 'The same order as text_ops. It marks the index that enforces a constraint by weight';

CREATE FUNCTION fkmysql.default_reads_row(sample anyelement, expression text) RETURNS anyelement
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE feature_not_supported USING
        MESSAGE = format('this statement cannot compute the default %s, which reads another column', expression),
        DETAIL = 'MySQL error 1235 (42000).',
        HINT = 'Give the column a value, or write the INSERT in MySQL text that names the table itself.';
END
$$;
COMMENT ON FUNCTION fkmysql.default_reads_row
IS 'Raises an error in place of a default that reads another column, which MySQL''s INSERT computes';

CREATE FUNCTION fkmysql.sort_key(text) RETURNS bytea
AS 'MODULE_PATHNAME', 'fkmysql_exact_sort_key' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.sort_key IS 'Bytes that compare as the string does in MySQL';

CREATE FUNCTION fkmysql.set_collations("table" regclass, "column" text DEFAULT NULL, collations text DEFAULT 'exact')
RETURNS void AS 'MODULE_PATHNAME', 'fkmysql_set_collations' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.set_collations
IS 'Gives a column, with those that its keys join, the exact or the ICU form of its collation';

CREATE FUNCTION fkmysql.as_members(type text, value text) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_as_members' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.as_members IS 'A string in the spelling of the members of an ENUM or a SET';

CREATE FUNCTION fkmysql.json_sort_key(text) RETURNS bytea
AS 'MODULE_PATHNAME', 'fkmysql_json_sort_key' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.json_sort_key IS 'Bytes that compare as the JSON value does in MySQL';

CREATE FUNCTION fkmysql.json_number(text, whole boolean) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_json_number' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.json_number IS 'The text from which a JSON value''s number is read';

CREATE FUNCTION fkmysql.date_field(text, field text, allows_zero boolean, strict boolean DEFAULT false) RETURNS integer
AS 'MODULE_PATHNAME', 'fkmysql_date_field' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.date_field IS 'YEAR, QUARTER, MONTH or DAY of a string, in which they may be zero';

CREATE OR REPLACE VIEW fkmysql.mysql_schemata AS
SELECT 'def'::text AS catalog_name, nspname::text COLLATE fkmysql.utf8mb4_0900_as_ci AS schema_name,
    split_part(collation_name, '_', 1) AS default_character_set_name, collation_name AS default_collation_name,
    NULL::text AS sql_path
FROM pg_namespace n, COALESCE((
    SELECT collname::text COLLATE "default" FROM pg_type t JOIN pg_collation c ON c.oid = typcollation
    WHERE typname = 'fkmysql_default_collation' AND typnamespace = n.oid), 'utf8mb4_bin') collation_name
WHERE nspname !~ '^pg_' AND nspname NOT IN ('fkmysql', 'fkmysql_exact') AND has_schema_privilege(n.oid, 'USAGE, CREATE');

--
-- Functions that translated expressions call

CREATE FUNCTION fkmysql.sound_of(text) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_sound_of_text' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.sound_of(text) IS 'MySQL''s SOUNDEX';

CREATE FUNCTION fkmysql.sound_of(bytea) RETURNS bytea
AS 'MODULE_PATHNAME', 'fkmysql_sound_of_bytes' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.sound_of(bytea) IS 'MySQL''s SOUNDEX';

CREATE FUNCTION fkmysql.character_of(bigint) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_character_of' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.character_of IS 'MariaDB''s CHR';

CREATE FUNCTION fkmysql.aes_encrypted(bytea, key bytea) RETURNS bytea
AS 'MODULE_PATHNAME', 'fkmysql_aes_encrypted' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.aes_encrypted IS 'MySQL''s AES_ENCRYPT';

CREATE FUNCTION fkmysql.aes_decrypted(bytea, key bytea) RETURNS bytea
AS 'MODULE_PATHNAME', 'fkmysql_aes_decrypted' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.aes_decrypted IS 'MySQL''s AES_DECRYPT';

CREATE FUNCTION fkmysql.json_container_at(document text, path text) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_json_container_at' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.json_container_at IS 'MariaDB''s JSON_QUERY';

CREATE FUNCTION fkmysql.json_spaced(document text, space text) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_json_spaced' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.json_spaced IS 'MariaDB''s JSON_COMPACT and JSON_LOOSE';

CREATE FUNCTION fkmysql.json_indented(document text) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_json_indented' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.json_indented IS 'MySQL''s JSON_PRETTY';

CREATE FUNCTION fkmysql.json_paths_to(document text, which text, pattern text, regcollation, paths text[], mariadb boolean) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_json_paths_to' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.json_paths_to IS 'MySQL''s JSON_SEARCH';

CREATE FUNCTION fkmysql.json_rows(document text, plan text, mariadb boolean) RETURNS SETOF text[]
AS 'MODULE_PATHNAME', 'fkmysql_json_rows' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE ROWS 20;
COMMENT ON FUNCTION fkmysql.json_rows IS 'The rows of MySQL''s JSON_TABLE';

CREATE FUNCTION fkmysql.take_named_lock(name text, seconds float8, mariadb boolean) RETURNS integer
AS 'MODULE_PATHNAME', 'fkmysql_take_named_lock' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.take_named_lock IS 'MySQL''s GET_LOCK';

CREATE FUNCTION fkmysql.release_named_lock(name text, mariadb boolean) RETURNS integer
AS 'MODULE_PATHNAME', 'fkmysql_release_named_lock' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.release_named_lock IS 'MySQL''s RELEASE_LOCK';

CREATE FUNCTION fkmysql.release_named_locks() RETURNS integer
AS 'MODULE_PATHNAME', 'fkmysql_release_named_locks' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.release_named_locks IS 'MySQL''s RELEASE_ALL_LOCKS';

CREATE FUNCTION fkmysql.named_lock_holder(name text, mariadb boolean) RETURNS integer
AS 'MODULE_PATHNAME', 'fkmysql_named_lock_holder' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.named_lock_holder IS 'The process that holds a lock of GET_LOCK, or zero';

CREATE FUNCTION fkmysql.nearest_whole(double precision) RETURNS numeric
AS 'MODULE_PATHNAME', 'fkmysql_nearest_whole' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.nearest_whole IS 'The whole number nearest to a double, with its exact digits';

CREATE FUNCTION fkmysql.rows_found() RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_rows_found' LANGUAGE c PARALLEL RESTRICTED;
COMMENT ON FUNCTION fkmysql.rows_found IS 'MySQL''s FOUND_ROWS';

CREATE FUNCTION fkmysql.known_rows_found(bigint) RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_known_rows_found' LANGUAGE c PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.known_rows_found IS 'A stored program''s FOUND_ROWS, or an error if that is not known';

CREATE FUNCTION fkmysql.rows_found_by_execute(bigint) RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_rows_found_by_execute' LANGUAGE c PARALLEL RESTRICTED;
COMMENT ON FUNCTION fkmysql.rows_found_by_execute IS 'A stored program''s FOUND_ROWS after EXECUTE, given the count before';

CREATE FUNCTION fkmysql.note_rows_found(bigint) RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_note_rows_found' LANGUAGE c STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION fkmysql.note_rows_found IS 'Keeps the count of SQL_CALC_FOUND_ROWS';

-- Letting go of the weights, before DROP EXTENSION
--

CREATE FUNCTION fkmysql.return_to_icu(tables regclass[]) RETURNS void
AS 'MODULE_PATHNAME', 'fkmysql_return_to_icu' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.return_to_icu IS 'Gives all the exact columns of these tables the ICU form of their collations';

REVOKE ALL ON FUNCTION fkmysql.return_to_icu FROM PUBLIC;

-- Each pattern first matches what is in quotes, and puts that back as it was.
CREATE FUNCTION fkmysql.without_weights(definition text) RETURNS text
LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    pattern text;
BEGIN
    FOREACH pattern IN ARRAY ARRAY[
        -- The weights stay where a function takes them as bytes, as in md5(fkmysql.sort_key(a)).
        $re$(?<![a-z0-9_]\()fkmysql\.sort_key(\()$re$,
        $re$fkmysql\.as_members(\()(?:'[^']*')+::text, $re$,
        $re$(COLLATE fkmysql)_exact$re$,
        $re$(OPERATOR\()fkmysql_exact\.$re$,
        $re$() fkmysql_exact\.text_ops$re$]
    LOOP
        definition := regexp_replace(definition, $re$("[^"]*"|'[^']*')|$re$ || pattern, $re$\1\2$re$, 'g');
    END LOOP;
    RETURN definition;
END
$$;
COMMENT ON FUNCTION fkmysql.without_weights IS 'A definition as PostgreSQL prints it, made to compare by ICU''s rules';

REVOKE ALL ON FUNCTION fkmysql.without_weights FROM PUBLIC;

CREATE FUNCTION fkmysql.release_weights() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET standard_conforming_strings = on
SET quote_all_identifiers = off SET extra_float_digits = 3 SET fkmysql.collations = icu AS $$
DECLARE
    item record;
    owners regclass[] := ARRAY(
        SELECT DISTINCT attrelid
        FROM pg_attribute JOIN pg_class t ON t.oid = attrelid JOIN pg_collation c ON c.oid = attcollation
        WHERE collnamespace = 'fkmysql_exact'::regnamespace AND relkind IN ('r', 'p') AND attinhcount = 0
            AND NOT attisdropped);
BEGIN
    -- Without the library an exact column would compare bytes, so it goes back to ICU, or nothing is dropped.
    PERFORM fkmysql.return_to_icu(owners);
    FOR item IN SELECT unnest(owners) AS owner LOOP
        RAISE WARNING 'table % now compares its strings by ICU''s rules', item.owner;
    END LOOP;

    -- What needs only the weights stays, and compares under its collation. Stored values are not computed again.
    FOR item IN
        SELECT attrelid::regclass AS owner, attname, fkmysql.without_weights(written) AS expression
        FROM pg_attrdef JOIN pg_attribute ON attrelid = adrelid AND attnum = adnum, pg_get_expr(adbin, adrelid) written
        WHERE attgenerated <> '' AND attinhcount = 0
            AND (fkmysql.without_weights(written) <> written OR strpos(written, '(fkmysql.sort_key(') > 0)
    LOOP
        EXECUTE format('ALTER TABLE %s ALTER %I DROP EXPRESSION', item.owner, item.attname);
        BEGIN
            IF strpos(item.expression, '(fkmysql.sort_key(') > 0 THEN
                RAISE feature_not_supported;
            END IF;
            PERFORM fkmysql.generate_column(item.owner, item.attname, item.expression);
        EXCEPTION WHEN feature_not_supported OR syntax_error_or_access_rule_violation THEN
            RAISE WARNING 'column % of table % is no longer generated', item.attname, item.owner;
        END;
    END LOOP;
    FOR item IN
        SELECT conrelid::regclass AS owner, conname, obj_description(c.oid, 'pg_constraint') AS comment,
            fkmysql.without_weights(written) || CASE contype WHEN 'c' THEN ' NOT VALID' ELSE '' END AS definition
        FROM pg_constraint c, pg_get_constraintdef(c.oid) written
        WHERE contype IN ('c', 'x') AND conrelid <> 0 AND coninhcount = 0 AND fkmysql.without_weights(written) <> written
    LOOP
        BEGIN
            EXECUTE format('ALTER TABLE %s DROP CONSTRAINT %2$I, ADD CONSTRAINT %2$I %3$s', item.owner, item.conname, item.definition);
            EXECUTE format('COMMENT ON CONSTRAINT %I ON %s IS %L', item.conname, item.owner, item.comment);
        EXCEPTION WHEN syntax_error_or_access_rule_violation THEN
            -- It uses the weights as bytes, so it goes with the extension, and PostgreSQL lists it.
        END;
    END LOOP;
    FOR item IN
        SELECT relnamespace::regnamespace AS home, relname, obj_description(c.oid, 'pg_class') AS comment, spcname,
            'fkmysql_replaced_' || c.oid AS aside,
            regexp_replace(fkmysql.without_weights(written), '^((?:[^"(]|"[^"]*")* ON) ONLY', $re$\1$re$) AS definition
        FROM pg_index JOIN pg_class c ON c.oid = indexrelid LEFT JOIN pg_tablespace s ON s.oid = reltablespace,
            pg_get_indexdef(c.oid) written
        WHERE NOT relispartition AND indisvalid AND fkmysql.without_weights(written) <> written
    LOOP
        -- The old index goes last, because a key may need one of the two.
        BEGIN
            EXECUTE format('ALTER INDEX %s.%I RENAME TO %I', item.home, item.relname, item.aside);
            EXECUTE item.definition;
        EXCEPTION WHEN syntax_error_or_access_rule_violation THEN
            CONTINUE;
        END;
        EXECUTE format('DROP INDEX %s.%I', item.home, item.aside);
        EXECUTE format('COMMENT ON INDEX %s.%I IS %L', item.home, item.relname, item.comment);
        IF item.spcname IS NOT NULL THEN
            EXECUTE format('ALTER INDEX %s.%I SET TABLESPACE %I', item.home, item.relname, item.spcname);
        END IF;
    END LOOP;

    FOR item IN
        SELECT pg_describe_object(classid, objid, objsubid) AS dependent
        FROM pg_depend JOIN pg_collation c ON refclassid = 'pg_collation'::regclass AND refobjid = c.oid
        WHERE collnamespace = 'fkmysql_exact'::regnamespace AND (classid = 'pg_type'::regclass OR
            (classid = 'pg_class'::regclass AND (SELECT relkind FROM pg_class WHERE oid = objid) IN ('r', 'p', 'f', 'c')))
    LOOP
        RAISE dependent_objects_still_exist USING MESSAGE = format('%s has an exact collation', item.dependent),
            HINT = 'Give it another collation first, or it would be dropped with the extension.';
    END LOOP;
END
$$;
COMMENT ON FUNCTION fkmysql.release_weights IS 'Runs before DROP EXTENSION, so that no column or index goes with the weights';

REVOKE ALL ON FUNCTION fkmysql.release_weights FROM PUBLIC;

CREATE OR REPLACE FUNCTION fkmysql.keys_to_native(tables regclass[], for_tools boolean, deferred boolean, dry_run boolean)
RETURNS TABLE (
    table_schema text,
    table_name text,
    constraint_name text,
    converted boolean,
    reason text,
    fix text
)
LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    key record;
    detail text;
    action text;
BEGIN
    FOR key IN
        SELECT t.oid AS child, t.schema, t.name AS table_name, k.*, c.conname, c.confkey,
            pg_get_constraintdef(k.mirror) AS clause
        FROM fkmysql.visible_tables t, fkmysql.table_keys(t.oid) k LEFT JOIN pg_constraint c ON c.oid = k.mirror
        WHERE t.oid IN (SELECT unnest(tables)::oid) AND k.dialect <> 'postgres'
        ORDER BY t.schema, t.name, k.name COLLATE fkmysql.utf8mb4_0900_as_ci
    LOOP
        SELECT key.schema, key.table_name, key.name, NULL, NULL
        INTO table_schema, table_name, constraint_name, reason, fix;
        -- InnoDB's RESTRICT is its NO ACTION, which is what tools expect and all that can be deferred.
        FOREACH action IN ARRAY '{UPDATE, DELETE}'::text[] LOOP
            IF deferred OR (for_tools AND key.definition !~ format(' ON %s RESTRICT[A-Z ]*$', action)) THEN
                key.clause := regexp_replace(key.clause, format(' ON %s RESTRICT(?=[A-Z ]*$)', action), '');
            END IF;
        END LOOP;
        BEGIN
            IF key.parent IS NULL THEN
                reason := format('Its parent table %s does not exist.', key.parent_table);
                fix := 'Create the parent, or drop the key.';
            ELSIF EXISTS (
                SELECT FROM fkmysql.mysql_programs p JOIN pg_trigger t ON t.oid = p.trigger
                WHERE tgrelid = key.child AND key.dialect <> 'oceanbase' AND key.clause ~ CASE p.event
                    WHEN 'DELETE' THEN ' ON DELETE CASCADE' WHEN 'UPDATE' THEN ' ON (UPDATE CASCADE|\w+ SET )' END)
            THEN
                reason := 'As a native key, its action would fire the table''s MySQL triggers.';
                fix := 'Drop those triggers, or take them over.';
            ELSE
                EXECUTE format('ALTER TABLE ONLY %s DROP CONSTRAINT %I', key.child::regclass, key.conname);
                EXECUTE format('ALTER TABLE ONLY %s ADD CONSTRAINT %I %s %s', key.child::regclass, key.conname,
                    key.clause, CASE WHEN deferred THEN 'DEFERRABLE INITIALLY DEFERRED' END);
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
                    (SELECT string_agg(quote_ident(attname), ', ' ORDER BY array_position(key.confkey, attnum))
                    FROM pg_attribute WHERE attrelid = key.parent AND attnum = ANY (key.confkey)));
            WHEN foreign_key_violation THEN
                GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
                reason := 'It has orphans. ' || detail;
                fix := format('Repair the rows in fkmysql.orphans(%L). A native key also counts trailing spaces.',
                    key.child::regclass);
            WHEN invalid_column_definition OR syntax_error THEN
                -- The library raises this error in a class that the function of release 1.1 also catches.
                IF SQLERRM LIKE '%ENUM or SET columns have the same members and collation' THEN
                    reason := 'Its ENUM or SET columns match by position, and a native key would match other rows by text.';
                    fix := 'Drop the key, give the child the parent''s members, values and collation, and add the key again.';
                ELSE
                    reason := format('PostgreSQL refuses it: %s.', SQLERRM);
                    fix := 'Change the key''s action.';
                END IF;
            WHEN insufficient_privilege THEN
                reason := SQLERRM;
                fix := 'Run it as the owner of the table, with REFERENCES on the parent.';
        END;
        converted := reason IS NULL;
        RETURN NEXT;
    END LOOP;
END
$$;
COMMENT ON FUNCTION fkmysql.keys_to_native IS 'The work of to_native, on the given tables';

CREATE FUNCTION fkmysql.advance_sequence(sequence regclass, value bigint, is_used boolean) RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_advance_sequence' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.advance_sequence IS 'MariaDB''s SETVAL, which never moves a sequence back';

CREATE FUNCTION fkmysql.lastval(sequence regclass) RETURNS bigint LANGUAGE plpgsql STRICT AS $$
BEGIN
    RETURN pg_catalog.currval(sequence);
EXCEPTION WHEN object_not_in_prerequisite_state THEN
    RETURN NULL;
END
$$;
COMMENT ON FUNCTION fkmysql.lastval IS 'MariaDB''s LASTVAL, which is NULL until this session has drawn a value';

CREATE FUNCTION fkmysql.run_as(role regrole, statements text) RETURNS void
AS 'MODULE_PATHNAME', 'fkmysql_run_as' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.run_as IS 'Lets the loader make a replaced table''s policies, rules and triggers again as its owner';

CREATE FUNCTION fkmysql.apply_changes(statements bytea, changes bytea) RETURNS void
AS 'MODULE_PATHNAME', 'fkmysql_apply_changes' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.apply_changes IS 'Lets the loader apply rows from MySQL''s log, as the owners of their tables';

CREATE FUNCTION fkmysql.suspend_indexes(regclass) RETURNS boolean
AS 'MODULE_PATHNAME', 'fkmysql_suspend_indexes' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.suspend_indexes IS 'For fkmysql-load --jobs: leaves the indexes of an empty staged table to REINDEX';

CREATE FUNCTION fkmysql.lock_for_drop(relation regclass) RETURNS void
AS 'MODULE_PATHNAME', 'fkmysql_lock_for_drop' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.lock_for_drop IS 'Keeps the grants and policies of what the loader is about to replace from changing';

CREATE FUNCTION fkmysql.cut_group(value text, bytes integer, is_strict boolean) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_cut_group' LANGUAGE c STRICT STABLE PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.cut_group(text, integer, boolean) IS 'Cuts the result of GROUP_CONCAT at group_concat_max_len';

CREATE FUNCTION fkmysql.cut_group(value bytea, bytes integer, is_strict boolean) RETURNS bytea
AS 'MODULE_PATHNAME', 'fkmysql_cut_group' LANGUAGE c STRICT STABLE PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.cut_group(bytea, integer, boolean) IS 'Cuts a binary result of GROUP_CONCAT at group_concat_max_len';

CREATE FUNCTION fkmysql.divide_to(dividend numeric, divisor numeric, more_digits integer) RETURNS numeric
AS 'MODULE_PATHNAME', 'fkmysql_divide' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.divide_to IS 'Divides as MySQL does under a div_precision_increment';

CREATE FUNCTION fkmysql.pause_triggers(regclass, keeps_effects boolean) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_pause_triggers' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.pause_triggers IS 'For fkmysql-load: pauses a table''s triggers and native keys until resume_triggers';

CREATE FUNCTION fkmysql.empty_table(regclass, even_again boolean) RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_empty_table' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.empty_table IS 'For fkmysql-load: deletes a table''s rows, and leaves its keys for resume_triggers to check';

CREATE FUNCTION fkmysql.resume_triggers()
RETURNS TABLE (key text, child regclass, parent regclass, orphans bigint, samples text)
AS 'MODULE_PATHNAME', 'fkmysql_resume_triggers' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.resume_triggers IS 'For fkmysql-load: lists the paused keys that have orphans, and ends the pause if none has';

--
-- Bound values
--

CREATE FUNCTION fkmysql.exec(mysql text, VARIADIC "any") RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_exec' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.exec(text, "any") IS 'Runs MySQL statements with a value for each ?, and returns the last one''s row count';

CREATE FUNCTION fkmysql.query(mysql text, VARIADIC "any") RETURNS SETOF json
AS 'MODULE_PATHNAME', 'fkmysql_query' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.query(text, "any") IS 'Runs a MySQL query with a value for each ?, and returns each row as a JSON object';

CREATE FUNCTION fkmysql.parameter(number integer, of_type anyelement) RETURNS anyelement
AS 'MODULE_PATHNAME', 'fkmysql_parameter' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION fkmysql.parameter IS 'Returns a value that is bound to the running MySQL statement';

-- Each of these types is stored as one of PostgreSQL's, and reads its input as MySQL does.
DO $$
DECLARE
    twin record;
BEGIN
    FOR twin IN
        SELECT *, 'bound_' || kind AS name
        FROM (VALUES ('integer', 'int8', 'int8out', NULL),
                     ('decimal', 'numeric', 'numeric_out', NULL),
                     ('bytes', 'bytea', 'byteaout', 'bytearecv'),
                     ('datetime', 'timestamp', 'timestamp_out', 'timestamp_recv'),
                     ('timestamp', 'timestamptz', 'timestamptz_out', 'timestamptz_recv'),
                     ('time', 'interval', 'interval_out', 'interval_recv'),
                     ('date_text', 'text', 'textout', NULL),
                     ('string', 'text', 'textout', 'textrecv'),
                     ('words', 'text', 'textout', 'textrecv')) AS twins (kind, stored_as, output, receive)
    LOOP
        EXECUTE format($sql$
            CREATE TYPE fkmysql.%1$s;
            CREATE FUNCTION fkmysql.%1$s_in(cstring) RETURNS fkmysql.%1$s
            AS 'MODULE_PATHNAME', 'fkmysql_%1$s_in' LANGUAGE c STRICT STABLE;
            CREATE FUNCTION fkmysql.%1$s_out(fkmysql.%1$s) RETURNS cstring
            AS %3$L LANGUAGE internal STRICT STABLE;
            CREATE FUNCTION fkmysql.%1$s_recv(internal, oid, integer) RETURNS fkmysql.%1$s
            AS %4$s STRICT STABLE;
            CREATE TYPE fkmysql.%1$s (LIKE = pg_catalog.%2$I, INPUT = fkmysql.%1$s_in, OUTPUT = fkmysql.%1$s_out,
                                      RECEIVE = fkmysql.%1$s_recv);
            COMMENT ON TYPE fkmysql.%1$s IS 'The type of an untyped parameter of a MySQL statement';
            COMMENT ON FUNCTION fkmysql.%1$s_in IS 'Reads a bound value from text';
            COMMENT ON FUNCTION fkmysql.%1$s_out IS 'Writes a bound value for the log';
            COMMENT ON FUNCTION fkmysql.%1$s_recv IS 'Reads a bound value from its binary form'
            $sql$, twin.name, twin.stored_as, twin.output,
            coalesce(quote_literal(twin.receive) || ' LANGUAGE internal',
                     format($sql$'MODULE_PATHNAME', 'fkmysql_%s_recv' LANGUAGE c$sql$, twin.name)));
    END LOOP;
END
$$;
