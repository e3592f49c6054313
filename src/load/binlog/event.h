/* The frame of an event in the binary log: its header and its checksum. */
#ifndef FKMYSQL_LOAD_BINLOG_EVENT_H
#define FKMYSQL_LOAD_BINLOG_EVENT_H

#include "load/binlog/bytes.h"

#define EVENT_HEADER_BYTES 19
#define EVENT_LENGTH_OFFSET 9
#define FIRST_EVENT_OFFSET 4

/* A reason to stop ends with a cure. This is the cure if the log can never be read further. */
#define LOAD_ANEW "\n  To go on, load the tables anew."
#define DAMAGED_LOG(what)                                         \
	"the binary log is damaged: " what                            \
	"\n  Run the command again, and if that does not help, load " \
	"the tables anew."

/* Each kind of row event has three numbers in a row: for an insert, an update and a delete. */
typedef enum EventType
{
	EVENT_QUERY = 2,
	EVENT_STOP = 3,
	EVENT_ROTATE = 4,
	EVENT_INTVAR = 5,
	EVENT_APPEND_BLOCK = 9,
	EVENT_DELETE_FILE = 11,
	EVENT_RAND = 13,
	EVENT_USER_VARIABLE = 14,
	EVENT_FORMAT = 15,
	EVENT_XID = 16,
	EVENT_BEGIN_LOAD = 17,
	EVENT_EXECUTE_LOAD = 18,
	EVENT_TABLE_MAP = 19,
	EVENT_ROWS_V1 = 23,
	EVENT_INCIDENT = 26,
	EVENT_HEARTBEAT = 27,
	EVENT_IGNORABLE = 28,
	EVENT_ROWS_QUERY = 29,
	EVENT_ROWS_V2 = 30,
	EVENT_GTID = 33,
	EVENT_ANONYMOUS_GTID = 34,
	EVENT_PREVIOUS_GTIDS = 35,
	EVENT_TRANSACTION_CONTEXT = 36,
	EVENT_VIEW_CHANGE = 37,
	EVENT_XA_PREPARE = 38,
	EVENT_PARTIAL_UPDATE = 39,
	EVENT_PAYLOAD = 40,
	EVENT_HEARTBEAT_V2 = 41,
	EVENT_TAGGED_GTID = 42,

	/* These are MariaDB's. */
	EVENT_ANNOTATE_ROWS = 160,
	EVENT_CHECKPOINT = 161,
	EVENT_MARIADB_GTID = 162,
	EVENT_GTID_LIST = 163,
	EVENT_START_ENCRYPTION = 164,
	EVENT_COMPRESSED_QUERY = 165,
	EVENT_COMPRESSED_ROWS_V1 = 166,
	EVENT_COMPRESSED_ROWS_V2 = 169
} EventType;

/* These are the flags of an event's header. */
#define EVENT_USES_SESSION 0x04  /* as a statement on a temporary table does */
#define EVENT_IS_ARTIFICIAL 0x20 /* the server has sent it, but it is in no file */
#define EVENT_MAY_BE_IGNORED 0x80

typedef struct Event
{
	uint32 time;
	int type;
	uint32 length;
	uint32 end_offset; /* its low 32 bits, or 0 if the event does not say */
	int flags;
	Bytes body; /* without the checksum */
} Event;

/* What a file's first event says of the others. */
typedef struct LogFormat
{
	bool has_checksums;
	bool is_mariadb;
	int version; /* of the server that wrote the file; 80402 is 8.4.2 */
} LogFormat;

extern const char *read_event(Bytes bytes, LogFormat *format, Event *event);

#endif
