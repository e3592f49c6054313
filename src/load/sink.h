/*
 * The interface between reading and writing. A source reads the input, and gives what it finds to
 * load->sink, which decides when and where that is written. There are five sinks:
 *
 * - direct_sink, in statement/route.c, runs everything at once, in the order of the input.
 * - staging_sink, in command/load_parallel.c, queues the rows in the first reading under --jobs.
 * - worker_sink, in parallel/row_queue.c, loads the queued rows into the staging schemas.
 * - part_sink, in the same file, does so for a table that other workers are filling too.
 * - last_sink, in command/load_parallel.c, is the direct sink of the last transaction under --jobs.
 *
 * A sink may put another in its place, so a source reads load->sink anew for each call.
 */
#ifndef FKMYSQL_LOAD_SINK_H
#define FKMYSQL_LOAD_SINK_H

#include "load/load.h"

typedef struct Chunk Chunk;
typedef VECTOR(Chunk *) ChunkList;

typedef struct ChunkMethods
{
	/* Reads the rows, and gives them to load->sink. A forked worker may be the caller. */
	void (*read)(Load *load, const Chunk *chunk);

	/* Returns the checksum that --resume compares with the one that an earlier run recorded. */
	uint32 (*checksum)(const Chunk *chunk);

	/* Returns the chunk's size. The tables with the most bytes are loaded first. */
	int64 (*bytes)(const Chunk *chunk);

	/*
	 * Adds the next chunk's rows to this chunk if the two adjoin, and returns whether it did. The
	 * member is NULL for a kind of chunk that is never joined.
	 */
	bool (*extend)(Chunk *chunk, const Chunk *next);

	void (*release)(Chunk *chunk);

	/*
	 * Returns at most "count" new chunks that may load beside each other, and have each of this
	 * chunk's rows once between them. It returns none if that would not pay. A part may commit
	 * half-way, so the member is NULL unless the source's loads are never resumed.
	 */
	ChunkList (*split)(Load *load, const Chunk *chunk, int count);
} ChunkMethods;

/*
 * A chunk is some rows of one table, which their source can read at any later time. Each kind of
 * chunk is a struct that begins with this one.
 */
struct Chunk
{
	const ChunkMethods *methods;
	InputPlace place;

	/*
	 * The sink copies these names. A source that knows no table's name gives a table_key instead.
	 */
	TableName table;
	const char *table_key; /* any string that all of the table's chunks share */

	/* This says why the rows must be loaded in the order of the input, or is NULL. */
	const char *obstacle;
};

typedef struct Sink
{
	/* Takes a statement that has been parsed, and that no filter has excluded. */
	CommandOutcome (*take_statement)(Load *load, const Command *command);

	/* Takes a chunk, and releases it when its rows have been read. */
	void (*take_chunk)(Load *load, Chunk *chunk);

	/* The other members serve --jobs. Each is NULL in a sink that has no use for it. */

	/*
	 * Returns whether a chunk of the table's rows would be queued, and changes the sink if not. A
	 * source asks this only if making a chunk costs it a second reading.
	 */
	bool (*wants_chunks_of)(Load *load, TableName table, InputPlace place);

	/* Commits the queued rows of the script's transaction, if the statement would in MySQL. */
	void (*commit_if_implied)(Load *load, const Statement *statement);

	/* Returns what makes the expression depend on the order of the input, or NULL. */
	const char *(*obstacle_in)(const Load *load, Span expression);

	/* Stops the load if the expression depends on an order that has already been given up. */
	void (*check_expression)(Load *load, Span expression, InputPlace place);

	/* Returns the schema that holds the database's tables for now. */
	const char *(*schema_of)(Load *load, const char *database);

	/* The loader calls this before it writes rows to the table with this OID. */
	void (*before_rows)(Load *load, const char *table);

	/* Gives a forked worker its session. A sink that lacks this has no workers. */
	void (*start_worker)(Load *load);

	/* Other workers write to the same table, so nothing may lock it against them for long. */
	bool shares_table;
} Sink;

/* This is take_chunk for a sink that queues nothing. */
static inline void
read_chunk_now(Load *load, Chunk *chunk)
{
	chunk->methods->read(load, chunk);
	chunk->methods->release(chunk);
}

/*
 * Returns whether the current sink puts rows off for later, as the first reading under --jobs does.
 */
static inline bool
queues_rows(const Load *load)
{
	return load->sink->wants_chunks_of != NULL;
}

static inline bool
uses_workers(const Load *load)
{
	return load->sink->start_worker != NULL;
}

static inline bool
names_row_count(const Token *token)
{
	static const char name[] = "row_count";

	return token_is(token, KW_ROW_COUNT) ||
		   (token->kind == TOKEN_QUOTED_NAME && token->length == (int) strlen(name) + 2 &&
			pg_strncasecmp(token->text + 1, name, strlen(name)) == 0);
}

static inline bool
calls_row_count(Span tokens)
{
	for (const Token *token = tokens.first; token + 2 < tokens.end; token++)
		if (names_row_count(token) && token_is(token + 1, '(') && token_is(token + 2, ')'))
			return true;
	return false;
}

/* Stops the load at ROW_COUNT(), which would count the loader's own statements and its batches. */
static inline void
refuse_row_count(Load *load, Span tokens, InputPlace place)
{
	if (calls_row_count(tokens))
		stop(load->report, place, "a load cannot use ROW_COUNT() outside a stored program");
}

static inline void
check_expression(Load *load, Span expression, InputPlace place)
{
	refuse_row_count(load, expression, place);
	if (load->sink->check_expression != NULL)
		load->sink->check_expression(load, expression, place);
}

#endif
