/*
 * Manages the COPY in progress, which runs on across INSERTs into one table until anything else is
 * sent.
 */
#include "load/rows/copy.h"

#include "load/server/version.h"
#include "load/sink.h"
#include "load/state/deferred_indexes.h"

/* The server reports an error only when a COPY ends, and each row's line is kept until then. */
#define MAX_ROWS_PER_COPY 100000
#define SEND_BYTES 65536

typedef struct Copy
{
	const Target *target; /* NULL if none is in progress */
	const char *path;
	int lines[MAX_ROWS_PER_COPY];
	int rows;
	StringInfoData pending;
	bool rules_are_paused;
	int64 next_id; /* of the row that is being built; 0 if it is not known */
	int64 highest_id;
} Copy;

static void
before_query(void *load)
{
	finish_copy(load);
}

void
start_copying(Load *load)
{
	load->copy = pg_malloc0(sizeof(Copy));
	initStringInfo(&load->copy->pending);
	load->server->before_query = before_query;
	load->server->argument = load;
}

static void
send_rows(Server *server, const char *rows, int length)
{
	if (server->dry_run)
		fwrite(rows, 1, length, stdout);
	else
		PQputCopyData(server->connection, rows, length);
}

static bool
begin_copy(Server *server, const Target *target, ServerError *error)
{
	const char *separator = "";
	StringInfoData sql;
	bool started = true;

	initStringInfo(&sql);
	appendStringInfo(&sql, "COPY %s (", target->sql);
	foreach_item (TargetColumn, column, target->columns)
		if (!column->generated)
		{
			appendStringInfo(&sql, "%s%s", separator, column->sql);
			separator = ", ";
		}
	appendStringInfoString(&sql, ") FROM stdin;");
	if (server->dry_run)
		puts(sql.data);
	else
	{
		PGresult *result = PQexec(server->connection, sql.data);

		started = PQresultStatus(result) == PGRES_COPY_IN;
		if (!started)
			note_error(server, result, error);
		PQclear(result);
	}
	pg_free(sql.data);
	return started;
}

/* Where the server says that a COPY has failed. Each number is 0 if it does not say. */
typedef struct CopyPosition
{
	long row;
	long column;
} CopyPosition;

/*
 * Returns the row and column that an error's context names. Only the context's last line is the
 * server's own. An earlier line may quote a value that looks like it.
 */
static CopyPosition
position_of(const PGresult *result)
{
	const char *context = PQresultErrorField(result, PG_DIAG_CONTEXT);
	const char *line_feed = context != NULL ? strrchr(context, '\n') : NULL;
	CopyPosition position = {0};
	char *after_row;

	if (line_feed == NULL || strncmp(line_feed + 1, COPY_ROW_PREFIX, strlen(COPY_ROW_PREFIX)) != 0)
		return position;
	position.row = strtol(line_feed + 1 + strlen(COPY_ROW_PREFIX), &after_row, 10);
	if (strncmp(after_row, COPY_COLUMN_PREFIX, strlen(COPY_COLUMN_PREFIX)) == 0)
		position.column = strtol(after_row + strlen(COPY_COLUMN_PREFIX), NULL, 10);
	return position;
}

/* Appends the value that the error's context quotes, since not every message has it. */
static void
append_quoted_value(StringInfo text, const PGresult *result)
{
	const char *context = PQresultErrorField(result, PG_DIAG_CONTEXT);
	const char *line = context != NULL ? strstr(context, "COPY ") : NULL;
	const char *value = line != NULL ? strstr(line, ": \"") : NULL;
	const char *end = value != NULL ? strrchr(value, '\n') : NULL;

	if (end != NULL)
		appendStringInfo(text, "\n  The value is%.*s.", (int) (end - value - 1), value + 1);
}

/* Adds the table, the column and any advice about its cast to the server's words. */
static void
name_culprit(const Target *target, const PGresult *result, long column_number, ServerError *error)
{
	const TargetColumn *culprit = NULL;
	StringInfoData text;

	foreach_item (TargetColumn, column, target->columns)
		if (column->number == column_number)
			culprit = column;
	initStringInfo(&text);
	appendStringInfo(&text, "table %s", target->sql);
	if (culprit != NULL)
		appendStringInfo(&text, ", column %s", culprit->name);
	appendStringInfo(&text, ": %s", error->text);
	if (culprit != NULL && culprit->own.form != FORM_MYSQL)
		append_quoted_value(&text, result);
	if (culprit != NULL && culprit->type.cast != CAST_NONE)
		appendStringInfo(&text, "\n  %s", cast_advice(target, culprit));
	pg_free(error->text);
	error->text = text.data;
}

