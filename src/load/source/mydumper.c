/* Reads a folder that mydumper has written, in the order that its files' names imply. */
#include "load/source/mydumper.h"

#include <search.h>

#include "load/server/skipped.h"
#include "load/state/databases.h"

#define DIGITS "0123456789"
#define MADE_UP_NAME "mydumper_"

/* Dumpling puts the number of a chunk's file right after the chunk's own, which has this length. */
#define LONGEST_NUMBER 9

/* The kinds of file in the folder, in the order in which they are loaded. */
typedef enum Part
{
	PART_TABLESPACES,
	PART_POLICY,
	PART_DATABASE,
	PART_SEQUENCE,
	PART_TABLE,
	PART_ROWS,
	PART_ROUTINES,
	PART_VIEW,
	PART_TRIGGERS,
	PART_NONE
} Part;

static const char *const endings[] = {[PART_TABLESPACES] = "-schema-create-tablespace.sql",
									  [PART_POLICY] = "placement-policy-create.sql",
									  [PART_DATABASE] = "-schema-create.sql",
									  [PART_SEQUENCE] = "-schema-sequence.sql",
									  [PART_TABLE] = "-schema.sql",
									  [PART_ROWS] = ".sql",
									  [PART_ROUTINES] = "-schema-post.sql",
									  [PART_VIEW] = "-schema-view.sql",
									  [PART_TRIGGERS] = "-schema-triggers.sql"};

typedef struct Layout
{
	Load *load;
	Folder *folder;
	const LayoutTool *tool;
	Metadata metadata;
	NameList prefixes;    /* pairs: a prefix of file names, then its database's name */
	void *tables_by_stem; /* a tsearch() tree */
	VECTOR(DumpedTable *) tables;
	bool has_definitions;
	int64 first_number;
	RowZone zone;
} Layout;

/* Returns the file with this stem and ending, or NULL. */
static File *
file_of(const Layout *dump, const char *stem, const char *ending)
{
	char *name = psprintf("%s%s", stem, ending);
	File *file = file_named(dump->folder, name);

	pg_free(name);
	return file;
}

static StringInfo
start_of_file(const Layout *dump, const File *file)
{
	Input *input = open_input(dump->load->report, file->path, INPUT_BYTES, NULL);
	StringInfo start = makeStringInfo();

	read_input(input, start, 1);
	close_input(input);
	return start;
}

/* Old versions give the rows of a table "x-schema" the name that a definition of "x" would have. */
static bool
has_rows_despite_name(const Layout *dump, const File *file)
{
	if (file_of(dump, without_ending(file->name, ".sql"), endings[PART_TABLE]) == NULL)
		return false;

	StringInfo start = start_of_file(dump, file);
	const char *insert = strstr(start->data, "\nINSERT ");

	return insert != NULL &&
		   memmem(start->data, insert - start->data, "CREATE", strlen("CREATE")) == NULL;
}

static Part
part_of(const Layout *dump, const File *file)
{
	const char *name = file->name;

	for (Part part = 0; part < PART_NONE && !file->is_folder; part++)
		if (part != PART_ROWS && ends_with(name, endings[part]))
			return has_rows_despite_name(dump, file) ? PART_ROWS : part;

	bool is_rows = ends_with(name, ".sql") || (dump->tool->has_bare_csv && ends_with(name, ".csv"));

	return is_rows && !file->is_folder && strchr(name, '.') != strrchr(name, '.') ? PART_ROWS
																				  : PART_NONE;
}

/* Returns the file of data that goes with a script of rows, or NULL. */
static File *
data_file_of(const Layout *dump, const File *script)
{
	char *stem = without_ending(script->name, ".sql");
	File *file = file_of(dump, stem, ".dat");

	if (file == NULL && !dump->tool->has_bare_csv)
		file = file_of(dump, stem, ".csv");
	pg_free(stem);
	return file;
}

