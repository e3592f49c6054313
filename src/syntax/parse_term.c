/* Parses the operators of an expression. The rules run from the tightest to the loosest. */
#include "syntax/cursor.h"

#define COMPARISONS \
	'=', '<', '>', SYMBOL_AT_MOST, SYMBOL_AT_LEAST, SYMBOL_UNEQUAL, SYMBOL_NULL_SAFE_EQUAL

static Term *parse_operators(Parser *p, int loosest);
static Term *parse_predicate(Parser *p);

Term *
new_term(Parser *p, TermKind kind, const Token *first)
{
	Term *term = arena_alloc(p->arena, sizeof(Term));

	*term = (Term){.kind = kind, .span = {first, p->token}};
	return term;
}

/* Adds an argument to the term and returns the term, which then ends at the parser's position. */
Term *
add_argument(Parser *p, Term *term, Term *argument)
{
	*vector_push(p->arena, term->arguments) = argument;
	term->span.end = p->token;
	term->height = Max(term->height, argument != NULL ? argument->height + 1 : 0);
	if (term->height > MAX_HEIGHT)
		parser_fail(p, SYNTAX_TOO_DEEP, "");
	return term;
}

static Term *
wrap(Parser *p, TermKind kind, Keyword symbol, Term *operand)
{
	Term *term = add_argument(p, new_term(p, kind, operand->span.first), operand);

	term->symbol = symbol;
	return term;
}

static Term *
call_on(Parser *p, const char *function, Term *operand)
{
	Term *call = wrap(p, TERM_CALL, KW_NONE, operand);

	call->name = function;
	return call;
}

static Term *
parse_suffix(Parser *p, Term *operand)
{
	Term *term;

	if (accept_phrase(p, KW_COLLATE))
	{
		const char *name = take_name_or_string(p);

		term = wrap(p, TERM_COLLATE, KW_NONE, operand);
		term->name = name;
	}
	else if (accept_phrase(p, SYMBOL_CAST))
	{
		const char *type = take_postgres_type(p);

		term = wrap(p, TERM_POSTGRES_CAST, KW_NONE, operand);
		term->name = type;
	}
	else if (operand->kind == TERM_COLUMN && accept_one_of(p, SYMBOL_ARROW, SYMBOL_LONG_ARROW))
	{
		bool unquotes = token_is(p->token - 1, SYMBOL_LONG_ARROW);

		term = call_on(p, "JSON_EXTRACT", operand);
		add_argument(p, term, parse_string(p));
		term = unquotes ? call_on(p, "JSON_UNQUOTE", term) : term;
	}
	else if (accept_phrase(p, '['))
	{
		term = wrap(p, TERM_POSTGRES_OPERATOR, '[', operand);
		add_argument(p, term, parse_term(p));
		expect_phrase(p, ']');
		term->span.end = p->token;
	}
	else if (accept_phrase(p, KW_AT, KW_TIME, KW_ZONE))
	{
		term = wrap(p, TERM_POSTGRES_OPERATOR, KW_AT, operand);
		add_argument(p, term, parse_operand(p));
	}
	else
		return NULL;
	return term;
}

static Term *
parse_unary(Parser *p)
{
	const Token *first = p->token;
	Term *term;

	enter_nesting(p);
	if (accept_one_of(p, '-', '+', '~', '!', KW_BINARY))
	{
		term = wrap(p, TERM_UNARY, first->keyword == '!' ? KW_NOT : first->keyword, parse_unary(p));
		term->span.first = first;
	}
	else
	{
		term = parse_operand(p);
		for (Term *longer; (longer = parse_suffix(p, term)) != NULL;)
			term = longer;
	}
	p->depth--;
	return term;
}

/*
 * Returns how tightly the next token binds, or zero if it is none of the operators that are tighter
 * than a comparison.
 */
