/* The privileges of the source's accounts. */
#ifndef FKMYSQL_LOAD_MYSQL_PRIVILEGES_H
#define FKMYSQL_LOAD_MYSQL_PRIVILEGES_H

#include "load/mysql/connection.h"

/* One privilege on one level. */
typedef struct Privilege
{
	const char *name;
	NameList columns; /* empty unless it is only for these */
	TableName object; /* a NULL database or name stands for all */
	Keyword routine;  /* KW_FUNCTION or KW_PROCEDURE if the object is one, and else KW_NONE */
	bool is_revoked;  /* from a global privilege, for one database */
} Privilege;

typedef struct Privileges
{
	Arena arena;
	VECTOR(Privilege) all;
	NameList roles; /* those that the account is a member of, without their hosts */
} Privileges;

extern Privileges *read_privileges(SourceServer *source);
extern Privileges *try_privileges_of(SourceServer *source, const char *account, SourceError *error);
extern bool is_in_database(const Privilege *privilege, const char *database);
extern bool has_privilege(const Privileges *privileges, const char *name, TableName object);

#endif
