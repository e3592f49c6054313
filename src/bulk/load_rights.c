/* Decides what a load's role may do beyond its grants, and what it may not do within them. */
#include "bulk/bulk.h"

#include "access/xact.h"
#include "catalog/catalog.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_attrdef.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_event_trigger.h"
#include "catalog/pg_policy.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_statistic_ext.h"
#include "catalog/pg_trigger.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "rewrite/rewriteSupport.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"

#include "catalog/loading.h"
#include "dialect/call_stack.h"
#include "dialect/settings.h"
#include "load_protocol.h"

PG_FUNCTION_INFO_V1(fkmysql_lock_for_drop);
PG_FUNCTION_INFO_V1(fkmysql_run_as);

static Oid dropped_schema;

/* The start of the transaction in which the loader has had the deferred triggers fired. */
static TimestampTz fired_deferred_triggers;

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
		   IsA(statement, RuleStmt) || IsA(statement, DefineStmt) ||
		   IsA(statement, CreateDomainStmt) || IsA(statement, AlterDomainStmt) ||
		   IsA(statement, CreateCastStmt) ||
		   (IsA(statement, SecLabelStmt) &&
			((const SecLabelStmt *) statement)->objtype != OBJECT_TABLE &&
			((const SecLabelStmt *) statement)->objtype != OBJECT_COLUMN);
}

/*
 * Returns whether the statement would let code run with the loader's own rights. RESET ALL clears
 * the load's role. A held cursor, and a trigger that is deferred once more, run at COMMIT.
 */
static bool
escapes_load_role(const Node *statement)
{
	switch (nodeTag(statement))
	{
		case T_VariableSetStmt:
			return ((const VariableSetStmt *) statement)->kind == VAR_RESET_ALL;
		case T_DeclareCursorStmt:
			return (((const DeclareCursorStmt *) statement)->options & CURSOR_OPT_HOLD) != 0;
		case T_ConstraintsSetStmt:
			return ((const ConstraintsSetStmt *) statement)->deferred &&
				   fired_deferred_triggers == GetCurrentTransactionStartTimestamp();
		default:
			return false;
	}
}

static void
refuse_journal_schema(const CreateSchemaStmt *statement)
{
	if (statement->schemaname != NULL &&
		strncmp(statement->schemaname, JOURNAL_PREFIX, strlen(JOURNAL_PREFIX)) == 0)
		ereport(
			ERROR, errcode(ERRCODE_RESERVED_NAME),
			errmsg("the schema name \"%s\" is reserved for fkmysql-load", statement->schemaname));
}

static bool
will_be_temporary(const RangeVar *name)
{
	return name->relpersistence == RELPERSISTENCE_TEMP ||
		   (name->schemaname != NULL && strcmp(name->schemaname, "pg_temp") == 0);
}

static bool
is_temporary_or_missing(const RangeVar *name)
{
	Oid relation = RangeVarGetRelid(name, NoLock, true);

	return !OidIsValid(relation) || get_rel_persistence(relation) == RELPERSISTENCE_TEMP;
}

/* Takes an object as COMMENT, SECURITY LABEL and DROP name it. */
static bool
is_scratch_object(ObjectType type, const Node *object)
{
	if (type != OBJECT_TABLE && type != OBJECT_COLUMN)
		return false;

	List *name = list_copy((const List *) object);

	if (type == OBJECT_COLUMN)
		name = list_delete_last(name);
	return name != NIL && is_temporary_or_missing(makeRangeVarFromNameList(name));
}

/*
 * A trigger may keep its work in a temporary table, which ends with the load. MySQL's CREATE
 * TEMPORARY TABLE takes several statements.
 */
