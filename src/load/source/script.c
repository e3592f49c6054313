/* Reads a script statement by statement, and counts the outcome of each. */
#include "load/source/script.h"

#include "load/input/file_range.h"
#include "load/input/paths.h"
#include "load/rows/filled_table.h"
#include "load/rows/insert.h"
#include "load/server/skipped.h"
#include "load/source/dump_header.h"
#include "load/state/databases.h"
#include "load/state/deferred_indexes.h"
#include "load/state/sequences.h"
#include "load/state/transcode.h"
#include "load/statement/filter.h"
#include "load/statement/prepared.h"
#include "load/statement/route.h"

#define MAX_SOURCE_DEPTH 16

/* The latest INSERT's text up to VALUES, which is kept because dumps repeat one head many times. */
typedef struct Head
{
	StringInfoData written;
	char *text;
	Arena arena;
	const Statement *statement; /* NULL if it does not parse */
	bool is_filtered_out;
} Head;

typedef struct Script
{
	Load *load;
	ScriptFile file;
	Reader reader;
	Truncation truncation;
	Token last; /* of the latest unit */
	int depth;
	bool is_range;
	Head head;
	FileRange statement; /* where the latest statement starts, under --jobs */
} Script;

/* This chunk is a run of consecutive INSERTs into one table. */
typedef struct InsertChunk
{
	Chunk chunk;
	FileRange range;
} InsertChunk;

static int read_script(Load *load, const ScriptFile *file, int depth);
static CommandOutcome run_text(Load *load, StringInfoData text, InputPlace place);
static Chunk *chunk_of_insert(const FileRange *range, TableName table, InputPlace place,
							  const char *obstacle);

static void
run_source(Script *script, InputPlace place)
{
	Load *load = script->load;
	const char *path = find_named_file(load, read_rest_of_line(&script->reader), place);
	bool is_unicode = load->session->input_is_unicode;

	if (path == NULL)
		return;
	if (script->depth == MAX_SOURCE_DEPTH)
		stop(load->report, place, "SOURCE is nested more than %d deep", MAX_SOURCE_DEPTH);
	script->truncation.any_statement = true;
	resetStringInfo(&script->head.written);
	read_script(load, &(ScriptFile){.path = path}, script->depth + 1);
	load->session->input_is_unicode = is_unicode;
	choose_charset(load->session);
}

/*
 * Runs the unit if it is one of the mysql client's own commands, which are not statements. Returns
 * whether it was one.
 */
static bool
run_client_command(Script *script, InputPlace place)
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

static CommandOutcome
run_whole_statement(Script *script, InputPlace place)
{
	Load *load = script->load;
	Command command = {.place = place, .tokens = unit_tokens(&script->reader)};
	CommandOutcome outcome = OUTCOME_FAILED;
	Arena arena = {0};

	forget_insert_target(load);
	resetStringInfo(&script->head.written);

	/* A table's rows may come in many files, each of which starts with its settings. */
	if (!token_is(command.tokens.first, KW_SET) || span_contains(command.tokens, '(', KW_FOR))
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
	{
		parse_command(load, &command, &arena);
		note_statement(&script->truncation, command.statement);
		script->truncation.creates += token_is(command.tokens.first, KW_CREATE);
		outcome = submit_command(load, &command);
	}
	if (outcome == OUTCOME_RUN && command.statement->kind == STATEMENT_PREPARE)
		note_prepare(load, command.statement);
	if (outcome == OUTCOME_RUN && command.statement->kind == STATEMENT_EXECUTE)
		outcome = run_prepared(load, &command, run_text);
	if (command.text == NULL)
		write_to_rejected_file(load, &command.written);
	arena_free(&arena);
	pg_free(command.written.data);
	return outcome;
}

static const Head *
read_head(Script *script, InputPlace place)
{
	Load *load = script->load;
	Head *head = &script->head;
	const char *start = script->reader.tokens[0].text;
	int length = (int) (script->last.text - start);
	StringInfoData text;

	if (head->written.len == length && memcmp(head->written.data, start, length) == 0)
		return head;
	resetStringInfo(&head->written);
	appendBinaryStringInfo(&head->written, start, length);
	arena_free(&head->arena);
	pg_free(head->text);
	initStringInfo(&text);

	bool is_valid = convert_tokens(load, &text, unit_tokens(&script->reader), STRINGS_AS_TEXT);

	appendStringInfoString(&text, " ()");
	head->text = text.data;
	head->statement = is_valid ? parse_text(load->session, head->text, &head->arena) : NULL;
	load->report->place = place;
	head->is_filtered_out = is_filtered_out(load, head->statement);
	return head;
}

static const char *
obstacle_in(Load *load, Span tokens)
{
	return load->sink->obstacle_in != NULL ? load->sink->obstacle_in(load, tokens) : NULL;
}

