/*
 * Each statement first maps numbers to its tables. Its row events then have such a number, bitmaps
 * of the columns that they hold, and the rows. An update has each row twice: before and after.
 */
#include "load/binlog/row_event.h"

#include "load/binlog/inflate.h"
#include "load/binlog/logged_value.h"

#define TABLE_ID_BYTES 6

/* These are the flags of a row event. */
#define ENDS_STATEMENT 0x01
#define KEY_CHECKS_ARE_OFF 0x02
#define CASCADES_ARE_LOGGED 0x10

/* The columns that the latest map gave for a table of the catalog. */
typedef struct TableLayout
{
	const SourceTable *table;
	LoggedColumn *columns;
	int count;
} TableLayout;

typedef struct MappedTable
{
	uint64 id;
	const TableLayout *layout; /* NULL unless the catalog has the table */
	bool is_reported;          /* it is in the catalog's database, but not in the catalog */
	char name[PG_UINT8_MAX + 1];
} MappedTable;

/* Which columns a row has, before or after its change, and their values. */
typedef struct Image
{
	Bytes present;
	int present_count;
	Literal *values;
} Image;

struct RowReader
{
	const Catalog *catalog;
	WholeDouble whole_double;
	Arena arena;
	TableLayout *layouts; /* in the catalog's order */
	int most_columns;
	VECTOR(MappedTable) maps; /* with room that earlier statements have needed */
	int map_count;
	char *reason;

	/* These describe the event that is being read. */
	const TableLayout *layout;
	EntryKind kind;
	bool cascades;
	bool logs_cascades;
	Image before;
	Image after;
	Bytes rows;
	StringInfoData inflated;
};

RowReader *
start_row_reader(const Catalog *catalog, WholeDouble whole_double)
{
	RowReader *reader = pg_malloc0(sizeof(RowReader));

	reader->catalog = catalog;
	reader->whole_double = whole_double;
	reader->layouts = pg_malloc0(catalog->tables.count * sizeof(TableLayout));
	foreach_item (SourceTable, table, catalog->tables)
		reader->most_columns = Max(reader->most_columns, table->columns.count);
	reader->before.values = pg_malloc0(reader->most_columns * sizeof(Literal));
	reader->after.values = pg_malloc0(reader->most_columns * sizeof(Literal));
	for (int i = 0; i < reader->most_columns; i++)
	{
		initStringInfo(&reader->before.values[i].bytes);
		initStringInfo(&reader->after.values[i].bytes);
	}
	initStringInfo(&reader->inflated);
	return reader;
}

void
end_row_reader(RowReader *reader)
{
	for (int i = 0; i < reader->most_columns; i++)
	{
		pg_free(reader->before.values[i].bytes.data);
		pg_free(reader->after.values[i].bytes.data);
	}
	pg_free(reader->before.values);
	pg_free(reader->after.values);
	pg_free(reader->layouts);
	pg_free(reader->inflated.data);
	pg_free(reader->reason);
	arena_free(&reader->arena);
	pg_free(reader);
}

static bool refuse(RowReader *reader, LogEntry *entry, const char *format, ...)
	pg_attribute_printf(3, 4);

/* Makes the entry a stop, and returns false. */
static bool
refuse(RowReader *reader, LogEntry *entry, const char *format, ...)
{
	pg_free(reader->reason);
	FORMAT_ARGUMENTS(reader->reason, format);
	entry->kind = ENTRY_STOP;
	entry->name = reader->reason;
	return false;
}

static void
take_name(Bytes *body, char name[PG_UINT8_MAX + 1])
{
	Bytes field = take_counted(body, 1);
	int length = (int) bytes_left(&field);

	memcpy(name, field.at, length);
	name[length] = '\0';
	body->is_damaged |= take_byte(body) != 0 || !is_valid_utf8(name, length);
}