/*
 * Returns where the numbers start in the name of a file of rows, such as "db.table.00001.sql", or
 * NULL if it has none.
 */
const char *
chunk_number_of(const File *file)
{
	const char *first_dot = strchr(file->name, '.');
	const char *number = NULL;

	for (const char *end = strrchr(file->name, '.'); end != first_dot;)
	{
		const char *dot = end - 1;

		while (*dot != '.')
			dot--;
		if (dot == first_dot || dot + 1 + strspn(dot + 1, DIGITS) != end)
			break;
		number = dot + 1;
		end = dot;
	}
	return number;
}

/* Returns the name that a part of a file's name stands for, or NULL if mydumper made it up. */
static const char *
name_in_file(const Layout *dump, const char *text)
{
	StringInfo name = makeStringInfo();

	if (starts_with(text, MADE_UP_NAME) && !dump->tool->escapes_names)
		return NULL;
	for (; *text != '\0'; text++)
		if (*text == '%' && dump->tool->escapes_names && strspn(text + 1, DIGITS "ABCDEF") >= 2)
		{
			appendStringInfoChar(name, (char) strtol((char[]){text[1], text[2], '\0'}, NULL, 16));
			text += 2;
		}
		else
			appendStringInfoChar(name, *text);
	return name->data;
}

/* Returns the "db" of a stem, which is "db" or "db.table". Old versions keep a name's own dots. */
static char *
prefix_in(const Layout *dump, const char *stem)
{
	size_t length = strcspn(stem, ".");

	for (int i = 0; i < dump->prefixes.count; i += 2)
	{
		size_t known = strlen(dump->prefixes.items[i]);

		if (starts_with(stem, dump->prefixes.items[i]) &&
			(stem[known] == '.' || stem[known] == '\0'))
			length = Max(length, known);
	}
	return pnstrdup(stem, length);
}

static const char *
database_of(const Layout *dump, const char *stem)
{
	const char *prefix = prefix_in(dump, stem);

	for (int i = 0; i < dump->prefixes.count; i += 2)
		if (strcmp(dump->prefixes.items[i], prefix) == 0)
			return dump->prefixes.items[i + 1];

	const char *name = name_in_file(dump, prefix);

	if (name == NULL && dump->load->options->schema == NULL)
		stop(dump->load->report, (InputPlace){0},
			 "\"%s\" lacks the file \"%s%s\", which names a database; name one with --schema",
			 dump->folder->path, prefix, endings[PART_DATABASE]);
	return name != NULL ? name : prefix;
}

/* Some versions of mydumper name a database in the metadata, and others its files' prefix. */
static const char *
prefix_of(const Layout *dump, const char *database)
{
	for (int i = 0; i < dump->prefixes.count; i += 2)
		if (strcmp(dump->prefixes.items[i + 1], database) == 0)
			return dump->prefixes.items[i];
	return database;
}

static int
compare_stems(const void *one, const void *other)
{
	return strcmp(((const DumpedTable *) one)->stem, ((const DumpedTable *) other)->stem);
}

/* Finds or adds the table whose files start with "db.table". */
static DumpedTable *
table_with_stem(Layout *dump, const char *stem)
{
	DumpedTable **found = tfind(&(DumpedTable){.stem = stem}, &dump->tables_by_stem, compare_stems);

	if (found != NULL)
		return *found;

	DumpedTable *table = arena_alloc(&dump->folder->arena, sizeof(DumpedTable));
	const char *dot = strchr(stem + strlen(prefix_in(dump, stem)), '.');

	*table = (DumpedTable){.stem = stem,
						   .definition = file_of(dump, stem, endings[PART_TABLE]),
						   .files = {.database = database_of(dump, stem),
									 .name = dot != NULL ? name_in_file(dump, dot + 1) : NULL,
									 .subject = stem,
									 .rows = NOT_COUNTED}};
	if (tsearch(table, &dump->tables_by_stem, compare_stems) == NULL)
		pg_fatal("out of memory");
	*vector_push(&dump->folder->arena, dump->tables) = table;
	return table;
}

