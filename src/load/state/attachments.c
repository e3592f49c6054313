/*
 * Reads an object's grants, comments and rules from the catalogs, as statements that make them
 * again. The caller pins search_path, so that every name in those has its schema.
 */
#include "load/state/attachments.h"

/*
 * Each query starts with a row "o" for the object $1. While a superuser loads, the role $3 may hold
 * the object for its real owner $2, or have grants on it that last only for the load.
 */
#define OBJECT(columns, catalog)                                                    \
	"WITH o (class, oid, holder, acl, name) AS (SELECT tableoid, oid, " columns " " \
	"FROM " catalog " WHERE oid = $1) "                                             \
	"SELECT kind, restricts, name, head, tail, present FROM ("                      \
	"SELECT 0, '', false, '', '', '', '' WHERE false "

#define END_OF_OBJECT \
	") parts (place, kind, restricts, name, head, tail, present) ORDER BY place, name"

#define GRANTEE "COALESCE(NULLIF(grantee, 0)::regrole::text, 'PUBLIC')"
#define REAL_GRANTEE "CASE grantee WHEN holder THEN $2::text ELSE " GRANTEE " END"
#define GRANT_OPTION "CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END"
#define IS_LASTING \
	"(grantee = holder OR grantee::regrole IS DISTINCT FROM pg_catalog.to_regrole($3))"

/* The grants keep their order, which shows in psql and pg_dump. */
#define GRANTS                                                                              \
	"UNION ALL SELECT 3 + pg_catalog.min(ordinality) / 1e6, 'g', false, " REAL_GRANTEE ", " \
	"'GRANT ' || pg_catalog.string_agg(privilege_type, ', ') || ' ON', "                    \
	"pg_catalog.concat('TO ', " REAL_GRANTEE ", " GRANT_OPTION "), NULL "                   \
	"FROM o, pg_catalog.aclexplode(acl) WITH ORDINALITY "                                   \
	"WHERE " IS_LASTING " GROUP BY holder, grantee, is_grantable "

#define COMMENT_AND_LABELS                                                                                     \
	"UNION ALL SELECT 4, 'c', false, 'the comment', 'COMMENT ON', "                                            \
	"'IS ' || pg_catalog.quote_literal(description), "                                                         \
	"pg_catalog.format('SELECT NULLIF(description, %L) FROM pg_description WHERE objoid = $1 "                 \
	"AND classoid = %s AND objsubid = 0', description, class) "                                                \
	"FROM o, pg_description WHERE objoid = $1 AND classoid = class AND objsubid = 0 "                          \
	"UNION ALL SELECT 1, 's', true, pg_catalog.format('the security label of %I', provider), "                 \
	"pg_catalog.format('SECURITY LABEL FOR %I ON', provider), 'IS ' || pg_catalog.quote_literal(label), NULL " \
	"FROM o, pg_seclabel "                                                                                     \
	"WHERE objoid = $1 AND classoid = class AND objsubid = 0 AND provider <> 'fkmysql' "

#define COLUMNS "o, pg_attribute a WHERE attrelid = $1 AND attnum > 0 AND NOT attisdropped"

