/*
 * Sends a statement's rows.
 *
 * Rows for COPY are streamed. Rows that go as text, and all rows under --force, are held and sent
 * in batches. Under --force a batch that fails is halved, until each bad row stands alone.
 */
#include "load/rows/batch.h"

#include "load/rows/copy.h"
#include "load/rows/filled_table.h"
#include "load/state/deferred_indexes.h"

#define BATCH_BYTES (4 * 1024 * 1024)
#define FORCED_BATCH_ROWS 2000

void
init_batch(Batch *batch, Load *load)
{
	*batch = (Batch){.load = load};
	initStringInfo(&batch->sent.head);
	initStringInfo(&batch->sent.tail);
	initStringInfo(&batch->written.head);
	initStringInfo(&batch->written.tail);
	initStringInfo(&batch->text);
	initStringInfo(&batch->written_rows);
}

/*
 * Starts a statement's batch. The caller writes the heads and tails. If the target is NULL, rows
 * can only be rejected.
 */
void
start_batch(Batch *batch, const Target *target)
{
	batch->target = target;
	batch->settings = batch->load->session->now;
	batch->as_text = batch->stays_whole = batch->generates_ids = batch->has_expressions = false;
	batch->has_unmatched_member = false;
	batch->has_sent_ids = false;
	resetStringInfo(&batch->sent.tail);
	resetStringInfo(&batch->written.tail);
}

/* Adds a row to those that are held. One more entry always marks where the last row ends. */
static void
hold(Batch *batch, HeldRow row)
{
	if (batch->count + 2 > batch->capacity)
	{
		batch->capacity = Max(2 * batch->capacity, 64);
		batch->rows = pg_realloc(batch->rows, batch->capacity * sizeof(HeldRow));
	}
	batch->rows[batch->count++] = row;
	batch->rows[batch->count] =
		(HeldRow){.start = batch->text.len, .written_start = batch->written_rows.len};
}

/*
 * Saves the first id that the statement has generated. LAST_INSERT_ID() is the first id of the
 * whole statement, in however many parts it is sent.
 */
static void
keep_first_id(Batch *batch)
{
	if (batch->has_sent_ids && batch->first_id == NULL && !batch->load->options->dry_run)
		batch->first_id =
			must_get(batch->load->server, "SELECT pg_catalog.last_insert_id()", NO_PARAMETERS);
}

/*
 * Notes that the statement generates ids. For LAST_INSERT_ID() to be the first of them, its rows
 * must not share a COPY with an earlier statement's.
 */
void
note_generated_id(Batch *batch)
{
	if (!batch->generates_ids)
		finish_copy(batch->load);
	batch->generates_ids = true;
}

static int
count_valid_rows(const Batch *batch, int from, int to)
{
	int count = 0;

	for (int i = from; i < to; i++)
		count += batch->rows[i].error == NULL;
	return count;
}

static bool
try_rows(Batch *batch, int from, int to, ServerError *error)
{
	Load *load = batch->load;
	const char *rows = batch->text.data + batch->rows[from].start;
	int length = batch->rows[to].start - batch->rows[from].start;
	int64 count;

	keep_first_id(batch);
	build_deferred_indexes(load);
	finish_copy(load);
	load->report->place = batch->rows[from].place;
	if (!batch->as_text)
		count = try_copy(load, batch->target, rows, length, error) ? 1 : -1;
	else
	{
		/* Each row starts with a comma. */
		char *text = psprintf("%s %.*s %s", batch->sent.head.data, length - 1, rows + 1,
							  batch->sent.tail.data);

		count = load->options->force ? try_mysql(load->server, text, true, error)
									 : run_mysql(load->server, text, load->report->place, true);
		pg_free(text);
		if (count >= 0)
			count_given_rows(load, batch->target, count_valid_rows(batch, from, to));
	}
	batch->has_sent_ids |= batch->generates_ids && count > 0;
	return count >= 0;
}

/*
 * Sends the held rows from "from" up to "to", and halves the range after an error. A try that fails
 * has still used up ids and assigned variables, so rows that may do either are sent one at a time,
 * and never tried twice.
 */
