/*
 * Reads the source's binary log as a series of entries: the changes to a catalog's tables, and the
 * ends of their transactions. The other files of this folder are its parts.
 */
#ifndef FKMYSQL_LOAD_BINLOG_LOG_READER_H
#define FKMYSQL_LOAD_BINLOG_LOG_READER_H

#include "load/mysql/snapshot.h"
#include "syntax/value.h"

typedef enum EntryKind
{
	/* These change a table. They take effect only if their transaction commits. */
	ENTRY_INSERT,
	ENTRY_UPDATE,
	ENTRY_DELETE,
	ENTRY_TRUNCATE,

	/* These have the savepoint's name. */
	ENTRY_SAVEPOINT,
	ENTRY_ROLLBACK_TO,

	/*
	 * Each of these ends a transaction, and "end" is a place from which the log can be read again.
	 * A TRUNCATE, a statement that is passed over, and a change of file are followed by a commit.
	 * The XA entries have the transaction's id as their name.
	 */
	ENTRY_COMMIT,
	ENTRY_ROLLBACK,
	ENTRY_XA_PREPARE,
	ENTRY_XA_COMMIT,
	ENTRY_XA_ROLLBACK,

	/* The server has nothing more to send. This comes about ten times a second while that lasts. */
	ENTRY_IDLE,

	/* This comes in place of an event that means nothing here, so that no call takes long. */
	ENTRY_NOTHING,

	/* A row has come for a table of the database that the catalog lacks. "name" is the table's. */
	ENTRY_OTHER_TABLE,

	/* After these, the reader can only be closed. "name" gives the reason, and a stop's cure. */
	ENTRY_LOST, /* another reader may succeed, from the end of the latest transaction */
	ENTRY_STOP  /* the log cannot be followed exactly past this point */
} EntryKind;

/* All that an entry points to lasts until the next is read. */
typedef struct LogEntry
{
	EntryKind kind;
	LogPosition *start; /* of the event that the entry comes from */
	LogPosition *end;
	time_t time; /* when the source logged it, by the source's clock; 0 if the event does not say */
	const char *name;
	const SourceTable *table;

	/*
	 * A row's values before and after the change, one for each column of the table. Each is a
	 * LITERAL_NULL, or a LITERAL_STRING with the bytes that SELECT would give in UTC under
	 * character_set_results = binary, except that a FLOAT or DOUBLE has all its digits and no
	 * number has ZEROFILL's zeros. A generated column is NULL, and an ENUM or SET is in UTF-8. The
	 * caller may change the values.
	 */
	Literal *before;
	Literal *after;

	/* The source has run the keys' actions for this row, and has not logged what they changed. */
	bool cascades;

	/* The source logs what its keys' actions change, as MySQL 9.6 does. */
	bool logs_cascades;
} LogEntry;

typedef struct LogReader LogReader;

/* The reader makes its own connection. If that fails, its first entry says so. */
extern LogReader *open_log(const SourceUrl *url, Report *report, const Catalog *catalog,
						   LogPosition from);
extern void read_log_entry(LogReader *reader, LogEntry *entry);
extern void close_log(LogReader *reader);

#endif
