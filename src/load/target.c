/* The table that rows go to, and what each value becomes in its column. */
#include "load/load.h"

#define REPLACEMENT_CHARACTER "\xEF\xBF\xBD"
#define SHOWN_VALUE_BYTES 60

enum
{
	FIELD_TABLE,
	FIELD_OID,
	FIELD_NAME,
	FIELD_SQL,
	FIELD_TYPE,
	FIELD_LATIN1,
	FIELD_NULLABLE,
	FIELD_GENERATED,
	FIELD_INVISIBLE,
	FIELD_AUTO_INCREMENT
};

static const char *
field(Target *target, const PGresult *result, int row, int column)
{
	return arena_copy(&target->arena, PQgetvalue(result, row, column),
					  PQgetlength(result, row, column));
}

static bool
flag(const PGresult *result, int row, int column)
{
	return PQgetvalue(result, row, column)[0] == 't';
}

static void
add_column(Target *target, const PGresult *result, int row)
{
	TargetColumn column = {.name = field(target, result, row, FIELD_NAME),
						   .sql = field(target, result, row, FIELD_SQL),
						   .type = {.name = "", .length = NOT_GIVEN, .scale = NOT_GIVEN},
						   .latin1 = flag(result, row, FIELD_LATIN1),
						   .nullable = flag(result, row, FIELD_NULLABLE),
						   .generated = flag(result, row, FIELD_GENERATED),
						   .auto_increment = flag(result, row, FIELD_AUTO_INCREMENT)};

	parse_type_text(field(target, result, row, FIELD_TYPE), &target->arena, &column.type);
	target->omits_counter &= !column.auto_increment;
	*vector_push(&target->arena, target->columns) = column;
}

static bool
add_named_columns(Target *target, const PGresult *result, NameList names, Place place)
{
	foreach_item (const char *, name, names)
	{
		int row = 0;

		while (row < PQntuples(result) &&
			   pg_strcasecmp(PQgetvalue(result, row, FIELD_NAME), *name) != 0)
			row++;
		if (row == PQntuples(result))
		{
			fail(place, "Unknown column '%s' in table %s", *name, target->sql);
			return false;
		}
		add_column(target, result, row);
	}
	return true;
}

/* With no names, all the visible columns. NULL if --force goes on after a failure. */
Target *
describe_target(TableName table, NameList names, Place place)
{
	PGresult *result = script_query(
		place,
		"SELECT t, t::oid, c.name, quote_ident(c.postgres_name), c.type, "
		"starts_with(c.collation_name, 'latin1_'), c.nullable, c.generated, c.invisible, "
		"c.auto_increment FROM fkmysql.table_named($1, $2) t, fkmysql.table_columns(t) c",
		2, (const char *[]){table.schema, table.name});

	if (PQntuples(result) == 0)
	{
		if (result != NULL)
			fail(place, "table \"%s\" has no columns", table.name);
		PQclear(result);
		return NULL;
	}

	Target *target = pg_malloc0(sizeof(Target));

	target->sql = field(target, result, 0, FIELD_TABLE);
	target->oid = field(target, result, 0, FIELD_OID);
	for (int row = 0; row < PQntuples(result); row++)
		target->omits_counter |= flag(result, row, FIELD_AUTO_INCREMENT);
	for (int row = 0; names.count == 0 && row < PQntuples(result); row++)
		if (!flag(result, row, FIELD_INVISIBLE))
			add_column(target, result, row);

	bool known = add_named_columns(target, result, names, place);

	PQclear(result);
	if (known)
	{
		note_rows_for(target->oid, place);
		return target;
	}
	free_target(target);
	return NULL;
}

void
free_target(Target *target)
{
	if (target == NULL)
		return;
	finish_copy();
	arena_free(&target->arena);
	pg_free(target);
}

static bool
refuse(const Target *target, const TargetColumn *column, Place place, const char *problem)
{
	fail(place, "table %s, column %s: %s", target->sql, column->sql, problem);
	return false;
}

/* Hex is in the column's own character set, and so is everything under SET NAMES binary. */
static const char *
charset_of(const TargetColumn *column, const Literal *literal)
{
	const Token *introducer = literal->introducer;

	if (introducer != NULL && !token_is(introducer, "_binary"))
		return token_is(introducer, "_latin1") &&
					   (!session.input_is_unicode || introducer[1].kind != TOKEN_STRING)
				   ? "latin1"
				   : "utf8mb4";
	if (literal->kind == LITERAL_RADIX || introducer != NULL ||
		strcmp(text_charset(), "binary") == 0)
		return column->latin1 ? "latin1" : "utf8mb4";
	return text_charset();
}

