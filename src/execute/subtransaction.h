/* Runs work that may raise an error, and undoes it if it does. */
#ifndef FKMYSQL_EXECUTE_SUBTRANSACTION_H
#define FKMYSQL_EXECUTE_SUBTRANSACTION_H

#include "compat.h"

/* The defaults, which are all false, suit a function that is called from a query. */
typedef struct SubtransactionOptions
{
	/* The work is undone even if it succeeds, so that its locks are released. */
	bool always_rolls_back;

	/* The work starts in the subtransaction's memory, so an abort frees what it has allocated. */
	bool uses_own_memory;

	/* The transaction's resource owner is current afterwards, whichever was current before. */
	bool leaves_transaction_owner;
} SubtransactionOptions;

extern ErrorData *try_in_subtransaction(void (*work)(void *), void *argument,
										SubtransactionOptions options);

#endif
