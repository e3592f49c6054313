/*
 * GET_LOCK and its family. A named lock is one of PostgreSQL's advisory locks at session level, on
 * a digest of the name. So the lock manager keeps all the state, and DISCARD ALL ends the locks.
 */
#include "runtime/runtime.h"

#include <math.h>

#include "access/xact.h"
#include "common/hashfn.h"
#include "mb/pg_wchar.h"
#include "storage/lock.h"
#include "utils/guc.h"
#include "utils/resowner.h"

#include "dialect/errors.h"

/* PostgreSQL's own advisory functions use 1 and 2 in this field, so their keys never meet ours. */
#define NAMED_LOCK_CLASS 3

#define MYSQL_NAME_CHARACTERS 64
#define MARIADB_NAME_BYTES 192

/*
 * Sets the tag for the name in the first argument. The last argument is true for MariaDB, where a
 * missing name is no error. For such a name this returns false.
 */
static bool
read_tag(FunctionCallInfo fcinfo, LOCKTAG *tag)
{
	bool is_mariadb = PG_GETARG_BOOL(PG_NARGS() - 1);
	const char *name = PG_ARGISNULL(0) ? "" : CSTRING_ARGUMENT(0);

	if (name[0] == '\0' && is_mariadb)
		return false;
	if (name[0] == '\0')
		raise_error(ERROR_LOCK_NAME, &(ErrorSubject){.name = PG_ARGISNULL(0) ? "NULL" : ""}, NULL);
	if (is_mariadb ? strlen(name) > MARIADB_NAME_BYTES : pg_mbstrlen(name) > MYSQL_NAME_CHARACTERS)
		raise_error(is_mariadb ? ERROR_NAME_TOO_LONG : ERROR_LOCK_NAME_TOO_LONG,
					&(ErrorSubject){.name = name}, NULL);

	uint64 digest = hash_bytes_extended((const unsigned char *) name, (int) strlen(name), 0);

	SET_LOCKTAG_ADVISORY(*tag, MyDatabaseId, (uint32) (digest >> 32), (uint32) digest,
						 NAMED_LOCK_CLASS);
	return true;
}

/*
 * Waits for the lock, without end if there are no milliseconds. The wait is the lock manager's own,
 * so that waiters take turns and a deadlock is found. A session's lock outlives the subtransaction,
 * whose rollback restores lock_timeout.
 */
static void
wait_for_lock(const LOCKTAG *tag, int milliseconds)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	PG_TRY();
	{
		set_config_option("lock_timeout", psprintf("%d", milliseconds), PGC_USERSET, PGC_S_SESSION,
						  GUC_ACTION_LOCAL, true, 0, false);
		LockAcquire(tag, ExclusiveLock, true, false);

		/* The time may have run out just as the lock was granted. */
		CHECK_FOR_INTERRUPTS();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	RollbackAndReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;
	if (error == NULL || error->sqlerrcode == ERRCODE_LOCK_NOT_AVAILABLE)
		return;
	if (holds_lock(tag, ExclusiveLock))
		LockRelease(tag, ExclusiveLock, true);
	ReThrowError(error);
}

SQL_FUNCTION(take_named_lock)
{
	double seconds = PG_ARGISNULL(1) ? 0 : PG_GETARG_FLOAT8(1);
	bool is_mariadb = PG_GETARG_BOOL(2);
	LOCKTAG tag;

	if (!read_tag(fcinfo, &tag) || (is_mariadb && (PG_ARGISNULL(1) || seconds < 0)))
		PG_RETURN_NULL();
	if (LockAcquire(&tag, ExclusiveLock, true, true) == LOCKACQUIRE_NOT_AVAIL && seconds != 0)
		wait_for_lock(
			&tag, seconds > 0 && seconds < INT_MAX / 1000.0 - 1 ? (int) ceil(seconds * 1000) : 0);
	PG_RETURN_INT32(holds_lock(&tag, ExclusiveLock));
}

/* Returns the process that holds the lock, or zero. */
static int
holder_of(const LOCKTAG *tag)
{
	if (holds_lock(tag, ExclusiveLock))
		return MyProcPid;

	const LockData *all = GetLockStatusData();

	for (int i = 0; i < all->nelements; i++)
		if (all->locks[i].holdMask != 0 &&
			memcmp(&all->locks[i].locktag, tag, sizeof(LOCKTAG)) == 0)
			return all->locks[i].pid;
	return 0;
}

SQL_FUNCTION(named_lock_holder)
{
	LOCKTAG tag;

	if (!read_tag(fcinfo, &tag))
		PG_RETURN_NULL();
	PG_RETURN_INT32(holder_of(&tag));
}

SQL_FUNCTION(release_named_lock)
{
	LOCKTAG tag;
	int holder = read_tag(fcinfo, &tag) ? holder_of(&tag) : 0;

	if (holder == 0)
		PG_RETURN_NULL();
	PG_RETURN_INT32(holder == MyProcPid && LockRelease(&tag, ExclusiveLock, true));
}

/* Returns how many locks it released, counting each as often as it was taken. */
SQL_FUNCTION(release_named_locks)
{
	const LockData *all = GetLockStatusData();
	int count = 0;

	for (int i = 0; i < all->nelements; i++)
	{
		const LOCKTAG *tag = &all->locks[i].locktag;

		if (tag->locktag_type == LOCKTAG_ADVISORY && tag->locktag_field4 == NAMED_LOCK_CLASS)
			while (holds_lock(tag, ExclusiveLock) && LockRelease(tag, ExclusiveLock, true))
				count++;
	}
	PG_RETURN_INT32(count);
}
