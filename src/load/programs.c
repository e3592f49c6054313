/*
 * Triggers, routines, events, and the other statements that are not carried over.
 *
 * A script's own rows may depend on its triggers, so those that translate run until the load ends.
 */
#include "load/load.h"

typedef struct Trigger
{
	char *name;
	char *table_oid;
	char *function; /* NULL if it does not translate */
	bool on_insert;
	bool gone;
} Trigger;

static Arena arena;
static VECTOR(Trigger) triggers;

static void
drop_trigger(Trigger *trigger)
{

	if (!trigger->gone && trigger->function != NULL)
		must_run("DROP FUNCTION IF EXISTS %s CASCADE", trigger->function);
	trigger->gone = true;
}

static void
replay_trigger(const Statement *statement)
{
	const char *body = statement->query.first->text;
	char *error = NULL;
	PGresult *table =
		try_query("SELECT t::oid, t FROM fkmysql.table_named($1, $2) t", 2,
				  (const char *[]){statement->table.schema, statement->table.name}, &error);

	if (table == NULL)
		return;

	Trigger trigger = {.name = pg_strdup(statement->name),
					   .table_oid = pg_strdup(PQgetvalue(table, 0, 0)),
					   .on_insert = strstr(statement->firing, "INSERT") != NULL};
	PGresult *source = try_query("SELECT fkmysql.trigger_body($1::oid, $2)", 2,
								 (const char *[]){trigger.table_oid, body}, &error);

	if (source != NULL)
	{
		char *function = psprintf("pg_temp.fkmysql_load_%d()", triggers.count);
		PGresult *created = try_query(
			psprintf(
				"CREATE FUNCTION %s RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT "
				"AS %s; CREATE TRIGGER load_%06d %s ON %s FOR EACH ROW EXECUTE FUNCTION %s",
				function, quoted_string(PQgetvalue(source, 0, 0)), triggers.count,
				statement->firing, PQgetvalue(table, 0, 1), function),
			0, NULL, &error);

		trigger.function = created != NULL ? function : NULL;
		PQclear(created);
	}
	*vector_push(&arena, triggers) = trigger;
	PQclear(source);
	PQclear(table);
}

void
handle_out_of_scope(const Statement *statement, const char *text, Place place)
{
	const char *description = statement->description;
	bool is_program = statement->name != NULL;

	if (is_program && strncmp(description, "DROP ", strlen("DROP ")) == 0)
	{
		foreach_item (Trigger, trigger, triggers)
			if (strcmp(description, "DROP TRIGGER") == 0 &&
				pg_strcasecmp(trigger->name, statement->name) == 0)
				drop_trigger(trigger);
		return;
	}
	if (statement->firing != NULL)
		replay_trigger(statement);

	char *kind = pg_strdup(is_program ? strchr(description, ' ') + 1 : "statement");

	for (char *c = kind; *c != '\0'; c++)
		*c = (char) pg_ascii_tolower(*c);
	note_skipped(kind, is_program ? statement->name : description, NULL, text, place);
	if (strcmp(description, "CALL") == 0)
		warn(place, "CALL is not run, so whatever the procedure would change is missing");
}

void
note_rows_for(const char *table_oid, Place place)
{
	foreach_item (Trigger, trigger, triggers)
	{
		if (trigger->gone || trigger->function != NULL || !trigger->on_insert ||
			strcmp(trigger->table_oid, table_oid) != 0)
			continue;
		warn(place,
			 "trigger \"%s\" would fire for these rows, and does not translate; whatever it would "
			 "change is missing",
			 trigger->name);
		trigger->gone = true;
	}
}

void
drop_replayed_triggers(void)
{
	foreach_item (Trigger, trigger, triggers)
		drop_trigger(trigger);
}
