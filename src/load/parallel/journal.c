/*
 * The journal of a load under --jobs. A database has one for each value of --schema.
 *
 * Steps are numbered in the order of the input. A resumed load reads the input again, and passes
 * over each step that is in the journal, provided that its input is the same.
 */
#include "load/parallel/journal.h"

#include <zlib.h>

#include "load/input/file_range.h"
#include "load/parallel/fingerprint.h"

/*
 * These are the keys of two advisory locks. The first process holds LEADER_LOCK, and every other
 * connection shares HELPER_LOCK.
 */
#define LEADER_LOCK "pg_catalog.hashtext('fkmysql-load leader'), pg_catalog.hashtext($1)"
#define HELPER_LOCK "pg_catalog.hashtext('fkmysql-load helper'), pg_catalog.hashtext($1)"

#define STAGING_SCHEMAS "pg_catalog.pg_namespace n WHERE pg_catalog.starts_with(nspname, $1 || '_')"

/* The columns of the query for the finished steps. */
enum
{
	STEP_NUMBER,
	STEP_CHECKSUM,
	STEP_FILES
};

/*
 * Waits until no other load uses this journal. The connections of a load that was killed can take a
 * while to end.
 */
static void
wait_for_other_loads(Server *server, const char *schema)
{
	if (must_get(server, "SELECT 1 WHERE pg_catalog.pg_try_advisory_lock(" LEADER_LOCK ")",
				 PARAMETERS(schema)) == NULL)
	{
		pg_log_info("waiting for another load under --jobs to end");
		PQclear(must_query(server, "SELECT pg_catalog.pg_advisory_lock(" LEADER_LOCK ")",
						   PARAMETERS(schema)));
	}
	PQclear(must_query(server, "SELECT pg_catalog.pg_advisory_xact_lock(" HELPER_LOCK ")",
					   PARAMETERS(schema)));
}

/* Takes the lock that shows a later load that this connection is alive. Each worker calls this. */
void
join_journal(Load *load)
{
	PQclear(must_query(load->server, "SELECT pg_catalog.pg_advisory_lock_shared(" HELPER_LOCK ")",
					   PARAMETERS(load->journal->schema)));
}

/*
 * Returns whether the journal's schema exists, and stops the load if another role owns it. That
 * role's journal could hold a trigger, which would run with this role's rights.
 */
static bool
journal_exists(Load *load, const char *schema)
{
	char *is_own = must_get(load->server,
							"SELECT pg_catalog.pg_get_userbyid(nspowner) = current_user FROM "
							"pg_catalog.pg_namespace WHERE nspname = $1",
							PARAMETERS(schema));

	if (is_own != NULL && is_own[0] != 't')
		stop(load->report, (InputPlace){0},
			 "another role has an unfinished load, in schema \"%s\"; it must finish that first",
			 schema);
	return is_own != NULL;
}

void
drop_staging_schemas(const Journal *journal, Server *server)
{
	run_results(server,
				"SELECT pg_catalog.format('DROP SCHEMA %I CASCADE', nspname) FROM " STAGING_SCHEMAS,
				PARAMETERS(journal->prefix));
}

/*
 * Drops all that an earlier load has left behind. Tables are dropped one at a time, for want of
 * locks, and the later ones first, since they are the children.
 */
static void
discard(Load *load, const Journal *journal)
{
	Server *server = load->server;

	must_run(server, "SET foreign_key_checks = off");
	run_results(server,
				"SELECT pg_catalog.format('DROP TABLE %s CASCADE', c.oid::regclass) "
				"FROM pg_catalog.pg_class "
				"c, " STAGING_SCHEMAS
				" AND n.oid = relnamespace AND relkind = 'r' ORDER BY c.oid DESC",
				PARAMETERS(journal->prefix));
	restore_script_settings(load->session, &load->session->now);
	drop_staging_schemas(journal, server);
	run_results(server,
				"SELECT pg_catalog.format('DROP OWNED BY %1$I; DROP ROLE %1$I', rolname) FROM "
				"pg_catalog.pg_roles WHERE rolname = $1",
				PARAMETERS(journal->prefix));
	close_journal(journal, server);
}

static void
create_journal(Load *load, const char *schema)
{
	must_run(load->server,
			 "CREATE SCHEMA %1$s; "
			 "CREATE TABLE %1$s.steps (number bigint PRIMARY KEY, checksum bigint NOT NULL, "
			 "counts bigint[] NOT NULL, last_id bigint NOT NULL, files text NOT NULL); "
			 "CREATE TABLE %1$s.load AS SELECT "
			 "'" STAGING_PREFIX
			 "' || pg_catalog.left(pg_catalog.gen_random_uuid()::text, 8) AS prefix, "
			 "%2$s::text AS options, NULL::text AS summary, NULL::text AS input",
			 schema, quoted_string(load->server, describe_options(load)));
}

