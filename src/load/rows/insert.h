/* Streams the rows of an INSERT or REPLACE. */
#ifndef FKMYSQL_LOAD_ROWS_INSERT_H
#define FKMYSQL_LOAD_ROWS_INSERT_H

#include "load/input/splitter.h"
#include "load/load.h"

extern void start_inserts(Load *load);
extern CommandOutcome load_insert(Load *load, Reader *reader, Token *last, InputPlace place);
extern void forget_insert_target(Load *load);

#endif
