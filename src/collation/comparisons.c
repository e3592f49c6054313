/*
 * Makes a query compare strings by MySQL's weights. This is done before planning, so stored views
 * are not changed.
 *
 * Under an exact collation, every comparison gets the operators of schema fkmysql_exact. Under an
 * ICU collation only equality does, since its indexes are in ICU's order. Where such an index could
 * serve an equality, ICU's own test stays too. Sorting and grouping are in grouping.c.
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

/* Returns the operator of this name in schema fkmysql_exact. */
Oid
exact_operator(const char *name)
{
	return GetSysCacheOid4(OPERNAMENSP, Anum_pg_operator_oid, CStringGetDatum(name),
						   ObjectIdGetDatum(TEXTOID), ObjectIdGetDatum(TEXTOID),
						   ObjectIdGetDatum(extension_objects()->exact_schema));
}

/* Returns the function of this name in schema fkmysql_exact, which takes one or two strings. */
Oid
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

/* Returns whether these expressions can be evaluated twice, with one result and at little cost. */
bool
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
		set_operator(equality, exact_operator("==="), weights->exact);
		return (Node *) equality;
	}

	OpExpr *recheck = copyObject(equality);

	set_operator(equality, equality->opno, weights->collation);
	set_operator(recheck, exact_operator("=="), weights->exact);
	equality->location = KEPT_FOR_INDEX;
	return (Node *) make_andclause(list_make2(equality, recheck));
}

/* An index cannot serve a list of ===, but it can serve each of several that are joined by OR. */
static Node *
one_equality_each(Expr *sought, List *members, const Weights *weights)
{
	List *equalities = NIL;

	foreach_ptr (Expr, member, members)
	{
		Expr *equality = make_opclause(TextEqualOperator, BOOLOID, false, copyObject(sought),
									   member, InvalidOid, weights->collation);

		equalities = lappend(equalities, rechecked_equality((OpExpr *) equality, weights));
	}
	return list_length(equalities) > 1 ? (Node *) make_orclause(equalities) : linitial(equalities);
}

static Node *
rechecked_list(ScalarArrayOpExpr *list, const Weights *weights)
{
	Expr *sought = linitial(list->args);
	ArrayExpr *members = (ArrayExpr *) strip_implicit_coercions(lsecond(list->args));

	if (!may_be_repeated(list_make1(sought)))
	{
		set_list_operator(list, exact_operator("==="));
		return (Node *) list;
	}
	if (may_be_repeated(list->args))
	{
		ScalarArrayOpExpr *recheck = copyObject(list);

		set_list_operator(recheck, exact_operator("=="));
		list->location = KEPT_FOR_INDEX;
		return (Node *) make_andclause(list_make2(list, recheck));
	}
	if (IsA(members, ArrayExpr) && !members->multidims && members->elements != NIL &&
		is_varying_string(members->element_typeid))
		return one_equality_each(sought, members->elements, weights);

	/* Only PostgreSQL text can search an array from a subquery, and it expects an index scan. */
	list->location = KEPT_FOR_INDEX;
	return (Node *) list;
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
			return rechecked_list(list, weights);
	}
	return condition;
}

/*
 * Returns whether an operand has another exact collation of its own. All exact collations share an
 * operator family, so the planner would take what is unique under one for unique under any.
 */
static bool
crosses_collations(List *operands, Oid collation)
{
	foreach_ptr (Node, operand, operands)
	{
		Node *source = operand;

		while (IsA(source, RelabelType) || IsA(source, CollateExpr))
			source = (Node *) (IsA(source, RelabelType) ? ((RelabelType *) source)->arg
														: ((CollateExpr *) source)->arg);
		if (exprCollation(source) != collation && is_exact(weights_of(exprCollation(source))))
			return true;
	}
	return false;
}

/* NOT (a <> b) is planned as an equality, so that operator has such a form too. */
static Oid
crossing_form_of(Oid symbol)
{
	if (symbol == exact_operator("="))
		return exact_operator("=#");
	return symbol == exact_operator("<>") ? exact_operator("<>#") : symbol;
}

/* NULLIF gives its first operand, so only the operands of a plain comparison change collation. */
static void
weigh_operator(OpExpr *comparison, QueryText *source)
{
	const Weights *weights = weights_for(comparison->inputcollid, comparison->args);
	Oid symbol = replacement_for(comparison->opno, weights);

	if (!OidIsValid(symbol) || stays_as_written(source, comparison->location, weights))
		return;
	if (crosses_collations(comparison->args, weights->exact))
		symbol = crossing_form_of(symbol);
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

/*
 * Leaves GREATEST or LEAST with one argument, which picks from all of them by weight. Of equal
 * strings, MySQL's GREATEST gives the last, and its LEAST the first.
 */
static void
weigh_extreme(MinMaxExpr *extreme)
{
	if (!is_exact(weights_of(extreme->inputcollid)) || !is_varying_string(extreme->minmaxtype))
		return;

	Oid function = exact_function(extreme->op == IS_GREATEST ? "larger" : "smaller", 2);
	Node *chosen = linitial(extreme->args);

	for (int i = 1; i < list_length(extreme->args); i++)
	{
		Node *next = list_nth(extreme->args, i);
		List *pair =
			extreme->op == IS_GREATEST ? list_make2(next, chosen) : list_make2(chosen, next);

		chosen = (Node *) makeFuncExpr(function, TEXTOID, pair, extreme->inputcollid,
									   extreme->inputcollid, COERCE_EXPLICIT_CALL);
	}
	extreme->args = list_make1(chosen);
}

static void
recheck_query_conditions(Query *query, QueryText *source)
{
	ListCell *policy;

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
			weigh_query_clauses((Query *) node);
			recheck_query_conditions((Query *) node, source);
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
			weigh_aggregate((Aggref *) node);
			break;
		case T_WindowFunc:
			weigh_window_function((WindowFunc *) node);
			break;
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
