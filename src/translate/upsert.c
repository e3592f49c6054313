/*
 * INSERT IGNORE, REPLACE and upserts.
 *
 * PostgreSQL's ON CONFLICT names one index, cannot delete, and cannot skip a row that breaks a key.
 * So IGNORE, REPLACE and ON DUPLICATE KEY UPDATE become a loop over the rows: see row_loop.c.
 * Where there are many, the loop also gets a statement that it can feed them to: see row_batch.c.
 */
#include "translate/insert.h"

#include "access/genam.h"
#include "access/table.h"
#include "catalog/pg_inherits.h"
#include "commands/trigger.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/ruleutils.h"

#include "catalog/collation.h"
#include "catalog/exact_text.h"
#include "catalog/loading.h"
#include "catalog/table_keys.h"
#include "dialect/settings.h"

#define OLD_ROW "fkmysql_old"
#define ALL_PARTS 0

/* Fewer are not worth preparing another statement for. */
#define MIN_BATCH_ROWS 3

/* Returns the number of the loop's parameter that holds the column, or zero. */
static int
parameter_for(const Insert *insert, const Column *column)
{
	int position = 0;
	int found = 0;

	foreach_ptr (Column, given, list_concat_copy(insert->columns, insert->drawn))
	{
		position++;
		found = given->number == column->number ? position : found;
	}
	return found;
}

/*
 * The search for a duplicate must use the values that the INSERT has offered. So a default that may
 * differ each time is drawn once, by the source. A sequence's is not: a new id duplicates no row.
 */
void
draw_defaults(Insert *insert)
{
	const Bitmapset *unique = columns_under_unique_keys(insert->table);

	foreach_ptr (Column, column, describe_columns(insert->table))
		if (bms_is_member(column->number, unique) && parameter_for(insert, column) == 0 &&
			column->has_default && !column->generated && !column->facts.auto_increment &&
			!OidIsValid(column_sequence(column)) &&
			contain_volatile_functions(column_expression(column)))
		{
			insert->drawn = lappend(insert->drawn, column);
			insert->names = lappend(insert->names, pstrdup(quote_identifier(column->name)));
		}
}

/* From the loop's parameters, for a column that is not generated. */
static char *
offered_value_sql(const Insert *insert, const Column *column)
{
	if (parameter_for(insert, column) > 0)
		return psprintf("$%d", parameter_for(insert, column));
	return OidIsValid(column_sequence(column)) ? "NULL" : sql_of(insert->scope, default_of(column));
}

/* Like NULL, a zero asks for a new id, and so duplicates no row. */
static char *
without_zero_id(char *value, const Column *column)
{
	return column->facts.auto_increment && !sql_mode_has(setting_sql_mode, "NO_AUTO_VALUE_ON_ZERO")
			   ? psprintf("NULLIF(%s, 0)", value)
			   : value;
}

static char *
as_column_type(const char *value, const Column *column)
{
	return psprintf("(%s)::%s", value, format_type_with_typemod(column->base_type, column->typmod));
}

/* The whole row as it would be stored. */
static char *
new_row_sql(const Insert *insert)
{
	List *stored = NIL;
	List *all = list_make1("*");
	bool is_rehearsed = needs_rehearsal(insert->table);

	foreach_ptr (Column, column, describe_columns(insert->table))
	{
		char *value =
			column->generated ? column_expression_sql(column) : offered_value_sql(insert, column);
		List **list = column->generated ? &all : &stored;

		if (is_rehearsed && !column->generated)
			value = pstrdup(quote_identifier(column->name));
		*list = lappend(*list,
						psprintf("%s AS %s", without_zero_id(as_column_type(value, column), column),
								 quote_identifier(column->name)));
	}
	return psprintf("WITH " NEW_ROW " AS (SELECT %s FROM (SELECT %s%s) stored)", join(all, ", "),
					join(stored, ", "),
					is_rehearsed ? psprintf(" FROM fkmysql.offered_row(NULL::%s)",
											qualified_name_of(insert->table))
								 : "");
}

