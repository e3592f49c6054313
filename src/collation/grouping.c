/*
 * Makes a query sort and group strings by MySQL's weights, before it is planned.
 *
 * Under an ICU collation, strings share a group if both ICU and MySQL find them equal, as in a
 * WHERE clause. A wider group would hide rows from an equality that reads its one value. Such
 * groups are in ICU's order, and the weights decide only between strings that ICU equates.
 */
#include "collation/collation.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_clause.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/column.h"
#include "catalog/extension.h"
#include "collation/weights.h"

/* Returns whether a clause has PostgreSQL's own operators for text. */
static bool
has_text_operators(const SortGroupClause *clause)
{
	return clause->eqop == TextEqualOperator && OidIsValid(clause->sortop) &&
		   (get_opcode(clause->sortop) == F_TEXT_LT || get_opcode(clause->sortop) == F_TEXT_GT);
}

static void
weigh_clause(SortGroupClause *clause, const Weights *weights)
{
	if (!has_text_operators(clause))
		return;

	bool ascends = clause->sortop == TextLessOperator;

	clause->eqop = exact_operator(is_exact(weights) ? "=" : "===");
	if (is_exact(weights))
		clause->sortop = exact_operator(ascends ? "<" : ">");
	else
		clause->sortop = exact_operator(ascends ? "<<<" : ">>>");
}

static const Weights *
weights_of_clause(SortGroupClause *clause, List *targets)
{
	return weights_of(exprCollation(get_sortgroupclause_expr(clause, targets)));
}

/*
 * Changes the clauses that group and sort one list of targets. The planner needs all the clauses of
 * a target to agree, so a target that is grouped by weight is sorted by weight too.
 */
static void
weigh_clauses(List *groupings, List *orderings, List *targets)
{
	if (groupings == NIL && orderings == NIL)
		return;
	foreach_ptr (SortGroupClause, clause, list_concat_copy(groupings, orderings))
	{
		const Weights *weights = weights_of_clause(clause, targets);

		if (is_exact(weights) ||
			(weights != NULL && get_sortgroupref_clause_noerr(clause->tleSortGroupRef, groupings)))
			weigh_clause(clause, weights);
	}
}

/* Before version 16, the planner finishes a partly sorted input for GROUP BY and not for DISTINCT.
 */
static void
turn_distinct_into_grouping(Query *query)
{
	if (PG_VERSION_NUM >= 160000 || query->groupClause != NIL || query->havingQual != NULL ||
		query->hasAggs || query->hasWindowFuncs || query->hasTargetSRFs || query->hasDistinctOn)
		return;
	query->groupClause = query->distinctClause;
	query->distinctClause = NIL;
}

/* Returns the clauses. If they start with one target, a like clause for another goes before it. */
static List *
led_by(List *clauses, const TargetEntry *first, const TargetEntry *leader)
{
	if (clauses == NIL ||
		linitial_node(SortGroupClause, clauses)->tleSortGroupRef != first->ressortgroupref)
		return clauses;

	SortGroupClause *clause = copyObject(linitial_node(SortGroupClause, clauses));

	clause->tleSortGroupRef = leader->ressortgroupref;
	return lcons(clause, clauses);
}

/*
 * Lets a query with a LIMIT take its first groups from an index in ICU's order. A copy of the first
 * key, which only ICU compares, goes before it. That changes neither the groups nor their order.
 */
static void
lead_groups_by_icu(Query *query)
{
	List *groupings = query->groupClause != NIL ? query->groupClause : query->distinctClause;

	if (query->limitCount == NULL || groupings == NIL || query->groupingSets != NIL)
		return;

	SortGroupClause *clause = linitial(groupings);
	TargetEntry *first = get_sortgroupclause_tle(clause, query->targetList);

	if (!has_text_operators(clause) ||
		recheck_weights_of(exprCollation((Node *) first->expr)) == NULL ||
		!IsA(strip_implicit_coercions(before_grouping(query, (Node *) first->expr)), Var))
		return;

	TargetEntry *leader = makeTargetEntry(
		copyObject(first->expr), (AttrNumber) (list_length(query->targetList) + 1), NULL, true);

	query->targetList = lappend(query->targetList, leader);
	assignSortGroupRef(leader, query->targetList);
	turn_distinct_into_grouping(query);
	query->groupClause = led_by(query->groupClause, first, leader);
	query->distinctClause = led_by(query->distinctClause, first, leader);
	query->sortClause = led_by(query->sortClause, first, leader);
}

