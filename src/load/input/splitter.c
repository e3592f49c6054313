/*
 * Splits a script into units: a statement, the head of an INSERT, or one of its rows.
 *
 * Only a window on the input is in memory. A unit that runs past the window's end is read again
 * after a refill, so the window grows to the largest unit and no further.
 *
 * MySQL's client splits at the delimiter, and its server splits what it is sent at each semicolon
 * that is outside a compound statement. Both are done here.
 */
#include "load/input/splitter.h"

#include "load/input/fast_row.h"
#include "syntax/compound.h"

/* With this many bytes after a token, the lexer is sure to have seen where the token ends. */
#define MARGIN_BYTES (2 * MAX_DELIMITER_LENGTH)
#define MIN_REFILL 262144
#define MAX_UNIT_BYTES (500 * 1024 * 1024)

void
open_reader(Reader *reader, const char *path, Input *input)
{
	*reader = (Reader){.input = input, .path = path, .line = 1};
	initStringInfo(&reader->buffer);
	lexer_init(&reader->lexer, reader->buffer.data, 0, (LexerMode){0});
	fill_window(reader, 1);
}

/* Opens a reader on text that it takes over. All of the text counts as being at the one place. */
void
open_text_reader(Reader *reader, StringInfoData text, LexerMode mode, InputPlace place)
{
	*reader = (Reader){.path = place.path,
					   .buffer = text,
					   .at_end = true,
					   .line = place.line,
					   .counted = text.len};
	lexer_init(&reader->lexer, text.data, text.len, mode);
}

/*
 * Gives a new reader the state of another lexer. The reader's input is a copy of what that lexer
 * was about to read.
 */
void
continue_reading(Reader *reader, const Lexer *from, int line)
{
	reader->lexer = *from;
	reader->lexer.text = reader->buffer.data;
	reader->lexer.length = reader->buffer.len;
	reader->lexer.position = 0;
	reader->has_line_feed = true;
	reader->line = line;
}

void
close_reader(Reader *reader)
{
	if (reader->input != NULL)
		close_input(reader->input);
	pg_free(reader->buffer.data);
	pg_free(reader->tokens);
}

/* Returns the file and line of a byte in the window. Places must be asked for in order. */
InputPlace
place_of(Reader *reader, const char *at)
{
	const char *next = reader->buffer.data + reader->counted;

	while (next < at && (next = memchr(next, reader->lexer.line_end, at - next)) != NULL)
	{
		reader->line++;
		next++;
	}
	reader->counted = Max(reader->counted, (int) (at - reader->buffer.data));
	return (InputPlace){reader->path, reader->line};
}

/*
 * Switches to line feeds as line ends once the window holds one. Until then, carriage returns end
 * lines.
 */
static void
look_for_line_feed(Reader *reader, InputPlace place)
{
	if (reader->has_line_feed || memchr(reader->buffer.data, '\n', reader->buffer.len) == NULL)
		return;
	if (reader->lexer.return_has_ended_line)
		pg_fatal("%s:%d: the lines so far end in carriage returns, but a line feed follows; give "
				 "them all one ending",
				 place.path, place.line);
	reader->has_line_feed = true;
	reader->lexer.line_end = '\n';
	reader->line = 1;
}

/* Makes the window reach this far past the lexer. This invalidates the latest unit's tokens. */
void
fill_window(Reader *reader, int ahead)
{
	StringInfo buffer = &reader->buffer;
	int passed = reader->lexer.position;

	if (reader->at_end || buffer->len - passed >= ahead)
		return;

	InputPlace place = place_of(reader, buffer->data + passed);

	if (ahead > 2 * MAX_UNIT_BYTES)
		pg_fatal("%s:%d: a row or statement is larger than %d MB, or a quote is not closed",
				 place.path, place.line, MAX_UNIT_BYTES >> 20);
	buffer->len -= passed;
	memmove(buffer->data, buffer->data + passed, buffer->len + 1);
	reader->counted -= passed;
	reader->offset += passed;
	reader->at_end = !read_input(reader->input, buffer, Max(ahead - buffer->len, MIN_REFILL));
	reader->lexer.text = buffer->data;
	reader->lexer.length = buffer->len;
	reader->lexer.position = 0;
	look_for_line_feed(reader, place);
}

static Token *
free_token(Reader *reader)
{
	if (reader->count + 1 >= reader->capacity)
	{
		reader->capacity = Max(2 * reader->capacity, 64);
		reader->tokens = pg_realloc(reader->tokens, reader->capacity * sizeof(Token));
	}
	return &reader->tokens[reader->count];
}

/*
 * Returns whether the token ends the unit of one of the mysql client's own commands. Those end with
 * their line, and need no delimiter.
 */
static bool
ends_client_command(const Reader *reader, const Token *token)
{
	const Token *first = reader->tokens;

	if (reader->count == 1)
		return token_is_one_of(first, KW_DELIMITER, KW_SOURCE);
	if (reader->count == 2 && token_is(first, '\\'))
		return true;
	return reader->count == 2 && token_is(first, KW_USE) &&
		   token->text[token->length + strspn(token->text + token->length, " \t")] ==
			   reader->lexer.line_end;
}

static bool
ends_unit(const Reader *reader, Unit unit, const Token *token, int depth)
{
	if (unit == UNIT_ROW)
		return depth <= 0;
	if (unit == UNIT_REST || depth > 0)
		return false;
	if (reader->count <= 2)
		return ends_client_command(reader, token);
	if (!token_is_one_of(token, KW_VALUES, KW_VALUE) ||
		!token_is_one_of(reader->tokens, KW_INSERT, KW_REPLACE) ||
		token_is_one_of(token - 1, KW_INTO, '.'))
		return false;
	return !span_contains(unit_tokens(reader), KW_SELECT, KW_SET);
}

