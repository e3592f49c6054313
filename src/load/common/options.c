/* Reads the command line. */
#include "load/common/options.h"

#include <unistd.h>

#include "common/logging.h"
#include "getopt_long.h"

#include "load/common/help.h"
#include "load_protocol.h"

enum
{
	OPTION_SCHEMA = 1,
	OPTION_OWNER,
	OPTION_DIALECT,
	OPTION_INLINE_REFERENCES,
	OPTION_LOWER_CASE,
	OPTION_COLLATE,
	OPTION_COLLATIONS,
	OPTION_EXACT_COLUMN,
	OPTION_PROGRAMS,
	OPTION_FOR,
	OPTION_KEEP_NAMES,
	OPTION_CAST,
	OPTION_ENUM_NAMES,
	OPTION_UUID_DEFAULTS,
	OPTION_NATIVE,
	OPTION_SET,
	OPTION_ENCODING,
	OPTION_ZERO_DATES,
	OPTION_NUL,
	OPTION_RENAME_COLUMN,
	OPTION_PROGRESS,
	OPTION_SKIPPED,
	OPTION_REJECTED,
	OPTION_DRY_RUN,
	OPTION_FORCE,
	OPTION_RESUME,
	OPTION_INCLUDE,
	OPTION_EXCLUDE,
	OPTION_SCHEMA_ONLY,
	OPTION_DATA_ONLY,
	OPTION_TRUNCATE,
	OPTION_FIRE_TRIGGERS,
	OPTION_JSON,
	OPTION_FROM,
	OPTION_ASSESS,
	OPTION_VERIFY,
	OPTION_FOLLOW,
	OPTION_CUT_OVER,
	OPTION_USERS,
	OPTION_HELP
};

#define MAX_JOBS 64
#define USUAL_PROGRESS_SECONDS 30
#define MAX_PROGRESS_SECONDS 86400

static const struct option long_options[] = {
	{"dbname", required_argument, NULL, 'd'},
	{"host", required_argument, NULL, 'h'},
	{"port", required_argument, NULL, 'p'},
	{"username", required_argument, NULL, 'U'},
	{"no-password", no_argument, NULL, 'w'},
	{"password", no_argument, NULL, 'W'},
	{"schema", required_argument, NULL, OPTION_SCHEMA},
	{"dialect", required_argument, NULL, OPTION_DIALECT},
	{"owner", required_argument, NULL, OPTION_OWNER},
	{"inline-references", required_argument, NULL, OPTION_INLINE_REFERENCES},
	{"lower-case-table-names", required_argument, NULL, OPTION_LOWER_CASE},
	{"collate", required_argument, NULL, OPTION_COLLATE},
	{"collations", required_argument, NULL, OPTION_COLLATIONS},
	{"exact-column", required_argument, NULL, OPTION_EXACT_COLUMN},
	{"programs", no_argument, NULL, OPTION_PROGRAMS},
	{"for", required_argument, NULL, OPTION_FOR},
	{"keep-names", optional_argument, NULL, OPTION_KEEP_NAMES},
	{"cast", required_argument, NULL, OPTION_CAST},
	{"enum-names", required_argument, NULL, OPTION_ENUM_NAMES},
	{"uuid-defaults", no_argument, NULL, OPTION_UUID_DEFAULTS},
	{"native", optional_argument, NULL, OPTION_NATIVE},
	{"set", required_argument, NULL, OPTION_SET},
	{"rejected", required_argument, NULL, OPTION_REJECTED},
	{"encoding", required_argument, NULL, OPTION_ENCODING},
	{"zero-dates", required_argument, NULL, OPTION_ZERO_DATES},
	{"nul", required_argument, NULL, OPTION_NUL},
	{"rename-column", required_argument, NULL, OPTION_RENAME_COLUMN},
	{"progress", required_argument, NULL, OPTION_PROGRESS},
	{"skipped", required_argument, NULL, OPTION_SKIPPED},
	{"dry-run", no_argument, NULL, OPTION_DRY_RUN},
	{"force", no_argument, NULL, OPTION_FORCE},
	{"jobs", required_argument, NULL, 'j'},
	{"resume", no_argument, NULL, OPTION_RESUME},
	{"include", required_argument, NULL, OPTION_INCLUDE},
	{"exclude", required_argument, NULL, OPTION_EXCLUDE},
	{"schema-only", no_argument, NULL, OPTION_SCHEMA_ONLY},
	{"data-only", no_argument, NULL, OPTION_DATA_ONLY},
	{"truncate", no_argument, NULL, OPTION_TRUNCATE},
	{"fire-triggers", no_argument, NULL, OPTION_FIRE_TRIGGERS},
	{"json", no_argument, NULL, OPTION_JSON},
	{"from", required_argument, NULL, OPTION_FROM},
	{"assess", no_argument, NULL, OPTION_ASSESS},
	{"verify", no_argument, NULL, OPTION_VERIFY},
	{"follow", no_argument, NULL, OPTION_FOLLOW},
	{"cut-over", no_argument, NULL, OPTION_CUT_OVER},
	{"users", required_argument, NULL, OPTION_USERS},
	{"help", no_argument, NULL, OPTION_HELP},
	{"version", no_argument, NULL, 'V'},
	{NULL, 0, NULL, 0}};

