/* Takes the values that follow the text in a call of fkmysql.exec or fkmysql.query. */
#include "entry/entry.h"

#include "catalog/pg_proc.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "parser/parse_func.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

/* Whoever has revoked the right to call the form with no values has meant this form too. */
static void
require_right_to_plain_form(Oid function)
{
	char *name = get_func_name(function);
	Oid plain = LookupFuncName(list_make2(makeString(EXTENSION_NAME), makeString(name)), 1,
							   (Oid[]){TEXTOID}, false);

	if (function_aclcheck(plain, GetUserId()) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, name);
}

/*
 * Returns the call's values, or NULL if it has only the text. A value of type text counts as
 * untyped, since that is what becomes of a literal, and of a parameter that a driver leaves
 * untyped.
 */
BoundValues *
given_values(FunctionCallInfo fcinfo)
{
	Datum *values = NULL;
	Oid *types = NULL;
	bool *nulls = NULL;

	if (PG_NARGS() == 1)
		return NULL;
	require_right_to_plain_form(fcinfo->flinfo->fn_oid);

	int count = extract_variadic_args(fcinfo, 1, true, &values, &types, &nulls);
	BoundValues *bound = palloc(sizeof(BoundValues));

	*bound = (BoundValues){
		.count = Max(count, 0), .types = types, .values = makeParamList(Max(count, 0))};
	for (int i = 0; i < count; i++)
	{
		bound->values->params[i] =
			(ParamExternData){.value = values[i], .isnull = nulls[i], .ptype = types[i]};
		if (types[i] == TEXTOID)
			types[i] = InvalidOid;
	}
	return bound;
}

static bool
takes_values(Oid function)
{
	return function >= FirstNormalObjectId &&
		   get_func_namespace(function) == extension_objects()->schema &&
		   is_one_of(get_func_name(function), "exec query");
}

static bool
type_values_in(Node *node, void *state)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, type_values_in, state, 0);
	if (IsA(node, FuncExpr) && ((FuncExpr *) node)->funcid >= FirstNormalObjectId)
		foreach_ptr (Node, argument, ((FuncExpr *) node)->args)
			if (IsA(argument, Param) && ((Param *) argument)->paramtype == UNKNOWNOID &&
				takes_values(((FuncExpr *) node)->funcid))
				((ParseState *) state)
					->p_coerce_param_hook(state, (Param *) argument, TEXTOID, -1, -1);
	return expression_tree_walker(node, type_values_in, state);
}

/*
 * Makes text of the untyped parameters that a client's query passes as such values. PostgreSQL
 * finds no type for an argument that may have any. Queries on tables are many, and are not
 * searched.
 */
void
type_loose_values(ParseState *state, Query *query)
{
	if (query->commandType == CMD_SELECT &&
		(query->rtable == NIL ||
		 linitial_node(RangeTblEntry, query->rtable)->rtekind != RTE_RELATION) &&
		strchr(state->p_sourcetext, '$') != NULL)
		type_values_in((Node *) query, state);
}
