/* Inflates what MariaDB has compressed with zlib, and MySQL with zstd. */
#ifndef FKMYSQL_LOAD_BINLOG_INFLATE_H
#define FKMYSQL_LOAD_BINLOG_INFLATE_H

#include "load/binlog/bytes.h"

/* The events of a transaction that MySQL has put into one. A zeroed payload is closed. */
typedef struct Payload
{
	bool is_open;
	bool is_compressed;
	bool is_inside_frame;
	Bytes input;
	struct ZSTD_DCtx_s *context;
	StringInfoData inflated; /* its cursor is at the next event */
} Payload;

extern bool append_inflated(StringInfo out, Bytes compressed);

extern bool open_payload(Payload *payload, Bytes body);
extern Bytes take_payload_event(Payload *payload);
extern void free_payload(Payload *payload);

#endif
