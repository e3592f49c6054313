/*
 * Translates INSERT IGNORE, REPLACE and upserts.
 *
 * PostgreSQL's ON CONFLICT names one index, cannot delete, and cannot skip a row that breaks a key.
 * So IGNORE, REPLACE and ON DUPLICATE KEY UPDATE become a loop over the rows: see
 * execute/row_loop.c. Where there are many rows, the loop also gets a statement that it can feed
 * them to: see execute/row_batch.c.
 */
#include "translate/dml/insert.h"

#include "access/genam.h"
#include "access/table.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "commands/trigger.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "catalog/collation.h"
#include "catalog/exact_text.h"
#include "catalog/insert_triggers.h"
#include "catalog/loading.h"
#include "catalog/program.h"
#include "catalog/table_keys.h"
#include "column/rules.h"
#include "dialect/settings.h"

#define OLD_ROW "fkmysql_old"
#define ALL_PARTS 0

/* Fewer rows than this are not worth preparing a batch statement for. */
#define MIN_BATCH_ROWS 3

/* Returns the number of the loop's parameter that holds the column, or zero. */
static int
parameter_for(const Insert *insert, const Column *column)
{
	int position = 0;
	int found = 0;

	foreach_ptr (Column, given, insert->columns)
	{
		position++;
		found = given->number == column->number ? position : found;
	}
	return found;
}

/*
 * Returns the number of the parameter that holds the offered row: see execute/offered_row.c. Call
 * this after translating the assignments, which may add columns to the source.
 */
static int
offered_row_parameter(const Insert *insert)
{
	return list_length(insert->query != NULL ? insert->query->outputs : insert->columns) + 1;
}

/* Returns a WITH clause for the whole offered row as it would be stored, generated columns too. */
static char *
new_row_sql(const Insert *insert)
{
	int parameter = offered_row_parameter(insert);
	List *stored = NIL;
	List *all = list_make1("*");

	foreach_ptr (Column, column, describe_columns(insert->table))
	{
		const char *name = quote_identifier(column->name);

		if (column->generated)
			all = lappend(all, psprintf("(%s)::%s AS %s", column_expression_sql(column),
										format_type_with_typemod(column->base_type, column->typmod),
										name));
		else
			stored = lappend(stored, psprintf("($%d).%s", parameter, name));
	}
	return psprintf("WITH " NEW_ROW " AS (SELECT %s FROM (SELECT %s) stored)", join(all, ", "),
					join(stored, ", "));
}

/*
 * Returns the SQL of one part of an index, counting from one, or of ALL_PARTS. Exact output styles
 * are used, because an expression's constants must read back as they are.
 */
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

/*
 * Returns the FROM item for the rows that the table's unique indexes cover. They cover its
 * partitions, but not the tables that inherit from it.
 */
static char *
indexed_rows_sql(Oid table)
{
	return psprintf("%s%s", is_partitioned(table) ? "" : "ONLY ", qualified_name_of(table));
}

/*
 * Returns the condition that the column's value is no newly generated id, or NULL if none is
 * needed. A new id duplicates no row, even where stored ids have got ahead of their sequence.
 */
static char *
is_no_new_id_sql(const Insert *insert, const Column *column)
{
	if (column == NULL || !(column->facts.auto_increment || is_serial(column)))
		return NULL;

	int parameter = parameter_for(insert, column);
	bool zero_generates =
		column->facts.auto_increment && !sql_mode_has(setting_sql_mode, "NO_AUTO_VALUE_ON_ZERO");
	char *is_given = psprintf(zero_generates ? "$%d <> 0" : "$%d IS NOT NULL", parameter);
	const char *name = quote_identifier(column->name);
	int row = offered_row_parameter(insert);

	if (parameter == 0)
		is_given = "false";
	if (before_insert_triggers(insert->table) == NIL)
		return is_given;

	/* A trigger may give an id. Our own does too, but its counter follows the stored ids. */
	if (column->facts.auto_increment)
		return NULL;
	return psprintf("(%s OR ($%d).%s IS DISTINCT FROM ($%d).%s)", is_given, row, name, row + 1,
					name);
}