/* Passes over the rest of an INSERT. Returns what keeps its rows from a worker, or NULL. */
static const char *
pass_rows(Script *script)
{
	const Token *verb = script->reader.tokens;
	const char *obstacle = obstacle_in(script->load, (Span){verb, verb + 1});

	do
	{
		pass_fast_rows(&script->reader);
		script->last = read_unit(&script->reader, UNIT_ROW);
		if (!token_is(&script->last, ',') && !token_is(&script->last, ')') &&
			!ends_statement(&script->last))
			script->last = read_unit(&script->reader, UNIT_REST);
		if (obstacle == NULL)
			obstacle = obstacle_in(script->load, unit_tokens(&script->reader));
	} while (!ends_statement(&script->last));
	return obstacle;
}

/*
 * Returns whether the INSERT's rows go to the sink as a chunk. An INSERT that cannot be loaded
 * makes no chunk, since load_insert() says what is wrong with it.
 */
static bool
goes_as_chunk(Load *load, const Head *head, InputPlace place)
{
	return queues_rows(load) && head->statement != NULL &&
		   server_database_of(load, head->statement) == NULL &&
		   load->sink->wants_chunks_of(load, head->statement->table, place);
}

static CommandOutcome
route_insert(Script *script, InputPlace place)
{
	Load *load = script->load;
	Reader *reader = &script->reader;
	bool may_pass = queues_rows(load) || (has_filters(load->options) && !script->is_range);
	const Head *head = may_pass || has_sequence_tables(load) ? read_head(script, place) : NULL;

	if (head != NULL && head->statement != NULL && !head->is_filtered_out && !queues_rows(load) &&
		is_sequence_table(load, head->statement->table))
	{
		script->last = read_unit(reader, UNIT_REST);
		load->tally.rows++;
		return load_sequence_row(load, head->statement->table, unit_tokens(reader), place);
	}
	if (head == NULL || (!head->is_filtered_out && !goes_as_chunk(load, head, place)))
		return load_insert(load, reader, &script->last, place);

	const char *obstacle = pass_rows(script);

	if (script->last.kind == TOKEN_UNTERMINATED)
		fail(load->report, place,
			 "the file ends in the middle of an INSERT, so it is truncated or a quote is not "
			 "closed");
	if (head->is_filtered_out)
		return OUTCOME_FILTERED;
	script->statement.end = reader->offset + reader->lexer.position;
	script->statement.in_tool_dump = load->in_tool_dump;
	submit_chunk(load,
				 chunk_of_insert(&script->statement, head->statement->table, place, obstacle));
	return OUTCOME_LATER;
}

static CommandOutcome
route_unit(Script *script, InputPlace place)
{
	if (!token_is_one_of(&script->last, KW_VALUES, KW_VALUE) ||
		!token_is_one_of(script->reader.tokens, KW_INSERT, KW_REPLACE))
		return run_whole_statement(script, place);
	note_statement(&script->truncation, NULL);
	return route_insert(script, place);
}

static void
close_script(Script *script)
{
	forget_insert_target(script->load);
	arena_free(&script->head.arena);
	pg_free(script->head.text);
	pg_free(script->head.written.data);
}

/* Runs the statement that an EXECUTE stands for, as a script of its own. */
static CommandOutcome
run_text(Load *load, StringInfoData text, InputPlace place)
{
	Script script = {.load = load};

	load->in_tool_dump = false;
	initStringInfo(&script.head.written);
	open_text_reader(&script.reader, text, load->session->mode, place);
	script.last = read_unit(&script.reader, UNIT_STATEMENT);

	CommandOutcome outcome = route_unit(&script, place);

	close_script(&script);
	close_reader(&script.reader);
	return outcome;
}

static void
load_unit(Script *script)
{
	Load *load = script->load;
	Reader *reader = &script->reader;
	InputPlace place = place_of(reader, reader->tokens[0].text);
	int64 errors = load->report->errors;

	if (script->last.kind != TOKEN_UNTERMINATED &&
		(reader->count == 0 || run_client_command(script, place)))
		return;

	CommandOutcome outcome = route_unit(script, place);

	script->truncation.last_is_unterminated = script->last.kind == TOKEN_END;
	load->report->counts.of[load->report->errors > errors ? OUTCOME_FAILED : outcome]++;
}

static void
note_start(Script *script)
{
	Reader *reader = &script->reader;

	script->statement.lexer = reader->lexer;
	script->statement.start = reader->offset + reader->lexer.position;
	script->statement.line = place_of(reader, reader->lexer.text + reader->lexer.position).line;
}

