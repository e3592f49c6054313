/*
 * Stores, links and removes keys.
 *
 * Dependencies run from the mirror to the key's trigger and to the parent's enforcing triggers, and
 * from the key's trigger to the child's. So nothing that a key needs can be dropped from under it,
 * and pg_restore, even in parallel, brings each piece after those that it needs.
 */
#include "catalog/key.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_trigger.h"
#include "commands/comment.h"
#include "commands/tablecmds.h"
#include "commands/trigger.h"
#include "common/hashfn.h"
#include "nodes/parsenodes.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "catalog/loading.h"
#include "catalog/names.h"
#include "catalog/running_statement.h"

/* The sub-identifiers of the locks on names. No lock on a real trigger uses them. */
enum
{
	KEY_NAME_LOCK = 1,
	PARENT_NAME_LOCK
};

static void
lock_name(const char *name, uint16 space, LOCKMODE mode)
{
	LockDatabaseObject(TriggerRelationId,
					   hash_bytes((const unsigned char *) name, (int) strlen(name)), space, mode);
}

/*
 * Locks a key's name within a schema. No unique index spans the keys of a schema, so this makes two
 * connections that choose the same name take turns.
 */
void
lock_key_name(Oid schema, const char *name)
{
	lock_name(psprintf("%u.%s", schema, fold_case(name)), KEY_NAME_LOCK, ExclusiveLock);
}

/*
 * Locks a parent's name, so that a new table and a key that starts waiting for it see each other.
 * The two lock modes conflict with one another but not with themselves.
 */
void
lock_parent_name(const char *schema, const char *table, bool creating_it)
{
	lock_name(await_trigger_prefix(schema, table), PARENT_NAME_LOCK,
			  creating_it ? ShareLock : RowExclusiveLock);
}

/*
 * Locks a table whose keys are about to change, and invalidates what is cached about it. Raises an
 * error if a statement of this connection is using the table, because a write has already read the
 * keys and would miss the change.
 */
void
claim_table(Oid oid, LOCKMODE lock)
{
	Relation table = try_table_open(oid, lock);

	if (table == NULL)
		return;
	require_inside_load(oid);
	CheckTableNotInUse(table, "change the foreign keys of");
	CacheInvalidateRelcache(table);
	table_close(table, NoLock);
}

static void
depend_on_trigger(Oid class, Oid object, Oid trigger, DependencyType type)
{
	recordDependencyOn(&(ObjectAddress){class, object, 0},
					   &(ObjectAddress){TriggerRelationId, trigger, 0}, type);
}

/* Returns the table's enforcing trigger of this name, and creates it if it is missing. */
Oid
enforcing_trigger(Oid table, const char *name)
{
	Oid trigger = get_trigger_oid(table, name, true);
	const char *event = "UPDATE";
	const char *work = "row_updated(OLD.tableoid, OLD.ctid, NEW.ctid)";

	if (OidIsValid(trigger) && trigger_function(trigger) == extension_objects()->enforce_function)
		return trigger;
	if (strcmp(name, INSERT_TRIGGER) == 0)
	{
		event = "INSERT";
		work = "row_inserted(NEW.tableoid, NEW.ctid)";
	}
	else if (strcmp(name, DELETE_TRIGGER) == 0)
	{
		event = "DELETE";
		work = "row_deleted(OLD.tableoid, OLD.ctid)";
	}
	return create_trigger(table, psprintf("CREATE CONSTRAINT TRIGGER %s AFTER %s ON t FOR EACH ROW "
										  "WHEN (fkmysql.%s) EXECUTE FUNCTION fkmysql.enforce()",
										  name, event, work));
}

/* Drops those of the table's enforcing triggers that no key depends on any longer. */
void
remove_idle_triggers(Oid table)
{
	static const char *const names[] = {INSERT_TRIGGER, UPDATE_TRIGGER, DELETE_TRIGGER};

	for (size_t i = 0; i < lengthof(names); i++)
	{
		Oid trigger = get_trigger_oid(table, names[i], true);

		/* A constraint trigger's own pg_constraint row is always one dependent. */
		if (OidIsValid(trigger) &&
			trigger_function(trigger) == extension_objects()->enforce_function &&
			dependents_of(TriggerRelationId, trigger, TriggerRelationId) == NIL &&
			list_length(dependents_of(TriggerRelationId, trigger, ConstraintRelationId)) <= 1)
			drop_object(TriggerRelationId, trigger);
	}
}

/* Creates a trigger that never fires. It is there to be dumped, and to have an indexed name. */
static Oid
create_idle_trigger(Oid table, const char *name, const char *function, List *arguments)
{
	StringInfo sql = makeStringInfo();
	const char *separator = "";

	appendStringInfo(sql,
					 "CREATE CONSTRAINT TRIGGER %s AFTER UPDATE ON t FOR EACH ROW WHEN (false) "
					 "EXECUTE FUNCTION fkmysql.%s(",
					 quote_identifier(name), function);
	foreach_ptr (char, argument, arguments)
	{
		appendStringInfo(sql, "%s%s", separator, quote_literal_cstr(argument));
		separator = ", ";
	}
	appendStringInfoChar(sql, ')');
	return create_trigger(table, sql->data);
}

