/* The commands --from and --follow, and the start that --verify and --cut-over share with them. */
#include "load/command/live.h"

#include <signal.h>
#include <unistd.h>

#include "load/command/load.h"
#include "load/command/load_parallel.h"
#include "load/follow/lasting_options.h"
#include "load/mysql/readiness.h"
#include "load/server/version.h"
#include "load/statement/filter.h"

/* A filter that is new may leave out only tables that were not loaded. */
static void
require_same_tables_kept(Load *load, const FollowState *state)
{
	foreach_item (SourceTable, table, state->catalog->tables)
		if (!patterns_keep_table(load->options, (TableName){state->catalog->database, table->name}))
			stop(load->report, (InputPlace){0},
				 "--exclude: table %s is being followed\n  To load anew without it, DROP SCHEMA %s "
				 "CASCADE.",
				 table->name, state->schema);
}

/* A command that may load keeps others from doing so, and then sees what the last has left. */
static FollowState *
state_for_task(Load *load)
{
	FollowState *state = read_follow_state(load->server, load->options);
	Task task = load->options->task;

	if (task == TASK_VERIFY)
		return state;
	if (task != TASK_CUT_OVER || state->kind == STATE_MISSING)
	{
		take_follower_lock(load, state);
		state = read_follow_state(load->server, load->options);
	}
	if (state->kind == STATE_OF_OTHER_ROLE)
		stop(load->report, (InputPlace){0},
			 "another role has followed these tables; connect as the owner of schema %s, or drop "
			 "that schema",
			 state->schema);
	return state;
}

/*
 * Connects to both servers, and returns what the target knows of the source. If it has followed the
 * source, the options of that load hold for this command too, unless this is a plain load.
 */
FollowState *
connect_both(Load *load)
{
	load->server = connect_to_server(load->options, load->report);
	open_live_source(load);

	FollowState *state = state_for_task(load);

	if (state->kind < STATE_FOLLOWING || load->options->task == TASK_LOAD)
		return state;
	require_same_source(load, state);
	load->options = with_lasting_options(load->options, state->options, state->schema);
	require_same_tables_kept(load, state);
	return state;
}

/* Reads the source's catalog, and stops the program unless the user can see all of it. */
void
require_readable_source(Load *load)
{
	LiveSource *live = load->live;
	Shortfalls shortfalls = {0};

	read_live_catalog(load);
	check_reading(live->server, live->catalog, load->options, &shortfalls);
	if (live->part == LIVE_BEFORE_FOLLOWING)
		check_following(live->server, live->catalog, load->options, &shortfalls);
	require_no_shortfall(load->report, &shortfalls);
}

static void
drop_state(Load *load, void *state)
{
	drop_follow_state(load, state);
}

/* A plain load replaces the tables, so it also ends any following of them. */
int
load_from_server(Load *load)
{
	FollowState *state = connect_both(load);

	require_readable_source(load);
	load->before_commit = (LoadStep){drop_state, state};
	start_load_session(load);
	run_load(load);
	close_source(load->live->server);
	return load->report->errors > 0;
}

static void
create_state(Load *load, void *state)
{
	create_follow_state(load, state);
}

/* Loads all but what would keep the log from being applied, which waits for the cut-over. */
static void
load_for_following(const Load *whole, FollowState *state)
{
	Options options = *whole->options;
	Load load = *whole;

	options.native = NATIVE_NONE;
	options.uuid_defaults = false;
	options.stores_no_settings = true;
	load.options = &options;
	load.live->part = LIVE_BEFORE_FOLLOWING;
	load.before_commit = (LoadStep){create_state, state};
	require_readable_source(&load);
	start_load_session(&load);
	require_version(load.server, EXTENSION_VERSION(1, 2), "--follow needs");
	if (!may_create_schemas(load.server))
		stop(load.report, (InputPlace){0},
			 "--follow keeps its position in a schema of its own; GRANT CREATE ON DATABASE to this "
			 "role");
	run_load(&load);

	/* The callback points to this function's copy of the load. */
	load.server->before_query = NULL;
	load.live->part = LIVE_ALL;
}

/*
 * Loads the database unless an earlier command has, and returns the state. The caller has the
 * follower's lock, and has it afterwards too.
 */
FollowState *
load_unless_done(Load *load, FollowState *state)
{
	Report before = *load->report;

	if (state->kind != STATE_MISSING)
		return state;
	load_for_following(load, state);

	/* A load leaves its role and its settings in the session. */
	*load->report = before;
	load->report->parting_hint = "The tables are loaded. The same command goes on from here.";
	if (!try_to_reconnect(load->server))
		pg_fatal("%s", PQerrorMessage(load->server->connection));
	take_follower_lock(load, state);
	return read_follow_state(load->server, load->options);
}

/* Being stopped is a follower's usual end. The server rolls back what has not committed. */
static void
on_stop(int signal_number)
{
	static const char message[] = "fkmysql-load: stopped; the same command goes on from here\n";

	_exit(write(STDERR_FILENO, message, sizeof(message) - 1) < 0);
}

int
follow(Load *load)
{
	FollowState *state = load_unless_done(load, connect_both(load));

	load->report->parting_hint = NULL;
	if (state->kind == STATE_CUT_OVER)
		stop(load->report, (InputPlace){0},
			 "these tables have been cut over, so following would lose what has been written to "
			 "them since\n  To replace them all the same, DROP SCHEMA %s CASCADE.",
			 state->schema);
	load->session = start_session(load->options, load->server);
	store_follow_options(load, state);

	Follower *follower = start_follower(load, state);

	close_source(load->live->server);
	pqsignal(SIGINT, on_stop);
	pqsignal(SIGTERM, on_stop);
	follow_until_cut_over(follower);
	pg_log_info("the tables have been cut over, so following has ended");
	return 0;
}
