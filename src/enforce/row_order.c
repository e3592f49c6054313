/*
 * Makes UPDATE and DELETE visit rows in a definite order.
 *
 * PostgreSQL's grammar has no ORDER BY or LIMIT for them, but its planner honours both. The
 * translator passes them as a call of fkmysql.in_order in the WHERE clause, which is taken out
 * here. Without one, a statement whose outcome can depend on the order follows the primary key, as
 * a scan of an InnoDB table does.
 */
#include "enforce/write.h"

#include "access/sysattr.h"
#include "access/table.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "parser/parse_clause.h"
#include "parser/parse_oper.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "catalog/extension.h"
#include "catalog/members.h"
#include "catalog/view_query.h"
#include "dialect/errors.h"
#include "dialect/settings.h"

/* The sort columns have these names where the order is the primary key's: see OrderEffect. */
#define KEY_ORDER "fkmysql_key_order"
#define KEY_ORDER_FOR_LIMIT "fkmysql_key_order_for_limit"

/* For a LIMIT, this many rows are always worth sorting, and so are this many for each that it
 * takes. */
#define FEW_ROWS 5000
#define FEW_ROWS_FOR_EACH_TAKEN 10

PG_FUNCTION_INFO_V1(fkmysql_in_order);

/*
 * The arguments of fkmysql.in_order. "directions" has a letter for each sort expression: a for
 * ascending or d for descending. Capitals say that rows are chosen once and not tested again.
 */
enum
{
	ARG_LIMIT,
	ARG_DIRECTIONS,
	ARG_SORT_KEYS
};

Datum
fkmysql_in_order(PG_FUNCTION_ARGS)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("fkmysql.in_order must be a top-level condition of an UPDATE or DELETE, with "
				   "constant directions"));
}

static TargetEntry *
add_junk_column(Query *query, Expr *expression, char *name)
{
	TargetEntry *entry =
		makeTargetEntry(expression, (AttrNumber) (list_length(query->targetList) + 1), name, true);

	foreach_ptr (TargetEntry, other, query->targetList)
		entry->resno = (AttrNumber) Max(entry->resno, other->resno + 1);
	query->targetList = lappend(query->targetList, entry);
	return entry;
}

/* Adds an expression to the query's sort order. NULLs sort as the lowest values, as in MySQL. */
static void
add_sort_key(Query *query, Expr *expression, bool descending, char *name)
{
	TargetEntry *entry = add_junk_column(query, expression, name);
	SortGroupClause *clause = makeNode(SortGroupClause);

	get_sort_group_operators(exprType((Node *) expression), !descending, true, descending,
							 descending ? NULL : &clause->sortop, &clause->eqop,
							 descending ? &clause->sortop : NULL, &clause->hashable);
	clause->tleSortGroupRef = assignSortGroupRef(entry, query->targetList);
	clause->nulls_first = !descending;
	set_sort_direction(clause, descending);

	/* Where there are no NULLs, PostgreSQL's own placement lets an index give the order. */
	if (IsA(expression, Var) && ((Var *) expression)->varattno > 0 &&
		((Var *) expression)->varno == query->resultRelation &&
		describe_column(rt_fetch(query->resultRelation, query->rtable)->relid,
						((Var *) expression)->varattno)
			->not_null)
		clause->nulls_first = descending;
	query->sortClause = lappend(query->sortClause, clause);
}

/* Returns the same value, in a form that the planner takes for volatile. */
static Expr *
as_volatile(Expr *value)
{
	CaseExpr *choice = makeNode(CaseExpr);
	CaseWhen *always = makeNode(CaseWhen);
	NullTest *test = makeNode(NullTest);

	test->arg = (Expr *) makeFuncExpr(F_CLOCK_TIMESTAMP, TIMESTAMPTZOID, NIL, InvalidOid,
									  InvalidOid, COERCE_EXPLICIT_CALL);
	test->nulltesttype = IS_NOT_NULL;
	always->expr = (Expr *) test;
	always->result = value;
	choice->casetype = exprType((Node *) value);
	choice->casecollid = exprCollation((Node *) value);
	choice->args = list_make1(always);
	choice->defresult =
		(Expr *) makeNullConst(choice->casetype, exprTypmod((Node *) value), choice->casecollid);
	test->location = always->location = choice->location = -1;
	return (Expr *) choice;
}