static bool
is_scratch_work(const Node *statement)
{
	switch (nodeTag(statement))
	{
		case T_CreateStmt:
			return will_be_temporary(((const CreateStmt *) statement)->relation);
		case T_CreateTableAsStmt:
			return will_be_temporary(((const CreateTableAsStmt *) statement)->into->rel);
		case T_CreateSeqStmt:
			return will_be_temporary(((const CreateSeqStmt *) statement)->sequence);
		case T_AlterSeqStmt:
			return is_temporary_or_missing(((const AlterSeqStmt *) statement)->sequence);
		case T_AlterTableStmt:
			return is_temporary_or_missing(((const AlterTableStmt *) statement)->relation);
		case T_IndexStmt:
			return is_temporary_or_missing(((const IndexStmt *) statement)->relation);
		case T_CommentStmt:
			return is_scratch_object(((const CommentStmt *) statement)->objtype,
									 ((const CommentStmt *) statement)->object);
		case T_SecLabelStmt:
			return is_scratch_object(((const SecLabelStmt *) statement)->objtype,
									 ((const SecLabelStmt *) statement)->object);
		case T_DropStmt:
			foreach_ptr (Node, object, ((const DropStmt *) statement)->objects)
				if (!is_scratch_object(((const DropStmt *) statement)->removeType, object))
					return false;
			return true;
		default:
			return false;
	}
}

/*
 * Keeps another role's function from creating, altering or granting what a superuser will own. This
 * also holds outside the dump's text, since ANALYZE runs an index's functions as the load's role.
 * One of the extension's functions counts as another role's if a rule or a view may have called it.
 */
void
refuse_foreign_definition(Node *statement)
{
	for (int depth = 0; depth < function_depth(); depth++)
	{
		Oid function = running_call(depth).function;
		bool is_foreign = is_foreign_to_load(function) ||
						  (running_call(depth).may_be_stored &&
						   get_func_namespace(function) == extension_objects()->schema);

		if (is_foreign && GetCommandLogLevel(statement) == LOGSTMT_DDL &&
			!is_scratch_work(statement))
			refuse_definition_for_superuser(psprintf("function %s", format_procedure(function)));
	}
}

/* Returns whether enter_role_for() must see the statement. The loader's own COPY and SET
 * CONSTRAINTS fire triggers. */
bool
needs_load_role(const Node *statement)
{
	return in_load() || IsA(statement, CopyStmt) ||
		   (IsA(statement, ConstraintsSetStmt) && serves_loader());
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
		if (((CopyStmt *) statement)->relation != NULL && load_has_bounds())
			require_changeable_by_load(
				RangeVarGetRelid(((CopyStmt *) statement)->relation, NoLock, false));
		return saved;
	}
	if (IsA(statement, ConstraintsSetStmt) && !in_load())
	{
		fired_deferred_triggers = GetCurrentTransactionStartTimestamp();
		return enter_load_role();
	}
	GetUserIdAndSecContext(&saved.role, &saved.security_context);
	dropped_schema = InvalidOid;
	if (is_subcommand)
		return saved;
	if (load_schema() != NULL && IsA(statement, AlterDatabaseSetStmt))
		refuse_outside_load("the database's settings");
	if (IsA(statement, AlterTableStmt) && load_has_bounds())
		require_changeable_by_load(
			RangeVarGetRelid(((AlterTableStmt *) statement)->relation, NoLock, true));
	if (IsA(statement, CreateSchemaStmt))
		refuse_journal_schema((CreateSchemaStmt *) statement);
	if ((!is_own && leaves_code_behind(statement)) || escapes_load_role(statement))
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

/* Returns whether a rule or trigger of this name is merely a part of a view or a key. */
static bool
is_inner_part(Oid class, const char *name)
{
	if (class == RewriteRelationId)
		return strcmp(name, ViewSelectRuleName) == 0;
	return class == TriggerRelationId &&
		   (strncmp(name, "RI_ConstraintTrigger", strlen("RI_ConstraintTrigger")) == 0 ||
			strncmp(name, "fkmysql_", strlen("fkmysql_")) == 0);
}

/*
 * Returns whether the object is outside the dropped schema, and is more than a part of another. One
 * inside is never asked for its name, since a type that the name needs may have gone already.
 */
static bool
is_loss_elsewhere(const ObjectAddress *address, const char *database)
{
	Oid class = address->classId;

	if (class == PolicyRelationId || class == RewriteRelationId || class == TriggerRelationId ||
		class == AttrDefaultRelationId)
	{
		List *name = NIL;
		List *arguments = NIL;

		getObjectIdentityParts(address, &name, &arguments, true);
		return name != NIL && strcmp(linitial(name), database) != 0 &&
			   !is_inner_part(class, llast(name));
	}
	if (class == EventTriggerRelationId)
		return true;

	bool is_domain = class == TypeRelationId && get_typtype(address->objectId) == TYPTYPE_DOMAIN;

	if (class != RelationRelationId && class != ProcedureRelationId &&
		class != ConstraintRelationId && class != StatisticExtRelationId && !is_domain)
		return false;

	Oid schema = get_object_namespace(address);

	return schema != dropped_schema && !IsToastNamespace(schema);
}

