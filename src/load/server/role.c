/*
 * Gives a dump an ordinary owner's rights, whoever loads it.
 *
 * A superuser's load runs as a role that exists only inside its transaction, and grants.c gives
 * that role what the dump needs. At the end the role gives that back, and hands what it has made to
 * the real owner.
 */
#include "load/server/role.h"

#include "load/server/version.h"

#define USER_SCHEMA                       \
	"n.nspname !~ '^(pg_|" JOURNAL_PREFIX \
	")' AND n.nspname NOT IN ('information_schema', 'fkmysql', 'fkmysql_exact')"

/* A stored expression may call these functions, though they are volatile. */
#define HARMLESS_FUNCTIONS                                                                                 \
	"'{random, gen_random_uuid, clock_timestamp, timeofday, default_reads_row,nextval, currval, lastval, " \
	"last_insert_id}'"

static int
compare_names(const char *one, const char *other)
{
	return one == NULL || other == NULL ? (one != NULL) - (other != NULL) : strcmp(one, other);
}

static int
compare_existing(const void *one, const void *other)
{
	return compare_names(((const Existing *) one)->name, ((const Existing *) other)->name);
}

/*
 * Lists the database's schemas and relations in rights->existing. An object that was already listed
 * keeps its record of what has been granted for the load. The query's result is never cleared,
 * since the list points into it.
 */
void
list_existing(Rights *rights)
{
	Rights before = *rights;
	PGresult *result = must_query(
		rights->session->server,
		"SELECT n.oid, nspname, NULL, nspowner::regrole, false, NULL, false FROM pg_catalog.pg_namespace "
		"n "
		"WHERE " USER_SCHEMA " UNION ALL "
		"SELECT c.oid, nspname, " NAME_IN_POSTGRES_SQL
		", relowner::regrole, relkind = 'v', relname, relkind = 'S' "
		"FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace "
		"WHERE (relkind IN ('r', 'p', 'v', 'm', 'f') OR relkind = 'S' AND NOT EXISTS (SELECT "
		"FROM pg_catalog.pg_depend WHERE objid = c.oid AND classid = c.tableoid "
		"AND refclassid = classid)) AND " USER_SCHEMA,
		NO_PARAMETERS);

	rights->count = PQntuples(result);
	rights->existing = pg_malloc(rights->count * sizeof(Existing));
	for (int i = 0; i < rights->count; i++)
		rights->existing[i] =
			(Existing){.oid = PQgetvalue(result, i, 0),
					   .schema = PQgetvalue(result, i, 1),
					   .name = PQgetisnull(result, i, 2) ? NULL : PQgetvalue(result, i, 5),
					   .whole_name = PQgetvalue(result, i, 2),
					   .owner = PQgetvalue(result, i, 3),
					   .is_view = is_true(result, i, 4),
					   .is_sequence = is_true(result, i, 6)};
	qsort(rights->existing, rights->count, sizeof(Existing), compare_existing);
	for (Existing *object = rights->existing;
		 before.count > 0 && object < rights->existing + rights->count; object++)
	{
		const Existing *known = existing_named(&before, object->schema, object->name);

		if (known != NULL && strcmp(known->oid, object->oid) == 0)
			*object = *known;
	}
}

/*
 * Copies the owner's default privileges to the load's role, so that new objects get the grants that
 * they would if their owner had created them. If both schemas are NULL, all the owner's defaults
 * are copied. Otherwise those of the first schema are copied to the second.
 */
void
copy_default_grants(Rights *rights, const char *schema_oid, const char *to_schema)
{
	run_results(
		rights->session->server,
		"SELECT pg_catalog.format('ALTER DEFAULT PRIVILEGES FOR ROLE %s %s GRANT %s ON %s TO %s "
		"%s', "
		"$2::text, 'IN SCHEMA ' || COALESCE($4, NULLIF(defaclnamespace, 0)::regnamespace::text), "
		"privilege_type, "
		"CASE defaclobjtype WHEN 'r' THEN 'TABLES' WHEN 'S' THEN 'SEQUENCES' "
		"WHEN 'f' THEN 'ROUTINES' ELSE 'SCHEMAS' "
		"END, COALESCE(NULLIF(grantee, 0)::regrole::text, 'PUBLIC'), CASE WHEN is_grantable "
		"THEN 'WITH GRANT OPTION' END) "
		"FROM pg_catalog.pg_default_acl, pg_catalog.aclexplode(defaclacl) "
		"WHERE defaclrole = $1::regrole AND grantee <> defaclrole AND defaclobjtype IN ('r', "
		"'S', 'f', 'n') AND defaclnamespace = COALESCE($3::oid, defaclnamespace)",
		PARAMETERS(rights->owner, rights->role, schema_oid, to_schema));
}

