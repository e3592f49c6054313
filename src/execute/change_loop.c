/*
 * Runs UPDATE and DELETE with IGNORE or several tables. A query gives the rows' addresses and new
 * values, and a step for each changed table takes them one at a time.
 *
 * FOR UPDATE cannot lock the side of an outer join that may be missing, and after a wait it tests
 * the new row against the old versions of all the others. So the query takes no locks. The rows are
 * locked afterwards, and if another transaction has had one of them, the query is run again.
 */
#include "execute/row_loop.h"

#include "access/multixact.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "storage/bufmgr.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"

#include "enforce/enforce.h"
#include "enforce/write.h"
#include "session/variable.h"

PG_FUNCTION_INFO_V1(fkmysql_change_rows);

/*
 * Identifies a row. Partitions and inheritance children repeat ctids, so the table is needed too.
 */
typedef struct RowAddress
{
	Oid table;
	ItemPointerData tid;
} RowAddress;

/* A table that holds some of a step's rows. */
typedef struct Member
{
	Relation relation;
	TupleTableSlot *row;
	BlockNumber blocks;
} Member;

typedef struct ChangeStep
{
	SPIPlanPtr plan;
	Oid table;
	LockTupleMode mode;
	int table_column; /* the source's tableoid column; negative if it has none */
	int tid_column;
	SPIPlanPtr lock_query; /* if row security must say which rows the caller may lock */
	List *family;          /* the table and its descendants, once a row is found in a descendant */
	List *members;
} ChangeStep;

/* What other transactions have had to do with a row since it was read, from least to most. */
typedef enum Contention
{
	UNCONTENDED,
	WAITED_FOR,
	CHANGED
} Contention;

static void report_bad_source(void) __attribute__((noreturn));

static void
report_bad_source(void)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("the source of a row loop must start with the address of a row for each step"));
}

/*
 * Checks that the caller may lock the step's rows, and prepares a locking query if row security
 * must decide. Whoever may write the whole table may also lock the whole of it. A right to some of
 * the columns reaches only the rows that the policies let through.
 */
static void
check_right_to_lock(const RowLoop *loop, ChangeStep *step, AclMode right)
{
	if (pg_class_aclcheck(step->table, GetUserId(), right) == ACLCHECK_OK)
		return;
	if (right == ACL_DELETE ||
		pg_attribute_aclcheck_all(step->table, GetUserId(), right, ACLMASK_ANY) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(step->table));
	if (check_enable_rls(step->table, InvalidOid, false) != RLS_ENABLED)
		return;

	const char *in_table =
		step->table_column >= 0 ? psprintf(" AND tableoid = $%d", step->table_column + 1) : "";

	step->lock_query =
		prepare_step(loop, CStringGetTextDatum(psprintf(
							   "SELECT FROM %s WHERE ctid = $%d%s FOR NO KEY UPDATE",
							   qualified_name_of(step->table), step->tid_column + 1, in_table)));
}

/*
 * Prepares one UPDATE or DELETE. The address of its row starts at the given column of the source.
 */
static ChangeStep *
prepare_change(const RowLoop *loop, Datum sql, int column)
{
	ChangeStep *step = palloc0(sizeof(ChangeStep));
	int columns = loop->parameters->numParams;

	step->table_column = column < columns && loop->types[column] == OIDOID ? column++ : -1;
	step->tid_column = column;
	if (column >= columns || loop->types[column] != TIDOID)
		report_bad_source();
	step->plan = prepare_step(loop, sql);

	const CachedPlanSource *source = only_source(step->plan);
	const Node *write = source != NULL ? source->raw_parse_tree->stmt : NULL;

	if (write == NULL || !(IsA(write, UpdateStmt) || IsA(write, DeleteStmt)))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("a step of this row loop must be one UPDATE or DELETE"));

	bool deletes = IsA(write, DeleteStmt);
	const RangeVar *name =
		deletes ? ((const DeleteStmt *) write)->relation : ((const UpdateStmt *) write)->relation;

	step->table = RangeVarGetRelid(name, RowExclusiveLock, false);
	step->mode = deletes ? LockTupleExclusive : LockTupleNoKeyExclusive;
	if (get_rel_persistence(step->table) != RELPERSISTENCE_TEMP)
		PreventCommandIfReadOnly(deletes ? "DELETE" : "UPDATE");
	check_right_to_lock(loop, step, deletes ? ACL_DELETE : ACL_UPDATE);
	return step;
}

static Member *
member_for(ChangeStep *step, Oid table)
{
	foreach_ptr (Member, known, step->members)
		if (known->relation->rd_id == table)
			return known;
	if (table != step->table && step->family == NIL)
		step->family = find_all_inheritors(step->table, NoLock, NULL);
	if (table != step->table && !list_member_oid(step->family, table))
		report_bad_source();

	Member *member = palloc0(sizeof(Member));

	member->relation = table_open(table, RowExclusiveLock);
	if (member->relation->rd_rel->relkind != RELKIND_RELATION ||
		member->relation->rd_tableam != GetHeapamTableAmRoutine())
		refuse_feature("IGNORE or a multi-table write on anything but heap tables", NULL);
	member->row = table_slot_create(member->relation, NULL);
	step->members = lappend(step->members, member);
	return member;
}

