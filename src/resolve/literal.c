/*
 * Resolves literals. A literal is converted to another kind while the statement is translated, so
 * that indexes can serve.
 */
#include "resolve/value.h"

#include <math.h>

#include "common/string.h"
#include "executor/spi.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"

#include "catalog/collation.h"
#include "catalog/names.h"
#include "dialect/errors.h"
#include "dialect/settings.h"
#include "syntax/value.h"

#define DIGITS "0123456789"
#define INTEGER_DIGITS 9

static Value *
constant_of(ValueType type, const char *sql, const char *text)
{
	Value *value = verbatim(type, sql);

	value->constant = text;
	value->constant_length = (int) strlen(text);
	value->not_null = true;
	value->form.is_operand = sql[0] != '-';
	return value;
}

const Value *
null_value(void)
{
	return verbatim(plain_type(KIND_NULL), "NULL");
}

static const Value *
double_literal(const char *text)
{
	if (isinf(strtod(text, NULL)))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("Illegal double '%s' value found during parsing", text));
	return constant_of(DOUBLE_TYPE, psprintf("%s::float8", quote_literal_cstr(text)), text);
}

/* Returns the literal for text that the lexer takes for a number, perhaps after a minus. */
const Value *
number_literal(const char *text)
{
	const char *digits = text + (text[0] == '-');
	const char *point = strchr(text, '.');
	int count = (int) strlen(digits + strspn(digits, "0"));
	ValueType type = integer_type(Max(count, 1), false);

	if (strpbrk(text, "eE") != NULL)
		return double_literal(text);
	if (point != NULL && point[1] != '\0')
		return constant_of(scaled_type(KIND_DECIMAL, (int) strlen(point + 1)), text, text);
	if (point != NULL)
		return constant_of(scaled_type(KIND_DECIMAL, 0), psprintf("%s::numeric", text), text);
	errno = 0;

	int64 number = strtoi64(text, NULL, 10);

	if (errno == 0)
	{
		type.stored = count <= INTEGER_DIGITS || (number >= PG_INT32_MIN && number <= PG_INT32_MAX)
						  ? INT4OID
						  : INT8OID;
		return constant_of(type, text, text);
	}
	errno = 0;
	(void) strtou64(text, NULL, 10);
	return constant_of(errno == 0 && digits == text ? integer_type(ALL_DIGITS, true)
													: scaled_type(KIND_DECIMAL, 0),
					   text, text);
}

const Value *
integer_literal(int64 number)
{
	return number_literal(psprintf(INT64_FORMAT, number));
}

const Value *
string_literal(const char *text)
{
	return constant_of(STRING_TYPE, quote_literal_cstr(text), text);
}

const Value *
bytes_literal(const char *bytes, int length)
{
	StringInfo hex = makeStringInfo();

	append_bytea_text(hex, bytes, length);

	Value *value =
		constant_of(BYTES_TYPE, psprintf("%s::bytea", quote_literal_cstr(hex->data)), "");

	value->constant = bytes;
	value->constant_length = length;
	return value;
}

/*
 * Returns a string literal's value. PostgreSQL's text cannot hold a NUL, so a string with one
 * becomes bytes.
 */
static const Value *
text_literal(const Literal *literal, bool is_hex)
{
	const StringInfoData *bytes = &literal->bytes;
	const Token *introducer = literal->introducer;

	if ((introducer != NULL && token_is(introducer, KW__BINARY)) ||
		memchr(bytes->data, '\0', bytes->len) != NULL)
		return bytes_literal(bytes->data, bytes->len);

	bool latin1 = introducer != NULL && token_is(introducer, KW__LATIN1);
	int encoding = latin1 ? PG_WIN1252 : PG_UTF8;
	const char *text = is_hex ? pg_any_to_server(bytes->data, bytes->len, encoding) : bytes->data;
	Value *value = unconstify(Value *, string_literal(text));

	if (latin1)
		value->type.collation = collation_named("latin1_swedish_ci");
	return value;
}

/* Returns the text of big-endian code units, which MySQL pads with zeros on the left. */
static const char *
wide_text(const StringInfoData *bytes, int width)
{
	StringInfo text = makeStringInfo();
	pg_wchar code = 0;

	for (int i = 0; i < bytes->len; i++)
	{
		unsigned char character[MAX_UNICODE_EQUIVALENT_STRING + 1];

		code = code << BITS_PER_BYTE | (unsigned char) bytes->data[i];
		if ((bytes->len - i - 1) % width != 0)
			continue;
		if (is_utf16_surrogate_first(code) || is_utf16_surrogate_second(code))
			refuse_feature("a surrogate in a literal", NULL);
		pg_unicode_to_server(code, character);
		appendStringInfoString(text, (const char *) character);
		code = 0;
	}
	return text->data;
}

/*
 * Returns a literal such as _cp1251 0xE9. The bytes that the client sent for a quoted string are no
 * longer known, unless they are ASCII.
 */
