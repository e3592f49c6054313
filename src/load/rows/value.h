/* What each value becomes in its column. */
#ifndef FKMYSQL_LOAD_ROWS_VALUE_H
#define FKMYSQL_LOAD_ROWS_VALUE_H

#include "load/rows/target_table.h"
#include "syntax/value.h"

/* Where a value is going: its table and column, with its place in the input for messages. */
typedef struct Cell
{
	const Target *target;
	TargetColumn *column;
	InputPlace place;
} Cell;

extern bool prepare_value(Load *load, Cell cell, Literal *literal, StringInfo stored);
extern bool prepare_updated_value(Load *load, Cell cell, Literal *literal, StringInfo stored);
extern void imply_value(Load *load, Cell cell, Literal *literal);
extern bool has_dumped_default(const TargetColumn *column);
extern bool take_dumped_default(Load *load, Cell cell, Literal *literal);
extern void note_adjustment(Load *load, Cell cell, const char *what);

static inline bool
takes_bytes(const TargetColumn *column)
{
	return type_holds_bytes(&column->type) || column->type.family == FAMILY_BIT;
}

/* Returns whether a prepared value goes to the server as bytes, in a statement's text. */
static inline bool
sends_bytes(const TargetColumn *column)
{
	if (column->own.form == FORM_MYSQL)
		return takes_bytes(column);
	return column->own.form == FORM_BYTES ||
		   (column->own.form == FORM_BITS && column->type.family == FAMILY_BIT);
}

#endif
