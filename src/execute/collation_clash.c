/*
 * Stops a load from merging rows that MySQL keeps apart.
 *
 * ICU equates some strings that MySQL's older collations do not. A plain INSERT then fails, but
 * REPLACE, IGNORE and ON DUPLICATE KEY UPDATE would quietly make one row of two.
 */
#include "execute/row_loop.h"

#include "common/unicode_norm.h"
#include "mb/pg_wchar.h"

#define SHARP_S 0xDF

/*
 * Returns a Latin letter without its accent, and any other character as it is. Every collation that
 * ignores accents does so on these letters.
 */
static pg_wchar
base_letter(pg_wchar character)
{
	if (character < 0x80 || (character >= 0x250 && (character < 0x1E00 || character > 0x1EFF)))
		return character;
	return unicode_normalize(UNICODE_NFD, (pg_wchar[]){character, 0})[0];
}

/* Returns the text without case or accents, so that strings that differ only in those match. */
static char *
plain_form(const char *text, bool sharp_s_is_ss)
{
	const unsigned char *at = (unsigned char *) pg_server_to_any(text, (int) strlen(text), PG_UTF8);
	StringInfo plain = makeStringInfo();

	for (; *at != '\0'; at += pg_utf_mblen(at))
	{
		unsigned char bytes[MAX_MULTIBYTE_CHAR_LEN + 1] = {0};
		pg_wchar character = utf8_to_unicode(at);

		appendStringInfoString(plain,
							   character == SHARP_S && sharp_s_is_ss
								   ? "ss"
								   : (char *) unicode_to_utf8(base_letter(character), bytes));
	}
	return fold_case(plain->data);
}

/*
 * Raises an error if MySQL's collation may tell apart two strings that are equal under ICU. From
 * Unicode 5.2 on, MySQL's collations agree with ICU.
 */
void
require_equal_in_mysql(const char *stored, const char *offered, const char *collation)
{
	bool follows_unicode = strstr(collation, "_unicode_") != NULL;

	if (strstr(collation, "_0900_") != NULL || strstr(collation, "_uca1400_") != NULL ||
		strstr(collation, "_520_") != NULL ||
		strcmp(plain_form(stored, follows_unicode), plain_form(offered, follows_unicode)) == 0)
		return;
	ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
			errmsg("'%s' would be taken for a duplicate of '%s', but MySQL may keep them apart "
				   "under %s",
				   offered, stored, collation),
			errhint("To keep both, use --collate=%s=%.*s_bin.", collation,
					(int) strcspn(collation, "_"), collation));
}