/*
 * Gives the child its enforcing triggers, and makes the key's trigger depend on them. A restore
 * needs this for a key whose trigger came from a plain CREATE TRIGGER.
 */
void
complete_restored_key(ForeignKey *key)
{
	depend_on_trigger(TriggerRelationId, key->trigger,
					  enforcing_trigger(key->child, INSERT_TRIGGER), DEPENDENCY_NORMAL);
	depend_on_trigger(TriggerRelationId, key->trigger,
					  enforcing_trigger(key->child, UPDATE_TRIGGER), DEPENDENCY_NORMAL);
	CommandCounterIncrement();
}

/*
 * Stores the key as a trigger on the child. The key is then neither linked nor waiting, so the
 * caller goes on to link_key() or await_parent().
 */
void
store_key(ForeignKey *key)
{
	bool same_schema = strcmp(key->parent_schema, schema_name_of(key->child)) == 0;
	const char *fixed[] = {KEY_FORMAT,
						   key->name,
						   key->dialect->name,
						   key_action_text(key->on_delete),
						   key_action_text(key->on_update),
						   same_schema ? "" : key->parent_schema,
						   key->parent_table};
	List *arguments = NIL;

	claim_table(key->child, ADD_KEY_LOCK);
	for (size_t i = 0; i < lengthof(fixed); i++)
		arguments = lappend(arguments, pstrdup(fixed[i]));
	for (int i = 0; i < key->child_columns.count; i++)
	{
		arguments =
			lappend(arguments, get_attname(key->child, key->child_columns.numbers[i], false));
		arguments = lappend(arguments, pstrdup(key->parent_column_names[i]));
	}
	key->trigger =
		create_idle_trigger(key->child, key_trigger_name(key->name), "foreign_key", arguments);
	complete_restored_key(key);
}

static void
stop_waiting(const ForeignKey *key)
{
	foreach_oid (marker, dependents_of(TriggerRelationId, key->trigger, TriggerRelationId))
		drop_object(TriggerRelationId, marker);
}

/* Marks the key as waiting, with a trigger by whose name a new parent finds it. */
void
await_parent(const ForeignKey *key)
{
	char *name = psprintf("%s%s", await_trigger_prefix(key->parent_schema, key->parent_table),
						  name_digest(key->name));

	if (OidIsValid(get_trigger_oid(key->child, name, true)))
		return;
	stop_waiting(key);
	depend_on_trigger(TriggerRelationId, create_idle_trigger(key->child, name, "await_parent", NIL),
					  key->trigger, DEPENDENCY_AUTO);
	CommandCounterIncrement();
}

/*
 * Returns one of the two names that a key's mirror may have. The second is needed because in
 * PostgreSQL a CHECK or UNIQUE constraint of the same table may have taken the key's name.
 */
static char *
mirror_name(const ForeignKey *key, bool second_choice)
{
	return fit_name(second_choice ? psprintf("%s_fkey", key->name) : key->name);
}

bool
is_mirror_name(const ForeignKey *key, const char *constraint_name)
{
	return strcmp(constraint_name, mirror_name(key, false)) == 0 ||
		   strcmp(constraint_name, mirror_name(key, true)) == 0;
}

static char
mirror_action(const ForeignKey *key, KeyAction action)
{
	if (action == ACTION_CASCADE)
		return FKCONSTR_ACTION_CASCADE;
	if (action == ACTION_SET_NULL)
		return FKCONSTR_ACTION_SETNULL;
	return strcmp(key_rule(key, action), "NO ACTION") == 0 ? FKCONSTR_ACTION_NOACTION
														   : FKCONSTR_ACTION_RESTRICT;
}

/*
 * Returns whether a statement's action matches the one that the key's mirror has. A statement that
 * was written by hand may leave RESTRICT out, but pg_dump never does.
 */
static bool
is_mirror_action(const ForeignKey *key, KeyAction action, char stated)
{
	char own = mirror_action(key, action);

	return stated == own || (stated == FKCONSTR_ACTION_NOACTION &&
							 own == FKCONSTR_ACTION_RESTRICT && !restoring_a_dump());
}

/* Returns whether the clauses after the referenced columns are those of the key's mirror. */
bool
has_clauses_of_mirror(const ForeignKey *key, const Constraint *constraint)
{
	return !constraint->deferrable && !constraint->skip_validation &&
		   !constraint_needs_postgres(constraint) &&
		   constraint->fk_matchtype == FKCONSTR_MATCH_SIMPLE &&
		   constraint->fk_del_set_cols == NIL &&
		   is_mirror_action(key, key->on_update, constraint->fk_upd_action) &&
		   is_mirror_action(key, key->on_delete, constraint->fk_del_action);
}

/*
 * Records that the dump's statement for the key's mirror has come, and gives the mirror its name.
 *
 * A restore may link a key before that statement, and until then the mirror's name is a guess. The
 * record is a second dependency on the key's trigger, which changes nothing else. It is kept in the
 * catalog because the next statement may be another worker's.
 */
