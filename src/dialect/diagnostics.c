/*
 * Keeps the last statement's conditions and row count.
 *
 * They are read from the messages that go to the client, since that is the one place where the
 * outcome of every statement passes, in either language. MySQL text that runs inside a function
 * sends no such messages, so end_inner_statement() is told where each of its statements ends.
 */
#include "dialect/diagnostics.h"

#include "mb/pg_wchar.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "dialect/errors.h"

#define MAX_MESSAGE_BYTES 2048

#define COMMAND_COMPLETE 'C'
#define ERROR_RESPONSE 'E'
#define NOTICE_RESPONSE 'N'

static Diagnostics last;
static Diagnostics current;
static uint64 unchanged_rows;
static int64 found_rows;

/* What the current statement has said about its count for FOUND_ROWS(). */
static RowFinding finding;

/*
 * True if the client's current statement must not replace "last" when it completes, because it has
 * only carried MySQL text, or has only read the diagnostics.
 */
static bool last_stands;

const Diagnostics *
last_diagnostics(void)
{
	return &last;
}

/* Keeps the last statement's diagnostics when the client's current statement completes. */
void
keep_diagnostics(void)
{
	last_stands = true;
}

void
note_unchanged_rows(uint64 count)
{
	unchanged_rows = count;
}

uint64
take_unchanged_rows(void)
{
	uint64 count = unchanged_rows;

	unchanged_rows = 0;
	return count;
}

/*
 * Records a note, warning or error for the current statement. An error may be on its way out
 * because memory is short, so this must not raise another.
 */
static void
add_condition(const char *level, int number, const char *message)
{
	size_t length = strnlen(message, MAX_MESSAGE_BYTES);
	Condition *condition =
		list_length(current.conditions) < MAX_CONDITIONS
			? MemoryContextAllocExtended(TopMemoryContext, sizeof(Condition) + length + 1,
										 MCXT_ALLOC_NO_OOM | MCXT_ALLOC_ZERO)
			: NULL;

	current.warning_count++;
	if (condition == NULL)
		return;
	*condition = (Condition){.level = level, .number = number};

	/* The message is in the client's encoding, and may have been cut within a character. */
	for (size_t i = 0,
				valid = GetDatabaseEncoding() == pg_get_client_encoding()
							? pg_encoding_verifymbstr(GetDatabaseEncoding(), message, (int) length)
							: 0;
		 i < length; i++)
		condition->message[i] = i >= valid && IS_HIGHBIT_SET(message[i]) ? '?' : message[i];

	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);

	current.conditions = lappend(current.conditions, condition);
	MemoryContextSwitchTo(caller);
}

uint64
warnings_so_far(void)
{
	return current.warning_count;
}

/* Adds to the count of warnings, without recording any text for them. */
void
count_more_warnings(uint64 count)
{
	current.warning_count += count;
}

int64
last_found_rows(void)
{
	return found_rows;
}

void
note_found_rows(int64 count)
{
	finding.has_count = true;
	finding.count = count;
}

void
note_skipped_rows(int64 count)
{
	finding.skipped += count;
}

static void
count_found_rows(CommandTag tag, uint64 rows)
{
	if (tag == CMDTAG_CALL)
		found_rows = UNKNOWN_ROWS;
	else if (tag == CMDTAG_DISCARD_ALL)
		found_rows = 0;
	else if (finding.has_count)
		found_rows = finding.count;
	else if (tag == CMDTAG_SELECT)
		found_rows =
			rows == 0 && finding.skipped > 0 ? UNKNOWN_ROWS : (int64) rows + finding.skipped;
}

void
forget_noted_rows(void)
{
	memset(&finding, 0, sizeof(finding));
}

TranslationNotes
take_translation_notes(void)
{
	TranslationNotes notes = {finding, last_stands};

	restore_translation_notes((TranslationNotes){0});
	return notes;
}

void
restore_translation_notes(TranslationNotes notes)
{
	finding = notes.finding;
	last_stands = notes.keeps_diagnostics;
}

/* Returns FOUND_ROWS() for a prepared query that a stored program has run. */
int64
count_program_query(uint64 rows)
{
	count_found_rows(CMDTAG_SELECT, rows);
	forget_noted_rows();
	return found_rows;
}

