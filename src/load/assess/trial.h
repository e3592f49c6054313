/* One load that is watched and never committed. It takes a process of its own, and ends that. */
#ifndef FKMYSQL_LOAD_ASSESS_TRIAL_H
#define FKMYSQL_LOAD_ASSESS_TRIAL_H

#include "load/assess/findings.h"
#include "load/load.h"

/* Why a trial of some of the tables has an object. */
typedef enum Share
{
	SHARE_NONE,
	SHARE_BORROWED, /* another object needs it */
	SHARE_OWN
} Share;

typedef struct Trial
{
	Options options;
	bool is_survey;    /* it only lists what each definition mentions */
	bool spares_locks; /* it ends before it has taken the locks of all other sessions */

	/* This takes an object's name as a Mention has it. It is NULL in a trial of everything. */
	Share (*share_of)(const char *object);
} Trial;

/* This does a load up to its summary. */
typedef void (*LoadRunner)(Load *load);

extern void run_trial(Load *load, const Trial *trial, LoadRunner run, FILE *result)
	__attribute__((noreturn));

#endif
