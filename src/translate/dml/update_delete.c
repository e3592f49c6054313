/*
 * Translates UPDATE and DELETE. With IGNORE, or several tables, they become a loop: see
 * execute/change_loop.c.
 */
#include "translate/dml/change.h"

#include "utils/lsyscache.h"

#include "catalog/extension.h"
#include "catalog/members.h"
#include "catalog/view.h"
#include "dialect/settings.h"

/* A loop knows a row by its tableoid and its ctid. */
#define ADDRESS_COLUMNS 2

/*
 * Returns whether MySQL would sort, and so choose all the rows before it deletes any, and not test
 * them again. An equality on an indexed column spares it the sort, and every column that a cascade
 * sets is indexed.
 */
static bool
chooses_rows_first(const Statement *statement)
{
	const ChangeStatement *clauses = as_change(statement);
	Span where = clauses->where != NULL ? clauses->where->span : (Span){0};

	return clauses->order.count > 0 && span_find(where, '=', SYMBOL_NULL_SAFE_EQUAL) == where.end;
}

static char *
action_sql(const Change *change)
{
	return change->statement->kind == STATEMENT_DELETE
			   ? psprintf("%sDELETE FROM %s", change->with, change->from)
			   : psprintf("%sUPDATE %s SET %s", change->with, change->from,
						  assignments_sql(change->scope));
}

/* Returns the value to sort by, or NULL for a constant, which orders nothing. */
static const Value *
sort_key_of(const Change *change, const SortKey *key)
{
	change->scope->clause = "order clause";

	const Value *value = resolve(change->scope, key->expression);

	return value->reads_rows || value->is_volatile ? as_sort_key(value) : NULL;
}

static void
emit_statement(const Change *change)
{
	const Statement *statement = change->statement;
	const ChangeStatement *clauses = as_change(statement);
	const char *condition = change->condition;
	StringInfo directions = makeStringInfo();
	StringInfo keys = makeStringInfo();

	foreach_item (SortKey, key, clauses->order)
	{
		const Value *value = sort_key_of(change, key);

		if (value == NULL)
			continue;
		appendStringInfoChar(directions,
							 (chooses_rows_first(statement) ? "AD" : "ad")[key->descending]);
		appendStringInfo(keys, ", %s", sql_of(change->scope, value));
	}
	if (keys->len > 0 || clauses->limit != NULL)
		condition = psprintf("(%s) AND fkmysql.in_order(%s, '%s'%s)", condition,
							 clauses->limit != NULL && strlen(clauses->limit) < 19 ? clauses->limit
																				   : "NULL",
							 directions->data, keys->len > 0 ? keys->data : ", 0");
	change->translation->outcome = OUTCOME_LAST_STEP;
	emit(change->translation, "%s WHERE %s%s", action_sql(change), condition,
		 returning_sql(change->translation, change->scope));
}

/* Returns the sort key that gives the order of one column of a target's index. */
static char *
index_order_sql(const Change *change, const Target *target, const TableIndex *index, int position)
{
	const Column *column = describe_column(target->table, index->columns.numbers[position]);
	const char *sql = quote_qualified_identifier(
		target->named->sql_name,
		target->view != NULL
			? address_name((AttrNumber) (target->base->address + ADDRESS_COLUMNS + position))
			: column->name);

	/* Version 1.0 has no function that gives a SET's bits. */
	if (is_enumerated(column) &&
		(column->type.family == FAMILY_ENUM || extension_objects()->has_runtime))
		sql = sql_of(change->scope, as_sort_key(column_value(column, sql, false)));
	return psprintf("%s%s", sql, index->descending[position] ? " DESC" : "");
}

static List *
sort_keys_sql(const Change *change)
{
	List *keys = NIL;

	foreach_item (SortKey, key, as_change(change->statement)->order)
	{
		const Value *value = sort_key_of(change, key);

		keys = value != NULL ? lappend(keys, sql_of(change->scope, sort_clause(value, key))) : keys;
	}
	return keys;
}

