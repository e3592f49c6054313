/* Parses the tables and joins of a FROM clause. */
#include "syntax/cursor.h"

#include "syntax/value.h"

static Source *parse_joins(Parser *p);

static void
skip_index_hints(Parser *p)
{
	while (token_is_one_of(p->token, KW_USE, KW_FORCE, KW_IGNORE) &&
		   token_is_one_of(p->token + 1, KW_INDEX, KW_KEY))
	{
		p->token += 2;
		if (accept_phrase(p, KW_FOR) && !accept_phrase(p, KW_JOIN) &&
			!accept_phrase(p, KW_ORDER, KW_BY))
			expect_phrase(p, KW_GROUP, KW_BY);
		take_name_list(p);
	}
}

Source *
parse_table_source(Parser *p)
{
	Source *source = arena_alloc(p->arena, sizeof(Source));

	if (token_is_reserved(p->token) && !token_is(p->token + 1, '.'))
		parser_fail(p, SYNTAX_INVALID, "a table");
	source->table = take_table_name(p);
	*vector_push(p->arena, p->statement->read_tables) = source->table;
	if (at_phrase(p, KW_PARTITION, '('))
		parser_fail(p, SYNTAX_UNSUPPORTED, "choosing partitions");
	source->alias = parse_alias(p);
	skip_index_hints(p);
	return source;
}

static bool
at_function(const Parser *p)
{
	const Token *name = p->token + (token_is(p->token + 1, '.') ? 2 : 0);

	return token_is_name(name) && token_is(name + 1, '(');
}

/* Accepts a word that is a keyword nowhere else. */
static bool
accept_word(Parser *p, const char *word)
{
	bool is_next = p->token->kind == TOKEN_WORD && token_spells(p->token, word);

	p->token += is_next;
	return is_next;
}

static void
expect_word(Parser *p, const char *word)
{
	if (!accept_word(p, word))
		parser_fail(p, SYNTAX_INVALID, word);
}

static const char *
take_json_string(Parser *p)
{
	p->token += token_is_introducer(p->token);
	return take_string(p);
}

static void
parse_json_fallbacks(Parser *p, JsonColumn *column)
{
	while (!token_is_one_of(p->token, ',', ')'))
	{
		JsonFallback fallback = {0};

		if (accept_phrase(p, KW_DEFAULT))
			fallback.value =
				p->token->kind == TOKEN_NUMBER ? take_token_text(p) : take_json_string(p);
		else if (!accept_phrase(p, KW_NULL))
		{
			expect_word(p, "ERROR");
			fallback.raises = true;
		}
		expect_phrase(p, KW_ON);
		if (accept_word(p, "EMPTY"))
			column->on_empty = fallback;
		else
		{
			expect_word(p, "ERROR");
			column->on_error = fallback;
		}
	}
}

static JsonColumn *
parse_json_column(Parser *p)
{
	JsonColumn *column = arena_alloc(p->arena, sizeof(JsonColumn));
	Declaration declaration = {0};

	column->name = take_name(p);
	if (accept_phrase(p, KW_FOR))
	{
		expect_word(p, "ORDINALITY");
		column->kind = JSON_COLUMN_ORDINALITY;
		return column;
	}
	parse_declared_type(p, &declaration);
	column->type = declaration.type;
	column->charset = declaration.charset;
	column->kind = accept_phrase(p, KW_EXISTS) ? JSON_COLUMN_EXISTS : JSON_COLUMN_VALUE;
	expect_word(p, "PATH");
	column->path = take_json_string(p);
	parse_json_fallbacks(p, column);
	return column;
}

/* Parses a path of JSON_TABLE, and the columns of the rows that it finds. */
static JsonColumn *
parse_json_rows(Parser *p)
{
	JsonColumn *rows = arena_alloc(p->arena, sizeof(JsonColumn));

	enter_nesting(p);
	rows->path = take_json_string(p);
	expect_phrase(p, KW_COLUMNS, '(');
	do
	{
		bool is_nested = token_spells(p->token, "NESTED") && token_spells(p->token + 1, "PATH");

		p->token += is_nested ? 2 : 0;

		JsonColumn *column = is_nested ? parse_json_rows(p) : parse_json_column(p);

		*vector_push(p->arena, rows->columns) = column;
	} while (accept_phrase(p, ','));
	expect_phrase(p, ')');
	p->depth--;
	return rows;
}