/* In InnoDB's order. */
List *
unique_indexes(Oid table)
{
	List *unique = NIL;

	foreach_ptr (TableIndex, index, OidIsValid(table) ? table_indexes(table) : NIL)
		if (index_is_unique(index) && !index->partial)
			unique = lappend(unique, index);
	return unique;
}

/* Parts count from one. An expression's constants must read back as they are. */
static char *
index_parts_sql(const TableIndex *index, int part)
{
	int styles = use_exact_styles();
	char *sql = part == ALL_PARTS ? pg_get_indexdef_columns(index->oid, false)
								  : TextDatumGetCString(DirectFunctionCall3(
										pg_get_indexdef_ext, ObjectIdGetDatum(index->oid),
										Int32GetDatum(part), BoolGetDatum(false)));

	restore_styles(styles);
	return sql;
}

static bool
is_partitioned(Oid table)
{
	return get_rel_relkind(table) == RELKIND_PARTITIONED_TABLE;
}

static List *
tables_taking_rows(Oid table)
{
	return is_partitioned(table) ? find_all_inheritors(table, AccessShareLock, NULL)
								 : list_make1_oid(table);
}

/* A unique index covers a table's partitions, but not the tables that inherit from it. */
static char *
indexed_rows_sql(Oid table)
{
	return psprintf("%s%s", is_partitioned(table) ? "" : "ONLY ", qualified_name_of(table));
}

/* The condition for a row that has the new one's key, in the index's own collations. */
static char *
same_key_sql(const TableIndex *index)
{
	Relation relation = index_open(index->oid, AccessShareLock);
	List *parts = NIL;

	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(relation); i++)
	{
		char *part = index_parts_sql(index, i + 1);
		Oid collation = relation->rd_indcollation[i];

		parts = lappend(parts, OidIsValid(collation) ? psprintf("(%s) COLLATE %s", part,
																generate_collation_name(collation))
													 : part);
	}
	index_close(relation, NoLock);
	return psprintf("(%s) = (SELECT %s FROM " NEW_ROW ")", join(parts, ", "),
					index_parts_sql(index, ALL_PARTS));
}

/* Reads a column of the row that the new one collides with first, in InnoDB's order. */
static char *
duplicate_sql(const Insert *insert, List *indexes, const char *column)
{
	List *searches = NIL;

	foreach_ptr (TableIndex, index, indexes)
		searches =
			lappend(searches, psprintf("(SELECT %s FROM %s WHERE %s)", column,
									   indexed_rows_sql(insert->table), same_key_sql(index)));
	return psprintf("COALESCE(%s)", join(searches, ", "));
}

/* Applies the action to that row. Given columns, it returns whether they are as they were. */
static char *
resolution_sql(const Insert *insert, const char *action, List *indexes, const char *compared)
{
	const char *address = duplicate_sql(insert, indexes, "ctid");
	const char *condition = "ctid = (SELECT address FROM " OLD_ROW ")";
	const char *returning = "";
	List *keys = NIL;

	if (is_partitioned(insert->table))
	{
		address =
			psprintf("%s, %s AS partition", address, duplicate_sql(insert, indexes, "tableoid"));
		condition = psprintf("%s AND tableoid = (SELECT partition FROM " OLD_ROW ")", condition);
	}
	if (compared != NULL)
		returning =
			psprintf(" RETURNING record_image_eq(ROW(%s), (SELECT ROW(%s) FROM %s WHERE %s))",
					 compared, compared, indexed_rows_sql(insert->table), condition);

	/* After a wait, older minor releases of PostgreSQL take any later version for that ctid. */
	foreach_ptr (TableIndex, index, indexes)
		keys = lappend(keys, same_key_sql(index));
	return quote_literal_cstr(
		psprintf("%s, " OLD_ROW " (address) AS (SELECT %s) %s WHERE %s AND (%s) IS TRUE%s",
				 new_row_sql(insert), address, action, condition, join(keys, " OR "), returning));
}

