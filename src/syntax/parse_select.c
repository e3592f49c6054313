/* Parses queries, apart from FROM, which parse_source.c has. */
#include "syntax/cursor.h"

#define SELECT_HINTS                                                                    \
	KW_ALL, KW_HIGH_PRIORITY, KW_STRAIGHT_JOIN, KW_SQL_SMALL_RESULT, KW_SQL_BIG_RESULT, \
		KW_SQL_BUFFER_RESULT, KW_SQL_CACHE, KW_SQL_NO_CACHE, KW_SQL_CALC_FOUND_ROWS
#define AFTER_A_QUERY KW_UNION, KW_INTERSECT, KW_EXCEPT, KW_ORDER, KW_LIMIT, ')'

/* Returns whether a table of values starts here. VALUES(name) is a function. */
static bool
starts_values(const Parser *p, const Token *token)
{
	if (!token_is(token, KW_VALUES))
		return false;
	if (token_is(token + 1, KW_ROW))
		return true;
	return p->mode.mariadb && token_is(token - 1, '(') && token_is(token + 1, '(') &&
		   (!token_is_name(token + 2) || token_is_reserved(token + 2) || token_is(token + 3, '('));
}

/*
 * Returns whether a query is next. In "((SELECT 1) + 2)" the outer parentheses hold an expression,
 * and only what follows the inner ones tells.
 */
bool
at_query(const Parser *p)
{
	const Token *token = p->token;

	while (token_is(token, '('))
		token++;
	if (!token_is_one_of(token, KW_SELECT, KW_WITH, KW_TABLE) && !starts_values(p, token))
		return false;
	for (int open = (int) (token - p->token); open > 0; open--)
	{
		while (!token_is(token, ')') && token->kind != TOKEN_END)
			token = token_after_group(token);
		if (token->kind == TOKEN_END || !token_is_one_of(++token, AFTER_A_QUERY))
			return false;
	}
	return true;
}

bool
at_alias(const Token *token)
{
	return token_is_name(token) && !token_is_reserved(token) &&
		   !(token_is(token, KW_WINDOW) && token_is(token + 2, KW_AS)) &&
		   !(token_is(token, KW_OFFSET) &&
			 (token[1].kind == TOKEN_NUMBER || token[1].kind == TOKEN_PARAMETER));
}

/* Parses an alias, with or without AS. Returns NULL if there is none. */
const char *
parse_alias(Parser *p)
{
	bool says_as = accept_phrase(p, KW_AS);

	if (says_as && !at_alias(p->token))
		parser_fail(p, SYNTAX_INVALID, "an alias");
	return at_alias(p->token) ? take_name(p) : NULL;
}

/*
 * Parses a select list. An alias in quotes or after AS may have any length, since a dump names a
 * view's column after its expression.
 */
SelectItemList
parse_select_items(Parser *p)
{
	SelectItemList items = {0};

	do
	{
		SelectItem item = {0};

		item.term = accept_phrase(p, '*') ? new_term(p, TERM_STAR, p->token - 1) : parse_term(p);

		const Token *alias = p->token + at_phrase(p, KW_AS);

		if (item.term->kind != TERM_STAR &&
			(alias->kind == TOKEN_STRING || alias->kind == TOKEN_QUOTED_NAME ||
			 (alias > p->token && token_is_name(alias))))
		{
			p->token = alias;
			item.alias = take_token_text(p);
		}
		else if (item.term->kind != TERM_STAR)
			item.alias = parse_alias(p);
		*vector_push(p->arena, items) = item;
	} while (accept_phrase(p, ','));
	return items;
}

SortKeyList
parse_sort_keys(Parser *p)
{
	SortKeyList keys = {0};

	do
	{
		SortKey key = {.expression = parse_term(p)};

		key.descending = at_phrase(p, KW_DESC);
		accept_one_of(p, KW_ASC, KW_DESC);
		key.nulls_last = accept_phrase(p, KW_NULLS, KW_LAST) ||
						 (!accept_phrase(p, KW_NULLS, KW_FIRST) && key.descending);
		*vector_push(p->arena, keys) = key;
	} while (accept_phrase(p, ','));
	return keys;
}

