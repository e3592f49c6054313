/* Describes ENUM and SET columns, and compares their lists of members. */
#include "catalog/members.h"

/*
 * Returns whether the column holds an ENUM or a SET as text. Anyone can label a column of their
 * own, so the label alone does not say.
 */
bool
is_enumerated(const Column *column)
{
	return (column->type.family == FAMILY_ENUM || column->type.family == FAMILY_SET) &&
		   is_string_type(column->base_type) && OidIsValid(column->collation);
}

/* Returns the size of the number that InnoDB would store in an enumerated column. */
int
enumerated_bytes(const Column *column)
{
	int count = column->type.members.count;

	if (column->type.family == FAMILY_ENUM)
		return count <= UCHAR_MAX ? 1 : 2;
	return count <= 32 ? (count + 7) / 8 : 8;
}

/* ICU keeps apart any strings of printable ASCII that MySQL does. */
bool
icu_may_confuse_members(const ColumnType *type)
{
	foreach_item (const char *, member, type->members)
		for (const char *at = *member; *at != '\0'; at++)
			if (*at < ' ' || *at > '~')
				return true;
	return false;
}

/*
 * Returns whether values of two enumerated columns have equal texts exactly when they have equal
 * numbers. That is so if one list begins with the other, and gives '' no new number.
 */
bool
text_matches_as_numbers(const Column *one, const Column *other)
{
	bool one_is_shorter = one->type.members.count < other->type.members.count;
	NameList shorter = (one_is_shorter ? one : other)->type.members;
	NameList longer = (one_is_shorter ? other : one)->type.members;

	if (one->type.family != other->type.family || one->collation != other->collation)
		return false;
	for (int i = 0; i < longer.count; i++)
		if (i < shorter.count ? strcmp(shorter.items[i], longer.items[i]) != 0
							  : longer.items[i][0] == '\0')
			return false;
	return true;
}