static void
call_after_table(Script *script, bool is_at_end)
{
	if (script->file.after_table == NULL || (script->truncation.first_table == NULL && !is_at_end))
		return;
	script->file.after_table(script->load, &script->truncation, script->file.argument);
	script->file.after_table = NULL;
}

/* Dumps can be joined, so a header may come before any statement. */
static void
note_header_database(Load *load, const Reader *reader)
{
	const char *database = database_in_header(reader->start, reader->tokens[0].text);

	if (database != NULL)
		load->header_database = database;
}

static void
read_statements(Script *script)
{
	Load *load = script->load;
	Reader *reader = &script->reader;

	initStringInfo(&script->head.written);
	do
	{
		reader->lexer.mode = load->session->mode;
		if (queues_rows(load))
			note_start(script);
		script->last = read_unit(reader, UNIT_STATEMENT);
		if (note_comments(&script->truncation, reader))
			require_given_rows(load);
		note_header_database(load, reader);
		load->in_tool_dump = script->truncation.awaits_footer || script->file.is_all_rows;
		load_unit(script);
		call_after_table(script, false);
	} while (script->last.kind != TOKEN_END && script->last.kind != TOKEN_UNTERMINATED);
	close_script(script);
}

static int
read_script(Load *load, const ScriptFile *file, int depth)
{
	Script script = {.load = load, .file = *file, .depth = depth, .statement.path = file->path};
	Reader *reader = &script.reader;
	Input *input = open_input(load->report, file->path, INPUT_SCRIPT, load->options->encoding);
	const char *outer_database = load->header_database;

	forget_insert_target(load);
	if (queues_rows(load))
	{
		script.statement.copy = begin_copy_of(file->path);
		copy_input_to(input, script.statement.copy);
	}
	open_reader(reader, file->path, input);
	load->session->input_is_unicode = input_is_unicode(reader->input);
	adopt_header(load->session, reader->buffer.data);
	read_statements(&script);
	call_after_table(&script, true);
	if (file->is_all_rows && script.truncation.last_is_unterminated)
		fail(load->report, place_of(reader, reader->buffer.data + reader->buffer.len),
			 "the file is truncated: its last statement has no delimiter");
	script.truncation.any_statement |= file->may_be_empty;
	script.truncation.by_dump_tool |= reads_folder(load) && !file->is_all_rows;
	judge_truncation(&script.truncation, reader, load->report);
	close_reader(reader);
	release_copy(script.statement.copy);
	load->header_database = outer_database;
	return script.truncation.creates;
}

/* Reads a script, and returns how many CREATE statements it has. */
int
load_script(Load *load, const ScriptFile *file)
{
	return read_script(load, file, 0);
}

static void
read_dump_file(Load *load, const char *path)
{
	load_script(load, &(ScriptFile){.path = path});
}

const InputSource script_source = {.read = read_dump_file};

static const FileRange *
range_of(const Chunk *chunk)
{
	return &((const InsertChunk *) chunk)->range;
}

/*
 * Reads a chunk's INSERTs. The caller has put the session back as it was when they were first read.
 */
static void
read_inserts(Load *load, const Chunk *chunk)
{
	const FileRange *range = range_of(chunk);
	Script script = {.load = load, .file.is_all_rows = range->in_tool_dump, .is_range = true};

	forget_insert_target(load);
	open_reader(&script.reader, range->path, input_of_range(load->report, range));
	continue_reading(&script.reader, &range->lexer, range->line);
	read_statements(&script);
	close_reader(&script.reader);
}

static uint32
checksum_of_inserts(const Chunk *chunk)
{
	return checksum_of_range(range_of(chunk));
}

static int64
bytes_of_inserts(const Chunk *chunk)
{
	return range_of(chunk)->end - range_of(chunk)->start;
}

static bool
extend_inserts(Chunk *chunk, const Chunk *next)
{
	FileRange *range = &((InsertChunk *) chunk)->range;

	if (range->copy != range_of(next)->copy || range->end != range_of(next)->start)
		return false;
	range->end = range_of(next)->end;
	return true;
}

static void
release_inserts(Chunk *chunk)
{
	release_copy(range_of(chunk)->copy);
	pg_free(chunk);
}

static Chunk *
chunk_of_insert(const FileRange *range, TableName table, InputPlace place, const char *obstacle)
{
	static const ChunkMethods methods = {.read = read_inserts,
										 .checksum = checksum_of_inserts,
										 .bytes = bytes_of_inserts,
										 .extend = extend_inserts,
										 .release = release_inserts};
	InsertChunk *inserts = pg_malloc(sizeof(InsertChunk));

	hold_copy(range->copy);
	*inserts = (InsertChunk){
		.chunk = {.methods = &methods, .place = place, .table = table, .obstacle = obstacle},
		.range = *range};
	return &inserts->chunk;
}
