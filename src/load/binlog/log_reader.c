#include "load/binlog/log_reader.h"
LogReader *
open_log(const SourceUrl *url, Report *report, const Catalog *catalog, LogPosition from)
{
	pg_fatal("NOT BUILT");
}
void
read_log_entry(LogReader *reader, LogEntry *entry)
{
}
void
close_log(LogReader *reader)
{
}
