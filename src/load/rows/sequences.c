/* Moves each sequence that feeds a column past that column's values, and never backwards. */
#include "load/rows/sequences.h"

#include "load/server/skipped.h"

enum
{
	FIELD_COLUMN,
	FIELD_SEQUENCE,
	FIELD_SEQUENCE_OID,
	FIELD_CACHE,
	FIELD_RISES,
	FIELD_LIMIT,
	FIELD_IS_PLAIN,
	FIELD_MAY_ALTER,
	FIELD_MAY_SET,
	FIELD_OWNER_MAY_DRAW,
	FIELD_LEADS_KEY
};

typedef enum Counting
{
	COUNTED_BY_LOADER,
	COUNTED_BY_SERVER /* a given id moves the sequence, so one that is behind will catch up */
} Counting;

/*
 * A default may name its sequence as text, which leaves nothing in pg_depend, so the defaults are
 * read. A column's sequence is plain if the column holds its numbers as they are.
 */
static PGresult *
sequences_of(Load *load, const FilledTable *table)
{
	return must_query(
		load->server,
		"SELECT attname, seqrelid::regclass, seqrelid, seqcache, seqincrement > 0, "
		"CASE WHEN seqincrement > 0 THEN seqmax ELSE seqmin END, "
		"typcategory = 'N' AND (called IS NULL OR made ~ '^\\(*(fkmysql[.])?nextval\\([^+*/|]*$'), "
		"pg_catalog.pg_has_role($2::regrole::oid, relowner, 'USAGE'), "
		"pg_catalog.has_sequence_privilege($2::regrole::oid, seqrelid, 'UPDATE') "
		"AND pg_catalog.has_sequence_privilege($2::regrole::oid, seqrelid, 'SELECT'), "
		"(SELECT pg_catalog.has_sequence_privilege(c.relowner, seqrelid, 'USAGE, UPDATE') "
		"FROM pg_catalog.pg_class c WHERE c.oid = attrelid), "
		"EXISTS (SELECT FROM pg_catalog.pg_index "
		"WHERE indrelid = attrelid AND indisprimary AND indkey[0] = attnum) "
		"FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_type t ON t.oid = atttypid "
		"LEFT JOIN pg_catalog.pg_attrdef ON adrelid = attrelid AND adnum = attnum, "
		"pg_catalog.pg_get_expr(COALESCE(adbin, typdefaultbin), attrelid) made, "
		"pg_catalog.replace(pg_catalog.substring(made, "
		"'nextval\\(+''((?:[^'']|'''')+)'''), '''''', '''') called, "
		"pg_catalog.pg_sequence JOIN pg_catalog.pg_class s ON s.oid = seqrelid "
		"WHERE attrelid = $1::oid AND attnum > 0 AND NOT attisdropped "
		"AND seqrelid = pg_catalog.to_regclass(COALESCE(called, "
		"pg_catalog.pg_get_serial_sequence($3, attname)))::oid "
		"ORDER BY attnum",
		PARAMETERS(table->oid, load->rights->owner, table->sql));
}

/* Returns whether AUTO_INCREMENT= is for this column. Without a definition, the table must tell. */
static bool
is_counter(const FilledTable *table, const PGresult *sequences, int row)
{
	if (!table->dumped->is_defined)
		return PQntuples(sequences) == 1 || is_true(sequences, row, FIELD_LEADS_KEY);

	const DumpedColumn *dumped =
		dumped_column(table->dumped, PQgetvalue(sequences, row, FIELD_COLUMN));

	return dumped != NULL && dumped->auto_increment;
}

