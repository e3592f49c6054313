/* Finds a call's function, and converts its arguments. */
#include "resolve/internal.h"

#include "catalog/dependency.h"
#include "utils/lsyscache.h"

#include "catalog/loading.h"
#include "catalog/program.h"
#include "catalog/running_statement.h"

/*
 * PostgreSQL also has these functions of function_table.c, so a call of one is no marker of MySQL.
 */
#define NAMES_IN_BOTH                                                                              \
	"ABS ACOS ASCII ASIN ATAN ATAN2 AVG BIT_AND BIT_COUNT BIT_LENGTH BIT_OR BIT_XOR CEIL CEILING " \
	"CHAR CHR "                                                                                    \
	"CHAR_LENGTH CHARACTER_LENGTH COALESCE CONCAT CONCAT_WS COS COT COUNT CUME_DIST CURRENT_DATE " \
	"CURRENT_TIME "                                                                                \
	"CURRENT_TIMESTAMP CURRENT_USER DATABASE DATE DEGREES DENSE_RANK EXP EXTRACT FIRST_VALUE "     \
	"FLOOR FORMAT GREATEST "                                                                       \
	"INSERT INTERVAL JSON_ARRAY JSON_OBJECT LAG LAST_INSERT_ID LAST_VALUE LEAD LEAST LEFT LENGTH " \
	"LN LOCALTIME "                                                                                \
	"LOCALTIMESTAMP LOG LOG10 LOWER LPAD LTRIM MAX MD5 MIN MOD NOW NTH_VALUE NTILE NULLIF "        \
	"OCTET_LENGTH PERCENT_RANK "                                                                   \
	"PI POINT POSITION POW POWER RADIANS RANK REGEXP_INSTR REGEXP_LIKE REGEXP_REPLACE "            \
	"REGEXP_SUBSTR REPEAT REPLACE "                                                                \
	"REVERSE RIGHT ROUND ROW_NUMBER RPAD RTRIM SIGN SIN SQRT STDDEV STDDEV_POP STDDEV_SAMP "       \
	"SUBSTR SUBSTRING SUM TAN "                                                                    \
	"TIME TIMESTAMP TRIM UPPER USER VALUE VALUES VAR_POP VAR_SAMP VARIANCE VERSION"

/* These call SQL functions that came with version 1.2 of the extension. */
#define NAMES_SINCE_1_2                                                                       \
	"AES_DECRYPT AES_ENCRYPT CHR FOUND_ROWS GET_LOCK IS_FREE_LOCK IS_USED_LOCK JSON_COMPACT " \
	"JSON_LOOSE JSON_PRETTY JSON_QUERY JSON_SEARCH RELEASE_ALL_LOCKS RELEASE_LOCK SOUNDEX"

/* A server has a longer form of each of these than function_table.c has. */
#define NAMES_WITH_LONGER_FORMS                                                       \
	"AES_DECRYPT AES_ENCRYPT CRC32 DATE_FORMAT GEOMFROMTEXT RAND ST_ASTEXT ST_ASWKT " \
	"ST_GEOMETRYFROMTEXT ST_GEOMFROMTEXT ST_X ST_Y"

static bool
takes(const Function *function, int count)
{
	const char *signature = function->signature;
	int required = (int) strcspn(signature, "|*");

	return count >= required && (strchr(signature, '*') != NULL ||
								 count <= (int) strlen(signature) - (signature[required] == '|'));
}

/*
 * Returns the first row for a function of that name and count of arguments, or NULL. A negative
 * count matches any row.
 */
static const Function *
function_named(const char *name, int count)
{
	for (const Function *function = functions; function->names != NULL; function++)
		if (is_one_of(name, function->names) && (count < 0 || takes(function, count)))
			return function;
	return NULL;
}

/*
 * Returns whether the name means a function of the database, though some server has it built in. It
 * may if the dialect's server lacks the built-in, or if the extension is not updated to have it.
 */
