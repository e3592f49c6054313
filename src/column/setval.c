/* MariaDB's SETVAL, which unlike PostgreSQL's never moves a sequence back. */
#include "column/rules.h"

#include "catalog/pg_sequence.h"
#include "common/int.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

PG_FUNCTION_INFO_V1(fkmysql_advance_sequence);

/* The value that a sequence gives next. Those beyond its limit are all alike. */
typedef struct Position
{
	int64 value;
	bool is_beyond;
} Position;

static Position
position_after(const FormData_pg_sequence *form, SequenceState state)
{
	int64 next = state.value;
	bool overflows = state.is_used && pg_add_s64_overflow(state.value, form->seqincrement, &next);

	return (Position){
		next, overflows || (form->seqincrement > 0 ? next > form->seqmax : next < form->seqmin)};
}

static bool
is_behind(const FormData_pg_sequence *form, Position wanted, Position now)
{
	if (wanted.is_beyond || now.is_beyond)
		return !wanted.is_beyond;
	return form->seqincrement > 0 ? wanted.value < now.value : wanted.value > now.value;
}

/* Returns the value, or NULL if the sequence is already past it. */
Datum
fkmysql_advance_sequence(PG_FUNCTION_ARGS)
{
	Oid sequence = PG_GETARG_OID(0);
	SequenceState given = {PG_GETARG_INT64(1), PG_GETARG_BOOL(2)};

	if (pg_class_aclcheck(sequence, GetUserId(), ACL_UPDATE) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_SEQUENCE, get_rel_name(sequence));

	/* Without this lock, a value that was drawn between the reading and the writing would recur. */
	LockRelationOid(sequence, ShareRowExclusiveLock);

	HeapTuple tuple = SearchSysCacheCopy1(SEQRELID, ObjectIdGetDatum(sequence));

	if (!HeapTupleIsValid(tuple))
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("relation %u is not a sequence", sequence));

	const FormData_pg_sequence *form = (Form_pg_sequence) GETSTRUCT(tuple);
	bool rises = form->seqincrement > 0;
	Position now = position_after(form, sequence_state(sequence));
	Position wanted = position_after(form, given);

	if (now.is_beyond && form->seqcycle)
		now = (Position){.value = rises ? form->seqmin : form->seqmax};
	fcinfo->isnull = is_behind(form, wanted, now);
	if (wanted.is_beyond)
		wanted.value = rises ? form->seqmax : form->seqmin;

	/* Setting the next value, and not the last, leaves currval() alone. */
	if (!fcinfo->isnull)
		DirectFunctionCall3(setval3_oid, ObjectIdGetDatum(sequence), Int64GetDatum(wanted.value),
							BoolGetDatum(wanted.is_beyond));
	UnlockRelationOid(sequence, ShareRowExclusiveLock);
	return Int64GetDatum(given.value);
}
