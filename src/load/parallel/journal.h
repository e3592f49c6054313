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
	uint32 context; /* a checksum of the settings so far, and of what each step was about */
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
	uint32 context;  /* the journal's context at this step */
	const char
		*files; /* those that its input names, as pack_names() gives them, if it is finished */
} JournalStep;

extern Journal *open_journal(Load *load);
extern void join_journal(Load *load);
extern void note_context(Journal *journal, const char *text);
extern JournalStep next_step(Journal *journal, const char *subject);
extern void refuse_changed_input(Load *load, InputPlace place) __attribute__((noreturn));
extern void require_same_input(Load *load, JournalStep step, uint32 checksum, InputPlace place);
extern void require_all_steps_seen(Load *load);
extern void record_step(Load *load, JournalStep step, const Counts *before, InputPlace place);
extern void restore_last_insert_id(Load *load);
extern void add_recorded_counts(Load *load);
extern void record_summary(Load *load, const char *summary);
extern void drop_staging_schemas(const Journal *journal, Server *server);
extern void close_journal(const Journal *journal, Server *server);

#endif
