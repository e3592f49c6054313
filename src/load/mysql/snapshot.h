/* One state of the source's tables, which several connections can read. */
#ifndef FKMYSQL_LOAD_MYSQL_SNAPSHOT_H
#define FKMYSQL_LOAD_MYSQL_SNAPSHOT_H

#include <sys/types.h>

#include "load/mysql/catalog.h"

#define MAX_LOG_NAME 512

/* A place in the source's binary log. */
typedef struct LogPosition
{
	char file[MAX_LOG_NAME];
	int64 offset;

	/* When the file was begun, or 0 if that is not known. After a reset, its name is used again. */
	int64 file_time;
} LogPosition;

#define POSITION_FORMAT "%s:" INT64_FORMAT
#define POSITION_ARGUMENTS(position) (position).file, (position).offset

typedef enum PositionNeed
{
	WITHOUT_POSITION,
	WITH_POSITION,
	WITH_NO_WRITER /* the same, with no open transaction that has written; it needs LOCK TABLES */
} PositionNeed;

typedef struct Snapshot
{
	LogPosition position; /* the log has all later changes from here on; set WITH_POSITION */

	/* The first reader is that of the process that took the snapshot. The others are for workers.
	 */
	SourceServer **readers;
	int reader_count;
	atomic_int *taken_readers;
	SourceServer *own_reader;
	pid_t own_process;

	/* This connection keeps writers from the tables that are not transactional. It may be NULL. */
	SourceServer *lock;
} Snapshot;

extern bool may_lock_tables(SourceServer *source);
extern Snapshot *take_snapshot(SourceServer *source, const Catalog *catalog, int workers,
							   PositionNeed need);
extern SourceServer *snapshot_reader(Snapshot *snapshot);
extern SourceServer *table_reader(Snapshot *snapshot, const SourceTable *table);
extern void finish_reading(SourceServer *reader, const SourceTable *table);
extern void unlock_snapshot(Snapshot *snapshot);
extern void end_snapshot(Snapshot *snapshot);

extern SourceResult *try_log_status(SourceServer *source, SourceError *error);
extern LogPosition end_of_log(SourceServer *source);
extern int compare_positions(const LogPosition *one, const LogPosition *other);

#endif
