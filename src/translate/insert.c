/*
 * INSERT and REPLACE.
 *
 * PostgreSQL's ON CONFLICT names one index, cannot delete, and cannot skip a row that breaks a key.
 * So IGNORE, REPLACE and ON DUPLICATE KEY UPDATE become a loop over the rows: see row_loop.c.
 */
#include "translate/internal.h"

#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "catalog/collation.h"
#include "catalog/loading.h"
#include "catalog/table_keys.h"

typedef struct Insert
{
	Translation *translation;
	const Statement *statement;
	Oid table;
	List *columns; /* of Column, each NULL if the table does not exist yet */
	List *names;   /* in SQL */
	bool loops;
} Insert;

/* NULL if the table does not exist yet. */
Column *
target_column(Oid table, const char *mysql_name)
{
	Column *column = find_mysql_column(table, mysql_name);

	if (column == NULL && OidIsValid(table))
		raise_fault(FAULT_UNKNOWN_COLUMN,
					&(FaultSubject){.column = mysql_name, .name = "field list"}, NULL);
	return column;
}

char *
returning_sql(const Translation *translation)
{
	Span list = translation->statement->returning;

	if (span_is_empty(list))
		return "";
	if (translation->outcome == OUTCOME_ROW_LOOP)
		refuse_feature("RETURNING in this statement", NULL);
	return psprintf(" RETURNING %s",
					expression_sql(&(Expression){.translation = translation}, list));
}

static void
choose_columns(Insert *insert)
{
	foreach_item (const char *, name, insert->statement->columns)
	{
		Column *column = target_column(insert->table, *name);

		insert->columns = lappend(insert->columns, column);
		insert->names =
			lappend(insert->names,
					column != NULL ? pstrdup(quote_identifier(column->name)) : column_sql(*name));
	}
	foreach_ptr (Column, column,
				 insert->columns == NIL ? columns_in_mysql_order(insert->table) : NIL)
	{
		if (column->facts.invisible)
			continue;
		insert->columns = lappend(insert->columns, column);
		insert->names = lappend(insert->names, pstrdup(quote_identifier(column->name)));
	}
}

static char *
default_value_sql(const Column *column)
{
	if (column->identity)
		return psprintf("nextval(%s)",
						quote_literal_cstr(qualified_name_of(column_sequence(column))));
	return column->has_default && !column->generated && !column->facts.auto_increment
			   ? column_expression_sql(column)
			   : "NULL";
}

/* MariaDB's dumps carry the values of generated columns, which it ignores on the way back in. */
static char *
row_sql(const Insert *insert, SpanList row, int number)
{
	Expression context = {.translation = insert->translation};
	int count = insert->names != NIL ? list_length(insert->names) : row.count;
	List *values = NIL;

	if (row.count != count && (row.count > 0 || insert->statement->columns.count > 0))
		raise_fault(FAULT_VALUE_COUNT, &(FaultSubject){.value = psprintf("%d", number)}, NULL);
	for (int i = 0; i < count; i++)
	{
		const Column *column = insert->columns != NIL ? list_nth(insert->columns, i) : NULL;
		char *sql = row.count == 0 || (column != NULL && column->generated)
						? "DEFAULT"
						: value_sql(&context, column, row.items[i]);

		if (insert->loops)
			sql =
				psprintf("(%s)::%s", strcmp(sql, "DEFAULT") == 0 ? default_value_sql(column) : sql,
						 base_type_sql(column));
		values = lappend(values, sql);
	}
	return psprintf("(%s)", join(values, ", "));
}

/* The casts around a query would otherwise lose its extra columns without a word. */
static void
require_width(const char *query, int width)
{
	SPI_connect();

	SPIPlanPtr plan = SPI_prepare(query, 0, NULL);
	TupleDesc shape = ((CachedPlanSource *) linitial(SPI_plan_get_plan_sources(plan)))->resultDesc;

	if (shape == NULL || shape->natts != width)
		raise_fault(FAULT_VALUE_COUNT, &(FaultSubject){.value = "1"}, NULL);
	SPI_finish();
}

