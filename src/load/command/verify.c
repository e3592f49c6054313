/*
 * The command --verify.
 *
 * Under a follower, both sides move. So the follower is paused, the source's snapshot is taken, the
 * log is applied up to that snapshot, and then the target's is taken.
 */
#include "load/command/live.h"

#include "load/command/load.h"

#define MICROSECONDS_BETWEEN_SNAPSHOTS 100000

/*
 * Compares the target as it is now with the source's snapshot, and ends that. A follower that was
 * paused goes on meanwhile if "to_resume" is its state, which may be NULL.
 */
Verification *
verify_snapshot(Load *load, const FollowState *to_resume)
{
	must_run(load->server, "BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY; SELECT");
	if (to_resume != NULL)
		resume_follower(load->server, to_resume);

	Verification *verification = verify_rows(load);

	must_run(load->server, "COMMIT");
	end_live_snapshot(load);
	return verification;
}

/* Takes the snapshot that verify_snapshot() reads. */
void
take_live_snapshot(Load *load, PositionNeed need)
{
	LiveSource *live = load->live;

	live->snapshot =
		take_snapshot(live->server, live->catalog, verifying_workers(load->options), need);
}

static void
bring_to_snapshot(Load *load, FollowState *state)
{
	LiveSource *live = load->live;
	Follower *follower = start_follower(load, state);

	pause_follower(load->server, state);

	/* With the backlog gone, little is left to apply while the snapshot may be holding a lock. */
	follow_up_to(follower, end_of_log(live->server));
	take_live_snapshot(load, WITH_POSITION);

	/* MariaDB logs a transaction a moment before a snapshot can see it. */
	while (compare_positions(&live->snapshot->position, &state->progress.applied) < 0)
	{
		end_live_snapshot(load);
		pg_usleep(MICROSECONDS_BETWEEN_SNAPSHOTS);
		take_live_snapshot(load, WITH_POSITION);
	}
	follow_up_to(follower, live->snapshot->position);
}

int
verify(Load *load)
{
	load->report->parting_hint = "Nothing was verified.";

	FollowState *state = connect_both(load);
	bool is_followed = state->kind == STATE_FOLLOWING && follower_is_running(load->server, state);

	if (state->kind == STATE_OF_OTHER_ROLE || (state->kind == STATE_FOLLOWING && !is_followed))
		warn(load->report, (InputPlace){0},
			 "no follower of this role is running, so MySQL's latest changes may show as "
			 "differences");
	require_readable_source(load);
	load->session = start_session(load->options, load->server);
	if (is_followed)
		bring_to_snapshot(load, state);
	else
	{
		must_run(load->server, "COMMIT");
		take_live_snapshot(load, WITHOUT_POSITION);
	}

	Verification *verification = verify_snapshot(load, is_followed ? state : NULL);

	print_verification(load, verification);
	close_source(load->live->server);
	return found_differences(verification);
}
