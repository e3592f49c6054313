/* The MySQL functions that scripts, defaults and views commonly call. */
#include "translate/internal.h"

/* In a template, $1 is an argument, and $t1 is that argument as text. */
typedef struct Template
{
	const char *names;
	int arguments;
	const char *sql;
} Template;

#define DATE_PART(name, field)                                      \
	{                                                               \
		name, 1, "EXTRACT(" field " FROM ($1)::timestamp)::integer" \
	}

/* These are not in PostgreSQL, so a call of one marks text as MySQL. */
static const Template mysql_functions[] = {
	{"IFNULL NVL", 2, "COALESCE($1, $2)"},
	{"ISNULL", 1, "(($1) IS NULL)::integer"},
	{"UCASE", 1, "upper($t1)"},
	{"LCASE", 1, "lower($t1)"},
	{"SUBSTRING_INDEX", 3, "fkmysql.substring_index($t1, $t2, ($3)::integer)"},
	{"MID", 3, "fkmysql.substring($t1, ($2)::integer, ($3)::integer)"},
	{"INSTR", 2, "fkmysql.strpos($t1, $t2)"},
	{"LOCATE", 2, "fkmysql.strpos($t2, $t1)"},
	{"SPACE", 1, "repeat(' ', $1)"},
	{"FIND_IN_SET", 2, "COALESCE(array_position(string_to_array($t2, ','), $t1), 0)"},
	{"HEX", 1, "fkmysql.hex($1)"},
	{"UNHEX", 1, "decode($t1, 'hex')"},
	{"FROM_BASE64", 1, "decode($t1, 'base64')"},
	{"TO_BASE64", 1, "encode(fkmysql.to_bytes($1), 'base64')"},
	{"SHA2", 2, "fkmysql.sha2(fkmysql.to_bytes($1), $2)"},
	{"SHA1 SHA", 1, "fkmysql.sha1(fkmysql.to_bytes($1))"},
	{"UUID", 0, "gen_random_uuid()::text"},
	{"UUID_TO_BIN", 1, "uuid_send(($1)::uuid)"},
	{"BIN_TO_UUID", 1, "encode($1, 'hex')::uuid::text"},
	{"RAND", 0, "random()"},
	{"TRUNCATE", 2, "trunc(($1)::numeric, $2)"},
	{"SCHEMA", 0, "pg_catalog.database()"},
	{"CONNECTION_ID", 0, "pg_backend_pid()"},
	{"CURDATE", 0, "CURRENT_DATE"},
	{"CURTIME", 0, "LOCALTIME(0)::interval"},
	{"UTC_DATE", 0, "(statement_timestamp() AT TIME ZONE 'UTC')::date"},
	{"UTC_TIMESTAMP", 0, "date_trunc('second', statement_timestamp() AT TIME ZONE 'UTC')"},
	{"UNIX_TIMESTAMP", 0, "floor(EXTRACT(epoch FROM statement_timestamp()))::bigint"},
	{"UNIX_TIMESTAMP", 1, "floor(EXTRACT(epoch FROM ($1)::timestamptz))::bigint"},
	{"FROM_UNIXTIME", 1, "to_timestamp($1)::timestamp"},
	{"DATEDIFF", 2, "(($1)::date - ($2)::date)"},
	{"DATE_ADD ADDDATE", 2, "(($1)::timestamp + $2)"},
	{"DATE_SUB SUBDATE", 2, "(($1)::timestamp - $2)"},
	DATE_PART("YEAR", "year"),
	DATE_PART("QUARTER", "quarter"),
	DATE_PART("MONTH", "month"),
	DATE_PART("DAY DAYOFMONTH", "day"),
	DATE_PART("HOUR", "hour"),
	DATE_PART("MINUTE", "minute"),
	{"JSON_VALID", 1, "fkmysql.json_valid($t1)"},
	{"JSON_EXTRACT", 2, "jsonb_path_query_first(($1)::jsonb, ($2)::jsonpath)"},
	{"JSON_UNQUOTE", 1, "(($1)::jsonb #>> '{}')"},
	{"JSON_VALUE", 2, "(jsonb_path_query_first(($1)::jsonb, ($2)::jsonpath) #>> '{}')"},
};

