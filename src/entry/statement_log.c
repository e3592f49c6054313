/*
 * Obeys log_statement for MySQL that a client has typed.
 *
 * PostgreSQL logs a query by what its own parser finds in it. The parser finds nothing in a
 * versioned comment, and knows nothing of MySQL's prepared statements.
 */
#include "entry/entry.h"

#include "access/xact.h"
#include "tcop/tcopprot.h"

/* The start time of the latest query whose text is in the log. */
static TimestampTz logged_query;

/* Remembers that the current query is in the log, if the message is log_statement's line. */
void
note_logged_message(const ErrorData *message)
{
	if (message->elevel == LOG && message->message_id != NULL &&
		strcmp(message->message_id, "statement: %s") == 0 && message->hide_stmt)
		logged_query = GetCurrentStatementStartTimestamp();
}

bool
query_was_logged(void)
{
	return logged_query == GetCurrentStatementStartTimestamp();
}

void
forget_query_was_logged(void)
{
	logged_query = 0;
}

static void
log_query(LogStmtLevel level, const char *prepared)
{
	if (query_was_logged() || (int) level > log_statement)
		return;
	ereport(LOG, errmsg("statement: %s", debug_query_string), errhidestmt(true),
			prepared != NULL ? errdetail("prepare: %s", prepared) : 0);
	logged_query = GetCurrentStatementStartTimestamp();
}

/* Logs the client's whole query, once, if log_statement covers the given level. */
void
log_query_at(LogStmtLevel level)
{
	log_query(level, NULL);
}

LogStmtLevel
log_level_of(const Statement *statement)
{
	if (statement_has(statement, CHANGES_ROWS) || statement->kind == STATEMENT_LOAD_DATA)
		return LOGSTMT_MOD;

	/* SET GLOBAL is ALTER DATABASE here. */
	foreach_item (Setting, setting, statement_settings(statement))
		if (setting->scope == SCOPE_GLOBAL)
			return LOGSTMT_DDL;
	return statement_has(statement, DEFINES) ? LOGSTMT_DDL : LOGSTMT_ALL;
}

/*
 * Logs the client's query if log_statement covers this statement. As in PostgreSQL, that comes
 * before analysis, so a statement whose analysis fails is logged too.
 */
void
log_mysql_statement(const Statement *statement)
{
	if (log_statement == LOGSTMT_NONE)
		return;

	const Statement *executed =
		statement->kind == STATEMENT_EXECUTE ? statement_to_execute(statement) : NULL;

	if (executed != NULL)
		log_query(log_level_of(executed), prepared_text(as_prepare(statement)->name));
	else
		log_query_at(log_level_of(statement));
}
