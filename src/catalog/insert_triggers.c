/* Describes the BEFORE INSERT triggers of a table. The caller holds a lock on the table. */
#include "catalog/insert_triggers.h"

#include "access/relation.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "utils/rel.h"

#include "catalog/extension.h"
#include "catalog/program.h"

static bool
is_enabled(const Trigger *trigger)
{
	bool is_replica = SessionReplicationRole == SESSION_REPLICATION_ROLE_REPLICA;

	return trigger->tgenabled == TRIGGER_FIRES_ALWAYS ||
		   trigger->tgenabled == (is_replica ? TRIGGER_FIRES_ON_REPLICA : TRIGGER_FIRES_ON_ORIGIN);
}

bool
is_mysql_before(const Trigger *trigger, int event)
{
	return TRIGGER_TYPE_MATCHES(trigger->tgtype, TRIGGER_TYPE_ROW, TRIGGER_TYPE_BEFORE, event) &&
		   is_enabled(trigger) && known_program(trigger->tgfoid)->kind == KW_TRIGGER;
}

bool
is_mysql_before_insert(const Trigger *trigger)
{
	return is_mysql_before(trigger, TRIGGER_TYPE_INSERT);
}

bool
has_mysql_before_insert(Oid table)
{
	if (!OidIsValid(table))
		return false;

	Relation relation = relation_open(table, NoLock);
	const TriggerDesc *triggers = CopyTriggerDesc(relation->trigdesc);

	relation_close(relation, NoLock);
	for (int i = 0; triggers != NULL && i < triggers->numtriggers; i++)
		if (is_mysql_before_insert(&triggers->triggers[i]))
			return true;
	return false;
}

bool
fires_before_insert(const Trigger *trigger)
{
	return TRIGGER_TYPE_MATCHES(trigger->tgtype, TRIGGER_TYPE_ROW, TRIGGER_TYPE_BEFORE,
								TRIGGER_TYPE_INSERT) &&
		   trigger->tgenabled != TRIGGER_DISABLED;
}

/* Returns the functions of the table's BEFORE INSERT row triggers, without the extension's own. */
List *
before_insert_triggers(Oid table)
{
	Relation relation = relation_open(table, NoLock);
	const TriggerDesc *triggers = CopyTriggerDesc(relation->trigdesc);
	List *functions = NIL;

	relation_close(relation, NoLock);
	for (int i = 0; triggers != NULL && i < triggers->numtriggers; i++)
		if (fires_before_insert(&triggers->triggers[i]) &&
			!is_our_trigger_function(triggers->triggers[i].tgfoid))
			functions = lappend_oid(functions, triggers->triggers[i].tgfoid);
	return functions;
}
