/*
 * Creates a script's views, and keeps them across changes to their tables.
 *
 * A MySQL view names its tables, and lets them be changed, replaced or dropped. A PostgreSQL view
 * holds on to them. So a view is dropped before such a change, and is made again when it is next
 * needed.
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
	const char *text; /* its MySQL text; NULL if the script did not make it */
	StringInfoData written;
	bool keeps_columns; /* its text would now mean something else, as * does */
	const char *sql;    /* set if it is to be made again as PostgreSQL had it */
	bool has_stood;
	ServerError error;
} View;

typedef struct Views
{
	Arena arena;
	VECTOR(View) all;
	bool tables_changed; /* since the waiting views were last tried */
} Views;

enum
{
	FIELD_OID,
	FIELD_SCHEMA,
	FIELD_NAME,
	FIELD_QUOTED,
	FIELD_DEFINITION,
	FIELD_OWNER
};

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

static void
drop_for_now(Load *load, const PGresult *readers, int row, InputPlace place)
{
	const char *schema = PQgetvalue(readers, row, FIELD_SCHEMA);
	const char *name = PQgetvalue(readers, row, FIELD_NAME);
	const Existing *existing = find_existing(load->rights, PQgetvalue(readers, row, FIELD_OID));
	View *view = view_in(load, schema, name);

	if (view == NULL)
	{
		view = vector_push(&load->views->arena, load->views->all);
		*view = (View){.schema = pg_strdup(schema),
					   .name = pg_strdup(name),
					   .keeps_columns = true,
					   .settings = load->session->now,
					   .place = place};
	}
	view->state = VIEW_WAITS;
	view->has_stood = true;
	if (view->keeps_columns)
		view->sql =
			psprintf("%s; ALTER VIEW %s OWNER TO %s", PQgetvalue(readers, row, FIELD_DEFINITION),
					 PQgetvalue(readers, row, FIELD_QUOTED),
					 existing != NULL ? existing->owner : PQgetvalue(readers, row, FIELD_OWNER));
}

/*
 * Returns the views that read a relation, directly or through other views, or NULL if there are
 * none. The query takes two parameters, and gives the relation and whether to count it among those
 * views. The definitions are read with an empty search path, so every name in them has its schema.
 */
static PGresult *
views_over(Load *load, const char *query, const char *first, const char *second)
{
	char *sql = psprintf(
		"WITH RECURSIVE reader (oid, is_view) AS (%s UNION SELECT "
		"r.ev_class, true FROM reader JOIN pg_catalog.pg_depend d ON d.refobjid = reader.oid AND "
		"d.refclassid = 'pg_catalog.pg_class'::regclass AND d.classid = "
		"'pg_catalog.pg_rewrite'::regclass JOIN pg_catalog.pg_rewrite r ON r.oid = d.objid AND "
		"r.ev_class <> reader.oid) SELECT pg_catalog.array_agg(oid) FROM reader WHERE is_view "
		"AND oid IS NOT "
		"NULL",
		query);
	char *oids = must_get(load->server, sql, PARAMETERS(first, second));

	pg_free(sql);
	if (oids == NULL)
		return NULL;
	must_set(load->server, "search_path", "");

	PGresult *readers = must_query(
		load->server,
		"SELECT c.oid, nspname, " NAME_IN_POSTGRES_SQL
		", c.oid::regclass, pg_catalog.format('CREATE VIEW %s %s "
		"AS %s', c.oid::regclass, 'WITH (' || pg_catalog.array_to_string(reloptions, ', ') || ')', "
		"pg_catalog.rtrim(pg_catalog.pg_get_viewdef(c.oid), ';')), relowner::regrole "
		"FROM pg_catalog.pg_class c JOIN "
		"pg_catalog.pg_namespace n ON n.oid = relnamespace WHERE c.oid = ANY ($1::oid[])",
		PARAMETERS(oids));

	restore_script_settings(load->session, &load->session->now);
	pg_free(oids);
	return readers;
}

/*
 * Drops the views in "readers", to be made again later. A view that was there before the load is
 * dropped only if it must be, which a rename does not require, and only if it can be put back as it
 * was. If any view cannot be dropped, all stay, and PostgreSQL decides whether the change can be
 * made.
 */
