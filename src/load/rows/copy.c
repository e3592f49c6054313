/* The COPY in progress. It runs on across INSERTs into one table, until anything else is sent. */
#include "load/rows/copy.h"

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
	bool can_pause_rules; /* the extension is new enough */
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
	load->copy->can_pause_rules =
		!load->options->dry_run &&
		must_get(load->server, "SELECT to_regproc('fkmysql.pause_column_rules')", NO_PARAMETERS) !=
			NULL;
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
begin_copy(Server *server, const Target *target, Failure *failure)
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
			note_failure(server, result, failure);
		PQclear(result);
	}
	pg_free(sql.data);
	return started;
}

/* The error's context says "COPY t, line 5, column c: ...". Returns that line. */
static long
describe_failure(Server *server, const Target *target, const PGresult *result, Failure *failure)
{
	const char *context = PQresultErrorField(result, PG_DIAG_CONTEXT);
	const char *own = context != NULL ? strstr(context, "COPY ") : NULL;
	const char *line = own != NULL ? strstr(own, ", line ") : NULL;
	char *after = "";
	long row = line != NULL ? strtol(line + strlen(", line "), &after, 10) : 1;
	int column_length =
		strncmp(after, ", column ", strlen(", column ")) == 0 ? (int) strcspn(after, ":") : 0;

	note_failure(server, result, failure);

	char *bare = failure->text;

	const char *advice = NULL;

	foreach_item (TargetColumn, column, target->columns)
		if (column->type.cast != CAST_NONE &&
			column_length == (int) (strlen(", column ") + strlen(column->name)) &&
			strncmp(after + strlen(", column "), column->name, strlen(column->name)) == 0)
			advice = cast_advice(target, column);
	failure->text = psprintf("table %s%.*s: %s%s%s", target->sql, column_length, after, bare,
							 advice != NULL ? "\n  " : "", advice != NULL ? advice : "");
	pg_free(bare);
	return Max(row, 1);
}

/* Returns the row that failed, counting from 1, or 0. */
static long
end_copy(Server *server, const Target *target, Failure *failure)
{
	PGresult *result;
	long row = 0;

	if (server->dry_run)
	{
		puts("\\.");
		return 0;
	}
	PQputCopyEnd(server->connection, NULL);
	while ((result = PQgetResult(server->connection)) != NULL)
	{
		if (PQresultStatus(result) != PGRES_COMMAND_OK)
			row = describe_failure(server, target, result, failure);
		PQclear(result);
	}
	return row;
}

/* False, with nothing changed, if any row fails. */
bool
try_copy(Load *load, const Target *target, const char *rows, int length, Failure *failure)
{
	begin_step(load->server);

	bool copied = begin_copy(load->server, target, failure);

	if (copied)
	{
		send_rows(load->server, rows, length);
		copied = end_copy(load->server, target, failure) == 0;
	}
	end_step(load->server, copied);
	return copied;
}

void
finish_copy(Load *load)
{
	Copy *copy = load->copy;
	const Target *target = copy->target;
	Failure failure = {0};

	if (target == NULL)
		return;
	copy->target = NULL;
	send_rows(load->server, copy->pending.data, copy->pending.len);
	resetStringInfo(&copy->pending);

	long row = end_copy(load->server, target, &failure);

	if (row > 0)
		stop(load->report, (Place){copy->path, copy->lines[row <= copy->rows ? row - 1 : 0]}, "%s",
			 failure.text);
	if (copy->rules_are_paused)
		must_run(load->server, "SELECT fkmysql.resume_column_rules(" INT64_FORMAT ")",
				 copy->highest_id);
}

/* Call it before the row is given. */
void
note_given_id(Load *load, int64 id)
{
	load->copy->next_id = id;
}

static bool
pause_rules(Load *load, const Target *target)
{
	PGresult *result = must_query(load->server, "SELECT fkmysql.pause_column_rules($1::oid)",
								  PARAMETERS(target->oid));
	bool are_paused = is_true(result, 0, 0);

	PQclear(result);
	return are_paused;
}

/* Not for --force: a row that fails takes the others with it, and so does a deferred index. */
void
copy_row(Load *load, const Target *target, const StringInfoData *row, Place place,
		 bool generates_ids)
{
	Copy *copy = load->copy;

	if (copy->target != target)
		fill_table(load, target, place);

	int64 table_rows = count_row(load, target, copy->next_id);
	if (copy->target != target || copy->path != place.path || copy->rows == MAX_ROWS_PER_COPY ||
		(generates_ids && copy->rules_are_paused))
	{
		Failure failure = {0};

		finish_copy(load);
		load->report->place = place;
		copy->rules_are_paused = copy->can_pause_rules && !generates_ids &&
								 !target->omits_columns && table_rows >= MANY_ROWS &&
								 pause_rules(load, target);
		if (!begin_copy(load->server, target, &failure))
			stop(load->report, place, "%s", failure.text);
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
