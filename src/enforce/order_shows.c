/*
 * Decides whether the order in which an UPDATE or DELETE takes its rows could change its outcome.
 * Where it could not, the statement is spared a sort.
 */
#include "enforce/write.h"

#include "access/sysattr.h"
#include "access/table.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_trigger.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteHandler.h"
#include "rewrite/rewriteManip.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/extension.h"
#include "catalog/running_statement.h"
#include "catalog/table_cache.h"

/* The sets of columns here are offset as pull_varattnos() makes them. */
typedef struct TableRules
{
	bool made_by_mysql;
	Bitmapset *unique_inputs; /* the columns on which a unique index's entries depend */
	List *row_rules;          /* the columns of each key to a parent, and of each user's CHECK */
} TableRules;

static Bitmapset *
add_column(Bitmapset *columns, AttrNumber number)
{
	return bms_add_member(columns, number - FirstLowInvalidHeapAttributeNumber);
}

/* Adds the columns from which any of these columns is generated. */
static Bitmapset *
with_base_columns(Relation table, Bitmapset *columns)
{
	for (int number = 1; number <= RelationGetNumberOfAttributes(table); number++)
		if (TupleDescAttr(RelationGetDescr(table), number - 1)->attgenerated != '\0' &&
			bms_is_member(number - FirstLowInvalidHeapAttributeNumber, columns))
			pull_varattnos(build_column_default(table, number), 1, &columns);
	return columns;
}

static Bitmapset *
unique_inputs(Relation table)
{
	Bitmapset *columns = NULL;

	foreach_oid (oid, RelationGetIndexList(table))
	{
		Relation index = index_open(oid, AccessShareLock);

		if (index->rd_index->indisunique || index->rd_index->indisexclusion)
		{
			for (int i = 0; i < index->rd_index->indnkeyatts; i++)
				columns = add_column(columns, index->rd_index->indkey.values[i]);
			pull_varattnos((Node *) RelationGetIndexExpressions(index), 1, &columns);
			pull_varattnos((Node *) RelationGetIndexPredicate(index), 1, &columns);
		}
		index_close(index, AccessShareLock);
	}
	return with_base_columns(table, columns);
}

static List *
row_rules(Relation table)
{
	const TupleConstr *constraints = RelationGetDescr(table)->constr;
	TableFacts facts = table_facts(table->rd_id);
	List *rules = NIL;

	foreach_ptr (ForeignKey, key, keys_of_child(table->rd_id))
	{
		Bitmapset *columns = NULL;

		for (int i = 0; i < key->child_columns.count; i++)
			columns = add_column(columns, key->child_columns.numbers[i]);
		rules = lappend(rules, with_base_columns(table, columns));
	}
	for (int i = 0; constraints != NULL && i < constraints->num_check; i++)
	{
		Bitmapset *columns = NULL;

		/* The CHECK that keeps a column within its type is not among the parts. */
		if (find_part(&facts, constraints->check[i].ccname) == NULL)
			continue;
		pull_varattnos(stringToNode(constraints->check[i].ccbin), 1, &columns);
		rules = lappend(rules, with_base_columns(table, columns));
	}
	return rules;
}

static void *
read_rules(Oid oid)
{
	Relation table = table_open(oid, NoLock);
	TableRules *rules = palloc(sizeof(TableRules));

	rules->made_by_mysql = table_facts(oid).engine != NULL;
	rules->unique_inputs = unique_inputs(table);
	rules->row_rules = row_rules(table);
	table_close(table, NoLock);
	return rules;
}

static bool
is_target_column(const Query *query, const Node *node, AttrNumber number)
{
	while (IsA(node, RelabelType))
		node = (const Node *) ((const RelabelType *) node)->arg;
	return IsA(node, Var) && ((const Var *) node)->varno == query->resultRelation &&
		   ((const Var *) node)->varattno == number;
}

/* Returns whether a condition lets a column of the target have only one value. */
static bool
fixes_column(const Query *query, Node *condition, AttrNumber number, Oid collation)
{
	check_stack_depth();
	foreach_ptr (Node, part, is_andclause(condition) ? ((BoolExpr *) condition)->args : NIL)
		if (fixes_column(query, part, number, collation))
			return true;
	if (!is_opclause(condition))
		return false;

	const OpExpr *test = (OpExpr *) condition;

	if (list_length(test->args) != 2 || test->inputcollid != collation ||
		get_oprrest(test->opno) != F_EQSEL)
		return false;
	for (int side = 0; side < 2; side++)
	{
		Node *value = list_nth(test->args, 1 - side);

		if (is_target_column(query, list_nth(test->args, side), number))
			return !contain_vars_of_level(value, 0) && !contain_volatile_functions(value);
	}
	return false;
}

static bool
finds_one_row(const Query *query, Relation table, const TableKeys *keys)
{
	Node *condition = query->jointree->quals;

	if (table->rd_rel->relhassubclass)
		return false;
	foreach_ptr (TableIndex, index, keys->indexes)
	{
		bool is_fixed = index->locks_as_key && !index->deferrable;

		for (int i = 0; is_fixed && i < index->columns.count; i++)
		{
			AttrNumber number = index->columns.numbers[i];

			is_fixed =
				number > 0 &&
				fixes_column(query, condition, number,
							 TupleDescAttr(RelationGetDescr(table), number - 1)->attcollation);
		}
		if (is_fixed)
			return true;
	}
	return fixes_column(query, condition, SelfItemPointerAttributeNumber, InvalidOid);
}

