/*
 * The command --cut-over. It applies the rest of the log, verifies, and finishes the database in
 * one more load. It gives up if the source's tables change at any time from its first wait until
 * that load commits.
 */
#include "load/command/live.h"

#include "load/command/load.h"
#include "load/server/output_script.h"

/* The source must take no write for this long. */
#define QUIET_MICROSECONDS 2000000

typedef struct CutOver
{
	FollowState *state;
	Follower *follower;
} CutOver;

static void
refuse_if_written(Load *load, bool is_written)
{
	if (is_written)
		stop(load->report, (InputPlace){0},
			 "MySQL is still taking writes to these tables\n  Stop the application, and SET GLOBAL "
			 "read_only = ON.");
}

/* Leaves the source's snapshot open, and the target at its position. */
static void
drain(Load *load, Follower *follower)
{
	LiveSource *live = load->live;
	PositionNeed need = may_lock_tables(live->server) ? WITH_NO_WRITER : WITH_POSITION;

	if (need != WITH_NO_WRITER)
		warn(
			load->report, (InputPlace){0},
			"the MySQL user lacks LOCK TABLES, so a transaction that is still open is not noticed, "
			"and what it commits later stays in MySQL");
	follow_up_to(follower, end_of_log(live->server));
	pg_usleep(QUIET_MICROSECONDS);
	refuse_if_written(load, follow_up_to(follower, end_of_log(live->server)) > 0);
	take_live_snapshot(load, need);
	refuse_if_written(load, follow_up_to(follower, live->snapshot->position) > 0 ||
								awaits_xa_commit(follower));
}

static void
mark_unless_written(Load *load, void *argument)
{
	const CutOver *cut = argument;

	refuse_if_written(load, log_has_changes(cut->follower, end_of_log(load->live->server)));
	mark_cut_over(load, cut->state);
}

static void
finish_database(Load *load, CutOver *cut)
{
	StringInfo tables = makeStringInfo();

	foreach_item (const char *, oid, cut->state->targets)
		appendStringInfo(tables, "%s%s", tables->len > 0 ? "," : "", *oid);
	load->staged_tables = psprintf("{%s}", tables->data);
	load->live->part = LIVE_AT_CUT_OVER;
	load->before_commit = (LoadStep){mark_unless_written, cut};
	start_load_session(load);
	run_load_in_order(load);
}

int
cut_over(Load *load)
{
	if (load->options->users_path != NULL)
		require_writable(load->options->users_path);

	CutOver cut = {.state = load_unless_done(load, connect_both(load))};

	pause_follower(load->server, cut.state);
	try_read_progress(load->server, cut.state);
	if (cut.state->kind == STATE_CUT_OVER)
	{
		pg_log_info("these tables have been cut over already, so nothing was done");
		return 0;
	}
	load->report->parting_hint = "Nothing has been cut over, and a follower can go on.";
	require_readable_source(load);
	load->session = start_session(load->options, load->server);
	cut.follower = start_follower(load, cut.state);
	drain(load, cut.follower);

	Verification *verification = verify_snapshot(load, NULL);

	if (found_differences(verification) || !load->options->json)
		print_verification(load, verification);
	if (found_differences(verification))
		stop(load->report, (InputPlace){0}, "the tables differ from MySQL's");
	if (strcmp(source_variable(load->live->server, "read_only"), "OFF") == 0)
		warn(load->report, (InputPlace){0},
			 "MySQL's read_only is off, and whatever is written there from now on stays there");
	finish_database(load, &cut);
	close_source(load->live->server);
	return 0;
}
