/*
 * Under --jobs the input is read twice. The first reading only notes where each table's rows are.
 * Then each table is loaded by one worker, in one transaction, unless it is large and its source
 * can split it. Such a table's indexes are built once all its parts have committed.
 *
 * That changes the order, which shows only where a key is checked or a later statement meets the
 * rows. In those cases all that is queued loads first. Rows in a transaction of the script's are
 * queued only at its commit, since a worker's commit could not be undone.
 */
#include "load/parallel/row_queue.h"

#include <search.h>

#include "load/input/file_range.h"
#include "load/parallel/journal.h"
#include "load/parallel/order_free.h"
#include "load/parallel/shared_table.h"
#include "load/parallel/staging.h"
#include "load/server/workers.h"
#include "load/state/counters.h"
#include "load/state/deferred_indexes.h"
#include "load/state/transaction.h"
#include "load/statement/route.h"

/* A chunk in the queue, with what a worker needs to read it as if at its own place in the input. */
typedef struct QueuedChunk
{
	Chunk *chunk;
	JournalStep step;
	StagedTable *table;
	const char *real_schema; /* NULL if the chunk does not name its table */
	Bookmark bookmark;
	const char *dump_path;
	struct QueuedChunk *next;
} QueuedChunk;

typedef struct RowQueue
{
	void *tables; /* a tsearch() tree */
	Arena arena;
	VECTOR(StagedTable *) queued;
	VECTOR(QueuedChunk *) uncommitted;
	QueuedChunk *open; /* the latest chunk, which the next INSERT may extend */
} RowQueue;

/* What one worker loads in one go: a table's chunks, or one part of a table. */
typedef struct RowTask
{
	QueuedChunk *first;
	int64 bytes;
	const Sink *sink;
} RowTask;

typedef struct RowTasks
{
	Arena arena;
	VECTOR(RowTask) all;
	NameList suspended; /* the OIDs of the tables whose indexes wait */
	Analysis *analysis;
} RowTasks;

void
start_row_queue(Load *load)
{
	load->queue = pg_malloc0(sizeof(RowQueue));
}

static int
compare_keys(const void *one, const void *other)
{
	return strcmp(((const StagedTable *) one)->key, ((const StagedTable *) other)->key);
}

