/* Decides which schema each of a script's databases goes to. */
#ifndef FKMYSQL_LOAD_STATE_DATABASES_H
#define FKMYSQL_LOAD_STATE_DATABASES_H

#include "load/load.h"

extern void start_databases(Load *load);
extern const char *homeless_database(const Load *load);
extern const char *schema_for_rows(Load *load, const char *database, InputPlace place);
extern void use_only_schema(Load *load);
extern bool create_if_missing(Load *load, const char *name, InputPlace place);
extern void require_one_database(Load *load, const Statement *statement, InputPlace place);
extern char *database_text(const Statement *statement, const char *verb, const char *name);
extern void note_table_name(Load *load, TableName name);
extern const char *dumped_database(const Load *load, TableName table);
extern bool is_server_database(const char *name);
extern void run_database_statement(Load *load, const Command *command);
extern void note_new_table(Load *load, TableName name, InputPlace place);
extern const char *renamed_database(Load *load, const char *name, const Token *before);
extern const char *server_database_of(const Load *load, const Statement *statement);

#endif