static bool
is_taken_by_user(const char *name)
{
	return (builtin_owner(name) == BUILTIN_OF_ANOTHER_SERVER ||
			(is_one_of(name, NAMES_SINCE_1_2) && !has_exact_collations())) &&
		   (OidIsValid(find_program(KW_FUNCTION, (TableName){NULL, name})) ||
			postgres_has_function(&(Term){.name = name}));
}

static const Function *
function_for(const Term *call)
{
	const Function *function =
		call->table.name == NULL ? function_named(call->name, call->arguments.count) : NULL;

	return function != NULL && !is_taken_by_user(call->name) ? function : NULL;
}

/* Returns whether the token names a function that MySQL has and PostgreSQL lacks. */
bool
is_mysql_function(const Token *token)
{
	const char *name = pnstrdup(token->text, token->length);

	return function_named(name, -1) != NULL && !is_one_of(name, NAMES_IN_BOTH);
}

bool
is_aggregate_call(const Term *term)
{
	const Function *function = function_for(term);

	return function != NULL ? function->build == build_aggregate : is_postgres_aggregate(term);
}

static char
letter_at(const char *signature, int position)
{
	for (; signature[1] != '*' && (position > 0 || *signature == '|'); signature++)
		position -= *signature != '|';
	return *signature;
}

static const Value *
converted(const FunctionCall *call, const Value *value, char letter)
{
	switch (letter)
	{
		case 's':
		case 'o':
			if (call->strings.kind == KIND_BYTES)
				type_parameter_as(value, BOUND_BYTES);
			type_parameter(value, TEXTOID);
			return as_type(value, call->strings);
		case 't':
			type_parameter(value, TEXTOID);
			return as_string(value);
		case 'N':
			return as_string(value->type.kind == KIND_BIT || value->type.is_hex ? as_number(value)
																				: value);
		case 'b':
			return as_bytes(value);
		case 'j':
			return as_json_document(value);
		case 'v':
			return as_json_value(value);
		case 'B':
			return as_boolean(value);
		case 'i':
			return as_integer(value);
		case 'w':
			return as_bits(value);
		case 'n':
			return as_decimal(value);
		case 'd':
			return as_double(value);
		case 'x':
			return as_number(value);
		case 'D':
			return as_date(value);
		case 'T':
			return as_datetime(value);
		case 'H':
			return as_time(value);
		default:
			return value;
	}
}

static void
convert_arguments(FunctionCall *call, List *values)
{
	const char *signature = call->function->signature;
	const char *deciding = current_dialect()->id == DIALECT_MYSQL8 ? "sc" : "scok";
	List *strings = NIL;

	for (int i = 0; i < list_length(values); i++)
		if (strchr(deciding, letter_at(signature, i)) != NULL)
			strings = lappend(strings, list_nth(values, i));
	call->strings = string_type_of(strings);

	int follower = (int) strcspn(signature, "k");

	if (signature[follower] == 'k' && strchr(deciding, 'k') == NULL)
		strings = list_insert_nth(
			strings, follower,
			retyped(as_type(nth_value(values, follower), call->strings), call->strings));
	strings = strchr(signature, 'c') != NULL ? all_collated(strings) : NIL;
	for (int i = 0; i < list_length(values); i++)
		call->arguments = add_value(
			call->arguments, i < list_length(strings)
								 ? list_nth(strings, i)
								 : converted(call, list_nth(values, i), letter_at(signature, i)));
}

ValueType
result_type(const FunctionCall *call)
{
	ValueType small = integer_type(10, false);

	small.stored = INT4OID;
	switch (call->function->result)
	{
		case 's':
			return call->strings;
		case 'c':
			return string_type_of(call->arguments);
		case 'b':
			return BYTES_TYPE;
		case 'j':
			return json_type_from(call->arguments);
		case 'J':
			return json_type_from(VALUES(argument(call, 0)));
		case 'B':
			return BOOLEAN_TYPE;
		case 'i':
			return small;
		case 'l':
			return BIGINT_TYPE;
		case 'u':
			return integer_type(10, true);
		case 'd':
			return DOUBLE_TYPE;
		case 'D':
			return DATE_TYPE;
		default:
			return STRING_TYPE;
	}
}