static void
send_rows(Batch *batch, int from, int to, ServerError *error)
{
	bool singly = batch->load->options->force && (batch->generates_ids || batch->has_expressions);

	if (batch->rows[from].start == batch->rows[to].start ||
		((to - from == 1 || !singly) && try_rows(batch, from, to, error)))
		return;
	if (to - from > 1)
	{
		send_rows(batch, from, (from + to) / 2, error);
		send_rows(batch, (from + to) / 2, to, error);
		return;
	}
	fail(batch->load->report, batch->rows[from].place, "%s", error->text);
	batch->rows[from].error = pg_strdup(batch->load->report->latest_error);
}

static void
write_rejected(Batch *batch, const HeldRow *row)
{
	StringInfoData text;

	if (tell_listener(batch->load->report, (News){.kind = NEWS_REJECTED_ROW}))
		return;
	initStringInfo(&text);
	appendBinaryStringInfo(&text, batch->written.head.data, batch->written.head.len);
	appendStringInfoChar(&text, ' ');
	appendBinaryStringInfo(&text, batch->written_rows.data + row->written_start,
						   row[1].written_start - row->written_start);
	appendStringInfoChar(&text, ' ');
	appendBinaryStringInfo(&text, batch->written.tail.data, batch->written.tail.len);
	add_to_output_script(&batch->load->rejected, &batch->settings, row->error, text.data, text.len);
	pg_free(text.data);
}

static void
send_held_rows(Batch *batch)
{
	ServerError error = {0};

	if (batch->count == 0)
		return;
	send_rows(batch, 0, batch->count, &error);
	for (HeldRow *row = batch->rows; row < batch->rows + batch->count; row++)
	{
		if (row->error != NULL)
			write_rejected(batch, row);
		pg_free(row->error);
	}
	pg_free(error.text);
	batch->count = 0;
	resetStringInfo(&batch->text);
	resetStringInfo(&batch->written_rows);
}

/* Makes the statement's remaining rows go as an INSERT, and not by COPY. */
void
switch_to_text(Batch *batch)
{
	if (!batch->as_text)
		send_held_rows(batch);
	batch->as_text = true;
}

static void
send_if_full(Batch *batch)
{
	if (!batch->stays_whole && (batch->text.len + batch->written_rows.len >= BATCH_BYTES ||
								(batch->load->options->force && batch->count >= FORCED_BATCH_ROWS)))
		send_held_rows(batch);
}

/*
 * Sends or holds a row, which is a line for COPY, or values with commas between. "written" is the
 * row as the input had it, which only --force needs.
 */
void
add_row(Batch *batch, const StringInfoData *row, const StringInfoData *written, InputPlace place)
{
	if (!batch->as_text && !batch->load->options->force)
	{
		keep_first_id(batch);
		copy_row(batch->load, batch->target, row, place,
				 batch->generates_ids || batch->has_unmatched_member);
		batch->has_sent_ids = batch->generates_ids;
		return;
	}

	HeldRow held = {
		.place = place, .start = batch->text.len, .written_start = batch->written_rows.len};

	appendStringInfoString(&batch->text, batch->as_text ? ",(" : "");
	appendBinaryStringInfo(&batch->text, row->data, row->len);
	appendStringInfoString(&batch->text, batch->as_text ? ")" : "");
	appendBinaryStringInfo(&batch->written_rows, written->data, written->len);
	hold(batch, held);
	send_if_full(batch);
}

/* Holds a row for the file of rejected rows. Its error must be reported first. */
void
reject_row(Batch *batch, const StringInfoData *written)
{
	HeldRow held = {.start = batch->text.len,
					.written_start = batch->written_rows.len,
					.error = pg_strdup(batch->load->report->latest_error)};

	appendBinaryStringInfo(&batch->written_rows, written->data, written->len);
	hold(batch, held);
	send_if_full(batch);
}

void
finish_batch(Batch *batch)
{
	send_held_rows(batch);
	if (batch->generates_ids)
		finish_copy(batch->load);
	if (batch->first_id != NULL)
		PQclear(must_query(batch->load->server, "SELECT pg_catalog.last_insert_id($1::bigint)",
						   PARAMETERS(batch->first_id)));
	pg_free(batch->first_id);
	batch->first_id = NULL;
}

void
free_batch(Batch *batch)
{
	pg_free(batch->sent.head.data);
	pg_free(batch->sent.tail.data);
	pg_free(batch->written.head.data);
	pg_free(batch->written.tail.data);
	pg_free(batch->text.data);
	pg_free(batch->written_rows.data);
	pg_free(batch->rows);
}
