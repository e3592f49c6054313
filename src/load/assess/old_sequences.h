/* Keeps a trial from moving a sequence that was there before it. */
#ifndef FKMYSQL_LOAD_ASSESS_OLD_SEQUENCES_H
#define FKMYSQL_LOAD_ASSESS_OLD_SEQUENCES_H

#include "load/load.h"

extern void protect_sequences_of(Load *load, const char *table);
extern void protect_sequences_in(Load *load, Span tokens);
extern void protect_sequences_from(Load *load, const Statement *statement);

#endif
