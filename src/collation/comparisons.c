/*
 * Makes a query compare strings by MySQL's weights. This is done before planning, so stored views
 * are not changed.
 *
 * Under an exact collation, every comparison, sort and grouping gets the operators of schema
 * fkmysql_exact. Under an ICU collation only equality and grouping do, since its indexes are in
 * ICU's order. Where such an index could serve an equality, ICU's own test stays too.
 */
#include "collation/collation.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/column.h"
#include "catalog/extension.h"
#include "collation/weights.h"

/*
 * PostgreSQL spells an operator so in the queries that it writes itself. A native key under an ICU
 * collation must go on finding the children that ICU has matched, so those queries are left alone.
 */
#define SPELLED_OUT "OPERATOR(pg_catalog."

/* The location that marks ICU's half of a rechecked equality, which is to stay as it is. */
#define KEPT_FOR_INDEX (-2)

typedef struct QueryText
{
	const char *text;
	int length; /* negative until it is needed */
} QueryText;

static Oid
exact_operator(const char *name)
{
	return GetSysCacheOid4(OPERNAMENSP, Anum_pg_operator_oid, CStringGetDatum(name),
						   ObjectIdGetDatum(TEXTOID), ObjectIdGetDatum(TEXTOID),
						   ObjectIdGetDatum(extension_objects()->exact_schema));
}

static Oid
exact_function(const char *name, int argument_count)
{
	return GetSysCacheOid3(
		PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
		PointerGetDatum(buildoidvector((Oid[]){TEXTOID, TEXTOID}, argument_count)),
		ObjectIdGetDatum(extension_objects()->exact_schema));
}

/* Returns the operator that takes the place of PostgreSQL's under these weights, or InvalidOid. */
static Oid
replacement_for(Oid symbol, const Weights *weights)
{
	switch (weights != NULL && symbol < FirstNormalObjectId ? get_opcode(symbol) : InvalidOid)
	{
		case F_TEXTEQ:
			return exact_operator("=");
		case F_TEXTNE:
			return exact_operator("<>");
		case F_TEXT_LT:
		case F_TEXT_LE:
		case F_TEXT_GT:
		case F_TEXT_GE:
			return is_exact(weights) ? exact_operator(get_opname(symbol)) : InvalidOid;
		default:
			return InvalidOid;
	}
}

/* Returns the operator that does the work of one of PostgreSQL's under the collation. */
Oid
operator_under(Oid symbol, Oid collation)
{
	Oid replacement = replacement_for(symbol, weights_of(collation));

	return OidIsValid(replacement) ? replacement : symbol;
}

static bool
stays_as_written(QueryText *source, int location, const Weights *weights)
{
	if (location < 0 || source->text == NULL || is_exact(weights))
		return location == KEPT_FOR_INDEX;
	if (source->length < 0)
		source->length = (int) strlen(source->text);
	return location < source->length &&
		   strncmp(source->text + location, SPELLED_OUT, strlen(SPELLED_OUT)) == 0;
}

/*
 * Returns the weights for a comparison. PostgreSQL chooses no collation for one between the exact
 * and the ICU form of a collation, and there the exact form wins.
 */
static const Weights *
weights_for(Oid collation, List *operands)
{
	if (OidIsValid(collation) || list_length(operands) != 2 ||
		exprType(linitial(operands)) != TEXTOID)
		return weights_of(collation);

	const Weights *one = weights_of(exprCollation(linitial(operands)));
	const Weights *other = weights_of(exprCollation(lsecond(operands)));

	return one != NULL && other != NULL && one->exact == other->exact ? weights_of(one->exact)
																	  : NULL;
}

/*
 * Gives an operator and both of its operands one collation. The planner goes by an operand's own
 * when it removes duplicates for a semi-join, and when it caches a join's inner rows.
 */
static void
set_operator(OpExpr *comparison, Oid symbol, Oid collation)
{
	ListCell *operand;

	comparison->opno = symbol;
	comparison->opfuncid = get_opcode(symbol);
	comparison->inputcollid = collation;
	foreach (operand, comparison->args)
		if (exprCollation(lfirst(operand)) != collation)
			lfirst(operand) = applyRelabelType(lfirst(operand), TEXTOID, -1, collation,
											   COERCE_IMPLICIT_CAST, -1, false);
}

static void
set_list_operator(ScalarArrayOpExpr *comparison, Oid symbol)
{
	comparison->opno = symbol;
	comparison->opfuncid = get_opcode(symbol);
}

static bool
may_be_repeated(List *operands)
{
	return !checkExprHasSubLink((Node *) operands) &&
		   !contain_volatile_functions((Node *) operands);
}