static void exit_with_usage(void) __attribute__((noreturn));

static void
exit_with_usage(void)
{
	pg_log_error_hint("Try \"fkmysql-load --help\" for more information.");
	exit(2);
}

/*
 * Returns 1 if the option's argument is the first choice and 2 if it is the second, or else exits.
 */
static int
choose(const char *option, const char *first, const char *second)
{
	if (pg_strcasecmp(optarg, first) == 0 || pg_strcasecmp(optarg, second) == 0)
		return pg_strcasecmp(optarg, first) == 0 ? 1 : 2;
	pg_log_error("%s must be \"%s\" or \"%s\", not \"%s\"", option, first, second, optarg);
	exit_with_usage();
}

static const char *
add_collation(const char *known)
{
	static const char letters[] = "abcdefghijklmnopqrstuvwxyz0123456789_";
	size_t from = strspn(optarg, letters);

	if (from > 0 && optarg[from] == '=' && optarg[from + 1] != '\0' &&
		optarg[from + 1 + strspn(optarg + from + 1, letters)] == '\0')
		return psprintf("%s%s%s,", known != NULL ? known : ",",
						strncmp(optarg, "utf8_", strlen("utf8_")) == 0 ? "utf8mb3" : "",
						optarg +
							(strncmp(optarg, "utf8_", strlen("utf8_")) == 0 ? strlen("utf8") : 0));
	pg_log_error("--collate needs two collations in lower case, as in "
				 "--collate=utf8mb4_general_ci=utf8mb4_bin");
	exit_with_usage();
}

static const char *
add_exact_column(const char *known)
{
	const char *dot = strchr(optarg, '.');

	if (dot != NULL && dot > optarg && dot[1] != '\0' && strchr(optarg, '\n') == NULL)
		return psprintf("%s%s\n", known != NULL ? known : "", optarg);
	pg_log_error("--exact-column needs a table and a column, as in --exact-column=town.name");
	exit_with_usage();
}

/* Returns the option's argument after the known lines. It must be TABLE.COLUMN=CHOICE. */
static const char *
add_column_choice(const char *known, const char *option, const char *example)
{
	const char *dot = strchr(optarg, '.');
	const char *equals = strrchr(optarg, '=');

	if (dot != NULL && equals != NULL && dot > optarg && equals > dot + 1 && equals[1] != '\0' &&
		strchr(optarg, '\n') == NULL)
		return psprintf("%s%s\n", known != NULL ? known : "", optarg);
	pg_log_error("%s needs a table and a column, as in %s=%s", option, option, example);
	exit_with_usage();
}

static void
add_zero_dates(Options *options)
{
	char *equals = strrchr(optarg, '=');
	char *whole = optarg;

	optarg = equals != NULL ? equals + 1 : whole;

	ZeroDates action = choose("--zero-dates", LOAD_ZERO_DATES_NULL, LOAD_ZERO_DATES_EPOCH);

	optarg = whole;
	if (equals == NULL)
	{
		options->zero_dates = action;
		return;
	}
	for (char *c = equals; *c != '\0'; c++)
		*c = (char) pg_ascii_tolower(*c);
	options->zero_date_columns =
		add_column_choice(options->zero_date_columns, "--zero-dates", "sale.day=null");
}

/* Returns what becomes of a zero date in this column. */
ZeroDates
zero_dates_of(const Options *options, const char *table, const char *column)
{
	const char *lines = options->zero_date_columns;
	char *choice = lines != NULL ? choice_for_column(lines, table, column) : NULL;
	ZeroDates action = options->zero_dates;

	if (choice != NULL)
		action = strcmp(choice, LOAD_ZERO_DATES_EPOCH) == 0 ? ZERO_DATES_EPOCH : ZERO_DATES_NULL;
	pg_free(choice);
	return action;
}

