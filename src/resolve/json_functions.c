/*
 * Resolves the JSON functions. JSON is text here: MariaDB keeps it as it was written, and MySQL in
 * one normal form.
 */
#include "resolve/internal.h"

const Value *
as_json_document(const Value *value)
{
	if (value->type.is_json || value->type.kind == KIND_NULL)
		return as_string(value);
	return make(json_type(),
				current_dialect()->json_is_text ? "fkmysql.json_or_null($1$!)"
												: "fkmysql.json_normal($1, true)",
				as_string(value));
}

static const Value *
json_scalar(const Value *value)
{
	ValueType type = value->type;
	bool is_text = current_dialect()->json_is_text;

	if (type.kind == KIND_BOOLEAN)
		return make(STRING_TYPE, "$1::text", value);
	if ((type.kind == KIND_BYTES || type.kind == KIND_BIT) && !is_text)
		refuse_feature("a binary string in JSON", NULL);
	if (is_number(value) && type.kind != KIND_BIT)
		type.declared = NULL;
	else if (type.kind != KIND_DATE && is_temporal(value) && !is_text)
		type.scale = MAX_FRACTION_DIGITS;

	const Value *text = as_string(retyped(value, type));

	if (type.kind == KIND_DOUBLE && !is_text)
		return make(STRING_TYPE, "regexp_replace($1, $2, $3)", text, string_literal("^-?[0-9]+$"),
					string_literal("\\&.0"));
	return is_number(value) && type.kind != KIND_BIT
			   ? text
			   : make(STRING_TYPE, "fkmysql.json_quote($1)", text);
}

/* Returns the value as JSON text. SQL's NULL becomes JSON's null. */
const Value *
as_json_value(const Value *value)
{
	if (value->type.kind == KIND_NULL)
		return retyped(string_literal("null"), json_type());
	return make(json_type(), "COALESCE($1, 'null')",
				value->type.is_json ? as_string(value) : json_scalar(value));
}

const Value *
json_result(const Value *value)
{
	return current_dialect()->json_is_text
			   ? value
			   : make(value->type, "fkmysql.json_normal($1, false)", value);
}

const Value *
json_member(const Value *key, const Value *value)
{
	return make(STRING_TYPE, "fkmysql.json_key($1) || ': ' || $2", as_string(key),
				as_json_value(value));
}

const Value *
build_json(FunctionCall *call)
{
	return json_result(apply_pattern(call, call->function->pattern));
}

static void
require_pairs(const FunctionCall *call, int first)
{
	if ((list_length(call->arguments) - first) % 2 != 0)
		raise_error(ERROR_ARGUMENT_COUNT, &(ErrorSubject){.name = call->term->name}, NULL);
}

const Value *
build_json_object(FunctionCall *call)
{
	List *members = NIL;

	require_pairs(call, 0);
	for (int i = 0; i < list_length(call->arguments); i += 2)
		members = add_value(members, json_member(argument(call, i), argument(call, i + 1)));
	return json_result(
		make(json_type(), "fkmysql.json_object_of(ARRAY[$1]::text[])", listed(members)));
}

/* Builds JSON_SET and the functions like it. The row's pattern names the kind of change. */
const Value *
build_json_change(FunctionCall *call)
{
	List *pairs = NIL;

	require_pairs(call, 1);
	for (int i = 1; i < list_length(call->arguments); i++)
		pairs = add_value(pairs, (i % 2 == 1 ? as_string : as_json_value)(argument(call, i)));
	return json_result(make(json_type(), "fkmysql.json_change($1, $2, ARRAY[$3])",
							argument(call, 0), string_literal(call->function->pattern),
							listed(pairs)));
}

/* Builds a JSON function that returns a plain string, which has JSON's collation. */
const Value *
build_json_text(FunctionCall *call)
{
	Value *value = apply_pattern(call, call->function->pattern);

	value->type.collation = is_one_of(call->function->names, "JSON_QUOTE JSON_UNQUOTE")
								? collation_named("utf8mb4_bin")
								: json_type().collation;
	if (current_dialect()->json_is_text && strcmp(call->function->names, "JSON_VALUE") == 0)
		value->type = string_type_of(VALUES(argument(call, 0)));
	return value;
}

const Value *
build_member_of(FunctionCall *call)
{
	const Value *value = argument(call, 0);

	return make(BOOLEAN_TYPE, "fkmysql.json_overlaps('[' || $1 || ']', $2)",
				value->type.is_json || value->type.kind == KIND_NULL ? as_string(value)
																	 : json_scalar(value),
				argument(call, 1));
}