static Node *
rechecked_equality(OpExpr *equality, const Weights *weights)
{
	if (!may_be_repeated(equality->args))
	{
		set_operator(equality, exact_operator("==="), weights->collation);
		return (Node *) equality;
	}

	OpExpr *recheck = copyObject(equality);

	set_operator(equality, equality->opno, weights->collation);
	set_operator(recheck, exact_operator("=="), weights->exact);
	equality->location = KEPT_FOR_INDEX;
	return (Node *) make_andclause(list_make2(equality, recheck));
}

static Node *
rechecked_list(ScalarArrayOpExpr *list)
{
	/* Only PostgreSQL text can search an array from a subquery, and does so to get an index scan.
	 */
	if (IsA(strip_implicit_coercions(lsecond(list->args)), SubLink))
		list->location = KEPT_FOR_INDEX;
	if (!may_be_repeated(list->args))
		return (Node *) list;

	ScalarArrayOpExpr *recheck = copyObject(list);

	set_list_operator(recheck, exact_operator("=="));
	list->location = KEPT_FOR_INDEX;
	return (Node *) make_andclause(list_make2(list, recheck));
}

/* Returns a condition in which each equality that an ICU index could serve has its second test. */
static Node *
rechecked(Node *condition, QueryText *source)
{
	const Weights *weights;
	ListCell *part;

	check_stack_depth();
	if (condition == NULL)
		return NULL;
	if (is_andclause(condition) || is_orclause(condition))
		foreach (part, ((BoolExpr *) condition)->args)
			lfirst(part) = rechecked(lfirst(part), source);
	else if (IsA(condition, SubLink) && ((SubLink *) condition)->subLinkType == ANY_SUBLINK)
		((SubLink *) condition)->testexpr = rechecked(((SubLink *) condition)->testexpr, source);
	else if (IsA(condition, OpExpr) && ((OpExpr *) condition)->opno == TextEqualOperator)
	{
		OpExpr *equality = (OpExpr *) condition;

		weights = recheck_weights_of(equality->inputcollid);
		if (weights != NULL && !stays_as_written(source, equality->location, weights))
			return rechecked_equality(equality, weights);
	}
	else if (IsA(condition, ScalarArrayOpExpr))
	{
		ScalarArrayOpExpr *list = (ScalarArrayOpExpr *) condition;

		weights = recheck_weights_of(list->inputcollid);
		if (weights != NULL && list->opno == TextEqualOperator && list->useOr &&
			!stays_as_written(source, list->location, weights))
			return rechecked_list(list);
	}
	return condition;
}

/* NULLIF gives its first operand, so that keeps its collation. No join is planned on either form.
 */
static void
weigh_operator(OpExpr *comparison, QueryText *source)
{
	const Weights *weights = weights_for(comparison->inputcollid, comparison->args);
	Oid symbol = replacement_for(comparison->opno, weights);

	if (!OidIsValid(symbol) || stays_as_written(source, comparison->location, weights))
		return;
	if (IsA(comparison, OpExpr))
		set_operator(comparison, symbol, weights->exact);
	else
	{
		comparison->opno = symbol;
		comparison->opfuncid = get_opcode(symbol);
		comparison->inputcollid = weights->collation;
	}
}

static void
weigh_list(ScalarArrayOpExpr *comparison, QueryText *source)
{
	const Weights *weights = weights_of(comparison->inputcollid);
	Oid symbol = replacement_for(comparison->opno, weights);

	if (OidIsValid(symbol) && !stays_as_written(source, comparison->location, weights))
		set_list_operator(comparison, symbol);
}

static void
weigh_rows(RowCompareExpr *comparison)
{
	ListCell *symbol;
	ListCell *family;
	ListCell *collation;

	forthree(symbol, comparison->opnos, family, comparison->opfamilies, collation,
			 comparison->inputcollids)
	{
		Oid replacement = replacement_for(lfirst_oid(symbol), weights_of(lfirst_oid(collation)));

		if (!OidIsValid(replacement))
			continue;
		lfirst_oid(symbol) = replacement;
		lfirst_oid(family) = get_opclass_family(extension_objects()->exact_class);
	}
}

/* Leaves GREATEST or LEAST with one argument, which picks from all of them by weight. */
static void
weigh_extreme(MinMaxExpr *extreme)
{
	if (!is_exact(weights_of(extreme->inputcollid)) || !is_varying_string(extreme->minmaxtype))
		return;

	Oid function = exact_function(extreme->op == IS_GREATEST ? "larger" : "smaller", 2);
	Node *chosen = linitial(extreme->args);

	for (int i = 1; i < list_length(extreme->args); i++)
		chosen =
			(Node *) makeFuncExpr(function, TEXTOID, list_make2(chosen, list_nth(extreme->args, i)),
								  extreme->inputcollid, extreme->inputcollid, COERCE_EXPLICIT_CALL);
	extreme->args = list_make1(chosen);
}