static const Value *
placeholder_value(const FunctionCall *call, char letter, int repeated)
{
	switch (letter)
	{
		case '9':
			return listed(list_copy_tail(call->arguments, repeated));
		case 'R':
			return string_literal("$");
		case 'M':
			return words(current_dialect()->json_is_text ? "true" : "false");
		case 'E':
			return words(current_dialect()->id == DIALECT_MYSQL8 ? "true" : "false");
		default:
			return argument(call, letter - '1');
	}
}

/*
 * Returns the call's value by a pattern of function_table.c, with its arguments, $9, $R, $M and $E
 * filled in.
 */
Value *
apply_pattern(const FunctionCall *call, const char *pattern)
{
	int repeated = (int) strcspn(call->function->signature, "*") - 1 -
				   (strchr(call->function->signature, '|') != NULL);
	const Value *parts[10] = {0};
	StringInfo filled = makeStringInfo();
	int count = 0;

	for (const char *at = pattern; *at != '\0'; at++)
	{
		if (*at != '$' || at[1] == '!')
		{
			appendStringInfoChar(filled, *at);
			continue;
		}
		at++;
		if (*at == '\0' || strchr("123456789RME", *at) == NULL || count == lengthof(parts) - 1)
			elog(ERROR, "invalid pattern for function %s: %s", call->function->names, pattern);
		parts[count++] = placeholder_value(call, *at, repeated);
		appendStringInfo(filled, "$%d", count);
	}
	return make_value(result_type(call), filled->data, parts);
}

const Value *
build_volatile(FunctionCall *call)
{
	Value *value = apply_pattern(call, call->function->pattern);

	value->is_volatile = true;
	return value;
}

/* Builds a call that sets a value of the connection if it has an argument, and else reads it. */
const Value *
build_stateful(FunctionCall *call)
{
	call->scope->resolver->stateful_calls++;
	if (call->arguments == NIL)
		return apply_pattern(call, call->function->pattern);
	call->scope->resolver->calls_with_effects++;
	return build_volatile(call);
}

/* Builds VALUES(column), which reads an upsert's offered row, and is NULL elsewhere. */
const Value *
build_values(FunctionCall *call)
{
	const ScopeTable *inserted = call->scope->resolver->inserted;
	const Term *column = call->term->arguments.items[0];

	if (column->kind != TERM_COLUMN && column->kind != TERM_LOCAL)
		raise_error(ERROR_SYNTAX,
					&(ErrorSubject){.name = term_text(column, (LexerMode){0}), .value = "1"},
					"Expected a column.");
	if (inserted == NULL)
		return null_value();

	const ScopeColumn *found = scope_column_named(inserted->columns, column->name);

	if (found == NULL)
		raise_error(ERROR_UNKNOWN_COLUMN,
					&(ErrorSubject){.column = column->name, .name = "field list"}, NULL);
	return found->value;
}

const Value *
build_nvl2(FunctionCall *call)
{
	call->arguments = VALUES(make(BOOLEAN_TYPE, "$1 IS NOT NULL", argument(call, 0)),
							 argument(call, 1), argument(call, 2));
	return build_if(call);
}

/* Builds DECODE_ORACLE, which is a CASE in which NULL matches NULL. */
const Value *
build_decode(FunctionCall *call)
{
	int pairs = (list_length(call->arguments) - 1) / 2;
	List *tests = NIL;
	List *results = NIL;

	for (int i = 1; i <= pairs; i++)
	{
		const Value *subject =
			i > 1 ? repeatable(call->scope, argument(call, 0)) : argument(call, 0);

		tests = add_value(tests, clause("WHEN $1 THEN $2",
										compared("$1 IS NOT DISTINCT FROM $2", subject,
												 argument(call, 2 * i - 1)),
										integer_literal(i)));
		results = add_value(results, argument(call, 2 * i));
	}
	if (argument(call, 2 * pairs + 1) != NULL)
		results = add_value(results, llast(call->arguments));
	return choice_of(make(BIGINT_TYPE, "CASE $1 ELSE $2 END", joined((ValueType){0}, tests, " "),
						  integer_literal(pairs + 1)),
					 results);
}

