/* Parses function calls. A call with a syntax of its own becomes an ordinary call. */
#include "syntax/cursor.h"

static const char *
take_charset_clause(Parser *p)
{
	CharsetClause clause = {0};

	if (accept_phrase(p, KW_ASCII))
		return "latin1";
	if (at_phrase(p, KW_COLLATE))
		return NULL;
	parse_charset_option(p, &clause);
	return clause.charset;
}

/*
 * Parses the type of a CAST or CONVERT. A type that MySQL lacks is taken for one of PostgreSQL's.
 */
static void
parse_cast_type(Parser *p, Term *term)
{
	const Token *first = p->token;
	CharsetClause unused = {0};

	term->kind = TERM_CAST;
	term->type = arena_alloc(p->arena, sizeof(ColumnType));
	if (accept_one_of(p, KW_SIGNED, KW_UNSIGNED))
	{
		*term->type = (ColumnType){.name = "bigint",
								   .family = FAMILY_INTEGER,
								   .bytes = 8,
								   .length = NOT_GIVEN,
								   .scale = NOT_GIVEN,
								   .is_unsigned = token_is(first, KW_UNSIGNED)};
		accept_one_of(p, KW_INT, KW_INTEGER);
	}
	else if (token_is_one_of(first, KW_CHAR, KW_CHARACTER, KW_NCHAR, KW_BINARY) &&
			 token_is(first + 1, '('))
	{
		/* A cast is not held to a column's 255 characters. */
		bool is_binary = token_is(first, KW_BINARY);

		p->token += 2;
		*term->type = (ColumnType){.name = is_binary ? "binary" : "char",
								   .family = is_binary ? FAMILY_BINARY : FAMILY_CHAR,
								   .length = take_integer(p),
								   .scale = NOT_GIVEN};
		expect_phrase(p, ')');
	}
	else if (at_type(p) && !token_is_one_of(first + 1, '[', KW_WITH, KW_WITHOUT) &&
			 !token_is_one_of(first, KW_BOOL, KW_BOOLEAN, KW_UUID, KW_TIMESTAMP) &&
			 !(token_is(first, KW_VARCHAR) && !token_is(first + 1, '(')))
	{
		parse_type(p, term->type, &unused);
		if (p->token == first + 1 &&
			(term->type->family == FAMILY_CHAR || term->type->family == FAMILY_BINARY))
			term->type->length = NOT_GIVEN;
	}
	else
	{
		term->kind = TERM_POSTGRES_CAST;
		term->name = take_postgres_type(p);
		return;
	}

	bool is_text = term->type->family == FAMILY_CHAR;
	bool binary_first = is_text && accept_phrase(p, KW_BINARY);

	term->name = take_charset_clause(p);
	if (binary_first || (is_text && accept_phrase(p, KW_BINARY)))
		term->symbol = KW_BINARY;
	term->is_array = accept_phrase(p, KW_ARRAY);
}

static void
parse_cast(Parser *p, Term *term)
{
	bool is_convert = token_is(term->span.first, KW_CONVERT);

	add_argument(p, term, parse_term(p));
	if (is_convert && accept_phrase(p, KW_USING))
	{
		term->kind = TERM_CAST;
		term->name = take_name_or_string(p);
		return;
	}
	expect_phrase(p, is_convert ? ',' : KW_AS);
	parse_cast_type(p, term);
}

/* Parses TRIM's arguments. In the term the string comes first, and then what to remove. */
static void
parse_trim(Parser *p, Term *term)
{
	Keyword side = p->token->keyword;
	bool has_side = accept_one_of(p, KW_BOTH, KW_LEADING, KW_TRAILING);
	Term *first = has_side && at_phrase(p, KW_FROM) ? NULL : parse_term(p);

	term->symbol = has_side ? side : KW_BOTH;
	if (has_side || at_phrase(p, KW_FROM))
	{
		expect_phrase(p, KW_FROM);
		add_argument(p, term, parse_term(p));
	}
	if (first != NULL)
		add_argument(p, term, first);
}

/* Parses EXTRACT's arguments. A field that MySQL does not have stays a name, for PostgreSQL. */
static void
parse_extract(Parser *p, Term *term)
{
	if (unit_of_token(p->token) != KW_NONE)
		term->symbol = take_unit(p);
	else
	{
		term->separator = new_term(p, TERM_COLUMN, p->token);
		term->separator->name = take_name(p);
	}
	expect_phrase(p, KW_FROM);
	add_argument(p, term, parse_term(p));
}

