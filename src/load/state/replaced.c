/*
 * MySQL keeps a grant with a name, so it outlives DROP TABLE. Here what hangs on an object is noted
 * before a statement may drop it. At the load's end, succession.c gives it to whatever has the
 * object's name.
 *
 * The queries search only the catalog, so that the names in what they return have a schema.
 */
#include "load/state/replaced.h"

#include "load/server/grants.h"
#include "load/server/version.h"
#include "load/state/old_object.h"
#include "syntax/program.h"

typedef enum Fate
{
	MAY_LOSE_NAME,
	IS_DROPPED
} Fate;

/*
 * Sets the session up so that a definition's text means the same when it is read back. Returns the
 * argument for unpin_settings(). Unless the path names pg_temp, a temporary table hides a catalog.
 */
char *
pin_settings(Load *load)
{
	return must_get(
		load->server,
		"WITH old AS MATERIALIZED (SELECT name, pinned, pg_catalog.current_setting(name) AS value "
		"FROM (VALUES ('search_path', 'pg_catalog, pg_temp'), "
		"('DateStyle', 'ISO, YMD'), ('TimeZone', 'UTC'), "
		"('IntervalStyle', 'postgres'), ('extra_float_digits', '3'), ('array_nulls', 'on'), "
		"('transform_null_equals', 'off')) v (name, pinned)) "
		"SELECT pg_catalog.string_agg(pg_catalog.format("
		"'SELECT pg_catalog.set_config(%L, %L, false)', name, value), '; '), "
		"pg_catalog.count(pg_catalog.set_config(name, pinned, false)) FROM old",
		NO_PARAMETERS);
}

void
unpin_settings(Load *load, char *saved)
{
	must_run(load->server, "%s", saved);
	pg_free(saved);
}

/* A null key comes before every other. */
static int
compare_keys(const void *first, const void *second)
{
	const OldObject *one = first;
	const OldObject *other = second;
	int order = strcmp(one->schema, other->schema);

	return order != 0 || other->key == NULL ? order : pg_strcasecmp(one->key, other->key);
}

static int
compare_oids(const void *one, const void *other)
{
	return strcmp((*(OldObject *const *) one)->oid, (*(OldObject *const *) other)->oid);
}

/*
 * Lists the objects that the load could replace. A table's own sequences have the table's key. The
 * query's result is never cleared, since the list points into it.
 */
void
list_old_objects(Load *load)
{
	OldObjects *old = load->old_objects = pg_malloc0(sizeof(OldObjects));
	char *saved = pin_settings(load);
	PGresult *rows = must_query(
		load->server,
		"SELECT class, o.oid, nspname, name, key, signature, owner::regrole, is_definer "
		"FROM (SELECT 'n', oid, oid, nspname, '', '', nspowner, false FROM pg_namespace "
		"UNION ALL SELECT CASE relkind WHEN 'S' THEN 's' ELSE 'r' END, oid, relnamespace, relname, "
		"COALESCE(CASE relkind WHEN 'S' THEN (SELECT t.relname FROM pg_depend, pg_class t "
		"WHERE objid = c.oid AND classid = c.tableoid AND refclassid = classid "
		"AND t.oid = refobjid LIMIT 1) END, relname)::text, '', relowner, false "
		"FROM pg_class c WHERE relkind IN ('r', 'p', 'v', 'm', 'f', 'S') "
		"UNION ALL SELECT 'u', oid, pronamespace, proname, '', "
		"pg_catalog.concat(prokind, " IS_MYSQL_ROUTINE ", proargtypes), "
		"proowner, prosecdef FROM pg_proc x "
		"WHERE oid >= 16384 AND prorettype <> 'trigger'::regtype) "
		"o (class, oid, schema, name, key, signature, owner, is_definer) "
		"JOIN pg_namespace n ON n.oid = schema WHERE nspname !~ '^(pg_|" STAGING_PREFIX ")' "
		"AND nspname NOT IN ('information_schema', 'fkmysql', 'fkmysql_exact')",
		NO_PARAMETERS);

	unpin_settings(load, saved);
	old->count = PQntuples(rows);
	old->all = pg_malloc(old->count * sizeof(OldObject));
	old->by_oid = pg_malloc(old->count * sizeof(OldObject *));
	for (int i = 0; i < old->count; i++)
	{
		old->all[i] = (OldObject){.class = (ObjectClass) PQgetvalue(rows, i, 0)[0],
								  .oid = PQgetvalue(rows, i, 1),
								  .schema = PQgetvalue(rows, i, 2),
								  .name = PQgetvalue(rows, i, 3),
								  .key = PQgetvalue(rows, i, 4),
								  .signature = PQgetvalue(rows, i, 5),
								  .owner = PQgetvalue(rows, i, 6),
								  .is_definer = is_true(rows, i, 7)};
		old->by_oid[i] = &old->all[i];
	}
	qsort(old->all, old->count, sizeof(OldObject), compare_keys);
	qsort(old->by_oid, old->count, sizeof(OldObject *), compare_oids);
}

