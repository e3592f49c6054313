/* Builds the string functions that one pattern cannot give. */
#include "resolve/internal.h"

#include "catalog/pg_class.h"
#include "utils/lsyscache.h"

#include "catalog/collation.h"

#define MAX_ALLOWED_PACKET 1073741824
#define MULTIBYTE_CHARSETS \
	"utf8mb4 utf8mb3 utf8 utf16 utf16le utf32 ucs2 big5 gbk gb2312 gb18030 sjis cp932 ujis eucjpms euckr"

const Value *
build_concat(FunctionCall *call)
{
	return joined(call->strings, call->arguments, " || ");
}

const Value *
build_concat_ws(FunctionCall *call)
{
	return apply_pattern(call, call->strings.kind == KIND_BYTES
								   ? "fkmysql.join_bytes($1, ARRAY[$9])"
								   : "fkmysql.concat_ws($1, $9)");
}

/* Builds LENGTH and BIT_LENGTH, which count the bytes of the string's own character set. */
const Value *
build_size(FunctionCall *call)
{
	const Value *value = argument(call, 0);

	if (value->type.kind == KIND_OTHER && value->type.stored != INETOID)
		return resolve_postgres_call(call->scope, call->term, call->arguments);
	return make(result_type(call), call->function->pattern,
				value->type.kind != KIND_BYTES && value->type.kind != KIND_BIT &&
						is_stored_as_in_mysql(value)
					? as_string(value)
					: as_bytes(value));
}

static const char *
trim_pattern(Keyword side)
{
	if (side == KW_LEADING)
		return "fkmysql.trim_start($1, $2)";
	if (side == KW_TRAILING)
		return "fkmysql.trim_end($1, $2)";
	return "fkmysql.trim_both($1, $2)";
}

const Value *
build_trim(FunctionCall *call)
{
	Keyword side = call->term->symbol;

	return make(call->strings, trim_pattern(side), argument(call, 0),
				argument(call, 1) != NULL ? argument(call, 1) : string_literal(" "));
}

/*
 * Builds SUBSTRING_INDEX. In a set of one byte to a character, a negative count searches from the
 * end, as it does in bytes. That shows only if the delimiter can overlap itself.
 */
const Value *
build_substring_index(FunctionCall *call)
{
	const char *collation =
		call->strings.kind == KIND_STRING ? mysql_collation_name(call->strings.collation) : NULL;

	if (collation == NULL || is_one_of(charset_of(collation), MULTIBYTE_CHARSETS) ||
		argument(call, 1)->constant_length == 1 || is_not_negative(argument(call, 2)))
		return apply_pattern(call, call->function->pattern);

	Value *value = apply_pattern(
		call,
		"fkmysql.to_text(fkmysql.substring_up_to(fkmysql.to_bytes($1), fkmysql.to_bytes($2), $3))");

	value->carried = UNSURE_COLLATION;
	return value;
}

/*
 * Builds REPEAT, SPACE, LPAD and RPAD. A result that the call shows to be longer than any
 * max_allowed_packet is NULL. Where that NULL might be stored, it stays an error.
 */
const Value *
build_long_string(FunctionCall *call)
{
	const Resolver *resolver = call->scope->resolver;
	int position = Min(list_length(call->arguments) - 1, 1);
	const Term *count = call->term->arguments.items[position];
	const Value *filler = argument(call, is_one_of(call->term->name, "REPEAT") ? 0 : 2);

	if (!resolver->strict && !resolver->in_definition && count->kind == TERM_LITERAL &&
		count->span.first->kind == TOKEN_NUMBER &&
		strtod(term_text(count, (LexerMode){0}), NULL) > MAX_ALLOWED_PACKET &&
		(filler == NULL || filler->constant_length > 0))
		lfirst(list_nth_cell(call->arguments, position)) =
			unconstify(Value *, typed_null(BIGINT_TYPE));
	return list_length(call->arguments) == 3 ? build_pad(call)
											 : apply_pattern(call, call->function->pattern);
}

/*
 * Returns the collation that MySQL is sure to report for the term, or NULL. That of a literal or of
 * a function's result may be the connection's, which is not kept here.
 */
static const char *
sure_collation(const Term *term, const Value *value)
{
	bool is_stored = term->kind == TERM_COLUMN && value->column != NULL &&
					 get_rel_relkind(value->column->table) != RELKIND_VIEW &&
					 value->column->base_type != UUIDOID &&
					 value->column->type.family != FAMILY_INET;
	bool is_stated = term->kind == TERM_COLLATE || (term->kind == TERM_CAST && term->name != NULL);

	if (value->type.is_json || value->type.kind == KIND_OTHER)
		return NULL;
	if (value->type.kind == KIND_STRING)
		return is_stored || is_stated ? mysql_collation_name(value->type.collation) : NULL;
	if (is_stored || is_stated || term->kind == TERM_LITERAL)
		return value->type.kind != KIND_BIT ? BINARY_COLLATION : NULL;
	return NULL;
}

