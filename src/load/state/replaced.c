/*
 * MySQL keeps a grant with a name, so it outlives DROP TABLE. Here what hangs on an object is noted
 * before a statement may drop it. At the load's end it goes to whatever has the object's name.
 *
 * The queries run with an empty search_path, so that the names in what they return have a schema.
 */
#include "load/state/replaced.h"

#include "load/server/grants.h"
#include "load/server/version.h"
#include "load/state/attachments.h"
#include "syntax/program.h"

/* An object that was in the database before the load. */
typedef struct OldObject
{
	ObjectClass class;
	const char *oid;
	const char *schema;
	const char *name;
	const char *key; /* the name in a statement that may drop it; empty for a schema or routine */
	const char *signature;
	const char *owner; /* quoted */
	bool is_definer;
	bool is_locked;
	bool was_gone; /* another drop took it along before it was noted */
	PGresult *attachments; /* NULL until they are noted */
	char *acl;             /* as it was then */
	NameList detached;     /* the attachments that were dropped to make way for another drop */
} OldObject;

typedef struct OldObjects
{
	Arena arena;
	OldObject *all; /* sorted by schema and key */
	OldObject **by_oid;
	int count;
	bool any_is_noted;
	bool all_are_noted;
} OldObjects;

/* An old object, and the one that has its name at the load's end. */
typedef struct Succession
{
	const OldObject *old;
	PGresult *now;
	bool is_same;   /* the object was not dropped after all */
	bool is_raised; /* the new owner may be able to do what the old one cannot */
} Succession;

typedef enum Fate
{
	MAY_LOSE_NAME,
	IS_DROPPED
} Fate;

/*
 * Sets the session up so that a definition's text means the same when it is read back. Returns the
 * argument for unpin_settings().
 */
static char *
pin_settings(Load *load)
{
	return must_get(
		load->server,
		"WITH old AS MATERIALIZED (SELECT name, pinned, pg_catalog.current_setting(name) AS value "
		"FROM (VALUES ('search_path', ''), ('DateStyle', 'ISO, YMD'), ('TimeZone', 'UTC'), "
		"('IntervalStyle', 'postgres'), ('extra_float_digits', '3'), ('array_nulls', 'on'), "
		"('transform_null_equals', 'off')) v (name, pinned)) "
		"SELECT pg_catalog.string_agg(pg_catalog.format("
		"'SELECT pg_catalog.set_config(%L, %L, false)', name, value), '; '), "
		"pg_catalog.count(pg_catalog.set_config(name, pinned, false)) FROM old",
		NO_PARAMETERS);
}

static void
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
		"UNION ALL SELECT 'u', oid, pronamespace, proname, '', pg_catalog.concat(prokind, proargtypes), "
		"proowner, prosecdef FROM pg_proc "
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

static OldObject *
old_object(const Load *load, const char *oid)
{
	const OldObject *wanted = &(OldObject){.oid = oid};
	OldObject **found = bsearch(&wanted, load->old_objects->by_oid, load->old_objects->count,
								sizeof(OldObject *), compare_oids);

	return found != NULL ? *found : NULL;
}

static PGresult *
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
	must_run(load->server, "SET LOCAL ROLE %s; SELECT " LOAD_LOCK_FOR_DROP "('%s'); RESET ROLE",
			 load->rights->owner, object->oid);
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
 * Drops other tables' policies and rules that use the object, until the load's end. One that the
 * dump has no right to touch stays, and PostgreSQL then names it.
 */
