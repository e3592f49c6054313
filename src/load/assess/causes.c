/*
 * Finds the cause of each error of a trial.
 *
 * The loader's and the extension's errors already name the option that gets past them, so that
 * advice is read, and no rule is stated again here. It ends the message, where no value from the
 * input can stand. PostgreSQL's own errors are known by their SQLSTATE, since they are translated.
 */
#include "load/assess/causes.h"

#include "load/source/folder.h"
#include "load/state/column_names.h"
#include "load/state/databases.h"

/* Under --force a definition is tried again in parts before its own error is reported. */
#define REMEMBERED_ERRORS 2

/* These classes and states say nothing about the input: a deadlock, a full disk, a cancel. */
#define PASSING_CLASSES "08 40 53 57 58"
#define PASSING_STATES "25006 55P03"

#define UNIQUE_VIOLATION "23505"
#define NOT_NULL_VIOLATION "23502"
#define INVALID_TABLE_DEFINITION "42P16"
#define DUPLICATE_TABLE "42P07"
#define PROGRAM_LIMIT_EXCEEDED "54000"
#define ER_TABLE_EXISTS 1050
#define ER_DUP_ENTRY 1062
#define ER_NO_REFERENCED_ROW 1452

/* The fields of an error of the server's. One that it lacks is empty. */
typedef struct Diagnosis
{
	Arena arena;
	const char *sqlstate;
	const char *message;
	const char *detail;
	const char *hint;
	const char *schema;
	const char *table;
	const char *column;
	const char *constraint;
	const char *function;
} Diagnosis;

static Diagnosis remembered[REMEMBERED_ERRORS];

static const char *
or_empty(const char *text)
{
	return text != NULL ? text : "";
}

static const char *
field_of(Arena *arena, const PGresult *result, int field)
{
	const char *text = or_empty(PQresultErrorField(result, field));

	return arena_copy(arena, text, strlen(text));
}

void
remember_server_error(const PGresult *result)
{
	Diagnosis *latest = &remembered[0];

	arena_free(&remembered[REMEMBERED_ERRORS - 1].arena);
	memmove(remembered + 1, remembered, (REMEMBERED_ERRORS - 1) * sizeof(Diagnosis));
	latest->arena = (Arena){0};
	latest->sqlstate = field_of(&latest->arena, result, PG_DIAG_SQLSTATE);
	latest->message = field_of(&latest->arena, result, PG_DIAG_MESSAGE_PRIMARY);
	latest->detail = field_of(&latest->arena, result, PG_DIAG_MESSAGE_DETAIL);
	latest->hint = field_of(&latest->arena, result, PG_DIAG_MESSAGE_HINT);
	latest->schema = field_of(&latest->arena, result, PG_DIAG_SCHEMA_NAME);
	latest->table = field_of(&latest->arena, result, PG_DIAG_TABLE_NAME);
	latest->column = field_of(&latest->arena, result, PG_DIAG_COLUMN_NAME);
	latest->constraint = field_of(&latest->arena, result, PG_DIAG_CONSTRAINT_NAME);
	latest->function = field_of(&latest->arena, result, PG_DIAG_SOURCE_FUNCTION);
}

/* Returns the server's error that the news tells of. For one of the loader's own it is empty. */
static const Diagnosis *
diagnosis_of(const News *news)
{
	static const Diagnosis none = {{0}, "", "", "", "", "", "", "", "", ""};

	for (const Diagnosis *error = remembered; error < remembered + REMEMBERED_ERRORS; error++)
		if (error->message != NULL && strstr(news->text, error->message) != NULL)
			return error;
	return &none;
}

static bool
has(const char *text, const char *part)
{
	return strstr(text, part) != NULL;
}

static bool
is_mysql_error(const Diagnosis *error, int number)
{
	size_t length = strlen(MYSQL_ERROR_PREFIX);

	return strncmp(error->detail, MYSQL_ERROR_PREFIX, length) == 0 &&
		   strtol(error->detail + length, NULL, 10) == number;
}

