/* Builds rows value by value. */
#ifndef FKMYSQL_LOAD_ROWS_ROW_H
#define FKMYSQL_LOAD_ROWS_ROW_H

#include "load/input/fast_row.h"
#include "load/rows/batch.h"
#include "load/rows/value.h"

typedef struct Row
{
	Batch *batch;
	Target *target;
	InputPlace place;
	int values;
	bool failed;
	bool is_empty;
	StringInfoData text;
	StringInfoData stored;
	StringInfoData written; /* the caller fills it, under --force */
	Literal implied;
} Row;

extern void init_row(Row *row, Batch *batch);
extern void start_row(Row *row, Target *target, InputPlace place);
extern TargetColumn *next_column(const Row *row);
extern void add_literal(Row *row, Literal *literal);
extern void add_bare_literal(Row *row, Literal *field);
extern void add_fast_value(Row *row, const FastValue *value, Literal *scratch);
extern void add_default(Row *row);
extern void add_expression(Row *row, const char *text);
extern void end_row(Row *row);
extern void free_row(Row *row);

#endif
