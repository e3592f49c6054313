/*
 * A libFuzzer target for the lexer, the parser, literals, and the loader's splitter and decoder.
 *
 * The splitter is fed a few bytes at a time, and must give the units that it finds in the whole
 * text. What the decoder writes must be UTF-8, with no token more or fewer, so no string can become
 * SQL.
 */
#include "load/input/delimited_file.h"
#include "load/input/fast_row.h"
#include "load/input/splitter.h"
#include "load/rows/value_non_strict.h"
#include "load/sink.h"
#include "load/state/column_names.h"
#include "load/state/databases.h"
#include "load/state/sequences.h"
#include "load/state/transcode.h"

#include <assert.h>

static Session session;

struct Input
{
	const char *at;
	const char *end;
	int step;
};

const char *
renamed_database(Load *load, const char *name, const Token *before)
{
	return NULL;
}

const char *
database_for_sequence(Load *load, const char *database, const Token *name)
{
	return NULL;
}

bool
append_new_column_name(Load *load, StringInfo out, const Token *token, Span statement)
{
	return false;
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
require_same_token(const Token *one, const Token *other)
{
	assert(one->kind == other->kind && one->length == other->length &&
		   (one->length == 0 || memcmp(one->text, other->text, one->length) == 0));
}

static void
decode(const Reader *reader)
{
	Options options = {0};
	Load load = {.options = &options, .sink = &(Sink){0}, .session = &session};
	LexerMode mode = session.mode;
	StringInfoData text;
	Lexer lexer;

	initStringInfo(&text);
	convert_tokens(&load, &text, unit_tokens(reader), (StringUse) (reader->count % 2));
	assert(is_valid_utf8(text.data, text.len) && strlen(text.data) == (size_t) text.len);
	mode.double_byte = DOUBLE_BYTE_NONE;
	lexer_init(&lexer, text.data, text.len, mode);
	strlcpy(lexer.delimiter, "\xFF", sizeof(lexer.delimiter));
	for (int i = 0; i < reader->count; i++)
	{
		Token token = lexer_next(&lexer);

		assert(token.kind != TOKEN_END && token.kind != TOKEN_UNTERMINATED);

		/* A token that makes no sense is shown as \0, which no statement accepts. */
		if (token_is(&token, '\\') && !token_is(&reader->tokens[i], '\\'))
			lexer_next(&lexer);
		else if (reader->tokens[i].kind == TOKEN_SYMBOL)
			require_same_token(&token, &reader->tokens[i]);
	}
	assert(lexer_next(&lexer).kind == TOKEN_END);
	pfree(text.data);
}

static void
split(const char *text, int length, int step)
{
	Input inputs[] = {{text, text + length, step}, {text, text + length, length + 1}};
	Reader readers[2];
	Token last[2];

	/* The loader stops if a line feed turns up after a carriage return has ended a line. */
	if (memchr(text, '\r', length) != NULL && memchr(text, '\n', length) != NULL)
		inputs[0].step = length + 1;
	for (int i = 0; i < 2; i++)
	{
		open_reader(&readers[i], "", &inputs[i]);
		readers[i].lexer.mode = session.mode;
		strlcpy(readers[i].lexer.delimiter, length % 4 == 0 ? "//" : ";", sizeof("//"));
	}
	do
	{
		Unit unit = length % 2 == 0 ? UNIT_STATEMENT : (Unit) (step++ % 3);

		for (int i = 0; i < 2; i++)
			last[i] = read_unit(&readers[i], unit);
		assert(readers[0].count == readers[1].count && last[0].kind == last[1].kind &&
			   readers[0].is_unclosed == readers[1].is_unclosed);
		for (int i = 0; i < readers[0].count; i++)
			require_same_token(&readers[0].tokens[i], &readers[1].tokens[i]);
		place_of(&readers[0], readers[0].tokens[0].text);

		/* What a dot starts depends on the token before it. */
		if (!token_is(readers[0].tokens, '.'))
			decode(&readers[0]);
	} while (last[0].kind != TOKEN_END && last[0].kind != TOKEN_UNTERMINATED);
	close_reader(&readers[0]);
	close_reader(&readers[1]);
}

static void
require_same_date(const Token *string, TypeFamily family)
{
	ColumnType type = {.family = family};
	char *text = pnstrdup(string->text + 1, string->length - 2);
	StringInfoData stored;

	initStringInfo(&stored);
	if (is_iso_date(&type, string->text + 1, string->length - 2))
		assert(append_date(&type, text, &stored) == VALUE_OK && strcmp(stored.data, text) == 0);
	pfree(stored.data);
	pfree(text);
}

/* Wherever a plain row is found, the lexer must find the same values. */
static void
read_plain_rows(const char *unended, int length)
{
	static FastRow row;
	char *text = memcpy(palloc0(length + 1), unended, length);

	for (int start = 0; start < length; start++)
	{
		Lexer lexer;

		if (text[start] != '(')
			continue;
		lexer_init(&lexer, text + start, length - start, session.mode);

		Lexer quick = lexer;

		if (!read_fast_row(&quick, &row))
			continue;
		for (int i = 0; i < row.count; i++)
		{
			Token value = row.values[i].token;

			assert(lexer_next(&lexer).keyword == (i == 0 ? '(' : ','));
			if (value.text[0] == '-')
			{
				assert(lexer_next(&lexer).keyword == '-');
				value.text++;
				value.length--;
			}

			Token token = lexer_next(&lexer);

			require_same_token(&token, &value);
			if (token.kind == TOKEN_STRING)
				require_same_date(&token, i % 2 == 0 ? FAMILY_DATE : FAMILY_DATETIME);
		}
		assert(lexer_next(&lexer).keyword == ')' && lexer.position == quick.position);
	}
	pfree(text);
}

static void
split_fields(const char *text, int length)
{
	FileFormat format = {
		.field_end = ",", .quote = "'", .escape = "\\", .line_start = "", .line_end = ");"};
	Input input = {text, text + length, length + 1};
	DelimitedFile file = {
		.format = &format, .input = &input, .double_byte = session.mode.double_byte};
	Literal fields[2];

	initStringInfo(&file.buffer);
	initStringInfo(&fields[0].bytes);
	initStringInfo(&fields[1].bytes);
	skip_lines(&file, length % 2);
	while (find_line(&file))
		assert(read_line(&file, fields, 1) > 0);
	pfree(file.buffer.data);
	pfree(fields[0].bytes.data);
	pfree(fields[1].bytes.data);
}

static void
store(const ColumnType *type, Literal *literal, StringInfo stored)
{
	resetStringInfo(stored);

	ValueError error = append_stored_value(type, literal, stored);

	if (error == VALUE_INVALID)
		replace_invalid(type, literal, stored);
	else if (error == VALUE_OK && !fit_value(type, literal, stored))
		cut_to_length(type, session.now.charset, literal, stored);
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
	assert(parse_type_text(text.data, arena, &read_back) &&
		   read_back.family == column->type.family);
	if (column->default_value != NULL &&
		read_literal(column->default_value->span, session.mode, &literal) != NULL &&
		literal.kind != LITERAL_NULL)
		for (int i = 0; i < 2; i++)
			store(&column->type, &literal, &text);
	pfree(text.data);
	pfree(literal.bytes.data);
}

/* Each node lies inside its parent, and its stored text must parse again. */
static void
use_term(const Term *term, Span outer, bool is_whole)
{
	if (term == NULL)
		return;
	assert(term->span.first >= outer.first && term->span.end <= outer.end &&
		   term->span.first < term->span.end);
	foreach_item (Term *, item, term->arguments)
		use_term(*item, term->span, false);
	if (!is_whole ||
		span_contains(term->span, KW_SELECT, KW_TABLE, KW_VALUES, KW_OVER, KW_ORDER, KW_FILTER))
		return;

	Arena arena = {0};
	StringInfoData text;
	SyntaxError error;
	Lexer lexer;

	initStringInfo(&text);
	appendStringInfoString(&text, "DO ");
	append_term_text(&text, term, session.mode);
	lexer_init(&lexer, text.data, text.len, session.mode);
	assert(session.mode.double_byte != DOUBLE_BYTE_NONE || session.mode.no_backslash_escapes ||
		   strlen(text.data) != (size_t) text.len ||
		   parse_next_statement(&lexer, &arena, &error) != NULL || error.kind != SYNTAX_INVALID);
	pfree(text.data);
	arena_free(&arena);
}

/* Each step lies inside its parent, and its kept text has the same tokens. */
static void
use_steps(ProgramStepList steps, Span outer)
{
	foreach_item (ProgramStep *, item, steps)
	{
		const ProgramStep *step = *item;
		StringInfoData text;
		Lexer lexer;

		assert(step->span.first >= outer.first && step->span.end <= outer.end &&
			   step->span.first < step->span.end);
		use_steps(step->body, step->span);
		foreach_item (Choice, choice, step->choices)
			use_steps(choice->body, step->span);
		initStringInfo(&text);
		append_written_text(&text, step->span);
		lexer_init(&lexer, text.data, text.len, session.mode);
		strlcpy(lexer.delimiter, "\xFF\xFE\xFD", sizeof(lexer.delimiter));
		if (memchr(text.data, '\r', text.len) == NULL && !span_contains(step->span, '.'))
			for (const Token *token = step->span.first; token < step->span.end; token++)
				assert(lexer_next(&lexer).length == token->length);
		pfree(text.data);
	}
}

static void
use_statement(const Statement *statement, Arena *arena)
{
	const Select *select = statement_select(statement);

	if (statement_program(statement) != NULL)
		use_steps(statement_program(statement)->steps, statement->tokens);
	if (statement_family(statement) == CHANGE_FAMILY)
		use_term(as_change(statement)->where, statement->tokens, true);
	if (statement_family(statement) == SHOW_FAMILY)
		use_term(as_show(statement)->where, statement->tokens, true);
	for (int i = 0; select != NULL && i < select->items.count; i++)
		if (select->items.items[i].term->kind != TERM_STAR)
			use_term(select->items.items[i].term, statement->tokens, true);
	foreach_item (TableChange, change, statement_table_changes(statement))
	{
		use_term(change->check.condition, statement->tokens, true);
		use_term(change->column.generated, statement->tokens, true);
		if (change_defines_column(change))
			use_column(&change->column, arena);
	}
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
		use_statement(statement, &arena);
	assert(error.kind == SYNTAX_OK || (error.at >= text && error.at <= text + length));
	lexer_init(&lexer, text, length, session.mode);
	parse_key_text(&lexer, &arena, &key, &following);
	arena_free(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const names[] = {"utf8mb4", "latin1", "gbk",    "sjis",  "big5",    "ujis",
										"euckr",   "swe7",   "binary", "cp932", "armscii8"};

	session.now.charset = mysql_charset(names[size % lengthof(names)]);
	session.mode = (LexerMode){.double_byte = session.now.charset->double_byte,
							   .reads_compounds = size % 2 == 0,
							   .ansi_quotes = size % 5 == 0,
							   .no_backslash_escapes = size % 7 == 0,
							   .pipes_as_concat = size % 4 == 1,
							   .mariadb = size % 3 == 0,
							   .version = 50744};
	parse((const char *) data, (int) size);
	split((const char *) data, (int) size, 1 + (int) (size % 61));
	read_plain_rows((const char *) data, (int) size);
	split_fields((const char *) data, (int) size);
	return 0;
}
