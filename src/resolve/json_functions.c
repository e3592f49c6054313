/*
 * Resolves the JSON functions. JSON is text here: MariaDB keeps it as it was written, and MySQL in
 * one normal form.
 */
#include "resolve/internal.h"

#include "catalog/namespace.h"
#include "utils/json.h"
#include "utils/ruleutils.h"

#include "catalog/program.h"

/* Returns the type of JSON that is made of the values. MariaDB's has their collation, as text does.
 */
ValueType
json_type_from(List *values)
{
	ValueType type = json_type();
	List *texts = NIL;

	foreach_ptr (Value, value, values)
		if (value->type.kind == KIND_STRING)
			texts = add_value(texts, value);
	if (texts == NIL || !current_dialect()->json_is_text)
		return type;

	ValueType text = string_type_of(texts);

	type.collation = text.collation;
	type.derivation = text.derivation;
	return type;
}

const Value *
as_json_document(const Value *value)
{
	if (value->type.is_json || value->type.kind == KIND_NULL)
		return as_string(value);
	return make(json_type_from(VALUES(value)),
				current_dialect()->json_is_text ? "fkmysql.json_or_null($1$!)"
												: "fkmysql.json_normal($1, true)",
				as_string(value));
}

const Value *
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
	type_parameter_as(value, BOUND_WORDS);
	if (value->type.kind == KIND_NULL)
		return retyped(string_literal("null"), json_type());
	return make(json_type_from(VALUES(value)), "COALESCE($1, 'null')",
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

const Value *
build_json_extract(FunctionCall *call)
{
	Value *value = apply_pattern(call, call->function->pattern);

	value->type.is_extracted = current_dialect()->json_is_text;
	return value;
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
	return json_result(make(json_type_from(call->arguments),
							"fkmysql.json_object_of(ARRAY[$1]::text[])", listed(members)));
}

/* Builds JSON_SET and the functions like it. The row's pattern names the kind of change. */
const Value *
build_json_change(FunctionCall *call)
{
	List *pairs = NIL;

	require_pairs(call, 1);
	for (int i = 1; i < list_length(call->arguments); i++)
		pairs = add_value(pairs, (i % 2 == 1 ? as_string : as_json_value)(argument(call, i)));
	return json_result(make(result_type(call), "fkmysql.json_change($1, $2, ARRAY[$3])",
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

/* MariaDB searches under the document's collation. MySQL compares bytes, unless COLLATE is given.
 */
static Oid
search_collation(const Value *document, const Value *pattern)
{
	if (current_dialect()->json_is_text && document->type.kind == KIND_STRING)
		return string_type_of(VALUES(document)).collation;
	return pattern->type.derivation == DERIVED_BY_COLLATE && OidIsValid(pattern->type.collation) &&
				   !current_dialect()->json_is_text
			   ? pattern->type.collation
			   : collation_named("utf8mb4_bin");
}

const Value *
build_json_search(FunctionCall *call)
{
	bool is_mariadb = current_dialect()->json_is_text;
	const Value *pattern = argument(call, 2);
	const Value *escape = argument(call, 3);
	Oid collation = search_collation(argument(call, 0), pattern);
	List *paths = list_copy_tail(call->arguments, 4);

	if (escape != NULL && escape->type.kind != KIND_NULL)
		pattern = make(pattern->type,
					   is_mariadb ? "like_escape($1, COALESCE(NULLIF($2, ''), chr(92)))"
								  : "like_escape($1, COALESCE($2, chr(92)))",
					   pattern, as_string(escape));
	return make(result_type(call),
				"fkmysql.json_paths_to($1, $2, $3, $4::regcollation, ARRAY[$5]::text[], $6)",
				as_json_document(argument(call, 0)), argument(call, 1), pattern,
				string_literal(generate_collation_name(collation)),
				paths != NIL ? listed(paths) : string_literal("$"),
				words(is_mariadb ? "true" : "false"));
}

/* What the columns of a JSON_TABLE become. runtime/json_table.c explains the plan. */
typedef struct JsonRows
{
	Scope *scope;
	StringInfoData plan;
	List *outputs;
} JsonRows;

static void
add_to_plan(JsonRows *table, const char *key, const char *value)
{
	appendStringInfo(&table->plan, ", \"%s\": ", key);
	escape_json(&table->plan, value);
}

static void
add_fallback(JsonRows *table, const char *event, JsonFallback fallback)
{
	if (fallback.raises)
		add_to_plan(table, psprintf("error on %s", event), "");
	else if (fallback.value != NULL)
		add_to_plan(table, psprintf("default on %s", event), fallback.value);
}

static void
add_range(JsonRows *table, const ColumnType *type)
{
	const char *highest;
	const char *lowest;

	if (type->family == FAMILY_INTEGER)
	{
		uint64 most = PG_UINT64_MAX >> (64 - 8 * type->bytes + !type->is_unsigned);

		highest = psprintf(UINT64_FORMAT, most);
		lowest = psprintf("-" UINT64_FORMAT, most + 1);
	}
	else
	{
		char *nines = palloc0(type->length + 1);

		highest = psprintf("%se-%d", (char *) memset(nines, '9', type->length), type->scale);
		lowest = psprintf("-%s", highest);
		add_to_plan(table, "scale", psprintf("%d", type->scale));
	}
	add_to_plan(table, "lowest", type->is_unsigned ? "0" : lowest);
	add_to_plan(table, "highest", highest);
}

static void
add_type(JsonRows *table, const JsonColumn *column)
{
	const ColumnType *type = &column->type;

	switch (type->family)
	{
		case FAMILY_INTEGER:
		case FAMILY_DECIMAL:
			add_to_plan(table, "type", type->family == FAMILY_INTEGER ? "integer" : "decimal");
			add_range(table, type);
			return;
		case FAMILY_FLOAT:
		case FAMILY_DOUBLE:
			add_to_plan(table, "type", "double");
			return;
		case FAMILY_JSON:
			add_to_plan(table, "type", "json");
			return;
		case FAMILY_CHAR:
		case FAMILY_VARCHAR:
			add_to_plan(table, "length",
						psprintf("%d", type->length != NOT_GIVEN ? type->length : 1));
			break;
		case FAMILY_TEXT:
		case FAMILY_BLOB:
			add_to_plan(
				table, "bytes",
				psprintf("%d", type->bytes < 4 ? (1 << 8 * type->bytes) - 1 : PG_INT32_MAX));
			break;
		case FAMILY_DATE:
		case FAMILY_TIME:
		case FAMILY_DATETIME:
		case FAMILY_TIMESTAMP:
			break;
		default:
			refuse_feature(psprintf("the type %s in JSON_TABLE", type->name), NULL);
	}
	add_to_plan(table, "type", "string");
}

/* Returns the value of a column, from the text that the row's array has for it. */
static const Value *
cell_value(const JsonRows *table, const JsonColumn *column)
{
	const char *cell = psprintf("fkmysql_cells[%d]", list_length(table->outputs) + 1);

	if (column->kind == JSON_COLUMN_ORDINALITY)
		return make(integer_type(10, true), "$1::bigint", words(cell));
	if (column->type.family == FAMILY_JSON)
		return verbatim(json_type(), cell);

	Column *declared = variable_column(
		&(Declaration){.name = column->name, .type = column->type, .charset = column->charset},
		InvalidOid, false);
	const Value *text = verbatim(STRING_TYPE, cell);
	const Value *typed =
		clause("($1::$2)",
			   assigned_value(
				   column->type.family == FAMILY_CHAR ? make(STRING_TYPE, "rtrim($1)", text) : text,
				   declared),
			   words(format_type_with_typemod(declared->base_type, declared->typmod)));

	return variable_value_of(declared, print_form(&typed->form, table->scope->resolver->strict));
}

static void
add_json_column(JsonRows *table, const JsonColumn *column)
{
	static const char *const kinds[] = {[JSON_COLUMN_ROWS] = "rows",
										[JSON_COLUMN_ORDINALITY] = "ordinality",
										[JSON_COLUMN_EXISTS] = "exists",
										[JSON_COLUMN_VALUE] = "value"};

	check_stack_depth();
	appendStringInfo(&table->plan, "{\"kind\": \"%s\"", kinds[column->kind]);
	if (column->path != NULL)
		add_to_plan(table, "path", column->path);
	if (column->kind == JSON_COLUMN_ROWS)
	{
		appendStringInfoString(&table->plan, ", \"columns\": [");
		for (int i = 0; i < column->columns.count; i++)
		{
			appendStringInfoString(&table->plan, i > 0 ? ", " : "");
			add_json_column(table, column->columns.items[i]);
		}
		appendStringInfoString(&table->plan, "]}");
		return;
	}
	foreach_ptr (Output, other, table->outputs)
		if (same_name(other->name, column->name))
			raise_error(ERROR_DUPLICATE_COLUMN,
						&(ErrorSubject){.name = column->name, .column = column->name}, NULL);
	add_to_plan(table, "name", column->name);
	if (column->kind != JSON_COLUMN_ORDINALITY)
		add_type(table, column);
	add_fallback(table, "empty", column->on_empty);
	add_fallback(table, "error", column->on_error);
	appendStringInfoChar(&table->plan, '}');

	Output *output = palloc(sizeof(Output));
	Value *value = unconstify(Value *, cell_value(table, column));

	value->reads_rows = true;
	*output = (Output){.name = column->name, .value = value};
	table->outputs = lappend(table->outputs, output);
}

/* Resolves JSON_TABLE, whose document may read the tables before it. */
const Value *
resolve_json_table(Scope *scope, const Source *source)
{
	bool is_mariadb = current_dialect()->json_is_text;
	JsonRows table = {.scope = scope};

	require_1_2("JSON_TABLE");

	const Value *document = resolve(scope, source->term);

	initStringInfo(&table.plan);
	add_json_column(&table, source->json_rows);

	ResolvedQuery query = {
		.outputs = table.outputs,
		.before = words("SELECT "),
		.after = clause(" FROM fkmysql.json_rows($1, $2, $3) AS fkmysql_cells",
						is_mariadb ? as_string(document) : as_json_document(document),
						string_literal(table.plan.data), words(is_mariadb ? "true" : "false")),
		.scope = scope};

	return clause("LATERAL $1", add_derived_table(scope, &query, source->alias, (NameList){0}));
}
