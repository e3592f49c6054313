/*
 * Lets a view that is asked about one table find it by index.
 *
 * A table's name in MySQL is in its label, and is compared without regard to case, so no index
 * holds it. When the planner has brought a condition on that name down to pg_class, this file adds
 * a second condition, on the OIDs of all the tables that could meet the first. The first still
 * decides.
 */
#include "show/show.h"

#include "access/genam.h"
#include "access/table.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_trigger.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/collation.h"
#include "catalog/extension.h"

PG_FUNCTION_INFO_V1(fkmysql_tables_by_name);

/* A long name gets a digest somewhere after this many bytes. */
#define BYTES_THAT_STAY 40

#define PARENT_TABLE_COLUMN 5 /* the parent's name, in fkmysql.table_keys() */
#define OID_EQUALS 607

typedef struct NameSearch
{
	Relation catalog;
	const char *wanted;
	char prefix[NAMEDATALEN];
	List *found;
} NameSearch;

/*
 * Returns whether any relation's name goes on from the prefix with a byte from "first" to "last",
 * where zero is a name's end. With "collects", adds all such relations to search->found.
 */
static bool
scan_range(NameSearch *search, int length, int first, int last, bool collects)
{
	NameData bounds[2] = {0};
	ScanKeyData keys[2];
	HeapTuple tuple;

	for (int i = 0; i < 2; i++)
	{
		memcpy(bounds[i].data, search->prefix, length);
		bounds[i].data[length] = (char) (i == 0 ? first : last);
		if (i == 1 && last != 0)
			memset(bounds[i].data + length + 1, UCHAR_MAX, NAMEDATALEN - length - 2);
		ScanKeyInit(&keys[i], Anum_pg_class_relname,
					i == 0 ? BTGreaterEqualStrategyNumber : BTLessEqualStrategyNumber,
					i == 0 ? F_NAMEGE : F_NAMELE, NameGetDatum(&bounds[i]));
	}

	SysScanDesc scan =
		systable_beginscan(search->catalog, ClassNameNspIndexId, true, NULL, 2, keys);
	bool any = false;

	while ((collects || !any) && HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		any = true;
		if (collects)
			search->found = lappend_oid(search->found, ((Form_pg_class) GETSTRUCT(tuple))->oid);
	}
	systable_endscan(scan);
	return any;
}

/*
 * Collects the relations whose names start with the prefix and could equal the wanted name.
 * Printable ASCII is equal only to itself in either case, but any other byte could equal anything.
 */
static void
follow_prefix(NameSearch *search, int length)
{
	unsigned char next = search->wanted[length];
	const unsigned char cases[] = {pg_ascii_tolower(next), pg_ascii_toupper(next)};

	if (length >= BYTES_THAT_STAY || (next != '\0' && (next < ' ' || next > '~')))
	{
		scan_range(search, length, 0, UCHAR_MAX, true);
		return;
	}
	scan_range(search, length, next != '\0', ' ' - 1, true);
	scan_range(search, length, '~' + 1, UCHAR_MAX, true);
	for (int i = 0; next != '\0' && i < 1 + (cases[0] != cases[1]); i++)
		if (scan_range(search, length, cases[i], cases[i], false))
		{
			search->prefix[length] = (char) cases[i];
			follow_prefix(search, length + 1);
		}
}

/*
 * Returns the tables whose keys may reference one of these. That includes the child of every
 * waiting key, which may name any parent.
 */
static List *
children_of(List *tables)
{
	List *children = NIL;

	foreach_oid (table, tables)
		foreach_oid (constraint, dependents_of(RelationRelationId, table, ConstraintRelationId))
			children = lappend_oid(children, GetSysCacheOid1(CONSTROID, Anum_pg_constraint_conrelid,
															 ObjectIdGetDatum(constraint)));
	foreach_oid (marker, dependents_of(ProcedureRelationId, extension_objects()->await_function,
									   TriggerRelationId))
		children = lappend_oid(children, trigger_table(marker));
	return children;
}

Datum
fkmysql_tables_by_name(PG_FUNCTION_ARGS)
{
	NameSearch search = {.catalog = table_open(RelationRelationId, AccessShareLock)};
	ArrayIterator names = array_create_iterator(PG_GETARG_ARRAYTYPE_P(0), 0, NULL);
	ArrayBuildState *result = initArrayResult(OIDOID, CurrentMemoryContext, false);
	Datum name;
	bool is_null;

	while (array_iterate(names, &name, &is_null))
		for (const char *rest = is_null ? NULL : TextDatumGetCString(name); rest != NULL;
			 rest = strchr(rest, '/') != NULL ? strchr(rest, '/') + 1 : NULL)
		{
			search.wanted = rest;
			follow_prefix(&search, 0);
		}
	table_close(search.catalog, AccessShareLock);
	foreach_oid (table, PG_GETARG_BOOL(1) ? children_of(search.found) : search.found)
		accumArrayResult(result, ObjectIdGetDatum(table), false, OIDOID, CurrentMemoryContext);
	return makeArrayResult(result, CurrentMemoryContext);
}

