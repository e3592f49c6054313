/* Runs LOAD DATA INFILE. The file is always read here, on the client. */
#include "load/rows/load_data.h"

#include "load/input/delimited_file.h"
#include "load/input/paths.h"
#include "load/rows/sequences.h"
#include "load/rows/table_rows.h"
#include "load/rows/value.h"
#include "load/rows/value_non_strict.h"
#include "load/sink.h"
#include "load/state/transcode.h"

#include "common/base64.h"

#define CUT_LINE "the file is truncated: its last line has no end"

typedef enum Decoding
{
	DECODE_NOTHING,
	DECODE_HEX,
	DECODE_BASE64
} Decoding;

/* How the loader itself computes an assignment of the SET clause. */
typedef struct Shortcut
{
	const Literal *field; /* NULL if the server must compute it */
	Decoding decoding;
} Shortcut;

/* The state of one LOAD DATA statement. */
typedef struct Loading
{
	Load *load;
	const Statement *statement;
	Target *target;
	DelimitedFile file;
	TableRows rows;
	Literal *fields;
	int expected;        /* fields in a line */
	Shortcut *shortcuts; /* one for each assignment */
	bool is_dumped;      /* a dump tool wrote the file, so a line that is not regular is damaged */
} Loading;

static bool
is_variable(const Statement *statement, int field)
{
	TermList targets = as_load_data(statement)->targets;

	return field < targets.count && targets.items[field]->span.first->kind == TOKEN_USER_VARIABLE;
}

static const Literal *
field_of_variable(const Loading *loading, const Token *token)
{
	const Statement *statement = loading->statement;
	TermList targets = as_load_data(statement)->targets;

	for (int field = targets.count - 1; field >= 0; field--)
	{
		const Token *variable = targets.items[field]->span.first;

		if (is_variable(statement, field) && variable->length == token->length &&
			pg_strncasecmp(variable->text, token->text, token->length) == 0)
			return &loading->fields[field];
	}
	return NULL;
}

/*
 * Appends an expression of the SET clause, with the value of each of the line's variables written
 * in.
 */
static void
append_expression(const Loading *loading, StringInfo out, Span expression, bool for_bytes)
{
	for (const Token *token = expression.first; token < expression.end; token++)
	{
		const Literal *field = field_of_variable(loading, token);

		if (field == NULL)
			check_expression(loading->load, (Span){token, token + 1}, loading->file.place);
		if (field == NULL)
			appendBinaryStringInfo(out, token->text, token->length);
		else
			append_field(loading->load->session, out, field,
						 for_bytes && !is_ascii(field->bytes.data, field->bytes.len));
		appendStringInfoChar(out, ' ');
	}
}

static bool
goes_to_bytes(const Loading *loading, int column)
{
	return column < loading->target->given && takes_bytes(&loading->target->columns.items[column]);
}

/* Under --force, writes the line as a row of an INSERT, for the file of rejected rows. */
static void
note_written_line(Loading *loading, int count)
{
	StringInfo written = &loading->rows.row.written;
	int column = 0;

	resetStringInfo(written);
	if (!loading->load->options->force)
		return;
	appendStringInfoChar(written, '(');
	for (int i = 0; i < Min(count, loading->expected + 1); i++)
	{
		if (is_variable(loading->statement, i))
			continue;
		appendStringInfoString(written, column > 0 ? ", " : "");
		append_field(loading->load->session, written, &loading->fields[i],
					 goes_to_bytes(loading, column++));
	}
	foreach_item (Assignment, assignment, as_load_data(loading->statement)->assignments)
	{
		appendStringInfoString(written, column > 0 ? ", " : "");
		append_expression(loading, written, assignment->value->span,
						  goes_to_bytes(loading, column++));
	}
	appendStringInfoChar(written, ')');
}

/*
 * Fills in a field that the line lacks. MySQL clears the column, which leaves it NULL only if that
 * is its default.
 */
static void
clear_field(Literal *field, const TargetColumn *column)
{
	const char *zero = column != NULL ? implicit_default(&column->type) : NULL;
	bool is_null =
		zero == NULL || (column->nullable && !column->has_default) || column->auto_increment;

	set_literal(field, is_null ? LITERAL_NULL : LITERAL_STRING, is_null ? "" : zero);
}

static bool
is_word(const Token *token, const char *word)
{
	return token->kind == TOKEN_WORD && token->length == (int) strlen(word) &&
		   pg_strncasecmp(token->text, word, token->length) == 0;
}

