/* The address of a running MySQL server, and how to log in to it. */
#ifndef FKMYSQL_LOAD_COMMON_SOURCE_URL_H
#define FKMYSQL_LOAD_COMMON_SOURCE_URL_H

#include "syntax/arena.h"

#define SOURCE_SCHEME "mysql://"

/* These are the values of MySQL's ssl-mode, from the weakest on. */
typedef enum TlsMode
{
	TLS_NOT_CHOSEN,
	TLS_DISABLED,
	TLS_PREFERRED,
	TLS_REQUIRED,
	TLS_VERIFY_CA,
	TLS_VERIFY_IDENTITY
} TlsMode;

/* A string is NULL if neither the URL nor an option file gives it. */
typedef struct SourceUrl
{
	const char *shown; /* the URL without its password, for messages and command lines */
	const char *user;
	const char *password;
	const char *host;
	const char *port;
	const char *socket;
	const char *database;
	const char *option_file;
	TlsMode tls;
	const char *ssl_ca;
	const char *ssl_capath;
	const char *ssl_cert;
	const char *ssl_key;
	unsigned int read_seconds; /* after which a silent server counts as lost; 0 for never */
} SourceUrl;

extern char **hide_passwords(int count, char **arguments);
extern const char *parse_source_url(const char *text, SourceUrl *url);
extern bool set_login_option(SourceUrl *url, const char *name, const char *value);

#endif