/* It is what MySQL would store, and it is nearly always a mistake. */
static void
warn_of_double_encoding(const Literal *literal, int length_before, Place place, bool was_utf8)
{
	static bool warned;

	if (warned || !was_utf8 || literal->bytes.len == length_before || options.encoding != NULL)
		return;
	warn(place,
		 "the script says that it is %s, but this text is also valid UTF-8; if it is, load it with "
		 "--encoding=utf8",
		 text_charset());
	warned = true;
}

static bool
decode(const Target *target, const TargetColumn *column, Literal *literal, Place place)
{
	TypeFamily family = column->type.family;

	if (literal->kind == LITERAL_NUMBER || type_holds_bytes(&column->type) ||
		family == FAMILY_BIT ||
		(literal->kind == LITERAL_RADIX && !type_has_collation(&column->type) &&
		 family != FAMILY_JSON))
		return true;

	const char *charset = charset_of(column, literal);
	int length = literal->bytes.len;
	bool also_utf8 = charset == session.declared_charset && !session.declares_utf8 &&
					 is_valid_utf8(literal->bytes.data, length);

	literal->kind = LITERAL_STRING;
	if (!convert_to_utf8(&literal->bytes, charset))
		return refuse(target, column, place, encoding_advice(charset));
	warn_of_double_encoding(literal, length, place, also_utf8);
	return true;
}

static void
map_nuls(Literal *literal)
{
	StringInfoData mapped;

	initStringInfo(&mapped);
	for (int i = 0; i < literal->bytes.len; i++)
	{
		if (literal->bytes.data[i] != '\0')
			appendStringInfoChar(&mapped, literal->bytes.data[i]);
		else if (options.nuls == NULS_REPLACE)
			appendStringInfoString(&mapped, REPLACEMENT_CHARACTER);
	}
	pg_free(literal->bytes.data);
	literal->bytes = mapped;
	tally.nuls++;
}

static void
map_zero_date(const Target *target, TargetColumn *column, Literal *literal, Place place)
{
	tally.zero_dates++;
	resetStringInfo(&literal->bytes);
	appendStringInfoString(&literal->bytes, "1970-01-01");
	literal->kind = options.zero_dates == ZERO_DATES_NULL ? LITERAL_NULL : LITERAL_STRING;
	if (literal->kind != LITERAL_NULL || column->nullable)
		return;

	char *sql = psprintf("ALTER TABLE %s ALTER COLUMN %s DROP NOT NULL", target->sql, column->sql);

	PQclear(script_query(place, sql, 0, NULL));
	if (options.dry_run)
		printf("%s;\n", sql);
	warn(place, "table %s, column %s: NOT NULL is dropped, so that zero dates can be NULL",
		 target->sql, column->sql);
	column->nullable = true;
}

/*
 * Brings the literal to UTF-8, applies the options that map values, and writes what the column will
 * store unless that is NULL. False after a failure.
 */
bool
prepare_value(Target *target, TargetColumn *column, Literal *literal, Place place,
			  StringInfo stored)
{
	resetStringInfo(stored);
	if (literal->kind == LITERAL_NULL)
		return true;
	if (!decode(target, column, literal, place))
		return false;

	ValueFault fault = append_stored_value(&column->type, literal, stored);

	if (fault == VALUE_HAS_NUL && options.nuls != NULS_STOP)
		map_nuls(literal);
	else if (fault == VALUE_ZERO_DATE && options.zero_dates != ZERO_DATES_STOP)
		map_zero_date(target, column, literal, place);
	else if (fault == VALUE_OK)
		return true;
	else if (fault == VALUE_HAS_NUL)
		return refuse(
			target, column, place,
			"PostgreSQL's text cannot hold a NUL character; use --nul=strip or --nul=replace");
	else if (fault == VALUE_ZERO_DATE)
		return refuse(
			target, column, place,
			psprintf("PostgreSQL has no date '%s'; use --zero-dates=null or --zero-dates=epoch",
					 literal->bytes.data));
	else
		return refuse(target, column, place,
					  psprintf("'%.*s' is not a valid %s", SHOWN_VALUE_BYTES, literal->bytes.data,
							   column->type.name));
	resetStringInfo(stored);
	return literal->kind == LITERAL_NULL ||
		   append_stored_value(&column->type, literal, stored) == VALUE_OK ||
		   refuse(target, column, place, "the mapped value does not fit the column");
}