static char *
query_sql(const Insert *insert)
{
	char *query =
		expression_sql(&(Expression){.translation = insert->translation}, insert->statement->query);
	List *casts = NIL;
	List *aliases = NIL;

	if (!OidIsValid(insert->table))
		return query;
	if (insert->translation->will_run)
		require_width(query, list_length(insert->columns));
	foreach_ptr (Column, column, insert->columns)
	{
		aliases = lappend(aliases, psprintf("c%d", list_length(aliases) + 1));
		casts = lappend(casts, column->generated && !insert->loops
								   ? llast(aliases)
								   : cast_for_column(column, llast(aliases)));
	}

	return psprintf("SELECT %s FROM (%s) source (%s)", join(casts, ", "), query,
					join(aliases, ", "));
}

static char *
source_sql(const Insert *insert)
{
	List *rows = NIL;

	if (insert->statement->rows.count == 0)
		return query_sql(insert);
	foreach_item (SpanList, row, insert->statement->rows)
	{
		CHECK_FOR_INTERRUPTS();
		rows = lappend(rows, row_sql(insert, *row, list_length(rows) + 1));
	}
	return psprintf("VALUES %s", join(rows, ", "));
}

/* The whole row as it would be stored, from the loop's parameters. */
static char *
new_row_sql(const Insert *insert)
{
	List *stored = NIL;
	List *all = list_make1("*");

	foreach_ptr (Column, column, describe_columns(insert->table))
	{
		char *value = column->generated  ? column_expression_sql(column)
					  : column->identity ? "NULL"
										 : default_value_sql(column);
		List **list = column->generated ? &all : &stored;

		for (int i = 0; i < list_length(insert->columns); i++)
			if (((Column *) list_nth(insert->columns, i))->number == column->number &&
				!column->generated)
				value = psprintf("$%d", i + 1);
		*list = lappend(*list, psprintf("(%s)::%s AS %s", value,
										format_type_with_typemod(column->base_type, column->typmod),
										quote_identifier(column->name)));
	}
	return psprintf("WITH " NEW_ROW " AS (SELECT %s FROM (SELECT %s) stored)", join(all, ", "),
					join(stored, ", "));
}

static List *
unique_indexes(Oid table)
{
	List *unique = NIL;

	foreach_ptr (TableIndex, index, OidIsValid(table) ? table_indexes(table) : NIL)
		if (index_is_unique(index) && !index->partial)
			unique = lappend(unique, index);
	return unique;
}

/* Applies the action to the row that the new one collides with first, in InnoDB's order. */
static char *
resolution_sql(const Insert *insert, const char *action, List *indexes)
{
	List *searches = NIL;

	foreach_ptr (TableIndex, index, indexes)
	{
		const char *columns = pg_get_indexdef_columns(index->oid, false);

		searches = lappend(
			searches, psprintf("(SELECT ctid FROM %s WHERE (%s) = (SELECT %s FROM " NEW_ROW "))",
							   qualified_name_of(insert->table), columns, columns));
	}
	return quote_literal_cstr(psprintf("%s %s WHERE ctid = COALESCE(%s)", new_row_sql(insert),
									   action, join(searches, ", ")));
}

/* Queries for the stored and the offered string of each case-insensitive part of a unique key. */
static List *
string_comparisons(const Insert *insert)
{
	List *queries = NIL;

	foreach_ptr (TableIndex, index, unique_indexes(insert->table))
		for (int i = 0; i < index->columns.count; i++)
		{
			const Column *column = describe_column(insert->table, index->columns.numbers[i]);
			const char *collation = column != NULL ? mysql_collation_name(column->collation) : NULL;

			if (collation == NULL || get_collation_isdeterministic(column->collation))
				continue;

			const char *columns = pg_get_indexdef_columns(index->oid, false);
			const char *part = TextDatumGetCString(
				DirectFunctionCall3(pg_get_indexdef_ext, ObjectIdGetDatum(index->oid),
									Int32GetDatum(i + 1), BoolGetDatum(false)));

			queries =
				lappend(queries, quote_literal_cstr(psprintf(
									 "%s SELECT %s, (SELECT %s FROM " NEW_ROW
									 "), %s::text FROM %s WHERE (%s) = "
									 "(SELECT %s FROM " NEW_ROW ")",
									 new_row_sql(insert), part, part, quote_literal_cstr(collation),
									 qualified_name_of(insert->table), columns, columns)));
		}
	return queries;
}

/*
 * When the collision is in the last unique index of a table that nothing references, MySQL updates
 * the row in place. That shows in a child, whose unchanged keys are then not checked. NULL if the
 * difference cannot show, or an id would have to be generated.
 */