static int
coercibility_of(const Term *term, const Value *value)
{
	if (!is_string(value))
		return value->type.kind == KIND_NULL ? 6 : 5;
	if (term->kind == TERM_COLLATE)
		return 0;
	return term->kind == TERM_LITERAL ? 4 : 2;
}

/* Builds CHARSET, COLLATION and COERCIBILITY. */
const Value *
build_collation_fact(FunctionCall *call)
{
	const Term *term = call->term->arguments.items[0];
	const Value *value = argument(call, 0);
	const char *name = sure_collation(term, value);

	if (name == NULL)
		refuse_feature(psprintf("%s of this kind of value", call->function->names), NULL);
	if (strcmp(call->function->names, "CHARSET") == 0)
		name = charset_of(name);

	/* The argument is never computed. It stays because an aggregate in it makes a group. */
	Value *fact = make(result_type(call), "CASE WHEN true OR $1 IS NULL THEN $2 END", value,
					   call->function->result == 'i' ? integer_literal(coercibility_of(term, value))
													 : string_literal(name));

	fact->carried = InvalidOid;
	return fact;
}

const Value *
build_strcmp(FunctionCall *call)
{
	call->arguments = as_sort_keys(call->arguments);
	return apply_pattern(call, call->function->pattern);
}

/*
 * Builds FIND_IN_SET. In a SET column it gives the member's position in the column's definition,
 * though before MySQL 8 only for a constant.
 */
const Value *
build_find_in_set(FunctionCall *call)
{
	const Value *wanted = argument(call, 0);
	const ColumnType *declared = argument(call, 1)->type.declared;
	const Value *found = apply_pattern(call, call->function->pattern);
	StringInfo members = makeStringInfo();

	if (declared == NULL || declared->family != FAMILY_SET || call->strings.kind != KIND_STRING ||
		wanted->is_volatile || (wanted->reads_rows && current_dialect()->id != DIALECT_MYSQL8))
		return found;
	foreach_item (const char *, member, declared->members)
		appendStringInfo(members, "%s%s", member != declared->members.items ? "," : "", *member);
	return make(found->type, "sign($1)::integer * fkmysql.find_in_set($2, $3)", found,
				repeatable(call->scope, wanted),
				collated(as_string(string_literal(members->data)), call->strings.collation));
}

const Value *
build_ord(FunctionCall *call)
{
	return make(BIGINT_TYPE, call->function->pattern,
				as_bytes(make(call->strings, "fkmysql.left_of($1, 1)", argument(call, 0))));
}

const Value *
build_hex(FunctionCall *call)
{
	const Value *value = argument(call, 0);

	type_parameter_as(value, BOUND_BYTES);
	if (value->type.kind == KIND_DOUBLE && current_dialect()->id == DIALECT_MYSQL8)
		value = as_integer(value);
	if (value->type.kind == KIND_DOUBLE || value->type.kind == KIND_DECIMAL)
		value = make(BIGINT_TYPE, "fkmysql.rounded_bits($1)", as_decimal(value));
	return make(STRING_TYPE, call->function->pattern,
				is_number(value) ? as_bits(value) : as_bytes(value));
}

/* Returns whether the term is the string 'en_US', the locale that FORMAT has by default. */
bool
is_american_locale(const Term *term)
{
	return term->kind == TERM_LITERAL && term->span.first->kind == TOKEN_STRING &&
		   same_name(literal_value(term->span, (LexerMode){0})->constant, "en_US");
}

/* Builds FORMAT. A call that starts with a string literal holding % is PostgreSQL's format(). */
const Value *
build_format(FunctionCall *call)
{
	const Value *value = argument(call, 0);

	if (value->type.kind == KIND_STRING && value->constant != NULL &&
		strchr(value->constant, '%') != NULL)
		return resolve_postgres_call(call->scope, call->term, call->arguments);

	bool is_american =
		argument(call, 2) != NULL && is_american_locale(call->term->arguments.items[2]);

	if (list_length(call->arguments) != (is_american ? 3 : 2))
		refuse_feature("FORMAT with a locale other than en_US, or with no count of decimals", NULL);
	value = as_number(value);
	return make(STRING_TYPE,
				value->type.kind == KIND_DOUBLE ? "fkmysql.format_double($1, $2)"
												: "fkmysql.format_decimal($1, $2)",
				value->type.kind == KIND_DOUBLE ? as_double(value) : as_decimal(value),
				as_integer(argument(call, 1)));
}

