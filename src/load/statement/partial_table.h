/* Under --force, keeps what can be kept of a table's definition. */
#ifndef FKMYSQL_LOAD_STATEMENT_PARTIAL_TABLE_H
#define FKMYSQL_LOAD_STATEMENT_PARTIAL_TABLE_H

#include "load/load.h"

extern void define_table_in_parts(Load *load, const Command *command);

#endif