static void
parse_into(Parser *p)
{
	if (!at_phrase(p, KW_INTO))
		return;
	if (p->statement->kind != STATEMENT_QUERY || as_query(p->statement)->into.count > 0 ||
		p->depth > NESTING_OF_A_QUERY)
		parser_fail(p, SYNTAX_INVALID, "no INTO here");
	p->token++;
	if (token_is_one_of(p->token, KW_OUTFILE, KW_DUMPFILE))
		parser_fail(p, SYNTAX_UNSUPPORTED, "SELECT ... INTO a file");
	do
	{
		if (p->token->kind != TOKEN_USER_VARIABLE &&
			!(p->mode.in_program && token_is_name(p->token)))
			parser_fail(p, SYNTAX_INVALID, "a @variable");

		Term *target = parse_operand(p);

		*vector_push(p->arena, edit_query(p->statement)->into) = target;
	} while (accept_phrase(p, ','));
}

static void
parse_block(Parser *p, Select *select)
{
	while (token_is_one_of(p->token, SELECT_HINTS, KW_DISTINCT, KW_DISTINCTROW))
		select->distinct |= token_is_one_of(p->token++, KW_DISTINCT, KW_DISTINCTROW);
	select->items = parse_select_items(p);
	parse_into(p);
	if (accept_phrase(p, KW_FROM) && !accept_phrase(p, KW_DUAL))
		select->from = parse_sources(p);
	if (accept_phrase(p, KW_WHERE))
		select->where = parse_term(p);
	if (accept_phrase(p, KW_GROUP, KW_BY))
	{
		select->group = parse_sort_keys(p);
		select->rollup = accept_phrase(p, KW_WITH, KW_ROLLUP);
	}
	if (accept_phrase(p, KW_HAVING))
		select->having = parse_term(p);
	if (accept_phrase(p, KW_WINDOW))
		do
		{
			const char *name = take_name(p);

			expect_phrase(p, KW_AS);

			Window *window = parse_window(p);

			window->name = name;
			*vector_push(p->arena, select->windows) = window;
		} while (accept_phrase(p, ','));
}

/*
 * Parses VALUES ROW(1), ROW(2) as a union of one-row queries. MariaDB leaves out ROW, and names
 * each column after its first value.
 */
static void
parse_table_of_values(Parser *p, Select *select)
{
	do
	{
		Select *row = arena_alloc(p->arena, sizeof(Select));
		Keyword operation = select->branches.count > 0 ? KW_UNION : KW_NONE;
		bool is_bare = p->mode.mariadb && accept_phrase(p, '(');

		if (!is_bare)
			expect_phrase(p, KW_ROW, '(');
		do
		{
			char name[sizeof("column_2147483647")];
			int length = snprintf(name, sizeof(name), "column_%d", row->items.count);
			SelectItem item = {parse_term(p), is_bare ? NULL : arena_copy(p->arena, name, length)};

			*vector_push(p->arena, row->items) = item;
		} while (accept_phrase(p, ','));
		expect_phrase(p, ')');
		*vector_push(p->arena, select->branches) = (Branch){operation, true, row};
	} while (accept_phrase(p, ','));
}

/*
 * Parses one operand of a set operation. A query in parentheses becomes a branch of a new Select,
 * so that clauses after the parentheses do not replace its own.
 */
static Select *
parse_branch(Parser *p)
{
	Select *select = arena_alloc(p->arena, sizeof(Select));

	if (accept_phrase(p, '('))
	{
		Select *inner = parse_select(p);

		expect_phrase(p, ')');
		vector_push(p->arena, select->branches)->select = inner;
	}
	else if (accept_phrase(p, KW_TABLE))
	{
		vector_push(p->arena, select->items)->term = new_term(p, TERM_STAR, p->token);
		select->from = parse_table_source(p);
	}
	else if (accept_phrase(p, KW_VALUES))
		parse_table_of_values(p, select);
	else
	{
		expect_phrase(p, KW_SELECT);
		parse_block(p, select);
	}
	return select;
}

/*
 * Parses a chain of INTERSECT if "tight" is set, or else of UNION and EXCEPT, which bind more
 * loosely.
 */