const Value *
build_add_months(FunctionCall *call)
{
	Term interval = {.kind = TERM_INTERVAL,
					 .span = call->term->span,
					 .symbol = KW_MONTH,
					 .arguments = {.items = call->term->arguments.items + 1, .count = 1}};

	return add_interval(call->scope, argument(call, 0), &interval, false);
}

const Value *
build_name_const(FunctionCall *call)
{
	return argument(call, 1);
}

/* Builds the functions of named locks. MySQL ignores a name's case, and waits whole seconds. */
const Value *
build_lock(FunctionCall *call)
{
	bool is_mariadb = current_dialect()->id == DIALECT_MARIADB;
	const Value *name = argument(call, 0);
	const Value *timeout = argument(call, 1);

	call->arguments = VALUES(is_mariadb ? name : make(name->type, "fkmysql.lower_case($1)", name));
	if (timeout != NULL)
		call->arguments =
			add_value(call->arguments, as_double(is_mariadb ? timeout : as_integer(timeout)));
	call->scope->resolver->calls_with_effects++;
	return build_volatile(call);
}

bool
is_known_function(const char *name)
{
	return function_named(name, -1) != NULL && !is_taken_by_user(name);
}

/* Returns whether a built-in has the call's name and takes that many arguments. */
bool
calls_builtin(const Term *call)
{
	return function_for(call) != NULL;
}

void
require_1_2(const char *feature)
{
	if (!has_exact_collations())
		raise_error(ERROR_UNSUPPORTED,
					&(ErrorSubject){.name = psprintf("%s before version 1.2", feature),
									.hint = "Run ALTER EXTENSION fkmysql UPDATE."},
					NULL);
}

static bool
names_postgres_encoding(const Term *term)
{
	const Value *value =
		term->kind == TERM_LITERAL ? literal_value(term->span, (LexerMode){0}) : NULL;

	return value != NULL && value->constant != NULL &&
		   is_one_of(value->constant, "hex base64 escape");
}

/*
 * Returns whether a call that has the name of a missing built-in means a function that PostgreSQL
 * has. A program is written for its own server, so there it means none of pg_catalog.
 */
static bool
means_postgres_function(const Term *call)
{
	if (!is_in_pg_catalog(call))
		return postgres_has_function(call);
	if (is_one_of(call->name, "ENCODE DECODE"))
		return call->arguments.count == 2 && names_postgres_encoding(call->arguments.items[1]);
	return !running_statement.is_resolving_program;
}

/*
 * Returns whether a call with the name of another server's built-in may be meant for a stored
 * function that is created later. The default dialect does not say which server the text is for.
 */
static bool
may_await_stored_function(const char *name)
{
	DialectId dialect = current_dialect()->id;

	return running_statement.is_resolving_program &&
		   builtin_owner(name) == BUILTIN_OF_ANOTHER_SERVER &&
		   (dialect == DIALECT_MYSQL57 || dialect == DIALECT_MYSQL8 || dialect == DIALECT_MARIADB);
}

static void
refuse_if_missing_builtin(const Term *call)
{
	BuiltinOwner owner = builtin_owner(call->name);

	if (owner == BUILTIN_OF_THIS_SERVER && !means_postgres_function(call))
		refuse_feature(psprintf("the function %s", call->name), NULL);
	if (owner == BUILTIN_OF_ANOTHER_SERVER && !postgres_has_function(call) &&
		!may_await_stored_function(call->name))
		refuse_feature(psprintf("the function %s", call->name),
					   "If it is a stored function, create that first.");
}

