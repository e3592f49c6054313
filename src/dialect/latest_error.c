/*
 * Keeps the LATEST FOREIGN KEY ERROR of SHOW ENGINE INNODB STATUS.
 *
 * The text must outlive the failing transaction and reach other connections. Shared memory would
 * need a restart, so each database has one file, in the directory for statistics that backups skip.
 */
#include "dialect/errors.h"

#include <unistd.h>

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/fd.h"
#include "tcop/tcopprot.h"
#include "utils/timestamp.h"

#define MAX_STATEMENT_BYTES 3000
#define MAX_FILE_BYTES 16384

static char *
file_path(void)
{
	return psprintf("%s/fkmysql_%u.error", PG_STAT_TMP_DIR, MyDatabaseId);
}

/*
 * Replaces the database's latest error. It gives up silently if the file cannot be written, because
 * a full disk must not hide the error that is being recorded.
 */
void
record_latest_error(const char *account)
{
	const char *statement = debug_query_string ? debug_query_string : "";
	char *path = file_path();
	char *temporary = psprintf("%s.%d", path, MyProcPid);
	FILE *file = AllocateFile(temporary, PG_BINARY_W);

	if (file == NULL)
		return;

	int written = fprintf(file, "%s Transaction:\nPostgreSQL process id %d, user %s\n%.*s\n%s",
						  timestamptz_to_str(GetCurrentTimestamp()), MyProcPid,
						  GetUserNameFromId(GetSessionUserId(), false),
						  pg_mbcliplen(statement, (int) strnlen(statement, MAX_STATEMENT_BYTES + 1),
									   MAX_STATEMENT_BYTES),
						  statement, account);

	if (FreeFile(file) != 0 || written < 0 || rename(temporary, path) != 0)
		unlink(temporary);
}

/* Returns the latest error's text, or NULL if there is none. The caller decides who may see it. */
char *
read_latest_error(void)
{
	FILE *file = AllocateFile(file_path(), PG_BINARY_R);

	if (file == NULL)
		return NULL;

	char *text = palloc0(MAX_FILE_BYTES + 1);
	int length = (int) fread(text, 1, MAX_FILE_BYTES, file);

	FreeFile(file);
	text[pg_encoding_verifymbstr(GetDatabaseEncoding(), text, length)] = '\0';
	return text;
}
