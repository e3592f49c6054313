/* Reads from a view's stored query what its columns' types do not tell. */
#include "catalog/view_query.h"

#include "access/relation.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteHandler.h"
#include "utils/lsyscache.h"

#include "catalog/extension.h"
#include "catalog/view.h"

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

typedef struct Descent
{
	const Query *query; /* that of the view whose expression is being read */
	Oid table;
	int varno;
	TableExpression *result;
} Descent;

/* Returns the one relation in a query's FROM, or InvalidOid. */
static Oid
only_relation(const Query *query)
{
	const Node *item = query != NULL && list_length(query->jointree->fromlist) == 1
						   ? linitial(query->jointree->fromlist)
						   : NULL;

	return item != NULL && IsA(item, RangeTblRef)
			   ? rt_fetch(((const RangeTblRef *) item)->rtindex, query->rtable)->relid
			   : InvalidOid;
}

static Node *
over_table(Node *node, Descent *descent)
{
	if (node != NULL && IsA(node, SubLink))
	{
		descent->result->is_opaque = true;
		over_table((Node *) pull_vars_of_level(node, 0), descent);
		return node;
	}
	if (node == NULL || !IsA(node, Var))
		return expression_tree_mutator(node, over_table, descent);

	const Var *column = (Var *) node;
	Oid source = only_relation(descent->query);
	Descent below = *descent;

	below.query = query_of(source);
	if (column->varattno <= 0 || (source != descent->table && below.query == NULL))
	{
		descent->result->is_opaque = true;
		return node;
	}
	if (source != descent->table)
		return over_table(
			(Node *) get_tle_by_resno(below.query->targetList, column->varattno)->expr, &below);
	descent->result->columns = bms_add_member(descent->result->columns, column->varattno);
	return (Node *) makeVar(descent->varno, column->varattno, column->vartype, column->vartypmod,
							column->varcollid, 0);
}

static TableExpression
output_over_table(const Query *query, const TargetEntry *output, Oid table, int varno)
{
	TableExpression result = {0};

	result.expression = over_table((Node *) output->expr, &(Descent){query, table, varno, &result});
	return result;
}

/* Returns what a view's column shows of its table, which is the first relation of the expression.
 */
TableExpression
view_column_over_table(Oid view, AttrNumber number, Oid table)
{
	const Query *query = query_of(view);

	return output_over_table(query, get_tle_by_resno(query->targetList, number), table, 1);
}

static bool
leads_to_table(Oid relation, Oid table)
{
	check_stack_depth();
	return relation == table ||
		   (OidIsValid(relation) && leads_to_table(only_relation(query_of(relation)), table));
}

/* Returns the ViewSortKeys of the first ORDER BY on the way from a MySQL view down to its table. */
List *
view_order_over_table(Oid view, Oid table, int varno)
{
	const Query *query = view != table && is_mysql_made_view(view) ? query_of(view) : NULL;
	List *keys = NIL;

	check_stack_depth();
	if (query == NULL || !leads_to_table(view, table))
		return NIL;
	foreach_ptr (SortGroupClause, clause, query->sortClause)
	{
		ViewSortKey *key = palloc(sizeof(ViewSortKey));

		*key = (ViewSortKey){output_over_table(query,
											   get_sortgroupclause_tle(clause, query->targetList),
											   table, varno),
							 clause};
		keys = lappend(keys, key);
	}
	return keys != NIL ? keys : view_order_over_table(only_relation(query), table, varno);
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
