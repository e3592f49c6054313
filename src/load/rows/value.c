/* Decodes each value for its column, and applies the options and modes that change it. */
#include "load/rows/value.h"

#include "load/input/json.h"
#include "load/rows/sequences.h"
#include "load/rows/value_exact.h"
#include "load/rows/value_non_strict.h"
#include "load/server/skipped.h"
#include "load/sink.h"
#include "load/state/deferred_indexes.h"
#include "load/state/transcode.h"

#include "mb/pg_wchar.h"

#define REPLACEMENT_CHARACTER "\xEF\xBF\xBD"
#define SHOWN_VALUE_BYTES 60

/* A value is looked at again after each change to it. There are only so many kinds of change. */
#define MAX_CHANGES 5

static bool
tell_of_cell(const Load *load, NewsKind kind, Cell cell, const char *text)
{
	return tell_listener(load->report, (News){.kind = kind,
											  .place = cell.place,
											  .text = text,
											  .table = cell.target->name.name,
											  .column = cell.column->name});
}

static bool refuse(Load *load, Cell cell, const char *format, ...) pg_attribute_printf(3, 4);

static bool
refuse(Load *load, Cell cell, const char *format, ...)
{
	char *error;

	FORMAT_ARGUMENTS(error, format);
	tell_of_cell(load, NEWS_REFUSED_VALUE, cell, NULL);
	fail(load->report, cell.place, "table %s, column %s: %s", cell.target->sql, cell.column->sql,
		 error);
	pg_free(error);
	return false;
}

/* Counts a value that was adjusted as in non-strict mode, and warns of the first in each column. */
void
note_adjustment(Load *load, Cell cell, const char *what)
{
	load->report->counts.of[COUNT_ADJUSTED]++;
	if (!tell_of_cell(load, NEWS_ADJUSTED, cell, what) &&
		is_first_mention(load, cell.target->oid, cell.column->sql))
		warn(load->report, cell.place,
			 "table %s, column %s: %s, as in MySQL under IGNORE or a sql_mode that is not strict",
			 cell.target->sql, cell.column->sql, what);
}

/*
 * Returns the character set that the literal's bytes are in. Hex is in the column's own character
 * set, and so is everything under SET NAMES binary.
 */
static const Charset *
charset_of(const Session *session, const TargetColumn *column, const Literal *literal)
{
	const Charset *charset = NULL;

	if (literal->introducer != NULL)
		charset = introduced_charset(session, literal->introducer);
	else if (literal->kind != LITERAL_RADIX)
		charset = session->now.charset;

	return charset == NULL || charset->coding == CODING_BINARY ? column->charset : charset;
}

/*
 * Returns whether the bytes could be either in this character set or in UTF-8, in a file that has
 * not said which. One value that is not UTF-8 shows that its file is not.
 */
static bool
has_two_readings(Session *session, const Charset *charset, const StringInfoData *bytes)
{
	if (!session->binary_may_be_utf8 || charset->coding == CODING_UTF8 ||
		(charset->coding < CODING_NATIONAL && is_ascii(bytes->data, bytes->len)))
		return false;
	session->binary_may_be_utf8 = is_valid_utf8(bytes->data, bytes->len);
	return session->binary_may_be_utf8;
}

