/* Shared by the files at the top of translate/. */
#ifndef FKMYSQL_TRANSLATE_INTERNAL_H
#define FKMYSQL_TRANSLATE_INTERNAL_H

#include "translate/translate.h"

#include "translate/common/common.h"

/* analyze.c */
extern void translate_analyze(Translation *translation);

/* session.c */
extern void translate_set(Translation *translation);
extern void translate_prepared(Translation *translation);

/* show.c */
extern void show_create_table(Translation *translation);
extern void show_create_view(Translation *translation);
extern void show_engine_status(Translation *translation);
extern void show_variables(Translation *translation);
extern void show_tables(Translation *translation);
extern void show_table_status(Translation *translation);
extern void show_index(Translation *translation);
extern void show_columns(Translation *translation);
extern void show_databases(Translation *translation);
extern void show_create_program(Translation *translation);
extern void show_triggers(Translation *translation);
extern void show_routines(Translation *translation);
extern void show_conditions(Translation *translation);
extern void show_count(Translation *translation);

#endif
