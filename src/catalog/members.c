/* Converts between the text of ENUM and SET values and their numbers, and compares member lists. */
#include "catalog/members.h"

#include "utils/builtins.h"
#include "utils/varlena.h"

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

static bool
equals_member(const Column *column, int index, const char *text, int length)
{
	const char *member = column->type.members.items[index];

	return varstr_cmp(member, (int) strlen(member), text, length, column->collation) == 0;
}

/*
 * Returns the index of the member that a text stands for, or -1. A column's CHECK constraint lets
 * in whatever its collation equates with a member, so that counts if no member has the same bytes.
 */
static int
index_of_member(const Column *column, const char *text, int length)
{
	NameList members = column->type.members;

	for (int i = 0; i < members.count; i++)
		if (strncmp(members.items[i], text, length) == 0 && members.items[i][length] == '\0')
			return i;
	for (int i = 0; length > 0 && i < members.count; i++)
		if (equals_member(column, i, text, length))
			return i;
	return -1;
}

static bool
bits_of_set(const Column *column, const char *text, uint64 *bits)
{
	*bits = 0;
	for (bool more = *text != '\0'; more;)
	{
		int length = (int) strcspn(text, ",");
		int index = index_of_member(column, text, length);

		if (index < 0 || index >= MAX_SET_MEMBERS)
			return false;
		*bits |= UINT64CONST(1) << index;
		more = text[length] == ',';
		text += length + 1;
	}
	return true;
}

/*
 * Finds the number of a value of an enumerated column, and returns false if it has none. Unless it
 * is a member, '' is an ENUM's error value, whose number is 0.
 */
bool
number_of_members(const Column *column, Datum value, uint64 *number)
{
	const char *string = TextDatumGetCString(value);

	if (column->type.family == FAMILY_SET)
		return bits_of_set(column, string, number);
	*number = index_of_member(column, string, (int) strlen(string)) + 1;
	return *number > 0 || *string == '\0';
}

/* Returns the text for a number. It leaves out any member that the column lacks. */
static const char *
text_of_number(const Column *column, uint64 number)
{
	NameList members = column->type.members;
	const char *separator = "";

	if (column->type.family == FAMILY_ENUM)
		return number > 0 && number <= (uint64) members.count ? members.items[number - 1] : "";

	StringInfo text = makeStringInfo();

	for (int i = 0; i < Min(members.count, MAX_SET_MEMBERS); i++)
		if (number >> i & 1)
		{
			appendStringInfo(text, "%s%s", separator, members.items[i]);
			separator = ",";
		}
	return text->data;
}

/*
 * Makes the value of an enumerated column that has this number. Returns false if there is none,
 * because the column lacks a member or the text would read as another number.
 */
bool
members_of_number(const Column *column, uint64 number, Datum *value)
{
	uint64 read_back;

	*value = CStringGetTextDatum(text_of_number(column, number));
	return number_of_members(column, *value, &read_back) && read_back == number;
}

/*
 * Returns whether a change to an enumerated column has left each member in its place. As in MySQL,
 * a member may get another spelling that the collation equates with the old one.
 */
bool
members_were_kept(const Column *before, const Column *now)
{
	NameList members = before->type.members;

	if (members.count > now->type.members.count)
		return false;
	for (int i = 0; i < members.count; i++)
		if (!equals_member(now, i, members.items[i], (int) strlen(members.items[i])))
			return false;
	return true;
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
