/* Routes each utility statement to its guards. */
#include "ddl/guard/internal.h"

#include "access/transam.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_type.h"
#include "commands/typecmds.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/extension.h"

typedef struct Route
{
	NodeTag tag;
	void (*before)(Guard *guard);
	void (*after)(Guard *guard);
} Route;

/* DROP OWNED needs only a scope, in which to note the keys that go. */
static const Route routes[] = {
	{T_CreateStmt, before_create_table, after_create_table},
	{T_CreateTableAsStmt, NULL, after_create_table_as},
	{T_AlterTableStmt, before_alter_table, after_alter_table},
	{T_AlterSeqStmt, before_alter_sequence, NULL},
	{T_IndexStmt, before_create_index, after_create_index},
	{T_CommentStmt, before_comment, NULL},
	{T_SecLabelStmt, before_label, NULL},
	{T_GrantStmt, NULL, after_grant},
	{T_DropStmt, before_drop, NULL},
	{T_DropOwnedStmt, NULL, NULL},
	{T_TruncateStmt, before_truncate, after_truncate},
	{T_RenameStmt, before_rename, after_rename},
	{T_AlterObjectSchemaStmt, before_set_schema, after_set_schema},
	{T_ViewStmt, before_create_view, NULL},
	{T_RuleStmt, before_create_rule, NULL},
	{T_CreateTrigStmt, before_create_trigger, after_create_trigger},
};

static const Route *
route_of(const Node *statement)
{
	for (size_t i = 0; i < lengthof(routes); i++)
		if (routes[i].tag == nodeTag(statement))
			return &routes[i];
	return NULL;
}

/*
 * Returns whether the statement may commit part-way through, which a DDL scope would not survive.
 */
static bool
runs_concurrently(const Node *statement)
{
	if (IsA(statement, AlterTableStmt))
		foreach_ptr (AlterTableCmd, command, ((const AlterTableStmt *) statement)->cmds)
			if (command->subtype == AT_DetachPartition)
				return true;
	return (IsA(statement, IndexStmt) && ((const IndexStmt *) statement)->concurrent) ||
		   (IsA(statement, DropStmt) && ((const DropStmt *) statement)->concurrent);
}

/*
 * Returns whether the statement is to go through the guards. In a read-only transaction none does,
 * because PostgreSQL rejects them all and should be the one to say so.
 */
bool
is_guarded(const Node *statement)
{
	return route_of(statement) != NULL && !runs_concurrently(statement) && !XactReadOnly &&
		   extension_is_installed();
}

static void
run_guard(void (*function)(Guard *guard), Guard *guard)
{
	if (function == NULL)
		return;

	MemoryContext caller = MemoryContextSwitchTo(ddl_scope->memory);

	function(guard);
	MemoryContextSwitchTo(caller);
}

void
guard_before(Guard *guard)
{
	guard->opened_scope |= open_ddl_scope();
	if (guard->opened_scope)
		note_language_of_ddl(guard);
	run_guard(guard_views, guard);
	run_guard(route_of(guard->statement)->before, guard);
	guard->enclosing = ddl_scope->running;
	ddl_scope->running = guard;
}

static const char *
name_given_by(const Node *statement)
{
	if (IsA(statement, CreateStmt))
		return ((const CreateStmt *) statement)->relation->relname;
	if (IsA(statement, CreateTableAsStmt))
		return ((const CreateTableAsStmt *) statement)->into->rel->relname;
	return IsA(statement, RenameStmt) ? ((const RenameStmt *) statement)->newname : NULL;
}

/*
 * Renames the row type of a temporary table that is called "text" or the like. PostgreSQL looks for
 * a type among the temporary ones first, so it would hide the one that translations mean.
 */
static void
unhide_builtin_type(Guard *guard)
{
	const char *name = guard->is_ours ? name_given_by(guard->statement) : NULL;
	Oid schema = name != NULL ? LookupNamespaceNoError("pg_temp") : InvalidOid;
	Oid type = OidIsValid(schema) ? get_rel_type_id(get_relname_relid(name, schema)) : InvalidOid;

	if (!OidIsValid(type) || type != type_in_schema(schema, name) ||
		!OidIsValid(type_in_schema(PG_CATALOG_NAMESPACE, name)))
		return;
	RenameTypeInternal(type, psprintf("fkmysql_row_%u", type), schema);
	CommandCounterIncrement();
}

