/* Reads table maps, and the row events that refer to them. */
#ifndef FKMYSQL_LOAD_BINLOG_ROW_EVENT_H
#define FKMYSQL_LOAD_BINLOG_ROW_EVENT_H

#include "load/binlog/binary_json.h"
#include "load/binlog/event.h"
#include "load/binlog/log_reader.h"

typedef struct RowReader RowReader;

extern RowReader *start_row_reader(const Catalog *catalog, WholeDouble whole_double);
extern void end_row_reader(RowReader *reader);
extern bool is_row_event(const Event *event);
extern bool has_more_rows(const RowReader *reader);

/* Each of these fills in the entry's kind and what goes with it. The kind may be ENTRY_STOP. */
extern void read_table_map(RowReader *reader, const Event *event, LogEntry *entry);
extern void read_first_row(RowReader *reader, const Event *event, LogEntry *entry);
extern void read_next_row(RowReader *reader, LogEntry *entry);

#endif