static Source *
parse_json_table(Parser *p, Source *source)
{
	source->kind = SOURCE_JSON_TABLE;
	source->term = parse_term(p);
	expect_phrase(p, ',');
	source->json_rows = parse_json_rows(p);
	expect_phrase(p, ')');
	source->alias = parse_alias(p);
	if (source->alias == NULL)
		parser_fail(p, SYNTAX_INVALID, "an alias for JSON_TABLE");
	return source;
}

static Source *
parse_factor(Parser *p)
{
	Source *source = arena_alloc(p->arena, sizeof(Source));

	if (accept_phrase(p, KW_JSON_TABLE, '('))
		return parse_json_table(p, source);
	if (accept_phrase(p, '{'))
	{
		expect_word(p, "OJ");
		source = parse_joins(p);
		expect_phrase(p, '}');
		return source;
	}
	source->lateral = token_is(p->token + 1, '(') && accept_phrase(p, KW_LATERAL);
	if (accept_phrase(p, '('))
	{
		if (at_query(p))
			source->select = parse_select(p);
		else
			source = parse_sources(p);
		expect_phrase(p, ')');
		if (source->select == NULL || source->kind == SOURCE_QUERY)
			return source;
		source->kind = SOURCE_QUERY;
	}
	else if (at_function(p))
	{
		source->kind = SOURCE_FUNCTION;
		source->term = parse_operand(p);
		if (source->term->kind != TERM_CALL)
			parser_fail(p, SYNTAX_INVALID, "a table");
	}
	else
		return parse_table_source(p);
	source->alias = parse_alias(p);
	if (source->alias == NULL && source->kind == SOURCE_QUERY)
		parser_fail(p, SYNTAX_INVALID, "an alias for the derived table");
	if (source->alias != NULL && at_phrase(p, '('))
		source->columns = take_name_list(p);
	return source;
}

static Source *
new_join(Parser *p, Keyword kind, Source *left)
{
	Source *join = arena_alloc(p->arena, sizeof(Source));

	*join = (Source){.kind = SOURCE_JOIN, .join = kind, .left = left, .height = left->height + 1};
	if (join->height > MAX_HEIGHT)
		parser_fail(p, SYNTAX_TOO_DEEP, "");
	return join;
}

static bool
at_join(const Parser *p)
{
	return token_is_one_of(p->token, KW_JOIN, KW_STRAIGHT_JOIN, KW_INNER, KW_CROSS, KW_LEFT,
						   KW_RIGHT, KW_NATURAL);
}

/* Parses one join. MySQL's JOIN needs no condition, and its CROSS JOIN may have one. */
static Source *
parse_join(Parser *p, Source *left)
{
	bool natural = accept_phrase(p, KW_NATURAL);
	bool outer = token_is_one_of(p->token, KW_LEFT, KW_RIGHT);
	Source *join = new_join(p, outer ? p->token->keyword : KW_INNER, left);

	join->natural = natural;
	if (accept_one_of(p, KW_INNER, KW_CROSS, KW_LEFT, KW_RIGHT) && outer)
		accept_phrase(p, KW_OUTER);
	expect_one_of(p, KW_JOIN, KW_STRAIGHT_JOIN);
	join->right = outer && !natural ? parse_joins(p) : parse_factor(p);
	if (natural)
		return join;
	if (accept_phrase(p, KW_USING))
		join->columns = take_name_list(p);
	else if (!at_phrase(p, KW_ON, KW_DUPLICATE) && accept_phrase(p, KW_ON))
		join->term = parse_term(p);
	if (outer && join->term == NULL && join->columns.count == 0)
		parser_fail(p, SYNTAX_INVALID, "ON or USING");
	return join;
}

static Source *
parse_joins(Parser *p)
{
	enter_nesting(p);

	Source *source = parse_factor(p);

	while (at_join(p))
		source = parse_join(p, source);
	p->depth--;
	return source;
}

Source *
parse_sources(Parser *p)
{
	Source *source = parse_joins(p);

	while (accept_phrase(p, ','))
	{
		source = new_join(p, ',', source);
		source->right = parse_joins(p);
	}
	return source;
}
