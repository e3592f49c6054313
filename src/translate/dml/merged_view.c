/* Finds the tables and columns beneath a MySQL view. */
#include "translate/dml/merged_view.h"

#include "access/relation.h"
#include "access/sysattr.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteHandler.h"
#include "storage/lmgr.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "catalog/exact_text.h"
#include "catalog/view.h"
#include "dialect/settings.h"

/* Returns whether PostgreSQL text has given the view triggers, rules or defaults for its writes. */
static bool
has_own_writes(Oid view)
{
	Relation relation = relation_open(view, AccessShareLock);
	const TupleConstr *constraints = RelationGetDescr(relation)->constr;
	bool has_any = relation->trigdesc != NULL || relation->rd_rules->numLocks > 1 ||
				   (constraints != NULL && constraints->num_defval > 0);

	relation_close(relation, NoLock);
	return has_any;
}

static bool
shows_single_rows(const Query *query)
{
	return query->distinctClause == NIL && query->groupClause == NIL &&
		   query->groupingSets == NIL && query->havingQual == NULL &&
		   query->setOperations == NULL && query->cteList == NIL && query->limitCount == NULL &&
		   query->limitOffset == NULL && !query->hasAggs && !query->hasWindowFuncs &&
		   !query->hasTargetSRFs && query->jointree->fromlist != NIL;
}

/* A translated expression may have subqueries of its own, but those read no table. */
static bool
has_dependent_subquery(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (!IsA(node, Query))
		return expression_tree_walker(node, has_dependent_subquery, NULL);
	foreach_ptr (RangeTblEntry, source, ((Query *) node)->rtable)
		if (source->rtekind == RTE_RELATION)
			return contain_vars_of_level(node, 1);
	return query_tree_walker((Query *) node, has_dependent_subquery, NULL, 0);
}

/* MySQL does not merge a view that has such a column, and MariaDB does. */
static bool
shows_dependent_subquery(const Query *query)
{
	foreach_ptr (TargetEntry, output, query->targetList)
		if (!output->resjunk && has_dependent_subquery((Node *) output->expr, NULL))
			return current_dialect()->id != DIALECT_MARIADB;
	return false;
}

static bool
has_updatable_source(const Query *query)
{
	foreach_ptr (RangeTblEntry, source, query->rtable)
		if (source->rtekind == RTE_RELATION && source->inFromCl &&
			!is_never_updatable(source->relid))
			return true;
	return false;
}

/* Returns whether this is a MySQL view that no write can go through, as with groups. */
bool
is_never_updatable(Oid relation)
{
	check_stack_depth();
	if (!is_mysql_made_view(relation) || has_own_writes(relation))
		return false;
	require_valid_view(relation);

	Relation view = relation_open(relation, AccessShareLock);
	const Query *query = copyObject(get_view_query(view));

	relation_close(view, NoLock);
	return !shows_single_rows(query) || shows_dependent_subquery(query) ||
		   !has_updatable_source(query);
}

char *
address_name(AttrNumber output)
{
	return psprintf("fkmysql_address_%d", output);
}

static AttrNumber
add_output(Query *query, Expr *value)
{
	AttrNumber number = (AttrNumber) (list_length(query->targetList) + 1);

	query->targetList =
		lappend(query->targetList, makeTargetEntry(value, number, address_name(number), false));
	return number;
}

static void
add_sort_output(MergedView *view, Expr *value, SortOutput key)
{
	SortOutput *added = palloc(sizeof(SortOutput));

	*added = key;
	added->output = add_output(view->query, value);
	view->order = lappend(view->order, added);
}

/* Turns the view's ORDER BY into outputs. The given ones are those that the query had at first. */
static void
take_out_order(MergedView *view, List *outputs)
{
	foreach_ptr (SortGroupClause, clause, view->query->sortClause)
		add_sort_output(view, (Expr *) get_sortgroupclause_expr(clause, outputs),
						(SortOutput){.descending = strcmp(get_opname(clause->sortop), ">") == 0,
									 .nulls_first = clause->nulls_first});
	view->query->sortClause = NIL;
}

static BaseTable *
add_table(MergedView *view, Oid oid, List *outputs)
{
	BaseTable *table = palloc(sizeof(BaseTable));

	*table = (BaseTable){oid, (AttrNumber) (list_length(view->query->targetList) + 1),
						 list_length(outputs)};
	foreach_ptr (Expr, output, outputs)
		add_output(view->query, output);
	view->tables = lappend(view->tables, table);
	return table;
}

/* Returns a row's address, and the columns of the key in whose order InnoDB would visit it. */
static List *
outputs_for_table(int source, Oid table)
{
	const TableIndex *clustered = clustered_index(table_indexes(table));
	List *outputs =
		list_make2(makeVar(source, TableOidAttributeNumber, OIDOID, -1, InvalidOid, 0),
				   makeVar(source, SelfItemPointerAttributeNumber, TIDOID, -1, InvalidOid, 0));

	for (int i = 0; clustered != NULL && i < clustered->columns.count; i++)
	{
		const Column *column = describe_column(table, clustered->columns.numbers[i]);

		if (column == NULL)
			break;
		outputs = lappend(outputs, makeVar(source, column->number, column->base_type,
										   column->typmod, column->collation, 0));
	}
	return outputs;
}

