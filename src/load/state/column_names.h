/* Applies --rename-column. */
#ifndef FKMYSQL_LOAD_STATE_COLUMN_NAMES_H
#define FKMYSQL_LOAD_STATE_COLUMN_NAMES_H

#include "load/load.h"

#define SYSTEM_COLUMNS "cmax cmin ctid tableoid xmax xmin"

extern bool append_new_column_name(Load *load, StringInfo out, const Token *token, Span statement);
extern void begin_write_in_pieces(Load *load, Span tokens, const char *table, InputPlace place);
extern void end_write_in_pieces(void);
extern char *new_name_in_write(const Load *load, const char *column);

#endif