/* PostgreSQL has these names, with other meanings or narrower arguments. */
static const Template shared_functions[] = {
	{"LENGTH", 1, "octet_length($1)"},
	{"LOG", 1, "ln($1)"},
	{"ROUND", 2, "round(($1)::numeric, $2)"},
	{"ROUND", 1, "round(($1)::numeric)"},
	{"SUBSTRING SUBSTR", 2, "fkmysql.substring($t1, ($2)::integer, 2147483647)"},
	{"SUBSTRING SUBSTR", 3, "fkmysql.substring($t1, ($2)::integer, ($3)::integer)"},
	{"LPAD", 3, "lpad($t1, $2, $t3)"},
	{"RPAD", 3, "rpad($t1, $2, $t3)"},
	{"LEFT", 2, "left($t1, GREATEST($2, 0))"},
	{"RIGHT", 2, "right($t1, GREATEST($2, 0))"},
	{"REPLACE", 3, "fkmysql.replace($t1, $t2, $t3)"},
	{"DATE", 1, "($1)::date"},
	{"CURRENT_DATE", 0, "CURRENT_DATE"},
	{"CURRENT_TIME", 0, "LOCALTIME(0)::interval"},
	{"USER CURRENT_USER", 0, "CURRENT_USER::text"},
	{"VERSION", 0, "fkmysql.variable('@@version')"},
	{"JSON_ARRAY", 0, "'[]'::json"},
	{"JSON_OBJECT", 0, "'{}'::json"},
};

bool
is_mysql_function(const Token *name)
{
	for (size_t i = 0; i < lengthof(mysql_functions); i++)
		if (token_is_one_of(name, mysql_functions[i].names))
			return true;
	return token_is_one_of(name, "IF GROUP_CONCAT DATE_FORMAT");
}

bool
is_mysql_view(const Token *name)
{
	return token_is_one_of(
		name, "key_column_usage referential_constraints table_constraints statistics "
			  "innodb_sys_foreign innodb_sys_foreign_cols innodb_foreign innodb_foreign_cols");
}

static List *
argument_list(const Expression *context, Span arguments, const char *format)
{
	List *list = NIL;

	while (!span_is_empty(arguments))
	{
		char *sql = expression_sql(context, span_next_item(&arguments));

		list = lappend(list, format == NULL ? sql : psprintf("(%s)%s", sql, format));
	}
	return list;
}

static int
count_arguments(Span arguments)
{
	int count = 0;

	for (; !span_is_empty(arguments); count++)
		span_next_item(&arguments);
	return count;
}

static char *
apply_template(const Expression *context, const Template *templates, size_t count,
			   const Token *name, Span arguments)
{
	const Template *template = templates;

	while (template <templates + count && !(token_is_one_of(name, template->names) &&
											template->arguments == count_arguments(arguments)))
		template ++;
	if (template == templates + count)
		return NULL;

	List *list = argument_list(context, arguments, NULL);
	StringInfo out = makeStringInfo();

	for (const char *at = template->sql; *at != '\0'; at++)
	{
		if (*at != '$')
			appendStringInfoChar(out, *at);
		else if (*++at == 't')
			appendStringInfo(out, "(%s)::text", (char *) list_nth(list, *++at - '1'));
		else
			appendStringInfoString(out, list_nth(list, *at - '1'));
	}
	return out->data;
}

/* The statement's time, cut to this many digits. A cast would round it into the future. */
char *
clock_sql(int digits)
{
	return psprintf("date_trunc('%s', statement_timestamp())", digits <= 0   ? "second"
															   : digits <= 3 ? "milliseconds"
																			 : "microseconds");
}

static char *
if_sql(const Expression *context, Span arguments)
{
	const char *condition = condition_sql(context, span_next_item(&arguments));
	List *results = argument_list(context, arguments, NULL);

	return psprintf("CASE WHEN %s THEN %s ELSE %s END", condition, (char *) linitial(results),
					(char *) lsecond(results));
}

/* With DISTINCT, PostgreSQL can sort only by what it aggregates. */
static char *
group_concat_sql(const Expression *context, Span arguments)
{
	bool distinct = token_is(arguments.first, "DISTINCT");
	const Token *separator = span_find(arguments, "SEPARATOR");
	const Token *order = span_find((Span){arguments.first, separator}, "ORDER");
	const char *value =
		join(argument_list(context, (Span){arguments.first + distinct, order}, "::text"), " || ");
	const char *order_sql = expression_sql(context, (Span){order, separator});

	if (distinct && order < separator &&
		strcmp(value,
			   psprintf("(%s)::text", expression_sql(context, (Span){Min(order + 2, separator),
																	 separator}))) == 0)
		return psprintf("array_to_string(array_agg(DISTINCT %s), %s)",
						expression_sql(context, (Span){order + 2, separator}),
						separator < arguments.end
							? expression_sql(context, (Span){separator + 1, arguments.end})
							: "','");
	return psprintf("string_agg(%s%s, %s %s)", distinct ? "DISTINCT " : "", value,
					separator < arguments.end
						? expression_sql(context, (Span){separator + 1, arguments.end})
						: "','",
					order_sql);
}

