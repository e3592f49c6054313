/* The rights that a dump runs with, and who owns what it creates. */
#ifndef FKMYSQL_LOAD_RIGHTS_H
#define FKMYSQL_LOAD_RIGHTS_H

#include "load/session.h"

/* A schema or relation that was there before the load. */
typedef struct Existing
{
	const char *oid;
	const char *schema;
	const char *name;   /* in MySQL; NULL for a schema */
	const char *owner;  /* quoted */
	bool is_plain_view; /* it has nothing but its definition, so it can be made again */
	bool granted;
	bool lent;
	bool ever_lent;
} Existing;

typedef struct Rights
{
	Session *session;
	const char *owner; /* these two are quoted */
	const char *role;  /* that the dump runs as */
	bool stands_in;    /* the role lasts only as long as the load */
	bool owner_is_superuser;
	const char *first_schema;
	Existing *existing; /* by name, schemas first */
	int count;
} Rights;

extern Rights *take_load_role(Session *session);
extern void lend_schema(Rights *rights, const char *schema);
extern void lend_what_is_named(Rights *rights, const Statement *statement);
extern void lend_for_rows(Rights *rights, TableName table);
extern void lend_for_definition(Rights *rights, TableName table);
extern void forget_loans(Rights *rights);
extern const Existing *find_existing(const Rights *rights, const char *oid);
extern bool may_change(const Rights *rights, const char *schema);
extern bool may_alter(const Rights *rights, const char *oid);
extern void require_harmless_definitions(Rights *rights);
extern void hand_over(Rights *rights);

#endif
