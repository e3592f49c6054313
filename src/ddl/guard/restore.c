/*
 * Takes in keys that arrive in pieces: from pg_dump, or from someone writing the same statements.
 *
 * A key's trigger alone leaves the key waiting, and does nothing to the parent. The ALTER TABLE
 * ONLY that adds the mirror links the key. That needs the REFERENCES privilege, and does not check
 * the rows.
 */
#include "ddl/guard/internal.h"

#include "catalog/namespace.h"
#include "catalog/pg_constraint.h"
#include "commands/trigger.h"
#include "miscadmin.h"
#include "parser/parse_func.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

#include "catalog/extension.h"
#include "catalog/names.h"

bool
is_our_trigger(Oid trigger)
{
	return OidIsValid(trigger) && is_our_trigger_function(trigger_function(trigger));
}

static Oid
function_of(const CreateTrigStmt *statement)
{
	return LookupFuncName(statement->funcname, 0, NULL, true);
}

static void
require_name(const CreateTrigStmt *statement, bool is_right)
{
	if (!is_right)
		ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("trigger \"%s\" is not one that fkmysql would create", statement->trigname),
				errhint("Use ALTER TABLE ... ADD FOREIGN KEY."));
}

void
before_create_trigger(Guard *guard)
{
	const CreateTrigStmt *statement = (CreateTrigStmt *) guard->statement;
	const char *name = statement->trigname;
	Oid function = function_of(statement);

	if (!is_our_trigger_function(function))
		return;
	guard->table = lock_own_table(statement->relation, ShareRowExclusiveLock);
	if (!OidIsValid(guard->table) || !owns_relation(guard->table, GetUserId()))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, statement->relation->relname);

	/* We make enforcing and waiting triggers ourselves, so a statement cannot bring a weak one. */
	if (function == extension_objects()->enforce_function)
	{
		require_name(statement, strcmp(name, INSERT_TRIGGER) == 0 ||
									strcmp(name, UPDATE_TRIGGER) == 0 ||
									strcmp(name, DELETE_TRIGGER) == 0);
		enforcing_trigger(guard->table, name);
		guard->skip = true;
	}
	else if (function == extension_objects()->await_function)
	{
		foreach_ptr (ForeignKey, key, keys_of_child(guard->table))
			if (!OidIsValid(key->mirror) &&
				strncmp(name, await_trigger_prefix(key->parent_schema, key->parent_table),
						strlen(await_trigger_prefix("", ""))) == 0)
				link_waiting_keys(table_in_schema(key->parent_schema, key->parent_table), false);
		guard->skip = true;
	}
}

void
after_create_trigger(Guard *guard)
{
	const CreateTrigStmt *statement = (CreateTrigStmt *) guard->statement;
	ForeignKey *key = OidIsValid(guard->table)
						  ? key_of_trigger(get_trigger_oid(guard->table, statement->trigname, true))
						  : NULL;

	if (key == NULL)
		return;
	require_name(statement, statement->isconstraint &&
								strcmp(statement->trigname, key_trigger_name(key->name)) == 0);
	if (!restoring_a_dump())
		require_unused_name(key, false);
	complete_restored_key(key);
	await_parent(key);
}

static bool
names_columns(Oid table, const List *names, const ColumnSet *columns)
{
	if (list_length(names) != columns->count)
		return false;
	for (int i = 0; i < columns->count; i++)
		if (get_attnum(table, strVal(list_nth(names, i))) != columns->numbers[i])
			return false;
	return true;
}

/*
 * Returns whether a constraint describes the key's mirror. A native key may have a mirror's name,
 * so everything else must match too.
 */
