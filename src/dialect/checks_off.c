/*
 * Defines the setting foreign_key_checks, and decides who may have it off.
 *
 * The right belongs to whoever turned checks off, and not to the owner of a trigger that happens to
 * be running. So each value of the setting carries its origin, which PostgreSQL restores along with
 * the value.
 */
#include "dialect/settings.h"

#include "access/parallel.h"
#include "access/xact.h"
#include "catalog/pg_database.h"
#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/syscache.h"

#include "dialect/call_stack.h"

typedef struct Origin
{
	RunningCall call;         /* the call that turned checks off by its owner's right, if any */
	bool is_database_default; /* which the database's owner can store from anywhere */
} Origin;

static bool foreign_key_checks = true;
static bool default_foreign_key_checks = true;
static char *checks_off_role;
static Origin origin;
static Origin origin_of_default;

static bool
may_turn_checks_off(Oid role)
{
	if (checks_off_role == NULL || checks_off_role[0] == '\0')
		return true;

	Oid required = get_role_oid(checks_off_role, true);

	return OidIsValid(required) ? has_privs_of_role(role, required) : superuser_arg(role);
}

static Oid
database_owner(void)
{
	return GetSysCacheOid1(DATABASEOID, Anum_pg_database_datdba, ObjectIdGetDatum(MyDatabaseId));
}

static void
require_right(Oid role)
{
	if (!may_turn_checks_off(role))
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("permission denied to turn foreign_key_checks off"),
			errdetail("fkmysql.checks_off_role limits this to members of \"%s\".", checks_off_role),
			role != GetUserId() ? errhint("The database's owner must be one, for its default.")
								: 0);
}

/*
 * Raises an error unless the database's owner may turn checks off. New connections would otherwise
 * ignore the default that is about to be stored.
 */
void
require_right_to_store_checks_off(void)
{
	require_right(database_owner());
}

/*
 * Returns the call for whose duration checks may stay off, or zeros if there is none. A routine may
 * have another routine turn them off, so this is the outermost call that has the right.
 */
static RunningCall
outermost_call_with_right(void)
{
	for (int depth = 0; depth < function_depth(); depth++)
		if (may_turn_checks_off(running_call(depth).role))
			return running_call(depth);
	return InLocalUserIdChange() ? coming_call() : (RunningCall){0};
}

static bool
attach_origin(void **extra, Origin attached)
{
	*extra = allocate_setting_extra(sizeof(Origin));
	if (*extra != NULL)
		*(Origin *) *extra = attached;
	return *extra != NULL;
}

static bool
check_checks(bool *value, void **extra, GucSource source)
{
	if (*value || InitializingParallelWorker)
		return true;
	if (source == PGC_S_DATABASE)
		return attach_origin(extra, origin_of_default);
	if (source < PGC_S_INTERACTIVE || !IsTransactionState())
		return true;
	require_right(GetUserId());
	return attach_origin(extra, (Origin){.call = outermost_call_with_right()});
}

static void
assign_checks(bool value, void *extra)
{
	origin = extra != NULL ? *(Origin *) extra : (Origin){0};
}

static bool
check_default(bool *value, void **extra, GucSource source)
{
	return attach_origin(extra, (Origin){.is_database_default = source == PGC_S_DATABASE});
}

static void
assign_default(bool value, void *extra)
{
	origin_of_default = *(Origin *) extra;
}

void
define_checks_settings(void)
{
	DefineCustomStringVariable("fkmysql.checks_off_role",
							   "Limits turning foreign_key_checks off to members of this role.",
							   NULL, &checks_off_role, "", PGC_SUSET, 0, NULL, NULL, NULL);

	/*
	 * A connection applies stored settings before it loads libraries, and rejects an unknown name
	 * that has no dot. So the stored default has a dotted name, and is copied from there.
	 */
	DefineCustomBoolVariable(
		DEFAULT_CHECKS_SETTING, "The value of foreign_key_checks in a new connection.", NULL,
		&default_foreign_key_checks, true, PGC_USERSET, 0, check_default, assign_default, NULL);
	DefineCustomBoolVariable(CHECKS_SETTING, "Enforces fkmysql's foreign keys.", NULL,
							 &foreign_key_checks, true, PGC_USERSET, 0, check_checks, assign_checks,
							 NULL);
}

/*
 * Turns foreign_key_checks off if the stored default says so. Call this after a connection has
 * applied its stored settings. Only the first call counts.
 */
void
adopt_default_checks(void)
{
	static bool adopted;

	if (!adopted && !default_foreign_key_checks)
		SetConfigOption(CHECKS_SETTING, "off", PGC_USERSET, PGC_S_DATABASE);
	adopted = true;
}

/*
 * Returns whether keys are to be enforced. The right to have checks off is tested again here,
 * because a stored default or SET ROLE gets past the setting's check hook.
 */
bool
checks_are_on(void)
{
	if (foreign_key_checks)
		return true;
	if (origin.is_database_default && !may_turn_checks_off(database_owner()))
		return true;
	return !may_turn_checks_off(GetOuterUserId()) && !call_is_running(origin.call);
}
