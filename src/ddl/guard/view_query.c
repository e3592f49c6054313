/*
 * Gives a view another query in place, so that its grants, comments and dependants stay.
 *
 * PostgreSQL has no command that changes a view's columns. A view stores no rows, so it is enough
 * to change their entries in the catalogs, once it is known that nothing relies on the old ones.
 */
#include "ddl/guard/internal.h"

#include "access/relation.h"
#include "access/reloptions.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/heap.h"
#include "catalog/indexing.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_type.h"
#include "commands/comment.h"
#include "commands/seclabel.h"
#include "commands/tablecmds.h"
#include "commands/view.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/analyze.h"
#include "parser/parse_relation.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "catalog/extension.h"
#include "catalog/names.h"
#include "catalog/view.h"

/* Analyzes one query. No hook sees it, since it is neither a client's nor about to run. */
Query *
analyze_view_query(const char *sql)
{
	List *statements = pg_parse_query(sql);
	ParseState *state = make_parsestate(NULL);
	Query *query = NULL;

	state->p_sourcetext = sql;
	if (list_length(statements) == 1 && IsA(linitial_node(RawStmt, statements)->stmt, SelectStmt))
		query = transformTopLevelStmt(state, linitial(statements));
	if (query == NULL || query->commandType != CMD_SELECT || query->hasModifyingCTE ||
		isQueryUsingTempRelation(query))
		ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("a view must be one query that reads no temporary table"));
	return query;
}

static void
store_as_owner(Oid view, Query *query)
{
	SavedRole saved = become_role(relation_owner(view));

	StoreViewQuery(view, query, true);
	restore_role(saved);
	CommandCounterIncrement();
}

/* Gives the view a query that has its columns, reads no table, and raises error 1356. */
void
store_stub(Oid view)
{
	ErrorSubject subject = view_subject(view);
	ErrorIdentity error = error_identity(ERROR_INVALID_VIEW, NULL);
	const char *failure =
		extension_objects()->has_runtime
			? psprintf("fkmysql.raise(fkmysql.new_condition(%d, '%s', %s))", error.number,
					   error.sqlstate,
					   quote_literal_cstr(error_message(ERROR_INVALID_VIEW, &subject)))
			: "fkmysql.table_named(NULL, '')";
	Query *stub = analyze_view_query(psprintf("SELECT WHERE (SELECT %s) IS NULL", failure));
	Relation relation = relation_open(view, NoLock);

	CheckTableNotInUse(relation, "ALTER VIEW");
	for (int i = 0; i < RelationGetNumberOfAttributes(relation); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(relation), i);
		Const *nothing = makeNullConst(column->atttypid, column->atttypmod, column->attcollation);
		CollateExpr *collated = makeNode(CollateExpr);

		/* A dump of the view states a collation only where its query does. */
		*collated = (CollateExpr){.xpr.type = T_CollateExpr,
								  .arg = (Expr *) nothing,
								  .collOid = column->attcollation,
								  .location = -1};
		nothing->constcollid = get_typcollation(column->atttypid);
		stub->targetList =
			lappend(stub->targetList,
					makeTargetEntry(nothing->constcollid != column->attcollation ? (Expr *) collated
																				 : (Expr *) nothing,
									column->attnum, pstrdup(NameStr(column->attname)), false));
	}
	relation_close(relation, NoLock);
	store_as_owner(view, stub);
}

static void refuse_change(Oid view, AttrNumber column, const char *reason)
	__attribute__((noreturn));

static void
refuse_change(Oid view, AttrNumber column, const char *reason)
{
	ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
			errmsg("cannot change column \"%s\" of view %s", get_attname(view, column, false),
				   qualified_name_of(view)),
			errdetail_internal("%s", reason));
}

/*
 * Raises an error if something depends on the column. A query that joins the view lists all of its
 * columns, so one with no successor is refused if anything reads the view at all.
 */
