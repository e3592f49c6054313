/* Hands expressions and queries to the resolver, and prints what it makes of them. */
#include "translate/common/common.h"

#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "catalog/extension.h"
#include "catalog/loading.h"
#include "catalog/members.h"
#include "catalog/program.h"
#include "catalog/running_statement.h"
#include "dialect/settings.h"
#include "load_protocol.h"

/* Returns whether sql_mode itself names a strict mode. */
bool
sql_mode_is_named_strict(void)
{
	return sql_mode_has(setting_sql_mode, "STRICT_TRANS_TABLES") ||
		   sql_mode_has(setting_sql_mode, "STRICT_ALL_TABLES") ||
		   sql_mode_has(setting_sql_mode, "TRADITIONAL");
}

/*
 * Returns whether strict mode applies. An empty sql_mode is this extension's default, and stands
 * for the servers' own strict default. In a load or a program only a named mode counts: a script
 * may have set the mode, and a program's was made explicit when it was created.
 */
bool
sql_mode_is_strict(void)
{
	return sql_mode_is_named_strict() || (!in_load() && !running_statement.is_resolving_program);
}

static bool
is_strict(const Statement *statement)
{
	bool writes = statement->kind == STATEMENT_INSERT || statement->kind == STATEMENT_UPDATE ||
				  statement->kind == STATEMENT_CREATE_TABLE ||
				  (statement->kind == STATEMENT_DELETE && current_dialect()->id != DIALECT_MARIADB);

	return writes && !statement_ignores_errors(statement) && sql_mode_is_strict();
}

Scope *
statement_scope(const Translation *translation)
{
	Resolver *resolver = palloc(sizeof(Resolver));

	*resolver = (Resolver){.statement = translation->statement,
						   .will_run = translation->will_run,
						   .strict = is_strict(translation->statement)};
	return new_scope(resolver, translation->outer);
}

char *
sql_of(const Scope *scope, const Value *value)
{
	return print_form(&value->form, scope->resolver->strict);
}

/* Returns the SQL for a term, converted to a type that a variable can hold. */
char *
variable_sql(const Translation *translation, const Term *term)
{
	Scope *scope = statement_scope(translation);

	return sql_of(scope, variable_form(resolve(scope, term)));
}

char *
mysql_text_of(const Translation *translation, const Term *term)
{
	return term_text(term, translation->statement->mode);
}

/*
 * Returns whether a term may be a default that reads its row. Its text is in no catalog that the
 * loader's search for harmful definitions could judge, so it may call only MySQL's own functions.
 */
static bool
is_fit_for_row_default(const Term *term)
{
	if (term == NULL)
		return true;
	check_stack_depth();
	if (term->select != NULL || term->kind == TERM_VARIABLE || term->kind == TERM_DEFAULT ||
		term->kind == TERM_POSTGRES_CAST || term->kind == TERM_POSTGRES_OPERATOR)
		return false;
	if (term->kind == TERM_CALL && (!calls_builtin(term) || term->window != NULL ||
									term->filter != NULL || term->order.count > 0))
		return false;
	foreach_item (Term *, argument, term->arguments)
		if (!is_fit_for_row_default(*argument))
			return false;
	return true;
}

/* Returns the column's default if that reads other columns of its row, or else NULL. */
const Term *
row_default_of(const Column *column)
{
	const char *text = column->facts.default_text;

	if (text == NULL || !column->has_default || column->generated)
		return NULL;

	/* PostgreSQL's own DDL may have changed the default, and left the fact. */
	const Node *stub = strip_implicit_coercions(column_expression(column));

	if (stub == NULL || !IsA(stub, FuncExpr) ||
		strcmp(get_func_name(((const FuncExpr *) stub)->funcid), ROW_DEFAULT_FUNCTION) != 0)
		return NULL;

	const Statement *statement = parse_own_text(psprintf("DO %s", text));
	const Term *term = statement != NULL ? as_do(statement)->expressions.items[0] : NULL;

	/* These get their values only after the default is computed. */
	foreach_ptr (Term, named, columns_in_term(term))
	{
		const Column *read = find_mysql_column(column->table, named->name);

		if (read != NULL && (read->generated || read->identity || read->facts.auto_increment))
			return NULL;
	}
	return is_fit_for_row_default(term) ? term : NULL;
}