bool
has_run_out_of_locks(const News *news)
{
	return has(diagnosis_of(news)->hint, "max_locks_per_transaction");
}

/* Returns the text between the last "before" and the "after" that follows it, or NULL. */
static char *
last_between(const char *text, const char *before, const char *after)
{
	const char *start = NULL;

	for (const char *at = text; (at = strstr(at, before)) != NULL; at++)
		start = at + strlen(before);

	const char *end = start != NULL ? strstr(start, after) : NULL;

	return end != NULL ? pnstrdup(start, end - start) : NULL;
}

/* Returns the name with a wildcard for each character that an option would take for its own. */
static char *
pattern_for(const char *name)
{
	char *pattern = pg_strdup(name);

	for (char *c = pattern; *c != '\0'; c++)
		if ((unsigned char) *c < ' ' || strchr(".*", *c) != NULL ||
			(*c == ' ' && (c == pattern || c[1] == '\0')))
			*c = '?';
	return pattern;
}

/* Returns the pattern for --include or --exclude. The database may be NULL. */
char *
table_pattern(const char *database, const char *table)
{
	return database != NULL ? psprintf("%s.%s", pattern_for(database), pattern_for(table))
							: pattern_for(table);
}

static char *
column_option(const char *option, const char *table, const char *column, const char *choice)
{
	return psprintf("%s=%s.%s%s\n", option, pattern_for(table), pattern_for(column), choice);
}

static const char *
database_of(const Scene *scene)
{
	if (scene->load->databases == NULL)
		return NULL;
	if (scene->statement == NULL && scene->database != NULL)
		return scene->database;
	return dumped_database(scene->load,
						   scene->statement != NULL ? scene->statement->table : (TableName){0});
}

static char *
subject_in(const Scene *scene, const char *table, const char *part)
{
	return psprintf("%s\n%s\n%s", or_empty(database_of(scene)), table, part);
}

static void
advise_on_zero_dates(Finding *finding, ZeroDates action, bool is_for_column)
{
	const char *choice = action == ZERO_DATES_EPOCH ? "=epoch" : "=null";

	finding->kind = FOUND_ZERO_DATE;
	finding->options = is_for_column
						   ? column_option("--zero-dates", finding->table, finding->column, choice)
						   : psprintf("--zero-dates%s\n", choice);
	finding->advice =
		action == ZERO_DATES_EPOCH ? "stores them as 1970-01-01" : "stores them as NULL";
}

static void
advise_on_nuls(Finding *finding, Nuls action)
{
	finding->kind = FOUND_NUL;
	finding->options = action == NULS_STRIP ? "--nul=strip\n" : "--nul=replace\n";
	finding->advice = action == NULS_STRIP ? "removes each NUL" : "turns each NUL into U+FFFD";
}

/* Adds a value that the load has changed, as it goes on doing under the final options. */
void
note_changed_value(Scene *scene, const News *news)
{
	static const FindingKind kinds[] = {[NEWS_ZERO_DATE] = FOUND_ZERO_DATE,
										[NEWS_NUL] = FOUND_NUL,
										[NEWS_ADJUSTED] = FOUND_ADJUSTED};
	const Options *options = scene->load->options;
	char *subject = subject_in(scene, news->table, news->column);
	Finding *finding = add_finding(scene->findings, (Finding){.kind = kinds[news->kind],
															  .effect = EFFECT_ALTERS,
															  .count = 1,
															  .place = news->place,
															  .table = news->table,
															  .column = news->column,
															  .message = news->text,
															  .subject = subject});

	pg_free(subject);
	if (finding->message != NULL)
		return;
	if (news->kind == NEWS_ZERO_DATE)
	{
		ZeroDates action = zero_dates_of(options, news->table, news->column);

		finding->message = "PostgreSQL has no zero or impossible dates";
		advise_on_zero_dates(finding, action, action != options->zero_dates);
	}
	else
	{
		finding->message = "PostgreSQL's text cannot hold a NUL character";
		advise_on_nuls(finding, options->nuls);
	}
}

