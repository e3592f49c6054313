/* Plugs programs in, and keeps track of those that are running. */
#include "program/internal.h"

#include "catalog/pg_proc.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "catalog/loading.h"

static needs_fmgr_hook_type next_needs_hook;
static fmgr_hook_type next_function_hook;

/* Every function that has settings of its own passes the hook, so it holds more than programs. */
static List *running;

int
function_depth(void)
{
	return list_length(running);
}

Oid
innermost_function(void)
{
	return running != NIL ? llast_oid(running) : InvalidOid;
}

static bool
is_program(Oid function)
{
	return function >= FirstNormalObjectId && extension_is_installed() &&
		   known_program(function)->kind != KW_NONE;
}

static bool
needs_hook(Oid function)
{
	return (next_needs_hook != NULL && next_needs_hook(function)) || is_program(function);
}

/* A restore with --no-owner, REASSIGN OWNED or ALTER ROLE can bring this about after the load. */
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

static void
around_function(FmgrHookEventType event, FmgrInfo *function, Datum *state)
{
	if (event == FHET_START && is_program(function->fn_oid))
		refuse_borrowed_superuser(function->fn_oid);
	if (next_function_hook != NULL)
		next_function_hook(event, function, state);
	if (event != FHET_START)
	{
		/* The function may be what loaded the library. */
		running = running != NIL ? list_delete_last(running) : NIL;
		function_has_failed = event == FHET_ABORT;
		return;
	}
	if (running == NIL)
		forget_transactions();

	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);

	running = lappend_oid(running, function->fn_oid);
	MemoryContextSwitchTo(caller);
}

static void
translate_program(Translation *translation)
{
	StatementKind kind = translation->statement->kind;

	(kind == STATEMENT_CALL             ? translate_call
	 : kind == STATEMENT_CREATE_PROGRAM ? create_program
										: drop_program)(translation);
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
