/*
 * Reads a folder from MySQL Shell's util.dumpInstance(), dumpSchemas() or dumpTables(). Its JSON
 * files list all the others, so a plan is made from them before anything is loaded.
 */
#include "load/source/folder.h"

#include <fcntl.h>
#include <unistd.h>

#include "load/input/compression.h"
#include "load/input/json.h"
#include "load/source/table_files.h"

#include "port/pg_bswap.h"

#define NEWEST_FORMAT 2
#define KNOWN_CAPABILITIES "partition_awareness multifile_schema_ddl"

typedef struct ShellTable
{
	const File *definition; /* each file is NULL if the dump has none */
	const File *triggers;
	int trigger_count;
	bool has_timestamp;
	TableFiles files;
} ShellTable;

typedef struct ShellSchema
{
	const char *name;
	const File *definition;
	VECTOR(const File *) programs;
	int program_count;
	VECTOR(ShellTable) tables;
	VECTOR(const File *) views;
} ShellSchema;

typedef struct ShellDump
{
	Load *load;
	Folder *folder;
	const Json *start;
	const Json *done;
	const Json *checksums;
	VECTOR(ShellSchema) schemas;
} ShellDump;

/* Returns the file, or NULL if there is none. The ending may include that of a compression. */
static const File *
claim(const ShellDump *dump, const char *basename, const char *ending)
{
	char *name = psprintf("%s%s", basename, ending);

	name[length_without_compression(name)] = '\0';

	File *file = file_named(dump->folder, name);

	if (file != NULL)
		file->is_known = true;
	pg_free(name);
	return file;
}

/* This returns NULL only under --force. */
static const File *
require_file(const ShellDump *dump, const char *basename, const char *ending)
{
	const File *file = claim(dump, basename, ending);

	if (file == NULL)
		fail(dump->load->report, (InputPlace){0},
			 "the file \"%s%s\" is missing from \"%s\"" FORCE_ADVICE, basename, ending,
			 dump->folder->path);
	return file;
}

/* Returns the file's JSON, which is an empty value if there is no file. */
static const Json *
json_in(const ShellDump *dump, const File *file)
{
	static const Json nothing = {0};

	return file != NULL ? read_json_file(dump->load->report, file->path, &dump->folder->arena)
						: &nothing;
}

static const char *
text_of(const ShellDump *dump, const Json *value, const char *what)
{
	if (value->text == NULL)
		stop(dump->load->report, (InputPlace){0}, "the JSON files in \"%s\" do not give %s",
			 dump->folder->path, what);
	return value->text;
}

static const char *
basename_of(const ShellDump *dump, const Json *owner, const Json *name)
{
	return text_of(dump,
				   json_member(json_member(owner, "basenames"), text_of(dump, name, "a name")),
				   "the name of each object's files");
}

static int64
count_in(const Json *value)
{
	return value->text != NULL ? strtoi64(value->text, NULL, 10) : NOT_COUNTED;
}

/* Only recent versions record the rows, but a dump with checksums has each chunk's count. */
static int64
rows_of(const ShellDump *dump, const TableFiles *table)
{
	const Json *recorded = json_member(json_member(dump->done, "tableRows"), table->database);
	const Json *summed = json_member(json_member(dump->checksums, "data"), table->database);
	int64 rows = count_in(json_member(recorded, table->name));

	if (rows != NOT_COUNTED)
		return rows;
	foreach_item (Json, partition,
				  json_member(json_member(summed, table->name), "partitions")->children)
		foreach_item (Json, chunk, partition->children)
			rows = Max(rows, 0) + count_in(json_member(chunk, "count"));
	return rows;
}

/* An index is a list of offsets into the unpacked data, and the last is the data's length. */
static int64
bytes_in_index(const File *index)
{
	int descriptor = index != NULL ? open(index->path, O_RDONLY) : -1;
	uint64 last;

	if (descriptor < 0)
		return NOT_COUNTED;

	bool is_read = lseek(descriptor, -(off_t) sizeof(last), SEEK_END) >= 0 &&
				   read(descriptor, &last, sizeof(last)) == sizeof(last);

	close(descriptor);
	return is_read ? (int64) pg_ntoh64(last) : NOT_COUNTED;
}

static void
append_option(StringInfo out, const char *clause, const char *text)
{
	appendStringInfo(out, " %s ", clause);
	append_mysql_string(out, text);
}

