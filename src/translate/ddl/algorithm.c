/*
 * Decides whether InnoDB would copy the table for an ALTER, or change it in place.
 *
 * PostgreSQL's work is the same either way. But the two algorithms refuse different things, and
 * have different errors for the same thing.
 */
#include "translate/ddl/draft.h"

#include "catalog/collation.h"
#include "catalog/key.h"
#include "dialect/settings.h"

static bool
changes_stored_values(const Column *old, const ColumnType *type, const char *collation)
{
	const char *before = column_collation_name(old);

	if (old->type.family != type->family || old->type.bytes != type->bytes ||
		old->type.is_unsigned != type->is_unsigned)
		return true;
	if (type_has_collation(type) && before != NULL && collation != NULL &&
		strcmp(before, collation) != 0)
		return true;
	if (type->family == FAMILY_VARCHAR || type->family == FAMILY_VARBINARY)
		return type->length < old->type.length;
	return type->family != FAMILY_INTEGER &&
		   (type->length != old->type.length || type->scale != old->type.scale);
}

static bool
needs_copy(const TableDraft *draft, const TableChange *change)
{
	const Column *old =
		change->kind == CHANGE_MODIFY_COLUMN ? find_mysql_column(draft->oid, change->name) : NULL;

	if (old != NULL)
		return changes_stored_values(old, &change->column.type,
									 resolve_collation(&change->column.charset, draft->collation));
	foreach_ptr (Column, column,
				 change->kind == CHANGE_CONVERT_CHARSET ? describe_columns(draft->oid) : NIL)
		if (changes_stored_values(column, &column->type, draft->collation))
			return true;
	return (change->kind == CHANGE_ADD_KEY && checks_are_on()) ||
		   (change->kind == CHANGE_ADD_COLUMN && change->column.generated != NULL &&
			!change->column.is_virtual);
}

static bool
takes_from_index(const TableDraft *draft, const TableChange *change, const TableIndex *index)
{
	return change->kind == CHANGE_DROP_COLUMN
			   ? index->columns.count == 1 &&
					 index->columns.numbers[0] == mysql_column_number(draft->oid, change->name)
			   : change->kind == CHANGE_DROP_INDEX && same_name(change->name, index->name);
}

/* Returns whether InnoDB would copy the table. Call this before the draft has dropped anything. */
bool
alter_copies_table(const TableDraft *draft)
{
	const TableStatement *alter = as_table(draft->translation->statement);
	const TableIndex *clustered = clustered_index(draft->indexes);
	bool copies =
		alter->options.copy_algorithm ||
		(alter->options.engine != NULL &&
		 engine_named(alter->options.engine) != engine_named(table_facts(draft->oid).engine));
	bool loses_primary = false;
	bool gains_primary = false;

	foreach_item (TableChange, change, alter->changes)
	{
		copies |= needs_copy(draft, change);
		loses_primary |= clustered != NULL && takes_from_index(draft, change, clustered);
		gains_primary |= change->kind == CHANGE_ADD_INDEX && change->index.kind == INDEX_PRIMARY;
	}
	return copies || (loses_primary && !gains_primary);
}
