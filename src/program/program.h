/* Declares the interface to triggers, functions and procedures, which become PL/pgSQL. */
#ifndef FKMYSQL_PROGRAM_PROGRAM_H
#define FKMYSQL_PROGRAM_PROGRAM_H

#include "translate/translate.h"

#include "catalog/objectaccess.h"
#include "pgtime.h"
#include "tcop/dest.h"
#include "utils/resowner.h"
#include "utils/tuplestore.h"

extern void install_programs(void);

/* results.c */
typedef struct ResultSet
{
	TupleDesc shape;
	Tuplestorestate *rows;
	pg_tz *zone; /* its statement's time zone, in which its TIMESTAMP values are written out */
} ResultSet;

/* The result sets of one CALL. They outlast any subtransaction that the procedure undoes. */
typedef struct ResultSets
{
	MemoryContext memory;
	ResourceOwner owner;
	List *sets;
} ResultSets;

extern ResultSets *new_result_sets(void);
extern DestReceiver *result_receiver(ResultSets *results);
extern int enter_zone_of(const ResultSet *set);
extern uint64 send_result_set(ResultSet *set, DestReceiver *receiver);

/* call.c */
extern ErrorData *run_call(const Translation *translation, ResultSets *results,
						   bool may_fail_softly);

/* refresh.c */
extern void note_changed_object(ObjectAccessType access, Oid class, Oid object);
extern void refresh_programs(const Statement *statement);

/* retranslate.c */
extern void refuse_call_while_refreshing(Oid function);

#endif
