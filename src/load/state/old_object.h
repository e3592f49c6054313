/* What replaced.c notes of the objects that a load may drop, for succession.c to put back. */
#ifndef FKMYSQL_LOAD_STATE_OLD_OBJECT_H
#define FKMYSQL_LOAD_STATE_OLD_OBJECT_H

#include "load/load.h"
#include "load/state/attachments.h"

/* An object that was in the database before the load. */
typedef struct OldObject
{
	ObjectClass class;
	const char *oid;
	const char *schema;
	const char *name;
	const char *key; /* the name in a statement that may drop it; empty for a schema or routine */
	const char *signature;
	const char *owner; /* quoted */
	bool is_definer;
	bool is_locked;
	bool was_gone;         /* another drop took it along before it was noted */
	PGresult *attachments; /* NULL until they are noted */
	char *acl;             /* as it was then */
	NameList detached;     /* the attachments that were dropped to make way for another drop */
} OldObject;

typedef struct OldObjects
{
	Arena arena;
	OldObject *all; /* sorted by schema and key */
	OldObject **by_oid;
	int count;
	bool any_is_noted;
	bool all_are_noted;
} OldObjects;

extern char *pin_settings(Load *load);
extern void unpin_settings(Load *load, char *saved);
extern OldObject *old_object(const Load *load, const char *oid);
extern PGresult *successor_of(Load *load, const OldObject *object);

#endif
