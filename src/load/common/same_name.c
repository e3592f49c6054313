/* Compares names without regard to case, in any alphabet. */
#include "load/common/same_name.h"

#include <locale.h>
#include <wctype.h>

#include "mb/pg_wchar.h"

static pg_wchar
lower_letter(const char *text)
{
	static locale_t unicode;

	if (!IS_HIGHBIT_SET(*text))
		return pg_ascii_tolower(*text);
	if (unicode == NULL)
		unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);

	pg_wchar letter = utf8_to_unicode((const unsigned char *) text);

	return unicode != NULL ? towlower_l(letter, unicode) : letter;
}

/* Returns whether two names in valid UTF-8 differ at most in case. */
bool
is_same_name(const char *one, const char *other)
{
	while (*one != '\0' && *other != '\0' && lower_letter(one) == lower_letter(other))
	{
		one += pg_utf_mblen((const unsigned char *) one);
		other += pg_utf_mblen((const unsigned char *) other);
	}
	return *one == '\0' && *other == '\0';
}