static List *
outputs_for_inner_table(int source, const MergedView *inner, const BaseTable *table)
{
	List *outputs = NIL;

	for (int i = 0; i < table->output_count; i++)
		outputs =
			lappend(outputs, makeVarFromTargetEntry(source, list_nth(inner->query->targetList,
																	 table->address - 1 + i)));
	return outputs;
}

/* Returns the column of a source that one of the view's columns shows, or zero. */
static AttrNumber
shown_column(const MergedView *view, int position, int source)
{
	const Node *shown = strip_implicit_coercions(
		(Node *) list_nth_node(TargetEntry, view->query->targetList, position)->expr);
	const Var *column = (const Var *) shown;

	if (!IsA(shown, Var) || column->varno != source || column->varlevelsup != 0 ||
		column->varattno < 0)
		return InvalidAttrNumber;
	return column->varattno;
}

static void
merge_table(MergedView *view, int source, Oid oid)
{
	const BaseTable *table = add_table(view, oid, outputs_for_table(source, oid));

	for (int i = 0; i < list_length(view->columns); i++)
		if (shown_column(view, i, source) != InvalidAttrNumber)
		{
			ViewColumn *column = list_nth(view->columns, i);

			column->table = table;
			column->origin = describe_column(oid, shown_column(view, i, source));
		}
}

static void
merge_inner_view(MergedView *view, int source, const MergedView *inner)
{
	RangeTblEntry *entry = rt_fetch(source, view->query->rtable);
	List *names = NIL;

	foreach_ptr (TargetEntry, output, inner->query->targetList)
		names = lappend(names, makeString(output->resname));
	*entry = (RangeTblEntry){.type = T_RangeTblEntry,
							 .rtekind = RTE_SUBQUERY,
							 .subquery = inner->query,
							 .alias = makeAlias(entry->eref->aliasname, NIL),
							 .eref = makeAlias(entry->eref->aliasname, names),
							 .inFromCl = true};
	if (list_length(view->query->jointree->fromlist) == 1)
	{
		view->is_outer_join = inner->is_outer_join;
		foreach_ptr (SortOutput, key, view->order == NIL ? inner->order : NIL)
			add_sort_output(view,
							(Expr *) makeVarFromTargetEntry(
								source, list_nth(inner->query->targetList, key->output - 1)),
							*key);
	}
	view->is_join |= inner->is_join;
	view->has_read_only_view |= inner->has_read_only_view || inner->is_outer_join;
	view->has_derived_table |= inner->has_derived_table;
	view->has_definer |= inner->has_definer;
	view->has_check_option |= inner->has_check_option;
	foreach_ptr (BaseTable, beneath, inner->tables)
	{
		const BaseTable *table =
			add_table(view, beneath->oid, outputs_for_inner_table(source, inner, beneath));

		for (int i = 0; i < list_length(view->columns); i++)
		{
			AttrNumber shown = shown_column(view, i, source);
			const ViewColumn *below = shown > 0 ? list_nth(inner->columns, shown - 1) : NULL;
			ViewColumn *column = list_nth(view->columns, i);

			if (below != NULL && below->table == beneath)
				*column = (ViewColumn){column->name, table, below->origin};
		}
	}
}

/*
 * Returns the sources of an inner join, and moves its condition to the WHERE clause. A join lists
 * the columns of its sources, so it could not stay once one of those had gained addresses.
 */
static List *
sources_apart(Query *query, Node *item)
{
	const JoinExpr *join = (JoinExpr *) item;

	check_stack_depth();
	if (!IsA(item, JoinExpr) || join->jointype != JOIN_INNER || join->usingClause != NIL ||
		join->alias != NULL)
		return list_make1(item);

	RangeTblEntry *entry = rt_fetch(join->rtindex, query->rtable);

	*entry = (RangeTblEntry){.type = T_RangeTblEntry,
							 .rtekind = RTE_RESULT,
							 .eref = makeAlias(entry->eref->aliasname, NIL)};
	query->jointree->quals = make_and_qual(query->jointree->quals, join->quals);
	return list_concat(sources_apart(query, join->larg), sources_apart(query, join->rarg));
}

static void
merge_if_table(MergedView *view, int source)
{
	const RangeTblEntry *entry = rt_fetch(source, view->query->rtable);

	view->has_derived_table |= entry->rtekind == RTE_SUBQUERY;
	view->has_read_only_view |= entry->rtekind == RTE_RELATION && is_never_updatable(entry->relid);
	if (entry->rtekind != RTE_RELATION ||
		(entry->relkind != RELKIND_RELATION && entry->relkind != RELKIND_PARTITIONED_TABLE))
		return;
	LockRelationOid(entry->relid, AccessShareLock);
	merge_table(view, source, entry->relid);
}

