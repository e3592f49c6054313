/* Raises the errors that error_table.c lists, and reads their numbers back. */
#include "dialect/error_table.h"

#include "mb/pg_wchar.h"
#include "tcop/tcopprot.h"

#include "dialect/settings.h"
#include "load_protocol.h"

#define MAX_PROGRAM_MESSAGE_BYTES (BUFSIZ - 1)

static char *
fill_in(const char *text, const ErrorSubject *subject)
{
	const char *const fields[][2] = {
		{"{schema}", subject->schema},
		{"{table}", subject->table},
		{"{key}", subject->key},
		{"{column}", subject->column},
		{"{parent}", subject->parent},
		{"{parent_column}", subject->parent_column},
		{"{name}", subject->name},
		{"{kind}", subject->kind},
		{"{value}", subject->value},
		{"{expected}", subject->expected},
		{"{target_schema}", subject->target_schema ? subject->target_schema : subject->schema},
		{"{target}", subject->target ? subject->target : subject->table}};
	StringInfoData message;

	initStringInfo(&message);
	while (*text != '\0')
	{
		size_t i = 0;

		while (i < lengthof(fields) && strncmp(text, fields[i][0], strlen(fields[i][0])) != 0)
			i++;
		if (i == lengthof(fields))
			appendStringInfoChar(&message, *text++);
		else
		{
			appendStringInfoString(&message, fields[i][1] ? fields[i][1] : "");
			text += strlen(fields[i][0]);
		}
	}
	return message.data;
}

static int
error_field(int field, const char *value)
{
	return value != NULL ? err_generic_string(field, value) : 0;
}

/*
 * Adds the subject's position to the error being reported. A client shows a position against the
 * query that it sent, so any other text is attached as the internal query.
 */
static int
error_position(const ErrorSubject *subject)
{
	if (subject->text == NULL)
		return 0;
	if (subject->text == debug_query_string)
		return errposition(subject->position);
	internalerrquery(subject->text);
	return internalerrposition(subject->position);
}

char *
error_message(ErrorKind kind, const ErrorSubject *subject)
{
	char *message = fill_in(wording_of(kind, subject)->text, subject);

	/* A program's error may quote a value of any length. It is cut at the end of a character. */
	if (kind >= FIRST_PROGRAM_ERROR)
	{
		int length = (int) strnlen(message, MAX_PROGRAM_MESSAGE_BYTES);

		message[pg_encoding_verifymbstr(GetDatabaseEncoding(), message, length)] = '\0';
	}
	return message;
}

/*
 * Returns the SQLSTATE that the error is raised with. The errors of stored programs have no
 * equivalent in PostgreSQL, so they always keep MySQL's.
 */
static int
sqlstate_to_raise(ErrorKind kind, const ErrorWording *wording)
{
	if (kind < FIRST_PROGRAM_ERROR && (kind >= FIRST_VALUE_ERROR || setting_postgres_sqlstate))
		return postgres_sqlstate(kind);
	return sqlstate_code(wording->sqlstate);
}

/*
 * Raises an error in the words of the subject's dialect. "detail" says what MySQL's message does
 * not, and may be NULL.
 */
void
raise_error(ErrorKind kind, const ErrorSubject *subject, const char *detail)
{
	const ErrorWording *wording = wording_of(kind, subject);
	char *message = error_message(kind, subject);

	if (kind >= FIRST_DEFINITION_ERROR && kind < FIRST_STATEMENT_ERROR && subject->key != NULL)
		record_latest_error(
			psprintf("Error in foreign key constraint `%s` of table `%s`.`%s`:\n%s\n%s\n",
					 subject->key, subject->schema, subject->table, message, detail ? detail : ""));
	ereport(ERROR, errcode(sqlstate_to_raise(kind, wording)), errmsg_internal("%s", message),
			errdetail_internal(MYSQL_ERROR_PREFIX "%d (%s).%s%s", wording->number,
							   wording->sqlstate, detail ? " " : "", detail ? detail : ""),
			subject->hint ? errhint("%s", subject->hint) : 0, error_position(subject),
			error_field(PG_DIAG_SCHEMA_NAME, subject->schema),
			error_field(PG_DIAG_TABLE_NAME, subject->table),
			error_field(PG_DIAG_COLUMN_NAME, subject->column),
			error_field(PG_DIAG_CONSTRAINT_NAME, subject->key));
}

/* Returns the detail for an error that a program's PL/pgSQL raises by itself. */
char *
numbered_detail(ErrorIdentity identity)
{
	return psprintf(MYSQL_ERROR_PREFIX "%d (%s).", identity.number, identity.sqlstate);
}

void
refuse_feature(const char *feature, const char *detail)
{
	raise_error(ERROR_UNSUPPORTED, &(ErrorSubject){.name = feature}, detail);
}

/* Raises the error for a feature that needs ALTER EXTENSION fkmysql UPDATE first. */
void
refuse_at_1_0(const char *feature)
{
	raise_error(ERROR_UNSUPPORTED,
				&(ErrorSubject){.name = psprintf("%s at version 1.0", feature),
								.hint = "Run ALTER EXTENSION fkmysql UPDATE."},
				NULL);
}

static int
number_in_detail(const char *detail)
{
	if (detail == NULL || strncmp(detail, MYSQL_ERROR_PREFIX, strlen(MYSQL_ERROR_PREFIX)) != 0)
		return 0;
	return (int) strtol(detail + strlen(MYSQL_ERROR_PREFIX), NULL, 10);
}

/* Returns the MySQL number in an error's detail, or zero if the error is not one of MySQL's. */
int
mysql_error_number(const ErrorData *error)
{
	return number_in_detail(error->detail);
}

/*
 * Returns the MySQL number in an error's detail. For one of PostgreSQL's own errors, returns the
 * number that MySQL gives for the same cause.
 */
int
nearest_error_number(int sqlstate, const char *detail)
{
	int number = number_in_detail(detail);

	return number != 0 ? number : number_for_show_warnings(sqlstate);
}
