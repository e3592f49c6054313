/*
 * Creates views last, when all that they read exists.
 *
 * MySQL lets a view outlive its tables and PostgreSQL does not, and dumps rely on that: they create
 * stand-ins for views, and drop tables from under them.
 */
#include "load/load.h"

typedef struct View
{
	char *schema;
	char *name;
	char *search_path;
	char *sql_mode;
	char *text; /* MySQL, or SQL for a view that was in the database and had to step aside */
	char *error;
	Place place;
	bool was_there;
	bool settled;
} View;

static Arena arena;
static VECTOR(View) views;

/* The schema that a name is in, the search path and sql_mode. */
static PGresult *
surroundings(const char *schema)
{
	return must_query("SELECT COALESCE($1, current_schema()), current_setting('search_path'), "
					  "current_setting('fkmysql.sql_mode')",
					  1, &schema);
}

/* With no name, all the schema's views. Returns whether any was waiting. */
static bool
forget_views(const char *schema, const char *name)
{
	bool found = false;

	foreach_item (View, view, views)
		if (!view->settled && pg_strcasecmp(view->schema, schema) == 0 &&
			(name == NULL || pg_strcasecmp(view->name, name) == 0))
			view->settled = found = true;
	return found;
}

void
defer_view(const Statement *statement, const char *text, Place place)
{
	PGresult *now = surroundings(statement->table.schema);
	View view = {.schema = pg_strdup(PQgetvalue(now, 0, 0)),
				 .name = pg_strdup(statement->table.name),
				 .search_path = pg_strdup(PQgetvalue(now, 0, 1)),
				 .sql_mode = pg_strdup(PQgetvalue(now, 0, 2)),
				 .text = pg_strdup(text),
				 .place = place};

	PQclear(now);
	forget_views(view.schema, view.name);
	*vector_push(&arena, views) = view;
}

/* Only views that the loader can put back as they were: with no grant, comment or other owner. */
static void
set_aside_dependents(TableName table, Place place)
{
	PGresult *result = must_query(
		"WITH RECURSIVE reader (oid) AS (SELECT c.oid FROM pg_class c WHERE c.relnamespace = "
		"to_regnamespace(quote_ident(lower($1))) AND c.relname = lower($2) UNION SELECT r.ev_class "
		"FROM reader JOIN pg_depend d ON d.refobjid = reader.oid AND d.refclassid = "
		"'pg_class'::regclass AND d.classid = 'pg_rewrite'::regclass JOIN pg_rewrite r ON r.oid = "
		"d.objid) "
		"SELECT nspname, relname, format('CREATE VIEW %I.%I %s AS %s', nspname, relname, 'WITH (' "
		"|| array_to_string(reloptions, ', ') || ')', pg_get_viewdef(c.oid)), c.oid::regclass, "
		"current_setting('search_path'), bool_and(relkind = 'v' AND relacl IS NULL AND relowner = "
		"current_user::text::regrole AND NOT relhastriggers AND obj_description(c.oid, 'pg_class') "
		"IS NULL) OVER () "
		"FROM reader JOIN pg_class c USING (oid) JOIN pg_namespace n ON n.oid = relnamespace WHERE "
		"(nspname, relname) <> (lower($1), lower($2))",
		2, (const char *[]){table.schema, table.name});
	StringInfoData names;

	initStringInfo(&names);
	for (int i = 0; i < PQntuples(result) && PQgetvalue(result, i, 5)[0] == 't'; i++)
	{
		*vector_push(&arena, views) = (View){.schema = pg_strdup(PQgetvalue(result, i, 0)),
											 .name = pg_strdup(PQgetvalue(result, i, 1)),
											 .text = pg_strdup(PQgetvalue(result, i, 2)),
											 .search_path = pg_strdup(PQgetvalue(result, i, 4)),
											 .sql_mode = "",
											 .place = place,
											 .was_there = true};
		appendStringInfo(&names, "%s%s", i > 0 ? ", " : "DROP VIEW ", PQgetvalue(result, i, 3));
	}
	if (names.len > 0)
		must_run("%s", names.data);
	pg_free(names.data);
	PQclear(result);
}

/* Returns whether the statement is dealt with, as when it drops only a view that is still waiting.
 */
bool
before_drop(const Statement *statement, Place place)
{
	bool all_waiting = statement->kind == STATEMENT_DROP_VIEW;

	if (statement->kind == STATEMENT_DROP_DATABASE && options.schema == NULL)
		forget_views(statement->name, NULL);
	foreach_item (TableName, table, statement->tables)
	{
		PGresult *now = surroundings(table->schema);
		TableName name = {PQgetvalue(now, 0, 0), table->name};

		all_waiting = statement->kind == STATEMENT_DROP_VIEW &&
					  forget_views(name.schema, name.name) && all_waiting;
		set_aside_dependents(name, place);
		PQclear(now);
	}
	return all_waiting && !statement->conditional;
}

static void
set_surroundings(const char *search_path, const char *sql_mode)
{
	PQclear(must_query(
		"SELECT set_config('search_path', $1, false), set_config('fkmysql.sql_mode', $2, false)", 2,
		(const char *[]){search_path, sql_mode}));
}

static bool
try_view(View *view)
{
	const char *text = view->text;

	set_surroundings(view->search_path, view->sql_mode);
	current_place = view->place;

	PGresult *result = view->was_there
						   ? try_query(text, 0, NULL, &view->error)
						   : try_query("SELECT fkmysql.exec($1)", 1, &text, &view->error);

	if (result == NULL)
		return false;
	PQclear(result);
	view->settled = true;
	tally.views += !view->was_there;
	if (options.dry_run && !view->was_there)
		run_mysql(text, view->place, true);
	return true;
}

/* A view may read one that comes after it, so the tries go on while any succeeds. */
void
create_views(bool last_chance)
{
	PGresult *now = views.count > 0 ? surroundings(NULL) : NULL;
	bool progress = now != NULL;

	while (progress)
	{
		progress = false;
		foreach_item (View, view, views)
			progress |= !view->settled && try_view(view);
	}
	if (now != NULL)
		set_surroundings(PQgetvalue(now, 0, 1), PQgetvalue(now, 0, 2));
	PQclear(now);
	foreach_item (View, view, views)
	{
		if (view->settled || !last_chance)
			continue;
		if (view->was_there)
			pg_fatal("%s:%d: view \"%s\" was in the database, and does not fit the new tables: %s",
					 view->place.path, view->place.line, view->name, view->error);
		note_skipped("view", view->name, pnstrdup(view->error, strcspn(view->error, "\n")),
					 view->text, view->place);
	}
}