static void
end_statement(int64 row_count)
{
	if (last.conditions != NIL)
		list_free_deep(last.conditions);
	last = current;
	last.row_count = row_count;
	current = (Diagnostics){0};
	forget_noted_rows();
	unchanged_rows = 0;
}

static int64
changed_rows(uint64 rows)
{
	return (int64) (rows - Min(rows, unchanged_rows));
}

static int64
reported_rows(CommandTag tag, uint64 rows)
{
	if (tag == CMDTAG_SELECT || tag == CMDTAG_SHOW)
		return -1;
	return tag == CMDTAG_UPDATE ? changed_rows(rows) : (int64) rows;
}

/* Ends a MySQL statement that ran inside a function, and makes its diagnostics the last ones. */
void
end_inner_statement(CommandTag tag, uint64 rows)
{
	count_found_rows(tag, rows);
	end_statement(reported_rows(tag, rows));
	last_stands = true;
}

static const char *
field_of(const char *body, char code)
{
	for (; *body != '\0'; body += strlen(body) + 1)
		if (*body == code)
			return body + 1;
	return "";
}

static void
add_reported(const char *level, const char *body)
{
	const char *state = field_of(body, PG_DIAG_SQLSTATE);

	if (strlen(state) == strlen("00000"))
		add_condition(
			level,
			nearest_error_number(sqlstate_code(state), field_of(body, PG_DIAG_MESSAGE_DETAIL)),
			field_of(body, PG_DIAG_MESSAGE_PRIMARY));
}

static int64
row_count_in(const char *tag)
{
	const char *last_word = strrchr(tag, ' ');
	uint64 rows = last_word != NULL ? strtou64(last_word, NULL, 10) : 0;

	if (strncmp(tag, "SELECT", strlen("SELECT")) == 0 || strcmp(tag, "SHOW") == 0)
		return -1;
	return strncmp(tag, "UPDATE", strlen("UPDATE")) == 0 ? changed_rows(rows) : (int64) rows;
}

/* Returns the tag if it bears on FOUND_ROWS(). This is quicker than a search of all the tags. */
static CommandTag
tag_that_counts(const char *body)
{
	if (strcmp(body, "CALL") == 0)
		return CMDTAG_CALL;
	return strcmp(body, "DISCARD ALL") == 0 ? CMDTAG_DISCARD_ALL : CMDTAG_UNKNOWN;
}

/* Updates the diagnostics from one protocol message that is being sent to the client. */
void
note_message_to_client(char type, const char *body)
{
	if (type == NOTICE_RESPONSE)
	{
		const char *severity = field_of(body, PG_DIAG_SEVERITY_NONLOCALIZED);

		if (strcmp(severity, "WARNING") == 0 || strcmp(severity, "NOTICE") == 0)
			add_reported(severity[0] == 'W' ? "Warning" : "Note", body);
	}
	else if (type == ERROR_RESPONSE)
	{
		add_reported("Error", body);
		current.error_count++;
		end_statement(-1);
		last_stands = false;
	}
	else if (type == COMMAND_COMPLETE)
	{
		if (!last_stands)
		{
			if (strncmp(body, "SELECT ", strlen("SELECT ")) == 0)
				count_found_rows(CMDTAG_SELECT, strtou64(body + strlen("SELECT "), NULL, 10));
			else
				count_found_rows(tag_that_counts(body), 0);
			end_statement(row_count_in(body));
		}
		last_stands = false;
	}
}

/*
 * Reports an error as a warning. SHOW WARNINGS lists it even if the client has asked not to be sent
 * warnings.
 */
void
raise_as_warning(ErrorData *error)
{
	if (client_min_messages > WARNING)
		add_condition("Warning", nearest_error_number(error->sqlerrcode, error->detail),
					  error->message);
	error->elevel = WARNING;
	ThrowErrorData(error);
}

/* Sends a warning that is about the connection, and so is none of the statement's conditions. */
void
warn_client_only(const char *message, const char *detail, const char *hint)
{
	int kept = list_length(current.conditions);
	uint64 count = current.warning_count;

	ereport(WARNING, errcode(ERRCODE_WARNING), errmsg("%s", message), errdetail("%s", detail),
			errhint("%s", hint));
	current.warning_count = count;
	if (list_length(current.conditions) > kept)
	{
		pfree(llast(current.conditions));
		current.conditions = list_delete_last(current.conditions);
	}
}
