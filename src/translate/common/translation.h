/* Defines a Translation: the PostgreSQL statements that one MySQL statement becomes. */
#ifndef FKMYSQL_TRANSLATE_COMMON_TRANSLATION_H
#define FKMYSQL_TRANSLATE_COMMON_TRANSLATION_H

#include "compat.h"

#include "tcop/cmdtag.h"

#include "catalog/names.h"
#include "resolve/resolve.h"
#include "session/variable.h"

/* What the client gets when a translation has run. */
typedef enum TranslationOutcome
{
	OUTCOME_TAG,       /* the client gets only the translation's tag */
	OUTCOME_LAST_STEP, /* the client gets the last step's rows and tag */
	OUTCOME_CALL,      /* the step gives run_call its arguments; the client gets result sets */
	OUTCOME_ROW_LOOP   /* the client gets the tag, with a row loop's count */
} TranslationOutcome;

typedef struct Translation
{
	const Statement *statement;
	bool will_run; /* earlier statements have run, so the catalogs and variables are current */
	List *steps;   /* of SQL strings */
	CommandTag tag;
	TranslationOutcome outcome;
	bool is_ddl;
	bool copies_table;   /* InnoDB would copy the table for this ALTER */
	bool locked_late;    /* it has locked a table that it had already read about */
	bool ends_with_rows; /* its last step fills a new table, whose keys must be in force by then */
	Scope *outer;        /* the scope of the program that the statement is in, or NULL */
	List *restated;      /* of Restatement: columns that change to suit those that keys join */
	List *remade_keys; /* of ForeignKey: native keys that are dropped while their columns change */
} Translation;

/* parse.c */
extern Statement *next_statement(Lexer *lexer);
extern void raise_syntax_error(const Lexer *lexer, const SyntaxError *error)
	__attribute__((noreturn));
extern int line_of(const char *text, const char *at);

#endif
