/*
 * Each framework is a list of public options. They give its columns the types, and its objects the
 * names, that its own PostgreSQL adapter would have given them.
 */
#include "load/common/frameworks.h"

#include "syntax/lexer.h"

#define SETTINGS "--programs", "--set=fkmysql.sqlstate=postgres", "--set=fkmysql.dialect=postgres"

/*
 * QUOTED_NAMES is for frameworks that quote every name, and BARE_NAMES for those that quote none.
 */
#define QUOTED_NAMES "--keep-names", "--set=fkmysql.keep_names=on"
#define BARE_NAMES "--keep-names=folded", "--set=fkmysql.keep_names=folded"

#define USUAL_CASTS "--cast=* unsigned=signed", "--cast=tinyint(1)=boolean", "--cast=time=time"

static const Framework frameworks[] = {
	/*
	 * Django's fixtures and migrations need deferred keys. Its "contains" needs LIKE to match case.
	 */
	{"django",
	 "django_migrations django_content_type",
	 {QUOTED_NAMES, "--native=deferred", "--cast=* unsigned=signed", "--cast=tinyint(1)=boolean",
	  "--cast=time=time", "--cast=json=jsonb", "--cast=char(32)=uuid",
	  "--cast=datetime=timestamptz", SETTINGS, "--set=fkmysql.patterns_match_case=on"}},
	/* Outside the schema public, Doctrine's schema tool takes an id's sequence for a stray one. */
	{"doctrine",
	 "doctrine_migration_versions",
	 {BARE_NAMES, "--schema=public", "--native", USUAL_CASTS, "--cast=json=json",
	  "--cast=char(36)=uuid", SETTINGS}},
	/* JDBC binds a String as varchar, which PostgreSQL will not compare with a uuid. */
	{"jdbc",
	 "flyway_schema_history databasechangelog hibernate_sequence",
	 {BARE_NAMES, "--native", USUAL_CASTS, "--cast=bit(1)=boolean", SETTINGS}},
	{"knex",
	 "knex_migrations",
	 {QUOTED_NAMES, "--native", USUAL_CASTS, "--cast=json=jsonb", "--cast=char(36)=uuid",
	  SETTINGS}},
	{"rails",
	 "ar_internal_metadata",
	 {QUOTED_NAMES, "--native", USUAL_CASTS, "--cast=json=jsonb", SETTINGS}},
	/* Sequelize looks for tables in the schema public, whatever the search path. */
	{"sequelize",
	 "sequelizemeta",
	 {QUOTED_NAMES, "--schema=public", "--native", USUAL_CASTS, "--cast=json=jsonb",
	  "--cast=char(36)=uuid", "--cast=datetime=timestamptz", "--cast=enum=enum",
	  "--enum-names=enum_%t_%c", SETTINGS}},
	{"sqlalchemy",
	 "alembic_version",
	 {QUOTED_NAMES, "--native", USUAL_CASTS, "--cast=json=json", SETTINGS}},
	/*
	 * TypeORM's Boolean is any TINYINT. TypeORM drops a column whose type is not what it expects.
	 */
	{"typeorm",
	 "typeorm_metadata",
	 {QUOTED_NAMES, "--native", "--cast=* unsigned=signed", "--cast=tinyint=boolean",
	  "--cast=time=time", "--cast=json=json", "--cast=enum=enum", "--cast=varchar(255)=varchar",
	  "--uuid-defaults", SETTINGS}},
};

/* Returns the framework of this name, or NULL if there is none. */
const Framework *
framework_named(const char *name)
{
	for (size_t i = 0; i < lengthof(frameworks); i++)
		if (pg_strcasecmp(name, frameworks[i].name) == 0)
			return &frameworks[i];
	return NULL;
}

/* Returns the framework that keeps a table of this name for its own use, or NULL. */
const Framework *
framework_with_table(const char *table)
{
	for (size_t i = 0; i < lengthof(frameworks); i++)
		if (is_one_of(table, frameworks[i].own_tables))
			return &frameworks[i];
	return NULL;
}

char *
framework_names(void)
{
	StringInfoData names;

	initStringInfo(&names);
	for (size_t i = 0; i < lengthof(frameworks); i++)
		appendStringInfo(&names, "%s%s", i > 0 ? ", " : "", frameworks[i].name);
	return names.data;
}
