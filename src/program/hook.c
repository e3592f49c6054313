/* Installs the hooks for programs, and keeps track of the programs that are running. */
#include "program/internal.h"

#include "catalog/namespace.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "pgtime.h"
#include "utils/plancache.h"
#include "utils/syscache.h"

#include "catalog/loading.h"
#include "execute/execute.h"

static needs_fmgr_hook_type next_needs_hook;
static fmgr_hook_type next_function_hook;

static bool
is_program(Oid function)
{
	return function >= FirstNormalObjectId && extension_is_installed() &&
		   known_program(function)->kind != KW_NONE;
}

static bool
needs_hook(Oid function)
{
	return (next_needs_hook != NULL && next_needs_hook(function)) || is_program(function) ||
		   is_foreign_to_load(function);
}

/*
 * Raises an error if a program from a dump would run as an owner who is a superuser. A restore with
 * --no-owner, REASSIGN OWNED or ALTER ROLE can bring that about after the load.
 */
static void
refuse_borrowed_superuser(Oid function)
{
	if (!known_program(function)->is_loaded || !superuser() ||
		(superuser_arg(GetOuterUserId()) && !serves_loader()))
		return;

	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));

	if (HeapTupleIsValid(tuple) && ((Form_pg_proc) GETSTRUCT(tuple))->prosecdef)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("%s came from a dump, and may not run as its owner, who is a superuser",
					   function_sql(function)),
				errhint("Give it another owner, or make it SECURITY INVOKER."));
}

/*
 * Raises an error if the program's role can use no schema of its search path. The program would
 * then find only its caller's temporary tables.
 */
static void
require_own_schema(Oid function)
{
	Oid temporary;
	Oid toast;
	Oid path[2];

	GetTempNamespaceState(&temporary, &toast);
	if (OidIsValid(temporary) && InLocalUserIdChange() &&
		get_func_namespace(function) != temporary &&
		fetch_search_path_array(path, lengthof(path)) == 1 && path[0] == PG_CATALOG_NAMESPACE &&
		strncmp(namespace_search_path, "pg_catalog", strlen("pg_catalog")) != 0)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("%s cannot use any schema of its search path", function_sql(function)),
				errdetail("The path is %s, and the program runs as role \"%s\".",
						  namespace_search_path, GetUserNameFromId(GetUserId(), false)));
}

/*
 * Discards cached plans if the time zone has changed since a program last ran. PostgreSQL reads a
 * TIMESTAMP literal once, when it analyzes a statement, and PL/pgSQL keeps the result.
 */
void
follow_time_zone(void)
{
	static const pg_tz *zone_of_plans;

	if (zone_of_plans != NULL && zone_of_plans != session_timezone)
		ResetPlanCache();
	zone_of_plans = session_timezone;
}

static void
around_function(FmgrHookEventType event, FmgrInfo *function, Datum *state)
{
	if (event == FHET_START && is_program(function->fn_oid))
	{
		refuse_borrowed_superuser(function->fn_oid);
		require_own_schema(function->fn_oid);
		follow_time_zone();
	}
	if (next_function_hook != NULL)
		next_function_hook(event, function, state);
	if (event != FHET_START)
	{
		pop_call();
		if (event == FHET_END && is_program(innermost_function()))
			follow_time_zone();
		row_loops.function_has_failed = event == FHET_ABORT;
		return;
	}
	if (function_depth() == 0)
		forget_transactions();
	push_call(function->fn_oid, is_under_statement_on_tables());
}

static void
translate_program(Translation *translation)
{
	StatementKind kind = translation->statement->kind;

	if (kind == STATEMENT_CALL)
		translate_call(translation);
	else if (kind == STATEMENT_CREATE_PROGRAM)
		create_program(translation);
	else
		drop_program(translation);
}

void
install_programs(void)
{
	program_translator = translate_program;
	next_needs_hook = needs_fmgr_hook;
	needs_fmgr_hook = needs_hook;
	next_function_hook = fmgr_hook;
	fmgr_hook = around_function;
}
