/* LOCK TABLES, and the locks that it holds from one transaction to the next. */
#ifndef FKMYSQL_SESSION_TABLE_LOCKS_H
#define FKMYSQL_SESSION_TABLE_LOCKS_H

#include "compat.h"

#include "syntax/statement.h"

#define READ_LOCK ShareLock
#define WRITE_LOCK AccessExclusiveLock

/* lock_tables.c */
extern void lock_tables(const Statement *statement);

/* held_locks.c */
extern void hold_table_lock(Oid table, LOCKMODE mode);
extern void unlock_tables(void);
extern LOCKMODE lock_to_hand_on(const Statement *statement);
extern void hand_lock_on(const Statement *statement, LOCKMODE mode);
extern void plan_release_on_standbys(void);
extern void mind_table_locks(const Node *utility_statement);

#endif
