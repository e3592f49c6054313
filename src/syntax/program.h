/*
 * The parse tree of a trigger, function or procedure.
 *
 * The statements and expressions in a body have been checked, but are kept as spans: what a name in
 * one means can change each time that it runs.
 */
#ifndef FKMYSQL_SYNTAX_PROGRAM_H
#define FKMYSQL_SYNTAX_PROGRAM_H

#include "syntax/statement.h"

#define SQLSTATE_LENGTH 5

/* The declaration of a parameter or a local variable. */
typedef struct Declaration
{
	const char *name;
	Keyword direction; /* IN, OUT or INOUT; NEW or OLD for a field of a trigger's row */
	ColumnType type;
	CharsetClause charset;
} Declaration;

typedef VECTOR(Declaration) DeclarationList;

/* A condition that a handler, a declaration or SIGNAL names. Only one of the fields is set. */
typedef struct ConditionValue
{
	Keyword group; /* SQLEXCEPTION, SQLWARNING, or FOUND for NOT FOUND */
	int number;
	const char *sqlstate;
	const char *name;
} ConditionValue;

typedef struct VariableName
{
	Keyword kind; /* '@' for a user variable, NEW or OLD, or none */
	const char *name;
} VariableName;

typedef VECTOR(VariableName) VariableNameList;

/* An item of SIGNAL or of GET DIAGNOSTICS. */
typedef struct ConditionItem
{
	Keyword item;
	Span value;
	VariableName target;
} ConditionItem;

typedef enum ProgramStepKind
{
	STEP_SQL,
	STEP_SETTING, /* an item of SET whose target cannot be a variable of the program */
	STEP_ASSIGN,
	STEP_BLOCK,
	STEP_VARIABLES,
	STEP_CONDITION,
	STEP_CURSOR,
	STEP_HANDLER,
	STEP_IF,
	STEP_CASE,
	STEP_LOOP,
	STEP_WHILE,
	STEP_REPEAT,
	STEP_LEAVE,
	STEP_ITERATE,
	STEP_RETURN,
	STEP_OPEN,
	STEP_FETCH,
	STEP_CLOSE,
	STEP_SIGNAL,
	STEP_RESIGNAL,
	STEP_DIAGNOSTICS
} ProgramStepKind;

typedef VECTOR(struct ProgramStep *) ProgramStepList;

/* One branch of an IF or CASE statement. */
typedef struct Choice
{
	Span condition; /* empty for ELSE */
	ProgramStepList body;
} Choice;

/* One statement of a body. The kind says which fields count. */
typedef struct ProgramStep
{
	ProgramStepKind kind;
	Span span;
	const char *name; /* of a label, cursor or condition */
	Span value;       /* an expression, or a cursor's query */
	const Statement *statement;
	ProgramStepList body;
	VECTOR(Choice) choices;
	DeclarationList variables;
	VECTOR(ConditionValue) conditions;
	bool exits; /* the handler does not continue */
	VariableNameList targets;
	VECTOR(ConditionItem) items;
} ProgramStep;

typedef struct Program
{
	Keyword kind; /* TRIGGER, FUNCTION or PROCEDURE */
	TableName name;
	DeclarationList parameters;
	Span parameter_text;
	Declaration result;
	const char *comment;
	const char *data_access; /* "READS SQL DATA" and the like */
	bool is_deterministic;
	Keyword timing; /* BEFORE or AFTER */
	Keyword event;
	Keyword order; /* FOLLOWS, PRECEDES or none */
	const char *neighbour;
	ProgramStepList steps; /* empty for the loader, which leaves the body to the server */
} Program;

#endif
