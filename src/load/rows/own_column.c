/*
 * Decides how each value is read for a column of the application's own. It is read as MySQL's
 * column would have read it, if the input defines that. value_exact.c then fits it to PostgreSQL's
 * type.
 */
#include "load/rows/own_column.h"

#include "load/rows/sequences.h"
#include "load/server/skipped.h"

#include "catalog/pg_type_d.h"

#define TYPMOD_HEADER 4
#define MAX_FRACTION_DIGITS 6
#define MONEY_DIGITS 2
#define FIRST_USER_OID 16384
#define INTERVAL_HAS_SECONDS (1 << 28) /* in the type modifier */

enum
{
	FIELD_NUMBER,
	FIELD_NAME,
	FIELD_BASE_TYPE,
	FIELD_TYPMOD,
	FIELD_TYPE_NAME,
	FIELD_IS_COUNTED,
	FIELD_CATEGORY,
	FIELD_MISREADS_POINT
};

/*
 * Lists the columns that no MySQL statement has declared, and an id that --native has left to a
 * plain sequence, with the types beneath their domains.
 */
static PGresult *
own_columns(Load *load, const FilledTable *table)
{
	return must_query(
		load->server,
		"WITH RECURSIVE c AS ("
		"SELECT attnum, attname, atttypid AS base, atttypmod AS typmod, "
		"attidentity <> '' OR EXISTS (SELECT FROM pg_catalog.pg_attrdef "
		"WHERE adrelid = attrelid AND adnum = attnum "
		"AND pg_catalog.pg_get_expr(adbin, adrelid) ~ 'nextval\\(') AS is_counted "
		"FROM pg_catalog.pg_attribute "
		"WHERE attrelid = $1 AND attnum > 0 AND NOT attisdropped "
		"AND (NOT EXISTS (SELECT FROM pg_catalog.pg_seclabel WHERE objoid = attrelid "
		"AND classoid = 'pg_catalog.pg_class'::regclass AND objsubid = attnum "
		"AND provider = 'fkmysql' AND label::jsonb ? 'type') "
		"OR (pg_catalog.pg_get_serial_sequence($2, attname) IS NOT NULL AND NOT EXISTS ("
		"SELECT FROM " LOAD_TABLE_COLUMNS "($1::oid) "
		"WHERE auto_increment AND postgres_name::name = attname))) "
		"UNION ALL SELECT attnum, attname, typbasetype, typtypmod, is_counted "
		"FROM c JOIN pg_catalog.pg_type t ON t.oid = base AND typtype = 'd') "
		"SELECT attnum, attname, base, typmod, pg_catalog.format_type(base, typmod), is_counted, "
		"typcategory, "
		"base = 'pg_catalog.money'::regtype AND 1.25::pg_catalog.money::text !~ '1[.]25' "
		"FROM c JOIN pg_catalog.pg_type t ON t.oid = base AND typtype <> 'd'",
		PARAMETERS(table->oid, table->sql));
}

