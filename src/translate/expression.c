/*
 * Respells expressions and queries, token by token, for PostgreSQL's parser.
 *
 * Names and strings are decoded and quoted afresh, so no text can change its meaning on the way.
 */
#include "translate/internal.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "catalog/collation.h"
#include "syntax/value.h"

/* PostgreSQL reserves these, and in MySQL they are ordinary names. */
#define RESERVED_ONLY_IN_POSTGRES                                                              \
	"analyse array asymmetric authorization collation concurrently current_catalog "           \
	"current_schema deferrable do end freeze full ilike initially isnull notnull offset only " \
	"overlaps placing session_user similar symmetric system_user tablesample user variadic "   \
	"verbose"
#define COMPARISONS \
	"= <> != < > <= >= <=> AND OR NOT IS IN LIKE BETWEEN REGEXP RLIKE EXISTS && || ! TRUE FALSE"
#define ENDS_OF_FROM "WHERE GROUP HAVING ORDER LIMIT UNION EXCEPT INTERSECT WINDOW SELECT FOR"
#define STARTS_OF_JOIN "JOIN STRAIGHT_JOIN INNER CROSS LEFT RIGHT NATURAL"

/* One level of parentheses. */
typedef struct Walk
{
	const Expression *context;
	const Token *first;
	const Token *token;
	const Token *end;
	StringInfoData out;
	bool in_from;
	bool in_join_condition;
	bool in_subquery;
	int open_cases;
} Walk;

static char *walk_span(const Expression *context, Span span, bool in_from, bool in_subquery);

char *
token_text(const Translation *translation, const Token *token)
{
	StringInfo text = makeStringInfo();

	token_decode(token, translation->statement->mode, text);
	return text->data;
}

/* MySQL text for SHOW CREATE TABLE, which reads the same under any sql_mode but one. */
char *
span_mysql_text(const Translation *translation, Span span)
{
	StringInfo out = makeStringInfo();

	for (const Token *token = span.first; token < span.end; token++)
	{
		if (token > span.first && token[-1].text + token[-1].length != token->text)
			appendStringInfoChar(out, ' ');
		if (token->kind == TOKEN_QUOTED_NAME)
			append_mysql_name(out, token_text(translation, token));
		else if (token->kind == TOKEN_STRING)
			append_mysql_string(out, token_text(translation, token));
		else
			appendBinaryStringInfo(out, token->text, token->length);
	}
	return out->data;
}

/* The SQL must bind as one operand. Parentheses do, but would make a call of a stray word before
 * them. */
List *
add_substitution(List *substitutions, const char *column, const char *sql)
{
	Substitution *substitution = palloc(sizeof(Substitution));

	*substitution = (Substitution){column, sql};
	return lcons(substitution, substitutions);
}

static void
put(Walk *walk, const char *sql)
{
	const char *last = walk->out.len > 0 ? &walk->out.data[walk->out.len - 1] : "(";

	if (*last != '(' && !(*last == '.' && token_is_symbol(walk->token - 1, '.')) &&
		strcmp(sql, ",") != 0 && strcmp(sql, ".") != 0 && strcmp(sql, "::") != 0)
		appendStringInfoChar(&walk->out, ' ');
	appendStringInfoString(&walk->out, sql);
}

static bool
ahead_is(const Walk *walk, int ahead, const char *words)
{
	return walk->token + ahead < walk->end && token_is_one_of(walk->token + ahead, words);
}

static bool
behind_is(const Walk *walk, int behind, const char *words)
{
	return walk->token - behind >= walk->first && token_is_one_of(walk->token - behind, words);
}

/* Writes the SQL in place of this many tokens. */
static bool
replace(Walk *walk, int tokens, const char *sql)
{
	if (sql[0] != '\0')
		put(walk, sql);
	walk->token += tokens;
	return true;
}

static Span
inside(const Token *opening)
{
	return (Span){opening + 1, token_after_group(opening) - 1};
}