/* Returns the last value that counts as used, or NULL. "unsent" is an id on its way, or 0. */
static char *
last_used(Load *load, const FilledTable *table, const PGresult *sequences, int row, int64 unsent)
{
	bool rises = is_true(sequences, row, FIELD_RISES);
	const char *next_id =
		rises && is_counter(table, sequences, row) ? table->dumped->next_id : NULL;
	char *name = quoted_name(load->server, PQgetvalue(sequences, row, FIELD_COLUMN));
	char *sql = psprintf(
		"SELECT GREATEST(pg_catalog.%s(pg_catalog.%s(%s)::pg_catalog.numeric), "
		"NULLIF(%s::pg_catalog.numeric OPERATOR(pg_catalog.-) 1::pg_catalog.numeric, 0.0), "
		"NULLIF(" INT64_FORMAT "::pg_catalog.numeric, 0.0)) FROM %s",
		rises ? "ceil" : "floor", rises ? "max" : "min", name,
		next_id != NULL ? quoted_string(load->server, next_id) : "NULL", rises ? unsent : 0,
		table->sql);
	char *used = get_as_load_role(load->server, sql);

	pg_free(sql);
	PQfreemem(name);
	return used;
}

static bool
is_behind(Load *load, const char *sequence, const char *used, bool rises)
{
	char *sql = psprintf("SELECT 1 FROM %s "
						 "WHERE last_value %s $1::numeric "
						 "OR (last_value = $1::numeric AND NOT is_called)",
						 sequence, rises ? "<" : ">");
	char *found = must_get(load->server, sql, PARAMETERS(used));
	bool result = found != NULL;

	pg_free(found);
	pg_free(sql);
	return result;
}

/* Returns the value, or with a warning the sequence's limit if the value is beyond that. */
static const char *
within_limit(Load *load, const PGresult *sequences, int row, const char *used)
{
	const char *sequence = PQgetvalue(sequences, row, FIELD_SEQUENCE);
	const char *limit = PQgetvalue(sequences, row, FIELD_LIMIT);

	errno = 0;

	int64 value = strtoi64(used, NULL, 10);
	int64 last = strtoi64(limit, NULL, 10);

	if (errno == 0 && (is_true(sequences, row, FIELD_RISES) ? value <= last : value >= last))
		return used;
	if (is_first_mention(load, "limit", sequence))
		warn(load->report, (InputPlace){0}, "sequence %s ends at %s, so it has no value after %s",
			 sequence, limit, used);
	return limit;
}

static bool
move_sequence(Load *load, const FilledTable *table, const PGresult *sequences, int row,
			  int64 unsent)
{
	const char *column = PQgetvalue(sequences, row, FIELD_COLUMN);
	const char *sequence = PQgetvalue(sequences, row, FIELD_SEQUENCE);
	bool rises = is_true(sequences, row, FIELD_RISES);
	bool may_alter_it = is_true(sequences, row, FIELD_MAY_ALTER);
	const char *obstacle = NULL;

	if (!is_true(sequences, row, FIELD_IS_PLAIN))
		obstacle = "the column does not hold its numbers as they are";
	else if (!is_true(sequences, row, FIELD_OWNER_MAY_DRAW))
		obstacle = "the table's owner may not use it";
	else if (!may_alter_it && !is_true(sequences, row, FIELD_MAY_SET))
		obstacle = "the load's role may not read and set it";
	if (obstacle != NULL)
	{
		if (is_first_mention(load, table->oid, sequence))
			warn(load->report, (InputPlace){0},
				 "table %s, column %s: sequence %s is not moved past the rows, since %s",
				 table->sql, column, sequence, obstacle);
		return false;
	}

	char *used = last_used(load, table, sequences, row, unsent);

	if (used == NULL || !is_behind(load, sequence, used, rises) || load->options->dry_run)
		return false;

	/* Any ALTER makes other sessions wait, and lets a rollback undo the setval(). */
	if (may_alter_it)
		must_run(load->server, "ALTER SEQUENCE %s CACHE %s", sequence,
				 PQgetvalue(sequences, row, FIELD_CACHE));
	if (is_behind(load, sequence, used, rises))
		PQclear(must_query(load->server, "SELECT pg_catalog.setval($1::oid, $2::bigint)",
						   PARAMETERS(PQgetvalue(sequences, row, FIELD_SEQUENCE_OID),
									  within_limit(load, sequences, row, used))));
	pg_free(used);
	return true;
}

