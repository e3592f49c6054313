/* What the loader prints at the end. */
#ifndef FKMYSQL_LOAD_FINISH_SUMMARY_H
#define FKMYSQL_LOAD_FINISH_SUMMARY_H

#include "load/finish/analyze.h"

typedef struct Summary
{
	const Load *load;
	TableAnalysis total;
	const Analysis *analysis;
	int64 orphans;
	int64 views;
	const char *remarks;      /* further lines, each ending in a line feed */
	const char *skipped_path; /* this path and the next are NULL if nothing was written */
	const char *rejected_path;
} Summary;

extern char *summarize(Load *load, Analysis *analysis, int64 views, const char *remarks);
extern void print_summary(const Options *options, const char *summary);

/* summary_json.c defines these functions. */
extern char *json_string(const char *text);
extern char *summary_as_json(const Summary *summary);

#endif
