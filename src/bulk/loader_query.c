/*
 * Keeps other people's code out of the loader's own queries.
 *
 * Those run with the user's full rights, while search_path names the dump's schema. PostgreSQL
 * prefers a function or operator there to its own if the argument types fit more exactly. The
 * loader names the schema of each function, but cannot do so for the operators behind IN, CASE and
 * the like.
 */
#include "bulk/bulk.h"

#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "tcop/pquery.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"

#include "catalog/loading.h"
#include "catalog/names.h"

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

/* An extension's operator is trusted. Its owner proves nothing, since a load reassigns objects. */
static void
check_operator(Oid oid)
{
	if (oid >= FirstNormalObjectId && !OidIsValid(getExtensionOfObject(OperatorRelationId, oid)))
		refuse_intruder("operator", format_operator(oid));
}

/* A domain's constraint is code too. */
static void
check_type(Oid type)
{
	if (type >= FirstNormalObjectId && !OidIsValid(getExtensionOfObject(TypeRelationId, type)))
		refuse_intruder("type", format_type_be(type));
}

/* A view's query is not part of the tree yet, so it cannot be checked. */
static void
check_relation(const RangeTblEntry *entry)
{
	if (entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_VIEW &&
		!is_system_schema(get_rel_namespace(entry->relid)))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("fkmysql-load expects a table, but %s is a view",
					   qualified_name_of(entry->relid)));
}

static bool
check_node(Node *node, void *context)
{
	if (node == NULL)
		return false;
	switch (nodeTag(node))
	{
		case T_Query:
			return query_tree_walker((Query *) node, check_node, context, QTW_EXAMINE_RTES_BEFORE);
		case T_RangeTblEntry:
			check_relation((RangeTblEntry *) node);
			return false;
		case T_Param:
		case T_CoerceToDomain:
		case T_CoerceViaIO:
			check_type(exprType(node));
			break;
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

/*
 * Call this after any query has been analyzed, and before anything of it has run. A query that is
 * analyzed inside a portal is not run by the loader: it is a dump's, or the body of a view that the
 * loader makes again.
 */
void
check_loader_query(const ParseState *state, Query *query)
{
	if (state->p_sourcetext == debug_query_string && ActivePortal == NULL && IsTransactionState() &&
		user_may_be_loading())
		check_node((Node *) query, NULL);
}
