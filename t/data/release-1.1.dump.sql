
SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE EXTENSION IF NOT EXISTS fkmysql WITH SCHEMA pg_catalog;

COMMENT ON EXTENSION fkmysql IS 'MySQL and InnoDB foreign keys, syntax and metadata';

CREATE TYPE public.member_tier_enum AS ENUM (
    'basic',
    'gold'
);

CREATE FUNCTION public.counted_trigger() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public', 'pg_temp'
    SET "fkmysql.dialect" TO 'mysql'
    SET "fkmysql.sql_mode" TO 'STRICT_TRANS_TABLES'
    SET "fkmysql.keep_names" TO 'off'
    SET "fkmysql.lower_case_table_names" TO '1'
    AS $$
#variable_conflict use_variable
BEGIN
    PERFORM fkmysql.run('INSERT INTO tally VALUES (NEW.member, 1, @clerk) ON DUPLICATE KEY UPDATE loans = loans + 1', 'NEW.`member`', ROW(NEW.member), TG_RELID);
    RETURN NULL;
END;
$$;

SECURITY LABEL FOR fkmysql ON FUNCTION public.counted_trigger() IS '{"format": 1, "kind": "TRIGGER", "name": "counted", "body": "INSERT INTO tally VALUES (NEW.member, 1, @clerk) ON DUPLICATE KEY UPDATE loans = loans + 1", "created": "1798603605", "digest": "cd03bdb89505", "writes": true, "loaded": true}';

CREATE FUNCTION public.fee_for(who bigint) RETURNS numeric
    LANGUAGE plpgsql
    SET search_path TO 'public', 'pg_temp'
    SET "fkmysql.dialect" TO 'mysql'
    SET "fkmysql.sql_mode" TO 'STRICT_TRANS_TABLES'
    SET "fkmysql.keep_names" TO 'off'
    SET "fkmysql.lower_case_table_names" TO '1'
    AS $$
#variable_conflict use_variable
BEGIN
    who := fkmysql.fit(who, 'int');
    RETURN fkmysql.fit((SELECT round(CASE WHEN ((CASE member.tier WHEN 'basic' THEN 'basic' WHEN 'gold' THEN 'gold' END) COLLATE fkmysql.utf8mb4_general_ci) = 'gold' THEN fkmysql.divide(10, 4) ELSE 5::numeric END, 4) FROM member WHERE member.id = who), 'decimal(6,2)');
END;
$$;

SECURITY LABEL FOR fkmysql ON FUNCTION public.fee_for(who bigint) IS '{"format": 1, "kind": "FUNCTION", "name": "fee_for", "parameters": "who INT", "signature": "`who` int", "returns": "`result` decimal(6,2)", "result_type": "decimal(6,2)", "body": "RETURN (SELECT IF(tier = ''gold'', 10 / 4, 5) FROM member WHERE id = who)", "data_access": "READS SQL DATA", "created": "1798603605", "digest": "63daba866d32", "loaded": true}';

CREATE PROCEDURE public.lend_to_all(OUT refused bigint)
    LANGUAGE plpgsql
    SET search_path TO 'public', 'pg_temp'
    SET "fkmysql.dialect" TO 'mysql'
    SET "fkmysql.sql_mode" TO 'STRICT_TRANS_TABLES'
    SET "fkmysql.keep_names" TO 'off'
    SET "fkmysql.lower_case_table_names" TO '1'
    AS $$
#variable_conflict use_variable
DECLARE
    who integer;
    everyone_at integer;
    everyone_rows integer;
    fault fkmysql.condition;
    fault_detail text;
    fault_constraint text;
    everyone_who integer[];
    result_set refcursor;
