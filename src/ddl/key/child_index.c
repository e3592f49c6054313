/* Creates the index that a key needs on its child, and drops it when a better one comes. */
#include "ddl/key/keys.h"

#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/extension.h"
#include "catalog/names.h"

/*
 * Returns the table's facts with a part for every index, so that the indexes keep the order and the
 * names that they have now.
 */
static TableFacts
facts_with_all_indexes(Oid table, List *indexes)
{
	prune_facts(table);

	TableFacts facts = table_facts(table);

	foreach_ptr (TableIndex, index, indexes)
	{
		PartFacts *part = palloc(sizeof(PartFacts));

		*part = (PartFacts){.object = get_rel_name(index->oid), .name = index->name};
		if (find_part(&facts, part->object) == NULL)
			facts.parts = lappend(facts.parts, part);
	}
	return facts;
}

static int
declared_position(const TableFacts *facts, const char *object)
{
	int position = 0;

	foreach_ptr (PartFacts, part, facts->parts)
	{
		if (strcmp(part->object, object) == 0)
			break;
		position += !part_is_check(part);
	}
	return position;
}

static void
declare_index(TableFacts *facts, PartFacts *part, int position)
{
	int at = 0;

	for (; at < list_length(facts->parts) && position > 0; at++)
		position -= !part_is_check(list_nth(facts->parts, at));
	facts->parts = list_insert_nth(facts->parts, at, part);
}

static void
create_index(const ForeignKey *key, const char *object)
{
	StringInfo sql = makeStringInfo();

	appendStringInfo(sql, "CREATE INDEX %s ON %s (", quote_identifier(object),
					 qualified_name_of(key->child));
	for (int i = 0; i < key->child_columns.count; i++)
		appendStringInfo(
			sql, "%s%s", i > 0 ? ", " : "",
			quote_identifier(get_attname(key->child, key->child_columns.numbers[i], false)));
	appendStringInfoChar(sql, ')');
	run_sql(sql->data);
}

/*
 * Tries to take the lock that DROP INDEX needs, without waiting. CREATE INDEX holds a weaker lock,
 * and waiting for the stronger one would deadlock with any reader that goes on to write. So if the
 * table is in use, the index is left for later DDL to drop.
 */
static bool
lock_to_drop_index(Oid table)
{
	return ConditionalLockRelationOid(table, AccessExclusiveLock);
}

/*
 * Gives the child an automatic index for the key, unless another index serves. If "name" is NULL,
 * the index is named after its first column.
 */
void
provide_child_index(const ForeignKey *key, const char *name, int position)
{
	List *indexes = table_indexes(key->child);
	const TableIndex *serving = index_starting_with(indexes, &key->child_columns);
	List *used_names = NIL;

	/* Of two automatic indexes on the same columns, MySQL keeps the later. */
	if (serving != NULL &&
		!(serving->automatic && serving->columns.count == key->child_columns.count))
		return;
	foreach_ptr (TableIndex, index, indexes)
		if (index != serving &&
			!(index->automatic &&
			  columns_searched(index, &key->child_columns) == index->columns.count &&
			  lock_to_drop_index(key->child)))
			used_names = lappend(used_names, pstrdup(index->name));

	const char *unused = unused_index_name(
		used_names,
		name != NULL ? name : mysql_column_name(key->child, key->child_columns.numbers[0]));

	if (name != NULL && strcmp(name, unused) != 0)
	{
		ErrorSubject subject = key_subject(key, -1);

		subject.name = name;
		raise_error(ERROR_DUPLICATE_INDEX_NAME, &subject,
					"The key needs an index, and an index on other columns has its name.");
	}

	TableFacts facts = facts_with_all_indexes(key->child, indexes);
	PartFacts *part = palloc(sizeof(PartFacts));

	*part = (PartFacts){.name = unused, .automatic = true};
	if (serving != NULL)
	{
		part->object = get_rel_name(serving->oid);
		position -= declared_position(&facts, part->object) < position;
		facts.parts = list_delete_ptr(facts.parts, find_part(&facts, part->object));
	}
	else
	{
		Oid schema = get_rel_namespace(key->child);

		part->object = kept_name(unused);
		if (part->object == NULL || !relation_name_is_free(schema, part->object, NIL))
			part->object =
				choose_relation_name(schema, get_rel_name(key->child), unused, "idx", NIL);
		create_index(key, part->object);
	}
	declare_index(&facts, part, position);
	set_table_facts(key->child, &facts);
	touch_table(key->child);
}

void
drop_superseded_indexes(Oid table)
{
	List *indexes = table_indexes(table);

	foreach_ptr (TableIndex, index, list_copy(indexes))
	{
		List *others = list_delete_ptr(list_copy(indexes), index);

		if (!index->automatic || index_starting_with(others, &index->columns) == NULL)
			continue;
		if (!lock_to_drop_index(table))
		{
			ereport(
				NOTICE,
				errmsg(
					"index \"%s\" is no longer needed, but is kept because table \"%s\" is in use",
					get_rel_name(index->oid), get_rel_name(table)),
				errhint("The next change to the table drops it, and so can DROP INDEX."));
			continue;
		}
		run_sql(psprintf("DROP INDEX %s", qualified_name_of(index->oid)));
		indexes = others;
	}
}