static int
binding_power(const Parser *p)
{
	switch ((int) p->token->keyword)
	{
		case '|':
			return 1;
		case '&':
			return 2;
		case SYMBOL_SHIFT_LEFT:
		case SYMBOL_SHIFT_RIGHT:
			return 3;
		case '+':
		case '-':
			return 4;
		case '*':
		case '/':
		case '%':
		case KW_DIV:
		case KW_MOD:
			return 5;
		case '^':
			return 6;
		case SYMBOL_PIPES:
			return p->mode.pipes_as_concat ? 7 : 0;
		default:
			return 0;
	}
}

static Term *
parse_operators(Parser *p, int loosest)
{
	Term *term = parse_unary(p);

	for (int power; (power = binding_power(p)) >= loosest;)
	{
		Keyword symbol = p->token++->keyword;

		if (symbol == SYMBOL_PIPES)
			term = call_on(p, "CONCAT", term);
		else
			term = wrap(p, TERM_BINARY, symbol == KW_MOD ? '%' : symbol, term);
		add_argument(p, term, parse_operators(p, power + 1));
	}
	return term;
}

/* Parses an expression that stops before IN, LIKE and the comparisons. */
Term *
parse_arithmetic(Parser *p)
{
	return parse_operators(p, 1);
}

static Term *
parse_in(Parser *p, Term *subject)
{
	Term *term = wrap(p, TERM_IN, '=', subject);

	expect_phrase(p, '(');
	if (at_query(p))
	{
		term->kind = TERM_QUANTIFIED;
		term->select = parse_select(p);
	}
	else
		do
			add_argument(p, term, parse_term(p));
		while (accept_phrase(p, ','));
	expect_phrase(p, ')');
	term->span.end = p->token;
	return term;
}

/* Parses a predicate such as IN or LIKE on the subject. Returns NULL if none comes next. */
static Term *
parse_predicate_on(Parser *p, Term *subject)
{
	Term *term;

	if (accept_phrase(p, KW_IN))
		return parse_in(p, subject);
	if (accept_phrase(p, KW_BETWEEN))
	{
		term = wrap(p, TERM_BETWEEN, KW_NONE, subject);
		add_argument(p, term, parse_arithmetic(p));
		expect_phrase(p, KW_AND);
		return add_argument(p, term, parse_predicate(p));
	}
	if (accept_phrase(p, KW_LIKE))
	{
		term = wrap(p, TERM_LIKE, KW_NONE, subject);
		add_argument(p, term, parse_arithmetic(p));
		return accept_phrase(p, KW_ESCAPE) ? add_argument(p, term, parse_unary(p)) : term;
	}
	if (accept_phrase(p, KW_SOUNDS, KW_LIKE))
	{
		term = wrap(p, TERM_COMPARISON, '=', call_on(p, "SOUNDEX", subject));
		return add_argument(p, term, call_on(p, "SOUNDEX", parse_arithmetic(p)));
	}
	if (accept_one_of(p, KW_REGEXP, KW_RLIKE))
		term = call_on(p, "REGEXP_LIKE", subject);
	else if (accept_phrase(p, KW_MEMBER, KW_OF))
		term = call_on(p, MEMBER_OF, subject);
	else if (accept_phrase(p, '~'))
		term = wrap(p, TERM_POSTGRES_OPERATOR, '~', subject);
	else
		return NULL;
	return add_argument(p, term, parse_arithmetic(p));
}

static Term *
parse_predicate(Parser *p)
{
	enter_nesting(p);

	Term *term = parse_arithmetic(p);

	for (;;)
	{
		bool negated = at_phrase(p, KW_NOT) && token_is_one_of(p->token + 1, KW_IN, KW_BETWEEN,
															   KW_LIKE, KW_REGEXP, KW_RLIKE);

		p->token += negated;

		Term *longer = parse_predicate_on(p, term);

		if (longer == NULL)
			break;
		if (negated && longer->kind == TERM_CALL)
			longer = wrap(p, TERM_UNARY, KW_NOT, longer);
		else
			longer->negated = negated;
		term = longer;
	}
	p->depth--;
	return term;
}