static char *
cast_sql(const Expression *context, Span arguments)
{
	const Token *divider = span_find(arguments, "AS , USING");
	Arena arena = {0};
	ColumnType type;

	if (divider + 1 >= arguments.end)
		return NULL;

	const char *value = expression_sql(context, (Span){arguments.first, divider});
	const Token *target = divider + 1;

	if (token_is(target, "BINARY"))
		return psprintf("fkmysql.to_bytes(%s)", value);
	if (token_is_one_of(target, "SIGNED UNSIGNED"))
		return psprintf("(%s)::%s", value, token_is(target, "SIGNED") ? "bigint" : "numeric(20)");
	if (token_is(divider, "USING") ||
		(token_is_one_of(target, "CHAR NCHAR") && !token_is_symbol(target + 1, '(')))
		return psprintf("fkmysql.to_text(%s)", value);
	return parse_type_text(span_mysql_text(context->translation, (Span){target, arguments.end}),
						   &arena, &type)
			   ? psprintf("(%s)::%s", value, postgres_type(&type, true))
			   : NULL;
}

static char *
date_format_sql(const Expression *context, Span arguments)
{
	static const char letters[] = "YymcdeHkhIlisSfpMbWajT";
	static const char *const patterns[] = {
		"YYYY",    "YY",   "MM",     "FMMM", "DD",  "FMDD",      "HH24", "FMHH24",
		"HH12",    "HH12", "FMHH12", "MI",   "SS",  "SS",        "US",   "AM",
		"FMMonth", "Mon",  "FMDay",  "Dy",   "DDD", "HH24:MI:SS"};
	const char *value = expression_sql(context, span_next_item(&arguments));
	StringInfo pattern = makeStringInfo();

	if (arguments.end - arguments.first != 1 || arguments.first->kind != TOKEN_STRING)
		refuse_feature("DATE_FORMAT with a format that is not a string literal", NULL);
	for (const char *at = token_text(context->translation, arguments.first); *at != '\0'; at++)
	{
		if (*at == '%' && at[1] != '\0' && *++at != '%')
		{
			if (strchr(letters, *at) == NULL)
				refuse_feature("this DATE_FORMAT specifier",
							   psprintf("The specifiers are: %s.", letters));
			appendStringInfo(pattern, "%s\"\"", patterns[strchr(letters, *at) - letters]);
		}
		else if (IS_HIGHBIT_SET(*at))
			appendStringInfoChar(pattern, *at);
		else
			appendStringInfo(pattern, "\"\\%c\"", *at);
	}
	return psprintf("to_char((%s)::timestamp, %s)", value, quote_literal_cstr(pattern->data));
}

/* MySQL's are NULL if any argument is; PostgreSQL's skip NULLs. */
static char *
extreme_sql(const Expression *context, const Token *name, Span arguments)
{
	const char *list = join(argument_list(context, arguments, NULL), ", ");

	return psprintf("CASE WHEN num_nulls(%s) = 0 THEN %s(%s) END", list,
					token_is(name, "LEAST") ? "LEAST" : "GREATEST", list);
}

char *
function_sql(const Expression *context, const Token *name, Span arguments)
{
	const Statement *statement = context->translation->statement;
	int count = count_arguments(arguments);

	if (token_is_one_of(name, "NOW CURRENT_TIMESTAMP LOCALTIMESTAMP LOCALTIME SYSDATE"))
		return psprintf("%s::timestamp", clock_sql(count > 0 ? arguments.first->text[0] - '0' : 0));
	if (count > 0)
	{
		if (token_is(name, "IF") && count == 3)
			return if_sql(context, arguments);
		if (token_is(name, "CONCAT"))
			return psprintf("(%s)", join(argument_list(context, arguments, "::text"), " || "));
		if (token_is(name, "CONCAT_WS") && count > 1)
			return psprintf("fkmysql.concat_ws(%s)",
							join(argument_list(context, arguments, "::text"), ", "));
		if (token_is(name, "GROUP_CONCAT"))
			return group_concat_sql(context, arguments);
		if (token_is_one_of(name, "CAST CONVERT"))
			return cast_sql(context, arguments);
		if (token_is(name, "DATE_FORMAT") && count == 2)
			return date_format_sql(context, arguments);
		if (token_is_one_of(name, "GREATEST LEAST"))
			return extreme_sql(context, name, arguments);
		if (token_is_one_of(name, "VALUES VALUE") && statement->kind == STATEMENT_INSERT &&
			arguments.end - arguments.first == 1 && token_is_name(arguments.first))
			return psprintf("(SELECT %s FROM " NEW_ROW ")",
							column_sql(token_text(context->translation, arguments.first)));
	}

	char *sql =
		apply_template(context, mysql_functions, lengthof(mysql_functions), name, arguments);

	return sql != NULL ? sql
					   : apply_template(context, shared_functions, lengthof(shared_functions), name,
										arguments);
}