static char *
overwrite_sql(const Insert *insert, const TableIndex *last)
{
	const TableKeys *keys = table_keys(insert->table);
	List *assignments = NIL;

	if (keys->is_parent || keys->end_count == 0)
		return NULL;
	foreach_ptr (Column, column, describe_columns(insert->table))
	{
		const char *name = quote_identifier(column->name);

		if (column->identity ||
			(column->facts.auto_increment && column_position(&last->columns, column->number) < 0))
			return NULL;
		if (!column->generated)
			assignments =
				lappend(assignments, psprintf("%s = (SELECT %s FROM " NEW_ROW ")", name, name));
	}
	return psprintf("UPDATE %s SET %s", qualified_name_of(insert->table), join(assignments, ", "));
}

static List *
resolutions(const Insert *insert, List *indexes)
{
	const char *table = table_sql(insert->statement->table);
	const char *overwrite =
		indexes != NIL && insert->statement->replace ? overwrite_sql(insert, llast(indexes)) : NULL;
	List *deleting = list_copy_head(indexes, list_length(indexes) - (overwrite != NULL));
	List *steps = NIL;

	if (indexes != NIL && !insert->statement->replace)
		return list_make1(
			resolution_sql(insert,
						   psprintf("UPDATE %s SET %s", table,
									assignments_sql(insert->translation, insert->table)),
						   indexes));
	if (deleting != NIL)
		steps = lappend(steps, resolution_sql(insert, psprintf("DELETE FROM %s", table), deleting));
	if (overwrite != NULL)
		steps = lappend(steps, resolution_sql(insert, overwrite, list_make1(llast(indexes))));
	return steps;
}

/*
 * InnoDB checks a key before it adds the entry to the key's index, so a broken key can come before
 * a duplicate. ON CONFLICT would never get to the key; a plain INSERT's error tells which is first.
 */
static bool
checks_key_before_duplicate(Oid table)
{
	const TableKeys *keys = table_keys(table);

	for (int i = 0; i < keys->end_count; i++)
		if (!keys->ends[i].is_parent && keys->ends[i].innodb_index != NULL &&
			index_is_unique(keys->ends[i].innodb_index))
			return true;
	return false;
}

static void
emit_loop(const Insert *insert, List *indexes)
{
	bool by_error = indexes != NIL && checks_key_before_duplicate(insert->table);
	List *parameters = NIL;
	List *on_duplicate =
		list_concat(in_load() ? string_comparisons(insert) : NIL, resolutions(insert, indexes));

	foreach_ptr (Column, column, insert->columns)
		parameters =
			lappend(parameters,
					column->generated ? "DEFAULT" : psprintf("$%d", list_length(parameters) + 1));
	insert->translation->outcome = OUTCOME_ROW_LOOP;
	emit(insert->translation,
		 "SELECT fkmysql.insert_rows(%s, %s, ARRAY[%s]::text[], skip_failures => %s, "
		 "duplicates_fail => %s)",
		 quote_literal_cstr(source_sql(insert)),
		 quote_literal_cstr(psprintf("INSERT INTO %s (%s) VALUES (%s)%s%s",
									 table_sql(insert->statement->table), join(insert->names, ", "),
									 join(parameters, ", "),
									 indexes != NIL && !by_error ? " ON CONFLICT DO NOTHING" : "",
									 returning_sql(insert->translation))),
		 join(on_duplicate, ", "), insert->statement->ignore ? "true" : "false",
		 by_error ? "true" : "false");
}

void
translate_insert(Translation *translation)
{
	const Statement *statement = translation->statement;
	Insert insert = {.translation = translation,
					 .statement = statement,
					 .table = require_table(translation, statement->table)};
	bool resolves = statement->replace || statement->assignments.count > 0;
	List *indexes = resolves ? unique_indexes(insert.table) : NIL;

	choose_columns(&insert);
	insert.loops = statement->ignore || indexes != NIL;
	if ((statement->ignore || resolves) && !OidIsValid(insert.table))
		translate_later(translation);
	else if (insert.loops)
		emit_loop(&insert, indexes);
	else
	{
		translation->outcome = OUTCOME_LAST_STEP;
		emit(translation, "INSERT INTO %s%s %s%s", table_sql(statement->table),
			 insert.names != NIL ? psprintf(" (%s)", join(insert.names, ", ")) : "",
			 source_sql(&insert), returning_sql(translation));
	}
}
