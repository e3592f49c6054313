/* The PostgreSQL statements that one MySQL statement becomes. */
#ifndef FKMYSQL_TRANSLATE_COMMON_TRANSLATION_H
#define FKMYSQL_TRANSLATE_COMMON_TRANSLATION_H

#include "compat.h"

#include "tcop/cmdtag.h"

#include "catalog/names.h"
#include "resolve/resolve.h"
#include "session/variable.h"

typedef enum TranslationOutcome
{
	OUTCOME_TAG,       /* the client gets only the translation's tag */
	OUTCOME_LAST_STEP, /* it gets the last step's rows and tag */
	OUTCOME_CALL,      /* its step gives run_call the arguments, and the client gets result sets */
	OUTCOME_ROW_LOOP   /* it gets the tag, with the count of a loop over rows */
} TranslationOutcome;

typedef struct Translation
{
	const Statement *statement;
	bool will_run; /* so earlier statements have run, and the catalogs and variables are current */
	List *steps;   /* of SQL strings */
	CommandTag tag;
	TranslationOutcome outcome;
	bool is_ddl;
	bool copies_table;    /* InnoDB would */
	bool ends_with_rows;  /* its last step fills a new table, whose keys must be in force by then */
	Scope *outer;         /* of the program that the statement is in */
	List *recast_columns; /* that a cast has followed a key to */
} Translation;

/* parse.c */
extern Statement *next_statement(Lexer *lexer);
extern void raise_syntax_error(const Lexer *lexer, const SyntaxError *error)
	__attribute__((noreturn));
extern int line_of(const char *text, const char *at);

#endif
