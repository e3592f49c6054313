/* The layout of mydumper's folders, which Dumpling's have too. */
#ifndef FKMYSQL_LOAD_SOURCE_MYDUMPER_H
#define FKMYSQL_LOAD_SOURCE_MYDUMPER_H

#include "load/source/folder.h"
#include "load/source/table_files.h"

/* What the folder says about one table. */
typedef struct DumpedTable
{
	const char *stem; /* "db.table", as its files' names start */
	const File *definition;
	NameList binary_columns;
	bool has_timestamp;
	VECTOR(const File *) row_files;
	TableFiles files;
} DumpedTable;

/* How a tool's use of the layout differs from mydumper's. */
typedef struct LayoutTool
{
	const char *name;
	bool has_bare_csv;  /* a .csv file has no script that loads it */
	bool escapes_names; /* a file's name may have %XX for a byte */

	/* Unless it is NULL, this sees each wanted table before its rows go to the sink. */
	void (*examine_rows)(Load *load, DumpedTable *table, void *argument);
	void *argument;
} LayoutTool;

/* One section of the file "metadata", for a database or a table. */
typedef struct MetadataSection
{
	const char *database;
	const char *table; /* as in its files' names; NULL for a database */
	const char *real_name;
	int64 rows;
	bool is_view;
	bool is_sequence;
	bool has_triggers;
	bool has_routines;
} MetadataSection;

typedef struct Metadata
{
	bool is_finished;
	const char *sql_mode; /* or NULL */
	VECTOR(MetadataSection) sections;
} Metadata;

extern Metadata read_mydumper_metadata(Folder *folder);
extern const char *chunk_number_of(const File *file);
extern void load_mydumper_layout(Folder *folder, const LayoutTool *tool);

#endif
