/* Names keys, and the PostgreSQL objects that stand for MySQL's. */
#include "ddl/key/keys.h"

#include "commands/defrem.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "catalog/names.h"
#include "dialect/settings.h"

/* What a key and its table were called when the DDL scope began. */
typedef struct FormerName
{
	Oid child;
	const char *current; /* the key's name now */
	const char *key;
	const char *table;
} FormerName;

static char *
generated_prefix(const Dialect *dialect, const char *table)
{
	if (dialect->naming == NAMING_FK)
		return pstrdup("fk_");
	return psprintf("%s_%s_", table, dialect->naming == NAMING_OBFK ? "OBFK" : "ibfk");
}

/* Returns the rest of a name after the prefix, or NULL if it does not start with the prefix. */
static const char *
after_prefix(const char *name, const char *prefix)
{
	return pg_strncasecmp(name, prefix, strlen(prefix)) == 0 ? name + strlen(prefix) : NULL;
}

int
highest_generated_number(Oid child)
{
	const char *prefix = generated_prefix(current_dialect(), mysql_table_name(child));
	int highest = 0;

	foreach_ptr (ForeignKey, key, keys_of_child(child))
	{
		const char *digits = after_prefix(key->name, prefix);

		if (digits != NULL && strlen(digits) < 10 && digits[strspn(digits, "0123456789")] == '\0')
			highest = Max(highest, (int) strtol(digits, NULL, 10));
	}
	return highest;
}

const char *
choose_key_name(const KeyRequest *request, int *last_number)
{
	const Dialect *dialect = current_dialect();
	const KeyClause *clause = &request->clause;
	const char *prefix = generated_prefix(dialect, mysql_table_name(request->child));
	int64 microseconds =
		GetCurrentTimestamp() + (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE) * USECS_PER_DAY;
	const char *name;

	if (clause->symbol != NULL)
		return clause->symbol;
	if (clause->index_name != NULL &&
		(dialect->index_name_names_key || engine_of(request->child)->index_name_names_key))
		return clause->index_name;
	do
		name = psprintf("%s" INT64_FORMAT, prefix,
						dialect->naming == NAMING_OBFK ? microseconds++ : ++*last_number);
	while (key_named(request->child, name) != NULL);
	return name;
}

/*
 * Returns whether the key's name need only be unique in its table. Besides dialects where all are,
 * MariaDB 12 numbers each table's unnamed keys from 1, and its dumps give the numbers as names.
 */
static bool
is_scoped_by_table(const ForeignKey *key)
{
	return key->dialect->name_unique_in_table ||
		   (key->dialect->numbered_names_repeat &&
			key->name[strspn(key->name, "0123456789")] == '\0');
}

/*
 * Returns another key whose name clashes with this one's, or NULL. The key itself does not count,
 * though it may be stored under the name already, as after a move to another schema.
 */
static const ForeignKey *
namesake_of(const ForeignKey *key)
{
	Oid schema = get_rel_namespace(key->child);

	lock_key_name(schema, key->name);
	foreach_oid (table, tables_with_key_named(schema, key->name))
	{
		const ForeignKey *other = key_named(table, key->name);

		if (other != NULL && other->trigger != key->trigger &&
			(table == key->child || !is_scoped_by_table(key)))
			return other;
	}
	return NULL;
}

bool
key_name_is_taken(const ForeignKey *key)
{
	return namesake_of(key) != NULL;
}

void
require_unused_name(const ForeignKey *key, bool in_place)
{
	const ForeignKey *other = namesake_of(key);

	if (other == NULL)
		return;

	ErrorSubject subject = key_subject(key, -1);

	subject.in_place = in_place;
	raise_error(
		other->child == key->child && has_own_wording(ERROR_KEY_NAME_IN_TABLE, &subject)
			? ERROR_KEY_NAME_IN_TABLE
			: ERROR_DUPLICATE_KEY_NAME,
		&subject,
		psprintf(
			"Table \"%s\" already has a foreign key named \"%s\". Names must be unique in the %s.",
			mysql_table_name(other->child), other->name,
			is_scoped_by_table(key) ? "table" : "database"));
}

/*
 * Returns the name that a key has after its table is renamed. InnoDB renames a key whose name looks
 * generated, however it got the name.
 */
const char *
name_after_rename(const ForeignKey *key, const char *old_table)
{
	const char *suffix = key->dialect->naming == NAMING_IBFK
							 ? after_prefix(key->name, generated_prefix(key->dialect, old_table))
							 : NULL;

	return suffix != NULL
			   ? psprintf("%s%s", generated_prefix(key->dialect, mysql_table_name(key->child)),
						  suffix)
			   : key->name;
}

bool
relation_name_is_free(Oid schema, const char *name, List *taken)
{
	foreach_ptr (char, other, taken)
		if (strcmp(name, other) == 0)
			return false;
	return !OidIsValid(get_relname_relid(name, schema));
}

char *
choose_relation_name(Oid schema, const char *table, const char *part, const char *label,
					 List *taken)
{
	const char *middle =
		part == NULL || setting_keep_names == KEEP_NAMES_ON ? part : fold_name(part);

	for (int attempt = 0;; attempt++)
	{
		char *name =
			makeObjectName(table, middle, attempt > 0 ? psprintf("%s%d", label, attempt) : label);

		if (relation_name_is_free(schema, name, taken))
			return name;
	}
}

static FormerName *
former_name_of(const ForeignKey *key)
{
	foreach_ptr (FormerName, former, ddl_scope->former_names)
		if (former->child == key->child && strcmp(former->current, key->name) == 0)
			return former;
	return NULL;
}

/*
 * Notes what a key and its table were called before the statement, which may rename them several
 * times. Call this before the key gets its new name.
 */
void
note_former_name(const ForeignKey *key, const char *old_table, const char *new_name)
{
	MemoryContext caller = MemoryContextSwitchTo(ddl_scope->memory);
	FormerName *former = former_name_of(key);

	if (former == NULL)
	{
		former = palloc(sizeof(FormerName));
		*former = (FormerName){
			.child = key->child, .key = pstrdup(key->name), .table = pstrdup(old_table)};
		ddl_scope->former_names = lappend(ddl_scope->former_names, former);
	}
	former->current = pstrdup(new_name);
	MemoryContextSwitchTo(caller);
}

/* Makes an error name the key and its table as they will be once the error has undone a rename. */
void
use_former_name(const ForeignKey *key, ErrorSubject *subject)
{
	const FormerName *former = former_name_of(key);

	if (former == NULL)
		return;
	subject->key = former->key;
	subject->table = former->table;
}
