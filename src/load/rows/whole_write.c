/* Runs a write as one statement, with each literal that it assigns decoded for its column. */
#include "load/rows/whole_write.h"

#include "load/common/same_name.h"
#include "load/rows/filled_table.h"
#include "load/rows/sequences.h"
#include "load/rows/value.h"
#include "load/state/column_names.h"
#include "load/state/skipped_programs.h"
#include "load/state/transcode.h"

typedef enum ValueUse
{
	VALUE_COMPARED,
	VALUE_INSERTED,
	VALUE_UPDATED
} ValueUse;

static TargetColumn *
column_named(const Load *load, Target *target, const Token *token, StringInfo name)
{
	resetStringInfo(name);
	token_decode(token, load->session->mode, name);
	if (!convert_to_utf8(name, load->session->now.charset))
		return NULL;

	char *renamed = new_name_in_write(load, name->data);

	if (renamed != NULL)
	{
		resetStringInfo(name);
		appendStringInfoString(name, renamed);
		pg_free(renamed);
	}
	foreach_item (TargetColumn, column, target->columns)
		if (pg_strcasecmp(column->name, name->data) == 0)
			return column;
	return NULL;
}

static bool
append_value(Load *load, StringInfo out, Span value, Cell cell, ValueUse purpose, Literal *literal)
{
	bool is_assigned = purpose != VALUE_COMPARED;
	StringUse use = sends_bytes(cell.column) ? STRINGS_AS_BYTES : STRINGS_AS_TEXT;

	if (is_assigned && value.end - value.first == 1 && token_is(value.first, KW_DEFAULT) &&
		has_dumped_default(cell.column))
	{
		if (!take_dumped_default(load, cell, literal))
			return false;
	}
	else if (!is_assigned || cell.column->generated ||
			 read_literal(value, load->session->mode, literal) != value.end)
		return append_tokens(load, out, value, use, cell.place);

	StringInfoData stored;

	initStringInfo(&stored);

	bool valid = purpose == VALUE_UPDATED ? prepare_updated_value(load, cell, literal, &stored)
										  : prepare_value(load, cell, literal, &stored);

	append_literal_text(load->session, out, literal, use == STRINGS_AS_BYTES);
	pg_free(stored.data);
	return valid;
}

/*
 * Appends the tokens as text for the server, and treats the value in each "column = value" outside
 * parentheses as its column requires. The tokens start with assignments, or with words before a SET
 * or UPDATE. Returns false after reporting an error.
 */
bool
append_write(Load *load, StringInfo out, Span tokens, Target *target, InputPlace place)
{
	const Token *written = tokens.first;
	bool assigning = false;
	ValueUse assignment = VALUE_INSERTED;
	bool valid = true;
	Literal literal;

	initStringInfo(&literal.bytes);
	begin_write_in_pieces(load, tokens, name_in_input(target), place);
	for (const Token *token = tokens.first; valid && token < tokens.end;
		 token = token_after_group(token))
	{
		if (token_is_one_of(token, KW_SET, KW_UPDATE, KW_WHERE, KW_SELECT))
			assigning = token_is_one_of(token, KW_SET, KW_UPDATE);
		if (token_is(token, KW_UPDATE))
			assignment = VALUE_UPDATED;
		if (token < written || !token_is_name(token) ||
			!token_is_one_of(token + 1, '=', SYMBOL_ASSIGN))
			continue;

		Cell cell = {target, column_named(load, target, token, &literal.bytes), place};
		Span value = {
			token + 2,
			span_find_any((Span){token + 2, tokens.end},
						  assigning
							  ? KEYWORDS(',', KW_ON, KW_WHERE, KW_ORDER, KW_LIMIT, KW_RETURNING)
							  : KEYWORDS(KW_AND, KW_OR, SYMBOL_AMPERSANDS, SYMBOL_PIPES, KW_ORDER,
										 KW_LIMIT, KW_RETURNING))};

		if (cell.column == NULL || span_is_empty(value))
			continue;
		valid = append_tokens(load, out, (Span){written, value.first}, STRINGS_AS_TEXT, place);
		appendStringInfoChar(out, ' ');
		valid = valid && append_value(load, out, value, cell,
									  assigning ? assignment : VALUE_COMPARED, &literal);
		appendStringInfoChar(out, ' ');
		written = value.end;
	}
	pg_free(literal.bytes.data);
	valid = valid && append_tokens(load, out, (Span){written, tokens.end}, STRINGS_AS_TEXT, place);
	end_write_in_pieces();
	return valid;
}

/*
 * Returns whether the write's literals must be decoded for their columns. For an UPDATE or DELETE
 * in a strict script in UTF-8, the server makes the same of each literal, so the table is not
 * looked up.
 */
static bool
needs_columns(const Load *load, const Command *command)
{
	const Statement *statement = command->statement;

	return !statement_is_multi_table(statement) && !statement->explain &&
		   (statement->kind == STATEMENT_INSERT || statement_ignores_errors(statement) ||
			load->filling != NULL || !load->session->is_strict || command->is_garbled ||
			load->session->now.charset->coding != CODING_UTF8 ||
			load->options->zero_dates != ZERO_DATES_STOP ||
			load->options->zero_date_columns != NULL || load->options->nuls != NULS_STOP);
}

/*
 * Gives the columns that an INSERT does not fill MySQL's implied defaults, which last only for that
 * statement. Returns how many of those defaults count as adjusted values.
 */
