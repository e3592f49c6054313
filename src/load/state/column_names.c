/*
 * Applies --rename-column, as if the input had been written with the new name.
 *
 * The loader does not resolve names. No table can keep a system column's name, so that is replaced
 * throughout each statement that mentions the column's table. Any other name is replaced only under
 * --data-only, and only in a statement that is about that one table.
 */
#include "load/state/column_names.h"

/* These describe the write that is being converted piece by piece. The table is NULL if none is. */
static const char *written_table;
static Span whole_write;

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
new_name_in(const Load *load, const char *column, Span tables)
{
	char *chosen = NULL;

	for (const Token *token = tables.first; chosen == NULL && token < tables.end; token++)
	{
		char *table = name_of(load->session, token);

		if (table != NULL)
			chosen = choice_for_column(load->options->renamed_columns, table, column);
		pg_free(table);
	}
	return chosen;
}

/* Returns the one token that names the statement's own table, or an empty span. */
static Span
own_table_of(Span statement)
{
	const Token *name = span_find(statement, KW_TABLE, KW_INTO, KW_UPDATE, KW_FROM);

	while (name < statement.end &&
		   token_is_one_of(name, KW_TABLE, KW_INTO, KW_UPDATE, KW_FROM, KW_IF, KW_NOT, KW_EXISTS))
		name++;
	if (name + 2 < statement.end && token_is(name + 1, '.'))
		name += 2;
	return (Span){name, Min(name + 1, statement.end)};
}

static bool
may_read_other_tables(Span statement)
{
	if (token_is(statement.first, KW_CREATE))
		return false;
	return span_contains(statement, KW_SELECT, KW_JOIN) ||
		   token_is_one_of(statement.first, KW_UPDATE, KW_DELETE);
}

static void
refuse_ordinary_name(Load *load, const char *column, InputPlace place)
{
	stop(load->report, place,
		 "--rename-column: \"%s\" is a name that PostgreSQL allows, so it is replaced only in "
		 "the plain rows of a load with --data-only",
		 column);
}

/* Returns the new name for a column that is not named like a system column, or NULL. */
static char *
new_ordinary_name(Load *load, const char *column, Span statement)
{
	if (load->options->data_only && !may_read_other_tables(statement))
		return new_name_in(load, column, own_table_of(statement));
	if (new_name_in(load, column, statement) != NULL)
		refuse_ordinary_name(load, column, load->report->place);
	return NULL;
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

static char *
new_system_name(const Load *load, const char *column, Span statement)
{
	if (written_table == NULL)
		return new_name_in(load, column, statement);

	char *chosen = new_name_in_write(load, column);

	return chosen != NULL ? chosen : new_name_in(load, column, whole_write);
}

/*
 * Announces that these tokens of a write are converted in pieces, which lack the table's name.
 * Stops the load at a renamed column that is not named like a system column, since such a word
 * could mean something else in an expression.
 */
void
begin_write_in_pieces(Load *load, Span tokens, const char *table, InputPlace place)
{
	const char *lines = load->options->renamed_columns;

	if (lines == NULL)
		return;
	written_table = table;
	whole_write = tokens;
	for (const Token *token = tokens.first; token < tokens.end; token++)
	{
		if (names_no_column(token, tokens) ||
			(token_is_reserved(token) && (token == tokens.first || !token_is(token - 1, '.'))))
			continue;

		char *column = name_of(load->session, token);

		if (column != NULL && !is_one_of(column, SYSTEM_COLUMNS) &&
			choice_for_column(lines, table, column) != NULL)
			refuse_ordinary_name(load, column, place);
		pg_free(column);
	}
}

void
end_write_in_pieces(void)
{
	written_table = NULL;
}

/* Returns the new name of a column of the announced table, or NULL if it has none. */
char *
new_name_in_write(const Load *load, const char *column)
{
	return written_table != NULL
			   ? choice_for_column(load->options->renamed_columns, written_table, column)
			   : NULL;
}

/* Appends the column's new name if the token has one, and returns whether it did. */
bool
append_new_column_name(Load *load, StringInfo out, const Token *token, Span statement)
{
	const char *lines = load->options->renamed_columns;

	/* A word such as DATE is a column's name only at the start of an item. */
	bool is_keyword = token->kind == TOKEN_WORD && token->keyword != KW_NONE &&
					  (token == statement.first || !token_is_one_of(token - 1, '(', ',') ||
					   token_is_reserved(token));

	if (lines == NULL || is_keyword || names_no_column(token, statement))
		return false;

	char *column = name_of(load->session, token);
	char *chosen = NULL;

	if (column != NULL && is_in_any_rule(lines, column))
		chosen = is_one_of(column, SYSTEM_COLUMNS) ? new_system_name(load, column, statement)
												   : new_ordinary_name(load, column, statement);

	bool is_renamed = chosen != NULL;

	if (is_renamed)
		append_mysql_name(out, chosen);
	pg_free(chosen);
	pg_free(column);
	return is_renamed;
}
