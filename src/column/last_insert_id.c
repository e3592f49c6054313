/*
 * Keeps LAST_INSERT_ID(). The inserts of a trigger or a stored function change the value only until
 * that trigger or function returns.
 */
#include "column/rules.h"

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "catalog/extension.h"
#include "catalog/program.h"

PG_FUNCTION_INFO_V1(fkmysql_last_insert_id);
PG_FUNCTION_INFO_V1(fkmysql_set_last_insert_id);

/* The state of LAST_INSERT_ID() when a function that is still running was called. */
typedef struct InsertIdFrame
{
	bool restores;
	int64 last_insert_id;
	HeldId held;
	struct InsertIdFrame *outer;
} InsertIdFrame;

static int64 last_insert_id;
static HeldId held;
static InsertIdFrame *innermost_call;

static needs_fmgr_hook_type next_needs_hook;
static fmgr_hook_type next_function_hook;

/* Sets LAST_INSERT_ID(). Call this when a statement has succeeded, with its first generated id. */
void
publish_insert_id(int64 id)
{
	if (!held.holding)
		last_insert_id = id;
	else if (held.id == 0)
		held.id = id;
}

/*
 * Keeps LAST_INSERT_ID() as it is while one MySQL statement runs as many INSERTs. Returns the
 * argument for release_last_insert_id(), which publishes the first id that they generated.
 */
HeldId
hold_last_insert_id(void)
{
	HeldId outer = held;

	held = (HeldId){.holding = true};
	return outer;
}

void
release_last_insert_id(HeldId outer, bool succeeded)
{
	int64 id = held.id;

	held = outer;
	if (succeeded && id != 0)
		publish_insert_id(id);
}

int64
current_last_insert_id(void)
{
	return last_insert_id;
}

void
forget_last_insert_id(void)
{
	last_insert_id = 0;
}

Datum
fkmysql_last_insert_id(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(last_insert_id);
}

Datum
fkmysql_set_last_insert_id(PG_FUNCTION_ARGS)
{
	last_insert_id = PG_GETARG_INT64(0);
	PG_RETURN_INT64(last_insert_id);
}

static bool
is_users_trigger(Oid function)
{
	return function >= FirstNormalObjectId && get_func_rettype(function) == TRIGGEROID &&
		   extension_is_installed() && !is_our_trigger_function(function);
}

static bool
needs_hook(Oid function)
{
	return (next_needs_hook != NULL && next_needs_hook(function)) || is_users_trigger(function);
}

/*
 * Saves LAST_INSERT_ID() at the start of a call, to restore it after a trigger or a stored
 * function. An INSTEAD OF trigger's insert stands for the statement's own, so its id stays.
 */
static void
begin_call(Oid function)
{
	bool restores = is_users_trigger(function) ? !writing_to_a_view()
											   : function >= FirstNormalObjectId &&
													 known_program(function)->kind == KW_FUNCTION;
	InsertIdFrame *call = MemoryContextAlloc(TopMemoryContext, sizeof(InsertIdFrame));

	*call = (InsertIdFrame){restores, last_insert_id, held, innermost_call};
	innermost_call = call;
	if (restores)
		held = (HeldId){0};
}

static void
end_call(void)
{
	InsertIdFrame *call = innermost_call;

	/* The function may be what loaded the library, and then its start was never seen. */
	if (call == NULL)
		return;
	if (call->restores)
	{
		last_insert_id = call->last_insert_id;
		held = call->held;
	}
	innermost_call = call->outer;
	pfree(call);
}

static void
around_function(FmgrHookEventType event, FmgrInfo *function, Datum *state)
{
	if (event != FHET_START)
		end_call();
	if (next_function_hook != NULL)
		next_function_hook(event, function, state);
	if (event == FHET_START)
		begin_call(function->fn_oid);
}

void
install_trigger_hooks(void)
{
	next_needs_hook = needs_fmgr_hook;
	needs_fmgr_hook = needs_hook;
	next_function_hook = fmgr_hook;
	fmgr_hook = around_function;
}