/* Resolves a default that reads its row, or raises an error if the term may not be one. */
const Value *
resolve_row_default(Scope *scope, const Term *term)
{
	const Value *value = is_fit_for_row_default(term) ? resolve(scope, term) : NULL;

	if (value == NULL || value->is_volatile)
		refuse_feature("a default that reads another column, and is random or is not plain MySQL",
					   NULL);
	return value;
}

/*
 * Returns a column's default as an expression, for places where PostgreSQL does not take DEFAULT.
 */
const Value *
default_of(const Column *column)
{
	const char *sql = "NULL";

	if (column->identity)
		sql =
			psprintf("nextval(%s)", quote_literal_cstr(qualified_name_of(column_sequence(column))));
	else if (column->has_default && !column->generated && !column->facts.auto_increment)
		sql = column_expression_sql(column);
	return verbatim(plain_type(KIND_OTHER),
					psprintf("(%s)::%s", sql, column_base_type_sql(column)));
}

/*
 * Returns whether a literal has more decimals of a second than the column keeps. PostgreSQL would
 * never cut them, and would round a half down before the year 2000.
 */
static bool
has_excess_fraction(const char *literal, const ColumnType *type)
{
	bool has_seconds = type->family == FAMILY_TIME || type->family == FAMILY_DATETIME ||
					   type->family == FAMILY_TIMESTAMP;
	const char *point = has_seconds ? strchr(literal, '.') : NULL;
	int digits = point != NULL ? (int) strspn(point + 1, "0123456789") : 0;

	/* Only PostgreSQL reads the offset of a time zone, which may follow in a TIMESTAMP. */
	return digits > Max(type->length, 0) &&
		   (type->family != FAMILY_TIMESTAMP || point[digits + 1] == '\'');
}

/*
 * Returns the term converted for storing in the column, or NULL for DEFAULT. A literal is left for
 * PostgreSQL to give a type, unless is_typed asks for the column's.
 */
const Value *
value_for_column(Scope *scope, const Column *column, const Term *term, bool is_typed)
{
	if (term->kind == TERM_DEFAULT && term->name == NULL)
		return NULL;

	bool is_zero_date = false;
	bool maps_zero_dates = program_zero_dates() != ZERO_DATES_REFUSED ||
						   (running_statement.is_resolving_program && in_load());
	const char *literal = literal_for_column(scope->resolver->statement->mode, column, term,
											 maps_zero_dates ? &is_zero_date : NULL);

	if (is_zero_date)
		return assigned_value(mapped_zero_date(), column);
	if (literal == NULL || has_excess_fraction(literal, &column->type))
		return assigned_value(resolve(scope, term), column);
	return verbatim(plain_type(KIND_OTHER),
					is_typed ? psprintf("%s::%s", literal, column_base_type_sql(column)) : literal);
}

/*
 * Returns SQL for a string as the column will have tidied it. Nothing but trailing spaces is
 * ever cut off.
 */
static const char *
tidied_sql(const Column *column, const char *sql)
{
	TypeFamily family = column->type.family;

	if (column->generated || column->facts.type == NULL)
		return sql;
	if (family == FAMILY_BINARY && column->base_type == BYTEAOID)
		return psprintf("overlay(decode(repeat('00', %d), 'hex') PLACING %s FROM 1)",
						column->type.length, sql);
	if (!is_string_type(column->base_type))
		return sql;
	if (family == FAMILY_CHAR)
		return psprintf("rtrim(%s)::%s", sql, column_base_type_sql(column));
	if (family == FAMILY_VARCHAR && column->typmod >= 0)
		return psprintf("pg_catalog.\"varchar\"(%s, %d, false)", sql, column->typmod);

	/* The way through cstring sheds the explicit collation, which could clash with another. */
	if (is_enumerated(column) && has_exact_collations())
		return psprintf("textin(textout(%s))::%s",
						print_form(&as_members(verbatim(STRING_TYPE, sql), column)->form, false),
						column_base_type_sql(column));
	return sql;
}

/* Returns the value of SQL that has the column's type, read as if it had been stored there. */
const Value *
as_if_stored(const Column *column, const char *sql)
{
	bool is_rounded =
		column->typmod >= 0 && !is_string_type(column->base_type) && column->base_type != BITOID;
	Value *value = unconstify(
		Value *, column_value(column,
							  is_rounded ? psprintf("%s::%s", sql,
													format_type_with_typemod(column->base_type,
																			 column->typmod))
										 : tidied_sql(column, sql),
							  false));

	value->carried = OidIsValid(value->carried) ? UNSURE_COLLATION : InvalidOid;
	value->not_null = false;
	return value;
}
