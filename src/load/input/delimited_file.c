/* Splits LOAD DATA's file into lines and fields. */
#include "load/input/delimited_file.h"

#define WINDOW_BYTES 65536

/* Makes this many bytes available at the cursor, if the file has them. */
static bool
has_bytes(DelimitedFile *file, int count)
{
	StringInfo buffer = &file->buffer;

	if (buffer->len - buffer->cursor < count && !file->at_end)
	{
		buffer->len -= buffer->cursor;
		memmove(buffer->data, buffer->data + buffer->cursor, buffer->len + 1);
		buffer->cursor = 0;
		file->at_end = !read_input(file->input, buffer, count + WINDOW_BYTES);
	}
	return buffer->len - buffer->cursor >= count;
}

static bool
is_at(DelimitedFile *file, int ahead, const char *text)
{
	int length = (int) strlen(text);

	return length > 0 && has_bytes(file, ahead + length) &&
		   memcmp(file->buffer.data + file->buffer.cursor + ahead, text, length) == 0;
}

static char
take_byte(DelimitedFile *file)
{
	char byte = file->buffer.data[file->buffer.cursor++];

	file->place.line += byte == '\n';
	return byte;
}

static bool
accept_text(DelimitedFile *file, const char *text)
{
	if (!is_at(file, 0, text))
		return false;
	for (; *text != '\0'; text++)
		take_byte(file);
	return true;
}

static bool
field_ends(DelimitedFile *file, int ahead)
{
	return !has_bytes(file, ahead + 1) || is_at(file, ahead, file->format->field_end) ||
		   is_at(file, ahead, file->format->line_end);
}

/*
 * Returns whether a two-byte character is next. Its second byte may look like an escape or a
 * separator.
 */
static bool
at_double_byte(DelimitedFile *file)
{
	if (file->double_byte == DOUBLE_BYTE_NONE || !has_bytes(file, 2))
		return false;

	const unsigned char *next = (unsigned char *) file->buffer.data + file->buffer.cursor;

	return is_double_byte(file->double_byte, next[0], next[1]);
}

/* Takes the bytes that are next and can mean nothing but themselves. Returns whether any were. */
static bool
take_plain_bytes(DelimitedFile *file, StringInfo out)
{
	const FileFormat *format = file->format;
	const char stops[] = {format->field_end[0], format->line_end[0], format->quote[0],
						  format->escape[0]};
	const char *start = file->buffer.data + file->buffer.cursor;
	const char *end = file->buffer.data + file->buffer.len;
	const char *at = start;

	if (file->double_byte != DOUBLE_BYTE_NONE)
		return false;
	while (at < end && *at != '\n' && *at != stops[0] && *at != stops[1] && *at != stops[2] &&
		   *at != stops[3])
		at++;
	appendBinaryStringInfo(out, start, (int) (at - start));
	file->buffer.cursor += (int) (at - start);
	return at > start;
}

static void
read_field(DelimitedFile *file, Literal *field)
{
	const FileFormat *format = file->format;
	bool quoted = accept_text(file, format->quote);
	bool escapes = strcmp(format->escape, format->quote) != 0;
	bool is_null = false;

	resetStringInfo(&field->bytes);
	field->introducer = NULL;
	while (quoted ? has_bytes(file, 1) : !field_ends(file, 0))
	{
		if (take_plain_bytes(file, &field->bytes))
			continue;
		if (at_double_byte(file))
		{
			appendStringInfoChar(&field->bytes, take_byte(file));
			appendStringInfoChar(&field->bytes, take_byte(file));
		}
		else if (escapes && has_bytes(file, 2) && accept_text(file, format->escape))
		{
			is_null = field->bytes.len == 0 && is_at(file, 0, "N");
			appendStringInfoChar(&field->bytes, unescaped(take_byte(file)));
		}
		else if (quoted && is_at(file, 0, format->quote) && field_ends(file, 1))
		{
			take_byte(file);
			field->kind = LITERAL_STRING;
			return;
		}
		else
		{
			if (quoted && is_at(file, 0, format->quote) && is_at(file, 1, format->quote))
				take_byte(file);
			appendStringInfoChar(&field->bytes, take_byte(file));
		}
	}
	file->ends_in_quotes = quoted;
	is_null =
		(is_null && field->bytes.len == 1) || (format->quote[0] != '\0' && field->bytes.len == 4 &&
											   strcmp(field->bytes.data, "NULL") == 0);
	field->kind = is_null ? LITERAL_NULL : LITERAL_STRING;
}

/*
 * Reads a line into "fields", and returns how many fields the line has. Those beyond "slots" all
 * land in fields[slots], a spare entry that the caller must provide.
 */
int
read_line(DelimitedFile *file, Literal *fields, int slots)
{
	int count = 0;

	do
		read_field(file, &fields[Min(count, slots)]), count++;
	while (!is_at(file, 0, file->format->line_end) && accept_text(file, file->format->field_end));
	file->ends_in_line = !accept_text(file, file->format->line_end);
	return count;
}

/* Moves past the next line's STARTING BY prefix, if any. Returns false at the end of the file. */
bool
find_line(DelimitedFile *file)
{
	while (file->format->line_start[0] != '\0' && has_bytes(file, 1) &&
		   !accept_text(file, file->format->line_start))
		take_byte(file);
	return has_bytes(file, 1);
}

void
skip_lines(DelimitedFile *file, int count)
{
	for (int i = 0; i < count && !file->ends_in_line; i++)
		while (!accept_text(file, file->format->line_end))
		{
			file->ends_in_line = !has_bytes(file, 1);
			if (file->ends_in_line)
				break;
			if (at_double_byte(file))
				take_byte(file);
			else if (strcmp(file->format->escape, file->format->quote) != 0 && has_bytes(file, 2))
				accept_text(file, file->format->escape);
			take_byte(file);
		}
}