/* MySQL follows a view's ORDER BY only in a write to one table, and MariaDB only in the others. */
static List *
view_order_sql(const Change *change, const Target *target)
{
	const ChangeStatement *clauses = as_change(change->statement);
	List *keys = NIL;

	if (target->view == NULL || clauses->order.count > 0 ||
		(current_dialect()->id == DIALECT_MARIADB) !=
			(clauses->multi_table || target->view->is_join))
		return NIL;
	foreach_ptr (SortOutput, key, target->view->order)
		keys = lappend(
			keys,
			psprintf("%s%s NULLS %s",
					 quote_qualified_identifier(target->named->sql_name, address_name(key->output)),
					 key->descending ? " DESC" : "", key->nulls_first ? "FIRST" : "LAST"));
	return keys;
}

static char *
order_sql(const Change *change, List *keys, const Target *first)
{
	const TableIndex *clustered = clustered_index(table_indexes(first->table));

	keys = list_concat(keys, view_order_sql(change, first));
	for (int i = 0; clustered != NULL && i < clustered->columns.count; i++)
		keys = lappend(keys, index_order_sql(change, first, clustered, i));
	return keys != NIL ? psprintf(" ORDER BY %s", join(keys, ", ")) : "";
}

static int
position_of(const Change *change, const ScopeTable *table)
{
	int position = 0;

	while (list_nth(change->scope->tables, position) != table)
		position++;
	return position;
}

/* An outer join takes an UPDATE in MariaDB. In MySQL it does so only among several tables. */
static bool
takes_change(const MergedView *view, const Statement *statement)
{
	bool is_mariadb = current_dialect()->id == DIALECT_MARIADB;

	if (statement->kind != STATEMENT_DELETE)
		return !view->is_outer_join || is_mariadb || as_change(statement)->multi_table;
	return !view->is_outer_join && !(is_mariadb && view->has_read_only_view);
}

static void
require_updatable(const Change *change, Oid table, const MergedView *view)
{
	if (view != NULL ? !takes_change(view, change->statement) : is_never_updatable(table))
		raise_error(ERROR_VIEW_NOT_UPDATABLE,
					&(ErrorSubject){.table = mysql_table_name(table),
									.kind = change->statement->kind == STATEMENT_DELETE ? "DELETE"
																						: "UPDATE"},
					NULL);
}

static void
open_view(Change *change, Target *target)
{
	const ChangeStatement *clauses = as_change(change->statement);
	bool deletes = change->statement->kind == STATEMENT_DELETE;
	ErrorSubject subject = view_subject(target->table);
	StandIn *stand_in = palloc(sizeof(StandIn));
	Resolver *resolver = change->scope->resolver;

	if (deletes && target->view->is_join)
		raise_error(ERROR_JOIN_VIEW_DELETE, &subject, NULL);
	if (target->view->is_join && current_dialect()->id != DIALECT_MARIADB &&
		(clauses->order.count > 0 || clauses->limit != NULL))
		raise_error(ERROR_JOIN_VIEW_ORDER,
					&(ErrorSubject){.kind = clauses->order.count > 0 ? "ORDER BY" : "LIMIT"}, NULL);
	require_write_beneath(target->view, deletes ? ACL_DELETE : ACL_UPDATE,
						  target->view->is_join ? "a write to a join"
												: "IGNORE or a multi-table write");
	if (!target->view->is_join)
		target->base = linitial(target->view->tables);
	target->table = target->base != NULL ? target->base->oid : InvalidOid;
	*stand_in = (StandIn){target->named->source, merged_view_sql(target->view)};
	resolver->stand_ins = lappend(resolver->stand_ins, stand_in);
	change->from = sql_of(change->scope,
						  resolve_from(new_scope(resolver, change->scope->outer), clauses->from));
}

/* Returns the column of a table that an assignment changes. Through a join, that settles the table.
 */
static const Column *
changed_column(Target *target, const Assignment *assignment)
{
	const ScopeColumn *named = assigned_column(target->named, assignment);

	if (target->view == NULL)
		return named->value->column;

	const ViewColumn *column = view_column_named(target->view, named->name);
	ErrorSubject subject = view_subject(target->view->oid);

	if (column->table == NULL)
		raise_error(ERROR_COLUMN_NOT_UPDATABLE, &(ErrorSubject){.column = column->name}, NULL);
	if (target->base != NULL && target->base != column->table)
		raise_error(ERROR_JOIN_VIEW_TABLES, &subject, NULL);
	target->base = column->table;
	target->table = column->table->oid;
	return column->origin;
}