BEGIN
    <<program>>
    BEGIN
        <<failed>>
        BEGIN
            refused := fkmysql.fit('0'::bigint, 'int');
            <<block>>
            BEGIN
                <<unhandled>>
                BEGIN
                    IF everyone_at IS NULL THEN
                        BEGIN
                            SELECT count(*), array_agg(fkmysql_row.id::integer) FROM (SELECT fkmysql_rows.id FROM ((SELECT member.id FROM member WHERE member.active) UNION (SELECT 404::bigint)) AS fkmysql_rows (id) ORDER BY fkmysql_rows.id NULLS FIRST) AS fkmysql_row (id) INTO everyone_rows, everyone_who;
                            everyone_at := 0;
                        EXCEPTION WHEN OTHERS THEN
                            GET STACKED DIAGNOSTICS fault_detail = PG_EXCEPTION_DETAIL, fault_constraint = CONSTRAINT_NAME;
                            fault := fkmysql.caught(SQLSTATE, SQLERRM, fault_detail, fault_constraint);
                            IF fault.number = 1452 THEN
                                BEGIN
                                    refused := fkmysql.fit(refused + 1, 'int');
                                EXCEPTION WHEN OTHERS THEN
                                    GET STACKED DIAGNOSTICS fault_detail = PG_EXCEPTION_DETAIL, fault_constraint = CONSTRAINT_NAME;
                                    fault := fkmysql.caught(SQLSTATE, SQLERRM, fault_detail, fault_constraint);
                                    EXIT failed;
                                END;
                            ELSIF fault.state LIKE '02%' THEN
                                EXIT unhandled;
                            ELSE
                                PERFORM fkmysql.raise(fault);
                            END IF;
                        END;
                    ELSE
                        RAISE SQLSTATE '24000' USING MESSAGE = 'Cursor is already open', DETAIL = 'MySQL error 1325 (24000).';
                    END IF;
                    LOOP
                        IF everyone_at IS NULL THEN
                            fault := fkmysql.new_condition(1326, '24000', 'Cursor is not open');
                            EXIT failed;
                        ELSIF everyone_at < everyone_rows THEN
                            everyone_at := everyone_at + 1;
                            BEGIN
                                who := everyone_who[everyone_at];
                            EXCEPTION WHEN OTHERS THEN
                                GET STACKED DIAGNOSTICS fault_detail = PG_EXCEPTION_DETAIL, fault_constraint = CONSTRAINT_NAME;
                                fault := fkmysql.caught(SQLSTATE, SQLERRM, fault_detail, fault_constraint);
                                IF fault.number = 1452 THEN
                                    BEGIN
                                        refused := fkmysql.fit(refused + 1, 'int');
                                    EXCEPTION WHEN OTHERS THEN
                                        GET STACKED DIAGNOSTICS fault_detail = PG_EXCEPTION_DETAIL, fault_constraint = CONSTRAINT_NAME;
                                        fault := fkmysql.caught(SQLSTATE, SQLERRM, fault_detail, fault_constraint);
                                        EXIT failed;
                                    END;
                                ELSIF fault.state LIKE '02%' THEN
                                    EXIT unhandled;
                                ELSE
                                    EXIT failed;
                                END IF;
                            END;
                        ELSE
                            EXIT unhandled;
                        END IF;
                        BEGIN
                            INSERT INTO loan (member) VALUES (who::bigint);
                        EXCEPTION WHEN OTHERS THEN
                            GET STACKED DIAGNOSTICS fault_detail = PG_EXCEPTION_DETAIL, fault_constraint = CONSTRAINT_NAME;
                            fault := fkmysql.caught(SQLSTATE, SQLERRM, fault_detail, fault_constraint);
                            IF fault.number = 1452 THEN
                                BEGIN
                                    refused := fkmysql.fit(refused + 1, 'int');
                                EXCEPTION WHEN OTHERS THEN
                                    GET STACKED DIAGNOSTICS fault_detail = PG_EXCEPTION_DETAIL, fault_constraint = CONSTRAINT_NAME;
                                    fault := fkmysql.caught(SQLSTATE, SQLERRM, fault_detail, fault_constraint);
                                    EXIT failed;
                                END;
                            ELSIF fault.state LIKE '02%' THEN
                                EXIT unhandled;
                            ELSE
                                EXIT failed;
                            END IF;
                        END;
                    END LOOP;
                    EXIT block;
                END;
                IF everyone_at IS NULL THEN
                    fault := fkmysql.new_condition(1326, '24000', 'Cursor is not open');
                    EXIT failed;
                ELSE
                    everyone_at := NULL;
                END IF;
            END;
            BEGIN
                PERFORM fkmysql.run('INSERT IGNORE INTO loan (member) VALUES (1), (404)');
            EXCEPTION WHEN OTHERS THEN
                GET STACKED DIAGNOSTICS fault_detail = PG_EXCEPTION_DETAIL, fault_constraint = CONSTRAINT_NAME;
                fault := fkmysql.caught(SQLSTATE, SQLERRM, fault_detail, fault_constraint);
                EXIT failed;
            END;
            BEGIN
                PERFORM fkmysql.run('REPLACE INTO tally VALUES (0, 0, ''nobody'')');
            EXCEPTION WHEN OTHERS THEN
                GET STACKED DIAGNOSTICS fault_detail = PG_EXCEPTION_DETAIL, fault_constraint = CONSTRAINT_NAME;
                fault := fkmysql.caught(SQLSTATE, SQLERRM, fault_detail, fault_constraint);
                EXIT failed;
            END;
            BEGIN
                OPEN result_set FOR SELECT loan.member AS member, sum(loan.fee) AS owed FROM loan GROUP BY loan.member ORDER BY loan.member;
                PERFORM fkmysql.send(result_set);
            EXCEPTION WHEN OTHERS THEN
                GET STACKED DIAGNOSTICS fault_detail = PG_EXCEPTION_DETAIL, fault_constraint = CONSTRAINT_NAME;
                fault := fkmysql.caught(SQLSTATE, SQLERRM, fault_detail, fault_constraint);
                EXIT failed;
            END;
            EXIT program;
        END;
        PERFORM fkmysql.fail(fault);
    END;
