/* A running MySQL or MariaDB server as a load's input. */
#ifndef FKMYSQL_LOAD_SOURCE_MYSQL_H
#define FKMYSQL_LOAD_SOURCE_MYSQL_H

#include "load/mysql/snapshot.h"
#include "load/source/source.h"

/* A database that is followed arrives in two loads. */
typedef enum LivePart
{
	LIVE_ALL,
	LIVE_BEFORE_FOLLOWING, /* all but the triggers, since the log holds what they do */
	LIVE_AT_CUT_OVER       /* the counters, views and programs as they are by then */
} LivePart;

typedef struct LiveSource
{
	SourceServer *server;
	Catalog *catalog;
	LivePart part;
	Snapshot *snapshot;   /* NULL unless rows are being read */
	LogPosition position; /* of the load's snapshot, for LIVE_BEFORE_FOLLOWING */
} LiveSource;

extern void open_live_source(Load *load);
extern void read_live_catalog(Load *load);
extern void adopt_source_dialect(Load *load);
extern void end_live_snapshot(Load *load);

#endif