static bool
defines_column(const Statement *statement, const char *name)
{
	foreach_item (TableChange, change, statement_table_changes(statement))
		if (change->column.name != NULL && pg_strcasecmp(change->column.name, name) == 0)
			return true;
	return false;
}

/* The server names only the first such column, and the others would each cost another trial. */
static bool
note_system_columns(Scene *scene, Finding finding)
{
	const char *keep_names = scene->load->options->keep_names;
	bool keeps_case = keep_names != NULL && strcmp(keep_names, "on") == 0;
	bool any = false;

	foreach_item (TableChange, change, statement_table_changes(scene->statement))
	{
		const char *name = change->column.name;

		if (name == NULL || !is_one_of(name, SYSTEM_COLUMNS) ||
			(keeps_case && !has(SYSTEM_COLUMNS, name)))
			continue;

		char *new_name = psprintf("%s_", name);

		while (defines_column(scene->statement, new_name))
			new_name = psprintf("%s_", new_name);
		finding.kind = FOUND_SYSTEM_COLUMN;
		finding.column = name;
		finding.subject = subject_in(scene, finding.table, name);
		finding.message = "PostgreSQL keeps this name for a system column";
		finding.options =
			column_option("--rename-column", finding.table, name, psprintf("=%s", new_name));
		finding.advice = "gives the column another name, which your own SQL must then use";
		add_finding(scene->findings, finding);
		any = true;
	}
	return any;
}

static bool
is_in_name(char c)
{
	return isalnum((unsigned char) c) || c == '_' || c == '"' || IS_HIGHBIT_SET(c);
}

static bool
has_name(const char *sql, const char *name)
{
	for (const char *at = sql; (at = strstr(at, name)) != NULL; at++)
		if ((at == sql || !is_in_name(at[-1])) && !is_in_name(at[strlen(name)]))
			return true;
	return false;
}

/*
 * Returns how many rows keep a unique index from being built, since its error names only one. The
 * key is counted only if it is nothing but the given columns. They are grouped as one record, which
 * compares as the index does, and not by MySQL's weights.
 */
static int64
count_repeats(Server *server, const char *table, const char *key, const NameList *columns)
{
	StringInfo list = makeStringInfo();
	ServerError error = {0};
	size_t length = 0;

	foreach_item (const char *, column, *columns)
	{
		appendStringInfo(list, "%s%s", list->len > 0 ? ", " : "", *column);
		length = list->len;
	}
	if (length != strlen(key))
		return 1;

	PGresult *result =
		try_query(server,
				  psprintf("SELECT pg_catalog.sum(n - 1) "
						   "FROM (SELECT pg_catalog.count(*) FROM ONLY %1$s "
						   "WHERE ROW(%2$s) IS NOT NULL GROUP BY ROW(%2$s)) repeats (n)",
						   table, list->data),
				  NO_PARAMETERS, &error);
	int64 count = result != NULL ? strtoi64(PQgetvalue(result, 0, 0), NULL, 10) : 0;

	PQclear(result);
	return Max(count, 1);
}

/*
 * Returns the SQL that lists the columns of the error's index or key, or NULL. It comes from the
 * error's "(a, b)=(...)" if that is there, since an index that could not be built is in no catalog.
 */
static char *
key_in(Server *server, const Diagnosis *error, FindingKind kind)
{
	if (kind == FOUND_INDEX_ENTRY)
		return must_get(
			server,
			"SELECT pg_catalog.substring(pg_catalog.pg_get_indexdef(pg_catalog.to_regclass("
			"pg_catalog.format('%I.%I', $1::text, $2::text))), ' USING (.*)')",
			PARAMETERS(error->schema, error->constraint));

	const char *words = kind == FOUND_ORPHAN ? strchr(error->detail, '.') : error->detail;
	const char *start = words != NULL ? strchr(words, '(') : NULL;
	const char *end = start != NULL ? strstr(start, ")=(") : NULL;

	return end != NULL ? pnstrdup(start + 1, end - start - 1) : NULL;
}