static void
detach_dependants(Load *load, const OldObject *object)
{
	PGresult *dependants = find_dependants(load->server, object->class, object->oid);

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
				detach_dependants(load, object);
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
void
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

static const char *
attachment(const OldObject *object, int row, int column)
{
	return PQgetvalue(object->attachments, row, column);
}

static AttachmentKind
kind_at(const OldObject *object, int row)
{
	return (AttachmentKind) attachment(object, row, ATTACHMENT_KIND)[0];
}

static const char *
successor(const Succession *succession, int column)
{
	return PQgetvalue(succession->now, 0, column);
}

static char *
label_at(const OldObject *object, int row)
{
	return psprintf(kind_at(object, row) == ATTACHED_GRANT ? "the grant to %s" : "%s",
					attachment(object, row, ATTACHMENT_NAME));
}

/* Runs a statement with a role's rights, and returns its error or NULL. */
static char *
try_as(Load *load, const char *role, const char *sql)
{
	ServerError error = {0};
	char *whole = psprintf("SET LOCAL ROLE %s; %s; RESET ROLE", role, sql);

	PQclear(try_query(load->server, whole, NO_PARAMETERS, &error));
	pg_free(whole);
	return error.text;
}

/* Does the same for a statement that may call a user's function, which could undo SET ROLE. */
static char *
try_confined(Load *load, const char *role, const char *sql)
{
	ServerError error = {0};

	if (!has_version(load->server, EXTENSION_VERSION(1, 2)))
		return pg_strdup("that needs ALTER EXTENSION fkmysql UPDATE");
	PQclear(try_query(load->server, "SELECT " LOAD_RUN_AS "($1::regrole, $2)",
					  PARAMETERS(role, sql), &error));
	return error.text;
}

static void
report_loss(Load *load, const Succession *succession, int row, const char *reason)
{
	const OldObject *old = succession->old;
	char *message = psprintf("%s: %s cannot be kept: %.*s", successor(succession, SUCCESSOR_NAME),
							 label_at(old, row), (int) strcspn(reason, "\n"), reason);

	/* A view's option has nothing to restrict in a table. */
	bool is_moot = kind_at(old, row) == ATTACHED_VIEW_OPTION &&
				   strcmp(successor(succession, SUCCESSOR_KIND), "VIEW") != 0;

	if (succession->is_same || (is_true(old->attachments, row, ATTACHMENT_RESTRICTS) && !is_moot))
		stop(load->report, (InputPlace){0}, "%s\n  To load without it, remove it first.", message);
	warn(load->report, (InputPlace){0}, "%s", message);
	pg_free(message);
}

static bool
is_grant_at(const OldObject *object, int row)
{
	return kind_at(object, row) == ATTACHED_GRANT || kind_at(object, row) == ATTACHED_COLUMN_GRANT;
}

/* Returns what follows the grantee in a grant to the old owner, or NULL for any other attachment. */
static const char *
rest_of_owners_grant(const OldObject *object, int row)
{
	if (!is_grant_at(object, row))
		return NULL;

	const char *grantee = attachment(object, row, ATTACHMENT_TAIL) + strlen("TO ");
	size_t length = strlen(object->owner);

	if (strncmp(grantee, object->owner, length) != 0)
		return NULL;
	return grantee[length] == '\0' || grantee[length] == ' ' ? grantee + length : NULL;
}

/* Returns why the attachment would now give someone more than it did, or NULL. */
static const char *
danger_of(const Succession *succession, int row)
{
	const OldObject *old = succession->old;
	AttachmentKind kind = kind_at(old, row);
	bool is_definer = is_true(succession->now, 0, SUCCESSOR_IS_DEFINER);
	bool is_grant = is_grant_at(old, row) && rest_of_owners_grant(old, row) == NULL;

	/* The catalogs do not say who made a trigger, and parsing its WHEN can run a domain's CHECK. */
	if (kind == ATTACHED_UNSAFE_TRIGGER)
		return "it has a WHEN, or its function belongs to a role without the owner's rights";

	/* ANALYZE and a key's actions run a table's code as its owner, and so does putting it back. */
	if (succession->is_raised && (kind == ATTACHED_CODE || (is_grant && is_definer)))
		return "it would lend the rights of another owner";
	if (old->class == CLASS_ROUTINE && is_definer && !old->is_definer && is_grant &&
		strcmp(attachment(old, row, ATTACHMENT_NAME), "PUBLIC") == 0)
		return "the routine now runs as its owner";
	return NULL;
}

static char *
statement_at(const Succession *succession, int row)
{
	const OldObject *old = succession->old;
	const char *kind = successor(succession, SUCCESSOR_KIND);
	const char *rest = rest_of_owners_grant(old, row);

	if (PQgetisnull(old->attachments, row, ATTACHMENT_TAIL))
		return pg_strdup(attachment(old, row, ATTACHMENT_HEAD));
	if (is_grant_at(old, row) && strcmp(kind, "VIEW") == 0)
		kind = "TABLE";

	/* As with ALTER ... OWNER TO, the old owner's own rights go to the new owner. */
	if (rest != NULL)
		return psprintf("%s %s %s TO %s%s", attachment(old, row, ATTACHMENT_HEAD), kind,
						successor(succession, SUCCESSOR_NAME), successor(succession, SUCCESSOR_OWNER), rest);
	return psprintf("%s %s %s %s", attachment(old, row, ATTACHMENT_HEAD), kind,
					successor(succession, SUCCESSOR_NAME), attachment(old, row, ATTACHMENT_TAIL));
}

/* Returns whether the dump has given a comment of its own in the place of this one. */
static bool
yields_to_new_comment(Load *load, const Succession *succession, int row)
{
	if (PQgetisnull(succession->old->attachments, row, ATTACHMENT_PRESENT))
		return false;

	PGresult *present =
		must_query(load->server, attachment(succession->old, row, ATTACHMENT_PRESENT),
				   PARAMETERS(successor(succession, SUCCESSOR_OID)));
	bool yields = PQntuples(present) > 0;

	if (yields && !PQgetisnull(present, 0, 0))
		report_loss(load, succession, row, "the input gives another");
	PQclear(present);
	return yields;
}

static void
restore_one(Load *load, const Succession *succession, int row)
{
	AttachmentKind kind = kind_at(succession->old, row);
	const char *error = danger_of(succession, row);

	if (yields_to_new_comment(load, succession, row))
		return;

	char *sql = statement_at(succession, row);

	if (kind == ATTACHED_LOSS)
		error = must_get(load->server, sql, NO_PARAMETERS) == NULL
					? "the input defines the table without it"
					: NULL;
	else if (error == NULL && kind == ATTACHED_CODE)
		error = try_confined(load, successor(succession, SUCCESSOR_OWNER), sql);
	else if (error == NULL)
		error = try_as(load, load->rights->owner, sql);
	if (error != NULL)
		report_loss(load, succession, row, error);
	else if (kind == ATTACHED_PUBLICATION)
		warn(load->report, (InputPlace){0},
			 "%s stays in %s, but subscribers do not get the loaded rows; copy it to them again",
			 successor(succession, SUCCESSOR_NAME), label_at(succession->old, row));
	if (error == NULL && kind != ATTACHED_LOSS && load->options->dry_run)
		printf("%s;\n", sql);
	pg_free(sql);
}

static void
look_again(Load *load, Succession *succession)
{
	PQclear(succession->now);
	succession->now = successor_of(load, succession->old);
}

/*
 * Gives the object its old owner, unless --owner names one, or the user has no right to. Even a role
 * that the old owner is a member of may see more, through BYPASSRLS or a policy for the old owner.
 */
static void
keep_owner(Load *load, Succession *succession)
{
	const OldObject *old = succession->old;
	const char *owner = old->owner;

	if (strcmp(successor(succession, SUCCESSOR_OWNER), owner) == 0)
		return;

	char *sql = psprintf("ALTER %s %s OWNER TO %s", successor(succession, SUCCESSOR_KIND),
						 successor(succession, SUCCESSOR_NAME), owner);
	const char *error =
		load->options->owner == NULL ? try_as(load, load->rights->owner, sql) : NULL;

	/* A table's own sequences go with the table, which has had its warning. */
	if (error != NULL && (old->class != CLASS_SEQUENCE || strcmp(old->key, old->name) == 0))
		warn(load->report, (InputPlace){0}, "%s: the owner %s cannot be kept: %.*s",
			 successor(succession, SUCCESSOR_NAME), owner, (int) strcspn(error, "\n"), error);
	if (load->options->owner == NULL && error == NULL)
		look_again(load, succession);
	else
		succession->is_raised =
			(old->class == CLASS_RELATION && is_true(succession->now, 0, SUCCESSOR_IS_DEFINER)) ||
			must_get(load->server, "SELECT 1 FROM pg_roles WHERE oid = $1::regrole AND rolsuper",
					 PARAMETERS(owner)) == NULL;
	pg_free(sql);
}

/*
 * Takes away what default privileges have given the new object, and returns true. Returns false if
 * it already has the old grants. Its owner's own rights stay if the old ones do not fit its kind.
 */
static bool
clear_grants(Load *load, const Succession *succession)
{
	const OldObject *old = succession->old;
	const char *kind = successor(succession, SUCCESSOR_KIND);
	bool is_alike = (old->class == CLASS_SEQUENCE) == (strcmp(kind, "SEQUENCE") == 0);

	if (old->acl != NULL && strcmp(old->acl, successor(succession, SUCCESSOR_ACL)) == 0)
		return false;

	char *sql =
		psprintf("REVOKE ALL ON %s %s FROM %s%s%s", strcmp(kind, "VIEW") == 0 ? "TABLE" : kind,
				 successor(succession, SUCCESSOR_NAME), successor(succession, SUCCESSOR_GRANTEES),
				 is_alike ? ", " : "", is_alike ? successor(succession, SUCCESSOR_OWNER) : "");

	must_run_and_show(load->server, sql);
	pg_free(sql);
	return true;
}

static bool
precedes_grants(AttachmentKind kind)
{
	return kind == ATTACHED_SETTING || kind == ATTACHED_VIEW_OPTION || kind == ATTACHED_CODE || kind == ATTACHED_UNSAFE_TRIGGER;
}

static void
restore_all(Load *load, Succession *succession)
{
	const OldObject *old = succession->old;
	int count = PQntuples(old->attachments);
	int row = 0;

	keep_owner(load, succession);
	if (old->was_gone)
	{
		warn(load->report, (InputPlace){0},
			 "%s was dropped along with another object, so its grants, options and rules are lost",
			 successor(succession, SUCCESSOR_NAME));
		return;
	}

	/* A setting decides with whose rights a view reads, and code needs the owner's full rights. */
	for (; row < count && precedes_grants(kind_at(old, row)); row++)
		restore_one(load, succession, row);
	if (row > 0)
		look_again(load, succession);

	bool needs_grants = clear_grants(load, succession);

	for (; row < count; row++)
		if (kind_at(old, row) != ATTACHED_GRANT || needs_grants)
			restore_one(load, succession, row);
}

static void
restore_detached(Load *load, const Succession *succession)
{
	const OldObject *old = succession->old;

	foreach_item (const char *, name, old->detached)
		for (int row = 0; row < PQntuples(old->attachments); row++)
			if (strcmp(attachment(old, row, ATTACHMENT_NAME), *name) == 0)
				restore_one(load, succession, row);
}

/* CREATE OR REPLACE VIEW leaves all that hangs on the view, except for its options. */
static void
restore_view_options(Load *load, const Succession *succession)
{
	const OldObject *old = succession->old;

	if (strcmp(successor(succession, SUCCESSOR_KIND), "VIEW") != 0 ||
		must_get(load->server,
				 "SELECT 1 FROM pg_rewrite WHERE ev_class = $1 AND pg_catalog.age(xmin) <= 0",
				 PARAMETERS(old->oid)) == NULL)
		return;
	for (int row = 0; row < PQntuples(old->attachments); row++)
		if (kind_at(old, row) == ATTACHED_VIEW_OPTION)
			restore_one(load, succession, row);
}

static bool
still_exists(Load *load, const OldObject *object)
{
	return object->class != CLASS_SCHEMA && object->class != CLASS_ROUTINE &&
		   must_get(load->server, "SELECT 1 FROM pg_class WHERE oid = $1",
					PARAMETERS(object->oid)) != NULL;
}

/*
 * Names what hung on an object that the load has not made again. Comments are left out, since they
 * are mostly the dump's own.
 */
static void
warn_of_no_successor(Load *load, const OldObject *object)
{
	StringInfoData lost;

	if (still_exists(load, object))
	{
		if (object->detached.count > 0)
			stop(load->report, (InputPlace){0}, "%s.%s: %s cannot be kept across its new name",
				 object->schema, object->name, object->detached.items[0]);
		return;
	}
	initStringInfo(&lost);
	for (int row = 0; row < PQntuples(object->attachments); row++)
	{
		AttachmentKind kind = kind_at(object, row);
		const char *name = attachment(object, row, ATTACHMENT_NAME);
		bool is_implied = strcmp(name, object->owner) == 0 ||
						  (object->class == CLASS_ROUTINE && strcmp(name, "PUBLIC") == 0);
		bool is_setting = kind == ATTACHED_SETTING || kind == ATTACHED_VIEW_OPTION || kind == ATTACHED_LOSS;

		if (kind != ATTACHED_COMMENT && !is_setting && !(kind == ATTACHED_GRANT && is_implied))
			appendStringInfo(&lost, "%s%s", lost.len > 0 ? ", " : "", label_at(object, row));
	}
	if (lost.len > 0)
		warn(load->report, (InputPlace){0}, "%s%s%s is dropped and not made again, and with it %s",
			 object->class != CLASS_SCHEMA ? object->schema : "",
			 object->class != CLASS_SCHEMA ? "." : "", object->name, lost.data);
	pg_free(lost.data);
}

static void
restore_object(Load *load, const OldObject *object)
{
	Succession succession = {.old = object, .now = successor_of(load, object)};
	const char *oid = PQntuples(succession.now) > 0 ? successor(&succession, SUCCESSOR_OID) : NULL;

	succession.is_same = oid != NULL && strcmp(oid, object->oid) == 0;

	/* An old object that has been given this name keeps its own grants. */
	if (succession.is_same)
	{
		restore_view_options(load, &succession);
		restore_detached(load, &succession);
	}
	else if (oid == NULL || old_object(load, oid) != NULL)
		warn_of_no_successor(load, object);
	else
		restore_all(load, &succession);
	PQclear(succession.now);
}

/*
 * Puts back what was noted. The new objects must have their real owner by now. A schema comes
 * before what is in it, and a table before its sequences, since each bears on the other's owner.
 */
void
restore_attachments(Load *load)
{
	static const ObjectClass order[] = {CLASS_SCHEMA, CLASS_ROUTINE, CLASS_RELATION,
										CLASS_SEQUENCE};
	const OldObjects *old = load->old_objects;

	if (!old->any_is_noted)
		return;

	char *saved = pin_settings(load);

	for (size_t i = 0; i < lengthof(order); i++)
		for (const OldObject *object = old->all; object < old->all + old->count; object++)
			if (object->class == order[i] && object->attachments != NULL)
				restore_object(load, object);
	unpin_settings(load, saved);
}
