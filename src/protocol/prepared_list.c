/* Keeps the list of prepared MySQL statements, finds a plan's, and outdates their translations. */
#include "protocol/protocol.h"

#include "miscadmin.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "dialect/settings.h"

/*
 * A query has no field for an extension's use. But its place in its text goes on into its plan, and
 * where the start is unknown nobody reads the length. So a length of MARK or less marks a query as
 * ours. If its statement needs attention as it runs, the length is lower by twice that statement's
 * id, and by one more if its columns have changed.
 */
#define MARK (-1000)

static dlist_head statements = DLIST_STATIC_INIT(statements);
static int fleeting_count;
static int last_id;

/* The session's state that any translation may hold. The server itself watches the search path. */
typedef struct SessionState
{
	const Dialect *dialect;
	const pg_tz *zone;
	uint64 variable_changes;
	Oid role;
	int collations;
	int keep_names;
	int flags;
} SessionState;

void
mark_as_mysql(Query *query, const PreparedMysql *prepared)
{
	bool needs_attention = prepared->has_late_rows || prepared->is_undescribed ||
						   prepared->offset_parameter != 0 || prepared->notes.keeps_diagnostics ||
						   prepared->notes.finding.has_count ||
						   prepared->notes.finding.skipped != 0;

	query->stmt_location = -1;
	query->stmt_len = MARK - (needs_attention ? 2 * prepared->id + prepared->is_undescribed : 0);
}

bool
is_mysql_plan(int location, int length)
{
	return location < 0 && length <= MARK;
}

bool
plan_needs_attention(const PlannedStmt *plan)
{
	return plan->stmt_len != MARK;
}

/* The statement may have been closed since, so the plan itself must tell. */
bool
plan_had_new_columns(const PlannedStmt *plan)
{
	return (MARK - plan->stmt_len) % 2 != 0;
}

/* Returns the plan's statement if that needs attention, and has not been closed. */
PreparedMysql *
prepared_of_plan(const PlannedStmt *plan)
{
	dlist_iter iterator;

	if (!plan_needs_attention(plan))
		return NULL;
	dlist_foreach (iterator, &statements)
		if (dlist_container(PreparedMysql, link, iterator.cur)->id == (MARK - plan->stmt_len) / 2)
			return dlist_container(PreparedMysql, link, iterator.cur);
	return NULL;
}

/* Returns the fleeting statement whose text is at this very address, or NULL. */
PreparedMysql *
fleeting_with_text(const char *text)
{
	dlist_iter iterator;

	if (fleeting_count == 0)
		return NULL;
	dlist_foreach (iterator, &statements)
	{
		PreparedMysql *prepared = dlist_container(PreparedMysql, link, iterator.cur);

		if (!prepared->is_fleeting)
			break;
		if (prepared->source->query_string == text)
			return prepared;
	}
	return NULL;
}

/* The fleeting statements stand first in the list. */
void
set_fleeting(PreparedMysql *prepared, bool is_fleeting)
{
	fleeting_count += is_fleeting - prepared->is_fleeting;
	prepared->is_fleeting = is_fleeting;
	dlist_delete(&prepared->link);
	if (is_fleeting)
		dlist_push_head(&statements, &prepared->link);
	else
		dlist_push_tail(&statements, &prepared->link);
}

static void
expire(bool only_fleeting)
{
	dlist_iter iterator;

	dlist_foreach (iterator, &statements)
	{
		const PreparedMysql *prepared = dlist_container(PreparedMysql, link, iterator.cur);

		if (only_fleeting && !prepared->is_fleeting)
			break;
		prepared->source->is_valid = false;
		if (prepared->source->gplan != NULL)
			prepared->source->gplan->is_valid = false;
	}
}

static bool
session_has_changed(void)
{
	static SessionState last;
	static char *last_sql_mode;
	SessionState now;

	memset(&now, 0, sizeof(now));
	now.dialect = current_dialect();
	now.zone = session_timezone;
	now.variable_changes = system_variable_changes;
	now.role = GetUserId();
	now.collations = setting_collations;
	now.keep_names = setting_keep_names;
	now.flags = table_names_keep_case() | mysql_is_everywhere() << 1 | typed_strings_conform() << 2;
	if (memcmp(&now, &last, sizeof(now)) == 0 && last_sql_mode != NULL &&
		strcmp(last_sql_mode, setting_sql_mode) == 0)
		return false;

	char *sql_mode = MemoryContextStrdup(TopMemoryContext, setting_sql_mode);

	if (last_sql_mode != NULL)
		pfree(last_sql_mode);
	last_sql_mode = sql_mode;
	memcpy(&last, &now, sizeof(now));
	return true;
}

/* Call this after any statement, and after a transaction's end, which may undo a setting. */
void
expire_translations(void)
{
	if (!dlist_is_empty(&statements))
		expire(!session_has_changed());
}

/* A translation also depends on much that its query does not name, such as triggers and facts. */
static void
on_relation_change(Datum argument, Oid relation)
{
	expire(false);
}

static void
on_catalog_change(Datum argument, int cache, uint32 hash)
{
	expire(false);
}

static void
on_drop(void *argument)
{
	PreparedMysql *prepared = argument;

	fleeting_count -= prepared->is_fleeting;
	dlist_delete(&prepared->link);
	await_description(NULL);
}

/* Returns a new entry for the server's record, which removes it when it is dropped. */
PreparedMysql *
add_prepared(CachedPlanSource *source)
{
	/* While the list is empty, nobody follows the session's state. */
	if (session_has_changed())
		expire(false);

	PreparedMysql *prepared = MemoryContextAllocZero(source->context, sizeof(PreparedMysql));

	last_id = last_id < PG_INT32_MAX / 4 ? last_id + 1 : 1;
	prepared->id = last_id;
	prepared->source = source;
	prepared->on_drop = (MemoryContextCallback){.func = on_drop, .arg = prepared};
	MemoryContextRegisterResetCallback(source->context, &prepared->on_drop);
	dlist_push_tail(&statements, &prepared->link);
	return prepared;
}

void
install_prepared_list(void)
{
	CacheRegisterRelcacheCallback(on_relation_change, 0);
	CacheRegisterSyscacheCallback(PROCOID, on_catalog_change, 0);
	CacheRegisterSyscacheCallback(AUTHMEMROLEMEM, on_catalog_change, 0);
	CacheRegisterSyscacheCallback(AUTHOID, on_catalog_change, 0);
}
