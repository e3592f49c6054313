/* Writes a column's line in SHOW CREATE TABLE. */
#include "show/show.h"

#include "catalog/pg_type.h"
#include "commands/comment.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "catalog/collation.h"
#include "catalog/exact_text.h"
#include "catalog/names.h"
#include "dialect/settings.h"

const char *
shown_collation(const char *collation)
{
	if (current_dialect()->says_utf8mb3 || strncmp(collation, "utf8mb3", strlen("utf8mb3")) != 0)
		return collation;
	return psprintf("utf8%s", collation + strlen("utf8mb3"));
}

char *
shown_type(const Column *column)
{
	static const int widths[][2] = {
		[1] = {4, 3}, [2] = {6, 5}, [3] = {9, 8}, [4] = {11, 10}, [8] = {20, 20}};
	ColumnType type = column->type;
	bool hides_width = current_dialect()->hides_integer_width && !type.zerofill;

	if (type.family == FAMILY_INTEGER && hides_width && !(type.bytes == 1 && type.length == 1))
		type.length = NOT_GIVEN;
	else if (type.family == FAMILY_INTEGER && type.length == NOT_GIVEN)
		type.length = widths[type.bytes][type.is_unsigned];
	else if (type.family == FAMILY_YEAR)
		type.length = hides_width ? NOT_GIVEN : 4;
	return column->base_type == BOOLOID && type.cast == CAST_NONE ? "tinyint(1)"
																  : column_type_text(&type);
}

static void
append_collation(StringInfo out, const Column *column, const char *table_collation)
{
	const char *collation = column_collation_name(column);

	if (collation == NULL)
		return;

	bool differs = table_collation == NULL || strcmp(collation, table_collation) != 0;

	if (differs)
		appendStringInfo(out, " CHARACTER SET %s", shown_collation(charset_of(collation)));
	if (current_dialect()->shows_only_needed_collation
			? strcmp(collation, default_collation_of(charset_of(collation))) != 0
			: differs)
		appendStringInfo(out, " COLLATE %s", shown_collation(collation));
}

static void
append_constant(StringInfo out, const Const *constant)
{
	Oid output;
	bool is_varlena;

	getTypeOutputInfo(constant->consttype, &output, &is_varlena);

	char *text = OidOutputFunctionCall(output, constant->constvalue);

	if (constant->consttype == BYTEAOID)
	{
		bytea *bytes = DatumGetByteaPP(constant->constvalue);

		appendStringInfoString(out, "X'");
		for (size_t i = 0; i < VARSIZE_ANY_EXHDR(bytes); i++)
			appendStringInfo(out, "%02X", (unsigned char) VARDATA_ANY(bytes)[i]);
		appendStringInfoChar(out, '\'');
	}
	else if (constant->consttype == BITOID)
		appendStringInfo(out, "b'%s'", text + Min(strspn(text, "0"), strlen(text) - 1));
	else if (constant->consttype == BOOLOID)
		appendStringInfoString(out, DatumGetBool(constant->constvalue) ? "'1'" : "'0'");
	else if (constant->consttype == TIMESTAMPTZOID)
		append_mysql_string(
			out, OidOutputFunctionCall(F_TIMESTAMP_OUT, DirectFunctionCall1(timestamptz_timestamp,
																			constant->constvalue)));
	else
		append_mysql_string(out, text);
}

static bool
reads_the_clock(const char *sql)
{
	return is_one_of(pnstrdup(sql, strcspn(sql, "(")),
					 "now CURRENT_TIMESTAMP LOCALTIMESTAMP statement_timestamp");
}

char *
current_timestamp_text(const Column *column)
{
	return column->type.length > 0 ? psprintf("CURRENT_TIMESTAMP(%d)", column->type.length)
								   : "CURRENT_TIMESTAMP";
}

static bool
is_users_function(Oid function, void *context)
{
	return function >= FirstNormalObjectId;
}

/*
 * Returns whether evaluating an expression may run a user's code. Even a built-in function can
 * reach such code through a type: by a cast, or a domain's check.
 */
static bool
may_run_users_code(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (!IsA(node, List) && !IsA(node, CaseWhen) &&
		(exprType(node) >= FirstNormalObjectId ||
		 check_functions_in_node(node, is_users_function, NULL)))
		return true;
	return expression_tree_walker(node, may_run_users_code, context);
}

/*
 * Returns the column's default, folded to a constant where that is safe. Folding runs functions as
 * the reader, who may be a superuser, so only PostgreSQL's own functions are folded.
 */
static Node *
folded_default(const Column *column)
{
	Node *expression = column_expression(column);

	while (expression != NULL && IsA(expression, CoerceToDomain))
		expression = (Node *) ((CoerceToDomain *) expression)->arg;
	return may_run_users_code(expression, NULL) ? expression
												: eval_const_expressions(NULL, expression);
}

/* Returns the column's default as MySQL text, or NULL if it has none or the default is NULL. */
const char *
shown_default(const Column *column)
{
	if (column->generated || OidIsValid(column_sequence(column)))
		return NULL;
	if (column->facts.default_text != NULL)
		return column->facts.default_text[0] != '\0' ? column->facts.default_text : NULL;

	Node *expression = folded_default(column);
	StringInfo out = makeStringInfo();

	if (expression == NULL || (IsA(expression, Const) && ((Const *) expression)->constisnull))
		return NULL;
	if (!IsA(expression, Const))
		return reads_the_clock(column_expression_sql(column))
				   ? current_timestamp_text(column)
				   : psprintf("(%s)", column_expression_sql(column));

	int styles = use_exact_styles();

	append_constant(out, (Const *) expression);
	restore_styles(styles);
	return out->data;
}

static void
append_default(StringInfo out, const Column *column)
{
	const char *text = shown_default(column);

	if (text != NULL || (!column->not_null && column->type.family != FAMILY_TEXT &&
						 column->type.family != FAMILY_BLOB))
		appendStringInfo(out, " DEFAULT %s", text != NULL ? text : "NULL");
}

char *
column_text(const Column *column, const char *table_collation)
{
	StringInfo out = makeStringInfo();
	const char *comment = GetComment(column->table, RelationRelationId, column->number);

	appendStringInfo(out, "%s ",
					 quote_mysql_name(mysql_column_name(column->table, column->number)));
	appendStringInfoString(out, shown_type(column));
	append_collation(out, column, table_collation);
	if (column->generated)
		appendStringInfo(out, " GENERATED ALWAYS AS (%s) %s",
						 column->facts.generated ? column->facts.generated
												 : column_expression_sql(column),
						 column->facts.is_virtual ? "VIRTUAL" : "STORED");
	if (column->not_null)
		appendStringInfoString(out, " NOT NULL");
	else if (column->type.family == FAMILY_TIMESTAMP && !column->generated)
		appendStringInfoString(out, " NULL");
	if (OidIsValid(column_sequence(column)))
		appendStringInfoString(out, " AUTO_INCREMENT");
	else if (!column->generated)
		append_default(out, column);
	if (column->facts.on_update)
		appendStringInfo(out, " ON UPDATE %s", current_timestamp_text(column));
	if (column->facts.invisible)
		appendStringInfoString(out, " INVISIBLE");
	if (comment != NULL)
	{
		appendStringInfoString(out, " COMMENT ");
		append_mysql_string(out, comment);
	}
	return out->data;
}