/* An upsert can read its query's tables, unless that has groups. */
static List *
readable_tables(const ResolvedQuery *query)
{
	return query == NULL || query->scope->is_grouped || query->scope->select == NULL ||
				   query->scope->select->branches.count > 0
			   ? NIL
			   : query->scope->tables;
}

static char *
offered_column_sql(const Insert *insert, const Column *column, bool in_batch)
{
	if (!in_batch)
		return psprintf("(SELECT %s FROM " NEW_ROW ")", quote_identifier(column->name));
	if (column->generated)
		return psprintf("excluded.%s", quote_identifier(column->name));
	return without_zero_id(as_column_type(offered_value_sql(insert, column), column), column);
}

static ScopeTable *
offered_row(const Insert *insert, Scope *scope, bool in_batch)
{
	ScopeTable *row = add_scope_table(
		new_scope(scope->resolver, NULL), NULL,
		insert->statement->row_alias != NULL ? insert->statement->row_alias : NEW_ROW);

	foreach_ptr (Column, column, describe_columns(insert->table))
		add_scope_column(row, column->name,
						 as_if_stored(column, offered_column_sql(insert, column, in_batch)));
	return row;
}

/* What the assignments of an upsert can read. Its first table is the one that they change. */
static Scope *
upsert_scope(const Insert *insert, bool in_batch)
{
	const Statement *statement = insert->statement;
	Scope *scope = insert_table_scope(insert);
	ScopeTable *row = offered_row(insert, scope, in_batch);

	scope->resolver->inserted = row;
	if (statement->row_alias_columns.count > 0 &&
		statement->row_alias_columns.count != list_length(insert->columns))
		raise_fault(FAULT_VALUE_COUNT, &(FaultSubject){.value = "1"}, NULL);
	if (statement->row_alias_columns.count > 0)
	{
		ScopeTable *renamed = add_scope_table(scope, NULL, statement->row_alias);

		foreach_ptr (Column, column, insert->columns)
			add_scope_column(renamed,
							 statement->row_alias_columns.items[list_length(renamed->columns)],
							 scope_column_named(row->columns, column->name)->value);
		scope->columns = list_concat_copy(scope->columns, renamed->columns);
	}
	else if (statement->row_alias != NULL)
		scope->tables = lappend(scope->tables, row);
	foreach_ptr (ScopeTable, table, readable_tables(insert->query))
	{
		scope->tables = lappend(scope->tables, table);
		scope->columns = list_concat_copy(scope->columns, table->columns);
	}
	return scope;
}

static char *
upsert_sql(const Insert *insert, List *indexes)
{
	const Statement *statement = insert->statement;
	Scope *scope = upsert_scope(insert, false);
	const ScopeTable *table = linitial(scope->tables);
	List *assigned = NIL;

	foreach_ptr (ScopeTable, source, readable_tables(insert->query))
		foreach_ptr (ScopeColumn, column, source->columns)
			column->exported_by = insert->query;
	foreach_item (Assignment, assignment, statement->assignments)
		assigned =
			lappend(assigned, pstrdup(quote_identifier(assigned_column(table, assignment)->name)));
	return resolution_sql(insert,
						  psprintf("UPDATE %s AS %s SET %s", indexed_rows_sql(insert->table),
								   quote_identifier(table->sql_name), assignments_sql(scope)),
						  indexes, join(assigned, ", "));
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

			const char *part = index_parts_sql(index, i + 1);

			const char *query =
				psprintf("%s SELECT %s, (SELECT %s FROM " NEW_ROW "), %s::text FROM %s WHERE %s",
						 new_row_sql(insert), part, part, quote_literal_cstr(collation),
						 indexed_rows_sql(insert->table), same_key_sql(index));

			queries = lappend(queries, quote_literal_cstr(query));
		}
	return queries;
}

