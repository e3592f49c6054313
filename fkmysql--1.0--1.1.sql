\echo Use "ALTER EXTENSION fkmysql UPDATE" to load this file. \quit

--
-- Event triggers fire in the order of their names. Ours finishes the statement's work on keys, which
-- the others must see.
--

ALTER EVENT TRIGGER fkmysql_end RENAME TO "!fkmysql_end";
ALTER EVENT TRIGGER "!fkmysql_end" ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER "!fkmysql_end" IS 'Defines and judges a statement''s keys before other event triggers fire';

--
-- Loading the library in every connection
--

CREATE FUNCTION fkmysql.other_libraries(list text) RETURNS text[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ARRAY(
    SELECT library FROM string_to_table(list, ',') item, btrim(item, ' "') library
    WHERE library NOT IN ('', 'fkmysql'));
COMMENT ON FUNCTION fkmysql.other_libraries IS 'The libraries in a setting, apart from fkmysql';

-- Where the database names fkmysql alone, the library loads those of the server's files and of ALTER
-- ROLE ALL. It cannot find the server's command line, so a list from there is copied.
CREATE OR REPLACE FUNCTION fkmysql.preload(wanted boolean DEFAULT true) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    libraries text[] := fkmysql.other_libraries(COALESCE(
        NULLIF(fkmysql.stored_setting('session_preload_libraries'), 'fkmysql'),
        (SELECT setting FROM pg_settings
            WHERE name = 'session_preload_libraries' AND source = 'command line' AND wanted)));
BEGIN
    IF wanted THEN
        libraries := libraries || 'fkmysql'::text;
    END IF;
    EXECUTE format('ALTER DATABASE %I SET session_preload_libraries = %s', current_database(),
        COALESCE((SELECT string_agg(quote_literal(library), ', ') FROM unnest(libraries) library), 'DEFAULT'));
END
$$;

-- Version 1.0 copied the files' list into the database's, where it hides later changes.
DO $$
DECLARE
    stored text := fkmysql.stored_setting('session_preload_libraries');
    configured text := (
        SELECT setting FROM pg_file_settings WHERE name = 'session_preload_libraries' ORDER BY seqno DESC LIMIT 1);
BEGIN
    IF stored LIKE '%fkmysql' AND fkmysql.other_libraries(stored) IN ('{}', fkmysql.other_libraries(configured)) THEN
        EXECUTE format('ALTER DATABASE %I RESET session_preload_libraries', current_database());
        PERFORM fkmysql.preload();
    END IF;
END
$$;

--
-- Going native
--

-- A fix is PostgreSQL text, so it needs PostgreSQL's names for the columns.
CREATE FUNCTION fkmysql.keys_to_native(tables regclass[], for_tools boolean, deferred boolean, dry_run boolean)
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
                reason := format('PostgreSQL refuses it: %s.', SQLERRM);
                fix := 'Change the key''s action.';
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

CREATE OR REPLACE FUNCTION fkmysql.to_native(schema text DEFAULT NULL, dry_run boolean DEFAULT false)
RETURNS TABLE (
    table_schema text,
    table_name text,
    constraint_name text,
    converted boolean,
    reason text,
    fix text
)
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
SELECT * FROM fkmysql.keys_to_native(
    ARRAY(SELECT t.oid FROM fkmysql.visible_tables t WHERE t.schema = COALESCE($1 COLLATE "C", t.schema)),
    for_tools => false, deferred => false, dry_run => $2 IS TRUE)
$$;

-- Schema tools know an id by a default of nextval() on a sequence that the column owns.
CREATE FUNCTION fkmysql.go_native(tables regclass[], deferred boolean)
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
    id record;
BEGIN
    FOR id IN
        SELECT attrelid::regclass AS owner, attname, seqrelid::regclass AS sequence, seqmax,
            pg_get_expr(adbin, adrelid) LIKE 'fkmysql.nextval(%' AS is_ours
        FROM pg_attribute
            JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
            JOIN pg_depend ON refclassid = 'pg_class'::regclass AND classid = refclassid
                AND refobjid = attrelid AND refobjsubid = attnum
            JOIN pg_sequence ON seqrelid = objid AND seqincrement > 0
        WHERE attrelid = ANY (tables) AND atttypid = ANY ('{int2, int4, int8, numeric}'::regtype[])
    LOOP
        -- With a plain sequence, a trigger could not tell a generated id from a given one.
        IF id.is_ours AND NOT EXISTS (SELECT FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid
            WHERE tgrelid = id.owner AND prosrc LIKE '%fkmysql.given\_id(%')
        THEN
            EXECUTE format('ALTER TABLE ONLY %s ALTER %I SET DEFAULT nextval(%L)', id.owner, id.attname, id.sequence);
        END IF;
        -- A plain sequence has not followed the ids that were loaded.
        EXECUTE format('SELECT setval(%L, LEAST(highest, %s)::bigint) FROM %s, (SELECT max(%I) FROM %s) m (highest) '
            'WHERE highest >= last_value', id.sequence, id.seqmax, id.sequence, id.attname, id.owner);
    END LOOP;
    RETURN QUERY SELECT * FROM fkmysql.keys_to_native(tables, for_tools => true, deferred => deferred, dry_run => false);
END
$$;
COMMENT ON FUNCTION fkmysql.go_native IS 'The work of fkmysql-load --native';

--
-- Queries
--

CREATE FUNCTION fkmysql.query(mysql text) RETURNS SETOF json
AS 'MODULE_PATHNAME', 'fkmysql_query' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.query IS 'Runs a MySQL query, and returns each row as a JSON object';

--
-- What translated expressions call. Views and generated columns store these names.
--
-- A function on "string" is made for both text and bytea. Where it takes "strict", true makes an
-- error of a value that MySQL would only warn of.
--

DO $$
DECLARE
    item record;
BEGIN
    FOR item IN
        SELECT DISTINCT name, replace(arguments, 'string', type) AS arguments, replace(result, 'string', type) AS result,
            COALESCE(symbol, name) AS symbol, purpose
        FROM unnest('{text, bytea}'::text[]) type, (VALUES
            ('to_double', 'text, strict', 'float8', NULL, 'The number that a string starts with'),
            ('to_decimal', 'text, strict', 'numeric', NULL, 'The number that a string starts with'),
            ('to_decimal', 'float8', 'numeric', 'double_to_decimal', 'All the digits of a DOUBLE'),
            ('to_whole', 'text, strict', 'numeric', NULL, 'The integer that a string starts with'),
            ('as_unsigned', 'bigint', 'bigint', NULL, 'Checks the range of BIGINT UNSIGNED'),
            ('as_unsigned', 'numeric', 'numeric', 'as_wide_unsigned', 'Checks the range of BIGINT UNSIGNED'),
            ('decimal_cast', 'numeric, integer, integer, strict', 'numeric', NULL, 'A cast to DECIMAL'),
            ('divide', 'numeric, numeric', 'numeric', NULL, 'Division, to as many digits as in MySQL'),
            ('modulo', 'float8, float8', 'float8', NULL, 'MOD of a DOUBLE'),
            ('round_double', 'float8, bigint, boolean', 'float8', NULL, 'ROUND or TRUNCATE of a DOUBLE'),
            ('double_text', 'float8, integer', 'text', NULL, 'A DOUBLE as MySQL writes it'),
            ('float_text', 'real, integer', 'text', NULL, 'A FLOAT as MySQL writes it'),
            ('format_decimal', 'numeric, bigint', 'text', NULL, 'FORMAT'),
            ('format_double', 'float8, bigint', 'text', NULL, 'FORMAT'),
            ('change_base', 'text, bigint, bigint', 'text', NULL, 'CONV'),
            ('left_of', 'string, bigint', 'string', NULL, 'LEFT'),
            ('right_of', 'string, bigint', 'string', NULL, 'RIGHT'),
            ('substring_of', 'string, bigint, bigint', 'string', NULL, 'SUBSTRING'),
            ('substring_up_to', 'string, string, bigint', 'string', NULL, 'SUBSTRING_INDEX'),
            ('pad_left', 'string, bigint, string', 'string', NULL, 'LPAD'),
            ('pad_right', 'string, bigint, string', 'string', NULL, 'RPAD'),
            ('repeat_string', 'string, bigint', 'string', NULL, 'REPEAT'),
            ('replace_string', 'string, string, string', 'string', NULL, 'REPLACE'),
            ('insert_string', 'string, bigint, bigint, string', 'string', NULL, 'INSERT'),
            ('reverse_string', 'string', 'string', NULL, 'REVERSE'),
            ('trim_start', 'string, string', 'string', NULL, 'TRIM(LEADING ...)'),
            ('trim_end', 'string, string', 'string', NULL, 'TRIM(TRAILING ...)'),
            ('trim_both', 'string, string', 'string', NULL, 'TRIM'),
            ('lower_case', 'string', 'string', NULL, 'LOWER'),
            ('upper_case', 'string', 'string', NULL, 'UPPER'),
            ('locate_from', 'string, string, bigint', 'integer', NULL, 'LOCATE'),
            ('find_in_set', 'string, string', 'integer', NULL, 'FIND_IN_SET'),
            ('to_ascii_text', 'text', 'text', NULL, 'Fails unless the string is ASCII'),
            ('months_in_period', 'bigint', 'bigint', NULL, 'A period of PERIOD_ADD as a count of months'),
            ('unhex', 'text', 'bytea', NULL, 'UNHEX'),
            ('from_base64', 'text', 'bytea', NULL, 'FROM_BASE64'),
            ('checksum', 'bytea', 'bigint', NULL, 'CRC32'),
            ('address_number', 'text', 'bigint', NULL, 'INET_ATON'),
            ('address_bytes', 'text', 'bytea', NULL, 'INET6_ATON'),
            ('address_text', 'bytea', 'text', NULL, 'INET6_NTOA'),
            ('regexp_is_like', 'text, text, text', 'boolean', NULL, 'REGEXP'),
            ('regexp_position', 'text, text, text, bigint, bigint, bigint', 'integer', NULL, 'REGEXP_INSTR'),
            ('regexp_part', 'text, text, text, bigint, bigint', 'text', NULL, 'REGEXP_SUBSTR'),
            ('regexp_change', 'text, text, text, bigint, bigint, text', 'text', NULL, 'REGEXP_REPLACE'),
            ('to_datetime', 'text, strict', 'timestamp', NULL, 'A string as a DATETIME'),
            ('to_datetime', 'numeric, strict', 'timestamp', 'number_to_datetime', 'A number as a DATETIME'),
            ('to_time', 'text, strict', 'interval', NULL, 'A string as a TIME'),
            ('to_time', 'numeric, strict', 'interval', 'number_to_time', 'A number as a TIME'),
            ('datetime_to_compare', 'text, strict', 'timestamp', NULL, 'A string that is compared with a date'),
            ('date_text', 'date', 'text', NULL, 'A DATE as MySQL writes it'),
            ('time_text', 'interval, integer', 'text', NULL, 'A TIME as MySQL writes it'),
            ('datetime_text', 'timestamp, integer', 'text', NULL, 'A DATETIME as MySQL writes it'),
            ('add_interval', 'timestamp, interval, strict', 'timestamp', NULL, 'DATE_ADD'),
            ('add_interval_to_text', 'text, interval, boolean, integer, strict', 'text', NULL, 'DATE_ADD on a string'),
            ('add_time_to_text', 'text, interval, integer, strict', 'text', NULL, 'ADDTIME on a string'),
            ('time_between', 'text, text, strict', 'interval', NULL, 'TIMEDIFF on strings'),
            ('interval_of', 'text, integer, integer', 'interval', NULL, 'An INTERVAL of several fields'),
            ('months_between', 'timestamp, timestamp', 'bigint', NULL, 'TIMESTAMPDIFF in months'),
            ('clip_time', 'interval, integer, strict', 'interval', NULL, 'The nearest that a TIME can hold'),
            ('year_and_week', 'timestamp, bigint', 'integer', NULL, 'WEEK and YEARWEEK'),
            ('date_format', 'timestamp, text', 'text', NULL, 'DATE_FORMAT'),
            ('time_format', 'interval, text', 'text', NULL, 'TIME_FORMAT'),
            ('str_to_date', 'text, text, strict', 'timestamp', NULL, 'STR_TO_DATE'),
            ('str_to_time', 'text, text, strict', 'interval', NULL, 'STR_TO_DATE with no date in its format'),
            ('json_normal', 'text, boolean', 'text', NULL, 'JSON as MySQL writes it'),
            ('json_or_null', 'text, strict', 'text', NULL, 'A string, if it is JSON'),
            ('json_quote', 'text', 'text', NULL, 'JSON_QUOTE'),
            ('json_unquote', 'text', 'text', NULL, 'JSON_UNQUOTE'),
            ('json_extract', 'text, text[], boolean', 'text', NULL, 'JSON_EXTRACT'),
            ('json_value_at', 'text, text, boolean', 'text', NULL, 'JSON_VALUE'),
            ('json_kind', 'text', 'text', NULL, 'JSON_TYPE'),
            ('json_length', 'text, text', 'integer', NULL, 'JSON_LENGTH'),
            ('json_depth', 'text', 'integer', NULL, 'JSON_DEPTH'),
            ('json_keys', 'text, text', 'text', NULL, 'JSON_KEYS'),
            ('json_contains', 'text, text, text', 'boolean', NULL, 'JSON_CONTAINS'),
            ('json_contains_path', 'text, text, text[]', 'boolean', NULL, 'JSON_CONTAINS_PATH'),
            ('json_overlaps', 'text, text', 'boolean', NULL, 'JSON_OVERLAPS'),
            ('json_change', 'text, text, text[]', 'text', NULL, 'JSON_SET and its like'),
            ('json_remove', 'text, text[]', 'text', NULL, 'JSON_REMOVE'),
            ('json_merge', 'text[], boolean', 'text', NULL, 'JSON_MERGE_PATCH and JSON_MERGE_PRESERVE'),
            ('geometry_from_text', 'text, bigint, boolean', 'bytea', NULL, 'ST_GeomFromText'),
            ('geometry_text', 'bytea, boolean', 'text', NULL, 'ST_AsText'),
            ('point_at', 'float8, float8', 'bytea', NULL, 'POINT'),
            ('coordinate', 'bytea, boolean, boolean', 'float8', NULL, 'ST_X and ST_Y')
        ) functions (name, arguments, result, symbol, purpose)
    LOOP
        EXECUTE format('CREATE FUNCTION fkmysql.%I(%s) RETURNS %s AS %L, %L LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE',
            item.name, replace(item.arguments, 'strict', 'strict boolean DEFAULT false'), item.result,
            'MODULE_PATHNAME', 'fkmysql_' || item.symbol);
        EXECUTE format('COMMENT ON FUNCTION fkmysql.%I(%s) IS %L',
            item.name, replace(item.arguments, 'strict', 'boolean'), item.purpose);
    END LOOP;

    FOR item IN SELECT * FROM (VALUES
        ('to_integer(numeric)', 'bigint', 'The nearest BIGINT',
            'LEAST(GREATEST($1, -9223372036854775808), 9223372036854775807)'),
        ('to_signed(numeric)', 'bigint', 'The 64 bits of an integer',
            'CASE WHEN $1 > 9223372036854775807 THEN LEAST($1 - 18446744073709551616, -1)
                ELSE GREATEST($1, -9223372036854775808) END'),
        ('to_unsigned(bigint)', 'numeric', '64 bits as a BIGINT UNSIGNED',
            'CASE WHEN $1 < 0 THEN $1 + 18446744073709551616 ELSE $1 END'),
        ('rounded_bits(numeric)', 'bigint', 'A fraction as HEX sees it',
            'CASE WHEN $1 <= -9223372036854775808 THEN -1 ELSE fkmysql.to_signed(round($1)) END'),
        ('decimal_to_unsigned(numeric)', 'numeric', 'The nearest BIGINT UNSIGNED',
            'LEAST(GREATEST($1, 0), 18446744073709551615)'),
        ('shift_left(bigint, bigint)', 'bigint', 'MySQL''s <<',
            'CASE WHEN $2 BETWEEN 0 AND 63 THEN $1 << $2::integer ELSE 0 END'),
        ('shift_right(bigint, bigint)', 'bigint', 'MySQL''s >>',
            'CASE WHEN $2 BETWEEN 0 AND 63 THEN ($1::bit(64) >> $2::integer)::bigint ELSE 0 END'),
        ('within(float8, float8, float8)', 'float8', 'NULL outside a range', 'CASE WHEN $1 BETWEEN $2 AND $3 THEN $1 END'),
        ('positive(float8)', 'float8', 'NULL unless it is above zero', 'CASE WHEN $1 > 0 THEN $1 END'),
        ('logarithm(float8, float8)', 'float8', 'LOG to a base', 'CASE WHEN $1 > 0 AND $2 > 0 AND $2 <> 1 THEN ln($1) / ln($2) END'),
        ('set_bits(text, text[])', 'numeric', 'A SET as a number',
            '(SELECT fkmysql.to_unsigned(COALESCE(bit_or(1::bigint << (array_position($2, member) - 1)), 0))
                FROM string_to_table($1, '','') member)'),
        ('to_year(bigint)', 'bigint', 'A number as a YEAR',
            '$1 + CASE WHEN $1 BETWEEN 1 AND 69 THEN 2000 WHEN $1 BETWEEN 70 AND 99 THEN 1900 ELSE 0 END'),
        ('bits_to_bytes(bit)', 'bytea', 'A BIT as a binary string',
            'substr(int8send($1::bigint), 9 - (length($1) + 7) / 8)'),
        ('encode_as(text, name)', 'bytea', 'A string''s bytes in a character set', 'convert_to($1, $2)'),
        ('decode_as(bytea, name)', 'text', 'Bytes as a string in a character set', 'convert_from($1, $2)'),
        ('zero_filled(text, integer)', 'text', 'ZEROFILL', 'lpad($1, GREATEST(length($1), $2), ''0'')'),
        ('to_base64(bytea)', 'text', 'TO_BASE64', 'rtrim(encode($1, ''base64''), chr(10))'),
        ('first_code(bytea)', 'bigint', 'ORD', '(''x'' || lpad(encode($1, ''hex''), 16, ''0''))::bit(64)::bigint'),
        ('code_bytes(bigint[])', 'bytea', 'CHAR',
            '(SELECT COALESCE(string_agg(COALESCE(NULLIF(ltrim(substr(int8send(code), 5), ''\x00''::bytea), ''''), ''\x00''), '''' ORDER BY n), '''')
                FROM unnest($1) WITH ORDINALITY codes (code, n) WHERE code IS NOT NULL)'),
        ('join_bytes(bytea, bytea[])', 'bytea', 'CONCAT_WS on binary strings',
            '(SELECT COALESCE(string_agg(item, $1 ORDER BY n), '''') FROM unnest($2) WITH ORDINALITY items (item, n))'),
        ('make_set(bigint, text[])', 'text', 'MAKE_SET',
            '(SELECT COALESCE(string_agg(item, '','' ORDER BY n), '''')
                FROM unnest($2) WITH ORDINALITY items (item, n) WHERE fkmysql.shift_right($1, n - 1) & 1 = 1)'),
        ('export_set(bigint, text, text, text, bigint)', 'text', 'EXPORT_SET',
            '(SELECT COALESCE(string_agg(CASE WHEN $1 >> n & 1 = 1 THEN $2 ELSE $3 END, $4 ORDER BY n), '''')
                FROM generate_series(0, 63) n WHERE n < $5 OR $5 < 0)'),
        ('quote_string(text)', 'text', 'QUOTE',
            'chr(39) || replace(regexp_replace($1, ''[\\'''']'', ''\\\&'', ''g''), chr(26), ''\Z'') || chr(39)'),
        ('dotted_address(bigint)', 'text', 'INET_NTOA',
            'CASE WHEN $1 BETWEEN 0 AND 4294967295 THEN host(''0.0.0.0''::inet + $1) END'),
        ('uuid_to_bin(text, boolean)', 'bytea', 'UUID_TO_BIN',
            '(SELECT CASE WHEN $2 THEN substr(b, 7, 2) || substr(b, 5, 2) || substr(b, 1, 4) || substr(b, 9) ELSE b END
                FROM uuid_send($1::uuid) b)'),
        ('bin_to_uuid(bytea, boolean)', 'text', 'BIN_TO_UUID',
            'encode(CASE WHEN $2 THEN substr($1, 5, 4) || substr($1, 3, 2) || substr($1, 1, 2) || substr($1, 9)
                ELSE $1 END, ''hex'')::uuid::text'),
        ('json_array_of(text[])', 'text', 'JSON_ARRAY', '''['' || array_to_string($1, '', '') || '']'''),
        ('json_object_of(text[])', 'text', 'JSON_OBJECT', '''{'' || array_to_string($1, '', '') || ''}'''),
        ('time_or_null(interval)', 'interval', 'NULL beyond the range of TIME',
            'CASE WHEN $1 > ''-839:00'' AND $1 < ''839:00'' THEN EXTRACT(epoch FROM $1) * interval ''1 second'' END'),
        ('time_of_parts(bigint, bigint, numeric)', 'interval', 'MAKETIME',
            'CASE WHEN $2 BETWEEN 0 AND 59 AND $3 >= 0 AND $3 < 60 THEN
                (LEAST(abs($1), 839) * 3600 + $2 * 60 + trunc($3, 6)) * sign($1 + 0.5) * interval ''1 second'' END'),
        ('date_of_parts(bigint, bigint)', 'date', 'MAKEDATE',
            'CASE WHEN $1 BETWEEN 0 AND 9999 AND $2 BETWEEN 1 AND 3652424 THEN fkmysql.add_interval(
                make_date((CASE WHEN $1 = 0 THEN 2000 ELSE fkmysql.to_year($1) END)::integer, 1, 1), ($2 - 1) * interval ''1 day'')::date END'),
        ('date_of_day(bigint)', 'date', 'FROM_DAYS',
            'CASE WHEN $1 BETWEEN 366 AND 3652424 THEN date ''0001-01-01'' + ($1 - 366)::integer
                ELSE fkmysql.to_datetime(LEAST(GREATEST($1, 0), 0)::numeric)::date END'),
        ('period_of_months(bigint)', 'bigint', 'A count of months as a period', '$1 / 12 * 100 + $1 % 12 + 1'),
        ('unix_time(timestamptz, bigint, numeric)', 'numeric', 'UNIX_TIMESTAMP, up to a limit',
            'CASE WHEN EXTRACT(epoch FROM $1) >= 0 AND EXTRACT(epoch FROM $1) < $2 + 1 THEN EXTRACT(epoch FROM $1)
                ELSE NULLIF($3, -1) END'),
        ('from_unixtime(numeric, bigint)', 'timestamptz', 'FROM_UNIXTIME, up to a limit',
            'CASE WHEN $1 >= 0 AND $1 < $2 + 1 THEN to_timestamp(trunc($1)) + trunc($1 % 1, 6) * interval ''1 second'' END'),
        ('convert_zone(timestamp, text, text)', 'timestamp', 'CONVERT_TZ',
            '(SELECT CASE WHEN EXTRACT(epoch FROM instant) NOT BETWEEN 1 AND 2147483647 THEN $1
                    WHEN $3 ~ ''^[-+]'' THEN instant AT TIME ZONE $3::interval ELSE instant AT TIME ZONE $3 END
                FROM (SELECT CASE WHEN $2 ~ ''^[-+]'' THEN $1 AT TIME ZONE $2::interval ELSE $1 AT TIME ZONE $2 END) t (instant))'),
        -- These two read the time zone. A generated column may call them, as it may in MySQL.
        ('local_time(timestamptz)', 'timestamp', 'A TIMESTAMP in the writer''s time zone', '$1::timestamp'),
        ('zoned_time(timestamp)', 'timestamptz', 'A DATETIME in the writer''s time zone', '$1::timestamptz')
    ) functions (signature, result, purpose, body)
    LOOP
        EXECUTE format('CREATE FUNCTION fkmysql.%s RETURNS %s LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN %s',
            item.signature, item.result, item.body);
        EXECUTE format('COMMENT ON FUNCTION fkmysql.%s IS %L', item.signature, item.purpose);
    END LOOP;

    -- A body that is a string is parsed under its caller's collation.
    FOR item IN SELECT * FROM (VALUES
        ('greatest_of(anycompatible, anycompatible)', 'anycompatible', 'GREATEST', 'SELECT GREATEST($1, $2)'),
        ('least_of(anycompatible, anycompatible)', 'anycompatible', 'LEAST', 'SELECT LEAST($1, $2)'),
        ('compare(anycompatible, anycompatible)', 'integer', 'STRCMP',
            'SELECT ($1 OPERATOR(pg_catalog.>) $2)::pg_catalog.int4 OPERATOR(pg_catalog.-) ($1 OPERATOR(pg_catalog.<) $2)::pg_catalog.int4'),
        ('join_distinct(anyarray, anyelement)', 'anyelement', 'GROUP_CONCAT(DISTINCT ...)',
            'SELECT pg_catalog.string_agg(item, $2 ORDER BY n) FROM (SELECT DISTINCT ON (item) *
                FROM pg_catalog.unnest($1) WITH ORDINALITY items (item, n) ORDER BY item, n) firsts')
    ) functions (signature, result, purpose, body)
    LOOP
        EXECUTE format('CREATE FUNCTION fkmysql.%s RETURNS %s LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS %L',
            item.signature, item.result, item.body);
        EXECUTE format('COMMENT ON FUNCTION fkmysql.%s IS %L', item.signature, item.purpose);
    END LOOP;
END
$$;

CREATE FUNCTION fkmysql.json_key(text) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_json_key' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.json_key IS 'A key of JSON_OBJECT, which may not be NULL';

CREATE FUNCTION fkmysql.some_random_bytes(bigint) RETURNS bytea
AS 'MODULE_PATHNAME', 'fkmysql_some_random_bytes' LANGUAGE c STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.some_random_bytes IS 'RANDOM_BYTES';

CREATE FUNCTION fkmysql.assign_variable(key text, value anyelement) RETURNS anyelement
AS 'MODULE_PATHNAME', 'fkmysql_assign_variable' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.assign_variable IS 'MySQL''s :=';

CREATE FUNCTION fkmysql.keep_first(internal, anyelement) RETURNS internal
AS 'MODULE_PATHNAME', 'fkmysql_keep_first' LANGUAGE c IMMUTABLE;
COMMENT ON FUNCTION fkmysql.keep_first IS 'The step of any_of_group';

CREATE FUNCTION fkmysql.kept_first(internal, anyelement) RETURNS anyelement
AS 'MODULE_PATHNAME', 'fkmysql_kept_first' LANGUAGE c IMMUTABLE;
COMMENT ON FUNCTION fkmysql.kept_first IS 'The result of any_of_group';

CREATE AGGREGATE fkmysql.any_of_group(anyelement) (
    STYPE = internal, SFUNC = fkmysql.keep_first, FINALFUNC = fkmysql.kept_first, FINALFUNC_EXTRA, SSPACE = 64
);
COMMENT ON AGGREGATE fkmysql.any_of_group(anyelement) IS 'A column that GROUP BY does not name';

CREATE FUNCTION fkmysql.generate_column(owner regclass, name name, expression text) RETURNS void
AS 'MODULE_PATHNAME', 'fkmysql_generate_column' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.generate_column IS 'Makes a column generated again, after one that it reads has changed type';

--
-- More of INFORMATION_SCHEMA. The prefix keeps these from hiding a table when fkmysql is on the search path.
--

-- The planner hook knows a condition on a table's name by this call of table_name.
CREATE OR REPLACE VIEW fkmysql.visible_tables AS
SELECT c.oid, n.nspname::text COLLATE fkmysql.utf8mb4_0900_as_ci AS schema,
    fkmysql.table_name(c.oid) COLLATE fkmysql.utf8mb4_0900_as_ci AS name
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE c.relkind IN ('r', 'p', 'v') AND c.relpersistence <> 't'
    AND n.nspname NOT IN ('pg_catalog', 'information_schema', 'fkmysql')
    AND (has_table_privilege(c.oid, 'DELETE, TRUNCATE, TRIGGER')
        OR has_any_column_privilege(c.oid, 'SELECT, INSERT, UPDATE, REFERENCES'));

ALTER FUNCTION fkmysql.table_name COST 50;

CREATE FUNCTION fkmysql.tables_by_name(names text[], children boolean) RETURNS oid[]
AS 'MODULE_PATHNAME', 'fkmysql_tables_by_name' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION fkmysql.tables_by_name IS 'The tables that may have these names in MySQL, or their children';

CREATE FUNCTION fkmysql.table_details(regclass)
RETURNS TABLE (engine text, collation_name text, auto_increment numeric, options text)
AS 'MODULE_PATHNAME', 'fkmysql_table_details' LANGUAGE c STABLE STRICT ROWS 1;
COMMENT ON FUNCTION fkmysql.table_details IS 'What INFORMATION_SCHEMA.TABLES says of a table';

CREATE FUNCTION fkmysql.column_details(regclass)
RETURNS TABLE (
    column_name text,
    ordinal_position integer,
    column_default text,
    is_nullable text,
    data_type text,
    character_maximum_length bigint,
    character_octet_length bigint,
    numeric_precision integer,
    numeric_scale integer,
    datetime_precision integer,
    character_set_name text,
    collation_name text,
    column_type text,
    column_key text,
    extra text,
    privileges text,
    column_comment text,
    generation_expression text,
    plain_default text
)
AS 'MODULE_PATHNAME', 'fkmysql_column_details' LANGUAGE c STABLE STRICT ROWS 10;
COMMENT ON FUNCTION fkmysql.column_details IS 'What INFORMATION_SCHEMA.COLUMNS says of a table''s columns';

CREATE VIEW fkmysql.mysql_schemata AS
SELECT 'def'::text AS catalog_name, nspname::text COLLATE fkmysql.utf8mb4_0900_as_ci AS schema_name,
    split_part(collation_name, '_', 1) AS default_character_set_name, collation_name AS default_collation_name,
    NULL::text AS sql_path
FROM pg_namespace n, COALESCE((
    SELECT collname::text COLLATE "default" FROM pg_type t JOIN pg_collation c ON c.oid = typcollation
    WHERE typname = 'fkmysql_default_collation' AND typnamespace = n.oid), 'utf8mb4_bin') collation_name
WHERE nspname !~ '^pg_' AND nspname <> 'fkmysql' AND has_schema_privilege(n.oid, 'USAGE, CREATE');
COMMENT ON VIEW fkmysql.mysql_schemata IS 'MySQL''s INFORMATION_SCHEMA.SCHEMATA';

CREATE VIEW fkmysql.mysql_tables AS
SELECT 'def'::text AS table_catalog, t.schema AS table_schema, t.name AS table_name,
    CASE WHEN relkind = 'v' THEN 'VIEW' ELSE 'BASE TABLE' END AS table_type, d.engine,
    CASE WHEN relkind <> 'v' THEN 10 END AS version, CASE WHEN relkind <> 'v' THEN 'Dynamic' END AS row_format,
    CASE WHEN relkind <> 'v' THEN GREATEST(pg_stat_get_live_tuples(t.oid), 0) END AS table_rows,
    NULL::bigint AS avg_row_length, CASE WHEN relkind <> 'v' THEN pg_table_size(t.oid) END AS data_length,
    NULL::bigint AS max_data_length, CASE WHEN relkind <> 'v' THEN pg_indexes_size(t.oid) END AS index_length,
    NULL::bigint AS data_free, d.auto_increment, NULL::timestamp AS create_time, NULL::timestamp AS update_time,
    NULL::timestamp AS check_time, d.collation_name AS table_collation, NULL::bigint AS checksum,
    d.options AS create_options,
    CASE WHEN relkind = 'v' THEN 'VIEW' ELSE COALESCE(obj_description(t.oid, 'pg_class'), '') END AS table_comment
FROM fkmysql.visible_tables t JOIN pg_class c ON c.oid = t.oid, fkmysql.table_details(t.oid) d;
COMMENT ON VIEW fkmysql.mysql_tables IS 'MySQL''s INFORMATION_SCHEMA.TABLES';

CREATE VIEW fkmysql.mysql_columns AS
SELECT 'def'::text AS table_catalog, schema AS table_schema, name AS table_name,
    column_name COLLATE fkmysql.utf8mb4_0900_as_ci AS column_name, ordinal_position, column_default, is_nullable,
    data_type, character_maximum_length, character_octet_length, numeric_precision, numeric_scale, datetime_precision,
    character_set_name, collation_name, column_type, column_key, extra, privileges, column_comment, generation_expression
FROM fkmysql.visible_tables t, fkmysql.column_details(t.oid);
COMMENT ON VIEW fkmysql.mysql_columns IS 'MySQL''s INFORMATION_SCHEMA.COLUMNS';

CREATE VIEW fkmysql.mysql_views AS
SELECT 'def'::text AS table_catalog, t.schema AS table_schema, t.name AS table_name,
    pg_get_viewdef(t.oid) AS view_definition,
    CASE WHEN 'check_option=cascaded' = ANY (reloptions) THEN 'CASCADED'
        WHEN 'check_option=local' = ANY (reloptions) THEN 'LOCAL' ELSE 'NONE' END AS check_option,
    CASE WHEN pg_relation_is_updatable(t.oid, false) & 4 <> 0 THEN 'YES' ELSE 'NO' END AS is_updatable,
    pg_get_userbyid(relowner)::text COLLATE "default" AS definer,
    CASE WHEN reloptions && '{security_invoker=true, security_invoker=on}' THEN 'INVOKER' ELSE 'DEFINER' END AS security_type,
    'utf8mb4'::text AS character_set_client, 'utf8mb4_general_ci'::text AS collation_connection
FROM fkmysql.visible_tables t JOIN pg_class c ON c.oid = t.oid
WHERE relkind = 'v';
COMMENT ON VIEW fkmysql.mysql_views IS 'MySQL''s INFORMATION_SCHEMA.VIEWS';

CREATE VIEW fkmysql.mysql_check_constraints AS
SELECT 'def'::text AS constraint_catalog, schema AS constraint_schema, table_name, name AS constraint_name,
    expression AS check_clause
FROM fkmysql.visible_indexes
WHERE kind = 'CHECK';
COMMENT ON VIEW fkmysql.mysql_check_constraints IS 'MySQL''s INFORMATION_SCHEMA.CHECK_CONSTRAINTS';

GRANT SELECT ON fkmysql.mysql_schemata, fkmysql.mysql_tables, fkmysql.mysql_columns, fkmysql.mysql_views,
    fkmysql.mysql_check_constraints TO PUBLIC;

--
-- Stored programs
--

CREATE FUNCTION fkmysql.call(procedure text, VARIADIC arguments "any") RETURNS TABLE (result_set integer, "row" json)
AS 'MODULE_PATHNAME', 'fkmysql_call' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.call(text, "any") IS 'Calls a MySQL procedure, and returns the rows of its result sets';

CREATE FUNCTION fkmysql.call(procedure text) RETURNS TABLE (result_set integer, "row" json)
AS 'MODULE_PATHNAME', 'fkmysql_call' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.call(text) IS 'Calls a MySQL procedure that has no parameters';

CREATE FUNCTION fkmysql.fit(value anyelement, mysql_type text) RETURNS anyelement
AS 'MODULE_PATHNAME', 'fkmysql_fit' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fkmysql.fit IS 'A value as a MySQL variable of that type holds it';

CREATE FUNCTION fkmysql.given_id(id anyelement, of_table oid) RETURNS anyelement
AS 'MODULE_PATHNAME', 'fkmysql_given_id' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.given_id IS 'In a BEFORE INSERT trigger, 0 for an id that is to be generated';

CREATE FUNCTION fkmysql.fire_now(regprocedure, oid, old_row tid, new_row tid) RETURNS boolean
AS 'MODULE_PATHNAME', 'fkmysql_fire_now' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.fire_now IS 'Runs an AFTER trigger from its WHEN clause, before the next row is written';

CREATE FUNCTION fkmysql.offered_row(anyelement) RETURNS anyelement
AS 'MODULE_PATHNAME', 'fkmysql_offered_row' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.offered_row IS 'The row of an upsert, as the BEFORE INSERT triggers left it';

CREATE FUNCTION fkmysql.run(mysql text, variables text DEFAULT '', "values" record DEFAULT NULL,
    trigger_table oid DEFAULT 0) RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_run' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.run IS 'Translates and runs one statement of a stored program';

CREATE FUNCTION fkmysql.run_call(mysql text, variables text DEFAULT '', "values" record DEFAULT NULL,
    trigger_table oid DEFAULT 0, softly boolean DEFAULT false) RETURNS record
AS 'MODULE_PATHNAME', 'fkmysql_run_call' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.run_call IS 'Runs a stored program''s CALL, and returns the values as it leaves them';

CREATE FUNCTION fkmysql.query_for(mysql text, variables text DEFAULT '', "values" record DEFAULT NULL,
    trigger_table oid DEFAULT 0, targets text DEFAULT '') RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_query_for' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.query_for IS 'Translates a stored program''s query or expression, for EXECUTE';

CREATE FUNCTION fkmysql.send(refcursor) RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_send' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.send IS 'Makes a cursor''s rows a result set of the running procedure, and closes it';

CREATE TYPE fkmysql.condition AS (
    number integer, state text, message text, is_warning boolean, raised_state text, detail text, constraint_name text);
COMMENT ON TYPE fkmysql.condition IS 'An error or warning, by MySQL''s number and SQLSTATE and as it was raised';

CREATE FUNCTION fkmysql.new_condition(number integer, state text, message text, is_warning boolean DEFAULT false)
RETURNS fkmysql.condition LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ROW(number, state, message, is_warning, state, 'MySQL error ' || number::text || ' (' || state || ').', '')
    ::fkmysql.condition;
COMMENT ON FUNCTION fkmysql.new_condition IS 'The condition that SIGNAL raises';

CREATE FUNCTION fkmysql.caught(state text, message text, detail text, constraint_name text) RETURNS fkmysql.condition
AS 'MODULE_PATHNAME', 'fkmysql_caught' LANGUAGE c STABLE STRICT;
COMMENT ON FUNCTION fkmysql.caught IS 'The condition for an error. One that no handler may have is raised again';

CREATE FUNCTION fkmysql.raise(fkmysql.condition) RETURNS void
AS 'MODULE_PATHNAME', 'fkmysql_raise' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.raise IS 'Raises a condition';

CREATE FUNCTION fkmysql.fail(fkmysql.condition) RETURNS void
AS 'MODULE_PATHNAME', 'fkmysql_fail' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.fail IS 'Raises a condition once the procedure has ended, if its caller can keep its work';

CREATE FUNCTION fkmysql.failure() RETURNS fkmysql.condition
AS 'MODULE_PATHNAME', 'fkmysql_failure' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.failure IS 'What the procedure of the latest run_call failed with, or NULL';

CREATE FUNCTION fkmysql.start_transaction() RETURNS bigint
AS 'MODULE_PATHNAME', 'fkmysql_start_transaction' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.start_transaction IS 'Notes a procedure''s START TRANSACTION, and numbers it';

CREATE FUNCTION fkmysql.commit() RETURNS void
AS 'MODULE_PATHNAME', 'fkmysql_commit' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.commit IS 'Notes a procedure''s COMMIT, which no later ROLLBACK of it undoes';

CREATE FUNCTION fkmysql.in_transaction(bigint) RETURNS boolean
AS 'MODULE_PATHNAME', 'fkmysql_in_transaction' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.in_transaction IS 'Whether a procedure''s transaction is still open';

CREATE FUNCTION fkmysql.rolls_back(bigint) RETURNS boolean
AS 'MODULE_PATHNAME', 'fkmysql_rolls_back' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.rolls_back IS 'Notes a procedure''s ROLLBACK, and says whether it has anything to undo';

CREATE FUNCTION fkmysql.leave_transaction(bigint, autocommits boolean) RETURNS void
AS 'MODULE_PATHNAME', 'fkmysql_leave_transaction' LANGUAGE c;
COMMENT ON FUNCTION fkmysql.leave_transaction IS 'Warns of a transaction that a procedure leaves open';

CREATE VIEW fkmysql.mysql_programs AS
SELECT p.oid AS function, n.nspname::text COLLATE fkmysql.utf8mb4_0900_as_ci AS schema,
    (facts ->> 'name') COLLATE fkmysql.utf8mb4_0900_as_ci AS name, kind, facts, t.oid AS trigger, timing, event,
    table_name, definer, prosecdef AS runs_as_owner, to_timestamp((facts ->> 'created')::float8)::timestamp AS created,
    (SELECT substr(item, length('fkmysql.sql_mode=') + 1) FROM unnest(proconfig) item
        WHERE starts_with(item, 'fkmysql.sql_mode=')) COLLATE "default" AS sql_mode,
    format('CREATE DEFINER=`%s`@`%%` %s `%s`', replace(rtrim(definer, '@%'), '`', '``'), kind, replace(facts ->> 'name', '`', '``'))
    || CASE WHEN kind = 'TRIGGER' THEN format(' %s %s ON `%s` FOR EACH ROW ', timing, event, replace(table_name, '`', '``'))
        ELSE concat('(', facts ->> 'parameters', ')', ' RETURNS' || substring(facts ->> 'returns' FROM ' .*'), E'\n',
            '    ' || (facts ->> 'data_access') || E'\n', CASE WHEN facts ? 'deterministic' THEN E'    DETERMINISTIC\n' END,
            CASE WHEN NOT prosecdef THEN E'    SQL SECURITY INVOKER\n' END,
            '    COMMENT ''' || replace(replace(facts ->> 'comment', '\', '\\'), '''', '''''') || E'''\n') END
    || (facts ->> 'body') COLLATE "default" AS definition,
    'utf8mb4'::text AS character_set_client, 'utf8mb4_general_ci'::text AS collation_connection,
    default_collation_name AS database_collation
FROM pg_proc p
    JOIN pg_namespace n ON n.oid = pronamespace
    JOIN fkmysql.mysql_schemata ON schema_name COLLATE "C" = nspname
    JOIN pg_seclabel l ON objoid = p.oid AND classoid = 'pg_proc'::regclass AND provider = 'fkmysql'
    LEFT JOIN pg_trigger t ON tgfoid = p.oid,
    LATERAL (SELECT label::jsonb, label::jsonb ->> 'kind', pg_get_userbyid(proowner)::text COLLATE "default" || '@%',
        CASE WHEN tgtype & 2 <> 0 THEN 'BEFORE' ELSE 'AFTER' END,
        CASE WHEN tgtype & 4 <> 0 THEN 'INSERT' WHEN tgtype & 8 <> 0 THEN 'DELETE' ELSE 'UPDATE' END,
        fkmysql.table_name(tgrelid) COLLATE fkmysql.utf8mb4_0900_as_ci) details (facts, kind, definer, timing, event, table_name)
WHERE p.oid >= 16384;
COMMENT ON VIEW fkmysql.mysql_programs IS 'The functions that were made from MySQL''s triggers and routines';

CREATE VIEW fkmysql.mysql_triggers AS
SELECT 'def'::text AS trigger_catalog, schema AS trigger_schema, name AS trigger_name, event AS event_manipulation,
    'def'::text AS event_object_catalog, schema AS event_object_schema, table_name AS event_object_table,
    rank() OVER (PARTITION BY tgrelid, timing, event ORDER BY tgname) AS action_order, NULL::text AS action_condition,
    facts ->> 'body' AS action_statement, 'ROW'::text AS action_orientation, timing AS action_timing,
    NULL::text AS action_reference_old_table, NULL::text AS action_reference_new_table,
    'OLD'::text AS action_reference_old_row, 'NEW'::text AS action_reference_new_row, created, sql_mode, definer,
    character_set_client, collation_connection, database_collation
FROM fkmysql.mysql_programs JOIN pg_trigger t ON t.oid = trigger;
COMMENT ON VIEW fkmysql.mysql_triggers IS 'MySQL''s INFORMATION_SCHEMA.TRIGGERS';

CREATE VIEW fkmysql.mysql_routines AS
SELECT name AS specific_name, 'def'::text AS routine_catalog, schema AS routine_schema, name AS routine_name,
    kind COLLATE fkmysql.utf8mb4_0900_as_ci AS routine_type,
    COALESCE(substring(facts ->> 'result_type' FROM '^\w+'), '') AS data_type, facts ->> 'result_type' AS dtd_identifier,
    'SQL'::text AS routine_body, facts ->> 'body' AS routine_definition, NULL::text AS external_name,
    NULL::text AS external_language, 'SQL'::text AS parameter_style,
    CASE WHEN facts ? 'deterministic' THEN 'YES' ELSE 'NO' END AS is_deterministic,
    COALESCE(facts ->> 'data_access', 'CONTAINS SQL') AS sql_data_access, NULL::text AS sql_path,
    CASE WHEN runs_as_owner THEN 'DEFINER' ELSE 'INVOKER' END AS security_type, created, created AS last_altered, sql_mode,
    COALESCE(facts ->> 'comment', '') AS routine_comment, definer, character_set_client, collation_connection,
    database_collation
FROM fkmysql.mysql_programs
WHERE kind <> 'TRIGGER';
COMMENT ON VIEW fkmysql.mysql_routines IS 'MySQL''s INFORMATION_SCHEMA.ROUTINES';

GRANT SELECT ON fkmysql.mysql_programs, fkmysql.mysql_triggers, fkmysql.mysql_routines TO PUBLIC;

--
-- Indexes for LIKE 'abc%' and for id = LAST_INSERT_ID().
--

CREATE FUNCTION fkmysql.like_support(internal) RETURNS internal
AS 'MODULE_PATHNAME', 'fkmysql_like_support' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.like_support IS 'Tells the planner what range of an index LIKE can match in';

ALTER FUNCTION fkmysql.matches_like SUPPORT fkmysql.like_support;
ALTER FUNCTION pg_catalog.last_insert_id() STABLE;

CREATE FUNCTION fkmysql.publish_schemas(staging name[], real_names name[]) RETURNS void
AS 'MODULE_PATHNAME', 'fkmysql_publish_schemas' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.publish_schemas IS 'For fkmysql-load --jobs: moves the loaded tables to their real schemas';

CREATE FUNCTION fkmysql.defer_indexes_for(regclass, latest_rows bigint, rising_column integer) RETURNS text
AS 'MODULE_PATHNAME', 'fkmysql_defer_indexes_for' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.defer_indexes_for
IS 'For fkmysql-load: leaves to build_indexes what it pays to, and returns plain, unique or NULL';

CREATE FUNCTION fkmysql.pause_column_rules(regclass) RETURNS boolean
AS 'MODULE_PATHNAME', 'fkmysql_pause_column_rules' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.pause_column_rules IS 'For fkmysql-load: lets a COPY into a new table store its rows in batches';

CREATE FUNCTION fkmysql.resume_column_rules(highest_id bigint) RETURNS void
AS 'MODULE_PATHNAME', 'fkmysql_resume_column_rules' LANGUAGE c STRICT;
COMMENT ON FUNCTION fkmysql.resume_column_rules IS 'For fkmysql-load: ends the pause, and moves the counter past the rows';