static Select *
parse_set_operations(Parser *p, bool tight)
{
	Select *first = tight ? parse_branch(p) : parse_set_operations(p, true);
	Select *whole = NULL;

	while (tight ? at_phrase(p, KW_INTERSECT) : token_is_one_of(p->token, KW_UNION, KW_EXCEPT))
	{
		Branch branch = {.operation = p->token++->keyword};

		branch.all = at_phrase(p, KW_ALL);
		accept_one_of(p, KW_ALL, KW_DISTINCT);
		branch.select = tight ? parse_branch(p) : parse_set_operations(p, true);
		if (whole == NULL)
		{
			whole = arena_alloc(p->arena, sizeof(Select));
			vector_push(p->arena, whole->branches)->select = first;
		}
		*vector_push(p->arena, whole->branches) = branch;
	}
	return whole != NULL ? whole : first;
}

static void
parse_limit(Parser *p, Select *select)
{
	if (accept_phrase(p, KW_LIMIT))
	{
		select->limit = parse_operand(p);
		if (accept_phrase(p, ','))
		{
			select->offset = select->limit;
			select->limit = parse_operand(p);
		}
	}
	if (select->offset == NULL && accept_phrase(p, KW_OFFSET))
	{
		select->offset = parse_operand(p);
		accept_one_of(p, KW_ROW, KW_ROWS);
	}
	if (select->limit == NULL && accept_phrase(p, KW_FETCH))
	{
		expect_one_of(p, KW_FIRST, KW_NEXT);
		if (p->mode.mariadb && token_is_one_of(p->token, KW_ROW, KW_ROWS))
			parser_fail(p, SYNTAX_UNSUPPORTED, "FETCH with no number");
		select->limit = parse_operand(p);
		expect_one_of(p, KW_ROW, KW_ROWS);
		if (p->mode.mariadb && at_phrase(p, KW_WITH))
			parser_fail(p, SYNTAX_UNSUPPORTED, "FETCH ... WITH TIES");
		expect_phrase(p, KW_ONLY);
	}
}

static void
parse_locking(Parser *p, Select *select)
{
	if (accept_phrase(p, KW_FOR, KW_UPDATE))
		select->locking = "FOR UPDATE";
	else if (accept_phrase(p, KW_FOR, KW_SHARE) ||
			 accept_phrase(p, KW_LOCK, KW_IN, KW_SHARE, KW_MODE))
		select->locking = "FOR SHARE";
	else
		return;
	if (accept_phrase(p, KW_OF))
		do
		{
			const char *name = take_table_name(p).name;

			*vector_push(p->arena, select->locked_tables) = name;
		} while (accept_phrase(p, ','));
	if (accept_phrase(p, KW_NOWAIT))
		select->waiting = "NOWAIT";
	else
		select->waiting = accept_phrase(p, KW_SKIP, KW_LOCKED) ? "SKIP LOCKED" : NULL;
}

/* Parses a WITH clause. The result is empty if WITH is not next. */
With
parse_with(Parser *p)
{
	With with = {0};

	if (!accept_phrase(p, KW_WITH))
		return with;
	with.recursive = accept_phrase(p, KW_RECURSIVE);
	do
	{
		Source *query = arena_alloc(p->arena, sizeof(Source));

		query->kind = SOURCE_QUERY;
		query->alias = take_name(p);
		*vector_push(p->arena, p->statement->query_names) = query->alias;
		if (at_phrase(p, '('))
			query->columns = take_name_list(p);
		expect_phrase(p, KW_AS, '(');
		query->select = parse_select(p);
		expect_phrase(p, ')');
		*vector_push(p->arena, with.queries) = query;
	} while (accept_phrase(p, ','));
	return with;
}

Select *
parse_select(Parser *p)
{
	enter_nesting(p);

	With with = parse_with(p);
	Select *select = parse_set_operations(p, false);

	select->with = with;
	if (accept_phrase(p, KW_ORDER, KW_BY))
		select->order = parse_sort_keys(p);
	parse_limit(p, select);
	parse_into(p);
	parse_locking(p, select);
	parse_into(p);
	p->depth--;
	return select;
}
