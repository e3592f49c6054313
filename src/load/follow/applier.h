/* Commits whole transactions of the source to the target, several at a time. */
#ifndef FKMYSQL_LOAD_FOLLOW_APPLIER_H
#define FKMYSQL_LOAD_FOLLOW_APPLIER_H

#include "load/follow/changes.h"
#include "load/follow/spool.h"

/* The changes of one transaction of the source. */
typedef struct LoggedChanges
{
	Spool spool;
	int64 count;
} LoggedChanges;

typedef struct Applier
{
	Load *load;
	FollowState *state;
	Changes *changes;
	char *settings; /* the SQL that readies a transaction for the changes */
	int64 lag;      /* in seconds; the caller keeps it up to date */
	int64 applied_transactions;

	/* The batch holds the transactions that have ended and are not committed yet. */
	LoggedChanges batch;
	struct BatchedTransaction *transactions;
	int transaction_count;
	Progress progress; /* once the batch has committed */

	StringInfoData piece;
	StringInfoData statements;
} Applier;

extern Applier *start_applier(Load *load, FollowState *state);
extern void reset_applier(Applier *applier);
extern bool add_transaction(Applier *applier, LoggedChanges *changes, const Progress *progress);
extern bool commit_batch(Applier *applier);

#endif
