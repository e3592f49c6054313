/*
 * What fkmysql-load has asked for in its connection.
 *
 * A dump is someone else's input. Its text and rows run as a role that they cannot leave, and
 * cannot change these settings. load_protocol.h gives their names and formats.
 */
#ifndef FKMYSQL_CATALOG_LOADING_H
#define FKMYSQL_CATALOG_LOADING_H

#include "catalog/extension.h"
#include "syntax/cast.h"

typedef enum ZeroDateMapping
{
	ZERO_DATES_REFUSED,
	ZERO_DATES_AS_NULL,
	ZERO_DATES_AS_EPOCH
} ZeroDateMapping;

extern void define_load_settings(void);
extern SavedRole enter_load_role(void);
extern bool in_load(void);
extern bool serves_loader(void);
extern bool user_may_be_loading(void);
extern Oid stand_in_for_superuser(void);
extern bool is_foreign_to_load(Oid function);
extern void refuse_definition_for_superuser(const char *maker);
extern void run_on_tables(void (*run)(void *), void *argument);
extern bool is_under_statement_on_tables(void);
extern void refuse_foreign_change(Oid table);
extern bool is_staging_schema(Oid schema);
extern const char *load_schema(void);
extern bool is_outside_load(Oid schema);
extern void require_inside_load(Oid relation);
extern bool load_has_bounds(void);
extern void require_unfiltered(Oid relation);
extern void require_changeable_by_load(Oid relation);
extern void refuse_outside_load(const char *name) __attribute__((noreturn));
extern ZeroDateMapping load_zero_dates(void);
extern ZeroDateMapping load_zero_dates_of(const char *table, const char *column);
extern bool load_maps_zero_dates(void);
extern const char *load_collation(const char *collation);
extern bool load_has_exact_columns(void);
extern bool load_wants_exact(const char *table, const char *column);
extern List *load_casts(void);
extern const char *load_enum_names(void);

#endif