static const Value *
integer_or(const FunctionCall *call, int position, int otherwise)
{
	return argument(call, position) != NULL ? as_integer(argument(call, position))
											: integer_literal(otherwise);
}

/*
 * Returns the flags for a REGEXP function. The collation says whether case counts, unless the
 * call's own flags do.
 */
static const Value *
regexp_flags(const FunctionCall *call, int position)
{
	const char *collation =
		call->strings.kind == KIND_STRING ? mysql_collation_name(call->strings.collation) : NULL;
	const Value *flags = string_literal(
		psprintf("%s%s", collation != NULL && strstr(collation, "_ci") != NULL ? "i" : "c",
				 current_dialect()->id == DIALECT_MARIADB ? "p" : ""));

	return argument(call, position) != NULL
			   ? make(STRING_TYPE, "$1 || $2", flags, argument(call, position))
			   : flags;
}

const Value *
build_regexp(FunctionCall *call)
{
	const char *name = call->function->names;
	const Value *subject = as_string(argument(call, 0));
	const Value *pattern = as_string(argument(call, 1));
	const Value *fourth = argument(call, 3);
	ValueType text = call->strings.kind == KIND_STRING ? call->strings : STRING_TYPE;

	if (strcmp(name, "REGEXP_LIKE") == 0)
		return make(BOOLEAN_TYPE, "fkmysql.regexp_is_like($1, $2, $3)", subject, pattern,
					regexp_flags(call, 2));
	if (strcmp(name, "REGEXP_INSTR") == 0)
		return make(result_type(call), "fkmysql.regexp_position($1, $2, $3, $4, $5, $6)", subject,
					pattern, regexp_flags(call, 5), integer_or(call, 2, 1), integer_or(call, 3, 1),
					integer_or(call, 4, 0));
	if (strcmp(name, "REGEXP_SUBSTR") == 0)
		return as_type(make(text, "fkmysql.regexp_part($1, $2, $3, $4, $5)", subject, pattern,
							regexp_flags(call, 4), integer_or(call, 2, 1), integer_or(call, 3, 1)),
					   call->strings);

	/* Only PostgreSQL's regexp_replace has flags in fourth place. */
	if (fourth != NULL && fourth->type.kind == KIND_STRING && fourth->constant != NULL &&
		isalpha((unsigned char) fourth->constant[0]))
		return resolve_postgres_call(call->scope, call->term, call->arguments);
	return as_type(make(text, "fkmysql.regexp_change($1, $2, $3, $4, $5, $6)", subject, pattern,
						regexp_flags(call, 5), integer_or(call, 3, 1), integer_or(call, 4, 0),
						as_string(argument(call, 2))),
				   call->strings);
}

/* Builds GET_FORMAT, whose first argument is a bare word. */
const Value *
build_get_format(FunctionCall *call)
{
	static const char *const formats[][4] = {
		{"usa", "%m.%d.%Y", "%h:%i:%s %p", "%Y-%m-%d %H.%i.%s"},
		{"jis", "%Y-%m-%d", "%H:%i:%s", "%Y-%m-%d %H:%i:%s"},
		{"iso", "%Y-%m-%d", "%H:%i:%s", "%Y-%m-%d %H:%i:%s"},
		{"eur", "%d.%m.%Y", "%H.%i.%s", "%Y-%m-%d %H.%i.%s"},
		{"internal", "%Y%m%d", "%H%i%s", "%Y%m%d%H%i%s"},
	};
	const Term *kind = call->term->arguments.items[0];
	const Token *word = kind->span.first;
	List *cases = NIL;
	int column = 3;

	if (word + 1 != kind->span.end ||
		!is_one_of(pnstrdup(word->text, word->length), "DATE TIME DATETIME TIMESTAMP"))
		raise_error(ERROR_SYNTAX,
					&(ErrorSubject){.name = term_text(kind, (LexerMode){0}), .value = "1"},
					"Expected DATE, TIME or DATETIME.");
	if (token_is_one_of(word, KW_DATE, KW_TIME))
		column = token_is(word, KW_DATE) ? 1 : 2;
	for (size_t i = 0; i < lengthof(formats); i++)
		cases = add_value(cases, clause("WHEN $1 THEN $2", string_literal(formats[i][0]),
										string_literal(formats[i][column])));

	Value *value = make(STRING_TYPE, "CASE fkmysql.lower_case($1) $2 END", argument(call, 1),
						joined((ValueType){0}, cases, " "));

	value->carried = InvalidOid;
	return value;
}
