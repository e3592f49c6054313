/* The BEFORE INSERT triggers of a table. */
#ifndef FKMYSQL_CATALOG_INSERT_TRIGGERS_H
#define FKMYSQL_CATALOG_INSERT_TRIGGERS_H

#include "compat.h"

#include "utils/reltrigger.h"

extern bool fires_before_insert(const Trigger *trigger);
extern List *before_insert_triggers(Oid table);
extern bool is_mysql_before(const Trigger *trigger, int event);
extern bool is_mysql_before_insert(const Trigger *trigger);
extern bool has_mysql_before_insert(Oid table);

#endif