static void
require_no_dependant(Oid view, AttrNumber column, const TargetEntry *successor)
{
	foreach_ptr (FormData_pg_depend, dependency, dependencies_on(RelationRelationId, view))
	{
		ObjectAddress dependant = {dependency->classid, dependency->objid, dependency->objsubid};
		bool is_own_query = dependency->classid == RewriteRelationId &&
							relation_of_rule(dependency->objid) == view &&
							dependency->refobjsubid == 0;

		if (dependency->refobjsubid == column ||
			(successor == NULL && dependency->deptype == DEPENDENCY_NORMAL && !is_own_query))
			refuse_change(view, column,
						  psprintf("It is needed by %s.", getObjectDescription(&dependant, false)));
	}
}

/* Removes the column's own rows from pg_depend, which name its type and its collation. */
static void
forget_type_of(Oid view, AttrNumber column)
{
	Relation catalog = table_open(DependRelationId, RowExclusiveLock);
	ScanKeyData keys[3];
	HeapTuple tuple;

	ScanKeyInit(&keys[0], Anum_pg_depend_classid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(RelationRelationId));
	ScanKeyInit(&keys[1], Anum_pg_depend_objid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(view));
	ScanKeyInit(&keys[2], Anum_pg_depend_objsubid, BTEqualStrategyNumber, F_INT4EQ,
				Int32GetDatum(column));

	SysScanDesc scan = systable_beginscan(catalog, DependDependerIndexId, true, NULL, 3, keys);

	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
		CatalogTupleDelete(catalog, &tuple->t_self);
	systable_endscan(scan);
	table_close(catalog, RowExclusiveLock);
}

static void
give_type(Form_pg_attribute column, const Node *value)
{
	ObjectAddress address = {RelationRelationId, column->attrelid, column->attnum};

	column->atttypid = exprType(value);
	column->atttypmod = exprTypmod(value);
	column->attcollation = exprCollation(value);
	CheckAttributeType(NameStr(column->attname), column->atttypid, column->attcollation,
					   list_make1_oid(get_rel_type_id(column->attrelid)), 0);
	get_typlenbyvalalign(column->atttypid, &column->attlen, &column->attbyval, &column->attalign);
	column->attstorage = get_typstorage(column->atttypid);
	recordDependencyOn(&address, &(ObjectAddress){TypeRelationId, column->atttypid, 0},
					   DEPENDENCY_NORMAL);
	if (OidIsValid(column->attcollation))
		recordDependencyOn(&address, &(ObjectAddress){CollationRelationId, column->attcollation, 0},
						   DEPENDENCY_NORMAL);
}

/* Raises an error if a column that is to be removed has a grant or a comment. */
static void
require_bare(Oid view, HeapTuple tuple)
{
	AttrNumber number = ((Form_pg_attribute) GETSTRUCT(tuple))->attnum;

	if (!heap_attisnull(tuple, Anum_pg_attribute_attacl, NULL) ||
		GetComment(view, RelationRelationId, number) != NULL)
		refuse_change(view, number, "It has a grant or a comment of its own, which would be lost.");
	DeleteSecurityLabel(&(ObjectAddress){RelationRelationId, view, number});
}

static void
set_column_count(Oid view, int count)
{
	Relation catalog = table_open(RelationRelationId, RowExclusiveLock);
	HeapTuple tuple = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(view));

	((Form_pg_class) GETSTRUCT(tuple))->relnatts = (int16) count;
	CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	table_close(catalog, RowExclusiveLock);
}

/*
 * Gives one column the type of the target, or removes it if there is none. Returns false, and
 * changes nothing, if the column already fits.
 */
static bool
fit_column(Relation catalog, HeapTuple tuple, const TargetEntry *target)
{
	Form_pg_attribute column = (Form_pg_attribute) GETSTRUCT(tuple);
	const Node *value = target != NULL ? (Node *) target->expr : NULL;

	if (target != NULL && column->atttypid == exprType(value) &&
		column->atttypmod == exprTypmod(value) && column->attcollation == exprCollation(value))
		return false;
	require_no_dependant(column->attrelid, column->attnum, target);
	forget_type_of(column->attrelid, column->attnum);
	if (target == NULL)
	{
		require_bare(column->attrelid, tuple);
		CatalogTupleDelete(catalog, &tuple->t_self);
		return true;
	}
	give_type(column, value);
	CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	return true;
}

/* Raises PostgreSQL's own error, with the code by which a refresh knows that a dependant objects.
 */
