/* The script's views, each of which may have to wait for something that comes after it. */
#ifndef FKMYSQL_LOAD_STATE_VIEWS_H
#define FKMYSQL_LOAD_STATE_VIEWS_H

#include "load/load.h"

extern void start_views(Load *load);
extern void create_view(Load *load, const Command *command);
extern void drop_views(Load *load, const Command *command);
extern void note_definition(Load *load, const Command *command);
extern void retry_views(Load *load);
extern void restore_views(Load *load);
extern int64 settle_views(Load *load);

#endif
