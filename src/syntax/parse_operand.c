/* Parses what operators work on: literals, names, variables, parentheses, CASE and INTERVAL. */
#include "syntax/cursor.h"

#include "syntax/value.h"

#define CALLS_WITH_NO_PARENTHESES                                                          \
	KW_CURRENT_TIMESTAMP, KW_CURRENT_DATE, KW_CURRENT_TIME, KW_CURRENT_USER, KW_LOCALTIME, \
		KW_LOCALTIMESTAMP, KW_UTC_TIMESTAMP, KW_UTC_DATE, KW_UTC_TIME

static bool
is_string_or_bytes(const Token *token)
{
	return token->kind == TOKEN_STRING || token->kind == TOKEN_HEX || token->kind == TOKEN_BITS;
}

/* Parses a literal, or returns NULL if none is next. Strings that follow each other are one. */
static Term *
parse_literal(Parser *p)
{
	const Token *first = p->token;

	/* After a decimal point, an E starts an exponent and never an alias. */
	if (first->kind == TOKEN_NUMBER && first[1].text == first->text + first->length &&
		first[1].kind == TOKEN_WORD && pg_ascii_tolower(first[1].text[0]) == 'e' &&
		strcspn(first->text, "eE") == (size_t) first->length)
	{
		p->token++;
		parser_fail(p, SYNTAX_INVALID, "the digits of an exponent");
	}
	if ((token_is_introducer(first) || token_is_rare_introducer(first)) &&
		is_string_or_bytes(first + 1))
		p->token++;
	if (p->token->kind == TOKEN_STRING)
		while (p->token->kind == TOKEN_STRING)
			p->token++;
	else if (is_string_or_bytes(p->token) || first->kind == TOKEN_NUMBER ||
			 token_is_one_of(first, KW_NULL, KW_TRUE, KW_FALSE))
		p->token++;
	else
		return NULL;
	return new_term(p, TERM_LITERAL, first);
}

static Term *
parse_parameter(Parser *p)
{
	const Token *first = p->token++;

	return new_term(p, TERM_PARAMETER, first);
}

Term *
parse_string(Parser *p)
{
	if (p->token->kind == TOKEN_PARAMETER)
		return parse_parameter(p);
	if (!is_string_or_bytes(p->token + token_is_introducer(p->token)))
		parser_fail(p, SYNTAX_INVALID, "a string");
	return parse_literal(p);
}

static Term *
parse_variable(Parser *p)
{
	const Token *first = p->token;
	const char *name = take_token_text(p);
	Term *term = new_term(p, TERM_VARIABLE, first);

	term->name = name;
	if (first->kind != TOKEN_USER_VARIABLE || !accept_phrase(p, SYMBOL_ASSIGN))
		return term;
	*vector_push(p->arena, p->statement->assigned_variables) = name;
	return add_argument(p, term, parse_term(p));
}

/* Parses a subquery, a row, or an expression in parentheses. The term's span includes those. */
static Term *
parse_group(Parser *p, const Token *first)
{
	Term *term = new_term(p, TERM_ROW, first);

	expect_phrase(p, '(');
	if (at_query(p))
	{
		term->kind = token_is(first, KW_EXISTS) ? TERM_EXISTS : TERM_SUBQUERY;
		term->select = parse_select(p);
	}
	else if (token_is(first, KW_EXISTS))
		parser_fail(p, SYNTAX_INVALID, "a query");
	else
		do
			add_argument(p, term, parse_term(p));
		while (accept_phrase(p, ','));
	expect_phrase(p, ')');
	if (term->arguments.count == 1)
		term = term->arguments.items[0];
	term->span = (Span){first, p->token};
	return term;
}