/* Returns what follows the table's name in the LOAD DATA of each of its files. */
static char *
clauses_of(const ShellDump *dump, const Json *options)
{
	static const char *const layout[][2] = {{"FIELDS TERMINATED BY", "fieldsTerminatedBy"},
											{"ENCLOSED BY", "fieldsEnclosedBy"},
											{"ESCAPED BY", "fieldsEscapedBy"},
											{"LINES TERMINATED BY", "linesTerminatedBy"}};
	const Json *charset = json_member(options, "defaultCharacterSet");
	StringInfo out = makeStringInfo();
	StringInfo decoded = makeStringInfo();
	int number = 0;

	if (charset->text == NULL)
		charset = json_member(dump->start, "defaultCharacterSet");
	append_option(out, "CHARACTER SET", text_of(dump, charset, "defaultCharacterSet"));
	for (size_t i = 0; i < lengthof(layout); i++)
		append_option(out, layout[i][0],
					  text_of(dump, json_member(options, layout[i][1]), layout[i][1]));
	foreach_item (Json, column, json_member(options, "columns")->children)
	{
		const char *name = text_of(dump, column, "a column's name");
		const char *function = json_member(json_member(options, "decodeColumns"), name)->text;

		appendStringInfoString(out, number++ == 0 ? " (" : ", ");
		if (function == NULL)
		{
			append_mysql_name(out, name);
			continue;
		}
		if (!is_one_of(function, "FROM_BASE64 UNHEX"))
			stop(dump->load->report, (InputPlace){0},
				 "column \"%s\" is to be decoded with %s, which the loader does not know", name,
				 function);
		appendStringInfo(out, "@field%d", number);
		appendStringInfo(decoded, "%s %s = %s(@field%d)", decoded->len == 0 ? " SET" : ",",
						 quoted_mysql_name(name), function, number);
	}
	appendStringInfo(out, "%s%s", number > 0 ? ")" : "", decoded->data);
	return out->data;
}

/* Adds the file of rows to the table, and returns whether the folder has it. */
static bool
add_chunk(const ShellDump *dump, TableFiles *table, const char *name, const char *clauses)
{
	const File *file = claim(dump, name, "");
	const File *index = claim(dump, name, ".idx");
	int64 bytes = count_in(json_member(json_member(dump->done, "chunkFileBytes"), name));

	if (file == NULL)
		return false;

	StringInfo load_data = begin_load_data(file, table->name);

	appendStringInfoString(load_data, clauses);
	*vector_push(&table->arena, table->files) =
		(RowFile){.path = file->path,
				  .load_data = pg_strdup(load_data->data),
				  .bytes = bytes != NOT_COUNTED ? bytes : bytes_in_index(index)};
	pg_free(load_data->data);
	return true;
}

/* Returns whether the dump shows that it once had the file. */
static bool
was_written(const ShellDump *dump, const char *name)
{
	return json_member(json_member(dump->done, "chunkFileBytes"), name)->text != NULL ||
		   claim(dump, name, "") != NULL || claim(dump, name, ".idx") != NULL;
}

/*
 * Adds the files of a table or a partition. They are "base.tsv", or else "base@0.tsv", "base@1.tsv"
 * and so on, where the last has "@@".
 */
static void
add_chunks(const ShellDump *dump, TableFiles *table, const char *basename, const Json *metadata)
{
	const char *extension = text_of(dump, json_member(metadata, "extension"), "extension");
	const char *clauses = clauses_of(dump, json_member(metadata, "options"));
	char *whole = psprintf("%s.%s", basename, extension);
	bool is_whole = !json_member_is(metadata, "chunking", "true") || was_written(dump, whole);
	bool is_last = false;

	for (int number = 0; !is_last; number++)
	{
		char *inner = psprintf("%s@%d.%s", basename, number, extension);
		char *last = psprintf("%s@@%d.%s", basename, number, extension);
		const char *name = is_whole ? whole : last;

		is_last = is_whole || !was_written(dump, inner);
		if (!is_last)
			name = inner;
		if (!add_chunk(dump, table, name, clauses) && wants_table_files(dump->load, table))
			require_file(dump, name, "");
		pg_free(inner);
		pg_free(last);
	}
}

