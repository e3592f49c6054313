/*
 * Keeps one set of options through a migration. A row from the log must be converted as the loaded
 * rows were, and compared as it was converted, so no later command has to repeat an option or can
 * contradict one.
 */
#include "load/follow/lasting_options.h"

#include "load/common/messages.h"

/* These act only at the cut-over, or on tables that were not loaded. */
#define LATE_OPTIONS "--programs --native --uuid-defaults --set --exclude"

static void
add_option(Arena *arena, NameList *list, char *option)
{
	size_t length = strlen(option);

	if (strchr(option, '=') == option + length - 1)
		option[length - 1] = '\0';
	if (!lists_name(*list, option))
		*vector_push(arena, *list) = option;
}

/* Returns the options that decide what is stored, as they would be typed. */
NameList
lasting_options(const Options *options)
{
	static Arena arena;
	NameList list = {0};

	foreach_item (const char *, option, options->deciding)
		add_option(&arena, &list, psprintf("--%s", *option));
	foreach_item (DatabaseSetting, setting, options->settings)
		add_option(&arena, &list, psprintf("--set=%s=%s", setting->name, setting->value));
	return list;
}

static char *
before_last_equals(const char *option)
{
	const char *equals = strrchr(option, '=');

	return equals != NULL ? pnstrdup(option, equals - option) : pg_strdup(option);
}

/* A remedy for a value may come late, if no earlier choice has applied to the same values. */
static bool
may_come_late(const char *option, NameList lasting)
{
	char *name = pnstrdup(option, strcspn(option, "="));

	if (!is_one_of(name, "--zero-dates --nul"))
		return is_one_of(name, LATE_OPTIONS);
	foreach_item (const char *, earlier, lasting)
		if (strcmp(before_last_equals(*earlier), name) == 0 ||
			strcmp(before_last_equals(*earlier), before_last_equals(option)) == 0)
			return false;
	return true;
}

/* Returns the command's options with the lasting ones, or exits if the two cannot be joined. */
Options *
with_lasting_options(const Options *options, NameList lasting, const char *schema)
{
	NameList given = lasting_options(options);
	Options *joined = pg_malloc(sizeof(Options));

	/* The options that --for stands for come first, and the user has not typed those. */
	for (int i = given.count - 1; i >= 0; i--)
		if (!lists_name(lasting, given.items[i]) && !may_come_late(given.items[i], lasting))
			pg_fatal("the tables were loaded without %s, and it cannot be applied to them now\n"
					 "  To load them anew, DROP SCHEMA %s CASCADE.",
					 given.items[i], schema);
	*joined = options_after(options, lasting);
	return joined;
}
