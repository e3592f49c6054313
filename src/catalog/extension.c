/* Finds the extension's own objects. The library may be loaded where the extension is absent. */
#include "catalog/extension.h"

#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_am.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_proc.h"
#include "commands/extension.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/catcache.h"
#include "utils/guc.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "catalog/running_statement.h"

static ExtensionObjects objects;
static bool objects_are_current;

static void
forget_objects(Datum argument, int cache, uint32 hash)
{
	objects_are_current = false;
}

static Oid
find_function(Oid schema, const char *name)
{
	CatCList *candidates = SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum(name));
	Oid function = InvalidOid;

	for (int i = 0; i < candidates->n_members; i++)
	{
		Form_pg_proc candidate = (Form_pg_proc) GETSTRUCT(&candidates->members[i]->tuple);

		if (candidate->pronamespace == schema)
			function = candidate->oid;
	}
	ReleaseSysCacheList(candidates);
	return function;
}

static Oid
find_class(Oid schema, const char *name, Oid method)
{
	return GetSysCacheOid3(CLAAMNAMENSP, Anum_pg_opclass_oid, ObjectIdGetDatum(method),
						   CStringGetDatum(name), ObjectIdGetDatum(schema));
}

/* Before version 1.2 anyone may have made a schema of this name, but not an operator class in it.
 */
static void
find_exact_objects(ExtensionObjects *found)
{
	Oid schema = get_namespace_oid(EXACT_SCHEMA, true);

	found->exact_class = find_class(schema, EXACT_CLASS, BTREE_AM_OID);
	found->twin_class = find_class(schema, TWIN_CLASS, BTREE_AM_OID);
	found->exact_schema = OidIsValid(found->twin_class) ? schema : InvalidOid;
}

const ExtensionObjects *
extension_objects(void)
{
	static bool listening;

	if (objects_are_current)
		return &objects;
	if (!listening)
	{
		CacheRegisterSyscacheCallback(PROCOID, forget_objects, 0);
		CacheRegisterSyscacheCallback(NAMESPACEOID, forget_objects, 0);
		CacheRegisterSyscacheCallback(CLAOID, forget_objects, 0);
		listening = true;
	}

	/* Anyone may have made a schema of this name, so the extension must be there too. */
	ExtensionObjects found = {0};

	if (OidIsValid(get_extension_oid(EXTENSION_NAME, true)))
	{
		found.schema = get_namespace_oid(EXTENSION_NAME, true);
		found.key_function = find_function(found.schema, "foreign_key");
		found.await_function = find_function(found.schema, "await_parent");
		found.enforce_function = find_function(found.schema, "enforce");
		found.inserted_function = find_function(found.schema, "row_inserted");
		found.column_function = find_function(found.schema, "apply_column_rules");
		found.order_function = find_function(found.schema, "in_order");
		found.name_function = find_function(found.schema, "table_name");
		found.keys_function = find_function(found.schema, "table_keys");
		found.search_function = find_function(found.schema, "tables_by_name");
		found.parameter_function = find_function(found.schema, "parameter");
		found.has_runtime = OidIsValid(find_function(found.schema, "to_double"));
		found.stub_functions[0] = find_function(found.schema, "raise");
		found.stub_functions[1] = find_function(found.schema, "table_named");
		find_exact_objects(&found);
	}
	objects = found;
	objects_are_current = true;
	return &objects;
}

bool
extension_is_installed(void)
{
	return OidIsValid(extension_objects()->key_function);
}

/* Returns the last answer of extension_is_installed(), for where no catalog may be read. */
bool
extension_was_installed(void)
{
	return OidIsValid(objects.key_function);
}

/* Brings that answer up to date between two statements, unless the transaction has failed. */
void
look_for_extension(void)
{
	bool needs_transaction = !IsTransactionOrTransactionBlock();
	MemoryContext caller = CurrentMemoryContext;

	if (objects_are_current || IsAbortedTransactionBlockState())
		return;
	HOLD_INTERRUPTS();
	if (needs_transaction)
		StartTransactionCommand();
	extension_objects();
	if (needs_transaction)
		CommitTransactionCommand();
	RESUME_INTERRUPTS();
	MemoryContextSwitchTo(caller);
}

bool
has_exact_collations(void)
{
	return OidIsValid(extension_objects()->exact_schema);
}

Oid
exact_class_named(const char *name, Oid method)
{
	return find_class(extension_objects()->exact_schema, name, method);
}

bool
is_our_trigger_function(Oid function)
{
	const ExtensionObjects *ours = extension_objects();

	return OidIsValid(function) &&
		   (function == ours->key_function || function == ours->await_function ||
			function == ours->enforce_function || function == ours->column_function);
}

/* Returns whether the function is PostgreSQL's own, and only computes a value. */
bool
is_pure_builtin(Oid function)
{
	return function < FirstNormalObjectId && func_volatile(function) == PROVOLATILE_IMMUTABLE;
}

/* Returns whether the schema is PostgreSQL's own or the extension's. "public" is neither. */
bool
is_system_schema(Oid schema)
{
	return OidIsValid(schema) && schema != PG_PUBLIC_NAMESPACE &&
		   (schema < FirstNormalObjectId || schema == extension_objects()->schema ||
			schema == extension_objects()->exact_schema);
}

Oid
relation_owner(Oid relation)
{
	return GetSysCacheOid1(RELOID, Anum_pg_class_relowner, ObjectIdGetDatum(relation));
}

/*
 * Returns whether this connection is restoring the output of pg_dump.
 *
 * A restore brings a table in pieces, and must get back exactly what was dumped. It is known by the
 * settings that every output of pg_dump starts with. Applications empty the search path too, but
 * have no use for the other settings. No such dump holds MySQL text.
 */
bool
restoring_a_dump(void)
{
	return IsBinaryUpgrade ||
		   (namespace_search_path[0] == '\0' && !check_function_bodies &&
			(!row_security || client_min_messages == WARNING) && !running_statement.is_mysql_text);
}

SavedRole
become_role(Oid role)
{
	SavedRole saved;

	GetUserIdAndSecContext(&saved.role, &saved.security_context);
	SetUserIdAndSecContext(role, saved.security_context | SECURITY_LOCAL_USERID_CHANGE |
									 SECURITY_RESTRICTED_OPERATION | SECURITY_NOFORCE_RLS);
	return saved;
}

void
restore_role(SavedRole saved)
{
	SetUserIdAndSecContext(saved.role, saved.security_context);
}

/* Runs SQL through SPI, and marks it as the extension's own for the utility hook. */
void
run_sql(const char *sql)
{
	SPI_connect();
	running_statement.own_text = sql;

	int status = SPI_execute(sql, false, 0);

	running_statement.own_text = NULL;
	if (status < 0)
		elog(ERROR, "could not run \"%s\": %s", sql, SPI_result_code_string(status));
	SPI_finish();
}
