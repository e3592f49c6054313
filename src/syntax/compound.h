/* Follows a statement token by token, to tell a semicolon that ends it from one inside its body. */
#ifndef FKMYSQL_SYNTAX_COMPOUND_H
#define FKMYSQL_SYNTAX_COMPOUND_H

#include "syntax/lexer.h"

typedef enum CompoundPlace
{
	AT_START,        /* of the whole statement */
	AFTER_BEGIN,     /* which starts a transaction, unless NOT ATOMIC follows */
	BEFORE_OBJECT,   /* between CREATE and what is created */
	IN_TRIGGER_HEAD, /* up to FOR EACH ROW */
	IN_EVENT_HEAD,   /* up to DO */
	BEFORE_BODY,     /* of a routine or a handler */
	AT_INNER_START,
	IN_INNER_STATEMENT,
	IN_CONDITION,
	IN_ORACLE_BODY, /* whose end is not looked for */
	IN_PLAIN_STATEMENT
} CompoundPlace;

/* How far a statement has been followed. A zeroed struct stands for the start of a statement. */
typedef struct Compound
{
	CompoundPlace place;
	int blocks;
	int parentheses;
	int case_expressions;
	int tokens_in_place;
	Token previous;
} Compound;

extern void compound_step(Compound *compound, const Token *token);
extern bool compound_is_open(const Compound *compound);
extern bool starts_compound_statement(const Token *first);

#endif