/*
 * Dump tools pass a binary or JSON column through a variable and a function. Doing that function's
 * work here lets the rows go by COPY, and stops at a damaged value, which it would turn into NULL.
 */
static Shortcut
shortcut_for(const Loading *loading, Span expression)
{
	const Token *first = expression.first;
	int count = (int) (expression.end - first);

	if (count == 1)
		return (Shortcut){field_of_variable(loading, first), DECODE_NOTHING};
	if (!loading->is_dumped || count < 4 || !token_is(first + 1, '('))
		return (Shortcut){0};

	const Literal *field = field_of_variable(loading, first + 2);

	if (count == 4 && is_word(first, "UNHEX"))
		return (Shortcut){field, DECODE_HEX};
	if (count == 4 && is_word(first, "FROM_BASE64"))
		return (Shortcut){field, DECODE_BASE64};
	if (count == 6 && is_word(first, "CONVERT") && is_word(first + 4, "UTF8MB4"))
		return (Shortcut){field, DECODE_NOTHING};
	return (Shortcut){0};
}

static bool
append_unhexed(StringInfo out, const StringInfoData *hex)
{
	if (hex->len % 2 != 0 || (int) strspn(hex->data, "0123456789abcdefABCDEF") != hex->len)
		return false;
	for (int i = 0; i < hex->len; i += 2)
		appendStringInfoCharMacro(
			out, (char) strtol((char[]){hex->data[i], hex->data[i + 1], '\0'}, NULL, 16));
	return true;
}

/* MySQL breaks base64 into lines, which PostgreSQL's decoder does not take. */
static bool
append_from_base64(StringInfo out, const StringInfoData *text)
{
	char *joined = pg_malloc(text->len + 1);
	int length = 0;

	for (int i = 0; i < text->len; i++)
		if (text->data[i] != '\n')
			joined[length++] = text->data[i];
	enlargeStringInfo(out, length);

	int count = pg_b64_decode(joined, length, (void *) (out->data + out->len), length);

	out->len += Max(count, 0);
	out->data[out->len] = '\0';
	pg_free(joined);
	return count >= 0;
}

static void
add_field(Loading *loading, Shortcut shortcut, Literal *value)
{
	const StringInfoData *bytes = &shortcut.field->bytes;
	Row *row = &loading->rows.row;
	bool is_encoded = shortcut.decoding != DECODE_NOTHING && shortcut.field->kind != LITERAL_NULL;
	bool is_hex = shortcut.decoding == DECODE_HEX;

	set_literal(value, is_encoded ? LITERAL_RADIX : shortcut.field->kind, "");
	if (!is_encoded)
		appendBinaryStringInfo(&value->bytes, bytes->data, bytes->len);
	else if (!(is_hex ? append_unhexed : append_from_base64)(&value->bytes, bytes))
	{
		fail(loading->load->report, row->place, "table %s, column %s: the value is not valid %s",
			 loading->target->sql, next_column(row)->sql, is_hex ? "hex" : "base64");
		row->failed = true;
	}
	add_literal(row, value);
}

/*
 * Returns whether DEFAULT in the SET clause is left to the column's sequence, as if the column were
 * omitted. No line then gives an id, so a generated one is safe under IGNORE and REPLACE too.
 */
static bool
is_left_to_sequence(const TargetColumn *column)
{
	return column->auto_increment && column->own.is_counted;
}

static void
add_assigned_values(Loading *loading)
{
	const Shortcut *shortcut = loading->shortcuts;
	Literal value;

	initStringInfo(&value.bytes);
	foreach_item (Assignment, assignment, as_load_data(loading->statement)->assignments)
	{
		const TargetColumn *column = next_column(&loading->rows.row);

		if (shortcut->field != NULL)
			add_field(loading, *shortcut, &value);
		else if (assigns_default(assignment) && column != NULL && has_dumped_default(column) &&
				 !is_left_to_sequence(column))
			add_default(&loading->rows.row);
		else
		{
			resetStringInfo(&value.bytes);
			append_expression(loading, &value.bytes, assignment->value->span,
							  goes_to_bytes(loading, loading->rows.row.values));
			add_expression(&loading->rows.row, value.bytes.data);
		}
		shortcut++;
	}
	pg_free(value.bytes.data);
}

