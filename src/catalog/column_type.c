/* Chooses the PostgreSQL type that holds each of MySQL's types. */
#include "catalog/column.h"

#include "catalog/collation.h"
#include "syntax/cast.h"

static const char *
integer_type_sql(const ColumnType *type, bool with_size)
{
	int bytes = stored_integer_bytes(type);

	if (bytes == 2)
		return "smallint";
	if (bytes == 4)
		return "integer";
	if (bytes == 8)
		return "bigint";
	if (with_size)
		return "numeric(20,0)";
	return "numeric";
}

static char *
sized(const char *name, int size, bool with_size)
{
	return with_size ? psprintf("%s(%d)", name, size) : pstrdup(name);
}

char *
postgres_type(const ColumnType *type, bool with_size)
{
	int digits = Max(type->length, 0);

	if (type->cast == CAST_TIME || type->cast == CAST_TIMESTAMP || type->cast == CAST_TIMESTAMPTZ)
		return sized(cast_name(type->cast), digits, with_size);
	if (type->cast != CAST_NONE && !cast_is_integer(type->cast))
		return pstrdup(cast_name(type->cast));
	switch (type->family)
	{
		case FAMILY_INTEGER:
			return pstrdup(integer_type_sql(type, with_size));
		case FAMILY_DECIMAL:
			return with_size ? psprintf("numeric(%d,%d)", type->length, type->scale) : "numeric";
		case FAMILY_FLOAT:
			return "real";
		case FAMILY_DOUBLE:
			return "double precision";
		case FAMILY_BIT:
			return with_size ? sized("bit", type->length, true) : "varbit";
		case FAMILY_CHAR:
		case FAMILY_VARCHAR:
			return sized("varchar", Max(type->length, 1), with_size);
		case FAMILY_TEXT:
		case FAMILY_ENUM:
		case FAMILY_SET:
			return "text";
		case FAMILY_BINARY:
		case FAMILY_VARBINARY:
		case FAMILY_BLOB:
		case FAMILY_SPATIAL:
			return "bytea";
		case FAMILY_DATE:
			return "date";
		case FAMILY_TIME:
			return sized("interval", digits, with_size);
		case FAMILY_DATETIME:
			return sized("timestamp", digits, with_size);
		case FAMILY_TIMESTAMP:
			return sized("timestamptz", digits, with_size);
		case FAMILY_YEAR:
			return "smallint";
		case FAMILY_JSON:
			return "json";
		case FAMILY_UUID:
			return "uuid";
		case FAMILY_INET:
			return "inet";
		case FAMILY_OTHER:
			break;
	}
	return pstrdup(type->name);
}

/*
 * Returns the type that a declaration means under a collation. In the binary character set, CHAR,
 * VARCHAR and TEXT become BINARY, VARBINARY and BLOB.
 */
ColumnType
type_in_collation(ColumnType type, const char *collation)
{
	static const char *const blobs[] = {NULL, "tinyblob", "blob", "mediumblob", "longblob"};

	if (collation == NULL || strcmp(collation, BINARY_COLLATION) != 0 || type.family > FAMILY_TEXT)
		return type;
	if (type.family == FAMILY_CHAR)
		type.name = "binary";
	else if (type.family == FAMILY_VARCHAR)
		type.name = "varbinary";
	else
		type.name = blobs[type.bytes];
	type.family += FAMILY_BINARY - FAMILY_CHAR;
	return type;
}
