/* UPDATE and DELETE. With IGNORE, or several tables, they become a loop: see row_loop.c. */
#include "translate/internal.h"

#include "catalog/pg_inherits.h"
#include "utils/lsyscache.h"

/* A table that a loop changes. */
typedef struct Target
{
	const TableReference *reference;
	Oid table;
	List *assignments;
} Target;

/* MySQL assigns from left to right, so a later expression sees an earlier one's result. */
char *
assignments_sql(const Translation *translation, Oid table)
{
	Expression context = {.translation = translation};
	List *assignments = NIL;
	List *names = NIL;

	foreach_item (Assignment, assignment, translation->statement->assignments)
	{
		const Column *column = target_column(table, assignment->name);
		const char *value = value_sql(&context, column, assignment->value);

		if (column != NULL && strcmp(value, "DEFAULT") != 0)
			context.substitutions =
				add_substitution(context.substitutions, column->name,
								 psprintf("CAST(%s AS %s)", value, base_type_sql(column)));
		for (int i = list_length(names) - 1; i >= 0; i--)
			if (same_name(list_nth(names, i), assignment->name))
			{
				names = list_delete_nth_cell(names, i);
				assignments = list_delete_nth_cell(assignments, i);
			}
		names = lappend(names, pstrdup(assignment->name));
		assignments = lappend(assignments, psprintf("%s = %s",
													column != NULL ? quote_identifier(column->name)
																   : column_sql(assignment->name),
													value));
	}
	return join(assignments, ", ");
}

static const char *
alias_of(const TableReference *reference)
{
	return reference->alias != NULL ? reference->alias : reference->table.name;
}

static char *
alias_sql(const TableReference *reference)
{
	return pstrdup(quote_identifier(postgres_table_name(alias_of(reference))));
}

static char *
target_sql(const TableReference *reference)
{
	return reference->alias != NULL
			   ? psprintf("%s AS %s", table_sql(reference->table), alias_sql(reference))
			   : table_sql(reference->table);
}

static char *
condition_of(const Translation *translation)
{
	Span where = translation->statement->where;

	return span_is_empty(where) ? "true"
								: condition_sql(&(Expression){.translation = translation}, where);
}

static char *
action_sql(const Translation *translation, const TableReference *reference, Oid table)
{
	if (translation->statement->kind == STATEMENT_DELETE)
		return psprintf("DELETE FROM %s", target_sql(reference));
	return psprintf("UPDATE %s SET %s", target_sql(reference), assignments_sql(translation, table));
}

/*
 * When MySQL must sort, it chooses all the rows before it deletes any, and does not test them
 * again. An equality on an indexed column spares it the sort, and every column that a cascade sets
 * is indexed.
 */
static bool
chooses_rows_first(const Statement *statement)
{
	return statement->order.count > 0 &&
		   span_find(statement->where, "= <=>") == statement->where.end;
}

static void
emit_statement(Translation *translation, Oid table)
{
	const Statement *statement = translation->statement;
	const char *condition = condition_of(translation);
	StringInfo directions = makeStringInfo();
	StringInfo keys = makeStringInfo();

	foreach_item (SortKey, key, statement->order)
	{
		appendStringInfoChar(directions,
							 (chooses_rows_first(statement) ? "AD" : "ad")[key->descending]);
		appendStringInfo(
			keys, ", %s",
			expression_sql(&(Expression){.translation = translation}, key->expression));
	}
	if (statement->order.count > 0 || statement->limit != NULL)
		condition = psprintf(
			"(%s) AND fkmysql.in_order(%s, '%s'%s)", condition,
			statement->limit != NULL && strlen(statement->limit) < 19 ? statement->limit : "NULL",
			directions->data, keys->len > 0 ? keys->data : ", 0");
	translation->outcome = OUTCOME_LAST_STEP;
	emit(translation, "%s WHERE %s%s", action_sql(translation, statement->references.items, table),
		 condition, returning_sql(translation));
}

/* The loop may have moved the row since its address was read. */
static char *
address_sql(Oid table, int parameter)
{
	return psprintf("ctid = (SELECT currtid2(%s, $%d))",
					quote_literal_cstr(qualified_name_of(table)), parameter);
}

static char *
order_sql(const Translation *translation, const Target *first)
{
	const TableIndex *clustered = get_rel_relkind(first->table) == RELKIND_RELATION
									  ? clustered_index(table_indexes(first->table))
									  : NULL;
	List *keys = NIL;

	foreach_item (SortKey, key, translation->statement->order)
		keys = lappend(keys, psprintf("%s %s",
									  expression_sql(&(Expression){.translation = translation},
													 key->expression),
									  key->descending ? "DESC NULLS LAST" : "NULLS FIRST"));
	for (int i = 0; clustered != NULL && i < clustered->columns.count; i++)
		keys = lappend(keys, psprintf("%s.%s", alias_sql(first->reference),
									  quote_identifier(get_attname(
										  first->table, clustered->columns.numbers[i], false))));
	return keys != NIL ? psprintf(" ORDER BY %s", join(keys, ", ")) : "";
}

static Target *
target_for(const Translation *translation, List **targets, const TableReference *reference)
{
	Target *target = palloc0(sizeof(Target));
	int at = 0;

	foreach_ptr (Target, known, *targets)
	{
		if (known->reference == reference)
			return known;
		at += known->reference < reference;
	}
	target->reference = reference;
	target->table = require_table(translation, reference->table);

	/* A row's address means nothing without its table. */
	if (get_rel_relkind(target->table) != RELKIND_RELATION || has_subclass(target->table))
		refuse_feature(
			"IGNORE or a multi-table write on a view, or on a table with partitions or children",
			NULL);
	*targets = list_insert_nth(*targets, at, target);
	return target;
}

