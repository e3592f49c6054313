/*
 * Under --jobs the input is read twice. The first reading only notes where each table's rows are.
 * Then each table is loaded by one worker, in one transaction.
 *
 * That changes the order, which shows only where a key is checked or a later statement meets the
 * rows. In those cases all that is queued loads first.
 */
#include "load/parallel/row_queue.h"

#include <search.h>
#include <sys/stat.h>
#include <zlib.h>

#include "load/input/paths.h"
#include "load/parallel/journal.h"
#include "load/parallel/staging.h"
#include "load/rows/insert.h"
#include "load/server/workers.h"
#include "load/source/script.h"
#include "load/state/deferred_indexes.h"
#include "load/state/transaction.h"
#include "load/statement/command.h"
#include "load/statement/route.h"

/* Each compressed or converted file holds a temporary one open until its rows have loaded. */
#define MAX_OPEN_COPIES 200

/* Consecutive INSERTs, a LOAD DATA, or a whole file of rows. */
typedef struct Piece
{
	JournalStep step;
	Place place;
	StagedTable *table;
	TableName name; /* if it is an excerpt or a command */
	Session session;
	const char *dump_path;
	Excerpt excerpt;
	Command *command;
	const char *path; /* of the file, or of the command's */
	struct Piece *next;
} Piece;

typedef struct Pieces
{
	void *tables; /* a tsearch() tree */
	Arena arena;
	VECTOR(StagedTable *) queued;
	Piece *open; /* the next INSERT may add to it */
} Pieces;

void
start_pieces(Load *load)
{
	load->pieces = pg_malloc0(sizeof(Pieces));
}

static int
compare_keys(const void *one, const void *other)
{
	return strcmp(((const StagedTable *) one)->key, ((const StagedTable *) other)->key);
}

/* Takes the key over. */
static StagedTable *
table_with_key(Load *load, char *key)
{
	StagedTable **found = tfind(&(StagedTable){.key = key}, &load->pieces->tables, compare_keys);

	if (found != NULL)
	{
		pg_free(key);
		return *found;
	}

	StagedTable *table = pg_malloc(sizeof(StagedTable));

	*table = (StagedTable){.key = key};
	if (tsearch(table, &load->pieces->tables, compare_keys) == NULL)
		pg_fatal("out of memory");
	return table;
}

StagedTable *
staged_table(Load *load, TableName name)
{
	char *table = name_in_postgres(load->session, name.name);
	char *key = psprintf("%s/%s", real_schema_of(load, name), table);

	pg_free(table);
	return table_with_key(load, key);
}

static uint32
add_to_checksum(uint32 checksum, const char *text)
{
	return (uint32) crc32(checksum, (const Bytef *) text, strlen(text) + 1);
}

static uint32
checksum_of(const Piece *piece)
{
	const Surroundings *around = &piece->session.now;
	uint32 checksum =
		piece->path != NULL ? checksum_of_file(piece->path) : checksum_of_excerpt(&piece->excerpt);

	if (piece->command != NULL)
		checksum = add_to_checksum(checksum, piece->table->key);
	checksum = add_to_checksum(checksum, around->search_path);
	checksum = add_to_checksum(checksum, around->sql_mode);
	checksum = add_to_checksum(checksum, around->time_zone);
	return add_to_checksum(checksum, charset_name(around->charset));
}

static void
load_piece(Load *load, Piece *piece, Findings *findings)
{
	Counts before = load->report->counts;

	adopt_session(load->session, &piece->session);
	load->dump_path = piece->dump_path;
	if (piece->command != NULL)
		run_command(load, piece->command, NULL);
	else if (piece->path != NULL)
		load_script(load, &(ScriptFile){.path = piece->path, .is_all_rows = true});
	else
		load_excerpt(load, &piece->excerpt);
	piece->step.checksum = checksum_of(piece);
	if (findings != NULL && piece->next == NULL && large_filled_table(load) != NULL)
		note_own_table(findings, large_filled_table(load));
	if (piece->next == NULL)
		end_filling(load);
	record_step(load, piece->step, &before);
}

static void
load_table(Load *load, int task, void *findings)
{
	struct Staging *staging = load->staging;
	Load outer = *load;
	Session session = *load->session;

	load->staging = NULL;
	load->rows_go_to = staging;
	start_transactions(load);
	must_run(load->server, "BEGIN ISOLATION LEVEL READ COMMITTED");
	for (Piece *piece = load->pieces->queued.items[task]->first; piece != NULL; piece = piece->next)
		load_piece(load, piece, findings);
	must_run(load->server, "COMMIT");
	load->staging = staging;
	load->rows_go_to = NULL;
	pg_free(load->transaction);
	load->transaction = outer.transaction;
	load->dump_path = outer.dump_path;
	load->in_tool_dump = outer.in_tool_dump;
	adopt_session(load->session, &session);
}

static int
larger_first(const void *one, const void *other)
{
	int64 difference =
		(*(StagedTable *const *) other)->bytes - (*(StagedTable *const *) one)->bytes;

	return (difference > 0) - (difference < 0);
}

