/*
 * Matches the ENUM and SET columns of a key by their numbers, as InnoDB does.
 *
 * Where the two ends have different member lists, a value is turned into the other end's text for
 * the same number before it is searched for or written there.
 */
#include "enforce/write.h"

#include "column/members.h"

/*
 * Turns one value of a key into the other end's, and returns false if that has no such value.
 *
 * Each end knows only its own list, which the lock on its table keeps still. The ends can disagree
 * on whether their lists differ, if one list grew after the other end was read. One list then
 * begins with the other, so the text can stay.
 */
bool
convert_key_value(const OpenEnd *from, const OpenEnd *to, int position, Datum *value)
{
	const Column *source = from->end->enumerated[position];
	const Column *target = to->end->enumerated[position];
	uint64 number;

	return source == NULL || target == NULL ||
		   (number_of_members(source, *value, &number) && members_of_number(target, number, value));
}

/* Does the same for all the values that read_key_values() has read. */
bool
convert_key_values(const OpenEnd *from, const OpenEnd *to, Datum *values)
{
	for (int i = 0; from->end->has_enumerated && i < from->end->columns->count; i++)
		if (!convert_key_value(from, to, i, &values[i]))
			return false;
	return true;
}

bool
have_same_number(const Column *column, Datum one, Datum other)
{
	uint64 numbers[2];

	return number_of_members(column, one, &numbers[0]) &&
		   number_of_members(column, other, &numbers[1]) && numbers[0] == numbers[1];
}
