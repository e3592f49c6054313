/* Decides what a load's role may do beyond its grants, and what it may not do within them. */
#include "bulk/bulk.h"

#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_policy.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/lsyscache.h"

#include "catalog/loading.h"

static Oid dropped_schema;

static RoleSpec *
current_role(void)
{
	RoleSpec *role = makeNode(RoleSpec);

	role->roletype = ROLESPEC_CSTRING;
	role->rolename = GetUserNameFromId(GetUserId(), false);
	role->location = -1;
	return role;
}

/*
 * Returns whether the statement stores code that someone may run later. Only a translation is known
 * to do no more than MySQL could, whoever runs it.
 */
static bool
leaves_code_behind(const Node *statement)
{
	return IsA(statement, CreateFunctionStmt) || IsA(statement, AlterFunctionStmt) ||
		   IsA(statement, CreateTrigStmt) || IsA(statement, CreatePolicyStmt) ||
		   IsA(statement, RuleStmt) ||
		   (IsA(statement, SecLabelStmt) &&
			((const SecLabelStmt *) statement)->objtype != OBJECT_TABLE &&
			((const SecLabelStmt *) statement)->objtype != OBJECT_COLUMN);
}

/*
 * Takes on the role that the statement is to run as, and returns the argument for leave_role_for().
 *
 * A database's owner may create schemas and store settings. A superuser's load does those two as
 * the superuser, since granting the right would hold up every other load into the database.
 */
SavedRole
enter_role_for(Node *statement, bool is_own, bool is_subcommand)
{
	SavedRole saved;

	if (IsA(statement, CopyStmt))
	{
		saved = enter_load_role();
		if (((CopyStmt *) statement)->relation != NULL && load_schema() != NULL)
			require_inside_load(
				RangeVarGetRelid(((CopyStmt *) statement)->relation, NoLock, false));
		return saved;
	}
	GetUserIdAndSecContext(&saved.role, &saved.security_context);
	dropped_schema = InvalidOid;
	if (is_subcommand)
		return saved;
	if (load_schema() != NULL && IsA(statement, AlterDatabaseSetStmt))
		refuse_outside_load("the database's settings");
	if (IsA(statement, AlterTableStmt) && load_schema() != NULL)
		require_inside_load(
			RangeVarGetRelid(((AlterTableStmt *) statement)->relation, NoLock, true));
	if (!is_own && leaves_code_behind(statement))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("a dump may not run PostgreSQL's own %s", CreateCommandName(statement)));
	if (!is_own)
		return saved;
	if (IsA(statement, DropStmt) && ((DropStmt *) statement)->removeType == OBJECT_SCHEMA)
		dropped_schema =
			get_namespace_oid(strVal(linitial(((DropStmt *) statement)->objects)), true);
	if (!(IsA(statement, CreateSchemaStmt) || IsA(statement, AlterDatabaseSetStmt)) ||
		!superuser_arg(GetOuterUserId()) || InSecurityRestrictedOperation())
		return saved;
	if (IsA(statement, CreateSchemaStmt))
		((CreateSchemaStmt *) statement)->authrole = current_role();
	SetUserIdAndSecContext(GetOuterUserId(), saved.security_context);
	return saved;
}

void
leave_role_for(SavedRole saved)
{
	dropped_schema = InvalidOid;
	restore_role(saved);
}

/*
 * Warns if a dump's DROP DATABASE takes an object from another schema along. In MySQL it takes
 * nothing from another database, but its translation's CASCADE does.
 */
void
warn_of_drop_in_other_schema(Oid class, Oid object, int column, int flags)
{
	char kind = class == RelationRelationId ? get_rel_relkind(object) : '\0';
	ObjectAddress address = {class, object, column};
	List *name = NIL;
	List *arguments = NIL;

	if (!OidIsValid(dropped_schema) || !in_load() || (flags & PERFORM_DELETION_INTERNAL) ||
		kind == RELKIND_TOASTVALUE || kind == RELKIND_INDEX ||
		(class != RelationRelationId && class != ProcedureRelationId && class != PolicyRelationId &&
		 class != ConstraintRelationId))
		return;
	getObjectIdentityParts(&address, &name, &arguments, true);

	const char *database = get_namespace_name(dropped_schema);

	if (name != NIL && database != NULL && strcmp(linitial(name), database) != 0)
		ereport(WARNING, errmsg("dropping database \"%s\" also drops %s %s", database,
								getObjectTypeDescription(&address, true),
								getObjectIdentity(&address, true)));
}
