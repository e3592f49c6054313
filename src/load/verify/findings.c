/* Writes a table's differences as lines of text or as JSON. Values are cut short and escaped. */
#include "load/verify/findings.h"

#include "common/shortest_dec.h"
#include "mb/pg_wchar.h"

#define SHOWN_BYTES 60
#define BYTES_BEFORE_DIFFERENCE 30

static const char *const side_names[] = {"MySQL", "PostgreSQL"};
static const char *const side_fields[] = {"mysql", "postgres"};

/* These characters would not be seen, or would act on a terminal or on the order of a line. */
static bool
is_invisible(pg_wchar c)
{
	return c < ' ' || (c >= 0x7F && c <= 0xA0) || c == 0xAD || (c >= 0x2000 && c <= 0x200F) ||
		   (c >= 0x2028 && c <= 0x202F) || (c >= 0x2060 && c <= 0x206F) || c == 0xFEFF;
}

/* Returns the length of the character in UTF-8 that starts the text, or 0 if none does. */
static int
character_length(const char *text, int room)
{
	int length = pg_utf_mblen((const unsigned char *) text);

	return length <= room && pg_encoding_verifymbstr(PG_UTF8, text, length) == length ? length : 0;
}

/* Appends characters until "wanted" bytes are taken, and returns how many bytes that was. */
static int
append_visibly(StringInfo out, Bytes text, int wanted, const char *specials)
{
	int at = 0;

	while (at < Min(wanted, text.length))
	{
		const char *start = text.data + at;
		int length = character_length(start, text.length - at);
		pg_wchar c = length > 0 ? utf8_to_unicode((const unsigned char *) start) : 0;

		if (is_invisible(c) && length > 1)
			appendStringInfo(out, "\\u%04x", c);
		else if (is_invisible(c))
			appendStringInfo(out, "\\x%02x", (unsigned char) *start);
		else
			appendStringInfo(out, "%s%.*s", strchr(specials, *start) != NULL ? "\\" : "", length,
							 start);
		at += Max(length, 1);
	}
	return at;
}

void
append_escaped(StringInfo out, const char *text)
{
	append_visibly(out, (Bytes){text, (int) strlen(text)}, PG_INT32_MAX, "");
}

void
append_quoted_for_json(StringInfo out, const char *text)
{
	if (text == NULL)
	{
		appendStringInfoString(out, "null");
		return;
	}
	appendStringInfoChar(out, '"');
	for (const char *c = text; *c != '\0'; c++)
		if ((unsigned char) *c < ' ')
			appendStringInfo(out, "\\u%04x", *c);
		else
			appendStringInfo(out, "%s%c", *c == '"' || *c == '\\' ? "\\" : "", *c);
	appendStringInfoChar(out, '"');
}

static Bytes
kept_value(const char *cell)
{
	return (Bytes){cell + CELL_HEADER_BYTES, Min(cell_length(cell), KEPT_BYTES)};
}

/* Returns the byte from which to show a value, so that its difference from the other is seen. */
static int
first_shown_byte(const char *cell, const char *other_cell)
{
	Bytes value = kept_value(cell);
	Bytes other = kept_value(other_cell);
	int same = 0;

	while (same < Min(value.length, other.length) && value.data[same] == other.data[same])
		same++;
	if (same < SHOWN_BYTES || same == KEPT_BYTES)
		return 0;
	same -= BYTES_BEFORE_DIFFERENCE;
	while (same > 0 && (value.data[same] & 0xC0) == 0x80)
		same--;
	return same;
}

static void
append_float(StringInfo out, Meaning meaning, Bytes value)
{
	char text[DOUBLE_SHORTEST_DECIMAL_LEN];
	double number;

	memcpy(&number, value.data, sizeof(number));
	if (meaning == AS_REAL)
		float_to_shortest_decimal_buf((float) number, text);
	else
		double_to_shortest_decimal_buf(number, text);
	appendStringInfoString(out, text);
}

static int
append_hexadecimal(StringInfo out, Meaning meaning, Bytes value)
{
	int count = Min(value.length, SHOWN_BYTES);

	for (int i = 0; i < count; i++)
	{
		bool starts_group = meaning == AS_UUID && i >= 4 && i <= 10 && i % 2 == 0;

		appendStringInfo(out, "%s%02x", starts_group ? "-" : "", (unsigned char) value.data[i]);
	}
	return count;
}

static void
append_excerpt(StringInfo out, Meaning meaning, const char *cell, int start)
{
	Bytes rest = {kept_value(cell).data + start, kept_value(cell).length - start};
	const char *quote = meaning == AS_NUMBER || meaning == AS_BOOLEAN ? "" : "'";
	bool is_binary = meaning == AS_BYTES || meaning == AS_UUID || meaning == AS_MAC_ADDRESS;

	appendStringInfo(out, "%s%s%s", start > 0 ? "..." : "", meaning == AS_BYTES ? "x" : "", quote);

	int end = start + (is_binary ? append_hexadecimal(out, meaning, rest)
								 : append_visibly(out, rest, SHOWN_BYTES, "\\'"));

	appendStringInfo(out, "%s%s", quote, end < cell_length(cell) ? "..." : "");
	if (start > 0 || end < cell_length(cell))
		appendStringInfo(out, " (%d bytes)", cell_length(cell));
}

