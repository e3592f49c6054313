/* Reads a script statement by statement, and counts how each ends. */
#include "load/script.h"

#include "load/copy.h"
#include "load/files.h"
#include "load/header.h"
#include "load/insert.h"
#include "load/skipped.h"
#include "load/statement.h"

#define MAX_SOURCE_DEPTH 16

typedef struct Script
{
	Load *load;
	Reader reader;
	Ending ending;
	Token last; /* of the latest unit */
	int depth;
} Script;

static void read_script(Load *load, const char *path, int depth);

static void
run_source(Script *script, Place place)
{
	Load *load = script->load;
	const char *path = find_named_file(load, read_rest_of_line(&script->reader), place);
	bool is_unicode = load->session->input_is_unicode;

	if (path == NULL)
		return;
	if (script->depth == MAX_SOURCE_DEPTH)
		stop(load->report, place, "SOURCE is nested more than %d deep", MAX_SOURCE_DEPTH);
	script->ending.any_statement = true;
	read_script(load, path, script->depth + 1);
	load->session->input_is_unicode = is_unicode;
	choose_charset(load->session);
}

/* The mysql client's own commands are not statements. Returns whether the unit is one. */
static bool
run_client_command(Script *script, Place place)
{
	Reader *reader = &script->reader;
	const Token *first = reader->tokens;

	if (token_is(first, KW_DELIMITER))
	{
		fill_window(reader, MAXPGPATH);
		if (!lexer_read_delimiter(&reader->lexer))
			stop(script->load->report, place,
				 "DELIMITER needs a delimiter of at most %d characters", MAX_DELIMITER_LENGTH);
	}
	else if (token_is(first, KW_SOURCE) || (token_is(first, '\\') && token_is(&script->last, '.')))
		run_source(script, place);
	else
		return false;
	return true;
}

static Outcome
run_whole_statement(Script *script, Place place)
{
	Load *load = script->load;
	Command command = {.place = place, .tokens = unit_tokens(&script->reader)};
	Outcome outcome = OUTCOME_FAILED;

	forget_insert_target(load);
	build_deferred_indexes(load);
	initStringInfo(&command.written);
	append_unit_text(&command.written, &script->reader, &script->last);
	if (script->last.kind == TOKEN_UNTERMINATED)
		fail(load->report, place,
			 "the file ends inside a string, name or comment, so it is truncated or a quote is not "
			 "closed");
	else if (script->reader.is_unclosed)
		fail(load->report, place,
			 "a compound statement lacks its END, so the file is truncated or the delimiter is "
			 "wrong");
	else
		outcome = run_command(load, &command, &script->ending);
	if (command.text == NULL)
		keep_rejected(load, &command.written);
	pg_free(command.written.data);
	return outcome;
}

static void
load_unit(Script *script)
{
	Load *load = script->load;
	Reader *reader = &script->reader;
	Place place = place_of(reader, reader->tokens[0].text);
	int64 failures = load->report->failures;
	Outcome outcome;

	if (script->last.kind != TOKEN_UNTERMINATED &&
		(reader->count == 0 || run_client_command(script, place)))
		return;
	if (token_is_one_of(&script->last, KW_VALUES, KW_VALUE) &&
		token_is_one_of(reader->tokens, KW_INSERT, KW_REPLACE))
	{
		note_statement(&script->ending, NULL);
		outcome = load_insert(load, reader, &script->last, place);
	}
	else
		outcome = run_whole_statement(script, place);
	script->ending.last_is_unterminated = script->last.kind == TOKEN_END;
	load->report->statements[load->report->failures > failures ? OUTCOME_FAILED : outcome]++;
}

static void
read_script(Load *load, const char *path, int depth)
{
	Script script = {.load = load, .depth = depth};
	Reader *reader = &script.reader;

	forget_insert_target(load);
	open_reader(reader, path,
				open_input(load->report, path, INPUT_SCRIPT, load->options->encoding));
	load->session->input_is_unicode = input_is_unicode(reader->input);
	adopt_header(load->session, reader->buffer.data);
	do
	{
		reader->lexer.mode = load->session->mode;
		script.last = read_unit(reader, UNIT_STATEMENT);
		note_comments(&script.ending, reader);
		load->in_tool_dump = script.ending.awaits_footer;
		load_unit(&script);
	} while (script.last.kind != TOKEN_END && script.last.kind != TOKEN_UNTERMINATED);
	forget_insert_target(load);
	judge_ending(&script.ending, reader, load->report);
	close_reader(reader);
}

void
load_script(Load *load, const char *path)
{
	load->dump_path = path;
	read_script(load, path, 0);
}