/* Creates the role that stands in for the owner, unless a resumed load has already done so. */
static void
create_stand_in(Rights *rights)
{
	Server *server = rights->session->server;

	if (must_get(server, "SELECT pg_catalog.to_regrole($1)", PARAMETERS(rights->role)) != NULL &&
		rights->is_staged)
		return;

	/* A member does not inherit BYPASSRLS. */
	run_results(server,
				"SELECT pg_catalog.concat_ws(' ', 'CREATE ROLE', $2::text, "
				"CASE WHEN rolsuper OR rolbypassrls THEN 'BYPASSRLS' END, "
				"CASE WHEN NOT rolsuper THEN 'IN ROLE ' || oid::regrole::text END) "
				"FROM pg_catalog.pg_roles WHERE oid = $1::regrole",
				PARAMETERS(rights->owner, rights->role));

	/* If the owner's defaults let PUBLIC run routines, the copy grants that again. */
	run_results(
		server,
		"SELECT 'ALTER DEFAULT PRIVILEGES FOR ROLE ' || $2::text || ' REVOKE ALL ON ROUTINES FROM PUBLIC' "
		"FROM pg_catalog.pg_default_acl "
		"WHERE defaclrole = $1::regrole AND defaclnamespace = 0 AND defaclobjtype = 'f'",
		PARAMETERS(rights->owner, rights->role));
	copy_default_grants(rights, NULL, NULL);
}

/*
 * Chooses the owner, and the role that the dump runs as. For a superuser's load that is a new role
 * with the given name, which stands in for the owner.
 */
static Rights *
choose_role(Session *session, const char *name, bool is_staged)
{
	const Options *options = session->options;
	Server *server = session->server;
	Rights *rights = pg_malloc(sizeof(Rights));
	PGresult *roles = must_query(
		server,
		"SELECT owner.rolname, owner.rolsuper, own.rolsuper, pg_catalog.pg_has_role(owner.oid, "
		"'MEMBER') "
		"FROM pg_catalog.pg_roles owner, pg_catalog.pg_roles own "
		"WHERE owner.rolname = COALESCE($1, current_user) AND own.rolname = current_user",
		PARAMETERS(options->owner));

	if (PQntuples(roles) == 0 || !is_true(roles, 0, 3))
		pg_fatal("--owner: %s \"%s\"",
				 PQntuples(roles) == 0 ? "there is no role" : "you are not a member of role",
				 options->owner);
	if (is_true(roles, 0, 1) && !is_true(roles, 0, 2))
		pg_fatal("--owner: only a superuser may load for superuser \"%s\"", options->owner);

	const char *role = is_true(roles, 0, 2) ? name : pg_strdup(PQgetvalue(roles, 0, 0));

	*rights = (Rights){.session = session,
					   .owner = quoted_name(server, PQgetvalue(roles, 0, 0)),
					   .role = quoted_name(server, role),
					   .role_name = role,
					   .is_staged = is_staged,
					   .stands_in = is_true(roles, 0, 2),
					   .owner_is_superuser = is_true(roles, 0, 1),
					   .first_schema = options->schema != NULL
										   ? name_in_postgres(session, options->schema)
										   : session->schema};
	list_existing(rights);
	if (rights->stands_in)
		create_stand_in(rights);
	PQclear(roles);
	return rights;
}

/* Makes the server run the dump's text as the load's role. Each connection needs this call. */
void
enter_role(const Rights *rights)
{
	Server *server = rights->session->server;

	if (rights->stands_in)
		must_run(server, "SET fkmysql.checks_off_role = ''");
	must_set(server, LOAD_ROLE, rights->role_name);
	if (rights->owner_is_superuser)
		set_if_known(server, LOAD_SUPERUSERS_ROLE, rights->role_name);
	must_set(server, LOAD_SCHEMA,
			 rights->session->options->schema != NULL ? rights->first_schema : "");
}

Rights *
take_load_role(Session *session)
{
	Rights *rights = choose_role(
		session, psprintf(STAGING_PREFIX "%d", PQbackendPID(session->server->connection)), false);

	enter_role(rights);
	return rights;
}

