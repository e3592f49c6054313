/* The source's users and grants, as a script for PostgreSQL. */
#ifndef FKMYSQL_LOAD_FINISH_USERS_H
#define FKMYSQL_LOAD_FINISH_USERS_H

#include "load/load.h"

/*
 * Writes the script at the cut-over, in the load's transaction, once the views and routines exist.
 * Adds a line to the summary's remarks.
 */
extern void write_users_script(Load *load, StringInfo remarks);

#endif
