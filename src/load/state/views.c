/*
 * Creates a script's views. One that needs something that comes later waits, and is skipped if it
 * never gets it. The server keeps a view across changes to its tables.
 */
#include "load/state/views.h"

#include <search.h>

#include "load/server/skipped.h"
#include "syntax/program.h"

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
	const char *written_name;
	ServerError error;
	bool is_due;   /* it waits, and something that it names has changed since its last try */
	int last_walk; /* the latest call of wake_readers() that has passed through it */
} View;

typedef VECTOR(View *) ViewList;

/* The views that have to do with a name or an OID, whatever its case and schema. */
typedef struct Word
{
	const char *text;
	ViewList named;
	ViewList readers; /* each has the word somewhere in its text */
} Word;

typedef struct Views
{
	Arena arena;
	ViewList all;
	ViewList due;
	void *words; /* a tsearch() tree */
	int waiting;
	int walks;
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

static int
compare_words(const void *one, const void *other)
{
	return pg_strcasecmp(((const Word *) one)->text, ((const Word *) other)->text);
}

static Word *
word_for(Views *views, const char *text)
{
	Word **found = tfind(&(Word){.text = text}, &views->words, compare_words);

	if (found != NULL)
		return *found;

	Word *word = arena_alloc(&views->arena, sizeof(Word));

	*word = (Word){.text = arena_copy(&views->arena, text, strlen(text))};
	if (tsearch(word, &views->words, compare_words) == NULL)
		pg_fatal("out of memory");
	return word;
}

static void
add_view(Views *views, ViewList *list, View *view)
{
	if (list->count == 0 || list->items[list->count - 1] != view)
		*vector_push(&views->arena, *list) = view;
}

static char *
full_name(const char *schema, const char *name)
{
	return psprintf("%s.%s", schema, name);
}

static void
file_under_name(Views *views, View *view)
{
	char *key = full_name(view->schema, view->name);

	add_view(views, &word_for(views, key)->named, view);
	pg_free(key);
}

static View *
view_in(const Load *load, const char *schema, const char *name)
{
	char *key = full_name(schema, name);
	ViewList named = word_for(load->views, key)->named;

	pg_free(key);
	for (int i = named.count - 1; i >= 0; i--)
		if (named.items[i]->state != VIEW_GONE && strcmp(named.items[i]->name, name) == 0 &&
			strcmp(named.items[i]->schema, schema) == 0)
			return named.items[i];
	return NULL;
}

static void
set_state(Views *views, View *view, ViewState state)
{
	views->waiting += (state == VIEW_WAITS) - (view->state == VIEW_WAITS);
	view->state = state;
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
make_due(Views *views, View *view)
{
	if (view->state != VIEW_WAITS || view->is_due)
		return;
	view->is_due = true;
	*vector_push(&views->arena, views->due) = view;
}

/* Has restore_views() try every waiting view, after a change that could have given it anything. */
void
retry_views(Load *load)
{
	for (int i = 0; load->views->waiting > 0 && i < load->views->all.count; i++)
		make_due(load->views, load->views->all.items[i]);
}

/*
 * Has restore_views() try the waiting views that may read what has this name. They may do so
 * through standing views, which the change can have made valid again.
 */
static void
wake_readers(Views *views, const char *name)
{
	NameList names = {0};
	Arena arena = {0};

	if (name == NULL || views->waiting == 0)
		return;
	views->walks++;
	*vector_push(&arena, names) = name;
	for (int i = 0; i < names.count; i++)
	{
		ViewList readers = word_for(views, names.items[i])->readers;

		foreach_item (View *, reader, readers)
		{
			make_due(views, *reader);
			if ((*reader)->state == VIEW_STANDS && (*reader)->last_walk != views->walks)
				*vector_push(&arena, names) = (*reader)->written_name;
			(*reader)->last_walk = views->walks;
		}
	}
	arena_free(&arena);
}

static void
file_under_words(Views *views, View *view, const Statement *statement)
{
	Span body = as_view(statement)->body;
	StringInfoData name;

	initStringInfo(&name);
	add_view(views, &word_for(views, statement->table.name)->readers, view);
	for (const Token *token = body.first; token < body.end; token++)
		if (token_is_name(token))
		{
			resetStringInfo(&name);
			token_decode(token, statement->mode, &name);
			add_view(views, &word_for(views, name.data)->readers, view);
		}
	pg_free(name.data);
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
	set_state(load->views, view, made ? VIEW_STANDS : VIEW_WAITS);
	view->oid = made ? oid_of(load, view) : NULL;
	if (view->oid != NULL)
		add_view(load->views, &word_for(load->views, view->oid)->named, view);
	if (made)
		wake_readers(load->views, view->written_name);
	return made;
}

/*
 * Makes the waiting views that can now be made. This must precede a statement that may read a view.
 * Each view that is made may add others to the list.
 */
void
restore_views(Load *load)
{
	ViewList *due = &load->views->due;

	for (int i = 0; i < due->count; i++)
	{
		View *view = due->items[i];

		view->is_due = false;
		if (view->state == VIEW_WAITS)
			try_view(load, view);
	}
	due->count = 0;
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
	Views *views = load->views;

	if (earlier != NULL && as_view(statement)->conditional)
		return;
	if (earlier != NULL && !as_view(statement)->prefix.or_replace)
	{
		fail(load->report, command->place, "Table '%s' already exists", statement->table.name);
		return;
	}

	View *view = arena_alloc(&views->arena, sizeof(View));

	*view = (View){.state = VIEW_GONE,
				   .schema = name.schema,
				   .name = name.name,
				   .written_name = pg_strdup(statement->table.name),
				   .settings = load->session->now,
				   .place = command->place,
				   .text = pg_strdup(command->text)};
	initStringInfo(&view->written);
	appendBinaryStringInfo(&view->written, command->written.data, command->written.len);

	/* If the new definition does not translate, the old one must not stand in for it. */
	if (!try_view(load, view) && earlier != NULL && earlier->state == VIEW_STANDS)
		drop_one(load, statement->table, true, command->place);
	if (earlier != NULL)
		set_state(views, earlier, VIEW_GONE);
	add_view(views, &views->all, view);
	file_under_name(views, view);
	file_under_words(views, view, statement);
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
			set_state(load->views, view, VIEW_GONE);
	}
}

static void
before_rename(Load *load, TableName from, TableName to)
{
	if (view_named(load, from) != NULL)
		restore_views(load);

	View *view = view_named(load, from);

	if (view == NULL || view->state != VIEW_STANDS)
		return;
	view->written_name = pg_strdup(to.name);
	to = in_postgres(load, to);
	view->schema = to.schema;
	view->name = to.name;
	file_under_name(load->views, view);
}

static void
forget_database(Load *load, const char *name)
{
	char *schema = name_in_postgres(load->session, name);

	foreach_item (View *, view, load->views->all)
		if (strcmp((*view)->schema, schema) == 0)
			set_state(load->views, *view, VIEW_GONE);
	pg_free(schema);
}

/*
 * Call this before a definition runs. It keeps the views' names true, and notes which waiting views
 * the definition may help.
 */
void
note_definition(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	TableNameList tables = statement_listed_tables(statement);

	if (statement->kind == STATEMENT_DROP_DATABASE && load->options->schema == NULL)
		forget_database(load, as_database(statement)->name);
	else if (statement->kind == STATEMENT_RENAME_TABLE)
		for (int i = 0; i < tables.count; i += 2)
			before_rename(load, tables.items[i], tables.items[i + 1]);
	if (statement->kind == STATEMENT_CREATE_DATABASE)
		retry_views(load);
	if (statement_program(statement) != NULL)
		wake_readers(load->views, statement_program(statement)->name.name);
	else if (statement->kind != STATEMENT_CREATE_VIEW)
		wake_readers(load->views, statement->table.name);
	foreach_item (TableName, table, tables)
		wake_readers(load->views, table->name);
	foreach_item (TableChange, change, statement_table_changes(statement))
		if (change->kind == CHANGE_RENAME_TABLE)
			wake_readers(load->views, change->new_name.name);
}

static View *
standing_view(const Load *load, const char *oid)
{
	ViewList named = word_for(load->views, oid)->named;

	foreach_item (View *, view, named)
		if ((*view)->state == VIEW_STANDS)
			return *view;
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
		set_state(load->views, view, VIEW_WAITS);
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

	retry_views(load);
	restore_views(load);
	drop_invalid_views(load);
	for (int i = 0; i < load->views->all.count; i++)
	{
		View *view = load->views->all.items[i];

		standing += view->state == VIEW_STANDS;
		if (view->state != VIEW_WAITS)
			continue;
		name_skipped(load, "view",
					 strlen(view->written_name) < NAMEDATALEN ? view->name : view->written_name,
					 view->error.text, view->place);
		add_to_output_script(&load->skipped, &view->settings, NULL, view->written.data,
							 view->written.len);
		load->report->counts.of[OUTCOME_RUN]--;
		load->report->counts.of[OUTCOME_SKIPPED]++;
	}
	return standing;
}
