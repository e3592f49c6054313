/* Gives the sink what mysqldump would write of a running server, with the rows as chunks. */
#include "load/source/mysql.h"

#include <mariadb/mysqld_error.h>

#include "load/source/dump_header.h"
#include "load/source/mysql_rows.h"
#include "load/statement/command.h"
#include "load/statement/filter.h"
#include "load/statement/route.h"

/* A table's definition may have a default that strict mode would refuse. */
#define LOAD_SQL_MODE "NO_AUTO_VALUE_ON_ZERO"

/* This says where SHOW CREATE has its text for a kind of object. */
typedef struct ObjectKind
{
	const char *word;
	int text_column;
	int collation_column;
	bool has_sql_mode; /* in column 1 */
} ObjectKind;

static const ObjectKind view_kind = {"VIEW", 1, 3, false};
static const ObjectKind function_kind = {"FUNCTION", 2, 4, true};
static const ObjectKind procedure_kind = {"PROCEDURE", 2, 4, true};
static const ObjectKind trigger_kind = {"TRIGGER", 2, 4, true};
static const ObjectKind event_kind = {"EVENT", 3, 5, true};

static bool
filters_keep(void *argument, const char *table)
{
	const Load *load = argument;

	return patterns_keep_table(load->options, (TableName){load->options->from->database, table});
}

void
open_live_source(Load *load)
{
	load->live = pg_malloc0(sizeof(LiveSource));
	load->live->server = connect_to_source(load->options, load->report);
}

void
read_live_catalog(Load *load)
{
	load->live->catalog = read_catalog(load->live->server, (TableFilter){filters_keep, load});
}

/* Sets the session's dialect from the source's version, unless --dialect is given. */
void
adopt_source_dialect(Load *load)
{
	adopt_header(load->session,
				 psprintf("-- Server version %s\n", load->live->server->version_text));
}

/* Messages name the object in place of a file and a line. */
static InputPlace
place_named(const Load *load, const char *name)
{
	const char *database = load->live->catalog->database;

	return (InputPlace){.path = name != NULL ? psprintf("%s.%s", database, name) : database};
}

static void send_text(Load *load, InputPlace place, const char *format, ...)
	pg_attribute_printf(3, 4);

static void
send_text(Load *load, InputPlace place, const char *format, ...)
{
	int64 errors = load->report->errors;
	char *text;

	FORMAT_ARGUMENTS(text, format);

	CommandOutcome outcome = run_command(load, command_of_text(text, load->session->mode, place));

	load->report->counts.of[load->report->errors > errors ? OUTCOME_FAILED : outcome]++;
	pg_free(text);
}

static void
send_database(Load *load)
{
	LiveSource *live = load->live;
	InputPlace place = place_named(load, NULL);

	send_text(load, place,
			  "SET NAMES utf8mb4, time_zone = '+00:00', foreign_key_checks = 0, "
			  "sql_mode = '" LOAD_SQL_MODE "'");
	send_text(load, place, "%s",
			  show_create(live->server, "DATABASE IF NOT EXISTS", live->catalog->database));
	send_text(load, place, "USE %s", quoted_mysql_name(live->catalog->database));
}

static void
send_sequences(Load *load)
{
	LiveSource *live = load->live;

	foreach_item (const char *, name, live->catalog->sequences)
	{
		InputPlace place = place_named(load, *name);
		const char *create = show_create(live->server, "SEQUENCE", *name);

		/* A default may call it, so one that is there already is replaced where it stands. */
		send_text(load, place, "CREATE OR REPLACE%s", create + strlen("CREATE"));
		send_text(load, place, "DO SETVAL(%s, %s, 0)", quoted_mysql_name(*name),
				  source_get(live->server, "SELECT next_not_cached_value FROM %s",
							 quoted_mysql_name(*name)));
	}
}

static void
send_tables(Load *load)
{
	foreach_item (SourceTable, table, load->live->catalog->tables)
	{
		InputPlace place = place_named(load, table->name);

		send_text(load, place, "DROP TABLE IF EXISTS %s", quoted_mysql_name(table->name));
		send_text(load, place, "%s", table->definition);
	}
}

/* information_schema's counters may be a day old, but those of SHOW CREATE TABLE are not. */
static void
send_counters(Load *load)
{
	foreach_item (SourceTable, table, load->live->catalog->tables)
	{
		const char *next = counter_in(show_create(load->live->server, "TABLE", table->name));

		if (next != NULL || strstr(table->definition, " AUTO_INCREMENT") != NULL)
			send_text(load, place_named(load, table->name), "ALTER TABLE %s AUTO_INCREMENT = %s",
					  quoted_mysql_name(table->name), next != NULL ? next : "1");
	}
}

/*
 * MariaDB does not show a read-only session a view that calls NEXTVAL or a function that writes.
 * This returns the columns of SHOW CREATE VIEW for such a view.
 */
static SourceResult *
show_writing_view(Load *load, const char *name)
{
	warn(load->report, load->report->place,
		 "this view can write, so it is read from information_schema, which leaves out character "
		 "sets and may show an emoji as \"?\"; check its strings");
	return source_query(
		load->live->server,
		"SELECT table_name, CONCAT('CREATE ALGORITHM=', algorithm, ' SQL SECURITY ', security_type, "
		"' VIEW ', %s, ' AS ', NULLIF(view_definition, ''), "
		"IF(check_option = 'NONE', '', CONCAT(' WITH ', check_option, ' CHECK OPTION'))), "
		"character_set_client, collation_connection FROM information_schema.views "
		"WHERE table_schema = DATABASE() AND table_name = %s",
		source_string(quoted_mysql_name(name)), source_string(name));
}