static const TableReference *
reference_named(const Statement *statement, const char *name)
{
	foreach_item (TableReference, reference, statement->references)
		if (same_name(alias_of(reference), name))
			return reference;
	raise_fault(FAULT_UNKNOWN_TABLE,
				&(FaultSubject){.table = name,
								.name = statement->kind == STATEMENT_DELETE ? "MULTI DELETE"
																			: "field list"},
				NULL);
}

static const TableReference *
reference_with_column(const Statement *statement, const char *column)
{
	const TableReference *found = NULL;

	foreach_item (TableReference, reference, statement->references)
	{
		if (find_mysql_column(find_table(reference->table), column) == NULL)
			continue;
		if (found != NULL)
			ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_COLUMN),
					errmsg("column reference \"%s\" is ambiguous", column));
		found = reference;
	}
	return found != NULL ? found : statement->references.items;
}

/* The source query computes each new value that is not a constant, after the rows' addresses. */
static List *
plan_assignments(const Translation *translation, List **targets)
{
	const Statement *statement = translation->statement;
	List *values = NIL;

	for (int pass = 0; pass < 2; pass++)
		foreach_item (Assignment, assignment, statement->assignments)
		{
			Target *target = target_for(translation, targets,
										assignment->qualifier != NULL
											? reference_named(statement, assignment->qualifier)
											: reference_with_column(statement, assignment->name));
			const Column *column = target_column(target->table, assignment->name);
			char *value =
				value_sql(&(Expression){.translation = translation}, column, assignment->value);

			if (pass == 0)
				continue;
			if (strcmp(value, "DEFAULT") != 0)
			{
				values = lappend(values, psprintf("CAST(%s AS %s)", value, base_type_sql(column)));
				value = psprintf("$%d", list_length(*targets) + list_length(values));
			}
			target->assignments = lappend(
				target->assignments, psprintf("%s = %s", quote_identifier(column->name), value));
		}
	return values;
}

static char *
step_sql(const Translation *translation, const Target *target, int parameter)
{
	const Statement *statement = translation->statement;

	if (target->assignments != NIL)
		return psprintf("UPDATE %s SET %s WHERE %s", table_sql(target->reference->table),
						join(target->assignments, ", "), address_sql(target->table, parameter));

	/* An earlier row's cascade may have changed this one so that it no longer matches. */
	bool tests_again = !statement->multi_table && !chooses_rows_first(statement) &&
					   !span_contains(statement->where, "SELECT RAND");

	return psprintf(
		"%s WHERE %s AND (%s)", action_sql(translation, target->reference, target->table),
		address_sql(target->table, parameter), tests_again ? condition_of(translation) : "true");
}

static void
emit_loop(Translation *translation)
{
	const Statement *statement = translation->statement;
	List *targets = NIL;
	List *values = statement->multi_table ? plan_assignments(translation, &targets) : NIL;
	List *addresses = NIL;
	List *locked = NIL;
	List *steps = NIL;
	List *updated = NIL;

	foreach_item (TableName, name, statement->tables)
		target_for(translation, &targets, reference_named(statement, name->name));
	if (targets == NIL)
		target_for(translation, &targets, statement->references.items);
	translation->outcome = OUTCOME_ROW_LOOP;
	foreach_ptr (Target, target, targets)
	{
		addresses = lappend(addresses, psprintf("%s.ctid", alias_sql(target->reference)));
		steps = lappend(steps, quote_literal_cstr(psprintf(
								   "%s%s", step_sql(translation, target, list_length(addresses)),
								   returning_sql(translation))));
		if (target->assignments != NIL)
			updated = lappend(updated, quote_literal_cstr(qualified_name_of(target->table)));

		/* PostgreSQL cannot lock the side of an outer join that may be missing. */
		if (!statement->outer_join || (target->reference == statement->references.items &&
									   !span_contains(statement->from, "RIGHT")))
			locked = lappend(locked, alias_sql(target->reference));
	}

	const char *source =
		psprintf("SELECT %s FROM %s WHERE %s%s%s%s", join(list_concat(addresses, values), ", "),
				 from_sql(&(Expression){.translation = translation}, statement->from),
				 condition_of(translation), order_sql(translation, linitial(targets)),
				 statement->limit != NULL ? psprintf(" LIMIT %s", statement->limit) : "",
				 locked != NIL ? psprintf(" FOR NO KEY UPDATE OF %s", join(locked, ", ")) : "");

	emit(translation,
		 "SELECT fkmysql.change_rows(%s, ARRAY[%s], ARRAY[%s]::regclass[], skip_failures => %s)",
		 quote_literal_cstr(source), join(steps, ", "), join(updated, ", "),
		 statement->ignore ? "true" : "false");
}

void
translate_change(Translation *translation)
{
	const Statement *statement = translation->statement;
	bool tables_exist = true;

	if (!statement->ignore && !statement->multi_table)
	{
		emit_statement(translation, require_table(translation, statement->table));
		return;
	}
	foreach_item (TableReference, reference, statement->references)
		tables_exist &= OidIsValid(find_table(reference->table));
	if (tables_exist || translation->will_run)
		emit_loop(translation);
	else
		translate_later(translation);
}
