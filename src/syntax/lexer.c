/*
 * Splits MySQL text into tokens.
 *
 * The text need not end in a NUL and may hold any bytes, since dumps carry raw binary strings.
 */
#include "syntax/lexer.h"

/* MariaDB skips comments aimed at MySQL 5.7 and later, whose syntax it does not share. */
#define FIRST_MYSQL_ONLY_VERSION 50700
#define LAST_MYSQL_ONLY_VERSION 99999

#define LONGEST_SYMBOL 3

static inline int
peek(const Lexer *lexer, int ahead)
{
	int at = lexer->position + ahead;

	return at < lexer->length ? (unsigned char) lexer->text[at] : EOF;
}

static inline bool
is_word_byte(int c)
{
	return is_digit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || c == '_' || c == '$' ||
		   c >= 0x80;
}

static inline bool
looking_at(const Lexer *lexer, const char *text)
{
	if (peek(lexer, 0) != (unsigned char) text[0])
		return false;

	int length = (int) strlen(text);

	return lexer->length - lexer->position >= length &&
		   memcmp(lexer->text + lexer->position, text, length) == 0;
}

void
lexer_init(Lexer *lexer, const char *text, int length, LexerMode mode)
{
	*lexer = (Lexer){.text = text,
					 .length = length,
					 .mode = mode,
					 .line_end = memchr(text, '\n', length) != NULL ? '\n' : '\r',
					 .delimiter = ";"};
}

/* Returns whether the two bytes are one character. Each is given as an unsigned char, or EOF. */
bool
is_double_byte(DoubleByte kind, int first, int second)
{
	if (first <= 0x80 || second < 0x40 || second == 0x7F || second == 0xFF)
		return false;
	switch (kind)
	{
		case DOUBLE_BYTE_BIG5:
			return first >= 0xA1 && first <= 0xF9 && (second < 0x80 || second >= 0xA1);
		case DOUBLE_BYTE_GBK:
			return first < 0xFF;
		case DOUBLE_BYTE_SJIS:
			return (first < 0xA0 || (first >= 0xE0 && first <= 0xFC)) && second <= 0xFC;
		default:
			return false;
	}
}

static inline bool
double_byte_at(DoubleByte kind, const char *text, int at, int length)
{
	return kind != DOUBLE_BYTE_NONE && at + 1 < length &&
		   is_double_byte(kind, (unsigned char) text[at], (unsigned char) text[at + 1]);
}

static void
skip_line(Lexer *lexer)
{
	while (peek(lexer, 0) != EOF && peek(lexer, 0) != lexer->line_end)
		lexer->position++;
	lexer->return_has_ended_line |= peek(lexer, 0) == '\r';
}

/*
 * Steps inside a versioned comment if this server would run its content, and returns whether it
 * did.
 */
static bool
enter_versioned_comment(Lexer *lexer)
{
	bool for_mariadb = looking_at(lexer, "/*M!");
	int start = for_mariadb ? 4 : 3;
	int digits = 0;
	int version = 0;

	if (for_mariadb ? !lexer->mode.mariadb : !looking_at(lexer, "/*!"))
		return false;
	while (digits < 6 && is_digit(peek(lexer, start + digits)))
		version = version * 10 + (peek(lexer, start + digits++) - '0');
	if (digits < 5)
		digits = version = 0;
	if (version > lexer->mode.version)
		return false;
	if (lexer->mode.mariadb && !for_mariadb && version >= FIRST_MYSQL_ONLY_VERSION &&
		version <= LAST_MYSQL_ONLY_VERSION)
		return false;
	lexer->position += start + digits;
	lexer->in_versioned_comment = true;
	return true;
}

/* Moves past a block comment. Returns false, with the position unchanged, if it never ends. */
static bool
skip_block_comment(Lexer *lexer)
{
	/* A skipped versioned comment may hold one level of ordinary comments. */
	int max_depth = peek(lexer, 2) == '!' ? 2 : 1;
	int depth = 1;

	for (int i = 2; peek(lexer, i) != EOF; i++)
	{
		if (peek(lexer, i) == '*' && peek(lexer, i + 1) == '/')
		{
			i++;
			if (--depth == 0)
			{
				lexer->position += i + 1;
				return true;
			}
		}
		else if (depth < max_depth && peek(lexer, i) == '/' && peek(lexer, i + 1) == '*')
		{
			i++;
			depth++;
		}
	}
	return false;
}