static bool
read_layout(RowReader *reader, TableLayout *layout, Bytes body, LogEntry *entry)
{
	const SourceTable *table = layout->table;
	Bytes types = take_bytes(&body, take_packed(&body));
	Bytes metadata = take_bytes(&body, take_packed(&body));
	int most = table->columns.count + table->hidden_columns;

	if (body.is_damaged)
		return refuse(reader, entry, DAMAGED_LOG("a table map cannot be read"));
	if ((int) bytes_left(&types) < table->columns.count || (int) bytes_left(&types) > most)
		return refuse(reader, entry,
					  "table %s has %zu columns in the log, but had %d at the load" LOAD_ANEW,
					  table->name, bytes_left(&types), table->columns.count);
	if (layout->columns == NULL)
		layout->columns = arena_alloc(&reader->arena, most * sizeof(LoggedColumn));
	layout->count = (int) bytes_left(&types);
	for (int i = 0; i < layout->count; i++)
	{
		const SourceColumn *column = i < table->columns.count ? &table->columns.items[i] : NULL;
		LoggedColumn *logged = &layout->columns[i];

		if (!read_logged_column(types.at[i], &metadata, logged) || metadata.is_damaged)
			return refuse(reader, entry,
						  "the log gives column %d of table %s a type that is not known (%d)\n  "
						  "Load the tables anew with --exclude=%s.",
						  i + 1, table->name, types.at[i], table->name);
		logged->whole_double = reader->whole_double;
		if (column != NULL && has_old_fraction(column, logged))
			return refuse(reader, entry,
						  "table %s, column %s: fractions of a second in MariaDB 5.3's format "
						  "cannot be read from the log\n  SET GLOBAL mysql56_temporal_format = ON, "
						  "rebuild the table with ALTER TABLE ... FORCE, and load the tables anew.",
						  table->name, column->name);
		if (column != NULL && !is_logged_as(column, logged))
			return refuse(reader, entry,
						  "table %s, column %s: the log has another type than %s, which it had at "
						  "the load" LOAD_ANEW,
						  table->name, column->name, column->type_text);
	}
	return true;
}

static MappedTable *
find_map(const RowReader *reader, uint64 id)
{
	for (int i = 0; i < reader->map_count; i++)
		if (reader->maps.items[i].id == id)
			return &reader->maps.items[i];
	return NULL;
}

/* MariaDB logs a sequence's progress as rows. */
static bool
is_sequence(const Catalog *catalog, const char *name)
{
	foreach_item (const char *, sequence, catalog->sequences)
		if (is_same_source_name(catalog, *sequence, name))
			return true;
	return false;
}

void
read_table_map(RowReader *reader, const Event *event, LogEntry *entry)
{
	const Catalog *catalog = reader->catalog;
	Bytes body = event->body;
	uint64 id = take_little_endian(&body, TABLE_ID_BYTES);
	MappedTable *map = find_map(reader, id);
	char database[PG_UINT8_MAX + 1];

	if (map == NULL && reader->map_count == reader->maps.count)
		(void) vector_push(&reader->arena, reader->maps);
	if (map == NULL)
		map = &reader->maps.items[reader->map_count++];
	*map = (MappedTable){.id = id};
	take_bytes(&body, sizeof(uint16));
	take_name(&body, database);
	take_name(&body, map->name);
	if (body.is_damaged)
		refuse(reader, entry, DAMAGED_LOG("a table map cannot be read"));
	if (body.is_damaged || !is_same_source_name(catalog, database, catalog->database))
		return;

	const SourceTable *table = find_source_table(catalog, map->name);

	map->is_reported = table == NULL && !is_sequence(catalog, map->name);
	if (table == NULL)
		return;

	TableLayout *layout = &reader->layouts[table - catalog->tables.items];

	layout->table = table;
	if (read_layout(reader, layout, body, entry))
		map->layout = layout;
}

/* Returns the type that starts the event's group of three, or 0 if it has no rows. */
static int
first_of_group(int type)
{
	static const int firsts[] = {EVENT_ROWS_V1, EVENT_ROWS_V2, EVENT_COMPRESSED_ROWS_V1,
								 EVENT_COMPRESSED_ROWS_V2};

	for (size_t i = 0; i < lengthof(firsts); i++)
		if (type >= firsts[i] && type <= firsts[i] + ENTRY_DELETE)
			return firsts[i];
	return 0;
}

bool
is_row_event(const Event *event)
{
	return first_of_group(event->type) != 0 || event->type == EVENT_PARTIAL_UPDATE;
}

static inline bool
has_bit(Bytes bitmap, int number)
{
	return (bitmap.at[number / 8] >> number % 8 & 1) != 0;
}

static bool
read_present_columns(RowReader *reader, Bytes *body, Image *image, LogEntry *entry)
{
	const SourceTable *table = reader->layout->table;

	image->present = take_bytes(body, (reader->layout->count + 7) / 8);
	image->present_count = 0;
	if (body->is_damaged)
		return refuse(reader, entry, DAMAGED_LOG("a row event is cut short"));
	for (int i = 0; i < reader->layout->count; i++)
		if (has_bit(image->present, i))
			image->present_count++;
		else if (i < table->columns.count && !table->columns.items[i].is_generated)
			return refuse(reader, entry,
						  "a row of table %s was logged without column %s, because "
						  "binlog_row_image was not FULL\n  Set it to FULL for all sessions, and "
						  "load the tables anew.",
						  table->name, table->columns.items[i].name);
	return image->present_count > 0 || refuse(reader, entry, DAMAGED_LOG("a row has no columns"));
}