/* Finds or adds the table with this key. The function keeps or frees the key's memory. */
static StagedTable *
table_with_key(Load *load, char *key)
{
	StagedTable **found = tfind(&(StagedTable){.key = key}, &load->queue->tables, compare_keys);

	if (found != NULL)
	{
		pg_free(key);
		return *found;
	}

	StagedTable *table = pg_malloc(sizeof(StagedTable));

	*table = (StagedTable){.key = key};
	if (tsearch(table, &load->queue->tables, compare_keys) == NULL)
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
checksum_of(const QueuedChunk *entry)
{
	return add_to_checksum(entry->chunk->methods->checksum(entry->chunk),
						   charset_name(entry->bookmark.session.now.charset));
}

static void
free_entry(QueuedChunk *entry)
{
	entry->chunk->methods->release(entry->chunk);
	pg_free(entry);
}

/*
 * Runs a statement that a worker meets, if a file of rows may hold it. Any other stops the load:
 * the first reading has not looked into such a file, and it is now too late to run in order.
 */
static CommandOutcome
run_statement_among_rows(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	StatementKind kind = statement->kind;
	bool is_plain_set = kind == STATEMENT_SET && obstacle_in_set(statement) == NULL;

	if (!is_plain_set && kind != STATEMENT_LOAD_DATA && kind != STATEMENT_NO_EFFECT &&
		kind != STATEMENT_ANALYZE && !statement_has(statement, CONTROLS_LOCKS))
		refuse_under_jobs(load->report, command->place, "this statement in a file of rows");

	CommandOutcome outcome = run_statement(load, command);

	if (is_plain_set && strcmp(load->session->now.foreign_key_checks, "off") != 0)
		refuse_under_jobs(load->report, command->place, "a file of rows that turns checks on");
	return outcome;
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

/* No part is ever repeated, so its counter needs no protection, whose lock would keep others out.
 */
static const Sink part_sink = {.take_statement = run_statement_among_rows,
							   .take_chunk = read_chunk_now,
							   .check_expression = require_order_free,
							   .schema_of = staged_name,
							   .shares_table = true};

static void
load_entry(Load *load, QueuedChunk *entry, Analysis *analysis)
{
	Counts before = load->report->counts;
	Session session = entry->bookmark.session;

	/* The first reading has followed the script's own transactions. */
	session.autocommit = true;
	adopt_session(load->session, &session);
	load->dump_path = entry->dump_path;
	load->named_files.count = 0;
	entry->chunk->methods->read(load, entry->chunk);
	entry->step.checksum = checksum_of(entry);
	if (analysis != NULL && entry->next == NULL && latest_large_table(load) != NULL)
		note_own_table(analysis, latest_large_table(load));
	if (entry->next == NULL)
		finish_table(load);
	record_step(load, entry->step, &before, entry->chunk->place);
}

static void
load_task(Load *load, int number, void *argument)
{
	const RowTasks *tasks = argument;
	const RowTask *task = &tasks->all.items[number];
	Load outer = *load;
	Session session = *load->session;

	load->sink = task->sink;
	start_transactions(load);
	must_run(load->server, "BEGIN ISOLATION LEVEL READ COMMITTED");
	for (QueuedChunk *entry = task->first; entry != NULL; entry = entry->next)
		load_entry(load, entry, tasks->analysis);
	must_run(load->server, FIRE_DEFERRED_TRIGGERS "; COMMIT");
	load->sink = outer.sink;
	pg_free(load->transaction);
	load->transaction = outer.transaction;
	load->dump_path = outer.dump_path;
	load->in_tool_dump = outer.in_tool_dump;
	adopt_session(load->session, &session);
}

static void
analyze_after_rows(Load *load, void *tasks)
{
	analyze_own_tables_first(load, ((RowTasks *) tasks)->analysis);
}

/* The parts of a table count as equally large, and keep their order. */
static int
larger_first(const void *one, const void *other)
{
	const RowTask *tasks[] = {one, other};
	int64 difference = tasks[1]->bytes - tasks[0]->bytes;

	if (difference == 0)
		difference = tasks[0]->first->step.number - tasks[1]->first->step.number;
	return (difference > 0) - (difference < 0);
}

/* Adds a task for each part of the table, and returns whether it has any. */
static bool
add_part_tasks(Load *load, RowTasks *tasks, const StagedTable *table, int64 all_bytes)
{
	QueuedChunk *whole = table->first;
	const Chunk *chunk = whole->chunk;
	int count = parts_wanted(load, table->bytes, all_bytes);

	if (count < 2 || whole->next != NULL || chunk->methods->split == NULL)
		return false;
	load->report->place = chunk->place;

	ChunkList parts = chunk->methods->split(load, chunk, count);

	if (parts.count == 0)
		return false;
	*vector_push(&tasks->arena, tasks->suspended) = suspend_indexes(
		load, (TableName){staged_name(load, whole->real_schema), chunk->table.name});
	foreach_item (Chunk *, part, parts)
	{
		QueuedChunk *entry = pg_malloc(sizeof(QueuedChunk));

		*entry = *whole;
		entry->chunk = *part;
		entry->step = next_step(load->journal, table->key);
		*vector_push(&tasks->arena, tasks->all) =
			(RowTask){entry, table->bytes / parts.count, &part_sink};
	}
	free_entry(whole);
	return true;
}

/* Empties the queue into tasks, with the largest first. */
static void
take_queued(Load *load, RowTasks *tasks)
{
	RowQueue *queue = load->queue;
	VECTOR(int64) sizes = {0};
	int64 all_bytes = 0;

	foreach_item (StagedTable *, queued, queue->queued)
	{
		*vector_push(&tasks->arena, sizes) = (*queued)->bytes;
		all_bytes += (*queued)->bytes;
	}

	bool may_split = splitting_pays(load, sizes.items, sizes.count);

	foreach_item (StagedTable *, queued, queue->queued)
	{
		StagedTable *table = *queued;

		if (!may_split || !add_part_tasks(load, tasks, table, all_bytes))
			*vector_push(&tasks->arena, tasks->all) =
				(RowTask){table->first, table->bytes, &worker_sink};
		table->first = NULL;
		table->bytes = 0;
	}
	queue->queued.count = 0;
	qsort(tasks->all.items, tasks->all.count, sizeof(RowTask), larger_first);
}

static void
load_queued(Load *load, Analysis *analysis)
{
	RowTasks tasks = {.analysis = analysis};

	if (load->queue->queued.count == 0)
		return;
	take_queued(load, &tasks);

	bool analyzes = analysis != NULL && tasks.suspended.count == 0;

	run_tasks(load,
			  &(Tasks){tasks.all.count, load_task, analyzes ? analyze_after_rows : NULL, &tasks});
	build_suspended_indexes(load, tasks.suspended, analysis);
	foreach_item (RowTask, task, tasks.all)
		while (task->first != NULL)
		{
			QueuedChunk *entry = task->first;

			task->first = entry->next;
			free_entry(entry);
		}
	arena_free(&tasks.arena);
}

static bool
keys_would_act(Load *load, const QueuedChunk *entry)
{
	TableName name = entry->chunk->table;

	if (name.name == NULL || strcmp(entry->bookmark.session.now.foreign_key_checks, "off") == 0)
		return false;

	const char *schema = staged_name(load, entry->real_schema);
	char *found = must_get(load->server,
						   "SELECT 1 FROM pg_catalog.pg_trigger WHERE tgrelid = " LOAD_TABLE_NAMED
						   "($1, $2) AND tgconstraint <> 0 LIMIT 1",
						   PARAMETERS(schema, name.name));
	bool has_keys = found != NULL;

	pg_free(found);
	return has_keys;
}

/* Queues the chunk for a worker, unless an earlier run has loaded it. */
static void
queue_entry(Load *load, QueuedChunk *entry)
{
	RowQueue *queue = load->queue;

	load->report->place = entry->chunk->place;
	if (entry->step.is_finished)
	{
		require_same_input(load, entry->step, checksum_of(entry), entry->chunk->place);
		free_entry(entry);
		return;
	}

	StagedTable *table = entry->table;
	bool keeps_its_place = keys_would_act(load, entry);

	if (keeps_its_place)
		load_queued(load, NULL);
	if (table->first == NULL)
		*vector_push(&queue->arena, queue->queued) = table;
	*(table->first == NULL ? &table->first : &table->last->next) = entry;
	table->last = entry;
	table->bytes += entry->chunk->methods->bytes(entry->chunk);
	if (keeps_its_place || count_open_copies() > MAX_OPEN_COPIES)
		load_queued(load, NULL);
}

/*
 * Ends the chunk that could still be extended. This must precede any other work that the input asks
 * for.
 */
void
close_open_chunk(Load *load)
{
	RowQueue *queue = load->queue;
	QueuedChunk *entry = queue->open;

	queue->open = NULL;
	if (entry != NULL && has_uncommitted_rows(load))
		*vector_push(&queue->arena, queue->uncommitted) = entry;
	else if (entry != NULL)
		queue_entry(load, entry);
}

/* Queues the rows of the script's transaction if that has committed. */
void
queue_committed_rows(Load *load)
{
	RowQueue *queue = load->queue;

	if (has_uncommitted_rows(load))
		return;
	foreach_item (QueuedChunk *, entry, queue->uncommitted)
		queue_entry(load, *entry);
	queue->uncommitted.count = 0;
}

/* Loads the rows of the script's open transaction, once the load has begun to run in order. */
void
load_uncommitted_rows(Load *load)
{
	const char *dump_path = load->dump_path;
	bool in_tool_dump = load->in_tool_dump;

	foreach_item (QueuedChunk *, held, load->queue->uncommitted)
	{
		QueuedChunk *entry = *held;

		if (entry->step.is_finished)
			refuse_changed_input(load, entry->chunk->place);
		return_to(load, &entry->bookmark);
		load->dump_path = entry->dump_path;
		entry->chunk->methods->read(load, entry->chunk);
		free_entry(entry);
	}
	load->queue->uncommitted.count = 0;
	load->dump_path = dump_path;
	load->in_tool_dump = in_tool_dump;
}

static void
begin_entry(Load *load, StagedTable *table, Chunk *chunk)
{
	QueuedChunk *entry = pg_malloc(sizeof(QueuedChunk));

	close_open_chunk(load);
	table->has_had_rows = true;
	*entry = (QueuedChunk){.chunk = chunk,
						   .step = next_step(load->journal, table->key),
						   .table = table,
						   .bookmark = current_bookmark(load, WITHOUT_CHARSETS),
						   .dump_path = load->dump_path};
	if (chunk->table.name != NULL)
	{
		entry->real_schema = real_schema_of(load, chunk->table);
		chunk->table.name = pg_strdup(chunk->table.name);
		if (chunk->table.schema != NULL)
			chunk->table.schema = pg_strdup(chunk->table.schema);
	}
	note_queued_rows(load, chunk->place);
	load->queue->open = entry;
}

static bool
extend_open_chunk(Load *load, const StagedTable *table, const Chunk *chunk)
{
	QueuedChunk *entry = load->queue->open;

	return entry != NULL && entry->table == table && entry->chunk->methods == chunk->methods &&
		   chunk->methods->extend(entry->chunk, chunk);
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
		begin_entry(load, table, chunk);
		close_open_chunk(load);
	}
	else if (extend_open_chunk(load, table, chunk))
		chunk->methods->release(chunk);
	else
		begin_entry(load, table, chunk);
}

/*
 * Loads all the queued rows. The workers then work on the analysis, unless it is NULL, but may
 * leave it unfinished.
 */
void
finish_rows(Load *load, Analysis *analysis)
{
	close_open_chunk(load);
	load_queued(load, analysis);
}

/*
 * Loads the table's queued rows, for a statement that is about to meet them. That statement may
 * check keys too, so every table's rows are loaded.
 */
void
finish_rows_of(Load *load, TableName table)
{
	if (staged_table(load, table)->has_had_rows)
		finish_rows(load, NULL);
}
