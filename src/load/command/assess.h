/* The command --assess. */
#ifndef FKMYSQL_LOAD_COMMAND_ASSESS_H
#define FKMYSQL_LOAD_COMMAND_ASSESS_H

#include "load/load.h"

extern int assess(Load *load);

#endif