static void
send_object(Load *load, const ObjectKind *kind, const char *name)
{
	SourceServer *source = load->live->server;
	InputPlace place = load->report->place = place_named(load, name);
	char *quoted = quoted_mysql_name(name);

	/* The object may have been written in another character set. */
	source_run(source, "SET character_set_results = utf8mb4");

	SourceError error = {0};
	SourceResult *shown = try_source_query(source, &error, "SHOW CREATE %s %s", kind->word, quoted);

	if (kind == &view_kind && error.number == ER_CANT_EXECUTE_IN_READ_ONLY_TRANSACTION)
		shown = show_writing_view(load, name);
	else if (shown == NULL)
		stop_at_source_error(source);
	pg_free(error.text);
	source_run(source, "SET character_set_results = binary");
	if (shown->rows == 0 || source_value(shown, 0, kind->text_column) == NULL)
	{
		warn(load->report, place, "the MySQL user may not read this %s, so it is not carried over",
			 kind->word);
		return;
	}
	if (kind != &event_kind)
		send_text(load, place, "DROP %s IF EXISTS %s", kind->word, quoted);
	send_text(load, place, "SET collation_connection = %s, sql_mode = %s",
			  source_string(source_value(shown, 0, kind->collation_column)),
			  source_string(kind->has_sql_mode ? source_value(shown, 0, 1) : LOAD_SQL_MODE));
	send_text(load, place, "%s", source_value(shown, 0, kind->text_column));
	free_source_result(shown);
}

static void
send_routines(Load *load)
{
	SourceResult *routines =
		source_query(load->live->server, "SELECT routine_name, routine_type "
										 "FROM information_schema.routines "
										 "WHERE routine_schema = DATABASE() ORDER BY 2, 1");

	for (int row = 0; row < routines->rows; row++)
	{
		const char *name = source_value(routines, row, 0);
		const char *type = source_value(routines, row, 1);

		if (is_one_of(type, "FUNCTION PROCEDURE"))
			send_object(load, strcmp(type, "FUNCTION") == 0 ? &function_kind : &procedure_kind,
						name);
		else
			warn(load->report, place_named(load, name), "this %s is not carried over", type);
	}
	free_source_result(routines);
}

/* Triggers of one table and event fire in the order in which they are created. */
static void
send_triggers(Load *load)
{
	SourceResult *triggers =
		source_query(load->live->server, "SELECT trigger_name, event_object_table "
										 "FROM information_schema.triggers "
										 "WHERE event_object_schema = DATABASE() "
										 "ORDER BY event_object_table, action_order, trigger_name");

	for (int row = 0; row < triggers->rows; row++)
		if (find_source_table(load->live->catalog, source_value(triggers, row, 1)) != NULL)
			send_object(load, &trigger_kind, source_value(triggers, row, 0));
	free_source_result(triggers);
}

/* A user who may not see the events has been warned. */
static void
send_events(Load *load)
{
	SourceResult *events =
		source_query(load->live->server, "SELECT event_name FROM information_schema.events "
										 "WHERE event_schema = DATABASE() ORDER BY 1");

	for (int row = 0; row < events->rows; row++)
		send_object(load, &event_kind, source_value(events, row, 0));
	free_source_result(events);
}

static void
send_views_and_programs(Load *load)
{
	send_routines(load);
	foreach_item (const char *, view, load->live->catalog->views)
		send_object(load, &view_kind, *view);
	if (load->live->part != LIVE_BEFORE_FOLLOWING)
		send_triggers(load);
	send_events(load);
	send_text(load, place_named(load, NULL), "SET NAMES utf8mb4, sql_mode = '" LOAD_SQL_MODE "'");
}

static void
send_tables_with_rows(Load *load)
{
	LiveSource *live = load->live;
	const Options *options = load->options;
	PositionNeed need = live->part == LIVE_BEFORE_FOLLOWING ? WITH_POSITION : WITHOUT_POSITION;
	ChunkList chunks = {0};

	if (!options->schema_only)
	{
		int workers = uses_workers(load) && options->jobs > 1 ? options->jobs : 0;

		live->snapshot = take_snapshot(live->server, live->catalog, workers, need);
		live->position = live->snapshot->position;
		chunks = chunks_of_snapshot(load);
	}

	/*
	 * The sequences are read after the snapshot, so that they are past every row in it. Under
	 * --jobs all that follows one loads in order, so they come last if they can.
	 */
	bool are_called = false;

	foreach_item (SourceTable, table, live->catalog->tables)
		are_called |= strstr(table->definition, "val(") != NULL;
	if (are_called)
		send_sequences(load);
	send_tables(load);
	foreach_item (Chunk *, chunk, chunks)
		submit_chunk(load, *chunk);
	if (!are_called)
		send_sequences(load);
}

static void
read_server(Load *load, const char *name)
{
	load->in_tool_dump = true;
	load->header_database = load->live->catalog->database;
	adopt_source_dialect(load);
	send_database(load);
	if (load->live->part == LIVE_AT_CUT_OVER)
	{
		send_sequences(load);
		send_counters(load);
	}
	else
		send_tables_with_rows(load);
	if (!load->options->data_only)
		send_views_and_programs(load);
}

/* Ends the load's snapshot, if it has one. Under --jobs, rows are read after the input has ended.
 */
void
end_live_snapshot(Load *load)
{
	if (load->live == NULL || load->live->snapshot == NULL)
		return;
	end_snapshot(load->live->snapshot);
	load->live->snapshot = NULL;
}

static bool
is_url(const char *name)
{
	return pg_strncasecmp(name, SOURCE_SCHEME, strlen(SOURCE_SCHEME)) == 0;
}

const InputSource live_source = {.recognizes = is_url, .read = read_server};