/* Returns whether the sequence's next value follows the ids that the input has used. */
static bool
counts_as_input(Load *load, const FilledTable *table, const PGresult *sequences, int row,
				int64 unsent, Counting counting)
{
	if (!is_true(sequences, row, FIELD_MAY_ALTER) && !is_true(sequences, row, FIELD_MAY_SET))
		return false;

	char *older = psprintf("SELECT 1 FROM %s WHERE pg_catalog.age(xmin) OPERATOR(pg_catalog.>) 0 "
						   "LIMIT 1",
						   table->sql);
	char *next = psprintf("SELECT 1 FROM %s, pg_catalog.pg_sequence "
						  "WHERE seqrelid = $2::oid AND seqincrement = 1 "
						  "AND last_value::numeric + is_called::int %s "
						  "GREATEST($1::numeric, 0) + 1",
						  PQgetvalue(sequences, row, FIELD_SEQUENCE),
						  counting == COUNTED_BY_SERVER ? "<=" : "=");
	char *used = last_used(load, table, sequences, row, unsent);

	return get_as_load_role(load->server, older) == NULL &&
		   must_get(load->server, next,
					PARAMETERS(used, PQgetvalue(sequences, row, FIELD_SEQUENCE_OID))) != NULL;
}

/* TRUNCATE and AUTO_INCREMENT= can both set MySQL's counter back, which voids an earlier check. */
static bool
is_first_since_reset(Load *load, const FilledTable *table, const char *subject, const char *detail)
{
	char *key = psprintf("%s of %s after %d and %d", subject, table->oid, table->truncations,
						 table->dumped->counter_settings);
	bool is_first = is_first_mention(load, key, detail);

	pg_free(key);
	return is_first;
}

/* MySQL's counter stays past an id whose row a ROLLBACK or a REPLACE has taken away. */
static bool
has_missed_an_id(Load *load, const FilledTable *table, const PGresult *sequences, int row)
{
	char id[sizeof("-9223372036854775808")];

	snprintf(id, sizeof(id), INT64_FORMAT, table->highest_given_id);
	return table->highest_given_id > 0 &&
		   is_behind(load, PQgetvalue(sequences, row, FIELD_SEQUENCE), id,
					 is_true(sequences, row, FIELD_RISES));
}

/*
 * A table that the input has made or emptied counts from the input's own ids in MySQL, and the
 * input's other rows may rely on that. Once the two counters agree, they go on together.
 */
static void
require_same_id(Load *load, const FilledTable *table, const PGresult *sequences, int row,
				int64 unsent, Counting counting)
{
	const char *column = PQgetvalue(sequences, row, FIELD_COLUMN);
	const DumpedColumn *dumped = dumped_column(table->dumped, column);
	bool is_counted_anew = table->dumped->is_defined
							   ? dumped != NULL && dumped->auto_increment
							   : load->options->truncate || table->truncations > 0;

	/* A column that the definition does not count is only PostgreSQL's. */
	if ((table->dumped->is_defined && !is_counted_anew) || load->options->dry_run)
		return;
	if (is_counted_anew &&
		((is_first_since_reset(load, table, "ids", column) &&
		  !counts_as_input(load, table, sequences, row, unsent, counting)) ||
		 (counting == COUNTED_BY_LOADER && has_missed_an_id(load, table, sequences, row))))
		stop(load->report, load->report->place,
			 "table %s, column %s: a row without an id might get another from sequence %s than in "
			 "MySQL; empty the table and restart the sequence, or run the script in MySQL and load "
			 "a dump of the result",
			 table->sql, column, PQgetvalue(sequences, row, FIELD_SEQUENCE));

	/* These checks cannot see every id that MySQL's counter would have passed. */
	if (is_first_mention(load, "generated ids", table->oid))
		warn(load->report, load->report->place,
			 "table %s, column %s: rows without an id get PostgreSQL's next, which may not be "
			 "MySQL's; if other rows refer to such ids, run the script in MySQL and load a dump of "
			 "the result",
			 table->sql, column);
}

