/* What a trial load has found, and how that gets from the trial's process to the first one. */
#ifndef FKMYSQL_LOAD_ASSESS_FINDINGS_H
#define FKMYSQL_LOAD_ASSESS_FINDINGS_H

#include "load/common/options.h"
#include "load/common/messages.h"

typedef enum FindingKind
{
	FOUND_INCOMPLETE_INPUT,
	FOUND_EXISTING_TABLE,
	FOUND_TOO_MANY_TABLES,
	FOUND_ENCODING,
	FOUND_NAME_CASE,
	FOUND_SYSTEM_COLUMN,
	FOUND_ZERO_DATE,
	FOUND_NUL,
	FOUND_CAST,
	FOUND_CLASH,
	FOUND_DUPLICATE,
	FOUND_INDEX_ENTRY,
	FOUND_ORPHAN,
	FOUND_ERROR,
	FOUND_MISSING_PARENT,
	FOUND_ADJUSTED,
	FOUND_SKIPPED,
	FOUND_GRANT,
	FOUND_LOG_SETTING,
	FOUND_SOURCE_TABLE,
	FOUND_WARNING,
	FOUND_REMARK
} FindingKind;

/* The report has its findings in this order. */
typedef enum Effect
{
	EFFECT_BLOCKS, /* no option gets past it */
	EFFECT_LOSES,  /* only --force or --exclude does */
	EFFECT_STOPS,  /* an option does */
	EFFECT_ALTERS,
	EFFECT_STOPS_FOLLOWING,
	EFFECT_NONE
} Effect;

/* A string is NULL if it does not apply. None is ever freed. */
typedef struct Finding
{
	FindingKind kind;
	Effect effect;
	int64 count;
	bool rejects_rows; /* and not a statement */
	InputPlace place;  /* of the first of them */
	const char *table;
	const char *column;
	const char *message;
	const char *options; /* those that get past it, each ending in a line feed */
	const char *advice;  /* what the options do, or what to do if there are none */

	/* This tells the place from all others, and stays the same when the options change. */
	const char *subject;
	const char *exclusion; /* the option that leaves the table out */
} Finding;

typedef VECTOR(Finding *) FindingList;

typedef struct Findings
{
	Arena arena;
	void *tree;
	FindingList all; /* in the order in which they were found */
} Findings;

/* A name in the definition of an object. Each is "database.name", in lower case. */
typedef struct Mention
{
	const char *object;
	const char *name;
	bool object_is_table;
} Mention;

/* These are ordered so that the greatest of several trials' endings is that of them all. */
typedef enum Ending
{
	ENDING_FINISHED,
	ENDING_STOPPED,
	ENDING_OUT_OF_LOCKS
} Ending;

typedef struct TrialCounts
{
	Ending ending;
	int64 tables;
	int64 rows;
	int64 rejected_rows;
	int64 created_tables;
	int64 tables_before_order; /* before --jobs would have to go on in order; -1 if it need not */
} TrialCounts;

typedef struct Outcome
{
	TrialCounts counts;
	Findings findings;
	VECTOR(Mention) mentions; /* only a survey has these */
} Outcome;

extern Finding *find_finding(const Findings *findings, FindingKind kind, const char *subject);
extern Finding *add_finding(Findings *findings, Finding finding);
extern bool is_failure(const Finding *finding);
extern void merge_outcome(Outcome *whole, const Outcome *part);
extern void write_outcome(FILE *file, const Outcome *outcome);
extern Outcome *read_outcome(const char *bytes);

#endif
