/* Keeps the stack of running calls. */
#include "dialect/call_stack.h"

#include "miscadmin.h"
#include "utils/memutils.h"

static List *running;
static uint64 calls_begun;

RunningCall
coming_call(void)
{
	return (RunningCall){.role = GetUserId(), .number = calls_begun + 1};
}

void
push_call(Oid function, bool may_be_stored)
{
	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
	RunningCall *call = palloc(sizeof(RunningCall));

	*call = coming_call();
	call->function = function;
	call->may_be_stored = may_be_stored;
	running = lappend(running, call);
	calls_begun++;
	MemoryContextSwitchTo(caller);
}

/*
 * Pops the innermost call, if there is one. The call that ends may be the one that loaded the
 * library, and so was never pushed.
 */
void
pop_call(void)
{
	if (running == NIL)
		return;
	pfree(llast(running));
	running = list_delete_last(running);
}

int
function_depth(void)
{
	return list_length(running);
}

RunningCall
running_call(int depth)
{
	return *(RunningCall *) list_nth(running, depth);
}

Oid
innermost_function(void)
{
	return running != NIL ? ((RunningCall *) llast(running))->function : InvalidOid;
}

bool
call_is_running(RunningCall call)
{
	foreach_ptr (RunningCall, other, running)
		if (other->number == call.number && other->role == call.role)
			return true;
	return false;
}