static bool
skip_blanks(Lexer *lexer)
{
	for (;;)
	{
		int c = peek(lexer, 0);

		/* MySQL's client drops a backslash that ends a line. */
		if (is_space(c) || (c == '\\' && (peek(lexer, 1) == '\n' || peek(lexer, 1) == '\r')))
			lexer->position++;
		else if (c == '#' || (c == '-' && peek(lexer, 1) == '-' &&
							  (peek(lexer, 2) <= ' ' || lexer->dashes_are_comment)))
			skip_line(lexer);
		else if (c == '/' && peek(lexer, 1) == '*')
		{
			if (!enter_versioned_comment(lexer) && !skip_block_comment(lexer))
				return false;
		}
		else if (lexer->in_versioned_comment && looking_at(lexer, "*/"))
		{
			lexer->position += 2;
			lexer->in_versioned_comment = false;
		}
		else
			return true;
	}
}

static TokenKind
scan_quoted(Lexer *lexer, TokenKind kind, bool escapes)
{
	const char *text = lexer->text;
	char quote = text[lexer->position];
	DoubleByte double_byte = lexer->mode.double_byte;

	for (int i = lexer->position + 1; i < lexer->length; i++)
	{
		if (text[i] == quote)
		{
			if (i + 1 == lexer->length || text[i + 1] != quote)
			{
				lexer->position = i + 1;
				return kind;
			}
			i++;
		}
		else if ((text[i] == '\\' && escapes) ||
				 double_byte_at(double_byte, text, i, lexer->length))
			i++;
	}
	lexer->position = lexer->length;
	return TOKEN_UNTERMINATED;
}

/* Moves past a word. A delimiter such as $$ ends a word that it touches. */
static void
scan_word(Lexer *lexer)
{
	while (is_word_byte(peek(lexer, 0)) && !looking_at(lexer, lexer->delimiter))
		lexer->position += 1 + double_byte_at(lexer->mode.double_byte, lexer->text, lexer->position,
											  lexer->length);
}

static void
scan_digits(Lexer *lexer)
{
	while (is_digit(peek(lexer, 0)))
		lexer->position++;
}

static bool
consists_of(const char *text, int length, const char *alphabet)
{
	for (int i = 0; i < length; i++)
		if (text[i] == '\0' || strchr(alphabet, text[i]) == NULL)
			return false;
	return true;
}

static TokenKind
radix_kind(int letter, const char *digits, int length, TokenKind otherwise)
{
	if (letter == 'x' && consists_of(digits, length, "0123456789abcdefABCDEF"))
		return TOKEN_HEX;
	if (letter == 'b' && consists_of(digits, length, "01"))
		return TOKEN_BITS;
	return otherwise;
}

/* Scans a number, and also 0x1F, 0b11 and names such as 2fa, which all start with a digit. */
static TokenKind
scan_number(Lexer *lexer)
{
	const char *start = lexer->text + lexer->position;
	bool integer = true;

	scan_digits(lexer);
	if (peek(lexer, 0) == '.')
	{
		integer = false;
		lexer->position++;
		scan_digits(lexer);
	}
	if ((peek(lexer, 0) | 0x20) == 'e')
	{
		int sign = peek(lexer, 1) == '+' || peek(lexer, 1) == '-';

		if (is_digit(peek(lexer, 1 + sign)))
		{
			lexer->position += 1 + sign;
			scan_digits(lexer);
			return TOKEN_NUMBER;
		}
	}
	if (!integer || !is_word_byte(peek(lexer, 0)) || looking_at(lexer, lexer->delimiter))
		return TOKEN_NUMBER;
	scan_word(lexer);

	int length = (int) (lexer->text + lexer->position - start);

	return length > 2 && start[0] == '0' ? radix_kind(start[1], start + 2, length - 2, TOKEN_WORD)
										 : TOKEN_WORD;
}

/* Scans X'1F', B'11', N'text', and the E'text' in which PostgreSQL's drivers send parameters. */
static TokenKind
scan_prefixed_string(Lexer *lexer, int letter)
{
	int start = ++lexer->position;
	bool is_text = letter == 'n' || letter == 'e';
	bool escapes = letter == 'e' || (is_text && !lexer->mode.no_backslash_escapes);
	TokenKind kind = scan_quoted(lexer, TOKEN_STRING, escapes);
	int length = lexer->position - start - 2;

	if (is_text || kind == TOKEN_UNTERMINATED)
		return kind;
	if (letter == 'x' && length % 2 != 0)
		return TOKEN_SYMBOL;
	return radix_kind(letter, lexer->text + start + 1, length, TOKEN_SYMBOL);
}

