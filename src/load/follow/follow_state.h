/* What the target database records of the source that it follows. */
#ifndef FKMYSQL_LOAD_FOLLOW_FOLLOW_STATE_H
#define FKMYSQL_LOAD_FOLLOW_FOLLOW_STATE_H

#include "load/source/mysql.h"

/* How far the log has been applied. */
typedef struct Progress
{
	LogPosition applied;

	/* The log must be read again from here, which is earlier if an XA transaction is prepared. */
	LogPosition needed;
} Progress;

typedef enum StateKind
{
	STATE_MISSING,
	STATE_OF_OTHER_ROLE,
	STATE_FOLLOWING,
	STATE_CUT_OVER
} StateKind;

typedef struct FollowState
{
	const char *schema; /* the one that holds the state */
	StateKind kind;

	/* These are set for the last two kinds. */
	const char *server; /* as identity_of() gives it */
	NameList options;   /* as lasting_options() gives them */
	Catalog *catalog;   /* as it was at the load */
	NameList targets;   /* the OID of each of the catalog's tables */
	Progress progress;
} FollowState;

/* The outcome of a step that a follower must outlive. */
typedef enum Attempt
{
	ATTEMPT_DONE,
	ATTEMPT_AGAIN, /* the state must be read anew, perhaps on a new connection */
	ATTEMPT_FAILED
} Attempt;

extern FollowState *read_follow_state(Server *server, const Options *options);
extern bool try_read_progress(Server *server, FollowState *state);
extern void require_same_source(Load *load, const FollowState *state);
extern void create_follow_state(Load *load, const FollowState *state);
extern void drop_follow_state(Load *load, const FollowState *state);
extern void store_follow_options(Load *load, const FollowState *state);
extern void mark_cut_over(Load *load, const FollowState *state);
extern Attempt begin_progress(Server *server, const FollowState *state, const Progress *next,
							  int64 lag);

extern bool try_follower_lock(Server *server, const FollowState *state);
extern void take_follower_lock(Load *load, const FollowState *state);
extern bool follower_is_running(Server *server, const FollowState *state);
extern void pause_follower(Server *server, const FollowState *state);
extern void resume_follower(Server *server, const FollowState *state);

#endif
