/* Tables as MySQL shows them. */
#ifndef FKMYSQL_SHOW_SHOW_H
#define FKMYSQL_SHOW_SHOW_H

#include "compat.h"

#include "nodes/pathnodes.h"

#include "catalog/column.h"
#include "catalog/key.h"

/* With "for_copy", the text lacks what CREATE TABLE ... LIKE does not carry over. */
extern char *create_table_text(Oid table, bool for_copy);
extern char *create_view_text(Oid view);
extern char *column_text(const Column *column, const char *table_collation);
extern char *shown_type(const Column *column);
extern const char *shown_default(const Column *column);
extern char *current_timestamp_text(const Column *column);
extern void put_row(FunctionCallInfo fcinfo, const char **values);
extern Datum describe(FunctionCallInfo fcinfo,
					  void (*put_rows)(FunctionCallInfo fcinfo, Oid table));
extern const char *shown_collation(const char *collation);
extern void require_visible_table(Oid table);
extern void add_search_by_name(PlannerInfo *root, RelOptInfo *tables);
extern char *row_json(TupleTableSlot *row);

#endif
