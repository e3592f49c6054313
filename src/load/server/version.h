/* The version of the extension in the database. */
#ifndef FKMYSQL_LOAD_SERVER_VERSION_H
#define FKMYSQL_LOAD_SERVER_VERSION_H

#include "load/server/connection.h"

extern void find_extension(Server *server);
extern void require_version(const Server *server, int version, const char *who_needs);

static inline bool
has_version(const Server *server, int version)
{
	return server->extension_version >= version;
}

#endif
