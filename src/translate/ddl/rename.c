/* Renames columns, indexes and tables. One ALTER's renames happen at once, so they can swap. */
#include "translate/ddl/draft.h"

#include "catalog/namespace.h"
#include "utils/lsyscache.h"

#include "dialect/settings.h"

/*
 * Raises an error if another column has the name in a different case, which PostgreSQL would allow.
 */
void
require_new_name(const TableDraft *draft, const char *name)
{
	const Column *other = find_mysql_column(draft->oid, name);

	if (other == NULL || strcmp(other->name, postgres_column_name(name)) == 0)
		return;
	foreach_item (TableChange, change, draft_changes(draft))
		if (change->kind != CHANGE_ADD_COLUMN && change->name != NULL &&
			same_name(change->name, name))
			return;
	raise_error(ERROR_DUPLICATE_COLUMN, &(ErrorSubject){.column = name}, NULL);
}

/*
 * Returns the name that the change gives a column, or NULL if it neither defines nor renames one.
 */
const char *
new_column_name(const TableChange *change)
{
	if (change_defines_column(change))
		return change->column.name;
	if (change->kind == CHANGE_RENAME_COLUMN)
		return change->new_name.name;
	return NULL;
}

/*
 * Returns a temporary name for the change's column, if an earlier change takes its old name, or
 * else NULL.
 */
const char *
passing_column_name(const TableDraft *draft, const TableChange *change)
{
	if (change->kind == CHANGE_ADD_COLUMN || new_column_name(change) == NULL ||
		same_name(change->name, new_column_name(change)) ||
		find_mysql_column(draft->oid, change->name) == NULL)
		return NULL;
	foreach_item (TableChange, other, draft_changes(draft))
		if (other < change && new_column_name(other) != NULL &&
			same_name(new_column_name(other), change->name))
			return psprintf("fkmysql_moving_%d", mysql_column_number(draft->oid, change->name));
	return NULL;
}

static void
emit_column_rename(const TableDraft *draft, const char *from, const char *to)
{
	if (strcmp(from, to) != 0)
		emit(draft->translation, "ALTER TABLE %s RENAME COLUMN %s TO %s", draft->sql,
			 quote_identifier(from), quote_identifier(to));
}

/* Gives a temporary name to each column whose old name an earlier change takes. */
void
vacate_column_names(TableDraft *draft)
{
	foreach_item (TableChange, change, draft_changes(draft))
		if (passing_column_name(draft, change) != NULL)
			emit_column_rename(draft, existing_column_name(draft->oid, change->name),
							   passing_column_name(draft, change));
}

void
rename_column(TableDraft *draft, const TableChange *change)
{
	Column *column = find_mysql_column(draft->oid, change->name);
	const char *passing = passing_column_name(draft, change);
	const char *to = new_column_name(change);
	const char *name = draft_column_name(draft, to);

	require_new_name(draft, to);
	emit_column_rename(
		draft, passing != NULL ? passing : existing_column_name(draft->oid, change->name), name);
	if (column == NULL || (column->facts.written == NULL && strcmp(to, name) == 0))
		return;
	column->name = name;
	note_column_name(column, to);
	label_column(draft, column);
}

static void
rename_index(TableDraft *draft, TableIndex *index, const char *name)
{
	if (index_named(draft->indexes, name) != NULL)
		raise_error(ERROR_DUPLICATE_INDEX_NAME, &(ErrorSubject){.name = name}, NULL);

	TableFacts facts = table_facts(draft->oid);
	PartFacts *known = find_part(&facts, get_rel_name(index->oid));
	PartFacts part = known != NULL ? *known : (PartFacts){.object = get_rel_name(index->oid)};

	index->name = part.name = name;
	index->automatic = part.automatic = false;
	if (can_keep_index_name(draft, part.name, index_is_unique(index)))
	{
		part.object = kept_name(part.name);
		emit(draft->translation, "ALTER INDEX %s RENAME TO %s", qualified_name_of(index->oid),
			 quote_identifier(part.object));
	}
	draft->indexes = lappend(draft->indexes, index);
	draft->index_names = lappend(draft->index_names, pstrdup(part.name));
	emit_table_facts(draft, &(TableFacts){.parts = list_make1(&part)});
}

void
rename_indexes(TableDraft *draft)
{
	List *renamed = NIL;
	List *new_names = NIL;
	ListCell *index;
	ListCell *name;

	foreach_item (TableChange, change, draft_changes(draft))
	{
		if (change->kind != CHANGE_RENAME_INDEX)
			continue;
		renamed = lappend(renamed, index_named(draft->indexes, change->name));
		if (llast(renamed) == NULL)
			raise_error(ERROR_NO_SUCH_INDEX,
						&(ErrorSubject){.name = change->name,
										.schema = draft->schema,
										.table = draft->mysql_name},
						NULL);
		forget_index(draft, llast(renamed));
		new_names = lappend(new_names, pstrdup(change->new_name.name));
	}
	forboth (index, renamed, name, new_names)
	{
		rename_index(draft, lfirst(index), lfirst(name));
	}
}

/* Returns the name to keep in the facts, or NULL if it is short enough for the catalogs. */
static const char *
overlong_name(const char *name)
{
	if (strlen(name) < NAMEDATALEN)
		return NULL;
	return table_names_keep_case() ? name : fold_name(name);
}

void
rename_table(Translation *translation, TableName from, TableName to)
{
	Oid table = find_table(from);
	const char *old_schema = OidIsValid(table) ? schema_name_of(table) : schema_for_new_table(from);
	const char *schema =
		to.schema == NULL && from.schema == NULL ? old_schema : schema_for_new_table(to);
	const char *name = postgres_table_name(to.name);
	TableDraft renamed = {.translation = translation,
						  .sql = quote_qualified_identifier(schema, name)};

	if (strcmp(schema, old_schema) != 0)
	{
		/* Either name may be taken in the other schema, so the table moves under a third. */
		const char *passing = psprintf("fkmysql_moving_%s", name_digest(renamed.sql));

		emit(translation, "ALTER TABLE %s RENAME TO %s", table_sql(from), passing);
		emit(translation, "ALTER TABLE %s SET SCHEMA %s",
			 quote_qualified_identifier(old_schema, passing), quote_identifier(schema));
		from = (TableName){schema, passing};
	}
	else if (OidIsValid(table) && strcmp(get_rel_name(table), name) == 0 &&
			 translation->statement->kind == STATEMENT_ALTER_TABLE)
		return;
	vacate_table_name(translation, schema, name);

	/* The MySQL name is stored first, so that the table's keys are renamed to match it. */
	if (strcmp(to.name, name) != 0 || (OidIsValid(table) && table_facts(table).written != NULL))
		emit_table_facts(&(TableDraft){.translation = translation, .sql = table_sql(from)},
						 &(TableFacts){.name = overlong_name(to.name), .written = to.name});
	emit(translation, "ALTER TABLE %s RENAME TO %s", table_sql(from), quote_identifier(name));
}

void
translate_rename_tables(Translation *translation)
{
	const RenameStatement *renaming = as_rename(translation->statement);

	for (int i = 0; i < renaming->tables.count; i += 2)
		rename_table(translation, renaming->tables.items[i], renaming->tables.items[i + 1]);
}