/* The role and the schemas that have the prefix may be dropped, so it must be one of a load's. */
static bool
is_staging_prefix(const char *prefix)
{
	size_t start = strlen(STAGING_PREFIX);

	return strncmp(prefix, STAGING_PREFIX, start) == 0 && prefix[start] != '\0' &&
		   prefix[start + strspn(prefix + start, "0123456789abcdef")] == '\0';
}

/* Reads the journal's prefix and summary, and returns the options that its load was begun with. */
static const char *
read_journal(Load *load, Journal *journal)
{
	PGresult *head = must_query(
		load->server, psprintf("SELECT prefix, options, summary FROM %s.load", journal->schema),
		NO_PARAMETERS);

	if (PQntuples(head) != 1 || !is_staging_prefix(PQgetvalue(head, 0, 0)))
		stop(load->report, (InputPlace){0}, "schema \"%s\" is not the journal of a load; drop it",
			 journal->schema);
	journal->prefix = PQgetvalue(head, 0, 0);
	journal->summary = PQgetisnull(head, 0, 2) ? NULL : PQgetvalue(head, 0, 2);
	return PQgetvalue(head, 0, 1);
}

static void refuse_to_resume(Load *load, InputPlace place, const char *reason)
	__attribute__((noreturn));

static void
refuse_to_resume(Load *load, InputPlace place, const char *reason)
{
	load->report->parting_hint = "Leave out --resume to start again.";
	stop(load->report, place, "--resume: %s", reason);
}

void
refuse_changed_input(Load *load, InputPlace place)
{
	refuse_to_resume(load, place, "a part of the input that has loaded is not as it was");
}

/* Returns whether a finished step has met a value that the count is for. */
static bool
has_counted(Load *load, const Journal *journal, int count)
{
	return must_get(load->server,
					psprintf("SELECT 1 FROM %s.steps WHERE counts[%d] > 0 LIMIT 1", journal->schema,
							 count + 1),
					NO_PARAMETERS) != NULL;
}

static bool
has_staged_zero_default(Load *load, const Journal *journal)
{
	return must_get(load->server,
					"SELECT 1 FROM pg_catalog.pg_seclabel, pg_catalog.pg_class c, " STAGING_SCHEMAS
					" AND n.oid = relnamespace AND objoid = c.oid AND classoid = c.tableoid "
					"AND provider = 'fkmysql' AND pg_catalog.strpos(label, '\"zero_default\"') > 0",
					PARAMETERS(journal->prefix)) != NULL;
}

/*
 * Stops the load unless its options are those that it was begun with. The remedy for the value that
 * stopped it may be new, as long as no finished step has met such a value.
 */
static void
require_same_options(Load *load, const Journal *journal, const char *earlier)
{
	const char *now = describe_options(load);

	if (strcmp(earlier, now) == 0)
		return;
	if (journal->summary == NULL)
	{
		const char *changed = now;

		if (!has_counted(load, journal, COUNT_NULS))
		{
			earlier = without_option(earlier, "nul");
			changed = without_option(changed, "nul");
		}
		if (!has_counted(load, journal, COUNT_ZERO_DATES) &&
			!has_staged_zero_default(load, journal))
		{
			earlier = without_option(earlier, "zero-dates");
			changed = without_option(changed, "zero-dates");
		}
		if (strcmp(earlier, changed) == 0)
		{
			PQclear(must_query(load->server,
							   psprintf("UPDATE %s.load SET options = $1", journal->schema),
							   PARAMETERS(now)));
			return;
		}
	}
	refuse_to_resume(load, (InputPlace){0},
					 "the earlier load had other options, or the database had other settings");
}

static char *
recorded_input(Load *load, const Journal *journal)
{
	return must_get(load->server, psprintf("SELECT input FROM %s.load", journal->schema),
					NO_PARAMETERS);
}

/*
 * Returns the earlier load's journal under --resume, or else a new one. No transaction may be open.
 */
Journal *
open_journal(Load *load)
{
	const char *target = load->options->schema != NULL ? load->options->schema : "";
	Journal *journal = pg_malloc0(sizeof(Journal));

	journal->schema =
		psprintf(JOURNAL_PREFIX "%08lx", crc32(0, (const Bytef *) target, strlen(target)));
	wait_for_other_loads(load->server, journal->schema);
	if (journal_exists(load, journal->schema) && !load->options->resume)
	{
		read_journal(load, journal);
		if (journal->summary == NULL)
			pg_log_info("discarding an unfinished load, since --resume was not given");
		discard(load, journal);
	}
	if (!journal_exists(load, journal->schema))
		create_journal(load, journal->schema);
	require_same_options(load, journal, read_journal(load, journal));
	if (journal->summary != NULL && !is_same_input(load, recorded_input(load, journal)))
		refuse_to_resume(load, (InputPlace){0},
						 "the earlier load is complete, and this is not known to be its input");
	journal->finished = must_query(
		load->server,
		psprintf("SELECT number, checksum, files FROM %s.steps ORDER BY 1", journal->schema),
		NO_PARAMETERS);
	return journal;
}