static void
note_definition(Load *load, const Truncation *script, void *argument)
{
	DumpedTable *table = argument;

	if (script->first_table != NULL)
		table->files.name = pg_strdup(script->first_table);
	table->has_timestamp = script->has_timestamp;
	foreach_item (const char *, name, script->binary_columns)
		*vector_push(&table->files.arena, table->binary_columns) = pg_strdup(*name);
}

static void
warn_if_missing(const Layout *dump, const char *stem, Part part)
{
	if (file_of(dump, stem, endings[part]) == NULL &&
		is_first_mention(dump->load, stem, endings[part]))
		warn(dump->load->report, (InputPlace){0}, "the file \"%s%s\" is missing from \"%s\"", stem,
			 endings[part], dump->folder->path);
}

/* A table stands in for each view until its own file is read. Its text has a space too few. */
static void
check_stand_in(const Layout *dump, const File *file, const char *stem)
{
	char *text = read_whole_file(dump->load->report, file->path).data;

	if (strstr(text, "\n)ENGINE=") != NULL)
		warn_if_missing(dump, stem, PART_VIEW);
	pg_free(text);
}

static void
load_part(Layout *dump, const File *file, Part part)
{
	Load *load = dump->load;
	char *stem = without_ending(file->name, endings[part]);
	ScriptFile script = {.path = file->path};

	if (part == PART_POLICY)
	{
		name_skipped(load, "placement policies", file->name, NULL, (InputPlace){file->path, 1});
		return;
	}
	if (part > PART_DATABASE)
		use_database_for(load, file->path, database_of(dump, stem));
	if (part == PART_TABLE)
	{
		script.after_table = note_definition;
		script.argument = table_with_stem(dump, stem);
		check_stand_in(dump, file, stem);
	}

	/* The files of a database's routines, triggers and tablespaces are written even for none. */
	script.may_be_empty = part != PART_DATABASE && strchr(stem, '.') == NULL;
	load_definitions(load, &script, script.may_be_empty ? 0 : 1);
	if (part != PART_DATABASE || load->latest_database == NULL)
		return;
	*vector_push(&dump->folder->arena, dump->prefixes) = stem;
	*vector_push(&dump->folder->arena, dump->prefixes) = load->latest_database;
}

/* Takes the section's count, and looks for the files that it implies. */
static void
apply_section(Layout *dump, const MetadataSection *section)
{
	const char *prefix = prefix_of(dump, section->database);
	bool has_own_triggers = file_of(dump, prefix, endings[PART_TRIGGERS]) != NULL;

	if (section->table == NULL)
	{
		if (section->has_routines)
			warn_if_missing(dump, prefix, PART_ROUTINES);
		return;
	}

	DumpedTable *table = table_with_stem(dump, psprintf("%s.%s", prefix, section->table));

	if (table->files.name == NULL)
		table->files.name = section->real_name;
	table->files.rows = section->rows;
	if (section->is_view && table->definition != NULL)
		warn_if_missing(dump, table->stem, PART_VIEW);
	if (section->is_sequence && dump->has_definitions && table->definition == NULL)
		warn_if_missing(dump, table->stem, PART_SEQUENCE);
	if (section->has_triggers && !has_own_triggers)
		warn_if_missing(dump, table->stem, PART_TRIGGERS);
}

static void
add_row_file(Layout *dump, const File *file)
{
	bool number_is_in_name =
		file_of(dump, without_ending(file->name, ".sql"), endings[PART_TABLE]) != NULL;
	const char *number = number_is_in_name ? NULL : chunk_number_of(file);
	const char *end = number != NULL ? number - 1 : strrchr(file->name, '.');
	DumpedTable *table = table_with_stem(dump, pnstrdup(file->name, end - file->name));
	const File *data = data_file_of(dump, file);

	*vector_push(&dump->folder->arena, table->row_files) = file;
	*vector_push(&table->files.arena, table->files.files) = (RowFile){
		.path = file->path, .data_path = data != NULL ? data->path : NULL, .bytes = NOT_COUNTED};
}