/*
 * A new value that equals a sort key would be taken from it, as in SET a = RAND() ORDER BY RAND().
 * A value may get one wrapping, so the key gets two.
 */
static Expr *
apart_from_values(Expr *key)
{
	return contain_volatile_functions((Node *) key) ? as_volatile(as_volatile(key)) : key;
}

static bool
apply_call(Query *query, const FuncExpr *call)
{
	Const *directions = list_nth(call->args, ARG_DIRECTIONS);
	Const *limit = (Const *) eval_const_expressions(NULL, list_nth(call->args, ARG_LIMIT));

	if (!IsA(directions, Const) || directions->constisnull || !IsA(limit, Const))
		return false;

	const char *letters = TextDatumGetCString(directions->constvalue);

	for (int i = 0; letters[i] != '\0' && ARG_SORT_KEYS + i < list_length(call->args); i++)
		add_sort_key(query, apart_from_values(list_nth(call->args, ARG_SORT_KEYS + i)),
					 pg_ascii_tolower(letters[i]) == 'd',
					 isupper((unsigned char) letters[i]) ? CHOSEN_FIRST : NULL);
	if (!limit->constisnull)
	{
		query->limitCount = (Node *) limit;
		query->limitOption = LIMIT_OPTION_COUNT;
	}
	return true;
}

static void
take_out_call(Query *query, Node **condition)
{
	if (is_andclause(*condition))
	{
		ListCell *cell;

		check_stack_depth();
		foreach (cell, ((BoolExpr *) *condition)->args)
			take_out_call(query, (Node **) &lfirst(cell));
	}
	else if (is_funcclause(*condition) &&
			 ((FuncExpr *) *condition)->funcid == extension_objects()->order_function &&
			 apply_call(query, (FuncExpr *) *condition))
		*condition = makeBoolConst(true, false);
}

static Expr *
text_constant(const char *string)
{
	return (Expr *) makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1, CStringGetTextDatum(string),
							  false, false);
}

static Expr *
position_in(Expr *array, Expr *item, Oid collation)
{
	return (Expr *) makeFuncExpr(F_ARRAY_POSITION_ANYCOMPATIBLEARRAY_ANYCOMPATIBLE, INT4OID,
								 list_make2(array, item), InvalidOid, collation,
								 COERCE_EXPLICIT_CALL);
}

/* Returns an ENUM value's position, which is NULL for the error value. */
static Expr *
enum_position(const Column *column, Expr *value)
{
	ArrayExpr *members = makeNode(ArrayExpr);

	members->array_typeid = TEXTARRAYOID;
	members->element_typeid = TEXTOID;
	members->array_collid = DEFAULT_COLLATION_OID;
	members->location = -1;
	foreach_item (const char *, member, column->type.members)
		members->elements = lappend(members->elements, text_constant(*member));

	/* ICU may equate two members, so bytes come first. Release 1.1 stored other spellings too. */
	CoalesceExpr *position = makeNode(CoalesceExpr);

	position->coalescetype = INT4OID;
	position->args =
		list_make2(position_in((Expr *) members, value, C_COLLATION_OID),
				   position_in(copyObjectImpl(members), copyObjectImpl(value), column->collation));
	position->location = -1;
	return icu_may_confuse_members(&column->type) ? (Expr *) position : lsecond(position->args);
}

static Expr *
set_has_member(Expr *value, const char *member)
{
	NullTest *test = makeNode(NullTest);
	FuncExpr *members = makeFuncExpr(F_STRING_TO_ARRAY_TEXT_TEXT, TEXTARRAYOID,
									 list_make2(copyObjectImpl(value), text_constant(",")),
									 C_COLLATION_OID, C_COLLATION_OID, COERCE_EXPLICIT_CALL);

	test->arg = position_in((Expr *) members, text_constant(member), C_COLLATION_OID);
	test->nulltesttype = IS_NOT_NULL;
	test->location = -1;
	return (Expr *) test;
}

/*
 * Returns the expressions that sort a column as InnoDB's index does. An ENUM goes by its position,
 * and a SET by its bits from the highest down.
 */
