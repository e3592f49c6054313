/* Turns the events that a server sends into entries. It does not know where they come from. */
#ifndef FKMYSQL_LOAD_BINLOG_DECODER_H
#define FKMYSQL_LOAD_BINLOG_DECODER_H

#include "load/binlog/binary_json.h"
#include "load/binlog/log_reader.h"

typedef struct LogDecoder LogDecoder;

typedef struct Collation
{
	int id;
	const Charset *charset;
} Collation;

/* What the decoder must know of the server, and the log does not say. */
typedef struct ServerHabits
{
	/* A statement's character set is logged as a collation's id. Any other id means UTF-8. */
	VECTOR(Collation) collations;
	WholeDouble whole_double;
} ServerHabits;

extern LogDecoder *start_decoder(const Catalog *catalog, const ServerHabits *habits,
								 LogPosition from);
extern void end_decoder(LogDecoder *decoder);
extern uint32 offset_to_ask_for(LogPosition from);

/*
 * An event may give several entries, so its bytes must last until decode_further() returns false.
 * Only then may decode_event() be called again.
 */
extern void decode_event(LogDecoder *decoder, Bytes bytes, LogEntry *entry);
extern bool decode_further(LogDecoder *decoder, LogEntry *entry);

extern void end_with(LogDecoder *decoder, EntryKind kind, const char *reason, LogEntry *entry);

#endif
