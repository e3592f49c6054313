/* A folder that a dump tool has written, and what the readers of its formats share. */
#ifndef FKMYSQL_LOAD_SOURCE_FOLDER_H
#define FKMYSQL_LOAD_SOURCE_FOLDER_H

#include "load/source/script.h"

/* This ends the message of an error that the load can go on from. */
#define FORCE_ADVICE "; --force loads what there is"

typedef struct File
{
	const char *path;
	char *name; /* without ".gz" or ".zst" */
	bool is_folder;
	bool is_known; /* the format loads it, or has no need of it */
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
 * foreign_key_checks off. Before it loads anything, a format calls require_known_files().
 */
typedef struct FolderFormat
{
	bool (*recognizes)(const Folder *folder);
	void (*read)(Folder *folder);
} FolderFormat;

typedef enum RowZone
{
	ZONE_UTC,
	ZONE_UNRECORDED /* the tool wrote TIMESTAMP values in its server's time zone */
} RowZone;

extern const FolderFormat dumpling_format;
extern const FolderFormat mariadb_dir_format;
extern const FolderFormat mydumper_format;
extern const FolderFormat mysql_shell_format;
extern const FolderFormat tab_format;

extern bool starts_with(const char *text, const char *start);
extern bool ends_with(const char *text, const char *ending);
extern char *without_ending(const char *text, const char *ending);
extern Folder list_folder(Load *load, const char *path);
extern File *file_named(const Folder *folder, const char *name);
extern bool has_file_ending(const Folder *folder, const char *ending);
extern bool is_note(const File *file);
extern void require_known_files(const Folder *folder, const char *tool);
extern void run_own(Load *load, const char *path, const char *text);
extern void use_database_for(Load *load, const char *path, const char *name);
extern void load_definitions(Load *load, const ScriptFile *file, int least_creates);
extern StringInfo begin_load_data(const File *file, const char *table);
extern void begin_rows(Load *load, const char *path, const char *sql_mode, RowZone zone);
extern void end_rows(Load *load, const char *path);
extern void warn_of_time_zone(Load *load, const char *path, const char *table);

#endif
