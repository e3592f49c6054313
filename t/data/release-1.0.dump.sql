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
CREATE SCHEMA shop;
CREATE DOMAIN shop.fkmysql_default_collation AS text COLLATE fkmysql.latin1_swedish_ci;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.c (
    id integer NOT NULL,
    pid bigint,
    grp smallint,
    far integer,
    code character varying(9) COLLATE fkmysql.latin1_swedish_ci,
    CONSTRAINT grp_type CHECK (((grp >= '-128'::integer) AND (grp <= 127))),
    CONSTRAINT pid_type CHECK (((pid >= 0) AND (pid <= '4294967295'::bigint)))
);
SECURITY LABEL FOR fkmysql ON TABLE public.c IS '{"format": 1, "engine": "InnoDB", "parts": [{"object": "c_pkey", "name": "PRIMARY", "kind": "primary"}, {"object": "c_to_parent_idx", "name": "To_Parent", "automatic": true}, {"object": "c_grp_idx", "name": "grp", "automatic": true}, {"object": "c_far_idx", "name": "far", "automatic": true}, {"object": "c_code_idx", "name": "code", "automatic": true}]}';
SECURITY LABEL FOR fkmysql ON COLUMN public.c.id IS '{"format": 1, "type": "int"}';
SECURITY LABEL FOR fkmysql ON COLUMN public.c.pid IS '{"format": 1, "type": "int unsigned", "type_check": "pid_type"}';
SECURITY LABEL FOR fkmysql ON COLUMN public.c.grp IS '{"format": 1, "type": "tinyint", "type_check": "grp_type"}';
SECURITY LABEL FOR fkmysql ON COLUMN public.c.far IS '{"format": 1, "type": "int"}';
SECURITY LABEL FOR fkmysql ON COLUMN public.c.code IS '{"format": 1, "type": "varchar(9)"}';
CREATE TABLE public.native (
    cid integer
);
CREATE TABLE public.p (
    id bigint NOT NULL,
    grp smallint,
    first integer,
    CONSTRAINT grp_type CHECK (((grp >= '-128'::integer) AND (grp <= 127))),
    CONSTRAINT id_type CHECK (((id >= 0) AND (id <= '4294967295'::bigint)))
);
SECURITY LABEL FOR fkmysql ON TABLE public.p IS '{"format": 1, "engine": "InnoDB", "parts": [{"object": "p_pkey", "name": "PRIMARY", "kind": "primary"}, {"object": "p_by_grp_idx", "name": "by_grp"}, {"object": "p_first_idx", "name": "first", "automatic": true}]}';
SECURITY LABEL FOR fkmysql ON COLUMN public.p.id IS '{"format": 1, "type": "int unsigned", "type_check": "id_type", "auto_increment": true}';
SECURITY LABEL FOR fkmysql ON COLUMN public.p.grp IS '{"format": 1, "type": "tinyint", "type_check": "grp_type"}';
SECURITY LABEL FOR fkmysql ON COLUMN public.p.first IS '{"format": 1, "type": "int"}';
CREATE SEQUENCE public.p_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.p_id_seq OWNED BY public.p.id;
CREATE TABLE shop.brand (
    code character varying(9) NOT NULL COLLATE fkmysql.latin1_swedish_ci
);
SECURITY LABEL FOR fkmysql ON TABLE shop.brand IS '{"format": 1, "engine": "InnoDB", "collation": "latin1_swedish_ci", "parts": [{"object": "brand_code_idx", "name": "code"}]}';
SECURITY LABEL FOR fkmysql ON COLUMN shop.brand.code IS '{"format": 1, "type": "varchar(9)"}';
CREATE TABLE shop.plain (
    note text
);
ALTER TABLE ONLY public.p ALTER COLUMN id SET DEFAULT fkmysql.nextval('public.p_id_seq'::regclass);
COPY public.c (id, pid, grp, far, code) FROM stdin;
1	1	5	\N	ROSE
2	404	7	9	\N
3	2	\N	\N	\N
\.
COPY public.native (cid) FROM stdin;
1
\.
COPY public.p (id, grp, first) FROM stdin;
0	5	\N
1	5	\N
2	6	\N
\.
COPY shop.brand (code) FROM stdin;
Rose
\.
COPY shop.plain (note) FROM stdin;
\.
SELECT pg_catalog.setval('public.p_id_seq', 2, true);
ALTER TABLE ONLY public.c
    ADD CONSTRAINT c_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.p
    ADD CONSTRAINT p_pkey PRIMARY KEY (id);
