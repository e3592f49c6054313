/* Stored programs: PL/pgSQL functions whose label keeps the MySQL text that they were made from. */
#ifndef FKMYSQL_CATALOG_PROGRAM_H
#define FKMYSQL_CATALOG_PROGRAM_H

#include "catalog/column.h"
#include "catalog/loading.h"

/*
 * What a backend remembers of a function. The contents last until known_program() is next called
 * for the same function.
 */
typedef struct KnownProgram
{
	Oid function;
	uint32 hash;
	bool is_current;
	Keyword kind; /* TRIGGER, FUNCTION or PROCEDURE; none for any other function */
	bool is_loaded;
	ZeroDateMapping zero_dates;
	char *name;
	char *text; /* its body, in lower case */
} KnownProgram;

/* The PostgreSQL trigger that calls a MySQL trigger's function. */
typedef struct TriggerPlace
{
	Oid trigger; /* invalid if no trigger calls the function */
	Oid table;
	const char *name;
	Keyword timing;
	Keyword event;
} TriggerPlace;

/* What a table has in common with a trigger's function, from the least to the most. */
typedef enum TriggerClaim
{
	CLAIM_NONE,
	CLAIM_BY_SCHEMA,
	CLAIM_BY_OWNER,
	CLAIM_BY_BOTH
} TriggerClaim;

extern const KnownProgram *known_program(Oid function);
extern bool program_is_running(void);
extern ZeroDateMapping program_zero_dates(void);
extern List *all_programs(void);
extern bool programs_may_change(const char *variable);
extern Oid find_program(Keyword kind, TableName name);
extern char *routine_name(const char *mysql_name);
extern char *second_routine_name(Keyword kind, const char *mysql_name);
extern char *called_name(Oid function);
extern char *routine_sql(TableName name);
extern List *postgres_routines(TableName name);
extern bool has_postgres_routine(TableName name);
extern char *function_source(Oid function);
extern TriggerClaim claim_on_trigger(Oid table, Oid function);
extern TriggerPlace place_of_trigger(Oid function);
extern bool has_program_trigger(Oid table, int16 timing, int16 events);

extern char *declaration_text(const Declaration *declaration);
extern DeclarationList read_declarations(const char *text);
extern DeclarationList read_parameters(const char *text);
extern Column *variable_column(const Declaration *declaration, Oid schema, bool is_parameter);

#endif