static bool
decode(Load *load, Cell cell, Literal *literal)
{
	const ColumnType *type = &cell.column->type;

	if (literal->kind == LITERAL_NUMBER || takes_bytes(cell.column) ||
		(literal->kind == LITERAL_RADIX && !type_has_collation(type) &&
		 type->family != FAMILY_JSON))
		return true;

	const Charset *charset = charset_of(load->session, cell.column, literal);
	StringInfo bytes = &literal->bytes;
	bool is_suspect =
		charset == load->session->declared_charset && charset->coding == CODING_BYTES &&
		!*load->report->warned_of_double_encoding && load->options->encoding == NULL &&
		!is_ascii(bytes->data, bytes->len) && is_valid_utf8(bytes->data, bytes->len);

	literal->kind = LITERAL_STRING;
	if (has_two_readings(load->session, charset, bytes))
		return refuse(
			load, cell,
			"the text could be %s or UTF-8; use --encoding=utf8mb4 if mysqldump was given "
			"that as its default-character-set, and otherwise --encoding=binary",
			charset_name(charset));
	if (!convert_to_utf8(bytes, charset))
		return refuse(load, cell, "%s", encoding_advice(charset));
	if (!is_suspect || atomic_exchange(load->report->warned_of_double_encoding, true))
		return true;

	/* Text that is encoded twice is what MySQL would store, but it is nearly always a mistake. */
	warn(load->report, cell.place,
		 "the script says that it is %s, but this text is also valid UTF-8; if it is, load it with "
		 "--encoding=utf8",
		 charset_name(charset));
	return true;
}

static bool
map_nuls(Load *load, Cell cell, Literal *literal)
{
	StringInfoData mapped;

	if (load->options->nuls == NULS_STOP)
		return refuse(
			load, cell,
			"PostgreSQL's text cannot hold a NUL character; use --nul=strip or --nul=replace");
	initStringInfo(&mapped);
	for (int i = 0; i < literal->bytes.len; i++)
	{
		if (literal->bytes.data[i] != '\0')
			appendStringInfoChar(&mapped, literal->bytes.data[i]);
		else if (load->options->nuls == NULS_REPLACE)
			appendStringInfoString(&mapped, REPLACEMENT_CHARACTER);
	}
	pg_free(literal->bytes.data);
	literal->bytes = mapped;
	load->report->counts.of[COUNT_NULS]++;
	tell_of_cell(load, NEWS_NUL, cell, NULL);
	return true;
}

static bool
allow_nulls(Load *load, Cell cell)
{
	if (cell.column->own.form != FORM_MYSQL)
		return refuse(
			load, cell,
			"a zero date cannot be NULL here, since the application's column is NOT NULL");
	if (!may_alter(load->rights, cell.target->oid))
		return refuse(load, cell,
					  "a zero date cannot be NULL here, since the load may not alter the table");
	build_deferred_indexes(load);

	char *sql = psprintf("ALTER TABLE %s ALTER COLUMN %s DROP NOT NULL", cell.target->sql,
						 cell.column->sql);
	PGresult *result = script_query(load->server, cell.place, sql, NO_PARAMETERS);

	cell.column->nullable = result != NULL;
	if (result != NULL && load->options->dry_run)
		printf("%s;\n", sql);
	if (result != NULL)
		warn(load->report, cell.place,
			 "table %s, column %s: NOT NULL is dropped, so that zero dates can be NULL",
			 cell.target->sql, cell.column->sql);
	PQclear(result);
	pg_free(sql);
	return cell.column->nullable;
}

/*
 * Does the same in a table that other jobs are filling. Two that kept their locks would wait for
 * each other, so this job commits first, and may then find that another has done the work.
 */
static bool
allow_nulls_in_shared_table(Load *load, Cell cell)
{
	must_run(load->server,
			 FIRE_DEFERRED_TRIGGERS "; COMMIT; BEGIN ISOLATION LEVEL READ COMMITTED; LOCK TABLE %s",
			 cell.target->sql);
	cell.column->nullable =
		must_get(load->server,
				 psprintf("SELECT 1 FROM pg_catalog.pg_attribute "
						  "WHERE attrelid = $1 AND attnum = %d AND NOT attnotnull",
						  cell.column->number),
				 PARAMETERS(cell.target->oid)) != NULL;

	bool is_nullable = cell.column->nullable || allow_nulls(load, cell);

	must_run(load->server, "COMMIT; BEGIN ISOLATION LEVEL READ COMMITTED");
	return is_nullable;
}