static Oid
weighing_aggregate(Oid aggregate, Oid collation)
{
	if ((aggregate != F_MIN_TEXT && aggregate != F_MAX_TEXT) || !is_exact(weights_of(collation)))
		return aggregate;
	return exact_function(aggregate == F_MIN_TEXT ? "min" : "max", 1);
}

static void
weigh_clause(SortGroupClause *clause, const Weights *weights)
{
	Oid order = replacement_for(clause->sortop, weights_of(weights->exact));

	if (clause->eqop != TextEqualOperator || !OidIsValid(order))
		return;
	clause->eqop = exact_operator("=");
	clause->sortop = order;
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
		const Weights *weights =
			weights_of(exprCollation(get_sortgroupclause_expr(clause, targets)));

		if (is_exact(weights) ||
			(weights != NULL && get_sortgroupref_clause_noerr(clause->tleSortGroupRef, groupings)))
			weigh_clause(clause, weights);
	}
}

static void
weigh_set_operation(const SetOperationStmt *operation)
{
	for (int i = 0; i < list_length(operation->groupClauses); i++)
	{
		const Weights *weights = weights_of(list_nth_oid(operation->colCollations, i));

		if (weights != NULL)
			weigh_clause(list_nth(operation->groupClauses, i), weights);
	}
}

static void
weigh_query_clauses(Query *query, QueryText *source)
{
	List *groupings = list_concat_copy(query->groupClause, query->distinctClause);
	List *orderings = query->sortClause;
	ListCell *policy;

	foreach_ptr (WindowClause, window, query->windowClause)
	{
		groupings = list_concat(groupings, window->partitionClause);
		orderings = list_concat_copy(orderings, window->orderClause);
	}
	weigh_clauses(groupings, orderings, query->targetList);
	foreach_ptr (RangeTblEntry, entry, query->rtable)
		foreach (policy, entry->securityQuals)
			lfirst(policy) = rechecked(lfirst(policy), source);
	if (query->commandType == CMD_MERGE)
		merge_condition(query) = rechecked(merge_condition(query), source);
}

static bool
weigh(Node *node, void *source)
{
	if (node == NULL)
		return false;
	switch (nodeTag(node))
	{
		case T_Query:
			weigh_query_clauses((Query *) node, source);
			return query_tree_walker((Query *) node, weigh, source, 0);
		case T_OnConflictExpr:
			/* The conflict's target must go on matching the definition of an index. */
			return weigh((Node *) ((OnConflictExpr *) node)->onConflictSet, source) ||
				   weigh(((OnConflictExpr *) node)->onConflictWhere, source);
		case T_FromExpr:
			((FromExpr *) node)->quals = rechecked(((FromExpr *) node)->quals, source);
			break;
		case T_JoinExpr:
			((JoinExpr *) node)->quals = rechecked(((JoinExpr *) node)->quals, source);
			break;
		case T_OpExpr:
		case T_DistinctExpr:
		case T_NullIfExpr:
			weigh_operator((OpExpr *) node, source);
			break;
		case T_ScalarArrayOpExpr:
			weigh_list((ScalarArrayOpExpr *) node, source);
			break;
		case T_RowCompareExpr:
			weigh_rows((RowCompareExpr *) node);
			break;
		case T_MinMaxExpr:
			weigh_extreme((MinMaxExpr *) node);
			break;
		case T_SetOperationStmt:
			weigh_set_operation((SetOperationStmt *) node);
			break;
		case T_Aggref:
		{
			Aggref *call = (Aggref *) node;

			call->aggfnoid = weighing_aggregate(call->aggfnoid, call->inputcollid);
			weigh_clauses(call->aggdistinct, call->aggorder, call->args);
			break;
		}
		case T_WindowFunc:
		{
			WindowFunc *call = (WindowFunc *) node;

			call->winfnoid = weighing_aggregate(call->winfnoid, call->inputcollid);
			break;
		}
		default:
			break;
	}
	return expression_tree_walker(node, weigh, source);
}

/* Changes the query in place. "text" is what it was parsed from, or NULL. */
void
compare_as_mysql(Query *query, const char *text)
{
	if (has_exact_collations())
		weigh((Node *) query, &(QueryText){.text = text, .length = -1});
}