/* Versions 0.11 and 0.12 of mydumper keep each table's count in a file of its own. */
static void
read_own_count(const Layout *dump, DumpedTable *table)
{
	const File *file = file_of(dump, table->stem, "-metadata");

	if (file == NULL || table->files.rows != NOT_COUNTED)
		return;

	char *text = read_whole_file(dump->load->report, file->path).data;

	if (strspn(text, DIGITS) > 0)
		table->files.rows = strtoi64(text, NULL, 10);
	pg_free(text);
}

/*
 * Old versions of mydumper count from 1 when they split tables by size. One table alone cannot
 * show that, since it may have lost its first file.
 */
static int64
first_number_of(const Layout *dump)
{
	int tables = 0;

	foreach_item (DumpedTable *, table, dump->tables)
	{
		if ((*table)->row_files.count == 0 || chunk_number_of((*table)->row_files.items[0]) == NULL)
			continue;
		if (!ends_with((*table)->row_files.items[0]->name, ".00001.sql"))
			return 0;
		tables++;
	}
	return tables > 1 ? 1 : 0;
}

/* A gap proves nothing, since no file is kept for a range of keys that turns out to be empty. */
static void
warn_of_gap(const Layout *dump, const DumpedTable *table)
{
	int64 chunk = dump->first_number - 1;
	int64 piece = 0;

	foreach_item (const File *, file, table->row_files)
	{
		const char *number = chunk_number_of(*file);

		if (number == NULL || number < (*file)->name + strlen(table->stem))
			continue;

		size_t length = Min(strspn(number, DIGITS), LONGEST_NUMBER);
		int64 next_chunk = strtoi64(pnstrdup(number, length), NULL, 10);
		int64 next_piece = strtoi64(number + length + (number[length] == '.'), NULL, 10);

		if (next_chunk == chunk ? next_piece != piece + 1
								: next_chunk != chunk + 1 || next_piece != 0)
		{
			warn(dump->load->report, (InputPlace){0},
				 "a file of table %s may be missing: the numbers have a gap before \"%s\", and the "
				 "dump does not record how many rows there are",
				 table->stem, (*file)->name);
			return;
		}
		chunk = next_chunk;
		piece = next_piece;
	}
}

static void
load_table_rows(Layout *dump, DumpedTable *table)
{
	Load *load = dump->load;
	bool has_rows = table->row_files.count > 0;

	read_own_count(dump, table);
	if (wants_table_files(load, &table->files))
	{
		if (dump->has_definitions && !load->options->data_only &&
			file_of(dump, table->stem, endings[PART_SEQUENCE]) == NULL &&
			file_of(dump, table->stem, endings[PART_VIEW]) == NULL)
			warn_if_missing(dump, table->stem, PART_TABLE);
		if (table->files.rows == NOT_COUNTED)
			warn_of_gap(dump, table);
		if (has_rows && table->has_timestamp && dump->zone == ZONE_UNRECORDED)
			warn_of_time_zone(load, dump->folder->path, table->stem);
		if (dump->tool->examine_rows != NULL)
			dump->tool->examine_rows(load, table, dump->tool->argument);
	}
	else if (!is_server_database(table->files.database) || dump->tool->has_bare_csv)
		return;
	if (has_rows)
		use_database_for(load, table->row_files.items[0]->path, table->files.database);
	submit_table_files(load, &table->files);
}