/*
 * Runs a statement's "after" guard, and closes the scope if the statement opened it. Only the first
 * call for a statement counts.
 */
void
guard_after(Guard *guard)
{
	if (guard->finished)
		return;
	guard->finished = true;
	ddl_scope->running = guard->enclosing;
	CommandCounterIncrement();
	run_guard(unhide_builtin_type, guard);
	run_guard(route_of(guard->statement)->after, guard);
	if (guard->opened_scope)
		close_ddl_scope();
}

/*
 * Finishes the running statement's guards from our ddl_command_end event trigger. That fires before
 * any other, so that the others find the statement's work done.
 */
void
guard_at_command_end(const Node *statement)
{
	Guard *guard = ddl_scope != NULL ? ddl_scope->running : NULL;

	if (guard == NULL || guard->statement != statement)
		return;
	if (IsA(statement, AlterTableStmt))
		report_alter_table(guard);
	guard_after(guard);
}

/*
 * Starts the guards for a statement that the utility hook has not seen. Its scope must close at
 * ddl_command_end. That event does not come once the extension is gone, so DROP EXTENSION gets no
 * scope.
 */
void
start_unhooked_statement(Node *statement)
{
	if (IsA(statement, DropStmt) && ((DropStmt *) statement)->removeType == OBJECT_EXTENSION)
	{
		guard_extension((DropStmt *) statement);
		return;
	}
	if (!open_ddl_scope())
		return;

	Guard *guard = MemoryContextAlloc(ddl_scope->memory, sizeof(Guard));

	*guard = (Guard){.statement = statement, .opened_scope = true};
	guard_before(guard);
}

/*
 * Locks a relation before its statement does, so that its keys cannot change in between. Returns
 * InvalidOid, and locks nothing, where PostgreSQL will have an error of its own to raise.
 */
Oid
lock_own_relation(const RangeVar *name, LOCKMODE lock)
{
	Oid relation = RangeVarGetRelid(name, NoLock, true);

	if (relation < FirstNormalObjectId || (!owns_relation(relation, GetUserId()) &&
										   !owns_schema(get_rel_namespace(relation), GetUserId())))
		return InvalidOid;
	return RangeVarGetRelid(name, lock, true);
}

Oid
lock_own_table(const RangeVar *name, LOCKMODE lock)
{
	return get_rel_relkind(RangeVarGetRelid(name, NoLock, true)) == RELKIND_RELATION
			   ? lock_own_relation(name, lock)
			   : InvalidOid;
}

static List *
tables_of_type(Oid type, LOCKMODE lock)
{
	List *tables = NIL;

	foreach_oid (table, dependents_of(TypeRelationId, type, RelationRelationId))
		if (GetSysCacheOid1(RELOID, Anum_pg_class_reloftype, ObjectIdGetDatum(table)) == type)
		{
			LockRelationOid(table, lock);
			tables = lappend_oid(tables, table);
		}
	return tables;
}

/*
 * Locks and returns the relations that a statement on this one affects: the relation, those that
 * inherit from it, and those that are OF a composite type.
 */
List *
relations_reached_through(Oid relation, bool inherits, LOCKMODE lock)
{
	List *roots = get_rel_relkind(relation) == RELKIND_COMPOSITE_TYPE
					  ? tables_of_type(get_rel_type_id(relation), lock)
					  : list_make1_oid(relation);
	List *tables = NIL;

	foreach_oid (root, roots)
		foreach_oid (table, inherits ? find_all_inheritors(root, lock, NULL) : list_make1_oid(root))
			tables = list_append_unique_oid(tables, table);
	return tables;
}

/* Returns the plain tables among those of relations_reached_through(). */
List *
tables_reached_through(Oid relation, bool inherits, LOCKMODE lock)
{
	List *tables = NIL;

	foreach_oid (table, relations_reached_through(relation, inherits, lock))
		if (get_rel_relkind(table) == RELKIND_RELATION)
			tables = lappend_oid(tables, table);
	return tables;
}
