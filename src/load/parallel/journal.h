/* What a load under --jobs has finished, kept in the database beside it. */
#ifndef FKMYSQL_LOAD_PARALLEL_JOURNAL_H
#define FKMYSQL_LOAD_PARALLEL_JOURNAL_H

#include "load/load.h"

typedef struct Journal
{
	const char *schema;
	const char *prefix;  /* of the load's staging schemas and role */
	const char *summary; /* not NULL if the load was published, and then killed */
	int64 steps;         /* that have been numbered so far */
	PGresult *finished;  /* in order */
	int next_finished;
} Journal;

/* A definition, or some rows. Each is committed together with its entry. */
typedef struct JournalStep
{
	int64 number;
	bool is_finished;
	uint32 checksum; /* of its input, if it is */
} JournalStep;

extern Journal *open_journal(Load *load);
extern void join_journal(Load *load);
extern JournalStep next_step(Journal *journal);
extern void require_same_input(Load *load, JournalStep step, uint32 checksum, InputPlace place);
extern void require_all_steps_seen(Load *load);
extern void record_step(Load *load, JournalStep step, const Counts *before);
extern void protect_counters(Server *server, const char *tables);
extern void add_recorded_counts(Load *load);
extern void record_summary(const Journal *journal, Server *server, const char *summary);
extern void drop_staging_schemas(const Journal *journal, Server *server);
extern void close_journal(const Journal *journal, Server *server);

#endif
