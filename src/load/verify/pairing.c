/*
 * Pairs tables and columns by their names, and chooses how to compare a column from the type that
 * it really has. So it does not matter which option, or which application, gave it that type.
 */
#include "load/verify/pairing.h"

#include "load/common/same_name.h"

#include "catalog/pg_type_d.h"
#include "mb/pg_wchar.h"

#define AS_SENT "%s"
#define CAST_TO_TEXT "%s::text"

/* This calls the type's own output function, where a cast might be one that a user has made. */
#define PRINTED "CASE WHEN pg_catalog.num_nulls(%1$s) = 0 THEN pg_catalog.concat(%1$s) END"

#define NOT_FOUND (-1)

/* Both queries have the name to match in their first field. */
enum
{
	FIELD_NAME,
	FIELD_SQL,
	FIELD_OID,
	FIELD_ROLE,
	FIELD_CATEGORY = FIELD_ROLE
};

typedef struct TypeReading
{
	Oid type;
	Meaning meaning;
	const char *format; /* of the expression, whose value COPY sends in binary */
} TypeReading;

static const TypeReading readings[] = {
	{TEXTOID, AS_TEXT, AS_SENT},
	{VARCHAROID, AS_TEXT, AS_SENT},
	{BPCHAROID, AS_PADDED_TEXT, AS_SENT},
	{XMLOID, AS_TEXT, CAST_TO_TEXT},
	{BYTEAOID, AS_BYTES, AS_SENT},
	{INT2OID, AS_NUMBER, CAST_TO_TEXT},
	{INT4OID, AS_NUMBER, CAST_TO_TEXT},
	{INT8OID, AS_NUMBER, CAST_TO_TEXT},
	{NUMERICOID, AS_NUMBER, CAST_TO_TEXT},
	{MONEYOID, AS_NUMBER, "%s::numeric::text"},
	{BOOLOID, AS_BOOLEAN, AS_SENT},
	{FLOAT4OID, AS_REAL, AS_SENT},
	{FLOAT8OID, AS_DOUBLE, AS_SENT},
	{BITOID, AS_BITS, CAST_TO_TEXT},
	{VARBITOID, AS_BITS, CAST_TO_TEXT},
	{DATEOID, AS_DATE, CAST_TO_TEXT},
	{TIMESTAMPOID, AS_TIMESTAMP, CAST_TO_TEXT},
	{TIMESTAMPTZOID, AS_TIMESTAMP, CAST_TO_TEXT},
	{TIMEOID, AS_TIME, CAST_TO_TEXT},
	{TIMETZOID, AS_TIME, CAST_TO_TEXT},
	{INTERVALOID, AS_TIME, CAST_TO_TEXT},
	{UUIDOID, AS_UUID, AS_SENT},
	{MACADDROID, AS_MAC_ADDRESS, AS_SENT},
	{INETOID, AS_INET, CAST_TO_TEXT},
	{JSONOID, AS_JSON, AS_SENT},
	{JSONBOID, AS_JSONB, CAST_TO_TEXT},
};

/* Returns the name of the schema that a load with the same options would fill. */
const char *
target_schema(Load *load)
{
	const Options *options = load->options;
	char *schema = name_in_postgres(
		load->session, options->schema != NULL ? options->schema : load->live->catalog->database);
	bool may_be_current =
		options->data_only && options->schema == NULL && load->session->schema != NULL;

	if (may_be_current && must_get(load->server, "SELECT 1 FROM pg_namespace WHERE nspname = $1",
								   PARAMETERS(schema)) == NULL)
		return load->session->schema;
	return schema;
}

static int
row_spelled(const PGresult *result, const char *name)
{
	for (int row = 0; row < PQntuples(result); row++)
		if (strcmp(PQgetvalue(result, row, FIELD_NAME), name) == 0)
			return row;
	return NOT_FOUND;
}

/* Returns the row with this spelling, or else the only one whose name differs just in case. */
static int
row_named(const PGresult *result, const char *name)
{
	int found = row_spelled(result, name);
	int matches = 0;

	if (found != NOT_FOUND)
		return found;
	for (int row = 0; row < PQntuples(result); row++)
		if (is_same_name(PQgetvalue(result, row, FIELD_NAME), name))
		{
			found = row;
			matches++;
		}
	return matches == 1 ? found : NOT_FOUND;
}

static int
row_of_table(Load *load, const PGresult *tables, const char *name)
{
	int row = row_named(tables, name_in_postgres(load->session, name));

	/* PostgreSQL's own CREATE TABLE cuts a name that is too long. */
	if (row == NOT_FOUND && strlen(name) >= NAMEDATALEN)
		row = row_named(tables,
						pnstrdup(name, pg_encoding_verifymbstr(PG_UTF8, name, NAMEDATALEN - 1)));
	return row;
}

/*
 * Returns a pair for each table of the catalog. Even planning a query can run functions of the
 * table's owner, so a superuser reads each table as its owner.
 */
