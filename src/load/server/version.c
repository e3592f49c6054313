/*
 * Asks once which version of the extension the database has. load_protocol.h says what each version
 * can do.
 */
#include "load/server/version.h"

/* The server does not check the loader's operators yet, so this one's schema is named. */
static char *
installed_version(Server *server)
{
	return must_get(server,
					"SELECT extversion FROM pg_catalog.pg_extension "
					"WHERE extname OPERATOR(pg_catalog.=) 'fkmysql'",
					NO_PARAMETERS);
}

/* Notes the extension's version, after creating the extension if the database lacks it. */
void
find_extension(Server *server)
{
	ServerError error = {0};
	char *version = installed_version(server);
	char *after_major;

	if (version == NULL)
	{
		if (try_query(server, "CREATE EXTENSION fkmysql", NO_PARAMETERS, &error) == NULL)
			pg_fatal("the database lacks the fkmysql extension, and it could not be created: %s",
					 error.text);
		version = installed_version(server);
	}

	long major = strtol(version, &after_major, 10);
	long minor = *after_major == '.' ? strtol(after_major + 1, NULL, 10) : 0;

	server->extension_version = (int) EXTENSION_VERSION(major, minor);
	pg_free(version);
}

/*
 * Exits if the extension is older than this version. who_needs starts the message: "--jobs needs".
 */
void
require_version(const Server *server, int version, const char *who_needs)
{
	if (!has_version(server, version))
		pg_fatal("%s a newer fkmysql in this database; run ALTER EXTENSION fkmysql UPDATE",
				 who_needs);
}