static List *
index_sort_keys(const Query *query, Form_pg_attribute attribute)
{
	Expr *value = (Expr *) makeVar(query->resultRelation, attribute->attnum, attribute->atttypid,
								   attribute->atttypmod, attribute->attcollation, 0);
	const Column *column = attribute->atttypid == TEXTOID
							   ? describe_column(attribute->attrelid, attribute->attnum)
							   : NULL;
	List *keys = NIL;

	if (column == NULL || !is_enumerated(column))
		return list_make1(value);
	if (column->type.family == FAMILY_ENUM)
		return list_make1(enum_position(column, value));
	for (int i = 0; i < Min(column->type.members.count, MAX_SET_MEMBERS); i++)
		keys = lcons(set_has_member(value, column->type.members.items[i]), keys);
	return keys;
}

static void
order_by_clustered_key(Query *query, Relation table)
{
	OrderEffect effect = effect_of_order(query, table);

	if (effect == ORDER_IS_HIDDEN)
		return;

	const TableIndex *clustered = table_keys(table->rd_id)->clustered;

	for (int i = 0; i < clustered->columns.count && clustered->columns.numbers[i] > 0; i++)
	{
		Form_pg_attribute column =
			TupleDescAttr(RelationGetDescr(table), clustered->columns.numbers[i] - 1);

		/* An index can name an operator class for a type that has no order of its own. */
		if (!OidIsValid(lookup_type_cache(column->atttypid, TYPECACHE_LT_OPR)->lt_opr))
			return;
		foreach_ptr (Expr, key, index_sort_keys(query, column))
			add_sort_key(query, key, clustered->descending[i],
						 effect == ORDER_SHOWS ? KEY_ORDER : KEY_ORDER_FOR_LIMIT);
	}
}

static bool
has_equality(Node *node, void *context)
{
	return node != NULL &&
		   ((is_opclause(node) && strcmp(get_opname(((OpExpr *) node)->opno), "=") == 0) ||
			expression_tree_walker(node, has_equality, context));
}

/*
 * Gives a write the ORDER BY of its view, as MySQL does and MariaDB does not. The rewriter has left
 * that view first in the range table. As with the statement's own ORDER BY, an equality spares
 * MySQL the sort, so that it tests each row when it gets there.
 */
static void
order_by_view(Query *query, Relation table)
{
	const RangeTblEntry *named = linitial(query->rtable);

	if (named->relkind != RELKIND_VIEW || current_dialect()->id == DIALECT_MARIADB)
		return;
	foreach_ptr (ViewSortKey, key,
				 view_order_over_table(named->relid, table->rd_id, query->resultRelation))
	{
		if (key->value.is_opaque && query->limitCount == NULL &&
			effect_of_order(query, table) == ORDER_IS_HIDDEN)
			return;
		if (key->value.is_opaque)
			refuse_feature("a write in the order of a view that sorts by a subquery",
						   "Give the statement an ORDER BY of its own.");

		TargetEntry *entry =
			add_junk_column(query, apart_from_values((Expr *) key->value.expression),
							has_equality(query->jointree->quals, NULL) ? NULL : CHOSEN_FIRST);

		key->clause->tleSortGroupRef = assignSortGroupRef(entry, query->targetList);
		query->sortClause = lappend(query->sortClause, key->clause);
	}
}

static bool
is_user_table(Relation table)
{
	return table->rd_id >= FirstNormalObjectId &&
		   (table->rd_rel->relkind == RELKIND_RELATION ||
			table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE);
}

static bool
has_current_of(Node *node, void *context)
{
	return node != NULL &&
		   (IsA(node, CurrentOfExpr) || expression_tree_walker(node, has_current_of, context));
}

static bool
is_part_of_row_assignment(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, Param))
		return ((Param *) node)->paramkind == PARAM_MULTIEXPR;
	if (IsA(node, SubLink) && ((SubLink *) node)->subLinkType == MULTIEXPR_SUBLINK)
		return true;
	return expression_tree_walker(node, is_part_of_row_assignment, context);
}

/*
 * Keeps the planner from separating the targets of SET (a, b) = (SELECT ...).
 *
 * One of those targets runs the subquery and the others read its result, so they must be computed
 * together. The planner may put off a costly target until after a sort, but never one that has a
 * sort reference.
 */
static void
keep_row_assignments_together(Query *query)
{
	foreach_ptr (TargetEntry, entry, query->targetList)
		if (is_part_of_row_assignment((Node *) entry->expr, NULL))
			assignSortGroupRef(entry, query->targetList);
}

