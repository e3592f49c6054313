/*
 * Makes pattern matching and substring search work under MySQL's collations.
 *
 * PostgreSQL rejects both under a nondeterministic collation, and goes by bytes under an exact one.
 * So before planning, each use with one of our collations is pointed at a function or collation
 * that gives MySQL's result. Stored views are not changed.
 */
#include "collation/collation.h"

#include "catalog/namespace.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "parser/parse_func.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "catalog/collation.h"
#include "catalog/extension.h"
#include "dialect/settings.h"

static void
redirect_operator(Oid *operation, Oid *function, Oid *collation)
{
	char *name = *operation < FirstNormalObjectId ? get_opname(*operation) : "";

	if (setting_patterns_match_case && is_one_of(name, "~~ !~~ ~ !~"))
	{
		*collation = DEFAULT_COLLATION_OID;
		return;
	}
	if (is_one_of(name, "~~* !~~*") &&
		!(is_exact_collation(*collation) && strstr(mysql_collation_name(*collation), "_bin")))
		name[strlen(name) - 1] = '\0';
	if (is_one_of(name, "~* !~* ^@"))
		*collation = DEFAULT_COLLATION_OID;
	if (!is_one_of(name, "~~ !~~ ~ !~"))
		return;
	*operation = OpernameGetOprid(list_make2(makeString(EXTENSION_NAME), makeString(name)), TEXTOID,
								  TEXTOID);
	*function = get_opcode(*operation);
}

/*
 * Redirects a call of a built-in string function. strpos gets our version, and the others get the
 * default collation, since MySQL's REPLACE and SUBSTRING_INDEX match case exactly under any
 * collation.
 */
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

/*
 * Casts a char(n) or name operand to text. Those types have LIKE operators of their own, but ours
 * take only text.
 */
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
		if (collation_ignores_differences((expression)->inputcollid))       \
			redirect_operator(&(expression)->opno, &(expression)->opfuncid, \
							  &(expression)->inputcollid);                  \
		if ((expression)->opno != before)                                   \
			pass_as_text((expression)->args);                               \
	} while (0)

/*
 * Gives our collation to a comparison of a name from one of our views with a name from one of
 * PostgreSQL's. Such a comparison has no collation, and would fail.
 */
static void
compare_names_as_mysql(OpExpr *comparison)
{
	int theirs = comparison->opfuncid == F_TEXTEQNAME;

	if (OidIsValid(comparison->inputcollid) || (!theirs && comparison->opfuncid != F_NAMEEQTEXT))
		return;

	Oid ours = exprCollation(list_nth(comparison->args, 1 - theirs));
	ListCell *name = list_nth_cell(comparison->args, theirs);

	if (!collation_ignores_differences(ours))
		return;

	/* A value of type "name" is hashed by its bytes under any collation, so compare as text. */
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
	else if (IsA(node, FuncExpr) && collation_ignores_differences(((FuncExpr *) node)->inputcollid))
		redirect_function((FuncExpr *) node);
	return expression_tree_walker(node, redirect, context);
}

/* Redirects every pattern match and substring search in the query that needs it, in place. */
void
allow_pattern_matching(Query *query)
{
	redirect((Node *) query, NULL);
}
