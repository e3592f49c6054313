/* Which schema a script's databases go to. */
#ifndef FKMYSQL_LOAD_DATABASES_H
#define FKMYSQL_LOAD_DATABASES_H

#include "load/load.h"

extern void start_databases(Load *load);
extern void run_database_statement(Load *load, const Command *command);
extern void note_new_table(Load *load, TableName name, Place place);
extern const char *renamed_database(Load *load, const char *name, const Token *before);
extern const char *server_database_of(const Load *load, const Statement *statement);

#endif