static Term *
parse_is(Parser *p, Term *subject)
{
	bool negated = accept_phrase(p, KW_NOT);
	Keyword word = p->token->keyword;

	if (accept_phrase(p, KW_DISTINCT, KW_FROM))
	{
		Term *same = wrap(p, TERM_COMPARISON, SYMBOL_NULL_SAFE_EQUAL, subject);

		add_argument(p, same, parse_predicate(p));
		return negated ? same : wrap(p, TERM_UNARY, KW_NOT, same);
	}
	expect_one_of(p, KW_NULL, KW_TRUE, KW_FALSE, KW_UNKNOWN);

	Term *term = wrap(p, TERM_IS, word == KW_UNKNOWN ? KW_NULL : word, subject);

	term->negated = negated;
	return term;
}

static Term *
parse_comparison_with(Parser *p, Term *subject)
{
	Term *term = wrap(p, TERM_COMPARISON, p->token++->keyword, subject);

	if (!token_is_one_of(p->token, KW_ANY, KW_SOME, KW_ALL) || !token_is(p->token + 1, '('))
		return add_argument(p, term, parse_predicate(p));
	term->kind = TERM_QUANTIFIED;
	term->all = at_phrase(p, KW_ALL);
	p->token += 2;

	/* PostgreSQL also takes an array here. */
	if (at_query(p))
		term->select = parse_select(p);
	else
		add_argument(p, term, parse_term(p));
	expect_phrase(p, ')');
	term->span.end = p->token;
	return term;
}

/* Returns whether an operator follows the term's first operand, outside any parentheses. */
static bool
has_loose_operator(const Term *term)
{
	const Term *first = term->arguments.count > 0 ? term->arguments.items[0] : NULL;

	return first != NULL && first->span.first == term->span.first && term->kind != TERM_COLLATE;
}

static Term *
parse_negation(Parser *p)
{
	const Token *first = p->token;
	Term *term;

	if (accept_phrase(p, KW_NOT))
	{
		enter_nesting(p);
		term = wrap(p, TERM_UNARY, KW_NOT, parse_negation(p));
		term->span.first = first;
		p->depth--;

		/* A definition's text is read again under no sql_mode, so it must mean the same there. */
		if (p->mode.high_not_precedence && has_loose_operator(term->arguments.items[0]))
			parser_fail(p, SYNTAX_UNSUPPORTED, "NOT before an operator under HIGH_NOT_PRECEDENCE");
		return term;
	}
	for (term = parse_predicate(p); token_is_one_of(p->token, KW_IS, COMPARISONS);)
		term = accept_phrase(p, KW_IS) ? parse_is(p, term) : parse_comparison_with(p, term);
	return term;
}

/*
 * Parses conditions that AND or OR joins. Generated SQL can join thousands, so they become one
 * term's list of arguments and not a chain of terms.
 */
static Term *
parse_connective(Parser *p, Keyword word, Keyword symbol, Term *(*parse_part)(Parser *p))
{
	Term *term = parse_part(p);

	if (token_is_one_of(p->token, word, symbol))
		term = wrap(p, TERM_CONNECTIVE, word, term);
	while (accept_one_of(p, word, symbol))
		add_argument(p, term, parse_part(p));
	return term;
}

static Term *
parse_exclusive_or(Parser *p)
{
	Term *term = parse_connective(p, KW_AND, SYMBOL_AMPERSANDS, parse_negation);

	while (accept_phrase(p, KW_XOR))
	{
		term = wrap(p, TERM_BINARY, KW_XOR, term);
		add_argument(p, term, parse_connective(p, KW_AND, SYMBOL_AMPERSANDS, parse_negation));
	}
	return term;
}

Term *
parse_term(Parser *p)
{
	return parse_connective(p, KW_OR, SYMBOL_PIPES, parse_exclusive_or);
}

/* Parses what a column is set to: an expression, or the word DEFAULT. */
Term *
parse_term_or_default(Parser *p)
{
	if (!at_phrase(p, KW_DEFAULT) || token_is(p->token + 1, '('))
		return parse_term(p);
	p->token++;
	return new_term(p, TERM_DEFAULT, p->token - 1);
}

Term *
parse_parenthesized(Parser *p)
{
	expect_phrase(p, '(');

	Term *term = parse_term(p);

	expect_phrase(p, ')');
	return term;
}