/*
 * Returns the target for a table, adding it if it is new. Targets are kept in the order of the
 * statement's tables.
 */
static Target *
target_for(Change *change, const ScopeTable *named)
{
	Target *target = palloc0(sizeof(Target));
	int at = 0;

	foreach_ptr (Target, known, change->targets)
	{
		if (known->named == named)
			return known;
		at += position_of(change, known->named) < position_of(change, named);
	}
	if (named->source == NULL)
		refuse_feature("a write to a derived table", NULL);
	target->named = named;
	target->table = require_table(change->translation, named->source->table);
	target->view = merge_view(target->table);
	require_updatable(change, target->table, target->view);
	if (target->view != NULL)
		open_view(change, target);
	else if (!rows_have_addresses(target->table))
		refuse_feature("IGNORE or a multi-table write on a view or a foreign table", NULL);
	change->targets = list_insert_nth(change->targets, at, target);
	return target;
}

static const ScopeTable *
table_named(const Change *change, const char *name)
{
	foreach_ptr (ScopeTable, table, change->scope->tables)
		if (same_name(table->name, name))
			return table;
	raise_error(ERROR_UNKNOWN_TABLE,
				&(ErrorSubject){.table = name,
								.name = change->statement->kind == STATEMENT_DELETE ? "MULTI DELETE"
																					: "field list"},
				NULL);
}

static const ScopeTable *
table_with_column(const Change *change, const char *name)
{
	const ScopeColumn *column = scope_column_named(change->scope->columns, name);

	foreach_ptr (ScopeTable, table, change->scope->tables)
		if (list_member_ptr(table->columns, column))
			return table;
	return linitial(change->scope->tables);
}

static Target *
target_of(Change *change, const Assignment *assignment)
{
	return target_for(change, assignment->qualifier != NULL
								  ? table_named(change, assignment->qualifier)
								  : table_with_column(change, assignment->name));
}

/*
 * Returns a column that the value just resolved has read, if MySQL's plan may decide what it holds
 * then. Otherwise returns NULL. Either way it forgets the reads, ready for the next value.
 */
static const ScopeColumn *
take_open_read(Change *change, const Assignment *current)
{
	const Target *target = target_of(change, current);
	const ScopeColumn *found = NULL;

	foreach_item (Assignment, assignment, as_change(change->statement)->assignments)
	{
		const Target *owner = target_of(change, assignment);
		const ScopeColumn *column = assigned_column(owner->named, assignment);

		if (column->was_read && (assignment < current || owner->table != target->table))
			found = column;
		if (found == NULL && assignment < current && owner->view != NULL)
			found = dependent_that_was_read(
				&(ViewAssignments){.view = owner->view, .table = owner->named}, column);
	}
	foreach_ptr (Target, owner, change->targets)
		foreach_ptr (ScopeColumn, column, owner->named->columns)
			column->was_read = false;
	return found;
}

/* Makes a column read as what an assignment has given it. */
static void
show_to_later_assignments(const Change *change, ScopeColumn *named, const Column *column,
						  const Value *value)
{
	const Value *given = value != NULL ? value : default_of(column);
	Value *stored =
		unconstify(Value *, as_if_stored(column, psprintf("(%s)", sql_of(change->scope, given))));

	stored->is_volatile = given->is_volatile;
	named->value = stored;
	named->is_repeated = true;
}

/*
 * Gives each target its assignments, and returns the SQL of their values. The source query outputs
 * those after the rows' addresses.
 */