static bool
describes_mirror(const Constraint *constraint, const ForeignKey *key)
{
	const RangeVar *name = constraint->pktable;

	if (!is_mirror_name(key, constraint->conname) || !has_clauses_of_mirror(key, constraint) ||
		!names_columns(key->child, constraint->fk_attrs, &key->child_columns) ||
		strcmp(name->relname, key->parent_table) != 0 ||
		(name->schemaname != NULL && strcmp(name->schemaname, key->parent_schema) != 0))
		return false;

	Oid parent = table_in_schema(key->parent_schema, key->parent_table);
	ForeignKey resolved = *key;

	if (!OidIsValid(parent))
		return true;
	resolve_parent(&resolved, parent);

	/* A column that the parent lacks has the number zero on both sides. */
	return names_columns(parent, constraint->pk_attrs, &resolved.parent_columns);
}

static bool
has_guessed_mirror(const ForeignKey *key)
{
	return OidIsValid(key->mirror) && restoring_a_dump() && !mirror_is_confirmed(key);
}

/* Returns the key whose mirror the constraint describes, or NULL. A key has only one mirror. */
static ForeignKey *
key_described_by(Oid child, const Constraint *constraint)
{
	Oid holder = get_relation_constraint_oid(child, constraint->conname, true);
	ForeignKey *found = NULL;

	foreach_ptr (ForeignKey, key, keys_of_child(child))
	{
		if (!describes_mirror(constraint, key))
			continue;
		if (OidIsValid(holder) && key->mirror == holder)
			return key;

		/* One mirror's second name can be another's first, and then the first name wins. */
		if (!OidIsValid(holder) && (!OidIsValid(key->mirror) || has_guessed_mirror(key)) &&
			(found == NULL || strcmp(fit_name(key->name), constraint->conname) == 0))
			found = key;
	}
	return found;
}

static void
free_name_from_mirror(Oid child, const char *name)
{
	Oid holder = get_relation_constraint_oid(child, name, true);
	const ForeignKey *key = OidIsValid(holder) ? key_of_mirror(holder) : NULL;

	if (key != NULL && has_guessed_mirror(key))
		give_mirror_second_name(key);
}

static void
link_restored_key(ForeignKey *key, Oid parent)
{
	resolve_parent(key, parent);
	require_references_privilege(key);
	LockRelationOid(parent, ShareRowExclusiveLock);

	const KeyError *error = link_error(key);

	if (error != NULL)
	{
		ErrorSubject subject = key_error_subject(key, error, key->child);

		raise_error(error->kind, &subject, error->detail);
	}
	link_to_parent(key);
}

/*
 * Returns whether the constraint is the mirror of one of the table's keys, and if so links that key
 * where its parent exists.
 */
bool
restore_mirror(Oid child, const Constraint *constraint)
{
	if (constraint->conname == NULL)
		return false;

	ForeignKey *key =
		constraint->contype == CONSTR_FOREIGN ? key_described_by(child, constraint) : NULL;

	if (key == NULL)
	{
		free_name_from_mirror(child, constraint->conname);
		return false;
	}

	/* A dump of the child alone still names the parent. */
	Oid parent = table_in_schema(key->parent_schema, key->parent_table);

	if (!OidIsValid(parent))
		return true;
	if (!OidIsValid(key->mirror))
		link_restored_key(key, parent);
	if (!mirror_is_confirmed(key))
		confirm_mirror(key, constraint->conname);
	return true;
}

/*
 * Skips a restore's comment on a mirror that is missing. A dump of a child alone may comment on a
 * mirror that cannot exist until the parent does.
 */
void
before_comment(Guard *guard)
{
	const CommentStmt *statement = (CommentStmt *) guard->statement;

	if (statement->objtype != OBJECT_TABCONSTRAINT || !restoring_a_dump())
		return;

	List *name = (List *) statement->object;
	Oid table = lock_own_table(makeRangeVarFromNameList(list_delete_last(list_copy(name))),
							   AccessShareLock);

	if (OidIsValid(get_relation_constraint_oid(table, strVal(llast(name)), true)))
		return;
	foreach_ptr (ForeignKey, key, keys_of_child(table))
		guard->skip |= !OidIsValid(key->mirror) && is_mirror_name(key, strVal(llast(name)));
	if (guard->skip)
		ereport(
			WARNING,
			errmsg("the comment on foreign key \"%s\" is left out, because its parent is missing",
				   strVal(llast(name))));
}
