/*
 * Makes UPDATE and DELETE visit rows in a definite order.
 *
 * PostgreSQL's grammar has no ORDER BY or LIMIT for them, but its planner honours both. The
 * translator passes them as a call of fkmysql.in_order in the WHERE clause, which is taken out
 * here. Without one, a statement whose outcome can depend on the order follows the primary key, as
 * a scan of an InnoDB table does.
 */
#include "enforce/write.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_clause.h"
#include "parser/parse_oper.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/rel.h"

#include "catalog/column.h"
#include "catalog/extension.h"

PG_FUNCTION_INFO_V1(fkmysql_in_order);

/*
 * The arguments of fkmysql.in_order. "directions" has a letter for each sort expression: a for
 * ascending or d for descending. Capitals say that rows are chosen once and not tested again.
 */
enum
{
	ARG_LIMIT,
	ARG_DIRECTIONS,
	ARG_SORT_KEYS
};

Datum
fkmysql_in_order(PG_FUNCTION_ARGS)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("fkmysql.in_order must be a top-level condition of an UPDATE or DELETE, with "
				   "constant directions"));
}

/* Adds an expression to the query's sort order. NULLs sort as the lowest values, as in MySQL. */
static void
add_sort_key(Query *query, Expr *expression, bool descending, char *name)
{
	TargetEntry *entry =
		makeTargetEntry(expression, (AttrNumber) (list_length(query->targetList) + 1), name, true);
	SortGroupClause *clause = makeNode(SortGroupClause);

	foreach_ptr (TargetEntry, other, query->targetList)
		entry->resno = (AttrNumber) Max(entry->resno, other->resno + 1);
	get_sort_group_operators(exprType((Node *) expression), !descending, true, descending,
							 descending ? NULL : &clause->sortop, &clause->eqop,
							 descending ? &clause->sortop : NULL, &clause->hashable);
	query->targetList = lappend(query->targetList, entry);
	clause->tleSortGroupRef = assignSortGroupRef(entry, query->targetList);
	clause->nulls_first = !descending;
	set_sort_direction(clause, descending);

	/* Where there are no NULLs, PostgreSQL's own placement lets an index give the order. */
	if (IsA(expression, Var) && ((Var *) expression)->varattno > 0 &&
		((Var *) expression)->varno == query->resultRelation &&
		describe_column(rt_fetch(query->resultRelation, query->rtable)->relid,
						((Var *) expression)->varattno)
			->not_null)
		clause->nulls_first = descending;
	query->sortClause = lappend(query->sortClause, clause);
}

static bool
apply_call(Query *query, const FuncExpr *call)
{
	Const *directions = list_nth(call->args, ARG_DIRECTIONS);
	Const *limit = (Const *) eval_const_expressions(NULL, list_nth(call->args, ARG_LIMIT));

	if (!IsA(directions, Const) || directions->constisnull || !IsA(limit, Const))
		return false;

	const char *letters = TextDatumGetCString(directions->constvalue);

	for (int i = 0; letters[i] != '\0' && ARG_SORT_KEYS + i < list_length(call->args); i++)
		add_sort_key(query, list_nth(call->args, ARG_SORT_KEYS + i),
					 pg_ascii_tolower(letters[i]) == 'd',
					 isupper((unsigned char) letters[i]) ? CHOSEN_FIRST : NULL);
	if (!limit->constisnull)
	{
		query->limitCount = (Node *) limit;
		query->limitOption = LIMIT_OPTION_COUNT;
	}
	return true;
}

static void
take_out_call(Query *query, Node **condition)
{
	if (is_andclause(*condition))
	{
		ListCell *cell;

		check_stack_depth();
		foreach (cell, ((BoolExpr *) *condition)->args)
			take_out_call(query, (Node **) &lfirst(cell));
	}
	else if (is_funcclause(*condition) &&
			 ((FuncExpr *) *condition)->funcid == extension_objects()->order_function &&
			 apply_call(query, (FuncExpr *) *condition))
		*condition = makeBoolConst(true, false);
}

static bool
sets_referenced_column(const Query *query, const TableKeys *keys)
{
	foreach_ptr (TargetEntry, entry, query->targetList)
		for (int i = 0; i < keys->end_count; i++)
			if (keys->ends[i].is_parent &&
				column_position(keys->ends[i].columns, entry->resno) >= 0)
				return true;
	return false;
}

static void
order_by_clustered_key(Query *query, Relation table)
{
	const TableKeys *keys = table_keys(table->rd_id);

	if (keys->clustered == NULL || !keys->is_parent ||
		(query->commandType == CMD_UPDATE && !sets_referenced_column(query, keys)))
		return;
	for (int i = 0; i < keys->clustered->searchable; i++)
	{
		Form_pg_attribute column =
			TupleDescAttr(RelationGetDescr(table), keys->clustered->columns.numbers[i] - 1);

		add_sort_key(query,
					 (Expr *) makeVar(query->resultRelation, column->attnum, column->atttypid,
									  column->atttypmod, column->attcollation, 0),
					 keys->clustered->descending[i], NULL);
	}
}

static bool
has_current_of(Node *node, void *context)
{
	return node != NULL &&
		   (IsA(node, CurrentOfExpr) || expression_tree_walker(node, has_current_of, context));
}

static bool
is_part_of_row_assignment(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, Param))
		return ((Param *) node)->paramkind == PARAM_MULTIEXPR;
	if (IsA(node, SubLink) && ((SubLink *) node)->subLinkType == MULTIEXPR_SUBLINK)
		return true;
	return expression_tree_walker(node, is_part_of_row_assignment, context);
}

/*
 * Keeps the planner from separating the targets of SET (a, b) = (SELECT ...).
 *
 * One of those targets runs the subquery and the others read its result, so they must be computed
 * together. The planner may put off a costly target until after a sort, but never one that has a
 * sort reference.
 */
static void
keep_row_assignments_together(Query *query)
{
	foreach_ptr (TargetEntry, entry, query->targetList)
		if (is_part_of_row_assignment((Node *) entry->expr, NULL))
			assignSortGroupRef(entry, query->targetList);
}

/* Gives an UPDATE or DELETE its ORDER BY and LIMIT, or else InnoDB's order where that matters. */
void
order_rows(Query *query)
{
	if (query->commandType != CMD_UPDATE && query->commandType != CMD_DELETE)
		return;
	take_out_call(query, &query->jointree->quals);

	Relation table = table_open(rt_fetch(query->resultRelation, query->rtable)->relid, NoLock);

	if (query->sortClause == NIL && table_has_keys(table) &&
		list_length(query->jointree->fromlist) == 1 &&
		!has_current_of(query->jointree->quals, NULL))
		order_by_clustered_key(query, table);
	table_close(table, NoLock);
	if (query->sortClause != NIL)
		keep_row_assignments_together(query);
}