/* Returns whether anything on the table would act otherwise for an UPDATE than for a new row. */
static bool
notices_overwrite(Oid table)
{
	Relation relation = table_open(table, AccessShareLock);
	bool notices = relation->rd_rules != NULL;

	for (int i = 0; relation->trigdesc != NULL && i < relation->trigdesc->numtriggers; i++)
	{
		const Trigger *trigger = &relation->trigdesc->triggers[i];

		notices |= trigger->tgenabled != TRIGGER_DISABLED &&
				   !is_our_trigger_function(trigger->tgfoid) &&
				   RI_FKey_trigger_type(trigger->tgfoid) != RI_TRIGGER_FK;
	}
	table_close(relation, NoLock);
	return notices;
}

/* REPLACE takes the rights to insert and to delete, so an UPDATE must need no others. */
static bool
can_overwrite(Oid table)
{
	if (table_keys(table)->is_parent ||
		pg_class_aclmask(table, GetUserId(), ACL_UPDATE | ACL_DELETE, ACLMASK_ALL) !=
			(ACL_UPDATE | ACL_DELETE) ||
		check_enable_rls(table, InvalidOid, true) == RLS_ENABLED)
		return false;
	foreach_oid (member, tables_taking_rows(table))
		if (notices_overwrite(member))
			return false;
	return true;
}

/*
 * When the collision is in the last unique index of a table that nothing references, MySQL updates
 * the row in place. A child's unchanged keys are then not checked, and an UPDATE that waits for the
 * row still finds it. NULL if the row must be deleted, as when an id would have to be generated.
 */
static char *
overwrite_sql(const Insert *insert, List *indexes)
{
	const TableIndex *last = llast(indexes);
	List *assignments = NIL;

	if (!can_overwrite(insert->table))
		return NULL;

	/* An UPDATE fails if another transaction takes a second unique value first. Only keys are worth
	 * that. */
	if (list_length(indexes) > 1 && table_keys(insert->table)->end_count == 0)
		return NULL;
	foreach_ptr (Column, column, describe_columns(insert->table))
	{
		const char *name = quote_identifier(column->name);

		if (column->identity ||
			(column->facts.auto_increment && column_position(&last->columns, column->number) < 0))
			return NULL;
		if (!column->generated)
			assignments =
				lappend(assignments, parameter_for(insert, column) > 0
										 ? psprintf("%s = (SELECT %s FROM " NEW_ROW ")", name, name)
										 : psprintf("%s = DEFAULT", name));
	}
	return psprintf("UPDATE %s SET %s", indexed_rows_sql(insert->table), join(assignments, ", "));
}