static const char *
choose_collation_form(void)
{
	static const char *const forms[] = {"icu", "exact", "postgres"};

	for (size_t i = 0; i < lengthof(forms); i++)
		if (pg_strcasecmp(optarg, forms[i]) == 0)
			return forms[i];
	pg_log_error("--collations must be \"icu\", \"exact\" or \"postgres\", not \"%s\"", optarg);
	exit_with_usage();
}

static const Charset *
choose_encoding(void)
{
	const Charset *charset = any_charset(optarg);

	if (charset != NULL)
		return charset;
	pg_log_error("--encoding: unknown encoding \"%s\"", optarg);
	exit_with_usage();
}

static void
add_cast(Options *options)
{
	const char *error =
		parse_cast_rule(optarg, &options->arena, vector_push(&options->arena, options->casts));

	if (error != NULL)
	{
		pg_log_error("--cast: %s", error);
		exit_with_usage();
	}
	options->cast_lines =
		psprintf("%s%s\n", options->cast_lines != NULL ? options->cast_lines : "", optarg);
}

static void
add_setting(Options *options)
{
	const char *equals = strchr(optarg, '=');

	if (equals == NULL || equals == optarg)
	{
		pg_log_error("--set needs NAME=VALUE, as in --set=fkmysql.dialect=mysql8");
		exit_with_usage();
	}
	*vector_push(&options->arena, options->settings) =
		(DatabaseSetting){pnstrdup(optarg, equals - optarg), equals + 1};
}

static const Framework *
choose_framework(void)
{
	if (framework_named(optarg) != NULL)
		return framework_named(optarg);
	pg_log_error("--for: unknown framework \"%s\"; the choices are %s", optarg, framework_names());
	exit_with_usage();
}

static int
choose_number(const char *option, int least, int most)
{
	char *end;
	long number = strtol(optarg, &end, 10);

	if (end > optarg && *end == '\0' && number >= least && number <= most)
		return (int) number;
	pg_log_error("%s must be a number from %d to %d, not \"%s\"", option, least, most, optarg);
	exit_with_usage();
}

static void
refuse_together(bool both, const char *one, const char *other)
{
	if (!both)
		return;
	pg_log_error("%s and %s cannot be used together", one, other);
	exit_with_usage();
}

static const char *const task_options[] = {[TASK_ASSESS] = "--assess",
										   [TASK_VERIFY] = "--verify",
										   [TASK_FOLLOW] = "--follow",
										   [TASK_CUT_OVER] = "--cut-over"};

static void
choose_task(Options *options, Task task)
{
	refuse_together(options->task != TASK_LOAD && options->task != task,
					task_options[options->task], task_options[task]);
	options->task = task;
}

