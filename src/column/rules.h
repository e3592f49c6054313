/* MySQL's column behaviour that PostgreSQL's types and defaults cannot express. */
#ifndef FKMYSQL_COLUMN_RULES_H
#define FKMYSQL_COLUMN_RULES_H

#include "catalog/column.h"

extern bool column_is_normalized(const Column *column);

/* auto_increment.c */
typedef struct Counter Counter;

extern Counter *open_counter(const Column *column, Relation table);
extern bool apply_counter(Counter *counter, TupleTableSlot *row, Datum *value, bool is_null);

/* sequence.c */
extern int64 generate_ids(Oid sequence, int64 *ids, int64 count);
extern int64 move_sequence_past(Oid sequence, Oid owner, int64 value);
extern uint64 next_auto_increment(Oid sequence);

typedef struct SequenceState
{
	int64 value;
	bool is_used; /* the value has been given, so the next is a step further */
} SequenceState;

extern SequenceState sequence_state(Oid sequence);

/* insertion.c */
typedef struct Insertion Insertion;

#define ROWS_OF_QUERY (-1) /* a count of rows that InnoDB would not know beforehand */

extern void begin_insertion(EState *estate, PlanState *node);
extern Insertion *begin_row_by_row_insertion(int64 rows);
extern void offer_id_again(Insertion *insertion);
extern void keep_id(Insertion *insertion);
extern void mark_ids(Insertion *insertion);
extern void rewind_ids(Insertion *insertion);
extern void repeat_offered_row(Insertion *insertion);
extern bool is_being_written(Oid table);
extern bool writing_to_a_view(void);
extern int64 next_id(Oid table, Oid sequence);
extern void note_offered_row(Oid table, int64 id, bool generated);

/*
 * last_insert_id.c. A HeldId says whether LAST_INSERT_ID() is being held, and has the first id that
 * was generated meanwhile.
 */
typedef struct HeldId
{
	bool holding;
	int64 id;
} HeldId;

extern void publish_insert_id(int64 id);
extern HeldId hold_last_insert_id(void);
extern void release_last_insert_id(HeldId outer, bool succeeded);
extern int64 current_last_insert_id(void);
extern void forget_last_insert_id(void);
extern void install_trigger_hooks(void);

/* unchanged.c */
extern bool columns_are_unchanged(TupleTableSlot *before, TupleTableSlot *after,
								  const List *numbers);
extern void count_unchanged_rows(EState *estate, PlanState *node);

#endif
