/*
 * Pattern matching and substring search on case-insensitive columns.
 *
 * PostgreSQL refuses these under a nondeterministic collation. Before planning, each use with one
 * of our collations is pointed at something that does what MySQL does. Stored views are not
 * changed.
 */
#include "column/rules.h"

#include "catalog/namespace.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_func.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "dialect/settings.h"

PG_FUNCTION_INFO_V1(fkmysql_like);
PG_FUNCTION_INFO_V1(fkmysql_not_like);
PG_FUNCTION_INFO_V1(fkmysql_regexp);
PG_FUNCTION_INFO_V1(fkmysql_not_regexp);
PG_FUNCTION_INFO_V1(fkmysql_position);

typedef struct Chars
{
	const char *at;
	const char *end;
} Chars;

static Chars
chars_of(const text *string)
{
	return (Chars){VARDATA_ANY(string), VARDATA_ANY(string) + VARSIZE_ANY_EXHDR(string)};
}

/* If the next characters are equal under the collation, steps past both. */
static bool
step_if_equal(Chars *one, Chars *other, Oid collation)
{
	int one_length = pg_mblen(one->at);
	int other_length = pg_mblen(other->at);

	if (varstr_cmp(one->at, one_length, other->at, other_length, collation) != 0)
		return false;
	one->at += one_length;
	other->at += other_length;
	return true;
}

static bool
match_one(Chars *string, Chars *pattern, Oid collation)
{
	if (pattern->at == pattern->end)
		return false;
	if (*pattern->at == '_')
	{
		string->at += pg_mblen(string->at);
		pattern->at++;
		return true;
	}
	pattern->at += *pattern->at == '\\' && pattern->at + 1 < pattern->end;
	return step_if_equal(string, pattern, collation);
}

/* Character by character, as in MySQL. Only the last % ever needs to take more. */
static bool
matches(Chars string, Chars pattern, Oid collation)
{
	const char *retry_string = NULL;
	const char *retry_pattern = NULL;

	for (;;)
	{
		CHECK_FOR_INTERRUPTS();
		if (pattern.at < pattern.end && *pattern.at == '%')
		{
			retry_pattern = ++pattern.at;
			retry_string = string.at;
			if (pattern.at == pattern.end)
				return true;
		}
		else if (string.at == string.end)
			return pattern.at == pattern.end;
		else if (!match_one(&string, &pattern, collation))
		{
			if (retry_pattern == NULL)
				return false;
			string.at = retry_string += pg_mblen(retry_string);
			pattern.at = retry_pattern;
		}
	}
}

Datum
fkmysql_like(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(matches(chars_of(PG_GETARG_TEXT_PP(0)), chars_of(PG_GETARG_TEXT_PP(1)),
						   PG_GET_COLLATION()));
}

Datum
fkmysql_not_like(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(!DatumGetBool(fkmysql_like(fcinfo)));
}

Datum
fkmysql_regexp(PG_FUNCTION_ARGS)
{
	const char *collation = mysql_collation_name(PG_GET_COLLATION());

	return DirectFunctionCall2Coll(
		collation != NULL && strstr(collation, "_ci") != NULL ? texticregexeq : textregexeq,
		DEFAULT_COLLATION_OID, PG_GETARG_DATUM(0), PG_GETARG_DATUM(1));
}

Datum
fkmysql_not_regexp(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(!DatumGetBool(fkmysql_regexp(fcinfo)));
}

Datum
fkmysql_position(PG_FUNCTION_ARGS)
{
	Chars start = chars_of(PG_GETARG_TEXT_PP(0));
	const Chars wanted = chars_of(PG_GETARG_TEXT_PP(1));

	for (int position = 1;; position++, start.at += pg_mblen(start.at))
	{
		Chars string = start;
		Chars rest = wanted;

		CHECK_FOR_INTERRUPTS();
		while (rest.at < rest.end && string.at < string.end &&
			   step_if_equal(&string, &rest, PG_GET_COLLATION()))
			continue;
		if (rest.at == rest.end)
			PG_RETURN_INT32(position);
		if (string.at == string.end)
			PG_RETURN_INT32(0);
	}
}

static bool
needs_help(Oid collation)
{
	return collation >= FirstNormalObjectId && !get_collation_isdeterministic(collation) &&
		   mysql_collation_name(collation) != NULL;
}