static bool
map_zero_date(Load *load, Cell cell, Literal *literal)
{
	ZeroDates action = zero_dates_of(load->options, cell.target->name.name, cell.column->name);
	bool as_null = action == ZERO_DATES_NULL;

	if (action == ZERO_DATES_STOP)
		return refuse(
			load, cell,
			"PostgreSQL has no date '%s'; use --zero-dates=null or --zero-dates=epoch, or "
			"--zero-dates='%s.%s=null' for this column alone",
			literal->bytes.data, cell.target->name.name, cell.column->name);
	load->report->counts.of[COUNT_ZERO_DATES]++;
	tell_of_cell(load, NEWS_ZERO_DATE, cell, NULL);
	set_literal(literal, as_null ? LITERAL_NULL : LITERAL_STRING, "1970-01-01");
	return !as_null || cell.column->nullable ||
		   (load->sink->shares_table ? allow_nulls_in_shared_table : allow_nulls)(load, cell);
}

/*
 * Changes a value that does not fit as non-strict mode does, and returns whether it did. A dump
 * tool's strings are never cut, since it writes none that its column cannot hold, unless the dump
 * is being misread.
 */
static bool
adjust(Load *load, Cell cell, Literal *literal, const StringInfoData *stored, ValueError error)
{
	const ColumnType *type = &cell.column->type;

	/* MySQL would have adjusted the value to its own column, but never to the application's. */
	if (!cell.target->is_non_strict || cell.column->generated ||
		(cell.column->own.form != FORM_MYSQL && !cell.column->own.is_read_as_dumped))
		return false;
	if (error == VALUE_INVALID ? replace_invalid(type, literal, stored)
							   : fit_value(type, literal, stored))
		note_adjustment(load, cell, "a value that does not fit is stored as the nearest that does");
	else if (error == VALUE_OK && !load->in_tool_dump &&
			 cut_to_length(type, cell.column->charset, literal, stored))
		note_adjustment(load, cell, "a value that is too long is cut short");
	else
		return false;
	return true;
}

/* Sets the literal to the default that MySQL implies for a column that needs_implied_value(). */
void
imply_value(Load *load, Cell cell, Literal *literal)
{
	set_literal(literal, LITERAL_STRING, implicit_default(&cell.column->type));
	if (!cell.column->defaults_to_zero_date)
		note_adjustment(load, cell, "a missing value is stored as the type's zero or empty value");
}

/* Returns whether the loader must give the column the default of the input's own definition. */
bool
has_dumped_default(const TargetColumn *column)
{
	if (column->generated)
		return false;
	return column->own.dumped != NULL || (column->auto_increment && column->own.form != FORM_MYSQL);
}

/* Sets the literal to that default. Returns false after reporting an error. */
bool
take_dumped_default(Load *load, Cell cell, Literal *literal)
{
	static const Token as_utf8[] = {
		{"_utf8mb4", sizeof("_utf8mb4") - 1, TOKEN_WORD, KW__UTF8MB4, 0},
		{"''", sizeof("''") - 1, TOKEN_STRING, KW_NONE, 0}};
	const DumpedColumn *dumped = cell.column->own.dumped;

	set_literal(literal, LITERAL_NULL, "");
	if (cell.column->auto_increment)
		return true;

	const Literal *value = dumped->generated ? NULL : dumped->default_value;

	if (value == NULL)
		return refuse(load, cell,
					  "the row needs a value, since the input's definition has no plain default");
	literal->kind = value->kind;
	literal->introducer = value->kind == LITERAL_STRING ? as_utf8 : NULL;
	appendBinaryStringInfo(&literal->bytes, value->bytes.data, value->bytes.len);
	return true;
}

/*
 * Returns whether NULL becomes the type's zero or empty value in this column. In an AUTO_INCREMENT
 * column NULL generates an id. What it does in a TIMESTAMP depends on the MySQL server's settings.
 */
