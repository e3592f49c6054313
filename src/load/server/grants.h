/* What the role that stands in for a superuser is granted for the load. */
#ifndef FKMYSQL_LOAD_SERVER_GRANTS_H
#define FKMYSQL_LOAD_SERVER_GRANTS_H

#include "load/server/role.h"

extern bool only_switches_keys(const Statement *statement);
extern void grant_schema(Rights *rights, const char *schema);
extern void grant_what_is_named(Rights *rights, const Statement *statement);
extern void grant_for_rows(Rights *rights, TableName table);
extern void grant_for_definition(Rights *rights, TableName table);
extern void forget_load_grants(Rights *rights);

#endif
