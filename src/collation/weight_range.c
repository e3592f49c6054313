/*
 * Gives LIKE 'abc%' a range of an index under an exact collation. Every match starts with the
 * prefix's weights, so it lies between the prefix with a lighter and with a heavier last character.
 *
 * The prefix itself is no lower bound: under PAD SPACE, 'abc' is greater than 'abc' and a tab.
 */
#include "collation/collation.h"

#include "access/stratnum.h"
#include "utils/memutils.h"

#include "collation/weights.h"

#define LAST_OF_BMP 0xFFFF

/* The characters of the BMP that a table has, each at the position of its first weight. */
typedef struct Bearers
{
	const WeightTable *table;
	uint16 characters[PG_UINT16_MAX + 1];
} Bearers;

static bool
is_storable(pg_wchar character)
{
	return character > 0 && !is_utf16_surrogate_first(character) &&
		   !is_utf16_surrogate_second(character);
}

static const Bearers *
bearers_of(const Weights *weights)
{
	static List *all;

	foreach_ptr (Bearers, known, all)
		if (known->table == weights->table)
			return known;

	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
	Bearers *bearers = palloc0(sizeof(Bearers));

	bearers->table = weights->table;
	for (pg_wchar character = LAST_OF_BMP; character > 0; character--)
	{
		int32 weight = is_storable(character) ? first_weight(weights, character) : NO_WEIGHT;

		if (weight != NO_WEIGHT && weight <= PG_UINT16_MAX)
			bearers->characters[weight] = (uint16) character;
	}
	all = lappend(all, bearers);
	MemoryContextSwitchTo(caller);
	return bearers;
}

/* Returns the character whose first weight is the nearest in this direction, or zero if none is. */
static pg_wchar
neighbour_of(const Weights *weights, int32 weight, int direction)
{
	const Bearers *bearers = bearers_of(weights);

	for (weight += direction; weight >= 0 && weight <= PG_UINT16_MAX; weight += direction)
		if (bearers->characters[weight] != 0)
			return bearers->characters[weight];
	return 0;
}

static void
append_character(StringInfo string, pg_wchar character)
{
	unsigned char bytes[MAX_MULTIBYTE_CHAR_LEN + 1] = {0};

	appendStringInfoString(string, (char *) unicode_to_utf8(character, bytes));
}

static char *
bound_beside(const Weights *weights, const char *stem, int32 last_weight, int direction)
{
	pg_wchar neighbour = neighbour_of(weights, last_weight, direction);
	StringInfo bound = makeStringInfo();

	if (neighbour == 0)
		return NULL;
	appendStringInfoString(bound, stem);
	append_character(bound, neighbour);

	/* This leaves out nearly all the strings that start with the lighter character. */
	if (direction < 0)
		append_character(bound, neighbour_of(weights, PG_UINT16_MAX + 1, -1));
	return bound->data;
}

/* Returns the bounds for a pattern in UTF-8. Its prefix ends at its last character that has bounds.
 */
LikeRange
like_range_by_weight(Oid collation, const char *pattern)
{
	const Weights *weights = weights_of(collation);
	StringInfo prefix = makeStringInfo();
	int stem_length = 0;
	int32 last_weight = NO_WEIGHT;

	for (int count = 0; count < MAX_LIKE_PREFIX && strchr("%_", *pattern) == NULL; count++)
	{
		pattern += pattern[0] == '\\' && pattern[1] != '\0';

		pg_wchar character = utf8_to_unicode((const unsigned char *) pattern);
		int32 weight = first_weight(weights, character);

		if (weight != NO_WEIGHT && weight < PG_UINT16_MAX)
		{
			stem_length = prefix->len;
			last_weight = weight;
		}
		append_character(prefix, character);
		pattern += pg_utf_mblen((const unsigned char *) pattern);
	}
	if (last_weight == NO_WEIGHT)
		return (LikeRange){0};
	prefix->data[stem_length] = '\0';
	return (LikeRange){.start = bound_beside(weights, prefix->data, last_weight, -1),
					   .end = bound_beside(weights, prefix->data, last_weight, 1)};
}
