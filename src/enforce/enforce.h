/* What the rest of the extension uses of enforcement. */
#ifndef FKMYSQL_ENFORCE_ENFORCE_H
#define FKMYSQL_ENFORCE_ENFORCE_H

#include "catalog/table_keys.h"

#include "nodes/pathnodes.h"

/* orphans.c. The visitor gets each child row that has no parent. */
typedef void (*OrphanVisitor)(const ForeignKey *key, TupleTableSlot *row, void *argument);

extern void visit_orphans(const ForeignKey *key, OrphanVisitor visitor, void *argument);
extern void require_no_orphans(const ForeignKey *key);

/* write.c. The result grows whenever a statement starts to change a table that has keys. */
extern uint64 writes_begun(void);

/*
 * check.c. No parent is looked for when a row of one of this role's tables changes. Whoever sets it
 * must have the right to act as the role and to turn checks off, and must clear it even after an
 * error.
 */
extern Oid trusted_owner;

/* native_hint.c */
extern void hint_at_native_key(ErrorData *error);

/* violation.c */
extern char *describe_key_values(const ForeignKey *key, bool of_parent, TupleTableSlot *row);
extern bool may_read_columns(Oid table, const ColumnSet *columns, Oid role);
extern bool has_some_privilege(Oid table, Oid role);

/* Called from the planner's and the executor's hooks. */
/* Each subquery of a translated SET list is named by this and its number. */
#define CHAINED_STEP "fkmysql_set_"

extern void order_rows(Query *query);
extern void choose_paths_of_write(PlannerInfo *root, RelOptInfo *relation);
extern void watch_row_source(EState *estate, PlanState *node);
extern void prepare_insert_trigger(QueryDesc *query);
extern void postpone_if_several_writes(QueryDesc *query);
extern void explain_keys(QueryDesc *query);
extern bool has_duplicates_to_judge(QueryDesc *query);
extern void run_judging_duplicates(QueryDesc *query, void (*run)(void *), void *argument);

/*
 * This describes the UPDATE or DELETE with IGNORE or several tables that is running, and is empty
 * if none is. execute/change_loop.c sets every field once it has read and locked the rows, and puts
 * the outer statement's back even after an error.
 */
typedef struct RunningChange
{
	List *updated_tables;   /* the targets of a multi-table UPDATE, closed to some cascades */
	List *read_tables;      /* the tables that the statement read to choose its rows */
	Snapshot read_snapshot; /* the snapshot under which it read them */
} RunningChange;

extern RunningChange running_change;

#endif
