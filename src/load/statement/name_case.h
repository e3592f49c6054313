/* Catches names that MySQL on Linux keeps apart, and that folding would merge. */
#ifndef FKMYSQL_LOAD_STATEMENT_NAME_CASE_H
#define FKMYSQL_LOAD_STATEMENT_NAME_CASE_H

#include "load/load.h"

extern void start_spellings(Load *load);
extern void check_spellings(Load *load, const Command *command);

#endif
