/*
 * Under --jobs the input is read twice. The first reading only notes where each table's rows are.
 * Then each table is loaded by one worker, in one transaction.
 *
 * That changes the order, which shows only where a key is checked or a later statement meets the
 * rows. In those cases all that is queued loads first.
 */
#include "load/parallel/row_queue.h"

#include <search.h>

#include "load/input/file_range.h"
#include "load/parallel/barrier.h"
#include "load/parallel/journal.h"
#include "load/parallel/staging.h"
#include "load/server/workers.h"
#include "load/state/deferred_indexes.h"
#include "load/state/transaction.h"
#include "load/statement/route.h"

/* Each compressed or converted file holds a temporary one open until its rows have loaded. */
#define MAX_OPEN_COPIES 200

/* A piece is a chunk in the queue, with what a worker needs to read it as if in its own place. */
typedef struct Piece
{
	Chunk *chunk;
	JournalStep step;
	StagedTable *table;
	Session session;
	const char *dump_path;
	struct Piece *next;
} Piece;

typedef struct Pieces
{
	void *tables; /* a tsearch() tree */
	Arena arena;
	VECTOR(StagedTable *) queued;
	Piece *open; /* the next INSERT may add to it */
} Pieces;

void
start_pieces(Load *load)
{
	load->pieces = pg_malloc0(sizeof(Pieces));
}

static int
compare_keys(const void *one, const void *other)
{
	return strcmp(((const StagedTable *) one)->key, ((const StagedTable *) other)->key);
}

/* Takes the key over. */
static StagedTable *
table_with_key(Load *load, char *key)
{
	StagedTable **found = tfind(&(StagedTable){.key = key}, &load->pieces->tables, compare_keys);

	if (found != NULL)
	{
		pg_free(key);
		return *found;
	}

	StagedTable *table = pg_malloc(sizeof(StagedTable));

	*table = (StagedTable){.key = key};
	if (tsearch(table, &load->pieces->tables, compare_keys) == NULL)
		pg_fatal("out of memory");
	return table;
}

StagedTable *
staged_table(Load *load, TableName name)
{
	char *table = name_in_postgres(load->session, name.name);
	char *key = psprintf("%s/%s", real_schema_of(load, name), table);

	pg_free(table);
	return table_with_key(load, key);
}

static uint32
checksum_of(const Piece *piece)
{
	const Surroundings *around = &piece->session.now;
	uint32 checksum = piece->chunk->methods->checksum(piece->chunk);

	checksum = add_to_checksum(checksum, around->search_path);
	checksum = add_to_checksum(checksum, around->sql_mode);
	checksum = add_to_checksum(checksum, around->time_zone);
	return add_to_checksum(checksum, charset_name(around->charset));
}

static void
free_piece(Piece *piece)
{
	piece->chunk->methods->release(piece->chunk);
	pg_free(piece);
}

/* The first reading has not looked into a file of rows, and it is now too late to run in order. */
static Outcome
run_statement_among_rows(Load *load, const Command *command)
{
	StatementKind kind = command->statement->kind;

	if (kind != STATEMENT_SET && kind != STATEMENT_LOAD_DATA && kind != STATEMENT_NO_EFFECT)
		refuse_under_jobs(load->report, command->place, "this statement in a file of rows");
	return run_statement(load, command);
}

static void
protect_counters_of(Load *load, const char *table)
{
	protect_counters(load->server, psprintf("{%s}", table));
}

const Sink worker_sink = {.take_statement = run_statement_among_rows,
						  .take_chunk = read_chunk_now,
						  .check_expression = require_order_free,
						  .schema_of = staged_name,
						  .before_rows = protect_counters_of};

static void
load_piece(Load *load, Piece *piece, Findings *findings)
{
	Counts before = load->report->counts;

	adopt_session(load->session, &piece->session);
	load->dump_path = piece->dump_path;
	piece->chunk->methods->read(load, piece->chunk);
	piece->step.checksum = checksum_of(piece);
	if (findings != NULL && piece->next == NULL && large_filled_table(load) != NULL)
		note_own_table(findings, large_filled_table(load));
	if (piece->next == NULL)
		end_filling(load);
	record_step(load, piece->step, &before);
}

static void
load_table(Load *load, int task, void *findings)
{
	Load outer = *load;
	Session session = *load->session;

	load->sink = &worker_sink;
	start_transactions(load);
	must_run(load->server, "BEGIN ISOLATION LEVEL READ COMMITTED");
	for (Piece *piece = load->pieces->queued.items[task]->first; piece != NULL; piece = piece->next)
		load_piece(load, piece, findings);
	must_run(load->server, "COMMIT");
	load->sink = outer.sink;
	pg_free(load->transaction);
	load->transaction = outer.transaction;
	load->dump_path = outer.dump_path;
	load->in_tool_dump = outer.in_tool_dump;
	adopt_session(load->session, &session);
}