static void
close_members(const ChangeStep *step)
{
	foreach_ptr (Member, member, step->members)
	{
		ExecDropSingleTupleTableSlot(member->row);
		table_close(member->relation, NoLock);
	}
}

/*
 * Fetches the version that the source read, which the calling statement's snapshot keeps from being
 * pruned. Returns NULL if an outer join found no row.
 */
static Member *
fetch_source_row(const RowLoop *loop, ChangeStep *step)
{
	const Datum *values = loop->row->tts_values;

	if (loop->row->tts_isnull[step->tid_column])
		return NULL;

	ItemPointer tid = (ItemPointer) DatumGetPointer(values[step->tid_column]);
	Member *member = member_for(
		step, step->table_column >= 0 ? DatumGetObjectId(values[step->table_column]) : step->table);

	if (ItemPointerGetBlockNumberNoCheck(tid) >= member->blocks)
		member->blocks = RelationGetNumberOfBlocks(member->relation);
	if (!ItemPointerIsValid(tid) || ItemPointerGetBlockNumber(tid) >= member->blocks ||
		!table_tuple_fetch_row_version(member->relation, tid, SnapshotAny, member->row))
		report_bad_source();
	return member;
}

static Contention
lock_through_policies(const RowLoop *loop, const ChangeStep *step, const Member *member)
{
	run_loop_step(loop, step->lock_query);
	SPI_freetuptable(SPI_tuptable);
	return table_tuple_satisfies_snapshot(member->relation, member->row, SnapshotSelf) ? UNCONTENDED
																					   : CHANGED;
}

static bool
is_concurrent(TransactionId transaction)
{
	return TransactionIdIsNormal(transaction) &&
		   !TransactionIdIsCurrentTransactionId(transaction) &&
		   XidInMVCCSnapshot(transaction, GetActiveSnapshot());
}

/*
 * Returns whether a transaction that the snapshot does not see has locked the row. A check of a new
 * child leaves its lock in the parent's header, even once it has committed.
 */
static bool
was_locked_since_snapshot(const Member *member)
{
	HeapTupleHeaderData header = *row_header(member->row);
	TransactionId locker = HeapTupleHeaderGetRawXmax(&header);

	if (!(header.t_infomask & HEAP_XMAX_IS_MULTI))
		return is_concurrent(locker);
	if (MultiXactIdPrecedes(locker, member->relation->rd_rel->relminmxid))
		return false;

	MultiXactMember *lockers = NULL;
	int count =
		GetMultiXactIdMembers(locker, &lockers, HEAP_LOCKED_UPGRADED(header.t_infomask), false);
	bool found = false;

	for (int i = 0; i < count; i++)
		found |= is_concurrent(lockers[i].xid);
	if (count > 0)
		pfree(lockers);
	return found;
}

/*
 * Locks the row, and returns the contention that it met. Under READ COMMITTED the newest version is
 * locked, so that the row holds still from now on.
 */
static Contention
lock_row(const RowLoop *loop, const ChangeStep *step, const Member *member)
{
	/* A function in the source may have changed the row, which locks it too. */
	if (fate_at_our_hands(member->row) != FATE_ALIVE)
		return UNCONTENDED;
	if (step->lock_query != NULL)
		return lock_through_policies(loop, step, member);

	ItemPointerData tid = member->row->tts_tid;
	CommandId command = GetCurrentCommandId(true);
	TM_FailureData failure;

	/* A delete would cascade to a child that was committed while the source was being read. */
	bool was_held = step->mode == LockTupleExclusive && was_locked_since_snapshot(member);

	if (table_tuple_lock(member->relation, &tid, GetActiveSnapshot(), member->row, command,
						 step->mode, LockWaitSkip, 0, &failure) == TM_Ok)
		return was_held ? WAITED_FOR : UNCONTENDED;

	TM_Result result = table_tuple_lock(
		member->relation, &tid, GetActiveSnapshot(), member->row, command, step->mode,
		LockWaitBlock, IsolationUsesXactSnapshot() ? 0 : TUPLE_LOCK_FLAG_FIND_LAST_VERSION,
		&failure);

	if (result == TM_Invisible)
		report_bad_source();
	return result == TM_Ok && !failure.traversed ? WAITED_FOR : CHANGED;
}

static Contention
lock_rows(RowLoop *loop, List *steps)
{
	Contention worst = UNCONTENDED;

	while (next_loop_row(loop))
		foreach_ptr (ChangeStep, step, steps)
		{
			const Member *member = fetch_source_row(loop, step);
			Contention met = member != NULL ? lock_row(loop, step, member) : UNCONTENDED;

			worst = Max(worst, met);
		}
	return worst;
}

