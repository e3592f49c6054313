/* The privileges of the user that reads the source. */
#ifndef FKMYSQL_LOAD_MYSQL_PRIVILEGES_H
#define FKMYSQL_LOAD_MYSQL_PRIVILEGES_H

#include "load/mysql/connection.h"

typedef struct Privileges Privileges;

extern Privileges *read_privileges(SourceServer *source);
extern bool has_privilege(const Privileges *privileges, const char *name, TableName object);

#endif