/*
 * Returns the condition that a stored row equals the new one in one part of the index, counting
 * from zero. It compares with the index's own operator and collation. Under an ICU collation that
 * operator is written as a user would write it, so that it is rechecked and finds no clashing row.
 */
static char *
same_part_sql(const TableIndex *index, Relation relation, int part)
{
	const char *sql = index_parts_sql(index, part + 1);
	Oid type = relation->rd_opcintype[part];
	Oid equality =
		get_opfamily_member(relation->rd_opfamily[part], type, type, BTEqualStrategyNumber);
	Oid schema =
		GetSysCacheOid1(OPEROID, Anum_pg_operator_oprnamespace, ObjectIdGetDatum(equality));
	Oid collation = relation->rd_indcollation[part];

	if (!OidIsValid(equality))
		refuse_feature("REPLACE or an upsert on a unique index that is not a B-tree", NULL);

	const char *symbol = psprintf("OPERATOR(%s.%s)", quote_identifier(get_namespace_name(schema)),
								  get_opname(equality));

	if (equality == TextEqualOperator && is_exact_collation(collation))
		collation = C_COLLATION_OID;
	else if (equality == TextEqualOperator && collation_ignores_differences(collation))
		symbol = "=";
	return psprintf("(%s)%s%s %s (SELECT %s FROM " NEW_ROW ")", sql,
					OidIsValid(collation) ? " COLLATE " : "",
					OidIsValid(collation) ? generate_collation_name(collation) : "", symbol, sql);
}

/* Returns the condition that a stored row has the same values in the index as the new row. */
static char *
same_key_sql(const Insert *insert, const TableIndex *index)
{
	Relation relation = index_open(index_to_search(index), AccessShareLock);
	List *conditions = NIL;

	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(relation); i++)
	{
		AttrNumber number = relation->rd_index->indkey.values[i];
		char *is_given =
			is_no_new_id_sql(insert, number > 0 ? describe_column(insert->table, number) : NULL);

		conditions = lappend(conditions, same_part_sql(index, relation, i));
		if (is_given != NULL)
			conditions = lappend(conditions, is_given);
	}
	index_close(relation, NoLock);
	return join(conditions, " AND ");
}

/*
 * Returns SQL that reads a column of the row that the new one collides with first, in InnoDB's
 * order.
 */
static char *
duplicate_sql(const Insert *insert, List *indexes, const char *column)
{
	List *searches = NIL;

	foreach_ptr (TableIndex, index, indexes)
		searches = lappend(searches,
						   psprintf("(SELECT %s FROM %s WHERE %s)", column,
									indexed_rows_sql(insert->table), same_key_sql(insert, index)));
	return psprintf("COALESCE(%s)", join(searches, ", "));
}

/* Returns the condition that the view shows the duplicate. MySQL's REPLACE deletes no other row. */
static char *
is_shown_sql(const Insert *insert)
{
	const char *in_table = is_partitioned(insert->table)
							   ? psprintf(" AND %s = (SELECT partition FROM " OLD_ROW ")",
										  address_name(insert->base->address))
							   : "";

	return psprintf("EXISTS (SELECT FROM %s shown WHERE %s = (SELECT address FROM " OLD_ROW ")%s)",
					merged_view_sql(insert->view),
					address_name((AttrNumber) (insert->base->address + 1)), in_table);
}

/*
 * Returns a quoted statement that applies the action, an UPDATE or DELETE, to the row that the new
 * one collides with. If columns are given to compare, the statement returns whether they are as
 * they were.
 */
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
	if (insert->view != NULL && as_insert(insert->statement)->replace &&
		current_dialect()->id != DIALECT_MARIADB)
		condition = psprintf("%s AND %s", condition, is_shown_sql(insert));
	if (compared != NULL)
		returning =
			psprintf(" RETURNING record_image_eq(ROW(%s), (SELECT ROW(%s) FROM %s WHERE %s))",
					 compared, compared, indexed_rows_sql(insert->table), condition);

	/* Test the key too: after a wait, older minor releases match a ctid to any later version. */
	foreach_ptr (TableIndex, index, indexes)
		keys = lappend(keys, same_key_sql(insert, index));
	return quote_literal_cstr(
		psprintf("%s, " OLD_ROW " (address) AS (SELECT %s) %s WHERE %s AND (%s) IS TRUE%s",
				 new_row_sql(insert), address, action, condition, join(keys, " OR "), returning));
}