static bool
replaces_null(Cell cell)
{
	const TargetColumn *column = cell.column;

	return cell.target->adjusts_nulls && !column->nullable && !column->auto_increment &&
		   column->own.form == FORM_MYSQL && !column->generated &&
		   column->type.family != FAMILY_TIMESTAMP && implicit_default(&column->type) != NULL;
}

static bool
refuse_invalid(Load *load, Cell cell, const Literal *literal)
{
	int shown = pg_encoding_verifymbstr(PG_UTF8, literal->bytes.data,
										Min(literal->bytes.len, SHOWN_VALUE_BYTES));

	return refuse(load, cell, "'%.*s' is not a valid %s", shown, literal->bytes.data,
				  cell.column->type.name);
}

/* Of two equal keys jsonb keeps the last. So does MySQL's JSON, but MariaDB's is text. */
static bool
keeps_every_key(Load *load, Cell cell, const StringInfoData *stored)
{
	const TargetColumn *column = cell.column;
	bool is_jsonb = column->own.is_jsonb || column->type.cast == CAST_JSONB;
	bool was_text = column->type.family != FAMILY_JSON || load->session->mode.mariadb;
	char *key = is_jsonb && was_text ? repeated_json_key(stored) : NULL;

	if (key == NULL)
		return true;
	refuse(load, cell, "the value has the key \"%.*s\" twice, and jsonb would keep only one",
		   pg_encoding_verifymbstr(PG_UTF8, key, (int) strnlen(key, SHOWN_VALUE_BYTES)), key);
	pg_free(key);
	return false;
}

static bool
fit_own_type(Load *load, Cell cell, Literal *literal, StringInfo stored)
{
	const StringInfoData *bytes = &literal->bytes;
	bool is_text_from_bytes =
		cell.column->own.form == FORM_TEXT && type_holds_bytes(&cell.column->type);

	if (is_text_from_bytes && memchr(bytes->data, '\0', bytes->len) != NULL &&
		!map_nuls(load, cell, literal))
		return false;
	if (fit_exactly(load, cell.column, literal, stored))
		return keeps_every_key(load, cell, stored);

	int shown = Min(bytes->len, SHOWN_VALUE_BYTES);

	if (cell.column->own.form == FORM_INTERVAL && !cell.column->own.counts_microseconds &&
		(cell.column->own.source == FAMILY_INTEGER ||
		 (cell.column->own.dumped == NULL && literal->kind == LITERAL_NUMBER)))
		return refuse(load, cell,
					  "'%.*s' does not fit type interval, since it has no unit; if it counts "
					  "microseconds, add --cast='%s.%s=interval'",
					  shown, bytes->data, cell.target->name.name, cell.column->name);
	if (pg_encoding_verifymbstr(PG_UTF8, bytes->data, bytes->len) == bytes->len)
		return refuse(load, cell, "'%.*s' does not fit type %s exactly",
					  pg_encoding_verifymbstr(PG_UTF8, bytes->data, shown), bytes->data,
					  cell.column->own.name);
	resetStringInfo(stored);
	append_bytea_text(stored, bytes->data, shown);
	return refuse(load, cell, "the bytes %s do not fit type %s", stored->data,
				  cell.column->own.name);
}

static bool
apply_cast(Load *load, Cell cell, Literal *literal, StringInfo stored)
{
	const ColumnType *type = &cell.column->type;

	if (cell.column->own.form != FORM_MYSQL)
		return fit_own_type(load, cell, literal, stored);
	if (type->cast == CAST_NONE || cast_stored_value(type, stored))
		return keeps_every_key(load, cell, stored);
	return refuse(
		load, cell, "'%.*s' does not fit the cast to %s; %s",
		pg_encoding_verifymbstr(PG_UTF8, stored->data, Min(stored->len, SHOWN_VALUE_BYTES)),
		stored->data, cast_name(type->cast), cast_advice(cell.target, cell.column));
}

