/*
 * Compares the entries of B-trees faster than PostgreSQL does, with the same results.
 *
 * The ids in BIGINT UNSIGNED columns are numerics. PostgreSQL's own conversion copies the number
 * twice, and rounds. So this reads the short form in which numerics are stored, which pg_upgrade
 * keeps from ever changing.
 */
#include "catalog/column.h"

#include "access/nbtree.h"
#include "catalog/pg_am.h"
#include "utils/fmgroids.h"
#include "utils/fmgrprotos.h"
#include "utils/rel.h"

#include "catalog/collation.h"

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

static Datum
compare_as_bytes(PG_FUNCTION_ARGS)
{
	const char *one = PG_GETARG_POINTER(0);
	const char *other = PG_GETARG_POINTER(1);

	if (VARATT_IS_EXTERNAL(one) || VARATT_IS_COMPRESSED(one) || VARATT_IS_EXTERNAL(other) ||
		VARATT_IS_COMPRESSED(other))
		return bttextcmp(fcinfo);

	int lengths[] = {(int) VARSIZE_ANY_EXHDR(one), (int) VARSIZE_ANY_EXHDR(other)};
	int order = memcmp(VARDATA_ANY(one), VARDATA_ANY(other), Min(lengths[0], lengths[1]));

	PG_RETURN_INT32(order != 0 ? order : lengths[0] - lengths[1]);
}

/*
 * Speeds up the table's B-tree indexes on numeric and on exact columns, for this connection.
 *
 * numeric_cmp copies each entry that a B-tree descent passes, which is a third of a bulk insert's
 * time, and bttextcmp looks its collation up for each. So the relation cache's entry for each index
 * is given a faster function. An operator class could do so too, but a constraint cannot have one.
 */
void
speed_up_comparisons(Relation table)
{
	foreach_oid (oid, RelationGetIndexList(table))
	{
		Relation index = index_open(oid, AccessShareLock);

		for (int column = 1; index->rd_rel->relam == BTREE_AM_OID &&
							 column <= IndexRelationGetNumberOfKeyAttributes(index);
			 column++)
		{
			FmgrInfo *comparison = index_getprocinfo(index, (AttrNumber) column, BTORDER_PROC);

			if (comparison->fn_oid == F_NUMERIC_CMP)
				comparison->fn_addr = compare_as_ids;
			else if (comparison->fn_oid == F_BTTEXTCMP &&
					 is_exact_collation(index->rd_indcollation[column - 1]))
				comparison->fn_addr = compare_as_bytes;
		}
		index_close(index, AccessShareLock);
	}
}
