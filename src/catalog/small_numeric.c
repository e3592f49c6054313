/*
 * Reads the ids in BIGINT UNSIGNED columns, which are numerics.
 *
 * PostgreSQL's own conversion copies the number twice, and rounds. So this reads the short form in
 * which numerics are stored, which pg_upgrade keeps from ever changing.
 */
#include "catalog/column.h"

#define FORM_AND_SIGN_AND_SCALE 0xFFC0
#define SHORT_POSITIVE_WHOLE 0x8000
#define DIGIT_BASE 10000

/* Four digits of that base fit in an int64 whatever they are. */
#define MAX_WEIGHT 3

/* False unless it is whole, written with no decimals, not negative, and below 10^16. */
bool
numeric_as_id(Datum number, int64 *id)
{
	const char *stored = DatumGetPointer(number);
	uint16 parts[MAX_WEIGHT + 2] = {0};

	if (VARATT_IS_EXTERNAL(stored) || VARATT_IS_COMPRESSED(stored) ||
		VARSIZE_ANY_EXHDR(stored) > sizeof(parts))
		return false;
	memcpy(parts, VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored));

	int weight = parts[0] & ~FORM_AND_SIGN_AND_SCALE;

	if ((parts[0] & FORM_AND_SIGN_AND_SCALE) != SHORT_POSITIVE_WHOLE || weight > MAX_WEIGHT)
		return false;
	*id = 0;
	for (int i = 0; i <= weight; i++)
		*id = *id * DIGIT_BASE + parts[i + 1];
	return true;
}
