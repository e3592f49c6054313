/*
 * Loads the libraries that the extension's own setting hides.
 *
 * A database's session_preload_libraries replaces the server's. Copying the server's list into it
 * would miss later changes. So the database names only fkmysql, which loads the rest.
 */
#include "entry/entry.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_db_role_setting.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/rel.h"
#include "utils/varlena.h"

#include "catalog/extension.h"

#define SETTING "session_preload_libraries"

/* Returns the library list that ALTER DATABASE or ALTER ROLE has stored, or NULL. */
static char *
stored_list(Oid database, Oid role)
{
	Relation catalog = table_open(DbRoleSettingRelationId, AccessShareLock);
	ScanKeyData keys[2];
	char *list = NULL;
	bool is_null = true;
	Datum item;

	ScanKeyInit(&keys[0], Anum_pg_db_role_setting_setdatabase, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(database));
	ScanKeyInit(&keys[1], Anum_pg_db_role_setting_setrole, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(role));

	SysScanDesc scan =
		systable_beginscan(catalog, DbRoleSettingDatidRolidIndexId, true, NULL, 2, keys);
	HeapTuple tuple = systable_getnext(scan);
	Datum settings = HeapTupleIsValid(tuple)
						 ? heap_getattr(tuple, Anum_pg_db_role_setting_setconfig,
										RelationGetDescr(catalog), &is_null)
						 : 0;
	ArrayIterator items =
		is_null ? NULL : array_create_iterator(DatumGetArrayTypeP(settings), 0, NULL);

	while (items != NULL && array_iterate(items, &item, &is_null))
		if (!is_null && strncmp(TextDatumGetCString(item), SETTING "=", strlen(SETTING "=")) == 0)
			list = TextDatumGetCString(item) + strlen(SETTING "=");
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return list;
}

/*
 * Returns the library list from the configuration files, or NULL. The connection keeps no trace of
 * a value that has been overridden, so the files are read again.
 */
static char *
configured_list(void)
{
	ConfigVariable *first = NULL;
	ConfigVariable *last = NULL;
	char *list = NULL;

	ParseConfigFile(ConfigFileName, false, NULL, 0, 0, DEBUG1, &first, &last);
	ParseConfigFile(PG_AUTOCONF_FILENAME, false, NULL, 0, 0, DEBUG1, &first, &last);
	for (const ConfigVariable *variable = first; variable != NULL; variable = variable->next)
		if (variable->name != NULL && pg_strcasecmp(variable->name, SETTING) == 0)
			list = pstrdup(variable->value);
	FreeConfigVariables(first);
	return list;
}

/*
 * Loads the library, and only warns if it is missing. The configuration files may name one that is
 * not installed yet, if the server has not reloaded them.
 */
static void
load_if_present(const char *library)
{
	MemoryContext caller = CurrentMemoryContext;

	PG_TRY();
	{
		load_file(library, false);
	}
	PG_CATCH();
	{
		if (geterrcode() != ERRCODE_UNDEFINED_FILE)
			PG_RE_THROW();
		MemoryContextSwitchTo(caller);

		ErrorData *error = CopyErrorData();

		FlushErrorState();
		error->elevel = WARNING;
		ThrowErrorData(error);
	}
	PG_END_TRY();
}

/*
 * Loads the libraries of the server's list, if the database's setting has hidden it. Call this
 * after the connection has applied its stored settings. Only the first call does anything.
 */
void
load_hidden_libraries(void)
{
	static bool done;
	List *libraries;

	if (done || MyBackendType != B_BACKEND || !IsTransactionState())
		return;
	done = true;

	/* A role's own list, or a database's that names others, is meant to replace the server's. */
	if (strcmp(session_preload_libraries_string, EXTENSION_NAME) != 0 ||
		stored_list(MyDatabaseId, InvalidOid) == NULL ||
		stored_list(MyDatabaseId, GetAuthenticatedUserId()) != NULL ||
		stored_list(InvalidOid, GetAuthenticatedUserId()) != NULL)
		return;

	char *hidden = stored_list(InvalidOid, InvalidOid);

	if (hidden == NULL)
		hidden = configured_list();
	if (hidden == NULL || !SplitDirectoriesString(pstrdup(hidden), ',', &libraries))
		return;

	StringInfo shown = makeStringInfo();

	foreach_ptr (char, library, libraries)
	{
		const char *file = last_dir_separator(library);

		/* Skip fkmysql itself: loading it from its own start-up would run that twice. */
		file = file != NULL ? file + 1 : library;
		if (library[0] == '\0' || strcmp(file, EXTENSION_NAME) == 0 ||
			strcmp(file, EXTENSION_NAME DLSUFFIX) == 0)
			continue;
		load_if_present(library);
		appendStringInfo(shown, "%s, ", quote_identifier(library));
	}
	if (shown->len > 0)
		SetConfigOption(SETTING, psprintf("%s%s", shown->data, EXTENSION_NAME), PGC_SUSET,
						PGC_S_DATABASE);
}