static bool
changes_parent(const Query *query, const TableKeys *keys)
{
	foreach_ptr (TargetEntry, entry, query->targetList)
		for (int i = 0; i < keys->end_count; i++)
			if (keys->ends[i].is_parent &&
				column_position(keys->ends[i].columns, entry->resno) >= 0)
				return true;
	return query->commandType == CMD_DELETE && keys->is_parent;
}

static bool
fires_row_trigger(const Query *query, Relation table)
{
	for (int i = 0; table->trigdesc != NULL && i < table->trigdesc->numtriggers; i++)
	{
		const Trigger *trigger = &table->trigdesc->triggers[i];
		int event = query->commandType == CMD_UPDATE ? TRIGGER_TYPE_UPDATE : TRIGGER_TYPE_DELETE;

		if (TRIGGER_FOR_ROW(trigger->tgtype) && (trigger->tgtype & event) &&
			!trigger->tgisinternal && !is_our_trigger_function(trigger->tgfoid))
			return true;
	}
	return false;
}

/* A function that is volatile only for being random gives the same in any order. */
static bool
has_memory(Oid function, void *context)
{
	return func_volatile(function) == PROVOLATILE_VOLATILE && function != RANDOM_FUNCTION &&
		   function != F_GEN_RANDOM_UUID;
}

/* Returns whether an expression calls a function that may depend on its earlier calls. */
bool
depends_on_order(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, depends_on_order, context, 0);
	return IsA(node, NextValueExpr) || check_functions_in_node(node, has_memory, context) ||
		   expression_tree_walker(node, depends_on_order, context);
}

static bool
may_be_null(const Query *query, Relation table, Node *value)
{
	Bitmapset *read = NULL;

	if (checkExprHasSubLink(value))
		return true;
	pull_varattnos(value, query->resultRelation, &read);
	for (int number = 1; number <= RelationGetNumberOfAttributes(table); number++)
		if (bms_is_member(number - FirstLowInvalidHeapAttributeNumber, read) &&
			!TupleDescAttr(RelationGetDescr(table), number - 1)->attnotnull)
			return true;
	return false;
}

/*
 * Returns whether the order decides if an UPDATE fails, or with which error. One row may take a
 * unique value that another gives up, or two rows may break different rules.
 */
static bool
order_decides_error(const Query *query, Relation table, const TableRules *rules)
{
	Bitmapset *assigned = NULL;
	int breakable = 0;

	foreach_ptr (TargetEntry, entry, query->targetList)
	{
		if (entry->resjunk || (IsA(entry->expr, Const) && ((Const *) entry->expr)->constisnull))
			continue;
		assigned = add_column(assigned, entry->resno);
		breakable += TupleDescAttr(RelationGetDescr(table), entry->resno - 1)->attnotnull &&
					 may_be_null(query, table, (Node *) entry->expr);
	}
	foreach_ptr (Bitmapset, columns, rules->row_rules)
		breakable += bms_overlap(columns, assigned);
	return breakable > 1 || bms_overlap(rules->unique_inputs, assigned);
}

/* The cache keeps its entry for a dropped table, so it is spared the many temporary ones. */
static const TableRules *
rules_of(Relation table)
{
	static TableCache *cache;

	return table->rd_rel->relpersistence == RELPERSISTENCE_TEMP
			   ? read_rules(table->rd_id)
			   : cached_for_table(&cache, table->rd_id, read_rules);
}

static bool
takes_one_row(const Query *query)
{
	const Const *limit = (const Const *) query->limitCount;

	return limit != NULL && IsA(limit, Const) && DatumGetInt64(limit->constvalue) == 1;
}

static bool
follows_mysql(const Query *query, const TableRules *rules)
{
	return rules->made_by_mysql || running_statement.is_mysql_text || query->limitCount != NULL;
}

/* Returns whether a write that follows MySQL's rules computes values that depend on earlier ones.
 */
bool
assignments_have_memory(const Query *query, Relation table)
{
	return depends_on_order((Node *) query->targetList, NULL) &&
		   follows_mysql(query, rules_of(table));
}

/*
 * Returns how the order of a write to this table could show. A statement of PostgreSQL's own on
 * a table of PostgreSQL's own is ordered only for the sake of fkmysql's keys.
 */
OrderEffect
effect_of_order(const Query *query, Relation table)
{
	const TableRules *rules = rules_of(table);

	if (!follows_mysql(query, rules) && !table_has_keys(table))
		return ORDER_IS_HIDDEN;

	const TableKeys *keys = table_keys(table->rd_id);

	if (keys->clustered == NULL || finds_one_row(query, table, keys))
		return ORDER_IS_HIDDEN;
	if (changes_parent(query, keys))
		return ORDER_SHOWS;
	if (!follows_mysql(query, rules))
		return ORDER_IS_HIDDEN;
	if (takes_one_row(query))
		return ORDER_CHOOSES_ROWS;
	if (fires_row_trigger(query, table) || depends_on_order((Node *) query->targetList, NULL) ||
		depends_on_order(query->jointree->quals, NULL))
		return ORDER_SHOWS;
	if (query->commandType == CMD_DELETE ? query->returningList != NIL
										 : order_decides_error(query, table, rules))
		return ORDER_SHOWS;
	return query->limitCount != NULL ? ORDER_CHOOSES_ROWS : ORDER_IS_HIDDEN;
}
