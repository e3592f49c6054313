/* What the last statement left behind, for SHOW WARNINGS and ROW_COUNT(). */
#ifndef FKMYSQL_DIALECT_DIAGNOSTICS_H
#define FKMYSQL_DIALECT_DIAGNOSTICS_H

#include "compat.h"

#include "tcop/cmdtag.h"

#define MAX_CONDITIONS 64

typedef struct Condition
{
	const char *level; /* "Note", "Warning" or "Error" */
	int number;
	char message[FLEXIBLE_ARRAY_MEMBER];
} Condition;

typedef struct Diagnostics
{
	List *conditions;     /* the first MAX_CONDITIONS of them */
	uint64 warning_count; /* counts conditions of all levels */
	uint64 error_count;
	int64 row_count;
} Diagnostics;

extern const Diagnostics *last_diagnostics(void);
extern void note_message_to_client(char type, const char *body);
extern void end_inner_statement(CommandTag tag, uint64 rows);
extern void keep_diagnostics(void);
extern void raise_as_warning(ErrorData *error);
extern void warn_client_only(const char *message, const char *detail, const char *hint);
extern uint64 warnings_so_far(void);
extern void count_more_warnings(uint64 count);

/*
 * FOUND_ROWS() gives the rows that the last query sent and those that its OFFSET skipped, unless
 * the statement has noted another count.
 */
#define UNKNOWN_ROWS (-1)

typedef struct RowFinding
{
	bool has_count;
	int64 count;
	int64 skipped;
} RowFinding;

/* What translating a statement has noted, which must count each time that the statement runs. */
typedef struct TranslationNotes
{
	RowFinding finding;
	bool keeps_diagnostics;
} TranslationNotes;

extern TranslationNotes take_translation_notes(void);
extern void restore_translation_notes(TranslationNotes notes);

extern int64 last_found_rows(void);
extern void note_found_rows(int64 count);
extern void note_skipped_rows(int64 count);
extern void forget_noted_rows(void);
extern int64 count_program_query(uint64 rows);

/*
 * These set, and read and clear, the number of rows that an UPDATE counted but left as they were.
 */
extern void note_unchanged_rows(uint64 count);
extern uint64 take_unchanged_rows(void);

#endif