static void
require_unused_row_type(Relation view)
{
	MemoryContext caller = CurrentMemoryContext;

	PG_TRY();
	{
		find_composite_type_dependencies(view->rd_rel->reltype, view, NULL);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);

		ErrorData *error = CopyErrorData();

		FlushErrorState();
		if (error->sqlerrcode == ERRCODE_FEATURE_NOT_SUPPORTED)
			error->sqlerrcode = ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST;
		ReThrowError(error);
	}
	PG_END_TRY();
}

/*
 * Makes the view's columns the first of these targets. They are kept as far as the names agree, and
 * the rest are removed, for CREATE OR REPLACE VIEW to add anew. The caller must store a query next.
 */
void
fit_view_columns(Oid view, List *targets)
{
	Relation relation = relation_open(view, NoLock);
	Relation catalog = table_open(AttributeRelationId, RowExclusiveLock);
	int count = RelationGetNumberOfAttributes(relation);
	int kept = 0;
	bool has_changed = false;

	CheckTableNotInUse(relation, "ALTER VIEW");
	while (kept < Min(count, list_length(targets)) &&
		   !list_nth_node(TargetEntry, targets, kept)->resjunk &&
		   strcmp(list_nth_node(TargetEntry, targets, kept)->resname,
				  get_attname(view, (AttrNumber) (kept + 1), false)) == 0)
		kept++;
	for (int i = 0; i < count; i++)
		has_changed |= fit_column(
			catalog, SearchSysCacheCopy2(ATTNUM, ObjectIdGetDatum(view), Int16GetDatum(i + 1)),
			i < kept ? list_nth(targets, i) : NULL);
	/* A rule's RETURNING list must match the columns, and records no dependency on them. */
	if (has_changed && relation->rd_rules->numLocks > 1)
		ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
				errmsg("cannot change the columns of view %s, because it has a rule",
					   qualified_name_of(view)));
	if (has_changed)
		require_unused_row_type(relation);
	table_close(catalog, RowExclusiveLock);
	relation_close(relation, NoLock);
	if (kept < count)
		set_column_count(view, kept);
	CommandCounterIncrement();
}

/* Gives the view a query with as many columns as it has. They keep their names. */
void
store_view_query(Oid view, Query *query)
{
	int count = list_length(describe_columns(view));

	if (ExecCleanTargetListLength(query->targetList) != count)
		ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("the text of view %s no longer has its columns", qualified_name_of(view)));
	foreach_ptr (TargetEntry, target, query->targetList)
		if (!target->resjunk)
			target->resname = get_attname(view, target->resno, false);
	fit_view_columns(view, query->targetList);
	store_as_owner(view, query);
}

/* Sets the view's check option to "local" or "cascaded", or removes it if the value is NULL. */
void
set_check_option(Oid view, const char *value)
{
	Relation catalog = table_open(RelationRelationId, RowExclusiveLock);
	HeapTuple tuple = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(view));
	DefElem *option =
		makeDefElem("check_option", value != NULL ? (Node *) makeString(pstrdup(value)) : NULL, -1);
	bool is_null;
	Datum options = SysCacheGetAttr(RELOID, tuple, Anum_pg_class_reloptions, &is_null);

	options = transformRelOptions(is_null ? (Datum) 0 : options, list_make1(option), NULL, NULL,
								  false, value == NULL);
	view_reloptions(options, true);
	is_null = options == (Datum) 0;
	tuple = heap_modify_tuple_by_cols(tuple, RelationGetDescr(catalog), 1,
									  (int[]){Anum_pg_class_reloptions}, &options, &is_null);
	CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	table_close(catalog, RowExclusiveLock);
	CommandCounterIncrement();
}

/* Returns the roles that decide what the query runs. A table's owner does, by a policy or an index.
 */
List *
owners_of_code(Query *query)
{
	UsedObjects used = objects_used_by(query);
	List *owners = NIL;

	foreach_oid (function, used.functions)
		owners = list_append_unique_oid(
			owners, GetSysCacheOid1(PROCOID, Anum_pg_proc_proowner, ObjectIdGetDatum(function)));
	foreach_oid (relation, used.relations)
		owners = list_append_unique_oid(owners, relation_owner(relation));
	return owners;
}
