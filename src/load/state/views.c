/*
 * Creates a script's views. One that needs something that comes later waits, and is skipped if it
 * never gets it. The server keeps a view across changes to its tables.
 */
#include "load/state/views.h"

#include "load/server/skipped.h"

typedef enum ViewState
{
	VIEW_STANDS,
	VIEW_WAITS,
	VIEW_GONE
} ViewState;

typedef struct View
{
	ViewState state;
	const char *schema; /* this name and the next are PostgreSQL's */
	const char *name;
	ScriptSettings settings;
	InputPlace place;
	const char *text;
	StringInfoData written;
	const char *oid; /* once it stands */
	ServerError error;
} View;

typedef struct Views
{
	Arena arena;
	VECTOR(View) all;
	bool tables_changed; /* since the waiting views were last tried */
} Views;

void
start_views(Load *load)
{
	load->views = pg_malloc0(sizeof(Views));
}

static TableName
in_postgres(const Load *load, TableName table)
{
	const char *schema = table.schema != NULL ? table.schema : load->session->schema;

	return (TableName){name_in_postgres(load->session, schema != NULL ? schema : ""),
					   name_in_postgres(load->session, table.name)};
}

static View *
view_in(const Load *load, const char *schema, const char *name)
{
	foreach_item (View, view, load->views->all)
		if (view->state != VIEW_GONE && strcmp(view->name, name) == 0 &&
			strcmp(view->schema, schema) == 0)
			return view;
	return NULL;
}

/*
 * Returns the view that the script calls by this name. Returns NULL if there is none, or if the
 * script may not change it.
 */
static View *
view_named(const Load *load, TableName table)
{
	TableName name = in_postgres(load, table);
	View *view =
		may_change(load->rights, name.schema) ? view_in(load, name.schema, name.name) : NULL;

	pg_free(unconstify(char *, name.schema));
	pg_free(unconstify(char *, name.name));
	return view;
}

/*
 * Has restore_views() try the waiting views again, after a change that may give one what it lacks.
 */
void
retry_views(Load *load)
{
	load->views->tables_changed = true;
}

/* Returns the OID of the view that has this name now, or NULL. */
static char *
oid_of(Load *load, const View *view)
{
	return must_get(load->server,
					"SELECT c.oid FROM pg_catalog.pg_class c "
					"JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace "
					"WHERE nspname = $1::name AND relname = $2::name AND relkind = 'v'",
					PARAMETERS(view->schema, view->name));
}

static bool
try_view(Load *load, View *view)
{
	InputPlace place = load->report->place;

	load->report->place = view->place;
	restore_script_settings(load->session, &view->settings);

	bool made = try_mysql(load->server, view->text, false, &view->error) >= 0;

	restore_script_settings(load->session, &load->session->now);
	load->report->place = place;
	view->state = made ? VIEW_STANDS : VIEW_WAITS;
	view->oid = made ? oid_of(load, view) : NULL;
	return made;
}

/* A view may read one that comes after it, so the tries go on while any succeeds. */
static void
try_waiting_views(Load *load)
{
	for (bool progress = true; progress;)
	{
		progress = false;
		foreach_item (View, view, load->views->all)
			progress |= view->state == VIEW_WAITS && try_view(load, view);
	}
}

/*
 * Makes the waiting views that can now be made. This must precede a statement that may read a view.
 */
void
restore_views(Load *load)
{
	if (load->views->tables_changed)
		try_waiting_views(load);
	load->views->tables_changed = false;
}

static void
drop_one(Load *load, TableName name, bool conditional, InputPlace place)
{
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfoString(&text, conditional ? "DROP VIEW IF EXISTS " : "DROP VIEW ");
	append_table_name(&text, name);
	run_mysql(load->server, text.data, place, false);
	pg_free(text.data);
}

/* Runs CREATE VIEW. A view that cannot be made now waits, and is skipped if it never can be. */
void
create_view(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	View *earlier = view_named(load, statement->table);
	TableName name = in_postgres(load, statement->table);
	View view = {.state = VIEW_WAITS,
				 .schema = name.schema,
				 .name = name.name,
				 .settings = load->session->now,
				 .place = command->place};

	if (earlier != NULL && as_view(statement)->conditional)
		return;
	if (earlier != NULL && !as_view(statement)->prefix.or_replace)
	{
		fail(load->report, command->place, "Table '%s' already exists", statement->table.name);
		return;
	}

	view.text = pg_strdup(command->text);
	initStringInfo(&view.written);
	appendBinaryStringInfo(&view.written, command->written.data, command->written.len);

	/* If the new definition does not translate, the old one must not stand in for it. */
	if (!try_view(load, &view) && earlier != NULL && earlier->state == VIEW_STANDS)
		drop_one(load, statement->table, true, command->place);
	if (earlier != NULL)
		earlier->state = VIEW_GONE;
	*vector_push(&load->views->arena, load->views->all) = view;
}

