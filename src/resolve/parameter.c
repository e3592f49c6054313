/*
 * Resolves parameters. To MySQL's rules, one is a constant whose value is not known yet.
 *
 * A parameter that has no type is a string, until its first use that asks for another type. That
 * changes the Value in place, so that resolving can go on, and translate_bound() then starts again.
 * So a use that fails to give a type costs only the choice of type, and never a wrong conversion.
 */
#include "resolve/internal.h"

#include "utils/lsyscache.h"

int
parameter_number(const Term *term)
{
	const Token *token = term->span.first;

	while (token_is(token, '('))
		token++;
	if (bound_values == NULL || token->parameter < 1 || token->parameter > bound_values->count)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_PARAMETER),
				errmsg("no value is bound to parameter %.*s", token->length, token->text));
	return token->parameter;
}

static Value *
value_of_parameter(int number)
{
	Oid declared = bound_values->types[number - 1];
	Oid type = OidIsValid(declared) ? type_of_value(declared) : TEXTOID;

	require_1_2("a parameter");
	if (get_typtype(type) == TYPTYPE_PSEUDO)
		refuse_feature(psprintf("a parameter of type %s", format_type_be(type)), NULL);

	Value *form = verbatim(BIGINT_TYPE, psprintf("fkmysql.parameter(%d, NULL::%s)", number,
												 format_type_with_typemod(type, -1)));

	form->has_parameter = true;

	Value *value = unconstify(Value *, postgres_value(form, type, -1, InvalidOid));

	if (value->type.kind == KIND_STRING && !value->type.is_json)
		value->type = STRING_TYPE;
	if (value->type.kind == KIND_DECIMAL)
		value->type.bound_scale = make(BIGINT_TYPE, "scale($1)", form);
	if (type == INTERVALOID)
		value->type = scaled_type(KIND_TIME, ANY_SCALE);
	value->type.derivation = DERIVED_FROM_LITERAL;
	value->type.is_postgres = false;
	value->untyped = OidIsValid(declared) ? NIL : list_make1_int(number);
	return value;
}

const Value *
parameter_value(const Term *term)
{
	return value_of_parameter(parameter_number(term));
}

/* Gives the value this type, if it is a parameter that has none. */
void
type_parameter(const Value *value, Oid type)
{
	if (value->untyped == NIL)
		return;

	Value *changed = unconstify(Value *, value);
	int first = linitial_int(value->untyped);
	ListCell *cell;

	foreach (cell, value->untyped)
		if (!OidIsValid(bound_values->types[lfirst_int(cell) - 1]))
			set_parameter_type(lfirst_int(cell), type);

	/* While the type stays text, this translation may be the last, so the form must stay too. */
	if (bound_values->types[first - 1] == TEXTOID)
		changed->untyped = NIL;
	else
		*changed = *value_of_parameter(first);
}

void
type_parameter_as(const Value *value, BoundType type)
{
	if (value->untyped != NIL)
		type_parameter(value, bound_type(type));
}

/* Returns the type for a parameter that is compared with the value, or is stored in its place. */
static Oid
type_like(const Value *value)
{
	switch (value->type.kind)
	{
		case KIND_BOOLEAN:
		case KIND_BIT:
			return bound_type(BOUND_INTEGER);
		case KIND_INTEGER:
		case KIND_DECIMAL:
			return bound_type(value->type.stored == NUMERICOID ? BOUND_DECIMAL : BOUND_INTEGER);
		case KIND_DOUBLE:
			return FLOAT8OID;
		case KIND_BYTES:
			return value->column != NULL || value->type.derivation != DERIVED_FROM_COLUMN
					   ? bound_type(BOUND_BYTES)
					   : TEXTOID;
		case KIND_DATE:
		case KIND_DATETIME:
			return bound_type(value->type.stored == TIMESTAMPTZOID ? BOUND_TIMESTAMP
																   : BOUND_DATETIME);
		case KIND_TIME:
			return bound_type(BOUND_TIME);
		case KIND_OTHER:
			return OidIsValid(value->type.stored) ? value->type.stored : TEXTOID;
		default:
			return value->raw != NULL && value->raw->type.stored == UUIDOID ? UUIDOID : TEXTOID;
	}
}

void
type_parameter_for(const Value *value, const Column *column)
{
	if (value->untyped != NIL)
		type_parameter(value, type_like(column_value(column, "", false)));
}

/* Returns the value that gives a type to the untyped ones, or NULL. An integer yields to a
 * fraction. */
static const Value *
typed_sibling(List *values)
{
	const Value *sibling = NULL;
	bool has_untyped = false;

	foreach_ptr (Value, value, bound_values != NULL ? values : NIL)
	{
		has_untyped |= value->untyped != NIL;

		/* A string that is made only of parameters may be one of the untyped, with COLLATE added.
		 */
		if (value->untyped != NIL || value->type.kind == KIND_NULL ||
			(value->type.kind == KIND_STRING && value->has_parameter && !value->reads_rows &&
			 !value->type.is_json))
			continue;
		if (sibling == NULL ||
			(sibling->type.kind == KIND_INTEGER &&
			 (value->type.kind == KIND_DECIMAL || value->type.kind == KIND_DOUBLE)))
			sibling = value;
	}
	return has_untyped ? sibling : NULL;
}

void
type_compared_parameters(List *values)
{
	const Value *sibling = typed_sibling(values);

	if (sibling == NULL)
		return;

	Oid type = is_mysql_json(sibling) ? bound_type(BOUND_WORDS) : type_like(sibling);

	foreach_ptr (Value, value, values)
		type_parameter(value, type);
}

/*
 * Types the parameters among the results of a choice or a UNION. There a parameter adds to the
 * result's type, so it may have a fraction beside an integer, and a time beside a date.
 */
void
type_united_parameters(List *values)
{
	const Value *sibling = typed_sibling(values);

	if (sibling == NULL)
		return;

	Oid type = type_like(sibling);

	if (is_number(sibling) && sibling->type.kind != KIND_DOUBLE)
		type = bound_type(BOUND_DECIMAL);
	else if (sibling->type.kind == KIND_DATE)
		type = bound_type(BOUND_DATE_TEXT);
	foreach_ptr (Value, value, values)
		type_parameter(value, type);
}

/* Lets the use of a choice give their type to its results, if those are all untyped. */
Value *
as_choice_among(Value *choice, List *results)
{
	foreach_ptr (Value, result, results)
		choice->untyped = list_concat(choice->untyped, result->untyped);
	return choice;
}

/* Returns what gives the value's scale, or NULL if it has as many decimals as it needs. */
const Value *
scale_of(const Value *value)
{
	return value->type.scale != ANY_SCALE ? integer_literal(value->type.scale)
										  : value->type.bound_scale;
}
