/*
 * The journal records what a load under --jobs has finished, in the database that is being loaded.
 */
#ifndef FKMYSQL_LOAD_PARALLEL_JOURNAL_H
#define FKMYSQL_LOAD_PARALLEL_JOURNAL_H

#include "load/load.h"

typedef struct Journal
{
	const char *schema;
	const char *prefix;  /* of the load's staging schemas and role */
	const char *summary; /* set on opening if the load had committed, and was then killed */
	int64 steps;         /* how many have been numbered so far */
	PGresult *finished;  /* the steps that earlier runs have finished, in order */
	int next_finished;
} Journal;

/*
 * One definition, or one chunk of rows. Each step is committed together with its entry in the
 * journal.
 */
typedef struct JournalStep
{
	int64 number;
	bool is_finished;
	uint32 checksum; /* of its input, if it is finished */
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