static void
load_line(Loading *loading, int count, InputPlace place)
{
	Row *row = &loading->rows.row;

	start_row(row, loading->target, place);
	if (count != loading->expected)
		note_adjustment(loading->load,
						(Cell){loading->target,
							   &loading->target->columns.items[loading->target->given - 1], place},
						count < loading->expected ? "a line's missing fields are left empty"
												  : "a line's extra fields are dropped");
	for (int i = 0; i < loading->expected; i++)
	{
		if (i >= count)
			clear_field(&loading->fields[i],
						is_variable(loading->statement, i) ? NULL : next_column(row));
		if (!is_variable(loading->statement, i))
			add_literal(row, &loading->fields[i]);
	}
	add_assigned_values(loading);
	end_row(row);
}

/*
 * Reads a line, and returns how many fields it has. A line that ends in a separator has one empty
 * field too many, which is not counted.
 */
static int
read_fields(Loading *loading)
{
	int count = read_line(&loading->file, loading->fields, loading->expected);

	return count == loading->expected + 1 && !loading->is_dumped &&
				   loading->fields[loading->expected].bytes.len == 0
			   ? count - 1
			   : count;
}

static void
load_lines(Loading *loading)
{
	DelimitedFile *file = &loading->file;
	bool takes_fields_as_given = as_load_data(loading->statement)->assignments.count == 0 &&
								 loading->expected == loading->target->given &&
								 !is_variable(loading->statement, 0);

	skip_lines(file, file->format->skipped_lines);
	if (loading->is_dumped && file->ends_in_line)
		fail(loading->load->report, file->place, CUT_LINE);
	while (find_line(file))
	{
		InputPlace place = file->place;
		int count = read_fields(loading);
		bool is_cut = file->ends_in_quotes || (loading->is_dumped && file->ends_in_line);
		bool may_differ = loading->target->is_non_strict && !loading->is_dumped;

		if (takes_fields_as_given && count == loading->expected && !is_cut)
		{
			add_table_row(&loading->rows, loading->fields, count, place);
			continue;
		}
		note_written_line(loading, count);
		if (!is_cut && (count == loading->expected || may_differ))
		{
			load_line(loading, count, place);
			continue;
		}
		if (file->ends_in_quotes)
			fail(loading->load->report, file->place, "the file ends inside a quoted field");
		else if (is_cut)
			fail(loading->load->report, place, CUT_LINE);
		else
			fail(loading->load->report, place,
				 "table %s: a line has %d fields where %d were expected", loading->target->sql,
				 count, loading->expected);
		reject_row(&loading->rows.batch, &loading->rows.row.written);
	}
}

/*
 * Returns the file's character set, or NULL after reporting an error. As in MySQL, the default is
 * the current database's character set.
 */
static const Charset *
charset_of_file(Load *load, const FileFormat *format, InputPlace place)
{
	const Charset *named = format->charset != NULL ? mysql_charset(format->charset) : NULL;

	if (format->charset != NULL && named == NULL)
		fail(load->report, place, "Unknown character set: '%s'", format->charset);
	else if (load->options->encoding != NULL && (named == NULL || named->coding != CODING_BINARY))
		return load->options->encoding;
	if (format->charset != NULL)
		return named;

	char *name =
		must_get(load->server,
				 "SELECT pg_catalog.split_part(collname, '_', 1) FROM pg_catalog.pg_type t JOIN "
				 "pg_catalog.pg_collation c ON c.oid = typcollation WHERE typname = "
				 "'" SCHEMA_DEFAULT_DOMAIN "' "
				 "AND typnamespace = "
				 "pg_catalog.to_regnamespace(pg_catalog.quote_ident(pg_catalog.current_schema()))",
				 NO_PARAMETERS);

	named = name != NULL ? mysql_charset(name) : NULL;
	pg_free(name);
	return named != NULL ? named : utf8_charset();
}

/*
 * Returns how to open the file. A byte-order mark is looked for only where its bytes could not be
 * the first field's.
 */
static InputKind
kind_of_file(const Loading *loading, const Charset *charset)
{
	if (loading->is_dumped)
		return INPUT_DUMPED;
	if (charset->coding == CODING_BINARY)
		return INPUT_BYTES;
	return goes_to_bytes(loading, 0) ||
				   (as_load_data(loading->statement)->file.charset != NULL &&
					charset->coding != CODING_UTF8 && charset->coding != CODING_WIDE)
			   ? INPUT_UNMARKED_TEXT
			   : INPUT_TEXT;
}