static List *
plan_assignments(Change *change)
{
	List *values = NIL;
	const ScopeColumn *open_read = NULL;
	ViewAssignments through = {0};

	change->scope->clause = "field list";
	foreach_item (Assignment, assignment, as_change(change->statement)->assignments)
		target_of(change, assignment);
	foreach_item (Assignment, assignment, as_change(change->statement)->assignments)
	{
		Target *target = target_of(change, assignment);

		changed_column(target, assignment);
		foreach_ptr (ScopeColumn, column, target->named->columns)
			column->was_read = false;
	}

	const Target *leading = leading_target(change);

	foreach_item (Assignment, assignment, as_change(change->statement)->assignments)
	{
		Target *target = target_of(change, assignment);
		const Column *column = changed_column(target, assignment);
		const Value *value = value_for_column(change->scope, column, assignment->value, true);
		const char *start = psprintf("%s = ", quote_identifier(column->name));

		/* A column's last assignment counts. */
		foreach_ptr (char, earlier, list_copy(target->assignments))
			if (strncmp(earlier, start, strlen(start)) == 0)
				target->assignments = list_delete_ptr(target->assignments, earlier);
		values = value != NULL ? lappend(values, sql_of(change->scope, value)) : values;
		target->assignments =
			lappend(target->assignments,
					psprintf("%s = %s", quote_identifier(column->name),
							 value != NULL
								 ? psprintf("$%d", ADDRESS_COLUMNS * list_length(change->targets) +
													   list_length(values))
								 : "DEFAULT"));

		ScopeColumn *named = assigned_column(target->named, assignment);

		refuse_stale_reads(&through);
		if (open_read == NULL && is_in_join(change, target))
			open_read = take_open_read(change, assignment);
		if (target != leading || column->generated)
			continue;
		through.view = target->view;
		through.table = target->named;
		show_to_later_assignments(change, named, column, value);
		spread_assignment(&through, change->scope, named);
	}
	if (open_read != NULL)
		ereport(WARNING,
				errmsg("an UPDATE of a join reads column \"%s\", which it also changes",
					   open_read->name),
				errdetail(
					"In MySQL, the plan decides whether that gives the old value or the new one."),
				errhint("For the new value, repeat its expression."));
	return values;
}

/*
 * Returns the UPDATE or DELETE for one row of a target. The given parameter holds the row's ctid,
 * and the one before it holds the tableoid.
 */
static char *
step_sql(const Change *change, const Target *target, int parameter)
{
	const Statement *statement = change->statement;
	const ChangeStatement *clauses = as_change(statement);
	const char *table = target->view != NULL ? qualified_name_of(target->table)
											 : table_sql(target->named->source->table);
	const char *address = psprintf("tableoid = $%d AND ctid = $%d", parameter - 1, parameter);

	if (change->passes_values)
		return target->assignments != NIL ? psprintf("UPDATE %s SET %s WHERE %s", table,
													 join(target->assignments, ", "), address)
										  : psprintf("DELETE FROM %s WHERE %s", table, address);

	/* An earlier row's cascade may have changed this one so that it no longer matches. */
	bool tests_again = clauses->where != NULL && !chooses_rows_first(statement) &&
					   !span_contains(clauses->where->span, KW_SELECT, KW_RAND, SYMBOL_ASSIGN);

	return psprintf("%s WHERE %s AND (%s)", action_sql(change), address,
					tests_again ? change->condition : "true");
}

/* Returns the two columns that have the tableoid and the ctid of a target's row. */
static List *
address_sql(const Target *target)
{
	const char *table = target->named->sql_name;

	if (target->view == NULL)
		return list_make2(quote_qualified_identifier(table, "tableoid"),
						  quote_qualified_identifier(table, "ctid"));
	return list_make2(
		quote_qualified_identifier(table, address_name(target->base->address)),
		quote_qualified_identifier(table, address_name((AttrNumber) (target->base->address + 1))));
}