/* Returns a number that grows whenever this transaction writes a row or assigns a variable. */
static uint64
count_effects(void)
{
	return row_loops.statements_with_effects + variable_assignments;
}

/*
 * Reads the source and locks its rows, and repeats that until no other transaction was in the way.
 * One that merely held a row may have changed others, such as by giving the row a child. Returns a
 * registered snapshot that is no newer than the last reading.
 */
static Snapshot
read_and_lock(RowLoop *loop, List *steps)
{
	for (int tries = 0; tries < MAX_ATTEMPTS; tries++)
	{
		uint64 effects = count_effects();
		Snapshot snapshot = RegisterSnapshot(GetTransactionSnapshot());

		read_source(loop);

		bool can_read_again = count_effects() == effects;
		Contention met = lock_rows(loop, steps);

		if (met == UNCONTENDED || (met == WAITED_FOR && IsolationUsesXactSnapshot()))
			return snapshot;
		UnregisterSnapshot(snapshot);
		if (!can_read_again || IsolationUsesXactSnapshot())
			break;
	}
	raise_concurrent_change();
}

/*
 * Moves to the row's newest version, since an earlier step, a cascade or a trigger may have changed
 * it. Returns false if one of them has deleted the row.
 */
static bool
follow_own_changes(const Member *member)
{
	Fate fate;

	while ((fate = fate_at_our_hands(member->row)) == FATE_UPDATED)
	{
		ItemPointerData next = row_header(member->row)->t_ctid;

		if (ItemPointerIndicatesMovedPartitions(&next))
			refuse_feature("changing a row that the statement has moved to another partition",
						   NULL);
		fetch_row(member->relation, &next, member->row);
	}
	return fate == FATE_ALIVE;
}

static bool
is_repeated(HTAB *seen, const Member *member)
{
	RowAddress address = {.table = member->relation->rd_id, .tid = member->row->tts_tid};
	bool was_seen;

	hash_search(seen, &address, HASH_ENTER, &was_seen);
	return was_seen;
}

/*
 * Runs one step for all the rows, and returns how many it changed. A join may bring a row many
 * times, and MySQL updates it once.
 */
static uint64
run_change(RowLoop *loop, ChangeStep *step)
{
	HTAB *seen =
		hash_create("fkmysql rows", 64,
					&(HASHCTL){.keysize = offsetof(RowAddress, tid) + sizeof(ItemPointerData),
							   .entrysize = sizeof(RowAddress),
							   .hcxt = CurrentMemoryContext},
					HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	uint64 count = 0;

	loop->statement = step->plan;
	tuplestore_rescan(loop->rows);
	while (next_loop_row(loop))
	{
		const Member *member = fetch_source_row(loop, step);

		if (member == NULL || (running_change.updated_tables != NIL && is_repeated(seen, member)) ||
			!follow_own_changes(member))
			continue;
		loop->parameters->params[step->tid_column].value = PointerGetDatum(&member->row->tts_tid);
		count += run_or_skip(loop);
	}
	hash_destroy(seen);
	return count;
}

/* Runs the whole UPDATE or DELETE. Each step takes all the rows before the next step starts. */
Datum
fkmysql_change_rows(PG_FUNCTION_ARGS)
{
	RowLoop loop = {.skips_errors = PG_GETARG_BOOL(3)};
	RunningChange outer_change = running_change;
	List *updated = NIL;
	List *steps = NIL;
	int column = 0;
	volatile uint64 count = 0;

	SPI_connect();
	prepare_source(&loop, text_to_cstring(PG_GETARG_TEXT_PP(0)));
	foreach_ptr (void, sql, array_items(PG_GETARG_ARRAYTYPE_P(1)))
	{
		ChangeStep *step = prepare_change(&loop, PointerGetDatum(sql), column);

		steps = lappend(steps, step);
		column = step->tid_column + 1;
	}
	foreach_ptr (void, table, array_items(PG_GETARG_ARRAYTYPE_P(2)))
		updated = lappend_oid(updated, DatumGetObjectId(PointerGetDatum(table)));

	Snapshot snapshot = read_and_lock(&loop, steps);

	running_change =
		(RunningChange){.updated_tables = updated,
						.read_tables = list_copy(only_source(loop.source)->relationOids),
						.read_snapshot = snapshot};
	PG_TRY();
	{
		foreach_ptr (ChangeStep, step, steps)
			count += run_change(&loop, step);
	}
	PG_FINALLY();
	{
		running_change = outer_change;
	}
	PG_END_TRY();
	UnregisterSnapshot(snapshot);
	foreach_ptr (ChangeStep, step, steps)
		close_members(step);
	return finish_loop(&loop, count);
}
