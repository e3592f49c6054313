/* Tries a load again and again, with the options that its errors ask for, until it loads. */
#ifndef FKMYSQL_LOAD_ASSESS_REMEDIES_H
#define FKMYSQL_LOAD_ASSESS_REMEDIES_H

#include "load/assess/bench.h"

typedef struct Assessment
{
	Findings findings;
	Arena arena;
	NameList added;     /* the options that the user's command line lacks */
	TrialCounts counts; /* of the last trial */
	bool has_failures;  /* the command line has --force, and goes on after errors */
} Assessment;

extern void find_remedies(Bench *bench, Assessment *assessment);
extern NameList options_in(Arena *arena, const Finding *finding);

#endif