/* TRUE is written '1', which PostgreSQL reads as a boolean or a number, whichever it needs. */
static bool
put_literal(Walk *walk)
{
	const Token *start = walk->token;
	Literal literal;

	if (start->kind == TOKEN_NUMBER)
		return replace(walk, 1, pnstrdup(start->text, start->length));
	if (start->kind == TOKEN_SYMBOL || token_is(start, "NULL") || behind_is(walk, 1, ". IS") ||
		(behind_is(walk, 1, "NOT") && behind_is(walk, 2, "IS")))
		return false;
	if (start->kind == TOKEN_BITS)
		return replace(walk, 1,
					   psprintf("B'%.*s'", (int) strspn(start->text + 2, "01"), start->text + 2));
	if (start->kind != TOKEN_STRING && start->kind != TOKEN_HEX && !token_is_introducer(start) &&
		!token_is_one_of(start, "TRUE FALSE"))
		return false;
	initStringInfo(&literal.bytes);

	const Token *after = read_literal((Span){start, walk->end},
									  walk->context->translation->statement->mode, &literal);

	if (after == NULL)
		return false;
	if (literal.kind == LITERAL_RADIX ||
		(literal.introducer != NULL && token_is(literal.introducer, "_binary")) ||
		!pg_verifymbstr(literal.bytes.data, literal.bytes.len, true))
	{
		StringInfo hex = makeStringInfo();

		append_bytea_text(hex, literal.bytes.data, literal.bytes.len);
		return replace(walk, (int) (after - start),
					   psprintf("%s::bytea", quote_literal_cstr(hex->data)));
	}
	return replace(walk, (int) (after - start),
				   behind_is(walk, 1, "AS") ? column_sql(literal.bytes.data)
											: quote_literal_cstr(literal.bytes.data));
}

/* Reads "INTERVAL amount unit". */
char *
interval_sql(const Expression *context, const Token **token, const Token *end)
{
	Span amount = {*token + 1,
				   span_find((Span){*token + 1, end},
							 "MICROSECOND SECOND MINUTE HOUR DAY WEEK MONTH QUARTER YEAR")};

	if (amount.end == end || span_is_empty(amount))
		refuse_feature("this INTERVAL", "Its unit must be one of MICROSECOND to YEAR.");
	*token = amount.end + 1;
	return psprintf("((%s)::float8 * interval '%s')", expression_sql(context, amount),
					token_is(amount.end, "QUARTER")
						? "3 months"
						: psprintf("1 %.*s", amount.end->length, amount.end->text));
}

/* MySQL's JOIN needs no condition, and its CROSS JOIN may have one. */
static bool
put_join(Walk *walk, int tokens)
{
	const Token *next = span_find((Span){walk->token + tokens, walk->end},
								  "ON USING , " STARTS_OF_JOIN " " ENDS_OF_FROM);

	walk->in_join_condition = false;
	if (behind_is(walk, 1, "LEFT RIGHT OUTER NATURAL"))
		return replace(walk, tokens, "JOIN");
	return replace(walk, tokens,
				   next < walk->end && token_is_one_of(next, "ON USING") ? "JOIN" : "CROSS JOIN");
}

static bool
put_clause_word(Walk *walk)
{
	if (ahead_is(walk, 0, "FROM") && ahead_is(walk, 1, "DUAL"))
		return replace(walk, 2, "");
	if (ahead_is(walk, 0, "LIMIT") && ahead_is(walk, 2, ",") && walk->token + 3 < walk->end)
		return replace(
			walk, 4,
			psprintf("LIMIT %s OFFSET %s",
					 expression_sql(walk->context,
									(Span){walk->token + 3, token_after_group(walk->token + 3)}),
					 expression_sql(walk->context, (Span){walk->token + 1, walk->token + 2})));
	if (ahead_is(walk, 0, "LOCK") && ahead_is(walk, 1, "IN") && ahead_is(walk, 3, "MODE"))
		return replace(walk, 4, "FOR SHARE");
	if (ahead_is(walk, 0, "USE FORCE IGNORE") && ahead_is(walk, 1, "INDEX KEY") &&
		ahead_is(walk, 2, "("))
		return replace(walk, (int) (token_after_group(walk->token + 2) - walk->token), "");
	if (ahead_is(walk, 0,
				 "SQL_NO_CACHE SQL_CACHE SQL_BIG_RESULT SQL_SMALL_RESULT SQL_BUFFER_RESULT "
				 "HIGH_PRIORITY") ||
		(ahead_is(walk, 0, "STRAIGHT_JOIN") && !walk->in_from))
		return replace(walk, 1, "");
	if (ahead_is(walk, 0, "INNER CROSS") && ahead_is(walk, 1, "JOIN"))
		return put_join(walk, 2);
	if (ahead_is(walk, 0, "JOIN STRAIGHT_JOIN"))
		return put_join(walk, 1);
	if (ahead_is(walk, 0, "OFFSET") && behind_is(walk, 2, "LIMIT"))
		return replace(walk, 1, "OFFSET");
	if (ahead_is(walk, 0, "INTO"))
		refuse_feature("SELECT ... INTO", "Use SET @variable = (SELECT ...).");
	if (ahead_is(walk, 0, "COLLATE") && walk->token + 1 < walk->end)
		return replace(
			walk, 2,
			psprintf("COLLATE fkmysql.%s",
					 quote_identifier(resolve_collation(
						 &(CharsetClause){
							 .collation = token_text(walk->context->translation, walk->token + 1)},
						 NULL))));
	return false;
}

