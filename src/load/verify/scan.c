/*
 * Takes a row from each server in turn, so that the two work at the same time. Neither is asked for
 * any order.
 */
#include "load/verify/scan.h"

#include "port/pg_bswap.h"

#define ROWS_BETWEEN_REPORTS 4096

/* COPY's binary format starts with a signature, flags, and the length of an unused extension. */
#define COPY_HEADER_BYTES 19
#define COPY_TRAILER (-1)

typedef struct Scan
{
	Load *load;
	const TablePair *table;
	SourceServer *source;
	bool *is_lossy; /* for each column: MySQL sends its stored bytes too, in the next field */
	RowTaker take;
	void *argument;
	StringInfoData cells;
	int key_bytes;
	int64 rows[SIDES];
	int64 bytes;
} Scan;

static bool
needs_conversion(const SourceColumn *column)
{
	return column->charset_name != NULL && !is_one_of(column->charset_name, "utf8mb4 utf8mb3 utf8");
}

/* In each of the other character sets, the byte of a question mark is part of no other character.
 */
static bool
may_lose_characters(const SourceColumn *column)
{
	return needs_conversion(column) &&
		   !is_one_of(column->charset_name, "latin1 ucs2 utf16 utf16le utf32");
}

static const char *
mysql_expression_format(const ColumnPair *column)
{
	const ColumnType *type = &column->source->type;

	if (may_lose_characters(column->source))
		return "CONVERT(%1$s USING utf8mb4), %1$s";
	if (needs_conversion(column->source))
		return "CONVERT(%s USING utf8mb4)";

	/* MySQL prints a FLOAT with only six digits. With (M,D), the value is what D decimals show. */
	if ((type->family == FAMILY_FLOAT || type->family == FAMILY_DOUBLE) && type->scale == NOT_GIVEN)
		return "%s * 1e0";
	if (type->family == FAMILY_BIT && column->meaning == AS_BITS)
		return "BIN(CAST(%s AS UNSIGNED))";
	if ((type->family == FAMILY_BIT && column->meaning != AS_BYTES) || type->family == FAMILY_YEAR)
		return "CAST(%s AS UNSIGNED)";
	return "%s";
}

static void
begin_mysql_rows(Scan *scan)
{
	const TablePair *table = scan->table;
	StringInfoData query;

	initStringInfo(&query);
	appendStringInfoString(&query, "SELECT ");
	for (int i = 0; i < table->columns.count; i++)
	{
		const ColumnPair *column = &table->columns.items[i];
		char *name = quoted_mysql_name(column->source->name);

		scan->is_lossy[i] = may_lose_characters(column->source);
		appendStringInfoString(&query, i > 0 ? ", " : "");
		appendStringInfo(&query, mysql_expression_format(column), name);
		pg_free(name);
	}
	appendStringInfoString(&query, table->columns.count > 0 ? " FROM " : "1 FROM ");
	append_mysql_name(&query, table->source->name);
	begin_source_rows(scan->source, query.data);
	pg_free(query.data);
}

/* The server runs a COPY, and the planning of its query, as the load's role. */
static PGresult *
begin_postgres_rows(Scan *scan)
{
	const TablePair *table = scan->table;
	StringInfoData copy;

	initStringInfo(&copy);
	appendStringInfoString(&copy, "COPY (SELECT ");
	for (int i = 0; i < table->columns.count; i++)
		appendStringInfo(&copy, "%s%s", i > 0 ? ", " : "", table->columns.items[i].target_sql);
	appendStringInfo(&copy, " FROM %s) TO STDOUT (FORMAT binary)", table->target_sql);
	must_set(scan->load->server, LOAD_ROLE, table->reading_role);

	PGresult *result = PQexec(scan->load->server->connection, copy.data);

	pg_free(copy.data);
	return result;
}

/* Returns where the cell starts. Its value is appended next. */
static int
begin_cell(Scan *scan)
{
	enlargeStringInfo(&scan->cells, CELL_HEADER_BYTES);
	scan->cells.len += CELL_HEADER_BYTES;
	return scan->cells.len - CELL_HEADER_BYTES;
}

static void
end_cell(Scan *scan, int column, int start, ValueState state)
{
	int32 length = scan->cells.len - start - CELL_HEADER_BYTES;

	scan->cells.data[start] = (char) state;
	memcpy(scan->cells.data + start + 1, &length, sizeof(length));
	if (column < scan->table->key_columns)
		scan->key_bytes = scan->cells.len;
}

