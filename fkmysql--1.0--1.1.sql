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
    event text;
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
        FOREACH event IN ARRAY '{UPDATE, DELETE}'::text[] LOOP
            IF deferred OR (for_tools AND key.definition !~ format(' ON %s RESTRICT[A-Z ]*$', event)) THEN
                key.clause := regexp_replace(key.clause, format(' ON %s RESTRICT(?=[A-Z ]*$)', event), '');
            END IF;
        END LOOP;
        BEGIN
            IF key.parent IS NULL THEN
                reason := format('Its parent table %s does not exist.', key.parent_table);
                fix := 'Create the parent, or drop the key.';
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
        IF id.is_ours THEN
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