/* Names the columns of an index or key, and offers to make those of text exact. */
static void
examine_key(Scene *scene, const Diagnosis *error, Finding *finding)
{
	Load *load = scene->load;

	/* Without --force the error has ended the transaction, and a trial with it will follow. */
	if (error->table[0] == '\0' || PQtransactionStatus(load->server->connection) != PQTRANS_INTRANS)
		return;

	char *key = key_in(load->server, error, finding->kind);

	if (key == NULL)
		return;

	PGresult *columns = must_query(
		load->server,
		"SELECT t::regclass, fkmysql.table_name(t), name, pg_catalog.quote_ident(postgres_name), "
		"collation_name IS NOT NULL "
		"FROM pg_catalog.to_regclass(pg_catalog.format('%I.%I', $1::text, $2::text)) t, " LOAD_TABLE_COLUMNS
		"(t)",
		PARAMETERS(error->schema, error->table));
	StringInfo options = makeStringInfo();
	StringInfo names = makeStringInfo();
	NameList in_key = {0};
	Arena arena = {0};

	for (int i = 0; i < PQntuples(columns); i++)
	{
		const char *name = PQgetvalue(columns, i, 2);

		if (!has_name(key, PQgetvalue(columns, i, 3)))
			continue;
		*vector_push(&arena, in_key) = PQgetvalue(columns, i, 3);
		appendStringInfo(names, "%s%s", names->len > 0 ? ", " : "", name);
		if (is_true(columns, i, 4))
			appendStringInfoString(
				options, column_option("--exact-column", PQgetvalue(columns, i, 1), name, ""));
	}
	if (in_key.count > 0)
		finding->column = names->data;

	/* ICU keeps apart a few strings that MySQL equates, so a child may miss its parent. */
	if (options->len > 0 && (has(error->hint, "--exact-column") || finding->kind == FOUND_ORPHAN))
	{
		finding->options = options->data;
		finding->advice = "compares these values exactly as MySQL does";
	}

	bool builds_index = finding->kind != FOUND_ORPHAN && scene->statement != NULL &&
						scene->statement->kind == STATEMENT_ALTER_TABLE;

	if (builds_index && in_key.count > 0 &&
		find_existing(load->rights, must_get(load->server, "SELECT $1::regclass::oid",
											 PARAMETERS(PQgetvalue(columns, 0, 0)))) == NULL)
		finding->count = count_repeats(load->server, PQgetvalue(columns, 0, 0), key, &in_key);
	arena_free(&arena);
	PQclear(columns);
}

static void
advise_on_duplicate(Scene *scene, const Diagnosis *error, Finding *finding)
{
	char *collations = last_between(error->hint, "as --collate=", " ");

	if (collations != NULL)
	{
		finding->options = psprintf("--collate=%s\n", collations);
		finding->advice = "keeps them apart, but makes every column of that collation tell upper "
						  "case from lower";
	}
	if (error->hint[0] != '\0')
		finding->message = psprintf("%s\n  %s", error->message, error->detail);
	examine_key(scene, error, finding);
}

static void
advise_on_cast(const Scene *scene, const char *message, const Diagnosis *error, Finding *finding)
{
	if (finding->column == NULL && error->hint[0] != '\0')
		finding->column = last_between(error->message, " for column '", "'");
	else if (finding->column == NULL && scene->table != NULL)
		finding->column = last_between(message, psprintf("--cast='%s.", scene->table), "=keep'");
	if (finding->table == NULL || finding->column == NULL)
		return;
	finding->options = column_option("--cast", finding->table, finding->column, "=keep");
	finding->advice = "leaves the column in its usual type";
	if (error->hint[0] != '\0')
		finding->message = error->message;
}

/* Returns the column whose zero dates the error does not let be NULL, or NULL. */
static const char *
column_that_needs_date(const Scene *scene, const char *message, const Diagnosis *error)
{
	if (scene->column != NULL && has(message, ": a zero date cannot be NULL here"))
		return scene->column;
	if (scene->statement == NULL && strcmp(error->sqlstate, INVALID_TABLE_DEFINITION) == 0)
		return scene->zero_date_column;
	if (scene->table == NULL || strcmp(error->sqlstate, NOT_NULL_VIOLATION) != 0)
		return NULL;
	foreach_item (Finding *, mapped, scene->findings->all)
		if ((*mapped)->kind == FOUND_ZERO_DATE && (*mapped)->column != NULL &&
			pg_strcasecmp((*mapped)->table, scene->table) == 0 &&
			pg_strcasecmp((*mapped)->column, error->column) == 0)
			return (*mapped)->column;
	return NULL;
}

