/* What keeps the source from being loaded whole, or from being followed. */
#ifndef FKMYSQL_LOAD_MYSQL_READINESS_H
#define FKMYSQL_LOAD_MYSQL_READINESS_H

#include "load/mysql/catalog.h"

typedef enum Severity
{
	SEVERITY_WARNS,
	SEVERITY_STOPS_FOLLOWING,
	SEVERITY_STOPS_LOAD
} Severity;

typedef struct Shortfall
{
	Severity severity;
	const char *kind;  /* "grant", "log setting" or "table" */
	const char *place; /* the privilege, the variable or the table */
	const char *problem;
	const char *cure;
} Shortfall;

typedef struct Shortfalls
{
	Arena arena;
	VECTOR(Shortfall) all;
} Shortfalls;

extern void add_shortfall(Shortfalls *shortfalls, Shortfall shortfall);
extern void check_reading(SourceServer *source, const Catalog *catalog, const Options *options,
						  Shortfalls *shortfalls);
extern void check_following(SourceServer *source, const Catalog *catalog, const Options *options,
							Shortfalls *shortfalls);
extern void require_no_shortfall(Report *report, const Shortfalls *shortfalls);

#endif
