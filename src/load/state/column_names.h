/* Applies --rename-column. */
#ifndef FKMYSQL_LOAD_STATE_COLUMN_NAMES_H
#define FKMYSQL_LOAD_STATE_COLUMN_NAMES_H

#include "load/load.h"

extern bool append_new_column_name(Load *load, StringInfo out, const Token *token, Span statement);

#endif
