/* Catches names that MySQL on Linux keeps apart, and that folding would merge. */
#ifndef FKMYSQL_LOAD_STATEMENT_NAME_CASE_H
#define FKMYSQL_LOAD_STATEMENT_NAME_CASE_H

#include "load/load.h"

extern void start_name_cases(Load *load);
extern void check_name_case(Load *load, const Command *command);

#endif