static Term *
parse_case(Parser *p, const Token *first)
{
	Term *term = new_term(p, TERM_CASE, first);

	add_argument(p, term, at_phrase(p, KW_WHEN) ? NULL : parse_term(p));
	add_argument(p, term, NULL);
	do
	{
		expect_phrase(p, KW_WHEN);
		add_argument(p, term, parse_term(p));
		expect_phrase(p, KW_THEN);
		add_argument(p, term, parse_term(p));
	} while (at_phrase(p, KW_WHEN));
	if (accept_phrase(p, KW_ELSE))
	{
		add_argument(p, term, parse_term(p));
		term->arguments.items[1] = term->arguments.items[--term->arguments.count];
	}
	expect_phrase(p, KW_END);
	term->span.end = p->token;
	return term;
}

/* Returns the unit of time that the token names, also in ODBC's spelling, or KW_NONE. */
Keyword
unit_of_token(const Token *token)
{
	static const Keyword odbc_units[] = {KW_SECOND, KW_MINUTE, KW_HOUR,    KW_DAY,
										 KW_WEEK,   KW_MONTH,  KW_QUARTER, KW_YEAR};
	int prefix = (int) strlen("SQL_TSI_");

	if (token_is_one_of(token, INTERVAL_UNITS))
		return token->keyword;
	if (token->kind != TOKEN_WORD || token->length <= prefix ||
		pg_strncasecmp(token->text, "SQL_TSI_", prefix) != 0)
		return KW_NONE;
	for (size_t i = 0; i < lengthof(odbc_units); i++)
		if (keyword_of(token->text + prefix, token->length - prefix) == odbc_units[i])
			return odbc_units[i];
	return KW_NONE;
}

Keyword
take_unit(Parser *p)
{
	if (unit_of_token(p->token) == KW_NONE)
		parser_fail(p, SYNTAX_INVALID, "a unit such as DAY");
	return unit_of_token(p->token++);
}

/* Returns whether an interval is next. INTERVAL(a, b, c) is not one, but a function. */
static bool
at_interval(const Parser *p)
{
	if (!at_phrase(p, KW_INTERVAL))
		return false;

	Span group = {p->token + 2, token_after_group(p->token + 1) - 1};

	return !token_is(p->token + 1, '(') || at_query(&(Parser){.token = group.first}) ||
		   span_find(group, ',') >= group.end;
}

static Term *
parse_interval(Parser *p)
{
	Term *term = new_term(p, TERM_INTERVAL, p->token++);

	add_argument(p, term, parse_term(p));
	term->symbol = take_unit(p);
	term->span.end = p->token;
	return term;
}

/* Parses a column, a table's *, or a function call, with whatever qualifies it. */
static Term *
parse_named(Parser *p)
{
	Term *term = new_term(p, TERM_COLUMN, p->token);

	term->name = take_name(p);
	while (term->table.schema == NULL && term->kind == TERM_COLUMN && accept_phrase(p, '.'))
	{
		term->table = (TableName){term->table.name, term->name};
		if (accept_phrase(p, '*'))
			term->kind = TERM_STAR;
		else
			term->name = take_name(p);
	}
	term->span.end = p->token;
	if (term->kind == TERM_COLUMN && term->table.schema == NULL && at_phrase(p, '('))
		parse_call(p, term);
	if (p->mode.in_program || term->kind == TERM_CALL)
		*vector_push(p->arena, p->statement->named_terms) = term;
	return term;
}

/* Returns whether MATCH is next, with its columns in no parentheses, as a dumped view has them. */
static bool
at_bare_match(const Parser *p)
{
	const Token *name = p->token + 1;

	if (!at_phrase(p, KW_MATCH))
		return false;
	while (token_is_name(name) && token_is_one_of(name + 1, '.', ','))
		name += 2;
	return token_is_name(name) && token_spells(name + 1, "AGAINST");
}

/* Parses NEXT VALUE FOR or PREVIOUS VALUE FOR, as a call. */
static Term *
parse_sequence_value(Parser *p)
{
	Term *term = new_term(p, TERM_CALL, p->token);

	term->name = at_phrase(p, KW_NEXT) ? "NEXTVAL" : "LASTVAL";
	term->symbol = KW_FOR;
	p->token += 3;

	Term *named = new_term(p, TERM_COLUMN, p->token);
	TableName name = take_table_name(p);

	named->table.name = name.schema;
	named->name = name.name;
	named->span.end = p->token;
	*vector_push(p->arena, p->statement->named_terms) = term;
	return add_argument(p, term, named);
}