END;
$$;

SECURITY LABEL FOR fkmysql ON PROCEDURE public.lend_to_all(OUT refused bigint) IS '{"format": 1, "kind": "PROCEDURE", "name": "lend_to_all", "parameters": "OUT refused INT", "signature": "OUT `refused` int", "body": "BEGIN\n    DECLARE who INT;\n    DECLARE everyone CURSOR FOR SELECT id FROM member WHERE active UNION SELECT 404 ORDER BY 1;\n    SET refused = 0;\n    BEGIN\n        DECLARE EXIT HANDLER FOR NOT FOUND CLOSE everyone;\n        DECLARE CONTINUE HANDLER FOR 1452 SET refused = refused + 1;\n        OPEN everyone;\n        LOOP\n            FETCH everyone INTO who;\n            INSERT INTO loan (member) VALUES (who);\n        END LOOP;\n    END;\n    INSERT IGNORE INTO loan (member) VALUES (1), (404);\n    REPLACE INTO tally VALUES (0, 0, ''nobody'');\n    SELECT member, SUM(fee) AS owed FROM loan GROUP BY member ORDER BY member;\nEND", "created": "1798603605", "digest": "94216ff789a2", "writes": true, "loaded": true}';

CREATE FUNCTION public.priced_trigger() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'public', 'pg_temp'
    SET "fkmysql.dialect" TO 'mysql'
    SET "fkmysql.sql_mode" TO 'STRICT_TRANS_TABLES'
    SET "fkmysql.keep_names" TO 'off'
    SET "fkmysql.lower_case_table_names" TO '1'
    AS $$
#variable_conflict use_variable
BEGIN
    NEW.fee := COALESCE(NEW.fee, public.fee_for(NEW.member));
    RETURN NEW;
END;
$$;

SECURITY LABEL FOR fkmysql ON FUNCTION public.priced_trigger() IS '{"format": 1, "kind": "TRIGGER", "name": "priced", "body": "SET NEW.fee = IFNULL(NEW.fee, fee_for(NEW.member))", "created": "1798603605", "digest": "d64d6a5c8a1e", "writes": true, "loaded": true}';

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE public.loan (
    id integer NOT NULL,
    member bigint NOT NULL,
    fee numeric(6,2),
    CONSTRAINT member_type CHECK (((member >= 0) AND (member <= '4294967295'::bigint)))
);

SECURITY LABEL FOR fkmysql ON TABLE public.loan IS '{"format": 1, "engine": "InnoDB", "parts": [{"object": "loan_pkey", "name": "PRIMARY", "kind": "primary"}, {"object": "loan_member_idx", "name": "member", "automatic": true}]}';
SECURITY LABEL FOR fkmysql ON COLUMN public.loan.id IS '{"format": 1, "type": "int", "auto_increment": true}';
SECURITY LABEL FOR fkmysql ON COLUMN public.loan.member IS '{"format": 1, "type": "int unsigned", "type_check": "member_type"}';
SECURITY LABEL FOR fkmysql ON COLUMN public.loan.fee IS '{"format": 1, "type": "decimal(6,2)"}';

