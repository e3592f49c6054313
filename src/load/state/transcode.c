/* Writes MySQL text for the server: in UTF-8, and with the database renamed. */
#include "load/state/transcode.h"

#include "load/sink.h"
#include "load/state/column_names.h"
#include "load/state/databases.h"
#include "load/state/sequences.h"

static void
append_hex(StringInfo out, const StringInfoData *bytes)
{
	int start = out->len;

	append_bytea_text(out, bytes->data, bytes->len);
	memcpy(out->data + start, "X'", 2);
	appendStringInfoChar(out, '\'');
}

static bool
has_nul(const StringInfoData *text)
{
	return memchr(text->data, '\0', text->len) != NULL;
}

/* Appends a string literal. A query cannot carry a NUL, so a string with one goes in hex. */
static void
append_string(const Session *session, StringInfo out, const StringInfoData *text)
{
	if (has_nul(text))
	{
		append_hex(out, text);
		return;
	}
	appendStringInfoChar(out, '\'');
	for (const char *c = text->data; *c != '\0'; c++)
	{
		if (*c == '\'' || (*c == '\\' && !session->mode.no_backslash_escapes))
			appendStringInfoChar(out, *c);
		appendStringInfoChar(out, *c);
	}
	appendStringInfoChar(out, '\'');
}

/* Appends the literal as MySQL text. Unless as_bytes is set, its text must already be UTF-8. */
void
append_literal_text(const Session *session, StringInfo out, const Literal *literal, bool as_bytes)
{
	if (literal->kind == LITERAL_NULL || literal->kind == LITERAL_NUMBER)
		appendStringInfoString(out, literal->kind == LITERAL_NULL ? "NULL" : literal->bytes.data);
	else if (as_bytes || literal->kind == LITERAL_RADIX)
		append_hex(out, &literal->bytes);
	else
		append_string(session, out, &literal->bytes);
}

/*
 * Returns the character set that the token gives the next literal, or NULL if it is no introducer.
 */
const Charset *
introduced_charset(const Session *session, const Token *introducer)
{
	if (introducer->kind != TOKEN_WORD || introducer->text[0] != '_' ||
		(introducer[1].kind != TOKEN_STRING && introducer[1].kind != TOKEN_HEX &&
		 introducer[1].kind != TOKEN_BITS))
		return NULL;

	char name[NAMEDATALEN];

	strlcpy(name, introducer->text + 1, Min((size_t) introducer->length, sizeof(name)));

	const Charset *charset = mysql_charset(name);

	/* An editor that saved the file as Unicode has converted its strings. */
	return charset != NULL && charset->coding != CODING_BINARY && session->input_is_unicode &&
				   introducer[1].kind == TOKEN_STRING
			   ? utf8_charset()
			   : charset;
}

/*
 * Appends a string in UTF-8 or in hex, and returns false if it is not valid in its character set.
 * "introduced" is the character set of the string's introducer, or NULL if it has none.
 */
static bool
convert_string(const Session *session, StringInfo out, StringInfo string, const Charset *introduced,
			   StringUse use)
{
	const Charset *charset = introduced != NULL ? introduced : session->now.charset;
	bool differs_from_utf8 =
		charset->coding != CODING_UTF8
			? charset->coding >= CODING_NATIONAL || !is_ascii(string->data, string->len)
			: !is_valid_utf8(string->data, string->len);
	bool as_bytes = (introduced != NULL && introduced->coding == CODING_BINARY) ||
					(use == STRINGS_AS_BYTES && differs_from_utf8);
	bool valid = as_bytes || convert_to_utf8(string, charset);

	if (introduced != NULL)
		appendStringInfoString(out, as_bytes ? "_binary " : "_utf8mb4 ");
	if (!as_bytes && valid && !has_nul(string))
	{
		append_string(session, out, string);
		return true;
	}

	/* The X must not join the word before it. */
	appendStringInfoString(out, introduced == NULL ? " " : "");
	append_hex(out, string);
	return valid;
}

static bool
convert_name(const Session *session, StringInfo out, const Token *token, StringInfo name)
{
	bool valid = convert_to_utf8(name, session->now.charset) && !has_nul(name);

	appendStringInfoString(out, token->kind == TOKEN_USER_VARIABLE ? "@" : "");
	append_mysql_name(out, valid ? name->data : "?");
	return valid;
}

static bool
needs_no_conversion(const Session *session, const Token *token)
{
	Coding coding = session->now.charset->coding;

	if (memchr(token->text, '\0', token->length) != NULL)
		return false;
	if (coding == CODING_NATIONAL &&
		(token->kind == TOKEN_STRING || token->kind == TOKEN_QUOTED_NAME))
		return false;
	return coding == CODING_UTF8 ? is_valid_utf8(token->text, token->length)
								 : is_ascii(token->text, token->length);
}