#define OF_COLUMNS                                                                                                   \
	"UNION ALL SELECT 3, 'h', false, "                                                                               \
	"pg_catalog.format('the grant of %s on column %I to %s', privilege_type, attname, " REAL_GRANTEE                 \
	"), "                                                                                                            \
	"pg_catalog.format('GRANT %s (%I) ON', privilege_type, attname), "                                               \
	"pg_catalog.concat('TO ', " REAL_GRANTEE ", " GRANT_OPTION "), NULL "                                            \
	"FROM o, pg_attribute, pg_catalog.aclexplode(attacl) "                                                           \
	"WHERE attrelid = $1 AND NOT attisdropped AND " IS_LASTING " "                                                   \
	"UNION ALL SELECT 4, 'c', false, pg_catalog.format('the comment on column %I', attname), "                       \
	"pg_catalog.format('COMMENT ON COLUMN %s.%I IS %L', name, attname, pg_catalog.col_description($1, attnum)), "    \
	"NULL, pg_catalog.format('SELECT NULLIF(pg_catalog.col_description($1, attnum), %L) FROM pg_attribute "          \
	"WHERE attrelid = $1 AND attname = %L AND pg_catalog.col_description($1, attnum) IS NOT NULL', "                 \
	"pg_catalog.col_description($1, attnum), attname) "                                                              \
	"FROM " COLUMNS " AND pg_catalog.col_description($1, attnum) IS NOT NULL "                                       \
	"UNION ALL SELECT 1, 's', true, "                                                                                \
	"pg_catalog.format('the security label of %I on column %I', provider, attname), "                                \
	"pg_catalog.format('SECURITY LABEL FOR %I ON COLUMN %s.%I IS %L', provider, name, attname, label), "             \
	"NULL, NULL FROM pg_seclabel, " COLUMNS " "                                                                      \
	"AND objoid = $1 AND classoid = class AND objsubid = attnum AND provider <> 'fkmysql' "                          \
	"UNION ALL SELECT 1, 's', false, pg_catalog.format('the statistics target of column %I', attname), "             \
	"'ALTER', pg_catalog.format('ALTER %I SET STATISTICS %s', attname, attstattarget), NULL "                        \
	"FROM " COLUMNS " AND attstattarget >= 0 "                                                                       \
	"UNION ALL SELECT 1, 's', false, pg_catalog.format('the option %s of column %I', option_name, attname), "        \
	"'ALTER', pg_catalog.format('ALTER %I SET (%I = %L)', attname, option_name, option_value), NULL "                \
	"FROM pg_attribute, pg_catalog.pg_options_to_table(attoptions) "                                                 \
	"WHERE attrelid = $1 AND NOT attisdropped AND option_name ~ '^n_distinct' "                                      \
	"UNION ALL SELECT 2, 'e', false, pg_catalog.format('the default of column %I', attname), "                       \
	"pg_catalog.format('ALTER VIEW %s ALTER %I SET DEFAULT %s', name, attname, pg_catalog.pg_get_expr(adbin, $1)), " \
	"NULL, NULL FROM pg_attrdef, pg_class c, " COLUMNS " "                                                           \
	"AND adrelid = $1 AND adnum = attnum AND c.oid = $1 AND relkind = 'v' "

/* A CHECK OPTION is the dump's to give. A view that was made safer stays so. */
#define SETTINGS                                                                                     \
	"UNION ALL SELECT 1, 's', true, 'row security', 'ALTER', words || ' ROW LEVEL SECURITY', "       \
	"NULL FROM pg_class, LATERAL (VALUES ('ENABLE', relrowsecurity), "                               \
	"('FORCE', relforcerowsecurity)) v (words, is_on) WHERE oid = $1 AND is_on "                     \
	"UNION ALL SELECT 1, CASE relkind WHEN 'v' THEN 'v' ELSE 's' END, relkind = 'v', "               \
	"'the option ' || option_name, "                                                                 \
	"'ALTER', pg_catalog.format('SET (%I = %L)', option_name, option_value), NULL "                  \
	"FROM pg_class, pg_catalog.pg_options_to_table(reloptions) WHERE oid = $1 "                      \
	"AND CASE WHEN relkind = 'v' THEN option_name ~ '^security' AND option_value !~* "               \
	"'^(f|n|of|0)' ELSE true END "                                                                   \
	"UNION ALL SELECT 1, 's', false, 'the option toast.' || option_name, 'ALTER', "                  \
	"pg_catalog.format('SET (toast.%I = %L)', option_name, option_value), NULL "                     \
	"FROM pg_class c, pg_class t, pg_catalog.pg_options_to_table(t.reloptions) "                     \
	"WHERE c.oid = $1 AND t.oid = c.reltoastrelid "                                                  \
	"UNION ALL SELECT 1, 's', false, 'the replica identity', 'ALTER', "                              \
	"'REPLICA IDENTITY ' || CASE relreplident WHEN 'f' THEN 'FULL' ELSE 'NOTHING' END, NULL "        \
	"FROM pg_class WHERE oid = $1 AND relkind IN ('r', 'p') AND relreplident IN ('f', 'n') "         \
	"UNION ALL SELECT 1, 's', false, what, 'ALTER', words || pg_catalog.quote_ident(relname), NULL " \
	"FROM pg_index JOIN pg_class c ON c.oid = indexrelid, LATERAL (VALUES "                          \
	"('the replica identity', 'REPLICA IDENTITY USING INDEX ', indisreplident), "                    \
	"('the index to cluster on', 'CLUSTER ON ', indisclustered)) v (what, words, is_on) "            \
	"WHERE indrelid = $1 AND is_on "

