/* Looks keywords up. */
#include "syntax/keyword.h"

#define SLOTS 2048 /* a power of two, and several times the keywords */
#define LONGEST_KEYWORD 32

static const struct
{
	const char *text;
	bool is_reserved;
} keywords[KEYWORD_COUNT] = {
	[SYMBOL_NULL_SAFE_EQUAL] = {"<=>", false},
	[SYMBOL_LONG_ARROW] = {"->>", false},
	[SYMBOL_AT_MOST] = {"<=", false},
	[SYMBOL_AT_LEAST] = {">=", false},
	[SYMBOL_UNEQUAL] = {"<>", false},
	[SYMBOL_SHIFT_LEFT] = {"<<", false},
	[SYMBOL_SHIFT_RIGHT] = {">>", false},
	[SYMBOL_PIPES] = {"||", false},
	[SYMBOL_AMPERSANDS] = {"&&", false},
	[SYMBOL_ASSIGN] = {":=", false},
	[SYMBOL_CAST] = {"::", false},
	[SYMBOL_ARROW] = {"->", false},
#define WORD(word) [KW_##word] = {#word, false},
#define RESERVED(word) [KW_##word] = {#word, true},
#include "syntax/keyword_list.h"
#undef WORD
#undef RESERVED
};

static uint16 slots[SLOTS];
static char characters[LAST_CHARACTER + 1][2];

/* Returns the hash slot that holds the word, or the empty slot where it would go. */
static uint16 *
slot_for(const char *text, int length)
{
	uint32 hash = 0;

	for (int i = 0; i < length; i++)
		hash = hash * 31 + (text[i] | 0x20);
	for (;; hash++)
	{
		const char *held = keywords[slots[hash % SLOTS]].text;

		if (held == NULL ||
			(strlen(held) == (size_t) length && pg_strncasecmp(held, text, length) == 0))
			return &slots[hash % SLOTS];
	}
}

/* Returns the keyword for a word or for a symbol of several characters, or KW_NONE. */
Keyword
keyword_of(const char *text, int length)
{
	static bool is_filled;

	for (int keyword = LAST_CHARACTER + 1; !is_filled && keyword < KEYWORD_COUNT; keyword++)
		*slot_for(keywords[keyword].text, (int) strlen(keywords[keyword].text)) = keyword;
	is_filled = true;
	if (length == 2 && text[0] == '!' && text[1] == '=')
		return SYMBOL_UNEQUAL;
	return length <= LONGEST_KEYWORD ? (Keyword) *slot_for(text, length) : KW_NONE;
}

const char *
keyword_text(Keyword keyword)
{
	if (keyword > LAST_CHARACTER)
		return keywords[keyword].text;
	characters[keyword][0] = (char) keyword;
	return characters[keyword];
}

bool
keyword_is_reserved(Keyword keyword)
{
	return keywords[keyword].is_reserved;
}