/* Lets the role that stands in for a superuser use the sequences that the table's owner may use. */
void
grant_sequences(Load *load, const FilledTable *table)
{
	if (!load->rights->stands_in || !load->rights->owner_is_superuser)
		return;

	PGresult *sequences = sequences_of(load, table);

	for (int row = 0; row < PQntuples(sequences); row++)
		if (is_true(sequences, row, FIELD_OWNER_MAY_DRAW))
			must_run(load->server, "GRANT USAGE ON SEQUENCE %s TO %s",
					 PQgetvalue(sequences, row, FIELD_SEQUENCE), load->rights->role);
	PQclear(sequences);
}

/* An application may call nextval() itself, on a sequence that nothing ties to the column. */
static void
warn_of_missing_sequence(Load *load, const FilledTable *table, const PGresult *sequences)
{
	foreach_item (DumpedColumn, column, table->dumped->columns)
	{
		bool is_missing = column->auto_increment && table->has_rows && !table->is_from_mysql;

		for (int row = 0; is_missing && row < PQntuples(sequences); row++)
			is_missing = !is_same_name(PQgetvalue(sequences, row, FIELD_COLUMN), column->name);
		if (is_missing && is_first_mention(load, "no sequence", table->oid))
			warn(load->report, (InputPlace){0},
				 "table %s, column %s: no sequence is known to feed it; if the application takes "
				 "its ids from one, move that past the rows with setval",
				 table->sql, column->name);
	}
}

/* Notes that the server computes a new row's value, so that the loader cannot see whether it is 0.
 */
void
note_computed_value(const Load *load, const Target *target, const TargetColumn *column)
{
	if (column->own.form != FORM_MYSQL && column->auto_increment && load->session->zero_generates)
		target->filled->has_computed_ids = true;
}

/* A role that may not set the sequence may be unable to read the table, and has another warning. */
static void
warn_of_computed_zero(Load *load, const FilledTable *table, const PGresult *sequences, int row)
{
	if (!table->has_computed_ids || !is_counter(table, sequences, row) ||
		!is_true(sequences, row, FIELD_IS_PLAIN) ||
		!is_true(sequences, row, FIELD_OWNER_MAY_DRAW) ||
		(!is_true(sequences, row, FIELD_MAY_ALTER) && !is_true(sequences, row, FIELD_MAY_SET)))
		return;

	const char *column = PQgetvalue(sequences, row, FIELD_COLUMN);
	char *name = quoted_name(load->server, column);
	char *sql = psprintf("SELECT 1 FROM %s WHERE %s::pg_catalog.numeric OPERATOR(pg_catalog.=) 0.0 "
						 "AND pg_catalog.age(xmin) OPERATOR(pg_catalog.<=) 0 LIMIT 1",
						 table->sql, name);
	char *found = get_as_load_role(load->server, sql);

	if (found != NULL && is_first_mention(load, "computed zero", table->oid))
		warn(load->report, (InputPlace){0},
			 "table %s, column %s: a row has the id 0; if an expression or a query gave that, "
			 "MySQL would generate an id instead, so leave the column out of the INSERT",
			 table->sql, column);
	pg_free(found);
	pg_free(sql);
	PQfreemem(name);
}

/* Returns how many sequences have moved. */
int
move_sequences(Load *load, const FilledTable *table)
{
	PGresult *sequences = sequences_of(load, table);
	int moved = 0;

	warn_of_missing_sequence(load, table, sequences);
	for (int row = 0; row < PQntuples(sequences); row++)
	{
		warn_of_computed_zero(load, table, sequences, row);
		moved += move_sequence(load, table, sequences, row, 0);
	}
	PQclear(sequences);
	return moved;
}

