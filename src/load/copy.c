/* The COPY in progress. It runs on across INSERTs into one table, until anything else is sent. */
#include "load/load.h"

/* The server reports an error only when a COPY ends, and each row's line is kept until then. */
#define MAX_ROWS_PER_COPY 100000
#define SEND_BYTES 65536

/* From here on it pays to build the table's indexes afterwards. */
#define ROWS_BEFORE_DEFERRING 2000

static struct
{
	const Target *target; /* NULL if none is in progress */
	const char *path;
	int lines[MAX_ROWS_PER_COPY];
	int rows;
	StringInfoData pending;
} copy;

static struct
{
	char *oid;
	int64 rows;
	bool indexes_deferred;
} filling;

static void
send_pending(void)
{
	if (options.dry_run)
		fwrite(copy.pending.data, 1, copy.pending.len, stdout);
	else
		PQputCopyData(connection, copy.pending.data, copy.pending.len);
	resetStringInfo(&copy.pending);
}

/* The error's context says "COPY t, line 5, column c: ...", and that line is a row of ours. */
static void
report_failure(const Target *target, const PGresult *result)
{
	const char *context = PQresultErrorField(result, PG_DIAG_CONTEXT);
	const char *own = context != NULL ? strstr(context, "COPY ") : NULL;
	const char *line = own != NULL ? strstr(own, ", line ") : NULL;
	char *after = "";
	long row = line != NULL ? strtol(line + strlen(", line "), &after, 10) : 1;
	int column_length =
		strncmp(after, ", column ", strlen(", column ")) == 0 ? (int) strcspn(after, ":") : 0;

	fail((Place){copy.path, copy.lines[row >= 1 && row <= copy.rows ? row - 1 : 0]},
		 "table %s%.*s: %s", target->sql, column_length, after, error_text(result));
}

void
finish_copy(void)
{
	const Target *target = copy.target;
	PGresult *result;
	bool ok = true;

	if (target == NULL)
		return;
	copy.target = NULL;
	send_pending();
	if (options.dry_run)
	{
		puts("\\.");
		return;
	}
	PQputCopyEnd(connection, NULL);
	while ((result = PQgetResult(connection)) != NULL)
	{
		ok &= PQresultStatus(result) == PGRES_COMMAND_OK;
		if (PQresultStatus(result) != PGRES_COMMAND_OK)
			report_failure(target, result);
		PQclear(result);
	}
	end_step(ok);
}

static bool
start_copy(const Target *target, Place place)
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
	if (options.dry_run)
		puts(sql.data);
	else
	{
		begin_step();

		PGresult *result = PQexec(connection, sql.data);

		started = PQresultStatus(result) == PGRES_COPY_IN;
		if (!started)
		{
			fail(place, "%s", error_text(result));
			end_step(false);
		}
		PQclear(result);
	}
	pg_free(sql.data);
	if (copy.pending.data == NULL)
		initStringInfo(&copy.pending);
	copy.target = started ? target : NULL;
	copy.path = place.path;
	copy.rows = 0;
	return started;
}

void
build_deferred_indexes(void)
{
	if (filling.indexes_deferred)
		must_run("SELECT fkmysql.build_indexes()");
	filling.indexes_deferred = false;
}

static void
count_row(const Target *target)
{
	if (copy.target != target && (filling.oid == NULL || strcmp(filling.oid, target->oid) != 0))
	{
		build_deferred_indexes();
		pg_free(filling.oid);
		filling.oid = pg_strdup(target->oid);
		filling.rows = 0;
	}
	if (++filling.rows != ROWS_BEFORE_DEFERRING || options.dry_run)
		return;

	PGresult *result = must_query("SELECT fkmysql.defer_indexes($1::oid)", 1, &target->oid);

	filling.indexes_deferred = PQgetvalue(result, 0, 0)[0] == 't';
	PQclear(result);
}

void
copy_row(const Target *target, const StringInfoData *row, Place place)
{
	count_row(target);
	if (copy.target != target || copy.path != place.path || copy.rows == MAX_ROWS_PER_COPY)
	{
		finish_copy();
		if (!start_copy(target, place))
			return;
	}
	copy.lines[copy.rows++] = place.line;
	appendBinaryStringInfo(&copy.pending, row->data, row->len);
	if (copy.pending.len >= SEND_BYTES)
		send_pending();
}
