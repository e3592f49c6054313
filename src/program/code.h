/* Declares the tree in which a program's PL/pgSQL is built. */
#ifndef FKMYSQL_PROGRAM_CODE_H
#define FKMYSQL_PROGRAM_CODE_H

#include "compat.h"

typedef enum CodeKind
{
	CODE_TEXT,
	CODE_SEQUENCE,
	CODE_IF,
	CODE_BLOCK,
	CODE_LOOP, /* the text is WHILE's condition, or NULL */
	CODE_FOR,
	CODE_TRY,  /* "otherwise" runs after any error */
	CODE_POINT /* its body leaves the program's subtransaction, which resumes after it */
} CodeKind;

/* A node of PL/pgSQL. One node may stand in several places, as a CONTINUE handler's body does. */
typedef struct Code
{
	CodeKind kind;
	const char *text;
	const char *label;
	List *body;
	List *otherwise;
	int points;
	uint64 size;
	const void *open_to; /* the block whose next statement may join this write-free TRY */
} Code;

extern Code *code(const char *format, ...) pg_attribute_printf(1, 2);
extern Code *compound_code(CodeKind kind, const char *label, const char *text, List *body,
						   List *otherwise);
extern int points_in(List *codes);
extern void append_code(StringInfo out, List *codes, int depth);

#define if_code(condition, body, otherwise) compound_code(CODE_IF, NULL, condition, body, otherwise)
#define block_code(label, body) compound_code(CODE_BLOCK, label, NULL, body, NIL)

#endif
