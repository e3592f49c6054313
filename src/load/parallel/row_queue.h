/* The rows that a load under --jobs has found, and has yet to load. */
#ifndef FKMYSQL_LOAD_PARALLEL_ROW_QUEUE_H
#define FKMYSQL_LOAD_PARALLEL_ROW_QUEUE_H

#include "load/finish/analyze.h"
#include "load/sink.h"

/* Each compressed or converted file holds a temporary file open until its rows have loaded. */
#define MAX_OPEN_COPIES 200

/* What the first reading knows of one table, and the chunks that wait for it. */
typedef struct StagedTable
{
	char *key;
	bool is_defined;
	bool has_had_rows;
	bool has_trigger;
	bool is_old_parent;        /* a key of a table that was there before references its name */
	struct QueuedChunk *first; /* the first of the table's queued chunks */
	struct QueuedChunk *last;
	int64 bytes;
} StagedTable;

extern const Sink worker_sink;

extern void start_row_queue(Load *load);
extern StagedTable *staged_table(Load *load, TableName name);
extern void queue_chunk(Load *load, Chunk *chunk);
extern void close_open_chunk(Load *load);
extern void queue_committed_rows(Load *load);
extern void load_uncommitted_rows(Load *load);
extern void finish_rows_of(Load *load, TableName table);
extern void finish_rows(Load *load, Analysis *analysis);

#endif