/* mysqldump writes BIT and binary values alike, so 0x31 is 49 in the one and 1 in the other. */
static bool
could_be_bits_or_digits(const TargetColumn *column, const Literal *literal)
{
	const StringInfoData *bytes = &literal->bytes;

	if (column->own.form == FORM_MYSQL || column->own.dumped != NULL ||
		column->type.family != FAMILY_DECIMAL || literal->is_bits)
		return false;

	bool is_binary = literal->kind == LITERAL_RADIX ||
					 (literal->introducer != NULL && token_is(literal->introducer, KW__BINARY));

	return is_binary && (int) strspn(bytes->data, "0123456789+-.eE ") == bytes->len &&
		   strpbrk(bytes->data, "0123456789") != NULL;
}

static bool
asks_for_own_id(const Load *load, const TargetColumn *column, const Literal *literal)
{
	if (column->own.form == FORM_MYSQL || !column->auto_increment)
		return false;
	return literal->kind == LITERAL_NULL ||
		   (load->session->zero_generates && strcmp(literal->bytes.data, "0") == 0);
}

/* Under IGNORE or REPLACE, an id that an unsent row also has would cost one of the two rows. */
static bool
generate_own_id(Load *load, Cell cell, Literal *literal)
{
	const Target *target = cell.target;
	char *id = target->ignores_errors || target->replaces
				   ? NULL
				   : draw_id(load, target->filled, cell.column);

	if (id == NULL)
		return refuse(load, cell, "%s asks for a new id, which cannot be generated here",
					  literal->kind == LITERAL_NULL ? "NULL" : "0");
	set_literal(literal, LITERAL_NUMBER, id);
	pg_free(id);
	return true;
}

/*
 * Leaves the literal in UTF-8 and as it is to be stored. Unless it is NULL, also writes it to
 * "stored" in PostgreSQL's form. Returns false after reporting an error.
 */
bool
prepare_value(Load *load, Cell cell, Literal *literal, StringInfo stored)
{
	resetStringInfo(stored);
	if (asks_for_own_id(load, cell.column, literal) && !generate_own_id(load, cell, literal))
		return false;
	return prepare_updated_value(load, cell, literal, stored);
}

/* Does the same for a row that is there already, in which neither 0 nor NULL asks for a new id. */
bool
prepare_updated_value(Load *load, Cell cell, Literal *literal, StringInfo stored)
{
	resetStringInfo(stored);
	if (could_be_bits_or_digits(cell.column, literal))
		return refuse(load, cell,
					  "'%.*s' could be a BIT value or a number's digits; keep the table's "
					  "definition in the dump",
					  SHOWN_VALUE_BYTES, literal->bytes.data);

	/* Under IGNORE the server would store a zero, or skip the row. */
	if (literal->kind == LITERAL_NULL && cell.column->own.form != FORM_MYSQL &&
		!cell.column->nullable && cell.target->ignores_errors)
		return refuse(load, cell, "NULL does not fit a column that is NOT NULL");
	if (literal->kind == LITERAL_NULL && replaces_null(cell))
	{
		set_literal(literal, LITERAL_STRING, implicit_default(&cell.column->type));
		note_adjustment(load, cell, "NULL is stored as the type's zero or empty value");
	}
	else if (literal->kind != LITERAL_NULL && literal->bytes.len > 0 &&
			 !decode(load, cell, literal))
		return false;
	for (int changes = 0; literal->kind != LITERAL_NULL; changes++)
	{
		ValueError error = append_stored_value(&cell.column->type, literal, stored);

		if (changes == MAX_CHANGES)
			return refuse_invalid(load, cell, literal);
		if (error == VALUE_HAS_NUL || error == VALUE_ZERO_DATE)
		{
			if (!(error == VALUE_HAS_NUL ? map_nuls : map_zero_date)(load, cell, literal))
				return false;
		}
		else if (!adjust(load, cell, literal, stored, error))
			return error == VALUE_OK ? apply_cast(load, cell, literal, stored)
									 : refuse_invalid(load, cell, literal);
		resetStringInfo(stored);
	}
	return true;
}
