/* The rights that a dump runs with, and who owns what it creates. */
#ifndef FKMYSQL_LOAD_SERVER_ROLE_H
#define FKMYSQL_LOAD_SERVER_ROLE_H

#include "load/server/session.h"

/* A schema or relation that was there before the load. */
typedef struct Existing
{
	const char *oid;
	const char *schema;
	const char *name;       /* as name_in_postgres() gives it; NULL for a schema */
	const char *whole_name; /* before it was shortened */
	const char *owner;      /* quoted */
	bool is_view;
	bool is_sequence; /* those that belong to a column are not listed */
	bool granted;
	bool owned_for_load;
	bool ever_owned_for_load;
	bool is_dropped; /* under --jobs: the last transaction will drop it */
} Existing;

/* The role that a dump runs as, the role that will own its tables, and what existed before. */
typedef struct Rights
{
	Session *session;
	const char *owner; /* the final owner; this name and the next are quoted */
	const char *role;  /* the role that the dump runs as */
	const char *role_name;
	bool stands_in; /* the role lasts only as long as the load */
	bool is_staged; /* the role works only in its own schemas, so it needs no grants */
	bool owner_is_superuser;
	const char *first_schema;
	const char *first_real_schema; /* if the first is a staging schema */
	Existing *existing;            /* sorted by name, with schemas first */
	int count;
} Rights;

extern Rights *take_load_role(Session *session);
extern Rights *take_staging_role(Session *session, const char *name);
extern Rights *keep_own_role(Session *session);
extern bool may_create_schemas(Server *server);
extern void enter_role(const Rights *rights);
extern void list_existing(Rights *rights);
extern Existing *existing_named(const Rights *rights, const char *schema, const char *name);
extern void copy_default_grants(Rights *rights, const char *schema_oid, const char *to_schema);
extern void require_right_to_create(Rights *rights, const char *schema, InputPlace place);
extern void hand_over_staged(Rights *rights, const char *tables);
extern void take_over_staged(const Rights *rights, const Rights *staged);
extern const Existing *find_existing(const Rights *rights, const char *oid);
extern void own_for_load(Rights *rights, Existing *object);
extern bool is_first_schema(const Rights *rights, const char *schema);
extern bool may_change(const Rights *rights, const char *schema);
extern bool may_alter(const Rights *rights, const char *oid);
extern bool may_alter_table_or_view(const Rights *rights, const char *oid);
extern void require_harmless_definitions(Rights *rights);
extern void require_nothing_created(Rights *rights);
extern char *get_as_load_role(Server *server, const char *query);
extern void hand_over(Rights *rights);

#endif
