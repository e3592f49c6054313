/* LOAD DATA INFILE. */
#ifndef FKMYSQL_LOAD_ROWS_LOAD_DATA_H
#define FKMYSQL_LOAD_ROWS_LOAD_DATA_H

#include "load/load.h"

extern bool load_data(Load *load, const Command *command);

#endif
