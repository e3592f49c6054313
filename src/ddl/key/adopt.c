/* Replaces a native key with an fkmysql key. */
#include "ddl/key/keys.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/extension.h"
#include "catalog/loading.h"
#include "catalog/names.h"
#include "dialect/settings.h"

PG_FUNCTION_INFO_V1(fkmysql_adopt_key);

static NameList
column_names(Oid table, const ColumnSet *columns)
{
	NameList names = {palloc(columns->count * sizeof(char *)), columns->count};

	for (int i = 0; i < columns->count; i++)
		names.items[i] = get_attname(table, columns->numbers[i], false);
	return names;
}

KeyClause
clause_of_key(const ForeignKey *key)
{
	return (KeyClause){.symbol = key->name,
					   .columns = column_names(key->child, &key->child_columns),
					   .parent = {key->parent_schema, key->parent_table},
					   .parent_columns = column_names(key->parent, &key->parent_columns),
					   .on_delete = key->on_delete,
					   .on_update = key->on_update};
}

static void
replace_native_key(void *argument)
{
	KeyRequest *request = argument;

	open_ddl_scope();
	run_sql(psprintf("ALTER TABLE %s DROP CONSTRAINT %s", qualified_name_of(request->child),
					 quote_identifier(request->clause.symbol)));
	define_keys(list_make1(request));
	close_ddl_scope();
}

/*
 * Replaces one native key. The SQL function fkmysql.adopt has already checked that the key has no
 * clause that fkmysql's keys lack.
 */
Datum
fkmysql_adopt_key(PG_FUNCTION_ARGS)
{
	ForeignKey *native = NULL;

	foreach_ptr (ForeignKey, key, native_keys_of_child(PG_GETARG_OID(0)))
		if (strcmp(key->name, NameStr(*PG_GETARG_NAME(1))) == 0)
			native = key;
	if (native == NULL || current_dialect()->native_keys)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg(
				"adopting needs a native foreign key, and an fkmysql.dialect other than postgres"));
	refuse_foreign_change(native->child);
	require_same_meaning_as_native(native);

	KeyRequest request = {.child = native->child,
						  .index_position = INDEX_POSITION_LAST,
						  .altering = true,
						  .adopted = true,
						  .by_postgres_rules = true,
						  .clause = clause_of_key(native)};

	run_outside_ddl_scope(replace_native_key, &request);
	PG_RETURN_VOID();
}