static OwnType
own_type(Oid base, int typmod, char category)
{
	int digits = typmod >= 0 ? typmod : MAX_FRACTION_DIGITS;
	int size = typmod - TYPMOD_HEADER;

	switch (base)
	{
		case BOOLOID:
			return (OwnType){.form = FORM_BOOLEAN};
		case INT2OID:
			return (OwnType){.form = FORM_INTEGER, .highest = PG_INT16_MAX};
		case INT4OID:
			return (OwnType){.form = FORM_INTEGER, .highest = PG_INT32_MAX};
		case INT8OID:
			return (OwnType){.form = FORM_INTEGER, .highest = PG_INT64_MAX};
		case NUMERICOID:
			if (typmod < 0)
				return (OwnType){.form = FORM_NUMERIC, .scale = PG_INT16_MAX};

			/* The scale is a signed number of eleven bits. */
			return (OwnType){.form = FORM_NUMERIC,
							 .length = size >> 16,
							 .scale = ((size & 0x7FF) ^ 1024) - 1024};
		case MONEYOID:
			return (OwnType){.form = FORM_NUMERIC, .scale = MONEY_DIGITS};
		case FLOAT4OID:
			return (OwnType){.form = FORM_REAL};
		case FLOAT8OID:
			return (OwnType){.form = FORM_DOUBLE};
		case BITOID:
			return (OwnType){.form = FORM_BITS, .length = Max(typmod, 0)};
		case VARBITOID:
			return (OwnType){.form = FORM_BITS};
		case BYTEAOID:
			return (OwnType){.form = FORM_BYTES};
		case UUIDOID:
			return (OwnType){.form = FORM_UUID};
		case DATEOID:
			return (OwnType){.form = FORM_DATE};
		case TIMESTAMPOID:
			return (OwnType){.form = FORM_TIMESTAMP, .scale = digits};
		case TIMESTAMPTZOID:
			return (OwnType){.form = FORM_TIMESTAMPTZ, .scale = digits};
		case TIMEOID:
			return (OwnType){.form = FORM_TIME, .scale = digits};
		case TIMETZOID:
			return (OwnType){.form = FORM_TIMETZ, .scale = digits};
		case INTERVALOID:
			if ((typmod & INTERVAL_HAS_SECONDS) == 0)
				return (OwnType){.form = FORM_BUILT_IN};
			return (OwnType){.form = FORM_INTERVAL,
							 .scale = Min(typmod & 0xFFFF, MAX_FRACTION_DIGITS)};
		case VARCHAROID:
		case BPCHAROID:
			return (OwnType){.form = FORM_TEXT, .length = Max(size, 0)};
		case JSONBOID:
			return (OwnType){.form = FORM_TEXT, .is_jsonb = true};
		case JSONOID:
		case XMLOID:
		case INETOID:
		case MACADDROID:
		case TEXTARRAYOID:
		case INT2ARRAYOID:
		case INT4ARRAYOID:
		case INT8ARRAYOID:
			return (OwnType){.form = FORM_TEXT};
		default:
			/* These are the enums, and the strings such as text and citext. */
			if (category == 'E' || (category == 'S' && base != NAMEOID && typmod < 0))
				return (OwnType){.form = FORM_TEXT};

			/* Trying a value in a type that a user has made could run that user's code. */
			return (OwnType){.form = base < FIRST_USER_OID ? FORM_BUILT_IN : FORM_UNKNOWN};
	}
}

static ColumnType
plain_type(TypeFamily family, const char *name)
{
	return (ColumnType){.name = name, .family = family, .length = NOT_GIVEN, .scale = NOT_GIVEN};
}

/* Returns the type that reads a value without changing it, for want of MySQL's own. */
static ColumnType
neutral_type(const OwnType *own)
{
	switch (own->form)
	{
		case FORM_BOOLEAN:
		case FORM_BYTES:
		case FORM_UUID:
			return plain_type(FAMILY_BLOB, own->name);
		case FORM_INTEGER:
		case FORM_NUMERIC:
		case FORM_REAL:
		case FORM_DOUBLE:
			return plain_type(FAMILY_DECIMAL, own->name);
		case FORM_BITS:
			return (ColumnType){.name = own->name, .family = FAMILY_BIT, .length = 64};
		case FORM_DATE:
		case FORM_TIMESTAMP:
		case FORM_TIMESTAMPTZ:
			return plain_type(FAMILY_TIMESTAMP, own->name);
		default:
			return plain_type(FAMILY_TEXT, own->name);
	}
}

static bool
holds_dates(TypeFamily family)
{
	return family == FAMILY_DATE || family == FAMILY_DATETIME || family == FAMILY_TIMESTAMP;
}

