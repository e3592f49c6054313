/* Character sets, under MySQL's names or iconv's. */
#ifndef FKMYSQL_LOAD_COMMON_CHARSET_H
#define FKMYSQL_LOAD_COMMON_CHARSET_H

#include "syntax/lexer.h"

#include <iconv.h>

/*
 * The remappings are corrections to glibc's tables. PostgreSQL's flags can put GNU libiconv's
 * header first, as conda's do, and that library has other tables.
 */
#if defined(__GLIBC__) && defined(_LIBICONV_VERSION)
#undef iconv
#undef iconv_open
#undef iconv_close
extern size_t iconv(iconv_t converter, char **in, size_t *in_left, char **out, size_t *out_left);
extern iconv_t iconv_open(const char *to, const char *from);
extern int iconv_close(iconv_t converter);
#endif

#define NO_CONVERTER ((iconv_t) -1) /* NOLINT(performance-no-int-to-ptr) */

/*
 * A run of character codes that MySQL reads differently from iconv. The first code stands for
 * code_point, and each later one for the next code point.
 */
typedef struct Remapping
{
	uint32 first;
	uint32 last;
	uint32 code_point;
} Remapping;

/* How a character set encodes text, as far as the lexer and the conversion to UTF-8 care. */
typedef enum Coding
{
	CODING_BYTES, /* ASCII is itself, and no other byte matters to the lexer */
	CODING_UTF8,
	CODING_BINARY,
	CODING_EUC_JP,
	CODING_NATIONAL, /* seven bits, with letters in place of some punctuation */
	CODING_WIDE      /* the lexer cannot read it, so a file in it is converted whole */
} Coding;

typedef struct Charset
{
	const char *names; /* with spaces between, and MySQL's name first */
	const char *iconv_name;
	Coding coding;
	DoubleByte double_byte;
	const Remapping *remappings; /* an array that ends with a zeroed entry; or NULL */
} Charset;

extern const Charset *mysql_charset(const char *name);
extern const Charset *any_charset(const char *name);
extern const Charset *utf8_charset(void);
extern char *charset_name(const Charset *charset);
extern bool is_ascii(const char *text, int length);
extern bool is_valid_utf8(const char *text, int length);
extern bool convert_to_utf8(StringInfo text, const Charset *charset);
extern char *encoding_advice(const Charset *charset);

/* This array is defined in charset_table.c, and ends with a zeroed entry. */
extern const Charset charsets[];

extern char *as_valid_utf8(const char *text);

#endif