/*
 * Warns if a dump's DROP DATABASE takes an object from another schema along. In MySQL it takes
 * nothing from another database, but its translation's CASCADE does. For a policy or a rule this
 * is an error, since their table would stay and allow more than before.
 */
void
warn_of_drop_in_other_schema(Oid class, Oid object, int column, int flags)
{
	bool restricts = class == PolicyRelationId || class == RewriteRelationId;
	ObjectAddress address = {class, object, column};

	if (!OidIsValid(dropped_schema) || !in_load() || (flags & PERFORM_DELETION_INTERNAL))
		return;

	const char *database = get_namespace_name(dropped_schema);

	if (database == NULL || !is_loss_elsewhere(&address, database))
		return;

	const char *type = getObjectTypeDescription(&address, true);
	const char *identity = getObjectIdentity(&address, true);

	if (restricts)
		ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
				errmsg("cannot drop database \"%s\" because %s %s depends on it", database, type,
					   identity),
				errhint("To load without it, remove it first."));
	ereport(WARNING, errmsg("dropping database \"%s\" also drops %s %s", database, type, identity));
}

static bool
may_drop_relation(Oid relation)
{
	Oid schema = get_rel_namespace(relation);

	return OidIsValid(schema) && !IsCatalogRelationOid(relation) &&
		   (owns_relation(relation, GetUserId()) || owns_schema(schema, GetUserId()));
}

/*
 * Takes the locks that dropping a relation would, if the user may drop it. LOCK TABLE would not do:
 * it refuses a sequence, locks a view's tables too, and does not hold off GRANT or REVOKE, which
 * wait only for the catalog's rows.
 */
Datum
fkmysql_lock_for_drop(PG_FUNCTION_ARGS)
{
	Oid relation = PG_GETARG_OID(0);

	if (!may_drop_relation(relation))
		PG_RETURN_VOID();
	LockRelationOid(relation, AccessExclusiveLock);

	/* The relation may have got another owner during the wait. */
	if (!may_drop_relation(relation))
	{
		UnlockRelationOid(relation, AccessExclusiveLock);
		PG_RETURN_VOID();
	}

	SavedRole saved = become_role(BOOTSTRAP_SUPERUSERID);

	run_sql(psprintf(
		"SELECT FROM pg_catalog.pg_class WHERE oid OPERATOR(pg_catalog.=) '%u' FOR UPDATE; "
		"SELECT FROM pg_catalog.pg_attribute WHERE attrelid OPERATOR(pg_catalog.=) '%u' "
		"AND attacl IS NOT NULL FOR UPDATE",
		relation, relation));
	restore_role(saved);
	PG_RETURN_VOID();
}

/*
 * Runs the loader's statements as a role that it could take on. Unlike under SET ROLE, a function
 * that they call cannot get the loader's rights back, or leave anything behind in its session.
 */
Datum
fkmysql_run_as(PG_FUNCTION_ARGS)
{
	Oid role = PG_GETARG_OID(0);

	if (!serves_loader() || InLocalUserIdChange() || InSecurityRestrictedOperation() ||
		!can_set_role(GetUserId(), role))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied to act as role \"%s\"", GetUserNameFromId(role, false)));

	int settings = NewGUCNestLevel();

	/* The statements are no dump's, so they may make a policy or a rule. */
	set_for_now(LOAD_ROLE, "");

	/* Anyone may call this, so it must lift neither forced row security nor a guard on DDL. */
	SavedRole saved;

	GetUserIdAndSecContext(&saved.role, &saved.security_context);
	SetUserIdAndSecContext(role, SECURITY_LOCAL_USERID_CHANGE | SECURITY_RESTRICTED_OPERATION);
	SPI_connect();

	int status = SPI_execute(text_to_cstring(PG_GETARG_TEXT_PP(1)), false, 0);

	if (status < 0)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot run these statements as another role: %s",
					   SPI_result_code_string(status)));
	SPI_finish();
	restore_role(saved);
	AtEOXact_GUC(false, settings);
	PG_RETURN_VOID();
}