#define COMMENT_ON_PART(word, catalog, part)                                  \
	"(SELECT pg_catalog.format('; COMMENT ON " word " %I ON %s IS %L', " part \
	", name, description) "                                                   \
	"FROM pg_description WHERE objoid = x.oid AND classoid = '" catalog "'::regclass)"

#define FIRING(word, part, state)                                                          \
	"(SELECT pg_catalog.format('; ALTER TABLE %s %s " word " %I', name, words, " part ") " \
	"FROM (VALUES ('D', 'DISABLE'), ('R', 'ENABLE REPLICA'), ('A', 'ENABLE ALWAYS')) "     \
	"v (letter, words) WHERE letter = " state "::text)"

#define POLICIES                                                                                              \
	"UNION ALL SELECT 2, 'e', NOT polpermissive, pg_catalog.format('policy %I', polname), pg_catalog.concat(" \
	"pg_catalog.format('CREATE POLICY %I ON %s AS %s FOR %s TO %s', polname, name, "                          \
	"CASE WHEN polpermissive THEN 'PERMISSIVE' ELSE 'RESTRICTIVE' END, "                                      \
	"CASE polcmd WHEN 'r' THEN 'SELECT' WHEN 'a' THEN 'INSERT' WHEN 'w' THEN 'UPDATE' "                       \
	"WHEN 'd' THEN 'DELETE' ELSE 'ALL' END, "                                                                 \
	"(SELECT pg_catalog.string_agg(" GRANTEE                                                                  \
	", ', ') FROM pg_catalog.unnest(polroles) grantee)), "                                                    \
	"' USING (' || pg_catalog.pg_get_expr(polqual, $1) || ')', "                                              \
	"' WITH CHECK (' || pg_catalog.pg_get_expr(polwithcheck, $1) || ')', " COMMENT_ON_PART(                   \
		"POLICY", "pg_policy", "polname") "), NULL, NULL FROM o, pg_policy x WHERE polrelid = $1 "

/* clang-format off */
#define RULES                                                                                   \
	"UNION ALL SELECT 2, 'e', is_instead AND ev_enabled <> 'D', "                               \
	"pg_catalog.format('rule %I', rulename), "                                                  \
	"pg_catalog.concat(pg_catalog.pg_get_ruledef(x.oid), " FIRING("RULE", "rulename", "ev_enabled") ", "              \
	COMMENT_ON_PART("RULE", "pg_rewrite", "rulename") "), NULL, NULL "                          \
	"FROM o, pg_rewrite x WHERE ev_class = $1 AND ev_type <> '1' "

/* The extension's triggers, and those that came from MySQL, are the dump's to make. */
#define TRIGGERS                                                                                \
	"UNION ALL SELECT 2, CASE WHEN tgqual IS NULL "                                             \
	"AND pg_catalog.pg_has_role(proowner, $2::text::regrole::oid, 'USAGE') THEN 'e' ELSE 't' END, " \
	"false, pg_catalog.format('trigger %I', tgname), "                                          \
	"pg_catalog.concat(pg_catalog.pg_get_triggerdef(x.oid), " FIRING("TRIGGER", "tgname", "tgenabled") ", "           \
	COMMENT_ON_PART("TRIGGER", "pg_trigger", "tgname") "), NULL, NULL "                         \
	"FROM o, pg_trigger x JOIN pg_proc p ON p.oid = tgfoid "                                    \
	"WHERE tgrelid = $1 AND NOT tgisinternal AND tgparentid = 0 AND tgname !~ '^fkmysql_' "     \
	"AND pronamespace NOT IN ('fkmysql'::regnamespace, pg_catalog.pg_my_temp_schema()) "                   \
	"AND NOT EXISTS (SELECT FROM pg_seclabel WHERE objoid = tgfoid AND classoid = p.tableoid "  \
	"AND provider = 'fkmysql') "
/* clang-format on */