/* Returns a value as messages show it. "other" is the value that it differs from, or NULL. */
static char *
shown_value(const ColumnPair *column, const char *cell, const char *other)
{
	int start = other != NULL ? first_shown_byte(cell, other) : 0;
	StringInfoData out;

	initStringInfo(&out);
	switch ((ValueState) cell[0])
	{
		case STATE_NULL:
			appendStringInfoString(&out, "NULL");
			break;
		case STATE_UNREADABLE:
			append_excerpt(&out, AS_TEXT, cell, start);
			appendStringInfoString(&out, " (not a value of PostgreSQL's type)");
			break;
		case STATE_UNCONVERTIBLE:
			append_excerpt(&out, AS_BYTES, cell, start);
			appendStringInfo(&out, " (%s that MySQL cannot convert to Unicode)",
							 column->source->charset_name);
			break;
		case STATE_VALUE:
			if (column->meaning == AS_REAL || column->meaning == AS_DOUBLE)
				append_float(&out, column->meaning, kept_value(cell));
			else
				append_excerpt(&out, column->meaning, cell, start);
	}
	return out.data;
}

/* This is one column of an example. A value is NULL for a side that is not shown. */
typedef struct ShownColumn
{
	const char *name;
	char *values[SIDES];
} ShownColumn;

/* The columns that identify the row have their value in the first place. */
typedef struct ShownRow
{
	Arena arena;
	VECTOR(ShownColumn) key;
	VECTOR(ShownColumn) changes;
} ShownRow;

static ShownRow
show_example(const TablePair *table, const Example *example)
{
	bool is_one_pair = example->rows[IN_MYSQL] == 1 && example->rows[IN_POSTGRES] == 1;
	const char *one = example->cells[example->rows[IN_MYSQL] > 0 ? IN_MYSQL : IN_POSTGRES];
	const char *other = is_one_pair ? example->cells[IN_POSTGRES] : one;
	ShownRow row = {0};

	for (int i = 0; i < table->columns.count; i++)
	{
		const ColumnPair *column = &table->columns.items[i];

		if (i < table->key_columns || table->key_columns == 0)
			*vector_push(&row.arena, row.key) =
				(ShownColumn){column->source->name, {shown_value(column, one, NULL)}};
		else if (!is_same_cell(one, other))
			*vector_push(&row.arena, row.changes) =
				(ShownColumn){column->source->name,
							  {shown_value(column, one, other), shown_value(column, other, one)}};
		one += kept_cell_bytes(one);
		other += kept_cell_bytes(other);
	}
	return row;
}

static void
free_shown_row(ShownRow *row)
{
	foreach_item (ShownColumn, column, row->key)
		pg_free(column->values[0]);
	foreach_item (ShownColumn, column, row->changes)
		for (Side side = 0; side < SIDES; side++)
			pg_free(column->values[side]);
	arena_free(&row->arena);
}

static const char *
kind_of(const Example *example)
{
	if (example->rows[IN_MYSQL] == example->rows[IN_POSTGRES])
		return "changed";
	return example->rows[IN_MYSQL] > example->rows[IN_POSTGRES] ? "missing" : "extra";
}

static void
append_row_counts(StringInfo out, const int64 *rows)
{
	appendStringInfo(out, INT64_FORMAT " row%s in MySQL, " INT64_FORMAT " in PostgreSQL",
					 rows[IN_MYSQL], rows[IN_MYSQL] == 1 ? "" : "s", rows[IN_POSTGRES]);
}

static void
append_example(StringInfo out, const TablePair *table, const Example *example)
{
	ShownRow row = show_example(table, example);

	appendStringInfo(out, "  %s row (", kind_of(example));
	foreach_item (ShownColumn, column, row.key)
	{
		appendStringInfoString(out, column > row.key.items ? ", " : "");
		append_escaped(out, column->name);
		appendStringInfo(out, " = %s", column->values[0]);
	}
	appendStringInfoChar(out, ')');
	if (example->rows[IN_MYSQL] > 1 || example->rows[IN_POSTGRES] > 1)
	{
		appendStringInfoString(out, ": ");
		append_row_counts(out, example->rows);
	}
	foreach_item (ShownColumn, column, row.changes)
	{
		appendStringInfoString(out, "\n    ");
		append_escaped(out, column->name);
		for (Side side = 0; side < SIDES; side++)
			appendStringInfo(out, "%s %s in %s", side == IN_MYSQL ? ":" : ",", column->values[side],
							 side_names[side]);
	}
	appendStringInfoChar(out, '\n');
	free_shown_row(&row);
}

static bool
is_changed_column(const Comparison *comparison, int column)
{
	return comparison->column_changes != NULL && comparison->column_changes[column] > 0;
}

