/* Builds values and their types. */
#include "resolve/internal.h"

#include "catalog/pg_collation.h"
#include "utils/builtins.h"

#include "catalog/collation.h"
#include "dialect/settings.h"

static Value *
new_value(ValueType type, FormKind kind, const char *text, bool is_operand)
{
	Value *value = palloc(sizeof(Value));
	bool is_clause = type.kind == KIND_CLAUSE;

	*value = (Value){.form = {.kind = kind,
							  .text = text,
							  .is_operand = is_operand || is_clause,
							  .is_clause = is_clause,
							  .size = strlen(text)},
					 .type = type};
	return value;
}

/*
 * Adds a part to a value's form. PostgreSQL gives a string the one collation that its arguments
 * have, besides its default.
 */
static void
add_part(Value *value, const Value *part, bool passes_collation)
{
	value->form.parts = lappend(value->form.parts, unconstify(Form *, &part->form));
	value->form.size += part->form.size + strlen("(, )");
	value->reads_rows |= part->reads_rows;
	value->is_volatile |= part->is_volatile;
	value->has_parameter |= part->has_parameter;
	value->is_never_planned |= part->is_never_planned;
	if (passes_collation && OidIsValid(part->carried) && part->carried != DEFAULT_COLLATION_OID)
		value->carried = !OidIsValid(value->carried) || value->carried == part->carried
							 ? part->carried
							 : UNSURE_COLLATION;
}

Value *
make_value(ValueType type, const char *pattern, const Value *const *parts)
{
	Value *value = new_value(type, FORM_PATTERN, pattern, pattern_is_operand(pattern));

	for (; *parts != NULL; parts++)
		add_part(value, *parts, type.stored == TEXTOID);
	return value;
}

/* Returns a value whose form is the given SQL, which must be one operand. */
Value *
verbatim(ValueType type, const char *sql)
{
	return new_value(type, FORM_TEXT, sql, true);
}

/* Returns SQL text as a piece of a query, which has no type. */
Value *
words(const char *sql)
{
	return verbatim((ValueType){0}, sql);
}

Value *
identifier(const char *name)
{
	return words(quote_identifier(name));
}

Value *
joined(ValueType type, List *values, const char *separator)
{
	Value *value = new_value(type, FORM_LIST, separator, false);

	foreach_ptr (Value, part, values)
		add_part(value, part, type.stored == TEXTOID || type.kind == KIND_CLAUSE);
	return value;
}

Value *
listed(List *values)
{
	return joined((ValueType){0}, values, ", ");
}

/*
 * Returns a copy of the value with the same form and another type. It no longer stands for a
 * column.
 */
Value *
retyped(const Value *value, ValueType type)
{
	Value *copy = palloc(sizeof(Value));

	*copy = *value;
	copy->type = type;
	copy->column = NULL;
	copy->raw = NULL;
	copy->number = NULL;
	copy->untyped = NIL;
	return copy;
}

/* Returns a collation in the form that fkmysql.collations chooses. */
Oid
collation_named(const char *name)
{
	Oid exact = setting_collations == COLLATIONS_EXACT ? exact_collation_named(name) : InvalidOid;

	return OidIsValid(exact) ? exact : usual_collation_named(name);
}

/* Returns the usual type of a kind. A string is in the connection's collation, as a literal is. */
ValueType
plain_type(Kind kind)
{
	static const Oid stored[] = {
		[KIND_NULL] = UNKNOWNOID,    [KIND_BOOLEAN] = BOOLOID,       [KIND_INTEGER] = INT8OID,
		[KIND_DECIMAL] = NUMERICOID, [KIND_DOUBLE] = FLOAT8OID,      [KIND_BIT] = BITOID,
		[KIND_STRING] = TEXTOID,     [KIND_BYTES] = BYTEAOID,        [KIND_DATE] = DATEOID,
		[KIND_TIME] = INTERVALOID,   [KIND_DATETIME] = TIMESTAMPOID, [KIND_OTHER] = InvalidOid};

	return (ValueType){.kind = kind,
					   .stored = stored[kind],
					   .scale = kind == KIND_DOUBLE ? ANY_SCALE : 0,
					   .digits = kind == KIND_BOOLEAN ? 1 : SAFE_DIGITS + 1,
					   .collation = kind == KIND_STRING
										? collation_named(current_dialect()->utf8mb4_collation)
										: InvalidOid,
					   .derivation = DERIVED_FROM_LITERAL};
}

ValueType
scaled_type(Kind kind, int scale)
{
	ValueType type = plain_type(kind);

	type.scale = scale;
	return type;
}

/*
 * Returns an integer type. An unsigned one that may pass a bigint's range is stored as a numeric.
 */
ValueType
integer_type(int digits, bool is_unsigned)
{
	ValueType type = BIGINT_TYPE;

	type.digits = Min(digits, ALL_DIGITS);
	type.is_unsigned = is_unsigned;
	type.stored = is_unsigned && digits > SAFE_DIGITS ? NUMERICOID : INT8OID;
	return type;
}

ValueType
temporal_text_type(void)
{
	ValueType type = STRING_TYPE;

	type.holds_date = true;
	type.derivation = DERIVED_FROM_NUMBER;
	return type;
}

ValueType
json_type(void)
{
	ValueType type = STRING_TYPE;

	type.is_json = true;
	type.collation =
		current_dialect()->json_is_text ? type.collation : collation_named("utf8mb4_bin");
	return type;
}

List *
values_of(const Value *const *values)
{
	List *list = NIL;

	for (; *values != NULL; values++)
		list = add_value(list, *values);
	return list;
}