static Term *
parse_word(Parser *p)
{
	const Token *first = p->token;
	Term *term;

	if (accept_phrase(p, KW_CASE))
		return parse_case(p, first);
	if (at_bare_match(p))
		parser_fail(p, SYNTAX_UNSUPPORTED, "MATCH ... AGAINST");
	if (at_phrase(p, KW_NEXT, KW_VALUE, KW_FOR) || match_words(first, "PREVIOUS VALUE FOR") > 0)
		return parse_sequence_value(p);
	if (at_interval(p))
		return parse_interval(p);
	if (token_is_one_of(first, KW_EXISTS, KW_ROW) && token_is(first + 1, '('))
		return parse_group(p, p->token++);
	if (token_is_one_of(first, KW_DATE, KW_TIME, KW_TIMESTAMP) && first[1].kind == TOKEN_STRING)
	{
		term = new_term(p, TERM_TYPED_LITERAL, p->token++);
		term->symbol = first->keyword;
		return add_argument(p, term, parse_literal(p));
	}
	if (token_is_one_of(first, CALLS_WITH_NO_PARENTHESES) && !token_is(first + 1, '('))
	{
		const char *name = take_name(p);

		term = new_term(p, TERM_CALL, first);
		term->name = name;
		return term;
	}
	if (token_is_reserved(first) &&
		!(token_is(first + 1, '(') && token_is_one_of(first, KW_LEFT, KW_RIGHT, KW_MOD, KW_VALUES,
													  KW_DEFAULT, KW_INTERVAL, KW_INSERT)))
		parser_fail(p, SYNTAX_INVALID, "an expression");
	return parse_named(p);
}

Term *
parse_operand(Parser *p)
{
	Term *literal = parse_literal(p);

	if (literal != NULL)
		return literal;
	if (p->token->kind == TOKEN_USER_VARIABLE || p->token->kind == TOKEN_SYSTEM_VARIABLE)
		return parse_variable(p);
	if (p->token->kind == TOKEN_PARAMETER)
		return parse_parameter(p);
	if (at_phrase(p, '('))
		return parse_group(p, p->token);
	if (!token_is_name(p->token))
		parser_fail(p, SYNTAX_INVALID, "an expression");
	return parse_word(p);
}

/*
 * Reads the name of a PostgreSQL type, and returns it as SQL. Only words are accepted as names, and
 * they hold nothing that could end or comment out the text around them.
 */
const char *
take_postgres_type(Parser *p)
{
	const Token *first = p->token;

	do
		if (p->token++->kind != TOKEN_WORD || strchr("$0123456789", p->token[-1].text[0]) != NULL)
		{
			p->token--;
			parser_fail(p, SYNTAX_INVALID, "a type");
		}
	while (accept_phrase(p, '.'));
	accept_one_of(p, KW_PRECISION, KW_VARYING);
	if (accept_phrase(p, '('))
	{
		do
			take_digits(p);
		while (accept_phrase(p, ','));
		expect_phrase(p, ')');
	}
	if (token_is_one_of(p->token, KW_WITH, KW_WITHOUT) && token_is(p->token + 1, KW_TIME))
	{
		p->token++;
		expect_phrase(p, KW_TIME, KW_ZONE);
	}
	while (accept_phrase(p, '[', ']'))
		continue;

	StringInfoData text;

	initStringInfo(&text);
	for (const Token *token = first; token < p->token; token++)
		appendStringInfo(
			&text, "%s%.*s",
			token > first && token->kind == TOKEN_WORD && !token_is(token - 1, '.') ? " " : "",
			token->length, token->text);

	const char *type = arena_copy(p->arena, text.data, text.len);

	pfree(text.data);
	return type;
}