static void
read_option(Options *options, int option)
{
	switch (option)
	{
		case 'd':
			options->connection.database = optarg;
			break;
		case 'h':
			options->connection.host = optarg;
			break;
		case 'p':
			options->connection.port = optarg;
			break;
		case 'U':
			options->connection.user = optarg;
			break;
		case 'w':
			options->connection.never_ask_password = true;
			break;
		case 'W':
			options->connection.ask_password = true;
			break;
		case OPTION_SCHEMA:
			options->schema = optarg;
			break;
		case OPTION_DIALECT:
			options->dialect = optarg;
			break;
		case OPTION_OWNER:
			options->owner = optarg;
			break;
		case OPTION_INLINE_REFERENCES:
			choose("--inline-references", "enforce", "ignore");
			options->inline_references = optarg;
			break;
		case OPTION_LOWER_CASE:
			choose("--lower-case-table-names", "0", "1");
			options->lower_case_table_names = optarg;
			break;
		case OPTION_COLLATE:
			options->collations = add_collation(options->collations);
			break;
		case OPTION_COLLATIONS:
			options->collation_form = choose_collation_form();
			break;
		case OPTION_EXACT_COLUMN:
			options->exact_columns = add_exact_column(options->exact_columns);
			break;
		case OPTION_PROGRAMS:
			options->programs = true;
			break;
		case OPTION_FOR:
			options->framework = choose_framework();
			break;
		case OPTION_KEEP_NAMES:
			options->keep_names =
				optarg != NULL && choose("--keep-names", "on", "folded") == 2 ? "folded" : "on";
			break;
		case OPTION_CAST:
			add_cast(options);
			break;
		case OPTION_ENUM_NAMES:
			options->enum_names = optarg;
			break;
		case OPTION_UUID_DEFAULTS:
			options->uuid_defaults = true;
			break;
		case OPTION_NATIVE:
			options->native =
				optarg != NULL ? choose("--native", "immediate", "deferred") : NATIVE_IMMEDIATE;
			break;
		case OPTION_SET:
			add_setting(options);
			break;
		case OPTION_REJECTED:
			options->rejected_path = optarg;
			break;
		case OPTION_ENCODING:
			options->encoding = choose_encoding();
			break;
		case OPTION_SKIPPED:
			options->skipped_path = optarg;
			break;
		case OPTION_ZERO_DATES:
			add_zero_dates(options);
			break;
		case OPTION_RENAME_COLUMN:
			options->renamed_columns =
				add_column_choice(options->renamed_columns, "--rename-column", "box.xmin=x_min");
			break;
		case OPTION_PROGRESS:
			options->progress_seconds = choose_number("--progress", 0, MAX_PROGRESS_SECONDS);
			break;
		case OPTION_NUL:
			options->nuls = choose("--nul", "strip", "replace");
			break;
		case OPTION_DRY_RUN:
			options->dry_run = true;
			break;
		case OPTION_FORCE:
			options->force = true;
			break;
		case 'j':
			options->jobs = choose_number("--jobs", 1, MAX_JOBS);
			break;
		case OPTION_RESUME:
			options->resume = true;
			break;
		case OPTION_INCLUDE:
			*vector_push(&options->arena, options->included) = (Pattern){.text = optarg};
			break;
		case OPTION_EXCLUDE:
			*vector_push(&options->arena, options->excluded) = (Pattern){.text = optarg};
			break;
		case OPTION_SCHEMA_ONLY:
			options->schema_only = true;
			break;
		case OPTION_DATA_ONLY:
			options->data_only = true;
			break;
		case OPTION_TRUNCATE:
			options->truncate = true;
			break;
		case OPTION_FIRE_TRIGGERS:
			options->fire_triggers = true;
			break;
		case OPTION_JSON:
			options->json = true;
			break;
		case OPTION_FROM:
			options->from_text = optarg;
			break;
		case OPTION_ASSESS:
			choose_task(options, TASK_ASSESS);
			break;
		case OPTION_VERIFY:
			choose_task(options, TASK_VERIFY);
			break;
		case OPTION_FOLLOW:
			choose_task(options, TASK_FOLLOW);
			break;
		case OPTION_CUT_OVER:
			choose_task(options, TASK_CUT_OVER);
			break;
		case OPTION_USERS:
			options->users_path = optarg;
			break;
		case OPTION_HELP:
			print_help();
			exit(0);
		case 'V':
			puts("fkmysql-load " FKMYSQL_VERSION);
			exit(0);
		default:
			exit_with_usage();
	}
}

/* --resume compares every option that is not known to leave the stored result alone. */
static void
note_if_deciding(Options *options, int option)
{
	const struct option *known = long_options;

	while (known->val != option)
		known++;
	*vector_push(&options->arena, options->given) = (GivenOption){known->name, optarg};
	if (!is_one_of(known->name, "dbname host port username no-password password jobs resume json "
								"skipped rejected set progress from assess verify follow "
								"cut-over users"))
		*vector_push(&options->arena, options->deciding) =
			psprintf("%s=%s", known->name, optarg != NULL ? optarg : "");
}

static void
read_arguments(Options *options, int count, char **arguments)
{
	int option;

	optind = 0; /* makes getopt start afresh */
	while ((option = getopt_long(count, arguments, "d:h:j:p:U:wWV", long_options, NULL)) != -1)
	{
		read_option(options, option);
		note_if_deciding(options, option);
	}
}

/*
 * Returns the options that the framework implies. The caller reads the user's own options on top of
 * these, so the user's override them.
 */
static Options
framework_options(const Framework *framework)
{
	char *arguments[MAX_FRAMEWORK_OPTIONS + 2] = {"fkmysql-load"};
	Options options = {.progress_seconds = USUAL_PROGRESS_SECONDS};
	int count = 1;

	for (; framework->options[count - 1] != NULL; count++)
		arguments[count] = pg_strdup(framework->options[count - 1]);
	read_arguments(&options, count, arguments);
	options.given.count = 0;
	return options;
}

static Options
parse_arguments(int count, char **arguments)
{
	Options options = {.progress_seconds = USUAL_PROGRESS_SECONDS};

	read_arguments(&options, count, arguments);
	if (options.framework != NULL)
	{
		options = framework_options(options.framework);
		read_arguments(&options, count, arguments);
	}
	options.jobs = Max(options.jobs, options.resume);
	return options;
}

