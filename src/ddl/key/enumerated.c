/*
 * Keeps a key on ENUM or SET columns from changing its meaning along with its kind. An fkmysql key
 * matches such columns by their numbers, and a native key by their text.
 */
#include "ddl/key/keys.h"

#include "access/xact.h"
#include "utils/builtins.h"

#include "catalog/members.h"

/* The latest such key that ALTER TABLE ONLY has dropped, and the client's statement that did so. */
static struct
{
	TimestampTz statement;
	Oid child;
	NameData name;
} dropped;

static bool
columns_disagree(const Column *child, const Column *parent)
{
	return child != NULL && parent != NULL && is_enumerated(child) && is_enumerated(parent) &&
		   !text_matches_as_numbers(child, parent);
}

/* Returns whether a native key would match other rows than an fkmysql key on the same columns. */
bool
text_and_numbers_disagree(const ForeignKey *key)
{
	for (int i = 0; OidIsValid(key->parent) && i < key->child_columns.count; i++)
	{
		const Column *child = describe_column(key->child, key->child_columns.numbers[i]);
		const Column *parent = describe_column(key->parent, key->parent_columns.numbers[i]);

		if (columns_disagree(child, parent))
			return true;
	}
	return false;
}

/* fkmysql.to_native() catches an error of this class, and knows this one by its last words. */
static void
refuse_change_of_kind(const char *name)
{
	ereport(
		ERROR, errcode(ERRCODE_INVALID_COLUMN_DEFINITION),
		errmsg("foreign key \"%s\" cannot change its kind until its ENUM or SET columns have the "
			   "same members and collation",
			   name),
		errhint("An fkmysql key matches members by position, and a native key by text."));
}

void
require_same_meaning_as_native(const ForeignKey *key)
{
	if (text_and_numbers_disagree(key))
		refuse_change_of_kind(key->name);
}

/* The change may have taken a column's members away, so this goes by the columns as they were. */
void
require_same_meaning_as_before(const WatchedKey *watched)
{
	for (int i = 0; i < watched->key->child_columns.count; i++)
		if (columns_disagree(watched->child_columns[i], watched->parent_columns[i]))
			refuse_change_of_kind(watched->key->name);
}

/*
 * This function and the next recognize the work of fkmysql.to_native() in every version of the
 * extension. It drops a key and adds a constraint of the same name, both with ALTER TABLE ONLY.
 */
void
note_key_dropped_with_only(const ForeignKey *key, const char *constraint_name)
{
	if (!text_and_numbers_disagree(key))
		return;
	dropped.statement = GetCurrentStatementStartTimestamp();
	dropped.child = key->child;
	namestrcpy(&dropped.name, constraint_name);
}

void
refuse_native_replacement(Oid child, const Constraint *constraint)
{
	if (dropped.child == child && dropped.statement == GetCurrentStatementStartTimestamp() &&
		constraint->contype == CONSTR_FOREIGN && constraint->conname != NULL &&
		namestrcmp(&dropped.name, constraint->conname) == 0)
	{
		dropped.child = InvalidOid;
		refuse_change_of_kind(constraint->conname);
	}
}
