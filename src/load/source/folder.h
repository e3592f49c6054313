/* A folder that a dump tool has written, and what the readers of its formats share. */
#ifndef FKMYSQL_LOAD_SOURCE_FOLDER_H
#define FKMYSQL_LOAD_SOURCE_FOLDER_H

#include "load/source/source.h"

typedef struct File
{
	const char *path;
	char *name; /* without ".gz" */
} File;

typedef struct Folder
{
	Load *load;
	const char *path;
	Arena arena;
	VECTOR(File) files; /* sorted by name */
} Folder;

/*
 * One tool's layout of a dump folder. format_of() lists every format. A folder is read with
 * foreign_key_checks off.
 */
typedef struct FolderFormat
{
	bool (*recognizes)(const Folder *folder);
	void (*read)(Folder *folder);
} FolderFormat;

extern const FolderFormat mydumper_format;
extern const FolderFormat tab_format;

extern bool ends_with(const char *text, const char *ending);
extern char *without_ending(const char *text, const char *ending);
extern File *file_named(const Folder *folder, const char *name);
extern bool has_file_ending(const Folder *folder, const char *ending);
extern void run_own(Load *load, const char *path, const char *text);
extern void begin_rows(Load *load, const char *path, bool is_strict);
extern void end_rows(Load *load, const char *path);

#endif