static void
drop_views_for_now(Load *load, PGresult *readers, bool is_rename, InputPlace place)
{
	bool all_can_move = readers != NULL;
	StringInfoData drop;

	for (int i = 0; i < PQntuples(readers); i++)
	{
		const Existing *existing = find_existing(load->rights, PQgetvalue(readers, i, FIELD_OID));

		all_can_move &= existing == NULL || (existing->is_plain_view && !is_rename);
	}
	initStringInfo(&drop);
	for (int i = 0; all_can_move && i < PQntuples(readers); i++)
	{
		drop_for_now(load, readers, i, place);
		appendStringInfo(&drop, "%s%s", i > 0 ? ", " : "DROP VIEW ",
						 PQgetvalue(readers, i, FIELD_QUOTED));
	}
	if (all_can_move)
		must_run_and_show(load->server, drop.data);
	pg_free(drop.data);
	PQclear(readers);
}

static void
drop_readers_for_now(Load *load, TableName table, bool is_rename, InputPlace place)
{
	TableName name = in_postgres(load, table);

	drop_views_for_now(
		load,
		views_over(load,
				   "SELECT oid, false FROM pg_catalog.pg_class WHERE "
				   "relnamespace = pg_catalog.to_regnamespace(pg_catalog.quote_ident($1)) "
				   "AND relname = $2::name",
				   name.schema, name.name),
		is_rename, place);
	pg_free(unconstify(char *, name.schema));
	pg_free(unconstify(char *, name.name));
}

/*
 * Drops the views that call a function, to be made again later. A view holds on to its functions as
 * it does to its tables.
 */
void
drop_callers_for_now(Load *load, TableName function, InputPlace place)
{
	TableName name = in_postgres(load, function);
	PGresult *callers =
		must_query(load->server,
				   "SELECT DISTINCT ev_class::regclass::text FROM fkmysql.mysql_programs JOIN "
				   "pg_catalog.pg_depend ON "
				   "refobjid = function AND refclassid = 'pg_catalog.pg_proc'::regclass JOIN "
				   "pg_catalog.pg_rewrite r ON "
				   "r.oid = objid AND r.tableoid = classid WHERE schema = $1 AND name = $2",
				   PARAMETERS(name.schema, name.name));

	for (int i = 0; i < PQntuples(callers); i++)
		drop_views_for_now(
			load,
			views_over(load, "SELECT pg_catalog.to_regclass($1)::oid, true WHERE $2::text IS NULL",
					   PQgetvalue(callers, i, 0), NULL),
			false, place);
	load->views->tables_changed = true;
	PQclear(callers);
}

/*
 * Has restore_views() try the waiting views again, after a change that may give one what it lacks.
 */
void
retry_views(Load *load)
{
	load->views->tables_changed = true;
}

/*
 * Makes a view again from PostgreSQL's definition, and returns whether that worked. Putting a view
 * back as it was changes nothing, so it may be done outside --schema.
 */
static bool
put_back(Load *load, View *view)
{
	char *confined_to = must_get(load->server, "SHOW " LOAD_SCHEMA, NO_PARAMETERS);

	must_run(load->server, "SET search_path = ''; SET " LOAD_SCHEMA " = ''");

	PGresult *result = try_query(load->server, view->sql, NO_PARAMETERS, &view->error);
	bool made = result != NULL;

	must_set(load->server, LOAD_SCHEMA, confined_to);
	if (made && load->options->dry_run)
		printf("%.*s;\n", (int) (strrchr(view->sql, ';') - view->sql), view->sql);
	PQclear(result);
	pg_free(confined_to);
	return made;
}

static bool
try_view(Load *load, View *view)
{
	InputPlace place = load->report->place;
	bool made;

	load->report->place = view->place;
	restore_script_settings(load->session, &view->settings);
	if (view->sql != NULL)
		made = put_back(load, view);
	else
		made = try_mysql(load->server, view->text, false, &view->error) >= 0;
	restore_script_settings(load->session, &load->session->now);
	load->report->place = place;
	if (made)
		view->state = VIEW_STANDS;
	return made;
}

/*
 * Tries to make the waiting views, and returns whether any was made. A view may read one that comes
 * after it, so the tries go on while any succeeds.
 */
static bool
try_waiting_views(Load *load, bool only_those_that_stood)
{
	bool any = false;

	for (bool progress = true; progress; any |= progress)
	{
		progress = false;
		foreach_item (View, view, load->views->all)
			progress |= view->state == VIEW_WAITS && (view->has_stood || !only_those_that_stood) &&
						try_view(load, view);
	}
	return any;
}