#define STATISTICS_AND_PUBLICATIONS                                                                          \
	"UNION ALL SELECT 2, 'e', false, pg_catalog.format('statistics %I', stxname), "                          \
	"pg_catalog.concat(pg_catalog.pg_get_statisticsobjdef(x.oid), "                                          \
	"'; ALTER STATISTICS ' || identity || ' SET STATISTICS ' || NULLIF(stxstattarget, -1)::text, "           \
	"'; COMMENT ON STATISTICS ' || identity || ' IS ' "                                                      \
	"|| pg_catalog.quote_literal(pg_catalog.obj_description(x.oid, 'pg_statistic_ext'))), NULL, NULL "       \
	"FROM pg_statistic_ext x, pg_catalog.pg_identify_object(x.tableoid, x.oid, 0) WHERE stxrelid = $1 "      \
	"UNION ALL SELECT 5, 'p', false, pg_catalog.format('publication %I', pubname), "                         \
	"pg_catalog.concat(pg_catalog.format('ALTER PUBLICATION %I ADD TABLE ONLY %s', pubname, name), "         \
	"(SELECT ' (' || pg_catalog.string_agg(pg_catalog.quote_ident(attname), ', ') || ')' FROM pg_attribute " \
	"WHERE attrelid = $1 AND attnum = ANY (prattrs::int2[])), "                                              \
	"' WHERE (' || pg_catalog.pg_get_expr(prqual, $1) || ')'), NULL, NULL "                                  \
	"FROM o, pg_publication_rel JOIN pg_publication p ON p.oid = prpubid WHERE prrelid = $1 "

/* Indexes and constraints belong to the table's definition, which the dump replaces. */
#define OF_DEFINITION                                                                                            \
	"UNION ALL SELECT 4, 'c', false, pg_catalog.format('the comment on constraint %I', conname), "               \
	"pg_catalog.format('COMMENT ON CONSTRAINT %I ON %s IS %L', conname, name, description), NULL, NULL "         \
	"FROM o, pg_constraint x JOIN pg_description ON objoid = x.oid AND classoid = x.tableoid "                   \
	"WHERE conrelid = $1 "                                                                                       \
	"UNION ALL SELECT 4, 'c', false, pg_catalog.format('the comment on index %s', indexrelid::regclass), "       \
	"pg_catalog.format('COMMENT ON INDEX %s IS %L', indexrelid::regclass, description), NULL, "                  \
	"pg_catalog.format('SELECT NULLIF(description, %L) FROM pg_description WHERE classoid = %s "                 \
	"AND objoid = pg_catalog.to_regclass(%L) AND $1::oid > 0', description, class, indexrelid::regclass) "       \
	"FROM o, pg_index, pg_description "                                                                          \
	"WHERE indrelid = $1 AND objoid = indexrelid AND classoid = class "                                          \
	"UNION ALL SELECT 6, 'x', false, pg_catalog.format('index %I', relname), "                                   \
	"pg_catalog.format('SELECT pg_catalog.to_regclass(%L)', c.oid::regclass), NULL, NULL "                       \
	"FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am m ON m.oid = relam "                         \
	"WHERE indrelid = $1 AND (indpred IS NOT NULL OR amname <> 'btree' "                                         \
	"OR indnatts > indnkeyatts) "                                                                                \
	"UNION ALL SELECT 6, 'x', false, pg_catalog.format('sequence %s', objid::regclass), "                        \
	"pg_catalog.format('SELECT COALESCE(pg_catalog.to_regclass(%L)::text, (SELECT "                              \
	"pg_catalog.pg_get_serial_sequence(attrelid::regclass::text, attname) FROM pg_attribute "                    \
	"WHERE attrelid = pg_catalog.to_regclass(%L) AND attname = %L))', objid::regclass, name, "                   \
	"(SELECT attname FROM pg_attrdef d, pg_attribute, pg_depend u WHERE adrelid = $1 AND attrelid = $1 "         \
	"AND attnum = adnum AND u.classid = d.tableoid AND u.objid = d.oid AND u.refobjid = seqrelid "               \
	"AND seqincrement = 1 "                                                                                      \
	"AND pg_catalog.strpos(seqrelid::regclass::text, '_' || attname || '_seq') > 0 LIMIT 1)), "                  \
	"NULL, NULL FROM o, pg_depend JOIN pg_sequence ON seqrelid = objid "                                         \
	"WHERE refobjid = $1 AND refclassid = class AND classid = class "                                            \
	"UNION ALL SELECT 6, 'x', false, pg_catalog.format('trigger %I of %s', tgname, tgrelid::regclass), "         \
	"pg_catalog.format('SELECT 1 FROM pg_trigger WHERE tgrelid = pg_catalog.to_regclass(%L) AND tgname = %L', "  \
	"tgrelid::regclass, tgname), NULL, NULL "                                                                    \
	"FROM o, pg_depend JOIN pg_trigger x ON x.oid = objid AND x.tableoid = classid "                             \
	"WHERE refobjid = $1 AND refclassid = class AND tgconstrrelid = $1 AND tgrelid <> $1 "                       \
	"AND NOT tgisinternal AND tgname !~ '^fkmysql_' "                                                            \
	"UNION ALL SELECT 6, 'x', false, pg_catalog.format('its place under %s', inhparent::regclass), "             \
	"'SELECT NULL', NULL, NULL FROM pg_inherits WHERE inhrelid = $1 "                                            \
	"UNION ALL SELECT 6, 'x', false, 'its partitioning', 'SELECT NULL', NULL, NULL "                             \
	"FROM pg_partitioned_table WHERE partrelid = $1 "                                                            \
	"UNION ALL SELECT 6, 'x', false, pg_catalog.format('tablespace %I', spcname), "                              \
	"pg_catalog.format('SELECT 1 FROM pg_class WHERE oid = pg_catalog.to_regclass(%L) AND reltablespace = %s', " \
	"name, t.oid), NULL, NULL "                                                                                  \
	"FROM o, pg_class c JOIN pg_tablespace t ON t.oid = reltablespace WHERE c.oid = $1 "

