/* Runs work that may raise an error, and undoes it if it does. */
#include "execute/subtransaction.h"

#include "access/xact.h"
#include "utils/resowner.h"

/*
 * Returns the error that the work raised, in the caller's memory, or NULL. Any error is caught, a
 * cancellation too, so the caller must throw again those that it does not expect.
 */
ErrorData *
try_in_subtransaction(void (*work)(void *), void *argument, SubtransactionOptions options)
{
	MemoryContext memory = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	if (!options.uses_own_memory)
		MemoryContextSwitchTo(memory);
	PG_TRY();
	{
		work(argument);
		if (options.always_rolls_back)
			RollbackAndReleaseCurrentSubTransaction();
		else
			ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(memory);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(memory);
	if (!options.leaves_transaction_owner)
		CurrentResourceOwner = owner;
	return error;
}