static void
refuse_argument_count(const Term *call)
{
	if (same_name(call->name, "RAND"))
		refuse_feature(psprintf("the function %s with a seed", call->name), NULL);
	if (is_one_of(call->name, NAMES_WITH_LONGER_FORMS) && call->arguments.count > 1)
		refuse_feature(
			psprintf("the function %s with %d arguments", call->name, call->arguments.count), NULL);
	raise_error(ERROR_ARGUMENT_COUNT, &(ErrorSubject){.name = call->name}, NULL);
}

/*
 * Returns the sequence of that name, or InvalidOid. AUTO_INCREMENT's has no name in MariaDB. One
 * that another column owns counts, since a schema made in PostgreSQL may tie a dump's to a column.
 */
static Oid
find_called_sequence(TableName name)
{
	Oid sequence = find_table(name);
	Oid table;
	int32 number;

	if (get_rel_relkind(sequence) != RELKIND_SEQUENCE)
		return InvalidOid;
	if (!sequenceIsOwned(sequence, DEPENDENCY_AUTO, &table, &number))
		return sequence;
	foreach_ptr (Column, column, describe_columns(table))
		if (column->sequence == sequence)
			return InvalidOid;
	return sequence;
}

/*
 * Returns whether the term is a call of MariaDB's NEXTVAL, LASTVAL or SETVAL. MySQL's users give
 * stored functions those names, and PostgreSQL's own can take a column, so outside MariaDB's
 * dialect the sequence must exist.
 */
bool
calls_sequence(const Term *term)
{
	TableName name = called_sequence(term);

	if (name.name == NULL)
		return false;
	if (term->symbol == KW_FOR)
		return true;
	if (OidIsValid(find_program(KW_FUNCTION, (TableName){NULL, term->name})))
		return false;
	return current_dialect()->id == DIALECT_MARIADB || OidIsValid(find_called_sequence(name));
}

static const Value *
resolve_setval(Scope *scope, const Term *term, Oid sequence, const Value *name)
{
	Term *const *arguments = term->arguments.items;

	if (term->arguments.count == 4 && match_words(arguments[3]->span.first, "0 )") == 0)
		refuse_feature("SETVAL with a round", "PostgreSQL does not count a sequence's cycles.");
	require_changeable_by_load(sequence);
	return make(BIGINT_TYPE, "fkmysql.advance_sequence($1, $2::bigint, $3)", name,
				as_integer(resolve(scope, arguments[1])),
				term->arguments.count > 2 ? as_boolean(resolve(scope, arguments[2]))
										  : words("true"));
}

static const Value *
resolve_sequence_call(Scope *scope, const Term *term)
{
	Oid sequence = find_called_sequence(called_sequence(term));
	bool sets = same_name(term->name, "SETVAL");
	bool draws = same_name(term->name, "NEXTVAL");

	if (!OidIsValid(sequence))
		raise_error(ERROR_UNKNOWN_SEQUENCE, &(ErrorSubject){.name = called_sequence(term).name},
					NULL);
	if (term->arguments.count < (sets ? 2 : 1) || term->arguments.count > (sets ? 4 : 1))
		raise_error(ERROR_ARGUMENT_COUNT, &(ErrorSubject){.name = term->name}, NULL);
	if (!draws)
		require_1_2(psprintf("the function %s", term->name));

	const Value *name =
		words(psprintf("%s::pg_catalog.regclass", quote_literal_cstr(qualified_name_of(sequence))));
	const char *pattern = draws ? "pg_catalog.nextval($1)" : "fkmysql.lastval($1)";
	Value *value = sets ? unconstify(Value *, resolve_setval(scope, term, sequence, name))
						: make(BIGINT_TYPE, pattern, name);

	scope->resolver->calls_with_effects++;
	value->is_volatile = true;
	value->not_null = draws;
	return value;
}

/*
 * Raises an error if the call is one of a built-in that cannot be translated. It needs no look at
 * the arguments' types, so it also serves for a program's statement whose tables do not exist yet.
 */
