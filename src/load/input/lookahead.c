/*
 * Looks through an INSERT before its rows are sent.
 *
 * ON DUPLICATE KEY UPDATE comes after the rows that it governs, and a statement's expressions must
 * run together. So a statement is read twice: in the window if it fits, or else through a file.
 */
#include "load/input/lookahead.h"

#include <unistd.h>

#include "load/server/output_script.h"
#include "syntax/value.h"

#define LOOKAHEAD_BYTES (2 * 1024 * 1024)

/* Returns whether the token starts an INSERT's tail, which is the clauses after its rows. */
bool
starts_tail(const Token *token)
{
	return token_is_one_of(token, KW_ON, KW_AS, KW_RETURNING);
}

static bool
may_be_in_literal(const Token *token)
{
	if (token->kind == TOKEN_WORD)
		return token_is_one_of(token, KW_NULL, KW_TRUE, KW_FALSE, KW_ROW) ||
			   token_is_introducer(token);
	return token->kind != TOKEN_USER_VARIABLE && token->kind != TOKEN_SYSTEM_VARIABLE;
}

Lookahead
look_ahead(Reader *reader)
{
	Lookahead lookahead = {.has_only_literals = true, .has_one_row = true};
	int depth = 0;
	bool in_tail = false;

	/* Asking for half as much keeps a run of short statements from moving the window each time. */
	if (reader->lexer.length - reader->lexer.position < LOOKAHEAD_BYTES / 2)
		fill_window(reader, LOOKAHEAD_BYTES);

	Lexer lexer = reader->lexer;

	lexer.dashes_are_comment = false;
	for (;;)
	{
		Token token = lexer_next(&lexer);

		if (!reader->at_end && lexer.position + MAX_DELIMITER_LENGTH >= lexer.length)
			return lookahead;
		lookahead.is_complete = ends_statement(&token) || token_is(&token, ';');
		if (lookahead.is_complete)
			return lookahead;
		depth += token_is(&token, '(') - token_is(&token, ')');
		in_tail = in_tail || (depth == 0 && starts_tail(&token));
		lookahead.has_only_literals = lookahead.has_only_literals && may_be_in_literal(&token);
		lookahead.has_one_row &= in_tail || depth > 0 || !token_is(&token, ',');
	}
}

/*
 * Moves an INSERT's rows to a temporary file, and opens "spooled" on that file. Returns the token
 * after the rows, which ends the latest unit of "reader".
 */
Token
spool_rows(Reader *reader, Reader *spooled, Report *report, Lookahead *lookahead)
{
	FILE *file = open_temporary_file();
	Lexer start = reader->lexer;
	InputPlace place = place_of(reader, start.text + start.position);
	Token last;

	for (;;)
	{
		last = read_unit(reader, UNIT_ROW);

		bool ends = ends_statement(&last) || (reader->count == 1 && starts_tail(&last));

		fwrite(reader->start, 1, last.text + (ends ? 0 : last.length) - reader->start, file);
		if (ends)
			break;
		for (int i = 0; lookahead->has_only_literals && i < reader->count; i++)
			lookahead->has_only_literals = may_be_in_literal(&reader->tokens[i]);
		lookahead->has_one_row &= !token_is(&last, ',');
	}
	lookahead->has_only_literals &= ends_statement(&last);
	if (fflush(file) != 0 || ferror(file) || fseek(file, 0, SEEK_SET) != 0)
		stop(report, place, "could not write a large INSERT to a temporary file: %s",
			 strerror(errno));
	open_reader(spooled, reader->path, adopt_input(report, reader->path, dup(fileno(file))));
	fclose(file);
	continue_reading(spooled, &start, place.line);
	return last;
}
