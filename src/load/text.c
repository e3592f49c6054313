/* Writes MySQL text for the server: in UTF-8, with no comments, and with the database renamed. */
#include "load/load.h"

static void
append_hex(StringInfo out, const StringInfoData *bytes)
{
	int start = out->len;

	append_bytea_text(out, bytes->data, bytes->len);
	memcpy(out->data + start, "X'", 2);
	appendStringInfoChar(out, '\'');
}

/* Text in the literal is already UTF-8. */
void
append_literal_text(StringInfo out, const Literal *literal, bool as_bytes)
{
	if (literal->kind == LITERAL_NULL || literal->kind == LITERAL_NUMBER)
	{
		appendStringInfoString(out, literal->kind == LITERAL_NULL ? "NULL" : literal->bytes.data);
		return;
	}
	if (as_bytes || literal->kind == LITERAL_RADIX)
	{
		append_hex(out, &literal->bytes);
		return;
	}
	appendStringInfoChar(out, '\'');
	for (const char *c = literal->bytes.data; *c != '\0'; c++)
	{
		if (*c == '\'' || (*c == '\\' && !session.mode.no_backslash_escapes))
			appendStringInfoChar(out, *c);
		appendStringInfoChar(out, *c);
	}
	appendStringInfoChar(out, '\'');
}

/* A query cannot carry a NUL, or bytes that are not text, so such strings go in hex. */
static bool
append_token(StringInfo out, const Token *token, const Token *before, StringInfo scratch)
{
	bool is_string = token->kind == TOKEN_STRING;
	bool binary = is_string && before != NULL && token_is(before, "_binary");

	resetStringInfo(scratch);
	appendBinaryStringInfo(scratch, token->text, token->length);
	if (!binary &&
		!convert_to_utf8(scratch, is_string && before != NULL && token_is(before, "_latin1") &&
										  !session.input_is_unicode
									  ? "latin1"
									  : text_charset()))
		return false;
	if (!binary && (!is_string || strlen(scratch->data) == (size_t) scratch->len))
	{
		appendStringInfoString(out, scratch->data[0] != '\0' ? scratch->data : "\\0");
		return true;
	}

	StringInfoData bytes;

	initStringInfo(&bytes);
	token_decode(&(Token){scratch->data, scratch->len, TOKEN_STRING}, session.mode, &bytes);
	append_hex(out, &bytes);
	pg_free(bytes.data);
	return true;
}

static const char *
new_database_name(const Token *token, const Token *before, StringInfo scratch)
{
	if (options.schema == NULL || !token_is_name(token) || !token_is_symbol(token + 1, '.') ||
		(before != NULL && token_is_symbol(before, '.')))
		return NULL;
	resetStringInfo(scratch);
	token_decode(token, session.mode, scratch);
	return renamed_database(scratch->data, before);
}

/* Line breaks are kept, so that the server's line numbers count from the statement's start. */
bool
append_tokens(StringInfo out, Span tokens, Place place)
{
	StringInfoData scratch;
	bool valid = true;

	initStringInfo(&scratch);
	for (const Token *token = tokens.first; valid && token < tokens.end; token++)
	{
		const Token *before = token > tokens.first ? token - 1 : NULL;
		const char *database = new_database_name(token, before, &scratch);

		for (const char *gap = before != NULL ? before->text + before->length : token->text;
			 gap < token->text; gap++)
		{
			place.line += *gap == '\n';
			if (*gap == '\n' || gap + 1 == token->text)
				appendStringInfoChar(out, *gap == '\n' ? '\n' : ' ');
		}
		if (database != NULL)
			append_mysql_name(out, database);
		else
			valid = append_token(out, token, before, &scratch);
	}
	pg_free(scratch.data);
	if (!valid)
		fail(place, "%s", encoding_advice(text_charset()));
	return valid;
}