static bool
minds_peers(const WindowFunc *call, const WindowClause *window)
{
	const char *name = call->winfnoid < FirstNormalObjectId ? get_func_name(call->winfnoid) : "";

	if (is_one_of(name, "rank dense_rank percent_rank cume_dist"))
		return true;
	return !is_one_of(name, "row_number lag lead ntile") &&
		   (window->frameOptions & (FRAMEOPTION_RANGE | FRAMEOPTION_GROUPS |
									FRAMEOPTION_EXCLUDE_GROUP | FRAMEOPTION_EXCLUDE_TIES)) != 0;
}

/* Returns whether a function over the window could tell which of its rows are equal in its order.
 */
static bool
shows_peers(Node *node, void *window)
{
	const WindowFunc *call = (WindowFunc *) node;

	if (node == NULL || IsA(node, Query))
		return false;
	return (IsA(node, WindowFunc) && call->winref == ((WindowClause *) window)->winref &&
			minds_peers(call, window)) ||
		   expression_tree_walker(node, shows_peers, window);
}

void
weigh_query_clauses(Query *query)
{
	List *groupings = list_concat_copy(query->groupClause, query->distinctClause);
	List *orderings = list_copy(query->sortClause);

	foreach_ptr (WindowClause, window, query->windowClause)
	{
		groupings = list_concat(groupings, window->partitionClause);
		if (window->orderClause != NIL && shows_peers((Node *) query->targetList, window))
			groupings = list_concat(groupings, window->orderClause);
		orderings = list_concat(orderings, window->orderClause);
	}

	/* The clauses that this adds are in neither list, so they keep ICU's operators. */
	lead_groups_by_icu(query);
	weigh_clauses(groupings, orderings, query->targetList);
}

void
weigh_set_operation(const SetOperationStmt *operation)
{
	for (int i = 0; i < list_length(operation->groupClauses); i++)
	{
		const Weights *weights = weights_of(list_nth_oid(operation->colCollations, i));

		if (weights != NULL)
			weigh_clause(list_nth(operation->groupClauses, i), weights);
	}
}

static Oid
weighing_aggregate(Oid aggregate, Oid collation)
{
	if ((aggregate != F_MIN_TEXT && aggregate != F_MAX_TEXT) || !is_exact(weights_of(collation)))
		return aggregate;
	return exact_function(aggregate == F_MIN_TEXT ? "min" : "max", 1);
}

static Expr *
sort_key_call(Expr *string, Oid collation)
{
	Oid function = GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum("sort_key"),
								   PointerGetDatum(buildoidvector((Oid[]){TEXTOID}, 1)),
								   ObjectIdGetDatum(extension_objects()->schema));

	return (Expr *) makeFuncExpr(function, BYTEAOID, list_make1(string), InvalidOid, collation,
								 COERCE_EXPLICIT_CALL);
}

/*
 * Makes a row that COUNT(DISTINCT) reads differ from others by the weights of its strings. Nothing
 * else sees that row. MySQL's COUNT(DISTINCT a, b) has it inside a CASE.
 */
static void
weigh_counted_row(Expr *counted)
{
	if (IsA(counted, CaseExpr) && list_length(((CaseExpr *) counted)->args) == 1)
	{
		const CaseExpr *choice = (CaseExpr *) counted;

		if (IsA(choice->defresult, Const) && ((Const *) choice->defresult)->constisnull)
			counted = linitial_node(CaseWhen, choice->args)->result;
	}
	if (!IsA(counted, RowExpr) || ((RowExpr *) counted)->row_typeid != RECORDOID)
		return;

	RowExpr *row = (RowExpr *) counted;

	for (int i = list_length(row->args) - 1; i >= 0; i--)
	{
		Expr *field = list_nth(row->args, i);
		const Weights *weights = weights_of(exprCollation((Node *) field));

		if (weights == NULL || !is_varying_string(exprType((Node *) field)))
			continue;
		lfirst(list_nth_cell(row->args, i)) = sort_key_call(field, weights->collation);
		if (!is_exact(weights) && may_be_repeated(list_make1(field)))
		{
			row->args = lappend(row->args, copyObject(field));
			row->colnames = lappend(row->colnames, makeString("icu"));
		}
	}
}

void
weigh_aggregate(Aggref *call)
{
	call->aggfnoid = weighing_aggregate(call->aggfnoid, call->inputcollid);
	if (call->aggfnoid == F_COUNT_ANY && call->aggdistinct != NIL)
		weigh_counted_row(linitial_node(TargetEntry, call->args)->expr);
	weigh_clauses(call->aggdistinct, call->aggorder, call->args);
}

void
weigh_window_function(WindowFunc *call)
{
	call->winfnoid = weighing_aggregate(call->winfnoid, call->inputcollid);
}