TablePair *
pair_tables(Load *load, const char *schema)
{
	const Catalog *catalog = load->live->catalog;
	PGresult *tables = must_query(
		load->server,
		"SELECT relname, pg_catalog.format('%I.%I', nspname, relname), c.oid, "
		"CASE WHEN me.rolsuper THEN pg_catalog.pg_get_userbyid(relowner) ELSE me.rolname END "
		"FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace, pg_roles me "
		"WHERE nspname = $1 AND relkind IN ('r', 'p') AND me.rolname = current_user",
		PARAMETERS(schema));
	TablePair *pairs = pg_malloc0(catalog->tables.count * sizeof(TablePair));
	int *rows = pg_malloc(catalog->tables.count * sizeof(int));
	int *claims = pg_malloc0(PQntuples(tables) * sizeof(int));

	for (int i = 0; i < catalog->tables.count; i++)
		if ((rows[i] = row_of_table(load, tables, catalog->tables.items[i].name)) != NOT_FOUND)
			claims[rows[i]]++;
	for (int i = 0; i < catalog->tables.count; i++)
	{
		int row = rows[i];

		/* One table cannot stand for two whose names differ only in case. */
		pairs[i].source = &catalog->tables.items[i];
		if (row != NOT_FOUND && claims[row] > 1)
			row = row_spelled(tables, pairs[i].source->name);
		if (row == NOT_FOUND)
			continue;
		pairs[i].target_sql = pg_strdup(PQgetvalue(tables, row, FIELD_SQL));
		pairs[i].oid = pg_strdup(PQgetvalue(tables, row, FIELD_OID));
		pairs[i].reading_role = pg_strdup(PQgetvalue(tables, row, FIELD_ROLE));
	}
	pg_free(claims);
	pg_free(rows);
	PQclear(tables);
	return pairs;
}

/* Lists the table's columns under MySQL's names, with the types beneath their domains. */
static PGresult *
target_columns(Load *load, const TablePair *table)
{
	return must_query(load->server,
					  "WITH RECURSIVE c AS ("
					  "SELECT m.name, attname, atttypid AS base "
					  "FROM " LOAD_TABLE_COLUMNS "($1::oid) m "
					  "JOIN pg_attribute ON attrelid = $1::oid AND attname = m.postgres_name::name "
					  "UNION ALL SELECT name, attname, typbasetype "
					  "FROM c JOIN pg_type t ON t.oid = base AND typtype = 'd') "
					  "SELECT name, pg_catalog.quote_ident(attname), base, typcategory "
					  "FROM c JOIN pg_type t ON t.oid = base AND typtype <> 'd'",
					  PARAMETERS(table->oid));
}

static TypeReading
reading_of(const SourceColumn *source, Oid type, char category)
{
	TypeReading reading = {type, category == 'A' ? AS_ARRAY : AS_TEXT, PRINTED};

	for (int i = 0; i < (int) lengthof(readings); i++)
		if (readings[i].type == type)
			reading = readings[i];
	if (reading.meaning == AS_TEXT && source->type.family == FAMILY_JSON)
		reading.meaning = AS_JSON;
	if (reading.meaning == AS_BITS && source->type.family != FAMILY_BIT)
		reading.meaning = AS_TEXT;
	return reading;
}

/* Returns whether PostgreSQL has the column. */
static bool
add_column(const Options *options, TablePair *table, const PGresult *targets,
		   const SourceColumn *source)
{
	char *renamed =
		options->renamed_columns != NULL
			? choice_for_column(options->renamed_columns, table->source->name, source->name)
			: NULL;
	const char *name = renamed != NULL ? renamed : source->name;
	int row = row_named(targets, name);

	if (row == NOT_FOUND)
	{
		*vector_push(&table->arena, table->missing_columns) = source->name;
		return false;
	}

	Oid type = (Oid) strtoul(PQgetvalue(targets, row, FIELD_OID), NULL, 10);
	TypeReading reading = reading_of(source, type, *PQgetvalue(targets, row, FIELD_CATEGORY));
	char *sql = psprintf(reading.format, PQgetvalue(targets, row, FIELD_SQL));

	*vector_push(&table->arena, table->columns) =
		(ColumnPair){.source = source,
					 .target_sql = arena_copy(&table->arena, sql, strlen(sql)),
					 .meaning = reading.meaning,
					 .zero_dates = zero_dates_of(options, table->source->name, name),
					 .nuls = options->nuls};
	pg_free(sql);
	pg_free(renamed);
	return true;
}

void
pair_columns(Load *load, TablePair *table)
{
	const SourceTable *source = table->source;
	PGresult *targets = target_columns(load, table);
	bool *is_in_key = pg_malloc0(source->columns.count * sizeof(bool));
	bool has_whole_key = true;

	foreach_item (int, position, source->key)
	{
		is_in_key[*position] = true;
		if (!add_column(load->options, table, targets, &source->columns.items[*position]))
			has_whole_key = false;
	}
	table->key_columns = has_whole_key ? source->key.count : 0;
	for (int i = 0; i < source->columns.count; i++)
		if (!is_in_key[i])
			add_column(load->options, table, targets, &source->columns.items[i]);
	pg_free(is_in_key);
	PQclear(targets);
}
