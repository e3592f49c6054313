/* Applies the source's log to the loaded tables. */
#ifndef FKMYSQL_LOAD_FOLLOW_FOLLOWER_H
#define FKMYSQL_LOAD_FOLLOW_FOLLOWER_H

#include "load/follow/follow_state.h"

typedef struct Follower Follower;

extern Follower *start_follower(Load *load, FollowState *state);
extern void follow_until_cut_over(Follower *follower);
extern int64 follow_up_to(Follower *follower, LogPosition end);
extern bool awaits_xa_commit(const Follower *follower);
extern bool log_has_changes(const Follower *follower, LogPosition end);

#endif
