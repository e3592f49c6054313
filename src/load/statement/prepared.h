/* Turns an EXECUTE into the statement that it stands for. */
#ifndef FKMYSQL_LOAD_STATEMENT_PREPARED_H
#define FKMYSQL_LOAD_STATEMENT_PREPARED_H

#include "load/load.h"

/* Runs one statement as if the script had it written out, and frees the text. */
typedef CommandOutcome (*TextRunner)(Load *load, StringInfoData text, InputPlace place);

extern void note_prepare(Load *load, const Statement *prepare);
extern CommandOutcome run_prepared(Load *load, const Command *execute, TextRunner run);

#endif