OldObject *
old_object(const Load *load, const char *oid)
{
	const OldObject *wanted = &(OldObject){.oid = oid};
	OldObject **found = bsearch(&wanted, load->old_objects->by_oid, load->old_objects->count,
								sizeof(OldObject *), compare_oids);

	return found != NULL ? *found : NULL;
}

PGresult *
successor_of(Load *load, const OldObject *object)
{
	return find_successor(load->server, object->class, object->schema, object->name,
						  object->signature);
}

static bool
is_itself(const OldObject *object, const PGresult *now)
{
	return PQntuples(now) > 0 && strcmp(PQgetvalue(now, 0, SUCCESSOR_OID), object->oid) == 0;
}

/*
 * Keeps others from changing what hangs on a relation, which must come before that is noted. What
 * was noted without the lock is forgotten, unless the relation has lost its name by now.
 */
static void
lock_object(Load *load, OldObject *object)
{
	if (object->is_locked || object->class == CLASS_SCHEMA || object->class == CLASS_ROUTINE ||
		!may_change(load->rights, object->schema) ||
		!has_version(load->server, EXTENSION_VERSION(1, 2)))
		return;
	object->is_locked = true;

	/* Loads wait for each other at the schemas, and must hold no table while they do. */
	grant_schema(load->rights, load->session->schema);
	grant_schema(load->rights, object->schema);
	must_run(load->server, "SET LOCAL ROLE %s; SELECT " LOAD_LOCK_FOR_DROP "('%s'); SET ROLE TO %s",
			 load->rights->owner, object->oid, load->server->own_role);
	if (object->attachments == NULL)
		return;

	PGresult *now = successor_of(load, object);

	if (is_itself(object, now))
	{
		PQclear(object->attachments);
		object->attachments = NULL;
	}
	PQclear(now);
}

static void
note_attachments(Load *load, OldObject *object)
{
	if (object->attachments != NULL)
		return;

	PGresult *now = successor_of(load, object);
	const char *stand_in = load->rights->stands_in ? load->rights->role : NULL;

	if (is_itself(object, now))
	{
		const char *owner = PQgetvalue(now, 0, SUCCESSOR_OWNER);

		object->acl = pg_strdup(PQgetvalue(now, 0, SUCCESSOR_ACL));

		const Existing *held = existing_named(load->rights, object->schema,
											  object->class == CLASS_SCHEMA ? NULL : object->key);

		/* The server quotes a role's name only where it must. */
		if (stand_in == NULL ||
			(strcmp(owner, stand_in) != 0 && strcmp(owner, load->rights->role_name) != 0))
			object->owner = pg_strdup(owner);
		else if (held != NULL && held->ever_owned_for_load)
			object->owner = held->owner;
	}
	object->attachments =
		describe_attachments(load->server, object->class, object->oid, object->owner, stand_in);
	object->was_gone = !is_itself(object, now) && PQntuples(object->attachments) == 0;
	load->old_objects->any_is_noted = true;
	PQclear(now);
}

/*
 * Drops the policies, rules or keys of other tables that are in a drop's way, and clears their
 * list. One that the dump has no right to touch stays, and PostgreSQL then names it.
 */
