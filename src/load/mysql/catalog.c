/* Lists the source's tables, with their columns and keys. */
#include "load/mysql/catalog.h"

#include "load/common/same_name.h"
#include "load/server/session.h"

#define COUNTER_OPTION " AUTO_INCREMENT="

enum
{
	TABLE_NAME,
	TABLE_TYPE,
	TABLE_ENGINE,
	TABLE_ROWS,
	TABLE_BYTES
};

/* These are the columns of SHOW FULL COLUMNS. */
enum
{
	COLUMN_NAME,
	COLUMN_TYPE,
	COLUMN_COLLATION,
	COLUMN_EXTRA = 6
};

/* These are the columns of SHOW INDEX. */
enum
{
	INDEX_NON_UNIQUE = 1,
	INDEX_NAME,
	INDEX_COLUMN = 4,
	INDEX_NULL = 9,
	INDEX_TYPE
};

static const char *
keep(Catalog *catalog, const char *text)
{
	return arena_copy(&catalog->arena, text, strlen(text));
}

/* Returns the statement that creates a database, table, view or sequence. */
char *
show_create(SourceServer *source, const char *kind, const char *name)
{
	char *quoted = quoted_mysql_name(name);
	SourceResult *result = source_query(source, "SHOW CREATE %s %s", kind, quoted);
	char *text = pg_strdup(source_value(result, 0, 1));

	free_source_result(result);
	pg_free(quoted);
	return text;
}

/*
 * Returns where the table option AUTO_INCREMENT starts, or NULL. SHOW CREATE TABLE escapes a line
 * feed in a string, and indents each column, so only the options' line starts with a parenthesis.
 * A tablespace comes before the engine there.
 */
static const char *
counter_option(const char *definition)
{
	const char *options = strstr(definition, "\n) ");
	const char *engine = options != NULL ? strstr(options, " ENGINE=") : NULL;
	const char *after = engine != NULL ? engine + 1 + strcspn(engine + 1, " ") : "";

	return strncmp(after, COUNTER_OPTION, strlen(COUNTER_OPTION)) == 0 ? after : NULL;
}

/* Returns the next id that a table's definition gives, or NULL if it gives none. */
char *
counter_in(const char *definition)
{
	const char *option = counter_option(definition);
	const char *digits = option != NULL ? option + strlen(COUNTER_OPTION) : NULL;

	return digits != NULL ? pnstrdup(digits, strspn(digits, "0123456789")) : NULL;
}

static char *
without_counter(const char *definition)
{
	const char *option = counter_option(definition);

	if (option == NULL)
		return pg_strdup(definition);
	return psprintf("%.*s%s", (int) (option - definition), definition,
					option + 1 + strcspn(option + 1, " \n"));
}

/*
 * Stops the load if the table has been altered since the catalog was read. A snapshot covers rows
 * but not definitions, and holding the table's lock would stall the application behind an ALTER.
 */
void
require_same_definition(SourceServer *source, const SourceTable *table)
{
	char *definition = show_create(source, "TABLE", table->name);
	char *now = without_counter(definition);
	char *before = without_counter(table->definition);

	if (strcmp(now, before) != 0)
		stop(source->report, (InputPlace){0},
			 "table %s was altered in MySQL while it was being read; run the command again",
			 table->name);
	pg_free(definition);
	pg_free(now);
	pg_free(before);
}

void
describe_source_column(Arena *arena, SourceColumn *column)
{
	/* MariaDB marks an old format or a compressed column in a comment after the type. */
	size_t length = strchr(column->type_text, '\'') != NULL ? strlen(column->type_text)
															: strcspn(column->type_text, "/");

	column->type = (ColumnType){.name = "", .length = NOT_GIVEN, .scale = NOT_GIVEN};
	parse_type_text(arena_copy(arena, column->type_text, length), arena, &column->type);
	column->charset = column->charset_name != NULL ? mysql_charset(column->charset_name) : NULL;
}

static void
read_columns(SourceServer *source, Catalog *catalog, SourceTable *table, const char *quoted)
{
	SourceResult *result = source_query(source, "SHOW FULL COLUMNS FROM %s", quoted);

	for (int row = 0; row < result->rows; row++)
	{
		const char *collation = source_value(result, row, COLUMN_COLLATION);
		const char *extra = source_value(result, row, COLUMN_EXTRA);
		SourceColumn *column = vector_push(&catalog->arena, table->columns);

		column->name = keep(catalog, source_value(result, row, COLUMN_NAME));
		column->type_text = keep(catalog, source_value(result, row, COLUMN_TYPE));
		if (collation != NULL && strcmp(collation, "binary") != 0)
			column->charset_name = arena_copy(&catalog->arena, collation, strcspn(collation, "_"));
		column->is_generated = extra != NULL && (strstr(extra, "VIRTUAL GENERATED") != NULL ||
												 strstr(extra, "STORED GENERATED") != NULL);
		describe_source_column(&catalog->arena, column);
		if (column->charset_name != NULL && column->charset == NULL)
			stop(source->report, (InputPlace){0},
				 "table %s, column %s: character set %s is not known; --exclude the table",
				 table->name, column->name, column->charset_name);
	}
	free_source_result(result);
}

/* Returns the position of an index's column if it can help to find a row, or else -1. */
static int
identifying_column(const SourceTable *table, const SourceResult *indexes, int row)
{
	const char *name = source_value(indexes, row, INDEX_COLUMN);
	const char *nullable = source_value(indexes, row, INDEX_NULL);

	if (name == NULL || strcmp(source_value(indexes, row, INDEX_NON_UNIQUE), "0") != 0 ||
		(nullable != NULL && strcmp(nullable, "YES") == 0))
		return -1;
	for (int i = 0; i < table->columns.count; i++)
		if (strcmp(table->columns.items[i].name, name) == 0)
			return table->columns.items[i].is_generated ? -1 : i;
	return -1;
}

