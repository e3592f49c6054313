/* The chunk of a LOAD DATA statement. */
#ifndef FKMYSQL_LOAD_SOURCE_FILE_CHUNK_H
#define FKMYSQL_LOAD_SOURCE_FILE_CHUNK_H

#include "load/sink.h"

extern Chunk *chunk_of_load_data(Load *load, const Command *command, const char *table_key);

#endif