/* Reads what comes between the event's flags and its rows. */
static bool
open_rows(RowReader *reader, int type, Bytes body, LogEntry *entry)
{
	int group = first_of_group(type);

	if (type == EVENT_PARTIAL_UPDATE)
		return refuse(
			reader, entry,
			"an update of table %s was logged in part, because binlog_row_value_options "
			"was PARTIAL_JSON\n  Set it to '' for all sessions, and load the tables anew.",
			reader->layout->table->name);
	reader->kind = type - group;
	if (group == EVENT_ROWS_V2 || group == EVENT_COMPRESSED_ROWS_V2)
		take_bytes(&body, take_little_endian(&body, 2) - 2);
	if (take_packed(&body) != (uint64) reader->layout->count)
		return refuse(reader, entry, DAMAGED_LOG("a row event does not fit its table map"));
	if ((reader->kind != ENTRY_INSERT &&
		 !read_present_columns(reader, &body, &reader->before, entry)) ||
		(reader->kind != ENTRY_DELETE &&
		 !read_present_columns(reader, &body, &reader->after, entry)))
		return false;
	reader->rows = body;
	if (group < EVENT_COMPRESSED_ROWS_V1)
		return true;
	resetStringInfo(&reader->inflated);
	if (!append_inflated(&reader->inflated, body))
		return refuse(reader, entry, DAMAGED_LOG("compressed rows cannot be inflated"));
	reader->rows = bytes_at(reader->inflated.data, reader->inflated.len);
	return true;
}

/* The event must last until its rows have been read. */
void
read_first_row(RowReader *reader, const Event *event, LogEntry *entry)
{
	Bytes body = event->body;
	const MappedTable *map = find_map(reader, take_little_endian(&body, TABLE_ID_BYTES));
	int flags = (int) take_little_endian(&body, 2);

	if (flags & ENDS_STATEMENT)
		reader->map_count = 0;
	if (map == NULL || body.is_damaged)
		refuse(reader, entry, DAMAGED_LOG("a row event has no table map"));
	else if (map->is_reported)
	{
		entry->kind = ENTRY_OTHER_TABLE;
		entry->name = map->name;
	}
	else if (map->layout != NULL)
	{
		reader->layout = map->layout;
		reader->cascades = (flags & (KEY_CHECKS_ARE_OFF | CASCADES_ARE_LOGGED)) == 0;
		reader->logs_cascades = (flags & CASCADES_ARE_LOGGED) != 0;
		if (open_rows(reader, event->type, body, entry) && has_more_rows(reader))
			read_next_row(reader, entry);
	}
}

bool
has_more_rows(const RowReader *reader)
{
	return bytes_left(&reader->rows) > 0;
}

/* An image starts with a bit for each column that it has, which is set for a null. */
static bool
read_image(RowReader *reader, const Image *image, LogEntry *entry)
{
	const TableLayout *layout = reader->layout;
	const SourceTable *table = layout->table;
	Bytes *rows = &reader->rows;
	Bytes nulls = take_bytes(rows, (image->present_count + 7) / 8);

	for (int i = 0, present = 0; i < layout->count && !rows->is_damaged; i++)
	{
		bool has_value = has_bit(image->present, i) && !has_bit(nulls, present++);
		Bytes stored = has_value ? take_logged_value(rows, &layout->columns[i]) : (Bytes){0};

		if (i >= table->columns.count || rows->is_damaged)
			continue;

		const SourceColumn *column = &table->columns.items[i];
		Literal *value = &image->values[i];

		value->kind = has_value && !column->is_generated ? LITERAL_STRING : LITERAL_NULL;
		value->introducer = NULL;
		resetStringInfo(&value->bytes);
		if (value->kind == LITERAL_STRING &&
			!print_logged_value(&value->bytes, &column->type, &layout->columns[i], stored))
			return refuse(reader, entry,
						  "table %s, column %s: the log has a value that type %s cannot hold, so "
						  "it is damaged or the table has been altered" LOAD_ANEW,
						  table->name, column->name, column->type.name);
	}
	return !rows->is_damaged ||
		   refuse(reader, entry, DAMAGED_LOG("a row of table %s is cut short"), table->name);
}

void
read_next_row(RowReader *reader, LogEntry *entry)
{
	entry->kind = reader->kind;
	entry->table = reader->layout->table;
	entry->cascades = reader->cascades;
	entry->logs_cascades = reader->logs_cascades;
	entry->before = reader->kind != ENTRY_INSERT ? reader->before.values : NULL;
	entry->after = reader->kind != ENTRY_DELETE ? reader->after.values : NULL;
	if (entry->before != NULL && !read_image(reader, &reader->before, entry))
		return;
	if (entry->after != NULL)
		read_image(reader, &reader->after, entry);
}