/* Makes a semicolon a delimiter or a symbol, by where it stands. */
static void
judge_semicolon(Token *token, const Compound *compound)
{
	if (token->length != 1 || token->text[0] != ';')
		return;
	if (!compound_is_open(compound))
		token->kind = TOKEN_DELIMITER;
	else if (compound->place != IN_ORACLE_BODY)
		*token = (Token){token->text, token->length, TOKEN_SYMBOL, ';', 0};
}

/* Returns what ended the unit, or NULL if the window ran out. */
static const Token *
try_unit(Reader *reader, Unit unit)
{
	Lexer *lexer = &reader->lexer;
	Compound compound = {0};
	int depth = 0;

	reader->count = 0;
	reader->start = lexer->text + lexer->position;
	reader->starts_in_comment = lexer->in_versioned_comment;
	lexer->dashes_are_comment = unit == UNIT_STATEMENT;
	for (;;)
	{
		Token *last = free_token(reader);

		lexer_read(lexer, last);
		if (!reader->at_end && lexer->position + MARGIN_BYTES > lexer->length)
			return NULL;
		judge_semicolon(last, &compound);
		reader->is_unclosed = compound.blocks > 0;
		if (ends_statement(last))
			return last;
		reader->count++;
		if (unit == UNIT_STATEMENT)
			compound_step(&compound, last);
		depth += token_is(last, '(') - token_is(last, ')');
		if (ends_unit(reader, unit, last, depth))
			return last;
	}
}

/*
 * Reads the next unit into reader->tokens. Returns what ended the unit: its own last token, a
 * delimiter, or the end of the input.
 */
Token
read_unit(Reader *reader, Unit unit)
{
	const Token *ending;

	for (Lexer start = reader->lexer; (ending = try_unit(reader, unit)) == NULL;
		 start = reader->lexer)
	{
		reader->lexer = start;
		fill_window(reader, 2 * Max(start.length - start.position, MARGIN_BYTES));
	}

	Token last = *ending;

	/* Walking a span stops at TOKEN_END. */
	*free_token(reader) = (Token){.text = last.text};
	return last;
}

/*
 * Returns the closing quote, or NULL if it is not in the window. A doubled quote counts as closing
 * the string and opening another.
 */
static const char *
end_of_quoted(const Lexer *lexer, const char *open)
{
	const char *end = lexer->text + lexer->length;
	bool has_escapes = !lexer->mode.no_backslash_escapes && *open != '`' &&
					   (*open == '\'' || !lexer->mode.ansi_quotes);

	for (const char *at = open + 1; (at = memchr(at, *open, end - at)) != NULL; at++)
	{
		const char *before = at;

		while (has_escapes && before[-1] == '\\')
			before--;
		if ((at - before) % 2 == 0)
			return at;
	}
	return NULL;
}

/*
 * Returns the next byte that pass_fast_rows() must look at. Between quotes the runs are so short
 * that strcspn() takes longer to start than this loop takes to finish.
 */
static inline const char *
next_mark(const char *at)
{
	static const bool is_mark[256] = {
		['\0'] = true, ['\''] = true, ['"'] = true, ['`'] = true, ['('] = true, [')'] = true,
		[';'] = true,  ['/'] = true,  ['#'] = true, ['-'] = true, ['@'] = true};

	while (!is_mark[(unsigned char) *at])
		at++;
	return at;
}

static inline bool
separates_rows(const char *from, const char *to)
{
	while (from < to && (*from == ',' || *from == ' ' || *from == '\n'))
		from++;
	return from == to;
}

/*
 * Moves the lexer over rows of literals, as far as a search for quotes is sure to read them as the
 * lexer would.
 */
void
pass_fast_rows(Reader *reader)
{
	Lexer *lexer = &reader->lexer;

	if (!reads_like_a_dump(lexer))
		return;
	for (const char *at = lexer->text + lexer->position; at != NULL; at++)
	{
		at = next_mark(at);
		if (*at == ')')
			lexer->position = (int) (at + 1 - lexer->text);
		else if (*at == '\'' || *at == '"' || *at == '`')
			at = end_of_quoted(lexer, at);
		else if (*at == '(' ? !separates_rows(lexer->text + lexer->position, at)
							: *at != '-' || !is_digit(at[1]))
			return;
		if (at == NULL)
			return;
	}
}

/* Returns the rest of the line, with blanks, quotes and a closing semicolon taken off. */
char *
read_rest_of_line(Reader *reader)
{
	fill_window(reader, MAXPGPATH);

	const char *start = reader->lexer.text + reader->lexer.position;
	const char line_end[] = {reader->lexer.line_end, '\0'};
	int length = (int) strcspn(start, line_end);

	reader->lexer.position += length;
	while (length > 0 && strchr(" \t'\";", start[length - 1]) != NULL)
		length--;
	for (; length > 0 && strchr(" \t'\"", *start) != NULL; length--)
		start++;
	return pnstrdup(start, length);
}

/* Appends the latest unit as it was written, with its comments but without its delimiter. */
void
append_unit_text(StringInfo out, const Reader *reader, const Token *last)
{
	const char *end = ends_statement(last) ? last->text : last->text + last->length;
	int start = out->len;

	appendStringInfoString(out, reader->starts_in_comment ? "/*! " : "");
	appendBinaryStringInfo(out, reader->start, (int) (end - reader->start));
	appendStringInfoString(out, reader->lexer.in_versioned_comment ? " */" : "");
	for (int i = start; reader->lexer.line_end == '\r' && i < out->len; i++)
		if (out->data[i] == '\r')
			out->data[i] = '\n';
}
