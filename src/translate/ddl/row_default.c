/*
 * Defines a default that reads other columns of its row.
 *
 * PostgreSQL's defaults cannot do that, so the MySQL text is kept as a fact, and the translation of
 * each INSERT computes it. The column's own default raises an error for any other write that needs
 * it.
 */
#include "translate/ddl/draft.h"

#include "load_protocol.h"

/* Returns the SQL that stands in for the default, after checking that the term can be computed. */
char *
row_default_stub(TableDraft *draft, const Column *column, const Term *term)
{
	if (!has_exact_collations())
		refuse_feature("a default that reads another column before version 1.2",
					   "Run ALTER EXTENSION fkmysql UPDATE.");
	foreach_ptr (Term, named, columns_in_term(term))
	{
		const Column *read = definition_column(draft, named->name);

		if (read != NULL && (read->generated || read->facts.auto_increment ||
							 strcmp(read->name, column->name) == 0))
			refuse_feature(
				"a default that reads its own column, or a generated or AUTO_INCREMENT one", NULL);
	}
	resolve_row_default(definition_scope(draft, term, column->generated), term);
	return psprintf("fkmysql." ROW_DEFAULT_FUNCTION "(NULL::%s, %s)", column_base_type_sql(column),
					quote_literal_cstr(column->facts.default_text));
}

static bool
loses_default(const TableDraft *draft, const Column *column)
{
	foreach_item (TableChange, change, draft_changes(draft))
		if ((change->kind == CHANGE_MODIFY_COLUMN || change->kind == CHANGE_DROP_COLUMN ||
			 change->kind == CHANGE_SET_DEFAULT) &&
			mysql_column_number(draft->oid, change->name) == column->number)
			return true;
	return false;
}

static bool
takes_name_away(const TableChange *change, const char *name)
{
	if (change->kind == CHANGE_MODIFY_COLUMN || change->kind == CHANGE_RENAME_COLUMN)
		return same_name(change->name, name) && !same_name(new_column_name(change), name);
	return change->kind == CHANGE_DROP_COLUMN && same_name(change->name, name);
}

static bool
makes_computed(const TableChange *change, const char *name)
{
	return change->kind == CHANGE_MODIFY_COLUMN && same_name(change->name, name) &&
		   (change->column.auto_increment || change->column.generated != NULL);
}

/* Raises an error if the statement leaves a default unable to read a column that it names. */
void
require_columns_of_defaults(const TableDraft *draft)
{
	foreach_ptr (Column, column, describe_columns(draft->oid))
		foreach_ptr (Term, named,
					 loses_default(draft, column) ? NIL : columns_in_term(row_default_of(column)))
			foreach_item (TableChange, change, draft_changes(draft))
				if (takes_name_away(change, named->name))
					refuse_feature("dropping or renaming a column that a default reads",
								   "Change that default in the same statement.");
				else if (makes_computed(change, named->name))
					refuse_feature(
						"making a column that a default reads generated or AUTO_INCREMENT",
						"Change that default in the same statement.");
}