#define OF_SCHEMA                                                                                                    \
	"UNION ALL SELECT 1, 's', false, pg_catalog.format('a default privilege of %s', " GRANTEE                        \
	"), "                                                                                                            \
	"pg_catalog.concat(pg_catalog.format('ALTER DEFAULT PRIVILEGES FOR ROLE %s IN SCHEMA %s GRANT %s ON %s TO %s', " \
	"defaclrole::regrole, name, privilege_type, CASE defaclobjtype WHEN 'r' THEN 'TABLES' "                          \
	"WHEN 'S' THEN 'SEQUENCES' WHEN 'f' THEN 'ROUTINES' ELSE 'TYPES' END, " GRANTEE                                  \
	"), " GRANT_OPTION "), NULL, NULL FROM o, pg_default_acl, pg_catalog.aclexplode(defaclacl) "                     \
	"WHERE defaclnamespace = $1 AND defaclrole::regrole IS DISTINCT FROM pg_catalog.to_regrole($3) "                 \
	"UNION ALL SELECT 5, 'p', false, pg_catalog.format('publication %I', pubname), "                                 \
	"pg_catalog.format('ALTER PUBLICATION %I ADD TABLES IN SCHEMA %s', pubname, name), NULL, NULL "                  \
	"FROM o, pg_publication_namespace JOIN pg_publication p ON p.oid = pnpubid "                                     \
	"WHERE pnnspid = $1 "

/* clang-format off */
static const char *
attachments_sql(ObjectClass class)
{
	if (class == CLASS_SCHEMA)
		return OBJECT("nspowner, COALESCE(nspacl, pg_catalog.acldefault('n', nspowner)), pg_catalog.quote_ident(nspname)",
					  "pg_namespace")
			GRANTS COMMENT_AND_LABELS OF_SCHEMA END_OF_OBJECT;
	if (class == CLASS_ROUTINE)
		return OBJECT("proowner, COALESCE(proacl, pg_catalog.acldefault('f', proowner)), ''", "pg_proc")
			GRANTS COMMENT_AND_LABELS END_OF_OBJECT;
	if (class == CLASS_SEQUENCE)
		return OBJECT("relowner, COALESCE(relacl, pg_catalog.acldefault('s', relowner)), ''", "pg_class")
			GRANTS COMMENT_AND_LABELS END_OF_OBJECT;
	return OBJECT("relowner, COALESCE(relacl, pg_catalog.acldefault('r', relowner)), oid::regclass::text",
				  "pg_class")
		GRANTS COMMENT_AND_LABELS OF_COLUMNS SETTINGS POLICIES RULES TRIGGERS
		STATISTICS_AND_PUBLICATIONS OF_DEFINITION END_OF_OBJECT;
}
/* clang-format on */

/* Returns a row for each attachment. The roles are quoted, and the stand-in may be NULL. */
PGresult *
describe_attachments(Server *server, ObjectClass class, const char *oid, const char *owner,
					 const char *stand_in)
{
	return must_query(server, attachments_sql(class), PARAMETERS(oid, owner, stand_in));
}

