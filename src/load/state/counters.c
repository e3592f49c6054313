/*
 * A step that is repeated must generate the same ids, but a rollback does not restore a sequence.
 * Any ALTER gives a sequence a new file, and that a rollback does discard.
 */
#include "load/state/counters.h"

#define RENEWAL_SQL "pg_catalog.format('ALTER SEQUENCE %s CACHE %s', seqrelid::regclass, seqcache)"

/* Makes a rollback restore the tables' sequences. "tables" is an array of OIDs. */
void
protect_counters(Server *server, const char *tables)
{
	run_results(server,
				"SELECT " RENEWAL_SQL " "
				"FROM pg_catalog.pg_depend JOIN pg_catalog.pg_sequence ON seqrelid = objid "
				"WHERE refclassid = 'pg_catalog.pg_class'::regclass AND classid = refclassid "
				"AND refobjid = ANY ($1::oid[])",
				PARAMETERS(tables));
}

/*
 * Runs a rollback of the script's own. As in MySQL, the ids that were drawn stay used, though the
 * rollback may discard a protected sequence's file. Those sequences are known by ALTER's lock.
 */
void
roll_back_keeping_counters(Server *server, const char *rollback)
{
	PGresult *counters =
		must_query(server,
				   "SELECT " RENEWAL_SQL ", seqrelid, pg_catalog.pg_sequence_last_value(seqrelid) "
				   "FROM pg_catalog.pg_sequence "
				   "WHERE seqrelid IN (SELECT relation FROM pg_catalog.pg_locks "
				   "WHERE pid = pg_catalog.pg_backend_pid() AND mode = 'ShareRowExclusiveLock')",
				   NO_PARAMETERS);

	must_run(server, "%s", rollback);
	for (int i = 0; i < PQntuples(counters); i++)
	{
		/* The rollback may have taken a temporary table along, and its sequence. */
		char *remains =
			must_get(server, "SELECT 1 FROM pg_catalog.pg_sequence WHERE seqrelid = $1::oid",
					 PARAMETERS(PQgetvalue(counters, i, 1)));

		if (remains == NULL)
			continue;
		pg_free(remains);
		must_run(server, "%s", PQgetvalue(counters, i, 0));
		if (!PQgetisnull(counters, i, 2))
			PQclear(must_query(server, "SELECT pg_catalog.setval($1::oid, $2)",
							   PARAMETERS(PQgetvalue(counters, i, 1), PQgetvalue(counters, i, 2))));
	}
	PQclear(counters);
}