static void
append_columns(StringInfo out, const TablePair *table, const Comparison *comparison)
{
	foreach_item (const char *, name, table->missing_columns)
	{
		appendStringInfoString(out, "  column ");
		append_escaped(out, *name);
		appendStringInfoString(out, " is missing in PostgreSQL\n");
	}
	for (int i = 0; i < table->columns.count; i++)
	{
		if (!is_changed_column(comparison, i))
			continue;
		appendStringInfoString(out, "  column ");
		append_escaped(out, table->columns.items[i].source->name);
		appendStringInfoString(out, " differs");
		if (table->key_columns > 0)
			appendStringInfo(out, " in " INT64_FORMAT " row%s", comparison->column_changes[i],
							 comparison->column_changes[i] == 1 ? "" : "s");
		appendStringInfoChar(out, '\n');
	}
}

void
append_findings(StringInfo out, const TablePair *table, const Comparison *comparison)
{
	appendStringInfoString(out, "table ");
	append_escaped(out, table->source->name);
	if (table->oid == NULL)
		appendStringInfoString(out, " is missing in PostgreSQL");
	else if (comparison->error != NULL)
	{
		appendStringInfoString(out, " could not be compared: ");
		append_escaped(out, comparison->error);
	}
	else
	{
		appendStringInfoString(out, " differs: ");
		append_row_counts(out, comparison->rows);
		appendStringInfo(
			out, "; " INT64_FORMAT " changed, " INT64_FORMAT " missing, " INT64_FORMAT " extra",
			comparison->changed, comparison->missing, comparison->extra);
	}
	appendStringInfoChar(out, '\n');
	append_columns(out, table, comparison);
	for (int i = 0; i < comparison->example_count; i++)
		append_example(out, table, &comparison->examples[i]);
}

static void
begin_item(StringInfo out, const char *opening)
{
	char last = out->data[out->len - 1];

	appendStringInfo(out, "%s%s", last == '[' || last == '{' ? "" : ", ", opening);
}

static void
append_number_field(StringInfo out, const char *name, int64 number)
{
	appendStringInfo(out, ", \"%s\": " INT64_FORMAT, name, number);
}

static void
append_example_as_json(StringInfo out, const TablePair *table, const Example *example)
{
	ShownRow row = show_example(table, example);

	begin_item(out, "{\"kind\": ");
	append_quoted_for_json(out, kind_of(example));
	append_number_field(out, "mysql_rows", example->rows[IN_MYSQL]);
	append_number_field(out, "postgres_rows", example->rows[IN_POSTGRES]);
	appendStringInfoString(out, ", \"key\": {");
	foreach_item (ShownColumn, column, row.key)
	{
		begin_item(out, "");
		append_quoted_for_json(out, column->name);
		appendStringInfoString(out, ": ");
		append_quoted_for_json(out, column->values[0]);
	}
	appendStringInfoString(out, "}, \"columns\": [");
	foreach_item (ShownColumn, column, row.changes)
	{
		begin_item(out, "{\"name\": ");
		append_quoted_for_json(out, column->name);
		for (Side side = 0; side < SIDES; side++)
		{
			appendStringInfo(out, ", \"%s\": ", side_fields[side]);
			append_quoted_for_json(out, column->values[side]);
		}
		appendStringInfoChar(out, '}');
	}
	appendStringInfoString(out, "]}");
	free_shown_row(&row);
}

static void
append_columns_as_json(StringInfo out, const TablePair *table, const Comparison *comparison)
{
	appendStringInfoString(out, ", \"missing_columns\": [");
	foreach_item (const char *, name, table->missing_columns)
	{
		begin_item(out, "");
		append_quoted_for_json(out, *name);
	}
	appendStringInfoString(out, "], \"columns\": [");
	for (int i = 0; i < table->columns.count; i++)
	{
		if (!is_changed_column(comparison, i))
			continue;
		begin_item(out, "{\"name\": ");
		append_quoted_for_json(out, table->columns.items[i].source->name);
		if (table->key_columns > 0)
			append_number_field(out, "rows", comparison->column_changes[i]);
		appendStringInfoString(out, table->key_columns > 0 ? "}" : ", \"rows\": null}");
	}
	appendStringInfoChar(out, ']');
}

void
append_findings_as_json(StringInfo out, const TablePair *table, const Comparison *comparison)
{
	appendStringInfoString(out, "{\"table\": ");
	append_quoted_for_json(out, table->source->name);
	appendStringInfo(out,
					 ", \"is_missing\": %s, \"error\": ", table->oid == NULL ? "true" : "false");
	append_quoted_for_json(out, comparison->error);
	append_number_field(out, "mysql_rows", comparison->rows[IN_MYSQL]);
	append_number_field(out, "postgres_rows", comparison->rows[IN_POSTGRES]);
	append_number_field(out, "changed", comparison->changed);
	append_number_field(out, "missing", comparison->missing);
	append_number_field(out, "extra", comparison->extra);
	append_columns_as_json(out, table, comparison);
	appendStringInfoString(out, ", \"examples\": [");
	for (int i = 0; i < comparison->example_count; i++)
		append_example_as_json(out, table, &comparison->examples[i]);
	appendStringInfoString(out, "]}");
}