Rights *
take_staging_role(Session *session, const char *name)
{
	return choose_role(session, name, true);
}

/* Returns the rights of a command that runs no dump's text, and so needs no role to stand in. */
Rights *
keep_own_role(Session *session)
{
	Rights *rights = pg_malloc(sizeof(Rights));
	const char *schema = session->options->schema;
	const char *name = must_get(session->server, "SELECT current_user", NO_PARAMETERS);
	const char *quoted = quoted_name(session->server, name);

	*rights = (Rights){.session = session,
					   .owner = quoted,
					   .role = quoted,
					   .role_name = name,
					   .first_schema = schema != NULL ? name_in_postgres(session, schema) : NULL};
	return rights;
}

bool
may_create_schemas(Server *server)
{
	return must_get(
			   server,
			   "SELECT 1 "
			   "WHERE pg_catalog.has_database_privilege(pg_catalog.current_database(), 'CREATE')",
			   NO_PARAMETERS) != NULL;
}

/*
 * Stops the load unless the dump may create tables in this real schema. Staged tables are moved
 * there with the user's rights, so the dump's rights must be judged here.
 */
void
require_right_to_create(Rights *rights, const char *schema, InputPlace place)
{
	Server *server = rights->session->server;
	bool is_given = rights->stands_in &&
					(rights->owner_is_superuser || strcmp(schema, rights->first_real_schema) == 0);
	char *refused = must_get(
		server,
		"SELECT 1 FROM pg_catalog.pg_namespace n WHERE nspname = $1::name AND NOT (" USER_SCHEMA
		" AND ($3 OR pg_catalog.has_schema_privilege($2::regrole::oid, n.oid, 'CREATE')))",
		PARAMETERS(schema, rights->owner, is_given ? "true" : "false"));

	if (refused != NULL)
		stop(server->report, place, "permission denied for schema %s", schema);
}

/*
 * Returns the listed relation of this name, or the schema itself if the name is NULL. Returns NULL
 * if the object was not there when the list was made.
 */
Existing *
existing_named(const Rights *rights, const char *schema, const char *name)
{
	Existing *end = rights->existing + rights->count;
	Existing *found = bsearch(&(Existing){.name = name}, rights->existing, rights->count,
							  sizeof(Existing), compare_existing);

	while (found != NULL && found > rights->existing && compare_names(found[-1].name, name) == 0)
		found--;
	for (; found != NULL && found < end && compare_names(found->name, name) == 0; found++)
		if (schema != NULL && strcmp(found->schema, schema) == 0)
			return found;
	return NULL;
}

const Existing *
find_existing(const Rights *rights, const char *oid)
{
	for (int i = 0; i < rights->count; i++)
		if (rights->existing[i].name != NULL && strcmp(rights->existing[i].oid, oid) == 0)
			return &rights->existing[i];
	return NULL;
}

bool
is_first_schema(const Rights *rights, const char *schema)
{
	return rights->first_schema != NULL && strcmp(schema, rights->first_schema) == 0;
}

/* Returns whether --schema, if it was given, lets the dump change this schema. */
bool
may_change(const Rights *rights, const char *schema)
{
	return rights->session->options->schema == NULL || is_first_schema(rights, schema);
}

static bool
may_alter_relation(const Rights *rights, const char *oid, const char *kinds)
{
	char *schema =
		must_get(rights->session->server,
				 "SELECT nspname FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON "
				 "n.oid = relnamespace WHERE c.oid = $1 AND relkind = ANY ($4) AND (n.oid = "
				 "pg_catalog.pg_my_temp_schema() OR " USER_SCHEMA
				 ") AND (pg_catalog.pg_has_role($2::regrole::oid, relowner, 'USAGE') OR "
				 "pg_catalog.pg_has_role($3::regrole::oid, relowner, 'USAGE'))",
				 PARAMETERS(oid, rights->role, rights->owner, kinds));
	bool may = schema != NULL &&
			   (may_change(rights, schema) || strncmp(schema, "pg_", strlen("pg_")) == 0);

	pg_free(schema);
	return may;
}

/*
 * Returns whether the dump has the right to alter the table. The loader must ask this before it
 * alters a table on the dump's behalf, since it does so with the user's own rights.
 */
bool
may_alter(const Rights *rights, const char *oid)
{
	return may_alter_relation(rights, oid, "{r, p}");
}

