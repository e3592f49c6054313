/* Resolves UNION, INTERSECT and EXCEPT. */
#include "resolve/internal.h"

static const Value *
output_at(const ResolvedQuery *query, int position)
{
	return ((const Output *) list_nth(query->outputs, position))->value;
}

/* Returns the outputs of the whole set operation, which have the first branch's names. */
static List *
common_outputs(const ResolvedQuery *first, List *queries, bool may_grow)
{
	List *outputs = NIL;

	foreach_ptr (Output, named, first->outputs)
	{
		Output *output = palloc(sizeof(Output));
		List *values = NIL;

		foreach_ptr (ResolvedQuery, query, queries)
			values = add_value(values, output_at(query, list_length(outputs)));

		ValueType type = common_type(values);

		if (may_grow && (type.kind == KIND_INTEGER || type.kind == KIND_BOOLEAN))
			type = integer_type(SAFE_DIGITS + 1, type.is_unsigned);
		if (type.kind == KIND_STRING && type.derivation == DERIVED_BY_CONFLICT)
			raise_error(ERROR_MIXED_COLLATIONS, &(ErrorSubject){0}, NULL);

		Value *value = as_choice_among(verbatim(type, ""), values);

		value->type.is_unrounded = false;
		value->reads_rows = true;
		*output = (Output){output_name(first->scope, named), NULL, value};
		outputs = lappend(outputs, output);
	}
	return outputs;
}

static const Value *
converted(const Value *value, ValueType type)
{
	if (type.kind == KIND_INTEGER && value->type.kind != KIND_INTEGER)
		value = as_integer(value);
	value = as_type(value, type);
	type.is_unrounded =
		type.kind == KIND_DECIMAL && (value->type.is_unrounded || value->type.scale != type.scale);

	/* A recursive query's columns must match in every way, and varchar(9) is not text. */
	return type.stored == TEXTOID || type.stored == NUMERICOID || type.kind == KIND_DATETIME
			   ? make(type, "$1::$2", value, words(format_type_with_typemod(type.stored, -1)))
			   : retyped(value, type);
}

static const Value *
branch_form(ResolvedQuery *query, List *outputs)
{
	for (int i = 0; i < list_length(outputs); i++)
	{
		Output *output = list_nth(query->outputs, i);

		output->value = converted(output->value, ((Output *) list_nth(outputs, i))->value->type);
	}
	return query_form(query, FOR_QUERY);
}

static const char *
branch_pattern(const Branch *branch)
{
	if (branch->operation == KW_NONE)
		return "($1)";
	return psprintf("%s%s ($1)", keyword_text(branch->operation), branch->all ? " ALL" : "");
}

/* Returns whether there are several branches from this one on, all joined by one kind of UNION. */
static bool
starts_uniform_unions(const Select *select, int start)
{
	for (int i = start; i < select->branches.count; i++)
		if (select->branches.items[i].operation != KW_UNION ||
			select->branches.items[i].all != select->branches.items[start].all)
			return false;
	return start + 1 < select->branches.count;
}

/*
 * Returns the form of a set operation, and sets *outputs. For a query that may read itself, they
 * are set as soon as the first branch is resolved. If it does read itself, the branches before the
 * first that does so decide their types.
 */
const Value *
resolve_branches(Scope *scope, const Select *select, List **outputs, const Recursion *recursion)
{
	List *forms = NIL;
	ResolvedQuery *first = plain_query(resolve_query(scope, select->branches.items[0].select));
	List *queries = list_make1(first);
	int anchors = 1;
	int recursive = 0;

	for (int i = 1; i < select->branches.count; i++)
	{
		if (recursion != NULL && recursive == 0)
			*outputs = common_outputs(first, queries, true);
		if (recursion != NULL)
			*recursion->was_read = false;

		ResolvedQuery *query = plain_query(resolve_query(scope, select->branches.items[i].select));

		if (list_length(query->outputs) != list_length(first->outputs))
			raise_error(ERROR_UNION_COLUMNS, &(ErrorSubject){0}, NULL);
		queries = lappend(queries, query);
		recursive += recursion != NULL && *recursion->was_read;
		anchors += recursive == 0;
	}
	if (recursive == 0)
		*outputs = common_outputs(first, queries, false);

	/* PostgreSQL lets a query read itself once, so several branches read a copy of that. */
	bool shares = recursion != NULL && anchors + recursive == select->branches.count &&
				  starts_uniform_unions(select, anchors);

	foreach_item (Branch, branch, select->branches)
	{
		int position = list_length(forms);

		forms =
			add_value(forms, clause(shares && position == anchors ? "($1)" : branch_pattern(branch),
									branch_form(list_nth(queries, position), *outputs)));
	}
	if (shares)
	{
		const Value *steps =
			clause("WITH $1 AS (SELECT * FROM $1) $2", identifier(recursion->sql_name),
				   joined((ValueType){0}, list_copy_tail(forms, anchors), " "));

		forms = add_value(list_truncate(forms, anchors),
						  clause(branch_pattern(&select->branches.items[anchors]), steps));
	}
	return joined((ValueType){0}, forms, " ");
}
