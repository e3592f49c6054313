/*
 * What MySQL's DDL declared and PostgreSQL's catalogs cannot hold.
 *
 * Facts are JSON in security labels. A label follows its table or column through renames, drops and
 * every kind of pg_dump, and leaves comments to the user. Strings are NULL when absent.
 */
#ifndef FKMYSQL_CATALOG_FACTS_H
#define FKMYSQL_CATALOG_FACTS_H

#include "compat.h"

typedef struct ColumnFacts
{
	const char *name;    /* the MySQL name, if too long for PostgreSQL */
	const char *written; /* the name as written, if PostgreSQL's differs */
	const char *type;
	const char *cast;
	const char *collation;    /* if the cast's type has none */
	const char *type_check;   /* the CHECK constraint that keeps values within the type */
	const char *default_text; /* a default that is not a constant; "" for an implicit one */
	const char *generated;
	bool auto_increment;
	bool on_update;
	bool zero_default; /* its default was a zero date, which PostgreSQL cannot hold */
	bool is_virtual;
	bool invisible;
} ColumnFacts;

/* The facts of an index or a CHECK constraint. */
typedef struct PartFacts
{
	const char *object; /* its name in PostgreSQL */
	const char *name;
	const char *kind;     /* "primary", "fulltext", "spatial" or "check" */
	const char *prefixes; /* prefix lengths, with commas between */
	const char *text;     /* a check's condition, or the parts of an index on expressions */
	const char *replaces; /* in a description only: the object whose place it takes */
	bool automatic;
} PartFacts;

/* The facts of a MySQL view, from which its query is made again. view.h says when. */
typedef struct ViewFacts
{
	const char *text; /* what follows AS; NULL if this is no MySQL view */
	const char
		*sources; /* the tables and columns that the text's names meant, as view.c writes them */
	const char *path; /* quoted names of the schemas of its functions; `` is the view's own */
	const char *dialect;
	const char *sql_mode;
	const char *keep_names;
	const char *lower_case_table_names;
	const char *error; /* why it cannot be read; NULL if it can, and "" until that has been tried */
	const char *trusts; /* while it is invalid: quoted names of the roles whose code it had run */
	const char *check_option; /* while it is invalid, since PostgreSQL allows a stub none */
	bool checks_join; /* it has a CHECK OPTION that PostgreSQL would not take, since it joins tables
					   */
	bool is_temptable; /* it has ALGORITHM=TEMPTABLE */
	bool is_postgres;  /* the text is PostgreSQL's, and is kept only while a load is in its way */
} ViewFacts;

typedef struct TableFacts
{
	bool declared; /* the table has a label */
	const char *name;
	const char *written;
	const char *engine;
	const char *collation;
	const char *partitioning;
	const char *column_order; /* quoted names, if FIRST or AFTER moved a column */
	const char *awaited;      /* quoted names of missing parents and their columns, as written */
	List *parts;              /* of PartFacts, in MySQL's order */
	ViewFacts view;
} TableFacts;

/* The facts of a program, which are kept on the PostgreSQL function that it has become. */
typedef struct ProgramFacts
{
	const char *kind; /* "TRIGGER", "FUNCTION" or "PROCEDURE" */
	const char *name;
	const char *parameters; /* as written */
	const char *signature;  /* the parameters, as declaration_text() writes them */
	const char *returns;    /* the result, also written as a declaration */
	const char *result_type;
	const char *body;
	const char *comment;
	const char *data_access;
	const char *zero_dates; /* what --zero-dates was when a load made the program */
	const char *created;
	const char *digest; /* of the translation, to tell whether someone has replaced it */
	bool deterministic;
	bool writes; /* the program writes, or may write */
	bool loaded; /* the program came from a dump */
} ProgramFacts;

extern void label_quietly(Oid table);
extern void register_facts_provider(void);
extern ProgramFacts program_facts(Oid function);
extern char *program_facts_json(const ProgramFacts *facts);
extern ColumnFacts column_facts(Oid table, AttrNumber column);
extern TableFacts table_facts(Oid table);
extern void set_column_facts(Oid table, AttrNumber column, const ColumnFacts *facts);
extern void set_table_facts(Oid table, const TableFacts *facts);
extern char *column_facts_json(const ColumnFacts *facts);
extern char *table_facts_json(const TableFacts *facts);
extern TableFacts table_facts_from_json(const char *json);
extern PartFacts *find_part(const TableFacts *facts, const char *object);
extern bool part_is_check(const PartFacts *part);

#endif