bool
may_alter_table_or_view(const Rights *rights, const char *oid)
{
	return may_alter_relation(rights, oid, "{r, p, v}");
}

/*
 * Changes the object's owner. The object is found by its OID, since it may have been dropped since
 * it was listed, and another made under its name.
 */
static void
change_owner(Rights *rights, const Existing *object, const char *owner)
{
	run_results(
		rights->session->server,
		object->name != NULL
			? "SELECT pg_catalog.format('ALTER TABLE %s OWNER TO %s', oid::regclass, $2::text) FROM "
			  "pg_catalog.pg_class WHERE oid = $1"
			: "SELECT pg_catalog.format('ALTER SCHEMA %I OWNER TO %s', nspname, $2::text) FROM "
			  "pg_catalog.pg_namespace WHERE oid = $1",
		PARAMETERS(object->oid, owner));
}

/*
 * Makes the load's role the object's owner until hand_over(). The real owner is read again, after
 * the lock, since it may have changed since the object was listed.
 */
void
own_for_load(Rights *rights, Existing *object)
{
	Server *server = rights->session->server;

	if (object->name != NULL && has_version(server, EXTENSION_VERSION(1, 2)))
		must_run(server, "SELECT " LOAD_LOCK_FOR_DROP "('%s')", object->oid);

	const char *owner =
		must_get(server,
				 object->name != NULL ? "SELECT relowner::regrole FROM pg_catalog.pg_class "
										"WHERE oid = $1 AND relowner <> $2::regrole FOR UPDATE"
									  : "SELECT nspowner::regrole FROM pg_catalog.pg_namespace "
										"WHERE oid = $1 AND nspowner <> $2::regrole FOR UPDATE",
				 PARAMETERS(object->oid, rights->role));

	if (owner != NULL)
		object->owner = owner;
	change_owner(rights, object, rights->role);
	object->ever_owned_for_load = true;
}

/*
 * Stops the load if a default, check, index or view uses a function or catalog that a dump may not
 * store. Such a definition runs later, with its new owner's or its user's rights. Built-in
 * functions leave no trace in pg_depend, so the trees that this transaction has stored are
 * searched.
 */
void
require_harmless_definitions(Rights *rights)
{
	if (!rights->stands_in)
		return;

	Server *server = rights->session->server;
	PGresult *found = must_query(
		server,
		"WITH stored (relation, tree, xmin) AS ("
		"SELECT adrelid, adbin, xmin FROM pg_catalog.pg_attrdef UNION ALL "
		"SELECT conrelid, conbin, xmin FROM pg_catalog.pg_constraint UNION ALL "
		"SELECT indrelid, indexprs, xmin FROM pg_catalog.pg_index UNION ALL "
		"SELECT ev_class, ev_action, xmin FROM pg_catalog.pg_rewrite), "
		"used AS MATERIALIZED (SELECT DISTINCT relation, use[1] AS kind, use[2]::oid AS object "
		"FROM stored JOIN pg_catalog.pg_class c ON c.oid = relation AND relowner = $1::regrole AND "
		"($2 OR pg_catalog.age(stored.xmin) <= 0), "
		"pg_catalog.regexp_matches(tree::text, ':(funcid|relid) (\\d+)', 'g') use) "
		"SELECT relation::regclass, proname::text FROM used JOIN pg_catalog.pg_proc p ON "
		"p.oid = object WHERE kind = 'funcid' "
		"AND (NOT pg_catalog.has_function_privilege($1::regrole::oid, "
		"object, 'EXECUTE') OR (provolatile = 'v' AND pronamespace::regnamespace::text IN "
		"('pg_catalog', 'fkmysql') AND proname <> ALL (" HARMLESS_FUNCTIONS "))) UNION ALL "
		"SELECT relation::regclass, object::regclass::text FROM used JOIN pg_catalog.pg_class "
		"c ON c.oid = object WHERE kind = 'relid' AND relnamespace = 'pg_catalog'::regnamespace "
		"AND "
		"NOT pg_catalog.has_table_privilege($1::regrole::oid, object, 'SELECT')",
		PARAMETERS(rights->role, rights->is_staged ? "true" : "false"));

	if (PQntuples(found) > 0)
		stop(server->report, (InputPlace){0},
			 "the definition of %s uses %s, which a dump may not store, since it would later run "
			 "with other rights",
			 PQgetvalue(found, 0, 0), PQgetvalue(found, 0, 1));
	PQclear(found);
}

