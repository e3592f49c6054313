/* Records the statements that are skipped or rejected, for the summary and the output scripts. */
#include "load/server/skipped.h"

#include <search.h>

/* Adds an entry to the summary's list of what was skipped. The reason may be NULL. */
void
name_skipped(Load *load, const char *kind, const char *name, const char *reason, InputPlace place)
{
	*vector_push(&load->skipped_list.arena, load->skipped_list.all) =
		(Skipped){pg_strdup(kind), pg_strdup(name),
				  reason != NULL ? pnstrdup(reason, strcspn(reason, "\n")) : NULL, place};
}

/* Adds a statement to the file of skipped statements. */
void
write_to_skipped_file(Load *load, const StringInfoData *written)
{
	add_to_output_script(&load->skipped, &load->session->now, NULL, written->data, written->len);
}

/*
 * Adds a statement to the file of rejected text, under its error. The error must be reported first.
 */
void
write_to_rejected_file(Load *load, const StringInfoData *written)
{
	add_to_output_script(&load->rejected, &load->session->now, load->report->latest_error,
						 written->data, written->len);
}

static int
compare_text(const void *one, const void *other)
{
	return strcmp(one, other);
}

/* Returns true only the first time that it is given this pair, so that a message is given once. */
bool
is_first_mention(Load *load, const char *subject, const char *detail)
{
	char *key = psprintf("%s\n%s", subject, detail);
	char **found = tsearch(key, &load->mentioned, compare_text);

	if (found == NULL)
		pg_fatal("out of memory");
	if (*found == key)
		return true;
	pg_free(key);
	return false;
}

/*
 * Skips a statement on one of the MySQL server's own databases. The summary names the database
 * once, however many statements it has.
 */
void
skip_server_database(Load *load, const char *name, const StringInfoData *written, InputPlace place)
{
	if (is_first_mention(load, "database", name))
		name_skipped(load, "database", name, "it belongs to the MySQL server", place);
	write_to_skipped_file(load, written);
}
