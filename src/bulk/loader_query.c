/*
 * Keeps other people's code out of the loader's own queries.
 *
 * Those run with the user's full rights, while search_path names the dump's schema. PostgreSQL
 * prefers a function or operator there to its own if the argument types fit more exactly. The
 * loader names the schema of each function, but cannot do so for the operators behind IN, CASE and
 * the like.
 */
#include "bulk/bulk.h"

#include "access/htup_details.h"
#include "catalog/pg_operator.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "tcop/tcopprot.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

#include "catalog/loading.h"

static void
refuse_intruder(const char *kind, const char *name)
{
	ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("%s %s hides one of PostgreSQL's own from fkmysql-load", kind, name),
			errhint("It would run with your rights. Rename it, or move it to another schema."));
}

/* A superuser's function is not trusted, since an earlier dump may have brought it. */
static void
check_function(Oid function)
{
	if (!is_system_schema(get_func_namespace(function)))
		refuse_intruder("function", format_procedure(function));
}

/* No dump can make an operator, so one that a superuser owns is trusted. */
static void
check_operator(Oid oid)
{
	HeapTuple tuple = SearchSysCache1(OPEROID, ObjectIdGetDatum(oid));
	bool is_trusted =
		HeapTupleIsValid(tuple) && superuser_arg(((Form_pg_operator) GETSTRUCT(tuple))->oprowner);

	if (HeapTupleIsValid(tuple))
		ReleaseSysCache(tuple);
	if (!is_trusted)
		refuse_intruder("operator", format_operator(oid));
}

static bool
check_node(Node *node, void *context)
{
	if (node == NULL)
		return false;
	switch (nodeTag(node))
	{
		case T_Query:
			return query_tree_walker((Query *) node, check_node, context, 0);
		case T_FuncExpr:
			check_function(((FuncExpr *) node)->funcid);
			break;
		case T_Aggref:
			check_function(((Aggref *) node)->aggfnoid);
			break;
		case T_OpExpr:
		case T_DistinctExpr:
		case T_NullIfExpr:
			check_operator(((OpExpr *) node)->opno);
			break;
		case T_ScalarArrayOpExpr:
			check_operator(((ScalarArrayOpExpr *) node)->opno);
			break;
		case T_RowCompareExpr:
			foreach_oid (oid, ((RowCompareExpr *) node)->opnos)
				check_operator(oid);
			break;
		default:
			break;
	}
	return expression_tree_walker(node, check_node, context);
}

/* Call this after any query has been analyzed, and before anything of it has run. */
void
check_loader_query(const ParseState *state, Query *query)
{
	if (serves_loader() && state->p_sourcetext == debug_query_string && !in_load())
		check_node((Node *) query, NULL);
}
