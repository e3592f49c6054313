/* These functions answer the questions that cross families of statements. */
#include "syntax/statement.h"

#include "syntax/program.h"

#ifdef FRONTEND
#include "common/logging.h"
#endif

const StatementFamily families_of_kinds[] = {
#define STATEMENT(name, family, properties) family,
#include "syntax/statement_list.h"
#undef STATEMENT
};

static const StatementProperty properties_of_kinds[] = {
#define STATEMENT(name, family, properties) properties,
#include "syntax/statement_list.h"
#undef STATEMENT
};

/*
 * Raises the error for an accessor that was given a statement of another family. Only a bug leads
 * here. Going on would read one family's fields as another's.
 */
void
report_wrong_family(const Statement *statement, const char *expected)
{
#ifdef FRONTEND
	pg_fatal("a statement of kind %d is no %s", (int) statement->kind, expected);
#else
	elog(ERROR, "a statement of kind %d is no %s", (int) statement->kind, expected);
#endif
}

/*
 * Sets the kind. The families share their memory, so a statement that changes family starts with
 * empty fields.
 */
void
set_statement_kind(Statement *statement, StatementKind kind)
{
	if (families_of_kinds[kind] != statement_family(statement))
		memset(&statement->unchecked, 0, sizeof(statement->unchecked));
	statement->kind = kind;
}

/* Returns whether the statement's kind has any of the properties. */
bool
statement_has(const Statement *statement, StatementProperty properties)
{
	return (properties_of_kinds[statement->kind] & properties) != 0;
}

static DdlPrefix
prefix_of(const Statement *statement)
{
	switch (statement_family(statement))
	{
		case TABLE_FAMILY:
			return as_table(statement)->prefix;
		case DROP_FAMILY:
			return as_drop(statement)->prefix;
		case VIEW_FAMILY:
			return as_view(statement)->prefix;
		case SEQUENCE_FAMILY:
			return as_sequence(statement)->prefix;
		case DATABASE_FAMILY:
			return as_database(statement)->prefix;
		case PROGRAM_FAMILY:
			return as_program(statement)->prefix;
		case OUT_OF_SCOPE_FAMILY:
			return as_out_of_scope(statement)->prefix;
		default:
			return (DdlPrefix){0};
	}
}

bool
statement_is_temporary(const Statement *statement)
{
	return prefix_of(statement).temporary;
}

bool
statement_has_or_replace(const Statement *statement)
{
	return prefix_of(statement).or_replace;
}

/* A conditional statement has IF EXISTS or IF NOT EXISTS for the object that it defines. */
bool
statement_is_conditional(const Statement *statement)
{
	switch (statement_family(statement))
	{
		case TABLE_FAMILY:
			return as_table(statement)->conditional;
		case DROP_FAMILY:
			return as_drop(statement)->conditional;
		case VIEW_FAMILY:
			return as_view(statement)->conditional;
		case SEQUENCE_FAMILY:
			return as_sequence(statement)->conditional;
		case DATABASE_FAMILY:
			return as_database(statement)->conditional;
		case PROGRAM_FAMILY:
			return as_program(statement)->conditional;
		default:
			return false;
	}
}

bool
statement_ignores_errors(const Statement *statement)
{
	switch (statement_family(statement))
	{
		case INSERT_FAMILY:
			return as_insert(statement)->ignore;
		case CHANGE_FAMILY:
			return as_change(statement)->ignore;
		case LOAD_DATA_FAMILY:
			return as_load_data(statement)->ignore;
		default:
			return false;
	}
}

bool
statement_replaces_rows(const Statement *statement)
{
	switch (statement_family(statement))
	{
		case INSERT_FAMILY:
			return as_insert(statement)->replace;
		case LOAD_DATA_FAMILY:
			return as_load_data(statement)->replace;
		default:
			return false;
	}
}

bool
statement_is_multi_table(const Statement *statement)
{
	return statement_family(statement) == CHANGE_FAMILY && as_change(statement)->multi_table;
}

