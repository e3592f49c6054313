/* Builds rows value by value, as COPY lines or as the rows of an INSERT. */
#include "load/rows/row.h"

#include "load/rows/copy.h"
#include "load/rows/sequences.h"
#include "load/rows/value_unchanged.h"
#include "load/state/transcode.h"

void
init_row(Row *row, Batch *batch)
{
	*row = (Row){.batch = batch};
	initStringInfo(&row->text);
	initStringInfo(&row->stored);
	initStringInfo(&row->written);
	initStringInfo(&row->implied.bytes);
}

void
start_row(Row *row, Target *target, InputPlace place)
{
	resetStringInfo(&row->text);
	row->target = target;
	row->place = place;
	row->values = 0;
	row->failed = false;
	row->is_empty = true;
	row->batch->load->tally.rows++;
	if (target->refuses_copy || target->omits_row_default)
		switch_to_text(row->batch);
	if (target->omits_counter)
		note_generated_id(row->batch);
}

/* Returns the column that the next value is for, or NULL after the last. */
TargetColumn *
next_column(const Row *row)
{
	return row->values < row->target->columns.count ? &row->target->columns.items[row->values]
													: NULL;
}

/*
 * Writes the separator before a value and returns its column, or returns NULL if the value is not
 * to be written.
 */