CREATE SEQUENCE public.loan_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.loan_id_seq OWNED BY public.loan.id;

CREATE TABLE public.member (
    id bigint NOT NULL,
    token uuid NOT NULL,
    name character varying(40) NOT NULL COLLATE fkmysql.utf8mb4_general_ci,
    active boolean DEFAULT true NOT NULL,
    tier public.member_tier_enum DEFAULT 'basic'::public.member_tier_enum NOT NULL,
    profile jsonb,
    initials character varying(8) GENERATED ALWAYS AS (fkmysql.upper_case((fkmysql.left_of((name)::text, (1)::bigint) || ((fkmysql.regexp_is_like(fkmysql.substring_up_to((name)::text, ' '::text, ('-1'::integer)::bigint), '^[a-m]'::text, 'i'::text))::integer)::text))) STORED COLLATE fkmysql.utf8mb4_general_ci,
    joined date DEFAULT (fkmysql.add_interval(('2024-01-31'::date)::timestamp without time zone, ((1)::double precision * '1 mon'::interval)))::date,
    CONSTRAINT id_type CHECK (((id >= 0) AND (id <= '4294967295'::bigint))),
    CONSTRAINT named CHECK ((rtrim(fkmysql.trim_both((name)::text, ' '::text)) <> ''::text))
);