/* An outer join stays as it is, so the views inside it are not opened. */
static void
merge_tables_of_join(MergedView *view, const Node *item)
{
	check_stack_depth();
	view->is_join = true;
	if (IsA(item, RangeTblRef))
		merge_if_table(view, ((const RangeTblRef *) item)->rtindex);
	else
	{
		view->is_outer_join |= ((const JoinExpr *) item)->jointype != JOIN_INNER;
		merge_tables_of_join(view, ((const JoinExpr *) item)->larg);
		merge_tables_of_join(view, ((const JoinExpr *) item)->rarg);
	}
}

static void
merge_source(MergedView *view, int source)
{
	check_stack_depth();

	const RangeTblEntry *entry = rt_fetch(source, view->query->rtable);
	const MergedView *inner = entry->rtekind == RTE_RELATION ? merge_view(entry->relid) : NULL;

	if (inner != NULL)
		merge_inner_view(view, source, inner);
	else
		merge_if_table(view, source);
}

/* Returns NULL unless the relation is a MySQL view whose rows each stand for rows of its tables. */
MergedView *
merge_view(Oid relation)
{
	if (!is_mysql_made_view(relation) || has_own_writes(relation) || is_never_updatable(relation))
		return NULL;

	Relation opened = relation_open(relation, AccessShareLock);
	MergedView *view = palloc(sizeof(MergedView));

	*view = (MergedView){.oid = relation,
						 .query = copyObject(get_view_query(opened)),
						 .has_definer = !RelationHasSecurityInvoker(opened),
						 .has_check_option =
							 RelationHasCheckOption(opened) || view_facts(relation).checks_join};
	relation_close(opened, NoLock);

	List *outputs = view->query->targetList;

	view->query->rowMarks = NIL;
	view->query->hasForUpdate = false;
	view->query->targetList = list_copy_head(outputs, ExecCleanTargetListLength(outputs));
	foreach_ptr (TargetEntry, output, view->query->targetList)
	{
		ViewColumn *column = palloc(sizeof(ViewColumn));

		output->resname = get_attname(relation, output->resno, false);
		*column = (ViewColumn){.name = output->resname};
		view->columns = lappend(view->columns, column);
	}
	take_out_order(view, outputs);

	List *sources = NIL;

	foreach_ptr (Node, item, view->query->jointree->fromlist)
		sources = list_concat(sources, sources_apart(view->query, item));
	view->query->jointree->fromlist = sources;
	view->is_join = list_length(sources) > 1;
	foreach_ptr (Node, item, sources)
		if (IsA(item, RangeTblRef))
			merge_source(view, ((RangeTblRef *) item)->rtindex);
		else
			merge_tables_of_join(view, item);
	return view->tables != NIL ? view : NULL;
}

/* Returns the merged query in parentheses. Each table has its schema, so that no WITH can hide it.
 */
char *
merged_view_sql(const MergedView *view)
{
	int level = NewGUCNestLevel();

	set_for_now("search_path", "");
	use_exact_styles();

	char *sql = psprintf("(%s)", pg_get_querydef(copyObject(view->query), false));

	AtEOXact_GUC(true, level);
	return sql;
}

/* Returns the SQL of an expression over a table, whose columns have bare names. */
char *
view_expression_sql(Node *expression, Oid table)
{
	int level = NewGUCNestLevel();

	set_for_now("search_path", "");
	use_exact_styles();

	char *sql = deparse_expression(expression, deparse_context_for(get_rel_name(table), table),
								   false, false);

	AtEOXact_GUC(true, level);
	return sql;
}

/* Returns the column that has this name in PostgreSQL, or NULL. */
const ViewColumn *
view_column_named(const MergedView *view, const char *name)
{
	foreach_ptr (ViewColumn, column, view->columns)
		if (strcmp(column->name, name) == 0)
			return column;
	return NULL;
}

/*
 * Returns the default of the column that a view's column shows, or NULL if this is none such.
 * PostgreSQL's UPDATE would take DEFAULT for NULL there.
 */
const Value *
default_beneath_view(const Column *column)
{
	const MergedView *view = merge_view(column->table);
	const Column *origin = view != NULL ? view_column_named(view, column->name)->origin : NULL;

	return origin != NULL && !origin->generated ? default_of(origin) : NULL;
}

/* Returns what the view would enforce and a write beneath it would not, or NULL. */
const char *
obstacle_to_write(const MergedView *view)
{
	if (view->has_check_option)
		return "WITH CHECK OPTION";
	foreach_oid (table, view->has_definer ? objects_used_by(view->query).relations : NIL)
	{
		HeapTuple tuple = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(table));

		if (HeapTupleIsValid(tuple) && ((Form_pg_class) GETSTRUCT(tuple))->relrowsecurity)
			return "that reads under its owner's row security";
	}
	return NULL;
}

/* Raises an error unless the write may go to the table beneath the view, where nothing tests the
 * view's rights. */
void
require_write_beneath(const MergedView *view, AclMode rights, const char *feature)
{
	if (obstacle_to_write(view) != NULL)
		refuse_feature(psprintf("%s through a view %s", feature, obstacle_to_write(view)), NULL);
	if (pg_class_aclmask(view->oid, GetUserId(), rights, ACLMASK_ALL) != rights)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_VIEW, get_rel_name(view->oid));
}
