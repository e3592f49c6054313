/* SOUNDEX as the servers have it: the code has no limit on its length, and vowels part nothing. */
#include "runtime/runtime.h"

#include "mb/pg_wchar.h"

#define SHORTEST_CODE 4
#define NO_SOUND '0'

/* The servers take every character from U+00C0 on for a letter. This is its first byte in UTF-8. */
#define FIRST_OTHER_LETTER 0xC3

static bool
is_ascii_letter(char letter)
{
	return pg_ascii_toupper(letter) >= 'A' && pg_ascii_toupper(letter) <= 'Z';
}

static char
digit_for(char letter)
{
	if (!is_ascii_letter(letter))
		return NO_SOUND;
	return "01230120022455012623010202"[pg_ascii_toupper(letter) - 'A'];
}

static Datum
soundex(const text *string, Oid type)
{
	bool is_text = type == TEXTOID;
	const char *at = VARDATA_ANY(string);
	const char *end = at + VARSIZE_ANY_EXHDR(string);
	StringInfo code = makeStringInfo();
	int characters = 1;

	while (at < end && !is_ascii_letter(*at) &&
		   !(is_text && (unsigned char) *at >= FIRST_OTHER_LETTER))
		at++;
	if (at == end)
		RETURN_BUFFER(code);
	appendStringInfoChar(code, (char) pg_ascii_toupper(*at));
	appendBinaryStringInfo(code, at + 1, is_text ? pg_mblen(at) - 1 : 0);
	for (char last = digit_for(*at); at < end; at++)
	{
		CHECK_FOR_INTERRUPTS();
		if (digit_for(*at) == NO_SOUND || digit_for(*at) == last)
			continue;
		last = digit_for(*at);
		appendStringInfoChar(code, last);
		characters++;
	}
	for (; characters < SHORTEST_CODE; characters++)
		appendStringInfoChar(code, NO_SOUND);
	RETURN_BUFFER(code);
}

SQL_FUNCTION(sound_of_text)
{
	return soundex(PG_GETARG_TEXT_PP(0), TEXTOID);
}

SQL_FUNCTION(sound_of_bytes)
{
	return soundex(PG_GETARG_BYTEA_PP(0), BYTEAOID);
}
