/*
 * Applies --rename-column, as if the input had been written with the new name.
 *
 * The loader does not resolve names, so a name is replaced throughout each statement that mentions
 * the column's table. That is safe in two cases. No other table can have a system column's name,
 * and under --data-only the statements that run are each about one table.
 */
#include "load/state/column_names.h"

#define SYSTEM_COLUMNS "cmax cmin ctid tableoid xmax xmin"

/* Returns the name in UTF-8, or NULL if the token is no name. */
static char *
name_of(const Session *session, const Token *token)
{
	StringInfoData name;

	if (!token_is_name(token))
		return NULL;
	initStringInfo(&name);
	token_decode(token, session->mode, &name);
	convert_to_utf8(&name, session->now.charset);
	return name.data;
}

/* Returns whether the token stands where only a table, a database or a function can. */
static bool
names_no_column(const Token *token, Span statement)
{
	bool is_called = token->kind == TOKEN_WORD && token_is(token + 1, '(');

	return is_called || token_is(token + 1, '.') ||
		   (token > statement.first && token_is_one_of(token - 1, KW_TABLE, KW_TABLES, KW_EXISTS,
													   KW_INTO, KW_JOIN, KW_REFERENCES, KW_VIEW));
}

static char *
new_name_in(const Load *load, const char *column, Span statement)
{
	char *chosen = NULL;

	for (const Token *token = statement.first; chosen == NULL && token < statement.end; token++)
	{
		char *table = name_of(load->session, token);

		if (table != NULL)
			chosen = choice_for_column(load->options->renamed_columns, table, column);
		pg_free(table);
	}
	return chosen;
}

/* Returns whether any rule could be for a column of this name, so that few tokens cost a search. */
static bool
is_in_any_rule(const char *lines, const char *column)
{
	char *ending = psprintf(".%s=", column);
	bool is_there = strcasestr(lines, ending) != NULL;

	pg_free(ending);
	return is_there;
}

/* Appends the column's new name if the token has one, and returns whether it did. */
bool
append_new_column_name(Load *load, StringInfo out, const Token *token, Span statement)
{
	const char *lines = load->options->renamed_columns;

	if (lines == NULL || (token->kind == TOKEN_WORD && token->keyword != KW_NONE) ||
		names_no_column(token, statement))
		return false;

	char *column = name_of(load->session, token);
	char *chosen = column != NULL && is_in_any_rule(lines, column)
					   ? new_name_in(load, column, statement)
					   : NULL;
	bool is_renamed = chosen != NULL;

	if (is_renamed && !load->options->data_only && !is_one_of(column, SYSTEM_COLUMNS))
		stop(load->report, load->report->place,
			 "--rename-column: \"%s\" is a name that PostgreSQL allows; rename the column after "
			 "the load, or load with --data-only",
			 column);
	if (is_renamed)
		append_mysql_name(out, chosen);
	pg_free(chosen);
	pg_free(column);
	return is_renamed;
}
