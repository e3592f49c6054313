/* What PostgreSQL's users hang on an object, and a dump knows nothing of. */
#ifndef FKMYSQL_LOAD_STATE_ATTACHMENTS_H
#define FKMYSQL_LOAD_STATE_ATTACHMENTS_H

#include "load/server/connection.h"

/* This SQL says whether the row "x" of pg_proc came from MySQL text. */
#define IS_MYSQL_ROUTINE               \
	"EXISTS (SELECT FROM pg_seclabel " \
	"WHERE objoid = x.oid AND classoid = x.tableoid AND provider = 'fkmysql')"

/* Each is the letter by which the queries give it. */
typedef enum ObjectClass
{
	CLASS_SCHEMA = 'n',
	CLASS_RELATION = 'r',
	CLASS_SEQUENCE = 's',
	CLASS_ROUTINE = 'u'
} ObjectClass;

typedef enum AttachmentKind
{
	ATTACHED_GRANT = 'g',
	ATTACHED_COLUMN_GRANT = 'h',
	ATTACHED_COMMENT = 'c',
	ATTACHED_SETTING = 's',
	ATTACHED_VIEW_OPTION = 'v',
	ATTACHED_CODE = 'e',           /* it may call a function, even while it is parsed */
	ATTACHED_UNSAFE_TRIGGER = 't', /* it may hold the code of a mere grantee, so it is only named */
	ATTACHED_PUBLICATION = 'p',
	ATTACHED_LOSS = 'x' /* it is only named, unless its SQL finds that it is there again */
} AttachmentKind;

/* These are the columns of describe_attachments(). The rows come in the order of restoring. */
enum
{
	ATTACHMENT_KIND,
	ATTACHMENT_RESTRICTS, /* without it, someone could read or write more */
	ATTACHMENT_NAME,      /* for messages */

	/*
	 * The statement is the head, the new object's kind and name, and the tail. If the tail is null,
	 * the head is the whole statement.
	 */
	ATTACHMENT_HEAD,
	ATTACHMENT_TAIL,
	ATTACHMENT_PRESENT /* for a comment: a query for the one that the new object $1 has */
};

/* These are the columns of find_successor(). */
enum
{
	SUCCESSOR_OID,
	SUCCESSOR_KIND, /* as ALTER and COMMENT spell it */
	SUCCESSOR_NAME, /* in SQL */
	SUCCESSOR_OWNER,
	SUCCESSOR_ACL,
	SUCCESSOR_GRANTEES,   /* all but the owner, as a list in SQL that starts with PUBLIC */
	SUCCESSOR_IS_DEFINER, /* it is a view or routine that works with its owner's rights */
};

/* These are the columns of find_dependants(). */
enum
{
	DEPENDANT_TABLE,
	DEPENDANT_NAME, /* as in ATTACHMENT_NAME */
	DEPENDANT_DROP
};

extern PGresult *describe_attachments(Server *server, ObjectClass class, const char *oid,
									  const char *owner, const char *stand_in);
extern PGresult *find_successor(Server *server, ObjectClass class, const char *schema,
								const char *name, const char *signature);
extern PGresult *find_native_children(Server *server, const char *oid);
extern PGresult *find_dependants(Server *server, ObjectClass class, const char *oid);

#endif