/*
 * Returns the tables of the source query that an upsert's assignments can read. There are none if
 * the query has groups or is a set operation.
 */
static List *
readable_tables(const ResolvedQuery *query)
{
	return query == NULL || query->scope->is_grouped || query->scope->select == NULL ||
				   query->scope->select->branches.count > 0
			   ? NIL
			   : query->scope->tables;
}

/*
 * Returns the SQL that reads a column of the offered row. In a batch, a value that nothing changes
 * is read from its parameter, because reading "excluded" takes the SELECT privilege.
 */
static char *
offered_column_sql(const Insert *insert, const Column *column, bool in_batch)
{
	const char *name = quote_identifier(column->name);

	if (!in_batch)
		return psprintf("(SELECT %s FROM " NEW_ROW ")", name);
	if (column->generated || column->facts.auto_increment || column_is_normalized(column) ||
		parameter_for(insert, column) == 0)
		return psprintf("excluded.%s", name);
	return psprintf("($%d)::%s", parameter_for(insert, column),
					format_type_with_typemod(column->base_type, column->typmod));
}

static ScopeTable *
offered_row(const Insert *insert, Scope *scope, bool in_batch)
{
	const char *alias = as_insert(insert->statement)->row_alias;
	ScopeTable *row =
		add_scope_table(new_scope(scope->resolver, NULL), NULL, alias != NULL ? alias : NEW_ROW);

	foreach_ptr (Column, column, describe_columns(insert->table))
		if (name_in_statement(insert, column) != NULL)
			add_scope_column(row, name_in_statement(insert, column),
							 as_if_stored(column, offered_column_sql(insert, column, in_batch)));
	return row;
}

/* Returns the scope for an upsert's assignments. Its first table is the one that they change. */
static Scope *
upsert_scope(const Insert *insert, bool in_batch)
{
	const InsertStatement *clauses = as_insert(insert->statement);
	Scope *scope = insert_table_scope(insert);
	ScopeTable *row = offered_row(insert, scope, in_batch);

	scope->resolver->inserted = row;
	if (clauses->row_alias_columns.count > 0 && clauses->row_alias_columns.count != insert->given)
		raise_error(ERROR_VALUE_COUNT, &(ErrorSubject){.value = "1"}, NULL);
	if (clauses->row_alias_columns.count > 0)
	{
		ScopeTable *renamed = add_scope_table(scope, NULL, clauses->row_alias);

		foreach_ptr (Column, column, list_truncate(list_copy(insert->columns), insert->given))
			add_scope_column(
				renamed, clauses->row_alias_columns.items[list_length(renamed->columns)],
				scope_column_named(row->columns, name_in_statement(insert, column))->value);
		scope->columns = list_concat_copy(scope->columns, renamed->columns);
	}
	else if (clauses->row_alias != NULL)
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
	foreach_item (Assignment, assignment, as_insert(statement)->on_duplicate)
		assigned = lappend(assigned, pstrdup(quote_identifier(
										 assigned_column(table, assignment)->value->column->name)));
	return resolution_sql(insert,
						  psprintf("UPDATE %s AS %s SET %s", indexed_rows_sql(insert->table),
								   quote_identifier(table->sql_name), assignments_sql(scope)),
						  indexes, join(assigned, ", "));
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

/*
 * Returns whether REPLACE may update a row in place without anything noticing. REPLACE takes the
 * rights to insert and to delete, so the UPDATE must also be within the user's rights.
 */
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
 * Returns the UPDATE with which REPLACE overwrites a row, or NULL if the row must be deleted, as
 * when an id would have to be generated. When the collision is in the last unique index of a table
 * that nothing references, MySQL updates the row in place. A child's unchanged keys are then not
 * checked, and an UPDATE that waits for the row still finds it.
 */
static char *
overwrite_sql(const Insert *insert, List *indexes)
{
	const TableIndex *last = llast(indexes);
	List *assignments = NIL;

	if (!can_overwrite(insert->table))
		return NULL;

	/*
	 * An UPDATE fails if another transaction takes a second unique value first. That risk is worth
	 * taking only for a table that has foreign keys.
	 */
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
				lappend(assignments, psprintf("%s = (SELECT %s FROM " NEW_ROW ")", name, name));
	}
	return psprintf("UPDATE %s SET %s", indexed_rows_sql(insert->table), join(assignments, ", "));
}