CREATE INDEX c_code_idx ON public.c USING btree (code);
CREATE INDEX c_far_idx ON public.c USING btree (far);
CREATE INDEX c_grp_idx ON public.c USING btree (grp);
CREATE INDEX c_to_parent_idx ON public.c USING btree (pid);
CREATE INDEX p_by_grp_idx ON public.p USING btree (grp);
CREATE INDEX p_first_idx ON public.p USING btree (first);
CREATE INDEX brand_code_idx ON shop.brand USING btree (code);
CREATE CONSTRAINT TRIGGER fkmysql_insert AFTER INSERT ON public.c NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (fkmysql.row_inserted(new.tableoid, new.ctid)) EXECUTE FUNCTION fkmysql.enforce();
CREATE CONSTRAINT TRIGGER fkmysql_update AFTER UPDATE ON public.c NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (fkmysql.row_updated(old.tableoid, old.ctid, new.ctid)) EXECUTE FUNCTION fkmysql.enforce();
CREATE CONSTRAINT TRIGGER fkmysql_key_c_ibfk_2 AFTER UPDATE ON public.c NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (false) EXECUTE FUNCTION fkmysql.foreign_key('1', 'c_ibfk_2', 'mysql', '', '', '', 'missing', 'far', 'id');
CREATE CONSTRAINT TRIGGER fkmysql_awaits_7333e9d05fe0_4d539395762b AFTER UPDATE ON public.c NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (false) EXECUTE FUNCTION fkmysql.await_parent();
CREATE TRIGGER fkmysql_columns BEFORE INSERT ON public.p FOR EACH ROW EXECUTE FUNCTION fkmysql.apply_column_rules();
CREATE CONSTRAINT TRIGGER fkmysql_delete AFTER DELETE ON public.c NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (fkmysql.row_deleted(old.tableoid, old.ctid)) EXECUTE FUNCTION fkmysql.enforce();
CREATE CONSTRAINT TRIGGER fkmysql_delete AFTER DELETE ON public.p NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (fkmysql.row_deleted(old.tableoid, old.ctid)) EXECUTE FUNCTION fkmysql.enforce();
CREATE CONSTRAINT TRIGGER fkmysql_insert AFTER INSERT ON public.p NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (fkmysql.row_inserted(new.tableoid, new.ctid)) EXECUTE FUNCTION fkmysql.enforce();
CREATE CONSTRAINT TRIGGER fkmysql_key_c_ibfk_1 AFTER UPDATE ON public.c NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (false) EXECUTE FUNCTION fkmysql.foreign_key('1', 'c_ibfk_1', 'mysql', '', '', '', 'p', 'grp', 'grp');
CREATE CONSTRAINT TRIGGER fkmysql_key_c_ibfk_3 AFTER UPDATE ON public.c NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (false) EXECUTE FUNCTION fkmysql.foreign_key('1', 'c_ibfk_3', 'mysql', '', 'NO ACTION', 'shop', 'brand', 'code', 'code');
CREATE CONSTRAINT TRIGGER fkmysql_update AFTER UPDATE ON public.p NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (fkmysql.row_updated(old.tableoid, old.ctid, new.ctid)) EXECUTE FUNCTION fkmysql.enforce();
CREATE CONSTRAINT TRIGGER fkmysql_key_p_ibfk_1 AFTER UPDATE ON public.p NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (false) EXECUTE FUNCTION fkmysql.foreign_key('1', 'p_ibfk_1', 'mysql', '', '', '', 'c', 'first', 'id');
CREATE CONSTRAINT TRIGGER fkmysql_key_to_parent AFTER UPDATE ON public.c NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (false) EXECUTE FUNCTION fkmysql.foreign_key('1', 'To_Parent', 'mysql', 'CASCADE', '', '', 'p', 'pid', 'id');
CREATE CONSTRAINT TRIGGER fkmysql_delete AFTER DELETE ON shop.brand NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (fkmysql.row_deleted(old.tableoid, old.ctid)) EXECUTE FUNCTION fkmysql.enforce();
CREATE CONSTRAINT TRIGGER fkmysql_update AFTER UPDATE ON shop.brand NOT DEFERRABLE INITIALLY IMMEDIATE FOR EACH ROW WHEN (fkmysql.row_updated(old.tableoid, old.ctid, new.ctid)) EXECUTE FUNCTION fkmysql.enforce();
ALTER TABLE ONLY public.c
    ADD CONSTRAINT "To_Parent" FOREIGN KEY (pid) REFERENCES public.p(id) ON UPDATE RESTRICT ON DELETE CASCADE;
COMMENT ON CONSTRAINT "To_Parent" ON public.c IS 'a comment';
ALTER TABLE ONLY public.c
    ADD CONSTRAINT c_ibfk_1 FOREIGN KEY (grp) REFERENCES public.p(grp) ON UPDATE RESTRICT ON DELETE RESTRICT;
ALTER TABLE ONLY public.c
    ADD CONSTRAINT c_ibfk_3 FOREIGN KEY (code) REFERENCES shop.brand(code) ON DELETE RESTRICT;
ALTER TABLE ONLY public.native
    ADD CONSTRAINT native_cid_fkey FOREIGN KEY (cid) REFERENCES public.c(id) DEFERRABLE;
ALTER TABLE ONLY public.p
    ADD CONSTRAINT p_ibfk_1 FOREIGN KEY (first) REFERENCES public.c(id) ON UPDATE RESTRICT ON DELETE RESTRICT;
