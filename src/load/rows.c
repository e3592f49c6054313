/* Builds rows value by value, as COPY lines or as the rows of an INSERT. */
#include "load/load.h"

#define BATCH_BYTES (4 * 1024 * 1024)

static struct
{
	Place place;
	int values;
	bool failed;
	bool started;
	StringInfoData text;
	StringInfoData stored;
} row;

/* LAST_INSERT_ID() is the first id of the latest statement, so this one needs a COPY of its own. */
static void
note_generated_id(Rows *rows)
{
	if (!rows->generates_ids && rows->sent == 0)
		finish_copy();
	rows->generates_ids = true;
}

void
start_row(Rows *rows, Place place)
{
	if (row.text.data == NULL)
	{
		initStringInfo(&row.text);
		initStringInfo(&row.stored);
	}
	resetStringInfo(&row.text);
	row.place = place;
	row.values = 0;
	row.failed = row.started = false;
	if (rows->target->omits_counter)
		note_generated_id(rows);
}

/* NULL past the last column. */
static TargetColumn *
next_column(const Rows *rows)
{
	TargetColumn *column =
		row.values < rows->target->columns.count ? &rows->target->columns.items[row.values] : NULL;

	row.values++;
	if (column == NULL || row.failed || (column->generated && !rows->as_text))
		return NULL;
	if (row.started)
		appendStringInfoChar(&row.text, rows->as_text ? ',' : '\t');
	row.started = true;
	return column;
}

static void
append_copy_field(StringInfo out, const char *text)
{
	static const char specials[] = "\\\t\n\r";

	for (;;)
	{
		size_t run = strcspn(text, specials);

		appendBinaryStringInfo(out, text, (int) run);
		text += run;
		if (*text == '\0')
			return;
		appendStringInfoChar(out, '\\');
		appendStringInfoChar(out, "\\tnr"[strchr(specials, *text++) - specials]);
	}
}

void
add_literal(Rows *rows, Literal *literal)
{
	TargetColumn *column = next_column(rows);

	if (column == NULL)
		return;
	row.failed = !prepare_value(rows->target, column, literal, row.place, &row.stored);
	if (column->auto_increment &&
		(literal->kind == LITERAL_NULL ||
		 (session.zero_generates && row.stored.data[strspn(row.stored.data, "0")] == '\0')))
	{
		literal->kind = LITERAL_NULL;
		note_generated_id(rows);
	}
	if (rows->as_text)
		append_literal_text(&row.text, literal,
							type_holds_bytes(&column->type) || column->type.family == FAMILY_BIT);
	else if (literal->kind == LITERAL_NULL)
		appendStringInfoString(&row.text, "\\N");
	else
		append_copy_field(&row.text, row.stored.data);
}

/* Only for rows that go as text. NULL fails the row, whose fault has been reported. */
void
add_expression(Rows *rows, const char *text)
{
	if (next_column(rows) != NULL && text != NULL)
		appendStringInfoString(&row.text, text);
	row.failed |= text == NULL;
}

static void
send_batch(Rows *rows, const char *tail)
{
	if (rows->batch.len == 0)
		return;
	appendStringInfo(&rows->batch, " %s", tail);
	build_deferred_indexes();
	run_mysql(rows->batch.data, rows->batch_place, true);
	resetStringInfo(&rows->batch);
}

void
end_row(Rows *rows)
{
	/* VALUES () takes every default. */
	if (!row.failed && row.values != rows->target->columns.count &&
		(row.values > 0 || !rows->as_text))
		fail(row.place, "table %s: a row has %d values for %d columns", rows->target->sql,
			 row.values, rows->target->columns.count);
	else if (!row.failed && !rows->as_text)
	{
		appendStringInfoChar(&row.text, '\n');
		copy_row(rows->target, &row.text, row.place);
	}
	else if (!row.failed)
	{
		if (rows->batch.data == NULL)
			initStringInfo(&rows->batch);
		if (rows->batch.len >= BATCH_BYTES)
			send_batch(rows, "");
		if (rows->batch.len == 0)
			rows->batch_place = row.place;
		appendStringInfo(&rows->batch, "%s (%s)", rows->batch.len == 0 ? rows->head : ",",
						 row.text.data);
	}
	rows->sent++;
}

/* The tail is what follows the rows: ON DUPLICATE KEY UPDATE. */
void
finish_rows(Rows *rows, const char *tail)
{
	send_batch(rows, tail);
	pg_free(rows->batch.data);

	/* Under --force, a statement fails alone. */
	if (rows->generates_ids || options.force)
		finish_copy();
}
