/* Sends each statement to its handler. */
#ifndef FKMYSQL_LOAD_STATEMENT_ROUTE_H
#define FKMYSQL_LOAD_STATEMENT_ROUTE_H

#include "load/sink.h"

extern const Sink direct_sink;

/* A source calls these. run_command() is parse_command() and then submit_command(). */
extern void parse_command(Load *load, Command *command, Arena *arena);
extern CommandOutcome submit_command(Load *load, const Command *command);
extern CommandOutcome run_command(Load *load, Command *command);
extern void run_own_command(Load *load, Command *command);
extern void submit_chunk(Load *load, Chunk *chunk);

/* A sink calls this. */
extern CommandOutcome run_statement(Load *load, const Command *command);

#endif