static bool
says_input_is_incomplete(const Scene *scene, const char *message, const Diagnosis *error)
{
	return scene->column == NULL && error->message[0] == '\0' &&
		   (ends_with(message, FORCE_ADVICE) || has(message, "is truncated") ||
			has(message, "the file ends "));
}

static bool
meets_old_table(const Scene *scene, const Diagnosis *error)
{
	const Session *session = scene->load->session;

	if (scene->statement == NULL || scene->statement->kind != STATEMENT_CREATE_TABLE ||
		(strcmp(error->sqlstate, DUPLICATE_TABLE) != 0 && !is_mysql_error(error, ER_TABLE_EXISTS)))
		return false;

	TableName table = scene->statement->table;

	return existing_named(scene->load->rights,
						  table.schema != NULL ? name_in_postgres(session, table.schema)
											   : session->schema,
						  name_in_postgres(session, table.name)) != NULL;
}

static FindingKind
kind_of(const Scene *scene, const char *message, const Diagnosis *error)
{
	bool is_own = error->message[0] == '\0';
	const char *ending = is_own ? message : error->detail;

	if (says_input_is_incomplete(scene, message, error))
		return FOUND_INCOMPLETE_INPUT;
	if (meets_old_table(scene, error))
		return FOUND_EXISTING_TABLE;
	if (is_own && ends_with(message, "--lower-case-table-names=1 if they are the same"))
		return FOUND_NAME_CASE;
	if (ends_with(ending, "=null' for this column alone") ||
		ends_with(ending, "--zero-dates maps them.") ||
		column_that_needs_date(scene, message, error) != NULL)
		return FOUND_ZERO_DATE;
	if (ends_with(ending, "--nul=replace") || ends_with(ending, "--nul maps it."))
		return FOUND_NUL;
	if (ends_with(message, "=keep'") || ends_with(error->hint, "=keep'."))
		return FOUND_CAST;
	if (is_own &&
		(ends_with(message, "encoding with --encoding") ||
		 ends_with(message, "--encoding=latin1") || ends_with(message, "--encoding=binary")))
		return FOUND_ENCODING;
	if (has(error->hint, "--exact-column") || has(error->hint, "--collate="))
		return FOUND_CLASH;
	if (strcmp(error->sqlstate, UNIQUE_VIOLATION) == 0 || is_mysql_error(error, ER_DUP_ENTRY))
		return FOUND_DUPLICATE;
	if (strcmp(error->sqlstate, PROGRAM_LIMIT_EXCEEDED) == 0 &&
		(error->constraint[0] != '\0' || has(error->function, "index_form_tuple")))
		return FOUND_INDEX_ENTRY;
	return is_mysql_error(error, ER_NO_REFERENCED_ROW) ? FOUND_ORPHAN : FOUND_ERROR;
}

