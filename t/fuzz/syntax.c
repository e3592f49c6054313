/*
 * A libFuzzer target for the lexer, the parser, literals and the loader's splitter.
 *
 * The splitter is fed a few bytes at a time, and must give the tokens that the lexer finds in the
 * whole text.
 */
#include "load/load.h"

Session session;

struct Input
{
	const char *at;
	const char *end;
	int step;
};

static Input input;

Input *
open_input(const char *path, bool is_script)
{
	return &input;
}

bool
read_input(Input *source, StringInfo buffer, int wanted)
{
	int count = (int) Min(source->step, source->end - source->at);

	appendBinaryStringInfo(buffer, source->at, count);
	source->at += count;
	return source->at < source->end;
}

void
close_input(Input *source)
{
}

static void
require_token(Lexer *whole, const Token *token)
{
	Token expected = lexer_next(whole);

	if (expected.kind != token->kind || expected.length != token->length ||
		memcmp(expected.text, token->text, token->length) != 0)
		abort();
}

static void
split(const char *text, int length, int step)
{
	Reader reader;
	Lexer whole;
	Token last;

	input = (Input){text, text + length, step};
	lexer_init(&whole, text, length, session.mode);
	open_reader(&reader, "");
	do
	{
		last = read_unit(&reader, (Unit) (step++ % 3));
		place_of(&reader, reader.tokens[0].text);
		for (int i = 0; i < reader.count; i++)
			require_token(&whole, &reader.tokens[i]);
		if (last.kind == TOKEN_DELIMITER)
			require_token(&whole, &last);
	} while (last.kind != TOKEN_END && last.kind != TOKEN_UNTERMINATED);
	close_reader(&reader);
}

/* Each type must survive being printed and read back, and take its default without harm. */
static void
use_column(const ColumnClause *column, Arena *arena)
{
	ColumnType read_back;
	StringInfoData text;
	Literal literal;

	initStringInfo(&text);
	initStringInfo(&literal.bytes);
	append_type_text(&text, &column->type);
	if (!parse_type_text(text.data, arena, &read_back) || read_back.family != column->type.family)
		abort();
	if (read_literal(column->default_value, session.mode, &literal) != NULL &&
		literal.kind != LITERAL_NULL)
		append_stored_value(&column->type, &literal, &text);
	pfree(text.data);
	pfree(literal.bytes.data);
}

static void
parse(const char *text, int length)
{
	Arena arena = {0};
	const Statement *statement;
	SyntaxError error;
	KeyClause key;
	Token following;
	Lexer lexer;

	lexer_init(&lexer, text, length, session.mode);
	while ((statement = parse_next_statement(&lexer, &arena, &error)) != NULL)
		foreach_item (TableChange, change, statement->changes)
			if (change->kind <= CHANGE_MODIFY_COLUMN)
				use_column(&change->column, &arena);
	if (error.fault != SYNTAX_OK && (error.at < text || error.at > text + length))
		abort();
	lexer_init(&lexer, text, length, session.mode);
	parse_key_text(&lexer, &arena, &key, &following);
	arena_free(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	session.mode = (LexerMode){.ansi_quotes = size % 5 == 0,
							   .no_backslash_escapes = size % 7 == 0,
							   .mariadb = size % 3 == 0,
							   .version = 50744};
	parse((const char *) data, (int) size);
	split((const char *) data, (int) size, 1 + (int) (size % 61));
	return 0;
}
