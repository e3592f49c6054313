/*
 * A load under --jobs commits its tables one by one, which a trial may not. So each part is a trial
 * of its own, under --include. Beside its own objects it borrows those that they mention, such as a
 * key's parent and a view's tables.
 */
#include "load/assess/parts.h"

#include <search.h>

typedef struct Object
{
	const char *name;
	bool is_table;
	Share share; /* in the current part */
	VECTOR(struct Object *) needs;
} Object;

typedef struct Objects
{
	Arena arena;
	void *tree;
	VECTOR(Object *) all;
} Objects;

/* This is a global variable so that a trial's callback can read it. */
static Objects objects;

/* Lists what each definition mentions. It reads no rows and makes no tables. */
Outcome *
survey_input(Bench *bench, const Options *options)
{
	Trial trial = {.options = *options, .is_survey = true};

	trial.options.schema_only = trial.options.force = true;
	return try_load(bench, trial);
}

static int
compare_objects(const void *one, const void *other)
{
	return strcmp(((const Object *) one)->name, ((const Object *) other)->name);
}

static Object *
find_object(const char *name)
{
	Object **found = tfind(&(Object){.name = name}, &objects.tree, compare_objects);

	return found != NULL ? *found : NULL;
}

static void
list_objects(const Outcome *survey)
{
	objects = (Objects){0};
	foreach_item (Mention, mention, survey->mentions)
	{
		Object *object = find_object(mention->object);

		if (object == NULL)
		{
			object = *vector_push(&objects.arena, objects.all) = pg_malloc0(sizeof(Object));
			object->name = mention->object;
			if (tsearch(object, &objects.tree, compare_objects) == NULL)
				pg_fatal("out of memory");
		}
		object->is_table |= mention->object_is_table;
	}
	foreach_item (Mention, mention, survey->mentions)
	{
		Object *object = find_object(mention->object);
		Object *needed = find_object(mention->name);

		if (needed != NULL && needed != object)
			*vector_push(&objects.arena, object->needs) = needed;
	}
}

/* A borrowed table brings no other table along, or a chain of keys would bring them all. */
static void
borrow_for(const Object *object)
{
	bool borrows_tables = object->share == SHARE_OWN || !object->is_table;

	foreach_item (Object *, needed, object->needs)
		if ((*needed)->share == SHARE_NONE && (borrows_tables || !(*needed)->is_table))
		{
			(*needed)->share = SHARE_BORROWED;
			borrow_for(*needed);
		}
}

static Share
share_of(const char *name)
{
	const Object *object = find_object(name);

	return object != NULL ? object->share : SHARE_OWN;
}

/* Tries the objects from "first" up to "end". With none, it tries what is about no object. */
static Outcome *
try_part(Bench *bench, const Options *options, int first, int end)
{
	Trial trial = {.options = *options, .spares_locks = true, .share_of = share_of};
	Patterns patterns = {0};
	Arena arena = {0};

	for (int i = 0; i < objects.all.count; i++)
		objects.all.items[i]->share = i >= first && i < end ? SHARE_OWN : SHARE_NONE;
	for (int i = first; i < end; i++)
		borrow_for(objects.all.items[i]);
	foreach_item (Object *, object, objects.all)
		if ((*object)->share != SHARE_NONE || first == end)
			*vector_push(&arena, patterns) = (Pattern){(*object)->name, .has_matched = true};
	if (first == end)
	{
		foreach_item (Pattern, pattern, options->excluded)
			*vector_push(&arena, patterns) = *pattern;
		trial.options.excluded = patterns;
	}
	else
		trial.options.included = patterns;

	Outcome *outcome = try_load(bench, trial);

	arena_free(&arena);
	return outcome;
}

Outcome *
try_in_parts(Bench *bench, const Options *options, int part_size)
{
	Outcome *survey = survey_input(bench, options);

	if (survey->counts.ending != ENDING_FINISHED)
		return survey;
	list_objects(survey);

	Outcome *whole = pg_malloc0(sizeof(Outcome));

	for (int first = 0; first < objects.all.count;)
	{
		int end = Min(first + part_size, objects.all.count);
		Outcome *part = try_part(bench, options, first, end);

		if (part->counts.ending == ENDING_OUT_OF_LOCKS && part_size > 1)
		{
			part_size /= 2;
			continue;
		}
		merge_outcome(whole, part);
		if (whole->counts.ending >= (options->force ? ENDING_OUT_OF_LOCKS : ENDING_STOPPED))
			return whole;
		first = end;
	}
	merge_outcome(whole, try_part(bench, options, 0, 0));
	return whole;
}