static bool
put_operator_word(Walk *walk)
{
	int negated = ahead_is(walk, 0, "NOT");

	if (ahead_is(walk, negated, "REGEXP RLIKE"))
		return replace(walk, 1 + negated, negated ? "OPERATOR(fkmysql.!~)" : "OPERATOR(fkmysql.~)");
	if (ahead_is(walk, negated, "LIKE") && walk->context->stored)
		return replace(walk, 1 + negated,
					   negated ? "OPERATOR(fkmysql.!~~)" : "OPERATOR(fkmysql.~~)");
	if (ahead_is(walk, 0, "MOD") && !ahead_is(walk, 1, "("))
		return replace(walk, 1, "%");
	if (ahead_is(walk, 0, "DIV XOR BINARY SOUNDS"))
		refuse_feature(psprintf("the %.*s operator", walk->token->length, walk->token->text), NULL);
	if (ahead_is(walk, 0, "INTERVAL") && !behind_is(walk, 1, "::"))
	{
		const Token *token = walk->token;
		char *sql = interval_sql(walk->context, &token, walk->end);
		return replace(walk, (int) (token - walk->token), sql);
	}
	if (ahead_is(walk, 0, "END") && walk->open_cases > 0)
	{
		walk->open_cases--;
		return replace(walk, 1, "END");
	}
	walk->open_cases += ahead_is(walk, 0, "CASE");
	return false;
}

static bool
put_call(Walk *walk)
{
	bool parenthesized = ahead_is(walk, 1, "(");

	if (!parenthesized &&
		!ahead_is(walk, 0,
				  "CURRENT_TIMESTAMP LOCALTIMESTAMP LOCALTIME CURRENT_TIME UTC_TIMESTAMP UTC_DATE"))
		return false;

	const char *sql = function_sql(walk->context, walk->token,
								   parenthesized ? inside(walk->token + 1) : (Span){0});

	return sql != NULL &&
		   replace(walk,
				   parenthesized ? (int) (token_after_group(walk->token + 1) - walk->token) : 1,
				   sql);
}

static const char *
substitute(const Walk *walk, const char *column)
{
	if (walk->in_subquery || ahead_is(walk, 1, ". (") || behind_is(walk, 1, "."))
		return NULL;
	foreach_ptr (Substitution, substitution, walk->context->substitutions)
		if (strcmp(substitution->column, column) == 0)
			return substitution->sql;
	return NULL;
}

static bool
put_special_name(Walk *walk, const char *name)
{
	const Translation *translation = walk->context->translation;
	const char *alias = translation->statement->row_alias;

	if (!ahead_is(walk, 1, ".") || walk->token + 2 >= walk->end || !token_is_name(walk->token + 2))
		return false;

	Token view = {token_text(translation, walk->token + 2), 0, TOKEN_WORD};

	view.length = (int) strlen(view.text);
	if (pg_strcasecmp(name, "information_schema") == 0 && is_mysql_view(&view))
		return replace(walk, 3, psprintf("fkmysql.%s", column_sql(view.text)));
	return alias != NULL && same_name(name, alias) &&
		   replace(walk, 3, psprintf("(SELECT %s FROM " NEW_ROW ")", column_sql(view.text)));
}

static void
put_name(Walk *walk)
{
	const Token *token = walk->token;
	char *name = token_text(walk->context->translation, token);

	if (put_special_name(walk, name))
		return;

	/* With lower_case_table_names = 0, the names of tables and their aliases keep their case. */
	bool names_table = ahead_is(walk, 1, ".") ||
					   (walk->in_from && !walk->in_join_condition &&
						!token_is_one_of(token, "FROM AS ON USING OUTER LATERAL " STARTS_OF_JOIN));
	const char *postgres_name =
		names_table ? postgres_table_name(name) : postgres_column_name(name);
	const char *sql = substitute(walk, postgres_name);
	bool plain = token->kind == TOKEN_WORD && strlen(name) < NAMEDATALEN &&
				 !isdigit((unsigned char) name[0]) && name[0] != '$' &&
				 !token_is_one_of(token, RESERVED_ONLY_IN_POSTGRES) &&
				 strcmp(postgres_name, fold_name(name)) == 0;

	if (sql == NULL)
		sql = plain ? name : quote_identifier(postgres_name);
	if (ahead_is(walk, 1, "-> ->>") && walk->token + 2 < walk->end && !behind_is(walk, 1, "."))
		replace(walk, 3,
				psprintf("(jsonb_path_query_first(%s::jsonb, %s::jsonpath)%s)", sql,
						 quote_literal_cstr(token_text(walk->context->translation, token + 2)),
						 ahead_is(walk, 1, "->>") ? " #>> '{}'" : ""));
	else
		replace(walk, 1, sql);
}

