/* Turns a MySQL statement into PostgreSQL statements. */
#ifndef FKMYSQL_TRANSLATE_TRANSLATE_H
#define FKMYSQL_TRANSLATE_TRANSLATE_H

#include "translate/common/translation.h"

/*
 * program/ sets this to its translator. It lies above this folder, so it cannot be called directly.
 */
extern void (*program_translator)(Translation *translation);

/* Call these for a statement only after the one before it has run. */
extern Translation *translate_statement(const Statement *statement, bool will_run);
extern Translation *translate_bound(const Statement *statement);
extern Translation *translate_within(const Statement *statement, bool will_run, Scope *outer);

/* confinement.c */
extern void require_fit_for_program(const Statement *statement);

/* session.c */
extern const Statement *statement_to_execute(const Statement *execute);

#endif
