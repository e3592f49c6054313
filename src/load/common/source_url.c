/* Parses the URL of --from. No message here quotes the URL, since it may hold a password. */
#include "load/common/source_url.h"

#include "load/common/messages.h"

#define HEX_DIGITS "0123456789abcdefABCDEF"
#define PASSWORD_PARAMETER "password="
#define MAX_PORT 65535

/*
 * Returns the colon before the password, and sets "end" to the "@" after it, or returns NULL. The
 * last "@" counts, so that no part of a password is shown if its signs have not been encoded.
 */
static char *
find_password(char *text, char **end)
{
	char *scheme_end = strstr(text, "://");
	char *start = scheme_end != NULL ? scheme_end + strlen("://") : text;

	*end = strrchr(start, '@');
	return *end != NULL ? memchr(start, ':', *end - start) : NULL;
}

static void
overwrite_passwords(char *text)
{
	char *end;
	char *colon = find_password(text, &end);
	char *parameter = strstr(text, PASSWORD_PARAMETER);

	if (colon != NULL)
		memset(colon + 1, 'x', end - colon - 1);
	if (parameter != NULL)
		memset(parameter + strlen(PASSWORD_PARAMETER), 'x',
			   strlen(parameter + strlen(PASSWORD_PARAMETER)));
}

/*
 * Overwrites the password in each argument that has a MySQL URL, so that neither a message about
 * the command line nor the list of processes shows it. Returns the arguments as they were.
 */
char **
hide_passwords(int count, char **arguments)
{
	char **originals = pg_malloc0((count + 1) * sizeof(char *));

	for (int i = 0; i < count; i++)
	{
		originals[i] = pg_strdup(arguments[i]);
		if (strcasestr(arguments[i], SOURCE_SCHEME) != NULL ||
			strcasestr(arguments[i], "mariadb://") != NULL)
			overwrite_passwords(arguments[i]);
	}
	return originals;
}

/* Returns a copy of the text in which each %XX is its byte, or NULL if the text is empty. */
static char *
decoded(const char *start, const char *end)
{
	StringInfoData out;

	if (start == end)
		return NULL;
	initStringInfo(&out);
	for (const char *c = start; c < end; c++)
	{
		bool is_code = *c == '%' && end - c > 2 && strspn(c + 1, HEX_DIGITS) >= 2;

		appendStringInfoChar(&out,
							 is_code ? (char) strtol((char[]){c[1], c[2], '\0'}, NULL, 16) : *c);
		c += is_code ? 2 : 0;
	}
	return out.data;
}

static bool
set_tls_mode(SourceUrl *url, const char *value)
{
	static const char *const names[] = {[TLS_DISABLED] = "DISABLED",
										[TLS_PREFERRED] = "PREFERRED",
										[TLS_REQUIRED] = "REQUIRED",
										[TLS_VERIFY_CA] = "VERIFY_CA",
										[TLS_VERIFY_IDENTITY] = "VERIFY_IDENTITY"};

	for (TlsMode mode = TLS_DISABLED; value != NULL && mode <= TLS_VERIFY_IDENTITY; mode++)
		if (pg_strcasecmp(value, names[mode]) == 0)
		{
			url->tls = mode;
			return true;
		}
	pg_fatal("ssl-mode must be DISABLED, PREFERRED, REQUIRED, VERIFY_CA or VERIFY_IDENTITY");
}

/*
 * Sets an option that a URL and an option file can both have, and returns false for any other name.
 * The value is NULL if the option has none.
 */
bool
set_login_option(SourceUrl *url, const char *name, const char *value)
{
	const struct
	{
		const char *name;
		const char **field;
	} texts[] = {
		{"user", &url->user},         {"password", &url->password},     {"host", &url->host},
		{"port", &url->port},         {"socket", &url->socket},         {"ssl-ca", &url->ssl_ca},
		{"ssl-cert", &url->ssl_cert}, {"ssl-capath", &url->ssl_capath}, {"ssl-key", &url->ssl_key}};
	bool is_on = value == NULL || !is_one_of(value, "0 off false");

	for (size_t i = 0; i < lengthof(texts); i++)
		if (strcmp(name, texts[i].name) == 0)
		{
			*texts[i].field = value;
			return true;
		}
	if (strcmp(name, "ssl-mode") == 0)
		return set_tls_mode(url, value);

	/* These are MariaDB's ways to ask for TLS. */
	if (is_one_of(name, "ssl ssl-enforce") && is_on)
		url->tls = Max(url->tls, TLS_REQUIRED);
	else if (strcmp(name, "ssl-verify-server-cert") == 0 && is_on)
		url->tls = TLS_VERIFY_IDENTITY;
	return is_one_of(name, "ssl ssl-enforce ssl-verify-server-cert");
}

static const char *
read_parameters(const char *text, SourceUrl *url)
{
	while (*text != '\0')
	{
		const char *end = text + strcspn(text, "&");
		const char *equals = text + strcspn(text, "=&");
		char *name = pnstrdup(text, equals - text);
		const char *value = equals < end ? decoded(equals + 1, end) : NULL;

		for (char *c = name; (c = strchr(c, '_')) != NULL;)
			*c = '-';
		if (strcmp(name, "option-file") == 0)
			url->option_file = value;
		else if (strcmp(name, "password") == 0 || !set_login_option(url, name, value))
			return "its parameters can be socket, option-file, ssl-mode, ssl-ca, ssl-capath, "
				   "ssl-cert and ssl-key";
		text = end + (*end == '&');
	}
	return NULL;
}

static const char *
read_address(const char *start, const char *end, SourceUrl *url)
{
	const char *bracket = *start == '[' ? memchr(start, ']', end - start) : NULL;
	const char *after = bracket != NULL ? bracket + 1 : start + strcspn(start, ":/?");
	char *after_port;

	url->host = bracket != NULL ? decoded(start + 1, bracket) : decoded(start, after);
	if (after == end)
		return NULL;

	long port = strtol(after + 1, &after_port, 10);

	url->port = decoded(after + 1, end);
	return *after == ':' && after_port == end && port > 0 && port <= MAX_PORT
			   ? NULL
			   : "its port must be a number; write an @ in a parameter as %40";
}

/* Fills "url" from the text. Returns NULL, or a message that says what is wrong with the text. */
const char *
parse_source_url(const char *text, SourceUrl *url)
{
	if (pg_strncasecmp(text, SOURCE_SCHEME, strlen(SOURCE_SCHEME)) != 0)
		return "it must be a URL such as " SOURCE_SCHEME "user@host:3306/database";

	char *copy = pg_strdup(text);
	char *start = copy + strlen(SOURCE_SCHEME);
	char *at;
	char *colon = find_password(copy, &at);

	*url = (SourceUrl){.shown = copy};
	if (at != NULL)
		url->user = decoded(start, colon != NULL ? colon : at);
	if (colon != NULL)
	{
		url->password = at > colon + 1 ? decoded(colon + 1, at) : "";
		memmove(colon, at, strlen(at) + 1);
		at = colon;
	}

	const char *address = at != NULL ? at + 1 : start;
	const char *path = address + strcspn(address, "/?");
	const char *query = path + strcspn(path, "?");
	const char *error = read_address(address, path, url);

	url->database = *path == '/' ? decoded(path + 1, query) : NULL;
	if (error == NULL && url->database == NULL)
		error = "it must name a database, as in " SOURCE_SCHEME "user@host:3306/database";
	return error != NULL ? error : read_parameters(query + (*query == '?'), url);
}