/*
 * Ends the COPY, and returns whether the server took the rows. If not, sets the error and position.
 */
static bool
end_copy(Server *server, const Target *target, ServerError *error, CopyPosition *position)
{
	PGresult *result;
	bool copied = true;

	if (server->dry_run)
	{
		puts("\\.");
		return true;
	}
	PQputCopyEnd(server->connection, NULL);
	while ((result = PQgetResult(server->connection)) != NULL)
	{
		if (PQresultStatus(result) != PGRES_COMMAND_OK)
		{
			copied = false;
			*position = position_of(result);
			note_error(server, result, error);
			name_culprit(target, result, position->column, error);
		}
		PQclear(result);
	}
	return copied;
}

/*
 * Stops the load with the COPY's error, at the line of the row that caused it. Some errors come
 * after the last row, such as a native key's, and belong to no one line.
 */
static void
stop_at_row(Load *load, long row, const ServerError *error)
{
	const Copy *copy = load->copy;
	bool is_known = row >= 1 && row <= copy->rows;
	InputPlace place = {copy->path, copy->lines[is_known ? row - 1 : 0]};
	int last_line = copy->lines[copy->rows - 1];

	if (is_known || last_line == place.line)
		stop(load->report, place, "%s", error->text);
	stop(load->report, place, "in a row between here and line %d: %s", last_line, error->text);
}

/* Sends the rows in a COPY of their own. Returns false, with nothing changed, if any row fails. */
bool
try_copy(Load *load, const Target *target, const char *rows, int length, ServerError *error)
{
	begin_attempt(load->server);

	bool copied = begin_copy(load->server, target, error);

	if (copied)
	{
		send_rows(load->server, rows, length);
		copied = end_copy(load->server, target, error, &(CopyPosition){0});
	}
	end_attempt(load->server, copied);
	return copied;
}

void
finish_copy(Load *load)
{
	Copy *copy = load->copy;
	const Target *target = copy->target;
	CopyPosition position = {0};
	ServerError error = {0};

	if (target == NULL)
		return;
	copy->target = NULL;
	send_rows(load->server, copy->pending.data, copy->pending.len);
	resetStringInfo(&copy->pending);
	if (!end_copy(load->server, target, &error, &position))
		stop_at_row(load, position.row, &error);
	if (copy->rules_are_paused)
		must_run(load->server, "SELECT " LOAD_RESUME_RULES "(" INT64_FORMAT ")", copy->highest_id);
}

/* Notes the id of the row that is being built, before copy_row() is given that row. */
void
note_given_id(Load *load, int64 id)
{
	load->copy->next_id = id;
}

static bool
pause_rules(Load *load, const Target *target)
{
	if (load->options->dry_run || !has_version(load->server, EXTENSION_VERSION(1, 1)))
		return false;

	PGresult *result =
		must_query(load->server, "SELECT " LOAD_PAUSE_RULES "($1::oid)", PARAMETERS(target->oid));
	bool are_paused = is_true(result, 0, 0);

	PQclear(result);
	return are_paused;
}

/*
 * Adds a row to the COPY in progress, or starts a new COPY. --force cannot use this, because a row
 * that fails takes the others with it, and so does a deferred index.
 */
void
copy_row(Load *load, const Target *target, const StringInfoData *row, InputPlace place,
		 bool needs_rules)
{
	Copy *copy = load->copy;

	if (copy->target != target)
		begin_table(load, target, place);

	int64 table_rows = count_row(load, target, copy->next_id);
	if (copy->target != target || copy->path != place.path || copy->rows == MAX_ROWS_PER_COPY ||
		(needs_rules && copy->rules_are_paused))
	{
		ServerError error = {0};

		finish_copy(load);
		load->report->place = place;
		copy->rules_are_paused = !needs_rules && !target->omits_columns &&
								 (table_rows >= MANY_ROWS || load->sink->shares_table) &&
								 pause_rules(load, target);
		if (!begin_copy(load->server, target, &error))
			stop(load->report, place, "%s", error.text);
		copy->target = target;
		copy->path = place.path;
		copy->rows = 0;
		copy->highest_id = 0;
	}
	if (target->id_is_counted)
		copy->highest_id = Max(copy->highest_id, copy->next_id);
	copy->next_id = 0;
	copy->lines[copy->rows++] = place.line;
	appendBinaryStringInfo(&copy->pending, row->data, row->len);
	if (copy->pending.len < SEND_BYTES)
		return;
	send_rows(load->server, copy->pending.data, copy->pending.len);
	resetStringInfo(&copy->pending);
}