static void
emit_loop(Change *change)
{
	const ChangeStatement *clauses = as_change(change->statement);
	List *order = sort_keys_sql(change);
	List *values = change->passes_values ? plan_assignments(change) : NIL;
	List *addresses = NIL;
	List *steps = NIL;
	List *updated = NIL;

	/* Each value of one table's UPDATE should see the rows before it, but here all are computed
	 * first. */
	if (values != NIL && !clauses->multi_table && change->scope->resolver->calls_with_effects > 0 &&
		!((Target *) linitial(change->targets))->view->is_join)
		refuse_feature(
			"UPDATE IGNORE through a view, with a function that reads tables or variables", NULL);
	foreach_item (TableName, name, clauses->delete_targets)
		target_for(change, table_named(change, name->name));
	if (change->targets == NIL)
		target_for(change, linitial(change->scope->tables));
	change->translation->outcome = OUTCOME_ROW_LOOP;
	returning_sql(change->translation, change->scope);
	foreach_ptr (Target, target, change->targets)
	{
		addresses = list_concat(addresses, address_sql(target));
		steps =
			lappend(steps, quote_literal_cstr(step_sql(change, target, list_length(addresses))));
		if (target->assignments != NIL)
			updated = lappend(updated, quote_literal_cstr(qualified_name_of(target->table)));
	}

	const char *limit = clauses->limit != NULL ? psprintf(" LIMIT %s", clauses->limit) : "";
	const char *source =
		psprintf("%sSELECT %s FROM %s WHERE %s%s%s", change->with,
				 join(list_concat(addresses, values), ", "), change->from, change->condition,
				 order_sql(change, order, linitial(change->targets)), limit);

	emit(change->translation,
		 "SELECT fkmysql.change_rows(%s, ARRAY[%s], ARRAY[%s]::regclass[], skip_failures => %s)",
		 quote_literal_cstr(source), join(steps, ", "), join(updated, ", "),
		 clauses->ignore ? "true" : "false");
}

/*
 * Returns whether the conditions read the first column of an index, as sql_safe_updates demands.
 * Call this when only the conditions have been resolved.
 */
static bool
searches_by_key(const Change *change)
{
	foreach_ptr (ScopeTable, table, change->scope->tables)
		foreach_ptr (ScopeColumn, named, table->columns)
		{
			const Column *column = named->was_read ? column_beneath(named) : NULL;

			foreach_ptr (TableIndex, index, column != NULL ? table_indexes(column->table) : NIL)
				if (index->columns.numbers[0] == column->number)
					return true;
		}
	return false;
}

/* The planner's hook needs a LIMIT that is constant, so a bound one is written in. */
static void
settle_bound_limit(const Statement *statement)
{
	const Term *limit = as_change(statement)->limit_variable;

	if (limit == NULL || limit->kind != TERM_PARAMETER)
		return;
	type_parameter_as(parameter_value(limit), BOUND_INTEGER);
	edit_change(unconstify(Statement *, statement))->limit =
		psprintf(INT64_FORMAT, bound_row_count(parameter_number(limit)));
}

void
translate_change(Translation *translation)
{
	settle_bound_limit(translation->statement);

	const Statement *statement = translation->statement;
	const ChangeStatement *clauses = as_change(statement);
	Scope *queries = statement_scope(translation);
	Change change = {.translation = translation,
					 .statement = statement,
					 .with = sql_of(queries, resolve_with(queries, &clauses->with)),
					 .scope = new_scope(queries->resolver, queries)};
	bool is_safe_mode = false;
	Oid table = clauses->multi_table ? InvalidOid : require_table(translation, statement->table);
	const MergedView *view = merge_view(table);

	require_updatable(&change, table, view);
	change.passes_values = clauses->multi_table || view != NULL;
	change.from = sql_of(queries, resolve_from(change.scope, clauses->from));
	if (!clauses->multi_table && ((ScopeTable *) linitial(change.scope->tables))->source == NULL)
		refuse_feature("a write to a derived table", NULL);
	change.scope->clause = "where clause";
	change.condition = clauses->where != NULL
						   ? sql_of(queries, resolve_condition(change.scope, clauses->where))
						   : "true";
	if (variable_value("@@sql_safe_updates") != NULL &&
		parse_bool(variable_value("@@sql_safe_updates"), &is_safe_mode) && is_safe_mode &&
		clauses->limit == NULL && !searches_by_key(&change))
		raise_error(ERROR_UNSAFE_UPDATE, &(ErrorSubject){0}, NULL);
	if (clauses->ignore || clauses->multi_table || (view != NULL && view->is_join))
		emit_loop(&change);
	else
		emit_statement(&change);
}