static TokenKind
scan_variable(Lexer *lexer)
{
	bool system = peek(lexer, 1) == '@';
	int start = lexer->position += system ? 2 : 1;
	int c = peek(lexer, 0);

	if (!system && (c == '\'' || c == '"' || c == '`'))
		return scan_quoted(lexer, TOKEN_USER_VARIABLE, false);
	for (scan_word(lexer); peek(lexer, 0) == '.'; scan_word(lexer))
		lexer->position++;
	if (lexer->position == start)
		return TOKEN_SYMBOL;
	return system ? TOKEN_SYSTEM_VARIABLE : TOKEN_USER_VARIABLE;
}

static TokenKind
scan_symbol(Lexer *lexer)
{
	int length = Min(lexer->length - lexer->position, LONGEST_SYMBOL);

	if (peek(lexer, 0) == ',' || strchr("<>-!|&:", peek(lexer, 0)) == NULL)
		length = 1;
	while (length > 1 && (is_word_byte(peek(lexer, 1)) ||
						  keyword_of(lexer->text + lexer->position, length) == KW_NONE))
		length--;
	lexer->position += length;
	return TOKEN_SYMBOL;
}

/* Returns the length of the $tag$ at the start of the text, or zero if none is there. */
static int
dollar_tag_length(const char *text, int length)
{
	int at = 1;

	while (at < length && text[at] != '$' && is_word_byte((unsigned char) text[at]))
		at++;
	return at < length && text[at] == '$' ? at + 1 : 0;
}

static TokenKind
scan_dollar_quoted(Lexer *lexer, int tag_length)
{
	const char *tag = lexer->text + lexer->position;

	for (lexer->position += tag_length; lexer->position + tag_length <= lexer->length;
		 lexer->position++)
		if (memcmp(lexer->text + lexer->position, tag, tag_length) == 0)
		{
			lexer->position += tag_length;
			return TOKEN_STRING;
		}
	lexer->position = lexer->length;
	return TOKEN_UNTERMINATED;
}

/* Returns whether the name of such a language is next. Elsewhere, $a$ is a name. */
static bool
at_quoted_language(Lexer lexer)
{
	static const char language[] = "JAVASCRIPT";

	return skip_blanks(&lexer) && lexer.length - lexer.position >= (int) strlen(language) &&
		   pg_strncasecmp(lexer.text + lexer.position, language, strlen(language)) == 0;
}

/* A versioned comment that is still open is reported once, so that every text comes to an end. */
static TokenKind
scan_end(Lexer *lexer)
{
	bool was_in_comment = lexer->in_versioned_comment;

	lexer->in_versioned_comment = false;
	return was_in_comment ? TOKEN_UNTERMINATED : TOKEN_END;
}

static TokenKind
scan_token(Lexer *lexer, bool touches_name)
{
	int c = peek(lexer, 0);
	int letter = c | 0x20;

	if (c == EOF)
		return scan_end(lexer);
	if (looking_at(lexer, lexer->delimiter))
	{
		lexer->position += (int) strlen(lexer->delimiter);
		return TOKEN_DELIMITER;
	}
	if (c == '\\' && (peek(lexer, 1) | 0x20) == 'g')
	{
		lexer->position += 2;
		return TOKEN_DELIMITER;
	}
	if (c == '`' || (c == '"' && (lexer->mode.ansi_quotes || lexer->awaits_returned_name)))
		return scan_quoted(lexer, TOKEN_QUOTED_NAME, false);
	if (c == '\'' || c == '"')
		return scan_quoted(lexer, TOKEN_STRING, !lexer->mode.no_backslash_escapes);
	if (is_digit(c) || (c == '.' && !touches_name && is_digit(peek(lexer, 1))))
		return scan_number(lexer);
	if (c == '@')
		return scan_variable(lexer);
	if (!is_word_byte(c))
		return scan_symbol(lexer);
	if (c == '$' && lexer->reads_dollar_quotes)
	{
		int tag_length =
			dollar_tag_length(lexer->text + lexer->position, lexer->length - lexer->position);

		if (tag_length > 0)
			return scan_dollar_quoted(lexer, tag_length);
	}
	if (peek(lexer, 1) == '\'' &&
		(letter == 'x' || letter == 'b' || letter == 'n' || letter == 'e'))
		return scan_prefixed_string(lexer, letter);
	scan_word(lexer);
	return TOKEN_WORD;
}