static void
redirect_operator(Oid *operation, Oid *function, Oid *collation)
{
	char *name = *operation < FirstNormalObjectId ? get_opname(*operation) : "";

	if (setting_patterns_match_case && is_one_of(name, "~~ !~~ ~ !~"))
	{
		*collation = DEFAULT_COLLATION_OID;
		return;
	}
	if (is_one_of(name, "~~* !~~*"))
		name[strlen(name) - 1] = '\0';
	if (is_one_of(name, "~* !~* ^@"))
		*collation = DEFAULT_COLLATION_OID;
	if (!is_one_of(name, "~~ !~~ ~ !~"))
		return;
	*operation = OpernameGetOprid(list_make2(makeString(EXTENSION_NAME), makeString(name)), TEXTOID,
								  TEXTOID);
	*function = get_opcode(*operation);
}

/* MySQL's REPLACE and SUBSTRING_INDEX match case exactly, whatever the collation. */
static void
redirect_function(FuncExpr *call)
{
	const char *name = call->funcid < FirstNormalObjectId ? get_func_name(call->funcid) : "";

	if (call->funcid == F_STRPOS || call->funcid == F_POSITION_TEXT_TEXT)
		call->funcid = LookupFuncName(list_make2(makeString(EXTENSION_NAME), makeString("strpos")),
									  2, (Oid[]){TEXTOID, TEXTOID}, false);
	else if (is_one_of(
				 name,
				 "replace split_part string_to_array string_to_table starts_with substring") ||
			 strncmp(name, "regexp_", strlen("regexp_")) == 0)
		call->inputcollid = DEFAULT_COLLATION_OID;
}

/* char(n) and name have LIKE operators of their own. */
static void
pass_as_text(List *arguments)
{
	Node *string = linitial(arguments);

	if (exprType(string) == BPCHAROID || exprType(string) == NAMEOID)
		linitial(arguments) = makeFuncExpr(
			exprType(string) == BPCHAROID ? F_TEXT_BPCHAR : F_TEXT_NAME, TEXTOID,
			list_make1(string), exprCollation(string), exprCollation(string), COERCE_IMPLICIT_CAST);
}

#define REDIRECT_OPERATOR(expression)                                       \
	do                                                                      \
	{                                                                       \
		Oid before = (expression)->opno;                                    \
		if (needs_help((expression)->inputcollid))                          \
			redirect_operator(&(expression)->opno, &(expression)->opfuncid, \
							  &(expression)->inputcollid);                  \
		if ((expression)->opno != before)                                   \
			pass_as_text((expression)->args);                               \
	} while (0)

/* A name from one of our views beside one from PostgreSQL's has no collation, and would fail. */
static void
compare_names_as_mysql(OpExpr *comparison)
{
	int theirs = comparison->opfuncid == F_TEXTEQNAME;

	if (OidIsValid(comparison->inputcollid) || (!theirs && comparison->opfuncid != F_NAMEEQTEXT))
		return;

	Oid ours = exprCollation(list_nth(comparison->args, 1 - theirs));
	ListCell *name = list_nth_cell(comparison->args, theirs);

	if (!needs_help(ours))
		return;

	/* The type name is hashed by its bytes, whatever the collation. */
	lfirst(name) = makeFuncExpr(F_TEXT_NAME, TEXTOID, list_make1(lfirst(name)), ours,
								C_COLLATION_OID, COERCE_IMPLICIT_CAST);
	comparison->opno = TextEqualOperator;
	comparison->opfuncid = F_TEXTEQ;
	comparison->inputcollid = ours;
}

static bool
redirect(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, redirect, context, 0);
	if (IsA(node, OpExpr))
		compare_names_as_mysql((OpExpr *) node);
	if (IsA(node, OpExpr))
		REDIRECT_OPERATOR((OpExpr *) node);
	else if (IsA(node, ScalarArrayOpExpr))
		REDIRECT_OPERATOR((ScalarArrayOpExpr *) node);
	else if (IsA(node, FuncExpr) && needs_help(((FuncExpr *) node)->inputcollid))
		redirect_function((FuncExpr *) node);
	return expression_tree_walker(node, redirect, context);
}

void
allow_pattern_matching(Query *query)
{
	redirect((Node *) query, NULL);
}
