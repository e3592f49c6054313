/* Statements that do not come straight from a reader. */
#ifndef FKMYSQL_LOAD_STATEMENT_COMMAND_H
#define FKMYSQL_LOAD_STATEMENT_COMMAND_H

#include "load/load.h"

extern Command *copy_command(const Command *command);
extern Command *command_of_text(const char *text, LexerMode mode, InputPlace place);
extern Command *own_command(const char *text, InputPlace place);

#endif