/* As for a new table, a rule for the column wins over one for its type, and then the last does. */
static bool
is_cast_to_interval(const Load *load, const Target *target, const TargetColumn *column,
					const DumpedColumn *dumped)
{
	const CastRule *for_column = NULL;
	const CastRule *for_type = NULL;

	if (dumped != NULL && dumped->type.family != FAMILY_INTEGER)
		return false;
	foreach_item (CastRule, rule, load->options->casts)
	{
		if (rule_names_column(rule, target->name.name, column->name))
			for_column = rule;
		else if (dumped != NULL && rule_names_type(rule, &dumped->type))
			for_type = rule;
	}

	const CastRule *chosen = for_column != NULL ? for_column : for_type;

	return chosen != NULL && chosen->cast == CAST_INTERVAL;
}

static void
adapt_column(TargetColumn *column, OwnType own, const DumpedColumn *dumped)
{
	ColumnType neutral = neutral_type(&own);

	own.dumped = dumped;
	own.source = dumped != NULL ? dumped->type.family : FAMILY_OTHER;

	/* Text that is to be a date is read as one. A date that is to be text may be a zero date. */
	if (dumped == NULL || (holds_dates(neutral.family) && type_has_collation(&dumped->type)))
		column->type = neutral;
	else if (holds_dates(own.source) && !holds_dates(neutral.family))
		column->type = plain_type(FAMILY_TEXT, own.name);
	else
	{
		column->type = dumped->type;
		own.is_read_as_dumped = true;
	}
	column->own = own;
	column->charset = dumped != NULL ? dumped->charset : utf8_charset();
	column->auto_increment =
		dumped != NULL ? dumped->auto_increment : own.is_counted && !column->nullable;
}

/*
 * Returns the columns that a row without a list has values for, which are those of the input's own
 * definition. Returns none if the table's own order has to do.
 */
NameList
dumped_column_names(Load *load, Target *target, const FilledTable *table, InputPlace place)
{
	NameList names = {0};

	foreach_item (DumpedColumn, column, table->dumped->columns)
		if (!column->invisible)
			*vector_push(&target->arena, names) = column->name;
	target->names_are_dumped = names.count > 0;
	if (names.count == 0 && !table->is_from_mysql && is_first_mention(load, "order", table->oid))
		warn(load->report, place,
			 "the input neither defines table \"%s\" nor lists its columns, so the values are "
			 "taken in the order of the columns of %s",
			 table->dumped->name, table->sql);
	return names;
}

static TargetColumn *
column_numbered(const Target *target, int number)
{
	foreach_item (TargetColumn, column, target->columns)
		if (column->number == number)
			return column;
	return NULL;
}

/* Prepares the target's columns that are the application's own for the input's values. */
void
adapt_to_own_columns(Load *load, Target *target, const FilledTable *table)
{
	PGresult *columns = own_columns(load, table);

	for (int row = 0; row < PQntuples(columns); row++)
	{
		const char *name = PQgetvalue(columns, row, FIELD_NAME);
		const char *type_name = PQgetvalue(columns, row, FIELD_TYPE_NAME);
		const DumpedColumn *dumped = dumped_column(table->dumped, name);
		TargetColumn *column =
			column_numbered(target, (int) strtol(PQgetvalue(columns, row, FIELD_NUMBER), NULL, 10));
		OwnType own = own_type((Oid) strtoul(PQgetvalue(columns, row, FIELD_BASE_TYPE), NULL, 10),
							   (int) strtol(PQgetvalue(columns, row, FIELD_TYPMOD), NULL, 10),
							   *PQgetvalue(columns, row, FIELD_CATEGORY));

		/* In some locales, money takes a point for a separator of thousands, or has no cents. */
		if (is_true(columns, row, FIELD_MISREADS_POINT))
			own.form = FORM_UNKNOWN;
		own.name = arena_copy(&target->arena, type_name, strlen(type_name));
		own.is_counted = is_true(columns, row, FIELD_IS_COUNTED);
		own.counts_microseconds = column != NULL && own.form == FORM_INTERVAL &&
								  is_cast_to_interval(load, target, column, dumped);
		if (column != NULL)
			adapt_column(column, own, dumped);
		else if (own.is_counted)
			prepare_omitted_id(load, table, name);
	}
	PQclear(columns);
}