static ShellTable
plan_table(const ShellDump *dump, const ShellSchema *schema, const Json *owner, const Json *name)
{
	const char *basename = basename_of(dump, owner, name);
	const Json *metadata = json_in(dump, json_member_is(owner, "includesData", "false")
											 ? claim(dump, basename, ".json")
											 : require_file(dump, basename, ".json"));
	const Json *partitions = json_member(metadata, "basenames");
	bool has_ddl = !json_member_is(metadata, "includesDdl", "false") &&
				   !json_member_is(owner, "includesViewsDdl", "false") &&
				   (metadata->children.count > 0 || !json_member_is(owner, "includesDdl", "false"));
	ShellTable table = {.trigger_count = json_member(metadata, "triggers")->children.count,
						.files = {.database = schema->name,
								  .name = pg_strdup(name->text),
								  .subject = psprintf("%s.%s", schema->name, name->text),
								  .rows = NOT_COUNTED}};

	table.definition = (has_ddl ? require_file : claim)(dump, basename, ".sql");
	table.triggers =
		(table.trigger_count > 0 ? require_file : claim)(dump, basename, ".triggers.sql");
	if (metadata->children.count == 0 || json_member_is(metadata, "includesData", "false"))
		return table;
	table.files.rows = rows_of(dump, &table.files);
	if (partitions->children.count == 0)
		add_chunks(dump, &table.files, basename, metadata);
	foreach_item (Json, partition, partitions->children)
		add_chunks(dump, &table.files, text_of(dump, partition, "a partition's files"), metadata);
	return table;
}

static ShellSchema
plan_schema(const ShellDump *dump, const Json *name)
{
	static const char *const program_files[] = {".libraries.sql", ".routines.sql", ".events.sql"};
	static const char *const program_lists[] = {"functions", "procedures", "events"};
	Arena *arena = &dump->folder->arena;
	const char *basename = basename_of(dump, dump->start, name);
	const Json *metadata = json_in(dump, require_file(dump, basename, ".json"));
	bool has_ddl = json_member_is(metadata, "includesDdl", "true");
	ShellSchema schema = {.name = pg_strdup(name->text),
						  .definition = (has_ddl ? require_file : claim)(dump, basename, ".sql")};

	for (size_t i = 0; i < lengthof(program_files); i++)
		if (claim(dump, basename, program_files[i]) != NULL)
			*vector_push(arena, schema.programs) = claim(dump, basename, program_files[i]);
	for (size_t i = 0; i < lengthof(program_lists); i++)
		schema.program_count += json_member(metadata, program_lists[i])->children.count;
	foreach_item (Json, table, json_member(metadata, "tables")->children)
	{
		ShellTable planned = plan_table(dump, &schema, metadata, table);

		*vector_push(arena, schema.tables) = planned;
	}
	foreach_item (Json, view, json_member(metadata, "views")->children)
	{
		const File *file = require_file(dump, basename_of(dump, metadata, view), ".sql");

		/* This file has a stand-in for the view. The loader can create views in any order. */
		claim(dump, basename_of(dump, metadata, view), ".pre.sql");
		if (file != NULL)
			*vector_push(arena, schema.views) = file;
	}
	return schema;
}

static void
require_known_format(const ShellDump *dump)
{
	const char *version = text_of(dump, json_member(dump->start, "version"), "version");

	if (strtol(version, NULL, 10) > NEWEST_FORMAT)
		stop(dump->load->report, (InputPlace){0},
			 "\"%s\" is in version %s of MySQL Shell's format, which is newer than the loader",
			 dump->folder->path, version);
	foreach_item (Json, capability, json_member(dump->start, "capabilities")->children)
	{
		const char *id = text_of(dump, json_member(capability, "id"), "a capability's id");

		if (!is_one_of(id, KNOWN_CAPABILITIES))
			stop(dump->load->report, (InputPlace){0},
				 "\"%s\" needs MySQL Shell's capability \"%s\", which the loader lacks",
				 dump->folder->path, id);
	}
	if (json_member(dump->start, "schemas")->key == NULL)
		stop(dump->load->report, (InputPlace){0}, "\"%s\" is not a dump of schemas or tables",
			 dump->folder->path);
}

static void
make_plan(ShellDump *dump)
{
	dump->start = json_in(dump, require_file(dump, "@", ".json"));
	require_known_format(dump);
	if (claim(dump, "@", ".done.json") == NULL)
		fail(dump->load->report, (InputPlace){0},
			 "the dump in \"%s\" is unfinished: it has no file \"@.done.json\"" FORCE_ADVICE,
			 dump->folder->path);
	dump->done = json_in(dump, claim(dump, "@", ".done.json"));
	dump->checksums = json_in(dump, claim(dump, "@", ".checksums.json"));
	foreach_item (Json, name, json_member(dump->start, "schemas")->children)
	{
		ShellSchema planned = plan_schema(dump, name);

		*vector_push(&dump->folder->arena, dump->schemas) = planned;
	}
	foreach_item (File, file, dump->folder->files)
		file->is_known |=
			is_one_of(file->name, "@.sql @.post.sql @.users.sql @.manifest.json") ||
			(starts_with(file->name, "load-progress") && ends_with(file->name, ".json"));
	require_known_files(dump->folder, "MySQL Shell");
}