static int
larger_first(const void *one, const void *other)
{
	int64 difference =
		(*(StagedTable *const *) other)->bytes - (*(StagedTable *const *) one)->bytes;

	return (difference > 0) - (difference < 0);
}

static void
load_queued(Load *load, Findings *findings)
{
	Pieces *pieces = load->pieces;

	if (pieces->queued.count == 0)
		return;
	qsort(pieces->queued.items, pieces->queued.count, sizeof(StagedTable *), larger_first);
	run_tasks(load, &(Tasks){pieces->queued.count, load_table,
							 findings != NULL ? survey_own_tables_first : NULL, findings});
	foreach_item (StagedTable *, queued, pieces->queued)
	{
		StagedTable *table = *queued;

		while (table->first != NULL)
		{
			Piece *piece = table->first;

			table->first = piece->next;
			free_piece(piece);
		}
		table->bytes = 0;
	}
	pieces->queued.count = 0;
}

static bool
keys_would_act(Load *load, const Piece *piece)
{
	TableName name = piece->chunk->table;

	if (name.name == NULL || strcmp(piece->session.now.foreign_key_checks, "off") == 0)
		return false;

	const char *schema = staged_name(load, real_schema_of(load, name));
	char *found = must_get(load->server,
						   "SELECT 1 FROM pg_catalog.pg_trigger WHERE tgrelid = " LOAD_TABLE_NAMED
						   "($1, $2) AND tgconstraint <> 0 LIMIT 1",
						   PARAMETERS(schema, name.name));
	bool has_keys = found != NULL;

	pg_free(found);
	return has_keys;
}

/* Call it before anything else that the input says is done. */
void
end_piece(Load *load)
{
	Pieces *pieces = load->pieces;
	Piece *piece = pieces->open;

	if (piece == NULL)
		return;
	pieces->open = NULL;
	load->report->place = piece->chunk->place;
	if (piece->step.is_finished)
	{
		require_same_input(load, piece->step, checksum_of(piece), piece->chunk->place);
		free_piece(piece);
		return;
	}

	StagedTable *table = piece->table;
	bool keeps_its_place = keys_would_act(load, piece);

	if (keeps_its_place)
		load_queued(load, NULL);
	if (table->first == NULL)
		*vector_push(&pieces->arena, pieces->queued) = table;
	*(table->first == NULL ? &table->first : &table->last->next) = piece;
	table->last = piece;
	table->bytes += piece->chunk->methods->bytes(piece->chunk);
	if (keeps_its_place || open_copies() > MAX_OPEN_COPIES)
		load_queued(load, NULL);
}

static void
begin_piece(Load *load, StagedTable *table, Chunk *chunk)
{
	Piece *piece = pg_malloc(sizeof(Piece));

	end_piece(load);
	table->has_had_rows = true;
	*piece = (Piece){.chunk = chunk,
					 .step = next_step(load->journal),
					 .table = table,
					 .session = *load->session,
					 .dump_path = load->dump_path};
	if (chunk->table.name != NULL)
		chunk->table = (TableName){pg_strdup(real_schema_of(load, chunk->table)),
								   pg_strdup(chunk->table.name)};

	/* The first reading follows the script's own transactions. */
	note_staged_write(load, chunk->place);
	piece->session.autocommit = true;
	load->pieces->open = piece;
}

static bool
extend_open_piece(Load *load, const StagedTable *table, const Chunk *chunk)
{
	Piece *piece = load->pieces->open;

	return piece != NULL && piece->table == table && piece->chunk->methods == chunk->methods &&
		   chunk->methods->extend(piece->chunk, chunk);
}

void
queue_chunk(Load *load, Chunk *chunk)
{
	/* No statement has named this chunk's table, so no filter has seen it. */
	if (chunk->table.name == NULL && load->options->schema_only)
	{
		chunk->methods->release(chunk);
		return;
	}

	StagedTable *table = chunk->table.name != NULL
							 ? staged_table(load, chunk->table)
							 : table_with_key(load, pg_strdup(chunk->table_key));

	if (chunk->methods->extend == NULL)
	{
		begin_piece(load, table, chunk);
		end_piece(load);
	}
	else if (extend_open_piece(load, table, chunk))
		chunk->methods->release(chunk);
	else
		begin_piece(load, table, chunk);
}

/* The survey may be left unfinished. There is none if the findings are NULL. */
void
finish_rows(Load *load, Findings *findings)
{
	end_piece(load);
	load_queued(load, findings);
}

/* The statement that is to meet them may check keys too, so every table's are finished. */
void
finish_rows_of(Load *load, TableName table)
{
	if (staged_table(load, table)->has_had_rows)
		finish_rows(load, NULL);
}