static int64
finished_field(const Journal *journal, int field)
{
	return strtoi64(PQgetvalue(journal->finished, journal->next_finished, field), NULL, 10);
}

/* Makes each later step's checksum cover the text, which is no step but bears on them. */
void
note_context(Journal *journal, const char *text)
{
	journal->context = add_to_checksum(journal->context, text);
}

/*
 * Numbers the input's next step, and finds out whether an earlier run has finished it. The subject
 * is the table that its rows are for, since a later step may rest on those rows' having loaded.
 */
JournalStep
next_step(Journal *journal, const char *subject)
{
	note_context(journal, subject);

	JournalStep step = {.number = ++journal->steps, .context = journal->context};

	step.is_finished = journal->next_finished < PQntuples(journal->finished) &&
					   finished_field(journal, STEP_NUMBER) == step.number;
	if (step.is_finished)
	{
		step.checksum = (uint32) finished_field(journal, STEP_CHECKSUM);
		step.files = PQgetvalue(journal->finished, journal->next_finished, STEP_FILES);
	}
	journal->next_finished += step.is_finished;
	return step;
}

/* Returns a checksum of the step's own input, of its context, and of the files that it names. */
static uint32
whole_checksum(const Load *load, JournalStep step, uint32 own, InputPlace place)
{
	uint32 parts[] = {own, step.context, checksum_of_named_files(load, step.files, place)};

	return (uint32) crc32(0, (const Bytef *) parts, sizeof(parts));
}

void
require_same_input(Load *load, JournalStep step, uint32 checksum, InputPlace place)
{
	if (step.checksum != whole_checksum(load, step, checksum, place))
		refuse_changed_input(load, place);
}

void
require_all_steps_seen(Load *load)
{
	if (load->journal->next_finished < PQntuples(load->journal->finished))
		refuse_changed_input(load, (InputPlace){0});
}

/*
 * Writes the step's entry. What the step has counted since "before" moves to the journal, so that a
 * resumed load's summary has it too. So does the id that it has left for LAST_INSERT_ID().
 */
void
record_step(Load *load, JournalStep step, const Counts *before, InputPlace place)
{
	Counts *counts = &load->report->counts;
	char *files = pack_names(load->named_files);
	StringInfoData sql;

	step.files = files;
	initStringInfo(&sql);
	appendStringInfo(&sql, "INSERT INTO %s.steps VALUES (" INT64_FORMAT ", %u, ARRAY[",
					 load->journal->schema, step.number,
					 whole_checksum(load, step, step.checksum, place));
	for (int i = 0; i < COUNT_KINDS; i++)
		appendStringInfo(&sql, "%s" INT64_FORMAT, i > 0 ? ", " : "", counts->of[i] - before->of[i]);
	must_run(load->server,
			 "%s], pg_catalog.last_insert_id(), '%s'); SELECT pg_catalog.last_insert_id(0::bigint)",
			 sql.data, files);
	*counts = *before;
	pg_free(files);
	pg_free(sql.data);
}

/* Gives LAST_INSERT_ID() the value that it would have if the steps had run on this connection. */
void
restore_last_insert_id(Load *load)
{
	must_run(
		load->server,
		"SELECT pg_catalog.last_insert_id(last_id) "
		"FROM (SELECT last_id FROM %s.steps WHERE last_id <> 0 ORDER BY number DESC LIMIT 1) s",
		load->journal->schema);
}

void
add_recorded_counts(Load *load)
{
	PGresult *sums = must_query(
		load->server,
		psprintf("SELECT pg_catalog.sum(count) FROM %s.steps, pg_catalog.unnest(counts) WITH "
				 "ORDINALITY c (count, kind) GROUP BY kind ORDER BY kind",
				 load->journal->schema),
		NO_PARAMETERS);

	for (int i = 0; i < Min(PQntuples(sums), COUNT_KINDS); i++)
		load->report->counts.of[i] += strtoi64(PQgetvalue(sums, i, 0), NULL, 10);
	PQclear(sums);
}

void
record_summary(Load *load, const char *summary)
{
	PQclear(
		must_query(load->server,
				   psprintf("UPDATE %s.load SET summary = $1, input = $2", load->journal->schema),
				   PARAMETERS(as_valid_utf8(summary), describe_input(load))));
}

void
close_journal(const Journal *journal, Server *server)
{
	must_run(server, "DROP SCHEMA %s CASCADE", journal->schema);
}
