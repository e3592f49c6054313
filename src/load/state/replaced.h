/* Keeps the grants, comments and rules of the objects that a load replaces. */
#ifndef FKMYSQL_LOAD_STATE_REPLACED_H
#define FKMYSQL_LOAD_STATE_REPLACED_H

#include "load/load.h"

extern void list_old_objects(Load *load);
extern void note_what_is_replaced(Load *load, const Statement *statement);
extern void note_replaced_table(Load *load, TableName name);
extern void restore_attachments(Load *load);

#endif
