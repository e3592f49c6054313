/* Reads the system variables that change how a statement is translated. */
#include "session/query_variable.h"

#include "miscadmin.h"

#include "catalog/extension.h"
#include "catalog/names.h"
#include "catalog/program.h"
#include "catalog/running_statement.h"
#include "session/hint.h"
#include "session/variable.h"

bool translates_for_session;

/*
 * Returns the number that the session has set, or NULL if there is none or it does not apply. A
 * caller must not steer code that runs as its owner.
 */
static const char *
session_number(const char *key)
{
	if (!translates_for_session || !variable_is_set(key) ||
		running_statement.is_resolving_program || InLocalUserIdChange() || program_is_running())
		return NULL;
	return variable_value(key);
}

/* Returns the SQL for the statement's time. */
const char *
clock_sql(void)
{
	const char *seconds = session_number("@@timestamp");

	return seconds != NULL ? psprintf("to_timestamp(%s)", seconds) : "statement_timestamp()";
}

/*
 * The function that cuts a result came with version 1.2. A hint or SET STATEMENT names the variable
 * in order to raise it, so nothing is cut there.
 */
int64
group_length_limit(const Statement *statement)
{
	const char *bytes = session_number("@@group_concat_max_len");
	const char *start = statement->tokens.first->text;

	if (bytes != NULL &&
		(statement_has_hint(statement) || statement->verb != statement->tokens.first) &&
		strstr(fold_name(pnstrdup(start, statement->tokens.end->text - start)),
			   "group_concat_max_len") != NULL)
		return NO_LIMIT;
	return bytes != NULL && has_exact_collations() ? strtoi64(bytes, NULL, 10) : NO_LIMIT;
}

int64
select_limit(void)
{
	const char *rows = session_number("@@sql_select_limit");

	return rows != NULL ? strtoi64(rows, NULL, 10) : NO_LIMIT;
}

/* Returns how many more decimals a quotient has than its dividend. */
int
division_digits(void)
{
	const char *digits = session_number("@@div_precision_increment");

	return digits != NULL && has_exact_collations() ? (int) strtol(digits, NULL, 10)
													: USUAL_DIVISION_DIGITS;
}
