/*
 * The running calls of programs, and of other functions that have their owner's rights or settings
 * of their own. PostgreSQL's function hook sees no others.
 */
#ifndef FKMYSQL_DIALECT_CALL_STACK_H
#define FKMYSQL_DIALECT_CALL_STACK_H

#include "compat.h"

typedef struct RunningCall
{
	Oid function;
	Oid role;           /* the role that the call runs as */
	uint64 number;      /* unique among the calls of this connection */
	bool may_be_stored; /* in a load, a table's stored expression may have made the call */
} RunningCall;

extern void push_call(Oid function, bool may_be_stored);
extern void pop_call(void);
extern int function_depth(void);
extern Oid innermost_function(void);

/* Returns the call at a depth, where zero is the outermost. */
extern RunningCall running_call(int depth);

/*
 * Returns the call that is about to begin. PostgreSQL applies a function's settings before the
 * function hook runs, so that call is not yet on the stack.
 */
extern RunningCall coming_call(void);

extern bool call_is_running(RunningCall call);

#endif