/* Makes a parameter of the token, if it is a placeholder. A number that is too high becomes 0. */
static void
note_placeholder(Lexer *lexer, Token *token)
{
	if (lexer->mode.placeholders == QUESTION_MARKS && token_is(token, '?'))
		token->parameter = ++lexer->question_marks;
	else if (lexer->mode.placeholders == DOLLAR_NUMBERS && token->kind == TOKEN_WORD &&
			 token->text[0] == '$' && token->length > 1 &&
			 consists_of(token->text + 1, token->length - 1, "0123456789"))
	{
		int number = 0;

		for (int i = 1; i < token->length && number <= MAX_PARAMETERS; i++)
			number = number * 10 + (token->text[i] - '0');
		token->parameter = number <= MAX_PARAMETERS ? number : 0;
	}
	else
		return;
	token->kind = TOKEN_PARAMETER;
	token->keyword = KW_NONE;
}

/* Follows the list of names after RETURNING, in which commas and dots stand between the names. */
static void
follow_returning(Lexer *lexer, const Token *token)
{
	bool follows_listed_name = lexer->in_returning && !lexer->awaits_returned_name;

	lexer->in_returning = lexer->awaits_returned_name && token_is_name(token);
	lexer->awaits_returned_name =
		token_is(token, KW_RETURNING) || (follows_listed_name && token_is_one_of(token, ',', '.'));
}

/*
 * Reads the next token into *token. The loader's inner loop calls this and not lexer_next(),
 * because copying a token that was just written stalls the processor.
 */
void
lexer_read(Lexer *lexer, Token *token)
{
	int previous_end = lexer->position;
	bool terminated = skip_blanks(lexer);
	int start = lexer->position;
	TokenKind kind = TOKEN_UNTERMINATED;

	if (terminated)
		kind = scan_token(lexer, lexer->after_name && start == previous_end);
	else
		lexer->position = lexer->length;
	token->text = lexer->text + start;
	token->length = lexer->position - start;
	token->kind = kind;
	token->keyword = KW_NONE;
	if (kind == TOKEN_SYMBOL && token->length == 1)
		token->keyword = (Keyword) token->text[0];
	else if (kind == TOKEN_WORD || kind == TOKEN_SYMBOL)
		token->keyword = keyword_of(token->text, token->length);
	if (kind == TOKEN_DELIMITER || token_is(token, KW_LANGUAGE))
		lexer->reads_dollar_quotes =
			kind != TOKEN_DELIMITER && (lexer->reads_dollar_quotes || at_quoted_language(*lexer));
	if (lexer->mode.placeholders != NO_PLACEHOLDERS)
		note_placeholder(lexer, token);
	if (lexer->mode.from_driver)
		follow_returning(lexer, token);
	lexer->after_name = token_is_name(token);
	lexer->dashes_are_comment = false;
}

Token
lexer_next(Lexer *lexer)
{
	Token token;

	lexer_read(lexer, &token);
	return token;
}

/* Reads the rest of a DELIMITER line. Returns false if the line names no usable delimiter. */
bool
lexer_read_delimiter(Lexer *lexer)
{
	int length = 0;

	while (peek(lexer, 0) == ' ' || peek(lexer, 0) == '\t')
		lexer->position++;
	while (peek(lexer, length) > ' ')
		length++;

	const char *text = lexer->text + lexer->position;

	skip_line(lexer);
	if (length > 2 && strchr("'\"`", text[0]) != NULL && text[length - 1] == text[0])
	{
		text++;
		length -= 2;
	}
	if (length == 0 || length > MAX_DELIMITER_LENGTH)
		return false;
	memcpy(lexer->delimiter, text, length);
	lexer->delimiter[length] = '\0';
	return true;
}

static bool
list_has(const char *list, const char *separators, const char *word, size_t length)
{
	while (*list != '\0')
	{
		size_t item_length = strcspn(list, separators);

		if (item_length == length && pg_strncasecmp(list, word, length) == 0)
			return true;
		list += item_length + (list[item_length] != '\0');
	}
	return false;
}

bool
sql_mode_has(const char *sql_mode, const char *flag)
{
	return list_has(sql_mode, ", ", flag, strlen(flag));
}

void
lexer_mode_set_sql_mode(LexerMode *mode, const char *sql_mode)
{
	bool ansi = sql_mode_has(sql_mode, "ANSI") || sql_mode_has(sql_mode, "POSTGRESQL");

	mode->ansi_quotes = ansi || sql_mode_has(sql_mode, "ANSI_QUOTES");
	mode->pipes_as_concat = ansi || sql_mode_has(sql_mode, "PIPES_AS_CONCAT");
	mode->high_not_precedence = sql_mode_has(sql_mode, "HIGH_NOT_PRECEDENCE");
	mode->no_backslash_escapes = sql_mode_has(sql_mode, "NO_BACKSLASH_ESCAPES");
}

