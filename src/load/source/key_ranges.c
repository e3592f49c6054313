/*
 * Cuts a table at rising values of its key's first column, which cannot be NULL. The first range
 * has no start and the last no end, so statistics that are wrong only make the ranges uneven.
 */
#include "load/source/key_ranges.h"

#include "load/server/session.h"
#include "syntax/value.h"

/* Integers count as dense if at least one in this many is used. */
#define DENSE_SPACING 4

/* These are columns of SHOW INDEX. */
enum
{
	INDEX_COLUMN = 4,
	INDEX_PREFIX = 7,
	INDEX_TYPE = 10
};

typedef struct Cutter
{
	SourceServer *source;
	const SourceTable *table;
	const SourceColumn *column;
	char *table_sql;
	char *column_sql;
	int count; /* of the ranges that are wanted */
	Arena *arena;
	NameList bounds; /* as literals */
} Cutter;

static const SourceColumn *
first_key_column(const SourceTable *table)
{
	return &table->columns.items[table->key.items[0]];
}

bool
has_integer_key(const SourceTable *table)
{
	return first_key_column(table)->type.family == FAMILY_INTEGER;
}

/* Returns whether the rows are stored in the column's order, so that a range is cheap to read. */
static bool
leads_first_index(const Cutter *cutter)
{
	SourceResult *indexes = source_query(cutter->source, "SHOW INDEX FROM %s", cutter->table_sql);
	const char *name = indexes->rows > 0 ? source_value(indexes, 0, INDEX_COLUMN) : NULL;
	bool leads = name != NULL && strcmp(name, cutter->column->name) == 0 &&
				 source_value(indexes, 0, INDEX_PREFIX) == NULL &&
				 strcmp(source_value(indexes, 0, INDEX_TYPE), "HASH") != 0;

	free_source_result(indexes);
	return leads;
}

/* Spaces the bounds evenly between the lowest and the highest integer, if those are close enough.
 */
static bool
cut_by_value(Cutter *cutter)
{
	SourceResult *ends = source_query(cutter->source, "SELECT MIN(%1$s), MAX(%1$s) FROM %2$s",
									  cutter->column_sql, cutter->table_sql);
	bool is_empty = source_value(ends, 0, 0) == NULL;

	/* strtou64() wraps a negative number around, and the arithmetic below wraps it back. */
	uint64 lowest = is_empty ? 0 : strtou64(source_value(ends, 0, 0), NULL, 10);
	uint64 span = is_empty ? 0 : strtou64(source_value(ends, 0, 1), NULL, 10) - lowest;
	bool is_signed = !is_empty && source_value(ends, 0, 0)[0] == '-';
	uint64 step = span / cutter->count + 1;

	free_source_result(ends);
	if (span / DENSE_SPACING > (uint64) cutter->table->estimated_rows)
		return false;
	for (uint64 offset = step; offset <= span; offset += step)
		*vector_push(cutter->arena, cutter->bounds) =
			is_signed ? psprintf(INT64_FORMAT, (int64) (lowest + offset))
					  : psprintf(UINT64_FORMAT, lowest + offset);
	return true;
}

/* Returns an expression that gives the column's value as a literal, or NULL for another type. */
static char *
literal_sql(const Cutter *cutter)
{
	const SourceColumn *column = cutter->column;

	switch (column->type.family)
	{
		case FAMILY_INTEGER:
		case FAMILY_DECIMAL:
			return pg_strdup(cutter->column_sql);
		case FAMILY_DATE:
		case FAMILY_DATETIME:
		case FAMILY_TIMESTAMP:
		case FAMILY_UUID:
			return psprintf("CONCAT('''', %s, '''')", cutter->column_sql);
		case FAMILY_CHAR:
		case FAMILY_VARCHAR:
		case FAMILY_BINARY:
		case FAMILY_VARBINARY:
			return psprintf("CONCAT('_%s x''', HEX(%s), '''')",
							column->charset_name != NULL ? column->charset_name : "binary",
							cutter->column_sql);
		default:
			return NULL;
	}
}

/* MySQL does not compare a column with a zero date or an invalid one in a way to rely on. */
static bool
is_fit_bound(const ColumnType *type, const char *literal)
{
	bool is_date = type->family == FAMILY_DATE || type->family == FAMILY_DATETIME ||
				   type->family == FAMILY_TIMESTAMP;

	return !is_date || is_iso_date(type, literal + 1, (int) strlen(literal) - 2);
}

/* Has the server step through the index, which takes a scan but suits any spread of values. */
static void
cut_by_position(Cutter *cutter)
{
	char *literal = literal_sql(cutter);
	const char *after = "";

	while (literal != NULL && cutter->bounds.count < cutter->count - 1)
	{
		char *bound = source_get(
			cutter->source,
			"SELECT %s FROM (SELECT %s FROM %s%s ORDER BY 1 LIMIT " INT64_FORMAT ", 1) AS bound",
			literal, cutter->column_sql, cutter->table_sql, after,
			cutter->table->estimated_rows / cutter->count);

		if (bound == NULL || !is_fit_bound(&cutter->column->type, bound))
			break;
		*vector_push(cutter->arena, cutter->bounds) = bound;
		after = psprintf(" WHERE %s > %s", cutter->column_sql, bound);
	}
	pg_free(literal);
}

/* Returns from two to "count" conditions for WHERE, or none if the table cannot be cut. */
NameList
key_ranges(SourceServer *source, const SourceTable *table, int count, Arena *arena)
{
	NameList ranges = {0};

	if (table->key.count == 0)
		return ranges;

	char *column = quoted_mysql_name(first_key_column(table)->name);
	Cutter cutter = {.source = source,
					 .table = table,
					 .column = first_key_column(table),
					 .table_sql = quoted_mysql_name(table->name),
					 .column_sql = column,
					 .count = count,
					 .arena = arena};

	if (leads_first_index(&cutter) && !(has_integer_key(table) && cut_by_value(&cutter)))
		cut_by_position(&cutter);

	const char *start = "TRUE";

	foreach_item (const char *, bound, cutter.bounds)
	{
		*vector_push(arena, ranges) = psprintf("%s AND %s < %s", start, column, *bound);
		start = psprintf("%s >= %s", column, *bound);
	}
	if (ranges.count > 0)
		*vector_push(arena, ranges) = start;
	pg_free(cutter.table_sql);
	pg_free(column);
	return ranges;
}
