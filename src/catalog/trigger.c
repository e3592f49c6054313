/* Creates and drops the objects that the extension keeps on users' tables. */
#include "catalog/key.h"

#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_authid.h"
#include "commands/trigger.h"
#include "parser/parser.h"

#include "catalog/extension.h"

/*
 * Runs CREATE TRIGGER on the given table, whatever table the text names.
 *
 * The trigger is not internal, so that pg_dump writes it. CreateTrigger then wants the TRIGGER
 * privilege, which a key's author need not have on the parent. No user code runs meanwhile.
 */
Oid
create_trigger(Oid table, const char *sql)
{
	CreateTrigStmt *statement =
		castNode(CreateTrigStmt, linitial_node(RawStmt, raw_parser(sql, RAW_PARSE_DEFAULT))->stmt);
	SavedRole saved = become_role(BOOTSTRAP_SUPERUSERID);
	ObjectAddress trigger = CreateTrigger(statement, sql, table, InvalidOid, InvalidOid, InvalidOid,
										  InvalidOid, InvalidOid, NULL, false, false);

	restore_role(saved);
	CommandCounterIncrement();
	return trigger.objectId;
}

void
drop_object(Oid class, Oid object)
{
	performDeletion(&(ObjectAddress){class, object, 0}, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
	CommandCounterIncrement();
}
