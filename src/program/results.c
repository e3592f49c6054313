/* Holds a procedure's result sets until its CALL has ended. */
#include "program/internal.h"

#include "executor/spi.h"
#include "executor/tstoreReceiver.h"
#include "tcop/pquery.h"
#include "utils/portal.h"

PG_FUNCTION_INFO_V1(fkmysql_send);

typedef struct Collector
{
	DestReceiver base;
	ResultSets *results;
	ResultSet *set;
	DestReceiver *store;
} Collector;

ResultSets *
new_result_sets(void)
{
	ResultSets *results = palloc(sizeof(ResultSets));

	*results = (ResultSets){CurrentMemoryContext, CurrentResourceOwner, NIL};
	return results;
}

/*
 * Starts to collect a result set. Values are detoasted, since the procedure may go on to drop their
 * table.
 */
static void
start_set(DestReceiver *self, int operation, TupleDesc shape)
{
	Collector *collector = (Collector *) self;
	ResultSets *results = collector->results;

	if (results == NULL)
		raise_error(
			function_depth() > 1 ? ERROR_RESULT_SET_UNDER_FUNCTION : ERROR_RESULT_SET_HAS_NO_READER,
			&(ErrorSubject){
				.name = psprintf("PROCEDURE %s", get_func_name(innermost_function())),
				.hint = "Send CALL by itself in a simple query, or select from fkmysql.call()."},
			NULL);

	MemoryContext caller = MemoryContextSwitchTo(results->memory);
	ResourceOwner owner = CurrentResourceOwner;

	CurrentResourceOwner = results->owner;
	collector->set = palloc(sizeof(ResultSet));
	*collector->set = (ResultSet){CreateTupleDescCopy(shape),
								  tuplestore_begin_heap(false, false, work_mem), session_timezone};
	CurrentResourceOwner = owner;
	MemoryContextSwitchTo(caller);
	collector->store = CreateDestReceiver(DestTuplestore);
	SetTuplestoreDestReceiverParams(collector->store, collector->set->rows, caller, true, NULL,
									NULL);
	collector->store->rStartup(collector->store, operation, shape);
}

static bool
add_row(TupleTableSlot *row, DestReceiver *self)
{
	DestReceiver *store = ((Collector *) self)->store;

	return store->receiveSlot(row, store);
}

/* Adds the set to the results only now, so that a query that fails halfway gives no set. */
static void
end_set(DestReceiver *self)
{
	Collector *collector = (Collector *) self;
	MemoryContext caller = MemoryContextSwitchTo(collector->results->memory);

	collector->results->sets = lappend(collector->results->sets, collector->set);
	MemoryContextSwitchTo(caller);
	collector->store->rShutdown(collector->store);
}

static void
destroy_collector(DestReceiver *self)
{
}

DestReceiver *
result_receiver(ResultSets *results)
{
	Collector *collector = palloc(sizeof(Collector));

	*collector =
		(Collector){.base = {add_row, start_set, end_set, destroy_collector, DestTuplestore},
					.results = results};
	return &collector->base;
}

/* Puts the set's time zone in force. Returns the nest level, which the caller ends. */
int
enter_zone_of(const ResultSet *set)
{
	int nest_level = NewGUCNestLevel();

	if (set->zone != session_timezone)
		set_for_now("timezone", pg_get_timezone_name(set->zone));
	return nest_level;
}

/* Sends the set's rows to the receiver and frees them. Returns how many there were. */
uint64
send_result_set(ResultSet *set, DestReceiver *receiver)
{
	TupleTableSlot *row = MakeSingleTupleTableSlot(set->shape, &TTSOpsMinimalTuple);
	int nest_level = enter_zone_of(set);
	uint64 count = 0;

	receiver->rStartup(receiver, CMD_SELECT, set->shape);
	for (; tuplestore_gettupleslot(set->rows, true, false, row); count++)
	{
		CHECK_FOR_INTERRUPTS();
		receiver->receiveSlot(row, receiver);
	}
	receiver->rShutdown(receiver);
	AtEOXact_GUC(true, nest_level);
	ExecDropSingleTupleTableSlot(row);
	tuplestore_end(set->rows);
	return count;
}

/* Makes a result set of all the rows of a cursor, and closes it. Returns the number of rows. */
Datum
fkmysql_send(PG_FUNCTION_ARGS)
{
	const char *name = text_to_cstring(PG_GETARG_TEXT_PP(0));
	Portal cursor = name[0] != '\0' ? GetPortalByName(name) : NULL;

	if (cursor == NULL || cursor->strategy != PORTAL_ONE_SELECT)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_CURSOR),
				errmsg("cursor \"%s\" does not exist", name));

	uint64 count =
		PortalRunFetch(cursor, FETCH_FORWARD, FETCH_ALL, result_receiver(results_of_caller()));

	PortalDrop(cursor, false);
	PG_RETURN_INT64((int64) count);
}
