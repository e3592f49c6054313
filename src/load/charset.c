/* Character sets, under MySQL's names or iconv's. */
#include "load/load.h"

#include <iconv.h>

#include "mb/pg_wchar.h"

/* MySQL's latin1 is Windows-1252. Its "binary" says only that the bytes are as the columns hold
 * them. */
static const char *const iconv_names[][2] = {
	{"utf8 utf8mb3 utf8mb4 utf-8 binary default", "UTF-8"},
	{"latin1 cp1252 windows-1252 iso-8859-1", "CP1252"},
	{"latin2", "ISO-8859-2"},
	{"latin5", "ISO-8859-9"},
	{"latin7", "ISO-8859-13"},
	{"greek", "ISO-8859-7"},
	{"hebrew", "ISO-8859-8"},
	{"koi8r", "KOI8-R"},
	{"koi8u", "KOI8-U"},
	{"macroman", "MACINTOSH"},
	{"tis620", "TIS-620"},
	{"sjis", "CP932"},
	{"ujis eucjpms", "EUC-JP-MS"},
	{"euckr", "CP949"},
	{"utf16 ucs2", "UTF-16BE"},
	{"utf16le", "UTF-16LE"},
	{"utf32", "UTF-32BE"},
};

static bool
is_one_of(const char *name, const char *names)
{
	return token_is_one_of(&(Token){name, (int) strlen(name), TOKEN_WORD}, names);
}

/* NULL if iconv has no such character set. */
const char *
iconv_name(const char *charset)
{
	for (size_t i = 0; i < lengthof(iconv_names); i++)
		if (is_one_of(charset, iconv_names[i][0]))
			return iconv_names[i][1];

	iconv_t converter = iconv_open("UTF-8", charset);

	if (converter == NO_CONVERTER)
		return NULL;
	iconv_close(converter);
	return charset;
}

bool
charset_is_utf8(const char *charset)
{
	return is_one_of(charset, iconv_names[0][0]);
}

/* In these, a byte that looks like a quote or backslash may be part of another character. */
bool
charset_is_multibyte(const char *charset)
{
	return !charset_is_utf8(charset) &&
		   (pg_strncasecmp(charset, "utf", 3) == 0 || pg_strncasecmp(charset, "ucs", 3) == 0 ||
			pg_strncasecmp(charset, "gb", 2) == 0 ||
			is_one_of(charset, "big5 sjis shift_jis shift-jis cp932 cp936 cp949 cp950 euckr"));
}

/* A NUL counts as valid. */
bool
is_valid_utf8(const char *text, int length)
{
	for (int at = 0; at < length; at++)
	{
		at += pg_encoding_verifymbstr(PG_UTF8, text + at, length - at);
		if (at < length && text[at] != '\0')
			return false;
	}
	return true;
}

static iconv_t
converter_from(const char *charset)
{
	static char *last_charset;
	static iconv_t converter;

	if (last_charset == NULL || strcmp(last_charset, charset) != 0)
	{
		if (last_charset != NULL && converter != NO_CONVERTER)
			iconv_close(converter);
		pg_free(last_charset);
		last_charset = pg_strdup(charset);
		converter =
			iconv_name(charset) != NULL ? iconv_open("UTF-8", iconv_name(charset)) : NO_CONVERTER;
	}
	return converter;
}

static bool
is_ascii(const StringInfoData *text)
{
	char bits = 0;

	for (int i = 0; i < text->len; i++)
		bits = (char) (bits | text->data[i]);
	return !IS_HIGHBIT_SET(bits);
}

/* Converts in place. False if the bytes are not in that character set. */
bool
convert_to_utf8(StringInfo text, const char *charset)
{
	if (is_ascii(text))
		return true;
	if (charset_is_utf8(charset))
		return is_valid_utf8(text->data, text->len);

	iconv_t converter = converter_from(charset);
	size_t in_left = text->len;
	size_t out_left = 4 * in_left;
	char *converted = pg_malloc(out_left);
	char *in = text->data;
	char *out = converted;

	while (converter != NO_CONVERTER &&
		   iconv(converter, &in, &in_left, &out, &out_left) == (size_t) -1 &&
		   strcmp(iconv_name(charset), "CP1252") == 0)
	{
		/* MySQL reads the five bytes that Windows leaves undefined as control characters. */
		*out++ = '\xC2';
		*out++ = *in++;
		in_left--;
		out_left -= 2;
	}
	if (in_left == 0)
	{
		resetStringInfo(text);
		appendBinaryStringInfo(text, converted, (int) (out - converted));
	}
	pg_free(converted);
	return in_left == 0;
}

const char *
encoding_advice(const char *charset)
{
	return psprintf("the text is not valid %s; name the file's encoding with --encoding, as in "
					"--encoding=latin1",
					charset_is_utf8(charset) ? "UTF-8" : charset);
}