static List *
resolutions(const Insert *insert, List *indexes)
{
	bool replaces = as_insert(insert->statement)->replace;
	const char *table = indexed_rows_sql(insert->table);
	const char *overwrite = indexes != NIL && replaces ? overwrite_sql(insert, indexes) : NULL;
	List *deleting = list_copy_head(indexes, list_length(indexes) - (overwrite != NULL));
	List *steps = NIL;

	if (indexes != NIL && !replaces)
		return list_make1(upsert_sql(insert, indexes));
	if (deleting != NIL)
		steps = lappend(steps,
						resolution_sql(insert, psprintf("DELETE FROM %s", table), deleting, NULL));
	if (overwrite != NULL)
		steps = lappend(steps, resolution_sql(insert, overwrite, list_make1(llast(indexes)), NULL));
	return steps;
}

/*
 * Returns whether a broken key could come before a duplicate, because InnoDB checks a key before it
 * adds the entry to the key's index. ON CONFLICT would never get to the key; a plain INSERT's error
 * tells which is first.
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

/*
 * Returns whether the function may write something that a rollback would undo. A rollback takes
 * nothing back from our own functions, or from the built-in ones named here.
 */
static bool
is_writer(Oid function, void *context)
{
	if (func_volatile(function) != PROVOLATILE_VOLATILE ||
		get_func_namespace(function) == extension_objects()->schema)
		return false;
	return function >= FirstNormalObjectId ||
		   !is_one_of(get_func_name(function), "nextval random gen_random_uuid clock_timestamp");
}

static bool
calls_writer(Node *node, void *context)
{
	return node != NULL && (check_functions_in_node(node, is_writer, NULL) ||
							expression_tree_walker(node, calls_writer, NULL));
}

/*
 * Returns whether a default or a PostgreSQL trigger may write before the row is stored. A failed
 * INSERT would undo those writes, though the row that they gave is used all the same.
 */
static bool
writes_before_row(const Insert *insert)
{
	foreach_oid (function, before_insert_triggers(insert->table))
		if (known_program(function)->kind != KW_TRIGGER)
			return true;
	foreach_ptr (Column, column, describe_columns(insert->table))
		if ((parameter_for(insert, column) == 0 || is_serial(column)) &&
			calls_writer(column_expression(column), NULL))
			return true;
	return false;
}

/* Returns the quoted INSERT for the one row that is in the loop's parameters. */
static char *
one_row_sql(const Insert *insert, const char *alias, const char *conflict_clause)
{
	List *parameters = NIL;

	foreach_ptr (Column, column, insert->columns)
	{
		char *value = psprintf("$%d", list_length(parameters) + 1);

		if (column->generated)
			value = "DEFAULT";
		else if (insert->draws_serial && column->not_null && is_serial(column))
			value = psprintf("COALESCE(%s, %s)", value, sql_of(insert->scope, default_of(column)));
		parameters = lappend(parameters, value);
	}
	return quote_literal_cstr(
		psprintf("INSERT INTO %s%s (%s) VALUES (%s)%s%s", insert_target_sql(insert),
				 alias != NULL ? psprintf(" AS %s", quote_identifier(alias)) : "",
				 join(insert->names, ", "), join(parameters, ", "), conflict_clause,
				 returning_sql(insert->translation, insert->scope)));
}

/*
 * Returns whether the upsert may change a value in a unique index. Such an update could both break
 * a key and make a duplicate, and only an UPDATE statement tells which InnoDB meets first.
 */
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
		foreach_item (Assignment, assignment, as_insert(insert->statement)->on_duplicate)
			if (column_position(&index->columns,
								assigned_column(table, assignment)->value->column->number) >= 0)
				return true;
	}
	return false;
}

