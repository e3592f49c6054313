/* Links waiting keys to their parent once that table exists. */
#include "ddl/key/keys.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "catalog/loading.h"
#include "catalog/names.h"
#include "dialect/settings.h"

/* The keys whose parents a load has dropped. The list is freed with its transaction. */
typedef struct ReleasedKeys
{
	MemoryContextCallback on_end;
	List *identities;
} ReleasedKeys;

static ReleasedKeys *released_keys;

static void
forget_released_keys(void *argument)
{
	released_keys = NULL;
}

static String *
identity_of(const ForeignKey *key)
{
	return makeString(psprintf("%u %s %s", key->child, quote_identifier(key->name),
							   quote_qualified_identifier(key->parent_schema, key->parent_table)));
}

/*
 * Call this when a key's parent is dropped. A load gives the old parent's owner and grants to the
 * new one only at its end, so a key that it has unlinked is linked again without that right.
 */
void
note_released_key(const ForeignKey *key)
{
	if (!in_load())
		return;

	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	if (released_keys == NULL)
	{
		released_keys = palloc0(sizeof(ReleasedKeys));
		released_keys->on_end.func = forget_released_keys;
		MemoryContextRegisterResetCallback(TopTransactionContext, &released_keys->on_end);
	}
	released_keys->identities = lappend(released_keys->identities, identity_of(key));
	MemoryContextSwitchTo(caller);
}

/* Anyone can pose as a load, so the exemption holds only for a parent of the connection's own. */
static bool
was_released_by_load(const ForeignKey *key)
{
	return released_keys != NULL && list_member(released_keys->identities, identity_of(key)) &&
		   owns_relation(key->parent, GetOuterUserId());
}

static Oid
owner_of(Oid oid)
{
	Relation table = relation_open(oid, AccessShareLock);
	Oid owner = table->rd_rel->relowner;

	relation_close(table, NoLock);
	return owner;
}

void
warn_of_unfit_parent(const ForeignKey *key, const char *detail)
{
	ereport(WARNING,
			errmsg("foreign key \"%s\" of table \"%s\" is still waiting for table \"%s\"",
				   key->name, mysql_table_name(key->child), key_parent_name(key)),
			errdetail("%s", detail),
			errhint("Until it has a parent, the key refuses every row that is not NULL in it."));
}

/*
 * Returns the error for a new parent that does not fit a waiting key. With checks on, InnoDB
 * rejects the new table before MySQL 8 can say why, so the error is the general one.
 */
static ErrorKind
error_of_unfit_parent(const ForeignKey *key, const KeyError *error, const ErrorSubject *subject)
{
	if (list_member_oid(ddl_scope->renamed_tables, key->parent))
		return has_own_wording(ERROR_RENAMED_TO_UNFIT_PARENT, subject)
				   ? ERROR_RENAMED_TO_UNFIT_PARENT
				   : error->kind;
	return checks_are_on() && error->kind != ERROR_PARTITIONED ? ERROR_MALFORMED_KEY : error->kind;
}

/*
 * Links one waiting key to its parent if it fits. With "must_conform", a misfit is reported.
 *
 * The child's owner needs REFERENCES on the parent. Otherwise anyone could lie in wait for
 * another's table, and then read its keys and block its deletes.
 */
static void
link_waiting_key(ForeignKey *key, Oid parent, bool must_conform)
{
	Oid owner = owner_of(key->child);

	/* Until a load ends, its tables belong to a role that stands in for their owner. */
	if (in_load() && !superuser() && has_privs_of_role(GetUserId(), owner))
		owner = GetUserId();
	resolve_parent(key, parent);
	if (!may_reference(key, owner) && !was_released_by_load(key))
	{
		if (must_conform)
			ereport(WARNING,
					errmsg("foreign key \"%s\" of table \"%s\" is still waiting for table \"%s\"",
						   key->name, mysql_table_name(key->child), key->parent_table),
					errdetail("The child's owner lacks the REFERENCES privilege on the new table."),
					errhint("Granting it links the key."));
		return;
	}

	const KeyError *error = parent_error(key);

	if (error == NULL)
		link_to_parent(key);
	else if (must_conform && key->dialect->accepts_unfit_parent && !checks_are_on())
		warn_of_unfit_parent(key, error->detail);
	else if (must_conform)
	{
		ErrorSubject subject = key_error_subject(key, error, parent);

		use_former_name(key, &subject);
		raise_error(error_of_unfit_parent(key, error, &subject), &subject,
					psprintf("Foreign key \"%s\" of table \"%s\" is waiting for this table. %s",
							 subject.key, subject.table, error->detail));
	}
}

/*
 * Locks a table in order to link a key, and returns whether it did. The workers of a parallel
 * restore would deadlock on locks that pg_restore does not expect. So they leave a busy table
 * alone, since the dump's own ADD CONSTRAINT links the key in the end.
 */
static bool
lock_to_link(Oid table, LOCKMODE lock)
{
	if (restoring_a_dump() && strcmp(application_name, "pg_restore") == 0)
		return ConditionalLockRelationOid(table, lock);
	LockRelationOid(table, lock);
	return true;
}

/*
 * Links the keys that are waiting for this table. With "must_conform", a key that the table does
 * not fit causes an error or a warning. Otherwise it goes on waiting silently.
 */
void
link_waiting_keys(Oid parent, bool must_conform)
{
	if (get_rel_relkind(parent) != RELKIND_RELATION ||
		get_rel_persistence(parent) == RELPERSISTENCE_TEMP)
		return;
	if (must_conform)
		lock_parent_name(schema_name_of(parent), get_rel_name(parent), true);
	foreach_ptr (ForeignKey, seen, keys_waiting_for(schema_name_of(parent), get_rel_name(parent)))
	{
		if (is_outside_load(get_rel_namespace(seen->child)) ||
			!lock_to_link(seen->child, DROP_PART_LOCK) || !lock_to_link(parent, ADD_KEY_LOCK))
			continue;

		ForeignKey *key = key_of_trigger(seen->trigger);

		if (key != NULL && !OidIsValid(key->mirror) && engine_of(parent) == engine_of(key->child))
			link_waiting_key(key, parent, must_conform);
	}
}

/*
 * Tries to link the table's waiting keys. A change to the child may have made it fit a parent that
 * is there already.
 */
void
link_keys_of_child(Oid child)
{
	foreach_ptr (ForeignKey, key, keys_of_child(child))
		if (!OidIsValid(key->mirror))
			link_waiting_keys(table_in_schema(key->parent_schema, key->parent_table), false);
}