static int
add_passing_defaults(Load *load, Target *target, InputPlace place)
{
	StringInfoData stored;
	Literal literal;
	int count = 0;

	initStringInfo(&stored);
	initStringInfo(&literal.bytes);
	for (int i = target->given; i < target->columns.count; i++)
	{
		Cell cell = {target, &target->columns.items[i], place};

		imply_value(load, cell, &literal);
		cell.column->has_default =
			prepare_value(load, cell, &literal, &stored) && literal.kind != LITERAL_NULL;
		if (!cell.column->has_default)
			continue;

		char *value = quoted_string(load->server, stored.data);

		must_run(load->server, "ALTER TABLE %s ALTER COLUMN %s SET DEFAULT %s", target->sql,
				 cell.column->sql, value);
		PQfreemem(value);
		count += !cell.column->defaults_to_zero_date;
	}
	pg_free(stored.data);
	pg_free(literal.bytes.data);
	return count;
}

/*
 * Runs an INSERT as one statement. A query's rows never pass through the loader, so the columns
 * that they have no values for need defaults.
 */
static void
run_insert(Load *load, const char *text, Target *target, InputPlace place)
{
	bool adds_defaults =
		target->given < target->columns.count && may_alter(load->rights, target->oid);
	int columns = adds_defaults ? add_passing_defaults(load, target, place) : 0;
	int64 rows = run_mysql(load->server, text, place, true);

	for (int i = 0; i < target->given; i++)
		note_computed_value(load, target, &target->columns.items[i]);

	/* One row has been counted already. */
	load->report->counts.of[COUNT_ADJUSTED] += columns * (Max(rows, 0) - 1);
	for (int i = target->given; adds_defaults && i < target->columns.count; i++)
		if (target->columns.items[i].has_default)
			must_run(load->server, "ALTER TABLE %s ALTER COLUMN %s DROP DEFAULT", target->sql,
					 target->columns.items[i].sql);
}

/* A statement that runs whole takes its values in the table's own order. */
static bool
is_in_table_order(const Target *target)
{
	for (int i = 1; i < target->given; i++)
		if (target->columns.items[i].number < target->columns.items[i - 1].number)
			return false;
	return !target->omits_columns;
}

/* Returns a column that the statement omits and that needs the input's default, or NULL. */
static const TargetColumn *
omitted_own_column(const Target *target)
{
	for (int i = target->given; i < target->columns.count; i++)
		if (has_dumped_default(&target->columns.items[i]))
			return &target->columns.items[i];
	return NULL;
}

static void
run_with_columns(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	Target *target = describe_target(load, heading_of(statement), command->place);
	StringInfoData text;

	if (target == NULL)
		return;
	initStringInfo(&text);
	target->adjusts_nulls &=
		statement->kind != STATEMENT_INSERT || statement_ignores_errors(statement);
	if (statement->kind == STATEMENT_INSERT && target->names_are_dumped &&
		!is_in_table_order(target))
		fail(load->report, command->place,
			 "table %s has other columns than the input defines, or another order, so this INSERT "
			 "needs a list of columns",
			 target->sql);
	else if (statement->kind == STATEMENT_INSERT && omitted_own_column(target) != NULL)
		fail(load->report, command->place,
			 "table %s, column %s: this INSERT needs a value for it, since only rows after VALUES "
			 "can take the default of the input's definition",
			 target->sql, omitted_own_column(target)->sql);
	else if (append_write(load, &text, command->tokens, target, command->place))
	{
		if (statement->kind == STATEMENT_INSERT)
			run_insert(load, text.data, target, command->place);
		else
			run_mysql(load->server, text.data, command->place, true);
	}
	pg_free(text.data);
	free_target(target);
}

/* The server runs an UPDATE of a join as it is written, and knows only the table's own defaults. */
static void
refuse_other_defaults(Load *load, const Command *command, TableName table)
{
	foreach_item (Assignment, assignment, as_change(command->statement)->assignments)
	{
		if (!assigns_default(assignment))
			continue;

		Target *target = describe_target(load, (RowHeading){.table = table, .changes_rows = true},
										 command->place);

		if (target == NULL)
			return;
		foreach_item (TargetColumn, column, target->columns)
			if (has_dumped_default(column) && is_same_name(column->name, assignment->name))
				stop(load->report, command->place,
					 "table %s, column %s: an UPDATE of several tables cannot take the default of "
					 "the input's definition; write the value out",
					 target->sql, column->sql);
		free_target(target);
	}
}

static const char *
verb_of(const Statement *write)
{
	if (write->kind == STATEMENT_INSERT)
		return "INSERT";
	return write->kind == STATEMENT_UPDATE ? "UPDATE" : "DELETE";
}

void
run_write(Load *load, const Command *command)
{
	const Statement *statement = command->statement;

	note_write(load, statement->table, verb_of(statement), command->place);
	if (statement_is_multi_table(statement))
		foreach_item (const Source *, source, as_change(statement)->references)
			if ((*source)->table.name != NULL &&
				begin_filling(load, (*source)->table, FILLER_CHANGES_ROWS, command->place) != NULL)
				refuse_other_defaults(load, command, (*source)->table);
	if (needs_columns(load, command))
		run_with_columns(load, command);
	else if (command->is_garbled)
		fail(load->report, command->place, "%s", encoding_advice(load->session->now.charset));
	else
		run_mysql(load->server, command->text, command->place, true);
}