/* Dumpling does not set the time zone in its files, nor does mydumper under --skip-tz-utc. */
static RowZone
zone_of_rows(const Layout *dump)
{
	foreach_item (DumpedTable *, each, dump->tables)
	{
		const DumpedTable *table = *each;

		if (table->row_files.count == 0 || !wants_table_files(dump->load, &table->files))
			continue;

		StringInfo start = start_of_file(dump, table->row_files.items[0]);

		return strstr(start->data, "SET TIME_ZONE='+00:00'") != NULL ? ZONE_UTC : ZONE_UNRECORDED;
	}
	return ZONE_UTC;
}

static void
load_all_rows(Layout *dump)
{
	foreach_item (MetadataSection, section, dump->metadata.sections)
		apply_section(dump, section);
	foreach_item (File, file, dump->folder->files)
	{
		if (part_of(dump, file) == PART_ROWS)
			add_row_file(dump, file);
		else if (ends_with(file->name, "-metadata") && strchr(file->name, '.') != NULL)
			table_with_stem(dump, without_ending(file->name, "-metadata"));
	}
	dump->first_number = first_number_of(dump);
	dump->zone = zone_of_rows(dump);
	begin_rows(dump->load, dump->folder->path,
			   dump->metadata.sql_mode != NULL ? dump->metadata.sql_mode : "", dump->zone);
	foreach_item (DumpedTable *, table, dump->tables)
		load_table_rows(dump, *table);
	end_rows(dump->load, dump->folder->path);
}

static bool
is_bookkeeping(const char *name)
{
	return is_one_of(name, "metadata metadata.header resume not_updated_tables") ||
		   starts_with(name, "metadata.partial") || ends_with(name, "-metadata") ||
		   ends_with(name, "-checksum") || ends_with(name, ".checksum");
}

static void
account_for_files(Layout *dump)
{
	foreach_item (File, file, dump->folder->files)
	{
		Part part = part_of(dump, file);
		File *data = part == PART_ROWS ? data_file_of(dump, file) : NULL;

		file->is_known |= part != PART_NONE || is_bookkeeping(file->name);
		if (data != NULL)
			data->is_known = true;
		dump->has_definitions |= part == PART_TABLE || part == PART_DATABASE;
	}
	if (file_named(dump->folder, "not_updated_tables") != NULL)
		warn(dump->load->report, (InputPlace){0},
			 "the dump leaves out the tables that \"%s/not_updated_tables\" lists",
			 dump->folder->path);
	require_known_files(dump->folder, dump->tool->name);
}

void
load_mydumper_layout(Folder *folder, const LayoutTool *tool)
{
	Layout dump = {.load = folder->load,
				   .folder = folder,
				   .tool = tool,
				   .metadata = read_mydumper_metadata(folder)};

	if (!dump.metadata.is_finished)
		fail(dump.load->report, (InputPlace){0},
			 "the dump in \"%s\" is unfinished: it has no file \"metadata\" that says \"Finished "
			 "dump at\"" FORCE_ADVICE,
			 folder->path);
	account_for_files(&dump);
	for (Part part = 0; part < PART_NONE; part++)
	{
		if (part == PART_ROWS)
			load_all_rows(&dump);
		foreach_item (File, file, folder->files)
			if (part != PART_ROWS && part_of(&dump, file) == part)
				load_part(&dump, file, part);
	}
	foreach_item (DumpedTable *, table, dump.tables)
		tdelete(*table, &dump.tables_by_stem, compare_stems);
}

static void
load_mydumper(Folder *folder)
{
	load_mydumper_layout(folder, &(LayoutTool){.name = "mydumper"});
}

static bool
is_mydumper_folder(const Folder *folder)
{
	/* A table from --tab may have a name that ends in "-schema". */
	if (file_named(folder, "metadata") == NULL && tab_format.recognizes(folder))
		return false;
	return has_file_ending(folder, endings[PART_TABLE]) ||
		   has_file_ending(folder, endings[PART_DATABASE]) ||
		   (has_file_ending(folder, ".sql") && file_named(folder, "metadata") != NULL);
}

const FolderFormat mydumper_format = {is_mydumper_folder, load_mydumper};