/*
 * Returns whether the token is this word, ignoring case. This is for names, such as those of
 * functions and settings. The grammar's own words are keywords.
 */
bool
token_spells(const Token *token, const char *word)
{
	return token->kind == TOKEN_WORD && strlen(word) == (size_t) token->length &&
		   pg_strncasecmp(token->text, word, token->length) == 0;
}

/* Returns whether the word is in the list, ignoring case. */
bool
is_one_of(const char *word, const char *space_separated)
{
	return list_has(space_separated, " ", word, strlen(word));
}

/* Returns the character that a backslash and this letter stand for. */
char
unescaped(char letter)
{
	static const char letters[] = "0bnrtZ";
	static const char meanings[] = "\0\b\n\r\t\032";
	const char *found = letter == '\0' ? NULL : strchr(letters, letter);

	return (char) (found != NULL ? meanings[found - letters] : letter);
}

static void
decode_escape(char c, StringInfo out)
{
	/* These two keep their backslash, for LIKE. */
	if (c == '%' || c == '_')
		appendStringInfoChar(out, '\\');
	appendStringInfoChar(out, unescaped(c));
}

static void
decode_quoted(const char *text, int length, bool escapes, LexerMode mode, StringInfo out)
{
	int run = 1;

	for (int i = 1; i < length - 1; i++)
	{
		if (text[i] != text[0] && (text[i] != '\\' || !escapes))
		{
			i += double_byte_at(mode.double_byte, text, i, length);
			continue;
		}
		appendBinaryStringInfo(out, text + run, i - run);
		if (text[i++] == '\\')
			decode_escape(text[i], out);
		else
			appendStringInfoChar(out, text[0]);
		run = i + 1;
	}
	appendBinaryStringInfo(out, text + run, length - 1 - run);
}

static void
decode_radix(const Token *token, int bits_per_digit, StringInfo out)
{
	int digits = token->length - (token->text[0] == '0' ? 2 : 3);
	int digits_per_byte = 8 / bits_per_digit;
	int byte = 0;

	for (int i = 0; i < digits; i++)
	{
		int c = (unsigned char) token->text[2 + i];

		byte = (byte << bits_per_digit) | (is_digit(c) ? c - '0' : (c | 0x20) - 'a' + 10);
		if ((digits - 1 - i) % digits_per_byte == 0)
		{
			appendStringInfoCharMacro(out, (char) byte);
			byte = 0;
		}
	}
}

/* Appends what the token stands for: a string's bytes, or a name without its quotes or @. */
void
token_decode(const Token *token, LexerMode mode, StringInfo out)
{
	const char *text = token->text;
	int length = token->length;

	switch (token->kind)
	{
		case TOKEN_STRING:
		{
			int prefix = text[0] != '\'' && text[0] != '"';
			int tag = text[0] == '$' ? dollar_tag_length(text, length) : 0;

			if (tag > 0)
				appendBinaryStringInfo(out, text + tag, length - 2 * tag);
			else
				decode_quoted(text + prefix, length - prefix,
							  !mode.no_backslash_escapes || (text[0] | 0x20) == 'e', mode, out);
			break;
		}
		case TOKEN_QUOTED_NAME:
			decode_quoted(text, length, false, mode, out);
			break;
		case TOKEN_HEX:
			decode_radix(token, 4, out);
			break;
		case TOKEN_BITS:
			decode_radix(token, 1, out);
			break;
		case TOKEN_USER_VARIABLE:
			if (text[1] == '\'' || text[1] == '"' || text[1] == '`')
				decode_quoted(text + 1, length - 1, false, mode, out);
			else
				appendBinaryStringInfo(out, text + 1, length - 1);
			break;
		case TOKEN_SYSTEM_VARIABLE:
			appendBinaryStringInfo(out, text + 2, length - 2);
			break;
		default:
			appendBinaryStringInfo(out, text, length);
	}
}

/*
 * Returns how many tokens the phrase covers, or 0. It has words or symbols with a space between
 * them, which need not be keywords.
 */
int
match_words(const Token *token, const char *phrase)
{
	int count = 0;

	for (; *phrase != '\0'; count++, token++)
	{
		int length = (int) strcspn(phrase, " ");

		if (token->length != length || pg_strncasecmp(token->text, phrase, length) != 0)
			return 0;
		phrase += length + (phrase[length] != '\0');
	}
	return count;
}

/* Returns the first phrase that starts at the token, or NULL. The list ends with NULL. */
const char *
phrase_at(const Token *token, const char *const *phrases)
{
	while (*phrases != NULL && match_words(token, *phrases) == 0)
		phrases++;
	return *phrases;
}