static void
load_queued(Load *load, Findings *findings)
{
	Pieces *pieces = load->pieces;

	if (pieces->queued.count == 0)
		return;
	qsort(pieces->queued.items, pieces->queued.count, sizeof(StagedTable *), larger_first);
	run_tasks(load, &(Tasks){pieces->queued.count, load_table,
							 findings != NULL ? survey_own_tables_first : NULL, findings});
	foreach_item (StagedTable *, queued, pieces->queued)
	{
		StagedTable *table = *queued;

		while (table->first != NULL)
		{
			Piece *piece = table->first;

			table->first = piece->next;
			release_copy(piece->excerpt.copy);
			pg_free(piece);
		}
		table->bytes = 0;
	}
	pieces->queued.count = 0;
}

static bool
keys_would_act(Load *load, const Piece *piece)
{
	if (piece->name.name == NULL || strcmp(piece->session.now.foreign_key_checks, "off") == 0)
		return false;

	const char *schema = staged_name(load, real_schema_of(load, piece->name));
	char *found = must_get(load->server,
						   "SELECT 1 FROM pg_catalog.pg_trigger WHERE tgrelid = "
						   "fkmysql.table_named($1, $2) AND tgconstraint <> 0 LIMIT 1",
						   PARAMETERS(schema, piece->name.name));
	bool has_keys = found != NULL;

	pg_free(found);
	return has_keys;
}

static int64
size_of(const Piece *piece)
{
	struct stat status;

	if (piece->path == NULL)
		return piece->excerpt.end - piece->excerpt.start;
	return stat(piece->path, &status) == 0 ? status.st_size : 0;
}

/* Call it before anything else that the input says is done. */
void
end_piece(Load *load)
{
	Pieces *pieces = load->pieces;
	Piece *piece = pieces->open;

	if (piece == NULL)
		return;
	pieces->open = NULL;
	load->report->place = piece->place;
	if (piece->step.is_finished)
	{
		require_same_input(load, piece->step, checksum_of(piece), piece->place);
		release_copy(piece->excerpt.copy);
		pg_free(piece);
		return;
	}

	StagedTable *table = piece->table;
	bool keeps_its_place = keys_would_act(load, piece);

	if (keeps_its_place)
		load_queued(load, NULL);
	if (table->first == NULL)
		*vector_push(&pieces->arena, pieces->queued) = table;
	*(table->first == NULL ? &table->first : &table->last->next) = piece;
	table->last = piece;
	table->bytes += size_of(piece);
	if (keeps_its_place || open_copies() > MAX_OPEN_COPIES)
		load_queued(load, NULL);
}

static Piece *
begin_piece(Load *load, StagedTable *table, TableName name, Place place)
{
	Piece *piece = pg_malloc(sizeof(Piece));

	end_piece(load);
	table->has_had_rows = true;
	*piece = (Piece){.step = next_step(load->journal),
					 .place = place,
					 .table = table,
					 .session = *load->session,
					 .dump_path = load->dump_path};
	if (name.name != NULL)
		piece->name = (TableName){pg_strdup(real_schema_of(load, name)), pg_strdup(name.name)};

	/* The first reading follows the script's own transactions. */
	note_staged_write(load, place);
	piece->session.autocommit = true;
	return load->pieces->open = piece;
}

void
queue_insert(Load *load, TableName name, const Excerpt *excerpt)
{
	Piece *piece = load->pieces->open;
	StagedTable *table = staged_table(load, name);

	if (piece != NULL && piece->table == table && piece->excerpt.copy == excerpt->copy &&
		piece->excerpt.end == excerpt->start)
	{
		piece->excerpt.end = excerpt->end;
		return;
	}
	hold_copy(excerpt->copy);
	begin_piece(load, table, name, (Place){excerpt->path, excerpt->line})->excerpt = *excerpt;
}

/* Of LOAD DATA. */
void
queue_command(Load *load, const Command *command)
{
	const Statement *statement = command->statement;
	Piece *piece =
		begin_piece(load, staged_table(load, statement->table), statement->table, command->place);

	piece->command = copy_command(command);
	piece->path = find_named_file(load, statement->file.path, command->place);
	end_piece(load);
}

/* Checks are off. The table's name need only be the same for all its files. */
void
queue_file(Load *load, const char *table, const char *path)
{
	if (load->options->schema_only)
		return;
	begin_piece(load, table_with_key(load, pg_strdup(table)), (TableName){0}, (Place){path, 1})
		->path = path;
	end_piece(load);
}

/* The survey may be left unfinished. There is none if the findings are NULL. */
void
finish_rows(Load *load, Findings *findings)
{
	end_piece(load);
	load_queued(load, findings);
}

/* The statement that is to meet them may check keys too, so every table's are finished. */
void
finish_rows_of(Load *load, TableName table)
{
	if (staged_table(load, table)->has_had_rows)
		finish_rows(load, NULL);
}
