/* Raises the errors for a typed statement that cannot run, in the words of the right language. */
#include "entry/entry.h"

#include "mb/pg_wchar.h"

#include "dialect/errors.h"

#define NEAR_BYTES 40

/* Raises PostgreSQL's error. Counting characters takes long in a long query, so it waits till now.
 */
void
raise_refusal(const Refusal *refusal, const char *query)
{
	if (refusal->error->cursorpos > 0)
		refusal->error->cursorpos += pg_mbstrlen_with_len(query, refusal->offset);
	ReThrowError(refusal->error);
}

void
require_mysql_syntax(TypedStatement *typed)
{
	if (as_mysql(typed) == NULL && typed->syntax_error.kind != SYNTAX_OK)
		raise_syntax_error(&typed->start, &typed->syntax_error);
}

/*
 * Raises the error for a statement that may be MySQL that the parser lacks. Where PostgreSQL cannot
 * parse it either, it is most likely a mistake, and gets a syntax error.
 */
void
refuse_unread_mysql(TypedStatement *typed)
{
	const char *at = typed->syntax_error.at;
	Refusal refusal;

	if (typed->syntax_error.kind != SYNTAX_INVALID)
		require_mysql_syntax(typed);
	if (parse_as_postgres(typed, &refusal) == NULL)
	{
		if (language_after_refusal(typed, &refusal, false) == LANGUAGE_POSTGRES)
			raise_refusal(&refusal, typed->start.text);
		require_mysql_syntax(typed);
	}
	raise_error(ERROR_UNSUPPORTED,
				&(ErrorSubject){
					.name = psprintf("the syntax near '%.*s'",
									 pg_mbcliplen(at, (int) strcspn(at, ";\n"), NEAR_BYTES), at),
					.hint = "If this is PostgreSQL, set fkmysql.accept_mysql_syntax to \"on\"."},
				psprintf("Expected %s.", typed->syntax_error.subject));
}

static bool
ends_failure(const RawStmt *raw)
{
	const TransactionStmt *statement = (const TransactionStmt *) raw->stmt;

	return IsA(statement, TransactionStmt) &&
		   (statement->kind == TRANS_STMT_COMMIT || statement->kind == TRANS_STMT_PREPARE ||
			statement->kind == TRANS_STMT_ROLLBACK || statement->kind == TRANS_STMT_ROLLBACK_TO);
}

/*
 * Returns the language of a statement that ends a transaction's failure, and raises an error for
 * any other. This reads no catalog.
 */
Language
language_after_failure(TypedStatement *typed)
{
	Refusal refusal;
	const RawStmt *raw = parse_as_postgres(typed, &refusal);
	const Statement *mysql = typed_mysql_is_accepted() ? as_mysql(typed) : NULL;

	if (raw != NULL && ends_failure(raw))
		return LANGUAGE_POSTGRES;
	if (mysql != NULL && (mysql->kind == STATEMENT_COMMIT || mysql->kind == STATEMENT_ROLLBACK ||
						  mysql->kind == STATEMENT_ROLLBACK_TO))
		return LANGUAGE_MYSQL;
	if (raw == NULL && mysql == NULL)
		raise_refusal(&refusal, typed->start.text);
	ereport(
		ERROR, errcode(ERRCODE_IN_FAILED_SQL_TRANSACTION),
		errmsg("current transaction is aborted, commands ignored until end of transaction block"));
}

/* Another connection may have dropped the extension after this one's client quoted its text. */
void
require_extension_still_there(void)
{
	if (!extension_was_installed())
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("the extension fkmysql has been dropped"),
				errhint("From now on, this connection's statements are read as PostgreSQL."));
}
