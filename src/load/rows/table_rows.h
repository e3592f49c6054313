/*
 * The way in for rows that are not MySQL text, such as the lines of LOAD DATA's file:
 *
 *   target = describe_target(load, heading, place);
 *   begin_table_rows(&rows, load, target);
 *   for each row: start_row(&rows.row, ...), add_literal() for each value, end_row(&rows.row);
 *   end_table_rows(&rows);
 *   free_target(target);
 */
#ifndef FKMYSQL_LOAD_ROWS_TABLE_ROWS_H
#define FKMYSQL_LOAD_ROWS_TABLE_ROWS_H

#include "load/rows/row.h"

typedef struct TableRows
{
	Batch batch;
	Row row;
} TableRows;

extern void begin_table_rows(TableRows *rows, Load *load, const Target *target);
extern void end_table_rows(TableRows *rows);

#endif