static void
detach(Load *load, PGresult *dependants)
{
	for (int i = 0; i < PQntuples(dependants); i++)
	{
		OldObject *table = old_object(load, PQgetvalue(dependants, i, DEPENDANT_TABLE));

		if (table == NULL || !may_alter_table_or_view(load->rights, table->oid))
			continue;
		lock_object(load, table);
		note_attachments(load, table);
		must_run(load->server, "%s", PQgetvalue(dependants, i, DEPENDANT_DROP));
		*vector_push(&load->old_objects->arena, table->detached) =
			pg_strdup(PQgetvalue(dependants, i, DEPENDANT_NAME));
	}
	PQclear(dependants);
}

static OldObject *
first_not_before(const OldObjects *old, const OldObject *wanted)
{
	int low = 0;

	for (int high = old->count; low < high;)
		if (compare_keys(&old->all[(low + high) / 2], wanted) < 0)
			low = (low + high) / 2 + 1;
		else
			high = (low + high) / 2;
	return &old->all[low];
}

/* Notes the objects that have the name, or all in the database if that is NULL. */
static void
note_named(Load *load, TableName name, Fate fate)
{
	const OldObjects *old = load->old_objects;
	const char *database = name.schema != NULL ? name.schema : load->session->schema;

	if (database == NULL)
		return;

	char *schema =
		name.schema != NULL ? name_in_postgres(load->session, database) : pg_strdup(database);
	char *key = name.name != NULL ? name_in_postgres(load->session, name.name) : NULL;
	OldObject wanted = {.schema = schema, .key = key};
	OldObject *first = first_not_before(old, &wanted);
	OldObject *end = old->all + old->count;

	for (OldObject *object = first; object < end && compare_keys(object, &wanted) == 0; object++)
		lock_object(load, object);
	if (first < end && compare_keys(first, &wanted) == 0 &&
		(first->attachments == NULL || first->is_locked || fate == IS_DROPPED))
	{
		char *saved = pin_settings(load);

		for (OldObject *object = first; object < end && compare_keys(object, &wanted) == 0;
			 object++)
		{
			note_attachments(load, object);
			if (fate == IS_DROPPED && object->class != CLASS_SCHEMA)
				detach(load, find_dependants(load->server, object->class, object->oid));
			if (fate == IS_DROPPED && object->class == CLASS_RELATION && key != NULL)
				detach(load, find_native_children(load->server, object->oid));
		}
		unpin_settings(load, saved);
	}
	pg_free(schema);
	pg_free(key);
}

/* Call this before the load's role takes over a table that it is going to drop. */
void
note_replaced_table(Load *load, TableName name)
{
	note_named(load, name, MAY_LOSE_NAME);
}

/* Call this before a statement that may drop anything, and does not say what. */
static void
note_all_old_objects(Load *load)
{
	OldObjects *old = load->old_objects;

	if (old->all_are_noted)
		return;
	old->all_are_noted = true;

	char *saved = pin_settings(load);

	for (OldObject *object = old->all; object < old->all + old->count; object++)
		if (may_change(load->rights, object->schema))
			note_attachments(load, object);
	unpin_settings(load, saved);
}

/* Call this before the statement runs. */
void
note_what_is_replaced(Load *load, const Statement *statement)
{
	bool replaces = statement_has_or_replace(statement);
	bool drops = replaces || token_is(statement->verb, KW_DROP);

	if (statement->kind == STATEMENT_CALL && load->options->programs)
		note_all_old_objects(load);
	if (!statement_has(statement, DEFINES) || statement_is_temporary(statement))
		return;
	if (statement_has(statement, DEFINES_DATABASE) && drops && load->options->schema == NULL)
		note_named(load, (TableName){as_database(statement)->name, NULL}, IS_DROPPED);
	if (statement_has(statement, DEFINES_PROGRAM) && drops && load->options->programs)
		note_named(load, (TableName){statement_program(statement)->name.schema, ""}, MAY_LOSE_NAME);
	if (statement->kind == STATEMENT_CREATE_TABLE && replaces)
		note_named(load, statement->table, IS_DROPPED);
	if (statement->kind == STATEMENT_CREATE_VIEW && replaces)
		note_named(load, statement->table, MAY_LOSE_NAME);
	foreach_item (TableName, table, statement_listed_tables(statement))
		note_named(load, *table, drops ? IS_DROPPED : MAY_LOSE_NAME);
	foreach_item (TableChange, change, statement_table_changes(statement))
		if (change->kind == CHANGE_RENAME_TABLE)
			note_named(load, statement->table, MAY_LOSE_NAME);
}