static List *
resolutions(const Insert *insert, List *indexes)
{
	const char *table = indexed_rows_sql(insert->table);
	const char *overwrite =
		indexes != NIL && insert->statement->replace ? overwrite_sql(insert, indexes) : NULL;
	List *deleting = list_copy_head(indexes, list_length(indexes) - (overwrite != NULL));
	List *steps = NIL;

	if (indexes != NIL && !insert->statement->replace)
		return list_make1(upsert_sql(insert, indexes));
	if (deleting != NIL)
		steps = lappend(steps,
						resolution_sql(insert, psprintf("DELETE FROM %s", table), deleting, NULL));
	if (overwrite != NULL)
		steps = lappend(steps, resolution_sql(insert, overwrite, list_make1(llast(indexes)), NULL));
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

/* The INSERT for the row in the loop's parameters. */
static char *
one_row_sql(const Insert *insert, const char *alias, const char *conflict_clause)
{
	List *parameters = NIL;

	foreach_ptr (Column, column, list_concat_copy(insert->columns, insert->drawn))
		parameters =
			lappend(parameters,
					column->generated ? "DEFAULT" : psprintf("$%d", list_length(parameters) + 1));
	return quote_literal_cstr(
		psprintf("INSERT INTO %s%s (%s) VALUES (%s)%s%s", table_sql(insert->statement->table),
				 alias != NULL ? psprintf(" AS %s", quote_identifier(alias)) : "",
				 join(insert->names, ", "), join(parameters, ", "), conflict_clause,
				 returning_sql(insert->translation, insert->scope)));
}

/* Such an update could break a key and make a duplicate. Only UPDATE tells which InnoDB meets
 * first. */
static bool
may_update_unique_columns(const Insert *insert, const ScopeTable *table)
{
	foreach_ptr (TableIndex, index, unique_indexes(insert->table))
	{
		if (index->has_expression)
			return true;
		for (int i = 0; i < index->columns.count; i++)
			if (describe_column(insert->table, index->columns.numbers[i])->generated)
				return true;
		foreach_item (Assignment, assignment, insert->statement->assignments)
			if (column_position(&index->columns,
								assigned_column(table, assignment)->value->column->number) >= 0)
				return true;
	}
	return false;
}

/* PostgreSQL wants one index named. row_batch.c adds the others. */
static char *
batch_sql(const Insert *insert, bool by_error)
{
	List *indexes = unique_indexes(insert->table);

	if (indexes == NIL)
		return one_row_sql(insert, NULL, "");

	Scope *scope = insert->statement->assignments.count > 0 && !by_error && !in_load()
					   ? upsert_scope(insert, true)
					   : NULL;
	const char *alias = scope != NULL ? ((ScopeTable *) linitial(scope->tables))->sql_name : NULL;

	if (scope == NULL || strcmp(alias, "excluded") == 0 ||
		(table_keys(insert->table)->end_count > 0 &&
		 may_update_unique_columns(insert, linitial(scope->tables))))
		return one_row_sql(insert, NULL, " ON CONFLICT DO NOTHING");
	return one_row_sql(insert, alias,
					   psprintf(" ON CONFLICT (%s) DO UPDATE SET %s",
								index_parts_sql(linitial(indexes), ALL_PARTS),
								assignments_sql(scope)));
}

/* The rows that an INSERT routes to a partition do not pass where rehearsal.c could catch them. */
static void
refuse_partition_triggers(Oid table, List *searched_indexes)
{
	foreach_oid (member, is_partitioned(table) ? tables_taking_rows(table) : NIL)
		if (needs_rehearsal(member) || (searched_indexes != NIL && needs_key_watch(member)))
			refuse_feature(
				"IGNORE, REPLACE or an upsert on a partitioned table with a BEFORE INSERT trigger",
				NULL);
}

/* It also counts partial indexes, and those that a view or a partitioned table may hide. */
bool
may_meet_duplicates(Oid table)
{
	if (!OidIsValid(table))
		return false;
	foreach_ptr (TableIndex, index, table_indexes(table))
		if (index_is_unique(index))
			return true;
	return get_rel_relkind(table) != RELKIND_RELATION;
}

void
emit_insert_loop(const Insert *insert, List *indexes)
{
	refuse_partition_triggers(insert->table, indexes);

	bool by_error = indexes != NIL && checks_key_before_duplicate(insert->table);
	List *on_duplicate =
		list_concat(in_load() ? string_comparisons(insert) : NIL, resolutions(insert, indexes));

	if ((insert->query != NULL || insert->statement->rows.count >= MIN_BATCH_ROWS) &&
		get_rel_relkind(insert->table) == RELKIND_RELATION && !needs_rehearsal(insert->table))
		on_duplicate = lappend(on_duplicate, batch_sql(insert, by_error));
	insert->translation->outcome = OUTCOME_ROW_LOOP;
	emit(insert->translation,
		 "SELECT fkmysql.insert_rows(%s, %s, ARRAY[%s]::text[], skip_failures => %s, "
		 "duplicates_fail => %s)",
		 quote_literal_cstr(insert_source_sql(insert)),
		 one_row_sql(insert, NULL, indexes != NIL && !by_error ? " ON CONFLICT DO NOTHING" : ""),
		 join(on_duplicate, ", "), insert->statement->ignore ? "true" : "false",
		 by_error ? "true" : "false");
}