static void
advise(Scene *scene, const char *message, const Diagnosis *error, Finding *finding)
{
	const Options *options = scene->load->options;
	const char *needs_date = column_that_needs_date(scene, message, error);

	if (needs_date != NULL)
	{
		finding->column = needs_date;
		advise_on_zero_dates(finding, ZERO_DATES_EPOCH, needs_date != NULL);
	}
	else if (finding->kind == FOUND_ZERO_DATE && options->zero_dates == ZERO_DATES_STOP)
		advise_on_zero_dates(finding, ZERO_DATES_NULL, needs_date != NULL);
	else if (finding->kind == FOUND_NUL && options->nuls == NULS_STOP)
		advise_on_nuls(finding, NULS_REPLACE);
	else if (finding->kind == FOUND_CAST)
		advise_on_cast(scene, message, error, finding);
	else if (finding->kind == FOUND_ENCODING && options->encoding == NULL && options->from == NULL)
	{
		/* Bytes that are valid in one encoding are valid in others, so no trial can choose. */
		finding->effect = EFFECT_BLOCKS;
		finding->advice =
			"Assess it again with the right --encoding, even if the text is only damaged";
	}
	else if (finding->kind == FOUND_CLASH || finding->kind == FOUND_DUPLICATE)
		advise_on_duplicate(scene, error, finding);
	else if (finding->kind == FOUND_ORPHAN)
		examine_key(scene, error, finding);
	else if (finding->kind == FOUND_INDEX_ENTRY)
	{
		finding->message = error->message;
		examine_key(scene, error, finding);
	}
	else if (finding->kind == FOUND_ERROR && finding->table != NULL && options->casts.count > 0)
	{
		/* An expression's error does not say that a cast has caused it, so only a trial can tell.
		 */
		finding->options = psprintf("--cast=%s.*=keep\n", pattern_for(finding->table));
		finding->advice = "leaves the table's columns in their usual types";
	}
	else if (finding->kind == FOUND_NAME_CASE && options->lower_case_table_names == NULL)
	{
		finding->options = "--lower-case-table-names=0\n";
		finding->advice = "keeps the case of the names of all databases and tables";
	}
	else if (finding->kind == FOUND_EXISTING_TABLE)
		finding->advice = "Drop the table, or choose another --schema, or fill it with --data-only";
}

/* Returns what tells this error from the others of its table. */
static const char *
part_of_table(const Scene *scene, FindingKind kind, const char *message, const Diagnosis *error)
{
	const char *needs_date = column_that_needs_date(scene, message, error);

	if (needs_date != NULL)
		return psprintf("%s\nas NULL", needs_date);
	if (scene->column != NULL)
		return scene->column;
	if (error->constraint[0] != '\0')
		return error->constraint;
	if (kind == FOUND_CAST)
		return strrchr(ends_with(message, "=keep'") ? message : error->message, ' ');
	return error->column[0] != '\0' ? error->column : error->sqlstate;
}

static bool
is_passing(const char *message, const Diagnosis *error)
{
	if (error->sqlstate[0] == '\0')
		return starts_with(message, "lost the connection");
	return is_one_of((char[]){error->sqlstate[0], error->sqlstate[1], '\0'}, PASSING_CLASSES) ||
		   is_one_of(error->sqlstate, PASSING_STATES);
}

/* Adds an error, or ends the process if that has nothing to do with the input. */
void
note_failure(Scene *scene, const News *news)
{
	const Diagnosis *error = diagnosis_of(news);
	const char *message = news->text;

	if (is_passing(message, error))
		pg_fatal("%s", message);

	FindingKind kind = kind_of(scene, message, error);
	bool is_hopeless = kind == FOUND_INCOMPLETE_INPUT || kind == FOUND_EXISTING_TABLE;
	const char *table = kind != FOUND_INCOMPLETE_INPUT ? scene->table : NULL;
	char *subject =
		table != NULL
			? subject_in(scene, table, or_empty(part_of_table(scene, kind, message, error)))
			: psprintf("%s\n%d\n%s", or_empty(news->place.path), news->place.line, message);
	Finding finding = {.kind = kind,
					   .effect =
						   is_hopeless || news->kind == NEWS_STOP ? EFFECT_BLOCKS : EFFECT_LOSES,
					   .count = 1,
					   .place = news->place,
					   .table = table,
					   .rejects_rows = table != NULL && scene->statement == NULL,
					   .column = scene->column,
					   .message = message,
					   .subject = subject};

	if (find_finding(scene->findings, kind, subject) == NULL)
	{
		if (table != NULL)
			finding.exclusion =
				psprintf("--exclude=%s\n", table_pattern(database_of(scene), table));
		if (table != NULL && scene->statement != NULL && has(error->hint, "--rename-column") &&
			note_system_columns(scene, finding))
			return;
		advise(scene, message, error, &finding);
	}
	add_finding(scene->findings, finding);
	pg_free(subject);
}
