/* The chunk that holds all of one table's files of rows in a folder. */
#ifndef FKMYSQL_LOAD_SOURCE_TABLE_FILES_H
#define FKMYSQL_LOAD_SOURCE_TABLE_FILES_H

#include "load/sink.h"

#define NOT_COUNTED (-1)

typedef struct RowFile
{
	const char *path;
	const char *load_data; /* the statement that reads the file, or NULL if the file is a script */
	const char *data_path; /* the file that the script must read with LOAD DATA, or NULL */
	int64 bytes;           /* of the data after unpacking, or NOT_COUNTED */
} RowFile;

/* A queued chunk outlives its folder, so the strings and the vector are never freed. */
typedef struct TableFiles
{
	Chunk chunk;
	const char *database;
	const char *name;    /* NULL if the folder does not say it */
	const char *subject; /* what messages call the table; no two tables have the same */
	int64 rows;          /* or NOT_COUNTED */
	bool may_be_utf8;    /* the files say that they are binary, but the tool may have converted */
	Arena arena;
	VECTOR(RowFile) files;
} TableFiles;

extern bool wants_table_files(Load *load, const TableFiles *table);
extern void submit_table_files(Load *load, const TableFiles *table);

#endif
