/* Runs the steps of a translation, and the loops over rows that some of them call. */
#ifndef FKMYSQL_EXECUTE_EXECUTE_H
#define FKMYSQL_EXECUTE_EXECUTE_H

#include "translate/translate.h"

extern uint64 row_loop_count;

/* It grows with each write and each utility statement that this connection starts. */
extern uint64 statements_with_effects;

extern uint64 run_translation(const Translation *translation, DestReceiver *receiver);
extern void take_part_in_rehearsal(PlanState *node);
extern void take_part_in_batch(PlanState *node);
extern void watch_offered_row(PlanState *node);

#endif
