/* Streams the rows of an INSERT or REPLACE. */
#include "load/load.h"

/* How far ahead to look for something that COPY cannot do. */
#define PREVIEW_BYTES (2 * 1024 * 1024)

/* Dumps repeat one head many times, so the latest is kept with its table. */
static struct
{
	char *head;
	Target *target;
	bool resolves_duplicates;
} latest;

void
forget_insert_target(void)
{
	free_target(latest.target);
	pg_free(latest.head);
	latest.head = NULL;
	latest.target = NULL;
}

static void
describe_head(char *head, Place place)
{
	char *text = psprintf("%s ()", head);
	Arena arena = {0};
	SyntaxError error;
	Lexer lexer;

	forget_insert_target();
	lexer_init(&lexer, text, (int) strlen(text), session.mode);

	const Statement *statement = parse_next_statement(&lexer, &arena, &error);

	if (statement == NULL)
		run_mysql(text, place, false);
	else
	{
		latest.target = describe_target(statement->table, statement->columns, place);
		latest.resolves_duplicates = statement->ignore || statement->replace;
	}
	latest.head = latest.target != NULL ? pg_strdup(head) : NULL;
	arena_free(&arena);
	pg_free(text);
}

/*
 * ON DUPLICATE KEY UPDATE comes after the rows, and a statement's expressions must run together. If
 * either turns up only past the preview, the rows before it have gone by COPY: the same outcome,
 * unless one is a duplicate, which then fails the load.
 */
static bool
has_only_literals(Reader *reader)
{
	if (session.is_tool_dump)
		return true;

	/* Asking for half as much keeps a run of short statements from moving the window each time. */
	if (reader->lexer.length - reader->lexer.position < PREVIEW_BYTES / 2)
		fill_window(reader, PREVIEW_BYTES);

	Lexer preview = reader->lexer;
	Token token;

	do
	{
		token = lexer_next(&preview);
		if (token.kind == TOKEN_WORD && preview.position < preview.length - 1 &&
			!token_is_one_of(&token, "NULL TRUE FALSE") && !token_is_introducer(&token))
			return false;
	} while (token.kind != TOKEN_DELIMITER && token.kind != TOKEN_END &&
			 token.kind != TOKEN_UNTERMINATED);
	return true;
}

static bool
is_literal_row(Span values, Literal *literal)
{
	if (span_is_empty(values))
		return false;
	while (!span_is_empty(values))
	{
		Span value = span_next_item(&values);

		/* Nearly every value is one token that is plainly a literal. */
		if ((value.end - value.first != 1 ||
			 (value.first->kind != TOKEN_NUMBER && value.first->kind != TOKEN_STRING)) &&
			read_literal(value, session.mode, literal) != value.end)
			return false;
	}
	return true;
}

static void
load_row(Rows *rows, Span values, Place place)
{
	static Literal literal;
	static StringInfoData expression;

	if (literal.bytes.data == NULL)
	{
		initStringInfo(&literal.bytes);
		initStringInfo(&expression);
	}
	rows->as_text = rows->as_text || !is_literal_row(values, &literal);
	start_row(rows, place);
	while (!span_is_empty(values))
	{
		Span value = span_next_item(&values);

		resetStringInfo(&expression);
		if (read_literal(value, session.mode, &literal) == value.end)
			add_literal(rows, &literal);
		else
			add_expression(rows, append_tokens(&expression, value, place) ? expression.data : NULL);
	}
	end_row(rows);
}

static void
skip_statement(Reader *reader, Token last)
{
	while (last.kind != TOKEN_END && last.kind != TOKEN_DELIMITER &&
		   last.kind != TOKEN_UNTERMINATED)
		last = read_unit(reader, UNIT_ROW);
}

/* Returns the token after the last row, or TOKEN_UNTERMINATED after a failure. */
static Token
load_rows(Reader *reader, Rows *rows)
{
	for (;;)
	{
		Token last = read_unit(reader, UNIT_ROW);

		if (token_is(&last, "ROW"))
			last = read_unit(reader, UNIT_ROW);

		Place place = place_of(reader, reader->tokens[0].text);

		if (!token_is_symbol(&last, ')') || reader->count < 2 ||
			token_is_symbol(&reader->tokens[reader->count - 2], ','))
		{
			fail(place, "%s",
				 last.kind == TOKEN_END || last.kind == TOKEN_UNTERMINATED
					 ? "the file ends in the middle of an INSERT, so it is truncated or a quote is "
					   "not closed"
					 : "syntax error in an INSERT: expected a row of values in parentheses");
			skip_statement(reader, last);
			return (Token){.kind = TOKEN_UNTERMINATED};
		}
		load_row(rows, (Span){reader->tokens + 1, reader->tokens + reader->count - 1}, place);
		last = read_unit(reader, UNIT_ROW);
		if (!token_is_symbol(&last, ',') || reader->count != 1)
			return last;
	}
}

static void
finish_statement(Reader *reader, Rows *rows, Token after_rows)
{
	StringInfoData tail;

	initStringInfo(&tail);
	if (token_is_one_of(&after_rows, "ON AS"))
	{
		Place place = place_of(reader, after_rows.text);

		appendStringInfo(&tail, "%.*s ", after_rows.length, after_rows.text);
		if (read_unit(reader, UNIT_REST).kind == TOKEN_UNTERMINATED)
			fail(place, "the file ends in the middle of a statement");
		append_tokens(&tail, unit_tokens(reader), place);
	}
	else if (after_rows.kind != TOKEN_UNTERMINATED || after_rows.text != NULL)
	{
		if (reader->count > 0 || after_rows.kind == TOKEN_UNTERMINATED)
		{
			fail(place_of(reader, reader->tokens[0].text),
				 "syntax error in an INSERT: expected a comma or the end of the statement after a "
				 "row");
			skip_statement(reader, after_rows);
		}
	}
	finish_rows(rows, tail.data);
	pg_free(tail.data);
}

/* The reader holds the statement's head, up to VALUES. */
void
load_insert(Reader *reader, Place place)
{
	StringInfoData head;

	initStringInfo(&head);
	if (!append_tokens(&head, unit_tokens(reader), place))
		forget_insert_target();
	else if (latest.head == NULL || strcmp(latest.head, head.data) != 0)
		describe_head(head.data, place);
	if (latest.target == NULL)
		skip_statement(reader, reader->tokens[0]);
	else
	{
		Rows rows = {.target = latest.target,
					 .head = head.data,
					 .as_text = latest.resolves_duplicates || !has_only_literals(reader)};

		finish_statement(reader, &rows, load_rows(reader, &rows));
	}
	pg_free(head.data);
}
