/* Carries values between a column's usual PostgreSQL type and the one that its cast gives it. */
#include "translate/internal.h"

#define UUID_CHARACTERS 36

/* Unlike a cast to text, this may stand in a generated column. */
static char *
enum_as_text(const ColumnType *type, const char *sql)
{
	StringInfo out = makeStringInfo();

	appendStringInfo(out, "CASE %s", sql);
	foreach_item (const char *, member, type->members)
		appendStringInfo(out, " WHEN %1$s THEN %1$s", quote_literal_cstr(*member));
	appendStringInfoString(out, " END");
	return out->data;
}

/* The SQL is one operand, and so is the result. */
const char *
uncast_sql(const ColumnType *type, const char *sql)
{
	switch (type->cast)
	{
		case CAST_BOOLEAN:
			return psprintf(type->family == FAMILY_BIT ? "%s::integer::bit(1)" : "%s::integer",
							sql);
		case CAST_JSON:
		case CAST_JSONB:
			return psprintf(type->family == FAMILY_JSON ? "%s::json" : "%s::text", sql);
		case CAST_UUID:
			return psprintf(type_holds_bytes(type)           ? "uuid_send(%s)"
							: type->length < UUID_CHARACTERS ? "encode(uuid_send(%s), 'hex')"
															 : "%s::text",
							sql);
		case CAST_TIMESTAMPTZ:
			return psprintf("(%s AT TIME ZONE 'UTC')", sql);
		case CAST_TIME:
			return psprintf("%s::interval", sql);
		case CAST_INTERVAL:
			return psprintf("(EXTRACT(epoch FROM %s) * 1000000)::bigint", sql);
		case CAST_ENUM:
			return enum_as_text(type, sql);
		default:
			return sql;
	}
}

/* Going through text makes an error of a value that a direct cast would change. */
const char *
apply_cast_sql(const Column *column, const char *sql)
{
	switch (column->type.cast)
	{
		case CAST_NONE:
			return sql;
		case CAST_BOOLEAN:
		case CAST_TIME:
		case CAST_ENUM:
			return psprintf("%s::text::%s", sql, base_type_sql(column));
		case CAST_UUID:
			return psprintf(
				type_holds_bytes(&column->type) ? "encode(%s, 'hex')::uuid" : "%s::uuid", sql);
		case CAST_TIMESTAMPTZ:
			return psprintf("(%s AT TIME ZONE 'UTC')", sql);
		case CAST_INTERVAL:
			return psprintf("(%s || ' microseconds')::interval", sql);
		default:
			return psprintf("%s::%s", sql, base_type_sql(column));
	}
}
