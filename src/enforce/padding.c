/* Takes the padding off a string, for keys that ignore it. */
#include "enforce/write.h"

#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/varlena.h"

#include "collation/weights.h"

/*
 * Returns the offset of a string's last character. UTF-8 can be read backwards, but other encodings
 * must be read from the start.
 */
static int
last_character_start(const char *string, int length)
{
	int start = length - 1;

	if (GetDatabaseEncoding() != PG_UTF8)
		return pg_mbcliplen(string, length, length - 1);
	while (start > 0 && ((unsigned char) string[start] & 0xC0) == 0x80)
		start--;
	return start;
}

/*
 * Returns a string's length without the trailing characters that the collation equates with a
 * space. A character that the collation ignores is trimmed only if such a blank comes before it.
 * After a letter it could be an accent, and the two together another letter.
 */
static int
length_without_blanks(const char *string, int length, Oid collation)
{
	for (int end = length; end > 0;)
	{
		unsigned char last = (unsigned char) string[end - 1];

		if (last > ' ' && last < 0x7F)
			break;

		int start = last_character_start(string, end);
		int order = last == ' ' ? 0 : varstr_cmp(string + start, end - start, " ", 1, collation);

		if (order == 0)
			length = start;
		else if (order > 0 || varstr_cmp(string + start, end - start, "", 0, collation) != 0)
			break;
		end = start;
	}
	return length;
}

Datum
without_padding(Datum value, Padding padding, Oid collation)
{
	text *string = DatumGetTextPP(value);
	int whole = (int) VARSIZE_ANY_EXHDR(string);
	int length = padding == PADDING_OF_BLANKS
					 ? length_without_blanks(VARDATA_ANY(string), whole, collation)
					 : bpchartruelen(VARDATA_ANY(string), whole);

	return PointerGetDatum(length == whole ? string
										   : cstring_to_text_with_len(VARDATA_ANY(string), length));
}

/* Like without_padding(), but keeps the characters that only ICU takes for padding. */
Datum
key_without_padding(Datum value, Padding padding, Oid collation)
{
	Datum trimmed = without_padding(value, padding, collation);
	const Weights *weights = padding == PADDING_OF_BLANKS ? weights_of(collation) : NULL;

	if (weights == NULL || compare_datums_by_weight(weights, value, trimmed) == 0)
		return trimmed;
	return without_padding(value, PADDING_OF_SPACES, collation);
}
