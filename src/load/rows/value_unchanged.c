/*
 * Recognizes the values that prepare_value() would neither change, count nor refuse, so that it
 * need not see them. It is always safe to answer no.
 */
#include "load/rows/value_unchanged.h"

#include <float.h>

#include "load/rows/value_exact.h"
#include "load/rows/value_non_strict.h"

/* A number with this many digits fits any BIGINT. */
#define SAFE_DIGITS 18
#define TINYTEXT_BYTES 255

static bool
is_unchanged_number(const TargetColumn *column, const FastValue *value)
{
	const ColumnType *type = &column->type;
	bool is_negative = value->token.text[0] == '-';

	if ((is_negative && type->is_unsigned) ||
		(column->auto_increment &&
		 (is_negative || value->whole == 0 || type->family != FAMILY_INTEGER)))
		return false;
	switch (type->family)
	{
		case FAMILY_INTEGER:
			return value->fraction_digits == 0 && value->whole_digits <= SAFE_DIGITS &&
				   type->bytes > 0 && value->whole <= highest_integer(type);
		case FAMILY_DECIMAL:
			return type->length != NOT_GIVEN && value->fraction_digits <= Max(type->scale, 0) &&
				   value->whole_digits <= type->length - Max(type->scale, 0);
		case FAMILY_FLOAT:
		case FAMILY_DOUBLE:
			return type->scale == NOT_GIVEN && value->token.length < FLT_MAX_10_EXP;
		default:
			return false;
	}
}

static bool
is_unchanged_string(const Load *load, const Target *target, const TargetColumn *column,
					const FastValue *value, const char *text, int length)
{
	const ColumnType *type = &column->type;
	Coding coding = load->session->now.charset->coding;
	bool may_be_cut = target->is_non_strict && !load->in_tool_dump;

	coding = coding == CODING_BINARY ? column->charset->coding : coding;
	if (!value->is_bare ||
		(value->is_ascii ? coding >= CODING_NATIONAL
						 : coding != CODING_UTF8 || !is_valid_utf8(text, length)))
		return false;
	switch (type->family)
	{
		case FAMILY_CHAR:
			return (length == 0 || text[length - 1] != ' ') &&
				   (!may_be_cut || length <= type->length);
		case FAMILY_VARCHAR:
			return !may_be_cut || length <= type->length;
		case FAMILY_TEXT:
			return !may_be_cut || length <= TINYTEXT_BYTES;
		case FAMILY_DATE:
		case FAMILY_DATETIME:
		case FAMILY_TIMESTAMP:
			return is_iso_date(type, text, length);
		default:
			return false;
	}
}

bool
is_unchanged(const Load *load, const Target *target, const TargetColumn *column,
			 const FastValue *value)
{
	if (column->generated || column->type.cast != CAST_NONE ||
		(column->own.form != FORM_MYSQL && !fits_as_written(column, value)))
		return false;
	if (value->token.kind == TOKEN_NUMBER)
		return is_unchanged_number(column, value);
	if (value->token.kind == TOKEN_STRING)
		return is_unchanged_string(load, target, column, value, value->token.text + 1,
								   value->token.length - 2);
	return column->nullable && !column->auto_increment;
}

/* Does the same for a string that has no quotes around it, and describes it in "value". */
bool
is_unchanged_field(const Load *load, const Target *target, const TargetColumn *column,
				   const StringInfoData *field, FastValue *value)
{
	TypeFamily family = column->type.family;

	if (column->generated || column->type.cast != CAST_NONE || column->own.form != FORM_MYSQL)
		return false;
	if (family >= FAMILY_INTEGER && family <= FAMILY_DOUBLE)
		return load->session->now.charset->coding == CODING_UTF8 &&
			   scan_number_field(field, value) && is_unchanged_number(column, value);
	scan_text_field(field, value);
	return is_unchanged_string(load, target, column, value, field->data, field->len);
}