static bool
starts_index(const SourceResult *indexes, int row)
{
	return row == 0 || row == indexes->rows ||
		   strcmp(source_value(indexes, row, INDEX_NAME),
				  source_value(indexes, row - 1, INDEX_NAME)) != 0;
}

/* Takes the first unique key of stored columns that cannot be NULL. The primary key comes first. */
static void
read_indexes(SourceServer *source, Catalog *catalog, SourceTable *table, const char *quoted)
{
	SourceResult *indexes = source_query(source, "SHOW INDEX FROM %s", quoted);
	bool has_key = false;
	bool may_be_key = true;

	for (int row = 0; row < indexes->rows; row++)
	{
		int column = identifying_column(table, indexes, row);

		table->hidden_columns += source_value(indexes, row, INDEX_COLUMN) == NULL;
		if (source->is_mariadb && starts_index(indexes, row))
			table->hidden_columns += strcmp(source_value(indexes, row, INDEX_TYPE), "HASH") == 0;
		if (has_key)
			continue;
		may_be_key = (may_be_key || starts_index(indexes, row)) && column >= 0;
		if (may_be_key)
			*vector_push(&catalog->arena, table->key) = column;
		else
			table->key.count = 0;
		has_key = may_be_key && starts_index(indexes, row + 1);
	}
	free_source_result(indexes);
}

static int64
number_or_zero(const char *text)
{
	return text != NULL ? strtoi64(text, NULL, 10) : 0;
}

static void
read_table(SourceServer *source, Catalog *catalog, const SourceResult *list, int row)
{
	SourceTable *table = vector_push(&catalog->arena, catalog->tables);
	const char *engine = source_value(list, row, TABLE_ENGINE);

	table->name = keep(catalog, source_value(list, row, TABLE_NAME));
	table->is_transactional = engine != NULL && is_one_of(engine, "InnoDB ROCKSDB TokuDB");
	table->is_versioned = strcmp(source_value(list, row, TABLE_TYPE), "SYSTEM VERSIONED") == 0;
	table->estimated_rows = number_or_zero(source_value(list, row, TABLE_ROWS));
	table->estimated_bytes = number_or_zero(source_value(list, row, TABLE_BYTES));

	/* The definition comes first, so that require_same_definition() vouches for the rest. */
	char *quoted = quoted_mysql_name(table->name);

	table->definition = show_create(source, "TABLE", table->name);
	read_columns(source, catalog, table, quoted);
	read_indexes(source, catalog, table, quoted);
	pg_free(quoted);
}

static SourceResult *
list_tables(SourceServer *source)
{
	return source_query(source, "SELECT table_name, table_type, engine, table_rows, data_length "
								"FROM information_schema.tables "
								"WHERE table_schema = DATABASE() AND table_type <> 'TEMPORARY' "
								"ORDER BY CAST(table_name AS BINARY)");
}

static bool
is_table(const SourceResult *list, int row)
{
	return !is_one_of(source_value(list, row, TABLE_TYPE), "VIEW SEQUENCE");
}

Catalog *
read_catalog(SourceServer *source, TableFilter filter)
{
	Catalog *catalog = pg_malloc0(sizeof(Catalog));
	SourceResult *list = list_tables(source);

	catalog->database = source_get(source, "SELECT DATABASE()");
	catalog->ignores_case = strcmp(source_variable(source, "lower_case_table_names"), "0") != 0;
	for (int row = 0; row < list->rows; row++)
	{
		const char *name = source_value(list, row, TABLE_NAME);
		bool is_view = strcmp(source_value(list, row, TABLE_TYPE), "VIEW") == 0;
		bool is_kept = filter.keeps(filter.argument, name);

		if (is_table(list, row) && is_kept)
			read_table(source, catalog, list, row);
		else if (is_table(list, row))
			*vector_push(&catalog->arena, catalog->other_tables) = keep(catalog, name);
		else if (is_kept && is_view)
			*vector_push(&catalog->arena, catalog->views) = keep(catalog, name);
		else if (is_kept)
			*vector_push(&catalog->arena, catalog->sequences) = keep(catalog, name);
	}
	free_source_result(list);
	return catalog;
}

/* Stops the load if a table has been created since the catalog was read. */
void
require_same_tables(SourceServer *source, const Catalog *catalog)
{
	SourceResult *list = list_tables(source);

	for (int row = 0; row < list->rows; row++)
	{
		const char *name = source_value(list, row, TABLE_NAME);

		if (is_table(list, row) && find_source_table(catalog, name) == NULL &&
			!lists_name(catalog->other_tables, name))
			stop(source->report, (InputPlace){0},
				 "table %s was created in MySQL just now; run the command again", name);
	}
	free_source_result(list);
}

/* Returns whether the source takes two names of databases or tables for the same. */
bool
is_same_source_name(const Catalog *catalog, const char *one, const char *other)
{
	return catalog->ignores_case ? is_same_name(one, other) : strcmp(one, other) == 0;
}

static int
compare_with_table(const void *name, const void *table)
{
	return strcmp(name, ((const SourceTable *) table)->name);
}

/* Returns the table of this name among those that the filters keep, or NULL. */
SourceTable *
find_source_table(const Catalog *catalog, const char *name)
{
	if (!catalog->ignores_case && catalog->tables.count > 0)
		return bsearch(name, catalog->tables.items, catalog->tables.count, sizeof(SourceTable),
					   compare_with_table);
	foreach_item (SourceTable, table, catalog->tables)
		if (is_same_name(table->name, name))
			return table;
	return NULL;
}