static void
put_symbol(Walk *walk)
{
	/* MySQL's division never truncates. */
	static const char *const spellings[][2] = {
		{"&&", "AND"}, {"<=>", "IS NOT DISTINCT FROM"}, {"!", "NOT"}, {"^", "#"}, {"/", "* 1.0 /"}};
	const Token *token = walk->token;

	if (token_is_symbol(token, '('))
	{
		bool holds_tables = walk->in_from && !walk->in_join_condition;

		replace(walk, (int) (token_after_group(token) - token),
				psprintf("(%s)",
						 walk_span(walk->context, inside(token), holds_tables, walk->in_subquery)));
		return;
	}
	if (token_is_one_of(token, "-> ->> :=") ||
		!token_is_one_of(token, ", . * + - / % = < > <= >= <> != << >> & | ~ ^ ! && || <=> :: [ ]"))
		raise_fault(FAULT_SYNTAX,
					&(FaultSubject){
						.name = pnstrdup(token->text, token->length),
						.value = psprintf(
							"%d", line_of(walk->context->translation->statement->tokens.first->text,
										  token->text))},
					"This symbol has no translation here.");
	for (size_t i = 0; i < lengthof(spellings); i++)
		if (token_is(token, spellings[i][0]))
		{
			replace(walk, 1, spellings[i][1]);
			return;
		}
	replace(walk, 1,
			token_is(token, "||") && !walk->context->translation->statement->mode.pipes_as_concat
				? "OR"
				: pnstrdup(token->text, token->length));
}

static void
note_clause(Walk *walk)
{
	if (ahead_is(walk, 0, "FROM"))
		walk->in_from = true;
	else if (ahead_is(walk, 0, ENDS_OF_FROM))
		walk->in_from = false;
	if (ahead_is(walk, 0, "ON USING , FROM"))
		walk->in_join_condition = ahead_is(walk, 0, "ON USING");
	walk->in_subquery |= ahead_is(walk, 0, "SELECT");
}

static char *
walk_span(const Expression *context, Span span, bool in_from, bool in_subquery)
{
	Walk walk = {.context = context,
				 .first = span.first,
				 .token = span.first,
				 .end = span.end,
				 .in_from = in_from,
				 .in_subquery = in_subquery};

	check_stack_depth();
	initStringInfo(&walk.out);
	while (walk.token < walk.end)
	{
		TokenKind kind = walk.token->kind;
		bool may_be_keyword =
			kind == TOKEN_WORD && !behind_is(&walk, 1, ".") && !ahead_is(&walk, 1, ".");

		CHECK_FOR_INTERRUPTS();
		note_clause(&walk);
		if (put_literal(&walk) || (may_be_keyword && (put_clause_word(&walk) ||
													  put_operator_word(&walk) || put_call(&walk))))
			continue;
		if (kind == TOKEN_USER_VARIABLE || kind == TOKEN_SYSTEM_VARIABLE)
			replace(&walk, 1, variable_sql(context->translation, walk.token));
		else if (token_is_name(walk.token))
			put_name(&walk);
		else
			put_symbol(&walk);
	}
	return walk.out.data;
}

char *
expression_sql(const Expression *context, Span span)
{
	return walk_span(context, span, false, false);
}

char *
from_sql(const Expression *context, Span span)
{
	return walk_span(context, span, true, false);
}

/* MySQL takes any number as a truth value. */
char *
condition_sql(const Expression *context, Span span)
{
	while (!span_is_empty(span) && token_is_symbol(span.first, '(') &&
		   token_after_group(span.first) == span.end && !token_is(span.first + 1, "SELECT"))
		span = inside(span.first);
	return span_find(span, COMPARISONS) < span.end
			   ? expression_sql(context, span)
			   : psprintf("fkmysql.is_true(%s)", expression_sql(context, span));
}
