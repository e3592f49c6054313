/* The rows of one statement, on their way to the server. */
#ifndef FKMYSQL_LOAD_ROWS_BATCH_H
#define FKMYSQL_LOAD_ROWS_BATCH_H

#include "load/rows/target_table.h"

/* A row that waits in a batch. */
typedef struct HeldRow
{
	InputPlace place;
	int start; /* in the batch's text */
	int written_start;
	char *error; /* NULL unless it is rejected */
} HeldRow;

/* The text before and after the rows, such as "INSERT INTO t VALUES" and "ON DUPLICATE ...". */
typedef struct Frame
{
	StringInfoData head;
	StringInfoData tail;
} Frame;

typedef struct Batch
{
	Load *load;
	const Target *target;
	Frame sent;
	Frame written; /* this field and the next are for the file of rejected rows */
	ScriptSettings settings;
	bool as_text;     /* COPY cannot do what the statement does */
	bool stays_whole; /* it has expressions or a tail, so its rows must be sent together */
	bool generates_ids;
	bool has_unmatched_member; /* only the column rules can tell whether an ENUM has it */
	bool has_expressions;
	bool has_sent_ids;
	char *first_id;

	StringInfoData text;
	StringInfoData written_rows;
	HeldRow *rows;
	int count;
	int capacity;
} Batch;

extern void init_batch(Batch *batch, Load *load);
extern void start_batch(Batch *batch, const Target *target);
extern void switch_to_text(Batch *batch);
extern void note_generated_id(Batch *batch);
extern void add_row(Batch *batch, const StringInfoData *row, const StringInfoData *written,
					InputPlace place);
extern void reject_row(Batch *batch, const StringInfoData *written);
extern void finish_batch(Batch *batch);
extern void free_batch(Batch *batch);

#endif