void
confirm_mirror(const ForeignKey *key, const char *name)
{
	if (strcmp(get_constraint_name(key->mirror), name) != 0)
		RenameConstraintById(key->mirror, name);
	depend_on_trigger(ConstraintRelationId, key->mirror, key->trigger, DEPENDENCY_NORMAL);
	CommandCounterIncrement();
}

/* Frees the mirror's first name for another constraint, if its second name is free. */
void
give_mirror_second_name(const ForeignKey *key)
{
	if (ConstraintNameIsUsed(CONSTRAINT_RELATION, key->child, mirror_name(key, true)))
		return;
	RenameConstraintById(key->mirror, mirror_name(key, true));
	CommandCounterIncrement();
}

static Oid
equality_operator(Oid table, AttrNumber column)
{
	return lookup_type_cache(getBaseType(get_atttype(table, column)), TYPECACHE_EQ_OPR)->eq_opr;
}

/* Creates the key's mirror. The caller has filled in the parent, its columns and its index. */
void
link_key(ForeignKey *key)
{
	int count = key->child_columns.count;
	Oid parent_equals[MAX_KEY_COLUMNS];
	Oid child_equals[MAX_KEY_COLUMNS];

	claim_table(key->child, ADD_KEY_LOCK);
	claim_table(key->parent, ADD_KEY_LOCK);
	stop_waiting(key);
	for (int i = 0; i < count; i++)
	{
		parent_equals[i] = equality_operator(key->parent, key->parent_columns.numbers[i]);
		child_equals[i] = equality_operator(key->child, key->child_columns.numbers[i]);
	}
	key->mirror = CreateConstraintEntry(
		mirror_name(key,
					ConstraintNameIsUsed(CONSTRAINT_RELATION, key->child, mirror_name(key, false))),
		get_rel_namespace(key->child), CONSTRAINT_FOREIGN, false, false,
		CONSTRAINT_IS_ENFORCED true, InvalidOid, key->child, key->child_columns.numbers, count,
		count, InvalidOid, key->parent_index, key->parent, key->parent_columns.numbers,
		parent_equals, parent_equals, child_equals, count, mirror_action(key, key->on_update),
		mirror_action(key, key->on_delete), NULL, 0, FKCONSTR_MATCH_SIMPLE, NULL, NULL, NULL, true,
		0, true, CONSTRAINT_HAS_NO_PERIOD false);
	depend_on_trigger(ConstraintRelationId, key->mirror, key->trigger, DEPENDENCY_AUTO);
	depend_on_trigger(ConstraintRelationId, key->mirror,
					  enforcing_trigger(key->parent, UPDATE_TRIGGER), DEPENDENCY_NORMAL);
	depend_on_trigger(ConstraintRelationId, key->mirror,
					  enforcing_trigger(key->parent, DELETE_TRIGGER), DEPENDENCY_NORMAL);
	if (key->comment != NULL)
		CreateComments(key->mirror, ConstraintRelationId, 0, key->comment);
	CommandCounterIncrement();
}

/* Drops the key's mirror. The struct keeps the parent and the mirror's comment, for link_key(). */
void
unlink_key(ForeignKey *key)
{
	claim_table(key->child, DROP_PART_LOCK);
	if (!OidIsValid(key->mirror))
		return;
	claim_table(key->parent, REMOVE_KEY_LOCK);
	key->comment = GetComment(key->mirror, ConstraintRelationId, 0);
	running_statement.is_removing_mirror = true;
	PG_TRY();
	{
		drop_object(ConstraintRelationId, key->mirror);
	}
	PG_FINALLY();
	{
		running_statement.is_removing_mirror = false;
	}
	PG_END_TRY();
	key->mirror = InvalidOid;
}

/* Stores the struct's names in place of those in the catalog. The key stays linked or waiting. */
void
rewrite_key(ForeignKey *key)
{
	bool linked = OidIsValid(key->mirror);
	bool waiting = dependents_of(TriggerRelationId, key->trigger, TriggerRelationId) != NIL;

	unlink_key(key);
	drop_object(TriggerRelationId, key->trigger);
	store_key(key);
	if (linked)
		link_key(key);
	else if (waiting)
		await_parent(key);
}

/*
 * Removes a key but leaves its mirror. The caller goes on to have PostgreSQL drop the mirror, so
 * that event triggers hear of the drop.
 */
void
remove_key_but_mirror(const ForeignKey *key)
{
	claim_table(key->child, DROP_PART_LOCK);
	if (OidIsValid(key->mirror))
	{
		claim_table(key->parent, DROP_PART_LOCK);
		deleteDependencyRecordsForClass(ConstraintRelationId, key->mirror, TriggerRelationId,
										DEPENDENCY_AUTO);
		deleteDependencyRecordsForClass(ConstraintRelationId, key->mirror, TriggerRelationId,
										DEPENDENCY_NORMAL);
		CommandCounterIncrement();
	}
	drop_object(TriggerRelationId, key->trigger);
	remove_idle_triggers(key->child);
	if (OidIsValid(key->parent))
		remove_idle_triggers(key->parent);
}
