/*
 * The way in for rows that are not MySQL text, such as the lines of LOAD DATA's file:
 *
 *   before_write(load, place);
 *   target = describe_target(load, heading, place);     NULL if --force goes on without the table
 *   begin_table_rows(&rows, load, target, charset, place);
 *   add_table_row(&rows, values, count, place);         for each row; set_literal() makes a value
 *   end_table_rows(&rows);
 *   free_target(target);
 *
 * The heading names the table without a schema, after a USE. The table is then found under --schema
 * and --jobs too.
 */
#ifndef FKMYSQL_LOAD_ROWS_TABLE_ROWS_H
#define FKMYSQL_LOAD_ROWS_TABLE_ROWS_H

#include "load/rows/row.h"
#include "load/state/transaction.h"

typedef struct TableRows
{
	Target *target;
	Batch batch;
	Row row;
	Session script; /* as it was before the rows' character set was put into it */
} TableRows;

extern void begin_table_rows(TableRows *rows, Load *load, Target *target, const Charset *charset,
							 InputPlace place);
extern void add_table_row(TableRows *rows, Literal *values, int count, InputPlace place);
extern void reject_table_row(TableRows *rows, const Literal *values, int count);
extern void end_table_rows(TableRows *rows);
extern void append_field(const Session *session, StringInfo out, const Literal *field,
						 bool as_bytes);

#endif