SECURITY LABEL FOR fkmysql ON TABLE public.member IS '{"format": 1, "engine": "InnoDB", "collation": "utf8mb4_general_ci", "parts": [{"object": "member_pkey", "name": "PRIMARY", "kind": "primary"}, {"object": "member_token_key", "name": "token"}, {"object": "member_by_length_idx", "name": "by_length", "text": "(CHAR_LENGTH(name))"}, {"object": "named", "name": "named", "kind": "check", "text": "TRIM(name) <> ''''"}]}';
SECURITY LABEL FOR fkmysql ON COLUMN public.member.id IS '{"format": 1, "type": "int unsigned", "type_check": "id_type", "auto_increment": true}';
SECURITY LABEL FOR fkmysql ON COLUMN public.member.token IS '{"format": 1, "type": "char(36)", "cast": "uuid", "collation": "utf8mb4_general_ci"}';
SECURITY LABEL FOR fkmysql ON COLUMN public.member.name IS '{"format": 1, "type": "varchar(40)"}';
SECURITY LABEL FOR fkmysql ON COLUMN public.member.active IS '{"format": 1, "type": "tinyint(1)", "cast": "boolean", "default": "1"}';
SECURITY LABEL FOR fkmysql ON COLUMN public.member.tier IS '{"format": 1, "type": "enum(''basic'',''gold'')", "cast": "enum", "collation": "utf8mb4_general_ci", "default": "''basic''"}';
SECURITY LABEL FOR fkmysql ON COLUMN public.member.profile IS '{"format": 1, "type": "json", "cast": "jsonb"}';
SECURITY LABEL FOR fkmysql ON COLUMN public.member.initials IS '{"format": 1, "type": "varchar(8)", "generated": "UPPER(CONCAT(LEFT(name, 1), SUBSTRING_INDEX(name, '' '', -1) REGEXP ''^[a-m]''))"}';
SECURITY LABEL FOR fkmysql ON COLUMN public.member.joined IS '{"format": 1, "type": "date", "default": "(DATE_ADD(''2024-01-31'', INTERVAL 1 MONTH))"}';

CREATE SEQUENCE public.member_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.member_id_seq OWNED BY public.member.id;

CREATE VIEW public.overview AS
 SELECT member.name,
    (fkmysql.date_format((member.joined)::timestamp without time zone, '%D %b'::text) COLLATE fkmysql.utf8mb4_general_ci) AS since,
    (fkmysql.json_unquote(fkmysql.json_extract(fkmysql.json_normal((member.profile)::text, true), ARRAY['$.town'::text], false)) COLLATE fkmysql.utf8mb4_bin) AS town,
    (public.fee_for(member.id))::numeric(65,2) AS fee
   FROM public.member;

CREATE TABLE public.tally (
    member integer NOT NULL,
    loans integer NOT NULL,
    clerk character varying(20)
);

SECURITY LABEL FOR fkmysql ON TABLE public.tally IS '{"format": 1, "engine": "InnoDB", "parts": [{"object": "tally_pkey", "name": "PRIMARY", "kind": "primary"}]}';
SECURITY LABEL FOR fkmysql ON COLUMN public.tally.member IS '{"format": 1, "type": "int"}';
SECURITY LABEL FOR fkmysql ON COLUMN public.tally.loans IS '{"format": 1, "type": "int"}';
SECURITY LABEL FOR fkmysql ON COLUMN public.tally.clerk IS '{"format": 1, "type": "varchar(20)"}';

ALTER TABLE ONLY public.loan ALTER COLUMN id SET DEFAULT fkmysql.nextval('public.loan_id_seq'::regclass);

ALTER TABLE ONLY public.member ALTER COLUMN id SET DEFAULT fkmysql.nextval('public.member_id_seq'::regclass);

COPY public.loan (id, member, fee) FROM stdin;
\.

COPY public.member (id, token, name, active, tier, profile, joined) FROM stdin;
1	00000000-0000-0000-0000-000000000001	ada byron	t	gold	{"town": "Bath"}	2024-02-29
2	00000000-0000-0000-0000-000000000002	bo young	t	basic	\N	2024-02-29
\.

COPY public.tally (member, loans, clerk) FROM stdin;
\.

SELECT pg_catalog.setval('public.loan_id_seq', 1, false);

SELECT pg_catalog.setval('public.member_id_seq', 2, true);

ALTER TABLE ONLY public.loan
    ADD CONSTRAINT loan_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.member
    ADD CONSTRAINT member_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.member
    ADD CONSTRAINT member_token_key UNIQUE (token);

ALTER TABLE ONLY public.tally
    ADD CONSTRAINT tally_pkey PRIMARY KEY (member);

CREATE INDEX loan_member_idx ON public.loan USING btree (member);

CREATE INDEX member_by_length_idx ON public.member USING btree (length((name)::text));

CREATE TRIGGER before_001_priced BEFORE INSERT ON public.loan FOR EACH ROW EXECUTE FUNCTION public.priced_trigger();

CREATE TRIGGER fkmysql_columns BEFORE INSERT ON public.loan FOR EACH ROW EXECUTE FUNCTION fkmysql.apply_column_rules();

CREATE TRIGGER fkmysql_columns BEFORE INSERT ON public.member FOR EACH ROW EXECUTE FUNCTION fkmysql.apply_column_rules();

CREATE CONSTRAINT TRIGGER fkmysql_delete AFTER DELETE ON public.member NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (fkmysql.row_deleted(old.tableoid, old.ctid)) EXECUTE FUNCTION fkmysql.enforce();

CREATE CONSTRAINT TRIGGER fkmysql_insert AFTER INSERT ON public.loan NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (fkmysql.row_inserted(new.tableoid, new.ctid)) EXECUTE FUNCTION fkmysql.enforce();

CREATE CONSTRAINT TRIGGER fkmysql_update AFTER UPDATE ON public.loan NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (fkmysql.row_updated(old.tableoid, old.ctid, new.ctid)) EXECUTE FUNCTION fkmysql.enforce();

CREATE CONSTRAINT TRIGGER fkmysql_key_loan_ibfk_1 AFTER UPDATE ON public.loan NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (false) EXECUTE FUNCTION fkmysql.foreign_key('1', 'loan_ibfk_1', 'mysql', 'CASCADE', '', '', 'member', 'member', 'id');

CREATE CONSTRAINT TRIGGER fkmysql_update AFTER UPDATE ON public.member NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (fkmysql.row_updated(old.tableoid, old.ctid, new.ctid)) EXECUTE FUNCTION fkmysql.enforce();

CREATE TRIGGER post_001_counted AFTER INSERT ON public.loan FOR EACH ROW WHEN (fkmysql.fire_now('public.counted_trigger()'::regprocedure, new.tableoid, NULL::tid, new.ctid)) EXECUTE FUNCTION public.counted_trigger();

ALTER TABLE ONLY public.loan
    ADD CONSTRAINT loan_ibfk_1 FOREIGN KEY (member) REFERENCES public.member(id) ON UPDATE RESTRICT ON DELETE CASCADE;

