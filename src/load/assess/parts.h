/* Tries an input that has too many tables for one transaction, some tables at a time. */
#ifndef FKMYSQL_LOAD_ASSESS_PARTS_H
#define FKMYSQL_LOAD_ASSESS_PARTS_H

#include "load/assess/bench.h"

extern Outcome *survey_input(Bench *bench, const Options *options);
extern Outcome *try_in_parts(Bench *bench, const Options *options, int part_size);

#endif
