/* Translates DROP TABLE and DROP VIEW. */
#include "translate/ddl/ddl.h"

#include "catalog/namespace.h"
#include "nodes/makefuncs.h"
#include "utils/lsyscache.h"

static bool
is_only_an_index(TableName table)
{
	RangeVar *name = makeRangeVar(table.schema != NULL ? postgres_table_name(table.schema) : NULL,
								  postgres_table_name(table.name), -1);

	return !OidIsValid(find_table(table)) && OidIsValid(RangeVarGetRelid(name, NoLock, true));
}

/*
 * Emits one DROP for all the tables or views. It never cascades: MySQL reads CASCADE and ignores
 * it.
 */
void
translate_drop_tables(Translation *translation)
{
	const Statement *statement = translation->statement;
	const DropStatement *drop = as_drop(statement);
	List *names = NIL;
	List *sequences = NIL;

	foreach_item (TableName, table, drop->tables)
	{
		/* Dumps drop a name both as a table and as a view, not knowing which it is. */
		if (drop->conditional && OidIsValid(find_table(*table)) &&
			(get_rel_relkind(find_table(*table)) == RELKIND_VIEW) !=
				(statement->kind == STATEMENT_DROP_VIEW))
			continue;
		if (drop->conditional && !drop->prefix.temporary && is_only_an_index(*table))
			continue;

		TableName name = drop->prefix.temporary ? (TableName){"pg_temp", table->name} : *table;

		if (is_column_sequence(find_table(name)))
		{
			if (!drop->conditional)
				report_missing_table(name);
			continue;
		}

		/* To MariaDB a sequence is a kind of table. */
		if (statement->kind == STATEMENT_DROP_TABLE &&
			get_rel_relkind(find_table(name)) == RELKIND_SEQUENCE)
			sequences = lappend(sequences, table_sql(name));
		else
			names = lappend(names, table_sql(name));
	}
	if (names != NIL)
		emit(translation, "DROP %s %s%s", statement->kind == STATEMENT_DROP_VIEW ? "VIEW" : "TABLE",
			 drop->conditional ? "IF EXISTS " : "", join(names, ", "));
	if (sequences != NIL)
		emit(translation, "DROP SEQUENCE %s", join(sequences, ", "));
}
