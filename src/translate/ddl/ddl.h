/* Declares the translators of tables, indexes, views and databases. */
#ifndef FKMYSQL_TRANSLATE_DDL_DDL_H
#define FKMYSQL_TRANSLATE_DDL_DDL_H

#include "translate/common/common.h"

#include "dialect/settings.h"

/* table.c */
extern void translate_create_table(Translation *translation);

/* alter.c */
extern void translate_alter_table(Translation *translation);

/* collation_form.c */
extern Translation *translate_collation_change(List *tables, const char *column,
											   CollationForm form);

/* rename.c */
extern void translate_rename_tables(Translation *translation);

/* drop.c */
extern void translate_drop_tables(Translation *translation);

/* sequence.c */
extern bool is_column_sequence(Oid relation);
extern bool vacate_sequence_name(Translation *translation, Oid holder);
extern void translate_create_sequence(Translation *translation);
extern void translate_alter_sequence(Translation *translation);
extern void translate_drop_sequences(Translation *translation);

/* restate.c */
extern bool is_outdated(const Translation *translation, uint64 counter);

/* view.c */
extern void translate_view(Translation *translation);
extern char *translate_view_again(Oid view, const ViewFacts *facts);
extern void lock_views_before_alter(const Translation *translation);

/* database.c */
extern void translate_database(Translation *translation);

#endif