void
drop_views(Load *load, const Command *command)
{
	foreach_item (TableName, name, as_drop(command->statement)->tables)
	{
		View *view = view_named(load, *name);

		if (view == NULL || view->state == VIEW_STANDS)
			drop_one(load, *name, as_drop(command->statement)->conditional, command->place);
		if (view != NULL)
			view->state = VIEW_GONE;
	}
}

static void
before_rename(Load *load, TableName from, TableName to)
{
	if (view_named(load, from) != NULL)
		try_waiting_views(load);

	View *view = view_named(load, from);

	if (view == NULL || view->state != VIEW_STANDS)
		return;
	to = in_postgres(load, to);
	view->schema = to.schema;
	view->name = to.name;
}

static void
forget_database(Load *load, const char *name)
{
	char *schema = name_in_postgres(load->session, name);

	foreach_item (View, view, load->views->all)
		if (strcmp(view->schema, schema) == 0)
			view->state = VIEW_GONE;
	pg_free(schema);
}

/* Keeps the views' names true across a definition that is about to run. */
void
note_definition(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	TableNameList tables = statement_listed_tables(statement);

	load->views->tables_changed = true;
	if (statement->kind == STATEMENT_DROP_DATABASE && load->options->schema == NULL)
		forget_database(load, as_database(statement)->name);
	else if (statement->kind == STATEMENT_RENAME_TABLE)
		for (int i = 0; i < tables.count; i += 2)
			before_rename(load, tables.items[i], tables.items[i + 1]);
}

static View *
standing_view(const Load *load, const char *oid)
{
	foreach_item (View, view, load->views->all)
		if (view->state == VIEW_STANDS && view->oid != NULL && strcmp(view->oid, oid) == 0)
			return view;
	return NULL;
}

/*
 * Drops the script's views that have lost a table or a column, so that they are skipped. Stops the
 * load if it has done that to a view that was there before.
 */
static void
drop_invalid_views(Load *load)
{
	PGresult *invalid = must_query(
		load->server,
		"SELECT objoid, objoid::regclass, relname, label::json ->> 'error' "
		"FROM pg_catalog.pg_rewrite r "
		"JOIN pg_catalog.pg_class c ON c.oid = ev_class "
		"JOIN pg_catalog.pg_seclabel ON objoid = c.oid AND classoid = c.tableoid AND objsubid = 0 "
		"WHERE provider = 'fkmysql' AND pg_catalog.age(r.xmin) <= 0 "
		"AND c.oid IN (SELECT relation FROM pg_catalog.pg_locks "
		"WHERE pid = pg_catalog.pg_backend_pid() AND mode = 'AccessExclusiveLock') "
		"AND CASE provider WHEN 'fkmysql' THEN label::json ->> 'error' IS NOT NULL END",
		NO_PARAMETERS);

	for (int i = 0; i < PQntuples(invalid); i++)
	{
		View *view = standing_view(load, PQgetvalue(invalid, i, 0));

		if (view == NULL)
			stop(load->report, (InputPlace){0},
				 "view \"%s\" was in the database, and does not fit the new tables: %s",
				 PQgetvalue(invalid, i, 2), PQgetvalue(invalid, i, 3));
		view->state = VIEW_WAITS;
		view->error.text = pg_strdup(PQgetvalue(invalid, i, 3));
	}

	/* An invalid view reads no other, so they can go in any order. */
	for (int i = 0; i < PQntuples(invalid); i++)
	{
		char *drop = psprintf("DROP VIEW %s", PQgetvalue(invalid, i, 1));

		must_run_and_show(load->server, drop);
		pg_free(drop);
	}
	PQclear(invalid);
}

/*
 * Tries the waiting views for the last time, and skips those that still fail. Returns how many of
 * the script's views exist.
 */
int64
settle_views(Load *load)
{
	int64 standing = 0;

	try_waiting_views(load);
	drop_invalid_views(load);
	foreach_item (View, view, load->views->all)
	{
		standing += view->state == VIEW_STANDS;
		if (view->state != VIEW_WAITS)
			continue;
		name_skipped(load, "view", view->name, view->error.text, view->place);
		add_to_output_script(&load->skipped, &view->settings, NULL, view->written.data,
							 view->written.len);
		load->report->counts.of[OUTCOME_RUN]--;
		load->report->counts.of[OUTCOME_SKIPPED]++;
	}
	return standing;
}
