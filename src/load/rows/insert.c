/* Streams the rows of an INSERT or REPLACE. */
#include "load/rows/insert.h"

#include "load/input/lookahead.h"
#include "load/rows/copy.h"
#include "load/rows/filled_table.h"
#include "load/rows/row.h"
#include "load/rows/whole_write.h"
#include "load/server/skipped.h"
#include "load/sink.h"
#include "load/state/column_names.h"
#include "load/state/databases.h"
#include "load/state/skipped_programs.h"
#include "load/state/transaction.h"
#include "load/state/transcode.h"

typedef struct Inserts
{
	/* Dumps repeat one head many times, so the latest is kept with its table. */
	char *head;
	Target *target;
	bool ignores;
	bool resolves_duplicates;
	bool has_hint;         /* COPY cannot carry a hint, so the rows go as an INSERT */
	char *server_database; /* set if the table is in one of MySQL's own databases */

	Batch batch;
	Row row;
	FastRow plain;
	Literal literal;
	StringInfoData scratch;
} Inserts;

void
start_inserts(Load *load)
{
	Inserts *inserts = load->inserts = pg_malloc0(sizeof(Inserts));

	init_batch(&inserts->batch, load);
	init_row(&inserts->row, &inserts->batch);
	initStringInfo(&inserts->literal.bytes);
	initStringInfo(&inserts->scratch);
}

void
forget_insert_target(Load *load)
{
	Inserts *inserts = load->inserts;

	finish_copy(load);
	free_target(inserts->target);
	pg_free(inserts->head);
	pg_free(inserts->server_database);
	inserts->head = inserts->server_database = NULL;
	inserts->target = NULL;
}

/* Writes the head under which rows go as an INSERT. It has the hint that follows the script's verb.
 */
static void
write_sent_head(Inserts *inserts, const Token *verb)
{
	StringInfo sent = &inserts->batch.sent.head;
	Hint hint = setting_hint_between(verb, verb + 1);
	char *head = insert_head(inserts->target);
	int verb_length = (int) strcspn(head, " ");

	resetStringInfo(sent);
	appendBinaryStringInfo(sent, head, verb_length);
	append_hint(sent, hint);
	appendStringInfoString(sent, head + verb_length);
	inserts->has_hint = hint.text != NULL;
	pg_free(head);
}

static void
describe_head(Load *load, const char *head, InputPlace place)
{
	Inserts *inserts = load->inserts;
	char *text = psprintf("%s ()", head);
	Arena arena = {0};
	const Statement *statement = parse_text(load->session, text, &arena);

	if (server_database_of(load, statement) != NULL)
		inserts->server_database = pg_strdup(server_database_of(load, statement));
	else if (statement == NULL)
		fail_to_parse(load->server, text, place);
	else
	{
		before_write(load, place);
		inserts->target = describe_target(load, heading_of(statement), place);
		inserts->ignores = statement_ignores_errors(statement);
		inserts->resolves_duplicates =
			statement_ignores_errors(statement) || statement_replaces_rows(statement);
	}
	if (statement != NULL && inserts->target != NULL)
	{
		write_sent_head(inserts, statement->tokens.first);
		inserts->head = pg_strdup(head);
		note_write(load, statement->table, "INSERT", place);
	}
	arena_free(&arena);
	pg_free(text);
}

static void
find_target(Load *load, const Reader *reader, InputPlace place)
{
	Inserts *inserts = load->inserts;
	StringInfo head = &inserts->scratch;

	resetStringInfo(head);

	bool valid = append_tokens(load, head, unit_tokens(reader), STRINGS_AS_TEXT, place);

	if (valid && inserts->head != NULL && strcmp(inserts->head, head->data) == 0)
		return;
	check_expression(load, (Span){reader->tokens, reader->tokens + 1}, place);
	forget_insert_target(load);
	if (valid)
		describe_head(load, head->data, place);
}

/*
 * Grants the tables that an expression may read for the load. Expressions are not examined, so
 * those tables are known only by the names that occur.
 */
static void
grant_tables_in(Load *load, const char *expression)
{
	char *text = psprintf("SELECT %s", expression);
	Arena arena = {0};
	const Statement *statement = parse_text(load->session, text, &arena);

	if (statement != NULL && span_contains(statement->tokens, KW_FROM))
		grant_what_is_named(load->rights, statement);
	arena_free(&arena);
	pg_free(text);
}

static bool
is_literal_row(Span values, LexerMode mode, Literal *literal)
{
	if (span_is_empty(values))
		return false;
	while (!span_is_empty(values))
	{
		Span value = span_next_item(&values);

		/* Nearly every value is one token that is plainly a literal. */
		if ((value.end - value.first != 1 ||
			 (value.first->kind != TOKEN_NUMBER && value.first->kind != TOKEN_STRING)) &&
			read_literal(value, mode, literal) != value.end)
			return false;
	}
	return true;
}

