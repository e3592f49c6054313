/* Begins and ends one table's rows, for a source that gives them value by value. */
#include "load/rows/table_rows.h"

#include "load/rows/copy.h"
#include "load/state/skipped_programs.h"
#include "load/state/transcode.h"

/* Appends a field as a MySQL literal: in UTF-8 if it is text, or else in hex. */
void
append_field(const Session *session, StringInfo out, const Literal *field, bool as_bytes)
{
	Literal copy = {.kind = field->kind};

	initStringInfo(&copy.bytes);
	appendBinaryStringInfo(&copy.bytes, field->bytes.data, field->bytes.len);
	as_bytes = as_bytes ||
			   (session->now.charset->coding == CODING_BINARY &&
				!is_ascii(copy.bytes.data, copy.bytes.len)) ||
			   !convert_to_utf8(&copy.bytes, session->now.charset);
	append_literal_text(session, out, &copy, as_bytes);
	pg_free(copy.bytes.data);
}

/* Prepares to take rows for the target. Their strings are in the given character set. */
void
begin_table_rows(TableRows *rows, Load *load, Target *target, const Charset *charset,
				 InputPlace place)
{
	Batch *batch = &rows->batch;
	Target given = *target;

	note_write(load, target->name, "INSERT", place);
	rows->target = target;
	rows->script = *load->session;
	load->session->declared_charset = load->session->now.charset = charset;
	given.columns.count = given.given;
	init_batch(batch, load);
	init_row(&rows->row, batch);
	start_batch(batch, target);
	appendStringInfoString(&batch->sent.head, insert_head(target));
	appendStringInfoString(&batch->written.head, insert_head(&given));
	batch->settings.charset = utf8_charset();
	batch->as_text = target->replaces || target->ignores_errors;
}

/* Under --force, a row that is rejected goes to its file as an INSERT in UTF-8. */
static void
note_written_values(TableRows *rows, const Literal *values, int count)
{
	const Target *target = rows->target;
	StringInfo written = &rows->row.written;

	resetStringInfo(written);
	appendStringInfoChar(written, '(');
	for (int i = 0; i < count; i++)
	{
		appendStringInfoString(written, i > 0 ? ", " : "");
		append_field(rows->batch.load->session, written, &values[i],
					 i < target->given && takes_bytes(&target->columns.items[i]));
	}
	appendStringInfoChar(written, ')');
}

/* Gives one row, whose values may be changed as they are decoded. */
void
add_table_row(TableRows *rows, Literal *values, int count, InputPlace place)
{
	if (rows->batch.load->options->force)
		note_written_values(rows, values, count);
	start_row(&rows->row, rows->target, place);
	for (int i = 0; i < count; i++)
		add_bare_literal(&rows->row, &values[i]);
	end_row(&rows->row);
}

/* Under --force, takes a row whose error the source has reported. */
void
reject_table_row(TableRows *rows, const Literal *values, int count)
{
	note_written_values(rows, values, count);
	reject_row(&rows->batch, &rows->row.written);
}

/*
 * Sends the remaining rows and frees the buffers. When this returns, the server has taken every
 * row.
 */
void
end_table_rows(TableRows *rows)
{
	finish_batch(&rows->batch);
	finish_copy(rows->batch.load);
	*rows->batch.load->session = rows->script;
	free_row(&rows->row);
	free_batch(&rows->batch);
}
