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