/*
 * Has new values computed last: after any sort, and after the row is locked. The planner puts off
 * every volatile target, but does not look for volatility inside a subquery. A stable function may
 * read what a volatile one has set.
 */
static void
compute_assignments_last(Query *query)
{
	foreach_ptr (TargetEntry, entry, query->targetList)
		if (entry->ressortgroupref == 0 && (checkExprHasSubLink((Node *) entry->expr) ||
											contain_mutable_functions((Node *) entry->expr) ||
											is_part_of_row_assignment((Node *) entry->expr, NULL)))
			entry->expr = as_volatile(entry->expr);
	add_junk_column(query, (Expr *) makeBoolConst(true, false), LOCKED_FIRST);
}

/* Returns a reference to the row that is being updated, for a subquery two levels down. */
static Node *
reference_to_row(const Query *query)
{
	/* A view that has a trigger for UPDATE has no system columns, but its whole row is a target. */
	foreach_ptr (TargetEntry, entry, query->targetList)
		if (entry->resjunk && entry->resname != NULL && strcmp(entry->resname, "wholerow") == 0)
		{
			Node *row = copyObjectImpl(entry->expr);

			IncrementVarSublevelsUp(row, 2, 0);
			return row;
		}
	if (rt_fetch(query->resultRelation, query->rtable)->relkind == RELKIND_VIEW)
		return (Node *) makeNullConst(OIDOID, -1, InvalidOid);
	return (Node *) makeVar(query->resultRelation, TableOidAttributeNumber, OIDOID, -1, InvalidOid,
							2);
}

/*
 * Makes a translated SET list run for each row, even if it reads nothing of the row. Its first step
 * has the condition num_nulls(NULL) >= 0. A reference that is added this late needs no privilege.
 */
static void
tie_assignments_to_row(const Query *query, List *targets)
{
	foreach_ptr (TargetEntry, entry, targets)
	{
		const SubLink *link = (SubLink *) entry->expr;
		List *steps = IsA(link, SubLink) && link->subLinkType == MULTIEXPR_SUBLINK
						  ? ((Query *) link->subselect)->rtable
						  : NIL;
		const RangeTblEntry *first = steps != NIL ? linitial(steps) : NULL;

		if (first == NULL || first->rtekind != RTE_SUBQUERY || first->subquery->jointree == NULL ||
			strncmp(first->eref->aliasname, CHAINED_STEP, strlen(CHAINED_STEP)) != 0)
			continue;

		const OpExpr *test = (OpExpr *) first->subquery->jointree->quals;
		FuncExpr *count = is_opclause(test) ? linitial(test->args) : NULL;

		if (is_funcclause(count) && count->funcid == F_NUM_NULLS &&
			IsA(linitial(count->args), Const) && !count->funcvariadic)
			linitial(count->args) = reference_to_row(query);
	}
}

/* Gives an UPDATE or DELETE its ORDER BY and LIMIT, or else InnoDB's order where that matters. */
void
order_rows(Query *query)
{
	if (query->onConflict != NULL)
		tie_assignments_to_row(query, query->onConflict->onConflictSet);
	if (query->commandType != CMD_UPDATE && query->commandType != CMD_DELETE)
		return;
	tie_assignments_to_row(query, query->targetList);
	take_out_call(query, &query->jointree->quals);

	Relation table = table_open(rt_fetch(query->resultRelation, query->rtable)->relid, NoLock);

	if (query->sortClause == NIL && is_user_table(table) &&
		list_length(query->jointree->fromlist) == 1 &&
		!has_current_of(query->jointree->quals, NULL))
	{
		order_by_view(query, table);
		order_by_clustered_key(query, table);
	}
	if (query->commandType == CMD_UPDATE && is_user_table(table) &&
		assignments_have_memory(query, table))
		compute_assignments_last(query);
	else if (query->sortClause != NIL)
		keep_row_assignments_together(query);
	table_close(table, NoLock);
}

static bool
has_order(const Query *query, const char *wanted)
{
	if ((query->commandType != CMD_UPDATE && query->commandType != CMD_DELETE) ||
		query->sortClause == NIL)
		return false;

	const char *name =
		get_sortgroupclause_tle(linitial(query->sortClause), query->targetList)->resname;

	return name != NULL && strcmp(name, wanted) == 0;
}

