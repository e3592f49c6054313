/* Reads mydumper's file "metadata", which has sections of "key = value" in all but old versions. */
#include "load/source/mydumper.h"

/* Takes a name in backticks or double quotes, and returns NULL if none is next. */
static char *
take_name(char **text)
{
	char quote = **text;
	char *name = *text + 1;
	char *end = quote == '`' || quote == '"' ? strchr(name, quote) : NULL;

	/* A quote inside the name is not doubled, so only what follows it shows the end. */
	while (end != NULL && strcmp(end + 1, "]") != 0 && (end[1] != '.' || end[2] != quote))
		end = strchr(end + 1, quote);
	if (end == NULL)
		return NULL;
	*text = end + 2;
	return pnstrdup(name, end - name);
}

static void
note_value(MetadataSection *section, const char *key, const char *value)
{
	bool is_set = strcmp(value, "0") != 0 && value[0] != '\0';

	if (is_one_of(key, "rows"))
		section->rows = strtoi64(value, NULL, 10);
	if (is_one_of(key, "real_table_name"))
		section->real_name = pg_strdup(value);
	section->is_view |= is_set && is_one_of(key, "is_view");
	section->is_sequence |= is_set && is_one_of(key, "is_sequence");
	section->has_triggers |= is_set && is_one_of(key, "triggers_checksum");
	section->has_routines |= is_set && is_one_of(key, "post_checksum");
}

Metadata
read_mydumper_metadata(Folder *folder)
{
	const File *file = file_named(folder, "metadata");
	Metadata metadata = {0};
	MetadataSection *section = NULL;

	if (file == NULL)
		return metadata;

	char *text = read_whole_file(folder->load->report, file->path).data;
	char *rest = text;

	for (char *line; (line = strsep(&rest, "\r\n")) != NULL;)
	{
		char *value = strchr(line, '=');

		metadata.is_finished |= starts_with(line + strspn(line, "# "), "Finished dump at");
		if (line[0] == '[')
		{
			char *names = line + 1;
			const char *database = take_name(&names);

			section = database != NULL ? vector_push(&folder->arena, metadata.sections) : NULL;
			if (section != NULL)
				*section = (MetadataSection){
					.database = database, .table = take_name(&names), .rows = NOT_COUNTED};
		}
		else if (value != NULL)
		{
			value += 1 + strspn(value + 1, " ");
			line[strcspn(line, " =")] = '\0';
			if (section != NULL)
				note_value(section, line, value);
			else if (is_one_of(line, "sql_mode") && value[0] == '\'')
				metadata.sql_mode = pnstrdup(value + 1, strcspn(value + 1, "'"));
		}
	}
	pg_free(text);
	return metadata;
}
