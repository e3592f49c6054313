/* Finds character sets, and converts strings from them. */
#include "load/common/charset.h"

#include "common/logging.h"
#include "mb/pg_wchar.h"

/* Returns MySQL's character set of this name, or NULL if MySQL has none. */
const Charset *
mysql_charset(const char *name)
{
	for (const Charset *charset = charsets; charset->names != NULL; charset++)
		if (is_one_of(name, charset->names))
			return charset;
	return NULL;
}

const Charset *
utf8_charset(void)
{
	return &charsets[0];
}

static bool
has_one_byte_characters(iconv_t converter)
{
	for (int byte = 'A'; byte <= 0xFF; byte++)
	{
		char character = (char) byte;
		char converted[16];
		char *in = &character;
		char *out = converted;
		size_t in_left = 1;
		size_t out_left = sizeof(converted);

		if ((iconv(converter, &in, &in_left, &out, &out_left) == (size_t) -1 && errno == EINVAL) ||
			(byte == 'A' && (out == converted || converted[0] != 'A')))
			return false;
	}
	return true;
}

/* Returns the character set that MySQL, or else iconv, knows by this name, or NULL. */
const Charset *
any_charset(const char *name)
{
	if (mysql_charset(name) != NULL)
		return mysql_charset(name);

	iconv_t converter = iconv_open("UTF-8", name);

	if (converter == NO_CONVERTER)
		return NULL;

	Charset *charset = pg_malloc(sizeof(Charset));
	bool has_shifts = strcasestr(name, "2022") != NULL || strcasestr(name, "utf") != NULL;

	*charset = (Charset){.names = name,
						 .iconv_name = name,
						 .coding = !has_shifts && has_one_byte_characters(converter) ? CODING_BYTES
																					 : CODING_WIDE};
	iconv_close(converter);
	return charset;
}

char *
charset_name(const Charset *charset)
{
	return pnstrdup(charset->names, strcspn(charset->names, " "));
}

bool
is_ascii(const char *text, int length)
{
	uint64 bits = 0;
	int at = 0;

	for (uint64 word; at + (int) sizeof(word) <= length; at += sizeof(word))
	{
		memcpy(&word, text + at, sizeof(word));
		bits |= word;
	}
	for (; at < length; at++)
		bits |= (unsigned char) text[at];
	return (bits & UINT64CONST(0x8080808080808080)) == 0;
}

/* Returns whether the text is valid UTF-8. A NUL counts as valid. */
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

/*
 * Returns the converter from this character set to UTF-8. Opening a converter is slow, and a row's
 * columns can be in many character sets, so every converter is kept open.
 */
static iconv_t
converter_from(const Charset *charset)
{
	static Arena arena;
	static VECTOR(struct OpenConverter {
		const Charset *charset;
		iconv_t converter;
	}) open;

	foreach_item (struct OpenConverter, known, open)
		if (known->charset == charset)
			return known->converter;

	iconv_t converter = iconv_open("UTF-8", charset->iconv_name);

	if (converter == NO_CONVERTER)
		pg_fatal("the input has text in %s, but this system's iconv cannot read %s",
				 charset_name(charset), charset->iconv_name);
	*vector_push(&arena, open) = (struct OpenConverter){charset, converter};
	return converter;
}

/*
 * Converts the text and appends it, and returns whether it was valid. The caller has made room for
 * four bytes of output for each byte of input.
 */
static bool
append_converted(StringInfo out, iconv_t converter, char *text, size_t length)
{
	char *end = out->data + out->len;
	size_t room = out->maxlen - out->len - 1;
	bool valid = iconv(converter, &text, &length, &end, &room) != (size_t) -1;

	iconv(converter, NULL, NULL, &end, &room);
	out->len = (int) (end - out->data);
	*end = '\0';
	return valid;
}

static int
character_length(const Charset *charset, const unsigned char *text, int length)
{
	if (charset->coding == CODING_EUC_JP && IS_HIGHBIT_SET(text[0]))
		return Min(text[0] == SS3 ? 3 : 2, length);

	/* Only GB18030 has a digit after a leading byte, which then starts a character of four. */
	if (charset->double_byte == DOUBLE_BYTE_GBK && text[0] > 0x80 && length >= 4 &&
		is_digit(text[1]))
		return 4;
	return 1 + (length > 1 && is_double_byte(charset->double_byte, text[0], text[1]));
}

/*
 * Returns the code point that MySQL gives the character, or zero if iconv reads it as MySQL does.
 */
static uint32
remapped(const Charset *charset, const unsigned char *character, int length)
{
	uint32 code = 0;

	for (int i = 0; i < length; i++)
		code = code << 8 | character[i];
	for (const Remapping *run = charset->remappings; run->first != 0 && run->first <= code; run++)
		if (code <= run->last)
			return run->code_point + code - run->first;
	return 0;
}

/*
 * Converts the text to UTF-8 in place. Returns false, with the text as it was, if the bytes are not
 * valid in the character set.
 */
bool
convert_to_utf8(StringInfo text, const Charset *charset)
{
	if (charset->coding < CODING_NATIONAL && is_ascii(text->data, text->len))
		return true;
	if (charset->coding == CODING_UTF8 || charset->coding == CODING_BINARY)
		return is_valid_utf8(text->data, text->len);

	iconv_t converter = converter_from(charset);
	const unsigned char *bytes = (unsigned char *) text->data;
	bool valid = true;
	int converted = 0;
	StringInfoData out;

	initStringInfo(&out);
	enlargeStringInfo(&out, (int) Min(4 * (int64) text->len + 4, (int64) 0x3FFFFFF0));
	for (int at = 0, length; valid && charset->remappings != NULL && at < text->len; at += length)
	{
		unsigned char encoded[MAX_MULTIBYTE_CHAR_LEN + 1] = {0};

		length = character_length(charset, bytes + at, text->len - at);

		uint32 code_point = remapped(charset, bytes + at, length);

		if (code_point == 0)
			continue;
		valid = append_converted(&out, converter, text->data + converted, at - converted);
		appendStringInfoString(&out, (char *) unicode_to_utf8(code_point, encoded));
		converted = at + length;
	}
	valid =
		valid && append_converted(&out, converter, text->data + converted, text->len - converted);
	pg_free(valid ? text->data : out.data);
	if (valid)
		*text = out;
	return valid;
}

/* Returns the error message for text that is not valid in this character set. */
char *
encoding_advice(const Charset *charset)
{
	bool utf8 = charset->coding == CODING_UTF8 || charset->coding == CODING_BINARY;

	return psprintf("the text is not valid %.*s; name the file's encoding with --encoding%s",
					utf8 ? (int) strlen("UTF-8") : (int) strcspn(charset->names, " "),
					utf8 ? "UTF-8" : charset->names, utf8 ? ", as in --encoding=latin1" : "");
}

/* Returns a copy of the text, with a question mark for each byte that is not valid UTF-8. */
char *
as_valid_utf8(const char *text)
{
	char *copy = pg_strdup(text);

	for (char *at = copy; *at != '\0';)
	{
		int length = 1;

		while (length <= 4 && !is_valid_utf8(at, (int) strnlen(at, length)))
			length++;
		if (length > 4)
			*at = '?';
		at += length > 4 ? 1 : length;
	}
	return copy;
}