static bool
convert_token(const Session *session, StringInfo out, const Token *token, const Charset *introduced,
			  StringUse use, StringInfo scratch)
{
	if (introduced == NULL && needs_no_conversion(session, token))
	{
		appendBinaryStringInfo(out, token->text, token->length);
		return true;
	}
	if (token->kind == TOKEN_SYMBOL || token->kind == TOKEN_SYSTEM_VARIABLE)
	{
		appendStringInfoString(out, "\\0 ");
		return true;
	}
	resetStringInfo(scratch);
	token_decode(token, session->mode, scratch);
	return introduced != NULL || token->kind == TOKEN_STRING
			   ? convert_string(session, out, scratch, introduced, use)
			   : convert_name(session, out, token, scratch);
}

/* Returns whether a sequence's name starts at the token. */
static bool
starts_sequence_name(Span tokens, const Token *token)
{
	const Token *two_before = token - tokens.first >= 2 ? token - 2 : NULL;

	return two_before != NULL &&
		   (match_words(two_before, "VALUE FOR") > 0 || match_words(two_before, "NEXTVAL (") > 0 ||
			match_words(two_before, "LASTVAL (") > 0 || match_words(two_before, "SETVAL (") > 0 ||
			token_is(token - 1, KW_SEQUENCE));
}

static const char *
new_database_name(Load *load, Span tokens, const Token *token, StringInfo scratch)
{
	const Token *before = token > tokens.first ? token - 1 : NULL;

	if (!token_is_name(token) || !token_is(token + 1, '.') ||
		(before != NULL && token_is(before, '.')))
		return NULL;

	bool is_of_sequence = starts_sequence_name(tokens, token) && token_is_name(token + 2);

	if (load->options->schema == NULL && load->sink->schema_of == NULL && !is_of_sequence)
		return NULL;
	resetStringInfo(scratch);
	token_decode(token, load->session->mode, scratch);
	if (!convert_to_utf8(scratch, load->session->now.charset))
		return NULL;

	const char *renamed =
		load->options->schema != NULL ? renamed_database(load, scratch->data, before) : NULL;

	if (renamed == NULL && is_of_sequence)
		renamed = database_for_sequence(load, scratch->data, token + 2);
	if (load->sink->schema_of == NULL)
		return renamed;

	/* In what a dump says of its tables, only a database's name comes before a dot. */
	return load->sink->schema_of(load, renamed != NULL ? renamed : scratch->data);
}

/*
 * Appends the white space between two tokens, and any hint that sets a variable. Line breaks are
 * kept, so that the server's line numbers count from the statement's start.
 */
static void
append_gap(StringInfo out, const Token *before, const Token *token)
{
	/* A stray backslash must not come to end its line, where it would be passed over. */
	if (token_is(before, '\\') && before->text + before->length < token->text)
		appendStringInfoChar(out, ' ');
	append_hint(out, setting_hint_between(before, token));
	for (const char *gap = before->text + before->length; gap < token->text; gap++)
		if (*gap == '\n' || gap + 1 == token->text)
			appendStringInfoChar(out, *gap == '\n' ? '\n' : ' ');

	/* Quoted anew, two tokens that touch could become one. Two dashes could start a comment. */
	if (before->text + before->length == token->text &&
		((before->kind != TOKEN_SYMBOL && token->kind != TOKEN_SYMBOL) ||
		 (token_is(before, '-') && token_is(token, '-'))))
		appendStringInfoChar(out, ' ');
}

static bool
append_comments(const Session *session, StringInfo out, const Token *before, const Token *token)
{
	const char *gap = before->text + before->length;
	StringInfoData text;

	if (gap == token->text || !is_plain_gap(before, token))
		return false;
	initStringInfo(&text);
	appendBinaryStringInfo(&text, gap, (int) (token->text - gap));

	/* From CODING_NATIONAL on, converting the text could change where a comment ends. */
	bool is_kept = session->now.charset->coding < CODING_NATIONAL &&
				   convert_to_utf8(&text, session->now.charset) && isspace((unsigned char) *gap);

	if (is_kept)
		appendBinaryStringInfo(out, text.data, text.len);
	pg_free(text.data);
	return is_kept;
}

/*
 * Returns the place of a binary column's default among the statement's DEFAULT keywords, counted
 * from 1. It returns 0 for any other change.
 */
