/* LOAD DATA INFILE. The file is always read here, on the client. */
#include "load/load.h"

#define WINDOW_BYTES 65536

typedef struct DataFile
{
	const FileFormat *format;
	Input *input;
	StringInfoData buffer;
	bool at_end;
	Place place;
} DataFile;

/* Makes this many bytes available at the cursor, if the file has them. */
static bool
has_bytes(DataFile *file, int count)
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
is_at(DataFile *file, int ahead, const char *text)
{
	int length = (int) strlen(text);

	return length > 0 && has_bytes(file, ahead + length) &&
		   memcmp(file->buffer.data + file->buffer.cursor + ahead, text, length) == 0;
}

static char
take_byte(DataFile *file)
{
	char byte = file->buffer.data[file->buffer.cursor++];

	file->place.line += byte == '\n';
	return byte;
}

static bool
accept_text(DataFile *file, const char *text)
{
	if (!is_at(file, 0, text))
		return false;
	for (; *text != '\0'; text++)
		take_byte(file);
	return true;
}

static bool
field_ends(DataFile *file, int ahead)
{
	return !has_bytes(file, ahead + 1) || is_at(file, ahead, file->format->field_end) ||
		   is_at(file, ahead, file->format->line_end);
}

static void
read_field(DataFile *file, Literal *field)
{
	const FileFormat *format = file->format;
	bool quoted = accept_text(file, format->quote);
	bool escapes = strcmp(format->escape, format->quote) != 0;
	bool is_null = false;

	resetStringInfo(&field->bytes);
	while (quoted ? has_bytes(file, 1) : !field_ends(file, 0))
	{
		if (escapes && has_bytes(file, 2) && accept_text(file, format->escape))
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
	if (quoted)
		fail(file->place, "the file ends inside a quoted field");
	is_null = (is_null && field->bytes.len == 1) ||
			  (format->quote[0] != '\0' && strcmp(field->bytes.data, "NULL") == 0);
	field->kind = is_null ? LITERAL_NULL : LITERAL_STRING;
}

/* Returns how many fields the line has. Those past the last slot all land in a spare one. */
static int
read_line(DataFile *file, Literal *fields, int slots)
{
	int count = 0;

	do
		read_field(file, &fields[Min(count, slots)]), count++;
	while (!is_at(file, 0, file->format->line_end) && accept_text(file, file->format->field_end));
	accept_text(file, file->format->line_end);
	return count;
}

static bool
find_line(DataFile *file)
{
	while (file->format->line_start[0] != '\0' && has_bytes(file, 1) &&
		   !accept_text(file, file->format->line_start))
		take_byte(file);
	return has_bytes(file, 1);
}

static bool
is_variable(const Statement *statement, int field)
{
	return field < statement->arguments.count &&
		   statement->arguments.items[field].first->kind == TOKEN_USER_VARIABLE;
}

static char *
name_of(const Token *token)
{
	StringInfoData name;

	initStringInfo(&name);
	token_decode(token, session.mode, &name);
	return name.data;
}

/* A SET expression, with each of the line's variables written in. NULL after a failure. */
static char *
expression_for_line(const Statement *statement, Span expression, Literal *fields, Place place)
{
	StringInfoData text;

	initStringInfo(&text);
	for (const Token *token = expression.first; token < expression.end; token++)
	{
		int field = statement->arguments.count - 1;

		while (field >= 0 && !(is_variable(statement, field) &&
							   statement->arguments.items[field].first->length == token->length &&
							   pg_strncasecmp(statement->arguments.items[field].first->text,
											  token->text, token->length) == 0))
			field--;
		if (field < 0)
			appendStringInfo(&text, "%.*s ", token->length, token->text);
		else if (is_valid_utf8(fields[field].bytes.data, fields[field].bytes.len) &&
				 strlen(fields[field].bytes.data) == (size_t) fields[field].bytes.len)
			append_literal_text(&text, &fields[field], false);
		else
		{
			fail(place, "a field for a variable is not text: %s", encoding_advice(text_charset()));
			pg_free(text.data);
			return NULL;
		}
	}
	return text.data;
}

static void
load_line(const Statement *statement, Rows *rows, Literal *fields, int count, Place place)
{
	start_row(rows, place);
	for (int i = 0; i < count; i++)
	{
		if (is_variable(statement, i))
			convert_to_utf8(&fields[i].bytes, text_charset());
		else
			add_literal(rows, &fields[i]);
	}
	foreach_item (Assignment, assignment, statement->assignments)
	{
		char *text = expression_for_line(statement, assignment->value, fields, place);

		add_expression(rows, text);
		pg_free(text);
	}
	end_row(rows);
}

static void
load_lines(const Statement *statement, Rows *rows, DataFile *file)
{
	int expected =
		statement->arguments.count > 0 ? statement->arguments.count : rows->target->columns.count;
	Literal *fields = pg_malloc0((expected + 1) * sizeof(Literal));

	for (int i = 0; i <= expected; i++)
		initStringInfo(&fields[i].bytes);
	for (int i = 0; i < file->format->skipped_lines; i++)
		while (has_bytes(file, 1) && !accept_text(file, file->format->line_end))
			take_byte(file);
	while (find_line(file))
	{
		Place place = file->place;
		int count = read_line(file, fields, expected);

		if (count == expected)
			load_line(statement, rows, fields, count, place);
		else
			fail(place, "table %s: a line has %d fields where %d were expected", rows->target->sql,
				 count, expected);
	}
	finish_rows(rows, "");
	for (int i = 0; i <= expected; i++)
		pg_free(fields[i].bytes.data);
	pg_free(fields);
}

/* As in MySQL, LOCAL implies IGNORE. */
static char *
insert_head(const Statement *statement, const Target *target)
{
	StringInfoData head;

	initStringInfo(&head);
	appendStringInfoString(&head, statement->replace ? "REPLACE INTO "
								  : statement->ignore || statement->file.local
									  ? "INSERT IGNORE INTO "
									  : "INSERT INTO ");
	if (statement->table.schema != NULL)
	{
		append_mysql_name(&head, statement->table.schema);
		appendStringInfoChar(&head, '.');
	}
	append_mysql_name(&head, statement->table.name);
	for (int i = 0; i < target->columns.count; i++)
	{
		appendStringInfoString(&head, i == 0 ? " (" : ", ");
		append_mysql_name(&head, target->columns.items[i].name);
	}
	appendStringInfoString(&head, ") VALUES");
	return head.data;
}

void
load_data(const Statement *statement, Place place)
{
	Arena arena = {0};
	NameList columns = {0};

	for (int i = 0; i < statement->arguments.count; i++)
		if (!is_variable(statement, i))
			*vector_push(&arena, columns) = name_of(statement->arguments.items[i].end - 1);
	if (statement->assignments.count > 0 && statement->arguments.count == 0)
	{
		fail(place, "LOAD DATA with SET needs a list of columns");
		return;
	}
	foreach_item (Assignment, assignment, statement->assignments)
		*vector_push(&arena, columns) = assignment->name;

	Target *target = describe_target(statement->table, columns, place);
	char *path = target != NULL ? path_beside(statement->file.path, place) : NULL;

	if (path != NULL)
	{
		DataFile file = {
			.format = &statement->file, .input = open_input(path, false), .place = {path, 1}};
		Rows rows = {.target = target,
					 .head = insert_head(statement, target),
					 .as_text = statement->replace || statement->ignore || statement->file.local ||
								statement->assignments.count > 0};
		Session script = session;

		session.input_is_unicode = input_is_unicode(file.input);
		session.declared_charset = unconstify(
			char *, statement->file.charset != NULL ? statement->file.charset : "utf8mb4");
		session.declares_utf8 = charset_is_utf8(session.declared_charset);
		initStringInfo(&file.buffer);
		if (charset_is_multibyte(text_charset()))
			fail(place, "load a %s file with --encoding=%s", text_charset(), text_charset());
		else
			load_lines(statement, &rows, &file);
		session = script;
		close_input(file.input);
		pg_free(file.buffer.data);
	}
	free_target(target);
	arena_free(&arena);
}
