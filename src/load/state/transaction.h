/* A script's own transactions. */
#ifndef FKMYSQL_LOAD_STATE_TRANSACTION_H
#define FKMYSQL_LOAD_STATE_TRANSACTION_H

#include "load/load.h"

extern void start_transactions(Load *load);
extern void run_transaction_statement(Load *load, const Command *command);
extern void commit_if_implied(Load *load, const Statement *statement);
extern bool script_is_in_transaction(const Load *load);
extern void note_queued_rows(Load *load, InputPlace place);
extern bool has_uncommitted_rows(const Load *load);
extern void commit_script(Load *load);
extern void follow_settings(Load *load, const Statement *statement);
extern void before_write(Load *load, InputPlace place);
extern void warn_if_unfinished(Load *load);

#endif