/*
 * Makes the waiting views that can now be made. This must precede a statement that may read a view.
 */
void
restore_views(Load *load)
{
	if (load->views->tables_changed)
		try_waiting_views(load, false);
	load->views->tables_changed = false;
}

static bool
selects_star(const Statement *statement)
{
	Span body = as_view(statement)->body;

	for (const Token *token = body.first; token < body.end; token++)
		if (token_is(token, '*') &&
			token_is_one_of(token - 1, KW_SELECT, KW_DISTINCT, KW_ALL, ',', '.'))
			return true;
	return false;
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
				 .place = command->place,
				 .keeps_columns = selects_star(statement)};

	if (earlier != NULL && as_view(statement)->conditional)
		return;
	if (earlier != NULL && earlier->text != NULL && !as_view(statement)->prefix.or_replace)
	{
		fail(load->report, command->place, "Table '%s' already exists", statement->table.name);
		return;
	}

	/* If the new definition does not translate, the old one must not stand in for it. */
	if (earlier != NULL && earlier->state == VIEW_STANDS && earlier->text != NULL)
		drop_one(load, statement->table, true, command->place);
	if (earlier != NULL)
		earlier->state = VIEW_GONE;
	view.text = pg_strdup(command->text);
	initStringInfo(&view.written);
	appendBinaryStringInfo(&view.written, command->written.data, command->written.len);
	if (!try_view(load, &view) && try_waiting_views(load, true))
		try_view(load, &view);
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
before_rename(Load *load, TableName from, TableName to, InputPlace place)
{
	if (view_named(load, from) != NULL)
		try_waiting_views(load, false);
	drop_readers_for_now(load, from, true, place);

	View *view = view_named(load, from);

	if (view == NULL || view->state != VIEW_STANDS)
		return;
	to = in_postgres(load, to);
	view->schema = to.schema;
	view->name = to.name;
	view->keeps_columns = true;
}

static void
before_alter(Load *load, const Statement *statement, InputPlace place)
{
	bool renames = false;
	bool changes_columns = false;

	foreach_item (TableChange, change, as_table(statement)->changes)
	{
		renames |= change->kind == CHANGE_RENAME_COLUMN || change->kind == CHANGE_RENAME_TABLE;
		changes_columns |= change->kind == CHANGE_MODIFY_COLUMN ||
						   change->kind == CHANGE_DROP_COLUMN ||
						   change->kind == CHANGE_CONVERT_CHARSET;
	}
	if (renames || changes_columns)
		drop_readers_for_now(load, statement->table, !changes_columns, place);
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

/* Drops the views that would block a definition, before that runs. They are made again later. */
void
make_way(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	TableNameList tables = statement_listed_tables(statement);

	load->views->tables_changed = true;
	if (statement->kind == STATEMENT_DROP_DATABASE && load->options->schema == NULL)
		forget_database(load, as_database(statement)->name);
	else if (statement->kind == STATEMENT_ALTER_TABLE)
		before_alter(load, statement, command->place);
	else if (statement->kind == STATEMENT_RENAME_TABLE)
		for (int i = 0; i < tables.count; i += 2)
			before_rename(load, tables.items[i], tables.items[i + 1], command->place);
	else if (statement_has_or_replace(statement) && statement->table.name != NULL &&
			 !statement_is_temporary(statement))
		drop_readers_for_now(load, statement->table, false, command->place);
	else if (!statement_is_temporary(statement))
		foreach_item (TableName, table, tables)
			drop_readers_for_now(load, *table, false, command->place);
}

/*
 * Tries the waiting views for the last time, and skips those of the script's that still fail.
 * Returns how many of the script's views exist.
 */
int64
settle_views(Load *load)
{
	int64 standing = 0;

	try_waiting_views(load, false);
	foreach_item (View, view, load->views->all)
	{
		standing += view->state == VIEW_STANDS && view->text != NULL;
		if (view->state != VIEW_WAITS)
			continue;
		if (view->text == NULL)
			stop(load->report, view->place,
				 "view \"%s\" was in the database, and does not fit the new tables: %s", view->name,
				 view->error.text);
		name_skipped(load, "view", view->name, view->error.text, view->place);
		add_to_output_script(&load->skipped, &view->settings, NULL, view->written.data,
							 view->written.len);
		load->report->counts.of[OUTCOME_RUN]--;
		load->report->counts.of[OUTCOME_SKIPPED]++;
	}
	return standing;
}
