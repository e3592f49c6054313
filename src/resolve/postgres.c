/*
 * Resolves PostgreSQL's own functions, casts and operators in MySQL text.
 *
 * PostgreSQL is asked for each one's type, by analyzing it with a typed NULL for each operand.
 */
#include "resolve/internal.h"

#include "catalog/namespace.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "optimizer/optimizer.h"
#include "parser/analyze.h"
#include "parser/parse_type.h"
#include "parser/parser.h"
#include "utils/lsyscache.h"

#include "catalog/running_statement.h"

/*
 * Returns the value as an operand for PostgreSQL's own code. A string literal stays untyped, so
 * that PostgreSQL can choose its type.
 */
static const Value *
operand_of(const Value *value)
{
	if (value->raw != NULL)
		return value->raw;
	if (value->type.is_hex)
		return as_bytes(value);
	if (value->type.is_json && value->type.stored == TEXTOID)
		return postgres_value(make(BIGINT_TYPE, "$1::jsonb", value), JSONBOID, -1, InvalidOid);
	return rounded(value);
}

static const Value *
stand_in_for(const Value *operand)
{
	return operand->constant != NULL || operand->type.kind == KIND_NULL ||
				   operand->type.kind == KIND_CLAUSE
			   ? operand
			   : typed_null(operand->type);
}

static Query *
analyze(const char *pattern, const Value *stand_in)
{
	const RawStmt *raw = linitial(
		raw_parser(print_form(&clause(pattern, stand_in)->form, false), RAW_PARSE_DEFAULT));

	return parse_sub_analyze(raw->stmt, make_parsestate(NULL), NULL, false, true);
}

static const Value *
with_type_of(Value *form, const Value *stand_in, List *operands)
{
	Node *result =
		(Node *) linitial_node(TargetEntry, analyze("SELECT $1", stand_in)->targetList)->expr;
	ValueType strings = string_type_of(operands);

	form->is_volatile |= contain_volatile_functions(result);
	form->reads_rows = true;

	Value *value = unconstify(
		Value *, postgres_value(form, exprType(result), exprTypmod(result), exprCollation(result)));

	if (value->type.stored == TEXTOID && value->raw == NULL)
	{
		value->carried = listed(operands)->carried;
		value->type = strings.kind == KIND_STRING ? strings : STRING_TYPE;
	}
	return value;
}

static void
prepare_operands(List *values, List **operands, List **stand_ins)
{
	foreach_ptr (Value, value, values)
	{
		*operands = add_value(*operands, operand_of(value));
		*stand_ins = add_value(*stand_ins, stand_in_for(llast(*operands)));
	}
}

/* Returns a pattern of one or two operands as a value, with the type that PostgreSQL gives it. */
const Value *
postgres_expression(const char *pattern, List *values)
{
	List *operands = NIL;
	List *stand_ins = NIL;

	prepare_operands(values, &operands, &stand_ins);
	return with_type_of(make(BIGINT_TYPE, pattern, linitial(operands), llast(operands)),
						make(BIGINT_TYPE, pattern, linitial(stand_ins), llast(stand_ins)),
						operands);
}

static const Value *
postgres_string(const Token *token, LexerMode mode)
{
	StringInfo text = makeStringInfo();

	append_postgres_string(text, token, mode);
	if (text->data[0] == '\'')
		return literal_value((Span){token, token + 1}, (LexerMode){.no_backslash_escapes = true});

	const RawStmt *raw = linitial(raw_parser(psprintf("SELECT %s", text->data), RAW_PARSE_DEFAULT));
	const ResTarget *target = linitial(castNode(SelectStmt, raw->stmt)->targetList);

	return string_literal(strVal(&castNode(A_Const, target->val)->val));
}

const Value *
resolve_postgres_cast(Scope *scope, const Term *term)
{
	const Term *operand = term->arguments.items[0];
	LexerMode mode = scope->resolver->statement->mode;
	const Value *value =
		operand->kind == TERM_LITERAL && is_postgres_string(operand->span.first, mode)
			? postgres_string(operand->span.first, mode)
			: resolve(scope, operand);

	require_type_fit_for_program(term->name);

	/* This is how psycopg2 writes a DATETIME, whose decimals MySQL takes from its text. */
	if (mode.from_driver && strcmp(term->name, "timestamp") == 0 &&
		temporal_literal(value, KIND_DATETIME) != NULL &&
		strspn(value->constant, "0123456789") == strlen("YYYY"))
		return as_datetime(value);
	if (value->untyped != NIL)
		type_parameter(value, typenameTypeId(NULL, parse_type_name(term->name)));
	return postgres_expression("$1::$2", VALUES(value, words(term->name)));
}