/* Prepares for rows that leave the column to its default, which draws from a sequence. */
void
prepare_omitted_id(Load *load, const FilledTable *table, const char *column)
{
	PGresult *sequences = sequences_of(load, table);

	load->filling->has_drawn_ids = true;
	grant_sequences(load, table);
	for (int row = 0; row < PQntuples(sequences); row++)
	{
		if (strcmp(PQgetvalue(sequences, row, FIELD_COLUMN), column) != 0)
			continue;
		move_sequence(load, table, sequences, row, 0);

		/* A dump tool gives every id, so a column that it omits is only PostgreSQL's. */
		if (!load->in_tool_dump || table->dumped->is_defined)
			require_same_id(load, table, sequences, row, 0, COUNTED_BY_LOADER);
	}
	PQclear(sequences);
}

/* Returns the row of the AUTO_INCREMENT column's sequence, or -1 if the role cannot read one. */
static int
row_of_counter(Load *load, const FilledTable *table, const PGresult *sequences)
{
	char *column =
		must_get(load->server,
				 "SELECT postgres_name FROM " LOAD_TABLE_COLUMNS "($1::oid) WHERE auto_increment",
				 PARAMETERS(table->oid));
	int found = -1;

	for (int row = 0; column != NULL && row < PQntuples(sequences); row++)
		if (strcmp(PQgetvalue(sequences, row, FIELD_COLUMN), column) == 0 &&
			(is_true(sequences, row, FIELD_MAY_ALTER) || is_true(sequences, row, FIELD_MAY_SET)))
			found = row;
	pg_free(column);
	return found;
}

/*
 * Call this before a table's rows. If the server's counter starts as MySQL's does, it needs no
 * later check, which could not tell an id that the script has used and given up from an older one.
 */
void
note_start_of_counter(Load *load, const FilledTable *table)
{
	if (!table->is_from_mysql || load->in_tool_dump || load->options->dry_run ||
		!is_first_since_reset(load, table, "start", ""))
		return;

	PGresult *sequences = sequences_of(load, table);
	int row = row_of_counter(load, table, sequences);

	if (row >= 0 && counts_as_input(load, table, sequences, row, 0, COUNTED_BY_SERVER))
		is_first_since_reset(load, table, "ids", PQgetvalue(sequences, row, FIELD_COLUMN));
	PQclear(sequences);
}

/*
 * Prepares for a row whose id the server will generate, since a MySQL statement has made the table.
 * "unsent" is an id that is sure to be stored first, or 0. The server moves the counter past that.
 */
void
prepare_counted_id(Load *load, const FilledTable *table, int64 unsent)
{
	if (table == NULL || !table->is_from_mysql || !is_first_since_reset(load, table, "counter", ""))
		return;

	PGresult *sequences = sequences_of(load, table);
	int row = row_of_counter(load, table, sequences);

	/* A sequence that the role cannot read gets its warning at the load's end. */
	if (row >= 0)
	{
		move_sequence(load, table, sequences, row, 0);
		require_same_id(load, table, sequences, row, unsent, COUNTED_BY_SERVER);
	}
	PQclear(sequences);
}

/*
 * Returns the id for a row that asks for one, or NULL if no sequence feeds the column. COPY cannot
 * leave one row's value to the default.
 */
char *
draw_id(Load *load, const FilledTable *table, const TargetColumn *column)
{
	PGresult *sequences = sequences_of(load, table);
	char *id = NULL;

	load->filling->has_drawn_ids = true;
	grant_sequences(load, table);
	for (int row = 0; row < PQntuples(sequences); row++)
	{
		if (!is_same_name(PQgetvalue(sequences, row, FIELD_COLUMN), column->name) ||
			!is_true(sequences, row, FIELD_IS_PLAIN))
			continue;

		char *sql = psprintf("SELECT pg_catalog.nextval(%s::pg_catalog.regclass)",
							 PQgetvalue(sequences, row, FIELD_SEQUENCE_OID));

		move_sequence(load, table, sequences, row, column->own.highest_id);
		require_same_id(load, table, sequences, row, column->own.highest_id, COUNTED_BY_LOADER);
		id = load->options->dry_run ? pg_strdup("1") : get_as_load_role(load->server, sql);
		pg_free(sql);
	}
	PQclear(sequences);
	return id;
}