/* Loads a script that may hold nothing but comments. Returns how many objects it creates. */
static int
load_if_present(Load *load, const File *file)
{
	return file != NULL ? load_script(load, &(ScriptFile){.path = file->path, .may_be_empty = true})
						: 0;
}

static void
note_definition(Load *load, const Truncation *script, void *table)
{
	((ShellTable *) table)->has_timestamp = script->has_timestamp;
}

static void
define_schema(const ShellDump *dump, ShellSchema *schema)
{
	Load *load = dump->load;
	const char *latest = load->latest_database;
	int programs = load_if_present(load, schema->definition);

	programs -= load->latest_database != latest;
	use_database_for(load, load->dump_path, schema->name);
	foreach_item (const File *, file, schema->programs)
		programs += load_if_present(load, *file);
	if (programs < schema->program_count)
		fail(load->report, (InputPlace){0},
			 "database %s has %d routines and events in its files, but the dump recorded %d, so a "
			 "file is missing or truncated" FORCE_ADVICE,
			 schema->name, programs, schema->program_count);
	foreach_item (ShellTable, table, schema->tables)
		if (table->definition != NULL)
			load_definitions(load,
							 &(ScriptFile){.path = table->definition->path,
										   .after_table = note_definition,
										   .argument = table},
							 1);
}

/* The tables are created IF NOT EXISTS, and it is MySQL Shell's loader that refuses an old one. */
static void
warn_if_table_is_old(Load *load, const TableFiles *table)
{
	const char *schema = load->options->schema != NULL ? load->options->schema : table->database;

	if (!load->options->data_only &&
		existing_named(load->rights, name_in_postgres(load->session, schema),
					   name_in_postgres(load->session, table->name)) != NULL)
		warn(load->report, (InputPlace){0},
			 "table %s was there before, so the dump's rows are added to its own", table->subject);
}

static void
fill_schema(const ShellDump *dump, const ShellSchema *schema, RowZone zone)
{
	use_database_for(dump->load, dump->load->dump_path, schema->name);
	foreach_item (ShellTable, table, schema->tables)
	{
		bool has_rows =
			table->files.files.count > 0 && wants_table_files(dump->load, &table->files);

		if (has_rows && table->definition != NULL)
			warn_if_table_is_old(dump->load, &table->files);
		if (has_rows && table->has_timestamp && zone == ZONE_UNRECORDED)
			warn_of_time_zone(dump->load, dump->folder->path, table->files.subject);
		submit_table_files(dump->load, &table->files);
	}
}

static void
finish_schema(Load *load, const ShellSchema *schema)
{
	use_database_for(load, load->dump_path, schema->name);
	foreach_item (const File *, view, schema->views)
		load_definitions(load, &(ScriptFile){.path = (*view)->path}, 1);
	foreach_item (ShellTable, table, schema->tables)
		if (table->triggers != NULL)
			load_definitions(load, &(ScriptFile){.path = table->triggers->path},
							 table->trigger_count);
}

static void
load_shell_dump(Folder *folder)
{
	Load *load = folder->load;
	ShellDump dump = {.load = load, .folder = folder};

	make_plan(&dump);

	RowZone zone = json_member_is(dump.start, "tzUtc", "false") ? ZONE_UNRECORDED : ZONE_UTC;
	const char *charset = json_member(dump.start, "defaultCharacterSet")->text;

	run_own(load, load->dump_path,
			psprintf("SET NAMES %s", quoted_mysql_name(charset != NULL ? charset : "utf8mb4")));
	begin_rows(load, load->dump_path, "", zone);
	load_if_present(load, file_named(folder, "@.sql"));
	foreach_item (ShellSchema, schema, dump.schemas)
		define_schema(&dump, schema);
	foreach_item (ShellSchema, schema, dump.schemas)
		fill_schema(&dump, schema, zone);
	foreach_item (ShellSchema, schema, dump.schemas)
		finish_schema(load, schema);
	load_if_present(load, file_named(folder, "@.users.sql"));
	load_if_present(load, file_named(folder, "@.post.sql"));
	end_rows(load, load->dump_path);
}

static bool
is_shell_folder(const Folder *folder)
{
	return file_named(folder, "@.json") != NULL || file_named(folder, "@.done.json") != NULL;
}

const FolderFormat mysql_shell_format = {is_shell_folder, load_shell_dump};