static void
end_row(Scan *scan, Side side)
{
	ScannedRow row = {.side = side,
					  .number = scan->rows[side]++,
					  .cells = {scan->cells.data, scan->cells.len},
					  .hash = hash_of(scan->cells.data, scan->cells.len)};

	row.key_hash = scan->table->key_columns > 0 ? hash_of(row.cells.data, scan->key_bytes).high
												: row.hash.high;
	scan->take(scan->argument, &row);
	scan->bytes += side == IN_MYSQL ? row.cells.length : 0;
	if (row.number % ROWS_BETWEEN_REPORTS == ROWS_BETWEEN_REPORTS - 1)
		show_progress(scan->load->report, scan->load->report->place.path, scan->bytes, 0);
	scan->cells.len = 0;
}

static int
count_question_marks(Bytes text)
{
	int count = 0;

	for (int i = 0; i < text.length; i++)
		count += text.data[i] == '?';
	return count;
}

static bool
read_mysql_row(Scan *scan)
{
	SourceRow row;

	if (!next_source_row(scan->source, &row))
		return false;
	for (int i = 0, field = 0; i < scan->table->columns.count; i++, field++)
	{
		Bytes value = {row.fields[field], (int) row.lengths[field]};
		int start = begin_cell(scan);
		ValueState state = STATE_NULL;

		field += scan->is_lossy[i];

		Bytes stored = {row.fields[field], (int) row.lengths[field]};

		if (scan->is_lossy[i] && count_question_marks(value) > count_question_marks(stored))
		{
			state = STATE_UNCONVERTIBLE;
			appendBinaryStringInfo(&scan->cells, stored.data, stored.length);
		}
		else if (value.data != NULL)
			state = append_mysql_value(&scan->cells, &scan->table->columns.items[i], value);
		end_cell(scan, i, start, state);
	}
	end_row(scan, IN_MYSQL);
	return true;
}

static const char *
take_bytes(Bytes *message, int length)
{
	if (length < 0 || length > message->length)
		pg_fatal("PostgreSQL has sent a row that is cut short");
	*message = (Bytes){message->data + length, message->length - length};
	return message->data - length;
}

static void
take_postgres_row(Scan *scan, Bytes message)
{
	int16 fields;

	if (scan->rows[IN_POSTGRES] == 0)
		take_bytes(&message, COPY_HEADER_BYTES);
	memcpy(&fields, take_bytes(&message, sizeof(fields)), sizeof(fields));
	if (fields == COPY_TRAILER)
		return;
	for (int i = 0; i < scan->table->columns.count; i++)
	{
		int start = begin_cell(scan);
		int32 length;

		memcpy(&length, take_bytes(&message, sizeof(length)), sizeof(length));
		length = (int32) pg_ntoh32(length);
		if (length >= 0)
			append_postgres_value(&scan->cells, &scan->table->columns.items[i],
								  (Bytes){take_bytes(&message, length), length});
		end_cell(scan, i, start, length >= 0 ? STATE_VALUE : STATE_NULL);
	}
	end_row(scan, IN_POSTGRES);
}

static bool
read_postgres_row(Scan *scan)
{
	char *message;
	int length = PQgetCopyData(scan->load->server->connection, &message, /* async = */ 0);

	if (length < 0)
		return false;
	take_postgres_row(scan, (Bytes){message, length});
	PQfreemem(message);
	return true;
}

static void
read_both_sides(Scan *scan)
{
	bool mysql_has_more = true;
	bool postgres_has_more = true;

	begin_mysql_rows(scan);
	while (mysql_has_more || postgres_has_more)
	{
		mysql_has_more = mysql_has_more && read_mysql_row(scan);
		postgres_has_more = postgres_has_more && read_postgres_row(scan);
	}
}

/*
 * Gives each row of both sides to "take". Returns NULL, or the error that kept PostgreSQL from
 * sending all of its own. The scan is rolled back, which undoes whatever settings the owner's code
 * has changed, and frees the table's locks.
 */
char *
scan_table(Load *load, const TablePair *table, RowTaker take, void *argument)
{
	PGconn *connection = load->server->connection;
	Scan scan = {.load = load,
				 .table = table,
				 .source = table_reader(load->live->snapshot, table->source),
				 .is_lossy = pg_malloc(table->columns.count * sizeof(bool)),
				 .take = take,
				 .argument = argument};
	ServerError error = {0};

	initStringInfo(&scan.cells);
	begin_attempt(load->server);

	PGresult *result = begin_postgres_rows(&scan);

	if (PQresultStatus(result) == PGRES_COPY_OUT)
	{
		read_both_sides(&scan);
		PQclear(result);
		result = PQgetResult(connection);
	}
	if (PQresultStatus(result) != PGRES_COMMAND_OK)
		note_error(load->server, result, &error);
	PQclear(result);
	PQclear(PQgetResult(connection));
	end_attempt(load->server, /* keep = */ false);
	pg_free(scan.cells.data);
	pg_free(scan.is_lossy);
	return error.text;
}
