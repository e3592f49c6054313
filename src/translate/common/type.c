/*
 * Maps MySQL's types to plain PostgreSQL types, and writes values for columns of them.
 *
 * A type that PostgreSQL lacks becomes the next larger one, with a CHECK constraint for its range.
 * No column's type belongs to the extension, so dropping the extension loses no data.
 */
#include "translate/common/common.h"

#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"

#include "catalog/collation.h"
#include "catalog/loading.h"
#include "column/members.h"
#include "syntax/value.h"

char *
members_sql(const ColumnType *type)
{
	List *members = NIL;

	foreach_item (const char *, member, type->members)
		members = lappend(members, quote_literal_cstr(*member));
	return join(members, ", ");
}

static char *
integer_condition(const ColumnType *type, const char *column)
{
	uint64 highest = PG_UINT64_MAX >> (64 - type->bytes * 8 + !type->is_unsigned);

	if (type->is_unsigned && stored_integer_bytes(type) <= type->bytes)
		return psprintf("%s >= 0", column);
	if (type->is_unsigned)
		return psprintf("%s BETWEEN 0 AND " UINT64_FORMAT, column, highest);
	return stored_integer_bytes(type) <= type->bytes
			   ? NULL
			   : psprintf("%s BETWEEN -" UINT64_FORMAT " AND " UINT64_FORMAT, column, highest + 1,
						  highest);
}

/*
 * Returns a CHECK condition that keeps out what PostgreSQL's type allows and MySQL's does not, or
 * NULL if none is needed.
 */
char *
type_condition(const ColumnType *type, const char *column)
{
	if (type->cast != CAST_NONE && !cast_is_integer(type->cast))
		return NULL;
	switch (type->family)
	{
		case FAMILY_INTEGER:
			return integer_condition(type, column);
		case FAMILY_DECIMAL:
		case FAMILY_FLOAT:
		case FAMILY_DOUBLE:
			return type->is_unsigned ? psprintf("%s >= 0", column) : NULL;
		case FAMILY_CHAR:
		case FAMILY_VARCHAR:
			return type->length == 0 ? psprintf("octet_length(%s) = 0", column) : NULL;
		case FAMILY_BINARY:
		case FAMILY_VARBINARY:
			return psprintf("octet_length(%s) <= %d", column, type->length);
		case FAMILY_ENUM:
			return psprintf("%s IN (%s, '')", column,
							members_sql(type)) /* '' is MySQL's error value */;
		case FAMILY_SET:
			return psprintf("string_to_array(%s COLLATE \"C\", ',') <@ ARRAY[%s]", column,
							members_sql(type));
		case FAMILY_TIME:
			return psprintf("%s BETWEEN '-838:59:59.999999' AND '838:59:59.999999'", column);
		case FAMILY_YEAR:
			return psprintf("%s = 0 OR %s BETWEEN 1901 AND 2155", column, column);
		default:
			return NULL;
	}
}

/*
 * Converts a hex literal's bytes to the server's encoding. They are in the character set of the
 * literal's introducer, or else of the column.
 */
static void
decode_bytes(Literal *literal, const char *collation)
{
	bool latin1 = literal->introducer != NULL && !token_is(literal->introducer, KW__BINARY)
					  ? token_is(literal->introducer, KW__LATIN1)
					  : collation != NULL && strcmp(charset_of(collation), "latin1") == 0;
	char *text =
		pg_any_to_server(literal->bytes.data, literal->bytes.len, latin1 ? PG_WIN1252 : PG_UTF8);

	if (text == literal->bytes.data)
		return;
	resetStringInfo(&literal->bytes);
	appendStringInfoString(&literal->bytes, text);
}

static const char *
value_error_detail(ValueError error)
{
	if (error == VALUE_ZERO_DATE)
		return "PostgreSQL has no zero or impossible dates. fkmysql-load --zero-dates maps them.";
	if (error == VALUE_HAS_NUL)
		return "PostgreSQL's text cannot hold a NUL. fkmysql-load --nul maps it.";
	return NULL;
}

/*
 * Returns a literal as SQL, in the form that the column stores, or NULL if the term is not a
 * literal. A zero date sets *zero_date and gives SQL's NULL, or is an error if that pointer is
 * NULL.
 */
char *
literal_for_column(LexerMode mode, const Column *column, const Term *term, bool *zero_date)
{
	Span span = term->span;
	StringInfo stored = makeStringInfo();
	Literal literal;

	initStringInfo(&literal.bytes);
	if (read_literal(span, mode, &literal) != span.end)
		return NULL;
	if (literal.kind == LITERAL_NULL)
		return "NULL";
	if (span.end[-1].kind == TOKEN_HEX &&
		(type_has_collation(&column->type) || column->type.family == FAMILY_JSON))
		decode_bytes(&literal, column_collation_name(column));

	if (literal.kind == LITERAL_STRING && is_enumerated(column) &&
		pg_verifymbstr(literal.bytes.data, literal.bytes.len, true))
	{
		const char *members = spelled_as_members(column, literal.bytes.data);

		if (members != NULL)
			return quote_literal_cstr(members);
	}

	ValueError error = append_stored_value(&column->type, &literal, stored);

	if (error == VALUE_OK && !cast_stored_value(&column->type, stored))
		error = VALUE_INVALID;
	if (error == VALUE_OK && pg_verifymbstr(stored->data, stored->len, true))
		return quote_literal_cstr(stored->data);
	if (error == VALUE_ZERO_DATE && zero_date != NULL)
	{
		*zero_date = true;
		return "NULL";
	}
	raise_error(
		ERROR_WRONG_VALUE,
		&(ErrorSubject){
			.name =
				column->type.cast != CAST_NONE ? column_base_type_sql(column) : column->type.name,
			.hint = column->type.cast != CAST_NONE && in_load()
						? "To leave the column as it is, add --cast='TABLE.COLUMN=keep'."
						: NULL,
			.value = pg_verifymbstr(literal.bytes.data, (int) strlen(literal.bytes.data), true)
						 ? literal.bytes.data
						 : "?",
			.column = column->name},
		value_error_detail(error));
}
