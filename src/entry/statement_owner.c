/*
 * Lets a statement's analysis fail inside a transaction block without ending the block.
 *
 * Analysis opens relations under the current resource owner, and a subtransaction that begins later
 * cannot release those. So between statements the current owner is a child of the transaction's,
 * which can be released by itself.
 */
#include "entry/entry.h"

#include "utils/resowner.h"
#include "utils/snapmgr.h"

static ResourceOwner statement_owner;

/* Forgets the statement's owner when it is released, as it is with its (sub)transaction. */
static void
on_release(ResourceReleasePhase phase, bool is_commit, bool is_top_level, void *argument)
{
	if (phase == RESOURCE_RELEASE_AFTER_LOCKS && CurrentResourceOwner == statement_owner)
		statement_owner = NULL;
}

/*
 * Releases what the statement's owner holds. Its locks pass to its parent, since the transaction
 * has not ended.
 */
static void
release_statement_owner(void)
{
	ResourceOwner owner = statement_owner;

	if (CurrentResourceOwner == owner)
		CurrentResourceOwner = CurTransactionResourceOwner;
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_BEFORE_LOCKS, false, false);
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_LOCKS, true, false);
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_AFTER_LOCKS, false, false);
	ResourceOwnerDelete(owner);
}

bool
analysis_can_be_undone(void)
{
	return statement_owner != NULL && CurrentResourceOwner == statement_owner;
}

/*
 * Makes the statement's owner current, so that undo_analysis() can release what analysis takes.
 * Call this before each message from a client that is in a transaction block.
 */
void
prepare_to_undo_analysis(void)
{
	static bool listening;

	if (analysis_can_be_undone() || CurrentResourceOwner != CurTransactionResourceOwner)
		return;
	if (!listening)
		RegisterResourceReleaseCallback(on_release, NULL);
	listening = true;

	/* A savepoint has put the previous owner out of use. */
	if (statement_owner != NULL)
		release_statement_owner();
	CurrentResourceOwner = statement_owner =
		ResourceOwnerCreate(CurTransactionResourceOwner, "fkmysql statement");
}

void
undo_analysis(void)
{
	while (ActiveSnapshotSet())
		PopActiveSnapshot();
	release_statement_owner();
}
