/* Changes that wait for their transaction's end. Many go to a temporary file. */
#ifndef FKMYSQL_LOAD_FOLLOW_SPOOL_H
#define FKMYSQL_LOAD_FOLLOW_SPOOL_H

#include "syntax/arena.h"

/* A spool keeps about this much in memory, and the server is sent this much at a time. */
#define SPOOL_BYTES (1024 * 1024)

/* The bytes are whole changes, in the form that load_protocol.h gives. */
typedef struct Spool
{
	FILE *file; /* NULL until memory is full */
	int64 file_bytes;
	StringInfoData latest; /* what comes after the file's bytes; a change is appended here */
} Spool;

extern Spool empty_spool(void);
extern int64 spool_size(const Spool *spool);
extern void spill_if_full(Spool *spool);
extern void truncate_spool(Spool *spool, int64 size);
extern void read_spool(const Spool *spool, int64 start, int64 end, StringInfo piece);
extern void free_spool(Spool *spool);
extern uint32 number_at(const char *bytes);

#endif