static int
binary_default_number(const Statement *statement, const TableChange *change)
{
	const ColumnClause *column = &change->column;
	int number = 0;

	if (column->default_value == NULL || change->kind == CHANGE_SET_DEFAULT ||
		column->type.members.count > 0 ||
		!(type_holds_bytes(&column->type) || column->type.family == FAMILY_BIT ||
		  (column->charset.charset != NULL &&
		   pg_strcasecmp(column->charset.charset, "binary") == 0)))
		return 0;
	for (const Token *token = statement->tokens.first; token < column->default_value->span.first;
		 token++)
		number += token_is(token, KW_DEFAULT);
	return number;
}

static bool
is_binary_default(const Statement *definition, int number)
{
	foreach_item (TableChange, change, as_table(definition)->changes)
		if (binary_default_number(definition, change) == number)
			return true;
	return false;
}

/* If the definition is not NULL, it is what the tokens were parsed to after a first conversion. */
static bool
convert_span(Load *load, StringInfo out, Span tokens, StringUse use, const Statement *definition)
{
	StringInfoData scratch;
	StringUse current_use = use;
	int default_count = 0;
	bool valid = true;

	initStringInfo(&scratch);
	for (const Token *token = tokens.first; token < tokens.end; token++)
	{
		const Token *before = token > tokens.first ? token - 1 : NULL;
		const char *database = new_database_name(load, tokens, token, &scratch);
		const Charset *introduced =
			token + 1 < tokens.end ? introduced_charset(load->session, token) : NULL;

		if (before != NULL &&
			(use != STRINGS_IN_PROGRAM || !append_comments(load->session, out, before, token)))
			append_gap(out, before, token);
		token += introduced != NULL;
		if (definition != NULL && token_is(token, KW_DEFAULT))
			current_use = is_binary_default(definition, ++default_count) ? STRINGS_AS_BYTES : use;
		else if (token->kind != TOKEN_STRING && introduced == NULL)
			current_use = use;
		if (database != NULL)
			append_mysql_name(out, database);
		else if (append_new_column_name(load, out, token, tokens))
			continue;
		else
			valid &= convert_token(load->session, out, token, introduced, current_use, &scratch);
	}
	pg_free(scratch.data);
	return valid;
}

/*
 * Appends the tokens as text for the server. Returns false if some are not valid in the script's
 * character set. The text can then still be parsed, but not run.
 */
bool
convert_tokens(Load *load, StringInfo out, Span tokens, StringUse use)
{
	return convert_span(load, out, tokens, use, NULL);
}

/* Returns whether a statement defines a binary column with a default. */
bool
has_binary_default(const Statement *statement)
{
	if (statement->kind != STATEMENT_CREATE_TABLE && statement->kind != STATEMENT_ALTER_TABLE)
		return false;
	foreach_item (TableChange, change, as_table(statement)->changes)
		if (binary_default_number(statement, change) > 0)
			return true;
	return false;
}

/*
 * Converts a statement's tokens again, so that any such defaults keep their bytes. Which strings
 * they are is known only once the statement has been parsed.
 */
bool
convert_definition(Load *load, StringInfo out, Span tokens, const Statement *parsed)
{
	return convert_span(load, out, tokens, STRINGS_AS_TEXT,
						has_binary_default(parsed) ? parsed : NULL);
}

/*
 * Returns whether the tokens may pass a function a string that is not UTF-8. The server takes a
 * function's strings for text, and as text such a string would have other bytes.
 */
static bool
computes_with_raw_bytes(const Session *session, Span tokens)
{
	for (const Token *token = tokens.first; token < tokens.end; token++)
		if (token->kind == TOKEN_STRING && !needs_no_conversion(session, token) &&
			!is_ascii(token->text, token->length))
			return span_contains(tokens, '(');
	return false;
}

/* Appends the tokens as convert_tokens() does. Returns false after reporting an error. */
bool
append_tokens(Load *load, StringInfo out, Span tokens, StringUse use, InputPlace place)
{
	if (use == STRINGS_AS_BYTES && computes_with_raw_bytes(load->session, tokens))
	{
		fail(load->report, place,
			 "an expression for a binary column has a string that is not UTF-8; write it as "
			 "UNHEX('...')");
		return false;
	}
	if (convert_tokens(load, out, tokens, use))
		return true;
	fail(load->report, place, "%s", encoding_advice(load->session->now.charset));
	return false;
}

/*
 * Parses UTF-8 text as one statement, whatever semicolons it holds. Returns NULL if it does not
 * parse.
 */
const Statement *
parse_text(const Session *session, const char *text, Arena *arena)
{
	LexerMode mode = session->mode;
	SyntaxError error;
	Lexer lexer;

	mode.double_byte = DOUBLE_BYTE_NONE;
	mode.reads_compounds = true;
	lexer_init(&lexer, text, (int) strlen(text), mode);
	strlcpy(lexer.delimiter, "\xFF", sizeof(lexer.delimiter));
	return parse_next_statement(&lexer, arena, &error);
}