/*
 * Returns whether generated ids rule out ON CONFLICT DO UPDATE. It could not tell a serial's new
 * ids from those that other rows give, nor tell the counter that an update has stored one of its
 * ids.
 */
static bool
new_ids_need_the_loop(const Insert *insert, const char *assignments)
{
	foreach_ptr (Column, column, describe_columns(insert->table))
		if (column->facts.auto_increment &&
			strstr(assignments, offered_column_sql(insert, column, true)) != NULL)
			return true;
	return insert->draws_serial;
}

/*
 * Returns the quoted INSERT that takes a batch of rows. Its ON CONFLICT DO UPDATE names one index,
 * as PostgreSQL demands, and execute/row_batch.c adds the others.
 */
static char *
batch_sql(const Insert *insert, bool by_error)
{
	List *indexes = unique_indexes(insert->table);

	if (indexes == NIL)
		return one_row_sql(insert, NULL, "");

	Scope *scope = as_insert(insert->statement)->on_duplicate.count > 0 && !by_error && !in_load()
					   ? upsert_scope(insert, true)
					   : NULL;
	const char *alias = scope != NULL ? ((ScopeTable *) linitial(scope->tables))->sql_name : NULL;

	const char *assignments = scope != NULL ? assignments_sql(scope) : NULL;

	if (scope == NULL || strcmp(alias, "excluded") == 0 ||
		new_ids_need_the_loop(insert, assignments) ||
		(table_keys(insert->table)->end_count > 0 &&
		 may_update_unique_columns(insert, linitial(scope->tables))))
		return one_row_sql(insert, NULL, " ON CONFLICT DO NOTHING");
	return one_row_sql(insert, alias,
					   psprintf(" ON CONFLICT (%s) DO UPDATE SET %s",
								index_parts_sql(linitial(indexes), ALL_PARTS), assignments));
}

/*
 * Raises an error if a partition has a BEFORE INSERT trigger that the loop would need to watch. The
 * rows that an INSERT routes to a partition meet its triggers where nothing can watch them.
 */
static void
refuse_partition_triggers(Oid table, List *searched_indexes)
{
	foreach_oid (member, is_partitioned(table) ? tables_taking_rows(table) : NIL)
		if (has_mysql_before_insert(member) ||
			(searched_indexes != NIL && before_insert_triggers(member) != NIL))
			refuse_feature(
				"IGNORE, REPLACE or an upsert on a partitioned table with a BEFORE INSERT trigger",
				NULL);
}

/*
 * Returns whether an INSERT into the table could meet a duplicate. Partial indexes count, as do
 * those that a view or a partitioned table may hide.
 */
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
emit_insert_loop(Insert *insert, List *indexes)
{
	refuse_partition_triggers(insert->table, indexes);

	bool by_error =
		indexes != NIL && checks_key_before_duplicate(insert->table) && !writes_before_row(insert);
	List *on_duplicate = resolutions(insert, indexes);

	/* The assignments have now added their columns to the source. */
	const char *source = insert_source_sql(insert);

	if ((insert->query != NULL || as_insert(insert->statement)->rows.count >= MIN_BATCH_ROWS) &&
		get_rel_relkind(insert->table) == RELKIND_RELATION &&
		!has_mysql_before_insert(insert->table))
		on_duplicate = lappend(on_duplicate, batch_sql(insert, by_error));
	insert->translation->outcome = OUTCOME_ROW_LOOP;
	emit(insert->translation,
		 "SELECT fkmysql.insert_rows(%s, %s, ARRAY[%s]::text[], skip_failures => %s, "
		 "duplicates_fail => %s)",
		 quote_literal_cstr(source),
		 one_row_sql(insert, NULL, indexes != NIL && !by_error ? " ON CONFLICT DO NOTHING" : ""),
		 join(on_duplicate, ", "), as_insert(insert->statement)->ignore ? "true" : "false",
		 by_error ? "true" : "false");
}
