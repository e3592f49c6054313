/* Views, which MySQL lets outlive their tables. */
#ifndef FKMYSQL_LOAD_STATE_VIEWS_H
#define FKMYSQL_LOAD_STATE_VIEWS_H

#include "load/load.h"

extern void start_views(Load *load);
extern void create_view(Load *load, const Command *command);
extern void drop_views(Load *load, const Command *command);
extern void make_way(Load *load, const Command *command);
extern void drop_callers_for_now(Load *load, TableName function, InputPlace place);
extern void retry_views(Load *load);
extern void restore_views(Load *load);
extern int64 settle_views(Load *load);

#endif