static Node *
bare(Node *node)
{
	while (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	return node;
}

static bool
is_column(Node *node, Index relation, AttrNumber number)
{
	const Var *column = (Var *) bare(node);

	return IsA(column, Var) && (Index) column->varno == relation && column->varattno == number &&
		   column->varlevelsup == 0;
}

static bool
is_call_on(Node *node, Oid function, const RelOptInfo *tables)
{
	const FuncExpr *call = (FuncExpr *) bare(node);

	return IsA(call, FuncExpr) && call->funcid == function &&
		   is_column(linitial(call->args), tables->relid, Anum_pg_class_oid);
}

static bool
ends_with_slash(Node *node)
{
	const OpExpr *joined = (OpExpr *) bare(node);
	const Const *end =
		IsA(joined, OpExpr) && joined->opfuncid == F_TEXTCAT ? lsecond(joined->args) : NULL;

	return end != NULL && IsA(end, Const) && !end->constisnull &&
		   strcmp(TextDatumGetCString(end->constvalue), "/") == 0;
}

static bool
is_name(Node *node, const RelOptInfo *relation)
{
	const OpExpr *joined = (OpExpr *) bare(node);

	/* InnoDB's views put the database and a slash before the name. */
	if (IsA(joined, OpExpr) && joined->opfuncid == F_TEXTCAT &&
		ends_with_slash(linitial(joined->args)))
		node = lsecond(joined->args);
	return relation->rtekind == RTE_FUNCTION
			   ? is_column(node, relation->relid, PARENT_TABLE_COLUMN)
			   : is_call_on(node, extension_objects()->name_function, relation);
}

static bool
equates_few(Oid symbol, Oid collation)
{
	const char *name = mysql_collation_name(collation);

	return symbol == TextEqualOperator && OidIsValid(collation) &&
		   (get_collation_isdeterministic(collation) ||
			(name != NULL && strcmp(name, "utf8mb4_0900_as_ci") == 0));
}

/* Returns an expression for the array of names that the condition allows, or NULL. */
static Node *
allowed_names(Expr *condition, const RelOptInfo *relation)
{
	const ScalarArrayOpExpr *any = (ScalarArrayOpExpr *) condition;
	const OpExpr *equality = (OpExpr *) condition;

	if (IsA(condition, ScalarArrayOpExpr))
		return any->useOr && equates_few(any->opno, any->inputcollid) &&
					   is_name(linitial(any->args), relation)
				   ? lsecond(any->args)
				   : NULL;
	if (!IsA(condition, OpExpr) || !equates_few(equality->opno, equality->inputcollid))
		return NULL;
	for (int side = 0; side < 2; side++)
		if (is_name(list_nth(equality->args, side), relation))
		{
			ArrayExpr *array = makeNode(ArrayExpr);

			array->array_typeid = TEXTARRAYOID;
			array->element_typeid = TEXTOID;
			array->elements = list_make1(list_nth(equality->args, 1 - side));
			array->location = -1;
			return (Node *) array;
		}
	return NULL;
}

static Node *
names_required_of(const RelOptInfo *relation)
{
	foreach_ptr (RestrictInfo, restriction, relation->baserestrictinfo)
	{
		Node *names =
			restriction->security_level == 0 ? allowed_names(restriction->clause, relation) : NULL;

		if (names != NULL && !contain_var_clause(names) && !contain_volatile_functions(names) &&
			!contain_subplans(names))
			return names;
	}
	return NULL;
}

/*
 * Returns whether the relation at this position is the function that lists a table's keys, joined
 * so that a table is wanted only if the function gives a row for it.
 */
static bool
needs_own_keys(PlannerInfo *root, const RelOptInfo *tables, Index position)
{
	const RangeTblEntry *entry = root->simple_rte_array[position];

	if (root->simple_rel_array[position] == NULL || entry->rtekind != RTE_FUNCTION ||
		list_length(entry->functions) != 1 ||
		!is_call_on(((RangeTblFunction *) linitial(entry->functions))->funcexpr,
					extension_objects()->keys_function, tables))
		return false;
	foreach_ptr (SpecialJoinInfo, join, root->join_info_list)
		if (bms_is_member((int) position, join->syn_righthand) !=
			bms_is_member((int) tables->relid, join->syn_righthand))
			return false;
	return true;
}

/* Gives a scan of pg_class index paths by OID, if the query asks for tables or parents by name. */
void
add_search_by_name(PlannerInfo *root, RelOptInfo *tables)
{
	Node *names = OidIsValid(extension_objects()->search_function) && !IS_DUMMY_REL(tables)
					  ? names_required_of(tables)
					  : NULL;
	bool of_parents = false;

	for (int i = 1; names == NULL && i < root->simple_rel_array_size &&
					OidIsValid(extension_objects()->search_function) && !IS_DUMMY_REL(tables);
		 i++)
		if (needs_own_keys(root, tables, i))
		{
			names = names_required_of(root->simple_rel_array[i]);
			of_parents = true;
		}
	if (names == NULL)
		return;

	ScalarArrayOpExpr *condition = makeNode(ScalarArrayOpExpr);

	condition->opno = OID_EQUALS;
	condition->opfuncid = F_OIDEQ;
	condition->useOr = true;
	condition->location = -1;
	condition->args =
		list_make2(makeVar((int) tables->relid, Anum_pg_class_oid, OIDOID, -1, InvalidOid, 0),
				   makeFuncExpr(extension_objects()->search_function, OIDARRAYOID,
								list_make2(copyObject(names), makeBoolConst(of_parents, false)),
								InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL));

	List *restrictions = tables->baserestrictinfo;
	List *scans = tables->pathlist;
	double rows = tables->rows;

	tables->baserestrictinfo =
		lappend(list_copy(restrictions), make_simple_restrictinfo(root, (Expr *) condition));
	foreach_ptr (IndexOptInfo, index, tables->indexlist)
		index->indrestrictinfo = tables->baserestrictinfo;
	tables->rows = 1;
	tables->pathlist = tables->partial_pathlist = NIL;
	create_index_paths(root, tables);

	/* Indexes can be turned off. The condition would then be computed for every row. */
	if (tables->pathlist == NIL)
	{
		tables->baserestrictinfo = restrictions;
		tables->pathlist = scans;
		tables->rows = rows;
	}
}