/* Returns the options that a load would have with these before those of its own command line. */
Options
options_after(const Options *options, NameList earlier)
{
	int count = 1 + earlier.count + options->argument_count;
	char **arguments = pg_malloc0((count + 1) * sizeof(char *));

	arguments[0] = "fkmysql-load";
	for (int i = 0; i < earlier.count; i++)
		arguments[1 + i] = pg_strdup(earlier.items[i]);
	memcpy((void *) (arguments + 1 + earlier.count), (void *) options->arguments,
		   options->argument_count * sizeof(char *));

	Options merged = parse_arguments(count, arguments);

	merged.arguments = options->arguments;
	merged.argument_count = options->argument_count;
	merged.from = options->from;
	merged.resume = options->resume;
	merged.files = options->files;
	merged.file_count = options->file_count;
	return merged;
}

static void
refuse_clashes(const Options *options)
{
	const char *task = task_options[options->task];
	bool applies_log = options->task == TASK_FOLLOW || options->task == TASK_CUT_OVER;

	refuse_together(options->schema_only && options->data_only, "--schema-only", "--data-only");
	if ((options->truncate || options->fire_triggers) && !options->data_only)
		pg_fatal("%s needs --data-only", options->truncate ? "--truncate" : "--fire-triggers");
	refuse_together(options->truncate && options->force, "--truncate", "--force");
	refuse_together(options->jobs > 0 && options->force, "--jobs", "--force");
	refuse_together(options->jobs > 0 && options->dry_run, "--jobs", "--dry-run");
	refuse_together(options->from_text != NULL && options->encoding != NULL, "--from",
					"--encoding");
	refuse_together(task != NULL && options->dry_run, task, "--dry-run");
	refuse_together(applies_log && options->force, task, "--force");
	refuse_together(applies_log && options->data_only, task, "--data-only");
	refuse_together((applies_log || options->task == TASK_VERIFY) && options->schema_only, task,
					"--schema-only");
	refuse_together(applies_log && options->dialect != NULL &&
						pg_strcasecmp(options->dialect, "postgres") == 0,
					task, "--dialect=postgres");
	if (options->task != TASK_LOAD && options->task != TASK_ASSESS && options->from_text == NULL)
	{
		pg_log_error("%s needs --from, which names the MySQL server", task);
		exit_with_usage();
	}
}

/* The option's argument has lost its password, which the original of that argument still has. */
static void
choose_source(Options *options, char **hidden, char **originals)
{
	const char *text = options->from_text;

	for (int i = 0; originals[i] != NULL; i++)
		if (options->from_text >= hidden[i] && options->from_text <= strchr(hidden[i], '\0'))
			text = originals[i] + (options->from_text - hidden[i]);
	options->from = pg_malloc(sizeof(SourceUrl));

	const char *error = parse_source_url(text, options->from);

	if (error != NULL || options->file_count > 0)
	{
		pg_log_error("--from: %s", error != NULL ? error : "no file can be loaded along with it");
		exit_with_usage();
	}
	if (options->resume)
		pg_log_warning("--resume: the earlier load's snapshot has ended, so this one starts anew");
	options->resume = false;
	options->files = (char **) &options->from->shown;
	options->file_count = 1;
}

static void
require_files(const Options *options)
{
	if (options->file_count == 0)
	{
		pg_log_error("no file to load");
		exit_with_usage();
	}
	for (char **file = options->files; file < options->files + options->file_count; file++)
		if (pg_strncasecmp(*file, SOURCE_SCHEME, strlen(SOURCE_SCHEME)) == 0)
			pg_fatal("to load from a running server, write --from before its URL");
		else if (strcmp(*file, "-") != 0 && access(*file, R_OK) != 0)
			pg_fatal("could not read \"%s\": %m", *file);
}

Options
read_options(int argc, char **argv)
{
	char **originals = hide_passwords(argc, argv);

	/* getopt_long() changes the order of its array. */
	char **in_order =
		memcpy(pg_malloc(argc * sizeof(char *)), (void *) argv, argc * sizeof(char *));
	Options options = parse_arguments(argc, argv);

	options.arguments = in_order + 1;
	options.argument_count = argc - 1;
	options.files = argv + optind;
	options.file_count = argc - optind;
	refuse_clashes(&options);
	if (options.from_text != NULL)
		choose_source(&options, in_order, originals);
	else
		require_files(&options);
	return options;
}
