/*
 * Moves a key's automatic index out of the way of a statement that wants its name.
 *
 * Nobody asked for that index, and it is named as PostgreSQL names any other. So CREATE INDEX IF
 * NOT EXISTS would take it for the user's own, and do nothing.
 */
#include "ddl/guard/internal.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "commands/defrem.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

#include "catalog/extension.h"

static bool
is_automatic(Oid table, const char *name)
{
	TableFacts facts = table_facts(table);

	return find_part(&facts, name) != NULL && find_part(&facts, name)->automatic;
}

/* Renames the automatic index that has this name in PostgreSQL, if any. It keeps its MySQL name. */
static void
yield_name(Oid schema, const char *name)
{
	Oid index = name != NULL ? get_relname_relid(name, schema) : InvalidOid;
	Oid table =
		get_rel_relkind(index) == RELKIND_INDEX ? IndexGetRelation(index, true) : InvalidOid;

	if (!OidIsValid(table) || !is_automatic(table, name) || !owns_relation(table, GetUserId()))
		return;
	LockRelationOid(table, ShareUpdateExclusiveLock);
	if (get_relname_relid(name, schema) != index)
		return;

	TableFacts facts = table_facts(table);
	PartFacts *part = find_part(&facts, name);

	if (part == NULL)
		return;
	part->object = choose_relation_name(schema, get_rel_name(table), part->name, "auto", NIL);
	RenameRelationInternal(index, part->object, true, true);
	set_table_facts(table, &facts);
}

static Oid
schema_of(const RangeVar *existing)
{
	return get_rel_namespace(RangeVarGetRelid(existing, NoLock, true));
}

static void
yield_to_new_relation(const RangeVar *name)
{
	if (name->relpersistence != RELPERSISTENCE_TEMP)
		yield_name(RangeVarGetCreationNamespace(name), name->relname);
}

/* Returns the name that PostgreSQL would try first for the statement's index. */
static const char *
index_name(const IndexStmt *statement)
{
	StringInfo columns = makeStringInfo();

	if (statement->idxname != NULL || statement->isconstraint)
		return statement->idxname;
	foreach_ptr (IndexElem, element, statement->indexParams)
		appendStringInfo(columns, "%s%s", columns->len > 0 ? "_" : "",
						 element->name != NULL ? element->name : "expr");
	return makeObjectName(statement->relation->relname, columns->data, "idx");
}

static void
yield_to_constraints(const AlterTableStmt *statement)
{
	foreach_ptr (AlterTableCmd, command, statement->cmds)
	{
		const Constraint *constraint = (Constraint *) command->def;

		if (command->subtype == AT_AddConstraint && constraint->indexname == NULL &&
			(constraint->contype == CONSTR_PRIMARY || constraint->contype == CONSTR_UNIQUE ||
			 constraint->contype == CONSTR_EXCLUSION))
			yield_name(schema_of(statement->relation), constraint->conname);
	}
}

static const RangeVar *
new_relation(const Node *statement)
{
	switch (nodeTag(statement))
	{
		case T_CreateStmt:
			return ((const CreateStmt *) statement)->relation;
		case T_CreateTableAsStmt:
			return ((const CreateTableAsStmt *) statement)->into->rel;
		case T_CreateSeqStmt:
			return ((const CreateSeqStmt *) statement)->sequence;
		case T_ViewStmt:
			return ((const ViewStmt *) statement)->view;
		default:
			return NULL;
	}
}

void
yield_index_names(const Node *statement)
{
	const RenameStmt *renaming = IsA(statement, RenameStmt) ? (const RenameStmt *) statement : NULL;
	bool renames_relation =
		renaming != NULL && renaming->relation != NULL && renaming->subname == NULL;

	if ((new_relation(statement) == NULL && !renames_relation && !IsA(statement, IndexStmt) &&
		 !IsA(statement, AlterTableStmt)) ||
		XactReadOnly || !extension_is_installed() || restoring_a_dump())
		return;
	if (IsA(statement, IndexStmt))
		yield_name(schema_of(((const IndexStmt *) statement)->relation),
				   index_name((const IndexStmt *) statement));
	else if (IsA(statement, AlterTableStmt))
		yield_to_constraints((const AlterTableStmt *) statement);
	else if (renames_relation)
		yield_name(schema_of(renaming->relation), renaming->newname);
	else
		yield_to_new_relation(new_relation(statement));
}
