/* Finds the extension's own objects in the current database. */
#ifndef FKMYSQL_CATALOG_EXTENSION_H
#define FKMYSQL_CATALOG_EXTENSION_H

#include "compat.h"

#define EXTENSION_NAME "fkmysql"

/* This schema has the exact collations, and the operators that compare by their weights. */
#define EXACT_SCHEMA "fkmysql_exact"
#define EXACT_CLASS "text_ops"
#define TWIN_CLASS "twin_ops"

/* The OIDs of the extension's objects. All are invalid in a database without the extension. */
typedef struct ExtensionObjects
{
	Oid schema;
	Oid key_function;
	Oid await_function;
	Oid enforce_function;
	Oid inserted_function;
	Oid column_function;
	Oid order_function;
	Oid name_function;
	Oid keys_function;
	Oid search_function;
	Oid stub_functions[2]; /* an invalid view calls the first, or the second if it was made so
							  at 1.0 */
	bool has_runtime;      /* false at version 1.0 */

	/* These are invalid before version 1.2. The classes are those of B-trees. */
	Oid parameter_function;
	Oid exact_schema;
	Oid exact_class;
	Oid twin_class;
} ExtensionObjects;

extern const ExtensionObjects *extension_objects(void);
extern bool extension_is_installed(void);
extern bool extension_was_installed(void);
extern void look_for_extension(void);
extern bool has_exact_collations(void);
extern Oid exact_class_named(const char *name, Oid method);
extern bool is_our_trigger_function(Oid function);
extern bool is_pure_builtin(Oid function);
extern bool is_system_schema(Oid schema);
extern Oid relation_owner(Oid relation);
extern bool restoring_a_dump(void);

/*
 * The role that become_role() replaced, for restore_role(). After an error there is no need to
 * restore it, because the transaction's abort does so.
 */
typedef struct SavedRole
{
	Oid role;
	int security_context;
} SavedRole;

extern SavedRole become_role(Oid role);
extern void restore_role(SavedRole saved);

extern void run_sql(const char *sql);

#endif