static List *
name_of(const Term *call)
{
	String *name = makeString(fold_name(call->name));

	return call->table.name != NULL
			   ? list_make2(makeString(postgres_table_name(call->table.name)), name)
			   : list_make1(name);
}

static FuncCandidateList
candidates_for(const Term *call)
{
	return FuncnameGetCandidates(name_of(call), -1, NIL, false, false, false, true);
}

bool
postgres_has_function(const Term *term)
{
	return candidates_for(term) != NULL;
}

/* Returns whether the call names one of PostgreSQL's own functions, and not an added one. */
bool
is_in_pg_catalog(const Term *term)
{
	FuncCandidateList found = candidates_for(term);

	return found != NULL && OidIsValid(found->oid) &&
		   get_func_namespace(found->oid) == PG_CATALOG_NAMESPACE;
}

bool
is_postgres_aggregate(const Term *term)
{
	for (FuncCandidateList found = candidates_for(term); found != NULL; found = found->next)
		if (OidIsValid(found->oid) && get_func_prokind(found->oid) == PROKIND_AGGREGATE)
			return true;
	return false;
}

static const Value *
name_form(const Term *call)
{
	refuse_procedure_as_function((TableName){call->table.name, call->name});
	for (FuncCandidateList found = running_statement.is_resolving_program ? candidates_for(call)
																		  : NULL;
		 found != NULL; found = found->next)
		require_function_fit_for_program(found->oid);
	return words(NameListToQuotedString(name_of(call)));
}

/* Gives the parameters that have no type yet the types that PostgreSQL would give them. */
static void
type_arguments(const Term *call, List *arguments)
{
	List *stand_ins = NIL;
	bool has_untyped = false;

	foreach_ptr (Value, value, arguments)
		has_untyped |= value->untyped != NIL;
	if (!has_untyped || call->window != NULL)
		return;
	foreach_ptr (Value, value, arguments)
		stand_ins = add_value(stand_ins, value->untyped != NIL ? null_value()
															   : stand_in_for(operand_of(value)));

	const Query *query = analyze("SELECT $1", clause("$1($2)", name_form(call), listed(stand_ins)));
	const FuncExpr *function = (FuncExpr *) linitial_node(TargetEntry, query->targetList)->expr;

	if (!IsA(function, FuncExpr) || function->funcvariadic)
		return;
	for (int i = 0; i < Min(list_length(arguments), list_length(function->args)); i++)
		if (exprType(list_nth(function->args, i)) != UNKNOWNOID)
			type_parameter(list_nth(arguments, i), exprType(list_nth(function->args, i)));
}

const Value *
resolve_postgres_call(Scope *scope, const Term *term, List *arguments)
{
	List *operands = NIL;
	List *stand_ins = NIL;
	bool is_grouped = scope->is_grouped;

	type_arguments(term, arguments);
	prepare_operands(arguments, &operands, &stand_ins);
	scope->is_grouped &= term->window != NULL;

	const Value *order = order_clause(scope, term->order);

	scope->is_grouped = is_grouped;
	return with_type_of(make(BIGINT_TYPE, term->distinct ? "$1(DISTINCT $2$3)$4" : "$1($2$3)$4",
							 name_form(term), listed(operands), order, call_suffix(scope, term)),
						clause(term->window != NULL ? "$1($2) OVER ()" : "$1($2)", name_form(term),
							   listed(stand_ins)),
						operands);
}

/* Resolves a function in FROM, and sets its outputs, whose values have types but no SQL. */
const Value *
resolve_postgres_table(Scope *scope, const Term *term, List **outputs)
{
	List *operands = NIL;
	List *stand_ins = NIL;

	prepare_operands(resolve_arguments(scope, term), &operands, &stand_ins);
	foreach_ptr (TargetEntry, entry,
				 analyze("SELECT * FROM $1", clause("$1($2)", name_form(term), listed(stand_ins)))
					 ->targetList)
	{
		Output *output = palloc(sizeof(Output));
		Node *column = (Node *) entry->expr;
		const Value *value =
			postgres_value(words(""), exprType(column), exprTypmod(column), exprCollation(column));

		*output =
			(Output){.name = entry->resname, .value = value->raw != NULL ? value->raw : value};
		*outputs = lappend(*outputs, output);
	}
	return clause("$1($2)", name_form(term), listed(operands));
}