#define SUCCESSOR(kind, name, owner, acl, is_definer)                                                         \
	"SELECT x.oid, " kind ", " name ", " owner "::regrole, " acl ", "                                         \
	"pg_catalog.concat('PUBLIC', (SELECT pg_catalog.string_agg(DISTINCT ', ' || grantee::regrole::text, '') " \
	"FROM pg_catalog.aclexplode(" acl ") WHERE grantee NOT IN (0, " owner "))), " is_definer " "

/* clang-format off */
static const char *
successor_sql(ObjectClass class)
{
	if (class == CLASS_SCHEMA)
		return SUCCESSOR("'SCHEMA'", "pg_catalog.quote_ident(nspname)", "nspowner", "nspacl", "false")
			"FROM pg_namespace x WHERE nspname = $1::name";

	/* MySQL knows a routine by its name alone, so one of its routines may change its parameters. */
	if (class == CLASS_ROUTINE)
		return SUCCESSOR("'ROUTINE'", "x.oid::regprocedure", "proowner", "proacl", "prosecdef")
			"FROM pg_proc x JOIN pg_namespace n ON n.oid = pronamespace "
			"WHERE nspname = $1::name AND proname = $2::name AND prokind::text = pg_catalog.left($3, 1) "
			"AND (proargtypes::text = pg_catalog.substr($3, 3) "
			"OR pg_catalog.substr($3, 2, 1) = 't' AND " IS_MYSQL_ROUTINE ") "
			"ORDER BY proargtypes::text <> pg_catalog.substr($3, 3) LIMIT 1";
	return SUCCESSOR("CASE relkind WHEN 'v' THEN 'VIEW' WHEN 'S' THEN 'SEQUENCE' ELSE 'TABLE' END",
					 "x.oid::regclass", "relowner", "relacl",
					 "relkind = 'v' AND NOT EXISTS (SELECT FROM pg_catalog.unnest(reloptions) item "
					 "WHERE item ~* '^security_invoker=(t|y|on|1)')")
		"FROM pg_class x JOIN pg_namespace n ON n.oid = relnamespace "
		"WHERE nspname = $1::name AND relname = $2::name AND relkind NOT IN ('i', 'I', 'c')";
}
/* clang-format on */

/*
 * Returns the object that has these names now, or no row. A routine's signature is its prokind,
 * then t or f for IS_MYSQL_ROUTINE, then its proargtypes.
 */
PGresult *
find_successor(Server *server, ObjectClass class, const char *schema, const char *name,
			   const char *signature)
{
	const char *const values[] = {schema, name, signature};
	int count = class == CLASS_SCHEMA ? 1 : 2 + (class == CLASS_ROUTINE);

	return must_query(server, successor_sql(class), count, values);
}

/*
 * Returns what find_dependants() does for the native keys that reference a table. With checks on,
 * MySQL too refuses to drop a parent, so there are none.
 */
PGresult *
find_native_children(Server *server, const char *oid)
{
	return must_query(
		server,
		"SELECT conrelid, pg_catalog.format('the native key %I', conname), "
		"pg_catalog.format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) "
		"FROM pg_constraint WHERE contype = 'f' AND conrelid <> $1 AND conparentid = 0 "
		"AND oid IN (SELECT tgconstraint FROM pg_trigger WHERE tgrelid = $1 AND tgisinternal "
		"AND tgname ~ '^RI_ConstraintTrigger_a') "
		"AND NOT pg_catalog.current_setting('foreign_key_checks')::boolean",
		PARAMETERS(oid));
}

/* Returns the policies and rules of other tables that use the object, and so forbid its drop. */
PGresult *
find_dependants(Server *server, ObjectClass class, const char *oid)
{
	return must_query(
		server,
		"SELECT DISTINCT relation, pg_catalog.lower(kind) || ' ' || pg_catalog.quote_ident(name), "
		"pg_catalog.format('DROP %s %I ON %s', kind, name, relation::regclass) "
		"FROM pg_depend, LATERAL ("
		"SELECT 'POLICY', polname, polrelid FROM pg_policy "
		"WHERE oid = objid AND tableoid = classid UNION ALL "
		"SELECT 'RULE', rulename, ev_class FROM pg_rewrite "
		"WHERE oid = objid AND tableoid = classid AND ev_type <> '1') d (kind, name, relation) "
		"WHERE refclassid = $1::regclass AND refobjid = $2 AND relation <> $2",
		PARAMETERS(class == CLASS_ROUTINE ? "pg_proc" : "pg_class", oid));
}
