/* Keeps one finding for each kind and subject, and passes a trial's outcome between processes. */
#include "load/assess/findings.h"

#include <search.h>

#define TEXTS_OF(finding)                                                                   \
	{                                                                                       \
		&(finding).place.path, &(finding).table, &(finding).column, &(finding).message,     \
			&(finding).options, &(finding).advice, &(finding).subject, &(finding).exclusion \
	}

static int
compare_findings(const void *first, const void *second)
{
	const Finding *one = first;
	const Finding *other = second;

	return one->kind != other->kind ? (int) one->kind - (int) other->kind
									: strcmp(one->subject, other->subject);
}

Finding *
find_finding(const Findings *findings, FindingKind kind, const char *subject)
{
	Finding **found =
		tfind(&(Finding){.kind = kind, .subject = subject}, &findings->tree, compare_findings);

	return found != NULL ? *found : NULL;
}

/* Adds a copy of the finding, or only its count if its subject has one of that kind already. */
Finding *
add_finding(Findings *findings, Finding finding)
{
	Finding *kept = find_finding(findings, finding.kind, finding.subject);

	if (kept != NULL)
	{
		kept->count += finding.count;
		kept->effect = Min(kept->effect, finding.effect);
		return kept;
	}

	const char **texts[] = TEXTS_OF(finding);

	for (size_t i = 0; i < lengthof(texts); i++)
		if (*texts[i] != NULL)
			*texts[i] = pg_strdup(*texts[i]);
	kept = *vector_push(&findings->arena, findings->all) = pg_malloc(sizeof(Finding));
	*kept = finding;
	if (tsearch(kept, &findings->tree, compare_findings) == NULL)
		pg_fatal("out of memory");
	return kept;
}

bool
is_failure(const Finding *finding)
{
	return finding->effect <= EFFECT_STOPS;
}

/* Several parts may have had the same table, so their findings' counts are not added up. */
void
merge_outcome(Outcome *whole, const Outcome *part)
{
	whole->counts.ending = Max(whole->counts.ending, part->counts.ending);
	whole->counts.tables += part->counts.tables;
	whole->counts.rows += part->counts.rows;
	foreach_item (Finding *, finding, part->findings.all)
	{
		Finding *kept = find_finding(&whole->findings, (*finding)->kind, (*finding)->subject);

		if (kept == NULL)
			add_finding(&whole->findings, **finding);
		else
			kept->count = Max(kept->count, (*finding)->count);
	}
}

static void
write_text(FILE *file, const char *text)
{
	if (text != NULL)
		fwrite(text, 1, strlen(text) + 1, file);
}

/* Each struct goes as it is, with its strings after it. Its pointers say only which are NULL. */
void
write_outcome(FILE *file, const Outcome *outcome)
{
	fwrite(outcome, sizeof(Outcome), 1, file);
	foreach_item (Finding *, finding, outcome->findings.all)
	{
		const char **texts[] = TEXTS_OF(**finding);

		fwrite(*finding, sizeof(Finding), 1, file);
		for (size_t i = 0; i < lengthof(texts); i++)
			write_text(file, *texts[i]);
	}
	foreach_item (Mention, mention, outcome->mentions)
	{
		fwrite(mention, sizeof(Mention), 1, file);
		write_text(file, mention->object);
		write_text(file, mention->name);
	}
}

static void
read_struct(const char **bytes, void *into, size_t size)
{
	memcpy(into, *bytes, size);
	*bytes += size;
}

static void
read_text(const char **bytes, const char **text)
{
	if (*text == NULL)
		return;
	*text = *bytes;
	*bytes += strlen(*bytes) + 1;
}

/* The outcome points into the bytes. */
Outcome *
read_outcome(const char *bytes)
{
	Outcome *outcome = pg_malloc0(sizeof(Outcome));
	Outcome written;

	read_struct(&bytes, &written, sizeof(written));
	outcome->counts = written.counts;
	for (int number = 0; number < written.findings.all.count; number++)
	{
		Finding finding;
		const char **texts[] = TEXTS_OF(finding);

		read_struct(&bytes, &finding, sizeof(finding));
		for (size_t i = 0; i < lengthof(texts); i++)
			read_text(&bytes, texts[i]);
		add_finding(&outcome->findings, finding);
	}
	for (int number = 0; number < written.mentions.count; number++)
	{
		Mention *mention = vector_push(&outcome->findings.arena, outcome->mentions);

		read_struct(&bytes, mention, sizeof(Mention));
		read_text(&bytes, &mention->object);
		read_text(&bytes, &mention->name);
	}
	return outcome;
}
