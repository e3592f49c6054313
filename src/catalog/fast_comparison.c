/*
 * Reads the ids in BIGINT UNSIGNED columns, which are numerics.
 *
 * PostgreSQL's own conversion copies the number twice, and rounds. So this reads the short form in
 * which numerics are stored, which pg_upgrade keeps from ever changing.
 */
#include "catalog/column.h"

#include "access/nbtree.h"
#include "catalog/pg_am.h"
#include "utils/fmgroids.h"
#include "utils/fmgrprotos.h"
#include "utils/rel.h"

#define FORM_AND_SIGN_AND_SCALE 0xFFC0
#define SHORT_POSITIVE_WHOLE 0x8000
#define DIGIT_BASE 10000

/* A number of this weight has four base-10000 digits, which always fit in an int64. */
#define MAX_WEIGHT 3

/*
 * Reads a numeric into *id. Returns false unless the number is whole, written with no decimals, not
 * negative, and below 10^16.
 */
bool
numeric_as_id(Datum number, int64 *id)
{
	const char *stored = DatumGetPointer(number);
	uint16 part;

	if (VARATT_IS_EXTERNAL(stored) || VARATT_IS_COMPRESSED(stored))
		return false;

	const char *at = VARDATA_ANY(stored);
	const char *end = at + VARSIZE_ANY_EXHDR(stored);

	memcpy(&part, at, sizeof(part));

	int weight = part & ~FORM_AND_SIGN_AND_SCALE;

	if ((part & FORM_AND_SIGN_AND_SCALE) != SHORT_POSITIVE_WHOLE || weight > MAX_WEIGHT)
		return false;

	/* Zeros at the end are not stored. */
	for (*id = 0; weight >= 0; weight--)
	{
		*id *= DIGIT_BASE;
		at += sizeof(part);
		if (at >= end)
			continue;
		memcpy(&part, at, sizeof(part));
		*id += part;
	}
	return true;
}

static Datum
compare_as_ids(PG_FUNCTION_ARGS)
{
	int64 one;
	int64 other;

	if (numeric_as_id(PG_GETARG_DATUM(0), &one) && numeric_as_id(PG_GETARG_DATUM(1), &other))
		PG_RETURN_INT32((one > other) - (one < other));
	return numeric_cmp(fcinfo);
}

/*
 * Speeds up the table's B-tree indexes on numeric columns, for this connection.
 *
 * numeric_cmp copies each entry that a B-tree descent passes, which is a third of a bulk insert's
 * time. So the relation cache's entry for each index is given a faster function with the same
 * results. An operator class could do so too, but would tie the indexes to the extension.
 */
void
compare_ids_in_place(Relation table)
{
	foreach_oid (oid, RelationGetIndexList(table))
	{
		Relation index = index_open(oid, AccessShareLock);

		for (int column = 1; index->rd_rel->relam == BTREE_AM_OID &&
							 column <= IndexRelationGetNumberOfKeyAttributes(index);
			 column++)
			if (index_getprocid(index, (AttrNumber) column, BTORDER_PROC) == F_NUMERIC_CMP)
				index_getprocinfo(index, (AttrNumber) column, BTORDER_PROC)->fn_addr =
					compare_as_ids;
		index_close(index, AccessShareLock);
	}
}