static const Value *
introduced_literal(Span span, LexerMode mode)
{
	const char *charset = fold_name(pnstrdup(span.first->text + 1, span.first->length - 1));
	bool is_wide = is_one_of(charset, "ucs2 utf16 utf32");
	Literal literal;
	const char *text;

	initStringInfo(&literal.bytes);
	read_literal((Span){span.first + 1, span.end}, mode, &literal);

	bool is_ascii =
		pg_is_ascii(literal.bytes.data) && (int) strlen(literal.bytes.data) == literal.bytes.len;

	if (literal.kind == LITERAL_STRING && !is_ascii)
		refuse_feature(psprintf("a string after _%s that is not ASCII", charset),
					   "Write it in hex.");
	if (is_wide)
		text = wide_text(&literal.bytes, strcmp(charset, "utf32") == 0 ? 4 : 2);
	else if (is_ascii && !is_one_of(charset, "swe7 utf16le"))
		text = literal.bytes.data;
	else
		text =
			pg_any_to_server(literal.bytes.data, literal.bytes.len, encoding_of_charset(charset));

	Value *value = unconstify(Value *, string_literal(text));

	value->type.collation =
		collation_named(resolve_collation(&(CharsetClause){.charset = charset}, NULL));
	return value;
}

const Value *
literal_value(Span span, LexerMode mode)
{
	Literal literal;

	while (token_is(span.first, '('))
		span = (Span){span.first + 1, span.end - 1};
	if (token_is_one_of(span.first, KW_TRUE, KW_FALSE))
		return token_is(span.first, KW_TRUE) ? constant_of(BOOLEAN_TYPE, "true", "1")
											 : constant_of(BOOLEAN_TYPE, "false", "0");
	if (token_is_rare_introducer(span.first))
		return introduced_literal(span, mode);
	initStringInfo(&literal.bytes);
	read_literal(span, mode, &literal);
	switch (literal.kind)
	{
		case LITERAL_NUMBER:
			return number_literal(literal.bytes.data);
		case LITERAL_STRING:
			return text_literal(&literal, span.end[-1].kind != TOKEN_STRING);
		case LITERAL_RADIX:
		{
			const Value *bytes = bytes_literal(literal.bytes.data, literal.bytes.len);
			ValueType type = bytes->type;

			/* To MariaDB, x'31' is only a string, unlike 0x31. */
			type.is_hex = span.first->kind != TOKEN_HEX || span.first->text[0] == '0' ||
						  current_dialect()->id != DIALECT_MARIADB;
			type.is_unsigned =
				span.first->kind != TOKEN_BITS || current_dialect()->id != DIALECT_MYSQL8;
			return retyped(bytes, type);
		}
		case LITERAL_NULL:
			break;
	}
	return null_value();
}

/*
 * Returns a string literal as a constant date or time, or NULL unless the value is a string literal
 * that is wholly of that kind. Asked for a DATETIME, it gives a DATE if there is no time.
 */
const Value *
temporal_literal(const Value *value, Kind kind)
{
	StringInfo text = makeStringInfo();
	Moment moment;

	if (value->constant == NULL || value->type.kind != KIND_STRING ||
		(kind == KIND_TIME ? scan_time : scan_datetime)(value->constant, &moment) != VALUE_OK ||
		moment.rest[0] != '\0' || moment.fraction_digits > MAX_FRACTION_DIGITS)
		return NULL;
	if (kind == KIND_TIME && append_time(value->constant, text) != VALUE_OK)
		return NULL;
	if (kind != KIND_TIME)
		append_date(&(ColumnType){.family = moment.has_time ? FAMILY_DATETIME : FAMILY_DATE},
					value->constant, text);

	ValueType type = scaled_type(kind != KIND_TIME && !moment.has_time ? KIND_DATE : kind,
								 moment.fraction_digits);
	const char *date_type = moment.has_time ? "timestamp" : "date";
	Value *result = verbatim(type, psprintf("%s::%s", quote_literal_cstr(text->data),
											kind == KIND_TIME ? "interval" : date_type));

	result->not_null = true;
	return result;
}

bool
constant_integer(const Value *value, int64 *number)
{
	if (value->constant == NULL || value->type.stored == NUMERICOID ||
		(value->type.kind != KIND_INTEGER && value->type.kind != KIND_BOOLEAN))
		return false;
	*number = strtoi64(value->constant, NULL, 10);
	return true;
}

/*
 * Evaluates an integer that is the same for every row, and returns it as a literal. Any other value
 * is returned as it is. Some functions take their result's type from such a literal.
 */
const Value *
folded_integer(const Value *value)
{
	bool is_null;

	if (value->constant != NULL || value->reads_rows || value->is_volatile || value->has_parameter)
		return value;
	note_session_read();
	SPI_connect();
	SPI_execute(print_form(&clause("SELECT ($1)::bigint", value)->form, false), true, 1);

	int64 number =
		DatumGetInt64(SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &is_null));

	SPI_finish();
	return is_null ? value : integer_literal(number);
}

bool
is_not_negative(const Value *value)
{
	return value->type.is_unsigned || (value->constant != NULL && value->constant[0] != '-');
}