static TargetColumn *
start_value(Row *row)
{
	TargetColumn *column = next_column(row);

	row->values++;
	if (column == NULL || row->failed || (column->generated && !row->batch->as_text))
		return NULL;
	if (!row->is_empty)
		appendStringInfoCharMacro(&row->text, row->batch->as_text ? ',' : '\t');
	row->is_empty = false;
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

static void
note_own_id(const Target *target, TargetColumn *column, int64 id)
{
	if (target->filled != NULL && !target->ignores_errors)
		target->filled->highest_given_id = Max(target->filled->highest_given_id, id);
	column->own.highest_id = Max(column->own.highest_id, id);
}

/* --assess counts every bad value, and not only the first of each row. */
static void
examine_for_listener(Row *row, Literal *literal)
{
	Load *load = row->batch->load;
	TargetColumn *column = next_column(row);

	if (load->report->listener != NULL && column != NULL && !column->generated)
		prepare_value(load, (Cell){row->target, column, row->place}, literal, &row->stored);
}

/*
 * A row that is left out does not move MySQL's counter. An INSERT may leave one out by its ON
 * DUPLICATE KEY UPDATE, which has not been read yet.
 */
static void
prepare_generated_id(const Row *row, const TargetColumn *column)
{
	Load *load = row->batch->load;
	bool may_drop_rows = row->batch->as_text || load->options->force;

	prepare_counted_id(load, row->target->filled, may_drop_rows ? 0 : column->own.highest_id);
}

void
add_literal(Row *row, Literal *literal)
{
	Load *load = row->batch->load;

	if (row->failed)
		examine_for_listener(row, literal);

	TargetColumn *column = start_value(row);

	if (column == NULL)
		return;

	/* What a dump has for a generated column is computed again. */
	if (column->generated)
	{
		appendStringInfoString(&row->text, "DEFAULT");
		return;
	}
	row->failed =
		!prepare_value(load, (Cell){row->target, column, row->place}, literal, &row->stored);
	if (row->failed)
		return;
	if (column->auto_increment)
		note_own_id(row->target, column, strtoi64(row->stored.data, NULL, 10));
	if (column->auto_increment && (literal->kind == LITERAL_NULL ||
								   (load->session->zero_generates &&
									row->stored.data[strspn(row->stored.data, "0")] == '\0')))
	{
		literal->kind = LITERAL_NULL;
		prepare_generated_id(row, column);
		note_generated_id(row->batch);
	}
	else if (column->number == row->target->id_column && !row->batch->as_text)
		note_given_id(load, strtoi64(row->stored.data, NULL, 10));
	if (column->type.family == FAMILY_ENUM && column->own.form == FORM_MYSQL &&
		literal->kind != LITERAL_NULL && row->stored.data[0] != '\0')
		row->batch->has_unmatched_member |=
			find_member(&column->type, row->stored.data, row->stored.len, MATCH_EXACTLY) < 0;
	if (row->batch->as_text)
		append_literal_text(load->session, &row->text, literal, sends_bytes(column));
	else if (literal->kind == LITERAL_NULL)
		appendStringInfoString(&row->text, "\\N");
	else
		append_copy_field(&row->text, row->stored.data);
}

static void
start_unchanged_value(Row *row, TargetColumn *column, const FastValue *value)
{
	start_value(row);
	if (column->auto_increment)
		note_own_id(row->target, column, (int64) value->whole);
	if (column->number == row->target->id_column && value->token.kind == TOKEN_NUMBER &&
		value->token.text[0] != '-')
		note_given_id(row->batch->load, (int64) value->whole);
}

/* Does what add_literal() does, but sooner for a string that needs no conversion. */
void
add_bare_literal(Row *row, Literal *field)
{
	TargetColumn *column = next_column(row);
	FastValue value;

	if (column == NULL || row->failed || row->batch->as_text || field->kind != LITERAL_STRING ||
		field->introducer != NULL ||
		!is_unchanged_field(row->batch->load, row->target, column, &field->bytes, &value))
	{
		add_literal(row, field);
		return;
	}
	start_unchanged_value(row, column, &value);
	appendBinaryStringInfo(&row->text, field->bytes.data, field->bytes.len);
}

void
add_fast_value(Row *row, const FastValue *value, Literal *scratch)
{
	Load *load = row->batch->load;
	TargetColumn *column = next_column(row);
	const Token *token = &value->token;
	int quote = token->kind == TOKEN_STRING;

	if (column == NULL || row->failed || row->batch->as_text ||
		!is_unchanged(load, row->target, column, value))
	{
		read_literal((Span){token, token + 1}, load->session->mode, scratch);
		add_literal(row, scratch);
		return;
	}
	start_unchanged_value(row, column, value);
	if (token_is(token, KW_NULL))
		appendStringInfoString(&row->text, "\\N");
	else
		appendBinaryStringInfo(&row->text, token->text + quote, token->length - 2 * quote);
}

/*
 * Adds an expression to a row that goes as text, never to a row for COPY. If the text is NULL the
 * row fails, and the caller has reported the error.
 */
void
add_expression(Row *row, const char *text)
{
	TargetColumn *column = start_value(row);

	if (column != NULL && text != NULL)
		appendStringInfoString(&row->text, text);
	if (column != NULL)
		note_computed_value(row->batch->load, row->target, column);
	if (column != NULL && column->auto_increment)
		note_generated_id(row->batch);
	row->failed |= text == NULL;
	row->batch->has_expressions = true;
}

/*
 * Adds the next column's default. In a row for COPY, the column must be one that
 * needs_implied_value() or has_dumped_default().
 */
void
add_default(Row *row)
{
	Load *load = row->batch->load;
	TargetColumn *column = next_column(row);

	if (column != NULL && !row->failed && has_dumped_default(column))
	{
		row->failed =
			!take_dumped_default(load, (Cell){row->target, column, row->place}, &row->implied);
		add_literal(row, &row->implied);
		return;
	}
	if (column != NULL && column->auto_increment)
		prepare_generated_id(row, column);
	if (column == NULL || row->failed || !needs_implied_value(load, row->target, column))
	{
		add_expression(row, "DEFAULT");
		return;
	}
	imply_value(load, (Cell){row->target, column, row->place}, &row->implied);
	add_literal(row, &row->implied);
}

void
end_row(Row *row)
{
	const Target *target = row->target;

	if (!row->failed && row->values != target->given)
	{
		fail(row->batch->load->report, row->place, "table %s: a row has %d values for %d columns",
			 target->sql, row->values, target->given);
		row->failed = true;
	}
	while (!row->failed && row->values < target->columns.count)
		add_default(row);
	if (!row->batch->as_text)
		appendStringInfoChar(&row->text, '\n');
	if (row->failed)
		reject_row(row->batch, &row->written);
	else
		add_row(row->batch, &row->text, &row->written, row->place);
}

void
free_row(Row *row)
{
	pg_free(row->text.data);
	pg_free(row->stored.data);
	pg_free(row->written.data);
	pg_free(row->implied.bytes.data);
}
