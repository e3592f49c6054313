/* Routes each utility statement to its guards. */
#include "ddl/internal.h"

#include "access/transam.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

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
	{T_IndexStmt, NULL, after_create_index},
	{T_CommentStmt, before_comment, NULL},
	{T_SecLabelStmt, before_label, NULL},
	{T_GrantStmt, NULL, after_grant},
	{T_DropStmt, before_drop, NULL},
	{T_DropOwnedStmt, NULL, NULL},
	{T_TruncateStmt, before_truncate, after_truncate},
	{T_RenameStmt, before_rename, after_rename},
	{T_AlterObjectSchemaStmt, before_set_schema, after_set_schema},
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

/* These commit part-way through, which a scope would not survive. */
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

/* PostgreSQL refuses all of them in a read-only transaction, and should be the one to say so. */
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
	run_guard(route_of(guard->statement)->before, guard);
}

void
guard_after(Guard *guard)
{
	CommandCounterIncrement();
	run_guard(route_of(guard->statement)->after, guard);
}

/* Its scope must close at ddl_command_end, which does not come once the extension is gone. */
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
	ddl_scope->unhooked = MemoryContextAllocZero(ddl_scope->memory, sizeof(Guard));
	ddl_scope->unhooked->statement = statement;
	guard_before(ddl_scope->unhooked);
}

void
finish_unhooked_statement(const Node *statement)
{
	if (ddl_scope == NULL || ddl_scope->unhooked == NULL ||
		ddl_scope->unhooked->statement != statement)
		return;
	guard_after(ddl_scope->unhooked);
	close_ddl_scope();
}

/*
 * Locks a table before its statement does, so that its keys cannot change in between. Returns
 * InvalidOid, and locks nothing, where PostgreSQL will have an error of its own to raise.
 */
Oid
lock_own_table(const RangeVar *name, LOCKMODE lock)
{
	Oid table = RangeVarGetRelid(name, NoLock, true);

	if (table < FirstNormalObjectId || get_rel_relkind(table) != RELKIND_RELATION)
		return InvalidOid;
	if (!owns_relation(table, GetUserId()) && !owns_schema(get_rel_namespace(table), GetUserId()))
		return InvalidOid;
	return RangeVarGetRelid(name, lock, true);
}
