/* Checks the native keys, puts the triggers back and moves the sequences, after --data-only. */
#include "load/finish/data_only.h"

#include "load/rows/sequences.h"
#include "load/server/version.h"

/* Stops the load, even under --force, if a paused key has orphans. */
static void
resume_triggers(Load *load)
{
	PGresult *keys = must_query(load->server,
								"SELECT key, child, parent, orphans, samples "
								"FROM " LOAD_RESUME_TRIGGERS "() "
								"ORDER BY child::text, key",
								NO_PARAMETERS);
	StringInfo list = makeStringInfo();

	for (int i = 0; i < PQntuples(keys); i++)
		appendStringInfo(list, "\n  key %s of table %s: %s without a parent in %s, such as %s",
						 PQgetvalue(keys, i, 0), PQgetvalue(keys, i, 1), PQgetvalue(keys, i, 3),
						 PQgetvalue(keys, i, 2), PQgetvalue(keys, i, 4));
	if (list->len > 0)
		stop(load->report, (InputPlace){0}, "the load would leave orphans%s", list->data);
	PQclear(keys);
}

/* Adds its lines to the summary, and returns an array of the OIDs of the tables that were filled.
 */
char *
finish_filling(Load *load, StringInfo remarks)
{
	const Filling *filling = load->filling;
	StringInfo oids = makeStringInfo();
	int64 deleted = 0;
	int moved = 0;

	/* The script's own rollback may have brought back the rows that --truncate had deleted. */
	foreach_item (FilledTable *, table, filling->tables)
		empty_once(load, *table);

	/* A dry run has sent no rows, so it cannot tell which would be orphans. */
	if (has_version(load->server, EXTENSION_VERSION(1, 2)) && !load->options->dry_run)
		resume_triggers(load);
	require_nothing_created(load->rights);
	foreach_item (FilledTable *, item, filling->tables)
	{
		const FilledTable *table = *item;

		deleted += table->deleted_rows;
		appendStringInfo(oids, "%s%s", oids->len > 0 ? "," : "", table->oid);
		moved += table->is_filled ? move_sequences(load, table) : 0;
		if (table->paused_triggers != NULL)
			appendStringInfo(remarks, "triggers that did not fire on table %s: %s\n", table->sql,
							 table->paused_triggers);
	}
	if (load->options->truncate)
		appendStringInfo(remarks, "rows deleted by --truncate: " INT64_FORMAT "\n", deleted);
	if (moved > 0)
		appendStringInfo(remarks, "sequences moved: %d\n", moved);
	return psprintf("{%s}", oids->data);
}