/*
 * Stops a superuser's load under --data-only if anything has been created. Only a table's own code
 * can have done that, and the superuser must not come to own what it made.
 */
void
require_nothing_created(Rights *rights)
{
	if (!rights->stands_in || !rights->owner_is_superuser)
		return;

	Server *server = rights->session->server;
	PGresult *owned =
		must_query(server,
				   "SELECT objid, type, identity "
				   "FROM pg_catalog.pg_shdepend, pg_catalog.pg_identify_object(classid, objid, 0) "
				   "WHERE refobjid = $1::regrole AND deptype = 'o' "
				   "AND classid <> 'pg_catalog.pg_default_acl'::regclass "
				   "AND COALESCE(schema, '') !~ '^pg_temp'",
				   PARAMETERS(rights->role));

	for (int row = 0; row < PQntuples(owned); row++)
	{
		bool is_old = false;

		for (int i = 0; i < rights->count; i++)
			is_old |= strcmp(rights->existing[i].oid, PQgetvalue(owned, row, 0)) == 0;
		if (!is_old)
			stop(server->report, (InputPlace){0},
				 "a trigger or function has created %s %s, which a superuser would come to own; "
				 "name its owner with --owner",
				 PQgetvalue(owned, row, 1), PQgetvalue(owned, row, 2));
	}
	PQclear(owned);
}

/*
 * Returns a query's one number, or NULL. Even planning a query on a table can run its owner's
 * functions, so the query goes inside a COPY, which the server runs as the load's role.
 */
char *
get_as_load_role(Server *server, const char *query)
{
	char *copy = psprintf("COPY (%s) TO STDOUT", query);
	char *value = NULL;
	char *line;
	ServerError error = {0};

	server->before_query(server->argument);

	PGresult *result = PQexec(server->connection, copy);

	if (PQresultStatus(result) == PGRES_COPY_OUT)
	{
		for (; PQgetCopyData(server->connection, &line, false) > 0; PQfreemem(line))
			if (value == NULL && line[0] != '\\')
				value = pnstrdup(line, strcspn(line, "\n"));
		PQclear(result);
		result = PQgetResult(server->connection);
	}
	if (PQresultStatus(result) != PGRES_COMMAND_OK)
	{
		note_error(server, result, &error);
		stop(server->report, server->report->place, "%s", error.text);
	}
	PQclear(result);
	PQclear(PQgetResult(server->connection));
	pg_free(copy);
	return value;
}

/*
 * Does what hand_over() does for staged tables, which are given as an array of OIDs. Their owner is
 * changed a table at a time, since REASSIGN OWNED would lock them all.
 */
void
hand_over_staged(Rights *rights, const char *tables)
{
	if (rights->stands_in)
		run_results(
			rights->session->server,
			"SELECT pg_catalog.format('ALTER TABLE %s OWNER TO %s', oid::regclass, $3::text) FROM "
			"pg_catalog.pg_class WHERE oid = ANY ($1::oid[]) AND relowner = $2::regrole",
			PARAMETERS(tables, rights->role, rights->owner));
	hand_over(rights);
}

/* Gives the load's role all that the role of its earlier phase has made, and drops that role. */
void
take_over_staged(const Rights *rights, const Rights *staged)
{
	if (rights->stands_in)
		must_run(rights->session->server,
				 "REASSIGN OWNED BY %1$s TO %2$s; DROP OWNED BY %1$s; DROP ROLE %1$s", staged->role,
				 rights->role);
}

/*
 * Gives existing objects back to their owners and new ones to the load's owner, and drops the role
 * that stood in.
 */
void
hand_over(Rights *rights)
{
	if (!rights->stands_in)
		return;

	/* A table's change of owner has programs translated again, with their own owner's rights. */
	run_results(
		rights->session->server,
		"SELECT pg_catalog.format('ALTER ROUTINE %s OWNER TO %s', oid::regprocedure, $2::text) "
		"FROM pg_catalog.pg_proc WHERE proowner = $1::regrole",
		PARAMETERS(rights->role, rights->owner));
	for (int i = 0; i < rights->count; i++)
		if (rights->existing[i].ever_owned_for_load)
			change_owner(rights, &rights->existing[i], rights->existing[i].owner);
	must_run(rights->session->server,
			 "REASSIGN OWNED BY %1$s TO %2$s; DROP OWNED BY %1$s; DROP ROLE %1$s", rights->role,
			 rights->owner);
}