static void
load_expression(Load *load, Row *row, Span value)
{
	StringInfo text = &load->inserts->scratch;
	const TargetColumn *column = next_column(row);

	check_expression(load, value, row->place);
	refuse_last_insert_id(load, value, row->place);
	resetStringInfo(text);
	begin_write_in_pieces(load, value, name_in_input(row->target), row->place);

	StringUse use = column != NULL && sends_bytes(column) ? STRINGS_AS_BYTES : STRINGS_AS_TEXT;
	bool is_valid = append_tokens(load, text, value, use, row->place);

	end_write_in_pieces();
	if (!is_valid)
	{
		add_expression(row, NULL);
		return;
	}
	grant_tables_in(load, text->data);
	add_expression(row, text->data);
}

static void
load_row(Load *load, Span values, InputPlace place)
{
	Inserts *inserts = load->inserts;
	LexerMode mode = load->session->mode;
	Row *row = &inserts->row;

	if (!inserts->batch.as_text && !is_literal_row(values, mode, &inserts->literal))
		switch_to_text(&inserts->batch);
	start_row(row, inserts->target, place);

	/* VALUES () takes every default. */
	while (span_is_empty(values) && row->values < inserts->target->given)
		add_default(row);
	while (!span_is_empty(values))
	{
		Span value = span_next_item(&values);

		if (read_literal(value, mode, &inserts->literal) == value.end)
			add_literal(row, &inserts->literal);
		else if (value.end - value.first == 1 && token_is(value.first, KW_DEFAULT))
			add_default(row);
		else
			load_expression(load, row, value);
	}
	end_row(row);
}

/*
 * Reports an error, and rejects what is left of the statement as if it were one row. Returns the
 * token that ended the statement.
 */
static Token
reject_rest(Load *load, Reader *reader, Token last, const char *error)
{
	StringInfo written = &load->inserts->row.written;

	fail(load->report, place_of(reader, reader->tokens[0].text), "%s",
		 last.kind == TOKEN_END || last.kind == TOKEN_UNTERMINATED
			 ? "the file ends in the middle of an INSERT, so it is truncated or a quote is not "
			   "closed"
			 : error);
	resetStringInfo(written);
	append_unit_text(written, reader, &last);
	if (!ends_statement(&last))
	{
		last = read_unit(reader, UNIT_REST);
		append_unit_text(written, reader, &last);
	}
	reject_row(&load->inserts->batch, written);
	return last;
}

static void
note_written_row(Load *load, const char *start, const char *end)
{
	StringInfo written = &load->inserts->row.written;

	resetStringInfo(written);
	if (load->options->force)
		appendBinaryStringInfo(written, start, (int) (end - start));
}

/* Loads the next row if read_fast_row() can read it, and returns whether it did. */
static bool
load_fast_row(Load *load, Reader *reader)
{
	Inserts *inserts = load->inserts;
	FastRow *plain = &inserts->plain;

	if (inserts->target == NULL || !read_fast_row(&reader->lexer, plain))
		return false;
	note_written_row(load, plain->start, reader->lexer.text + reader->lexer.position);
	start_row(&inserts->row, inserts->target, place_of(reader, plain->start));
	for (int i = 0; i < plain->count; i++)
		add_fast_value(&inserts->row, &plain->values[i], &inserts->literal);
	end_row(&inserts->row);
	return true;
}

/*
 * Loads the next row through the lexer. Returns false if what comes next is no row. "last" becomes
 * the last token that was read.
 */
static bool
load_any_row(Load *load, Reader *reader, Token *last)
{
	*last = read_unit(reader, UNIT_ROW);
	if (token_is(last, KW_ROW))
		*last = read_unit(reader, UNIT_ROW);
	if (!token_is(last, ')') || reader->count < 2 ||
		token_is(&reader->tokens[reader->count - 2], ','))
		return false;
	note_written_row(load, reader->tokens[0].text, last->text + 1);
	if (load->inserts->target == NULL)
		reject_row(&load->inserts->batch, &load->inserts->row.written);
	else
		load_row(load, (Span){reader->tokens + 1, reader->tokens + reader->count - 1},
				 place_of(reader, reader->tokens[0].text));
	return true;
}

/* Loads the statement's rows. Returns the token after them: its end, or its tail's first word. */
static Token
load_rows(Load *load, Reader *reader)
{
	for (;;)
	{
		Token last;

		if (load_fast_row(load, reader))
		{
			if (pass_comma(&reader->lexer))
				continue;
		}
		else if (!load_any_row(load, reader, &last))
			return reject_rest(
				load, reader, last,
				"syntax error in an INSERT: expected a row of values in parentheses");
		last = read_unit(reader, UNIT_ROW);
		if (reader->count == 1 && token_is(&last, ','))
			continue;
		if ((reader->count == 1 && starts_tail(&last)) ||
			(reader->count == 0 && last.kind != TOKEN_UNTERMINATED))
			return last;
		return reject_rest(
			load, reader, last,
			"syntax error in an INSERT: expected a comma or the end of the statement after a row");
	}
}