static bool
has_condition_with_memory(const RelOptInfo *relation)
{
	foreach_ptr (RestrictInfo, condition, relation->baserestrictinfo)
		if (depends_on_order((Node *) condition->clause, NULL))
			return true;
	return false;
}

/*
 * Leaves the planner only the scan of the primary key, if the WHERE clause itself depends on the
 * order. A sort would come after the rows had been tested. Where only another index narrows the
 * search, InnoDB would follow that one, and so the choice stays free.
 */
static void
scan_in_key_order(const PlannerInfo *root, RelOptInfo *relation)
{
	IndexPath *ordered = NULL;
	bool another_index_narrows = false;

	foreach_ptr (Path, path, relation->pathlist)
		if (ordered == NULL && IsA(path, IndexPath) && path->param_info == NULL &&
			pathkeys_contained_in(root->sort_pathkeys, path->pathkeys))
			ordered = (IndexPath *) path;
		else
			another_index_narrows |= path->pathtype != T_SeqScan && path->param_info == NULL;
	if (ordered != NULL && (ordered->indexclauses != NIL || !another_index_narrows))
		relation->pathlist = list_make1(ordered);
}

/* Returns how many rows the path would fetch from the table, if no LIMIT stopped it. */
static double
rows_fetched(Path *path)
{
	Selectivity share = 1;
	Cost cost;

	if (IsA(path, IndexPath))
		share = ((IndexPath *) path)->indexselectivity;
	else if (IsA(path, BitmapHeapPath))
		cost_bitmap_tree_node(((BitmapHeapPath *) path)->bitmapqual, &cost, &share);
	return clamp_row_est(share * path->parent->tuples);
}

/*
 * Leaves a write with LIMIT only the paths that an index narrows, as InnoDB would follow that
 * index.
 *
 * The planner assumes that matching rows are spread evenly, and so would walk the primary key. But
 * a queue's waiting rows come last. The index gives equal values in no useful order, so all its
 * matches are sorted. If they are many and the order only chooses rows, the order is given up.
 */
static void
scan_narrowest_index(PlannerInfo *root, RelOptInfo *relation)
{
	double fewest = relation->tuples;
	List *narrow = NIL;
	Path *index_scan = NULL;
	bool is_ordered = false;

	foreach_ptr (Path, path, relation->pathlist)
		if (path->param_info == NULL)
			fewest = Min(fewest, rows_fetched(path));
	if (2 * fewest >= relation->tuples)
		return;
	foreach_ptr (Path, path, relation->pathlist)
	{
		if (path->param_info != NULL || rows_fetched(path) > 2 * fewest)
			continue;
		narrow = lappend(narrow, path);
		is_ordered |= pathkeys_contained_in(root->sort_pathkeys, path->pathkeys);
		if (index_scan == NULL && IsA(path, IndexPath))
			index_scan = path;
	}

	bool is_cheap =
		is_ordered || fewest <= Max(FEW_ROWS, FEW_ROWS_FOR_EACH_TAKEN * root->limit_tuples);

	/* A plain index scan of many rows has lost to other paths only if they lie all over the table.
	 */
	if (!is_cheap && index_scan == NULL)
		return;
	relation->pathlist = narrow;
	if (!is_cheap && has_order(root->parse, KEY_ORDER_FOR_LIMIT) &&
		relation->reloptkind == RELOPT_BASEREL)
	{
		root->parse->sortClause = root->sort_pathkeys = root->query_pathkeys = NIL;
		relation->pathlist = list_make1(index_scan);
	}
}

/* Takes away the paths that do not suit a write in primary-key order. */
void
choose_paths_of_write(PlannerInfo *root, RelOptInfo *relation)
{
	int target = root->parse->resultRelation;
	bool is_target = (int) relation->relid == target;

	if (!has_order(root->parse, KEY_ORDER) && !has_order(root->parse, KEY_ORDER_FOR_LIMIT))
		return;
	if (is_target && has_condition_with_memory(relation))
		scan_in_key_order(root, relation);
	else if (root->parse->limitCount != NULL &&
			 (is_target || bms_is_member(target, relation->top_parent_relids)))
		scan_narrowest_index(root, relation);
}
