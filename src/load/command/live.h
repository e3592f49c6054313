/* The commands that work on a running server. Each returns the exit status. */
#ifndef FKMYSQL_LOAD_COMMAND_LIVE_H
#define FKMYSQL_LOAD_COMMAND_LIVE_H

#include "load/follow/follower.h"
#include "load/verify/verify.h"

/* live.c has these. */
extern int load_from_server(Load *load);
extern int follow(Load *load);
extern FollowState *connect_both(Load *load);
extern FollowState *load_unless_done(Load *load, FollowState *state);
extern void require_readable_source(Load *load);

/* verify.c has these. */
extern int verify(Load *load);
extern void take_live_snapshot(Load *load, PositionNeed need);
extern Verification *verify_snapshot(Load *load, const FollowState *to_resume);

/* cut_over.c has this. */
extern int cut_over(Load *load);

#endif