/* Reads the clauses after the rows, from the token "first" on. Returns what ended the statement. */
static Token
read_tail(Load *load, Reader *reader, Token first)
{
	Batch *batch = &load->inserts->batch;

	if (ends_statement(&first))
		return first;

	InputPlace place = place_of(reader, first.text);

	appendStringInfo(&batch->sent.tail, "%.*s ", first.length, first.text);
	appendBinaryStringInfo(&batch->written.tail, first.text, first.length);

	Token last = read_unit(reader, UNIT_REST);

	append_unit_text(&batch->written.tail, reader, &last);

	check_expression(load, unit_tokens(reader), place);
	refuse_last_insert_id(load, unit_tokens(reader), place);

	/* Not even --force may send the rows without their tail. */
	if (last.kind == TOKEN_UNTERMINATED)
		stop(load->report, place, "the file ends in the middle of a statement");
	if (load->inserts->target != NULL &&
		!append_write(load, &batch->sent.tail, unit_tokens(reader), load->inserts->target, place))
		stop(load->report, place, "the rows cannot be loaded without this clause");
	grant_tables_in(load, batch->sent.tail.data);
	return last;
}

static void
adopt_lookahead(Inserts *inserts, Lookahead lookahead)
{
	inserts->batch.as_text =
		inserts->resolves_duplicates || inserts->has_hint || !lookahead.has_only_literals;
	inserts->batch.stays_whole = lookahead.is_complete && !lookahead.has_only_literals;

	/* Even outside strict mode, MySQL refuses NULL in a statement's only row. */
	if (inserts->target != NULL)
		inserts->target->adjusts_nulls =
			inserts->target->is_non_strict && (inserts->ignores || !lookahead.has_one_row);
}

static Token
load_statement(Load *load, Reader *reader)
{
	Inserts *inserts = load->inserts;

	/* A dump tool writes only literals, and no NULL where none may be. */
	bool is_plain = load->in_tool_dump && !inserts->resolves_duplicates && !load->options->force;
	Lookahead lookahead =
		is_plain ? (Lookahead){.has_only_literals = true, .has_one_row = true} : look_ahead(reader);
	Reader spooled;

	if (is_plain || lookahead.is_complete)
	{
		adopt_lookahead(inserts, lookahead);
		return read_tail(load, reader, load_rows(load, reader));
	}

	Token last = read_tail(load, reader, spool_rows(reader, &spooled, load->report, &lookahead));

	adopt_lookahead(inserts, lookahead);
	load_rows(load, &spooled);
	close_reader(&spooled);
	if (last.kind == TOKEN_UNTERMINATED)
		fail(load->report, place_of(reader, last.text),
			 "the file ends inside a string, name or comment");
	return last;
}

/*
 * Loads an INSERT or REPLACE. On entry the reader holds the statement's head, and "last" is its
 * VALUES. On return "last" is the token that ended the statement.
 */
CommandOutcome
load_insert(Load *load, Reader *reader, Token *last, InputPlace place)
{
	Inserts *inserts = load->inserts;
	StringInfo written = &inserts->batch.written.head;

	resetStringInfo(written);
	append_unit_text(written, reader, last);
	find_target(load, reader, place);
	if (inserts->server_database != NULL)
	{
		*last = read_unit(reader, UNIT_REST);
		append_unit_text(written, reader, last);
		skip_server_database(load, inserts->server_database, written, place);
		return OUTCOME_SKIPPED;
	}

	/* The file of rejected rows will lack the definition that has named the columns. */
	if (load->options->force && inserts->target != NULL && inserts->target->names_are_dumped)
	{
		Target given = *inserts->target;

		given.columns.count = given.given;

		char *head = insert_head(&given);

		resetStringInfo(written);
		appendStringInfoString(written, head);
		pg_free(head);
	}
	before_write(load, place);
	start_batch(&inserts->batch, inserts->target);

	FilledTable *filled = inserts->target != NULL ? inserts->target->filled : NULL;
	int64 highest_id = filled != NULL ? filled->highest_given_id : 0;

	*last = load_statement(load, reader);

	/* A row that is rejected, or that turns into an update, does not move MySQL's counter. */
	if (filled != NULL && (inserts->batch.sent.tail.len > 0 || load->options->force))
	{
		filled->highest_given_id = highest_id;
		foreach_item (TargetColumn, column, inserts->target->columns)
			column->own.highest_id = Min(column->own.highest_id, highest_id);
	}
	finish_batch(&inserts->batch);
	return OUTCOME_RUN;
}