static void
prepare_default_ids(const Loading *loading)
{
	const LoadDataStatement *clauses = as_load_data(loading->statement);
	const Target *target = loading->target;

	for (int i = 0; i < clauses->assignments.count; i++)
	{
		const TargetColumn *column =
			&target->columns.items[target->given - clauses->assignments.count + i];

		if (assigns_default(&clauses->assignments.items[i]) && is_left_to_sequence(column))
			prepare_omitted_id(loading->load, target->filled, column->name);
	}
}

static void
begin_rows(Loading *loading, const Charset *charset, InputPlace place)
{
	const LoadDataStatement *clauses = as_load_data(loading->statement);

	prepare_default_ids(loading);
	begin_table_rows(&loading->rows, loading->load, loading->target, charset, place);
	loading->expected =
		clauses->targets.count > 0 ? clauses->targets.count : loading->target->given;
	loading->fields = pg_malloc0((loading->expected + 1) * sizeof(Literal));
	for (int i = 0; i <= loading->expected; i++)
		initStringInfo(&loading->fields[i].bytes);
	loading->shortcuts = pg_malloc(clauses->assignments.count * sizeof(Shortcut));
	for (int i = 0; i < clauses->assignments.count; i++)
	{
		loading->shortcuts[i] = shortcut_for(loading, clauses->assignments.items[i].value->span);
		if (loading->shortcuts[i].field == NULL || !loading->is_dumped)
			switch_to_text(&loading->rows.batch);
	}
}

static void
load_file(Loading *loading, const char *path, const Charset *charset, InputPlace place)
{
	Input *input = open_input(loading->load->report, path, kind_of_file(loading, charset), charset);

	if (input_is_unicode(input))
		charset = utf8_charset();
	loading->file = (DelimitedFile){.format = &as_load_data(loading->statement)->file,
									.input = input,
									.double_byte = charset->double_byte,
									.place = {path, 1}};
	initStringInfo(&loading->file.buffer);
	begin_rows(loading, charset, place);
	load_lines(loading);
	end_table_rows(&loading->rows);
	for (int i = 0; i <= loading->expected; i++)
		pg_free(loading->fields[i].bytes.data);
	pg_free(loading->fields);
	pg_free(loading->shortcuts);
	pg_free(loading->file.buffer.data);
	loading->load->tally.data_files++;
	loading->load->tally.data_bytes += input_bytes_read(input);
	close_input(input);
}

static NameList
columns_of(const Statement *statement, Arena *arena)
{
	const LoadDataStatement *clauses = as_load_data(statement);
	NameList columns = {0};
	StringInfoData name;

	initStringInfo(&name);
	for (int i = 0; i < clauses->targets.count; i++)
	{
		resetStringInfo(&name);
		token_decode(clauses->targets.items[i]->span.end - 1, statement->mode, &name);
		if (!is_variable(statement, i))
			*vector_push(arena, columns) = arena_copy(arena, name.data, name.len);
	}
	foreach_item (Assignment, assignment, clauses->assignments)
		*vector_push(arena, columns) = assignment->name;
	pg_free(name.data);
	return columns;
}

/* Runs a LOAD DATA statement, and returns whether it got as far as the file's rows. */
bool
load_data(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	const LoadDataStatement *clauses = as_load_data(statement);
	Loading loading = {.load = load, .statement = statement, .is_dumped = reads_folder(load)};
	RowHeading heading = heading_of(statement);
	InputPlace place = command->place;
	Arena arena = {0};

	if (clauses->assignments.count > 0 && clauses->targets.count == 0)
	{
		fail(load->report, place, "LOAD DATA with SET needs a list of columns");
		return false;
	}

	/* LOCAL implies IGNORE, but a dump tool writes it only because the file is on the client. */
	if (loading.is_dumped)
		heading.ignores_errors = statement_ignores_errors(statement);
	heading.columns = columns_of(statement, &arena);
	loading.target = describe_target(load, heading, place);

	const Charset *charset =
		loading.target != NULL ? charset_of_file(load, &clauses->file, place) : NULL;
	const char *path = charset != NULL ? find_named_file(load, clauses->file.path, place) : NULL;

	if (path != NULL)
		load_file(&loading, path, charset, place);
	free_target(loading.target);
	arena_free(&arena);
	return path != NULL;
}
