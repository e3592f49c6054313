/*
 * The functions behind the operators and operator classes of schema fkmysql_exact. Under a
 * collation that has no weights, each does what PostgreSQL's own does.
 */
#include "collation/collation.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/sortsupport.h"
#include "utils/varlena.h"

#include "collation/weights.h"

#define EXACT_FUNCTION(name)                   \
	PG_FUNCTION_INFO_V1(fkmysql_exact_##name); \
	Datum fkmysql_exact_##name(PG_FUNCTION_ARGS)

static int
compare_under(Oid collation, Datum one, Datum other)
{
	const Weights *weights = weights_of(collation);

	return weights != NULL
			   ? compare_datums_by_weight(weights, one, other)
			   : DatumGetInt32(DirectFunctionCall2Coll(bttextcmp, collation, one, other));
}

static int
compare_arguments(FunctionCallInfo fcinfo)
{
	return compare_under(PG_GET_COLLATION(), PG_GETARG_DATUM(0), PG_GETARG_DATUM(1));
}

EXACT_FUNCTION(compare)
{
	PG_RETURN_INT32(compare_arguments(fcinfo));
}

EXACT_FUNCTION(less)
{
	PG_RETURN_BOOL(compare_arguments(fcinfo) < 0);
}

EXACT_FUNCTION(less_or_equal)
{
	PG_RETURN_BOOL(compare_arguments(fcinfo) <= 0);
}

EXACT_FUNCTION(equal)
{
	PG_RETURN_BOOL(compare_arguments(fcinfo) == 0);
}

EXACT_FUNCTION(unequal)
{
	PG_RETURN_BOOL(compare_arguments(fcinfo) != 0);
}

EXACT_FUNCTION(greater_or_equal)
{
	PG_RETURN_BOOL(compare_arguments(fcinfo) >= 0);
}

EXACT_FUNCTION(greater)
{
	PG_RETURN_BOOL(compare_arguments(fcinfo) > 0);
}

/* Returns the argument at this position, or the other if that one is NULL. */
static Datum
argument_if_any(FunctionCallInfo fcinfo, int position)
{
	const NullableDatum *chosen = &fcinfo->args[PG_ARGISNULL(position) ? 1 - position : position];

	fcinfo->isnull = chosen->isnull;
	return chosen->value;
}

/* Of two equal strings, MySQL's MIN and MAX keep the first. */
EXACT_FUNCTION(smaller)
{
	return argument_if_any(fcinfo,
						   !PG_ARGISNULL(0) && !PG_ARGISNULL(1) && compare_arguments(fcinfo) > 0);
}

EXACT_FUNCTION(larger)
{
	return argument_if_any(fcinfo,
						   !PG_ARGISNULL(0) && !PG_ARGISNULL(1) && compare_arguments(fcinfo) < 0);
}

EXACT_FUNCTION(hash)
{
	const Weights *weights = weights_of(PG_GET_COLLATION());

	if (weights == NULL)
		return hashtext(fcinfo);

	text *string = PG_GETARG_TEXT_PP(0);
	uint32 hash = hash_by_weight(weights, chars_of(string));

	PG_FREE_IF_COPY(string, 0);
	PG_RETURN_UINT32(hash);
}

static int
compare_for_sort(Datum one, Datum other, SortSupport support)
{
	return compare_datums_by_weight(support->ssup_extra, one, other);
}

static Datum
abbreviate(Datum value, SortSupport support)
{
	text *string = DatumGetTextPP(value);
	Datum abbreviation = leading_weights(support->ssup_extra, chars_of(string));

	if (PointerGetDatum(string) != value)
		pfree(string);
	return abbreviation;
}

/* An abbreviation reads only a few characters, so it costs little even where it decides nothing. */
static bool
never_give_up(int count, SortSupport support)
{
	return false;
}

EXACT_FUNCTION(sort_support)
{
	SortSupport support = (SortSupport) PG_GETARG_POINTER(0);

	support->ssup_extra = unconstify(Weights *, weights_of(support->ssup_collation));
	if (support->ssup_extra == NULL)
		return bttextsortsupport(fcinfo);
	support->comparator = support->abbreviate ? ssup_datum_unsigned_cmp : compare_for_sort;
	if (support->abbreviate)
	{
		support->abbrev_converter = abbreviate;
		support->abbrev_abort = never_give_up;
		support->abbrev_full_comparator = compare_for_sort;
	}
	PG_RETURN_VOID();
}

EXACT_FUNCTION(sort_key)
{
	const Weights *weights = weights_of(PG_GET_COLLATION());

	/* PostgreSQL tries out a generated column's constants before it has given them collations. */
	if (!OidIsValid(PG_GET_COLLATION()) && get_fn_expr_arg_stable(fcinfo->flinfo, 0))
		PG_RETURN_NULL();
	if (weights == NULL)
		ereport(ERROR, errcode(ERRCODE_COLLATION_MISMATCH),
				errmsg("fkmysql.sort_key needs a MySQL collation that has an exact form"));
	PG_RETURN_BYTEA_P(sort_key_of(weights, chars_of(PG_GETARG_TEXT_PP(0))));
}

/* Estimates a recheck, which lets through nearly every row that ICU's equality has. */
EXACT_FUNCTION(recheck_selectivity)
{
	PG_RETURN_FLOAT8(1.0);
}

/* Returns the ICU form of a collation. Either form gives the same results "both ways". */
static Oid
icu_form_of(Oid collation)
{
	const Weights *weights = weights_of(collation);

	return weights != NULL && OidIsValid(weights->icu) ? weights->icu : collation;
}

/* Compares in ICU's order, and by weight where ICU finds no difference. */
static int
compare_both_ways(Oid collation, Datum one, Datum other)
{
	int order =
		DatumGetInt32(DirectFunctionCall2Coll(bttextcmp, icu_form_of(collation), one, other));

	return order != 0 ? order : compare_under(collation, one, other);
}

static int
compare_arguments_both_ways(FunctionCallInfo fcinfo)
{
	return compare_both_ways(PG_GET_COLLATION(), PG_GETARG_DATUM(0), PG_GETARG_DATUM(1));
}

EXACT_FUNCTION(compare_both_ways)
{
	PG_RETURN_INT32(compare_arguments_both_ways(fcinfo));
}

EXACT_FUNCTION(less_both_ways)
{
	PG_RETURN_BOOL(compare_arguments_both_ways(fcinfo) < 0);
}

EXACT_FUNCTION(less_or_equal_both_ways)
{
	PG_RETURN_BOOL(compare_arguments_both_ways(fcinfo) <= 0);
}

/* Weights are the cheaper test, so they come first. */
EXACT_FUNCTION(equal_both_ways)
{
	PG_RETURN_BOOL(compare_arguments(fcinfo) == 0 && compare_arguments_both_ways(fcinfo) == 0);
}

EXACT_FUNCTION(greater_or_equal_both_ways)
{
	PG_RETURN_BOOL(compare_arguments_both_ways(fcinfo) >= 0);
}

EXACT_FUNCTION(greater_both_ways)
{
	PG_RETURN_BOOL(compare_arguments_both_ways(fcinfo) > 0);
}

static int
compare_both_ways_for_sort(Datum one, Datum other, SortSupport support)
{
	return compare_both_ways(support->ssup_collation, one, other);
}

/* PostgreSQL's abbreviations follow ICU's order, so they hold for this one too. */
EXACT_FUNCTION(sort_support_both_ways)
{
	SortSupport support = (SortSupport) PG_GETARG_POINTER(0);

	support->ssup_collation = icu_form_of(support->ssup_collation);
	bttextsortsupport(fcinfo);
	if (support->abbrev_converter != NULL)
		support->abbrev_full_comparator = compare_both_ways_for_sort;
	else
		support->comparator = compare_both_ways_for_sort;
	PG_RETURN_VOID();
}

/* Returns the condition with which an index serves an equality that is not in its family, or NIL.
 */
static List *
index_condition(SupportRequestIndexCondition *request, Oid equality, Oid collation)
{
	List *operands = ((OpExpr *) request->node)->args;
	Expr *wanted = list_nth(operands, 1 - request->indexarg);

	if (!op_in_opfamily(equality, request->opfamily) || request->indexcollation != collation ||
		!is_pseudo_constant_for_index(request->root, (Node *) wanted, request->index))
		return NIL;
	request->lossy = true;
	return list_make1(make_opclause(equality, BOOLOID, false, list_nth(operands, request->indexarg),
									wanted, InvalidOid, collation));
}

/* Lets an index in ICU's order serve ===, and one in the order of the weights serve =#. */
EXACT_FUNCTION(index_support)
{
	SupportRequestIndexCondition *request = (SupportRequestIndexCondition *) PG_GETARG_POINTER(0);

	if (!IsA(request, SupportRequestIndexCondition) || !IsA(request->node, OpExpr))
		PG_RETURN_POINTER(NULL);

	const OpExpr *comparison = (OpExpr *) request->node;

	if (comparison->opno == exact_operator("==="))
		PG_RETURN_POINTER(
			index_condition(request, TextEqualOperator, icu_form_of(comparison->inputcollid)));
	PG_RETURN_POINTER(index_condition(request, exact_operator("="), comparison->inputcollid));
}
