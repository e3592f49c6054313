/* The grammar's words and symbols. Each token is looked up once. */
#ifndef FKMYSQL_SYNTAX_KEYWORD_H
#define FKMYSQL_SYNTAX_KEYWORD_H

#include "syntax/arena.h"

/* Identifies a word or a symbol. A symbol of one character stands for itself, as '('. */
typedef enum Keyword
{
	KW_NONE,
	LAST_CHARACTER = 127,
	SYMBOL_NULL_SAFE_EQUAL,
	SYMBOL_LONG_ARROW,
	SYMBOL_AT_MOST,
	SYMBOL_AT_LEAST,
	SYMBOL_UNEQUAL,
	SYMBOL_SHIFT_LEFT,
	SYMBOL_SHIFT_RIGHT,
	SYMBOL_PIPES,
	SYMBOL_AMPERSANDS,
	SYMBOL_ASSIGN,
	SYMBOL_CAST,
	SYMBOL_ARROW,
#define WORD(word) KW_##word,
#define RESERVED(word) KW_##word,
#include "syntax/keyword_list.h"
#undef WORD
#undef RESERVED
	KEYWORD_COUNT
} Keyword;

/* Makes a list of keywords that ends in KW_NONE. */
#define KEYWORDS(...) ((const Keyword[]){__VA_ARGS__, KW_NONE})

extern Keyword keyword_of(const char *text, int length);
extern const char *keyword_text(Keyword keyword);
extern bool keyword_is_reserved(Keyword keyword);

static inline bool
keyword_is_in(Keyword keyword, const Keyword *list)
{
	for (; *list != KW_NONE; list++)
		if (*list == keyword)
			return true;
	return false;
}

#endif