static void
parse_arguments(Parser *p, Term *term)
{
	const Token *name = term->span.first;
	bool is_substring = token_is_one_of(name, KW_SUBSTRING, KW_SUBSTR, KW_MID);

	term->distinct = accept_one_of(p, KW_DISTINCT, KW_DISTINCTROW);
	if (!term->distinct)
		accept_phrase(p, KW_ALL);
	if (!term->distinct && accept_phrase(p, '*'))
		add_argument(p, term, new_term(p, TERM_STAR, p->token - 1));
	else if (term->distinct || !at_phrase(p, ')'))
		do
			add_argument(p, term, parse_term(p));
		while (accept_phrase(p, ',') || (is_substring && accept_one_of(p, KW_FROM, KW_FOR)));
	if (accept_phrase(p, KW_ORDER, KW_BY))
		term->order = parse_sort_keys(p);
	if (token_is(name, KW_GROUP_CONCAT) && accept_phrase(p, KW_SEPARATOR))
		term->separator = parse_string(p);
	if (token_is(name, KW_CHAR) && accept_phrase(p, KW_USING))
	{
		Term *bytes = arena_alloc(p->arena, sizeof(Term));

		*bytes = *term;
		*term = (Term){.kind = TERM_CAST, .span = bytes->span, .name = take_name_or_string(p)};
		add_argument(p, term, bytes);
	}
	if (at_phrase(p, KW_AS) &&
		is_one_of(term->name, "WEIGHT_STRING COLUMN_ADD COLUMN_CREATE COLUMN_GET"))
		parser_fail(p, SYNTAX_UNSUPPORTED, term->name);
	if (term->arguments.count > 0 && token_is_one_of(p->token, KW_LIMIT, KW_RETURNING))
		parser_fail(p, SYNTAX_UNSUPPORTED, "LIMIT or RETURNING in a function's arguments");
}

static FrameBound
parse_frame_bound(Parser *p)
{
	FrameBound bound = {.side = KW_CURRENT};

	if (accept_phrase(p, KW_CURRENT, KW_ROW))
		return bound;
	if (!accept_phrase(p, KW_UNBOUNDED))
		bound.offset = parse_operand(p);
	bound.side = p->token->keyword;
	expect_one_of(p, KW_PRECEDING, KW_FOLLOWING);
	return bound;
}

Window *
parse_window(Parser *p)
{
	Window *window = arena_alloc(p->arena, sizeof(Window));

	expect_phrase(p, '(');
	if (token_is_name(p->token) &&
		!token_is_one_of(p->token, KW_PARTITION, KW_ORDER, KW_ROWS, KW_RANGE))
		window->base = take_name(p);
	if (accept_phrase(p, KW_PARTITION, KW_BY))
		do
		{
			Term *term = parse_term(p);

			*vector_push(p->arena, window->partition) = term;
		} while (accept_phrase(p, ','));
	if (accept_phrase(p, KW_ORDER, KW_BY))
		window->order = parse_sort_keys(p);
	if (token_is_one_of(p->token, KW_ROWS, KW_RANGE))
	{
		window->frame = p->token++->keyword;

		bool between = accept_phrase(p, KW_BETWEEN);

		window->bounds[0] = parse_frame_bound(p);
		if (between)
			expect_phrase(p, KW_AND);
		window->bounds[1] = between ? parse_frame_bound(p) : (FrameBound){.side = KW_CURRENT};
	}
	expect_phrase(p, ')');
	return window;
}

static void
parse_over(Parser *p, Term *term)
{
	if (accept_phrase(p, KW_FILTER, '(', KW_WHERE))
	{
		term->filter = parse_term(p);
		expect_phrase(p, ')');
	}
	if (p->mode.mariadb && match_words(p->token, "WITHIN GROUP (") > 0 &&
		token_is(token_after_group(p->token + 2), KW_OVER))
		parser_fail(p, SYNTAX_UNSUPPORTED, "WITHIN GROUP");
	accept_phrase(p, KW_RESPECT, KW_NULLS);
	if (!at_phrase(p, KW_OVER) || (!token_is(p->token + 1, '(') && !at_alias(p->token + 1)))
		return;
	p->token++;
	if (at_phrase(p, '('))
		term->window = parse_window(p);
	else
	{
		term->window = arena_alloc(p->arena, sizeof(Window));
		term->window->base = take_name(p);
	}
}

/*
 * Parses a call's arguments and what follows them. The term has the function's name, and the parser
 * is at the parenthesis after that name.
 */
void
parse_call(Parser *p, Term *term)
{
	Keyword name = term->table.name == NULL ? term->span.first->keyword : KW_NONE;

	term->kind = TERM_CALL;
	if (name == KW_MATCH)
		parser_fail(p, SYNTAX_UNSUPPORTED, "MATCH ... AGAINST");
	if (name == KW_JSON_TABLE)
		parser_fail(p, SYNTAX_INVALID, "an expression");
	expect_phrase(p, '(');
	if (name == KW_CAST || name == KW_CONVERT)
		parse_cast(p, term);
	else if (name == KW_TRIM)
		parse_trim(p, term);
	else if (name == KW_EXTRACT)
		parse_extract(p, term);
	else if (name == KW_DEFAULT)
	{
		const Term *column = parse_operand(p);

		if (column->kind != TERM_COLUMN)
			parser_fail(p, SYNTAX_INVALID, "a column");
		*term = (Term){TERM_DEFAULT, term->span, .name = column->name, .table = column->table};
	}
	else if (name == KW_POSITION)
	{
		add_argument(p, term, parse_arithmetic(p));
		expect_phrase(p, KW_IN);
		add_argument(p, term, parse_term(p));
	}
	else
	{
		if (name == KW_TIMESTAMPADD || name == KW_TIMESTAMPDIFF)
		{
			term->symbol = take_unit(p);
			expect_phrase(p, ',');
		}
		parse_arguments(p, term);
	}
	expect_phrase(p, ')');
	if (term->kind == TERM_CALL)
		parse_over(p, term);

	/* DISTINCT changes no extreme, and PostgreSQL refuses it in a window. */
	if (term->window != NULL && term->table.name == NULL && is_one_of(term->name, "MIN MAX"))
		term->distinct = false;
	term->span.end = p->token;
}
