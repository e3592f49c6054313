/* Reads from a view's stored query what its columns' types do not tell. */
#include "catalog/view_query.h"

#include "access/relation.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteHandler.h"
#include "utils/lsyscache.h"

#include "catalog/extension.h"

/* Returns a copy of a view's query, or NULL for any other relation. */
static Query *
query_of(Oid relation)
{
	if (get_rel_relkind(relation) != RELKIND_VIEW)
		return NULL;

	Relation view = relation_open(relation, AccessShareLock);
	Query *query = copyObjectImpl(get_view_query(view));

	relation_close(view, NoLock);
	return query;
}

static bool
reads_volatile_view(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, reads_volatile_view, NULL,
								 QTW_EXAMINE_RTES_BEFORE);
	if (!IsA(node, RangeTblEntry))
		return expression_tree_walker(node, reads_volatile_view, NULL);

	const RangeTblEntry *entry = (RangeTblEntry *) node;

	/* Before PostgreSQL 16 a view's query also lists the view itself, outside its FROM. */
	return entry->rtekind == RTE_RELATION && entry->inFromCl && is_volatile_view(entry->relid);
}

/* Returns whether the relation is a view that calls a volatile function, at any depth. */
bool
is_volatile_view(Oid relation)
{
	Node *query = (Node *) query_of(relation);

	check_stack_depth();
	return contain_volatile_functions(query) || reads_volatile_view(query, NULL);
}

/* MariaDB puts the rows of any other query into a table, where JSON_EXTRACT's result is text. */
static bool
is_merged(const Query *query)
{
	return query->setOperations == NULL && query->distinctClause == NIL &&
		   query->groupClause == NIL && !query->hasAggs && !query->hasWindowFuncs &&
		   query->limitCount == NULL;
}

static bool
outputs_json_extract(const Query *query, AttrNumber number)
{
	const TargetEntry *output =
		query != NULL && is_merged(query) ? get_tle_by_resno(query->targetList, number) : NULL;
	const Expr *value = output != NULL ? output->expr : NULL;

	check_stack_depth();
	while (value != NULL && (IsA(value, CollateExpr) || IsA(value, RelabelType)))
		value = IsA(value, CollateExpr) ? ((const CollateExpr *) value)->arg
										: ((const RelabelType *) value)->arg;
	if (value != NULL && IsA(value, FuncExpr))
	{
		Oid function = ((const FuncExpr *) value)->funcid;

		return get_func_namespace(function) == extension_objects()->schema &&
			   strcmp(get_func_name(function), "json_extract") == 0;
	}
	if (value == NULL || !IsA(value, Var) || ((const Var *) value)->varlevelsup > 0)
		return false;

	const Var *column = (const Var *) value;
	const RangeTblEntry *source = rt_fetch(column->varno, query->rtable);

	return outputs_json_extract(source->rtekind == RTE_RELATION ? query_of(source->relid)
																: source->subquery,
								column->varattno);
}

/* Returns whether the relation is a view whose column stands for a call of JSON_EXTRACT. */
bool
shows_json_extract(Oid relation, AttrNumber number)
{
	return outputs_json_extract(query_of(relation), number);
}