/* Returns the tables that are dropped, renamed or deleted from. RENAME gives two names for each. */
TableNameList
statement_listed_tables(const Statement *statement)
{
	switch (statement_family(statement))
	{
		case DROP_FAMILY:
			return as_drop(statement)->tables;
		case RENAME_FAMILY:
			return as_rename(statement)->tables;
		case CHANGE_FAMILY:
			return as_change(statement)->delete_targets;
		default:
			return (TableNameList){0};
	}
}

TableChangeList
statement_table_changes(const Statement *statement)
{
	return statement_family(statement) == TABLE_FAMILY ? as_table(statement)->changes
													   : (TableChangeList){0};
}

SettingList
statement_settings(const Statement *statement)
{
	return statement_family(statement) == SET_FAMILY ? as_set(statement)->settings
													 : (SettingList){0};
}

AssignmentList
statement_assignments(const Statement *statement)
{
	switch (statement_family(statement))
	{
		case INSERT_FAMILY:
			return as_insert(statement)->on_duplicate;
		case CHANGE_FAMILY:
			return as_change(statement)->assignments;
		case LOAD_DATA_FAMILY:
			return as_load_data(statement)->assignments;
		default:
			return (AssignmentList){0};
	}
}

SelectItemList
statement_returning(const Statement *statement)
{
	switch (statement_family(statement))
	{
		case INSERT_FAMILY:
			return as_insert(statement)->returning;
		case CHANGE_FAMILY:
			return as_change(statement)->returning;
		default:
			return (SelectItemList){0};
	}
}

TermList
statement_into(const Statement *statement)
{
	return statement_family(statement) == QUERY_FAMILY ? as_query(statement)->into : (TermList){0};
}

Select *
statement_select(const Statement *statement)
{
	switch (statement_family(statement))
	{
		case TABLE_FAMILY:
			return as_table(statement)->select;
		case VIEW_FAMILY:
			return as_view(statement)->select;
		case INSERT_FAMILY:
			return as_insert(statement)->select;
		case QUERY_FAMILY:
			return as_query(statement)->select;
		default:
			return NULL;
	}
}

/* Returns the program that is created, dropped, called or shown. */
const Program *
statement_program(const Statement *statement)
{
	switch (statement_family(statement))
	{
		case PROGRAM_FAMILY:
			return as_program(statement)->program;
		case CALL_FAMILY:
			return as_call(statement)->program;
		case SHOW_FAMILY:
			return as_show(statement)->program;
		default:
			return NULL;
	}
}

/*
 * Returns the name of the program that the statement defines or drops, or NULL. Events and packages
 * count too, though they are out of scope. CALL defines nothing.
 */
const char *
statement_defined_program_name(const Statement *statement)
{
	switch (statement_family(statement))
	{
		case PROGRAM_FAMILY:
			return as_program(statement)->program->name.name;
		case OUT_OF_SCOPE_FAMILY:
			return as_out_of_scope(statement)->program_name;
		default:
			return NULL;
	}
}

/*
 * Returns the words that a message calls the statement by, or NULL. Only the statements that may be
 * refused or skipped have such words.
 */
const char *
statement_description(const Statement *statement)
{
	switch (statement_family(statement))
	{
		case PROGRAM_FAMILY:
			return as_program(statement)->description;
		case OUT_OF_SCOPE_FAMILY:
			return as_out_of_scope(statement)->description;
		case CALL_FAMILY:
			return "CALL";
		case LOAD_DATA_FAMILY:
			return "LOAD DATA";
		default:
			return NULL;
	}
}

/*
 * Returns the name in a term that has the form of NEXTVAL(name), LASTVAL(name) or SETVAL(name,
 * ...). For any other term the name is NULL. Outside MariaDB, these may be calls of a stored
 * function.
 */
TableName
called_sequence(const Term *term)
{
	if (term->kind != TERM_CALL || term->table.name != NULL || term->arguments.count == 0 ||
		!is_one_of(term->name, SEQUENCE_FUNCTIONS))
		return (TableName){0};

	const Term *named = term->arguments.items[0];

	return named->kind == TERM_COLUMN && named->table.schema == NULL
			   ? (TableName){named->table.name, named->name}
			   : (TableName){0};
}