void
refuse_if_untranslatable(const Term *call)
{
	const char *name = call->name;
	TermList arguments = call->arguments;

	if (calls_sequence(call))
		return;
	if (!is_known_function(name))
		refuse_if_missing_builtin(call);
	else if (function_named(name, arguments.count) == NULL)
	{
		if (!postgres_has_function(call) && !may_await_stored_function(name))
			refuse_argument_count(call);
	}
	else if (same_name(name, "FORMAT") && arguments.count == 3 &&
			 arguments.items[0]->span.first->kind != TOKEN_STRING &&
			 !is_american_locale(arguments.items[2]))
		refuse_feature("FORMAT with a locale other than en_US, or with no count of decimals", NULL);
	else if (same_name(name, "JSON_PRETTY") && current_dialect()->json_is_text)
		refuse_feature("MariaDB's layout of JSON_PRETTY", NULL);
	else if (is_one_of(name, NAMES_SINCE_1_2))
		require_1_2(psprintf("the function %s", name));
}

/*
 * Resolves a call that function_table.c has no row for: a stored function, or one of PostgreSQL's.
 */
static const Value *
resolve_other_call(Scope *scope, const Term *term)
{
	bool is_grouped = scope->is_grouped;

	Oid stored = find_program(KW_FUNCTION, (TableName){term->table.name, term->name});

	if (OidIsValid(stored))
		return resolve_stored_call(scope, term, stored);
	if (term->table.name == NULL)
		refuse_if_untranslatable(term);
	if (running_statement.is_resolving_program && !postgres_has_function(term))
		require_program(KW_FUNCTION, (TableName){term->table.name, term->name});
	scope->is_grouped &= term->window != NULL || !is_postgres_aggregate(term);

	List *arguments = term->arguments.count == 1 && term->arguments.items[0]->kind == TERM_STAR
						  ? VALUES(words("*"))
						  : resolve_arguments(scope, term);

	scope->is_grouped = is_grouped;
	return resolve_postgres_call(scope, term, arguments);
}

const Value *
resolve_call(Scope *scope, const Term *term)
{
	FunctionCall call = {.scope = scope, .term = term, .function = function_for(term)};
	bool has_postgres_type = false;
	List *values = NIL;

	/* PDO asks so for the last id, and PostgreSQL's answer could be that of a trigger's row. */
	if (scope->resolver->statement->mode.from_driver && term->arguments.count == 0 &&
		term->table.name == NULL && same_name(term->name, "LASTVAL"))
		return resolve(scope,
					   &(Term){.kind = TERM_CALL, .span = term->span, .name = "LAST_INSERT_ID"});

	/* The operator is parsed as calls of SOUNDEX, which must not reach a user's function. */
	if (same_name(term->name, "SOUNDEX") &&
		span_contains(scope->resolver->statement->tokens, KW_SOUNDS))
		require_1_2("SOUNDS LIKE");
	if (calls_sequence(term))
		return resolve_sequence_call(scope, term);
	if (call.function == NULL)
		return resolve_other_call(scope, term);
	refuse_if_untranslatable(term);
	if (call.function->build == build_aggregate)
		return build_aggregate(&call);
	if (call.function->build != build_window_function &&
		(term->distinct || term->order.count > 0 || term->window != NULL || term->filter != NULL))
		raise_error(ERROR_SYNTAX, &(ErrorSubject){.name = term->name, .value = "1"},
					"It is not an aggregate.");
	foreach_item (Term *, item, term->arguments)
	{
		char letter = letter_at(call.function->signature, list_length(values));
		const Value *value = letter != '-' ? resolve(scope, *item) : words("");

		has_postgres_type |=
			value->type.kind == KIND_OTHER && letter != 'a' && value->type.stored != INETOID;
		values = add_value(values, value);
	}
	if (has_postgres_type && is_one_of(term->name, NAMES_IN_BOTH) &&
		!is_one_of(term->name, "CONCAT CONCAT_WS") && postgres_has_function(term))
		return resolve_postgres_call(scope, term, values);
	convert_arguments(&call, values);
	return call.function->build != NULL ? call.function->build(&call)
										: apply_pattern(&call, call.function->pattern);
}
