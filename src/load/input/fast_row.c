/*
 * Reads a row of simple literals several times as fast as the lexer does, and leaves any other row
 * to the lexer.
 *
 * The text must end in a NUL. That stops each scan, so a row that the window cuts is left to the
 * lexer too.
 */
#include "load/input/fast_row.h"

#define EACH_BYTE(byte) (UINT64CONST(0x0101010101010101) * (byte))

static inline const char *
after_blanks(const char *at)
{
	while (*at == ' ' || *at == '\n')
		at++;
	return at;
}

/* Each scan_ function returns where its value ends, or NULL if the value is no simple literal. */
static const char *
scan_number(const char *start, FastValue *value)
{
	const char *digits = start + (*start == '-');
	const char *at = digits;
	uint64 whole = 0;

	for (; is_digit(*at); at++)
		whole = whole * 10 + (*at - '0');
	value->token.kind = TOKEN_NUMBER;
	value->whole = whole;
	value->whole_digits = (int) (at - digits);
	value->fraction_digits = 0;
	if (at == digits)
		return NULL;
	if (*at != '.' || !is_digit(at[1]))
		return at;
	for (at++; is_digit(*at); at++)
		value->fraction_digits++;
	return at;
}

static inline bool
has_byte_below(uint64 word, int limit)
{
	return ((word - EACH_BYTE(limit)) & ~word & EACH_BYTE(0x80)) != 0;
}

/* Finds the next quote, backslash or control character, and adds the bytes before it to "bits". */
static inline const char *
after_bare_text(const char *at, const char *end, uint64 *bits)
{
	for (uint64 word; end - at >= (int) sizeof(word); at += sizeof(word))
	{
		memcpy(&word, at, sizeof(word));
		if (has_byte_below(word, ' ') || has_byte_below(word ^ EACH_BYTE('\''), 1) ||
			has_byte_below(word ^ EACH_BYTE('\\'), 1))
			break;
		*bits |= word;
	}
	for (; (unsigned char) *at >= ' ' && *at != '\'' && *at != '\\'; at++)
		*bits |= (unsigned char) *at;
	return at;
}

static const char *
scan_string(const Lexer *lexer, const char *start, FastValue *value)
{
	const char *end = lexer->text + lexer->length;
	uint64 bits = 0;
	const char *at = after_bare_text(start + 1, end, &bits);

	value->token.kind = TOKEN_STRING;
	value->is_bare = true;
	while (*at != '\'' || at[1] == '\'')
	{
		bool is_pair = *at == '\'' || (*at == '\\' && !lexer->mode.no_backslash_escapes);

		if (end - at < 2)
			return NULL;
		value->is_bare = false;
		at = after_bare_text(at + 1 + is_pair, end, &bits);
	}
	value->is_ascii = value->is_bare && (bits & EACH_BYTE(0x80)) == 0;
	return at + 1;
}

static const char *
scan_null(const char *start, FastValue *value)
{
	value->token.kind = TOKEN_WORD;
	value->token.keyword = KW_NULL;
	return strncmp(start, "NULL", strlen("NULL")) == 0 ? start + strlen("NULL") : NULL;
}

/* Reads the next row and moves the lexer past it. Returns false if it is not a fast row. */
bool
read_fast_row(Lexer *lexer, FastRow *row)
{
	const char *at = row->start = after_blanks(lexer->text + lexer->position);

	if (*at != '(' || !reads_like_a_dump(lexer))
		return false;
	for (row->count = 0; *at != ')'; row->count++)
	{
		const char *start = after_blanks(at + 1);
		FastValue *value = &row->values[row->count];

		if (row->count == MAX_FAST_VALUES)
			return false;
		value->token.keyword = KW_NONE;
		if (*start == '\'')
			at = scan_string(lexer, start, value);
		else if (*start == 'N')
			at = scan_null(start, value);
		else
			at = scan_number(start, value);
		if (at == NULL || (*at != ',' && *at != ')'))
			return false;
		value->token.text = start;
		value->token.length = (int) (at - start);
	}
	lexer->position = (int) (at + 1 - lexer->text);
	lexer->after_name = false;
	return true;
}

/* Moves the lexer past a comma that directly follows a fast row. Returns whether there was one. */
bool
pass_comma(Lexer *lexer)
{
	bool is_comma = lexer->text[lexer->position] == ',';

	lexer->position += is_comma;
	return is_comma;
}

/* These two describe a value that comes by itself. This returns whether all of it is a number. */
bool
scan_number_field(const StringInfoData *field, FastValue *value)
{
	value->token.text = field->data;
	value->token.length = field->len;
	return scan_number(field->data, value) == field->data + field->len;
}

void
scan_text_field(const StringInfoData *field, FastValue *value)
{
	const char *end = field->data + field->len;
	uint64 bits = 0;

	value->token.kind = TOKEN_STRING;
	value->is_bare = after_bare_text(field->data, end, &bits) == end;
	value->is_ascii = value->is_bare && (bits & EACH_BYTE(0x80)) == 0;
}
